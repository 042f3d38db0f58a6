//! Bounds what a text can cost the XML parser, before the parser sees it.
//!
//! The parser stops entity loops, but neither a long entity that is used many times nor the lists
//! of entities and attributes that it searches from the start. The scans here may overestimate,
//! as they do not pass over comments.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::vec::Vec;

use meshscribe_io::{Error, Result};

const MOST_ENTITIES: usize = 1024;
const MOST_ATTRIBUTES: usize = 256;
/// The parser refuses entities that nest deeper.
const ENTITY_DEPTH: usize = 10;

/// An upper bound on the bytes that entity references add to `text`.
pub(super) fn added_by_entities(text: &str) -> Result<u64> {
    let declared: Vec<_> = text.split("<!ENTITY").skip(1).take(MOST_ENTITIES + 1).collect();
    if declared.is_empty() {
        return Ok(0);
    }
    if declared.len() > MOST_ENTITIES {
        return Err(Error::unsupported(format!("more than {MOST_ENTITIES} XML entities")));
    }
    let starts = text.match_indices("<!ENTITY").map(|(at, keyword)| &text[at + keyword.len()..]);
    let entities: Vec<_> = starts.filter_map(name_and_value).collect();
    let mut sizes = BTreeMap::new();
    for _ in 0..=ENTITY_DEPTH {
        let before = sizes.clone();
        for &(name, value) in &entities {
            let size = referenced(value, &before).saturating_add(value.len() as u64 + 1);
            let known = sizes.entry(name).or_insert(0);
            *known = size.max(*known);
        }
        if sizes == before {
            break;
        }
    }
    Ok(referenced(text, &sizes))
}

fn name_and_value(declaration: &str) -> Option<(&str, &str)> {
    let declaration = declaration.trim_start().trim_start_matches('%').trim_start();
    let (name, rest) = declaration.split_once(|c: char| c.is_ascii_whitespace())?;
    let rest = rest.trim_start();
    let quote = rest.chars().next().filter(|&c| c == '"' || c == '\'')?;
    Some((name, rest[1..].split(quote).next()?))
}

fn referenced(text: &str, sizes: &BTreeMap<&str, u64>) -> u64 {
    let names = text.split('&').skip(1).filter_map(|rest| Some(rest.split_once(';')?.0));
    names.filter_map(|name| sizes.get(name)).fold(0, |sum, &size| sum.saturating_add(size))
}

/// Refuses a tag with more attributes, or a text with more namespaces, than XDMF has use for.
pub(super) fn check_attribute_counts(text: &str) -> Result<()> {
    let long_tags = text.split('<').filter(|tag| tag.len() > 4 * MOST_ATTRIBUTES);
    for tag in long_tags.filter(|tag| !tag.starts_with(['!', '?'])) {
        let (mut quote, mut attributes) = (None, 0);
        for byte in tag.bytes() {
            match (quote, byte) {
                (None, b'>') => break,
                (None, b'=') => attributes += 1,
                (None, b'"' | b'\'') => quote = Some(byte),
                (Some(open), _) if open == byte => quote = None,
                _ => {}
            }
        }
        if attributes > MOST_ATTRIBUTES {
            return Err(Error::unsupported(format!(
                "an XML element with more than {MOST_ATTRIBUTES} attributes"
            )));
        }
    }
    let mut prefixes = alloc::collections::BTreeSet::new();
    for rest in text.split("xmlns:").skip(1) {
        prefixes.insert(rest.split('=').next());
        if prefixes.len() > MOST_ATTRIBUTES {
            return Err(Error::unsupported(format!("more than {MOST_ATTRIBUTES} XML namespaces")));
        }
    }
    Ok(())
}

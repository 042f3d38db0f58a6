//! Runs the XML parser, and mends the two faults that real files have.

use alloc::borrow::Cow;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Error, ErrorKind, Result};
use roxmltree::{Document, ParsingOptions};

const MOST_REPAIRS: usize = 4;

/// Parses `text` for `then`. With `salvage`, a series that was cut short keeps its whole steps.
/// Returns whether it came to that.
pub(super) fn parse(
    text: &str,
    salvage: bool,
    then: &mut dyn FnMut(&Document) -> Result<()>,
) -> Result<bool> {
    let mut text = Cow::Borrowed(text);
    let (mut repairs, mut was_cut) = (0, false);
    loop {
        // With no entity resolver, nothing external is ever loaded.
        let options = ParsingOptions { allow_dtd: true, ..ParsingOptions::default() };
        let fault = match Document::parse_with_options(&text, options) {
            Ok(document) => return then(&document).map(|()| was_cut),
            Err(fault) => fault,
        };
        let repaired = match &fault {
            _ if repairs == MOST_REPAIRS => None,
            roxmltree::Error::UnknownNamespace(prefix, _) => declare(&text, prefix),
            _ if salvage && !core::mem::replace(&mut was_cut, true) => close_series(&text),
            _ => None,
        };
        text = Cow::Owned(repaired.ok_or_else(|| explain(&fault, &text))?);
        repairs += 1;
    }
}

fn explain(fault: &roxmltree::Error, text: &str) -> Error {
    let last_tag = text.rsplit('<').next().unwrap_or("").to_ascii_lowercase();
    let complete =
        last_tag.ends_with('>') && (last_tag.contains("xdmf") || last_tag.ends_with("?>"));
    match fault {
        roxmltree::Error::UnknownEntityReference(name, place) => Error::unsupported(format!(
            "the entity &{name}; at line {} is undeclared or external, and external entities are \
             never loaded; put its text in the file, or use xi:include",
            place.row
        )),
        roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => cut_short(),
        _ if !complete && fault.pos().row as usize >= text.lines().count() => cut_short(),
        _ => Error::corrupt(format!("the XML is not well-formed: {fault}")),
    }
}

fn cut_short() -> Error {
    Error::new(
        ErrorKind::Truncated,
        "the XML ends before its elements do; ReadOptions::salvage (--salvage) reads the whole \
         steps that remain",
    )
}

/// Declares a prefix on the root. The reference readers do not mind `xi:include` without one.
fn declare(text: &str, prefix: &str) -> Option<String> {
    let (start, tag) = tags(text).next()?;
    let (before, after) = text.split_at(start + 1 + tag_name(tag).len());
    Some(format!("{before} xmlns:{prefix}=\"urn:undeclared:{prefix}\"{after}"))
}

/// Cuts after the last whole child of a temporal collection, and closes what is open there.
fn close_series(text: &str) -> Option<String> {
    let (mut open, mut cut) = (Vec::<(&str, bool)>::new(), None);
    for (start, tag) in tags(text) {
        if tag.starts_with('/') {
            open.pop();
            if open.last().is_some_and(|&(_, temporal)| temporal) {
                cut = Some(start + tag.len() + 2);
            }
        } else if !tag.ends_with('/') {
            open.push((tag_name(tag), tag.to_ascii_lowercase().contains("temporal")));
        }
    }
    let kept = &text[..cut?];
    let mut open = Vec::new();
    for (_, tag) in tags(kept).filter(|(_, tag)| !tag.ends_with('/')) {
        if tag.starts_with('/') {
            open.pop();
        } else {
            open.push(tag_name(tag));
        }
    }
    let closers = open.iter().rev().flat_map(|name| ["</", name, ">"]);
    Some(core::iter::once(kept).chain(closers).collect())
}

/// Where each whole start or end tag begins, and what lies between its angle brackets.
fn tags(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let mut at = 0;
    core::iter::from_fn(move || {
        loop {
            let start = at + text[at..].find('<')?;
            let rest = &text[start + 1..];
            let others = [("!--", "-->"), ("![CDATA[", "]]>"), ("?", "?>"), ("!", ">")];
            let other = others.into_iter().find(|(opening, _)| rest.starts_with(opening));
            let closing = other.map_or(">", |(_, closing)| closing);
            let length = rest.find(closing)?;
            at = start + 1 + length + closing.len();
            if other.is_none() {
                return Some((start, &rest[..length]));
            }
        }
    })
}

fn tag_name(tag: &str) -> &str {
    tag.split(|c: char| c.is_ascii_whitespace() || c == '/').next().unwrap_or(tag)
}

//! The tree of a plain container, as text and as JSON.

use std::io::Write;

use meshscribe::container::{ArrayInfo, Attribute, Content, Elements, Entry, Reader};
use meshscribe::{Error, ErrorKind, Result, Source};
use serde_json::{Map, Value, json};

use crate::console::printable;
use crate::element_text;

/// The most values of an attribute that text shows. JSON has them all.
const SHOWN: usize = 12;

/// Prints all that can be read, and then fails if any of the rest is damaged.
pub(crate) fn print(source: Source, json: bool, out: &mut dyn Write) -> Result<()> {
    let file = source.location().to_string();
    let reader = Reader::from_source(source)?;
    if json {
        write!(
            out,
            "{{\n  \"file\": {},\n  \"format\": {},\n  \"objects\": [",
            json!(file),
            json!(reader.format())
        )?;
    } else {
        writeln!(out, "{}: {}", printable(&file), reader.format())?;
    }
    let (mut separator, mut damage) = ("", None);
    let walked = reader.walk(|entry| {
        damage = damage.take().or_else(|| damage_in(&entry).cloned());
        if json {
            write!(out, "{}\n    {}", std::mem::replace(&mut separator, ","), to_json(&entry))?;
        } else {
            lines(&entry).iter().try_for_each(|line| writeln!(out, "{}", printable(line)))?;
        }
        Ok(())
    });
    if json {
        writeln!(out, "\n  ]\n}}")?;
    }
    walked.and(damage.map_or(Ok(()), Err))
}

fn damage_in(entry: &Entry) -> Option<&Error> {
    let own = if let Content::Unreadable(error) = &entry.content { Some(error) } else { None };
    let mut errors = own
        .into_iter()
        .chain(entry.attributes.iter().filter_map(|attribute| attribute.value.as_ref().err()));
    errors.find(|error| matches!(error.kind(), ErrorKind::Corrupt | ErrorKind::Truncated))
}

fn lines(Entry { path, content, attributes, .. }: &Entry) -> Vec<String> {
    let mut lines = vec![match content {
        Content::Group(_) => format!("{}/", path.trim_end_matches('/')),
        Content::Array(array) => format!("{path}  {}", describe(array)),
        Content::Type(description) => format!("{path}  type {description}"),
        Content::Link { file: None, path: target } => format!("{path} -> {target}"),
        Content::Link { file: Some(file), path: target } => format!("{path} -> {file}:{target}"),
        Content::Unreadable(error) => format!("{path}  unreadable: {}", error.cause()),
    }];
    if let Content::Group(dimensions) = content {
        lines.extend(dimensions.iter().map(|dimension| {
            let unlimited = if dimension.unlimited { " (unlimited)" } else { "" };
            format!("    dimension {} = {}{unlimited}", dimension.name, dimension.len)
        }));
    }
    lines.extend(attributes.iter().map(attribute_line));
    lines
}

fn describe(array: &ArrayInfo) -> String {
    let lengths =
        array.shape.iter().enumerate().map(|(axis, len)| match array.dimensions.get(axis) {
            Some(name) => format!("{name} = {len}"),
            None => len.to_string(),
        });
    let mut text = format!("{} ({})", array.datatype, lengths.collect::<Vec<_>>().join(", "));
    if !array.chunks.is_empty() {
        text += &format!(", chunks {:?}", array.chunks);
    }
    array.filters.iter().fold(text, |text, filter| format!("{text}, {filter}"))
}

fn attribute_line(Attribute { name, value, .. }: &Attribute) -> String {
    let mut line = format!("    @{name} = ");
    match value {
        Err(error) => line += &format!("unreadable: {}", error.cause()),
        Ok((_, text @ Elements::Characters(_))) => {
            element_text::write(&mut line, text, 0..text.len(), "")
        }
        Ok((_, elements)) => {
            element_text::write(&mut line, elements, 0..elements.len().min(SHOWN), ", ");
            match elements.len() {
                0 => line += "nothing",
                1..=SHOWN => {}
                len => line += &format!(" and {} more", len - SHOWN),
            }
        }
    }
    line
}

fn to_json(Entry { path, content, attributes, .. }: &Entry) -> Value {
    let mut object = match content {
        Content::Group(dimensions) => {
            let dimensions = dimensions
                .iter()
                .map(|it| json!({"name": it.name, "length": it.len, "unlimited": it.unlimited}));
            json!({"path": path, "kind": "group", "dimensions": dimensions.collect::<Value>()})
        }
        Content::Array(ArrayInfo { datatype, shape, dimensions, chunks, filters, .. }) => json!({
            "path": path, "kind": "array", "type": datatype, "shape": shape,
            "dimensions": dimensions, "chunks": chunks, "filters": filters,
        }),
        Content::Type(description) => json!({"path": path, "kind": "type", "type": description}),
        Content::Link { file, path: target } => {
            json!({"path": path, "kind": "link", "file": file, "target": target})
        }
        Content::Unreadable(error) => {
            json!({"path": path, "kind": "unreadable", "error": error.cause()})
        }
    };
    let attributes = attributes.iter().map(|Attribute { name, value, .. }| {
        let value = match value {
            Ok((shape, elements)) => element_text::to_json(elements, 0, shape),
            Err(error) => json!({"unreadable": error.cause()}),
        };
        (name.clone(), value)
    });
    object["attributes"] = attributes.collect::<Map<_, _>>().into();
    object
}

//! Elements of any type as text and as JSON.

use std::fmt::Write;
use std::ops::Range;

use meshscribe::Array;
use meshscribe::container::{Elements, Member};
use meshscribe::io::with_values;
use meshscribe::netcdf::decode_text;
use serde_json::{Map, Value, json};

/// Appends the elements in `range`, with `separator` between them. Characters join into one text.
pub(crate) fn write(out: &mut String, elements: &Elements, range: Range<usize>, separator: &str) {
    if let Elements::Characters(bytes) = elements {
        return put(out, format_args!("{:?}", decode_text(&bytes[range])));
    }
    for index in range.clone() {
        out.push_str(if index == range.start { "" } else { separator });
        write_one(out, elements, index);
    }
}

fn put(out: &mut String, text: std::fmt::Arguments) {
    // Writing to a `String` cannot fail.
    let _ = out.write_fmt(text);
}

/// Debug formatting gives the shortest digits that read back exactly, and escapes control characters.
fn write_one(out: &mut String, elements: &Elements, index: usize) {
    match elements {
        Elements::Enums(numbers, names) if let Some(name) = name_of(numbers, names, index) => {
            out.extend(name.escape_debug());
        }
        Elements::Numbers(numbers) | Elements::Enums(numbers, _) => {
            with_values!(Array, numbers, values => put(out, format_args!("{:?}", values[index])));
        }
        Elements::Characters(_) => write(out, elements, index..index + 1, ""),
        Elements::FixedStrings(size, bytes) => {
            put(out, format_args!("{:?}", decode_text(&bytes[nth(index, *size)])))
        }
        Elements::Strings(strings) => put(out, format_args!("{:?}", strings[index])),
        Elements::Opaque(size, bytes) => out.push_str(&hexadecimal(&bytes[nth(index, *size)])),
        Elements::Sequences(sequences) => {
            write_list(out, &sequences[index], 0..sequences[index].len())
        }
        Elements::Compounds(_, members) => {
            out.push('{');
            for (place, member) in members.iter().enumerate() {
                put(
                    out,
                    format_args!(
                        "{}{}: ",
                        if place == 0 { "" } else { ", " },
                        member.name.escape_debug()
                    ),
                );
                if member.shape.is_empty() {
                    write_one(out, &member.values, index);
                } else {
                    write_list(out, &member.values, nth(index, member.values_each()));
                }
            }
            out.push('}');
        }
    }
}

fn write_list(out: &mut String, elements: &Elements, range: Range<usize>) {
    let is_text = matches!(elements, Elements::Characters(_));
    out.push_str(if is_text { "" } else { "[" });
    write(out, elements, range, ", ");
    out.push_str(if is_text { "" } else { "]" });
}

/// The elements from `first` on, as lists nested to `shape`. Floats that JSON lacks become text.
pub(crate) fn to_json(elements: &Elements, first: usize, shape: &[u64]) -> Value {
    match (elements, shape) {
        (Elements::Characters(bytes), [] | [_]) => {
            json!(decode_text(&bytes[first..][..shape.iter().product::<u64>() as usize]))
        }
        _ if shape.contains(&0) => json!([]),
        (_, [len, inner @ ..]) => {
            let step = inner.iter().product::<u64>() as usize;
            (0..*len as usize).map(|index| to_json(elements, first + index * step, inner)).collect()
        }
        (Elements::Enums(numbers, names), [])
            if let Some(name) = name_of(numbers, names, first) =>
        {
            json!(name)
        }
        (Elements::Numbers(numbers) | Elements::Enums(numbers, _), []) => {
            with_values!(Array, numbers, values => match json!(values[first]) {
                Value::Null => json!(values[first].to_string()),
                number => number,
            })
        }
        (Elements::FixedStrings(size, bytes), []) => json!(decode_text(&bytes[nth(first, *size)])),
        (Elements::Strings(strings), []) => json!(strings[first]),
        (Elements::Opaque(size, bytes), []) => json!(hexadecimal(&bytes[nth(first, *size)])),
        (Elements::Sequences(sequences), []) => {
            to_json(&sequences[first], 0, &[sequences[first].len() as u64])
        }
        (Elements::Compounds(_, members), []) => {
            let pair = |member: &Member| {
                (
                    member.name.clone(),
                    to_json(&member.values, first * member.values_each(), &member.shape),
                )
            };
            members.iter().map(pair).collect::<Map<_, _>>().into()
        }
    }
}

/// The range of item `index`, where each item takes `len`.
pub(crate) fn nth(index: usize, len: usize) -> Range<usize> {
    index * len..(index + 1) * len
}

fn name_of<'a>(numbers: &Array, names: &'a [(String, i128)], index: usize) -> Option<&'a str> {
    let value = numbers
        .get::<i64>(index)
        .map(i128::from)
        .or_else(|| numbers.get::<u64>(index).map(i128::from))?;
    names.iter().find(|(_, named)| *named == value).map(|(name, _)| name.as_str())
}

fn hexadecimal(bytes: &[u8]) -> String {
    let mut text = String::from("0x");
    bytes.iter().for_each(|byte| put(&mut text, format_args!("{byte:02x}")));
    text
}

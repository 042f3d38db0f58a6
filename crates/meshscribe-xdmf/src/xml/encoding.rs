//! From the bytes of an XML file to its text.

use alloc::borrow::Cow;
use alloc::format;
use alloc::string::String;

use meshscribe_io::{Error, Result};

/// What Windows-1252 puts at 0x80 to 0x9F, where Latin-1 has only control codes.
const WINDOWS_1252: [char; 32] = [
    '€', '\u{81}', '‚', 'ƒ', '„', '…', '†', '‡', 'ˆ', '‰', 'Š', '‹', 'Œ', '\u{8d}', 'Ž', '\u{8f}',
    '\u{90}', '‘', '’', '“', '”', '•', '–', '—', '˜', '™', 'š', '›', 'œ', '\u{9d}', 'ž', 'Ÿ',
];

/// Where ISO-8859-15 departs from Latin-1.
const LATIN_9: [(u8, char); 8] = [
    (0xA4, '€'),
    (0xA6, 'Š'),
    (0xA8, 'š'),
    (0xB4, 'Ž'),
    (0xB8, 'ž'),
    (0xBC, 'Œ'),
    (0xBD, 'œ'),
    (0xBE, 'Ÿ'),
];

/// Decodes by the byte-order mark, or else by the XML declaration.
pub(super) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let Some((width, big_endian)) = wide_encoding(bytes) else {
        return decode_narrow(bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes));
    };
    let units = code_units(bytes, width, big_endian);
    let text: Option<String> = if width == 2 {
        char::decode_utf16(units.map(|unit| unit as u16)).map(|decoded| decoded.ok()).collect()
    } else {
        units.map(char::from_u32).collect()
    };
    let bits = width * 8;
    text.map(Cow::Owned).ok_or_else(|| Error::corrupt(format!("the text is not valid UTF-{bits}")))
}

/// Whether the first bytes of a file are XML whose root is, or may yet be, `Xdmf`.
pub(crate) fn looks_like_xdmf(head: &[u8]) -> bool {
    let (width, big_endian) = wide_encoding(head).unwrap_or((1, false));
    let ascii: String = code_units(head, width, big_endian)
        .filter_map(|unit| u8::try_from(unit).ok().filter(u8::is_ascii))
        .map(|byte| char::from(byte.to_ascii_lowercase()))
        .collect();
    ascii.trim_start().starts_with('<')
        && ["<xdmf", ":xdmf", "<!doctype xdmf"].iter().any(|mark| ascii.contains(mark))
}

/// The bytes per code unit of UTF-16 or UTF-32, and whether they are big-endian.
fn wide_encoding(bytes: &[u8]) -> Option<(usize, bool)> {
    match *bytes {
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..0x80, ..] => Some((4, true)),
        [0xFF, 0xFE, 0, 0, ..] | [1..0x80, 0, 0, 0, ..] => Some((4, false)),
        [0xFE, 0xFF, ..] | [0, 1..0x80, ..] => Some((2, true)),
        [0xFF, 0xFE, ..] | [1..0x80, 0, ..] => Some((2, false)),
        _ => None,
    }
}

fn code_units(bytes: &[u8], width: usize, big_endian: bool) -> impl Iterator<Item = u32> {
    let push = |unit: u32, byte: &u8| unit << 8 | u32::from(*byte);
    bytes.chunks_exact(width).map(move |unit| match big_endian {
        true => unit.iter().fold(0, push),
        false => unit.iter().rev().fold(0, push),
    })
}

fn decode_narrow(bytes: &[u8]) -> Result<Cow<'_, str>> {
    // Text in a code page is almost never valid UTF-8, while editors often save UTF-8 under a stale
    // declaration. So the bytes outrank the declaration.
    let first_bad = match str::from_utf8(bytes) {
        Ok(text) => return Ok(Cow::Borrowed(text)),
        Err(error) => error.valid_up_to(),
    };
    let declared = declared_encoding(bytes).unwrap_or("");
    let key: String =
        declared.chars().filter(char::is_ascii_alphanumeric).flat_map(char::to_lowercase).collect();
    let exceptions: &[(u8, char)] = match key.as_str() {
        "" | "utf8" | "usascii" | "ascii" | "iso88591" | "latin1" | "windows1252" | "cp1252" => &[],
        "iso885915" | "latin9" => &LATIN_9,
        _ => {
            let line = 1 + bytes[..first_bad].iter().filter(|&&byte| byte == b'\n').count();
            return Err(Error::unsupported(format!(
                "line {line} has text in the encoding {declared:?}; save the file as UTF-8"
            )));
        }
    };
    let character = |&byte: &u8| match exceptions.iter().find(|(code, _)| *code == byte) {
        Some(&(_, character)) => character,
        None if (0x80..0xA0).contains(&byte) => WINDOWS_1252[usize::from(byte - 0x80)],
        None => char::from(byte),
    };
    Ok(Cow::Owned(bytes.iter().map(character).collect()))
}

fn declared_encoding(bytes: &[u8]) -> Option<&str> {
    let declaration = bytes.trim_ascii_start().strip_prefix(b"<?xml")?;
    let declaration = str::from_utf8(declaration.split(|&byte| byte == b'>').next()?).ok()?;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1)
}

//! The `printf` conversions that a namescheme may use.

use alloc::format;
use alloc::string::String;
use core::iter::repeat_n;

use super::{MAX_NAME_BYTES, Outcome};

/// One `%` with its flags, width, precision and letter.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Conversion {
    left_aligned: bool,
    zero_padded: bool,
    alternate: bool,
    positive_sign: &'static str,
    width: usize,
    precision: Option<usize>,
    letter: char,
}

impl Conversion {
    /// Parses what follows a `%`, and returns the text after the conversion.
    pub(super) fn parse(text: &str) -> Outcome<(Self, &str)> {
        let (flags, rest) = split_while(text, |c| "-+ #0".contains(c));
        let (width, rest) = size(rest)?;
        let (precision, rest) = match rest.strip_prefix('.') {
            Some(rest) => size(rest).map(|(precision, rest)| (Some(precision), rest))?,
            None => (None, rest),
        };
        let mut rest = rest.strip_prefix("ll").or(rest.strip_prefix('l')).unwrap_or(rest).chars();
        let letter = rest.next().filter(|&letter| "diouxXcs".contains(letter));
        let letter = letter.ok_or("a conversion is none of %d %i %o %u %x %X %c %s")?;
        let conversion = Self {
            left_aligned: flags.contains('-'),
            zero_padded: flags.contains('0'),
            alternate: flags.contains('#'),
            positive_sign: ["+", " "].into_iter().find(|sign| flags.contains(sign)).unwrap_or(""),
            width,
            precision,
            letter,
        };
        Ok((conversion, rest.as_str()))
    }

    pub(super) fn print_integer(&self, value: i32, name: &mut String) -> Outcome<()> {
        let bits = value.cast_unsigned();
        let marked = |mark| if self.alternate && value != 0 { mark } else { "" };
        let (prefix, mut digits) = match self.letter {
            'd' | 'i' if value < 0 => ("-", format!("{}", value.unsigned_abs())),
            'd' | 'i' => (self.positive_sign, format!("{value}")),
            'u' => ("", format!("{bits}")),
            'o' => ("", format!("{bits:o}")),
            'x' => (marked("0x"), format!("{bits:x}")),
            'X' => (marked("0X"), format!("{bits:X}")),
            'c' if (1..128).contains(&value) => {
                self.pad(char::from(value as u8).encode_utf8(&mut [0]), name);
                return Ok(());
            }
            'c' => return Err(format!("%c is given {value}, which is no ASCII character")),
            _ => return Err("%s is given a number".into()),
        };
        if value == 0 && self.precision == Some(0) {
            digits.clear();
        }
        let mut least_digits = match self.precision {
            Some(precision) => precision,
            None if self.zero_padded && !self.left_aligned => {
                self.width.saturating_sub(prefix.len())
            }
            None => 0,
        };
        if self.letter == 'o' && self.alternate && !digits.starts_with('0') {
            least_digits = least_digits.max(digits.len() + 1);
        }
        self.pad(&format!("{prefix}{digits:0>least_digits$}"), name);
        Ok(())
    }

    pub(super) fn print_text(&self, text: &str, name: &mut String) -> Outcome<()> {
        if self.letter != 's' {
            return Err(format!("%{} is given a string", self.letter));
        }
        self.pad(&text[..text.floor_char_boundary(self.precision.unwrap_or(text.len()))], name);
        Ok(())
    }

    fn pad(&self, text: &str, name: &mut String) {
        let spaces = self.width.saturating_sub(text.len());
        let (before, after) = if self.left_aligned { (0, spaces) } else { (spaces, 0) };
        name.extend(repeat_n(' ', before).chain(text.chars()).chain(repeat_n(' ', after)));
    }
}

/// A width or a precision, which is 0 where it has no digits.
fn size(text: &str) -> Outcome<(usize, &str)> {
    let (digits, rest) = split_while(text, |c| c.is_ascii_digit());
    let size = if digits.is_empty() { Some(0) } else { digits.parse().ok() };
    let size = size.filter(|&size| size <= MAX_NAME_BYTES);
    Ok((size.ok_or_else(|| format!("a conversion is wider than {MAX_NAME_BYTES} bytes"))?, rest))
}

pub(super) fn split_while(text: &str, wanted: impl Fn(char) -> bool) -> (&str, &str) {
    text.split_at(text.find(|c| !wanted(c)).unwrap_or(text.len()))
}

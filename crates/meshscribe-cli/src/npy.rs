//! NumPy's `.npy` format, without pickles, so that `numpy.load` opens it as it is.

use std::io::Write;
use std::ops::Range;

use meshscribe::container::{Elements, Member, Variable};
use meshscribe::io::Encoding;
use meshscribe::{Error, Result, ScalarType, Source};

use crate::element_text::nth;

/// A NumPy type, and how elements become it.
pub(crate) enum Layout {
    /// One of NumPy's own, by its code and size.
    Plain(char, usize),
    /// UTF-32 text of this many characters.
    Unicode(usize),
    /// Members with their names and shapes, packed.
    Structure(Vec<(String, Vec<u64>, Layout)>),
}

impl Layout {
    /// Looks at the first piece, and at all the others if the longest text has to be found.
    pub(crate) fn of(variable: &Variable, source: &Source) -> Result<Self> {
        let mut pieces = variable.pieces();
        let first = pieces.next().unwrap_or(Ok(Elements::Characters(Vec::new())))?;
        let mut layout = Self::new(&first)?;
        if layout.widen(&first) {
            pieces.try_for_each(|piece| piece.map(|piece| _ = layout.widen(&piece)))?;
            // Every text takes the room of the longest.
            let bytes = variable
                .shape()
                .iter()
                .fold(layout.size(), |bytes, &len| bytes.saturating_mul(len));
            source.limits().check_expansion(source.len(), bytes)?;
        }
        Ok(layout)
    }

    fn new(elements: &Elements) -> Result<Self> {
        Ok(match elements {
            // These two are how h5py stores NumPy's booleans and complex numbers.
            Elements::Enums(numbers, names)
                if numbers.scalar_type().size() == 1 && is_boolean(names) =>
            {
                Self::Plain('b', 1)
            }
            Elements::Numbers(numbers) | Elements::Enums(numbers, _) => {
                Self::number(numbers.scalar_type())
            }
            Elements::Compounds(_, members) if let Some(size) = complex_size(members) => {
                Self::Plain('c', size)
            }
            Elements::Compounds(_, members) => {
                let member =
                    |it: &Member| Ok((it.name.clone(), it.shape.clone(), Self::new(&it.values)?));
                Self::Structure(members.iter().map(member).collect::<Result<_>>()?)
            }
            Elements::Characters(_) => Self::Plain('S', 1),
            Elements::FixedStrings(size, _) => Self::Plain('S', *size),
            Elements::Opaque(size, _) => Self::Plain('V', *size),
            Elements::Strings(_) => Self::Unicode(1),
            Elements::Sequences(_) => {
                return Err(Error::unsupported(
                    "holds sequences of varying length, which a NumPy array cannot; leave out --npy to see them",
                ));
            }
        })
    }

    fn number(scalar: ScalarType) -> Self {
        let integer = if scalar.is_signed() { 'i' } else { 'u' };
        Self::Plain(if scalar.is_float() { 'f' } else { integer }, scalar.size())
    }

    /// Makes room for the texts in `elements`, and says whether the type has any.
    fn widen(&mut self, elements: &Elements) -> bool {
        match (self, elements) {
            (Self::Unicode(width), Elements::Strings(strings)) => {
                *width = strings.iter().map(|text| text.chars().count()).fold(*width, usize::max);
                true
            }
            (Self::Structure(fields), Elements::Compounds(_, members)) => fields
                .iter_mut()
                .zip(members)
                .fold(false, |any, (field, member)| field.2.widen(&member.values) | any),
            _ => false,
        }
    }

    fn size(&self) -> u64 {
        match self {
            Self::Plain(_, size) => *size as u64,
            Self::Unicode(width) => 4 * *width as u64,
            Self::Structure(fields) => fields.iter().fold(0, |size: u64, (_, shape, layout)| {
                size.saturating_add(layout.size().saturating_mul(shape.iter().product()))
            }),
        }
    }

    fn describe(&self) -> String {
        match self {
            Self::Plain(code @ ('S' | 'V'), size) | Self::Plain(code, size @ 1) => {
                format!("'|{code}{size}'")
            }
            Self::Plain(code, size) => format!("'<{code}{size}'"),
            Self::Unicode(width) => format!("'<U{width}'"),
            Self::Structure(fields) => {
                let field = |(name, shape, layout): &(String, Vec<u64>, Self)| {
                    format!(
                        "({}, {}, {})",
                        python_text(name),
                        layout.describe(),
                        python_tuple(shape)
                    )
                };
                format!("[{}]", fields.iter().map(field).collect::<Vec<_>>().join(", "))
            }
        }
    }

    pub(crate) fn write(&self, variable: &Variable, out: &mut dyn Write) -> Result<()> {
        out.write_all(&self.header(variable.shape()))?;
        let mut scratch = Vec::new();
        variable.pieces().try_for_each(|piece| {
            piece.and_then(|piece| self.encode(&piece, 0..piece.len(), &mut scratch, out))
        })
    }

    fn header(&self, shape: &[u64]) -> Vec<u8> {
        let text = format!(
            "{{'descr': {}, 'fortran_order': False, 'shape': {}, }}",
            self.describe(),
            python_tuple(shape)
        );
        // Version 2 differs only in the width of the length. The data start at a multiple of 64.
        let (version, width) = if text.len() < 65_000 { (1, 2) } else { (2, 4) };
        let end = (8 + width + text.len() + 1).next_multiple_of(64);
        let len = ((end - 8 - width) as u32).to_le_bytes();
        let mut header = [b"\x93NUMPY", &[version, 0][..], &len[..width], text.as_bytes()].concat();
        header.resize(end - 1, b' ');
        header.push(b'\n');
        header
    }

    fn encode(
        &self,
        elements: &Elements,
        range: Range<usize>,
        scratch: &mut Vec<u8>,
        out: &mut dyn Write,
    ) -> Result<()> {
        match elements {
            Elements::Numbers(numbers) | Elements::Enums(numbers, _) => {
                let encoding = Encoding::little(numbers.scalar_type());
                scratch.resize(range.len() * encoding.size(), 0);
                encoding.encode(numbers, range.start, scratch)?;
                out.write_all(scratch)?;
            }
            Elements::Characters(bytes) => out.write_all(&bytes[range])?,
            Elements::FixedStrings(size, bytes) | Elements::Opaque(size, bytes) => {
                out.write_all(&bytes[range.start * size..range.end * size])?;
            }
            Elements::Strings(strings) => {
                for text in &strings[range] {
                    scratch.clear();
                    scratch.extend(
                        text.chars().flat_map(|character| u32::from(character).to_le_bytes()),
                    );
                    scratch.resize(self.size() as usize, 0);
                    out.write_all(scratch)?;
                }
            }
            Elements::Compounds(_, members) => {
                for (index, place) in
                    range.flat_map(|index| (0..members.len()).map(move |place| (index, place)))
                {
                    let layout =
                        if let Self::Structure(fields) = self { &fields[place].2 } else { self };
                    layout.encode(
                        &members[place].values,
                        nth(index, members[place].values_each()),
                        scratch,
                        out,
                    )?;
                }
            }
            Elements::Sequences(_) => Self::new(elements).map(drop)?,
        }
        Ok(())
    }
}

fn is_boolean(names: &[(String, i128)]) -> bool {
    matches!(names, [(no, 0), (yes, 1)] if no == "FALSE" && yes == "TRUE")
}

fn complex_size(members: &[Member]) -> Option<usize> {
    let float = |member: &Member, name: &str| match &member.values {
        Elements::Numbers(numbers) if member.name == name && member.shape.is_empty() => {
            Some(numbers.scalar_type()).filter(|scalar| scalar.is_float())
        }
        _ => None,
    };
    let [real, imaginary] = members else { return None };
    float(real, "r")
        .filter(|&scalar| float(imaginary, "i") == Some(scalar))
        .map(|scalar| 2 * scalar.size())
}

fn python_tuple(shape: &[u64]) -> String {
    let comma = if shape.len() == 1 { "," } else { "" };
    format!("({}{comma})", shape.iter().map(u64::to_string).collect::<Vec<_>>().join(", "))
}

/// A literal in plain ASCII, whatever the name holds.
fn python_text(name: &str) -> String {
    let escaped = name.chars().map(|character| match character {
        ' '..='~' if !matches!(character, '\'' | '\\') => character.to_string(),
        _ => format!("\\U{:08x}", u32::from(character)),
    });
    format!("'{}'", escaped.collect::<String>())
}

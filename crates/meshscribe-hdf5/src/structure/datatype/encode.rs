//! The datatype message.

use alloc::{format, vec::Vec};

use meshscribe_io::{Endian, Error, ErrorKind, Result, ScalarType};

use crate::structure::cursor::bytes_for;
use crate::structure::put::Put;
use crate::{Charset, Class, Dataspace, Datatype, Member, Padding, ReferenceKind};

/// Appends `datatype`, or refuses one that the C library would not read.
pub(crate) fn encode(datatype: &Datatype, out: &mut Vec<u8>) -> Result<()> {
    let size = datatype.size;
    let mut head = |class: u8, bits: u64| {
        out.u8(version(datatype) << 4 | class).uint(bits, 3).u32(size);
    };
    let refuse = |why: &str| {
        Err(Error::new(
            ErrorKind::InvalidInput,
            format!("the type {datatype} cannot be written: {why}"),
        ))
    };
    if size == 0 || size == u32::MAX {
        return refuse("an element must take between 1 byte and 4 GiB");
    }
    match &datatype.class {
        Class::Number(scalar, endian) => {
            let order = u64::from(*endian == Endian::Big);
            let bits = size as u16 * 8;
            if let Some((exponent, mantissa)) = float_fields(*scalar) {
                head(1, order | 0x20 | u64::from(bits - 1) << 8);
                out.u16(0).u16(bits).bytes(&[mantissa, exponent, 0, mantissa]);
                out.u32((1 << (exponent - 1)) - 1);
            } else {
                use ScalarType::{I8, I16, I32, I64};
                head(0, order | u64::from(matches!(scalar, I8 | I16 | I32 | I64)) << 3);
                out.u16(0).u16(bits);
            }
        }
        Class::FixedString(padding, charset) => {
            let padding = match padding {
                Padding::NulTerminated => 0,
                Padding::NulPadded => 1,
                Padding::SpacePadded => 2,
            };
            head(3, padding | u64::from(*charset == Charset::Utf8) << 4);
        }
        Class::VariableString(charset) => {
            head(9, 1 | u64::from(*charset == Charset::Utf8) << 8);
            encode(&ScalarType::U8.into(), out)?;
        }
        Class::Sequence(element) => {
            head(9, 0);
            encode(element, out)?;
        }
        Class::Array(element, shape) => {
            if !(1..=Dataspace::MAX_RANK).contains(&shape.len()) {
                return refuse("an array has 1 to 32 dimensions");
            }
            head(10, 0);
            out.u8(shape.len() as u8);
            shape.iter().for_each(|&length| _ = out.u32(length));
            encode(element, out)?;
        }
        Class::Compound(members) => {
            if !countable(members.iter().map(|member| &*member.name)) || overlap(members) {
                return refuse("a compound needs 1 to 65,535 named members that do not overlap");
            }
            head(6, members.len() as u64);
            for member in members {
                out.bytes(member.name.as_bytes()).u8(0);
                out.uint(member.offset.into(), bytes_for(size.into()));
                encode(&member.datatype, out)?;
            }
        }
        Class::Enum(base, values) => {
            let endian = match base.class {
                Class::Number(scalar, endian) if float_fields(scalar).is_none() => endian,
                _ => return refuse("an enum is based on an integer"),
            };
            if !countable(values.iter().map(|(name, _)| &**name)) {
                return refuse("an enum needs 1 to 65,535 named values");
            }
            head(8, values.len() as u64);
            encode(base, out)?;
            values.iter().for_each(|(name, _)| _ = out.bytes(name.as_bytes()).u8(0));
            for (_, value) in values {
                let start = out.len();
                out.uint(*value as u64, base.size());
                if endian == Endian::Big {
                    out[start..].reverse();
                }
            }
        }
        Class::Reference(ReferenceKind::Object) => head(7, 0),
        _ => return refuse("it can only be read"),
    }
    Ok(())
}

/// Version 3 packs nested types. No type may be older than one within it.
fn version(datatype: &Datatype) -> u8 {
    match &datatype.class {
        Class::Array(..) | Class::Compound(_) | Class::Enum(..) => 3,
        Class::Sequence(element) => version(element),
        _ => 1,
    }
}

/// The bits of exponent and mantissa.
fn float_fields(scalar: ScalarType) -> Option<(u8, u8)> {
    match scalar {
        ScalarType::F32 => Some((8, 23)),
        ScalarType::F64 => Some((11, 52)),
        _ => None,
    }
}

fn countable<'a>(mut names: impl ExactSizeIterator<Item = &'a str>) -> bool {
    (1..=0xffff).contains(&names.len())
        && names.all(|name| !name.is_empty() && !name.contains('\0'))
}

fn overlap(members: &[Member]) -> bool {
    let span =
        |member: &Member| (member.offset, member.offset.saturating_add(member.datatype.size));
    let mut spans: Vec<_> = members.iter().map(span).collect();
    spans.sort_unstable();
    spans.windows(2).any(|pair| pair[0].1 > pair[1].0)
}

//! The N-bit filter, which stores only the significant bits of each number.

use alloc::vec::Vec;

use super::bits::{Bits, store};

/// The datatype, as the filter's parameters describe it.
struct Field {
    size: usize,
    packing: Packing,
}

enum Packing {
    Number { big_endian: bool, precision: u32, offset: u32 },
    Array(alloc::boxed::Box<Field>),
    Compound(Vec<(usize, Field)>),
    Whole,
}

const MAX_NESTING: u32 = 32;

pub(super) fn decode(parameters: &[u32], input: &[u8], out: &mut [u8]) -> Option<usize> {
    let (&[_, unchanged, count], mut description) = parameters.split_first_chunk()?;
    if unchanged != 0 {
        out.get_mut(..input.len())?.copy_from_slice(input);
        return Some(input.len());
    }
    let field = Field::parse(&mut description, 0)?;
    let out = out.get_mut(..field.size.checked_mul(count as usize)?)?;
    out.fill(0);
    let mut bits = Bits::new(input);
    out.chunks_exact_mut(field.size).try_for_each(|element| field.unpack(&mut bits, element))?;
    Some(out.len())
}

impl Field {
    fn parse(words: &mut &[u32], depth: u32) -> Option<Self> {
        let next = |words: &mut &[u32]| words.split_off_first().copied();
        let (class, size) = (next(words)?, next(words)?);
        let packing = match class {
            _ if size == 0 || depth > MAX_NESTING => return None,
            1 => {
                let (big_endian, precision, offset) =
                    (next(words)? == 1, next(words)?, next(words)?);
                let fits =
                    size <= 16 && precision > 0 && precision.checked_add(offset)? <= 8 * size;
                fits.then_some(Packing::Number { big_endian, precision, offset })?
            }
            // Every field must take at least a bit, so that the input's length bounds the work.
            2 => {
                let item = Self::parse(words, depth + 1).filter(|item| item.size <= size as usize);
                Packing::Array(item?.into())
            }
            3 if words.first() == Some(&0) => return None,
            3 => {
                let members = (0..next(words)?)
                    .map(|_| Some((next(words)? as usize, Self::parse(words, depth + 1)?)));
                Packing::Compound(members.collect::<Option<_>>()?)
            }
            4 => Packing::Whole,
            _ => return None,
        };
        Some(Self { size: size as usize, packing })
    }

    fn unpack(&self, bits: &mut Bits, out: &mut [u8]) -> Option<()> {
        match &self.packing {
            &Packing::Number { big_endian, precision, offset } => {
                let (high, low) =
                    (bits.take(precision.saturating_sub(64))?, bits.take(precision.min(64))?);
                store((u128::from(high) << 64 | u128::from(low)) << offset, big_endian, out);
                Some(())
            }
            Packing::Array(item) => {
                out.chunks_exact_mut(item.size).try_for_each(|out| item.unpack(bits, out))
            }
            Packing::Compound(members) => members.iter().try_for_each(|(offset, member)| {
                member.unpack(bits, out.get_mut(*offset..)?.get_mut(..member.size)?)
            }),
            Packing::Whole => {
                out.iter_mut().try_for_each(|byte| bits.take(8).map(|value| *byte = value as u8))
            }
        }
    }
}

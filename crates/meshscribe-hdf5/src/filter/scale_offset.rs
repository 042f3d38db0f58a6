//! The scale-offset filter, which stores each number as its distance from the chunk's least, in few bits.

use super::bits::{Bits, store};

/// The bit count, the least value with its length, and room to spare.
const HEADER: usize = 21;

pub(super) fn decode(parameters: &[u32], input: &[u8], out: &mut [u8]) -> Option<usize> {
    let (&[method, scale, count, class, size, _, order, has_fill], fill) =
        parameters.split_first_chunk()?;
    let (is_float, big_endian) = (class == 1, order == 1);
    // Floats have only one method, which keeps `scale` decimal digits.
    if !matches!((is_float, method, size), (false, 2, 1 | 2 | 4 | 8) | (true, 0, 4 | 8)) {
        return None;
    }
    let out = out.get_mut(..(count as usize).checked_mul(size as usize)?)?;
    if !is_float && scale == 8 * size {
        out.copy_from_slice(input.get(..out.len())?);
        return Some(out.len());
    }
    let (header, packed) = input.split_at_checked(HEADER)?;
    let width = u32::from_le_bytes(*header.first_chunk()?);
    let least = header[5..][..usize::from(header[4]).min(8)]
        .iter()
        .rfold(0, |sum, &byte| sum << 8 | u64::from(byte));
    if width >= 8 * size {
        // Nothing was gained, so the numbers were kept, in little-endian order.
        out.copy_from_slice(packed.get(..out.len())?);
        if big_endian {
            out.chunks_exact_mut(size as usize).for_each(<[u8]>::reverse);
        }
        return Some(out.len());
    }

    let fill = fill.iter().take(2).rfold(0, |sum, &word| sum << 32 | u64::from(word));
    let digits = scale.cast_signed();
    let magnitude = (0..digits.unsigned_abs().min(400)).fold(1.0, |power, _| power * 10.0);
    let divisor: f64 = if digits < 0 { 1.0 / magnitude } else { magnitude };
    let mut bits = Bits::new(packed);
    for element in out.chunks_exact_mut(size as usize) {
        let distance = bits.take(width)?;
        let value = match (is_float, size) {
            _ if has_fill == 1 && distance == (1 << width) - 1 => fill,
            (false, _) => distance.wrapping_add(least),
            (true, 4) => {
                (distance as f32 / divisor as f32 + f32::from_bits(least as u32)).to_bits().into()
            }
            (true, _) => (distance as f64 / divisor + f64::from_bits(least)).to_bits(),
        };
        store(value.into(), big_endian, element);
    }
    Some(out.len())
}

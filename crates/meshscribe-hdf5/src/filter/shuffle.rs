//! The shuffle filter: the first byte of every element, then the second of every element, and so on.

pub(super) fn decode(parameters: &[u32], input: &[u8], out: &mut [u8]) -> Option<usize> {
    let size = (*parameters.first()? as usize).max(1);
    let out = out.get_mut(..input.len())?;
    let count = input.len() / size;
    let (planes, tail) = input.split_at(count * size);
    out[planes.len()..].copy_from_slice(tail);
    match size {
        _ if count == 0 => {}
        1 => out.copy_from_slice(planes),
        2 => interleave::<2>(planes, out),
        4 => interleave::<4>(planes, out),
        8 => interleave::<8>(planes, out),
        _ => {
            for (byte, plane) in planes.chunks_exact(count).enumerate() {
                out[byte..].iter_mut().step_by(size).zip(plane).for_each(|(to, from)| *to = *from);
            }
        }
    }
    Some(input.len())
}

/// With the size a constant, the compiler turns this into vector unpacking.
fn interleave<const SIZE: usize>(planes: &[u8], out: &mut [u8]) {
    let count = planes.len() / SIZE;
    let planes: [&[u8]; SIZE] = core::array::from_fn(|byte| &planes[byte * count..][..count]);
    for (index, element) in out.as_chunks_mut::<SIZE>().0[..count].iter_mut().enumerate() {
        *element = core::array::from_fn(|byte| planes[byte][index]);
    }
}

/// `input` and `out` are equally many whole elements.
pub(crate) fn encode(size: usize, input: &[u8], out: &mut [u8]) {
    match size {
        4 => separate::<4>(input, out),
        8 => separate::<8>(input, out),
        _ => {
            for (byte, plane) in out.chunks_exact_mut(input.len() / size).enumerate() {
                plane
                    .iter_mut()
                    .zip(input[byte..].iter().step_by(size))
                    .for_each(|(to, from)| *to = *from);
            }
        }
    }
}

/// Transposes eight elements at a time, as a square of bytes held in eight words.
fn separate<const SIZE: usize>(input: &[u8], out: &mut [u8]) {
    let count = input.len() / SIZE;
    let (squares, rest) = input.as_chunks::<SIZE>().0.as_chunks::<8>();
    for (index, elements) in squares.iter().enumerate() {
        let mut rows = elements.map(|element| {
            let mut word = [0; 8];
            word[..SIZE].copy_from_slice(&element);
            u64::from_le_bytes(word)
        });
        for (step, mask) in
            [(4, 0x0000_0000_ffff_ffff), (2, 0x0000_ffff_0000_ffff), (1, 0x00ff_00ff_00ff_00ff)]
        {
            for pair in 0..4 {
                let low = pair / step * 2 * step + pair % step;
                let swapped = (rows[low] >> (8 * step) ^ rows[low + step]) & mask;
                rows[low + step] ^= swapped;
                rows[low] ^= swapped << (8 * step);
            }
        }
        for (byte, row) in rows[..SIZE].iter().enumerate() {
            out[byte * count + 8 * index..][..8].copy_from_slice(&row.to_le_bytes());
        }
    }
    for (index, element) in (count - rest.len()..).zip(rest) {
        element.iter().enumerate().for_each(|(byte, value)| out[byte * count + index] = *value);
    }
}

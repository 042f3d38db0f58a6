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

//! LZF, the fast compressor that comes with h5py.

pub(super) fn decode(mut input: &[u8], out: &mut [u8]) -> Option<usize> {
    let mut end = 0;
    while let Some(&control) = input.split_off_first() {
        let (mut len, low) = (usize::from(control >> 5), usize::from(control & 0x1f));
        if len == 0 {
            let literal = input.split_off(..=low)?;
            out.get_mut(end..end + literal.len())?.copy_from_slice(literal);
            end += literal.len();
            continue;
        }
        if len == 7 {
            len += usize::from(*input.split_off_first()?);
        }
        let distance = (low << 8 | usize::from(*input.split_off_first()?)) + 1;
        let window = out.get_mut(end.checked_sub(distance)?..end + len + 2)?;
        // A match may overlap its own copy, so it goes byte by byte.
        for to in distance..window.len() {
            window[to] = window[to - distance];
        }
        end += len + 2;
    }
    Some(end)
}

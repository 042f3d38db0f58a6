//! The Fletcher-32 filter, which appends a checksum.

use meshscribe_io::Result;

use crate::fault;

/// The checksum of `bytes`, taken as big-endian 16-bit words.
pub(crate) fn checksum(bytes: &[u8]) -> u32 {
    // The remainder by 65535, except that a sum which is not zero never becomes zero.
    let reduce = |sum: u64| if sum == 0 { 0 } else { (sum - 1) % 0xffff + 1 };
    let (mut low, mut high) = (0u64, 0u64);
    for block in bytes.chunks(1 << 20) {
        let (words, odd) = block.as_chunks();
        for word in words.iter().copied().chain(odd.first().map(|&byte| [byte, 0])) {
            low += u64::from(u16::from_be_bytes(word));
            high += low;
        }
        (low, high) = (reduce(low), reduce(high));
    }
    (high << 16 | low) as u32
}

/// Verifies the checksum at the end of `input`, and returns the length before it.
pub(super) fn verify(input: &[u8]) -> Result<usize> {
    let (data, &[a, b, c, d]) =
        input.split_last_chunk().ok_or_else(|| fault::damaged("it has no checksum"))?;
    let computed = checksum(data);
    // Before 1.6.3, little-endian machines swapped the bytes of each half.
    if computed != u32::from_le_bytes([b, a, d, c]) {
        fault::unless_equal(u32::from_le_bytes([a, b, c, d]), computed, "chunk")?;
    }
    Ok(data.len())
}

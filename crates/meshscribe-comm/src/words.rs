//! Numbers in messages: little-endian 64-bit words.

use alloc::{vec, vec::Vec};

use byteorder::{ByteOrder, LittleEndian};

pub(crate) fn encode(words: &[u64]) -> Vec<u8> {
    let mut bytes = vec![0; size_of_val(words)];
    LittleEndian::write_u64_into(words, &mut bytes);
    bytes
}

pub(crate) fn decode(bytes: &[u8]) -> Vec<u64> {
    bytes.chunks_exact(8).map(LittleEndian::read_u64).collect()
}

/// Appends a record of `N` words.
pub(crate) fn push<const N: usize>(bytes: &mut Vec<u8>, record: [u64; N]) {
    bytes.extend_from_slice(record.map(u64::to_le_bytes).as_flattened());
}

/// The records of `N` words that [`push`] appended.
pub(crate) fn records<const N: usize>(bytes: &[u8]) -> impl Iterator<Item = [u64; N]> {
    bytes.chunks_exact(8 * N).map(|record| {
        let mut words = [0; N];
        LittleEndian::read_u64_into(record, &mut words);
        words
    })
}

/// Appends bytes after their length.
pub(crate) fn push_bytes(bytes: &mut Vec<u8>, part: &[u8]) {
    push(bytes, [part.len() as u64]);
    bytes.extend_from_slice(part);
}

/// Removes one word from the front.
pub(crate) fn take(bytes: &mut &[u8]) -> Option<u64> {
    bytes.split_off(..8).map(LittleEndian::read_u64)
}

/// Removes from the front what [`push_bytes`] appended.
pub(crate) fn take_bytes<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = usize::try_from(take(bytes)?).ok()?;
    bytes.split_off(..len)
}

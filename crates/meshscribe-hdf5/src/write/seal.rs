//! The seal after the superblock, which marks a file as ours.

use alloc::vec::Vec;

use meshscribe_io::{Result, Source};

use crate::structure::put::Put;
use crate::structure::superblock::{self, ENCODED_BYTES as SUPERBLOCK_BYTES};

/// A name and the version of the private notes.
const SEAL: &[u8; 12] = b"meshscribe\x01\x00";

/// The bytes at the start of the file, whose write publishes a commit.
pub(crate) const SEALED_BYTES: usize = SUPERBLOCK_BYTES + SEAL.len() + 4;

/// The seal repeats the superblock's checksum, so another library that moves the end of the file
/// breaks it.
pub(crate) fn sealed(root: u64, end: u64) -> Vec<u8> {
    let mut out = superblock::encode(root, end);
    out.bytes(SEAL).extend_from_within(SUPERBLOCK_BYTES - 4..SUPERBLOCK_BYTES);
    out
}

/// The start of a file that this writer created, whatever has happened to it since.
pub(crate) fn read_sealed(source: &Source) -> Result<Option<[u8; SEALED_BYTES]>> {
    let mut start = [0; SEALED_BYTES];
    if source.len() >= SEALED_BYTES as u64 {
        source.read_at(0, &mut start)?;
    }
    Ok(start[SUPERBLOCK_BYTES..].starts_with(SEAL).then_some(start))
}

/// The root's address and the end of the file, if the superblock is as we left it.
pub(crate) fn unseal(start: &[u8; SEALED_BYTES]) -> Option<(u64, u64)> {
    let field = |at: usize| start[at..].first_chunk().copied().map(u64::from_le_bytes);
    let (end, root) = (field(28)?, field(36)?);
    (sealed(root, end) == start).then_some((root, end))
}

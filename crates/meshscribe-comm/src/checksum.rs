//! One CRC-32 of an array from the CRC-32s of the ranges that ranks wrote.

use alloc::vec::Vec;

use crc32fast::Hasher;
use meshscribe_io::{Checksum, Result};

use crate::Team;

/// One rank's contribution to the CRC-32 of an array.
///
/// A CRC is linear, so each range contributes a term that depends only on its bytes and on its
/// distance from the array's end. Ranges may be added in any order and on any rank, but must not
/// overlap. Bytes in no range count as zeros. The result is the CRC-32 of the whole array.
///
/// ```
/// use meshscribe_comm::{ArrayChecksum, Team, run_threads};
///
/// let crcs = run_threads(2, |world| {
///     let mut checksum = ArrayChecksum::new(9);
///     match world.rank() {
///         0 => checksum.update(5, b"6789"),
///         _ => checksum.update(0, b"12345"),
///     }
///     ArrayChecksum::combine(Team::new(world), &[checksum])
/// })?;
/// assert_eq!(crcs, [[0xcbf4_3926], [0xcbf4_3926]]);
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ArrayChecksum {
    len: u64,
    terms: u32,
}

impl ArrayChecksum {
    /// An array of `len` bytes, of which this rank has written none yet.
    pub fn new(len: u64) -> Self {
        Self { len, terms: 0 }
    }

    /// Adds `bytes`, which lie `offset` bytes into the array.
    pub fn update(&mut self, offset: u64, bytes: &[u8]) {
        self.add(offset, Checksum::of(bytes));
    }

    /// Adds the bytes at `offset` in the array, given their checksum.
    pub fn add(&mut self, offset: u64, piece: Checksum) {
        let Checksum { crc, len } = piece;
        let after = self.len.saturating_sub(offset).saturating_sub(len);
        self.terms ^= shift(crc ^ of_zeros(len), after);
    }

    /// The CRC-32 of each array, on every rank. This is collective, and costs a word per array.
    pub fn combine(team: Team<'_>, arrays: &[Self]) -> Result<Vec<u32>> {
        let mut terms: Vec<u64> = arrays.iter().map(|array| array.terms.into()).collect();
        team.xors(&mut terms)?;
        Ok(arrays.iter().zip(terms).map(|(array, all)| all as u32 ^ of_zeros(array.len)).collect())
    }
}

/// Multiplies by x to the power of the bits in `len` bytes, modulo the CRC's polynomial.
fn shift(crc: u32, len: u64) -> u32 {
    let mut hasher = Hasher::new_with_initial(crc);
    hasher.combine(&Hasher::new_with_initial_len(0, len));
    hasher.finalize()
}

fn of_zeros(len: u64) -> u32 {
    !shift(!0, len)
}

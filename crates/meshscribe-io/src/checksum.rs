//! CRC-32s that can be computed in pieces and joined.

use crc32fast::Hasher;

/// The CRC-32 (IEEE) of a run of bytes, with the run's length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Checksum {
    /// The CRC-32.
    pub crc: u32,
    /// How many bytes it covers.
    pub len: u64,
}

impl Checksum {
    /// The checksum of `bytes`.
    pub fn of(bytes: &[u8]) -> Self {
        Self { crc: crc32fast::hash(bytes), len: bytes.len() as u64 }
    }

    /// Extends the run by `bytes`.
    pub fn update(&mut self, bytes: &[u8]) {
        let mut hasher = Hasher::new_with_initial(self.crc);
        hasher.update(bytes);
        *self = Self { crc: hasher.finalize(), len: self.len + bytes.len() as u64 };
    }

    /// Extends the run by the one that follows it, without its bytes.
    pub fn append(&mut self, next: Self) {
        let mut hasher = Hasher::new_with_initial_len(self.crc, self.len);
        hasher.combine(&Hasher::new_with_initial_len(next.crc, next.len));
        *self = Self { crc: hasher.finalize(), len: self.len + next.len };
    }
}

//! Writing the fields that all structures are made of, in a file with 8-byte addresses and lengths.

use alloc::vec::Vec;

use super::checksum::lookup3;

/// The address of something that does not exist.
pub(crate) const NOWHERE: u64 = u64::MAX;

/// Appends little-endian fields.
pub(crate) trait Put {
    fn bytes(&mut self, bytes: &[u8]) -> &mut Self;

    /// Appends the checksum of everything from `start` on.
    fn checksum_from(&mut self, start: usize);

    fn u8(&mut self, value: u8) -> &mut Self {
        self.bytes(&[value])
    }

    fn u16(&mut self, value: u16) -> &mut Self {
        self.bytes(&value.to_le_bytes())
    }

    fn u32(&mut self, value: u32) -> &mut Self {
        self.bytes(&value.to_le_bytes())
    }

    fn u64(&mut self, value: u64) -> &mut Self {
        self.bytes(&value.to_le_bytes())
    }

    /// The low `width` bytes of `value`.
    fn uint(&mut self, value: u64, width: usize) -> &mut Self {
        self.bytes(&value.to_le_bytes()[..width])
    }
}

impl Put for Vec<u8> {
    #[inline]
    fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.extend_from_slice(bytes);
        self
    }

    fn checksum_from(&mut self, start: usize) {
        let checksum = lookup3(&self[start..]);
        self.u32(checksum);
    }
}

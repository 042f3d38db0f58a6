//! Reading a stream of bits, most significant first.

pub(super) struct Bits<'a> {
    bytes: &'a [u8],
    /// Its lowest `held` bits are the next in the stream.
    buffer: u128,
    held: u32,
}

impl<'a> Bits<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, buffer: 0, held: 0 }
    }

    /// The next `count` bits, at most 64.
    pub(super) fn take(&mut self, count: u32) -> Option<u64> {
        while self.held < count {
            self.buffer = self.buffer << 8 | u128::from(*self.bytes.split_off_first()?);
            self.held += 8;
        }
        self.held -= count;
        Some((self.buffer >> self.held & ((1 << count) - 1)) as u64)
    }

    /// The number of zeros before the next one.
    pub(super) fn unary(&mut self) -> Option<u64> {
        let mut zeros = 0;
        while self.take(1)? == 0 {
            zeros += 1;
        }
        Some(zeros)
    }
}

/// Stores the low bytes of `value` in `out`, which is at most 16 bytes long.
pub(super) fn store(value: u128, big_endian: bool, out: &mut [u8]) {
    out.copy_from_slice(&value.to_le_bytes()[..out.len()]);
    if big_endian {
        out.reverse();
    }
}

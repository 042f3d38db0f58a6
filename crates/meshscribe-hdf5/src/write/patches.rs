//! Small writes, held back so that neighbours become one.

use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Result, Sink};

/// The buffer keeps this much room from one commit to the next.
const KEPT_BYTES: usize = 1 << 20;

#[derive(Default)]
pub(crate) struct Patches {
    /// The bytes of all patches, oldest first.
    pub(crate) bytes: Vec<u8>,
    spans: Vec<(u64, Range<usize>)>,
}

impl Patches {
    /// Records that what `encode` appends belongs at `address`.
    pub(crate) fn put<T>(&mut self, address: u64, encode: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        let start = self.bytes.len();
        let result = encode(&mut self.bytes);
        self.place(address, start..self.bytes.len());
        result
    }

    /// Records that `range` of the bytes belongs at `address`.
    pub(crate) fn place(&mut self, address: u64, range: Range<usize>) {
        match self.spans.last_mut() {
            _ if range.is_empty() => {}
            Some((at, last)) if last.end == range.start && *at + last.len() as u64 == address => {
                last.end = range.end
            }
            _ => self.spans.push((address, range)),
        }
    }

    pub(crate) fn clear(&mut self) {
        self.bytes.clear();
        self.bytes.shrink_to(KEPT_BYTES);
        self.spans.clear();
    }

    /// Writes all patches in the order of their addresses, which lets the sink join neighbours.
    /// Patches that overlap must agree.
    pub(crate) fn write(&mut self, sink: &mut Sink) -> Result<()> {
        self.spans.sort_unstable_by_key(|span| span.0);
        for (address, range) in &self.spans {
            sink.write_at(*address, &self.bytes[range.clone()])?;
        }
        Ok(())
    }
}

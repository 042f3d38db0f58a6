//! Small writes, held back so that neighbours become one.

use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Result, Sink};

/// The buffer keeps this much room from one commit to the next.
const KEPT_BYTES: usize = 1 << 20;
/// Copying this many bytes out of the file and back costs well under one more write.
const MAX_GAP_BYTES: u64 = 1024;
/// With fewer gaps, the read costs as much as the writes that it saves.
const MIN_GAPS: usize = 2;
const MAX_BLOCK_BYTES: u64 = 256 << 10;

/// An address, and which of the bytes belong there.
type Span = (u64, Range<usize>);

#[derive(Default)]
pub(crate) struct Patches {
    /// The bytes of all patches, oldest first.
    pub(crate) bytes: Vec<u8>,
    spans: Vec<Span>,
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

    /// Takes over the patches of `other`.
    pub(crate) fn absorb(&mut self, other: &mut Self) {
        for (address, range) in &other.spans {
            self.put(*address, |out| out.extend_from_slice(&other.bytes[range.clone()]));
        }
        other.clear();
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
        self.spans.iter().try_for_each(|(at, range)| sink.write_at(*at, &self.bytes[range.clone()]))
    }

    /// Like [`write`](Self::write), but where several patches lie close, reads the bytes between
    /// them and writes all at once. No other rank may be writing.
    pub(crate) fn write_bridged(&mut self, sink: &mut Sink) -> Result<()> {
        self.spans.sort_unstable_by_key(|span| span.0);
        let gap = |a: &Span, b: &Span| b.0.saturating_sub(end(a));
        let mut block = Vec::new();
        for close in self.spans.chunk_by(|a, b| {
            gap(a, b) <= MAX_GAP_BYTES && a.0 / MAX_BLOCK_BYTES == b.0 / MAX_BLOCK_BYTES
        }) {
            let (start, gaps) =
                (close[0].0, close.windows(2).filter(|pair| gap(&pair[0], &pair[1]) > 0).count());
            let len = close.iter().map(end).max().unwrap_or(start) - start;
            if gaps < MIN_GAPS || len > 2 * MAX_BLOCK_BYTES {
                close
                    .iter()
                    .try_for_each(|(at, range)| sink.write_at(*at, &self.bytes[range.clone()]))?;
                continue;
            }
            block.resize(len as usize, 0);
            sink.read_at(start, &mut block)?;
            for (at, range) in close {
                block[(at - start) as usize..][..range.len()]
                    .copy_from_slice(&self.bytes[range.clone()]);
            }
            sink.write_at(start, &block)?;
        }
        Ok(())
    }
}

fn end((address, range): &Span) -> u64 {
    address + range.len() as u64
}

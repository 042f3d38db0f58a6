//! Turns many small reads that move forward through a file into a few large ones.

use alloc::vec::Vec;

use meshscribe_io::{ArrayMut, Encoding, Result, Source};
use spin::Mutex;

/// A read up to this long, and this near the one before, costs less than its system call.
pub(super) const SMALL: u64 = 8 << 10;
/// The most that is read at once, so that it is still in cache when it is used.
const MAX_WINDOW: usize = 128 << 10;

#[derive(Default)]
struct Window {
    /// Its first `len` bytes are the file's at `start`.
    bytes: Vec<u8>,
    start: u64,
    len: usize,
    last_end: u64,
}

/// Nobody waits for the lock: a thread that finds it taken reads from the file.
#[derive(Default)]
pub(super) struct ReadAhead(Mutex<Window>);

impl ReadAhead {
    /// [`Source::read_values`], reading ahead as far as `end` at most.
    #[inline]
    pub(super) fn read(
        &self,
        source: &Source,
        offset: u64,
        end: u64,
        encoding: Encoding,
        out: ArrayMut<'_>,
    ) -> Result<()> {
        let len = out.len() as u64 * encoding.size() as u64;
        if len <= SMALL
            && source.as_bytes().is_none()
            && let Some(mut window) = self.0.try_lock()
            && let Some(bytes) = window.get(source, offset, len, end.min(source.len()))
        {
            return encoding.decode(bytes, out);
        }
        source.read_values(offset, encoding, out)
    }
}

impl Window {
    #[inline]
    fn get(&mut self, source: &Source, offset: u64, len: u64, end: u64) -> Option<&[u8]> {
        let gap = offset.wrapping_sub(core::mem::replace(&mut self.last_end, offset + len));
        if offset < self.start || offset + len > self.start + self.len as u64 {
            let previous = core::mem::take(&mut self.len);
            if gap > SMALL / 2 || offset + len > end {
                return None;
            }
            let wanted = (previous * 2).clamp(SMALL as usize, MAX_WINDOW);
            let ahead = (end - offset).min(wanted as u64) as usize;
            self.bytes.resize(self.bytes.len().max(ahead), 0);
            // The direct read that follows a failure reports it.
            source.read_at(offset, &mut self.bytes[..ahead]).ok()?;
            (self.start, self.len) = (offset, ahead);
        }
        Some(&self.bytes[(offset - self.start) as usize..][..len as usize])
    }
}

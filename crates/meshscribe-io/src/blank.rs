//! The end of a file that has been reserved and never written.

use core::ops::Range;

/// Bytes that are sure to be zero, so that a sole writer may write zeros over them.
///
/// The page cache takes one aligned piece in about half the time that it needs for the same bytes
/// in several small writes. So the first small write into a piece is padded to fill it.
#[derive(Default)]
pub(crate) struct BlankTail {
    range: Range<u64>,
    /// Padding would be written to the disk twice if syncs came between.
    is_synced: bool,
}

impl BlankTail {
    pub(crate) fn note_reserved(&mut self, added: Range<u64>) {
        if self.range.end != added.start {
            self.range.start = self.range.start.max(added.start);
        }
        self.range.end = added.end;
    }

    /// Notes that bytes before `end` have been or will be written.
    pub(crate) fn note_written(&mut self, end: u64) {
        self.range.start = self.range.start.max(end);
    }

    pub(crate) fn note_resized(&mut self) {
        self.range.end = 0;
    }

    pub(crate) fn note_synced(&mut self) {
        self.is_synced = true;
    }

    /// Whether `padding` may be written now, after which it is blank no more.
    pub(crate) fn take(&mut self, padding: Range<u64>) -> bool {
        let is_blank = self.range.start <= padding.start && padding.end <= self.range.end;
        let takes = is_blank && !self.is_synced;
        if takes {
            self.range.start = padding.end;
        }
        takes
    }
}

//! Reading ahead in many places at once.
//!
//! The Exodus C library stores a block's variables side by side, so one variable of all blocks is
//! thousands of small, scattered stretches. The next variable lies just after each of them. So where
//! requests come in that order, a band of bytes from each stretch on is kept.

use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::Source;

use super::layout::Stretch;
use super::read_ahead::SMALL;

/// The most bytes that are kept.
const BUDGET: u64 = 32 << 20;
/// Fewer small stretches than this cost little however they are read.
const MANY: usize = 16;
/// A band is at most this many times as long as its stretch.
const WIDEST: u64 = 64;

#[derive(Default)]
pub(super) struct Bands {
    /// Ascending ranges of the file, each with its position in `bytes`.
    held: Vec<(Range<u64>, usize)>,
    bytes: Vec<u8>,
    /// The band that served last.
    cursor: usize,
    /// Where the last request's first small stretch ended.
    last_end: Option<u64>,
    /// Whether the bands have served more than the request that they were read for.
    has_paid: bool,
}

impl Bands {
    /// Reads bands for a request, no further than `end`, if later requests are likely to use them.
    pub(super) fn prepare(&mut self, source: &Source, stretches: &[Stretch], end: u64) {
        let small = || stretches.iter().filter(|stretch| stretch.bytes() <= SMALL);
        let count = small().count();
        let (Some(first), Some(middle), MANY..) = (small().next(), small().nth(count / 2), count)
        else {
            return;
        };
        let last_end = self.last_end.replace(first.end());
        // The last band can reach into the next record, so the first stretch alone proves nothing.
        if self.get(middle).is_some() && self.get(first).is_some() {
            self.has_paid |= last_end != Some(first.end());
            return;
        }
        let follows = last_end.is_some_and(|last| first.offset.wrapping_sub(last) <= SMALL);
        if !(core::mem::take(&mut self.has_paid) || follows) {
            return;
        }
        let budget = BUDGET.min(source.limits().max_allocation);
        let factor = (budget / small().map(Stretch::bytes).sum::<u64>().max(1)).min(WIDEST);
        let is_ordered = stretches.is_sorted_by(|a, b| a.end() <= b.offset);
        if factor > 1 && is_ordered {
            self.plan(stretches, factor, end.min(source.len()));
            self.read(source);
        }
    }

    fn plan(&mut self, stretches: &[Stretch], factor: u64, end: u64) {
        self.held.clear();
        let (mut total, limits) = (0, stretches[1..].iter().map(|next| next.offset).chain([end]));
        for (stretch, limit) in stretches.iter().zip(limits) {
            if stretch.bytes() > SMALL || stretch.end() > end {
                continue;
            }
            let band =
                stretch.offset..limit.min(end).min(stretch.offset + factor * stretch.bytes());
            let len = (band.end - band.start) as usize;
            match self.held.last_mut() {
                Some((last, _)) if last.end == band.start => last.end = band.end,
                _ => self.held.push((band, total)),
            }
            total += len;
        }
        if self.bytes.len() < total {
            // Freed first, so that the two are never held at once.
            self.bytes = Vec::new();
            self.bytes = alloc::vec![0; total];
        }
    }

    /// The direct read that follows a failure reports it.
    fn read(&mut self, source: &Source) {
        let failed = self.held.iter().any(|(band, at)| {
            let bytes = &mut self.bytes[*at..][..(band.end - band.start) as usize];
            source.read_at(band.start, bytes).is_err()
        });
        if failed {
            self.held.clear();
        }
    }

    /// The bytes of a stretch, if a band has them all.
    #[inline]
    pub(super) fn get(&mut self, stretch: &Stretch) -> Option<&[u8]> {
        let starts_in = |index: &usize| {
            self.held.get(*index).is_some_and(|(band, _)| band.contains(&stretch.offset))
        };
        self.cursor = match (self.cursor..self.cursor + 2).find(starts_in) {
            Some(near) => near,
            None => self.held.partition_point(|(band, _)| band.end <= stretch.offset),
        };
        let (band, at) = self.held.get(self.cursor)?;
        let skipped =
            stretch.offset.checked_sub(band.start).filter(|_| stretch.end() <= band.end)?;
        Some(&self.bytes[at + skipped as usize..][..stretch.bytes() as usize])
    }
}

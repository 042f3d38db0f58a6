//! Where the elements of a selection lie in a classic file.

use alloc::vec::Vec;
use core::ops::Range;

use super::layout::Slot;
use crate::selection::Selection;

/// Equally long runs of adjacent elements, at ascending offsets. No run spans two records.
#[derive(Clone, Debug)]
pub(crate) struct Runs {
    first: u64,
    /// Elements in each run.
    run_len: u64,
    /// Count and distance in bytes along each axis outside a run, the fastest first.
    outer: Vec<(u64, u64)>,
    element_size: u64,
    /// Elements in all runs.
    pub(crate) len: u64,
}

impl Runs {
    /// No offset overflows, since the layout checks that the whole variable lies below 2⁶³.
    #[inline]
    pub(crate) fn new(selection: Selection<'_>, slot: &Slot, record_size: u64) -> Self {
        let element_size = slot.scalar.size() as u64;
        let mut runs = Self {
            first: slot.begin,
            run_len: 1,
            outer: Vec::new(),
            element_size,
            len: selection.len,
        };
        if selection.len == 0 {
            return runs;
        }
        let mut pitch = element_size;
        for (axis, (span, len)) in selection.axes().enumerate().rev() {
            let across_records = axis == 0 && slot.is_record;
            if across_records {
                pitch = record_size;
            }
            runs.first += span.start * pitch;
            if span.count > 1 {
                let distance = span.step * pitch;
                if runs.outer.is_empty()
                    && !across_records
                    && distance == runs.run_len * element_size
                {
                    runs.run_len *= span.count;
                } else {
                    runs.outer.push((span.count, distance));
                }
            }
            pitch = pitch.wrapping_mul(len);
        }
        runs
    }

    /// The offset of the only run, if there is just one.
    #[inline]
    pub(crate) fn contiguous(&self) -> Option<u64> {
        self.outer.is_empty().then_some(self.first)
    }

    /// Whether the runs are so short and close that one access for many beats one for each.
    pub(crate) fn is_dense(&self) -> bool {
        self.outer.first().is_some_and(|&(_, distance)| distance <= 4096)
    }

    /// The offset just past the last element.
    #[inline]
    pub(crate) fn end(&self) -> u64 {
        let reach: u64 = self.outer.iter().map(|(count, distance)| (count - 1) * distance).sum();
        if self.len == 0 { 0 } else { self.first + reach + self.run_len * self.element_size }
    }

    /// The file offset of each run, and which elements it holds. The caller has them all in memory.
    pub(crate) fn pieces(&self) -> impl Iterator<Item = (u64, Range<usize>)> {
        (0..self.len / self.run_len).map(|index| {
            let (mut offset, mut rest) = (self.first, index);
            for (count, distance) in &self.outer {
                offset += rest % count * distance;
                rest /= count;
            }
            (offset, (index * self.run_len) as usize..((index + 1) * self.run_len) as usize)
        })
    }
}

//! A selection as a sequence: from an element's place in it to its coordinates, and back.

use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::Result;

use crate::slab::{flatten, unflatten};
use crate::structure::address_space::AddressSpace;
use crate::structure::selection::Pattern;
use crate::{Dataspace, fault};

/// The first `len` indices of blocks that are `stride` apart.
#[derive(Clone, Copy)]
pub(super) struct Lane {
    pub(super) start: u64,
    pub(super) stride: u64,
    pub(super) block: u64,
    /// [`Dataspace::UNLIMITED`] until the extent of the source is known.
    pub(super) len: u64,
}

impl Lane {
    pub(super) fn range(start: u64, len: u64) -> Self {
        Self { start, stride: len.max(1), block: len.max(1), len }
    }

    pub(super) fn new(pattern: &Pattern) -> Result<Self> {
        let Pattern { start, stride, count, block } = *pattern;
        let len = count.saturating_mul(block);
        match count {
            _ if count == 1 || len == 0 => Ok(Self::range(start, len)),
            _ if stride < block => Err(fault::damaged("the blocks of a selection overlap")),
            _ => Ok(Self { start, stride, block, len }),
        }
    }

    pub(super) fn is_unlimited(&self) -> bool {
        self.len == Dataspace::UNLIMITED
    }

    fn is_range(&self) -> bool {
        self.len <= self.block || self.stride == self.block
    }

    fn nth(&self, n: u64) -> u64 {
        self.start
            .saturating_add((n / self.block).saturating_mul(self.stride))
            .saturating_add(n % self.block)
    }

    /// How many of the indices are less than `index`.
    pub(super) fn count_below(&self, index: u64) -> u64 {
        let distance = index.saturating_sub(self.start);
        self.len.min(distance / self.stride * self.block + self.block.min(distance % self.stride))
    }

    /// How many indices follow one another, starting with the `n`th.
    fn run_at(&self, n: u64) -> u64 {
        if self.is_range() { self.len - n } else { (self.len - n).min(self.block - n % self.block) }
    }

    fn bounds(&self) -> Range<u64> {
        self.start
            ..self.len.checked_sub(1).map_or(self.start, |last| self.nth(last).saturating_add(1))
    }
}

/// Consecutive elements along the last dimension.
#[derive(Clone)]
pub(super) struct Run {
    first: Vec<u64>,
    len: u64,
    /// How many elements of the region come before.
    before: u64,
}

/// Selected elements, in row-major order.
#[derive(Clone)]
pub(super) enum Region {
    Regular(Vec<Lane>),
    /// Sorted, and never empty.
    Runs(Vec<Run>),
}

impl Region {
    pub(super) fn whole(shape: &[u64]) -> Self {
        Self::Regular(shape.iter().map(|&len| Lane::range(0, len)).collect())
    }

    /// The union of several boxes. `spent` counts the memory that all such unions of one dataset take.
    pub(super) fn union(
        space: &AddressSpace,
        boxes: &[Vec<Pattern>],
        spent: &mut u64,
    ) -> Result<Self> {
        let mut runs = Vec::new();
        for patterns in boxes {
            let mut lines: Vec<u64> = patterns.iter().map(|pattern| pattern.block).collect();
            let len = lines.last_mut().map_or(1, |last| core::mem::replace(last, 1));
            let count = lines.iter().fold(1u64, |count, &len| count.saturating_mul(len));
            *spent = spent
                .saturating_add(count.saturating_mul((size_of::<Run>() + 8 * lines.len()) as u64));
            space.allow(*spent)?;
            for line in 0..count {
                let mut first = alloc::vec![0; lines.len()];
                unflatten(line, &lines, &mut first);
                first.iter_mut().zip(patterns).for_each(|(at, pattern)| *at += pattern.start);
                runs.push(Run { first, len, before: 0 });
            }
        }
        runs.sort_by(|a, b| a.first.cmp(&b.first));
        let mut total = 0u64;
        for run in &mut runs {
            run.before = total;
            total = total.saturating_add(run.len);
        }
        Ok(Self::Runs(runs))
    }

    /// The number of elements, saturating.
    pub(super) fn len(&self) -> u64 {
        match self {
            Self::Regular(lanes) => lanes.iter().fold(1, |len, lane| len.saturating_mul(lane.len)),
            Self::Runs(runs) => runs.last().map_or(0, |last| last.before.saturating_add(last.len)),
        }
    }

    /// The smallest box around the elements.
    pub(super) fn bounds(&self) -> Vec<Range<u64>> {
        let runs = match self {
            Self::Regular(lanes) => return lanes.iter().map(Lane::bounds).collect(),
            Self::Runs(runs) => runs,
        };
        let rank = runs[0].first.len();
        let along = |d: usize| {
            let ranges = runs
                .iter()
                .map(|run| run.first[d]..run.first[d] + if d + 1 == rank { run.len } else { 1 });
            ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default()
        };
        (0..rank).map(along).collect()
    }

    /// Whether the elements are all of their bounds.
    pub(super) fn is_box(&self) -> bool {
        matches!(self, Self::Regular(lanes) if lanes.iter().all(Lane::is_range))
    }

    /// If `position` is selected: its place in the sequence, and how many follow from there along the last dimension.
    pub(super) fn place_of(&self, position: &[u64]) -> Option<(u64, u64)> {
        match self {
            Self::Regular(lanes) => {
                let mut found = (0, 1);
                for (lane, &at) in lanes.iter().zip(position) {
                    let n = Some(lane.count_below(at))
                        .filter(|&n| n < lane.len && lane.nth(n) == at)?;
                    found = (flatten(&[found.0, n], &[0, lane.len]), lane.run_at(n));
                }
                Some(found)
            }
            Self::Runs(runs) => {
                let run =
                    &runs[runs.partition_point(|run| *run.first <= *position).checked_sub(1)?];
                let ((first, line), (at, wanted_line)) =
                    (run.first.split_last()?, position.split_last()?);
                (line == wanted_line && at - first < run.len)
                    .then(|| (run.before + (at - first), run.len - (at - first)))
            }
        }
    }

    /// The inverse of [`place_of`](Self::place_of): sets `position`, and returns the length of the run.
    pub(super) fn position_of(&self, mut place: u64, position: &mut [u64]) -> u64 {
        match self {
            Self::Regular(lanes) => {
                let run = lanes.last().map_or(1, |lane| lane.run_at(place % lane.len));
                for (lane, at) in lanes.iter().zip(position).rev() {
                    (*at, place) = (lane.nth(place % lane.len), place / lane.len);
                }
                run
            }
            Self::Runs(runs) => {
                let run = &runs[runs.partition_point(|run| run.before <= place) - 1];
                position.copy_from_slice(&run.first);
                position[run.first.len() - 1] += place - run.before;
                run.len - (place - run.before)
            }
        }
    }
}

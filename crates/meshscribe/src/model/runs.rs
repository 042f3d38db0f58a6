//! Sets of positions, kept as runs of consecutive ones.

use std::ops::Range;

use meshscribe_io::{Array, ArrayMut, Result};

/// Reading across a gap this small costs less than another call.
const SMALL_GAP: u64 = 1024;
/// The most values read at once to pick scattered ones from.
const MOST_STAGED: u64 = 1 << 17;

/// Ascending positions. They are numbered from 0 in that order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Runs {
    /// Each run, and how many positions come before it.
    runs: Vec<(Range<u64>, u64)>,
    len: u64,
}

impl Runs {
    /// The union of ranges in any order.
    pub(super) fn union(ranges: impl IntoIterator<Item = Range<u64>>) -> Self {
        let mut ranges: Vec<_> = ranges.into_iter().collect();
        ranges.sort_unstable_by_key(|range| range.start);
        let mut runs = Self::default();
        ranges.into_iter().for_each(|range| runs.push(range));
        runs
    }

    /// The distinct values of index arrays, which have been validated.
    pub(super) fn used_by(arrays: &[&Array<'_>]) -> Result<Self> {
        let (mut low, mut high) = (u64::MAX, 0);
        for_each_index(arrays, |index| (low, high) = (low.min(index), high.max(index + 1)))?;
        let mut used = vec![0_u64; high.saturating_sub(low).div_ceil(64) as usize];
        for_each_index(arrays, |index| {
            used[((index - low) / 64) as usize] |= 1 << ((index - low) % 64)
        })?;
        let mut runs = Self::default();
        for (word, mut bits) in used.into_iter().enumerate() {
            while bits != 0 {
                let start = bits.trailing_zeros();
                let end = start + (bits >> start).trailing_ones();
                let base = low + word as u64 * 64;
                runs.push(base + u64::from(start)..base + u64::from(end));
                bits &= u64::MAX.checked_shl(end).unwrap_or(0);
            }
        }
        Ok(runs)
    }

    /// Adds a range that starts no earlier than the last one did.
    pub(super) fn push(&mut self, range: Range<u64>) {
        match self.runs.last_mut() {
            _ if range.is_empty() => {}
            Some((last, _)) if range.start <= last.end => {
                self.len += range.end.saturating_sub(last.end);
                last.end = last.end.max(range.end);
            }
            _ => {
                let before = self.len;
                self.len += range.end - range.start;
                self.runs.push((range, before));
            }
        }
    }

    pub(super) fn len(&self) -> u64 {
        self.len
    }

    pub(super) fn ranges(&self) -> impl Iterator<Item = Range<u64>> + '_ {
        self.runs.iter().map(|(range, _)| range.clone())
    }

    /// The positions of `within` that are not among these, all of which lie within it.
    pub(super) fn gaps(&self, within: Range<u64>) -> impl Iterator<Item = Range<u64>> + '_ {
        let starts = [within.start].into_iter().chain(self.ranges().map(|range| range.end));
        let ends = self.ranges().map(|range| range.start).chain([within.end]);
        starts.zip(ends).map(|(start, end)| start..end)
    }

    /// The number of `position` among these, if it is one.
    pub(super) fn number(&self, position: u64) -> Option<u64> {
        let (run, before) =
            self.runs.get(self.runs.partition_point(|(run, _)| run.end <= position))?;
        Some(before + position.checked_sub(run.start)?)
    }

    /// Fills `out` with the tuples at these positions. `read` fills a buffer from a position on.
    pub(super) fn gather(
        &self,
        components: usize,
        mut out: ArrayMut<'_>,
        mut read: impl FnMut(u64, ArrayMut<'_>) -> Result<()>,
    ) -> Result<()> {
        let values = |first: u64, run: &Range<u64>| {
            first as usize * components..(first + run.end - run.start) as usize * components
        };
        let mut rest = &self.runs[..];
        while let Some((first, before)) = rest.first() {
            let near = |pair: &[(Range<u64>, u64)]| {
                pair[1].0.start - pair[0].0.end <= SMALL_GAP
                    && pair[1].0.end - first.start <= MOST_STAGED / components.max(1) as u64
            };
            let (group, later) =
                rest.split_at(1 + rest.windows(2).take_while(|pair| near(pair)).count());
            rest = later;
            let [_, .., (last, _)] = group else {
                read(first.start, out.slice(values(*before, first)))?;
                continue;
            };
            let mut staged =
                Array::zeros(out.scalar_type(), (last.end - first.start) as usize * components)?;
            read(first.start, staged.to_mut())?;
            for (run, before) in group {
                out.slice(values(*before, run))
                    .copy_from(&staged.slice(values(run.start - first.start, run)))?;
            }
        }
        Ok(())
    }
}

fn for_each_index(arrays: &[&Array<'_>], mut visit: impl FnMut(u64)) -> Result<()> {
    let mut buffer = [0_u64; 1024];
    for array in arrays {
        for start in (0..array.len()).step_by(buffer.len()) {
            let piece = &mut buffer[..(array.len() - start).min(1024)];
            meshscribe_io::Values::copy_to(*array, start, piece.into())?;
            piece.iter().copied().for_each(&mut visit);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1), cases: 64, failure_persistence: None, ..Default::default()
        })]

        #[test]
        fn runs_number_and_gather_the_distinct_indices(
            spans in prop::collection::vec((0_u64..20_000, 1_u64..200), 0..20),
        ) {
            let indices: Vec<u64> = spans.iter().flat_map(|&(start, len)| start..start + len).collect();
            let mut distinct = indices.clone();
            distinct.sort_unstable();
            distinct.dedup();

            let runs = Runs::used_by(&[&Array::from(&indices)])?;
            prop_assert_eq!(&runs, &Runs::union(spans.iter().map(|&(start, len)| start..start + len)));
            for (number, &index) in distinct.iter().enumerate() {
                prop_assert_eq!(runs.number(index), Some(number as u64));
            }
            prop_assert!(runs.gaps(0..21_000).flatten().all(|index| runs.number(index).is_none()));
            prop_assert_eq!(runs.gaps(0..21_000).flatten().count() + distinct.len(), 21_000);

            let mut pairs = vec![0_u64; 2 * distinct.len()];
            runs.gather(2, (&mut pairs).into(), |first, out| {
                out.into_slice::<u64>().unwrap().iter_mut().zip(2 * first..).for_each(|(to, n)| *to = n);
                Ok(())
            })?;
            prop_assert!(pairs.into_iter().eq(distinct.iter().flat_map(|&i| [2 * i, 2 * i + 1])));
        }
    }
}

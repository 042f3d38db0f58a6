//! Which bytes the ranks have written, so that nothing needs filling beforehand.

use alloc::collections::BinaryHeap;
use alloc::vec::Vec;
use core::cmp::Reverse;
use core::ops::Range;

use meshscribe_comm::Team;
use meshscribe_io::Result;

/// `count` ranges of `len` bytes, `distance` apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Comb {
    start: u64,
    len: u64,
    distance: u64,
    count: u64,
}

/// The ranges that one rank has written.
#[derive(Default)]
pub(super) struct Coverage {
    combs: Vec<Comb>,
    /// The sum of `print(range)`. It telescopes, so ranges that tile a region have the region's.
    fingerprint: u64,
}

/// A range that was not written exactly as planned.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Flaw {
    Unwritten(Range<u64>),
    Overwritten(Range<u64>),
}

fn print(range: &Range<u64>) -> u64 {
    let mix = |offset: u64| {
        let product = u128::from(offset ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
        let folded = product as u64 ^ (product >> 64) as u64;
        (folded ^ folded >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9)
    };
    mix(range.end).wrapping_sub(mix(range.start))
}

impl Coverage {
    pub(super) fn add(&mut self, range: Range<u64>) {
        self.fingerprint = self.fingerprint.wrapping_add(print(&range));
        let (start, len) = (range.start, range.end - range.start);
        match self.combs.last_mut() {
            Some(last) if last.count == 1 && last.start + last.len == start => last.len += len,
            Some(last) if last.count == 1 && last.len == len && last.start + len < start => {
                (last.distance, last.count) = (start - last.start, 2);
            }
            Some(last)
                if last.count > 1
                    && last.len == len
                    && last.start + last.count * last.distance == start =>
            {
                last.count += 1;
            }
            _ => self.combs.push(Comb { start, len, distance: 0, count: 1 }),
        }
    }

    pub(super) fn append(&mut self, other: Self) {
        self.fingerprint = self.fingerprint.wrapping_add(other.fingerprint);
        self.combs.extend(other.combs);
    }

    /// Collective. `None` if the ranks together covered each byte of `planned` once and nothing else,
    /// which costs two words to find out. Otherwise rank 0 gets the ranges of all ranks.
    pub(super) fn gather_unless_exact(
        self,
        team: Team<'_>,
        planned: &[Range<u64>],
    ) -> Result<Option<Self>> {
        let mut halves = [self.fingerprint >> 32, self.fingerprint & 0xffff_ffff];
        team.sums(&mut halves)?;
        if (halves[0] << 32).wrapping_add(halves[1])
            == planned.iter().map(print).fold(0, u64::wrapping_add)
        {
            return Ok(None);
        }
        let words =
            self.combs.iter().flat_map(|comb| [comb.start, comb.len, comb.distance, comb.count]);
        let all =
            team.gather_bytes(&words.flat_map(u64::to_le_bytes).collect::<Vec<_>>())?.concat();
        let combs = all.as_chunks::<8>().0.as_chunks::<4>().0.iter().map(|words| {
            let [start, len, distance, count] = words.map(u64::from_le_bytes);
            Comb { start, len, distance, count }
        });
        Ok(Some(Self { combs: combs.collect(), fingerprint: 0 }))
    }

    /// Visits the holes in `planned`, which is in ascending order, and whatever was written twice or
    /// outside it.
    pub(super) fn flaws(
        self,
        planned: &[Range<u64>],
        mut visit: impl FnMut(Flaw) -> Result<()>,
    ) -> Result<()> {
        let mut heap: BinaryHeap<_> = self.combs.into_iter().map(Reverse).collect();
        // What lies around the planned ranges has been written before.
        let starts = [0].into_iter().chain(planned.iter().map(|range| range.end));
        let ends = planned.iter().map(|range| range.start).chain([u64::MAX]);
        heap.extend(
            starts.zip(ends).map(|(start, end)| {
                Reverse(Comb { start, len: end - start, distance: 0, count: 1 })
            }),
        );
        let mut covered = 0;
        while let Some(Reverse(comb)) = heap.pop() {
            let end = comb.start + comb.len;
            if covered < comb.start {
                visit(Flaw::Unwritten(covered..comb.start))?;
            } else if comb.start < covered.min(end) {
                visit(Flaw::Overwritten(comb.start..covered.min(end)))?;
            }
            covered = covered.max(end);
            if comb.count > 1 {
                heap.push(Reverse(Comb {
                    start: comb.start + comb.distance,
                    count: comb.count - 1,
                    ..comb
                }));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use meshscribe_comm::Serial;

    use super::*;

    fn flaws(written: &[Range<u64>]) -> Vec<Flaw> {
        let planned = [10..20, 30..60];
        let mut coverage = Coverage::default();
        written.iter().for_each(|range| coverage.add(range.clone()));
        let mut found = Vec::new();
        if let Some(all) = coverage.gather_unless_exact(Team::new(&Serial), &planned).unwrap() {
            let visit = |flaw| {
                found.push(flaw);
                Ok(())
            };
            all.flaws(&planned, visit).unwrap();
        }
        found
    }

    #[test]
    fn a_tiling_in_any_order_has_no_flaws() {
        assert_eq!(flaws(&[45..60, 10..12, 30..45, 12..20]), []);
    }

    #[test]
    fn a_hole_and_an_overlap_of_one_size_do_not_cancel() {
        assert_eq!(
            flaws(&[10..20, 30..40, 35..55]),
            [Flaw::Overwritten(35..40), Flaw::Unwritten(55..60)]
        );
    }

    #[test]
    fn strides_leave_holes_and_old_space_counts_as_written() {
        let expected = [
            Flaw::Overwritten(2..4),
            Flaw::Unwritten(35..40),
            Flaw::Unwritten(45..50),
            Flaw::Unwritten(55..60),
        ];
        assert_eq!(flaws(&[2..4, 10..20, 30..35, 40..45, 50..55]), expected);
    }
}

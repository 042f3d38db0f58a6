//! Where a rank's point and cell values go among those of all ranks.

use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_comm::{Share, Team};
use meshscribe_io::{Array, ArrayMut, Error, Part, Result, ScalarType, Values};

use super::store::{Content, Slab, with_components};
use crate::schema::{Association, cell_dimensions};

/// Worked out once for each mesh, so that a step exchanges no sizes.
#[derive(Clone)]
pub(super) enum Shares {
    /// For points and for cells, the ranges of rows that the rank's values go to, in turn.
    Rows([Vec<Share>; 2]),
    /// A box of a lattice.
    Extent(Extent),
}

impl Shares {
    /// How many points or cells this rank passes values for.
    pub(super) fn count(&self, association: Association) -> u64 {
        match self {
            Self::Rows(rows) => rows[association as usize].iter().map(|share| share.count).sum(),
            Self::Extent(extent) => lengths(&extent.held(association)).iter().product(),
        }
    }

    pub(super) fn check_len(
        &self,
        association: Association,
        components: usize,
        len: usize,
    ) -> Result<()> {
        let count = self.count(association);
        if count.checked_mul(components as u64) == Some(len as u64) {
            return Ok(());
        }
        Err(Error::invalid(format_args!(
            "{len} values were given for {count} {association}s with {components} components each"
        )))
    }

    /// One step's share of an array. A lattice's has a leading axis if it is `timed`.
    pub(super) fn content<'a>(
        &self,
        association: Association,
        components: usize,
        values: &'a dyn Values,
        timed: bool,
    ) -> Content<'a> {
        let rows = match self {
            Self::Rows(rows) => &rows[association as usize],
            Self::Extent(extent) => {
                return extent.content(association, extent.array_axes(), components, values, timed);
            }
        };
        let (mut slabs, mut total, mut used) = (Vec::new(), 0, 0);
        for share in rows {
            let end = used + share.count as usize * components;
            let part = Part::new(values, used..end);
            slabs.push(Slab::rows(total + share.offset, share.count, components as u64, part));
            (total, used) = (total + share.total, end);
        }
        Content { shape: with_components(&[total], components as u64), slabs }
    }
}

fn lengths(ranges: &[Range<u64>; 3]) -> [u64; 3] {
    ranges.each_ref().map(|range| range.end - range.start)
}

/// The points of a lattice that one rank holds.
#[derive(Clone)]
pub(super) struct Extent {
    dimensions: [u64; 3],
    points: [Range<u64>; 3],
}

impl Extent {
    pub(super) fn new(dimensions: [u64; 3], points: Option<[Range<u64>; 3]>) -> Result<Self> {
        let [x, y, z] = dimensions;
        let fits = dimensions.iter().all(|length| (1..=i32::MAX as u64).contains(length));
        if !fits || (x * y).checked_mul(z).is_none_or(|points| points >= 1 << 56) {
            return Err(Error::invalid(format_args!(
                "a lattice cannot have {x} × {y} × {z} points"
            )));
        }
        let points = points.unwrap_or(dimensions.map(|length| 0..length));
        if points.iter().any(Range::is_empty) {
            return Ok(Self { dimensions, points: [0..0, 0..0, 0..0] });
        }
        if points.iter().zip(dimensions).any(|(range, length)| range.end > length) {
            let cause = format_args!("the extent {points:?} passes the {x} × {y} × {z} points");
            return Err(Error::invalid(cause));
        }
        Ok(Self { dimensions, points })
    }

    /// The axes that arrays have: flat ones are left out, unless that would leave none.
    fn array_axes(&self) -> [bool; 3] {
        let [x, y, z] = self.dimensions.map(|length| length > 1);
        [x || !(y || z), y, z]
    }

    fn held(&self, association: Association) -> [Range<u64>; 3] {
        core::array::from_fn(|axis| {
            let Range { start, end } = self.points[axis];
            let between = association == Association::Cell && self.dimensions[axis] > 1;
            start..if between && end > start { end - 1 } else { end }
        })
    }

    /// What the rank writes. Points between two ranks are the upper one's.
    fn owned(&self, association: Association) -> [Range<u64>; 3] {
        let cells = self.held(Association::Cell);
        if association == Association::Cell || cells.iter().any(Range::is_empty) {
            return cells;
        }
        core::array::from_fn(|axis| {
            let at_edge = self.points[axis].end == self.dimensions[axis];
            if at_edge { self.points[axis].clone() } else { cells[axis].clone() }
        })
    }

    /// Collective: checks that the ranks' cells cover the lattice exactly once.
    ///
    /// A box is the alternating sum of the octants at its corners, so boxes tile a larger one just
    /// if their signed corners cancel down to its corners. Hashing them makes that one sum.
    pub(super) fn check_tiling(&self, team: Team<'_>) -> Result<()> {
        fn signed_corners(cells: &[Range<u64>; 3]) -> u64 {
            (0..8_u32).fold(0, |sum: u64, corner| {
                let hash = cells.iter().enumerate().fold(1, |hash: u64, (axis, range)| {
                    let position = if corner >> axis & 1 == 0 { range.start } else { range.end };
                    let mixed = (hash ^ position).wrapping_mul(0x9E37_79B9_7F4A_7C15);
                    (mixed ^ mixed >> 29).wrapping_mul(0xBF58_476D_1CE4_E5B9).rotate_left(31)
                });
                if corner.count_ones() % 2 == 0 {
                    sum.wrapping_add(hash)
                } else {
                    sum.wrapping_sub(hash)
                }
            })
        }
        let (own, whole) = (self.held(Association::Cell), cell_dimensions(self.dimensions));
        // In halves, so that the sums cannot overflow.
        let hash = signed_corners(&own);
        let mut sums = [hash >> 32, hash & 0xFFFF_FFFF, lengths(&own).iter().product()];
        team.sums(&mut sums)?;
        if (sums[0] << 32).wrapping_add(sums[1]) == signed_corners(&whole.map(|length| 0..length)) {
            return Ok(());
        }
        Err(Error::invalid(format_args!(
            "the ranks' extents, with {} cells, do not cover the lattice's {} exactly once; \
             neighbours must share one layer of points",
            sums[2],
            whole.iter().product::<u64>()
        )))
    }

    /// The rank's box of an array that has the axes marked in `stored`, slowest first.
    pub(super) fn content<'a>(
        &self,
        association: Association,
        stored: [bool; 3],
        components: usize,
        values: &'a dyn Values,
        timed: bool,
    ) -> Content<'a> {
        let (held, owned) = (lengths(&self.held(association)), self.owned(association));
        let whole = match association {
            Association::Point => self.dimensions,
            Association::Cell => cell_dimensions(self.dimensions),
        };
        let axes = |time: u64, space: [u64; 3], last: u64| -> Vec<u64> {
            let space = (0..3).rev().filter(|&axis| stored[axis]).map(|axis| space[axis]);
            timed
                .then_some(time)
                .into_iter()
                .chain(space)
                .chain((components > 1).then_some(last))
                .collect()
        };
        let kept = lengths(&owned);
        let values: Box<dyn Values + 'a> = Box::new(Corner::new(values, components, held, kept));
        let start = axes(0, owned.map(|range| range.start), 0);
        let slab = Slab { start, count: axes(1, kept, components as u64), values };
        Content { shape: axes(1, whole, components as u64), slabs: alloc::vec![slab] }
    }
}

/// The part of a box of values that starts at its first corner.
struct Corner<'a> {
    values: &'a dyn Values,
    /// Lengths along x (in values, not tuples), y and z.
    whole: [usize; 3],
    kept: [usize; 3],
}

impl<'a> Corner<'a> {
    fn new(values: &'a dyn Values, components: usize, whole: [u64; 3], kept: [u64; 3]) -> Self {
        let in_values = |[x, y, z]: [u64; 3]| [x as usize * components, y as usize, z as usize];
        Self { values, whole: in_values(whole), kept: in_values(kept) }
    }

    fn is_contiguous(&self) -> bool {
        self.whole[..2] == self.kept[..2]
    }
}

impl Values for Corner<'_> {
    fn scalar_type(&self) -> ScalarType {
        self.values.scalar_type()
    }

    fn len(&self) -> usize {
        self.kept.iter().product()
    }

    fn fill(&self, first: usize, mut out: ArrayMut<'_>) -> Result<()> {
        let mut done = 0;
        while done < out.len() {
            let (row, x) = ((first + done) / self.kept[0], (first + done) % self.kept[0]);
            let (z, y) = (row / self.kept[1], row % self.kept[1]);
            let end = out.len().min(done + self.kept[0] - x);
            self.values
                .copy_to((z * self.whole[1] + y) * self.whole[0] + x, out.slice(done..end))?;
            done = end;
        }
        Ok(())
    }

    fn as_array(&self, range: Range<usize>) -> Option<Array<'_>> {
        self.is_contiguous().then(|| self.values.as_array(range))?
    }
}

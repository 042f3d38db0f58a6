//! Boxes within row-major arrays.

use core::ops::{Deref, DerefMut, Range};

use meshscribe_io::Result;

use crate::Dataspace;

/// A number for each dimension.
#[derive(Clone, Copy)]
pub(crate) struct Dims {
    rank: usize,
    values: [u64; Dataspace::MAX_RANK],
}

impl Dims {
    pub(crate) fn from_fn(rank: usize, value: impl Fn(usize) -> u64) -> Self {
        let mut dims = Self { rank, values: [0; Dataspace::MAX_RANK] };
        dims.iter_mut().enumerate().for_each(|(axis, slot)| *slot = value(axis));
        dims
    }
}

impl Deref for Dims {
    type Target = [u64];

    fn deref(&self) -> &[u64] {
        &self.values[..self.rank]
    }
}

impl DerefMut for Dims {
    fn deref_mut(&mut self) -> &mut [u64] {
        &mut self.values[..self.rank]
    }
}

/// A box of elements, in the coordinates of a dataset. With no dimensions it is one element.
#[derive(Clone, Copy)]
pub(crate) struct Region {
    pub(crate) start: Dims,
    pub(crate) count: Dims,
}

impl Region {
    pub(crate) fn new(start: &[u64], count: &[u64]) -> Self {
        let dims = |values: &[u64]| Dims::from_fn(values.len(), |axis| values[axis]);
        Self { start: dims(start), count: dims(count) }
    }

    pub(crate) fn whole(shape: &[u64]) -> Self {
        Self {
            start: Dims::from_fn(shape.len(), |_| 0),
            count: Dims::from_fn(shape.len(), |axis| shape[axis]),
        }
    }

    /// Whole rows of an array that has at least one dimension.
    pub(crate) fn rows(shape: &[u64], rows: Range<u64>) -> Self {
        let mut region = Self::whole(shape);
        (region.start[0], region.count[0]) = (rows.start, rows.end - rows.start);
        region
    }

    pub(crate) fn len(&self) -> u64 {
        self.count.iter().product()
    }

    /// The box's elements in an array of `shape`, if they are whole rows.
    pub(crate) fn as_rows(&self, shape: &[u64]) -> Option<Range<u64>> {
        let row_len: u64 =
            shape.get(1..).filter(|&inner| *inner == self.count[1..])?.iter().product();
        Some(self.start[0] * row_len..self.end(0) * row_len)
    }

    pub(crate) fn end(&self, axis: usize) -> u64 {
        self.start[axis] + self.count[axis]
    }

    pub(crate) fn intersection(&self, other: &Self) -> Self {
        let rank = self.start.len();
        let start = Dims::from_fn(rank, |axis| self.start[axis].max(other.start[axis]));
        let count = Dims::from_fn(rank, |axis| {
            self.end(axis).min(other.end(axis)).saturating_sub(start[axis])
        });
        Self { start, count }
    }

    /// The place of the element at `position` in an array that holds just this box.
    fn offset_of(&self, position: &[u64]) -> u64 {
        (0..position.len())
            .fold(0, |offset, axis| offset * self.count[axis] + position[axis] - self.start[axis])
    }

    /// Visits, in order, each position of the first `axes` dimensions.
    pub(crate) fn for_each_position(
        &self,
        axes: usize,
        mut visit: impl FnMut(&[u64]) -> Result<()>,
    ) -> Result<()> {
        let mut position = self.start;
        let mut more = self.len() > 0;
        while more {
            visit(&position)?;
            more = (0..axes).rev().any(|axis| {
                position[axis] += 1;
                let within = position[axis] < self.end(axis);
                if !within {
                    position[axis] = self.start[axis];
                }
                within
            });
        }
        Ok(())
    }

    /// Visits the longest runs of this box that are unbroken in two arrays, which hold the boxes
    /// `a` and `b` around it. `visit` gets a run's offset in each, and its length.
    pub(crate) fn for_each_run(
        &self,
        a: &Self,
        b: &Self,
        mut visit: impl FnMut(u64, u64, u64) -> Result<()>,
    ) -> Result<()> {
        let partial =
            |&axis: &usize| self.count[axis] != a.count[axis] || self.count[axis] != b.count[axis];
        let outer = (0..self.count.len()).rfind(partial).unwrap_or(0);
        let len = self.count[outer..].iter().product();
        self.for_each_position(outer, |position| {
            visit(a.offset_of(position), b.offset_of(position), len)
        })
    }
}

/// Visits, in order, boxes of at most `most` elements that make up `elements` of an array. Its first
/// dimension is taken to have no end.
pub(crate) fn for_each_box(
    shape: &[u64],
    mut elements: Range<u64>,
    most: u64,
    mut visit: impl FnMut(&Region) -> Result<()>,
) -> Result<()> {
    while !elements.is_empty() {
        let mut region = Region::whole(shape);
        let (mut rest, mut room) = (elements.start, most.min(elements.end - elements.start));
        for axis in (0..shape.len()).rev() {
            let length = if axis == 0 { u64::MAX } else { shape[axis] };
            region.start[axis] = rest % length;
            region.count[axis] = room.clamp(1, length - rest % length);
            // Outer dimensions can advance only once this one is whole.
            room = if region.count[axis] == length { room / length } else { 0 };
            rest /= length;
        }
        visit(&region)?;
        elements.start += region.len();
    }
    Ok(())
}

//! Hyperslabs: which elements they take, which chunks those lie in, and how to copy them.

use alloc::vec::Vec;
use core::convert::Infallible;
use core::ops::Range;

use meshscribe_io::{Error, Result};

/// `count` indices from `start`, `stride` apart. The last of them fits a `u64`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Axis {
    pub(crate) start: u64,
    pub(crate) stride: u64,
    pub(crate) count: u64,
}

impl Axis {
    pub(crate) fn range(start: u64, count: u64) -> Self {
        Self { start, stride: 1, count }
    }

    pub(crate) fn nth(&self, n: u64) -> u64 {
        self.start + n * self.stride
    }

    /// How many of the indices are less than `index`.
    pub(crate) fn count_below(&self, index: u64) -> u64 {
        index.saturating_sub(self.start).div_ceil(self.stride).min(self.count)
    }

    /// The indices within `range`, counted from its start, and how many come before them.
    pub(crate) fn clip(&self, range: Range<u64>) -> (Self, u64) {
        let before = self.count_below(range.start);
        let count = self.count_below(range.end) - before;
        let start = if count > 0 { self.nth(before) - range.start } else { 0 };
        (Self { start, count, ..*self }, before)
    }
}

/// A strided box of elements, in row-major order.
#[derive(Clone, Debug)]
pub(crate) struct Slab {
    pub(crate) axes: Vec<Axis>,
}

impl Slab {
    pub(crate) fn whole(shape: &[u64]) -> Self {
        Self { axes: shape.iter().map(|&len| Axis::range(0, len)).collect() }
    }

    pub(crate) fn new(
        shape: &[u64],
        start: &[u64],
        count: &[u64],
        stride: Option<&[u64]>,
    ) -> Result<Self> {
        let rank = shape.len();
        if start.len() != rank
            || count.len() != rank
            || stride.is_some_and(|stride| stride.len() != rank)
        {
            return Err(Error::invalid(format_args!(
                "a hyperslab needs one number for each of {rank} dimensions"
            )));
        }
        let axis = |d: usize| Axis {
            start: start[d],
            stride: stride.map_or(1, |stride| stride[d]),
            count: count[d],
        };
        Self { axes: (0..rank).map(axis).collect() }.within(shape)
    }

    pub(crate) fn within(self, shape: &[u64]) -> Result<Self> {
        for (dimension, (axis, &len)) in self.axes.iter().zip(shape).enumerate() {
            let Axis { start, stride, count } = *axis;
            let fits = match count.checked_sub(1) {
                None => start <= len,
                Some(steps) => start.saturating_add(steps.saturating_mul(stride)) < len,
            };
            if stride == 0 || !fits {
                return Err(Error::invalid(format_args!(
                    "{count} indices from {start}, {stride} apart, do not fit dimension {dimension} of shape {shape:?}"
                )));
            }
        }
        Ok(self)
    }

    pub(crate) fn counts(&self) -> Vec<u64> {
        self.axes.iter().map(|axis| axis.count).collect()
    }

    /// The number of elements, saturating.
    pub(crate) fn len(&self) -> u64 {
        self.axes.iter().fold(1, |len, axis| len.saturating_mul(axis.count))
    }

    /// Splits into consecutive parts of about `len` elements, cutting only at multiples of `grain`.
    pub(crate) fn split(
        &self,
        grain: Option<&[u64]>,
        len: u64,
        part: &mut dyn FnMut(&Self) -> Result<()>,
    ) -> Result<()> {
        let Some(d) = self.axes.iter().position(|axis| axis.count > 1).filter(|_| self.len() > len)
        else {
            return part(self);
        };
        let (axis, unit) = (self.axes[d], grain.map_or(1, |grain| grain[d]));
        let rows = (len / (self.len() / axis.count)).max(1);
        let (mut piece, mut done) = (self.clone(), 0);
        while done < axis.count {
            let last = axis.nth((done + rows).min(axis.count) - 1);
            let end = axis.count_below((last / unit + 1).saturating_mul(unit));
            piece.axes[d] = Axis { start: axis.nth(done), count: end - done, ..axis };
            if end - done == 1 {
                piece.split(grain, len, part)?
            } else {
                part(&piece)?
            }
            done = end;
        }
        Ok(())
    }
}

/// The row-major number of `position` in `shape`, saturating.
pub(crate) fn flatten(position: &[u64], shape: &[u64]) -> u64 {
    position
        .iter()
        .zip(shape)
        .fold(0u64, |number, (&at, &len)| number.saturating_mul(len).saturating_add(at))
}

/// The inverse of [`flatten`]. The first coordinate takes whatever is left.
pub(crate) fn unflatten(mut number: u64, shape: &[u64], position: &mut [u64]) {
    for (d, at) in position.iter_mut().enumerate().rev() {
        (*at, number) = if d == 0 { (number, 0) } else { (number % shape[d], number / shape[d]) };
    }
}

/// The positions, in a grid of chunks, of those that a slab touches.
#[derive(Clone)]
pub(crate) struct ChunkSet {
    /// Each with the length of a chunk along it.
    axes: Vec<(Axis, u64)>,
}

impl ChunkSet {
    pub(crate) fn new(slab: &Slab, chunk_shape: &[u64]) -> Self {
        Self { axes: slab.axes.iter().copied().zip(chunk_shape.iter().copied()).collect() }
    }

    /// The same set with `dimension` moved to the front.
    pub(crate) fn with_first(&self, dimension: usize) -> Self {
        let mut moved = self.clone();
        moved.axes[..=dimension].rotate_right(1);
        moved
    }

    fn first_from(&self, dimension: usize, chunk: u64) -> Option<u64> {
        let (axis, len) = self.axes[dimension];
        let before = axis.count_below(chunk.saturating_mul(len));
        (before < axis.count).then(|| axis.nth(before) / len)
    }

    fn first_outside(&self, position: &[u64]) -> Option<usize> {
        (0..position.len()).find(|&d| self.first_from(d, position[d]) != Some(position[d]))
    }

    pub(crate) fn contains(&self, position: &[u64]) -> bool {
        self.first_outside(position).is_none()
    }

    /// Moves to the first member at or after `position` in row-major order; false if there is none.
    pub(crate) fn advance(&self, position: &mut [u64]) -> bool {
        self.first_outside(position).is_none_or(|dimension| self.carry(position, dimension))
    }

    /// Moves from one member to the next; false if there is none.
    pub(crate) fn step(&self, position: &mut [u64]) -> bool {
        self.carry(position, position.len() - 1)
    }

    /// Raises `dimension`, or failing that an earlier one, and starts the later ones afresh.
    fn carry(&self, position: &mut [u64], dimension: usize) -> bool {
        let next = |d: usize| Some((d, self.first_from(d, position[d].saturating_add(1))?));
        let Some((raised, chunk)) = (0..=dimension).rev().find_map(next) else { return false };
        position[raised] = chunk;
        for (at, (axis, len)) in position.iter_mut().zip(&self.axes).skip(raised + 1) {
            *at = axis.start / len;
        }
        true
    }
}

/// One dimension of a [`Transfer`]: `axis` of `from_len` indices goes to those from `to_start` of `to_len`.
pub(crate) struct Move {
    pub(crate) axis: Axis,
    pub(crate) from_len: u64,
    pub(crate) to_start: u64,
    pub(crate) to_len: u64,
}

#[derive(Clone, Copy)]
struct Loop {
    count: u64,
    from_step: u64,
    to_step: usize,
}

/// A copy from a slab of one array to a box of another in memory, as the longest possible runs of bytes.
pub(crate) struct Transfer {
    from: u64,
    to: usize,
    pub(crate) run: usize,
    /// Innermost first.
    loops: Vec<Loop>,
}

impl Transfer {
    /// No count may be zero, and the sizes of both arrays must fit their types.
    pub(crate) fn new(element_size: usize, moves: impl DoubleEndedIterator<Item = Move>) -> Self {
        let mut transfer = Self { from: 0, to: 0, run: element_size, loops: Vec::new() };
        let (mut from_pitch, mut to_step) = (element_size as u64, element_size);
        for Move { axis, from_len, to_start, to_len } in moves.rev() {
            transfer.from += axis.start * from_pitch;
            transfer.to += to_start as usize * to_step;
            if axis.count > 1 {
                let from_step = axis.stride * from_pitch;
                if transfer.loops.is_empty()
                    && from_step == transfer.run as u64
                    && to_step == transfer.run
                {
                    transfer.run *= axis.count as usize;
                } else {
                    transfer.loops.push(Loop { count: axis.count, from_step, to_step });
                }
            }
            from_pitch *= from_len;
            to_step *= to_len as usize;
        }
        transfer
    }

    /// From `slab` of an array of `shape` to a buffer that holds just the slab.
    pub(crate) fn gather(element_size: usize, shape: &[u64], slab: &Slab) -> Self {
        let moves = slab.axes.iter().zip(shape);
        Self::new(
            element_size,
            moves.map(|(&axis, &from_len)| Move {
                axis,
                from_len,
                to_start: 0,
                to_len: axis.count,
            }),
        )
    }

    /// The bytes of the source from the first that is taken to the last.
    pub(crate) fn source_range(&self) -> Range<u64> {
        let last_run: u64 = self.loops.iter().map(|each| (each.count - 1) * each.from_step).sum();
        self.from..self.from + last_run + self.run as u64
    }

    /// The bytes of the destination, if they are all in one run.
    pub(crate) fn single_run(&self) -> Option<Range<usize>> {
        self.loops.is_empty().then(|| self.to..self.to + self.run)
    }

    /// The least number of source bytes between two runs.
    pub(crate) fn gap(&self) -> u64 {
        self.loops.first().map_or(u64::MAX, |inner| inner.from_step - self.run as u64)
    }

    /// Calls `run` with the source offset and the destination offset of each run, in ascending order.
    #[inline]
    pub(crate) fn for_each_run<E>(
        &self,
        mut run: impl FnMut(u64, usize) -> Result<(), E>,
    ) -> Result<(), E> {
        let Some((inner, outer)) = self.loops.split_first() else { return run(self.from, self.to) };
        for line in 0..outer.iter().map(|each| each.count).product() {
            let (mut from, mut to, mut rest) = (self.from, self.to, line);
            for each in outer {
                let index: u64 = rest % each.count;
                (from, to, rest) = (
                    from + index * each.from_step,
                    to + index as usize * each.to_step,
                    rest / each.count,
                );
            }
            for index in 0..inner.count {
                run(from + index * inner.from_step, to + index as usize * inner.to_step)?;
            }
        }
        Ok(())
    }

    /// Copies from `source`, which starts `skipped` bytes into the source array.
    pub(crate) fn copy(&self, source: &[u8], skipped: u64, out: &mut [u8]) {
        // A constant length makes the copy of one number a single instruction.
        match self.run {
            4 => self.copy_runs(4, source, skipped, out),
            8 => self.copy_runs(8, source, skipped, out),
            run => self.copy_runs(run, source, skipped, out),
        }
    }

    #[inline(always)]
    fn copy_runs(&self, run: usize, source: &[u8], skipped: u64, out: &mut [u8]) {
        let Ok(()) = self.for_each_run::<Infallible>(|from, to| {
            out[to..][..run].copy_from_slice(&source[(from - skipped) as usize..][..run]);
            Ok(())
        });
    }
}

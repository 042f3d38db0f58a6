//! Which elements of a variable a read or write means.

use alloc::format;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Error, Result};

use crate::{DimId, Schema, Variable};

/// Evenly spaced indices along one dimension.
///
/// A selection is a slice of spans for a variable's leading dimensions. The dimensions after those
/// are taken whole, so `&[]` selects everything.
///
/// ```
/// use meshscribe_netcdf::Span;
///
/// let record_3 = [Span::at(3)];
/// let its_first_ten_rows = [Span::at(3), Span::new(0, 10)];
/// let history_of_row_7_at_even_records = [Span::new(0, 50).with_step(2), Span::at(7)];
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub(crate) start: u64,
    pub(crate) count: u64,
    pub(crate) step: u64,
}

impl Span {
    /// One index.
    pub const fn at(index: u64) -> Self {
        Self::new(index, 1)
    }

    /// `count` indices from `start` on.
    pub const fn new(start: u64, count: u64) -> Self {
        Self { start, count, step: 1 }
    }

    /// As many indices as before, `step` apart.
    #[must_use]
    pub const fn with_step(self, step: u64) -> Self {
        Self { step, ..self }
    }

    fn lies_within(self, len: u64) -> bool {
        let Some(steps) = self.count.checked_sub(1) else { return true };
        let last = steps.checked_mul(self.step).and_then(|reach| reach.checked_add(self.start));
        self.step > 0 && last.is_some_and(|last| last < len)
    }
}

impl From<Range<u64>> for Span {
    fn from(range: Range<u64>) -> Self {
        Self::new(range.start, range.end.saturating_sub(range.start))
    }
}

/// A selection that is known to lie within its variable.
#[derive(Clone, Copy)]
pub(crate) struct Selection<'a> {
    schema: &'a Schema,
    dimensions: &'a [DimId],
    spans: &'a [Span],
    records: u64,
    /// How many elements it has.
    pub(crate) len: u64,
}

impl<'a> Selection<'a> {
    /// The record dimension counts as `records` long.
    #[inline]
    pub(crate) fn new(
        schema: &'a Schema,
        variable: &'a Variable,
        spans: &'a [Span],
        records: u64,
    ) -> Result<Self> {
        let dimensions = variable.dimensions();
        if spans.len() > dimensions.len() {
            let (given, rank) = (spans.len(), dimensions.len());
            return Err(Error::invalid(format!(
                "the selection has {given} dimensions, but the variable only {rank}"
            )));
        }
        let mut selection = Self { schema, dimensions, spans, records, len: 1 };
        for (axis, &id) in dimensions.iter().enumerate() {
            let (span, len) = selection.axis(axis);
            if !span.lies_within(len) {
                return Err(outside(span, schema.dimension(id).name(), len));
            }
            selection.len = selection.len.saturating_mul(span.count);
        }
        Ok(selection)
    }

    /// The selected indices and the length of each dimension, the slowest first.
    #[inline]
    pub(crate) fn axes(self) -> impl DoubleEndedIterator<Item = (Span, u64)> + ExactSizeIterator {
        (0..self.dimensions.len()).map(move |axis| self.axis(axis))
    }

    #[inline]
    fn axis(self, axis: usize) -> (Span, u64) {
        let id = self.dimensions[axis];
        let is_record = self.schema.record_dimension() == Some(id);
        let len = if is_record { self.records } else { self.schema.dimension(id).len };
        (self.spans.get(axis).copied().unwrap_or(Span::new(0, len)), len)
    }

    /// A span for every dimension.
    #[cfg(feature = "netcdf4")]
    pub(crate) fn spans(self) -> Vec<Span> {
        self.axes().map(|(span, _)| span).collect()
    }

    /// The length of a row of text: the count along the last dimension.
    pub(crate) fn row_len(self) -> u64 {
        self.axes().next_back().map_or(1, |(span, _)| span.count)
    }

    /// Checks that the caller has one value for each element.
    #[inline]
    pub(crate) fn expect_len(self, given: u64) -> Result<()> {
        if given == self.len { Ok(()) } else { Err(wrong_len(self.len, given)) }
    }
}

#[cold]
pub(crate) fn wrong_len(selected: u64, given: u64) -> Error {
    Error::invalid(format!("the selection has {selected} values, but the array has {given}"))
}

#[cold]
fn outside(Span { start, count, step }: Span, dimension: &str, len: u64) -> Error {
    let what = match (count, step) {
        (_, 0) => {
            return Error::invalid(format!(
                "the step along dimension {dimension:?} must be at least 1"
            ));
        }
        (0 | 1, _) => format!("index {start} is"),
        (_, 1) => format!("{count} indices from {start} reach"),
        _ => format!("{count} indices from {start}, {step} apart, reach"),
    };
    Error::invalid(format!("{what} outside dimension {dimension:?}, which has length {len}"))
}

/// The most elements that pass through memory at a time.
const BLOCK: u64 = 1 << 19;

/// A selection cut into blocks of at most [`BLOCK`] elements. Equal shapes are cut alike.
pub(crate) struct Blocks {
    /// Each dimension's span, and how many of its indices a block takes.
    axes: Vec<(Span, u64)>,
    pub(crate) count: u64,
}

impl Blocks {
    pub(crate) fn new(selection: Selection<'_>) -> Self {
        let (mut room, mut count) = (BLOCK, 1_u64);
        let mut axes: Vec<_> = selection.axes().map(|(span, _)| (span, 1)).collect();
        for (span, taken) in axes.iter_mut().rev() {
            *taken = span.count.clamp(1, room);
            room /= *taken;
            count = count.saturating_mul(span.count.div_ceil(*taken));
        }
        Self { axes, count }
    }

    pub(crate) fn shape(&self) -> Vec<u64> {
        self.axes.iter().map(|(span, _)| span.count).filter(|&count| count != 1).collect()
    }

    pub(crate) fn block(&self, mut index: u64) -> Vec<Span> {
        let mut spans: Vec<_> = self.axes.iter().map(|axis| axis.0).collect();
        for (span, (_, taken)) in spans.iter_mut().zip(&self.axes).rev() {
            let blocks = span.count.div_ceil(*taken);
            let skipped = index % blocks * taken;
            (span.start, span.count) =
                (span.start + skipped * span.step, (span.count - skipped).min(*taken));
            index /= blocks;
        }
        spans
    }
}

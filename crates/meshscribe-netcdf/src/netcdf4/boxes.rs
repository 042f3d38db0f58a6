//! Selections as the boxes that HDF5 takes.

use alloc::vec::Vec;

use meshscribe_io::Result;

use crate::Span;

/// The starts, counts and steps.
pub(super) fn columns(spans: &[Span]) -> [Vec<u64>; 3] {
    let column = |field: fn(&Span) -> u64| spans.iter().map(field).collect();
    [column(|span| span.start), column(|span| span.count), column(|span| span.step)]
}

/// How many leading axes must go index by index, so that what is left has no steps.
pub(super) fn strided_axes(spans: &[Span]) -> usize {
    spans.iter().rposition(|span| span.count > 1 && span.step > 1).map_or(0, |last| last + 1)
}

/// Visits a selection in order, with one index at a time along its first `axes` axes.
pub(super) fn each_index(
    spans: &[Span],
    axes: usize,
    visit: &mut dyn FnMut(&[Span]) -> Result<()>,
) -> Result<()> {
    let mut piece = spans.to_vec();
    for mut index in 0..spans[..axes].iter().map(|span| span.count).product() {
        for (single, span) in piece.iter_mut().zip(&spans[..axes]).rev() {
            *single = Span::at(span.start + index % span.count * span.step);
            index /= span.count;
        }
        visit(&piece)?;
    }
    Ok(())
}

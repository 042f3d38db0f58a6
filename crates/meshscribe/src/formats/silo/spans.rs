//! Where a model's points, or a block's cells, lie among the pieces.

use std::ops::Range;

/// Consecutive nodes or zones of one piece.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Span {
    /// The piece's position among those that are joined.
    pub(super) piece: usize,
    /// The first node or zone in the piece.
    pub(super) start: usize,
    pub(super) len: usize,
    /// How many entries come before this span.
    pub(super) before: u64,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Spans(Vec<Span>);

impl Spans {
    pub(super) fn len(&self) -> u64 {
        self.0.last().map_or(0, |last| last.before + last.len as u64)
    }

    pub(super) fn push(&mut self, piece: usize, range: Range<usize>) {
        let before = self.len();
        match self.0.last_mut() {
            _ if range.is_empty() => {}
            Some(last) if last.piece == piece && last.start + last.len == range.start => {
                last.len += range.len()
            }
            _ => self.0.push(Span { piece, start: range.start, len: range.len(), before }),
        }
    }

    /// The parts of the spans that lie in `range`, with `before` counted from its start.
    pub(super) fn within(&self, range: Range<u64>) -> impl Iterator<Item = Span> + '_ {
        let first = self.0.partition_point(|span| span.before + span.len as u64 <= range.start);
        self.0[first..].iter().map_while(move |span| {
            let (from, to) =
                (span.before.max(range.start), (span.before + span.len as u64).min(range.end));
            let start = span.start + (from - span.before) as usize;
            (from < to).then(|| Span {
                piece: span.piece,
                start,
                len: (to - from) as usize,
                before: from - range.start,
            })
        })
    }
}

/// The least range of a piece that holds all of these spans of it.
pub(super) fn cover(spans: &[Span]) -> Range<usize> {
    let start = spans.iter().map(|span| span.start).min().unwrap_or(0);
    start..spans.iter().map(|span| span.start + span.len).max().unwrap_or(0)
}

//! Which tuples of which partitions make up one array of the model.

use meshscribe_io::{Array, ArrayMut, Result};

/// Consecutive tuples of a partition that are consecutive in the model too.
#[derive(Clone, Copy)]
struct Run {
    model: u64,
    local: u64,
    len: u64,
}

/// A partition: its leaf's number, and its own among that leaf's.
pub(super) type PieceId = (usize, usize);

/// The model's points, or the cells of a block, or the members of a set.
#[derive(Default)]
pub(super) struct Selection {
    pieces: Vec<(PieceId, Vec<Run>)>,
    len: u64,
}

impl Selection {
    /// Takes some of a partition's tuples, as pairs of positions in the model and in the partition.
    pub(super) fn add(&mut self, piece: PieceId, pairs: impl IntoIterator<Item = (u64, u64)>) {
        let mut runs: Vec<Run> = Vec::new();
        for (model, local) in pairs {
            match runs.last_mut() {
                Some(run) if (run.model + run.len, run.local + run.len) == (model, local) => {
                    run.len += 1
                }
                _ => runs.push(Run { model, local, len: 1 }),
            }
            self.len += 1;
        }
        runs.sort_unstable_by_key(|run| run.model);
        self.pieces.push((piece, runs));
    }

    /// Takes some of a partition's tuples as the next ones of the model.
    pub(super) fn append(&mut self, piece: PieceId, locals: impl IntoIterator<Item = u64>) {
        self.add(piece, (self.len..).zip(locals));
    }

    /// Takes a partition's first `len` tuples as the next ones of the model.
    pub(super) fn append_all(&mut self, piece: PieceId, len: u64) {
        self.pieces.push((piece, vec![Run { model: self.len, local: 0, len }]));
        self.len += len;
    }

    pub(super) fn len(&self) -> u64 {
        self.len
    }

    /// Fills `out` with tuples of the model from `first` on. `read` fills a buffer with tuples of a
    /// partition from some position on, and is called at most once for each.
    pub(super) fn read(
        &self,
        first: u64,
        components: usize,
        mut out: ArrayMut<'_>,
        mut read: impl FnMut(PieceId, u64, ArrayMut<'_>) -> Result<()>,
    ) -> Result<()> {
        let end = first + (out.len() / components) as u64;
        let span =
            |start: u64, len: u64| start as usize * components..(start + len) as usize * components;
        for (piece, runs) in &self.pieces {
            let after = &runs[runs.partition_point(|run| run.model + run.len <= first)..];
            let within = &after[..after.partition_point(|run| run.model < end)];
            let clipped = within.iter().filter(|run| run.len > 0).map(|run| {
                let model = run.model.max(first);
                Run {
                    model,
                    local: run.local + (model - run.model),
                    len: (run.model + run.len).min(end) - model,
                }
            });
            let Some(low) = clipped.clone().map(|run| run.local).min() else { continue };
            let high = clipped.clone().map(|run| run.local + run.len).max().unwrap_or(low);
            if let [run] = within {
                read(*piece, low, out.slice(span(run.model.max(first) - first, high - low)))?;
                continue;
            }
            let mut staged = Array::zeros(out.scalar_type(), span(low, high - low).len())?;
            read(*piece, low, staged.to_mut())?;
            let (from, size) = (staged.as_bytes(), out.scalar_type().size());
            let bytes = |range: std::ops::Range<usize>| range.start * size..range.end * size;
            for run in clipped {
                let to = &mut out.as_bytes_mut()[bytes(span(run.model - first, run.len))];
                to.copy_from_slice(&from[bytes(span(run.local - low, run.len))]);
            }
        }
        Ok(())
    }
}

//! The calls with which each rank writes its own elements.

use alloc::{vec, vec::Vec};

use meshscribe_io::{Error, ErrorKind, Part, Result, Values};

use super::dataset::{Dataset, Layout};
use super::region::Region;
use super::{DatasetId, Writer};
use crate::canvas::ALIGNMENT;

/// Values are encoded this many bytes at a time where they do not go to the file.
const PIECE_BYTES: usize = 64 << 10;

/// A write that may have left its region incomplete.
pub(crate) struct Failure {
    pub(crate) error: Error,
    /// The dataset, start and count with which a write would make up for it.
    pub(crate) retry: Option<(DatasetId, Vec<u64>)>,
}

/// Which elements a call is for.
#[derive(Clone, Copy)]
pub(super) enum Target<'a> {
    /// As many whole rows as there are values, from this one.
    Rows(u64),
    Slab {
        start: &'a [u64],
        count: &'a [u64],
    },
}

impl Writer<'_> {
    /// Writes each rank's own whole rows, possibly none. Every rank gets the same error.
    ///
    /// Numbers are converted to the dataset's type, and must fit it. Any other type takes `u8`
    /// values, which are its bytes as stored.
    ///
    /// Rows that are already committed may be written again. Unless the dataset is compressed that
    /// happens in place, so a reader sees it before the commit and a crash can leave it half done.
    /// Before one rank overwrites what another wrote, [`commit`](Self::commit) or [`sync`](Self::sync).
    pub fn write(&mut self, dataset: DatasetId, first_row: u64, values: &dyn Values) -> Result<()> {
        self.write_together(dataset, Target::Rows(first_row), values)
    }

    /// Like [`write`](Self::write), for each rank's own box of elements, in row-major order.
    ///
    /// Where boxes overlap, the ranks must have the same values.
    pub fn write_slab(
        &mut self,
        dataset: DatasetId,
        start: &[u64],
        count: &[u64],
        values: &dyn Values,
    ) -> Result<()> {
        self.write_together(dataset, Target::Slab { start, count }, values)
    }

    fn write_together(&mut self, id: DatasetId, target: Target, values: &dyn Values) -> Result<()> {
        self.reserve()?;
        let (team, call) = (self.team(), self.signature("write").number(id.0.0.into()));
        let region = self.own_region(id, target, values);
        let written = if self.is_compressed(id) {
            team.agree(call, region)
                .and_then(|region| self.write_compressed(id, region.as_ref(), values))
        } else {
            let written = region.and_then(|region| {
                region.map_or(Ok(()), |region| self.write_plain(id, &region, values))
            });
            team.agree(call, written)
        };
        self.locate(id.0, written)
    }

    /// Writes a box of a dataset that is not compressed, without the other ranks.
    ///
    /// A rank may call this any number of times once all have called [`reserve`](Self::reserve).
    /// Only this rank gets an error, but the next commit then fails on all.
    pub fn write_independent(
        &mut self,
        dataset: DatasetId,
        start: &[u64],
        count: &[u64],
        values: &dyn Values,
    ) -> Result<()> {
        let written = self.write_alone(dataset, Target::Slab { start, count }, values);
        let written = self.locate(dataset.0, written);
        if let Err(error) = &written
            && self.failures.is_empty()
        {
            self.failures.push(Failure {
                error: error.clone(),
                retry: Some((dataset, [start, count].concat())),
            });
        }
        written
    }

    fn write_alone(&mut self, id: DatasetId, target: Target, values: &dyn Values) -> Result<()> {
        if self.team().size() == 1 {
            return self.write_together(id, target, values);
        }
        self.usable()?;
        if self.is_compressed(id) {
            return Err(Error::invalid("ranks can only write a compressed dataset together"));
        } else if self.unsettled || self.space.end() > self.file.len() {
            return Err(Error::invalid("call `reserve` on all ranks before writing independently"));
        }
        self.own_region(id, target, values)?
            .map_or(Ok(()), |region| self.write_plain(id, &region, values))
    }

    /// Allocates disk space for all that has been planned. Collective, but free when there is enough.
    pub fn reserve(&mut self) -> Result<()> {
        self.usable()?;
        if core::mem::take(&mut self.unsettled) {
            self.file.flush(Ok(())).inspect_err(|error| self.note_failure(error))?;
        }
        self.file.reserve_ahead(self.space.end())
    }

    /// The elements that one rank is to write by itself, if any.
    fn own_region(
        &self,
        id: DatasetId,
        target: Target,
        values: &dyn Values,
    ) -> Result<Option<Region>> {
        let dataset = self.tree.dataset(id)?;
        if matches!(dataset.layout, Layout::Compact(_)) {
            return Err(Error::invalid("a compact dataset is written with `write_replicated`"));
        }
        numeric_region(dataset, target, values)
    }

    pub(super) fn write_plain(
        &mut self,
        id: DatasetId,
        region: &Region,
        values: &dyn Values,
    ) -> Result<()> {
        if self.tree.dataset(id)?.held_back {
            self.write_appended();
        }
        let (dataset, sink) = (self.tree.dataset(id)?, self.file.sink());
        let (encoding, per_element) = (dataset.encoding(), dataset.values_per_element());
        let written = dataset.for_each_run(region, |run, address| {
            let part = Part::new(
                values,
                (run.start * per_element) as usize..(run.end * per_element) as usize,
            );
            sink.write_values(address, &part, encoding)?;
            // Padding lets the sink join small datasets into one write.
            let end = address + (run.end - run.start) * dataset.element_size();
            match dataset.layout {
                Layout::Contiguous(Some(start))
                    if end == start + dataset.bytes() && !end.is_multiple_of(ALIGNMENT) =>
                {
                    sink.write_at(end, &[0; ALIGNMENT as usize][(end % ALIGNMENT) as usize..])
                }
                _ => Ok(()),
            }
        });
        let written = written.and_then(|()| self.note_written(id, region, values));
        if written.is_err() || !self.failures.is_empty() {
            let this = Some((id, [&region.start[..], &region.count[..]].concat()));
            self.failures.retain(|failure| failure.retry != this);
            if let Err(error) = self.locate(id.0, written.clone()) {
                // A failed write to the file may have lost the bytes of earlier calls too.
                let retry = this.filter(|_| {
                    matches!(error.kind(), ErrorKind::OutOfRange | ErrorKind::InvalidInput)
                });
                self.failures.push(Failure { error, retry });
            }
        }
        written
    }

    /// Makes every commit fail until a rollback, because bytes may have been lost.
    pub(super) fn note_failure(&mut self, error: &Error) {
        self.failures.push(Failure { error: error.clone(), retry: None });
    }
}

/// Gives `visit` the stored bytes of `values`, a piece at a time.
pub(crate) fn for_each_piece(
    dataset: &Dataset,
    values: &dyn Values,
    mut visit: impl FnMut(&[u8]),
) -> Result<()> {
    let encoding = dataset.encoding();
    if let Some(array) =
        values.as_array(0..values.len()).filter(|array| encoding.is_native(array.scalar_type()))
    {
        visit(array.as_bytes());
        return Ok(());
    }
    let most = PIECE_BYTES / encoding.size();
    let mut buffer = vec![0; values.len().min(most) * encoding.size()];
    for first in (0..values.len()).step_by(most) {
        let piece = &mut buffer[..(values.len() - first).min(most) * encoding.size()];
        encoding.encode(values, first, piece)?;
        visit(piece);
    }
    Ok(())
}

pub(super) fn whole_rows(dataset: &Dataset, values: u64) -> Result<u64> {
    let per_row = dataset.row_len() * dataset.values_per_element();
    if !values.is_multiple_of(per_row) {
        return Err(Error::invalid(format_args!(
            "{values} values are not whole rows of {per_row}"
        )));
    }
    Ok(values.checked_div(per_row).unwrap_or(0))
}

pub(super) fn numeric_region(
    dataset: &Dataset,
    target: Target,
    values: &dyn Values,
) -> Result<Option<Region>> {
    if dataset.holds_strings() {
        return Err(Error::invalid("strings of variable length are written with `write_strings`"));
    }
    region_of(dataset, target, values.len() as u64)
}

/// Checks `target` against the dataset's shape and the number of `values`. `None` if it is empty.
pub(super) fn region_of(dataset: &Dataset, target: Target, values: u64) -> Result<Option<Region>> {
    let shape = &dataset.shape;
    let region = match target {
        Target::Rows(first) => {
            let (rows, held) = (whole_rows(dataset, values)?, dataset.rows());
            if rows == 0 {
                return Ok(None);
            } else if first.saturating_add(rows) > held {
                return Err(Error::invalid(format_args!(
                    "{rows} rows from row {first} do not fit in {held} rows"
                )));
            }
            if shape.is_empty() {
                Region::whole(shape)
            } else {
                Region::rows(shape, first..first + rows)
            }
        }
        Target::Slab { count, .. } if values == 0 && (count.contains(&0) || shape.is_empty()) => {
            return Ok(None);
        }
        Target::Slab { start, count } => {
            let fits = |axis: usize| start[axis].saturating_add(count[axis]) <= shape[axis];
            if start.len() != shape.len()
                || count.len() != shape.len()
                || !(0..shape.len()).all(fits)
            {
                return Err(Error::invalid(format_args!(
                    "a box of {count:?} at {start:?} does not fit in {shape:?}"
                )));
            }
            Region::new(start, count)
        }
    };
    let needed = region.len() * dataset.values_per_element();
    if values != needed {
        return Err(Error::invalid(format_args!(
            "a box of {:?} takes {needed} values, not {values}",
            &region.count[..]
        )));
    } else if !dataset.stored {
        return Err(Error::invalid("the dataset was defined without storage"));
    }
    Ok(Some(region))
}

//! The calls that write elements.

use alloc::{vec, vec::Vec};

use meshscribe_io::{Array, Checksum, Error, ErrorKind, Part, Result, Values};

use super::dataset::{Dataset, Layout};
use super::index::Canvas;
use super::note::string_summary;
use super::region::Region;
use super::space::ALIGNMENT;
use super::value::check_text;
use super::{DatasetId, Writer};
use crate::{Class, Padding};

/// Values are encoded this many bytes at a time where they do not go to the file.
const PIECE_BYTES: usize = 64 << 10;
/// An append of up to this many bytes waits for the commit.
const MAX_HELD_BYTES: usize = 128;

/// A write that may have left its region incomplete.
pub(crate) struct Failure {
    pub(crate) error: Error,
    /// The dataset, start and count with which a write would make up for it.
    pub(crate) retry: Option<(DatasetId, Vec<u64>)>,
}

/// Which elements a call is for.
#[derive(Clone, Copy)]
enum Target<'a> {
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

    /// Writes whole rows that all ranks hold alike, such as a table of offsets.
    ///
    /// Rank 0 writes them. Ranks communicate only to compress, or when the file has to grow.
    pub fn write_replicated(
        &mut self,
        dataset: DatasetId,
        first_row: u64,
        values: &dyn Values,
    ) -> Result<()> {
        self.record_call(dataset.0, "write", format_args!("{first_row} {}", values.len()));
        let region = self
            .tree
            .dataset(dataset)
            .and_then(|dataset| numeric_region(dataset, Target::Rows(first_row), values));
        let written = region.and_then(|region| self.replicate(dataset, region, values));
        self.locate(dataset.0, written)
    }

    /// Extends a growing dataset by rows that all ranks hold alike, and returns the first of them.
    pub fn append(&mut self, dataset: DatasetId, values: &dyn Values) -> Result<u64> {
        let rows =
            self.tree.dataset(dataset).and_then(|dataset| whole_rows(dataset, values.len() as u64));
        let first = self.extend(dataset, self.locate(dataset.0, rows)?)?;
        let held = self.hold_back(dataset, first, values);
        let written = match self.locate(dataset.0, held) {
            Ok(false) => self.write_replicated(dataset, first, values),
            held => held.map(drop),
        };
        if written.is_err() && self.failures.is_empty() {
            self.truncate(dataset, first)?;
        }
        written.map(|()| first)
    }

    /// Keeps a few new rows for the commit to write, and returns whether it has.
    fn hold_back(&mut self, id: DatasetId, first_row: u64, values: &dyn Values) -> Result<bool> {
        let dataset = self.tree.dataset(id)?;
        let mut buffer = [0; MAX_HELD_BYTES];
        let bytes = buffer.get_mut(..values.len().saturating_mul(dataset.encoding().size()));
        let Some(bytes) = bytes.filter(|_| !dataset.is_compressed() && !self.unsettled) else {
            return Ok(false);
        };
        let Some(region) = numeric_region(dataset, Target::Rows(first_row), values)? else {
            return Ok(false);
        };
        dataset.encoding().encode(values, 0, bytes)?;
        if self.team().is_root() {
            dataset.for_each_run(&region, |run, address| {
                let run = &bytes[dataset.byte_range(run.start, run.end - run.start)];
                self.appended.put(address, |out| out.extend_from_slice(run));
                Ok(())
            })?;
            self.note_written(id, &region, values)?;
        }
        self.tree.change_dataset(id)?.held_back = true;
        Ok(true)
    }

    /// Writes the rows that were held back, ahead of anything that may touch them. Only rank 0
    /// has any, so an error is kept for the commit.
    pub(super) fn write_appended(&mut self) {
        if let Err(error) = self.appended.write(self.file.sink()) {
            self.note_failure(&error);
        }
        self.appended.clear();
    }

    /// Writes whole rows of strings, of fixed or variable length, that all ranks hold alike.
    pub fn write_strings<S: AsRef<[u8]>>(
        &mut self,
        dataset: DatasetId,
        first_row: u64,
        texts: &[S],
    ) -> Result<()> {
        let texts: Vec<&[u8]> = texts.iter().map(AsRef::as_ref).collect();
        self.record_call(dataset.0, "write", format_args!("{first_row} {texts:?}"));
        let written = self.replicate_strings(dataset, first_row, &texts);
        self.locate(dataset.0, written)
    }

    fn replicate_strings(&mut self, id: DatasetId, first_row: u64, texts: &[&[u8]]) -> Result<()> {
        let dataset = self.tree.dataset(id)?;
        let size = dataset.datatype.size();
        if !dataset.datatype.is_string() {
            return Err(Error::invalid(format_args!(
                "the dataset holds {}, not strings",
                dataset.datatype
            )));
        }
        let region = region_of(dataset, Target::Rows(first_row), texts.len() as u64 * size as u64)?;
        let mut bytes = Vec::with_capacity(texts.len() * size);
        if let Class::FixedString(padding, _) = dataset.datatype.class {
            for text in texts {
                if text.len() > size {
                    return Err(Error::invalid(format_args!(
                        "a string of {} bytes does not fit in {size}",
                        text.len()
                    )));
                }
                bytes.extend_from_slice(text);
                bytes.resize(
                    bytes.len() + size - text.len(),
                    if padding == Padding::SpacePadded { b' ' } else { 0 },
                );
            }
            return self.replicate(id, region, &Array::from(bytes));
        }
        texts.iter().try_for_each(|text| check_text(text))?;
        let mut canvas = Canvas { space: &mut self.space, patches: &mut self.patches };
        texts
            .iter()
            .for_each(|text| bytes.extend(self.heap.add(text.len() as u32, text, &mut canvas).0));
        let noted = self.pieces.len();
        self.replicate(id, region, &Array::from(bytes))?;
        if let Some(piece) = self.pieces.get_mut(noted) {
            let mut checksum = Checksum::default();
            texts.iter().for_each(|text| checksum.update(&string_summary(text)));
            piece.crc = piece.crc.and(Some(checksum.crc));
        }
        Ok(())
    }

    fn replicate(
        &mut self,
        id: DatasetId,
        region: Option<Region>,
        values: &dyn Values,
    ) -> Result<()> {
        self.reserve()?;
        let Some(region) = region else { return Ok(()) };
        let (team, dataset) = (self.team(), self.tree.dataset(id)?);
        if dataset.is_compressed() {
            return self.write_compressed(id, team.is_root().then_some(&region), values);
        }
        if let Layout::Compact(old) = &dataset.layout {
            let mut new = old.clone();
            let first = region.start.first().map_or(0, |row| row * dataset.row_len());
            dataset.encoding().encode(
                values,
                0,
                &mut new[dataset.byte_range(first, region.len())],
            )?;
            let old = old.clone();
            self.tree.change_dataset(id)?.layout = Layout::Compact(new);
            self.tree.remember_compact(id, old);
            return Ok(());
        }
        if team.size() == 1 {
            return self.write_plain(id, &region, values);
        }
        // Every rank finds a bad value by itself. Rank 0 keeps any other error for the commit.
        for_each_piece(dataset, values, |_| ())?;
        if team.is_root() {
            self.write_plain(id, &region, values).ok();
        }
        Ok(())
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

    fn write_plain(&mut self, id: DatasetId, region: &Region, values: &dyn Values) -> Result<()> {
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

fn whole_rows(dataset: &Dataset, values: u64) -> Result<u64> {
    let per_row = dataset.row_len() * dataset.values_per_element();
    if !values.is_multiple_of(per_row) {
        return Err(Error::invalid(format_args!(
            "{values} values are not whole rows of {per_row}"
        )));
    }
    Ok(values.checked_div(per_row).unwrap_or(0))
}

fn numeric_region(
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
fn region_of(dataset: &Dataset, target: Target, values: u64) -> Result<Option<Region>> {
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

//! The calls that write elements which all ranks hold alike.

use alloc::vec::Vec;

use meshscribe_io::{Array, Checksum, Error, Result, Values};

use super::dataset::Layout;
use super::elements::{Target, for_each_piece, numeric_region, region_of, whole_rows};
use super::note::string_summary;
use super::region::Region;
use super::value::check_text;
use super::{DatasetId, Writer};
use crate::canvas::Canvas;
use crate::{Class, Padding};

/// An append of up to this many bytes waits for the commit.
const MAX_HELD_BYTES: usize = 128;

impl Writer<'_> {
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
}

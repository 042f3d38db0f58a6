//! Writing a netCDF-4 file. Commits, fill values, compression and checksums are the HDF5 writer's.

use alloc::vec::Vec;

use meshscribe_comm::{Signature, Team};
use meshscribe_hdf5::{self as hdf5, DatasetId, NewGroup};
use meshscribe_io::{Array, Error, Location, Part, Result, Values};

use super::boxes::{columns, each_index, strided_axes};
use super::definitions::Datasets;
use super::types::stored;
use super::{CLASSIC_MODEL, PROVENANCE};
use crate::selection::Selection;
use crate::writer::Records;
use crate::{Format, Options, Reader, Schema, Span, VarId};

pub(crate) struct Writer<'c> {
    file: hdf5::Writer<'c>,
    format: Format,
    fills: bool,
    datasets: Datasets,
    /// The datasets that grow with the records.
    growing: Vec<DatasetId>,
    committed_records: u64,
    /// Whether there are uncommitted changes that a discard must keep.
    has_other_changes: bool,
    /// The file as last committed, once a record has been copied from it.
    committed: Option<Reader>,
    /// A failure that left the definitions half made.
    broken: Option<Error>,
}

impl<'c> Writer<'c> {
    pub(crate) fn create(
        location: &Location,
        team: Team<'c>,
        format: Format,
        options: &Options,
    ) -> Result<Self> {
        let hdf5_options = hdf5::Options::from(options.write).with_root(NewGroup::ordered());
        let mut file = hdf5::Writer::create(location, team.communicator(), &hdf5_options)?;
        if format == Format::Netcdf4Classic {
            file.set_attribute(file.root(), CLASSIC_MODEL, hdf5::Value::scalar(1_i32))?;
        }
        file.set_attribute(file.root(), PROVENANCE, stored(&"version=2,meshscribe=1".into()))?;
        Ok(Self {
            has_other_changes: true,
            ..Self::new(file, format, options, Datasets::default())
        })
    }

    /// `schema` has the number of records to keep, and `stated` is the number in the file.
    pub(crate) fn resume(
        location: &Location,
        team: Team<'c>,
        format: Format,
        schema: &Schema,
        stated: u64,
        options: &Options,
    ) -> Result<Self> {
        let file = hdf5::Writer::resume(location, team.communicator(), &options.write.into())?;
        schema.fits(format)?;
        let datasets = Datasets::find(&file, schema)?;
        let mut writer = Self {
            committed_records: schema.records(),
            ..Self::new(file, format, options, datasets)
        };
        writer.find_growing(schema);
        if schema.records() < stated {
            writer.cut_back(schema.records())?;
            writer.file.commit()?;
        }
        Ok(writer)
    }

    fn new(file: hdf5::Writer<'c>, format: Format, options: &Options, datasets: Datasets) -> Self {
        let (fills, growing) = (options.fill, Vec::new());
        Self {
            file,
            format,
            fills,
            datasets,
            growing,
            committed_records: 0,
            has_other_changes: false,
            committed: None,
            broken: None,
        }
    }

    pub(crate) fn format(&self) -> Format {
        self.format
    }

    /// Without record variables, only the dimension's own dataset can hold the number of records.
    fn find_growing(&mut self, schema: &Schema) {
        let in_records = schema.variables().filter(|(id, _)| schema.is_record_variable(*id));
        self.growing = in_records.map(|(id, _)| self.datasets.variables[id.0]).collect();
        if self.growing.is_empty() {
            self.growing.extend(schema.record_dimension().map(|id| self.datasets.scales[id.0]));
        }
    }

    fn cut_back(&mut self, records: u64) -> Result<()> {
        self.growing
            .iter()
            .try_for_each(|&id| self.file.truncate(id, records.min(self.file.rows(id))))
    }

    fn usable(&self) -> Result<()> {
        self.broken.clone().map_or(Ok(()), Err)
    }

    /// Adopts `new`, which extends `old` unless `added` is an error.
    pub(crate) fn define(
        &mut self,
        old: &Schema,
        new: &Schema,
        records: Records,
        added: Result<()>,
    ) -> Result<()> {
        let checked = self.usable().and(added).and_then(|()| new.fits(self.format));
        self.file
            .team()
            .agree(Signature::new("define").number(new.variables.len() as u64), checked)?;
        self.has_other_changes = true;
        let extended = self.datasets.extend(&mut self.file, old, new, records.total, self.fills);
        self.broken = self.file.team().all_ok(extended).and_then(|()| self.file.reserve()).err();
        self.usable().map(|()| self.find_growing(new))
    }

    pub(crate) fn add_records(&mut self, records: Records) -> Result<()> {
        self.usable()?;
        let before = self.growing.first().map_or(0, |&id| self.file.rows(id));
        let extended = self
            .growing
            .iter()
            .try_for_each(|&id| self.file.extend(id, records.total - self.file.rows(id)).map(drop));
        let reserved = extended.and_then(|()| self.file.reserve());
        match reserved {
            Err(_) if before == records.committed => self.discard(records),
            Err(_) => self.broken = self.cut_back(before).err(),
            Ok(()) => {}
        }
        reserved
    }

    pub(crate) fn discard(&mut self, records: Records) {
        if !self.has_other_changes {
            self.file.rollback();
        } else if self.broken.is_none() {
            self.broken = self.cut_back(records.committed).err();
        }
    }

    pub(crate) fn write(
        &mut self,
        schema: &Schema,
        id: VarId,
        selection: Selection<'_>,
        _: Records,
        values: &dyn Values,
    ) -> Result<()> {
        let (dataset, is_alone) = (self.datasets.variables[id.0], self.file.team().size() == 1);
        let spans = selection.spans();
        self.settle()?;
        // Ranks must agree on how to discard, so this cannot depend on a rank's selection.
        self.has_other_changes |= !schema.is_record_variable(id);
        let (is_together, strided) =
            (is_alone || self.file.is_compressed(dataset), strided_axes(&spans));
        if is_together && !is_alone && strided > 0 {
            let cause = "several ranks cannot write a compressed variable with steps; use one rank, or no compression";
            return self.write_nothing(schema, id).and(Err(Error::unsupported(cause)));
        }
        if selection.len == 0 {
            return self.write_nothing(schema, id);
        }
        let mut done = 0;
        each_index(&spans, strided, &mut |piece| {
            let [start, count, _] = columns(piece);
            let first = done;
            done += count.iter().product::<u64>() as usize;
            let part = Part::new(values, first..done);
            if is_together {
                self.file.write_slab(dataset, &start, &count, &part)
            } else {
                self.file.write_independent(dataset, &start, &count, &part)
            }
        })
    }

    /// Discarding cannot communicate, so the first write after it waits for the discarded ones.
    fn settle(&mut self) -> Result<()> {
        if self.file.team().size() > 1 { self.file.reserve() } else { Ok(()) }
    }

    /// Takes part in a write, if it needs all ranks.
    pub(crate) fn write_nothing(&mut self, schema: &Schema, id: VarId) -> Result<()> {
        self.settle()?;
        let Some(&dataset) = self.datasets.variables.get(id.0) else { return Ok(()) };
        self.has_other_changes |= !schema.is_record_variable(id);
        if self.file.team().size() > 1 && self.file.is_compressed(dataset) {
            return self.file.write(dataset, 0, &Array::from(&[0_u8; 0]));
        }
        Ok(())
    }

    pub(crate) fn write_strings(
        &mut self,
        schema: &Schema,
        id: VarId,
        selection: Selection<'_>,
        texts: &[&[u8]],
    ) -> Result<()> {
        let is_whole = |(span, len): (Span, u64)| span.count == len;
        if strided_axes(&selection.spans()) > 0 || !selection.axes().skip(1).all(is_whole) {
            return Err(Error::unsupported(
                "strings are written in whole, adjacent rows of the first dimension",
            ));
        }
        self.has_other_changes |= !schema.is_record_variable(id);
        let first_row = selection.axes().next().map_or(0, |(span, _)| span.start);
        self.file.write_strings(self.datasets.variables[id.0], first_row, texts)
    }

    /// Collective.
    pub(crate) fn committed(&mut self) -> Result<Reader> {
        let reader = match self.committed.take() {
            Some(reader) => reader,
            None => self.file.team().all_ok(Reader::open(self.file.location()))?,
        };
        Ok(self.committed.insert(reader).clone())
    }

    /// `updated` names the global attributes whose values have changed.
    pub(crate) fn commit(
        &mut self,
        schema: &Schema,
        records: u64,
        updated: &[&str],
        written: Result<()>,
    ) -> Result<()> {
        self.file
            .team()
            .agree(Signature::new("commit").number(records), self.usable().and(written))?;
        for (name, value) in
            updated.iter().filter_map(|name| Some((name, schema.attributes.get(name)?)))
        {
            self.file.set_attribute(self.file.root(), name, stored(value))?;
        }
        match records.checked_sub(self.committed_records) {
            Some(1) => self.file.commit_step(self.committed_records)?,
            _ => self.file.commit()?,
        }
        (self.committed_records, self.has_other_changes, self.committed) = (records, false, None);
        Ok(())
    }

    pub(crate) fn close(self, _records: u64) -> Result<()> {
        self.file.close()
    }
}

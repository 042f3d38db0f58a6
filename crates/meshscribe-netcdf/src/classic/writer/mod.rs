//! Writing a classic file: plan the layout, fill it, and commit with the record count.

mod data;

use meshscribe_comm::{Publication, SharedFile, Signature, Team};
use meshscribe_io::{Error, Location, ReadOptions, Result, Source};

use super::layout::Layout;
use super::ledger::Ledger;
use super::relocation::Relocation;
use super::{Reader, header};
use crate::writer::Records;
use crate::{Format, Options, Schema};

/// A kill cannot tear a write within one page, nor a power loss one within one sector.
const PAGE: u64 = 4096;
const SECTOR: u64 = 512;

pub(crate) struct Writer<'c> {
    file: SharedFile<'c>,
    format: Format,
    options: Options,
    layout: Layout,
    ledger: Ledger,
    header_changed: bool,
    /// Whether discarded records have left bytes in space that should be zeros.
    has_leftovers: bool,
    /// Whether the sink may be holding bytes that a discard would not cover.
    holds_kept_bytes: bool,
    lost: Option<Loss>,
}

/// A failure that may have taken earlier, gathered writes with it.
struct Loss {
    error: Error,
    is_permanent: bool,
}

impl<'c> Writer<'c> {
    pub(crate) fn create(
        location: &Location,
        team: Team<'c>,
        format: Format,
        options: &Options,
    ) -> Result<Self> {
        let file = SharedFile::create(location, team, &options.write)?;
        let layout = Layout::default().extended(&Schema::new(), format, None)?;
        Ok(Self {
            header_changed: true,
            ..Self::new(file, format, options, layout, Ledger::default())
        })
    }

    /// `schema` has the number of records to keep, and `stated` is the number in the file.
    pub(crate) fn resume(
        reader: &Reader,
        team: Team<'c>,
        format: Format,
        schema: &Schema,
        stated: u64,
        options: &Options,
    ) -> Result<Self> {
        let (layout, records) = (reader.layout.clone(), schema.records());
        layout.check_order(schema)?;
        let mut file = SharedFile::reopen(reader.source.location(), team, &options.write)?;
        if records != stated || file.len() != layout.end(records) {
            file.commit(Ok(()), |_| {
                Ok(Publication::new(
                    header::RECORDS_OFFSET,
                    header::encode_records(format, records),
                ))
            })?;
            file.set_len(layout.end(records))?;
        }
        let ledger = Ledger::new(schema, &layout, options.fill, layout.fixed.len(), records);
        Ok(Self::new(file, format, options, layout, ledger))
    }

    fn new(
        file: SharedFile<'c>,
        format: Format,
        options: &Options,
        layout: Layout,
        ledger: Ledger,
    ) -> Self {
        let options = options.clone();
        Self {
            file,
            format,
            options,
            layout,
            ledger,
            header_changed: false,
            has_leftovers: false,
            holds_kept_bytes: false,
            lost: None,
        }
    }

    pub(crate) fn format(&self) -> Format {
        self.format
    }

    /// Hands this rank's gathered writes to the system, and fails if any has been lost.
    pub(crate) fn flush(&mut self) -> Result<()> {
        if let Some(loss) = &self.lost {
            return Err(loss.error.clone());
        }
        self.file.sink().flush().inspect_err(|error| self.lose(error))?;
        self.holds_kept_bytes = false;
        Ok(())
    }

    fn lose(&mut self, error: &Error) {
        let is_permanent =
            self.holds_kept_bytes || self.lost.as_ref().is_some_and(|loss| loss.is_permanent);
        self.lost = Some(Loss { error: error.clone(), is_permanent });
    }

    /// Runs a collective step whose failure leaves uncommitted data in an unknown state.
    fn or_give_up(&mut self, step: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        step(self).inspect_err(|error| {
            self.lost = Some(Loss { error: error.clone(), is_permanent: true })
        })
    }

    fn agree_on_flush(&mut self, call: Signature, local: Result<()>) -> Result<()> {
        let flushed = self.flush();
        self.file.team().agree(call, local.and(flushed))
    }

    fn plan(&self, schema: &Schema, records: u64) -> Result<(Format, Layout)> {
        let attempt =
            |format| Ok((format, self.layout.extended(schema, format, self.options.header_space)?));
        let may_widen = self.options.format.is_none() && self.format != Format::Cdf5;
        let (format, layout) = attempt(self.format).or_else(|error: Error| match self.format {
            Format::Cdf1 if may_widen => attempt(Format::Cdf2).or_else(|_| attempt(Format::Cdf5)),
            _ if may_widen => attempt(Format::Cdf5),
            _ => Err(error),
        })?;
        layout.checked_end(records).map(|_| (format, layout))
    }

    /// Adopts `schema`, which extends the previous one unless `added` is an error.
    pub(crate) fn define(
        &mut self,
        schema: &Schema,
        records: Records,
        added: Result<()>,
    ) -> Result<()> {
        let team = self.file.team();
        let planned = added.and_then(|()| self.plan(schema, records.total));
        let mut call = Signature::new("define");
        if let (Ok((format, layout)), 2..) = (&planned, team.size()) {
            call = call.bytes(&header::encode(schema, *format, layout, records.total));
        }
        self.agree_on_flush(call, planned.as_ref().map(drop).map_err(Error::clone))?;
        let (format, layout) = planned?;
        self.remove_leftovers(records.committed)?;
        self.settle(schema, records.total)?;
        self.relocate(schema, &layout, records.total)?;
        self.ledger =
            Ledger::new(schema, &layout, self.options.fill, self.layout.fixed.len(), records.total);
        (self.format, self.layout, self.header_changed) = (format, layout, true);
        Ok(())
    }

    fn settle(&mut self, schema: &Schema, records: u64) -> Result<()> {
        self.or_give_up(|this| this.ledger.settle(&mut this.file, schema, &this.layout, records))
    }

    fn atomic_size(&self) -> u64 {
        if self.options.write.durable { SECTOR } else { PAGE }
    }

    /// Makes the file's data lie as `new` says. A file that others can see changes in place only if
    /// one atomic write of the header does it. Otherwise a copy replaces it at the next commit.
    fn relocate(&mut self, schema: &Schema, new: &Layout, records: u64) -> Result<()> {
        let (team, fills, old) = (self.file.team(), self.options.fill, self.layout.clone());
        let relocation = Relocation { old: &old, new, records };
        let moves_data = relocation.moves_data();
        if self.file.is_named() && (moves_data || new.header_len > self.atomic_size()) {
            self.or_give_up(|this| this.file.flush(Ok(())))?;
            let location = self.file.location();
            let mut copy = SharedFile::create(location, team, &self.options.write)?;
            copy.reserve(new.end(records))?;
            let copied = team.is_root().then(|| {
                relocation
                    .across(&Source::open(location, &ReadOptions::default())?, copy.sink())?;
                relocation.widen_records(copy.sink(), schema, fills)
            });
            copy.flush(copied.unwrap_or(Ok(())))?;
            self.file = copy;
            return Ok(());
        }
        self.file.reserve(new.end(records))?;
        self.or_give_up(|Self { file, .. }| {
            file.flush(Ok(()))?;
            let moved = (moves_data && team.is_root()).then(|| {
                relocation.in_place(file.sink())?;
                relocation.widen_records(file.sink(), schema, fills)
            });
            file.flush(moved.unwrap_or(Ok(())))
        })
    }

    fn remove_leftovers(&mut self, committed: u64) -> Result<()> {
        if self.has_leftovers {
            self.agree_on_flush(Signature::new("discard"), Ok(()))?;
            self.file.set_len(self.layout.end(committed))?;
            self.has_leftovers = false;
        }
        Ok(())
    }

    pub(crate) fn add_records(&mut self, records: Records) -> Result<()> {
        let (format, most) = (self.format, i32::MAX as u64);
        if format != Format::Cdf5 && records.total > most {
            return Err(Error::unsupported(format_args!(
                "{format} holds at most {most} records; write CDF-5 instead"
            )));
        }
        self.remove_leftovers(records.committed)?;
        self.file.reserve_ahead(self.layout.checked_end(records.total)?)
    }

    pub(crate) fn discard(&mut self, records: Records) {
        self.has_leftovers |= records.total > records.committed;
        self.ledger.discard(&self.layout, records.committed);
        self.lost.take_if(|loss| !loss.is_permanent);
    }

    /// Where a global attribute can be overwritten with a value as large, atomically.
    fn patch(&self, schema: &Schema, name: &str) -> Option<(u64, alloc::vec::Vec<u8>)> {
        let bytes = header::encode_value(schema.attributes.get(name)?);
        Some((header::attribute_offset(schema, self.format, name)?, bytes))
    }

    /// `updated` names the global attributes whose values have changed, but not their type or length.
    pub(crate) fn commit(
        &mut self,
        schema: &Schema,
        records: u64,
        updated: &[&str],
        written: Result<()>,
    ) -> Result<()> {
        let filled = written.and(self.flush());
        let filled = if self.ledger.is_needed() {
            self.file.team().agree(Signature::new("commit").number(records), filled)?;
            Ok(())
        } else {
            filled
        };
        self.settle(schema, records)?;
        let (mut publication, mut header) = (Publication::none(), None);
        if self.file.team().is_root() && self.header_changed {
            header = Some(header::encode(schema, self.format, &self.layout, records));
        } else if self.file.team().is_root() {
            for (offset, bytes) in updated.iter().filter_map(|name| self.patch(schema, name)) {
                publication = publication.then(offset, bytes);
            }
            publication = publication
                .then(header::RECORDS_OFFSET, header::encode_records(self.format, records));
        }
        self.file.commit(filled, |_| {
            Ok(header.map_or(publication, |header| Publication::new(0, header)))
        })?;
        self.header_changed = false;
        Ok(())
    }

    /// Whether the header in the file is laid out as we would, so that attributes can be found in it.
    pub(crate) fn can_patch(&self, schema: &Schema) -> bool {
        header::len(schema, self.format) == self.layout.header_len
    }

    pub(crate) fn close(mut self, records: u64) -> Result<()> {
        // Validators expect a file without data to end with its header.
        let has_data = records > 0 || !self.layout.fixed.is_empty();
        let end = if has_data { self.layout.end(records) } else { self.layout.header_len };
        if self.file.len() != end {
            self.file.set_len(end)?;
        }
        self.file.close()
    }
}

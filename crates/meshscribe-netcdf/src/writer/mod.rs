//! Writing a netCDF file in any container.

#![cfg_attr(not(feature = "netcdf4"), allow(irrefutable_let_patterns))]

mod copy;
mod data;

use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_comm::{Communicator, Signature, Team};
use meshscribe_io::{Context, Error, Location, Result};

use crate::classic::checksums;
#[cfg(feature = "netcdf4")]
use crate::netcdf4;
use crate::{Format, Options, Reader, Schema, Value, classic};

/// How many records there are.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Records {
    pub(crate) committed: u64,
    /// With those that have been added since.
    pub(crate) total: u64,
}

#[allow(clippy::large_enum_variant, reason = "there is one for each open file")]
enum Container<'c> {
    Classic(classic::Writer<'c>),
    #[cfg(feature = "netcdf4")]
    Netcdf4(netcdf4::Writer<'c>),
}

/// Calls a method that both containers' writers have.
macro_rules! in_container {
    ($container:expr, $writer:ident => $call:expr) => {
        match $container {
            Container::Classic($writer) => $call,
            #[cfg(feature = "netcdf4")]
            Container::Netcdf4($writer) => $call,
        }
    };
}
use in_container;

/// A netCDF file that one rank or many are writing.
///
/// All ranks hold the same definitions, and each writes its own hyperslabs. Nothing new is visible
/// until [`commit`](Self::commit), so a killed run leaves a valid file. Writing over committed values
/// is allowed, but happens in place.
///
/// Calls are collective unless they say otherwise, and give the same error on every rank. Dropping
/// the writer makes no collective call, and commits nothing.
///
/// The [crate's documentation](crate) has an example.
pub struct Writer<'c> {
    team: Team<'c>,
    location: Location,
    schema: Schema,
    records: Records,
    adds_checksums: bool,
    container: Container<'c>,
    /// Global attributes that change with the next commit.
    updates: Vec<(String, Value)>,
    /// Whether attributes can be changed where they lie in the file.
    can_patch: bool,
    /// This rank's first failed write, until the other ranks have been told.
    untold: Option<Error>,
}

impl<'c> Writer<'c> {
    /// Starts a file with no definitions. It replaces any older one at the first commit.
    pub fn create(
        location: impl Into<Location>,
        comm: &'c dyn Communicator,
        options: &Options,
    ) -> Result<Self> {
        let (location, team) = (location.into(), Team::new(comm));
        team.agree(Signature::new("create").debug(options), Ok(()))
            .in_file(location.file_name())?;
        let compressed = options.write.compression.is_some();
        let format =
            options.format.unwrap_or(if compressed { Format::Netcdf4 } else { Format::Cdf2 });
        let container = match format {
            _ if format.is_classic() && compressed => Err(Error::unsupported(format_args!(
                "{format} has no compression; write netCDF-4 instead"
            ))),
            _ if format.is_classic() => {
                classic::Writer::create(&location, team, format, options).map(Container::Classic)
            }
            #[cfg(feature = "netcdf4")]
            _ => netcdf4::Writer::create(&location, team, format, options).map(Container::Netcdf4),
            #[cfg(not(feature = "netcdf4"))]
            _ => Err(crate::without_netcdf4()),
        };
        Ok(Self::new(team, container.in_file(&location)?, location, Schema::new(), options))
    }

    /// Reopens a file to append, keeping its first `records` records, or all of them.
    ///
    /// Any classic file will do, even a truncated one if the records to keep are whole. A netCDF-4
    /// file must be one of ours. The records that follow are dropped at once.
    pub fn resume(
        location: impl Into<Location>,
        comm: &'c dyn Communicator,
        options: &Options,
        records: Option<u64>,
    ) -> Result<Self> {
        let (location, team) = (location.into(), Team::new(comm));
        let call = Signature::new("resume").debug(&(options, records));
        let reader = team.agree(call, open_to_resume(&location, records)).in_file(&location)?;
        let mut schema = reader.schema().clone();
        schema.set_records(records.unwrap_or(reader.records()));
        let container = match reader.classic() {
            Some(classic) => classic::Writer::resume(
                classic,
                team,
                reader.format(),
                &schema,
                reader.records(),
                options,
            )
            .map(Container::Classic),
            #[cfg(feature = "netcdf4")]
            None => netcdf4::Writer::resume(
                &location,
                team,
                reader.format(),
                &schema,
                reader.records(),
                options,
            )
            .map(Container::Netcdf4),
            #[cfg(not(feature = "netcdf4"))]
            None => Err(crate::without_netcdf4()),
        };
        let mut writer = Self::new(team, container.in_file(&location)?, location, schema, options);
        if writer.adds_checksums && !checksums::cover_all(&writer.schema) {
            writer.define(|_| Ok(()))?;
        }
        Ok(writer)
    }

    fn new(
        team: Team<'c>,
        container: Container<'c>,
        location: Location,
        schema: Schema,
        options: &Options,
    ) -> Self {
        let records = Records { committed: schema.records(), total: schema.records() };
        let (adds_checksums, can_patch) = match &container {
            Container::Classic(classic) => (options.write.checksums, classic.can_patch(&schema)),
            #[cfg(feature = "netcdf4")]
            Container::Netcdf4(_) => (false, true),
        };
        Self {
            team,
            location,
            schema,
            records,
            adds_checksums,
            container,
            updates: Vec::new(),
            can_patch,
            untold: None,
        }
    }

    /// The ranks that write the file. Not collective.
    #[doc(hidden)]
    pub fn team(&self) -> &Team<'c> {
        &self.team
    }

    /// The name that the file has or will take. Not collective.
    pub fn location(&self) -> &Location {
        &self.location
    }

    /// The definitions. Not collective.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The container. Not collective.
    pub fn format(&self) -> Format {
        in_container!(&self.container, writer => writer.format())
    }

    /// The number of committed records. Not collective.
    pub fn records(&self) -> u64 {
        self.records.committed
    }

    /// Lets `add` add dimensions, variables and attributes, at any time, and reserves their space.
    /// After an error nothing has been added.
    ///
    /// A call takes time in proportion to all definitions, so make few. In a classic file, small
    /// writes are gathered if variables are defined in the order in which they are written. Data
    /// move when the header outgrows its space or records exist. A file that has been committed is
    /// then copied, as it is when its header passes 4 KiB, and the copy replaces it at the next commit.
    pub fn define<T>(&mut self, add: impl FnOnce(&mut Schema) -> Result<T>) -> Result<T> {
        let mut schema = self.schema.clone();
        let added = add(&mut schema);
        self.adopt(schema, added.as_ref().map(drop).map_err(Error::clone))?;
        added
    }

    fn adopt(&mut self, mut schema: Schema, added: Result<()>) -> Result<()> {
        let mut added = self.untold.take().map_or(added, Err);
        added = added.and_then(|()| schema.check_extends(&self.schema));
        if self.adds_checksums {
            added = added.and_then(|()| checksums::add_tables(&mut schema));
        }
        schema.variables.shrink_to_fit();
        match &mut self.container {
            Container::Classic(writer) => writer.define(&schema, self.records, added),
            #[cfg(feature = "netcdf4")]
            Container::Netcdf4(writer) => writer.define(&self.schema, &schema, self.records, added),
        }
        .in_file(&self.location)?;
        (self.schema, self.can_patch) = (schema, true);
        Ok(())
    }

    /// Reserves `count` more records, and returns the index of the first.
    pub fn add_records(&mut self, count: u64) -> Result<u64> {
        let (first, total) = (self.records.total, self.records.total.saturating_add(count));
        let records = Records { total, ..self.records };
        if self.schema.record_dimension().is_none() {
            return Err(Error::invalid("there is no record dimension; define one first")
                .in_file(&self.location));
        }
        in_container!(&mut self.container, writer => writer.add_records(records))
            .in_file(&self.location)?;
        self.records = records;
        Ok(first)
    }

    /// Sends off the small writes that this rank has gathered, so that [`agree`](Self::agree) knows
    /// how they fared. It does not communicate.
    #[doc(hidden)]
    pub fn send_gathered(&mut self) {
        match &mut self.container {
            Container::Classic(writer) => self.untold = self.untold.take().or(writer.flush().err()),
            // HDF5 sends them only with its commit.
            #[cfg(feature = "netcdf4")]
            Container::Netcdf4(_) => {}
        }
    }

    /// Gives every rank the first error of any rank's writes since the last such call.
    pub fn agree(&mut self) -> Result<()> {
        let written = self.untold.take().map_or(Ok(()), Err);
        self.team
            .agree(Signature::new("write").number(self.records.total), written)
            .in_file(&self.location)
    }

    /// Sets a global attribute with the next commit, just before the records appear. Every rank
    /// makes the call, but it does not communicate.
    ///
    /// A value of the old one's type and length costs one small write, and any other a
    /// [`define`](Self::define).
    pub fn update_attribute(&mut self, name: &str, value: impl Into<Value>) -> Result<()> {
        let (mut trial, value) = (Schema::new(), value.into());
        trial
            .set_global_attribute(name, value.clone())
            .and_then(|()| trial.fits(self.format()))
            .in_file(&self.location)?;
        self.updates.retain(|update| update.0 != name);
        self.updates.push((name.into(), value));
        Ok(())
    }

    /// Forgets the uncommitted records and attribute updates, and this rank's errors in writing them.
    /// Every rank makes the call, but it does not communicate, so it suits a `Drop`.
    pub fn discard(&mut self) {
        in_container!(&mut self.container, writer => writer.discard(self.records));
        self.records.total = self.records.committed;
        self.updates.clear();
        self.untold = None;
    }

    /// Makes all definitions, writes and records since the last commit visible at once.
    pub fn commit(&mut self) -> Result<()> {
        let size = |value: &Value| value.as_array().map(|array| (value.ty(), array.len()));
        let is_resized = |(name, value): &(String, Value)| {
            self.schema.attributes.get(name).map(size) != Some(size(value))
        };
        if self.updates.iter().any(|update| !self.can_patch || is_resized(update)) {
            let updates = core::mem::take(&mut self.updates);
            self.define(|schema| {
                updates
                    .into_iter()
                    .try_for_each(|(name, value)| schema.set_global_attribute(&name, value))
            })?;
        }
        for (name, value) in &self.updates {
            self.schema.set_global_attribute(name, value.clone())?;
        }
        let written = self.untold.take().map_or(Ok(()), Err);
        let (total, updated) =
            (self.records.total, self.updates.iter().map(|update| &*update.0).collect::<Vec<_>>());
        in_container!(&mut self.container, writer => writer.commit(&self.schema, total, &updated, written)).in_file(&self.location)?;
        self.records.committed = total;
        self.schema.set_records(total);
        self.updates.clear();
        Ok(())
    }

    /// Commits and closes the file.
    pub fn close(mut self) -> Result<()> {
        self.commit()?;
        in_container!(self.container, writer => writer.close(self.records.committed))
            .in_file(&self.location)
    }
}

fn open_to_resume(location: &Location, keep: Option<u64>) -> Result<Reader> {
    let reader = Reader::open(location)?;
    let (records, keep) = (reader.records(), keep.unwrap_or(reader.records()));
    if keep > records {
        return Err(Error::invalid(format_args!(
            "cannot keep {keep} records: the file has only {records}"
        )));
    }
    if reader.whole_records().is_none_or(|whole| whole < keep) {
        reader.check_length()?;
    }
    Ok(reader)
}

impl core::fmt::Debug for Writer<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Writer")
            .field("location", &self.location)
            .field("format", &self.format())
            .finish()
    }
}

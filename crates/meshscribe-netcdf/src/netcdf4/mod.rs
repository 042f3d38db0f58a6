//! netCDF-4, which is not implemented yet: neither type here can be constructed.
#![allow(unused_variables)]

use alloc::vec::Vec;

use meshscribe_comm::Team;
use meshscribe_io::{ArrayMut, Error, Location, Result, Source, Values};

use crate::selection::Selection;
use crate::writer::Records;
use crate::{Format, Options, Schema, Value, VarId};

pub(crate) struct Reader(core::convert::Infallible);
pub(crate) struct Writer<'c>(core::convert::Infallible, core::marker::PhantomData<Team<'c>>);

impl Reader {
    pub(crate) fn recognizes(source: &Source) -> bool {
        source.read_bytes(0, 4).is_ok_and(|magic| *magic == *b"\x89HDF")
    }
    pub(crate) fn open(source: &Source) -> Result<(Format, Schema, Self)> {
        Err(crate::without_netcdf4())
    }
    pub(crate) fn whole_records(&self, schema: &Schema) -> Option<u64> {
        match self.0 {}
    }
    pub(crate) fn check_length(&self) -> Result<()> {
        match self.0 {}
    }
    pub(crate) fn check(&self) -> Vec<Error> {
        match self.0 {}
    }
    pub(crate) fn read_value(&self, id: VarId, selection: Selection<'_>) -> Result<Value> {
        match self.0 {}
    }
    pub(crate) fn read(
        &self,
        schema: &Schema,
        id: VarId,
        selection: Selection<'_>,
        out: ArrayMut<'_>,
    ) -> Result<()> {
        match self.0 {}
    }
}

impl<'c> Writer<'c> {
    pub(crate) fn create(
        location: &Location,
        team: Team<'c>,
        format: Format,
        options: &Options,
    ) -> Result<Self> {
        Err(crate::without_netcdf4())
    }
    pub(crate) fn resume(
        location: &Location,
        team: Team<'c>,
        format: Format,
        schema: &Schema,
        stated: u64,
        options: &Options,
    ) -> Result<Self> {
        Err(crate::without_netcdf4())
    }
    pub(crate) fn format(&self) -> Format {
        match self.0 {}
    }
    pub(crate) fn define(
        &mut self,
        schema: &Schema,
        records: Records,
        added: Result<()>,
    ) -> Result<()> {
        match self.0 {}
    }
    pub(crate) fn add_records(&mut self, records: Records) -> Result<()> {
        match self.0 {}
    }
    pub(crate) fn discard(&mut self, records: Records) {
        match self.0 {}
    }
    pub(crate) fn commit(
        &mut self,
        schema: &Schema,
        records: u64,
        updated: &[&str],
        written: Result<()>,
    ) -> Result<()> {
        match self.0 {}
    }
    pub(crate) fn close(self, records: u64) -> Result<()> {
        match self.0 {}
    }
    pub(crate) fn write(
        &mut self,
        schema: &Schema,
        id: VarId,
        selection: Selection<'_>,
        records: Records,
        values: &dyn Values,
    ) -> Result<()> {
        match self.0 {}
    }
    pub(crate) fn write_nothing(&mut self, id: VarId) -> Result<()> {
        match self.0 {}
    }
    pub(crate) fn write_strings(
        &mut self,
        id: VarId,
        selection: Selection<'_>,
        texts: &[&[u8]],
    ) -> Result<()> {
        match self.0 {}
    }
    pub(crate) fn committed(&mut self) -> Result<crate::Reader> {
        match self.0 {}
    }
}

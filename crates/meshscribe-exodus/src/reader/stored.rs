//! Reads from one file. Callers have checked the request against the model.

use alloc::vec::Vec;

use meshscribe_io::{ArrayMut, Error, Repeated, Result, Source, Values};
use meshscribe_netcdf::{self as netcdf, Span};

use super::describe::{Lookup, describe};
use crate::directory::{Directory, Slot, TIME, reductions_name};
use crate::{Entity, EntityRef, Item, Model, VariableRef};

pub(crate) struct Stored {
    pub file: netcdf::Reader,
    pub directory: Directory,
}

impl Stored {
    pub(crate) fn open(source: Source) -> Result<(Stored, Model, Vec<f64>)> {
        let salvage = source.options().salvage;
        let file = netcdf::Reader::from_source(source)?;
        let whole_steps = match file.check_length() {
            Ok(()) => u64::MAX,
            Err(cut) => file.whole_records().filter(|_| salvage).ok_or(cut)?,
        };
        let (model, directory) = describe(&file)?;
        let steps = Lookup(&file).dimension("time_step").min(whole_steps);
        let times = match file.schema().variable_id(TIME) {
            _ if steps == 0 => Vec::new(),
            Some(time) => file.read(time, &[Span::new(0, steps)])?,
            None => {
                let steps = file.source().check_array(steps, 8)?;
                (0..steps).map(|step| step as f64).collect()
            }
        };
        Ok((Stored { file, directory }, model, times))
    }

    pub(crate) fn read_item(
        &self,
        item: Item,
        first: u64,
        rows: u64,
        out: ArrayMut<'_>,
    ) -> Result<()> {
        match Slot::of_item(self.file.schema(), item) {
            Some(slot) => self.file.read_into(slot.variable, &slot.select(None, first, rows), out),
            // Old libraries list a map as soon as it is counted, but store it only once written.
            None if matches!(item, Item::Map(_)) => zero(out),
            None => Err(Error::corrupt(format_args!("{} is missing", item.variable_name()))),
        }
    }

    /// Reads `count` entries from `first` on, in each of `steps`.
    pub(crate) fn read_values(
        &self,
        variable: VariableRef,
        entity: usize,
        steps: Span,
        (first, count): (u64, u64),
        out: ArrayMut<'_>,
    ) -> Result<()> {
        let slot = self.directory.slot(variable, entity);
        let slot = slot.ok_or_else(|| Error::corrupt("its values are missing"))?;
        self.file.read_into(slot.variable, &slot.select(Some(steps), first, count), out)
    }

    /// Reads a variable on all its entities at once, so that neighbours in the file are one read.
    pub(crate) fn read_column(
        &self,
        variable: VariableRef,
        step: u64,
        out: ArrayMut<'_>,
    ) -> Result<()> {
        let stored = self.directory.column(variable).map_or(&[][..], |column| &column.variables);
        self.file.read_joined(stored, &[Span::at(step)], out)
    }

    /// The C library stores an entity's reduction variables only once they are written.
    pub(crate) fn read_reductions(
        &self,
        (place, entity): (EntityRef, &Entity),
        step: u64,
        out: &mut [f64],
    ) -> Result<bool> {
        let Some(id) = self.file.schema().variable_id(&reductions_name(place, entity)) else {
            return Ok(false);
        };
        self.file.read_into(id, &[Span::at(step)], out).map(|()| true)
    }
}

pub(crate) fn zero(out: ArrayMut<'_>) -> Result<()> {
    Repeated::new(0u8, out.len()).copy_to(0, out)
}

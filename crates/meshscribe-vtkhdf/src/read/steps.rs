//! The `Steps` group: times, and where each step's share of every dataset starts.

use alloc::vec::Vec;

use meshscribe_hdf5::{Dataset, Group, Object};
use meshscribe_io::{ArrayMut, Context, Error, ErrorKind, Result, Source, Values};

use super::find_group;
use crate::schema::STEPS;
use crate::stored::Stored;

#[derive(Clone)]
pub(crate) struct Steps {
    pub(super) group: Group,
    /// At least 1.
    pub(super) count: u64,
}

impl Steps {
    pub(super) fn open(grid: &Group) -> Result<Option<Self>> {
        let Some(group) = find_group(grid, STEPS)? else { return Ok(None) };
        let count = match group.attribute("NSteps")? {
            Some(count) => count.scalar::<u64>().map_err(blame_file).in_object(group.path())?,
            None => group.dataset("Values")?.len(),
        };
        Ok((count > 0).then_some(Self { group, count }))
    }

    /// The first `count` times.
    pub(super) fn times(&self, count: u64, source: &Source) -> Result<Vec<f64>> {
        source.limits().check_objects(count, "steps")?;
        Stored::new(&self.group.dataset("Values")?, 0, count, 1)?.load(source)?.into_vec()
    }

    /// The table at `path`, if there is one.
    pub(super) fn table(&self, path: &str) -> Result<Option<Table>> {
        let dataset = self.group.find(path)?.map(Object::into_dataset).transpose()?;
        Ok(dataset.map(Table))
    }
}

/// A dataset with a row of counts or offsets for each step.
#[derive(Clone)]
pub(crate) struct Table(Dataset);

impl Table {
    pub(super) fn get(&self, step: u64, column: u64) -> Result<u64> {
        let width = self.0.shape().get(1).copied().unwrap_or(1);
        let position = step.checked_mul(width).and_then(|row| row.checked_add(column));
        let Some(position) = position.filter(|_| column < width) else {
            let cause = format_args!("it has no column {column} for step {step}");
            return Err(Error::corrupt(cause).in_object(self.0.path()));
        };
        let mut value = [0_u64];
        let entry = Stored::new(&self.0, position, 1, 1)?;
        entry.copy_to(0, ArrayMut::from(&mut value)).map_err(blame_file)?;
        Ok(value[0])
    }
}

/// A number that the format requires to be a count, and is not, is the file's fault.
pub(super) fn blame_file(error: Error) -> Error {
    match error.kind() {
        ErrorKind::OutOfRange | ErrorKind::InvalidInput => error.with_kind(ErrorKind::Corrupt),
        _ => error,
    }
}

//! The datasets under `Steps`, which have a row for each step.

use meshscribe_hdf5::{DatasetId, GroupId};
use meshscribe_io::{Array, Generated, Result, ScalarType};

use super::store::{Store, with_components};
use crate::schema::STEPS;

/// A table of offsets or sizes, and the row that the next step gets.
#[derive(Clone, Copy)]
pub(super) struct Table {
    row: [i64; 4],
    width: usize,
    dataset: Option<DatasetId>,
}

impl Table {
    pub(super) fn new(row: &[u64]) -> Self {
        let mut table = Self { row: [0; 4], width: row.len(), dataset: None };
        table.set(row);
        table
    }

    pub(super) fn row(&self) -> &[i64] {
        &self.row[..self.width]
    }

    pub(super) fn set(&mut self, row: &[u64]) {
        self.row.iter_mut().zip(row).for_each(|(entry, &value)| *entry = value as i64);
    }

    /// Makes the dataset `owner/Steps/[folder/]name` exactly `steps` rows long, by cutting it or
    /// by repeating the row.
    pub(super) fn resize(
        &mut self,
        store: &mut Store<'_>,
        owner: GroupId,
        (folder, name): (Option<&str>, &str),
        steps: u64,
    ) -> Result<()> {
        let dataset = match self.dataset {
            Some(dataset) => dataset,
            None => {
                let group = store.group(owner, STEPS)?;
                let group = folder.map_or(Ok(group), |folder| store.group(group, folder))?;
                let shape = with_components(&[1], self.width as u64);
                let found = store.dataset(group, name);
                found.map_or_else(|| store.create(group, name, ScalarType::I64, &shape), Ok)?
            }
        };
        self.dataset = Some(dataset);
        let row = self.row();
        match steps.checked_sub(store.file.rows(dataset)) {
            None => store.file.truncate(dataset, steps),
            Some(0) => Ok(()),
            Some(1) => store.file.append(dataset, &Array::from(row)).map(drop),
            Some(missing) => {
                let rows = Generated::new(missing as usize * row.len(), |at| row[at % row.len()]);
                store.file.append(dataset, &rows).map(drop)
            }
        }
    }
}

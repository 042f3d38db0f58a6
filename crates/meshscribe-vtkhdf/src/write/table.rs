//! The datasets under `Steps`, which have a row for each step.
//!
//! A table whose rows so far are a [`Progression`] is a hard link to that one's dataset, so a step
//! adds to a few datasets however many blocks and arrays there are. When it strays, it gets its own.

use meshscribe_hdf5::{DatasetId, GroupId};
use meshscribe_io::{Result, ScalarType};

use super::progression::{Progression, Row};
use super::store::{Store, with_components};
use crate::schema::STEPS;

/// A table of offsets or sizes, and the row that the next step gets.
#[derive(Clone, Copy)]
pub(super) struct Table {
    row: Row,
    dataset: Option<DatasetId>,
    /// How far the first column is expected to advance per step. With a right guess, the shared
    /// dataset lies beside the first step, where a truncated file still has it.
    pub(super) stride: u64,
}

impl Table {
    pub(super) fn new(row: &[u64]) -> Self {
        let row = Row::from_fn(row.len(), |column| row[column] as i64);
        Self { row, dataset: None, stride: 0 }
    }

    pub(super) fn row(&self) -> &[i64] {
        &self.row
    }

    pub(super) fn set(&mut self, row: &[u64]) {
        self.row = Self::new(row).row;
    }

    /// Makes the dataset `owner/Steps/[folder/]name` end with the row of the last of `steps`: by
    /// cutting it, by adding the row or, if it is new, by repeating the row.
    pub(super) fn resize(
        &mut self,
        store: &mut Store<'_>,
        owner: GroupId,
        (folder, name): (Option<&str>, &str),
        steps: u64,
    ) -> Result<()> {
        let group = |store: &mut Store<'_>| {
            let group = store.group(owner, STEPS)?;
            folder.map_or(Ok(group), |folder| store.group(group, folder))
        };
        if self.dataset.is_none() {
            self.dataset = group(store).map(|group| store.dataset(group, name))?;
        }
        let last = steps.saturating_sub(1);
        let shared = self.dataset.and_then(|dataset| store.progressions.get(&dataset).copied());
        let (dataset, shared) = match self.dataset {
            Some(dataset) if shared.is_none_or(|shared| shared.at(last) == self.row) => {
                (dataset, shared)
            }
            _ => {
                let group = group(store)?;
                self.replace_dataset(store, group, name, shared, last)?
            }
        };
        self.dataset = Some(dataset);
        let held = store.file.rows(dataset);
        if held >= steps {
            return store.file.truncate(dataset, steps);
        }
        shared.unwrap_or(Progression::constant(self.row)).append_to(store, dataset, held..steps)
    }

    /// Gives the name to a dataset that has the `earlier` rows, and can take that of `step`.
    /// Returns it, and what it holds if it is shared.
    fn replace_dataset(
        &self,
        store: &mut Store<'_>,
        group: GroupId,
        name: &str,
        earlier: Option<Progression>,
        step: u64,
    ) -> Result<(DatasetId, Option<Progression>)> {
        let progression = match earlier {
            Some(earlier) if step > 1 => {
                let own = self.create_own(store, group, name)?;
                return earlier.append_to(store, own, 0..step).map(|()| (own, None));
            }
            Some(earlier) if step == 1 => Progression::through(earlier.at(0), self.row),
            _ if !store.shares_tables => return Ok((self.create_own(store, group, name)?, None)),
            _ => {
                Progression::constant(self.row).with_stride(if step == 0 { self.stride } else { 0 })
            }
        };
        let shared = progression.dataset(store)?;
        store.progressions.insert(shared, progression);
        store.remove(group, name)?;
        store.file.hard_link(group, name, shared).map(|()| (shared, Some(progression)))
    }

    fn create_own(&self, store: &mut Store<'_>, group: GroupId, name: &str) -> Result<DatasetId> {
        let shape = with_components(&[1], self.row.len() as u64);
        let own = store.create(group, name, ScalarType::I64, &shape)?;
        store.progressions.remove(&own);
        Ok(own)
    }
}

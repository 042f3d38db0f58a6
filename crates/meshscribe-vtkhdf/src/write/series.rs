//! One point or cell array, through the steps.

use alloc::sync::Arc;
use core::fmt;

use meshscribe_hdf5::{DatasetId, GroupId};
use meshscribe_io::{Error, Result, ScalarType};

use super::store::Store;
use super::table::Table;
use crate::schema::{GHOST_ARRAY, ROLE, Role, STATIC, Shelf};

#[derive(Clone)]
pub(super) struct Series {
    pub(super) shelf: Shelf,
    pub(super) name: Arc<str>,
    pub(super) stored_name: Arc<str>,
    pub(super) scalar_type: ScalarType,
    pub(super) components: usize,
    pub(super) role: Option<Role>,
    pub(super) is_static: bool,
    /// `None` until it has values, since VTK cannot open a file with an array that has none.
    pub(super) dataset: Option<DatasetId>,
    /// Where its latest values start.
    pub(super) table: Table,
    /// Whether its latest values are for the current cells, so that a step can repeat them.
    pub(super) fits: bool,
    pub(super) written_in: Option<u64>,
}

impl Series {
    pub(super) fn new(
        shelf: Shelf,
        name: &str,
        scalar_type: ScalarType,
        components: usize,
    ) -> Self {
        Self {
            shelf,
            name: name.into(),
            stored_name: name.into(),
            scalar_type,
            components,
            role: None,
            is_static: false,
            dataset: None,
            table: Table::new(&[0]),
            fits: false,
            written_in: None,
        }
    }

    pub(super) fn validate(&self) -> Result<()> {
        if !(1..=i32::MAX as usize).contains(&self.components) {
            return Err(Error::invalid(format_args!(
                "it cannot have {} components",
                self.components
            )));
        }
        if self.name.trim() == GHOST_ARRAY
            && (self.scalar_type, self.components) != (ScalarType::U8, 1)
        {
            return Err(Error::invalid("VTK's ghost array must be u8, with one component"));
        }
        Ok(())
    }

    /// Checks that an array of a resumed file is declared again as it was.
    pub(super) fn check_same(&self, declared: &Self) -> Result<()> {
        if (self.scalar_type, self.components) == (declared.scalar_type, declared.components) {
            return Ok(());
        }
        Err(Error::invalid(format_args!(
            "the file has it as {} with {} components, not {} with {}",
            self.scalar_type, self.components, declared.scalar_type, declared.components
        )))
    }

    /// Gives it a new, empty dataset.
    pub(super) fn create(
        &mut self,
        store: &mut Store<'_>,
        block: GroupId,
        shape: &[u64],
    ) -> Result<DatasetId> {
        let group = store.group(block, self.shelf.group())?;
        let dataset = store.create(group, &self.stored_name, self.scalar_type, shape)?;
        self.dataset = Some(dataset);
        store.set_name(dataset, &self.name)?;
        if self.is_static {
            store.set_flag(dataset, STATIC)?;
        }
        self.store_role(store)?;
        Ok(dataset)
    }

    pub(super) fn store_role(&self, store: &mut Store<'_>) -> Result<()> {
        match (self.dataset, self.role) {
            (Some(dataset), Some(role)) => store.set_text(dataset, ROLE, role.name()),
            _ => Ok(()),
        }
    }

    pub(super) fn resize_table(
        &mut self,
        store: &mut Store<'_>,
        block: GroupId,
        steps: u64,
    ) -> Result<()> {
        let path = (Some(self.shelf.offsets_group()), &*self.stored_name);
        self.table.resize(store, block, path, steps)
    }
}

impl fmt::Display for Series {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} array {:?}", self.shelf.association, self.name)
    }
}

//! What resumed output already holds, and whether a run's declarations match it.

use meshscribe_io::{Error, Location, Result};
use meshscribe_mesh::FieldInfo;
use meshscribe_vtkhdf::{Association, Reader};

use super::description::{Description, Part};
use super::{Kind, catalog};

pub(super) struct Earlier {
    pub(super) description: Description,
    /// Of the steps that are kept.
    pub(super) times: Vec<f64>,
    /// Of all blocks, at the last of those steps.
    cells: u64,
}

impl Earlier {
    pub(super) fn read(location: &Location, keep: usize) -> Result<Self> {
        let file = Reader::open(location)?;
        let foreign =
            || Error::unsupported("only a file that an Exporter wrote can be resumed by one");
        let description = Description::read(&file)?.ok_or_else(foreign)?;
        let times: Vec<f64> = file.times().iter().copied().take(keep).collect();
        let mut cells = 0;
        for (kind, block) in catalog::leaves(&file) {
            if matches!(kind, Kind::Block(_)) {
                let partitions = file.blocks()[block].partitions(times.len().saturating_sub(1))?;
                cells += partitions
                    .iter()
                    .map(|partition| partition.count(Association::Cell))
                    .sum::<u64>();
            }
        }
        Ok(Self { description, times, cells })
    }

    /// `cells` is the count over all ranks, unless the mesh may change.
    pub(super) fn check_mesh(&self, given: &Description, cells: Option<u64>) -> Result<()> {
        let stored = &self.description;
        let identity = |part: &Part| (part.kind, part.id, part.uniform.filter(|_| cells.is_some()));
        let same_parts = stored.parts.iter().map(identity).eq(given.parts.iter().map(identity));
        if stored.dimension != given.dimension || !same_parts {
            return Err(Error::invalid(
                "the mesh does not have the dimension, blocks and sets of the file's",
            ));
        }
        match cells.filter(|&cells| cells != self.cells) {
            Some(cells) => Err(Error::invalid(format_args!(
                "the mesh has {cells} cells, and the file's has {}",
                self.cells
            ))),
            None => Ok(()),
        }
    }

    pub(super) fn check_field(&self, field: &FieldInfo) -> Result<()> {
        let is_namesake =
            |other: &&FieldInfo| (other.center, &other.name) == (field.center, &field.name);
        let cause = match self.description.fields.iter().find(is_namesake) {
            Some(stored) if stored == field => return Ok(()),
            Some(_) => "is not declared as the file has it",
            None => "is not in the file that is being resumed",
        };
        Err(Error::invalid(cause).in_object(field))
    }

    pub(super) fn check_all_declared(&self, given: &Description) -> Result<()> {
        if given.fields.len() == self.description.fields.len() {
            return Ok(());
        }
        match self
            .description
            .fields
            .iter()
            .find(|field| field.temporal && !given.fields.contains(field))
        {
            Some(field) => {
                Err(Error::invalid("is in the file, but was not declared again").in_object(field))
            }
            None => Ok(()),
        }
    }
}

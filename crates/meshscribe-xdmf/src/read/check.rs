//! Finds damage: missing or truncated heavy data, counts that disagree, and wrong checksums.

use alloc::collections::BTreeSet;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::ErrorKind::{Corrupt, NotFound, OutsideFolder, Truncated};
use meshscribe_io::{Context, Error, Result};

use super::Reader;
use super::attribute::Stored;
use super::frame::Frame;
use super::item::{DataItem, Origin};

/// More than this would tell a person nothing new.
const MOST_ERRORS: usize = 100;

impl Reader {
    /// Reads every array of every step once, and returns what is wrong: structure, index ranges,
    /// truncation and checksums. Each error names its step and its field.
    pub fn check(&self) -> Vec<Error> {
        let (mut errors, mut seen, mut causes) = (Vec::new(), BTreeSet::new(), BTreeSet::new());
        let changes: BTreeSet<_> = self.catalog.changes.iter().map(|change| change.0).collect();
        for step in 0..self.steps.count() {
            let mut found = Vec::new();
            match self.frame(step) {
                Err(error) => found.push(error),
                Ok(frame) => {
                    if step == 0 || changes.contains(&step) {
                        found.extend(self.check_mesh(step, &frame, &mut seen).err());
                    }
                    let fields = 0..self.fields().len();
                    found.extend(fields.filter_map(|field| {
                        self.check_field(step, field, &frame, &mut seen).err()
                    }));
                }
            }
            // A file that is missing or cut short fails every array in it alike.
            found.retain(|error| {
                !matches!(error.kind(), Truncated | NotFound | OutsideFolder)
                    || causes.insert((error.file().map(String::from), String::from(error.cause())))
            });
            errors.extend(found.into_iter().map(|error| self.at_step(step, error)));
            if errors.len() >= MOST_ERRORS {
                break;
            }
        }
        errors
    }

    fn check_mesh(&self, step: usize, frame: &Frame, seen: &mut BTreeSet<DataItem>) -> Result<()> {
        let mut items = frame.grids.iter().flat_map(|grid| grid.mesh_items());
        items.try_for_each(|item| self.check_item(item, seen).map(drop)).in_object("mesh")?;
        self.mesh(step)?.validate().map_err(|error| error.with_kind(Corrupt))
    }

    fn check_field(
        &self,
        step: usize,
        index: usize,
        frame: &Frame,
        seen: &mut BTreeSet<DataItem>,
    ) -> Result<()> {
        let field = &self.fields()[index];
        let keys =
            (field.center, field.name.clone(), 0)..=(field.center, field.name.clone(), usize::MAX);
        let mut is_new = false;
        for (_, attribute) in
            frame.grids.iter().flat_map(|grid| grid.attributes.range(keys.clone()))
        {
            if let Stored::Function { cell_dofs, .. } = &attribute.values {
                self.check_item(cell_dofs, seen).in_object(field)?;
            }
            is_new |= self.check_item(attribute.main_item(), seen).in_object(field)?;
        }
        if is_new { self.read_field(step, index).map(drop) } else { Ok(()) }
    }

    /// Verifies the datasets under an item. Returns whether the item had not been seen before.
    fn check_item(&self, item: &DataItem, seen: &mut BTreeSet<DataItem>) -> Result<bool> {
        let is_new = !seen.contains(item);
        for leaf in item.leaves() {
            if let (true, Origin::Hdf(place)) = (seen.insert(leaf.clone()), &leaf.origin) {
                self.heavy.dataset(place)?.check().into_iter().next().map_or(Ok(()), Err)?;
            }
        }
        seen.insert(item.clone());
        Ok(is_new)
    }
}

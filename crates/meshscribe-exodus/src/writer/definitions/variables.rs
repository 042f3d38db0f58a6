//! The definitions of what changes from step to step.

use alloc::format;
use alloc::vec::Vec;

use meshscribe_io::Result;
use meshscribe_netcdf::Type;

use super::Definitions;
use crate::directory::{self, COMBINED_NODAL_VALUES, GLOBAL_VALUES};
use crate::{Kind, Model, NodalStorage, VariableRef};

impl Definitions<'_> {
    /// Whatever the schema lacks of the variables on one kind of entity.
    pub(crate) fn variables(&mut self, model: &Model, kind: Kind) -> Result<()> {
        let (stem, variables) = (kind.names().stem, model.variables(kind));
        let steps = self.schema.dimension_id("time_step");
        if variables.is_empty() {
            return Ok(());
        }
        let count_name = format!("num_{stem}_var");
        let names = variables.iter().map(|variable| variable.name.clone()).collect();
        self.names(&count_name, &format!("name_{stem}_var"), names)?;
        let count = self.schema.dimension_id(&count_name);
        if kind == Kind::Global {
            return self.variable(GLOBAL_VALUES, self.reals, &[steps, count]).map(drop);
        }
        if let Some(entities) = self.schema.dimension_id(kind.names().count) {
            let row =
                |index| variables.iter().map(move |variable| i32::from(variable.is_on(index)));
            let truth = (0..model.entities(kind).len()).flat_map(row).collect();
            self.table(&format!("{stem}_var_tab"), Type::I32, &[Some(entities), count], truth)?;
        }
        let entries = model.iter(kind).map(|(place, entity)| self.entries(place, entity));
        let entries = entries.collect::<Result<Vec<_>>>()?;
        if kind == Kind::Nodes && self.nodal_storage == NodalStorage::Combined {
            return self
                .variable(COMBINED_NODAL_VALUES, self.reals, &[steps, count, entries[0]])
                .map(drop);
        }
        // Each variable through all its entities: the order in which steps are written.
        for variable in (0..variables.len()).map(|index| VariableRef { kind, index }) {
            for (place, entity) in model.holders(variable) {
                let name = match kind {
                    Kind::Nodes => directory::nodal_values_name(variable.index),
                    _ => directory::values_name(variable, directory::number_of(place, entity)),
                };
                self.variable(&name, self.reals, &[steps, entries[place.index]])?;
            }
        }
        Ok(())
    }

    pub(crate) fn reductions(&mut self, model: &Model, kind: Kind) -> Result<()> {
        if model.reductions(kind).is_empty() {
            return Ok(());
        }
        let count_name = format!("num_{}_red_var", kind.names().stem);
        self.names(
            &count_name,
            &format!("name_{}_red_var", kind.names().stem),
            model.reductions(kind).to_vec(),
        )?;
        let dimensions = ["time_step", &count_name].map(|name| self.schema.dimension_id(name));
        model.iter(kind).try_for_each(|(place, entity)| {
            self.variable(&directory::reductions_name(place, entity), self.reals, &dimensions)
                .map(drop)
        })
    }
}

//! Looks for everything that is wrong with a model.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::vec::Vec;

use meshscribe_io::{Error, ErrorKind, Result, ScalarType};

use super::describe::Lookup;
use super::stored::Stored;
use super::{Reader, Store};
use crate::directory::Slot;
use crate::item::pieces;
use crate::profile::LAST_WRITTEN_TIME;
use crate::{Class, EntityRef, Item, Kind};

impl Reader {
    /// Every fault that can be found: truncation, checksums that fail, counts that disagree,
    /// repeated ids, and positions or side numbers out of range. A joined set checks each member.
    pub fn check(&self) -> Vec<Error> {
        let mut faults = match &self.0.store {
            Store::File(stored) => self.check_file(stored),
            Store::View(view) => {
                view.origins.iter().flat_map(|origin| origin.reader.check()).collect()
            }
        };
        if let Store::View(view) = &self.0.store
            && view.origins.len() > 1
        {
            faults.extend(self.check_totals(&view.origins[0].reader).err());
        }
        faults.into_iter().map(|fault| fault.in_file(self.location())).collect()
    }

    fn check_file(&self, stored: &Stored) -> Vec<Error> {
        let mut faults = stored.file.check();
        self.name_variables(stored, &mut faults);
        self.check_counts(stored, &mut faults);
        for item in self.model().items() {
            // The container has reported a truncation already.
            faults.extend(
                self.check_item(stored, item)
                    .err()
                    .filter(|fault| fault.kind() != ErrorKind::Truncated),
            );
        }
        self.check_variables(stored, &mut faults);
        faults.extend(self.check_decomposition().err());
        faults
    }

    /// Puts the faults that the container found in variables' values in Exodus's terms.
    fn name_variables(&self, stored: &Stored, faults: &mut [Error]) {
        let (model, mut owners) = (self.model(), BTreeMap::<_, Vec<_>>::new());
        for (variable, _) in model.all_variables().take_while(|_| !faults.is_empty()) {
            let Some(column) = stored.directory.column(variable) else { continue };
            for (&id, &index) in column.variables.iter().zip(&column.entities) {
                owners.entry(id).or_default().push((variable, index));
            }
        }
        for fault in faults {
            let object = fault.object().unwrap_or_default().replace(": record ", ": step ");
            let mut words = object.split(|c: char| !c.is_alphanumeric() && c != '_');
            let id = words.find_map(|word| stored.file.schema().variable_id(word));
            if object.is_empty() {
                continue;
            }
            *fault = Error::new(fault.kind(), fault.cause()).in_object(object);
            // Global variables share one array, as nodal ones do in the combined layout.
            for &(variable, index) in id
                .and_then(|id| owners.get(&id))
                .map_or(&[][..], Vec::as_slice)
                .iter()
                .take(8)
                .rev()
            {
                let entity = model.get(EntityRef { kind: variable.kind, index });
                *fault = model.about_variable(variable, entity, fault.clone());
            }
        }
    }

    fn check_counts(&self, stored: &Stored, faults: &mut Vec<Error>) {
        let model = self.model();
        for class in [Class::Edge, Class::Face, Class::Element] {
            let (declared, held) =
                (Lookup(&stored.file).dimension(class.count_dimension()), model.count(class));
            if declared != held {
                let cause = format_args!("counts {declared} {class}s, but the blocks hold {held}");
                faults.push(Error::corrupt(cause).in_object(class.count_dimension()));
            }
        }
        let mut ids = BTreeSet::new();
        for (place, entity) in model.all().filter(|(place, _)| !place.kind.is_map()) {
            if !ids.insert((place.kind, entity.id)) {
                faults.push(Error::corrupt("an earlier one has the same id").in_object(entity));
            }
        }
        for assembly in model.entities(Kind::Assembly) {
            let Some((of, members)) = &assembly.members else { continue };
            if let Some(id) = members.iter().find(|&&id| !ids.contains(&(*of, id))) {
                faults.push(
                    Error::corrupt(format_args!("lists {of} {id}, which does not exist"))
                        .in_object(assembly),
                );
            }
        }
    }

    /// Checks an array's length, and that its positions are in range, without holding it.
    pub(crate) fn check_array_of(&self, stored: &Stored, item: Item) -> Result<()> {
        let (extent, schema) = (self.model().require(item)?, stored.file.schema());
        let Some(slot) = Slot::of_item(schema, item) else {
            return self.read_range(item, 0..1, ScalarType::F64).map(drop);
        };
        let layers = usize::from(schema.variable(slot.variable).name() != item.variable_name());
        let found =
            schema.shape(slot.variable).into_iter().skip(layers).fold(1, u64::saturating_mul);
        if found != extent.values() {
            let cause = format_args!("has {found} values, but should have {}", extent.values());
            return self.about(item, Err(Error::corrupt(cause)));
        }
        self.about(item, self.check_array(found, 1))?;
        if item.points_to().is_some() {
            pieces(extent.rows, (1u64 << 16).div_ceil(extent.width))
                .try_for_each(|rows| self.read_indices_of(item, rows).map(drop))?;
        }
        Ok(())
    }

    fn check_item(&self, stored: &Stored, item: Item) -> Result<()> {
        let model = self.model();
        self.check_array_of(stored, item)?;
        match item {
            Item::EntrySizes(block) if model[block].has_polygons() => {
                self.entry_starts(Item::Connectivity(block)).map(drop)
            }
            Item::EntrySizes(block) => self.entry_starts(Item::Faces(block)).map(drop),
            Item::Sides(set) if set.kind == Kind::SideSet => self.check_sides(set),
            Item::IdMap(_) => {
                let mut ids: Vec<i64> = self.read(item)?;
                ids.sort_unstable();
                let repeated = ids.windows(2).find(|pair| pair[0] == pair[1]);
                self.about(
                    item,
                    repeated.map_or(Ok(()), |pair| {
                        Err(Error::corrupt(format_args!("has the id {} twice", pair[0])))
                    }),
                )
            }
            _ => Ok(()),
        }
    }

    fn check_sides(&self, set: EntityRef) -> Result<()> {
        // Elements out of range are reported with the set's members.
        for side in self.sides(set).unwrap_or_default() {
            if self.model().topology(side.block).is_some() {
                self.about(Item::Sides(set), self.side_places(&side).map(drop))?;
            }
        }
        Ok(())
    }

    fn check_variables(&self, stored: &Stored, faults: &mut Vec<Error>) {
        let (model, schema) = (self.model(), stored.file.schema());
        for (variable, _) in
            model.all_variables().filter(|(variable, _)| variable.kind != Kind::Global)
        {
            for (place, entity) in model.holders(variable) {
                let Some(slot) = stored.directory.slot(variable, place.index) else { continue };
                let found = slot.rows(schema);
                if found != entity.len {
                    let cause = format_args!(
                        "has {found} values in a step, but should have {}",
                        entity.len
                    );
                    faults.push(model.about_variable(
                        variable,
                        Some(entity),
                        Error::corrupt(cause),
                    ));
                }
            }
        }
        let last_written =
            schema.attributes().get(LAST_WRITTEN_TIME).and_then(|value| value.float());
        let is_later = |&time: &f64| last_written.is_some_and(|last| time as f32 > last as f32);
        if let Some(step) = self.times().iter().position(is_later) {
            let cause = format_args!(
                "step {step} is later than this, so it may be incomplete, and IOSS hides it"
            );
            faults.push(Error::corrupt(cause).in_object(LAST_WRITTEN_TIME));
        }
    }

    fn check_decomposition(&self) -> Result<()> {
        // A load-balance file describes all ranks at once, and has no mesh to check against.
        let Some(own) = self.decomposition()?.filter(|_| self.model().count(Class::Node) > 0)
        else {
            return Ok(());
        };
        for (class, maps) in [(Class::Node, &own.node_maps), (Class::Element, &own.element_maps)] {
            let valid = 1..=i64::try_from(self.model().count(class)).unwrap_or(i64::MAX);
            for map in maps {
                if let Some(entry) = map.entries.iter().find(|entry| !valid.contains(entry)) {
                    let cause = format_args!("refers to {class} {entry}, which does not exist");
                    return Err(Error::corrupt(cause)
                        .in_object(format_args!("{class} communication map {}", map.id)));
                }
            }
        }
        Ok(())
    }

    fn check_totals(&self, first_member: &Reader) -> Result<()> {
        let Some(whole) = first_member.decomposition().ok().flatten() else { return Ok(()) };
        for (class, declared) in
            [(Class::Node, whole.total_nodes), (Class::Element, whole.total_elements)]
        {
            let joined = self.model().count(class);
            if declared != 0 && declared != joined {
                return Err(Error::corrupt(format_args!(
                    "the set should have {declared} {class}s, but its members join to {joined}"
                )));
            }
        }
        Ok(())
    }
}

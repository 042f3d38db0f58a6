//! Finds the netCDF variable, and the place within it, that holds an array or a variable's values.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_netcdf::{Schema, Span, VarId};

use crate::{Entity, EntityRef, Item, Kind, VariableRef};

pub(crate) const TIME: &str = "time_whole";
pub(crate) const GLOBAL_VALUES: &str = "vals_glo_var";
/// The combined layout's one array of all coordinates.
pub(crate) const COMBINED_COORDINATES: &str = "coord";
/// The combined layout's one array of all nodal variables.
pub(crate) const COMBINED_NODAL_VALUES: &str = "vals_nod_var";

/// Where a run of rows is stored.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slot {
    pub variable: VarId,
    place: Place,
}

#[derive(Clone, Copy, Debug)]
enum Place {
    /// The rows are the netCDF variable's own.
    Own,
    /// They lie under this index of one more dimension, as in the combined layout.
    Layer(u64),
    /// They start at this row, as a global variable does.
    Offset(u64),
    /// They are this column of wider rows, as meshio stores a vector.
    Component(u64),
}

/// The spans that select part of a slot.
pub(crate) struct Selection {
    spans: [Span; 3],
    len: usize,
}

impl core::ops::Deref for Selection {
    type Target = [Span];

    fn deref(&self) -> &[Span] {
        &self.spans[..self.len]
    }
}

impl Slot {
    fn own(variable: VarId) -> Slot {
        Slot { variable, place: Place::Own }
    }

    /// Where an array of the mesh is, in either layout.
    pub(crate) fn of_item(schema: &Schema, item: Item) -> Option<Slot> {
        match (schema.variable_id(&item.variable_name()), item) {
            (Some(variable), _) => Some(Slot::own(variable)),
            (None, Item::Coordinate(axis)) => {
                let variable = schema.variable_id(COMBINED_COORDINATES)?;
                Some(Slot { variable, place: Place::Layer(axis as u64) })
            }
            (None, _) => None,
        }
    }

    /// How many values a step has here.
    pub(crate) fn rows(self, schema: &Schema) -> u64 {
        let inner = usize::from(matches!(self.place, Place::Component(_)));
        schema.shape(self.variable).into_iter().rev().nth(inner).unwrap_or(0)
    }

    /// Selects `count` rows from `first` on, in the given steps if the slot changes with time.
    #[inline]
    pub(crate) fn select(self, steps: Option<Span>, first: u64, count: u64) -> Selection {
        let rows = Span::new(first, count);
        let (within, len) = match self.place {
            Place::Own => ([rows; 2], 1),
            Place::Offset(offset) => ([Span::new(offset + first, count); 2], 1),
            Place::Layer(layer) => ([Span::at(layer), rows], 2),
            Place::Component(component) => ([rows, Span::at(component)], 2),
        };
        match steps {
            Some(steps) => Selection { spans: [steps, within[0], within[1]], len: len + 1 },
            None => Selection { spans: [within[0], within[1], rows], len },
        }
    }
}

/// What follows `vals_..` in the names of an entity's variables: its id or its position from 1.
pub(crate) fn number_of(place: EntityRef, entity: &Entity) -> i64 {
    if place.kind.is_named_by_id() { entity.id } else { place.index as i64 + 1 }
}

pub(crate) fn values_name(variable: VariableRef, entity_number: i64) -> String {
    let names = variable.kind.names();
    format!("vals_{}_var{}{}{entity_number}", names.stem, variable.index + 1, names.suffix)
}

pub(crate) fn nodal_values_name(index: usize) -> String {
    format!("{COMBINED_NODAL_VALUES}{}", index + 1)
}

pub(crate) fn reductions_name(place: EntityRef, entity: &Entity) -> String {
    format!("vals_red_var_{}{}", place.kind.names().reduction, number_of(place, entity))
}

/// The inverse of [`values_name`].
fn parse_values_name(name: &str) -> Option<(VariableRef, i64)> {
    let (stem, rest) = name.strip_prefix("vals_")?.split_once("_var")?;
    let has_stem = |kind: &Kind| !kind.names().suffix.is_empty() && kind.names().stem == stem;
    let kind = Kind::ALL.iter().copied().find(has_stem)?;
    let (variable, entity) = rest.split_at(rest.find(|c: char| !c.is_ascii_digit())?);
    let index = variable.parse::<usize>().ok()?.checked_sub(1)?;
    Some((VariableRef { kind, index }, entity.strip_prefix(kind.names().suffix)?.parse().ok()?))
}

/// The stored values of one variable.
#[derive(Clone, Debug, Default)]
pub(crate) struct Column {
    /// The positions of the entities that have values, ascending.
    pub entities: Vec<usize>,
    /// For each of them, its netCDF variable.
    pub variables: Vec<VarId>,
    shared: Option<Place>,
}

impl Column {
    pub(crate) fn slot(&self, entity: usize) -> Option<Slot> {
        let at = match self.entities.get(entity) {
            Some(&same) if same == entity => entity,
            _ => self.entities.binary_search(&entity).ok()?,
        };
        Some(Slot { variable: self.variables[at], place: self.shared.unwrap_or(Place::Own) })
    }
}

/// The stored values of every variable, found once so that no step looks up a name.
#[derive(Clone, Debug, Default)]
pub(crate) struct Directory([Vec<Column>; Kind::COUNT]);

impl Directory {
    /// Goes through the schema once. `counts` has the number of variables of each kind.
    pub(crate) fn new(
        schema: &Schema,
        entities: &[Vec<Entity>; Kind::COUNT],
        counts: [usize; Kind::COUNT],
    ) -> Directory {
        let by_id = |kind: Kind| -> alloc::collections::BTreeMap<i64, usize> {
            entities[kind as usize].iter().enumerate().map(|(at, e)| (e.id, at)).collect()
        };
        let (assemblies, blobs) = (by_id(Kind::Assembly), by_id(Kind::Blob));
        let mut found = Vec::new();
        for (id, stored) in schema.variables() {
            let Some((variable, number)) = parse_values_name(stored.name()) else { continue };
            let entity = match variable.kind {
                Kind::Assembly => assemblies.get(&number).copied(),
                Kind::Blob => blobs.get(&number).copied(),
                _ => usize::try_from(number).ok().and_then(|number| number.checked_sub(1)),
            };
            let is_filled =
                |&at: &usize| entities[variable.kind as usize].get(at).is_some_and(|e| e.len > 0);
            found.extend(entity.filter(is_filled).map(|entity| (variable, entity, id)));
        }
        found.sort_unstable();
        found.dedup_by_key(|&mut (variable, entity, _)| (variable, entity));

        let mut columns = counts.map(|count| alloc::vec![Column::default(); count]);
        for (variable, entity, id) in found {
            if let Some(column) = columns[variable.kind as usize].get_mut(variable.index) {
                column.entities.push(entity);
                column.variables.push(id);
            }
        }
        let single = |id: Option<VarId>, shared| {
            id.map(|id| Column { entities: alloc::vec![0], variables: alloc::vec![id], shared })
        };
        for (index, column) in columns[Kind::Global as usize].iter_mut().enumerate() {
            let place = Some(Place::Offset(index as u64));
            *column = single(schema.variable_id(GLOBAL_VALUES), place).unwrap_or_default();
        }
        for (index, column) in columns[Kind::Nodes as usize].iter_mut().enumerate() {
            let place = Some(Place::Layer(index as u64));
            *column = single(schema.variable_id(&nodal_values_name(index)), None)
                .or_else(|| single(schema.variable_id(COMBINED_NODAL_VALUES), place))
                .unwrap_or_default();
        }
        Directory(columns)
    }

    /// meshio gives a nodal variable a last dimension of components, where Exodus has a variable
    /// for each. This makes them such variables, and returns the names of all.
    pub(crate) fn split_nodal_vectors(
        &mut self,
        schema: &Schema,
        names: Vec<String>,
    ) -> Vec<String> {
        const MOST_COMPONENTS: u64 = 256;
        let columns = &mut self.0[Kind::Nodes as usize];
        let mut split = Vec::new();
        for (column, name) in core::mem::take(columns).into_iter().zip(names) {
            let own = column.variables.first().filter(|_| column.shared.is_none());
            let Some(&[_, _, width @ 1..=MOST_COMPONENTS]) =
                own.map(|&id| schema.shape(id)).as_deref()
            else {
                columns.push(column);
                split.push(name);
                continue;
            };
            for component in 0..width {
                columns
                    .push(Column { shared: Some(Place::Component(component)), ..column.clone() });
                split.push(match width {
                    1 => name.clone(),
                    2 | 3 => format!("{name}_{}", ["x", "y", "z"][component as usize]),
                    _ => format!("{name}_{}", component + 1),
                });
            }
        }
        split
    }

    pub(crate) fn column(&self, variable: VariableRef) -> Option<&Column> {
        self.0[variable.kind as usize].get(variable.index)
    }

    pub(crate) fn slot(&self, variable: VariableRef, entity: usize) -> Option<Slot> {
        self.column(variable)?.slot(entity)
    }
}

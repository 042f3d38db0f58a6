//! The arrays of a mesh: their names, sizes and meanings.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Error, Result};

use crate::{Class, Entity, EntityRef, Kind, Model, Variable, VariableRef};

/// One array of the mesh.
///
/// Arrays hold what the file holds: nodes, edges, faces and elements are named by position,
/// **counted from 1**, and an element's nodes are in Exodus order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Item {
    /// One coordinate of every node: axis 0, 1 or 2.
    Coordinate(usize),
    /// The id of each node, edge, face or element.
    IdMap(Class),
    /// The order in which a solver should visit the elements.
    OrderMap,
    /// The nodes of each entry of a block.
    Connectivity(EntityRef),
    /// The edges of each element of a block.
    Edges(EntityRef),
    /// The faces of each element of a block.
    Faces(EntityRef),
    /// The number of nodes of each polygon, or of faces of each polyhedron.
    EntrySizes(EntityRef),
    /// The nodes, edges, faces or elements of a set.
    Members(EntityRef),
    /// For each member, its side in a side set or its orientation in an edge or face set.
    Sides(EntityRef),
    /// A set's distribution factors.
    Factors(EntityRef),
    /// All attributes of each entry, entry after entry.
    Attributes(EntityRef),
    /// The values of a named map.
    Map(EntityRef),
}

/// The size of an [`Item`]. Partial reads and writes take whole rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Extent {
    /// One for each entry. Distribution factors and the lists of polytopes have one for each value.
    pub rows: u64,
    /// Values per row, at least 1.
    pub width: u64,
}

impl Extent {
    /// The number of values.
    pub fn values(self) -> u64 {
        self.rows.saturating_mul(self.width)
    }

    /// The number of rows that `values` values make, if they are whole and fit after row `first`.
    pub(crate) fn rows_of(self, first: u64, values: u64) -> Result<u64> {
        let Extent { rows, width } = self;
        if !values.is_multiple_of(width) {
            return Err(Error::invalid(format_args!(
                "{values} values do not make whole rows of {width}"
            )));
        }
        let count = values / width;
        if first > rows || count > rows - first {
            return Err(Error::invalid(format_args!(
                "{count} rows from row {first} on, but it has {rows}"
            )));
        }
        Ok(count)
    }
}

impl Item {
    /// Whether the values are real numbers rather than integers.
    pub fn is_real(self) -> bool {
        matches!(self, Item::Coordinate(_) | Item::Factors(_) | Item::Attributes(_))
    }

    /// The entity that the array belongs to. The id maps and the order map have none.
    pub fn entity(self) -> Option<EntityRef> {
        use Item::*;
        match self {
            Coordinate(_) => Some(EntityRef::NODES),
            IdMap(_) | OrderMap => None,
            Connectivity(e) | Edges(e) | Faces(e) | EntrySizes(e) | Members(e) | Sides(e)
            | Factors(e) | Attributes(e) | Map(e) => Some(e),
        }
    }

    /// The same array of another entity.
    pub(crate) fn of(mut self, entity: EntityRef) -> Item {
        use Item::*;
        if let Connectivity(e) | Edges(e) | Faces(e) | EntrySizes(e) | Members(e) | Sides(e)
        | Factors(e) | Attributes(e) | Map(e) = &mut self
        {
            *e = entity;
        }
        self
    }

    /// The class whose positions the values are, if they are positions.
    pub(crate) fn points_to(self) -> Option<Class> {
        match self {
            Item::Connectivity(_) => Some(Class::Node),
            Item::Edges(_) => Some(Class::Edge),
            Item::Faces(_) => Some(Class::Face),
            Item::Members(set) => set.kind.class(),
            _ => None,
        }
    }

    /// The class that has one value each, if this is a map of any sort.
    pub(crate) fn numbers(self) -> Option<Class> {
        match self {
            Item::IdMap(class) => Some(class),
            Item::OrderMap => Some(Class::Element),
            Item::Map(map) => map.kind.class(),
            _ => None,
        }
    }

    /// The netCDF variable that holds the array in the large-model layout.
    pub(crate) fn variable_name(self) -> String {
        let numbered = |stem: &str, entity: EntityRef| format!("{stem}{}", entity.index + 1);
        match self {
            Item::Coordinate(axis) => ["coordx", "coordy", "coordz"][axis.min(2)].into(),
            Item::IdMap(class) => class.id_map().into(),
            Item::OrderMap => "elem_map".into(),
            Item::Connectivity(e) | Item::Members(e) | Item::Map(e) => {
                numbered(e.kind.names().list, e)
            }
            Item::Edges(e) => numbered("edgconn", e),
            Item::Faces(e) => numbered("facconn", e),
            Item::EntrySizes(e) | Item::Sides(e) => numbered(e.kind.names().extra, e),
            Item::Factors(e) => format!("dist_fact_{}{}", e.kind.names().factors, e.index + 1),
            Item::Attributes(e) => entity_name(e.kind.names().attributes[1], e),
        }
    }
}

/// Divides `len` rows into ranges of at most `most`.
pub(crate) fn pieces(len: u64, most: u64) -> impl Iterator<Item = core::ops::Range<u64>> {
    (0..len.div_ceil(most))
        .map(move |piece| piece * most..len.min((piece + 1).saturating_mul(most)))
}

/// A name with the entity's number, which the single entity of nodes goes without.
pub(crate) fn entity_name(stem: &str, entity: EntityRef) -> String {
    if entity.kind.is_single() { stem.into() } else { format!("{stem}{}", entity.index + 1) }
}

impl Model {
    /// The size of an array, or `None` if the model has no such array.
    pub fn extent(&self, item: Item) -> Option<Extent> {
        let list = |rows| Some(Extent { rows, width: 1 });
        let Some(place) = item.entity() else {
            let present = match item {
                Item::IdMap(class) => self.id_maps[class as usize],
                _ => self.has_order_map,
            };
            return list(self.count(item.numbers()?)).filter(|_| present);
        };
        let (entity, kind) = (self.get(place)?, place.kind);
        let table = |width| {
            (width > 0 || entity.len == 0)
                .then(|| Extent { rows: entity.len, width: u64::max(width, 1) })
        };
        match item {
            Item::Coordinate(axis) if axis < self.dimension => list(entity.len),
            Item::Connectivity(_) if entity.has_polygons() => list(entity.nodes),
            Item::Connectivity(_) if kind.is_block() && !entity.has_polyhedra() => {
                table(entity.nodes)
            }
            Item::Faces(_) if entity.has_polyhedra() => list(entity.faces),
            Item::Edges(_) if kind == Kind::ElementBlock => table(entity.edges),
            Item::Faces(_) if kind == Kind::ElementBlock => table(entity.faces),
            Item::EntrySizes(_) if entity.has_polygons() || entity.has_polyhedra() => {
                list(entity.len)
            }
            Item::Members(_) if kind.is_set() => list(entity.len),
            Item::Sides(_) if kind.is_set() && !kind.names().extra.is_empty() => list(entity.len),
            Item::Factors(_) if kind.is_set() => list(entity.factors),
            Item::Attributes(_) => table(entity.attributes.len() as u64),
            Item::Map(_) if kind.is_map() => list(self.count(kind.class()?)),
            _ => None,
        }
    }

    /// Every array that holds at least one value.
    pub fn items(&self) -> Vec<Item> {
        use Item::*;
        let whole = (0..3).map(Coordinate).chain(Class::ALL.map(IdMap)).chain([OrderMap]);
        let of_entities = self.all().flat_map(|(e, _)| {
            [Connectivity, Edges, Faces, EntrySizes, Members, Sides, Factors, Attributes, Map]
                .map(|item| item(e))
        });
        let holds_values = |item: &Item| self.extent(*item).is_some_and(|extent| extent.rows > 0);
        whole.chain(of_entities).filter(holds_values).collect()
    }

    /// The size of an array that the caller asked for.
    pub(crate) fn require(&self, item: Item) -> Result<Extent> {
        self.extent(item)
            .ok_or_else(|| self.about(item, Error::invalid("the model has no such array")))
    }

    pub(crate) fn require_entity(&self, place: EntityRef) -> Result<&Entity> {
        let EntityRef { kind, index } = place;
        let missing = || Error::invalid(format_args!("there is no {kind} at position {index}"));
        self.get(place).ok_or_else(missing)
    }

    pub(crate) fn require_variable(&self, variable: VariableRef) -> Result<&Variable> {
        let VariableRef { kind, index } = variable;
        let missing =
            || Error::invalid(format_args!("there is no {kind} variable at position {index}"));
        self.variables(kind).get(index).ok_or_else(missing)
    }

    /// The size of a variable on an entity, in one step.
    pub(crate) fn require_values(&self, variable: VariableRef, place: EntityRef) -> Result<Extent> {
        let entity = self.require_entity(place)?;
        if place.kind != variable.kind || !self.require_variable(variable)?.is_on(place.index) {
            return Err(Error::not_found("the truth table does not have the variable there"));
        }
        Ok(Extent { rows: entity.len, width: 1 })
    }

    /// Names a variable in an error.
    #[cold]
    pub(crate) fn about_variable(
        &self,
        variable: VariableRef,
        on: Option<&Entity>,
        error: Error,
    ) -> Error {
        let kind = variable.kind;
        match (self.variables(kind).get(variable.index), on.filter(|_| !kind.is_single())) {
            (Some(found), Some(on)) => {
                error.in_object(format_args!("variable {:?} of {on}", found.name))
            }
            (Some(found), None) => {
                error.in_object(format_args!("{kind} variable {:?}", found.name))
            }
            (None, _) => error,
        }
    }

    /// Names an array in an error.
    pub(crate) fn about(&self, item: Item, error: Error) -> Error {
        let what = match item {
            Item::Coordinate(axis) => return error.in_object(format!("coordinate {axis}")),
            Item::IdMap(class) => return error.in_object(format!("{class} id map")),
            Item::OrderMap => return error.in_object("element order map"),
            Item::Connectivity(_) => "connectivity",
            Item::Edges(_) => "edges",
            Item::Faces(_) => "faces",
            Item::EntrySizes(_) => "entry sizes",
            Item::Members(_) => "members",
            Item::Sides(set) if set.kind == Kind::SideSet => "sides",
            Item::Sides(_) => "orientations",
            Item::Factors(_) => "distribution factors",
            Item::Attributes(_) => "attributes",
            Item::Map(_) => "values",
        };
        match item.entity().map(|place| self.get(place).ok_or(place)) {
            Some(Ok(entity)) => error.in_object(format!("{what} of {entity}")),
            Some(Err(e)) => {
                error.in_object(format!("{what} of the {} at position {}", e.kind, e.index))
            }
            None => error,
        }
    }
}

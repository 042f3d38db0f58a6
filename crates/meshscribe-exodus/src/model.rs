//! Everything that a file describes, apart from its arrays.

use alloc::string::String;
use alloc::vec::Vec;
use core::ops::{Index, IndexMut};

use crate::{Class, Entity, EntityRef, Kind};

/// The description of a mesh and its variables: what a [`Reader`](crate::Reader) found, or what
/// a [`Writer`](crate::Writer) is to store. Index it with an [`EntityRef`] or a [`VariableRef`].
///
/// ```
/// use meshscribe_exodus::{Class, Entity, Kind, Model};
///
/// let mut model = Model::new(3, 12);
/// let steel = model.add(Entity::block(Kind::ElementBlock, 10, 2, "HEX8", 8).with_name("steel"));
/// model.add_variable(Kind::ElementBlock, "stress");
/// assert_eq!(model.find(Kind::ElementBlock, 10), Some(steel));
/// assert_eq!(model.count(Class::Element), 2);
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    /// The title.
    pub title: String,
    /// Coordinates per node: 1, 2 or 3.
    pub dimension: usize,
    /// A name for each axis, or none at all.
    pub coordinate_names: Vec<String>,
    /// The programs that handled the file: name, version, date and time of each.
    pub qa_records: Vec<[String; 4]>,
    /// Lines of free text.
    pub info_records: Vec<String>,
    /// Coordinate frames.
    pub frames: Vec<Frame>,
    /// Whether the file holds an [`Item::OrderMap`](crate::Item::OrderMap).
    pub has_order_map: bool,
    pub(crate) id_maps: [bool; 4],
    /// Some files count edges or faces, and have sets of them, with no block to hold them.
    pub(crate) blockless: [u64; 4],
    pub(crate) entities: [Vec<Entity>; Kind::COUNT],
    pub(crate) variables: [Vec<Variable>; Kind::COUNT],
    pub(crate) reductions: [Vec<String>; Kind::COUNT],
}

/// A coordinate frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    /// The id.
    pub id: i64,
    /// `b'R'`, `b'C'` or `b'S'`, for rectangular, cylindrical or spherical.
    pub tag: u8,
    /// The origin, a point on the third axis, and a point in the plane of the first and third.
    pub points: [f64; 9],
}

/// A variable's place in a [`Model`]: the kind of entity it lives on and its position, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VariableRef {
    /// The kind of entity that it lives on.
    pub kind: Kind,
    /// Its position among the variables of that kind.
    pub index: usize,
}

/// One real number per entry and step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    pub(crate) name: String,
    /// Its column of the truth table as ascending positions, or `None` for every entity.
    pub(crate) entities: Option<Vec<usize>>,
}

impl Variable {
    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether the entity at this position among its kind has the variable: the truth table.
    pub fn is_on(&self, index: usize) -> bool {
        self.entities.as_ref().is_none_or(|list| list.binary_search(&index).is_ok())
    }

    /// A variable on some of `count` entities.
    pub(crate) fn on(name: String, mut entities: Vec<usize>, count: usize) -> Variable {
        entities.sort_unstable();
        entities.dedup();
        let everywhere = entities.len() == count && entities.last().is_none_or(|&e| e < count);
        Variable { name, entities: (!everywhere).then_some(entities) }
    }
}

impl Model {
    /// A model of `nodes` nodes with `dimension` coordinates each, and nothing else yet.
    pub fn new(dimension: usize, nodes: u64) -> Model {
        let mut model = Model {
            title: String::new(),
            dimension,
            coordinate_names: Vec::new(),
            qa_records: Vec::new(),
            info_records: Vec::new(),
            frames: Vec::new(),
            has_order_map: false,
            id_maps: [false; 4],
            blockless: [0; 4],
            entities: Default::default(),
            variables: Default::default(),
            reductions: Default::default(),
        };
        model.add(Entity::new(Kind::Global, 0, 1));
        model.add(Entity::new(Kind::Nodes, 0, nodes));
        model
    }

    /// Adds an entity after the others of its kind. The global and nodal ones are replaced.
    pub fn add(&mut self, entity: Entity) -> EntityRef {
        let kind = entity.kind();
        let list = &mut self.entities[kind as usize];
        if kind.is_single() {
            list.clear();
        }
        list.push(entity);
        EntityRef { kind, index: list.len() - 1 }
    }

    /// The entities of one kind, in file order.
    pub fn entities(&self, kind: Kind) -> &[Entity] {
        &self.entities[kind as usize]
    }

    /// The entities of one kind, each with its place.
    pub fn iter(&self, kind: Kind) -> impl ExactSizeIterator<Item = (EntityRef, &Entity)> {
        self.entities(kind).iter().enumerate().map(move |(index, e)| (EntityRef { kind, index }, e))
    }

    /// Every entity of every kind.
    pub(crate) fn all(&self) -> impl Iterator<Item = (EntityRef, &Entity)> {
        Kind::ALL.iter().flat_map(|&kind| self.iter(kind))
    }

    /// The entity at a place, if there is one.
    pub fn get(&self, entity: EntityRef) -> Option<&Entity> {
        self.entities(entity.kind).get(entity.index)
    }

    /// Looks through the entities of a kind for an id.
    pub fn find(&self, kind: Kind, id: i64) -> Option<EntityRef> {
        self.iter(kind).find(|(_, entity)| entity.id == id).map(|(place, _)| place)
    }

    /// The number of nodes, edges, faces or elements.
    pub fn count(&self, class: Class) -> u64 {
        match self.entities(class.block_kind()) {
            [] => self.blockless[class as usize],
            blocks => blocks.iter().fold(0, |sum, block| sum.saturating_add(block.len)),
        }
    }

    /// How many objects of the class precede each of its blocks, and last their total.
    pub fn block_starts(&self, class: Class) -> Vec<u64> {
        starts(self.entities(class.block_kind()).iter().map(|block| block.len))
    }

    /// Gives the class an [`Item::IdMap`](crate::Item::IdMap). Without one, ids are positions.
    pub fn add_id_map(&mut self, class: Class) {
        self.id_maps[class as usize] = true;
    }

    /// Adds a variable that every entity of the kind has.
    pub fn add_variable(&mut self, kind: Kind, name: impl Into<String>) -> VariableRef {
        self.push_variable(kind, Variable { name: name.into(), entities: None })
    }

    /// Adds a variable that only the entities at these positions have.
    pub fn add_variable_on(
        &mut self,
        kind: Kind,
        name: impl Into<String>,
        positions: impl IntoIterator<Item = usize>,
    ) -> VariableRef {
        // More entities may yet be added, so even a full list is not "everywhere".
        let variable = Variable::on(name.into(), positions.into_iter().collect(), usize::MAX);
        self.push_variable(kind, variable)
    }

    pub(crate) fn push_variable(&mut self, kind: Kind, variable: Variable) -> VariableRef {
        let list = &mut self.variables[kind as usize];
        list.push(variable);
        VariableRef { kind, index: list.len() - 1 }
    }

    /// The variables on one kind of entity.
    pub fn variables(&self, kind: Kind) -> &[Variable] {
        &self.variables[kind as usize]
    }

    /// The variables of every kind, each with its place.
    pub fn all_variables(&self) -> impl Iterator<Item = (VariableRef, &Variable)> {
        Kind::ALL.iter().flat_map(|&kind| {
            let list = self.variables(kind).iter().enumerate();
            list.map(move |(index, variable)| (VariableRef { kind, index }, variable))
        })
    }

    /// Looks through the variables of a kind for a name.
    pub fn find_variable(&self, kind: Kind, name: &str) -> Option<VariableRef> {
        let index = self.variables(kind).iter().position(|variable| variable.name == name)?;
        Some(VariableRef { kind, index })
    }

    /// The entities that have a variable, in file order.
    pub fn holders(&self, variable: VariableRef) -> impl Iterator<Item = (EntityRef, &Entity)> {
        let kind = variable.kind;
        let (every, listed) = match self.variables(kind).get(variable.index).map(|v| &v.entities) {
            Some(None) => (self.entities(kind).len(), &[][..]),
            Some(Some(list)) => (0, &list[..]),
            None => (0, &[][..]),
        };
        (0..every).chain(listed.iter().copied()).filter_map(move |index| {
            Some((EntityRef { kind, index }, self.entities(kind).get(index)?))
        })
    }

    /// Adds a reduction variable: one real number per entity of the kind and step.
    pub fn add_reduction(&mut self, kind: Kind, name: impl Into<String>) {
        self.reductions[kind as usize].push(name.into());
    }

    /// The names of the reduction variables on one kind of entity.
    pub fn reductions(&self, kind: Kind) -> &[String] {
        &self.reductions[kind as usize]
    }
}

/// The sum of the counts before each one, and last their total.
pub(crate) fn starts(counts: impl IntoIterator<Item = u64>) -> Vec<u64> {
    let mut total = 0u64;
    let ends = counts.into_iter().map(|count| {
        total = total.saturating_add(count);
        total
    });
    core::iter::once(0).chain(ends).collect()
}

/// The run of [`starts`] that holds an index, and the index within it.
pub(crate) fn locate(starts: &[u64], index: u64) -> Option<(usize, u64)> {
    let next = starts.partition_point(|&start| start <= index);
    (0 < next && next < starts.len()).then(|| (next - 1, index - starts[next - 1]))
}

impl Index<EntityRef> for Model {
    type Output = Entity;

    fn index(&self, entity: EntityRef) -> &Entity {
        &self.entities(entity.kind)[entity.index]
    }
}

impl IndexMut<EntityRef> for Model {
    fn index_mut(&mut self, entity: EntityRef) -> &mut Entity {
        &mut self.entities[entity.kind as usize][entity.index]
    }
}

impl Index<VariableRef> for Model {
    type Output = Variable;

    fn index(&self, variable: VariableRef) -> &Variable {
        &self.variables(variable.kind)[variable.index]
    }
}

//! Which leaves and arrays of a file are the model's blocks, sets and fields.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use meshscribe_io::{Error, Result, ScalarType};
use meshscribe_mesh::{BlockKind, Center, FieldInfo, SetKind};
use meshscribe_vtkhdf::{
    Association, Block, DataArray, FieldArray, GHOST_ARRAY, Node, Reader, Role, Structure,
};

use super::description::{Description, Part};
use super::{Kind, sets};

/// Every block of a file with what its place in the assembly makes it, each once.
pub(super) fn leaves(file: &Reader) -> Vec<(Kind, usize)> {
    fn visit(nodes: &[Node], kind: Option<Kind>, kinds: &mut [Option<Kind>]) {
        for node in nodes {
            if let Some(block) = node.block() {
                kinds[block] = kinds[block].or(kind);
            }
            visit(node.children(), kind.or_else(|| Kind::of_folder(node.name())), kinds);
        }
    }
    let mut kinds = vec![None; file.blocks().len()];
    visit(file.assembly(), None, &mut kinds);
    kinds.into_iter().map(|kind| kind.unwrap_or(Kind::ELEMENTS)).zip(0..).collect()
}

/// A grid of the file, and the block or set that it is. One that is neither only holds points.
pub(super) struct Leaf {
    pub(super) block: Block,
    pub(super) part: Option<Part>,
}

impl Leaf {
    pub(super) fn is_set(&self) -> bool {
        matches!(self.part, Some(Part { kind: Kind::Set(_), .. }))
    }

    fn find(
        &self,
        association: Association,
        is_it: impl Fn(&DataArray) -> bool,
    ) -> Option<&DataArray> {
        self.block.arrays().iter().find(|array| array.association() == association && is_it(array))
    }

    pub(super) fn ids(&self, association: Association) -> Option<&DataArray> {
        self.find(association, is_ids)
    }

    pub(super) fn hidden(&self, association: Association, name: &str) -> Option<&DataArray> {
        self.find(association, |array| array.is_hidden() && array.name() == name)
    }

    pub(super) fn shown(&self, association: Association, name: &str) -> Option<&DataArray> {
        self.find(association, |array| !array.is_hidden() && array.stored_name() == name)
    }
}

fn is_ids(array: &DataArray) -> bool {
    array.role() == Some(Role::GlobalIds)
        && array.components() == 1
        && !array.scalar_type().is_float()
}

/// Where a field's values are.
pub(super) enum Origin {
    FieldData(FieldArray),
    /// The array of each leaf that has it.
    Leaves(BTreeMap<usize, DataArray>),
}

pub(super) struct Catalog {
    pub(super) title: String,
    pub(super) dimension: usize,
    /// Whether the file has a description, and so the hidden arrays that go with one.
    pub(super) is_described: bool,
    /// Whether points with equal global ids are one point.
    pub(super) merges_by_id: bool,
    /// The blocks, and then the sets.
    pub(super) leaves: Vec<Leaf>,
    pub(super) fields: Vec<(FieldInfo, Origin)>,
    pub(super) omissions: Vec<String>,
}

impl Catalog {
    /// The catalog of a file that an exporter wrote.
    pub(super) fn described(file: &Reader, description: Description) -> Result<Self> {
        let mismatch = |what: &dyn std::fmt::Display| {
            Error::corrupt(format_args!("its description lists a {what} that it does not hold"))
        };
        let mut queues = BTreeMap::<Kind, VecDeque<&Block>>::new();
        for (kind, block) in leaves(file) {
            queues.entry(kind).or_default().push_back(&file.blocks()[block]);
        }
        let block_count = description.block_count();
        let for_points = (block_count == 0).then_some(None);
        let mut leaves = Vec::new();
        for part in for_points.into_iter().chain(description.parts.into_iter().map(Some)) {
            let kind = part.as_ref().map_or(Kind::ELEMENTS, |part| part.kind);
            let block = queues.get_mut(&kind).and_then(VecDeque::pop_front);
            leaves.push(Leaf {
                block: block.ok_or_else(|| mismatch(&"block or set"))?.clone(),
                part,
            });
        }
        let mut arrays = BTreeMap::new();
        for (index, leaf) in leaves.iter().enumerate() {
            let shown =
                leaf.block.arrays().iter().filter(|array| !array.is_hidden() && !is_ids(array));
            arrays.extend(shown.map(|array| ((index, array.association(), array.name()), array)));
        }
        let globals: BTreeMap<_, _> =
            file.field_data().iter().map(|array| (array.name(), array)).collect();
        let mut fields = Vec::new();
        for field in description.fields {
            let holders = leaves.iter().enumerate().filter(|(index, leaf)| match leaf.part {
                _ if field.center == Center::Point => !leaf.is_set(),
                Some(Part { kind: Kind::Block(kind), .. }) => field.is_on_block(*index, kind),
                Some(Part { kind: Kind::Set(kind), .. }) => {
                    field.is_on_set(index - block_count.max(1), kind)
                }
                None => false,
            });
            let association =
                if field.center == Center::Point { Association::Point } else { Association::Cell };
            let array_of = |(index, _)| {
                let array = arrays.get(&(index, association, field.name.as_str()))?;
                (array.components() == field.components).then(|| (index, (*array).clone()))
            };
            let origin = match field.center {
                Center::Global => {
                    globals.get(field.name.as_str()).map(|&array| Origin::FieldData(array.clone()))
                }
                _ => holders.map(array_of).collect::<Option<_>>().map(Origin::Leaves),
            };
            // A temporal field has no dataset before the first step.
            if !(field.temporal && file.times().is_empty()) {
                let origin = origin.ok_or_else(|| mismatch(&field))?;
                fields.push((field, origin));
            }
        }
        let merges_by_id = leaves[0].ids(Association::Point).is_some();
        let Description { title, dimension, .. } = description;
        Ok(Self {
            title,
            dimension,
            is_described: true,
            merges_by_id,
            leaves,
            fields,
            omissions: Vec::new(),
        })
    }

    /// The blocks and sets of any other file, without its fields.
    pub(super) fn foreign(file: &Reader, trust_ids: bool) -> Self {
        let (mut counts, mut omissions) = (BTreeMap::<Kind, i64>::new(), Vec::new());
        let mut leaves: Vec<Leaf> = Vec::new();
        for (kind, block) in self::leaves(file) {
            let (block, id) = (file.blocks()[block].clone(), counts.entry(kind).or_default());
            *id += 1;
            leaves.push(Leaf { part: Some(Part::new(kind, *id, block.name())), block });
        }
        leaves.sort_by_key(Leaf::is_set);
        // A block that VTK's writer was given empty has no arrays.
        let mut filled = leaves
            .iter()
            .filter(|leaf| !leaf.is_set() && !leaf.block.arrays().is_empty())
            .peekable();
        let merges_by_id = trust_ids
            && filled.peek().is_some()
            && filled.all(|leaf| leaf.ids(Association::Point).is_some());
        let has_cell_ids =
            leaves.iter().any(|leaf| !leaf.is_set() && leaf.ids(Association::Cell).is_some());
        leaves.retain(|leaf| match &leaf.part {
            Some(Part { kind: Kind::Set(kind), name, .. })
                if !sets::can_resolve(leaf, *kind, merges_by_id, has_cell_ids) =>
            {
                omissions.push(format!("{kind} {name:?} is left out: no ids tie it to the blocks"));
                false
            }
            _ => true,
        });
        for leaf in &leaves {
            let unread = leaf.block.unread_arrays().iter();
            omissions.extend(
                unread.map(|name| format!("array {name:?} is left out: it does not hold numbers")),
            );
        }
        Self {
            title: String::new(),
            dimension: 3,
            is_described: false,
            merges_by_id,
            leaves,
            fields: Vec::new(),
            omissions,
        }
    }

    /// Finds the fields of a file that has no description.
    pub(super) fn add_foreign_fields(&mut self, file: &Reader) -> Result<()> {
        let mut found = BTreeMap::<(Center, String, usize), usize>::new();
        let (mut names, temporal) = (BTreeSet::new(), !file.times().is_empty());
        for (index, leaf) in self.leaves.iter().enumerate() {
            for array in leaf.block.arrays() {
                let Some(center) = self.center_of(leaf, array) else { continue };
                let key = (center, array.stored_name().into(), array.components());
                let position = *found.entry(key).or_insert_with(|| {
                    let name = free_name(&mut names, center, array.name());
                    let field =
                        FieldInfo::new(name, center, array.scalar_type(), array.components());
                    self.fields.push((field.with_temporal(false), Origin::Leaves(BTreeMap::new())));
                    self.fields.len() - 1
                });
                if let (field, Origin::Leaves(arrays)) = &mut self.fields[position] {
                    field.temporal |= temporal && !array.is_static();
                    if field.scalar_type != array.scalar_type() {
                        field.scalar_type = ScalarType::F64;
                    }
                    arrays.insert(index, array.clone());
                }
            }
        }
        self.settle_parts();
        self.add_globals(file, &mut names)
    }

    /// What an array of a foreign file is a field of, unless it only describes the mesh.
    fn center_of(&self, leaf: &Leaf, array: &DataArray) -> Option<Center> {
        let is_point = array.association() == Association::Point;
        let used_as_ids = is_ids(array) && (self.merges_by_id || !is_point);
        if used_as_ids || array.is_hidden() || array.stored_name() == GHOST_ARRAY {
            return None;
        }
        match leaf.part.as_ref()?.kind {
            // A set's point data repeats that of the blocks.
            Kind::Set(_) if is_point => None,
            Kind::Set(SetKind::Side) if array.stored_name() == sets::ELEMENT_SIDE => None,
            Kind::Set(SetKind::Node) => None,
            Kind::Set(kind) => Some(Center::Set(kind)),
            Kind::Block(_) if is_point => Some(Center::Point),
            Kind::Block(BlockKind::Edge) => Some(Center::Edge),
            Kind::Block(BlockKind::Face) => Some(Center::Face),
            Kind::Block(_) => Some(Center::Cell),
        }
    }

    fn settle_parts(&mut self) {
        let blocks = self.leaves.partition_point(|leaf| !leaf.is_set());
        let mut counts = BTreeMap::<Kind, usize>::new();
        self.leaves
            .iter()
            .flat_map(|leaf| &leaf.part)
            .for_each(|part| *counts.entry(part.kind).or_default() += 1);
        for (field, origin) in &mut self.fields {
            let Origin::Leaves(arrays) = origin else { continue };
            let (kind, first) = match (field.center, field.center.block_kind()) {
                (Center::Set(kind), _) => (Kind::Set(kind), blocks),
                (_, Some(kind)) => (Kind::Block(kind), 0),
                _ if arrays.len() < blocks => {
                    self.omissions.push(format!(
                        "{field} is not in every block, and reads as zero where it is missing"
                    ));
                    continue;
                }
                _ => continue,
            };
            if counts.get(&kind) != Some(&arrays.len()) {
                field.parts = Some(arrays.keys().map(|leaf| leaf - first).collect());
            }
        }
    }

    fn add_globals(&mut self, file: &Reader, names: &mut BTreeSet<(Center, String)>) -> Result<()> {
        let of_blocks = file.blocks().iter().flat_map(Block::field_data);
        let mut seen = BTreeMap::<&str, usize>::new();
        for array in file.field_data().iter().chain(of_blocks) {
            let (name, count) = (array.name(), seen.entry(array.stored_name()).or_default());
            *count += 1;
            if *count > 1 {
                let sentence = (*count == 2 && file.structure() != Structure::Single).then(|| {
                    format!("field data {name:?} is read from the first block that has it")
                });
                self.omissions.extend(sentence);
                continue;
            }
            let Some(scalar_type) = array.scalar_type() else {
                match array.read_text(0).ok().as_deref() {
                    Some([title]) if name == "Title" => self.title.clone_from(title),
                    _ => self
                        .omissions
                        .push(format!("field data {name:?} is left out: it does not hold numbers")),
                }
                continue;
            };
            let steps = if array.is_static() { 1 } else { file.times().len() };
            let mut sizes = (0..steps)
                .map(|step| array.shape(step).map(|[tuples, components]| tuples * components));
            let size = sizes.next().transpose()?.unwrap_or(0);
            if size == 0 || sizes.find(|other| other.as_ref() != Ok(&size)).transpose()?.is_some() {
                self.omissions.push(format!(
                    "field data {name:?} is left out: it is empty, or its size changes"
                ));
                continue;
            }
            let components = file.source().check_array(size, scalar_type.size())?;
            let field = FieldInfo::new(
                free_name(names, Center::Global, name),
                Center::Global,
                scalar_type,
                components,
            );
            self.fields
                .push((field.with_temporal(!array.is_static()), Origin::FieldData(array.clone())));
        }
        Ok(())
    }
}

fn free_name(taken: &mut BTreeSet<(Center, String)>, center: Center, name: &str) -> String {
    let name = if name.is_empty() { "unnamed" } else { name };
    let mut candidates =
        [name.into()].into_iter().chain((1_u64..).map(|suffix| format!("{name}_{suffix}")));
    candidates.find(|name: &String| taken.insert((center, name.clone()))).unwrap_or_default()
}

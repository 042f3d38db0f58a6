//! An Exodus file as the common model.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::sync::OnceLock;

use meshscribe_exodus::{Class, Entity, EntityRef, Item, Kind, Lists, Model, Reader};
use meshscribe_io::{Array, ArrayMut, Context, Error, Result, ScalarType, with_values};
use meshscribe_mesh::{Block, BlockKind, Cell, Cells, Center, Faces, Points, Set, Shape};

use super::cell_types::Canonical;
use super::fields::{self, Field};
use super::{CENTERS, POLYHEDRON_FACES, summary};
use crate::formats::{ModelReader, Summary};
use crate::{BlockInfo, Outline, SetInfo};

pub(super) struct ExodusReader {
    file: Reader,
    summary: Summary,
    outline: Outline,
    /// Each block, and how many objects of its class precede it.
    blocks: Vec<(EntityRef, u64)>,
    sets: Vec<EntityRef>,
    fields: Vec<Field>,
    /// The nodes of all faces, once a polyhedron has needed them.
    faces: OnceLock<Result<Lists>>,
}

impl ExodusReader {
    pub(super) fn new(file: Reader) -> Self {
        let model = file.model();
        let mut outline = Outline::new(model.count(Class::Node), Vec::new(), Vec::new());
        let (mut blocks, mut sets, mut renumbered) = (Vec::new(), Vec::new(), Vec::new());
        let mut shown = HashMap::from([(EntityRef::GLOBAL, 0), (EntityRef::NODES, 0)]);
        for (kind, center) in CENTERS {
            let (mut ids, mut start) = (HashSet::new(), 0u64);
            let mut highest =
                model.entities(kind).iter().map(|entity| entity.id).max().unwrap_or(0);
            for (place, entity) in model.iter(kind).take(shown_count(model, kind)) {
                let (mut id, name) = (entity.id, entity.name.clone());
                if !ids.insert(id) {
                    highest = highest.wrapping_add(1);
                    id = highest;
                    renumbered.push(format!("a second {entity} gets the id {id}"));
                }
                if let Center::Set(kind) = center {
                    shown.insert(place, sets.len());
                    sets.push(place);
                    outline.sets.push(SetInfo::new(kind, id, name, entity.len));
                } else if let Some(kind) = center.block_kind() {
                    shown.insert(place, blocks.len());
                    blocks.push((place, start));
                    start = start.saturating_add(entity.len);
                    let type_name = entity.type_name.clone();
                    outline.blocks.push(BlockInfo::new(kind, id, name, type_name, entity.len));
                }
            }
        }
        let (infos, fields) = fields::find(&file, &shown);
        let summary = Summary {
            title: model.title.clone(),
            dimension: model.dimension,
            times: file.times().to_vec(),
            fields: infos,
            stored_bytes: file.stored_bytes(),
            omissions: [summary::omissions(&file, &|place| shown.contains_key(&place)), renumbered]
                .concat(),
            details: summary::details(&file),
            ..Summary::default()
        };
        Self { file, summary, outline, blocks, sets, fields, faces: OnceLock::new() }
    }

    /// Whether the two have the same blocks, sets and fields, whatever their sizes.
    pub(super) fn is_like(&self, other: &Self) -> bool {
        let lists = |of: &Self| -> (Vec<_>, Vec<_>) {
            let Outline { blocks, sets, .. } = &of.outline;
            (
                blocks.iter().map(|block| (block.kind, block.id)).collect(),
                sets.iter().map(|set| (set.kind, set.id)).collect(),
            )
        };
        let (ours, theirs) = (&self.summary, &other.summary);
        lists(self) == lists(other)
            && (ours.dimension, &ours.fields) == (theirs.dimension, &theirs.fields)
    }

    fn ids(&self, class: Class, range: Range<u64>) -> Result<Option<Array<'static>>> {
        let item = Item::IdMap(class);
        self.file
            .model()
            .extent(item)
            .map(|_| self.file.read_range(item, range, ScalarType::I64))
            .transpose()
    }

    fn uniform(&self, place: EntityRef, cells: Range<u64>) -> Result<Cells<'static>> {
        let block = &self.file.model()[place];
        let Canonical { shape, order, nodes } = Canonical::of(block, self.summary.dimension);
        if block.len > 0 && nodes == 0 {
            return Err(Error::unsupported("its elements list only edges or faces, and no nodes")
                .in_object(block));
        }
        let mut connectivity = self.file.read_indices_of(Item::Connectivity(place), cells)?;
        if let Some(order) = order {
            connectivity = with_values!(Array, &connectivity, stored => reordered(stored, block.nodes as usize, order));
        }
        Ok(Cells::Uniform { shape, nodes_per_cell: nodes, connectivity })
    }

    /// The nodes of some polygons, or the faces of some polyhedra.
    fn lists(&self, item: Item, cells: Range<u64>) -> Result<Lists> {
        let starts = &self.file.entry_starts(item)?[cells.start as usize..=cells.end as usize];
        let positions =
            self.file.read_indices_of(item, starts[0]..starts[starts.len() - 1])?.into_vec()?;
        Ok(Lists { starts: starts.iter().map(|start| start - starts[0]).collect(), positions })
    }

    fn polygons(&self, place: EntityRef, cells: Range<u64>) -> Result<Cells<'static>> {
        let lists = self.lists(Item::Connectivity(place), cells)?;
        let shape = |nodes: &[i64]| {
            *[Shape::EMPTY, Shape::VERTEX, Shape::LINE].get(nodes.len()).unwrap_or(&Shape::POLYGON)
        };
        Ok(mixed(lists.iter().map(shape).collect(), lists, None))
    }

    fn polyhedra(&self, place: EntityRef, cells: Range<u64>) -> Result<Cells<'static>> {
        let all_faces =
            self.faces.get_or_init(|| self.file.face_nodes()).as_ref().map_err(Error::clone)?;
        let mut cell_faces = self.lists(Item::Faces(place), cells)?;
        if cell_faces.positions.iter().any(|&face| face as usize >= all_faces.len()) {
            return Err(Error::corrupt("no face block holds its faces")
                .in_object(&self.file.model()[place]));
        }
        let listed = cell_faces
            .positions
            .iter()
            .map(|&face| all_faces.get(face as usize).len() as u64)
            .sum();
        self.file
            .source()
            .limits()
            .check_expansion(self.file.stored_bytes(), listed)
            .in_object(&self.file.model()[place])?;
        let mut nodes = Lists::default();
        for faces in cell_faces.iter() {
            nodes.push(
                Cell::polyhedron(
                    faces.iter().map(|&face| all_faces.get(face as usize).to_vec()).collect(),
                )
                .nodes,
            );
        }
        let (mut used, mut numbers) = (Lists::default(), HashMap::new());
        for face in &mut cell_faces.positions {
            let stored = *face as usize;
            *face = *numbers.entry(stored).or_insert_with(|| {
                used.push(all_faces.get(stored).iter().copied());
                used.len() as i64 - 1
            });
        }
        let faces = Faces {
            cell_offsets: offsets(cell_faces.starts),
            cell_faces: cell_faces.positions.into(),
            face_offsets: offsets(used.starts),
            face_nodes: used.positions.into(),
        };
        Ok(mixed(vec![Shape::POLYHEDRON; nodes.len()], nodes, Some(faces)))
    }
}

/// How many of a kind's entities, from the first on, the common model has.
fn shown_count(model: &Model, kind: Kind) -> usize {
    let entities = model.entities(kind);
    let blocks = kind.class().map_or(&[][..], |class| model.entities(class.block_kind()));
    if kind.is_set() && blocks.is_empty() && entities.iter().any(|set| set.len > 0) {
        return 0;
    }
    if kind != Kind::FaceBlock
        || !model.entities(Kind::ElementBlock).iter().any(Entity::has_polyhedra)
    {
        return entities.len();
    }
    // Polyhedra carry their faces, so a block that is only there for them would show them twice.
    let only_serves = |&(place, block): &(EntityRef, &Entity)| {
        (block.name == POLYHEDRON_FACES
            || (model.entities(Kind::FaceSet).is_empty()
                && model.entities(Kind::FaceMap).is_empty()))
            && block.has_polygons()
            && block.attributes.is_empty()
            && !model.variables(kind).iter().any(|variable| variable.is_on(place.index))
    };
    model
        .iter(kind)
        .filter(|block| !only_serves(block))
        .last()
        .map_or(0, |(place, _)| place.index + 1)
}

fn reordered<T: meshscribe_io::Scalar>(stored: &[T], width: usize, order: &[u8]) -> Array<'static> {
    let mut nodes = Vec::with_capacity(stored.len() / width * order.len());
    stored
        .chunks_exact(width)
        .for_each(|cell| nodes.extend(order.iter().map(|&at| cell[usize::from(at)])));
    nodes.into()
}

fn offsets(starts: Vec<u64>) -> Array<'static> {
    starts.into_iter().map(u64::cast_signed).collect::<Vec<_>>().into()
}

fn mixed(shapes: Vec<Shape>, nodes: Lists, faces: Option<Faces<'static>>) -> Cells<'static> {
    Cells::Mixed {
        shapes: shapes.into(),
        offsets: offsets(nodes.starts),
        connectivity: nodes.positions.into(),
        faces: faces.map(Box::new),
    }
}

impl ModelReader for ExodusReader {
    fn summary(&self) -> &Summary {
        &self.summary
    }

    fn outline(&self, _: usize) -> Result<Outline> {
        Ok(self.outline.clone())
    }

    fn points(&self, _: usize, range: Range<u64>) -> Result<Points<'static>> {
        let reals = self.file.profile().precision.scalar_type();
        let axes = (0..self.summary.dimension)
            .map(|axis| self.file.read_range(Item::Coordinate(axis), range.clone(), reals));
        Ok(Points::split(axes.collect::<Result<Vec<_>>>()?))
    }

    fn point_ids(&self, _: usize, range: Range<u64>) -> Result<Option<Array<'static>>> {
        self.ids(Class::Node, range)
    }

    fn block(&self, _: usize, block: usize, range: Range<u64>) -> Result<Block<'static>> {
        let ((place, start), info) = (self.blocks[block], &self.outline.blocks[block]);
        let cells = match &self.file.model()[place] {
            entity if entity.has_polygons() => self.polygons(place, range.clone())?,
            entity if entity.has_polyhedra() => self.polyhedra(place, range.clone())?,
            _ => self.uniform(place, range.clone())?,
        };
        let class = match info.kind {
            BlockKind::Edge => Class::Edge,
            BlockKind::Face => Class::Face,
            _ => Class::Element,
        };
        let mut block = Block::new(info.id, &info.name, cells)
            .with_kind(info.kind)
            .with_type_name(&info.type_name);
        block.cell_ids =
            self.ids(class, start.saturating_add(range.start)..start.saturating_add(range.end))?;
        Ok(block)
    }

    fn set(&self, _: usize, set: usize) -> Result<Set<'static>> {
        let (place, info) = (self.sets[set], &self.outline.sets[set]);
        let mut set =
            Set::new(info.kind, info.id, &info.name, self.file.read_indices(Item::Members(place))?);
        if let Some(sides) = self.file.model().extent(Item::Sides(place)) {
            set.sides =
                Some(self.file.read_range(Item::Sides(place), 0..sides.rows, ScalarType::I32)?);
        }
        let (factors, reals) =
            (self.file.model()[place].factors, self.file.profile().precision.scalar_type());
        if factors > 0 {
            set.factors = Some(self.file.read_range(Item::Factors(place), 0..factors, reals)?);
        }
        Ok(set)
    }

    fn field(&self, step: usize, field: usize, first: u64, out: ArrayMut<'_>) -> Result<()> {
        if out.is_empty() { Ok(()) } else { self.fields[field].read(&self.file, step, first, out) }
    }

    fn check(&self) -> Vec<Error> {
        self.file.check()
    }
}

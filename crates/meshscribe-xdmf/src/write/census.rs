//! What all ranks must decide alike about a mesh: number types, cell types, optional arrays.

use alloc::vec::Vec;

use meshscribe_comm::{Signature, Team};
use meshscribe_io::{Array, Context, Error, Result, ScalarType};
use meshscribe_mesh::{Block, Cells, Mesh, Shape};

use crate::topology::StandIn;

pub(super) struct Census {
    pub(super) dimension: usize,
    pub(super) coordinate_type: ScalarType,
    /// The type to store point ids in, if there are any.
    pub(super) point_ids: Option<ScalarType>,
    pub(super) blocks: Vec<BlockCensus>,
    pub(super) sets: Vec<SetCensus>,
}

pub(super) struct BlockCensus {
    /// The shape and size of its cells, if all ranks have the same throughout.
    pub(super) uniform: Option<(Shape, usize)>,
    pub(super) is_empty: bool,
    /// Whether XDMF has a type for each of its cells.
    pub(super) is_exact: bool,
    /// Whether some stand-in has fewer nodes or dimensions than its cell.
    pub(super) is_simplified: bool,
    pub(super) has_polyhedra: bool,
    pub(super) ids: Option<ScalarType>,
}

pub(super) struct SetCensus {
    pub(super) sides: Option<ScalarType>,
    pub(super) factors: Option<ScalarType>,
}

/// Stands for cells that differ, and is greater than the key of any one kind of cell.
const MIXED: u64 = u64::MAX - 1;

impl Census {
    /// Validates `mesh` and compares it with the other ranks'. This is collective.
    pub(super) fn take(world: Team, mesh: &Mesh) -> Result<Self> {
        let mut signature = Signature::new("write_mesh").number(mesh.blocks.len() as u64);
        for block in &mesh.blocks {
            signature = signature.debug(&(block.kind, block.id, &block.name));
        }
        for set in &mesh.sets {
            signature = signature.debug(&(set.kind, set.id, &set.name));
        }
        world.agree(signature, mesh.validate().and_then(|()| check_names(mesh)))?;

        // Each fact is a number of which the greatest wins.
        let width =
            |array: &Option<Array>| array.as_ref().map_or(0, |a| type_rank(a.scalar_type()));
        let if_any = |len: usize, fact: u64| if len > 0 { fact } else { 0 };
        let (points, coordinates) = (mesh.points.len(), type_rank(mesh.points.scalar_type()));
        let dimension = mesh.points.dimension() as u64;
        let mut facts = Vec::from([if_any(points, dimension), dimension]);
        facts.extend([if_any(points, coordinates), coordinates, width(&mesh.point_ids)]);
        for block in &mesh.blocks {
            let (cells, survey) = (block.cells.len(), survey(block));
            facts.extend([
                if_any(cells, survey.key),
                if_any(cells, !survey.key),
                survey.key % MIXED,
            ]);
            facts.extend([survey.loss, survey.polyhedra.into(), width(&block.cell_ids)]);
        }
        facts.extend(mesh.sets.iter().flat_map(|set| [width(&set.sides), width(&set.factors)]));
        world.maxima(&mut facts)?;

        let (head, rest) = facts.split_at(5);
        let (blocks, sets) = rest.split_at(6 * mesh.blocks.len());
        // Ranks that have nothing decide only where no rank has anything.
        let first_given = |pair: &[u64]| if pair[0] > 0 { pair[0] } else { pair[1] };
        let blocks = blocks.chunks(6).map(|facts| {
            let key = if facts[0] == 0 { facts[2] } else { facts[0] };
            let agreed = key != 0 && key != MIXED && (facts[0] == 0 || key == !facts[1]);
            let shape = Shape::from_code((key >> 48) as u8).filter(|_| agreed);
            BlockCensus {
                uniform: shape.map(|shape| (shape, (key % (1 << 48) - 1) as usize)),
                is_empty: facts[0] == 0,
                is_exact: facts[3] == 0,
                is_simplified: facts[3] == 2,
                has_polyhedra: facts[4] != 0,
                ids: integer_type(facts[5]),
            }
        });
        let sets = sets.chunks(2).map(|facts| SetCensus {
            sides: integer_type(facts[0]),
            factors: (facts[1] > 0).then(|| float_type(facts[1])),
        });
        let census = Self {
            dimension: first_given(&head[..2]) as usize,
            coordinate_type: float_type(first_given(&head[2..4])),
            point_ids: integer_type(head[4]),
            blocks: blocks.collect(),
            sets: sets.collect(),
        };
        world.all_ok(census.check_complete(mesh))?;
        Ok(census)
    }

    /// An array that one rank gives, every rank that has entries for it must give.
    fn check_complete(&self, mesh: &Mesh) -> Result<()> {
        let check = |wanted: Option<ScalarType>, given: &Option<Array>, len: usize, what: &str| {
            if wanted.is_some() && given.is_none() && len > 0 {
                return Err(Error::invalid(format_args!("has no {what}, unlike on other ranks")));
            }
            Ok(())
        };
        check(self.point_ids, &mesh.point_ids, mesh.points.len(), "point ids").in_object("mesh")?;
        for (census, block) in self.blocks.iter().zip(&mesh.blocks) {
            check(census.ids, &block.cell_ids, block.cells.len(), "cell ids").in_object(block)?;
        }
        for (census, set) in self.sets.iter().zip(&mesh.sets) {
            check(census.sides, &set.sides, set.members.len(), "sides").in_object(set)?;
            check(census.factors, &set.factors, set.members.len(), "factors").in_object(set)?;
        }
        Ok(())
    }
}

fn check_names(mesh: &Mesh) -> Result<()> {
    let blocks = mesh.blocks.iter().flat_map(|block| [&block.name, &block.type_name]);
    let names = blocks.chain(mesh.sets.iter().map(|set| &set.name)).chain([&mesh.title]);
    names.map(|name| name.as_str()).try_for_each(crate::xml::check_text)
}

/// 1 for types that fit in `i32` or `f32`, and 2 for the others.
fn type_rank(scalar_type: ScalarType) -> u64 {
    1 + u64::from(scalar_type.size() == 8 || scalar_type == ScalarType::U32)
}

fn integer_type(rank: u64) -> Option<ScalarType> {
    (rank > 0).then_some(if rank == 1 { ScalarType::I32 } else { ScalarType::I64 })
}

fn float_type(rank: u64) -> ScalarType {
    if rank == 1 { ScalarType::F32 } else { ScalarType::F64 }
}

struct Survey {
    /// The shape and size of all the cells as one positive number, or `MIXED`.
    key: u64,
    /// 1 if a stand-in would read back as another shape, and 2 if it is also simpler.
    loss: u64,
    polyhedra: bool,
}

fn survey(block: &Block) -> Survey {
    let key_of = |shape: Shape, nodes: usize| u64::from(shape.code()) << 48 | (nodes as u64 + 1);
    let (key, distinct) = match block.cells {
        Cells::Uniform { shape, nodes_per_cell, .. } => (key_of(shape, nodes_per_cell), 1),
        Cells::Mixed { .. } => (MIXED, usize::MAX),
    };
    let mut survey = Survey { key, loss: 0, polyhedra: false };
    let cells = (0..block.cells.len().min(distinct)).filter_map(|index| block.cells.span(index));
    let mut last = None;
    for (shape, nodes) in cells.map(|(shape, nodes)| (shape, nodes.len())) {
        let before = last.replace((shape, nodes));
        if before != last {
            survey.polyhedra |= shape == Shape::POLYHEDRON;
            let stand_in = StandIn::of(shape, nodes);
            let shown = stand_in.cell_type.shape(stand_in.nodes);
            let is_simpler = stand_in.nodes < nodes || shown.dimension() != shape.dimension();
            survey.loss = survey.loss.max(if is_simpler { 2 } else { (shown != shape).into() });
            let is_plain = before.is_none() && !survey.polyhedra && nodes > 0;
            survey.key = if is_plain { key_of(shape, nodes) } else { MIXED };
        }
    }
    survey
}

//! One rank's share of a mesh, as the Silo objects that each step repeats.

use std::borrow::Cow;
use std::ops::Range;

use meshscribe_comm::Team;
use meshscribe_io::{Array, Chain, Component, Context, Part, Repeated, Result, ScalarType, Values};
use meshscribe_mesh::{Block, BlockKind, Cells, Center, FieldInfo, Mesh, Motion, Points, Shape};
use meshscribe_silo::{self as silo, BlockWriter, Centering, Column, Material, PointMesh, Stamp};
use meshscribe_silo::{Support, UcdMesh, Variable, ZoneList, ZoneShape};

use super::description::DescribedBlock;
use super::spool::Spool;
use super::{MATERIAL, MESH, all_nodes_array, is_reduced};

#[derive(Clone)]
pub(super) struct Share {
    mesh: silo::Mesh<'static>,
    material: Material<'static>,
    /// Whole cells of the blocks of higher order, by their positions in `described`.
    all_nodes: Vec<(usize, Column<'static>)>,
    /// The element blocks, here and in `described`.
    blocks: Vec<LocalBlock>,
    pub(super) described: Vec<DescribedBlock>,
    pub(super) partition: u64,
    pub(super) omissions: Vec<String>,
}

#[derive(Clone)]
struct LocalBlock {
    /// Its position in the mesh's list, which has other kinds too.
    position: usize,
    cells: usize,
    /// The cells that Silo can hold.
    kept: Vec<Range<usize>>,
}

/// What any rank may find in a block.
const UNFIT: usize = 0;
const REDUCED: usize = 1;
const NOT_A_CLOUD: usize = 2;
const FINDINGS: usize = 3;

impl LocalBlock {
    fn new(position: usize, cells: &Cells<'_>) -> Self {
        let fits = |shape: &Shape| ZoneShape::for_cell(*shape).is_some();
        let mut kept = Vec::new();
        match cells {
            Cells::Uniform { shape, .. } => kept.extend(fits(shape).then_some(0..cells.len())),
            Cells::Mixed { shapes, .. } => {
                let mut start = 0;
                for run in shapes.chunk_by(|a, b| fits(a) == fits(b)) {
                    kept.extend(fits(&run[0]).then_some(start..start + run.len()));
                    start += run.len();
                }
            }
        }
        Self { position, cells: cells.len(), kept }
    }

    fn kept_count(&self) -> usize {
        self.kept.iter().map(Range::len).sum()
    }

    fn kept_cells<'m>(&self, cells: &'m Cells<'m>) -> Cow<'m, Cells<'m>> {
        let some = (self.kept_count() < self.cells)
            .then(|| cells.select(self.kept.iter().cloned().flatten()));
        some.flatten().map_or(Cow::Borrowed(cells), Cow::Owned)
    }
}

type Link<'a> = Box<dyn Values + Send + 'a>;

impl Share {
    /// Collective.
    pub(super) fn new(
        team: Team<'_>,
        mesh: &Mesh<'_>,
        motion: Motion,
        mut spool: Spool,
    ) -> Result<Self> {
        let elements =
            || mesh.blocks.iter().enumerate().filter(|(_, block)| block.kind == BlockKind::Element);
        let blocks: Vec<_> =
            elements().map(|(position, block)| LocalBlock::new(position, &block.cells)).collect();
        let mut tallies = survey(mesh, &blocks);
        team.sums(&mut tallies)?;
        let rows = || tallies.chunks_exact(FINDINGS + 1);

        let numbers_fit = elements().all(|(_, block)| (0..=i32::MAX.into()).contains(&block.id));
        let mut omissions = omitted_parts(mesh);
        let mut described = Vec::new();
        for ((_, block), row) in elements().zip(rows()) {
            let material = if numbers_fit { block.id as i32 } else { described.len() as i32 + 1 };
            described.push(describe(block, material, row[FINDINGS]));
            omissions.extend(block_omissions(block, row));
        }
        let is_cloud = rows().all(|row| row[NOT_A_CLOUD] == 0);
        let mut share = Self {
            mesh: silo::Mesh::Point(PointMesh::default()),
            material: material(&described, &blocks),
            all_nodes: Vec::new(),
            blocks,
            described,
            partition: 0,
            omissions,
        };
        let crc = team.all_ok(share.keep_arrays(mesh, is_cloud, &mut spool))?;
        // A restart that brings other points to a fixed mesh must not pass for the same mesh.
        let crc = if motion == Motion::Fixed { spool.crc() } else { crc };
        let sizes = share
            .blocks
            .iter()
            .fold(mesh.points.len() as u64, |all, block| all.rotate_left(7) ^ block.cells as u64);
        let mut partition =
            [(u64::from(crc) ^ sizes).wrapping_mul(2 * team.rank() as u64 + 1) % (1 << 40)];
        team.sums(&mut partition)?;
        Ok(Self { partition: partition[0], ..share })
    }

    /// Returns a CRC of all but the coordinates.
    fn keep_arrays(&mut self, mesh: &Mesh<'_>, is_cloud: bool, spool: &mut Spool) -> Result<u32> {
        let point_ids = mesh
            .point_ids
            .as_ref()
            .map(|ids| spool.keep(ids, id_type(ids)))
            .transpose()
            .in_object("point ids")?;
        let point_ids = point_ids.unwrap_or_default();
        if is_cloud {
            let mut cloud = PointMesh::default();
            cloud.global_node_ids = point_ids;
            self.mesh = silo::Mesh::Point(cloud);
        } else {
            let mut ucd = UcdMesh::new(
                vec![Column::default(); mesh.points.dimension()],
                self.keep_zones(mesh, spool)?,
            );
            ucd.global_node_ids = point_ids;
            self.mesh = silo::Mesh::Ucd(ucd);
        }
        let crc = spool.crc();
        self.move_points(&mesh.points, spool).map(|()| crc)
    }

    fn keep_zones(&mut self, mesh: &Mesh<'_>, spool: &mut Spool) -> Result<ZoneList<'static>> {
        let blocks = || self.blocks.iter().map(|local| (local, &mesh.blocks[local.position]));
        let cells: Vec<_> = blocks().map(|(local, block)| local.kept_cells(&block.cells)).collect();
        let borrowed = ZoneList::from_cells(cells.iter().map(|cells| &**cells))?;
        let mut zones =
            ZoneList::new(borrowed.runs.clone(), spool.keep(&borrowed.nodes, ScalarType::I32)?);
        if self.described.iter().any(|block| block.has_ids) {
            let all = blocks().filter_map(|(_, block)| block.cell_ids.as_ref());
            let wide = all.map(id_type).any(|scalar_type| scalar_type == ScalarType::I64);
            let stored = if wide { ScalarType::I64 } else { ScalarType::I32 };
            let links = blocks().flat_map(|(local, block)| {
                local.kept.iter().map(|range| match &block.cell_ids {
                    Some(ids) => Box::new(ids.slice(range.clone())) as Link<'_>,
                    None => Box::new(Repeated::new(0_i32, range.len())),
                })
            });
            zones.labels.global_ids =
                spool.keep(&Chain::new(stored, links), stored).in_object("cell ids")?;
        }
        for (index, cells) in cells.iter().enumerate() {
            if self.described[index].is_of_higher_order() && !cells.is_empty() {
                self.all_nodes.push((index, spool.keep(cells.connectivity(), ScalarType::I32)?));
            }
        }
        Ok(zones)
    }

    pub(super) fn move_points(&mut self, points: &Points<'_>, spool: &mut Spool) -> Result<()> {
        let axes = (0..points.dimension())
            .map(|axis| spool.keep(&points.axis(axis), points.scalar_type()));
        let axes = axes.collect::<Result<_>>()?;
        match &mut self.mesh {
            silo::Mesh::Ucd(mesh) => mesh.coordinates = axes,
            silo::Mesh::Point(mesh) => mesh.coordinates = axes,
            _ => {}
        }
        Ok(())
    }

    /// Whether this rank has no points, so that its block is empty.
    pub(super) fn is_empty(&self) -> bool {
        self.mesh.node_count() == 0
    }

    pub(super) fn put(
        &mut self,
        out: &mut BlockWriter<'_>,
        stamp: Stamp,
        changes: bool,
    ) -> Result<()> {
        match &mut self.mesh {
            silo::Mesh::Ucd(mesh) => {
                (mesh.options.stamp, mesh.varying_connectivity) = (stamp, changes)
            }
            silo::Mesh::Point(mesh) => mesh.options.stamp = stamp,
            _ => {}
        }
        out.put(0, MESH, &self.mesh)?;
        if !self.material.zones.is_empty() {
            out.put(0, MATERIAL, &self.material)?;
        }
        self.all_nodes.iter().try_for_each(|(index, nodes)| {
            out.put_array(0, &all_nodes_array(*index), &[nodes.len() as u64], nodes.clone())
        })
    }

    /// The position among the element blocks of a block of the mesh.
    pub(super) fn element_index(&self, position: usize) -> Option<usize> {
        self.blocks.binary_search_by_key(&position, |block| block.position).ok()
    }

    /// One component of a field, with a value for each node or zone. Blocks that lack it get zeros.
    pub(super) fn component<'a>(
        &self,
        field: &FieldInfo,
        values: &'a Array<'a>,
        component: usize,
    ) -> Column<'a> {
        let whole = || -> Link<'a> {
            match field.components {
                1 => Box::new(values.view()),
                components => Box::new(Component::new(values, component, components)),
            }
        };
        let all_kept = self.blocks.iter().all(|block| block.kept_count() == block.cells);
        if field.center == Center::Point || (field.parts.is_none() && all_kept) {
            return Column::view(whole());
        }
        let (mut links, mut start) = (Vec::<Link<'a>>::new(), 0);
        for block in &self.blocks {
            if field.is_on_block(block.position, BlockKind::Element) {
                let parts = block
                    .kept
                    .iter()
                    .map(|range| Part::new(whole(), start + range.start..start + range.end));
                links.extend(parts.map(|part| Box::new(part) as Link<'a>));
                start += block.cells;
            } else {
                links.push(Box::new(Repeated::new(0_u8, block.kept_count())));
            }
        }
        Column::view(Chain::new(values.scalar_type(), links))
    }

    /// The variable for some components of a field. `None` if this rank has no values.
    pub(super) fn variable<'a>(
        &self,
        field: &FieldInfo,
        components: &[Column<'a>],
    ) -> Option<Variable<'a>> {
        let (support, centering) = match (&self.mesh, field.center) {
            (silo::Mesh::Point(_), _) => (Support::Point, Centering::Node),
            (_, Center::Point) => (Support::Ucd, Centering::Node),
            _ => (Support::Ucd, Centering::Zone),
        };
        let has_values = components.iter().any(|component| !component.is_empty());
        has_values.then(|| Variable::new(MESH, support, centering, components.iter().cloned()))
    }
}

/// For each element block, this rank's findings and then its number of cells that are kept.
fn survey(mesh: &Mesh<'_>, blocks: &[LocalBlock]) -> Vec<u64> {
    // A cloud's cell `i` is the vertex at point `i`, unless it has no cells at all.
    let covers_points = mesh.cell_count() == mesh.points.len();
    let (mut tallies, mut first) = (Vec::new(), 0);
    for local in blocks {
        let Block { cells, cell_ids, .. } = &mesh.blocks[local.position];
        let is_vertices =
            matches!(cells, Cells::Uniform { shape: Shape::VERTEX, .. }) && cell_ids.is_none();
        let in_order = || {
            (0..local.cells)
                .all(|cell| cells.connectivity().get(cell) == Some((first + cell) as u64))
        };
        let reduced = match cells {
            Cells::Mixed { shapes, .. } => shapes.iter().copied().any(is_reduced),
            Cells::Uniform { .. } => false,
        };
        let mut row = [0; FINDINGS + 1];
        row[UNFIT] = (local.cells - local.kept_count()) as u64;
        row[REDUCED] = reduced.into();
        row[NOT_A_CLOUD] = (!(is_vertices && covers_points && in_order())).into();
        row[FINDINGS] = local.kept_count() as u64;
        tallies.extend(row);
        first += local.cells;
    }
    tallies
}

fn describe(block: &Block<'_>, material: i32, cells: u64) -> DescribedBlock {
    let uniform = match block.cells {
        Cells::Uniform { shape, nodes_per_cell, .. } => {
            Some((shape, nodes_per_cell)).filter(|_| shape.accepts(nodes_per_cell))
        }
        Cells::Mixed { .. } => None,
    };
    let (name, type_name) = (block.name.clone(), block.type_name.clone());
    DescribedBlock {
        material,
        id: block.id,
        name,
        type_name,
        cells,
        uniform,
        has_ids: block.cell_ids.is_some(),
    }
}

fn block_omissions(block: &Block<'_>, row: &[u64]) -> Vec<String> {
    let mut omissions = Vec::new();
    if let unfit @ 1.. = row[UNFIT] {
        omissions.push(format!(
            "{unfit} cells of {block} were left out: Silo has no zone of their shape"
        ));
    }
    if row[REDUCED] > 0 {
        omissions.push(format!("cells of {block} became first-order zones, as Silo has no others"));
    }
    if let Cells::Uniform { shape, .. } = block.cells
        && shape != shape.linear()
    {
        omissions.push(format!("other programs see only the corners of each {shape} of {block}"));
    }
    omissions
}

fn omitted_parts(mesh: &Mesh<'_>) -> Vec<String> {
    let blocks = mesh.blocks.iter().filter(|block| block.kind != BlockKind::Element);
    let parts = blocks.map(ToString::to_string).chain(mesh.sets.iter().map(ToString::to_string));
    parts
        .map(|part| format!("{part} was left out: Silo output holds only element blocks"))
        .collect()
}

fn material(described: &[DescribedBlock], blocks: &[LocalBlock]) -> Material<'static> {
    let runs = described
        .iter()
        .zip(blocks)
        .map(|(block, local)| Repeated::new(block.material, local.kept_count()));
    let numbers: Vec<_> = described.iter().map(|block| block.material).collect();
    let mut material =
        Material::new(MESH, numbers, Column::view(Chain::new(ScalarType::I32, runs)));
    if described.iter().any(|block| !block.name.is_empty()) {
        material.names =
            described.iter().map(|block| block.name.replace([';', '\n', '\0'], "_")).collect();
    }
    material
}

/// 32 bits where the ids fit, which is all that some readers take.
fn id_type(ids: &Array<'_>) -> ScalarType {
    let fits = ids.scalar_type() == ScalarType::I32
        || (0..ids.len()).all(|at| ids.get::<i32>(at).is_some());
    if fits { ScalarType::I32 } else { ScalarType::I64 }
}

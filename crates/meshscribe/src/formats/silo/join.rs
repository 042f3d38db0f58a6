//! Joining the pieces of a step into one mesh: shared points once, no ghosts, and cells by block.

use std::collections::HashMap;
use std::ops::Range;

use meshscribe_io::{Array, Error, Gathered, Generated, Limits, Result, ScalarType, Values};
use meshscribe_mesh::Shape;
use meshscribe_silo::{Column, Grid, MajorOrder, Material, Mesh, ZoneLabels};

use super::catalog::{Blocking, Catalog, NO_MATERIAL};
use super::spans::Spans;
use super::step_files::{Domain, Located, StepFiles};

#[derive(Default, PartialEq)]
pub(super) struct Joined {
    pub(super) pieces: Vec<JoinedPiece>,
    pub(super) points: Spans,
    /// Each point's id, if all pieces have sound ones.
    pub(super) point_ids: Option<Vec<i64>>,
    pub(super) blocks: Vec<JoinedBlock>,
    /// Whether all pieces that have zones have ids for them.
    pub(super) has_cell_ids: bool,
    pub(super) is_single_precision: bool,
}

#[derive(PartialEq)]
pub(super) struct JoinedPiece {
    pub(super) domain: Domain,
    pub(super) nodes: usize,
    pub(super) zones: usize,
    /// The position of its first node among the model's points, unless `positions` has all.
    first_point: i64,
    positions: Vec<i64>,
}

#[derive(Clone, Default, PartialEq)]
pub(super) struct JoinedBlock {
    pub(super) cells: Spans,
    /// The shape and size of its first cell.
    pub(super) form: Option<(Shape, usize)>,
    pub(super) is_mixed: bool,
}

impl JoinedPiece {
    /// The position of one of its nodes among the model's points.
    pub(super) fn point(&self, node: i64) -> i64 {
        self.positions.get(node as usize).copied().unwrap_or(self.first_point + node)
    }
}

/// Reads a range of an array over `grid`, or over no grid, with x running fastest.
pub(super) fn read_range(
    column: &Column<'_>,
    grid: Option<&Grid>,
    range: Range<usize>,
) -> Result<Array<'static>> {
    match grid.filter(|grid| grid.major_order == MajorOrder::Column && grid.sizes.len() > 1) {
        Some(grid) => {
            let indices = grid.indices().skip(range.start).take(range.len());
            let positions: Vec<_> = indices.map(|indices| grid.position(indices) as i64).collect();
            Gathered::new(column.read_array()?, 1, Array::from(positions)).to_array()
        }
        None if range == (0..column.len()) => column.read_array().map(Array::into_owned),
        None => {
            let mut values = Array::zeros(column.scalar_type(), range.len())?;
            column.read_into(range.start, values.to_mut()).map(|()| values)
        }
    }
}

/// One coordinate of a range of a piece's nodes.
pub(super) fn read_axis(
    mesh: &Mesh<'_>,
    axis: usize,
    range: Range<usize>,
) -> Result<Array<'static>> {
    match (mesh, mesh.coordinates().get(axis)) {
        (_, None) => Array::zeros(ScalarType::F32, range.len()),
        (Mesh::Quad(quad), Some(lines)) if !quad.curvilinear => {
            let stride: usize = quad.grid.sizes[..axis].iter().map(|&size| size as usize).product();
            let (start, count) = (range.start, lines.len());
            let line_of_node =
                Generated::new(range.len(), move |node| ((start + node) / stride % count) as i64);
            Gathered::new(lines.read_array()?, 1, line_of_node).to_array()
        }
        (Mesh::Quad(quad), Some(values)) => read_range(values, Some(&quad.grid), range),
        (_, Some(values)) => read_range(values, None, range),
    }
}

fn node_ids<'m>(mesh: &'m Mesh<'m>) -> Option<&'m Column<'m>> {
    match mesh {
        Mesh::Ucd(mesh) => Some(&mesh.global_node_ids),
        Mesh::Point(mesh) => Some(&mesh.global_node_ids),
        _ => None,
    }
    .filter(|ids| !ids.is_empty())
}

/// The ids of a piece's zones, list by list. `None` unless all have one.
pub(super) fn zone_ids<'m>(mesh: &'m Mesh<'m>) -> Option<Vec<&'m Column<'m>>> {
    let Mesh::Ucd(ucd) = mesh else { return None };
    let labels = ucd
        .zones
        .iter()
        .map(|list| &list.labels)
        .chain(ucd.polyhedra.iter().map(|list| &list.labels));
    let ids: Vec<_> = labels.map(|labels: &ZoneLabels<'_>| &labels.global_ids).collect();
    (ids.iter().map(|ids| ids.len()).sum::<usize>() == mesh.zone_count() as usize).then_some(ids)
}

impl Joined {
    pub(super) fn new(catalog: &Catalog, files: &StepFiles) -> Result<Self> {
        let source = files.roots[0].source();
        let described = &catalog.description.blocks;
        let mut joiner = Joiner {
            catalog,
            files,
            limits: source.limits(),
            block_of_material: described
                .iter()
                .enumerate()
                .map(|(index, block)| (block.material, index))
                .collect(),
            ids: Some(Vec::new()),
            entries: 0,
            joined: Self {
                blocks: vec![JoinedBlock::default(); described.len()],
                has_cell_ids: true,
                is_single_precision: true,
                ..Self::default()
            },
        };
        files.visit_mesh(&catalog.mesh, |piece| {
            match piece.map(|(domain, piece)| (piece.get(), domain, piece)) {
                Ok((Ok(mesh), domain, piece)) => joiner.add(domain, &piece, &mesh),
                Ok((_, _, piece)) if piece.is_csg() => Ok(()),
                _ if source.options().salvage => Ok(()),
                Ok((Err(error), ..)) | Err(error) => Err(with_salvage_hint(&error)),
            }
        })?;
        let Joiner { mut joined, ids, .. } = joiner;
        if ids.is_none_or(|ids| !joined.merge_points(&ids)) {
            for (index, piece) in joined.pieces.iter_mut().enumerate() {
                piece.first_point = joined.points.len() as i64;
                joined.points.push(index, 0..piece.nodes);
            }
        }
        Ok(joined)
    }

    /// Gives nodes with equal ids one point. It fails, changing nothing, if a piece repeats an id.
    fn merge_points(&mut self, ids: &[Vec<i64>]) -> bool {
        let (mut points, mut point_ids, mut all_positions) =
            (Spans::default(), Vec::new(), Vec::new());
        if let [only] = ids
            && only.is_sorted_by(|a, b| a < b)
        {
            self.points.push(0, 0..only.len());
            self.point_ids = Some(only.clone());
            return true;
        }
        // Each id's point, and the last piece that had it.
        let mut known = HashMap::with_capacity(ids.iter().map(Vec::len).sum());
        for (piece, ids) in ids.iter().enumerate() {
            let mut positions = Vec::with_capacity(ids.len());
            for (node, &id) in ids.iter().enumerate() {
                let (position, holder) = known.entry(id).or_insert_with(|| {
                    points.push(piece, node..node + 1);
                    point_ids.push(id);
                    (point_ids.len() as i64 - 1, usize::MAX)
                });
                if std::mem::replace(holder, piece) == piece {
                    return false;
                }
                positions.push(*position);
            }
            all_positions.push(positions);
        }
        self.pieces
            .iter_mut()
            .zip(all_positions)
            .for_each(|(piece, positions)| piece.positions = positions);
        (self.points, self.point_ids) = (points, Some(point_ids).filter(|ids| !ids.is_empty()));
        true
    }
}

fn with_salvage_hint(error: &Error) -> Error {
    let cause = format_args!(
        "{}; to read the other blocks, set ReadOptions::salvage (--salvage)",
        error.cause()
    );
    let hinted = error.object().into_iter().fold(Error::new(error.kind(), cause), Error::in_object);
    error.file().into_iter().fold(hinted, Error::in_file)
}

struct Joiner<'a> {
    catalog: &'a Catalog,
    files: &'a StepFiles,
    limits: &'a Limits,
    block_of_material: HashMap<i32, usize>,
    /// Each piece's node ids, until one lacks them.
    ids: Option<Vec<Vec<i64>>>,
    /// The nodes and zones so far.
    entries: u64,
    joined: Joined,
}

impl Joiner<'_> {
    fn add(&mut self, domain: Domain, piece: &Located, mesh: &Mesh<'_>) -> Result<()> {
        let (index, nodes, zones) =
            (self.joined.pieces.len(), mesh.node_count() as usize, mesh.zone_count() as usize);
        // A rectilinear mesh, or a piece that is listed again and again, is far larger than its file.
        self.entries += nodes as u64 + zones as u64;
        let stored = self.catalog.stored_bytes.max(piece.file.source().len());
        piece.blame(self.limits.check_expansion(stored, self.entries.saturating_mul(32)))?;
        piece.blame(self.limits.check_allocation(nodes.max(zones) as u64 * 32))?;
        match (node_ids(mesh), &mut self.ids) {
            (Some(column), Some(ids)) => ids.push(piece.blame(column.read())?),
            (None, Some(ids)) if nodes == 0 => ids.push(Vec::new()),
            _ => self.ids = None,
        }
        let joined = &mut self.joined;
        joined.has_cell_ids &= zones == 0 || zone_ids(mesh).is_some();
        joined.is_single_precision &= nodes == 0
            || mesh.coordinates().iter().all(|axis| axis.scalar_type() == ScalarType::F32);
        joined.pieces.push(JoinedPiece {
            domain,
            nodes,
            zones,
            first_point: 0,
            positions: Vec::new(),
        });

        let materials = self.materials(domain, zones)?;
        let ghosts = piece.blame(ghosts(mesh))?;
        let mut start = 0;
        for (form, count) in forms(mesh) {
            let key = |zone: usize| {
                (
                    ghosts.get(zone) == Some(&true),
                    materials.get(zone).copied().unwrap_or(NO_MATERIAL),
                )
            };
            let end = start + count;
            while start < end {
                let run = start..(start..end).find(|&zone| key(zone) != key(start)).unwrap_or(end);
                if let (false, material) = key(start) {
                    piece.blame(self.add_zones(index, run.clone(), material, form))?;
                }
                start = run.end;
            }
        }
        Ok(())
    }

    fn add_zones(
        &mut self,
        piece: usize,
        zones: Range<usize>,
        material: i32,
        form: (Shape, usize),
    ) -> Result<()> {
        let block_of = |material| self.block_of_material.get(&material).copied();
        let index = match &self.catalog.blocking {
            // The points of a model that has no cells.
            Blocking::Material(_) if self.catalog.is_ours && material == NO_MATERIAL => {
                return Ok(());
            }
            Blocking::Material(_) => {
                block_of(material).or_else(|| block_of(NO_MATERIAL).filter(|_| material == 0))
            }
            Blocking::Piece => Some(piece),
            Blocking::None => Some(0),
        };
        let unknown = || {
            Error::corrupt(format_args!(
                "zone {} has material {material}, which is not among the numbers that the first step lists",
                zones.start
            ))
        };
        let block =
            index.and_then(|index| self.joined.blocks.get_mut(index)).ok_or_else(unknown)?;
        block.is_mixed |= *block.form.get_or_insert(form) != form || form.1 == 0;
        block.cells.push(piece, zones);
        Ok(())
    }

    /// Each zone's material, or nothing if the piece has none.
    fn materials(&self, domain: Domain, zones: usize) -> Result<Vec<i32>> {
        let Blocking::Material(path) = &self.catalog.blocking else { return Ok(Vec::new()) };
        let Some(piece) = self.files.locate(path, domain)? else { return Ok(Vec::new()) };
        let material: Material = piece.get()?;
        let len = material.zones.len();
        if len != zones && len != 0 {
            return piece.blame(Err(Error::corrupt(format_args!(
                "it has {len} zones, but its mesh has {zones}"
            ))));
        }
        let mut grid = Grid::new(&material.sizes);
        grid.major_order = material.major_order;
        let numbers = piece.blame(material.dominant())?;
        if grid.major_order == MajorOrder::Row {
            Ok(numbers)
        } else {
            read_range(&numbers.into(), Some(&grid), 0..len)?.into_vec()
        }
    }
}

/// Runs of zones, each with the shape and size of its cells. The size is 0 where it varies.
fn forms(mesh: &Mesh<'_>) -> Vec<((Shape, usize), usize)> {
    let zones = mesh.zone_count() as usize;
    match mesh {
        Mesh::Ucd(mesh) => {
            let runs = mesh.zones.iter().flat_map(|list| &list.runs);
            let runs = runs.map(|run| {
                (
                    (run.shape.cell(), if run.holds_counts() { 0 } else { run.size as usize }),
                    run.count as usize,
                )
            });
            runs.chain(
                mesh.polyhedra.iter().map(|list| ((Shape::POLYHEDRON, 0), list.face_counts.len())),
            )
            .collect()
        }
        Mesh::Quad(mesh) => {
            let thick = mesh.grid.sizes.iter().filter(|&&nodes| nodes > 1).count();
            vec![(
                ([Shape::VERTEX, Shape::LINE, Shape::QUAD, Shape::HEXAHEDRON][thick], 1 << thick),
                zones,
            )]
        }
        _ => vec![((Shape::VERTEX, 1), zones)],
    }
}

/// Whether each zone is a ghost, by any of Silo's ways to say so.
fn ghosts(mesh: &Mesh<'_>) -> Result<Vec<bool>> {
    let mut ghosts = Vec::new();
    let mut add = |count: usize,
                   labels: &Column<'_>,
                   grid: Option<&Grid>,
                   is_outside: &dyn Fn(usize) -> bool| {
        let labels = read_range(labels, grid.filter(|_| !labels.is_empty()), 0..labels.len())?;
        ghosts.extend((0..count).map(|zone| {
            is_outside(zone) || labels.get::<i64>(zone).is_some_and(|label| label != 0)
        }));
        Ok::<_, Error>(())
    };
    match mesh {
        Mesh::Ucd(mesh) => {
            if let Some(list) = &mesh.zones {
                let count = list.zone_count() as usize;
                let real = list.leading_ghosts as usize..count - list.trailing_ghosts as usize;
                add(count, &list.labels.ghosts, None, &|zone| !real.contains(&zone))?;
            }
            if let Some(list) = &mesh.polyhedra {
                // Writers that take these for counts of ghosts, as in a plain zone list, pass zeros.
                let real = i64::from(list.first_real_zone)..=if list.last_real_zone > 0 {
                    list.last_real_zone.into()
                } else {
                    i64::MAX
                };
                add(list.face_counts.len(), &list.labels.ghosts, None, &|zone| {
                    !real.contains(&(zone as i64))
                })?;
            }
        }
        Mesh::Quad(quad) => {
            let grid = quad.grid.zones();
            let size = |axis| grid.sizes.get(axis).map_or(1, |&size: &u32| size as usize);
            let is_outside = |zone: usize| {
                let indices = [zone % size(0), zone / size(0) % size(1), zone / size(0) / size(1)];
                (0..3).any(|axis| !grid.real_indices(axis).contains(&indices[axis]))
            };
            add(mesh.zone_count() as usize, &quad.ghost_zones, Some(&grid), &is_outside)?;
        }
        _ => add(mesh.zone_count() as usize, &mesh.options().ghost_nodes, None, &|_| false)?,
    }
    Ok(ghosts)
}

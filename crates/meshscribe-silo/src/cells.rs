//! Between Silo's zones and the cells that all of meshscribe shares, which are in VTK's order.

use alloc::boxed::Box;
use alloc::vec::Vec;

use meshscribe_io::{Array, Chain, Error, Permuted, Result, ScalarType, Values};
use meshscribe_mesh::{Cell, CellList, Cells, Shape};

use crate::objects::Stored;
use crate::{Column, Grid, Mesh, PolyhedralZoneList, UcdMesh, ZoneList, ZoneRun, ZoneShape};

const SAME: &[u8] = &[0, 1, 2, 3, 4, 5, 6, 7];

/// Each shape of fixed size, its cell, and for each of the zone's nodes the cell's that it is.
const ZOO: [(ZoneShape, Shape, &[u8]); 10] = [
    (ZoneShape::Beam, Shape::LINE, &[0, 1]),
    (ZoneShape::Triangle, Shape::TRIANGLE, &[0, 1, 2]),
    (ZoneShape::Quad, Shape::QUAD, &[0, 1, 2, 3]),
    (ZoneShape::Tetrahedron, Shape::TETRA, &[1, 0, 2, 3]),
    (ZoneShape::Pyramid, Shape::PYRAMID, &[0, 3, 2, 1, 4]),
    (ZoneShape::Prism, Shape::WEDGE, &[1, 4, 3, 0, 2, 5]),
    (ZoneShape::Hexahedron, Shape::HEXAHEDRON, SAME),
    // These are only written.
    (ZoneShape::Beam, Shape::VERTEX, &[0, 0]),
    (ZoneShape::Quad, Shape::PIXEL, &[0, 1, 3, 2]),
    (ZoneShape::Hexahedron, Shape::VOXEL, &[0, 1, 3, 2, 4, 5, 7, 6]),
];

fn zoo_entry(shape: Shape) -> Option<(ZoneShape, &'static [u8])> {
    ZOO.iter().find(|entry| entry.1 == shape.linear()).map(|entry| (entry.0, entry.2))
}

impl ZoneShape {
    /// The zone that stands for a cell of this shape, if Silo has one.
    ///
    /// A cell of higher order keeps its corners, and a vertex is a beam of no length.
    pub fn for_cell(shape: Shape) -> Option<Self> {
        match shape.linear() {
            Shape::POLYGON => Some(Self::Polygon),
            Shape::POLYHEDRON => Some(Self::Polyhedron),
            _ => zoo_entry(shape).map(|entry| entry.0),
        }
    }

    /// The cell that a zone of this shape is.
    pub fn cell(self) -> Shape {
        let other = if self == Self::Polygon { Shape::POLYGON } else { Shape::POLYHEDRON };
        ZOO.iter().find(|entry| entry.0 == self).map_or(other, |entry| entry.1)
    }

    /// For each of the cell's nodes, the zone's that it is. Empty where the size is not fixed.
    fn cell_order(self) -> Vec<u8> {
        let order = zoo_entry(self.cell()).map_or(&[][..], |entry| entry.1);
        let mut inverse: Vec<u8> = SAME[..order.len()].to_vec();
        inverse.sort_by_key(|&node| order[usize::from(node)]);
        inverse
    }
}

impl<'a> ZoneList<'a> {
    /// The zones for these lists of cells, one list after another. See [`ZoneShape::for_cell`].
    ///
    /// Uniform first-order cells are reordered as they are written, and others are copied.
    pub fn from_cells(lists: impl IntoIterator<Item = &'a Cells<'a>>) -> Result<Self> {
        let (mut runs, mut links) = (Vec::new(), Vec::<Box<dyn Values + Send>>::new());
        for cells in lists.into_iter().filter(|cells| !cells.is_empty()) {
            let count = crate::count(cells.len() as u64, "zones")?;
            if let Cells::Uniform { shape, nodes_per_cell, connectivity } = cells
                && let Some((shape, order)) =
                    zoo_entry(*shape).filter(|entry| entry.1.len() == *nodes_per_cell)
            {
                add_run(&mut runs, ZoneRun::new(shape, count));
                links.push(match SAME.starts_with(order) {
                    true => Box::new(connectivity.view()),
                    false => Box::new(Permuted::new(connectivity.view(), order)),
                });
            } else {
                links.push(Box::new(Array::from(copy_cells(cells, &mut runs)?)));
            }
        }
        Ok(Self::new(runs, Column::view(Chain::new(ScalarType::I32, links))))
    }
}

fn add_run(runs: &mut Vec<ZoneRun>, run: ZoneRun) {
    match runs.last_mut().filter(|last| last.shape == run.shape) {
        Some(last) if run.shape == ZoneShape::Polyhedron => {
            (last.count, last.size) = (last.count + run.count, last.size.saturating_add(run.size));
        }
        Some(last) if last.size == run.size => last.count = last.count.saturating_add(run.count),
        _ => runs.push(run),
    }
}

fn copy_cells(cells: &Cells<'_>, runs: &mut Vec<ZoneRun>) -> Result<Vec<i64>> {
    let (mut nodes, mut cell) = (Vec::new(), Cell::default());
    for index in 0..cells.len() {
        let copied =
            cells.copy_cell(index, &mut cell).filter(|()| cell.shape.accepts(cell.nodes.len()));
        copied.ok_or_else(|| Error::invalid(format_args!("cell {index} has the wrong nodes")))?;
        let shape = ZoneShape::for_cell(cell.shape);
        let shape =
            shape.ok_or_else(|| Error::unsupported(format_args!("Silo has no {}", cell.shape)))?;
        let start = nodes.len();
        match zoo_entry(cell.shape) {
            Some((_, order)) => {
                nodes.extend(order.iter().map(|&node| cell.nodes[usize::from(node)]))
            }
            None if shape == ZoneShape::Polyhedron => {
                nodes.push(cell.faces.len() as i64);
                for face in &cell.faces {
                    nodes.push(face.len() as i64);
                    nodes.extend(face);
                }
            }
            None if cell.shape == Shape::POLYGON => nodes.extend(&cell.nodes),
            None => nodes.extend(&cell.nodes[..cell.nodes.len() / 2]),
        }
        add_run(runs, ZoneRun { shape, count: 1, size: (nodes.len() - start) as u32 });
    }
    Ok(nodes)
}

impl Mesh<'_> {
    /// Reads all zones, ghosts included, as cells whose nodes count from 0 and are checked.
    ///
    /// A quad mesh gives lines, quadrilaterals or hexahedra. Both they and its nodes are numbered
    /// with x running fastest, whatever its major order. A point mesh gives vertices.
    pub fn cells(&self) -> Result<Cells<'static>> {
        self.check_counts()?;
        match self {
            Self::Ucd(mesh) => ucd_cells(mesh),
            Self::Quad(mesh) => grid_cells(&Grid::new(&mesh.grid.sizes)),
            Self::Point(_) => {
                Ok(Cells::uniform(Shape::VERTEX, (0..self.node_count() as i32).collect::<Vec<_>>()))
            }
        }
    }
}

fn ucd_cells(mesh: &UcdMesh<'_>) -> Result<Cells<'static>> {
    let (node_count, mut list) = (mesh.size().nodes, CellList::new());
    if let Some(zones) = &mesh.zones {
        let mut nodes = zones.nodes.read::<i32>()?;
        ZoneList { nodes: (&nodes).into(), ..zones.clone() }.check_nodes(node_count)?;
        let first = zones
            .runs
            .first()
            .filter(|first| first.shape.node_count().is_some() && mesh.polyhedra.is_none());
        if let Some(run) =
            first.filter(|first| zones.runs.iter().all(|run| run.shape == first.shape))
        {
            let order = run.shape.cell_order();
            let mut zone = [0; 8];
            for cell in nodes.chunks_exact_mut(order.len()) {
                zone[..order.len()].copy_from_slice(cell);
                for (node, &from) in cell.iter_mut().zip(&order) {
                    *node = zone[usize::from(from)] - zones.origin as i32;
                }
            }
            return Ok(Cells::uniform(run.shape.cell(), nodes));
        }
        push_zones(zones, &nodes, &mut list);
    }
    if let Some(polyhedra) = &mesh.polyhedra {
        polyhedra.check_indices(node_count)?;
        push_polyhedra(polyhedra, &mut list)?;
    }
    Ok(list.finish())
}

/// Takes the next `len` entries of a list that has been checked.
fn take<'l>(list: &mut &'l [i32], len: usize) -> &'l [i32] {
    list.split_off(..len).unwrap_or_default()
}

fn take_count(list: &mut &[i32]) -> usize {
    list.split_off_first().map_or(0, |&count| count as usize)
}

fn from_origin(nodes: &[i32], origin: u32) -> Vec<i64> {
    nodes.iter().map(|&node| i64::from(node) - i64::from(origin)).collect()
}

fn push_zones(zones: &ZoneList<'_>, mut nodes: &[i32], list: &mut CellList) {
    for run in &zones.runs {
        let order = run.shape.cell_order();
        let mut next = |size: Option<usize>| {
            let size = size.unwrap_or_else(|| take_count(&mut nodes));
            from_origin(take(&mut nodes, size), zones.origin)
        };
        for _ in 0..run.count {
            list.push(&match run.shape {
                ZoneShape::Polyhedron => {
                    let faces =
                        next(Some(1)).first().map_or(0, |count| count + i64::from(zones.origin));
                    Cell::polyhedron((0..faces).map(|_| next(None)).collect())
                }
                ZoneShape::Polygon => {
                    Cell::new(Shape::POLYGON, next((run.size > 0).then_some(run.size as usize)))
                }
                shape => {
                    let zone = next(Some(order.len()));
                    Cell::new(
                        shape.cell(),
                        order.iter().map(|&from| zone[usize::from(from)]).collect(),
                    )
                }
            });
        }
    }
}

fn push_polyhedra(zones: &PolyhedralZoneList<'_>, list: &mut CellList) -> Result<()> {
    let (nodes, faces) = (zones.nodes.read::<i32>()?, zones.faces.read::<i32>()?);
    let (mut nodes, mut faces) = (nodes.as_slice(), faces.as_slice());
    let face_nodes: Vec<_> = zones
        .node_counts
        .read::<u32>()?
        .iter()
        .map(|&len| take(&mut nodes, len as usize))
        .collect();
    let face = |&face: &i32| {
        let mut nodes = from_origin(face_nodes[face.max(!face) as usize], zones.origin);
        if face < 0 {
            nodes.reverse();
        }
        nodes
    };
    // Each face has two sides. More uses would also let a small file make a vast mesh.
    let used: u64 =
        faces.iter().map(|&face| face_nodes[face.max(!face) as usize].len() as u64).sum();
    if used > 2 * zones.nodes.len() as u64 {
        return Err(Error::invalid("a face belongs to more than two zones"));
    }
    for count in zones.face_counts.read::<u32>()? {
        list.push(&Cell::polyhedron(take(&mut faces, count as usize).iter().map(face).collect()));
    }
    Ok(())
}

fn grid_cells(grid: &Grid) -> Result<Cells<'static>> {
    let strides = grid.strides();
    let thick = |axis: &usize| grid.sizes.get(*axis).is_some_and(|&nodes| nodes > 1);
    let steps: Vec<usize> = (0..3).filter(thick).map(|axis| strides[axis]).collect();
    let (shape, corners) = match steps[..] {
        [a] => (Shape::LINE, alloc::vec![0, a]),
        [a, b] => (Shape::QUAD, alloc::vec![0, a, a + b, b]),
        [a, b, c] => (Shape::HEXAHEDRON, alloc::vec![0, a, a + b, b, c, a + c, a + b + c, b + c]),
        _ => (Shape::VERTEX, alloc::vec![0]),
    };
    let zones = grid.zones();
    let len = (zones.checked_len()? as usize).saturating_mul(corners.len());
    let mut nodes = Array::zeros(ScalarType::I32, len)?.into_vec::<i32>()?;
    for (cell, first) in
        nodes.chunks_exact_mut(corners.len()).zip(zones.indices().map(|zone| grid.position(zone)))
    {
        cell.iter_mut().zip(&corners).for_each(|(node, corner)| *node = (first + corner) as i32);
    }
    Ok(Cells::uniform(shape, nodes))
}

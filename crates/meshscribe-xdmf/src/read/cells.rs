//! The cells of one grid.

use alloc::format;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Array, Error, Result, Values};
use meshscribe_mesh::{Cell, CellList, Cells, Shape};

use super::grid::{Geometry, Grid, Topology};
use super::heavy::Heavy;
use super::item::DataItem;
use super::number::product;
use super::parts::StoredBlock;
use crate::topology::{CellType, POLYHEDRON, POLYVERTEX};

/// How a list of cells of several types marks each one.
#[derive(Clone, Copy)]
enum Codes {
    /// XDMF's `Mixed`.
    Mixed,
    /// XDMF's `Polyhedron`, which needs no code.
    Polyhedra,
    /// Our own: VTK's code and a count.
    Exact,
}

impl Grid {
    pub(super) fn cell_count(&self, heavy: &Heavy) -> Result<u64> {
        match &self.topology {
            Topology::Points => Ok(self.point_shape(heavy)?.0),
            Topology::Structured(lattice) if lattice.contains(&0) => Ok(0),
            Topology::Structured(lattice) => product(&lattice.map(|points| (points - 1).max(1))),
            Topology::Unstructured { cell_type, cells, .. } => match (cell_type, cells) {
                (None | Some(POLYHEDRON), Some(cells)) => Ok(*cells),
                (None | Some(POLYHEDRON), None) => Ok(self.read_listed(heavy)?.len() as u64),
                (Some(_), _) => Ok(self.uniform_size(heavy)?.0),
            },
        }
    }

    /// The number of cells of a topology of one type, and the nodes of each.
    fn uniform_size(&self, heavy: &Heavy) -> Result<(u64, u64)> {
        let Topology::Unstructured {
            cell_type: Some(cell_type), nodes_per_cell, cells, nodes, ..
        } = &self.topology
        else {
            return Err(Error::corrupt("its Topology is not of one type"));
        };
        let shape = match nodes {
            Some(item) => heavy.shape(item)?,
            None => [self.point_shape(heavy)?.0].into(),
        };
        let (len, columns) = (product(&shape)?, shape.get(1..).and_then(<[u64]>::last).copied());
        let by_count = cells.and_then(|cells| len.checked_div(cells));
        let usual = if *cell_type == POLYVERTEX { 1 } else { 2 };
        let size = cell_type.node_count().map(|nodes| nodes as u64);
        let size = size
            .or(columns.filter(|&n| n > 1))
            .or(*nodes_per_cell)
            .or(by_count)
            .unwrap_or(usual)
            .max(1);
        let is_misshapen =
            *cells == shape.first().copied() && shape.len() == 2 && columns != Some(size);
        if len % size != 0
            || len > 0 && is_misshapen
            || cells.is_some_and(|cells| cells > len / size)
        {
            let (cells, name) = (cells.unwrap_or(len / size), cell_type.name);
            return Err(Error::corrupt(format!(
                "its Topology has an array of {shape:?} for {cells} cells of type {name}, with {size} nodes each"
            )));
        }
        Ok((cells.unwrap_or(len / size), size))
    }

    /// Some cells of the topology, with the grid's own point positions.
    pub(super) fn read_cells(&self, heavy: &Heavy, range: Range<u64>) -> Result<Cells<'static>> {
        let in_order = |shape, size: u64| {
            heavy.check_derived(
                self.backing(heavy),
                (range.end - range.start).saturating_mul(size),
            )?;
            let nodes: Vec<_> =
                (range.start * size..range.end * size).map(|node| node as i64).collect();
            Ok(Cells::Uniform { shape, nodes_per_cell: size as usize, connectivity: nodes.into() })
        };
        match &self.topology {
            Topology::Points => in_order(Shape::VERTEX, 1),
            Topology::Structured(lattice) => self.lattice_cells(heavy, *lattice, range),
            Topology::Unstructured { cell_type: None | Some(POLYHEDRON), .. } => {
                select(self.read_listed(heavy)?, range)
            }
            Topology::Unstructured { cell_type: Some(cell_type), base, nodes, .. } => {
                let (cells, size) = self.uniform_size(heavy)?;
                if range.end > cells {
                    return Err(Error::corrupt(format!(
                        "its Topology has {cells} cells, not {}",
                        range.end
                    )));
                }
                let shape = cell_type.shape(size as usize);
                let Some(item) = nodes else {
                    return in_order(shape, size);
                };
                let connectivity =
                    indices(heavy.read_range(item, range.start * size..range.end * size)?, *base)?;
                Ok(Cells::Uniform { shape, nodes_per_cell: size as usize, connectivity })
            }
        }
    }

    /// All cells of a `Mixed` or `Polyhedron` topology.
    fn read_listed(&self, heavy: &Heavy) -> Result<Cells<'static>> {
        let Topology::Unstructured { cell_type, cells, base, nodes: Some(item), .. } =
            &self.topology
        else {
            return Err(Error::corrupt("its Topology holds no DataItem"));
        };
        let codes = if cell_type.is_some() { Codes::Polyhedra } else { Codes::Mixed };
        decode(&heavy.read(item)?, codes, *cells, *base)
    }

    /// Some cells of a block of our manifest, counted from the block's first.
    pub(super) fn read_block(
        &self,
        heavy: &Heavy,
        block: &StoredBlock,
        range: Range<u64>,
    ) -> Result<Cells<'static>> {
        let listed = |item: &DataItem, span: Range<u64>, codes| {
            let count = block.rows.end - block.rows.start;
            if block.uniform.is_none() {
                return select(
                    decode(&heavy.read_range(item, span)?, codes, Some(count), 0)?,
                    range.clone(),
                );
            }
            // Cells of one kind are equally long, so a range of them can be read alone.
            let size = (span.end - span.start) / count;
            let span = span.start + range.start * size..span.start + range.end * size;
            decode(&heavy.read_range(item, span)?, codes, Some(range.end - range.start), 0)
        };
        match (&block.exact, &block.span, &self.topology) {
            (Some(exact), ..) => listed(exact, 0..heavy.len(exact)?, Codes::Exact),
            (None, Some(span), Topology::Unstructured { nodes: Some(item), .. }) => {
                listed(item, span.clone(), Codes::Mixed)
            }
            _ => {
                self.read_cells(heavy, block.rows.start + range.start..block.rows.start + range.end)
            }
        }
    }

    /// As in VTK, grids whose lines follow the axes have voxels and pixels.
    fn lattice_cells(
        &self,
        heavy: &Heavy,
        lattice: [u64; 3],
        range: Range<u64>,
    ) -> Result<Cells<'static>> {
        product(&lattice)?;
        let strides = [1, lattice[0], lattice[0].saturating_mul(lattice[1])];
        let axes: Vec<_> = (0..3).filter(|&axis| lattice[axis] > 1).collect();
        let is_aligned = matches!(self.geometry, Geometry::Axes(_) | Geometry::Lattice(..));
        let (shape, order): (_, &[usize]) = match (axes.len(), is_aligned) {
            (0, _) => (Shape::VERTEX, &[0]),
            (1, _) => (Shape::LINE, &[0, 1]),
            (2, true) => (Shape::PIXEL, &[0, 1, 2, 3]),
            (2, false) => (Shape::QUAD, &[0, 1, 3, 2]),
            (_, true) => (Shape::VOXEL, &[0, 1, 2, 3, 4, 5, 6, 7]),
            (_, false) => (Shape::HEXAHEDRON, &[0, 1, 3, 2, 4, 5, 7, 6]),
        };
        let offset = |corner: &usize| {
            let far = axes.iter().enumerate().filter(|(bit, _)| corner >> bit & 1 == 1);
            far.map(|(_, &axis)| strides[axis]).sum::<u64>()
        };
        let offsets: Vec<_> = order.iter().map(offset).collect();
        let len = (range.end - range.start).saturating_mul(order.len() as u64);
        let mut nodes = Vec::with_capacity(heavy.check_derived(self.backing(heavy), len)?);
        for mut cell in range {
            let mut first = 0;
            for &axis in &axes {
                first += cell % (lattice[axis] - 1) * strides[axis];
                cell /= lattice[axis] - 1;
            }
            nodes.extend(offsets.iter().map(|offset| (first + offset) as i64));
        }
        Ok(Cells::uniform(shape, nodes))
    }
}

/// Positions from 0, as integers. PETSc, for one, describes them as floats.
pub(super) fn indices(values: Array<'static>, base: i64) -> Result<Array<'static>> {
    if base == 0 && !values.scalar_type().is_float() {
        return Ok(values);
    }
    let mut values = values.into_vec::<i64>()?;
    values.iter_mut().for_each(|value| *value = value.saturating_sub(base));
    Ok(values.into())
}

/// A range of `cells`, which stay uniform or mixed.
fn select(cells: Cells<'static>, range: Range<u64>) -> Result<Cells<'static>> {
    if range == (0..cells.len() as u64) {
        return Ok(cells);
    }
    let selected = cells.select(range.start as usize..range.end as usize);
    let selected = selected.ok_or_else(|| Error::corrupt("has fewer cells than it says"))?;
    if matches!(cells, Cells::Mixed { .. }) { as_mixed(selected) } else { Ok(selected) }
}

pub(super) fn as_mixed(cells: Cells<'static>) -> Result<Cells<'static>> {
    let (len, offsets) = (cells.len(), cells.offsets().to_array()?);
    Ok(match cells {
        Cells::Uniform { shape, connectivity, .. } => {
            Cells::mixed(alloc::vec![shape; len], offsets, connectivity)
        }
        mixed => mixed,
    })
}

/// Decodes `count` cells, or all that there are. Values after them are passed over, as VTK does.
fn decode(values: &Array, codes: Codes, count: Option<u64>, base: i64) -> Result<Cells<'static>> {
    let values = values.to_slice::<i64>()?;
    let mut rest = Decoder { values: &values, base };
    let (mut list, mut cell, mut decoded) = (CellList::new(), Cell::default(), 0);
    while count.map_or(!rest.values.is_empty(), |count| decoded < count) {
        rest.cell(codes, &mut cell)
            .map_err(|error| error.in_object(format_args!("cell {decoded}")))?;
        list.push(&cell);
        decoded += 1;
    }
    Ok(list.finish())
}

struct Decoder<'a> {
    values: &'a [i64],
    base: i64,
}

impl Decoder<'_> {
    fn cell(&mut self, codes: Codes, cell: &mut Cell) -> Result<()> {
        let code = match codes {
            Codes::Polyhedra => POLYHEDRON.code.into(),
            _ => self.take(1)?[0],
        };
        let unknown = || Error::corrupt(format!("has the unknown type code {code}"));
        let (shape, nodes) = if let Codes::Exact = codes {
            (u8::try_from(code).ok().and_then(Shape::from_code).ok_or_else(unknown)?, self.count()?)
        } else {
            let cell_type = CellType::from_code(code).ok_or_else(unknown)?;
            let nodes = cell_type.node_count().map_or_else(|| self.count(), Ok)?;
            (cell_type.shape(nodes), nodes)
        };
        if shape == Shape::POLYHEDRON {
            let face = |_| self.count().and_then(|nodes| Ok(self.nodes(nodes)?.collect()));
            *cell = Cell::polyhedron((0..nodes).map(face).collect::<Result<_>>()?);
        } else {
            cell.shape = shape;
            cell.faces.clear();
            cell.nodes.clear();
            cell.nodes.extend(self.nodes(nodes)?);
        }
        Ok(())
    }

    fn nodes(&mut self, count: usize) -> Result<impl Iterator<Item = i64>> {
        let base = self.base;
        Ok(self.take(count)?.iter().map(move |node| node.saturating_sub(base)))
    }

    fn count(&mut self) -> Result<usize> {
        let count = self.take(1)?[0];
        usize::try_from(count).map_err(|_| Error::corrupt(format!("has the count {count}")))
    }

    fn take(&mut self, count: usize) -> Result<&[i64]> {
        let ends_early = || Error::corrupt("the array of the Topology ends within it");
        let taken;
        (taken, self.values) = self.values.split_at_checked(count).ok_or_else(ends_early)?;
        Ok(taken)
    }
}

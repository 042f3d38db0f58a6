//! One piece of a grid at one step.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use meshscribe_io::{Array, ArrayMut, Context, Error, Result, Values};
use meshscribe_mesh::{Cells, Faces, Shape};

use super::steps::blame_file;
use super::{Block, DataArray};
use crate::schema::{Association, CATEGORIES, GridKind, ListNames};
use crate::stored::Stored;

/// Tells apart the meshes that a block stores. Steps with equal versions share their storage.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MeshVersion {
    pub(super) points: [u64; 3],
    pub(super) cells: [u64; 4],
}

impl MeshVersion {
    /// Whether both have the same cells, though the points may have moved.
    pub fn has_cells_of(&self, other: &Self) -> bool {
        self.cells == other.cells
    }
}

/// Where a partition's share of a list of lists is.
#[derive(Clone)]
pub(crate) struct ListSpan {
    /// A PolyData category, or empty.
    pub(super) folder: &'static str,
    pub(super) names: &'static ListNames,
    pub(crate) first_offset: u64,
    pub(crate) lists: Range<u64>,
    pub(crate) entries: Range<u64>,
}

impl ListSpan {
    pub(super) fn path(folder: &str, name: &str) -> String {
        if folder.is_empty() { name.into() } else { format!("{folder}/{name}") }
    }

    /// The rows of each of its datasets up to its end, if that is after `parts` partitions.
    pub(crate) fn ends(&self, parts: u64) -> [(String, u64); 4] {
        [
            (self.names.list_counts, parts),
            (self.names.entry_counts, parts),
            (self.names.offsets, self.first_offset + self.list_count() + 1),
            (self.names.entries, self.entries.end),
        ]
        .map(|(name, rows)| (Self::path(self.folder, name), rows))
    }

    pub(super) fn list_count(&self) -> u64 {
        self.lists.end - self.lists.start
    }
}

/// One piece of a [`Block`] at one step.
#[derive(Clone)]
pub struct Partition {
    pub(super) block: Arc<Block>,
    pub(super) step: u64,
    pub(crate) points: Range<u64>,
    pub(crate) cells: Range<u64>,
    /// The first point and cell of the step's first partition.
    pub(super) starts: [u64; 2],
    pub(crate) lists: Vec<ListSpan>,
}

impl Partition {
    /// The number of its points or cells.
    pub fn count(&self, association: Association) -> u64 {
        let range = [&self.points, &self.cells][association as usize];
        range.end - range.start
    }

    /// The x, y and z of each point. An image's or rectilinear grid's are computed.
    pub fn points(&self) -> Result<Array<'static>> {
        let read = || {
            if let Some(lattice) = &self.block.lattice {
                return lattice.points(&self.block, self.step);
            }
            let dataset = self.block.group.dataset("Points")?;
            if !dataset.is_empty() && !matches!(dataset.shape(), [_, 3]) {
                let cause = format_args!("its shape {:?} is not (points, 3)", dataset.shape());
                return Err(Error::corrupt(cause).in_object(dataset.path()));
            }
            let points =
                Stored::new(&dataset, self.points.start, self.count(Association::Point), 3)?;
            points.load(&self.block.source)
        };
        read().in_file(self.block.source.location())
    }

    /// A rectilinear grid's coordinates along x, y and z.
    pub fn axes(&self) -> Result<[Array<'static>; 3]> {
        let axes = match &self.block.lattice {
            Some(lattice) if self.block.kind() == GridKind::Rectilinear => {
                lattice.axes(&self.block, self.step)
            }
            _ => Err(Error::invalid(format_args!("{} has no axes", self.block.kind()))),
        };
        axes.in_file(self.block.source.location())
    }

    /// Its cells, checked against its points, in the order of the cell data.
    ///
    /// As in VTK, an image or rectilinear grid has voxels or pixels.
    pub fn cells(&self) -> Result<Cells<'static>> {
        let cells = match &self.block.lattice {
            Some(lattice) => lattice.cells(self.block.kind(), &self.block.source),
            None if self.block.kind() == GridKind::PolyData => self.poly_cells(),
            None => self.unstructured_cells(),
        };
        cells
            .map_err(blame_file)
            .in_object(self.block.group.path())
            .in_file(self.block.source.location())
    }

    /// The values of one of the block's arrays.
    pub fn read(&self, array: &DataArray) -> Result<Array<'static>> {
        let values = self.stored(array).and_then(|values| values.load(&self.block.source));
        values.in_file(self.block.source.location())
    }

    /// Fills `out`, of any number type, with an array's values from tuple `first` on.
    pub fn read_into<'o>(
        &self,
        array: &DataArray,
        first: u64,
        out: impl Into<ArrayMut<'o>>,
    ) -> Result<()> {
        let first = usize::try_from(first).unwrap_or(usize::MAX).saturating_mul(array.components());
        let read = self.stored(array).and_then(|values| values.copy_to(first, out.into()));
        read.in_object(array.dataset.path()).in_file(self.block.source.location())
    }

    /// Reads what the file stores of the mesh, to find its faults.
    pub(super) fn read_mesh(&self, with_cells: bool) -> Result<()> {
        match self.block.kind() {
            GridKind::Image => Ok(()),
            GridKind::Rectilinear => self.axes().map(drop),
            kind if with_cells && !kind.is_lattice() => self.points().and(self.cells()).map(drop),
            _ => self.points().map(drop),
        }
    }

    /// The position of the partition's first tuple in an array's dataset.
    pub(crate) fn first_tuple(&self, array: &DataArray) -> Result<u64> {
        let association = array.association();
        let offset = array.offsets.as_ref().map(|table| table.get(self.step, 0)).transpose()?;
        if self.block.lattice.is_some() {
            let slice = if array.has_time_axis { offset.unwrap_or(self.step) } else { 0 };
            return Ok(slice.saturating_mul(self.count(association)));
        }
        let first = [self.points.start, self.cells.start][association as usize];
        let within_step = first - self.starts[association as usize];
        Ok(offset.map_or(first, |offset| offset.saturating_add(within_step)))
    }

    pub(crate) fn stored<'d>(&self, array: &'d DataArray) -> Result<Stored<'d>> {
        if !self.block.owns(array) {
            let cause = format_args!("the array {:?} belongs to another block", array.name());
            return Err(Error::invalid(cause));
        }
        let tuples = self.count(array.association());
        Stored::new(&array.dataset, self.first_tuple(array)?, tuples, array.components())
    }

    fn load(&self, path: &str, first: u64, count: u64) -> Result<Array<'static>> {
        Stored::new(&self.block.group.dataset(path)?, first, count, 1)?.load(&self.block.source)
    }

    /// A span's offsets and entries.
    fn read_lists(&self, span: &ListSpan) -> Result<(Array<'static>, Array<'static>)> {
        if span.lists.is_empty() {
            return Ok((alloc::vec![0_i64].into(), Vec::<i64>::new().into()));
        }
        let [offsets, entries] =
            [span.names.offsets, span.names.entries].map(|name| ListSpan::path(span.folder, name));
        Ok((
            self.load(&offsets, span.first_offset, span.list_count() + 1)?,
            self.load(&entries, span.entries.start, span.entries.end - span.entries.start)?,
        ))
    }

    fn unstructured_cells(&self) -> Result<Cells<'static>> {
        let codes = self.load("Types", self.cells.start, self.count(Association::Cell))?;
        let shape = |code| {
            Shape::from_code(code)
                .ok_or_else(|| Error::corrupt(format_args!("{code} is no cell type")))
        };
        let shapes: Result<Vec<Shape>> = codes.into_vec()?.into_iter().map(shape).collect();
        let (offsets, connectivity) = self.read_lists(&self.lists[0])?;
        let faces = match &self.lists[1..] {
            [of_cells, faces] if !faces.lists.is_empty() => {
                let (cell_offsets, cell_faces) = self.read_lists(of_cells)?;
                let (face_offsets, face_nodes) = self.read_lists(faces)?;
                Some(Box::new(Faces { cell_offsets, cell_faces, face_offsets, face_nodes }))
            }
            _ => None,
        };
        let shapes = shapes.in_object("Types")?.into();
        self.checked(Cells::Mixed { shapes, offsets, connectivity, faces })
    }

    fn poly_cells(&self) -> Result<Cells<'static>> {
        let (mut shapes, mut offsets, mut connectivity) = (Vec::new(), alloc::vec![0], Vec::new());
        for span in &self.lists {
            let (ends, entries) = self.read_lists(span)?;
            let (ends, base) = (ends.into_vec::<i64>()?, connectivity.len() as i64);
            if (ends[0], ends[ends.len() - 1]) != (0, entries.len() as i64) {
                let cause = format_args!("its offsets do not cover its {} indices", entries.len());
                return Err(Error::corrupt(cause).in_object(span.folder));
            }
            let sizes = ends.windows(2).map(|pair| pair[1].saturating_sub(pair[0]));
            shapes.extend(sizes.map(|size| poly_shape(span.folder, size)));
            offsets.extend(ends[1..].iter().map(|end| end.saturating_add(base)));
            connectivity.extend_from_slice(&entries.to_slice::<i64>()?);
        }
        self.checked(Cells::mixed(shapes, offsets, connectivity))
    }

    /// Validates cells, and makes them uniform if they are.
    fn checked(&self, cells: Cells<'static>) -> Result<Cells<'static>> {
        cells
            .validate(usize::try_from(self.count(Association::Point)).unwrap_or(usize::MAX >> 1))?;
        let Some((shape, first)) = cells.span(0).filter(|_| cells.faces().is_none()) else {
            return Ok(cells);
        };
        let nodes_per_cell = first.len();
        let is_alike = |cell| {
            cells
                .span(cell)
                .is_some_and(|(its, nodes)| (its, nodes.len()) == (shape, nodes_per_cell))
        };
        let uniform = nodes_per_cell > 0 && (1..cells.len()).all(is_alike);
        Ok(match cells {
            Cells::Mixed { connectivity, .. } if uniform => {
                Cells::Uniform { shape, nodes_per_cell, connectivity }
            }
            mixed => mixed,
        })
    }
}

/// The shape that VTK gives to a cell of a PolyData category.
fn poly_shape(category: &str, nodes: i64) -> Shape {
    match (CATEGORIES.iter().position(|name| *name == category), nodes) {
        (_, 0) => Shape::EMPTY,
        (Some(0), 1) => Shape::VERTEX,
        (Some(0), _) => Shape::POLY_VERTEX,
        (Some(1), 2) => Shape::LINE,
        (Some(1), _) => Shape::POLY_LINE,
        (Some(2), 3) => Shape::TRIANGLE,
        (Some(2), 4) => Shape::QUAD,
        (Some(2), _) => Shape::POLYGON,
        _ => Shape::TRIANGLE_STRIP,
    }
}

impl fmt::Debug for Partition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Partition")
            .field("step", &self.step)
            .field("points", &self.points)
            .field("cells", &self.cells)
            .finish_non_exhaustive()
    }
}

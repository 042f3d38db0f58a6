//! Image, rectilinear and structured grids, whose cells follow from their dimensions.

use alloc::vec::Vec;

use meshscribe_hdf5::{Dataset, Group};
use meshscribe_io::{Array, Context, Error, Result, ScalarType, Source};
use meshscribe_mesh::{Cells, Shape};

use super::Block;
use super::steps::Steps;
use crate::schema::{AXES, AXIS_OFFSETS, Association, GridKind, cell_dimensions};
use crate::stored::Stored;

/// Where an image lies: point `i` is at `origin + direction × (spacing ∘ i)`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Placement {
    /// The position of the first point.
    pub origin: [f64; 3],
    /// The distance between points along each axis.
    pub spacing: [f64; 3],
    /// The matrix, row by row, whose columns are the directions of the axes.
    pub direction: [f64; 9],
}

impl Placement {
    pub(crate) fn upright(origin: [f64; 3], spacing: [f64; 3]) -> Self {
        Self { origin, spacing, direction: [1.0, 0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0] }
    }

    fn position(&self, index: [f64; 3]) -> [f64; 3] {
        core::array::from_fn(|row| {
            let along =
                |axis: usize| self.direction[3 * row + axis] * self.spacing[axis] * index[axis];
            self.origin[row] + (along(0) + along(1) + along(2))
        })
    }
}

#[derive(Clone)]
pub(super) struct Lattice {
    pub(super) dimensions: [u64; 3],
    pub(super) placement: Option<Placement>,
}

fn numbers<T: meshscribe_io::Scalar, const N: usize>(
    grid: &Group,
    name: &str,
) -> Result<Option<[T; N]>> {
    let Some(data) = grid.attribute(name)? else { return Ok(None) };
    let wrong = |_| Error::corrupt(format_args!("its {name} does not have {N} values"));
    data.to_vec::<T>()?.try_into().map(Some).map_err(wrong)
}

impl Lattice {
    pub(super) fn open(grid: &Group, kind: GridKind) -> Result<Self> {
        let missing = |name| Error::corrupt(format_args!("it has no {name} attribute"));
        let lattice = if kind == GridKind::Image {
            let extent: [i32; 6] =
                numbers(grid, "WholeExtent")?.ok_or_else(|| missing("WholeExtent"))?;
            let origin = numbers(grid, "Origin")?.ok_or_else(|| missing("Origin"))?;
            let spacing = numbers(grid, "Spacing")?.ok_or_else(|| missing("Spacing"))?;
            let mut placement = Placement::upright(origin, spacing);
            placement.direction = numbers(grid, "Direction")?.unwrap_or(placement.direction);
            placement.origin = placement.position([0, 2, 4].map(|low| f64::from(extent[low])));
            let span = |low: usize| i64::from(extent[low + 1]) - i64::from(extent[low]) + 1;
            let dimensions = [0, 2, 4].map(|low| span(low).max(0) as u64);
            Self { dimensions, placement: Some(placement) }
        } else {
            let dimensions = numbers(grid, "Dimensions")?.ok_or_else(|| missing("Dimensions"))?;
            Self { dimensions, placement: None }
        };
        let mut lengths = lattice.dimensions.into_iter();
        let points = lengths.try_fold(1_u64, |points, length| points.checked_mul(length.max(1)));
        if points.is_none_or(|points| points >= 1 << 56) {
            let dimensions = lattice.dimensions;
            return Err(Error::corrupt(format_args!("{dimensions:?} points are impossibly many")));
        }
        Ok(lattice)
    }

    fn lengths(&self, association: Association) -> [u64; 3] {
        if association == Association::Point {
            self.dimensions
        } else {
            cell_dimensions(self.dimensions)
        }
    }

    pub(super) fn count(&self, association: Association) -> u64 {
        self.lengths(association).iter().product()
    }

    /// An array's components, and whether its first axis is time.
    ///
    /// Writers differ in which axes of length 1 they leave out, so all of those are ignored.
    pub(super) fn classify(
        &self,
        dataset: &Dataset,
        association: Association,
        steps: Option<&Steps>,
    ) -> Result<(usize, bool)> {
        let squeezed =
            |shape: &[u64]| shape.iter().copied().filter(|&n| n != 1).collect::<Vec<_>>();
        let [x, y, z] = self.lengths(association);
        let (space, shape) = (squeezed(&[z, y, x]), dataset.shape());
        let components = |timed: bool| match squeezed(shape.get(usize::from(timed)..)?)
            .strip_prefix(space.as_slice())?
        {
            [] => Some((1, timed)),
            [components] if *components > 0 => Some((usize::try_from(*components).ok()?, timed)),
            _ => None,
        };
        let many_steps = steps.is_some_and(|steps| steps.count > 1);
        components(many_steps).or_else(|| components(!many_steps)).ok_or_else(|| {
            let cause =
                format_args!("its shape {shape:?} does not fit {x} × {y} × {z} {association}s");
            Error::corrupt(cause).in_object(dataset.path())
        })
    }

    pub(super) fn axes(&self, block: &Block, step: u64) -> Result<[Array<'static>; 3]> {
        let axis = |axis: usize| {
            let first = block.step_entry(AXIS_OFFSETS[axis], step, 0)?.unwrap_or(0);
            let dataset = block.group.dataset(AXES[axis])?;
            Stored::new(&dataset, first, self.dimensions[axis], 1)?.load(&block.source)
        };
        Ok([axis(0)?, axis(1)?, axis(2)?])
    }

    pub(super) fn points(&self, block: &Block, step: u64) -> Result<Array<'static>> {
        let count = self.count(Association::Point);
        if block.kind() == GridKind::Structured {
            let slice = block.step_entry("PointOffsets", step, 0)?.unwrap_or(0);
            let dataset = block.group.dataset("Points")?;
            return Stored::new(&dataset, slice.saturating_mul(count), count, 3)?
                .load(&block.source);
        }
        let mut axes: [Vec<f64>; 3] = Default::default();
        if self.placement.is_none() {
            for (axis, values) in axes.iter_mut().zip(self.axes(block, step)?) {
                *axis = values.into_vec()?;
            }
        }
        let points = block.source.allocate(ScalarType::F64, 3 * count);
        let mut points = points.in_object(block.group.path())?.into_vec::<f64>()?;
        for (point, index) in points.as_chunks_mut().0.iter_mut().zip(indices(self.dimensions)) {
            *point = match &self.placement {
                Some(placement) => placement.position(index.map(|i| i as f64)),
                None => core::array::from_fn(|axis| axes[axis][index[axis] as usize]),
            };
        }
        Ok(points.into())
    }

    pub(super) fn cells(&self, kind: GridKind, source: &Source) -> Result<Cells<'static>> {
        let [x, y, _] = self.dimensions;
        let strides = [1, x, x * y];
        let spanned = (0..3).filter(|&axis| self.dimensions[axis] > 1).map(|axis| strides[axis]);
        let is_even = kind != GridKind::Structured;
        let (shape, corners): (Shape, Vec<u64>) = match spanned.collect::<Vec<_>>()[..] {
            [i, j, k] if is_even => {
                (Shape::VOXEL, [0, i, j, i + j, k, i + k, j + k, i + j + k].into())
            }
            [i, j] if is_even => (Shape::PIXEL, [0, i, j, i + j].into()),
            [i, j, k] => (Shape::HEXAHEDRON, [0, i, i + j, j, k, i + k, i + j + k, j + k].into()),
            [i, j] => (Shape::QUAD, [0, i, i + j, j].into()),
            [i] => (Shape::LINE, [0, i].into()),
            _ => (Shape::VERTEX, [0].into()),
        };
        let (count, size) = (self.count(Association::Cell), corners.len());
        let mut entries =
            source.allocate(ScalarType::I64, count * size as u64)?.into_vec::<i64>()?;
        let cells = indices(cell_dimensions(self.dimensions));
        for (cell, [i, j, k]) in entries.chunks_exact_mut(size).zip(cells) {
            let first = i + j * strides[1] + k * strides[2];
            cell.iter_mut()
                .zip(&corners)
                .for_each(|(point, corner)| *point = (first + corner) as i64);
        }
        Ok(Cells::uniform(shape, entries))
    }
}

/// Every index of a lattice, with x fastest.
fn indices([x, y, z]: [u64; 3]) -> impl Iterator<Item = [u64; 3]> {
    let z = if x == 0 || y == 0 { 0 } else { z };
    (0..z).flat_map(move |k| (0..y).flat_map(move |j| (0..x).map(move |i| [i, j, k])))
}

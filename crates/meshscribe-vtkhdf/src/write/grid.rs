//! A rank's share of a grid, as the caller describes it.

use core::ops::Range;

use meshscribe_io::{Array, Error, Result};
use meshscribe_mesh::{Cells, Points};

use crate::read::Placement;
use crate::schema::GridKind;

/// One rank's share of a grid. Its arrays are borrowed, and never copied whole.
///
/// Points with one or two coordinates are stored with zeros for the others.
#[derive(Clone, Debug)]
pub struct Grid<'a> {
    pub(super) form: Form<'a>,
    /// What indices and offsets count from.
    pub(super) base: i64,
    pub(super) extent: Option<[Range<u64>; 3]>,
    direction: Option<[f64; 9]>,
}

#[derive(Clone, Debug)]
pub(super) enum Form<'a> {
    Unstructured(Points<'a>, Cells<'a>),
    PolyData(Points<'a>, Cells<'a>),
    Image([u64; 3], Placement),
    Rectilinear([Array<'a>; 3]),
    Structured([u64; 3], Points<'a>),
}

impl<'a> Grid<'a> {
    fn new(form: Form<'a>) -> Self {
        Self { form, base: 0, extent: None, direction: None }
    }

    /// Cells of any shapes, polyhedra included, whose indices refer to this rank's `points`.
    pub fn unstructured(points: Points<'a>, cells: Cells<'a>) -> Self {
        Self::new(Form::Unstructured(points, cells))
    }

    /// Vertices, then lines, then polygons, then triangle strips, in that order.
    pub fn poly_data(points: Points<'a>, cells: Cells<'a>) -> Self {
        Self::new(Form::PolyData(points, cells))
    }

    /// An evenly spaced lattice with `dimensions` points along x, y and z.
    pub fn image(dimensions: [u64; 3], origin: [f64; 3], spacing: [f64; 3]) -> Self {
        Self::new(Form::Image(dimensions, Placement::upright(origin, spacing)))
    }

    /// A lattice with these coordinates along x, y and z. Every rank passes the whole axes.
    pub fn rectilinear(axes: [impl Into<Array<'a>>; 3]) -> Self {
        Self::new(Form::Rectilinear(axes.map(Into::into)))
    }

    /// A lattice with `dimensions` points along its axes. `points` are those of this rank's
    /// extent, with the first axis fastest.
    pub fn structured(dimensions: [u64; 3], points: Points<'a>) -> Self {
        Self::new(Form::Structured(dimensions, points))
    }

    /// Says that the cells' indices and offsets count from 1, as in Fortran.
    #[must_use]
    pub fn with_one_based_indices(self) -> Self {
        Self { base: 1, ..self }
    }

    /// Sets the points of a lattice that this rank holds, and passes values for. Default: all.
    ///
    /// The ranks' cells must cover the lattice once, so neighbours both hold the points between
    /// them, as in VTK. A rank with nothing passes empty ranges.
    #[must_use]
    pub fn with_extent(self, extent: [Range<u64>; 3]) -> Self {
        Self { extent: Some(extent), ..self }
    }

    /// Turns an image: the columns of this matrix, given row by row, are its axes.
    #[must_use]
    pub fn with_direction(self, direction: [f64; 9]) -> Self {
        Self { direction: Some(direction), ..self }
    }

    /// The VTK class that it is stored as.
    pub fn kind(&self) -> GridKind {
        match self.form {
            Form::Unstructured(..) => GridKind::Unstructured,
            Form::PolyData(..) => GridKind::PolyData,
            Form::Image(..) => GridKind::Image,
            Form::Rectilinear(_) => GridKind::Rectilinear,
            Form::Structured(..) => GridKind::Structured,
        }
    }

    pub(super) fn dimensions(&self) -> Option<[u64; 3]> {
        match &self.form {
            Form::Unstructured(..) | Form::PolyData(..) => None,
            Form::Image(dimensions, _) | Form::Structured(dimensions, _) => Some(*dimensions),
            Form::Rectilinear(axes) => Some(axes.each_ref().map(|axis| axis.len() as u64)),
        }
    }

    pub(super) fn placement(&self) -> Option<Placement> {
        let Form::Image(_, upright) = self.form else { return None };
        Some(Placement { direction: self.direction.unwrap_or(upright.direction), ..upright })
    }

    /// Refuses settings that this kind of grid would ignore.
    pub(super) fn check_settings(&self) -> Result<()> {
        let kind = self.kind();
        let stray = [
            (self.base != 0 && kind.is_lattice(), "indices to count from 1"),
            (self.extent.is_some() && !kind.is_lattice(), "extent"),
            (self.direction.is_some() && kind != GridKind::Image, "direction"),
        ];
        match stray.into_iter().find(|(is_stray, _)| *is_stray) {
            Some((_, what)) => Err(Error::invalid(format_args!("{kind} has no {what}"))),
            None => Ok(()),
        }
    }
}

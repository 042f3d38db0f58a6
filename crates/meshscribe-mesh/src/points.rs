//! Point coordinates, interleaved or by axis.

use alloc::boxed::Box;
use alloc::vec::Vec;

use meshscribe_io::{
    Array, Component, Interleaved, Repeated, ScalarType, Values, with_scalar_type,
};

/// The coordinates of points in 1, 2 or 3 dimensions, as `f32` or `f64`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Points<'a> {
    /// `x0 y0 z0 x1 y1 z1 …`
    Interleaved {
        /// Coordinates per point.
        dimension: usize,
        /// The coordinates.
        values: Array<'a>,
    },
    /// An array per axis.
    Split(Vec<Array<'a>>),
}

impl<'a> Points<'a> {
    /// Points from `x0 y0 z0 x1 y1 z1 …`, with `dimension` coordinates each.
    pub fn interleaved(dimension: usize, values: impl Into<Array<'a>>) -> Self {
        Self::Interleaved { dimension, values: values.into() }
    }

    /// Points from an array per axis.
    pub fn split(axes: impl IntoIterator<Item = impl Into<Array<'a>>>) -> Self {
        Self::Split(axes.into_iter().map(Into::into).collect())
    }

    /// Coordinates per point.
    pub fn dimension(&self) -> usize {
        match self {
            Self::Interleaved { dimension, .. } => *dimension,
            Self::Split(axes) => axes.len(),
        }
    }

    /// The number of points.
    pub fn len(&self) -> usize {
        match self {
            Self::Interleaved { dimension, values } => {
                values.len().checked_div(*dimension).unwrap_or(0)
            }
            Self::Split(axes) => axes.first().map_or(0, Array::len),
        }
    }

    /// Whether there are no points.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The type of the coordinates.
    pub fn scalar_type(&self) -> ScalarType {
        match self {
            Self::Interleaved { values, .. } => values.scalar_type(),
            Self::Split(axes) => axes.first().map_or(ScalarType::F64, Array::scalar_type),
        }
    }

    /// One point, with zeros for the axes that it lacks.
    pub fn get(&self, index: usize) -> Option<[f64; 3]> {
        let mut point = [0.0; 3];
        for (axis, coordinate) in point.iter_mut().enumerate().take(self.dimension()) {
            *coordinate = match self {
                Self::Interleaved { dimension, values } => {
                    values.get(index.checked_mul(*dimension)?.checked_add(axis)?)?
                }
                Self::Split(axes) => axes[axis].get(index)?,
            };
        }
        Some(point)
    }

    /// One axis of all points, without a copy. An axis that they lack is zeros.
    pub fn axis(&self, axis: usize) -> Box<dyn Values + '_> {
        match self {
            _ if axis >= self.dimension() => with_scalar_type!(self.scalar_type(), T => {
                Box::new(Repeated::new(T::default(), self.len()))
            }),
            Self::Interleaved { dimension, values } => {
                Box::new(Component::new(values, axis, *dimension))
            }
            Self::Split(axes) => Box::new(axes[axis].view()),
        }
    }

    /// All points as tuples of `dimension` coordinates, without a copy.
    pub fn tuples(&self, dimension: usize) -> Box<dyn Values + '_> {
        match self {
            Self::Interleaved { dimension: own, values } if *own == dimension => {
                Box::new(values.view())
            }
            _ => Box::new(Interleaved::new(
                (0..self.dimension()).map(|axis| self.axis(axis)),
                dimension,
            )),
        }
    }

    /// Owns the coordinates, copying them if they were borrowed.
    pub fn into_owned(self) -> Points<'static> {
        match self {
            Self::Interleaved { dimension, values } => {
                Points::interleaved(dimension, values.into_owned())
            }
            Self::Split(axes) => Points::split(axes.into_iter().map(Array::into_owned)),
        }
    }
}

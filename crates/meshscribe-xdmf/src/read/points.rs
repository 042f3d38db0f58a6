//! The points of one grid.

use alloc::format;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Array, Chain, Error, Interleaved, Result, ScalarType, Values};
use meshscribe_mesh::Points;

use super::function::common_type;
use super::grid::{Geometry, Grid, Topology};
use super::heavy::Heavy;
use super::number::product;

impl Grid {
    /// The number of points, and the coordinates stored for each.
    pub(super) fn point_shape(&self, heavy: &Heavy) -> Result<(u64, usize)> {
        let (count, dimension) = match &self.geometry {
            Geometry::None => (0, 1),
            Geometry::Interleaved(dimension, item) => {
                let shape = heavy.shape(item)?;
                // XYZ is the default, and often stands over arrays of two columns.
                let dimension = match (dimension, shape.as_slice()) {
                    (None | Some(3), [_, .., 2]) if !self.is_planar_lattice(&shape) => 2,
                    (None | Some(2), [_, .., 3]) => 3,
                    _ => dimension.unwrap_or(3),
                };
                let len = product(&shape)?;
                if len % dimension as u64 != 0 {
                    return Err(Error::corrupt(format!(
                        "its {len} coordinates are not points of {dimension}"
                    )));
                }
                (len / dimension as u64, dimension)
            }
            Geometry::Split(axes) => (heavy.len(&axes[0])?, axes.len()),
            Geometry::Axes(axes) => (product(&self.lattice()?)?, axes.len()),
            Geometry::Lattice(rank, _) => (product(&self.lattice()?)?, *rank),
        };
        if let Topology::Structured(lattice) = &self.topology
            && product(lattice)? != count
        {
            return Err(Error::corrupt(format!(
                "has {count} points for a topology of {lattice:?}"
            )));
        }
        Ok((count, dimension))
    }

    /// Whether a last dimension of 2 is a structured grid's x axis, not the coordinates.
    fn is_planar_lattice(&self, shape: &[u64]) -> bool {
        let points = self.lattice().and_then(|lattice| product(&lattice));
        points
            .is_ok_and(|points| product(shape).is_ok_and(|len| Some(len) == points.checked_mul(3)))
    }

    fn lattice(&self) -> Result<[u64; 3]> {
        match self.topology {
            Topology::Structured(lattice) => Ok(lattice),
            _ => Err(Error::corrupt("its Geometry needs a structured Topology")),
        }
    }

    pub(super) fn coordinate_type(&self, heavy: &Heavy) -> Result<ScalarType> {
        let items = match &self.geometry {
            // No points widen no others.
            Geometry::None => return Ok(ScalarType::F32),
            Geometry::Lattice(..) => return Ok(ScalarType::F64),
            geometry => geometry.items(),
        };
        let types = items.iter().map(|item| heavy.scalar_type(item)).collect::<Result<Vec<_>>>()?;
        Ok(if common_type(types) == ScalarType::F32 { ScalarType::F32 } else { ScalarType::F64 })
    }

    /// Some points, interleaved, with `dimension` coordinates of `scalar_type` each.
    pub(super) fn read_points(
        &self,
        heavy: &Heavy,
        range: Range<u64>,
        dimension: usize,
        scalar_type: ScalarType,
    ) -> Result<Array<'static>> {
        let (count, stored) = self.point_shape(heavy)?;
        let typed = |array: Array<'static>| match array.scalar_type() == scalar_type {
            true => Ok(array),
            false => Chain::new(scalar_type, [array]).to_array(),
        };
        let points = match &self.geometry {
            Geometry::None => return Array::zeros(scalar_type, 0),
            Geometry::Interleaved(_, item) => {
                let span = range.start * stored as u64..range.end * stored as u64;
                let values = typed(heavy.read_range(item, span)?)?;
                if stored == dimension {
                    return Ok(values);
                }
                Points::interleaved(stored, values)
            }
            Geometry::Split(axes) => {
                let read = |axis| match heavy.len(axis)? {
                    len if len == count => typed(heavy.read_range(axis, range.clone())?),
                    len => Err(Error::corrupt(format!(
                        "one axis has {count} coordinates, and another {len}"
                    ))),
                };
                Points::Split(axes.iter().map(read).collect::<Result<_>>()?)
            }
            Geometry::Axes(_) | Geometry::Lattice(..) => {
                let axes = self.lattice_points(heavy, range, stored)?;
                Points::Split(
                    axes.into_iter().map(|axis| typed(axis.into())).collect::<Result<_>>()?,
                )
            }
        };
        Interleaved::new((0..dimension).map(|axis| points.axis(axis)), dimension).to_array()
    }

    fn lattice_points(
        &self,
        heavy: &Heavy,
        range: Range<u64>,
        rank: usize,
    ) -> Result<Vec<Vec<f64>>> {
        let lattice = self.lattice()?;
        heavy.check_derived(self.backing(heavy), (range.end - range.start).saturating_mul(3))?;
        let mut axes = Vec::new();
        for axis in 0..rank {
            let stride = lattice[..axis].iter().product::<u64>();
            let lines = range.clone().map(|point| point / stride % lattice[axis]);
            axes.push(match &self.geometry {
                Geometry::Axes(items) => {
                    let values = heavy.read(&items[axis])?.into_vec::<f64>()?;
                    if (values.len() as u64) < lattice[axis] {
                        let (found, name) = (values.len(), ["x", "y", "z"][axis]);
                        return Err(Error::corrupt(format!(
                            "has {found} values of {name} for a topology of {lattice:?}"
                        )));
                    }
                    lines.map(|line| values[line as usize]).collect()
                }
                Geometry::Lattice(_, pair) => {
                    let component = |index: usize| {
                        let values = heavy.read(&pair[index])?.into_vec::<f64>()?;
                        // XDMF lists z first. Two-dimensional grids sometimes have a spare third.
                        let given = &values[..values.len().min(rank)];
                        let value = given.iter().rev().nth(axis).copied();
                        value.or((lattice[axis] == 1).then_some(0.0)).ok_or_else(|| {
                            Error::corrupt(format!(
                                "its origin and spacing need {rank} values each"
                            ))
                        })
                    };
                    let (origin, spacing) = (component(0)?, component(1)?);
                    lines.map(|line| origin + line as f64 * spacing).collect()
                }
                _ => Vec::new(),
            });
        }
        Ok(axes)
    }

    /// The bytes that justify the points and cells which a structured grid only implies.
    pub(super) fn backing(&self, heavy: &Heavy) -> u64 {
        let attributes = self.attributes.values().map(|attribute| attribute.main_item());
        let sizes = self.mesh_items().chain(attributes).filter_map(|item| heavy.backing(item).ok());
        sizes.fold(heavy.tree.source(0).len(), u64::max)
    }
}

//! The geometry of image, rectilinear and structured grids, and their arrays' time axis.

use alloc::format;
use alloc::vec::Vec;

use meshscribe_hdf5::{Datatype, GroupId, Value};
use meshscribe_io::{Array, Context, Error, Result, ScalarType};

use super::block::BlockState;
use super::grid::{Form, Grid};
use super::shares::{Extent, Shares};
use super::store::{Content, Store};
use crate::read::Placement;
use crate::schema::{AXES, AXIS_OFFSETS, Association, GridKind, STEPS};
use crate::stored::number_type;

pub(super) fn validate(grid: &Grid<'_>, dimensions: [u64; 3]) -> Result<()> {
    let shares = Shares::Extent(Extent::new(dimensions, grid.extent.clone())?);
    if let Form::Structured(_, points) = &grid.form {
        points.validate().in_object("points")?;
        shares.check_len(Association::Point, 3, 3 * points.len()).in_object("points")?;
    }
    Ok(())
}

pub(super) fn describe_image(
    store: &mut Store<'_>,
    group: GroupId,
    [x, y, z]: [i32; 3],
    placement: &Placement,
) -> Result<()> {
    let mut set =
        |name, values: Array<'_>| store.file.set_attribute(group, name, Value::array(values));
    set("WholeExtent", (&[0, x - 1, 0, y - 1, 0, z - 1]).into())?;
    set("Origin", (&placement.origin).into())?;
    set("Spacing", (&placement.spacing).into())?;
    set("Direction", (&placement.direction).into())
}

impl BlockState {
    /// Collective: stores a lattice. With `reuse`, whatever the file ends with is not stored again.
    pub(super) fn write_lattice(
        &mut self,
        store: &mut Store<'_>,
        grid: &Grid<'_>,
        dimensions: [u64; 3],
        reuse: bool,
    ) -> Result<bool> {
        let extent = Extent::new(dimensions, grid.extent.clone())?;
        extent.check_tiling(store.team)?;
        self.shares = Some(Shares::Extent(extent));
        if self.dimensions.is_none() {
            (self.dimensions, self.placement) = (Some(dimensions), grid.placement());
            let dimensions = dimensions.map(|length| length as i32);
            match &self.placement {
                Some(placement) => describe_image(store, self.group, dimensions, placement)?,
                None => {
                    store.file.set_attribute(self.group, "Dimensions", Value::array(&dimensions))?
                }
            }
        }
        match &grid.form {
            Form::Rectilinear(axes) => self.write_axes(store, axes, reuse),
            Form::Structured(_, points) => {
                let is_wide = !points.is_empty() && points.scalar_type() == ScalarType::F64;
                let scalar_type =
                    if store.team.any(is_wide)? { ScalarType::F64 } else { ScalarType::F32 };
                self.write_points(store, points, Some(scalar_type), reuse)
            }
            _ => Ok(false),
        }
    }

    fn write_axes(
        &mut self,
        store: &mut Store<'_>,
        axes: &[Array<'_>; 3],
        reuse: bool,
    ) -> Result<bool> {
        let mut stored = false;
        for ((values, name), table) in axes.iter().zip(AXES).zip(AXIS_OFFSETS) {
            let content = Content::from_root(store.team, values.len() as u64, 1, values);
            if reuse && store.ends_with(&format!("{}/{name}", self.path), &content)? {
                continue;
            }
            let dataset = match store.dataset(self.group, name) {
                Some(dataset) => dataset,
                None => store.create(self.group, name, values.scalar_type(), &content.shape)?,
            };
            let is_single = store.file.datatype(dataset).and_then(Datatype::scalar_type)
                == Some(ScalarType::F32);
            if is_single && values.scalar_type() == ScalarType::F64 {
                return Err(
                    Error::invalid("it is stored as f32, and cannot become f64").in_object(name)
                );
            }
            let first = store.append(dataset, &content).in_object(name)?;
            self.set_table(table, &[first]);
            stored = true;
        }
        Ok(stored)
    }

    /// Collective: copies a lattice's one committed step into datasets with or without a time axis.
    ///
    /// VTK reads a file of one step as static, and then mistakes a time axis for z. So the axis
    /// comes with the second step, and goes again at a restart that keeps only the first.
    pub(super) fn set_time_axis(&mut self, store: &mut Store<'_>, timed: bool) -> Result<()> {
        if !self.kind.is_lattice() || self.timed == timed {
            return Ok(());
        }
        self.timed = timed;
        let reshaped = |shape: &[u64]| -> Result<Vec<u64>> {
            match shape {
                _ if timed => Ok([&[1], shape].concat()),
                [_, space @ ..] if !space.is_empty() => Ok(space.to_vec()),
                _ => Err(Error::corrupt("it has no time axis")),
            }
        };
        for series in &mut self.series {
            let path = format!("{}/{}/{}", self.path, series.shelf.group(), series.stored_name);
            let old = store.read_back(&path)?;
            let content = Content::copy_of(store.team, &old, reshaped(old.shape())?)?;
            let dataset = series.create(store, self.group, &content.shape)?;
            store.append(dataset, &content)?;
        }
        if self.kind == GridKind::Structured {
            let old = store.read_back(&format!("{}/Points", self.path))?;
            let content = Content::copy_of(store.team, &old, reshaped(old.shape())?)?;
            let dataset = store.create(self.group, "Points", number_type(&old)?, &content.shape)?;
            store.append(dataset, &content)?;
            self.tables.clear();
            if timed {
                self.set_table("PointOffsets", &[0]);
                self.resize_tables(store, 1)?;
            } else {
                let steps = store.group(self.group, STEPS)?;
                store.remove(steps, "PointOffsets")?;
            }
        }
        Ok(())
    }
}

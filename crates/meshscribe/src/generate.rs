//! A model whose every value is known in closed form, for tests and benchmarks.

use std::ops::Range;

use crate::{Block, Cells, Communicator, Error, Exporter, Mesh, Points, Result, Shape};

/// One rank's slab of a unit cube of hexahedra, with two point and two cell fields.
///
/// Values are polynomials in position and time, so they are the same on every machine, and depend
/// on neither the number of steps nor the number of ranks. With `x`, `y`, `z` a point's or a cell
/// centre's position, and `t` = step / 8:
///
/// | Field | On | Value |
/// |---|---|---|
/// | `temperature` | points | x² + yz + t |
/// | `velocity` | points | (y + t, z − xt, xy) |
/// | `pressure` | cells | x + 2y + 3z² − t |
/// | `flux` | cells | (xt, y² + t, z − x) |
///
/// ```
/// use meshscribe::{Cube, Exporter, Memory, run_threads};
///
/// let file = Memory::new().location("cube.exo");
/// run_threads(2, |world| {
///     Cube::new(4, world)?.export(Exporter::create(&file, world)?, 3, |_| Ok(()))
/// })?;
/// assert_eq!(meshscribe::open(&file)?.outline(0)?.points, 125);
/// # Ok::<(), meshscribe::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Cube {
    cells: usize,
    layers: Range<usize>,
    coordinates: Vec<f64>,
    point_ids: Vec<i64>,
    connectivity: Vec<i32>,
}

/// A slab's fields at one step, components interleaved.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct CubeFields {
    /// One value per point.
    pub temperature: Vec<f64>,
    /// Three values per point.
    pub velocity: Vec<f64>,
    /// One value per cell.
    pub pressure: Vec<f64>,
    /// Three values per cell.
    pub flux: Vec<f64>,
}

impl Cube {
    /// This rank's layers of a cube of `cells` cells a side. Ranks beyond `cells` get none.
    pub fn new(cells: usize, world: &dyn Communicator) -> Result<Self> {
        // Judged by the thickest slab, so that all ranks decide alike.
        let side = cells as u128 + 1;
        let most_points = side
            .checked_mul(side)
            .and_then(|plane| plane.checked_mul(cells.div_ceil(world.size()) as u128 + 1));
        if cells == 0
            || most_points
                .is_none_or(|points| points > (isize::MAX as u128 / 32).min(i32::MAX as u128))
        {
            let cause = format_args!(
                "a cube needs at least one cell a side, and under 2³¹ points on each rank, not {cells} cells"
            );
            return Err(Error::invalid(cause));
        }
        let bound = |rank| (cells as u64 * rank as u64 / world.size() as u64) as usize;
        let layers = bound(world.rank())..bound(world.rank() + 1);
        let (row, plane) = (cells + 1, (cells + 1) * (cells + 1));
        let points = if layers.is_empty() { 0 } else { (layers.len() + 1) * plane };
        let mut cube = Self {
            cells,
            coordinates: reserve(3 * points)?,
            point_ids: reserve(points)?,
            connectivity: reserve(8 * cells * cells * layers.len())?,
            layers,
        };
        let first_id = cube.layers.start as i64 * plane as i64 + 1;
        cube.point_ids.extend(first_id..first_id + points as i64);
        let mut coordinates = std::mem::take(&mut cube.coordinates);
        cube.for_each_position(true, |position| coordinates.extend(position));
        cube.coordinates = coordinates;
        let corners = [0, 1, row + 1, row, plane, plane + 1, plane + row + 1, plane + row];
        for k in 0..cube.layers.len() {
            for j in 0..cells {
                for i in 0..cells {
                    cube.connectivity
                        .extend(corners.map(|corner| (k * plane + j * row + i + corner) as i32));
                }
            }
        }
        Ok(cube)
    }

    /// The time of a step.
    pub fn time(step: usize) -> f64 {
        step as f64 / 8.0
    }

    /// The slab as a mesh. Neighbouring ranks share the points of their border.
    pub fn mesh(&self) -> Mesh<'_> {
        Mesh::new(Points::interleaved(3, &self.coordinates))
            .with_title("meshscribe generate")
            .with_point_ids(&self.point_ids)
            .with_block(Block::new(1, "box", Cells::uniform(Shape::HEXAHEDRON, &self.connectivity)))
    }

    /// Replaces `fields` with their values at `step`.
    pub fn evaluate(&self, step: usize, fields: &mut CubeFields) {
        let t = Self::time(step);
        let CubeFields { temperature, velocity, pressure, flux } = fields;
        for values in [&mut *temperature, velocity, pressure, flux] {
            values.clear();
        }
        self.for_each_position(true, |[x, y, z]| {
            temperature.push(x * x + y * z + t);
            velocity.extend([y + t, z - x * t, x * y]);
        });
        self.for_each_position(false, |[x, y, z]| {
            pressure.push(x + 2.0 * y + 3.0 * z * z - t);
            flux.extend([x * t, y * y + t, z - x]);
        });
    }

    /// Writes the mesh and the steps that `out` lacks of the first `steps`, and closes it.
    /// `committed` hears of each step once it is in the file.
    pub fn export(
        &self,
        mut out: Exporter<'_>,
        steps: usize,
        mut committed: impl FnMut(usize) -> Result<()>,
    ) -> Result<()> {
        out.write_mesh(&self.mesh())?;
        if steps > 0 {
            let temperature = out.point_field("temperature", 1)?;
            let velocity = out.point_field("velocity", 3)?;
            let pressure = out.cell_field("pressure", 1)?;
            let flux = out.cell_field("flux", 3)?;
            let mut fields = CubeFields::default();
            for index in out.times().len()..steps {
                self.evaluate(index, &mut fields);
                let mut step = out.step(Self::time(index))?;
                step.write(&temperature, &fields.temperature)?;
                step.write(&velocity, &fields.velocity)?;
                step.write(&pressure, &fields.pressure)?;
                step.write(&flux, &fields.flux)?;
                step.commit()?;
                committed(index)?;
            }
        }
        out.close().map(drop)
    }

    /// Visits the slab's points, or else its cell centres, x fastest.
    fn for_each_position(&self, points: bool, mut visit: impl FnMut([f64; 3])) {
        if self.layers.is_empty() {
            return;
        }
        let (extra, shift) = if points { (1, 0.0) } else { (0, 0.5) };
        let along: Vec<f64> =
            (0..self.cells + extra).map(|i| (i as f64 + shift) / self.cells as f64).collect();
        for &z in &along[self.layers.start..self.layers.end + extra] {
            for &y in &along {
                along.iter().for_each(|&x| visit([x, y, z]));
            }
        }
    }
}

fn reserve<T>(len: usize) -> Result<Vec<T>> {
    let mut values = Vec::new();
    let too_large = |_| Error::invalid("the cube does not fit in memory; use fewer cells");
    values.try_reserve_exact(len).map_err(too_large)?;
    Ok(values)
}

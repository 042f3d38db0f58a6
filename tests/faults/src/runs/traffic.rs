//! What ranks exchange while they write.

use meshscribe::{
    Block, Cells, Communicator, ExportOptions, Exporter, Location, Mesh, Points, Result, Shape,
    run_threads,
};

use crate::{Counting, Traffic};

/// Hexahedra on each rank, in a row that goes on through the next rank.
const CELLS: usize = 16;

/// The traffic of one rank in each phase of a run with four fields on a fixed mesh.
#[derive(Clone, Copy, Debug)]
pub struct Phases {
    /// Creating, the mesh, declaring the fields, and the first step.
    pub start: Traffic,
    /// Each of three later steps.
    pub steps: [Traffic; 3],
}

/// Runs `ranks` thread ranks, and returns each one's traffic.
pub fn measure(location: &Location, options: &ExportOptions, ranks: usize) -> Result<Vec<Phases>> {
    run_threads(ranks, |world| {
        let world = Counting::new(world);
        let planes = world.rank() * CELLS..=(world.rank() + 1) * CELLS;
        let square = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];
        let xyz = planes.clone().flat_map(|z| square.map(|[x, y]| [x, y, z as f64])).flatten();
        let ids = planes.flat_map(|z| (1..=4).map(move |corner| 4 * z as i64 + corner));
        let hexahedra = (0..CELLS as i32).flat_map(|cell| 4 * cell..4 * cell + 8);
        let cells = Cells::uniform(Shape::HEXAHEDRON, hexahedra.collect::<Vec<_>>());
        let mesh = Mesh::new(Points::interleaved(3, xyz.collect::<Vec<_>>()))
            .with_point_ids(ids.collect::<Vec<_>>())
            .with_block(Block::new(1, "bar", cells));

        let mut out = Exporter::create_with(location, &world, options)?;
        out.write_mesh(&mesh)?;
        let fields = [
            (out.point_field("temperature", 1)?, mesh.points.len()),
            (out.point_field("velocity", 3)?, 3 * mesh.points.len()),
            (out.cell_field("pressure", 1)?, CELLS),
            (out.cell_field("flux", 3)?, 3 * CELLS),
        ];
        let mut step = |time: f64| -> Result<Traffic> {
            let mut step = out.step(time)?;
            fields.iter().try_for_each(|(field, len)| step.write(field, &vec![time; *len]))?;
            step.commit().map(|()| world.take())
        };
        let phases = Phases { start: step(0.0)?, steps: [step(1.0)?, step(2.0)?, step(3.0)?] };
        out.close().map(|_| phases)
    })
}

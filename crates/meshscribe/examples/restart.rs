//! A solver whose output is also its checkpoint. Kill it at any moment, and run it again.
//!
//! ```text
//! cargo run --example restart -- string.exo 100
//! cargo run --example restart -- string.exo 200
//! ```

use meshscribe::{
    Block, Cells, Error, ExportOptions, Exporter, Mesh, Points, Result, Serial, Shape,
};

const POINTS: usize = 101;
const SPACING: f64 = 1.0 / (POINTS - 1) as f64;
const TIME_STEP: f64 = 0.5 * SPACING;

fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let usage = || Error::invalid("usage: restart FILE STEPS");
    let [path, steps] = &arguments[..] else { return Err(usage()) };
    let steps: usize = steps.parse().map_err(|_| usage())?;

    let x: Vec<f64> = (0..POINTS).map(|point| point as f64 * SPACING).collect();
    let segments: Vec<u32> = (1..POINTS as u32).flat_map(|point| [point - 1, point]).collect();
    let mesh = Mesh::new(Points::split([&x])).with_block(Block::new(
        1,
        "string",
        Cells::uniform(Shape::LINE, &segments),
    ));

    let mut out = Exporter::resume_or_create(path, &Serial, &ExportOptions::new())?;
    out.write_mesh(&mesh)?;
    let height_field = out.point_field::<f64>("height", 1)?;
    let speed_field = out.point_field::<f64>("speed", 1)?;

    let done = out.times().len();
    let (mut height, mut speed) = match done.checked_sub(1) {
        None => (x.iter().map(|&x| (x / 0.3).min((1.0 - x) / 0.7)).collect(), vec![0.0; POINTS]),
        Some(last) => {
            let model = meshscribe::open(path)?;
            (model.field("height")?.read(last)?, model.field("speed")?.read(last)?)
        }
    };
    for index in done..steps {
        if index > 0 {
            advance(&mut height, &mut speed);
        }
        let mut step = out.step(index as f64 * TIME_STEP)?;
        step.write(&height_field, &height)?;
        step.write(&speed_field, &speed)?;
        step.commit()?;
    }
    println!("{path} had {done} steps, and has {}", out.times().len());
    out.close().map(drop)
}

/// One leapfrog step of a plucked string with fixed ends.
fn advance(height: &mut [f64], speed: &mut [f64]) {
    for (speed, around) in speed[1..].iter_mut().zip(height.windows(3)) {
        *speed += TIME_STEP * (around[0] - 2.0 * around[1] + around[2]) / (SPACING * SPACING);
    }
    height.iter_mut().zip(speed).for_each(|(height, speed)| *height += TIME_STEP * *speed);
}

//! Solves the heat equation on a plate with four ranks, which write one file together.
//!
//! ```text
//! cargo run --release --example heat [-- OUT]
//! ```
//!
//! OUT is `heat.vtkhdf` by default. `heat.exo`, `heat.xdmf` or `heat.silo` changes the format.

use std::ops::Range;

use meshscribe::{Block, Cells, Communicator, Exporter, Mesh, Points, Result, Shape, run_threads};

const RANKS: usize = 4;
const COLUMNS: usize = 121;
const ROWS: usize = 61;
const SPACING: f64 = 1.0 / (ROWS - 1) as f64;
/// Within the explicit scheme's stability limit of a quarter of the spacing squared.
const TIME_STEP: f64 = 0.2 * SPACING * SPACING;
const OUTPUTS: usize = 21;
const STEPS_PER_OUTPUT: usize = 40;

fn main() -> Result<()> {
    let path = std::env::args().nth(1).unwrap_or_else(|| "heat.vtkhdf".into());
    run_threads(RANKS, |world| solve(&path, world))?;
    println!("{RANKS} ranks wrote {OUTPUTS} steps to {path}; open it in ParaView");
    Ok(())
}

fn solve(path: &str, world: &dyn Communicator) -> Result<()> {
    let mut plate = Strip::new(world);
    let (xy, ids, quads) = (plate.coordinates(), plate.point_ids(), plate.quads());
    let mesh = Mesh::new(Points::interleaved(2, &xy)).with_point_ids(&ids).with_block(Block::new(
        1,
        "plate",
        Cells::uniform(Shape::QUAD, &quads),
    ));

    let mut out = Exporter::create(path, world)?;
    out.write_mesh(&mesh)?;
    let temperature = out.point_field::<f64>("temperature", 1)?;
    for output in 0..OUTPUTS {
        let mut step = out.step((output * STEPS_PER_OUTPUT) as f64 * TIME_STEP)?;
        step.write(&temperature, plate.temperature())?;
        step.commit()?;
        for _ in 0..STEPS_PER_OUTPUT {
            plate.advance(world)?;
        }
    }
    out.close().map(drop)
}

/// One rank's rows of points. Its first and last are shared with its neighbours.
struct Strip {
    rows: Range<usize>,
    /// Row by row, with a neighbour's row before and after.
    values: Vec<f64>,
}

impl Strip {
    fn new(world: &dyn Communicator) -> Self {
        let border = |rank| (ROWS - 1) * rank / world.size();
        let rows = border(world.rank())..border(world.rank() + 1) + 1;
        Self { values: vec![0.0; (rows.len() + 2) * COLUMNS], rows }
    }

    fn temperature(&self) -> &[f64] {
        &self.values[COLUMNS..self.values.len() - COLUMNS]
    }

    fn point_ids(&self) -> Vec<u32> {
        (self.rows.start * COLUMNS..self.rows.end * COLUMNS).map(|index| index as u32 + 1).collect()
    }

    fn coordinates(&self) -> Vec<f64> {
        self.rows
            .clone()
            .flat_map(|row| (0..COLUMNS).flat_map(move |column| position(row, column)))
            .collect()
    }

    fn quads(&self) -> Vec<u32> {
        let corners =
            (0..(self.rows.len() - 1) * COLUMNS).filter(|point| point % COLUMNS < COLUMNS - 1);
        corners
            .flat_map(|p| [p, p + 1, p + 1 + COLUMNS, p + COLUMNS].map(|node| node as u32))
            .collect()
    }

    /// One explicit step. The plate's edge stays at zero.
    fn advance(&mut self, world: &dyn Communicator) -> Result<()> {
        self.exchange_rows(world)?;
        let old = self.values.clone();
        for row in self.rows.clone().filter(|row| (1..ROWS - 1).contains(row)) {
            for column in 1..COLUMNS - 1 {
                let at = (row - self.rows.start + 1) * COLUMNS + column;
                let around = old[at - 1] + old[at + 1] + old[at - COLUMNS] + old[at + COLUMNS];
                let diffusion = (around - 4.0 * old[at]) / (SPACING * SPACING);
                self.values[at] += TIME_STEP * (diffusion + source(position(row, column)));
            }
        }
        Ok(())
    }

    /// Gives each neighbour the row just inside the one that they share.
    fn exchange_rows(&mut self, world: &dyn Communicator) -> Result<()> {
        let (rank, last) = (world.rank(), self.rows.len() + 1);
        let bytes = |row: usize| {
            self.values[row * COLUMNS..][..COLUMNS].iter().flat_map(|v| v.to_le_bytes()).collect()
        };
        let below = (rank > 0).then(|| (rank - 1, bytes(2)));
        let above = (rank + 1 < world.size()).then(|| (rank + 1, bytes(last - 2)));
        for (sender, bytes) in world.exchange(below.into_iter().chain(above).collect())? {
            let row = if sender < rank { 0 } else { last };
            for (value, bytes) in self.values[row * COLUMNS..].iter_mut().zip(bytes.as_chunks().0) {
                *value = f64::from_le_bytes(*bytes);
            }
        }
        Ok(())
    }
}

fn position(row: usize, column: usize) -> [f64; 2] {
    [column as f64 * SPACING, row as f64 * SPACING]
}

/// Two heaters and a cooler.
fn source([x, y]: [f64; 2]) -> f64 {
    let spot = |cx: f64, cy: f64| (-((x - cx).powi(2) + (y - cy).powi(2)) / 0.01).exp();
    20_000.0 * spot(0.5, 0.4) + 12_000.0 * spot(1.55, 0.65) - 14_000.0 * spot(1.05, 0.55)
}

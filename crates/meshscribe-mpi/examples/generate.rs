//! `meshscribe generate` under MPI: `mpirun -np 4 generate cube.exo --cells 64 --steps 10`.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use meshscribe::{Communicator, Cube, Exporter, Result};
use meshscribe_mpi::MpiCommunicator;

/// Writes a box of hexahedra, a slab from each MPI process.
#[derive(Parser)]
struct Arguments {
    /// The output, whose extension chooses the format
    out: PathBuf,
    /// Cells along each side
    #[arg(long, default_value_t = 16)]
    cells: usize,
    /// Time steps
    #[arg(long, default_value_t = 3)]
    steps: usize,
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let universe = mpi::initialize().expect("MPI is initialised once");
    let world = MpiCommunicator::new(&universe.world()).expect("the world is one group");
    match generate(&arguments, &world) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            // Every rank has the same error, so one says it.
            if world.rank() == 0 {
                eprintln!("generate: {error}");
            }
            ExitCode::from(2)
        }
    }
}

fn generate(arguments: &Arguments, world: &MpiCommunicator) -> Result<()> {
    let cube = Cube::new(arguments.cells, world)?;
    cube.export(Exporter::create(&arguments.out, world)?, arguments.steps, |step| {
        if world.rank() == 0 {
            writeln!(std::io::stdout(), "step {step}")?;
        }
        Ok(())
    })
}

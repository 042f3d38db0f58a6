//! The contenders that are written in Rust. Like the C peers, each run is a process of its own.

mod exodus;
mod export;
mod hdf5;
mod silo;

use std::path::Path;
use std::time::Instant;

use meshscribe::comm::Team;
use meshscribe::{Backend, Communicator, Error, Result, Serial, WriteOptions};
use meshscribe_mpi::MpiCommunicator;
use peak_alloc::PeakAlloc;

use crate::model::Model;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

/// Does the work that `mode` names, and prints its seconds and its peaks of heap and resident memory.
pub fn run(mode: &str, model: &Path, file: &Path) -> Result<()> {
    if std::env::var_os("OMPI_COMM_WORLD_SIZE").is_none() {
        return run_on(&Serial, mode, model, file);
    }
    let universe = mpi::initialize().expect("MPI is initialised once");
    run_on(&MpiCommunicator::new(&universe.world())?, mode, model, file)
}

fn run_on(world: &dyn Communicator, mode: &str, model: &Path, file: &Path) -> Result<()> {
    let (mut model, meter) = (Model::load(model, world.rank())?, Meter(Team::new(world)));
    let ids: Vec<_> = (1..=model.points() as i64).collect();
    let (model, options) = (&mut model, WriteOptions::new());
    let mut export =
        |options, ids| meter.measure(|| export::write(model, file, world, options, ids));
    match mode {
        "export" => export(options, None),
        "export-ids" => export(options, Some(&ids)),
        "export-mmap" => export(options.with_backend(Backend::Map), None),
        "export-pwrite" => export(options.with_backend(Backend::Positional), None),
        "export-deflate" => export(options.with_compression(4), None),
        "export-checksums" => export(options.with_checksums(true), None),
        "exodus-read" => {
            model.connectivity.iter_mut().for_each(|corner| *corner += 1);
            meter.measure_reading(model, |buffers| exodus::read(buffers, file))
        }
        "silo" => meter.measure(|| silo::write(model, file)),
        "hdf5" => meter.measure(|| hdf5::write(model, file)),
        "hdf5-pure" => meter.measure(|| hdf5::write_with_hdf5_pure(model, file)),
        "rust-hdf5" => meter.measure(|| hdf5::write_with_rust_hdf5(model, file)),
        "hdf5-read" => meter.measure_reading(model, |buffers| hdf5::read(buffers, file)),
        "hdf5-pure-read" => {
            meter.measure_reading(model, |buffers| hdf5::read_with_hdf5_pure(buffers, file))
        }
        "rust-hdf5-read" => {
            meter.measure_reading(model, |buffers| hdf5::read_with_rust_hdf5(buffers, file))
        }
        _ => Err(Error::invalid(format_args!("no worker is called {mode:?}"))),
    }
}

struct Meter<'c>(Team<'c>);

impl Meter<'_> {
    /// Memory is what `work` adds to the arrays that are already loaded, on the rank that adds most.
    fn measure(&self, work: impl FnOnce() -> Result<()>) -> Result<()> {
        std::fs::write("/proc/self/clear_refs", "5")?;
        let (resident, heap) = (peak_resident()?, HEAP.current_usage());
        HEAP.reset_peak_usage();
        self.0.all_ok(Ok(()))?;
        let start = Instant::now();
        self.0.all_ok(work())?;
        let (seconds, heap) = (start.elapsed().as_secs_f64(), HEAP.peak_usage() - heap);
        let mut peaks = [heap as u64, peak_resident()?.saturating_sub(resident)];
        self.0.maxima(&mut peaks)?;
        if self.0.is_root() {
            println!("{seconds} {} {}", peaks[0], peaks[1]);
        }
        Ok(())
    }

    /// `read` is to fill the buffers with the mesh and each step in turn. Their pages are in memory.
    fn measure_reading(
        &self,
        expected: &mut Model,
        read: impl FnOnce(&mut Model) -> Result<()>,
    ) -> Result<()> {
        expected.stamp(expected.steps - 1);
        let mut buffers = expected.clone();
        buffers.coordinates.fill(f64::NAN);
        buffers.connectivity.fill(-1);
        buffers.fields.iter_mut().for_each(|field| field.values.fill(f64::NAN));
        self.measure(|| read(&mut buffers))?;
        if buffers == *expected {
            Ok(())
        } else {
            Err(Error::corrupt("what was read differs from what was written"))
        }
    }
}

fn check_stamp(values: &[f64], step: usize) -> Result<()> {
    if values[0] == step as f64 {
        Ok(())
    } else {
        Err(Error::corrupt(format_args!("step {step} was misread")))
    }
}

/// The most bytes that have been resident, mapped file pages included, since the count was cleared.
fn peak_resident() -> Result<u64> {
    let status = std::fs::read_to_string("/proc/self/status")?;
    let kibibytes = status.lines().find_map(|line| {
        line.strip_prefix("VmHWM:")?.trim_end_matches("kB").trim().parse::<u64>().ok()
    });
    kibibytes
        .map(|count| count << 10)
        .ok_or_else(|| Error::unsupported("the kernel does not report VmHWM"))
}

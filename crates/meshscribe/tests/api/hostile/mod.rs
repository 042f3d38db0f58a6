//! What the fuzz targets do with an input, and the inputs that they start from.
//!
//! `fuzz/` includes this module, so the quick tests and the fuzzer run the same code. A target
//! returns whether its input opened. It may get any error, but must not panic, hang or hoard memory.

mod bundle;
mod containers;
mod models;
mod round_trip;
mod seeds;

/// One way to take hostile bytes.
pub(crate) struct Target {
    /// Tries an input, and says whether it opened.
    pub(crate) run: fn(&[u8]) -> bool,
    /// Sound inputs, made by our own writers.
    pub(crate) seeds: fn() -> Vec<Vec<u8>>,
}

/// The target whose program in `fuzz/` is called `name`.
pub(crate) fn target(name: &str) -> Target {
    match name {
        "netcdf" => Target { run: containers::netcdf, seeds: seeds::netcdf },
        "hdf5" => Target { run: containers::hdf5, seeds: seeds::hdf5 },
        "exodus" => Target { run: models::exodus, seeds: seeds::exodus },
        "vtkhdf" => Target { run: models::vtkhdf, seeds: seeds::vtkhdf },
        "xdmf" => Target { run: models::xdmf, seeds: seeds::xdmf },
        "silo" => Target { run: models::silo, seeds: seeds::silo },
        "namescheme" => Target { run: models::namescheme, seeds: seeds::namescheme },
        "round_trip" => Target { run: round_trip::run, seeds: seeds::round_trip },
        _ => panic!("there is no target called {name}"),
    }
}

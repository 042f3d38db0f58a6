//! Exodus files against Debian's Exodus C library, the current one inside VTK, and VTK's readers.

mod c_library;
#[cfg(feature = "corpus")]
mod corpus;
mod environment;
mod large;
mod listing;
#[path = "../../../../crates/meshscribe-exodus/tests/api/sample.rs"]
mod sample;
mod vtk;

use std::path::{Path, PathBuf};

fn compile(name: &str, folder: &Path) -> PathBuf {
    meshscribe_interop::compile(&format!("exodus/{name}.c"), &["-lexoIIv2c", "-lnetcdf"], folder)
}

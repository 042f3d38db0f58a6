//! Silo multi-block files for VisIt, read and written in pure Rust.
//!
//! | To | Use |
//! |---|---|
//! | Write a time series from many ranks into a few files | [`Writer`] |
//! | Write one file, object by object | [`FileWriter`] |
//! | Read one file, and the pieces that it names | [`Reader`] |
//! | Find the files of a series | [`Index`] |
//!
//! The objects are [`UcdMesh`], [`QuadMesh`], [`PointMesh`], [`Variable`], [`Material`] and
//! [`Species`], and over them [`MultiMesh`], [`MultiVariable`], [`MultiMaterial`],
//! [`MultiSpecies`] and [`Adjacency`]. Each has a constructor for what is required, and its options
//! are public fields. Files have the layout of libsilo's HDF5 driver.
//!
//! ```
//! use meshscribe_io::Memory;
//! use meshscribe_silo::{Centering, FileWriter, Options, QuadMesh, Reader, Support, Variable};
//!
//! let location = Memory::new().location("plate.silo");
//! let mesh = QuadMesh::rectilinear([&[0.0, 1.0, 3.0][..], &[0.0, 1.0]]);
//! let zones = Support::Quad(mesh.grid.zones());
//! let mut file = FileWriter::create(&location, &Options::new())?;
//! file.put("mesh", &mesh)?;
//! file.put("density", &Variable::new("mesh", zones, Centering::Zone, [&[7.8, 2.7]]))?;
//! file.close()?;
//!
//! let density: Variable = Reader::open(&location)?.get("density")?;
//! assert_eq!(density.components[0].read::<f64>()?, [7.8, 2.7]);
//! # Ok::<(), meshscribe_io::Error>(())
//! ```

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod cells;
mod check;
mod codes;
mod column;
mod extents;
mod file_writer;
mod header;
mod multi;
mod namescheme;
mod objects;
mod options;
#[doc(hidden)]
pub mod path;
mod pieces;
mod reader;
mod series;
mod summary;

use meshscribe_io::{Error, ErrorKind, Result};

pub use codes::{
    Centering, CoordinateSystem, Disjoint, MajorOrder, ObjectKind, TensorRank, ZoneShape,
};
pub use column::Column;
pub use file_writer::FileWriter;
pub use multi::{
    Adjacency, AdjacencyLists, BlockKinds, BlockName, Blocks, MultiMaterial, MultiMesh,
    MultiSpecies, MultiVariable, Neighbor,
};
pub use namescheme::Namescheme;
pub use objects::{
    GhostLayers, Grid, Material, Mesh, MeshOptions, MixedZones, Object, PointMesh,
    PolyhedralZoneList, QuadMesh, Species, Stamp, Support, UcdMesh, Variable, VariableOptions,
    ZoneLabels, ZoneList, ZoneRun,
};
pub use options::Options;
pub use pieces::{MultiBlock, Piece};
pub use reader::{Entry, Reader};
pub use series::{BlockWriter, Index, IndexedStep, Step, Writer};

/// The group that holds the arrays of all objects.
const ARRAYS_GROUP: &str = ".silo";
/// The array that holds the version of libsilo whose layout a file has.
const VERSION_ARRAY: &str = "_silolibinfo";

/// Checks that Silo's `int` can hold a number of `what`.
fn count(count: u64, what: &str) -> Result<u32> {
    i32::try_from(count).map(i32::cast_unsigned).map_err(|_| {
        Error::unsupported(format_args!(
            "{count} {what} are more than Silo's 2^31 - 1; use more and smaller blocks"
        ))
    })
}

/// What is the caller's mistake in a writer is the file's in a reader.
fn as_corrupt(error: Error) -> Error {
    match error.kind() {
        ErrorKind::InvalidInput | ErrorKind::OutOfRange => error.with_kind(ErrorKind::Corrupt),
        _ => error,
    }
}

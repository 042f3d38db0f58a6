//! Write and read simulation meshes and results in pure Rust, from one rank or many.
//!
//! | To | Use |
//! |---|---|
//! | write any format, chosen by a string | [`Exporter`], with a [`Mesh`] |
//! | read any format | [`open`], which gives a [`Model`] |
//! | run on several ranks | [`run_threads`], or the `meshscribe-mpi` crate |
//! | take turns at files, or bring your own ranks | [`comm`] |
//! | convert, compare or validate files | [`convert()`], [`diff()`], [`check()`] |
//! | use all that one format offers | [`exodus`], [`vtkhdf`], [`xdmf`], [`silo`] |
//! | use the containers by themselves | [`netcdf`], [`hdf5`] |
//! | work without a disk | [`Memory`], [`Location::from_bytes`], or your own [`io::Storage`] |
//!
//! What these pages do not show is no part of the API, and may change in any release.
//!
//! Each format and container is a Cargo feature of the same name, as is `netcdf4`. All are on by
//! default. For `no_std`, depend on the format's own crate, such as `meshscribe-exodus`.

#![forbid(unsafe_code)]
// With no format, nothing constructs what the adapters share.
#![cfg_attr(
    not(all(feature = "exodus", feature = "silo", feature = "vtkhdf", feature = "xdmf")),
    allow(dead_code)
)]

mod cell_index;
mod check;
#[cfg(any(feature = "hdf5", feature = "netcdf"))]
#[doc(hidden)]
pub mod container;
mod convert;
mod diff;
mod export;
mod format;
mod formats;
mod generate;
mod locate;
mod model;

pub use meshscribe_comm as comm;
pub use meshscribe_comm::{Communicator, Serial, run_threads};
#[cfg(feature = "exodus")]
pub use meshscribe_exodus as exodus;
#[cfg(feature = "hdf5")]
pub use meshscribe_hdf5 as hdf5;
pub use meshscribe_io as io;
#[doc(hidden)]
pub use meshscribe_io::Source;
pub use meshscribe_io::{
    Array, ArrayMut, Backend, Error, ErrorKind, Limits, Location, Memory, ReadOptions, Result,
    Scalar, ScalarType, WriteOptions,
};
pub use meshscribe_mesh::{
    Block, BlockInfo, BlockKind, Cell, CellList, Cells, Center, Faces, FieldInfo, Mesh, Motion,
    Outline, Points, Set, SetInfo, SetKind, Shape, Side,
};
#[cfg(feature = "netcdf")]
pub use meshscribe_netcdf as netcdf;
#[cfg(feature = "silo")]
pub use meshscribe_silo as silo;
#[cfg(feature = "vtkhdf")]
pub use meshscribe_vtkhdf as vtkhdf;
#[cfg(feature = "xdmf")]
pub use meshscribe_xdmf as xdmf;

pub use check::check;
pub use convert::{ConvertOptions, Steps, convert, convert_with_progress};
pub use diff::{Difference, Tolerance, Worst, diff};
pub use export::{Container, ExportOptions, Exporter, FieldHandle, Layout, Step};
pub use format::Format;
pub use generate::{Cube, CubeFields};
pub use model::{Field, Model, Subset, open, open_with};

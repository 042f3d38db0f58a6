//! VTKHDF files for ParaView, read and written in pure Rust.
//!
//! A [`Writer`] puts the [`Grid`]s and arrays of any number of ranks into one file, step by step,
//! and stores only what changed. A [`Reader`] gives them back by step, [`Block`] and
//! [`Partition`], from these files and from VTK's own.
//!
//! ```
//! use meshscribe_comm::Serial;
//! use meshscribe_mesh::{Cells, Points, Shape};
//! use meshscribe_vtkhdf::{Grid, Options, Reader, Writer};
//!
//! # let path = meshscribe_io::Memory::new().location("heat.vtkhdf");
//! let xy = [0.0, 0.0, 1.0, 0.0, 0.0, 1.0];
//! let triangle = Cells::uniform(Shape::TRIANGLE, &[0, 1, 2]);
//!
//! let mut writer = Writer::create(&path, &Serial, &Options::new())?;
//! let plate = writer.write_mesh(&Grid::unstructured(Points::interleaved(2, &xy), triangle))?;
//! let temperature = writer.point_field::<f64>(plate, "temperature", 1)?;
//! for time in [0.0, 0.5] {
//!     let mut step = writer.step(time)?;
//!     step.write(&temperature, &[300.0, 300.0 + time, 310.0])?;
//!     step.commit()?;
//! }
//! writer.close()?;
//!
//! assert_eq!(Reader::open(&path)?.times(), [0.0, 0.5]);
//! # Ok::<(), meshscribe_io::Error>(())
//! ```

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod read;
mod schema;
mod stored;
mod write;

pub use read::{
    Block, DataArray, FieldArray, FieldValues, MeshVersion, Node, Partition, Placement, Reader,
};
pub use schema::{Association, GHOST_ARRAY, GHOST_DUPLICATE, GridKind, Role, Structure};
pub use write::{BlockId, Field, FieldData, Grid, Options, Step, Tuples, Untyped, Writer};

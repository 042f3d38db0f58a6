//! netCDF classic and netCDF-4 files, read and written in pure Rust.
//!
//! A [`Schema`] holds a file's definitions. A [`Writer`] fills and commits it from one rank or many,
//! and a [`Reader`] reads any [`Format`] through the same calls. [`Span`]s select hyperslabs.
//!
//! ```
//! use meshscribe_comm::Serial;
//! use meshscribe_io::{Array, Memory};
//! use meshscribe_netcdf::{Options, Reader, Span, Type, Writer};
//!
//! let file = Memory::new().location("rod.nc"); // or a path
//! let mut writer = Writer::create(&file, &Serial, &Options::new())?;
//! let temperature = writer.define(|schema| {
//!     let time = schema.add_record_dimension("time")?;
//!     let x = schema.add_dimension("x", 3)?;
//!     let temperature = schema.add_variable("temperature", Type::F32, &[time, x])?;
//!     schema.set_attribute(temperature, "units", "K")?;
//!     Ok(temperature)
//! })?;
//! for values in [[300.0, 280.0, 270.0], [295.0, 282.0, 273.0]] {
//!     let record = writer.add_records(1)?;
//!     writer.write(temperature, &[Span::at(record)], &Array::from(&values))?;
//!     writer.commit()?;
//! }
//! writer.close()?;
//!
//! let reader = Reader::open(file)?;
//! let temperature = reader.schema().variable_id("temperature").unwrap();
//! let middle = [Span::new(0, reader.records()), Span::at(1)];
//! assert_eq!(reader.read::<f64>(temperature, &middle)?, [280.0, 282.0]);
//! # Ok::<(), meshscribe_io::Error>(())
//! ```
//!
//! The `netcdf4` feature brings in HDF5. Without `std` the crate is `no_std`, and works in memory.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod classic;
mod error;
mod format;
#[cfg(feature = "netcdf4")]
mod netcdf4;
mod options;
mod reader;
mod schema;
mod selection;
mod writer;

pub use classic::checksums::is_checksum_name;
pub use format::Format;
pub use options::Options;
pub use reader::Reader;
pub use schema::{
    Attributes, DimId, Dimension, Group, Schema, Type, TypeId, UserKind, UserType, Value, VarId,
    Variable, decode_text,
};
pub use selection::Span;
pub use writer::Writer;

fn without_netcdf4() -> meshscribe_io::Error {
    meshscribe_io::Error::unsupported(
        "netCDF-4 needs the `netcdf4` feature, which this program was built without",
    )
}

//! Bytes at offsets: the layer under every meshscribe format.
//!
//! A [`Location`] names a file in a [`Storage`]: on disk, in [`Memory`], or somewhere of your own.
//! [`ReadOptions`], [`Limits`] and [`WriteOptions`] say how any format reads or writes it. Numbers
//! pass as an [`Array`] or other [`Values`], with every conversion checked, and all failures are
//! one [`Error`].
//!
//! ```
//! use meshscribe_io::{Array, ErrorKind};
//!
//! let ids = Array::from(&[1_i64, 300]);
//! assert_eq!(ids.to_slice::<f64>()?[..], [1.0, 300.0]);
//! assert_eq!(ids.to_slice::<u8>().unwrap_err().kind(), ErrorKind::OutOfRange);
//! # Ok::<(), meshscribe_io::Error>(())
//! ```
//!
//! Without the `std` feature the crate is `no_std` and has no disk.

#![no_std]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod array;
mod blank;
mod checksum;
mod convert;
mod encoding;
mod error;
mod halves;
mod limits;
mod location;
mod options;
mod parser;
mod scalar;
mod simd;
mod sink;
mod source;
mod storage;
mod values;

pub use array::{Array, ArrayMut};
pub use encoding::Endian;
pub use error::{Error, ErrorKind, Result};
pub use limits::Limits;
pub use location::Location;
pub use options::{Backend, ReadOptions, WriteOptions};
pub use scalar::{Scalar, ScalarType};
pub use storage::{Access, Device, Locality, Memory, Storage};
pub use values::Values;

// What the format crates are built from. A `Source` reads a file and a `Sink` writes one.
#[doc(hidden)]
pub use {
    checksum::Checksum,
    encoding::Encoding,
    error::Context,
    parser::Parser,
    sink::Sink,
    source::Source,
    storage::host_id,
    values::{
        Chain, Component, Gathered, Generated, Indices, Interleaved, Part, Permuted, Repeated,
    },
};

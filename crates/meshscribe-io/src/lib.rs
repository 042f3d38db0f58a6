//! Bytes at offsets: the layer under every meshscribe format.
//!
//! A [`Location`] names a file in a [`Storage`], on disk or in [`Memory`]. A [`Source`] reads it
//! within [`Limits`], and a [`Sink`] writes it, positionally or through a memory map. Numbers pass
//! between the caller's [`Values`] and the file's [`Encoding`] in cache-sized pieces, with every
//! conversion checked.
//!
//! ```
//! use meshscribe_io::{Array, Encoding, Memory, ReadOptions, ScalarType, Source};
//!
//! let location = Memory::new().location("numbers");
//! let encoding = Encoding::big(ScalarType::I16);
//! let mut sink = location.create()?;
//! sink.write_values(0, &Array::from(&[1_i64, 2, 3]), encoding)?;
//! sink.close()?;
//!
//! let source = Source::open(location, &ReadOptions::default())?;
//! assert_eq!(source.read_array(0, encoding, 3)?.into_vec::<f64>()?, [1.0, 2.0, 3.0]);
//! # Ok::<(), meshscribe_io::Error>(())
//! ```
//!
//! Without the `std` feature the crate is `no_std` and has no disk.

#![no_std]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod array;
mod checksum;
mod convert;
mod encoding;
mod error;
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
pub use checksum::Checksum;
pub use encoding::{Encoding, Endian};
pub use error::{Context, Error, ErrorKind, Result};
pub use limits::Limits;
pub use location::Location;
pub use options::{Backend, ReadOptions, WriteOptions};
pub use parser::Parser;
pub use scalar::{Scalar, ScalarType};
pub use sink::Sink;
pub use source::Source;
pub use storage::{Access, Device, Locality, Memory, Storage, host_id};
pub use values::{
    Chain, Component, Gathered, Generated, Indices, Interleaved, Part, Permuted, Repeated, Values,
};

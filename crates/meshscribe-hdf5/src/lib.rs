//! HDF5 files, read and written in pure Rust.
//!
//! A [`Reader`] opens files from any version of the C library, and gives out [`Group`]s and [`Dataset`]s. Numbers
//! are read straight into the caller's buffer, whole or by hyperslab. Attributes, and elements of any other
//! [`Datatype`], come as [`Data`].
//!
//! A [`Writer`] builds a file from one rank or many, and makes it visible in atomic commits.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod canvas;
mod dataspace;
mod datatype;
mod fault;
mod filter;
mod read;
mod slab;
mod structure;
mod write;

pub use dataspace::Dataspace;
pub use datatype::{BitLayout, Charset, Class, Datatype, Member, Padding, ReferenceKind};
pub use read::{Attribute, Data, Dataset, Group, Object, ObjectKind, Reader};
pub use structure::link::{Link, LinkTarget, ObjectAddress};
pub use structure::pipeline::Filter;
pub use write::{DatasetId, GroupId, NewDataset, NewGroup, ObjectId, Options, Value, Writer};

//! XDMF meshes and results, read and written in pure Rust.
//!
//! A [`Writer`] makes an XML file with HDF5 heavy data, in one of three [`FileLayout`]s, from one rank
//! or many. Steps are added in place, and the files show exactly the committed ones after a kill at
//! any moment. A [`Reader`] opens XDMF 2 and 3 as other programs write it, and presents the grids
//! of each step as one mesh with blocks, sets and fields.
//!
//! [`Writer`] and [`Reader`] each have an example. Without the `std` feature the crate is `no_std`,
//! and works on files in [`Memory`](meshscribe_io::Memory).

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod components;
mod layout;
mod manifest;
mod read;
mod topology;
mod write;
mod xml;

pub use layout::FileLayout;
pub use read::Reader;
pub use write::{Field, Options, Step, Writer};
pub use xml::is_xml_character;

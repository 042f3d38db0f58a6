//! Exodus II meshes and results, read and written in pure Rust.
//!
//! | To | Use |
//! |---|---|
//! | describe a mesh | [`Model`], of [`Entity`]s of each [`Kind`]; [`Item`] names its arrays |
//! | read a file or a decomposed set | [`Reader`] |
//! | write, from one rank or many, and restart | [`Writer`], [`LocalMesh`], [`Step`], [`Options`] |
//! | change container, join, select or split | [`copy`], [`Reader::select`], [`Reader::split`] |
//! | find node orders and sides | [`Topology`], [`Reader::side_set_nodes`] |
//!
//! Steps, rows and places in a model count from 0. The *values* of connectivity and sets are as the
//! file has them: positions that count from 1.
//!
//! ```
//! use meshscribe_comm::Serial;
//! use meshscribe_exodus::{Entity, Item, Kind, Model, Options, Reader, Writer};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("plate.exo");
//! let mut model = Model::new(2, 4);
//! let plate = model.add(Entity::block(Kind::ElementBlock, 10, 2, "TRI3", 3).with_name("plate"));
//! let stress = model.add_variable(Kind::ElementBlock, "stress");
//!
//! let mut writer = Writer::create(&path, &Serial, &Options::new())?;
//! writer.define(&model)?;
//! writer.write(Item::Coordinate(0), &[0.0, 1.0, 1.0, 0.0])?;
//! writer.write(Item::Coordinate(1), &[0.0, 0.0, 1.0, 1.0])?;
//! writer.write(Item::Connectivity(plate), &[1, 2, 3, 1, 3, 4])?;
//! for time in [0.0, 0.5] {
//!     let mut step = writer.step(time)?;
//!     step.write(&stress, &[time, 2.0 * time])?;
//!     step.commit()?;
//! }
//! writer.close()?;
//!
//! let reader = Reader::open(&path)?;
//! assert_eq!(reader.history(stress, plate, 1, 0..2)?, [0.0, 1.0]);
//! # Ok::<(), meshscribe_io::Error>(())
//! ```

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod border;
mod copy;
mod decomposition;
mod directory;
mod entity;
mod item;
mod kind;
mod merge;
mod model;
mod profile;
mod reader;
mod sides;
mod topology;
mod writer;

pub use copy::copy;
pub use decomposition::{CommunicationMap, Decomposition, Total, member_name};
pub use entity::{Entity, EntityRef};
pub use item::{Extent, Item};
pub use kind::{Class, Kind};
pub use meshscribe_netcdf::{Format as Container, Value};
pub use model::{Frame, Model, Variable, VariableRef};
pub use profile::{Int64, NodalStorage, Precision, Profile};
pub use reader::{Lists, Reader, Selection};
pub use topology::Topology;
pub use writer::{LocalMesh, Options, Step, Writer, check_metadata_name};

//! Writing HDF5 files.
//!
//! Every rank holds the same [`tree`] of objects and the same account of the file's space.
//! Defining calls change only those. Ranks write their [`elements`] to the ranges that follow, and a commit
//! turns what changed into bytes that no reader can reach yet ([`publish`]) before it switches the
//! superblock to them.

mod chunks;
mod compress;
mod coverage;
mod dataset;
mod define;
mod definition;
mod deflate;
mod elements;
mod finish;
mod handle;
mod named;
mod note;
mod object;
mod publish;
mod region;
mod replica;
mod replicated;
mod resume;
mod seal;
mod tree;
mod value;
mod verify;
mod writer;

pub use definition::{NewDataset, NewGroup, Options};
pub use handle::{DatasetId, GroupId, ObjectId};
pub(crate) use note::first_index_node;
pub use value::Value;
pub(crate) use verify::verify_checksums;
pub use writer::Writer;

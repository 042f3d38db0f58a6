//! Reading files: handles to their objects, and the paths from stored bytes to the caller's buffer.

mod attribute;
mod cache;
mod check;
mod chunked;
mod contiguous;
mod data;
mod dataset;
pub(crate) mod file;
mod group;
mod number;
mod object;
mod reader;
mod region;
mod storage;
#[cfg(test)]
mod tests;
mod virtual_dataset;

pub use attribute::Attribute;
pub(crate) use attribute::Attributes;
pub use data::Data;
pub use dataset::Dataset;
pub use group::Group;
pub use object::{Object, ObjectKind};
pub use reader::Reader;

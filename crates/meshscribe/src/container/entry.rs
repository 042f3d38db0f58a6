//! What a container holds, object by object.

use super::Elements;
use crate::{Error, Result};

/// One name in a container.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Entry {
    /// Its path, from `/`.
    pub path: String,
    /// What it is.
    pub content: Content,
    /// Its attributes.
    pub attributes: Vec<Attribute>,
}

/// What an [`Entry`] is.
#[derive(Clone, Debug)]
pub enum Content {
    /// A group, with the netCDF dimensions that it defines.
    Group(Vec<Dimension>),
    /// A netCDF variable or an HDF5 dataset.
    Array(ArrayInfo),
    /// A named type, and its description.
    Type(String),
    /// Another name for the object at `path`, in this file or in `file`.
    Link {
        /// The other file, for an external link.
        file: Option<String>,
        /// The path that it stands for.
        path: String,
    },
    /// Something that cannot be read, and why.
    Unreadable(Error),
}

/// A netCDF dimension.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dimension {
    /// Its name.
    pub name: String,
    /// Its length.
    pub len: u64,
    /// Whether it can grow.
    pub unlimited: bool,
}

/// The type, shape and storage of an array.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ArrayInfo {
    /// A description of the elements' type.
    pub datatype: String,
    /// The length of each dimension. Empty for a scalar, and `[0]` for HDF5's null dataspace.
    pub shape: Vec<u64>,
    /// The names of the dimensions, in netCDF.
    pub dimensions: Vec<String>,
    /// The shape of an HDF5 chunk; empty if there are none.
    pub chunks: Vec<u64>,
    /// The names of the HDF5 filters, such as `deflate`.
    pub filters: Vec<String>,
}

/// A small named value.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Attribute {
    /// Its name.
    pub name: String,
    /// Its shape and its elements, or why they cannot be read.
    pub value: Result<(Vec<u64>, Elements)>,
}

impl Entry {
    pub(super) fn new(path: String, content: Content) -> Self {
        Self { path, content, attributes: Vec::new() }
    }
}

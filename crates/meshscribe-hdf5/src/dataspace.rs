//! The shape of a dataset or attribute.

use alloc::vec::Vec;

/// The shape of a dataset or attribute, and how far it may grow.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Dataspace {
    pub(crate) shape: Vec<u64>,
    pub(crate) max_shape: Vec<u64>,
    pub(crate) null: bool,
}

impl Dataspace {
    /// The maximum length of a dimension that may grow without end.
    pub const UNLIMITED: u64 = u64::MAX;

    /// The most dimensions that HDF5 allows.
    pub const MAX_RANK: usize = 32;

    /// No elements and no dimensions.
    pub(crate) fn null() -> Self {
        Self { null: true, ..Self::fixed(&[]) }
    }

    /// A shape that cannot grow.
    pub(crate) fn fixed(shape: &[u64]) -> Self {
        Self { shape: shape.to_vec(), max_shape: shape.to_vec(), null: false }
    }

    /// The length of each dimension, slowest first. Empty for a scalar or null dataspace.
    pub fn shape(&self) -> &[u64] {
        &self.shape
    }

    /// The greatest length of each dimension, or [`UNLIMITED`](Self::UNLIMITED).
    pub fn max_shape(&self) -> &[u64] {
        &self.max_shape
    }

    /// Whether this is the null dataspace, which unlike a scalar holds nothing.
    pub fn is_null(&self) -> bool {
        self.null
    }

    /// The number of elements, saturating.
    pub fn len(&self) -> u64 {
        self.shape.iter().fold(u64::from(!self.null), |len, &n| len.saturating_mul(n))
    }

    /// Whether there are no elements.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

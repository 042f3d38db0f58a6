//! The Exodus adapter.

use super::Adapter;
use crate::{Error, Format};

pub(super) const ADAPTER: Adapter = Adapter {
    format: Format::Exodus,
    open: |_| Ok(None),
    start: |_| Err(Error::unsupported("this format is not written yet")),
};

/// A conversion from Exodus to Exodus, which keeps all that the file holds.
pub(crate) struct Copy<'a> {
    pub(crate) source: &'a crate::Source,
    pub(crate) target: &'a crate::Location,
    pub(crate) options: &'a crate::ExportOptions,
    /// The steps to keep, ascending.
    pub(crate) steps: &'a [usize],
    /// Write this many files, `target.N.r`, by a geometric partition.
    pub(crate) split: Option<usize>,
    /// Called with the number of steps done.
    pub(crate) progress: &'a dyn Fn(usize),
}

/// Returns a sentence for each thing that the copy lost.
pub(crate) fn copy(_: &Copy<'_>) -> crate::Result<Vec<String>> {
    Err(Error::unsupported("this format is not written yet"))
}

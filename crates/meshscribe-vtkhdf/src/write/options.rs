//! Choices made when a file is created.

use meshscribe_io::WriteOptions;

use crate::schema::Structure;

/// How a [`Writer`](super::Writer) writes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Options {
    pub(super) write: WriteOptions,
    pub(super) structure: Structure,
    pub(super) single_partition: bool,
    pub(super) separate_tables: bool,
}

impl Options {
    /// One grid, with a partition per rank and the default [`WriteOptions`].
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the back end, durability, checksums and compression.
    #[must_use]
    pub fn with_write_options(self, write: WriteOptions) -> Self {
        Self { write, ..self }
    }

    /// Sets whether the file holds one grid or a tree of blocks.
    #[must_use]
    pub fn with_structure(self, structure: Structure) -> Self {
        Self { structure, ..self }
    }

    /// Joins the ranks' pieces of each grid into one partition. Shared points stay apart.
    #[must_use]
    pub fn with_single_partition(self, single_partition: bool) -> Self {
        Self { single_partition, ..self }
    }

    /// Gives each table under `Steps` a dataset of its own from the start. One that gets it later
    /// lies later in the file, and a cut before it leaves nothing to salvage.
    #[doc(hidden)]
    #[must_use]
    pub fn with_separate_tables(self, separate_tables: bool) -> Self {
        Self { separate_tables, ..self }
    }
}

impl From<WriteOptions> for Options {
    fn from(write: WriteOptions) -> Self {
        Self::new().with_write_options(write)
    }
}

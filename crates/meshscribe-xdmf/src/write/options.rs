//! How a file is written.

use meshscribe_io::WriteOptions;
use meshscribe_mesh::Motion;

use crate::FileLayout;

/// How a [`Writer`](crate::Writer) writes.
///
/// ```
/// use meshscribe_io::WriteOptions;
/// use meshscribe_xdmf::{FileLayout, Options};
///
/// let options =
///     Options::new().with_layout(FileLayout::PerStep).with_write_options(WriteOptions::new().with_compression(4));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(super) write: WriteOptions,
    pub(super) layout: FileLayout,
    pub(super) motion: Motion,
    pub(super) cells_by_id: bool,
    pub(super) static_sets: bool,
}

impl Options {
    /// The defaults: a fixed mesh, in one XML file and one HDF5 file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the back end, durability, checksums and compression.
    #[must_use]
    pub fn with_write_options(self, write: WriteOptions) -> Self {
        Self { write, ..self }
    }

    /// Chooses the files. A restart keeps the layout that the series has.
    #[must_use]
    pub fn with_layout(self, layout: FileLayout) -> Self {
        Self { layout, ..self }
    }

    /// Allows steps to move the points, or to replace the mesh. Only what changes is stored.
    #[must_use]
    pub fn with_motion(self, motion: Motion) -> Self {
        Self { motion, ..self }
    }

    /// Says that cells and node sets name their points by id, not by position.
    ///
    /// The ids, which the mesh must have, may be unsorted and have gaps. Renumbering takes
    /// O(n log n) time and a copy of the connectivity.
    #[must_use]
    pub fn with_cells_by_id(self, cells_by_id: bool) -> Self {
        Self { cells_by_id, ..self }
    }

    /// Shows sets to other readers even in a [`FileLayout::Shared`] file that has no steps.
    ///
    /// `meshio.read` refuses such a file, so by default its sets are kept where only our reader
    /// finds them. Every other file always shows its sets.
    #[must_use]
    pub fn with_static_sets(self, static_sets: bool) -> Self {
        Self { static_sets, ..self }
    }
}

impl From<WriteOptions> for Options {
    fn from(write: WriteOptions) -> Self {
        Self::new().with_write_options(write)
    }
}

//! Choices about output.

use meshscribe_io::WriteOptions;
use meshscribe_mesh::Motion;

use crate::Format;

/// How output is divided into files. A format refuses a layout that it does not have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Layout {
    /// All ranks write one file; for Silo, one per step.
    #[default]
    Shared,
    /// XDMF: one XML file, and an HDF5 file per step with a group per rank.
    PerStep,
    /// Exodus, XDMF and Silo: each rank writes files of its own.
    PerRank,
    /// Silo: the ranks take turns at this many files per step.
    Groups(usize),
}

/// The kind of netCDF file that holds an Exodus model.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Container {
    /// Classic, with 32-bit offsets.
    Cdf1,
    /// Classic, with 64-bit offsets.
    Cdf2,
    /// Classic, with 64-bit offsets, counts and integers.
    Cdf5,
    /// netCDF-4, on HDF5.
    Netcdf4,
    /// netCDF-4, marked as keeping to the classic data model.
    Netcdf4Classic,
}

/// How an [`Exporter`](crate::Exporter) writes.
///
/// ```
/// use meshscribe::{ExportOptions, Motion, WriteOptions};
///
/// let options = ExportOptions::new()
///     .with_format("xdmf".parse()?)
///     .with_motion(Motion::Moving)
///     .with_write_options(WriteOptions::new().with_compression(1));
/// # Ok::<(), meshscribe::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ExportOptions {
    /// The format. By default the file's extension chooses it.
    pub format: Option<Format>,
    /// Back end, durability, checksums and compression.
    pub write: WriteOptions,
    /// How the mesh differs from step to step.
    pub motion: Motion,
    /// How output is divided into files.
    pub layout: Layout,
    /// For Exodus, the container. By default CDF-2, or a larger one if the model needs it.
    pub container: Option<Container>,
}

impl ExportOptions {
    /// The defaults: a fixed mesh in one file, in the format of its extension.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets [`format`](Self::format).
    #[must_use]
    pub fn with_format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Sets [`write`](Self::write).
    #[must_use]
    pub fn with_write_options(self, write: WriteOptions) -> Self {
        Self { write, ..self }
    }

    /// Sets [`motion`](Self::motion).
    #[must_use]
    pub fn with_motion(self, motion: Motion) -> Self {
        Self { motion, ..self }
    }

    /// Sets [`layout`](Self::layout).
    #[must_use]
    pub fn with_layout(self, layout: Layout) -> Self {
        Self { layout, ..self }
    }

    /// Sets [`container`](Self::container).
    #[must_use]
    pub fn with_container(self, container: Container) -> Self {
        Self { container: Some(container), ..self }
    }
}

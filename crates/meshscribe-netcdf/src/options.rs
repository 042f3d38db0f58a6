//! Choices about how a file is written.

use meshscribe_io::WriteOptions;

use crate::Format;

/// How a [`Writer`](crate::Writer) writes.
///
/// ```
/// use meshscribe_io::WriteOptions;
/// use meshscribe_netcdf::{Format, Options};
///
/// let options = Options::new().with_format(Format::Cdf5).with_write_options(WriteOptions::new().with_durable(true));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub struct Options {
    pub(crate) format: Option<Format>,
    pub(crate) fill: bool,
    pub(crate) header_space: Option<u64>,
    pub(crate) write: WriteOptions,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self { format: None, fill: true, header_space: None, write: WriteOptions::default() }
    }

    /// Names the container, which then refuses definitions that it cannot hold.
    ///
    /// The default is CDF-2, or netCDF-4 with compression. A classic file then becomes CDF-5 as soon
    /// as its definitions need that. A resumed file starts from the container that it has.
    pub fn with_format(self, format: Format) -> Self {
        Self { format: Some(format), ..self }
    }

    /// Whether elements that are never written read as the variable's fill value, which is the
    /// default, or as zero. Only holes are filled, so data are not written twice.
    pub fn with_fill(self, fill: bool) -> Self {
        Self { fill, ..self }
    }

    /// Leaves this many bytes after a classic header, so that later definitions need not move the
    /// data. The default is as much again as the header takes, and at least 2 KiB.
    pub fn with_header_space(self, bytes: u64) -> Self {
        Self { header_space: Some(bytes), ..self }
    }

    /// Sets the back end, durability, checksums and compression.
    pub fn with_write_options(self, write: WriteOptions) -> Self {
        Self { write, ..self }
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

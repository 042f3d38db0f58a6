//! How files are written.

use alloc::string::String;

use meshscribe_io::WriteOptions;

/// How a [`Writer`](crate::Writer) or a [`FileWriter`](crate::FileWriter) writes.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Options {
    pub(crate) write: WriteOptions,
    pub(crate) info: String,
    pub(crate) files: Option<usize>,
    pub(crate) nameschemes: Option<bool>,
    pub(crate) omit_summaries: bool,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets durability, checksums and compression.
    pub fn with_write_options(self, write: WriteOptions) -> Self {
        Self { write, ..self }
    }

    /// Describes each file, as `DBCreate`'s `fileinfo` does.
    pub fn with_info(self, info: impl Into<String>) -> Self {
        Self { info: info.into(), ..self }
    }

    /// Sets how many files hold the blocks of a step, which is how many ranks write at once.
    ///
    /// The default is a file for every 8 ranks, up to 64 files. One file is its own root file.
    pub fn with_files(self, files: usize) -> Self {
        Self { files: Some(files), ..self }
    }

    /// Whether a root file names blocks by schemes, rather than listing them. By default it does
    /// above 4,096 blocks, since not every program that reads Silo evaluates schemes.
    pub fn with_nameschemes(self, nameschemes: bool) -> Self {
        Self { nameschemes: Some(nameschemes), ..self }
    }

    /// Whether a root file has each block's extents, zone count and materials, which let viewers
    /// skip blocks. By default it does. Without them and with schemes, its size is constant.
    pub fn with_summaries(self, summaries: bool) -> Self {
        Self { omit_summaries: !summaries, ..self }
    }
}

impl From<WriteOptions> for Options {
    fn from(write: WriteOptions) -> Self {
        Self::new().with_write_options(write)
    }
}

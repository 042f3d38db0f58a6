//! The way into a file.

use alloc::format;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use meshscribe_io::{Context, Error, Location, ReadOptions, Result, Source};

use super::file::File;
use super::{Dataset, Group, Object, check};
use crate::ObjectAddress;
use crate::structure::superblock::Superblock;

/// An HDF5 file open for reading.
///
/// Opening reads only the superblock and the root group's header. The reader and all the handles that it gives out
/// are cheap to clone, can be shared between threads, and keep the file open.
///
/// ```
/// use meshscribe_hdf5::{NewDataset, Options, Reader, Value, Writer};
/// use meshscribe_io::{Array, Memory, ScalarType};
///
/// let location = Memory::new().location("grid.h5"); // or a path
/// let mut out = Writer::create(&location, &meshscribe_comm::Serial, &Options::new())?;
/// let grid = out.create_dataset(out.root(), "grid", &NewDataset::new(ScalarType::I16, &[2, 3]))?;
/// out.write(grid, 0, &Array::from(&[1, 2, 3, 4, 5, 6]))?;
/// out.set_attribute(grid, "units", Value::text("K"))?;
/// out.close()?;
///
/// let grid = Reader::open(location)?.dataset("/grid")?;
/// let mut last_column = [0.0; 2];
/// grid.read_slab_into(&[0, 2], &[2, 1], &mut last_column)?;
/// assert_eq!(last_column, [3.0, 6.0]);
/// assert_eq!(grid.attribute("units")?.unwrap().string()?, "K");
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
#[derive(Clone)]
pub struct Reader {
    root: Group,
}

impl Reader {
    /// Opens a file with the default [`ReadOptions`].
    pub fn open(location: impl Into<Location>) -> Result<Self> {
        Self::open_with(location, &ReadOptions::default())
    }

    /// Opens a file with these options.
    ///
    /// A truncated file is refused unless they ask to salvage it. Then only the reads that pass its
    /// end fail.
    pub fn open_with(location: impl Into<Location>, options: &ReadOptions) -> Result<Self> {
        Self::from_source(Source::open(location, options)?)
    }

    /// Opens a file with the options of `source`.
    #[doc(hidden)]
    pub fn from_source(source: Source) -> Result<Self> {
        let location = source.location().clone();
        let file = Arc::new(File::open(source).in_file(location)?);
        Ok(Self { root: Object::root(&file)?.into_group()? })
    }

    /// Whether `source` has the signature of an HDF5 file, at its start or after a user block.
    #[doc(hidden)]
    pub fn recognizes(source: &Source) -> Result<bool> {
        Ok(Superblock::locate(source)?.is_some())
    }

    /// Where the file is.
    pub fn location(&self) -> &Location {
        self.source().location()
    }

    /// The bytes under the reader.
    #[doc(hidden)]
    pub fn source(&self) -> &Source {
        self.root.source()
    }

    /// The root group.
    pub fn root(&self) -> Group {
        self.root.clone()
    }

    /// The object at `path`, if there is one. See [`Group::find`].
    pub fn find(&self, path: &str) -> Result<Option<Object>> {
        self.root.find(path)
    }

    /// The object at `path`, which must exist.
    pub fn object(&self, path: &str) -> Result<Object> {
        self.root.object(path)
    }

    /// The group at `path`.
    pub fn group(&self, path: &str) -> Result<Group> {
        self.root.group(path)
    }

    /// The dataset at `path`.
    pub fn dataset(&self, path: &str) -> Result<Dataset> {
        self.root.dataset(path)
    }

    /// The object that a reference in this file points to. References hold no name, so its path is a placeholder.
    pub fn dereference(&self, address: ObjectAddress) -> Result<Object> {
        Object::read(self.root.file(), address.0, format!("<object at {address}>"))
    }

    /// The dataset whose header is at `address`, and which errors call `path`. No group is read,
    /// so this works in a truncated file that has lost them.
    #[doc(hidden)]
    pub fn dataset_at(source: Source, address: u64, path: &str) -> Result<Dataset> {
        let location = source.location().clone();
        let file = Arc::new(File::open(source).in_file(location)?);
        Object::read(&file, address, path.into())?.into_dataset()
    }

    /// Reads the whole file and returns all that is wrong with it: truncation, damaged structures, chunks that do
    /// not decode, missing sources, and checksums that fail.
    pub fn check(&self) -> Vec<Error> {
        check::file(&self.root)
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Reader").field(self.source().location()).finish()
    }
}

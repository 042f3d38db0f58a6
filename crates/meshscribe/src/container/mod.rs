//! Any netCDF or HDF5 file as a tree of arrays, whether or not it holds a mesh.
//!
//! This is what `meshscribe info --tree` and `meshscribe dump` show. Users have the `netcdf` and
//! `hdf5` modules.
//!
//! ```
//! use meshscribe::container::{Elements, Reader};
//! use meshscribe::{Cube, Exporter, Memory, Serial};
//!
//! let file = Memory::new().location("run.exo");
//! Cube::new(2, &Serial)?.export(Exporter::create(&file, &Serial)?, 3, |_| Ok(()))?;
//!
//! let times = Reader::open(file)?.variable("time_whole")?;
//! assert_eq!(times.shape(), [3]);
//! for piece in times.pieces() {
//!     assert!(matches!(piece?, Elements::Numbers(times) if times.len() == 3));
//! }
//! # Ok::<(), meshscribe::Error>(())
//! ```

mod elements;
mod entry;
#[cfg(feature = "hdf5")]
mod hdf5;
#[cfg(feature = "netcdf")]
mod netcdf;
mod variable;

use std::fmt;

pub use elements::{Elements, Member};
pub use entry::{ArrayInfo, Attribute, Content, Dimension, Entry};
pub use variable::Variable;

use crate::{Error, Location, ReadOptions, Result, Source};

type Visit<'a> = dyn FnMut(Entry) -> Result<()> + 'a;

/// One kind of container.
trait Backend: Send + Sync {
    fn format(&self) -> String;
    fn walk(&self, visit: &mut Visit) -> Result<()>;
    fn variable(&self, path: &str) -> Result<Variable>;
    fn check(&self) -> Vec<Error>;
}

/// An open netCDF or HDF5 file.
pub struct Reader(Box<dyn Backend>);

impl Reader {
    /// Opens a file with the default options.
    pub fn open(location: impl Into<Location>) -> Result<Self> {
        Self::from_source(Source::open(location, &ReadOptions::default())?)
    }

    /// Opens a file of either kind, recognised by content. An HDF5 file that follows the
    /// conventions of netCDF-4 is shown as netCDF.
    pub fn from_source(source: Source) -> Result<Self> {
        #[cfg(feature = "netcdf")]
        if *source.read_bytes(0, source.len().min(3))? == *b"CDF" {
            return Ok(Self(Box::new(crate::netcdf::Reader::from_source(source)?)));
        }
        #[cfg(feature = "hdf5")]
        if crate::hdf5::Reader::recognizes(&source)? {
            let file = hdf5::File::open(source.clone())?;
            // What the netCDF layer cannot make sense of is still worth seeing as HDF5.
            #[cfg(feature = "netcdf4")]
            if file.is_netcdf4()
                && let Ok(reader) = crate::netcdf::Reader::from_source(source)
            {
                return Ok(Self(Box::new(reader)));
            }
            return Ok(Self(Box::new(file)));
        }
        let cause =
            if source.is_empty() { "the file is empty" } else { "not a netCDF or HDF5 file" };
        Err(Error::unknown_format(cause).in_file(source.location()))
    }

    /// The kind of file, such as `HDF5`, `netCDF-4` or `netCDF classic (CDF-2)`.
    pub fn format(&self) -> String {
        self.0.format()
    }

    /// Calls `visit` for the root and all that is below it, each group before its members.
    ///
    /// Only hard links are followed, and each object is described once. An object that cannot be
    /// read is an entry that says why. A truncated file is an error, after its last entry.
    pub fn walk(&self, mut visit: impl FnMut(Entry) -> Result<()>) -> Result<()> {
        self.0.walk(&mut visit)
    }

    /// The netCDF variable or HDF5 dataset at `path`, with or without a leading slash.
    pub fn variable(&self, path: &str) -> Result<Variable> {
        self.0.variable(path)
    }

    /// Reads the whole file and returns all that is wrong with its structure, length and checksums.
    pub fn check(&self) -> Vec<Error> {
        self.0.check()
    }
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Reader").field(&self.format()).finish()
    }
}

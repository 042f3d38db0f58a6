//! Where files live.

#[cfg(all(feature = "std", any(unix, windows)))]
pub(crate) mod disk;
mod memory;
#[cfg(all(feature = "std", any(unix, windows)))]
pub(crate) mod os;

use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::any::Any;

pub use memory::Memory;

use crate::Result;

/// Why a file is opened.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// To read an existing file.
    Read,
    /// To read an existing file through a map, where the storage has maps.
    ReadMapped,
    /// To read and write an existing file.
    Write,
    /// To read and write a new, empty file. Whoever has an older file of that name open keeps it.
    Create,
}

/// What ranks that write one file can rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Locality {
    /// A local file system: ranks on this host share its page cache, and maps are safe.
    Local,
    /// Memory, or the like: a write is seen at once by all who can open the file. It has no maps.
    Memory,
    /// A network or unknown file system: each host caches pages by itself.
    Network,
}

/// A tree of named files. Names are paths, with `/` between folders.
///
/// The disk and [`Memory`] are provided. Implement it to write somewhere else, or to record and
/// fail writes in a test. Errors need not name the file; the caller adds that.
pub trait Storage: Send + Sync {
    /// Opens a file.
    fn open(&self, name: &str, access: Access) -> Result<Arc<dyn Device>>;

    /// Gives a file another name, atomically replacing any file that has it.
    fn rename(&self, from: &str, to: &str) -> Result<()>;

    /// Removes a file. Whoever has it open keeps it.
    fn remove(&self, name: &str) -> Result<()>;

    /// The names, without their folder, of the files in `folder`, which is empty or ends in `/`.
    fn list(&self, folder: &str) -> Result<Vec<String>>;

    /// Makes `folder` and its parents exist.
    fn create_folder(&self, folder: &str) -> Result<()> {
        let _ = folder;
        Ok(())
    }

    /// Makes the creations and renames in `folder` survive a power loss.
    fn sync_folder(&self, folder: &str) -> Result<()> {
        let _ = folder;
        Ok(())
    }

    /// What ranks that write a file in `folder` can rely on.
    fn locality(&self, folder: &str) -> Locality {
        let _ = folder;
        Locality::Memory
    }

    /// The name with links resolved, to tell whether it leaves a folder. `None` takes it as it is.
    fn canonical(&self, name: &str) -> Option<String> {
        let _ = name;
        None
    }
}

/// An open file of a [`Storage`]. Dropping it closes it.
pub trait Device: Any + Send + Sync {
    /// The file's length in bytes.
    fn size(&self) -> Result<u64>;

    /// Fills `out` from `offset`, or fails.
    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()>;

    /// Writes all of `bytes` at `offset`, lengthening the file if need be.
    fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<()>;

    /// Shortens the file, or lengthens it with zeros that are really allocated.
    fn resize(&self, size: u64) -> Result<()>;

    /// Makes all that was written survive a power loss.
    fn sync(&self) -> Result<()> {
        Ok(())
    }

    /// The whole file, if it lies in memory and will not change.
    fn as_bytes(&self) -> Option<&[u8]> {
        None
    }
}

/// Whether `device` is a file of the operating system's.
pub(crate) fn is_on_disk(device: &dyn Device) -> bool {
    #[cfg(all(feature = "std", any(unix, windows)))]
    return disk::DiskFile::of(device).is_some();
    #[cfg(not(all(feature = "std", any(unix, windows))))]
    {
        let _ = device;
        false
    }
}

/// A number that processes on one host share, and those on others almost surely do not.
/// `None` where the host cannot be told.
pub fn host_id() -> Option<u64> {
    #[cfg(all(feature = "std", any(unix, windows)))]
    return os::host_id();
    #[cfg(not(all(feature = "std", any(unix, windows))))]
    None
}

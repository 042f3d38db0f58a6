//! Files in memory.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::DerefMut;

#[cfg(not(feature = "std"))]
use spin::mutex::SpinMutex as Mutex;
#[cfg(feature = "std")]
use std::sync::Mutex;

use super::{Access, Device, Storage};
use crate::location::normalize;
use crate::{Error, ErrorKind, Location, Result};

/// A [`Storage`] in memory, for targets with no disk and for tests. Clones share the files.
///
/// ```
/// let memory = meshscribe_io::Memory::new();
/// memory.insert("greeting", b"hello".to_vec());
/// assert!(memory.location("greeting").exists());
/// assert_eq!(memory.get("greeting").as_deref(), Some(&b"hello"[..]));
/// ```
#[derive(Clone, Default)]
pub struct Memory {
    files: Arc<Mutex<BTreeMap<String, Arc<dyn Device>>>>,
}

fn lock<T>(mutex: &Mutex<T>) -> impl DerefMut<Target = T> {
    #[cfg(feature = "std")]
    return mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
    #[cfg(not(feature = "std"))]
    mutex.lock()
}

impl Memory {
    /// A storage with no files.
    pub fn new() -> Self {
        Self::default()
    }

    /// The place of a file in this storage, to hand to a reader or writer.
    pub fn location(&self, name: &str) -> Location {
        Location::new(Arc::new(self.clone()), name)
    }

    /// Adds or replaces a file.
    pub fn insert(&self, name: &str, bytes: impl Into<Vec<u8>>) {
        self.insert_device(name, Arc::new(Growable(Mutex::new(bytes.into()))));
    }

    /// Adds a file that can only be read, without copying it.
    pub fn insert_read_only(&self, name: &str, bytes: impl AsRef<[u8]> + Send + Sync + 'static) {
        self.insert_device(name, Arc::new(ReadOnly(bytes)));
    }

    fn insert_device(&self, name: &str, device: Arc<dyn Device>) {
        lock(&self.files).insert(normalize(name), device);
    }

    /// A copy of a file's bytes.
    pub fn get(&self, name: &str) -> Option<Vec<u8>> {
        let device = self.open(name, Access::Read).ok()?;
        let mut bytes = alloc::vec![0; usize::try_from(device.size().ok()?).ok()?];
        device.read_at(0, &mut bytes).ok().map(|()| bytes)
    }

    /// The names of all files, sorted.
    pub fn names(&self) -> Vec<String> {
        lock(&self.files).keys().cloned().collect()
    }
}

impl core::fmt::Debug for Memory {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_tuple("Memory").field(&self.names()).finish()
    }
}

fn missing() -> Error {
    Error::not_found("no such file")
}

impl Storage for Memory {
    fn open(&self, name: &str, access: Access) -> Result<Arc<dyn Device>> {
        if access == Access::Create {
            self.insert(name, Vec::new());
        }
        lock(&self.files).get(&normalize(name)).cloned().ok_or_else(missing)
    }

    fn rename(&self, from: &str, to: &str) -> Result<()> {
        let mut files = lock(&self.files);
        let device = files.remove(&normalize(from)).ok_or_else(missing)?;
        files.insert(normalize(to), device);
        Ok(())
    }

    fn remove(&self, name: &str) -> Result<()> {
        lock(&self.files).remove(&normalize(name)).map(drop).ok_or_else(missing)
    }

    fn list(&self, folder: &str) -> Result<Vec<String>> {
        let folder = normalize(folder);
        let files = lock(&self.files);
        let split = files.keys().map(|name| name.rsplit_once('/').unwrap_or(("", name)));
        Ok(split.filter(|(parent, _)| *parent == folder).map(|(_, name)| name.into()).collect())
    }
}

fn read(bytes: &[u8], offset: u64, out: &mut [u8]) -> Result<()> {
    let part = usize::try_from(offset).ok().and_then(|at| bytes.get(at..)?.get(..out.len()));
    out.copy_from_slice(part.ok_or_else(|| Error::truncated("a read passes the end of the file"))?);
    Ok(())
}

struct Growable(Mutex<Vec<u8>>);

fn resize(bytes: &mut Vec<u8>, size: u64) -> Result<()> {
    let full = || Error::new(ErrorKind::StorageFull, format_args!("no memory for {size} bytes"));
    let size = usize::try_from(size).map_err(|_| full())?;
    bytes.try_reserve(size.saturating_sub(bytes.len())).map_err(|_| full())?;
    bytes.resize(size, 0);
    Ok(())
}

impl Device for Growable {
    fn size(&self) -> Result<u64> {
        Ok(lock(&self.0).len() as u64)
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        read(&lock(&self.0), offset, out)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        let mut file = lock(&self.0);
        let end = offset.saturating_add(bytes.len() as u64);
        if end > file.len() as u64 {
            resize(&mut file, end)?;
        }
        file[offset as usize..end as usize].copy_from_slice(bytes);
        Ok(())
    }

    fn resize(&self, size: u64) -> Result<()> {
        resize(&mut lock(&self.0), size)
    }
}

/// Bytes that someone else owns: the caller's buffer, or a map.
pub(super) struct ReadOnly<B>(pub(super) B);

impl<B: AsRef<[u8]> + Send + Sync + 'static> Device for ReadOnly<B> {
    fn size(&self) -> Result<u64> {
        Ok(self.0.as_ref().len() as u64)
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        read(self.0.as_ref(), offset, out)
    }

    fn write_at(&self, _: u64, _: &[u8]) -> Result<()> {
        self.resize(0)
    }

    fn resize(&self, _: u64) -> Result<()> {
        Err(Error::new(ErrorKind::Io, "the file is read-only"))
    }

    fn as_bytes(&self) -> Option<&[u8]> {
        Some(self.0.as_ref())
    }
}

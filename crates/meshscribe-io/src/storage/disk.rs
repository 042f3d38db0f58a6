//! Files on the operating system's file systems.

use alloc::string::{String, ToString};
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::any::Any;
use std::ffi::{OsStr, OsString};
use std::fs::{self, File, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};

use memmap2::{Mmap, MmapOptions};

use super::memory::ReadOnly;
use super::{Access, Device, Locality, Storage, os};
use crate::{Error, ErrorKind, Location, Result};

struct Disk {
    /// The working directory when the path was given, since a program may leave it mid-run.
    base: PathBuf,
    /// Parts of the path that are not UTF-8, by the spelling that stands for them in names.
    spellings: Vec<(String, OsString)>,
}

pub(crate) fn location(path: &Path) -> Location {
    let foreign = path.iter().filter(|part| part.to_str().is_none());
    let disk = Disk {
        base: std::env::current_dir().unwrap_or_default(),
        spellings: foreign.map(|part| (part.to_string_lossy().into(), part.into())).collect(),
    };
    Location::new(Arc::new(disk), &name_of(path))
}

fn name_of(path: &Path) -> String {
    let name = path.to_string_lossy();
    // Windows takes either slash, except in a verbatim path.
    if cfg!(windows) { name.trim_start_matches(r"\\?\").replace('\\', "/") } else { name.into() }
}

impl Disk {
    fn path(&self, name: &str) -> PathBuf {
        let mut path = self.base.clone();
        path.extend(Path::new(name).iter().map(|part| self.real_spelling(part)));
        path
    }

    fn real_spelling<'a>(&'a self, part: &'a OsStr) -> &'a OsStr {
        let known = self.spellings.iter().find(|(spelling, _)| part == spelling.as_str());
        known.map_or(part, |(_, real)| real)
    }
}

/// Opening a pipe would hang, and replacing a device would harm the system.
fn refuse_special(path: &Path) -> Result<()> {
    match fs::metadata(path) {
        Ok(found) if found.is_dir() => Err(Error::new(ErrorKind::Io, "is a folder, not a file")),
        Ok(found) if !found.is_file() => Err(Error::new(ErrorKind::Io, "is not a regular file")),
        _ => Ok(()),
    }
}

impl Storage for Disk {
    fn open(&self, name: &str, access: Access) -> Result<Arc<dyn Device>> {
        let path = self.path(name);
        refuse_special(&path)?;
        let create = access == Access::Create;
        if create {
            fs::remove_file(&path).or_else(|error| match error.kind() {
                io::ErrorKind::NotFound => Ok(()),
                _ => Err(error),
            })?;
        }
        let write = create || access == Access::Write;
        let file = OpenOptions::new().read(true).write(write).create_new(create).open(path)?;
        if access == Access::ReadMapped {
            // SAFETY: sound while nobody changes the file, which no system lets us enforce. Mapping
            // is opt-in, and `ReadOptions::map` states the condition.
            if let Ok(map) = unsafe { Mmap::map(&file) } {
                return Ok(Arc::new(ReadOnly(map)));
            }
        }
        let size_limit = if write { os::file_size_limit() } else { u64::MAX };
        Ok(Arc::new(DiskFile { file, size_limit }))
    }

    fn rename(&self, from: &str, to: &str) -> Result<()> {
        let to = self.path(to);
        refuse_special(&to)?;
        Ok(fs::rename(self.path(from), to)?)
    }

    fn remove(&self, name: &str) -> Result<()> {
        let path = self.path(name);
        refuse_special(&path)?;
        Ok(fs::remove_file(path)?)
    }

    fn list(&self, folder: &str) -> Result<Vec<String>> {
        let entries = fs::read_dir(self.path(folder))?;
        entries.map(|entry| Ok(entry?.file_name().to_string_lossy().to_string())).collect()
    }

    fn create_folder(&self, folder: &str) -> Result<()> {
        Ok(fs::create_dir_all(self.path(folder))?)
    }

    fn sync_folder(&self, folder: &str) -> Result<()> {
        // Windows cannot open a folder this way, and journals renames by itself.
        if cfg!(unix) {
            File::open(self.path(folder))?.sync_all()?;
        }
        Ok(())
    }

    fn locality(&self, folder: &str) -> Locality {
        if os::is_local(&self.path(folder)) { Locality::Local } else { Locality::Network }
    }

    fn canonical(&self, name: &str) -> Option<String> {
        let path = self.path(name);
        // A missing file is judged by the part of its path that exists.
        path.ancestors().find_map(|ancestor| {
            let rest = path.strip_prefix(ancestor).ok()?;
            Some(name_of(&fs::canonicalize(ancestor).ok()?.join(rest)))
        })
    }
}

pub(crate) struct DiskFile {
    file: File,
    size_limit: u64,
}

impl DiskFile {
    pub(crate) fn of(device: &dyn Device) -> Option<&Self> {
        (device as &dyn Any).downcast_ref()
    }

    /// Passing the process's limit raises SIGXFSZ, so it is never tried.
    fn check_size(&self, size: u64) -> Result<()> {
        if size <= self.size_limit {
            return Ok(());
        }
        let limit = self.size_limit;
        Err(Error::new(
            ErrorKind::StorageFull,
            format_args!("{size} bytes would pass the file-size limit of {limit} (ulimit -f)"),
        ))
    }

    /// Maps a range that lies within the file and lets `fill` write it. Returns `false`, having
    /// written nothing, where the system cannot promise the pages.
    pub(crate) fn fill_mapped(
        &self,
        offset: u64,
        len: usize,
        fill: impl FnOnce(&mut [u8]) -> Result<()>,
    ) -> Result<bool> {
        // qemu's 32-bit user mode wraps a map's offset at 4 GiB, and would write in the wrong place.
        let end = offset + len as u64;
        if end > self.size()? || usize::try_from(end).is_err() {
            return Ok(false);
        }
        // SAFETY: the range is within the file, and this map is private to the call: `fill` is
        // this crate's encoder, which only copies bytes in, and never lends them to other code.
        let map = unsafe { MmapOptions::new().offset(offset).len(len).map_mut(&self.file) };
        match map {
            Ok(mut map) if os::populate(&map) => fill(&mut map).map(|()| true),
            _ => Ok(false),
        }
    }

    /// Copies inside the kernel, and returns how many bytes that managed.
    pub(crate) fn copy_from(&self, other: &Self, from: u64, to: u64, len: u64) -> Result<u64> {
        self.check_size(to + len)?;
        Ok(os::copy_range(&other.file, from, &self.file, to, len))
    }
}

impl Device for DiskFile {
    fn size(&self) -> Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        os::read_at(&self.file, offset, out).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => Error::truncated("a read passes the end of the file"),
            _ => error.into(),
        })
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.check_size(offset.saturating_add(bytes.len() as u64))?;
        Ok(os::write_at(&self.file, offset, bytes)?)
    }

    fn resize(&self, size: u64) -> Result<()> {
        let old = self.size()?;
        if size <= old {
            return Ok(self.file.set_len(size)?);
        }
        self.check_size(size)?;
        os::allocate(&self.file, old, size).map_err(|error| {
            // A failed allocation keeps what it got, which would leave the disk full for others.
            let _ = self.file.set_len(old);
            error.into()
        })
    }

    fn sync(&self) -> Result<()> {
        Ok(self.file.sync_data()?)
    }
}

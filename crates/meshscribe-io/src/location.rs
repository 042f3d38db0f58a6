//! The place of a file.

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use crate::{Access, Context, Error, ErrorKind, Locality, Memory, Result, Sink, Storage};

/// A file's name in a [`Storage`]. Readers and writers take `impl Into<Location>`, so a path or a
/// string will do for a file on disk.
///
/// ```
/// use meshscribe_io::Location;
///
/// let upload = Location::from_bytes("uploads/mesh.exo", b"CDF\x02");
/// assert!(upload.exists());
/// assert_eq!(upload.file_name(), "mesh.exo");
/// ```
#[derive(Clone)]
pub struct Location {
    storage: Arc<dyn Storage>,
    name: Arc<str>,
}

impl Location {
    /// The file `name` of `storage`.
    pub fn new(storage: Arc<dyn Storage>, name: &str) -> Self {
        Self { storage, name: name.into() }
    }

    /// Bytes to read as a file, without a copy. Errors call it `name`.
    pub fn from_bytes(name: &str, bytes: impl AsRef<[u8]> + Send + Sync + 'static) -> Self {
        let memory = Memory::new();
        memory.insert_read_only(name, bytes);
        memory.location(name)
    }

    /// The storage that holds the file.
    pub fn storage(&self) -> &Arc<dyn Storage> {
        &self.storage
    }

    /// The whole name, folders included.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name up to and including its last `/`.
    #[doc(hidden)]
    pub fn folder(&self) -> &str {
        &self.name[..self.name.rfind('/').map_or(0, |slash| slash + 1)]
    }

    /// The name without its folder.
    pub fn file_name(&self) -> &str {
        &self.name[self.folder().len()..]
    }

    /// The file name without its last extension.
    #[doc(hidden)]
    pub fn stem(&self) -> &str {
        self.split_extension().map_or(self.file_name(), |(stem, _)| stem)
    }

    /// The file name's last extension, without the dot.
    #[doc(hidden)]
    pub fn extension(&self) -> Option<&str> {
        self.split_extension().map(|(_, extension)| extension)
    }

    fn split_extension(&self) -> Option<(&str, &str)> {
        self.file_name().rsplit_once('.').filter(|(stem, _)| !stem.is_empty())
    }

    /// Another file, named relative to this one's folder unless `name` is absolute.
    ///
    /// For a name that comes from a file, use [`Source::open_related`](crate::Source::open_related).
    #[must_use]
    #[doc(hidden)]
    pub fn with_name(&self, name: &str) -> Self {
        let drive = cfg!(windows) && name.as_bytes().get(1) == Some(&b':');
        let folder = if name.starts_with('/') || drive { "" } else { self.folder() };
        Self::new(self.storage.clone(), &format!("{folder}{name}"))
    }

    /// Whether a file of this name can be found.
    pub fn exists(&self) -> bool {
        let opened = self.storage.open(&self.name, Access::Read);
        !opened.is_err_and(|error| error.kind() == ErrorKind::NotFound)
    }

    /// Creates an empty file. Whoever has an older file of this name open keeps it.
    #[doc(hidden)]
    pub fn create(&self) -> Result<Sink> {
        self.sink(Access::Create)
    }

    /// Opens an existing file to change it.
    #[doc(hidden)]
    pub fn open_for_writing(&self) -> Result<Sink> {
        self.sink(Access::Write)
    }

    fn sink(&self, access: Access) -> Result<Sink> {
        Ok(Sink::new(self.storage.open(&self.name, access).in_file(self)?, self.clone()))
    }

    /// Gives the file the name of `target`, of the same storage, atomically replacing it.
    #[doc(hidden)]
    pub fn rename_to(&self, target: &Self) -> Result<()> {
        self.storage.rename(&self.name, &target.name).in_file(target)
    }

    /// Removes the file, if there is one.
    #[doc(hidden)]
    pub fn remove(&self) -> Result<()> {
        match self.storage.remove(&self.name) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(error.in_file(self)),
            _ => Ok(()),
        }
    }

    /// The file names in this file's folder, sorted.
    #[doc(hidden)]
    pub fn list_folder(&self) -> Result<Vec<String>> {
        let mut names = self.storage.list(self.folder()).in_file(self)?;
        names.sort_unstable();
        Ok(names)
    }

    /// Makes this file's folder exist.
    #[doc(hidden)]
    pub fn create_folder(&self) -> Result<()> {
        self.storage.create_folder(self.folder()).in_file(self)
    }

    /// Makes this file's creation or renaming survive a power loss.
    #[doc(hidden)]
    pub fn sync_folder(&self) -> Result<()> {
        self.storage.sync_folder(self.folder()).in_file(self)
    }

    /// Whether all ranks on this host see each other's writes at once.
    #[doc(hidden)]
    pub fn is_local(&self) -> bool {
        self.storage.locality(self.folder()) != Locality::Network
    }

    /// Whether ranks on this host can write the file through maps.
    #[doc(hidden)]
    pub fn is_map_safe(&self) -> bool {
        self.storage.locality(self.folder()) == Locality::Local
    }

    /// Checks that this file lies in the folder tree of `root`, links resolved.
    pub(crate) fn check_inside(&self, root: &Self) -> Result<()> {
        let resolve = |name| normalize(self.storage.canonical(name).as_deref().unwrap_or(name));
        let (folder, name) = (resolve(root.folder()), resolve(self.name()));
        let rest = match folder.as_str() {
            "" => Some(name.as_str()).filter(|name| !name.starts_with('/')),
            "/" => Some(name.as_str()),
            folder => name.strip_prefix(folder).and_then(|rest| rest.strip_prefix('/')),
        };
        if rest.is_some_and(|rest| rest.split('/').all(|part| part != "..")) {
            return Ok(());
        }
        Err(Error::new(
            ErrorKind::OutsideFolder,
            format_args!(
                "refers to {self}, outside its own folder tree; if the file is trusted, \
                 set ReadOptions::allow_outside (--allow-outside)"
            ),
        ))
    }
}

/// Removes `.`, `..` and repeated or final slashes, as far as the text allows.
pub(crate) fn normalize(name: &str) -> String {
    let mut parts = Vec::new();
    for part in name.split('/') {
        match part {
            "" | "." => {}
            ".." if parts.last().is_some_and(|last| *last != "..") => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    format!("{}{}", if name.starts_with('/') { "/" } else { "" }, parts.join("/"))
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Location").field(&self.name).finish()
    }
}

impl From<&Location> for Location {
    fn from(location: &Location) -> Self {
        location.clone()
    }
}

#[cfg(all(feature = "std", any(unix, windows)))]
mod paths {
    use std::path::{Path, PathBuf};

    use super::{Location, String};

    macro_rules! on_disk {
        ($($Path:ty),*) => {$(
            impl From<$Path> for Location {
                fn from(path: $Path) -> Self {
                    crate::storage::disk::location(path.as_ref())
                }
            }
        )*};
    }

    on_disk!(&str, &String, String, &Path, &PathBuf, PathBuf);
}

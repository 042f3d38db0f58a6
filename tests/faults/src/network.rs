//! A file server with close-to-open consistency and nothing more.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard};

use meshscribe_io::{Access, Device, Error, Locality, Location, Memory, Result, Storage};

use crate::PAGE;

/// Pages fetched beyond one that is needed. They go stale like any other.
const READ_AHEAD: usize = 8;

/// A simulated network file system at its least helpful.
///
/// Each open file is a client with its own page cache. It learns the file's length when it opens
/// it, never notices others' writes to pages it has cached, keeps its writes until it syncs or
/// closes, and then sends whole pages, last page first.
#[derive(Clone)]
pub struct Network {
    server: Arc<dyn Storage>,
    locality: Locality,
}

impl Network {
    /// Serves the files of `server`.
    pub fn new(server: &Memory) -> Self {
        Self::over(Arc::new(server.clone()))
    }

    /// Serves the files of any storage, such as a [`Recorder`](crate::Recorder).
    pub fn over(server: Arc<dyn Storage>) -> Self {
        Self { server, locality: Locality::Network }
    }

    /// The same, but claiming that all clients share one cache: a control that must go wrong.
    #[must_use]
    pub fn posing_as_local(self) -> Self {
        Self { locality: Locality::Memory, ..self }
    }

    /// The place of a file as a client sees it.
    pub fn location(&self, name: &str) -> Location {
        Location::new(Arc::new(self.clone()), name)
    }
}

impl Storage for Network {
    fn open(&self, name: &str, access: Access) -> Result<Arc<dyn Device>> {
        let remote = self.server.open(name, access)?;
        let cache = Cache { len: remote.size()? as usize, ..Cache::default() };
        Ok(Arc::new(Client { remote, cache: Mutex::new(cache) }))
    }

    fn rename(&self, from: &str, to: &str) -> Result<()> {
        self.server.rename(from, to)
    }

    fn remove(&self, name: &str) -> Result<()> {
        self.server.remove(name)
    }

    fn list(&self, folder: &str) -> Result<Vec<String>> {
        self.server.list(folder)
    }

    fn sync_folder(&self, folder: &str) -> Result<()> {
        self.server.sync_folder(folder)
    }

    fn locality(&self, _: &str) -> Locality {
        self.locality
    }
}

struct Client {
    remote: Arc<dyn Device>,
    cache: Mutex<Cache>,
}

#[derive(Default)]
struct Cache {
    len: usize,
    pages: BTreeMap<usize, Vec<u8>>,
    dirty: BTreeSet<usize>,
}

impl Cache {
    fn page(&mut self, remote: &dyn Device, page: usize) -> Result<&mut Vec<u8>> {
        if !self.pages.contains_key(&page) {
            let known = self.len.min(remote.size()? as usize);
            for page in page..=page + READ_AHEAD {
                let mut bytes = vec![0; PAGE];
                let present = known.saturating_sub(page * PAGE).min(PAGE);
                if present > 0 {
                    remote.read_at((page * PAGE) as u64, &mut bytes[..present])?;
                }
                self.pages.entry(page).or_insert(bytes);
            }
        }
        Ok(self.pages.entry(page).or_default())
    }

    fn write_back(&mut self, remote: &dyn Device) -> Result<()> {
        std::mem::take(&mut self.dirty).into_iter().rev().try_for_each(|page| {
            let len = (self.len - page * PAGE).min(PAGE);
            remote.write_at((page * PAGE) as u64, &self.pages[&page][..len])
        })
    }
}

/// Cuts `len` bytes at `offset` into (page, offset in the page, offset in the bytes, length).
fn by_page(offset: usize, len: usize) -> impl Iterator<Item = (usize, usize, usize, usize)> {
    (offset / PAGE..(offset + len).div_ceil(PAGE)).map(move |page| {
        let (from, to) = (offset.max(page * PAGE), (offset + len).min((page + 1) * PAGE));
        (page, from % PAGE, from - offset, to - from)
    })
}

impl Client {
    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().expect("nothing panics under this lock")
    }
}

impl Device for Client {
    fn size(&self) -> Result<u64> {
        Ok(self.cache().len as u64)
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        let mut cache = self.cache();
        if offset as usize + out.len() > cache.len {
            return Err(Error::truncated("a read passes the end of the file"));
        }
        for (page, within, at, len) in by_page(offset as usize, out.len()) {
            out[at..][..len].copy_from_slice(&cache.page(&*self.remote, page)?[within..][..len]);
        }
        Ok(())
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        let mut cache = self.cache();
        for (page, within, at, len) in by_page(offset as usize, bytes.len()) {
            cache.page(&*self.remote, page)?[within..][..len].copy_from_slice(&bytes[at..][..len]);
            cache.dirty.insert(page);
            cache.len = cache.len.max(page * PAGE + within + len);
        }
        Ok(())
    }

    fn resize(&self, size: u64) -> Result<()> {
        let mut cache = self.cache();
        cache.write_back(&*self.remote)?;
        self.remote.resize(size)?;
        let size = size as usize;
        if size < cache.len {
            cache.pages.retain(|&page, _| page < size / PAGE);
        }
        cache.len = size;
        Ok(())
    }

    fn sync(&self) -> Result<()> {
        self.cache().write_back(&*self.remote)?;
        self.remote.sync()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        // As with a real close whose result nobody checks, the pages are lost if this fails.
        self.cache().write_back(&*self.remote).ok();
    }
}

//! Links or attributes, in creation order and by name.

use alloc::{boxed::Box, vec::Vec};

use hashbrown::HashTable;

use crate::structure::checksum::lookup3;

/// Up to this many entries, a scan is faster than a table.
const SCANNED: usize = 8;

/// An entry keeps its position, which is its creation order, when others are removed.
pub(crate) struct Named<T> {
    entries: Vec<Entry<T>>,
    /// The positions from [`SCANNED`] on that hold a value.
    table: HashTable<u32>,
    len: usize,
    digest: u32,
}

struct Entry<T> {
    name: Box<str>,
    hash: u32,
    value: Option<T>,
}

fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl<T> Default for Named<T> {
    fn default() -> Self {
        Self { entries: Vec::new(), table: HashTable::new(), len: 0, digest: 0 }
    }
}

impl<T> Named<T> {
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The position that the next entry will take.
    pub(crate) fn end(&self) -> usize {
        self.entries.len()
    }

    /// A summary of the names, in any order.
    pub(crate) fn digest(&self) -> u32 {
        self.digest
    }

    pub(crate) fn name(&self, position: usize) -> &str {
        &self.entries[position].name
    }

    pub(crate) fn at(&self, position: usize) -> Option<&T> {
        self.entries.get(position)?.value.as_ref()
    }

    pub(crate) fn get(&self, name: &str) -> Option<&T> {
        self.at(self.position(name)?)
    }

    pub(crate) fn position(&self, name: &str) -> Option<usize> {
        let matches = |entry: &Entry<T>| entry.value.is_some() && *entry.name == *name;
        self.entries.iter().take(SCANNED).position(matches).or_else(|| {
            let hash = (!self.table.is_empty()).then(|| lookup3(name.as_bytes()))?;
            self.table
                .find(spread(hash), |&at| matches(&self.entries[at as usize]))
                .map(|&at| at as usize)
        })
    }

    /// The entries from position `first` on.
    pub(crate) fn iter_from(&self, first: usize) -> impl Iterator<Item = (usize, &str, &T)> {
        let entries = self.entries.iter().enumerate().skip(first);
        entries
            .filter_map(|(position, entry)| Some((position, &*entry.name, entry.value.as_ref()?)))
    }

    /// Adds an entry whose name is not yet taken, and returns its position.
    pub(crate) fn push(&mut self, name: &str, value: T) -> usize {
        let position = self.entries.len();
        // Most objects have one or two attributes, and there may be a million objects.
        if position < 2 {
            self.entries.reserve_exact(1);
        }
        self.entries.push(Entry { name: name.into(), hash: lookup3(name.as_bytes()), value: None });
        self.replace(position, Some(value));
        position
    }

    /// Replaces, removes or restores the value at `position`.
    pub(crate) fn replace(&mut self, position: usize, value: Option<T>) -> Option<T> {
        let (hash, present) = (self.entries[position].hash, value.is_some());
        let old = core::mem::replace(&mut self.entries[position].value, value);
        if present && old.is_none() {
            (self.len, self.digest) = (self.len + 1, self.digest.wrapping_add(hash));
            if position >= SCANNED {
                self.table.insert_unique(spread(hash), position as u32, |&at| {
                    spread(self.entries[at as usize].hash)
                });
            }
        } else if !present && old.is_some() {
            (self.len, self.digest) = (self.len - 1, self.digest.wrapping_sub(hash));
            if let Ok(entry) = self.table.find_entry(spread(hash), |&at| at as usize == position) {
                entry.remove();
            }
        }
        old
    }

    /// Undoes the last [`push`](Self::push).
    pub(crate) fn pop(&mut self) {
        if let Some(last) = self.entries.len().checked_sub(1) {
            self.replace(last, None);
            self.entries.pop();
        }
    }
}

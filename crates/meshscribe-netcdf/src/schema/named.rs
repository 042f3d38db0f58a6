//! Lists that keep their order and find an entry by name without scanning.

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

/// A name that can be written back as the bytes it was read from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Name {
    text: String,
    latin1: bool,
}

impl Name {
    pub(crate) fn from_bytes(bytes: &[u8]) -> Self {
        let text = decode_text(bytes);
        Self { latin1: matches!(text, Cow::Owned(_)), text: text.into_owned() }
    }

    pub(crate) fn as_str(&self) -> &str {
        &self.text
    }

    pub(crate) fn to_bytes(&self) -> Cow<'_, [u8]> {
        if self.latin1 {
            self.text.chars().map(|c| c as u8).collect()
        } else {
            self.text.as_bytes().into()
        }
    }
}

impl From<String> for Name {
    fn from(text: String) -> Self {
        Self { text, latin1: false }
    }
}

/// The text in `bytes` up to the first NUL: UTF-8 where it is valid, and Latin-1 otherwise.
pub fn decode_text(bytes: &[u8]) -> Cow<'_, str> {
    let bytes = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    match core::str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => Cow::Owned(bytes.iter().copied().map(char::from).collect()),
    }
}

pub(crate) trait HasName {
    fn key(&self) -> &str;
}

/// Lists up to this long, such as most variables' attributes, do without an index.
const UNINDEXED: usize = 8;

#[derive(Clone, Default)]
struct Index {
    hasher: DefaultHashBuilder,
    /// Hash and position. Keeping the hash saves reading every name again as the table grows.
    table: HashTable<(u64, usize)>,
}

impl Index {
    fn add(&mut self, name: &str, position: usize) {
        let hash = self.hasher.hash_one(name);
        self.table.insert_unique(hash, (hash, position), |entry| entry.0);
    }
}

#[derive(Clone)]
pub(crate) struct Named<T> {
    items: Vec<T>,
    index: Option<Box<Index>>,
}

impl<T: HasName> Named<T> {
    pub(crate) fn with_capacity(capacity: usize) -> Self {
        Self { items: Vec::with_capacity(capacity), index: None }
    }

    pub(crate) fn position(&self, name: &str) -> Option<usize> {
        let Some(index) = &self.index else {
            return self.items.iter().position(|item| item.key() == name);
        };
        let hash = index.hasher.hash_one(name);
        index
            .table
            .find(hash, |entry| entry.0 == hash && self.items[entry.1].key() == name)
            .map(|entry| entry.1)
    }

    /// Appends `item` and returns its position, or hands it back if its name is taken.
    pub(crate) fn push(&mut self, item: T) -> Result<usize, T> {
        if self.position(item.key()).is_some() {
            return Err(item);
        }
        let position = self.items.len();
        self.items.push(item);
        match &mut self.index {
            Some(index) => index.add(self.items[position].key(), position),
            None if position == UNINDEXED => {
                let index = self.index.insert(Box::default());
                self.items
                    .iter()
                    .enumerate()
                    .for_each(|(position, item)| index.add(item.key(), position));
            }
            None => {}
        }
        Ok(position)
    }

    pub(crate) fn shrink_to_fit(&mut self) {
        self.items.shrink_to_fit();
    }

    /// The caller must leave the entry's name as it is.
    pub(crate) fn get_mut(&mut self, position: usize) -> Option<&mut T> {
        self.items.get_mut(position)
    }
}

impl<T> core::ops::Deref for Named<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> Default for Named<T> {
    fn default() -> Self {
        Self { items: Vec::new(), index: None }
    }
}

impl<T: PartialEq> PartialEq for Named<T> {
    fn eq(&self, other: &Self) -> bool {
        self.items == other.items
    }
}

impl<T: core::fmt::Debug> core::fmt::Debug for Named<T> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        self.items.fmt(f)
    }
}

//! A file as its own addresses see it, with every read held to its length and its limits.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use meshscribe_io::{Error, Limits, Result, Source};

use super::cursor::{Cursor, Widths};
use crate::fault;

pub(crate) struct AddressSpace {
    pub(crate) source: Source,
    /// The file offset of address zero.
    pub(crate) base: u64,
    pub(crate) widths: Widths,
    /// The end that the superblock gives. A running writer may cut off what lies past it.
    pub(crate) declared_end: u64,
}

impl AddressSpace {
    pub(crate) fn limits(&self) -> &Limits {
        self.source.limits()
    }

    /// The first address past the file's real end.
    pub(crate) fn end(&self) -> u64 {
        self.source.len() - self.base
    }

    pub(crate) fn cursor<'a>(&self, bytes: &'a [u8], what: &'static str) -> Cursor<'a> {
        Cursor::new(bytes, self.widths, what)
    }

    /// Checks that this file can justify `bytes` of memory.
    pub(crate) fn allow(&self, bytes: u64) -> Result<usize> {
        self.source.check_array(bytes, 1)
    }

    pub(crate) fn require_inside(&self, address: u64, len: u64, what: &str) -> Result<()> {
        if address <= self.end() && len <= self.end() - address {
            return Ok(());
        }
        let (size, offset) = (self.source.len(), address.saturating_add(self.base));
        Err(Error::truncated(format_args!(
            "the file is truncated or damaged: it has {size} bytes, but the {what} takes {len} at offset {offset}"
        )))
    }

    pub(crate) fn read_into(&self, address: u64, out: &mut [u8]) -> Result<()> {
        self.source.read_at(self.base.saturating_add(address), out)
    }

    /// Borrows the bytes if the file is in memory, and otherwise reads them.
    pub(crate) fn bytes(&self, address: u64, len: u64, what: &str) -> Result<Cow<'_, [u8]>> {
        self.require_inside(address, len, what)?;
        self.source.read_bytes(self.base + address, len)
    }

    pub(crate) fn read(&self, address: u64, len: u64, what: &str) -> Result<Vec<u8>> {
        self.bytes(address, len, what).map(Cow::into_owned)
    }

    /// Reads a structure whose length is not yet known: `len` bytes, or as many as the file has.
    pub(crate) fn read_up_to(&self, address: u64, len: u64, what: &str) -> Result<Vec<u8>> {
        let end = if address < self.declared_end {
            self.end().min(self.declared_end)
        } else {
            self.end()
        };
        self.read(address, len.min(end.saturating_sub(address)).max(16), what)
    }

    pub(crate) fn traversal(&self) -> Traversal<'_> {
        Traversal { space: self, unread: self.end() }
    }
}

/// One pass over the blocks of a structure.
///
/// The blocks of a sound structure do not overlap and are each met once, so a pass that reads more than the file
/// holds has been led in circles. That bounds its time and memory, with no record of where it has been.
pub(crate) struct Traversal<'a> {
    space: &'a AddressSpace,
    unread: u64,
}

impl Traversal<'_> {
    pub(crate) fn claim(&mut self, address: u64, len: u64, what: &str) -> Result<()> {
        self.space.require_inside(address, len, what)?;
        let unread = self.unread.checked_sub(len);
        self.unread =
            unread.ok_or_else(|| fault::damaged(format_args!("the {what} overlaps another")))?;
        Ok(())
    }

    pub(crate) fn read(&mut self, address: u64, len: u64, what: &str) -> Result<Vec<u8>> {
        self.claim(address, len, what)?;
        self.space.read(address, len, what)
    }

    /// The `len` bytes between a block's `prefix`, which starts with `signature`, and its checksum.
    pub(crate) fn read_checked(
        &mut self,
        address: u64,
        signature: &[u8],
        prefix: usize,
        len: u64,
        what: &'static str,
    ) -> Result<Vec<u8>> {
        let mut bytes = self.read(address, len.saturating_add(prefix as u64 + 4), what)?;
        let c = self.space.cursor(&bytes, what);
        c.require(bytes.starts_with(signature), "has a block without a signature")?;
        c.final_checksum()?;
        bytes.truncate(bytes.len() - 4);
        bytes.drain(..prefix);
        Ok(bytes)
    }
}

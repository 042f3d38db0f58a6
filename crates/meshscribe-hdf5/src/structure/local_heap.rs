//! The local heap: names for a symbol table or a list of external files.

use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::Result;

use super::address_space::AddressSpace;
use super::cursor::{text, until_nul};
use crate::fault;

const WHAT: &str = "local heap";

pub(crate) struct LocalHeap {
    bytes: Vec<u8>,
    /// Names do not overlap, so together they are no longer than the heap.
    unclaimed: usize,
}

impl LocalHeap {
    pub(crate) fn read(space: &AddressSpace, address: u64) -> Result<Self> {
        let header = space.read(
            address,
            (8 + 2 * space.widths.length + space.widths.address) as u64,
            WHAT,
        )?;
        let mut c = space.cursor(&header, WHAT);
        c.signature(b"HEAP")?;
        c.version(0..=0)?;
        c.skip(3)?;
        let len = c.length()?;
        c.skip(c.widths.length)?;
        let bytes = if len == 0 { Vec::new() } else { space.read(c.address()?, len, WHAT)? };
        Ok(Self { unclaimed: bytes.len(), bytes })
    }

    /// The name at `offset`. Each name may be taken once.
    pub(crate) fn take_name(&mut self, offset: u64) -> Result<String> {
        let name =
            usize::try_from(offset).ok().and_then(|offset| self.bytes.get(offset..)).map(until_nul);
        let name = name.filter(|name| name.len() <= self.unclaimed);
        let name = name.ok_or_else(|| {
            fault::damaged("a name lies outside its local heap, or overlaps another")
        })?;
        self.unclaimed -= name.len();
        Ok(text(name))
    }
}

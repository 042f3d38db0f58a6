//! The external data files message: a contiguous dataset whose bytes are in plain files.

use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::Result;

use super::address_space::AddressSpace;
use super::local_heap::LocalHeap;

/// The next part of the dataset's bytes.
pub(crate) struct Segment {
    pub(crate) file: String,
    pub(crate) offset: u64,
    pub(crate) len: u64,
}

pub(crate) fn read(space: &AddressSpace, body: &[u8]) -> Result<Vec<Segment>> {
    let mut c = space.cursor(body, "list of external files");
    c.version(1..=1)?;
    c.skip(5)?;
    let count = c.u16()?;
    let mut names = LocalHeap::read(space, c.address()?)?;
    (0..count)
        .map(|_| {
            let (file, offset) = (names.take_name(c.length()?)?, c.length()?);
            Ok(Segment { file, offset, len: c.optional_uint(c.widths.length)?.unwrap_or(u64::MAX) })
        })
        .collect()
}

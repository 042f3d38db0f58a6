//! The fixed array, which indexes the chunks of a dataset that has no unlimited dimension.

use alloc::vec::Vec;

use meshscribe_io::Result;

use super::address_space::{AddressSpace, Traversal};
use super::chunk_index::{ChunkArray, Span, page_exists};

const WHAT: &str = "fixed array";

pub(crate) struct FixedArray<'a> {
    traversal: Traversal<'a>,
    entry_size: u64,
    page_len: u64,
    len: u64,
    /// The entries themselves if they fit one page; otherwise a bit for each page that exists.
    contents: Vec<u8>,
    first_page: u64,
}

impl<'a> FixedArray<'a> {
    pub(crate) fn open(space: &'a AddressSpace, address: u64) -> Result<Self> {
        let header =
            space.read(address, (12 + space.widths.length + space.widths.address) as u64, WHAT)?;
        let mut c = space.cursor(&header, WHAT);
        c.signature(b"FAHD")?;
        c.final_checksum()?;
        c.version(0..=1)?;
        c.skip(1)?;
        let (entry_size, page_bits, len) = (u64::from(c.u8()?), c.u8()?, c.length()?);
        c.require(page_bits < 32 && len < 1 << 56, "has impossible sizes")?;
        let (traversal, page_len) = (space.traversal(), 1 << page_bits);
        let mut array =
            Self { traversal, entry_size, page_len, len: 0, contents: Vec::new(), first_page: 0 };
        if let Some(block) = c.optional_address()? {
            let prefix = 6 + space.widths.address;
            let contents =
                if len > page_len { len.div_ceil(page_len).div_ceil(8) } else { len * entry_size };
            array.contents =
                array.traversal.read_checked(block, b"FADB", prefix, contents, WHAT)?;
            array.first_page = block + prefix as u64 + contents + 4;
            array.len = len;
        }
        Ok(array)
    }
}

impl ChunkArray for FixedArray<'_> {
    fn entry_size(&self) -> usize {
        self.entry_size as usize
    }

    fn span_at(&mut self, index: u64) -> Result<Span> {
        if index >= self.len {
            return Ok(Span::absent(index..u64::MAX));
        }
        if self.len <= self.page_len {
            return Ok(Span { indices: 0..self.len, entries: Some(self.contents.clone()) });
        }
        let page = index / self.page_len;
        let indices = page * self.page_len..self.len.min((page + 1) * self.page_len);
        if !page_exists(&self.contents, page) {
            return Ok(Span::absent(indices));
        }
        let address = self
            .first_page
            .saturating_add(page.saturating_mul(self.page_len * self.entry_size + 4));
        let len = (indices.end - indices.start) * self.entry_size;
        Ok(Span {
            indices,
            entries: Some(self.traversal.read_checked(address, b"", 0, len, WHAT)?),
        })
    }
}

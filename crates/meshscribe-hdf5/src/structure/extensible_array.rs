//! The extensible array, which indexes the chunks of a dataset that has one unlimited dimension.
//!
//! The first few entries are in the index block. The rest are in data blocks, grouped in levels that each hold
//! twice as many entries as the one before. The index block points to the data blocks of the first levels, and to
//! one secondary block for each later level.

use alloc::vec::Vec;

use meshscribe_io::Result;

use super::address_space::{AddressSpace, Traversal};
use super::chunk_index::{ChunkArray, Span, page_exists};

const WHAT: &str = "extensible array";

pub(crate) struct ExtensibleArray<'a> {
    space: &'a AddressSpace,
    traversal: Traversal<'a>,
    entry_size: u64,
    inline_len: u64,
    first_block_len: u64,
    page_len: u64,
    /// The levels whose data blocks the index block points to.
    direct_levels: u32,
    /// The bytes before the contents of a secondary or data block.
    prefix: usize,
    /// One more than the highest index in use.
    len: u64,
    index_block: Vec<u8>,
    /// The level and contents of the secondary block that was read last.
    secondary: Option<(u32, Vec<u8>)>,
}

/// The data blocks in all levels before `level`.
fn blocks_before(level: u32) -> u64 {
    (0..level).map(|level| 1 << (level / 2)).sum()
}

impl<'a> ExtensibleArray<'a> {
    pub(crate) fn open(space: &'a AddressSpace, address: u64) -> Result<Self> {
        let widths = space.widths;
        let header = space.read(address, (16 + 6 * widths.length + widths.address) as u64, WHAT)?;
        let mut c = space.cursor(&header, WHAT);
        c.signature(b"EAHD")?;
        c.final_checksum()?;
        c.version(0..=1)?;
        c.skip(1)?;
        let (entry_size, index_bits, inline_len) =
            (u64::from(c.u8()?), u32::from(c.u8()?), u64::from(c.u8()?));
        let (first_block_len, least_pointers, page_bits) = (c.u8()?, c.u8()?, c.u8()?);
        c.skip(4 * widths.length)?;
        let len = c.length()?;
        c.skip(widths.length)?;
        let levels = (1 + index_bits).saturating_sub(first_block_len.trailing_zeros());
        let direct_levels = 2 * least_pointers.trailing_zeros();
        let sound = first_block_len.is_power_of_two()
            && least_pointers.is_power_of_two()
            && (direct_levels..=65).contains(&levels)
            && page_bits < 32
            && len < 1 << 56;
        c.require(sound, "has impossible sizes")?;

        let mut traversal = space.traversal();
        let pointers = blocks_before(direct_levels) + u64::from(levels - direct_levels);
        let contents = inline_len * entry_size + pointers * widths.address as u64;
        let (len, index_block) = match c.optional_address()? {
            Some(address) => {
                (len, traversal.read_checked(address, b"EAIB", 6 + widths.address, contents, WHAT)?)
            }
            None => (0, Vec::new()),
        };
        Ok(Self {
            space,
            traversal,
            entry_size,
            inline_len,
            first_block_len: first_block_len.into(),
            page_len: 1 << page_bits,
            direct_levels,
            prefix: 6 + widths.address + index_bits.div_ceil(8) as usize,
            len,
            index_block,
            secondary: None,
        })
    }

    /// Pointer `number` of those that start `skip` bytes into `block`.
    fn pointer(&self, block: &[u8], skip: u64, number: u64) -> Result<Option<u64>> {
        let mut c = self.space.cursor(block, WHAT);
        c.skip(usize::try_from(skip + number * c.widths.address as u64).unwrap_or(usize::MAX))?;
        c.optional_address()
    }
}

impl ChunkArray for ExtensibleArray<'_> {
    fn entry_size(&self) -> usize {
        self.entry_size as usize
    }

    fn span_at(&mut self, index: u64) -> Result<Span> {
        if index >= self.len {
            return Ok(Span::absent(index..u64::MAX));
        }
        if index < self.inline_len {
            return Ok(Span {
                indices: 0..self.inline_len,
                entries: Some(self.index_block.clone()),
            });
        }
        let level = ((index - self.inline_len) / self.first_block_len + 1).ilog2();
        let level_start = self.inline_len + ((1 << level) - 1) * self.first_block_len;
        let (blocks, block_len) = (1 << (level / 2), self.first_block_len << level.div_ceil(2));
        let block = (index - level_start) / block_len;
        let block_start = level_start + block * block_len;
        let pages = if block_len > self.page_len { block_len / self.page_len } else { 0 };
        let page = (index - block_start) / self.page_len;

        let inline_bytes = self.inline_len * self.entry_size;
        let (address, written) = if level < self.direct_levels {
            (self.pointer(&self.index_block, inline_bytes, blocks_before(level) + block)?, true)
        } else {
            let bitmap_bytes = blocks * pages.div_ceil(8);
            let contents = match self.secondary.take() {
                Some((cached, contents)) if cached == level => contents,
                _ => {
                    let number =
                        blocks_before(self.direct_levels) + u64::from(level - self.direct_levels);
                    let Some(address) = self.pointer(&self.index_block, inline_bytes, number)?
                    else {
                        return Ok(Span::absent(level_start..level_start + blocks * block_len));
                    };
                    let len = bitmap_bytes + blocks * self.space.widths.address as u64;
                    self.traversal.read_checked(address, b"EASB", self.prefix, len, WHAT)?
                }
            };
            let found = (
                self.pointer(&contents, bitmap_bytes, block)?,
                page_exists(&contents, block * pages + page),
            );
            self.secondary = Some((level, contents));
            found
        };

        let whole_block = block_start..block_start + block_len;
        let Some(address) = address else { return Ok(Span::absent(whole_block)) };
        if pages == 0 {
            let len = block_len * self.entry_size;
            let entries = self.traversal.read_checked(address, b"EADB", self.prefix, len, WHAT)?;
            return Ok(Span { indices: whole_block, entries: Some(entries) });
        }
        let indices = block_start + page * self.page_len..block_start + (page + 1) * self.page_len;
        if !written {
            return Ok(Span::absent(indices));
        }
        let len = self.page_len * self.entry_size;
        let address = address.saturating_add(self.prefix as u64 + 4 + page * (len + 4));
        Ok(Span {
            indices,
            entries: Some(self.traversal.read_checked(address, b"", 0, len, WHAT)?),
        })
    }
}

//! The fractal heap, which holds links, attributes and shared messages.

mod encode;

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use meshscribe_io::Result;

use super::address_space::AddressSpace;
use super::btree2::{BTree2, RecordKind};
use super::checksum::lookup3;
use super::cursor::{Cursor, bytes_for};
use super::pipeline::{self, Filter};
use crate::fault;
use crate::filter::Decoder;

pub(crate) use encode::{HeapWriter, StoredId};

const WHAT: &str = "fractal heap";

/// Bytes in the file that may have passed through the heap's filters.
#[derive(Clone, Copy)]
struct Extent {
    address: u64,
    len: u64,
    /// The stored length and the filters that were skipped.
    filtered: Option<(u64, u32)>,
}

/// An open heap, which keeps the blocks that it has read.
pub(crate) struct FractalHeap<'a> {
    space: &'a AddressSpace,
    filters: Vec<Filter>,
    checksummed: bool,
    id_len: usize,
    offset_width: usize,
    length_width: usize,
    /// The doubling table: blocks in a row, and the sizes of the first and the largest direct block, as powers of two.
    width_bits: u32,
    first_block_bits: u32,
    direct_block_bits: u32,
    root: Option<Extent>,
    /// Zero when the root is a direct block.
    root_rows: u32,
    huge_index: Option<u64>,
    huge_objects: Option<BTreeMap<u64, Extent>>,
    direct_blocks: BTreeMap<u64, Vec<u8>>,
    indirect_blocks: BTreeMap<u64, Vec<u8>>,
    /// Bytes read and handed out. Ids may overlap, so the file's length does not bound them.
    spent: u64,
}

impl<'a> FractalHeap<'a> {
    pub(crate) fn open(space: &'a AddressSpace, address: u64) -> Result<Self> {
        let widths = space.widths;
        let header = space.read_up_to(address, 1024, WHAT)?;
        let mut c = space.cursor(&header, WHAT);
        c.signature(b"FRHP")?;
        c.version(0..=0)?;
        let (id_len, filters_len, flags, largest_managed) = (c.u16()?, c.u16()?, c.u8()?, c.u32()?);
        c.skip(widths.length)?;
        let huge_index = c.optional_address()?;
        c.skip(9 * widths.length + widths.address)?;
        let sizes = [c.u16()?.into(), c.length()?, c.length()?];
        let offset_bits = c.u16()?;
        c.skip(2)?;
        let (root, root_rows) = (c.optional_address()?, u32::from(c.u16()?));
        let (mut filtered, mut filters) = (None, Vec::new());
        if filters_len > 0 {
            filtered = Some((c.length()?, c.u32()?));
            filters = pipeline::decode(c.take(filters_len.into())?, widths)?;
        }
        c.checksum()?;

        let [width_bits, first_block_bits, direct_block_bits] = sizes.map(u64::trailing_zeros);
        let sound = sizes.iter().all(|size| size.is_power_of_two())
            && (first_block_bits..=32).contains(&direct_block_bits)
            && offset_bits <= 64
            && root_rows + width_bits + first_block_bits <= 65;
        c.require(sound, "has impossible sizes")?;
        Ok(Self {
            space,
            filters,
            checksummed: flags & 2 != 0,
            id_len: id_len.into(),
            offset_width: usize::from(offset_bits.div_ceil(8)),
            length_width: bytes_for(largest_managed.into())
                .min(direct_block_bits.div_ceil(8) as usize),
            width_bits,
            first_block_bits,
            direct_block_bits,
            root: root.map(|address| Extent { address, len: sizes[1], filtered }),
            root_rows,
            huge_index,
            huge_objects: None,
            direct_blocks: BTreeMap::new(),
            indirect_blocks: BTreeMap::new(),
            spent: 0,
        })
    }

    pub(crate) fn get(&mut self, id: &[u8]) -> Result<Vec<u8>> {
        let mut c = self.space.cursor(id, "fractal heap id");
        let head = c.u8()?;
        match head >> 4 {
            0 => self.managed(c.uint(self.offset_width)?, c.uint(self.length_width)?),
            1 => self.huge(c),
            // A tiny object is inside its id.
            2 if self.id_len <= 18 => Ok(c.take(usize::from(head & 0xf) + 1)?.to_vec()),
            2 => {
                let len = usize::from(u16::from_be_bytes([head & 0xf, c.u8()?]));
                Ok(c.take(len + 1)?.to_vec())
            }
            _ => Err(c.damaged("is of no known kind")),
        }
    }

    fn managed(&mut self, offset: u64, len: u64) -> Result<Vec<u8>> {
        self.spend(len)?;
        let (block, start) = self.locate(offset)?;
        if !self.direct_blocks.contains_key(&block.address) {
            let bytes = self.read_direct_block(block)?;
            self.direct_blocks.insert(block.address, bytes);
        }
        let mut c = self.space.cursor(&self.direct_blocks[&block.address], "fractal heap block");
        c.skip(usize::try_from(start).unwrap_or(usize::MAX))?;
        Ok(c.take(len as usize)?.to_vec())
    }

    /// Finds the direct block that holds `offset`, and the offset within it.
    fn locate(&mut self, mut offset: u64) -> Result<(Extent, u64)> {
        let mut block =
            self.root.ok_or_else(|| fault::damaged("an id points into an empty fractal heap"))?;
        let mut rows = self.root_rows;
        let direct_rows = self.direct_block_bits - self.first_block_bits + 2;
        let first_row_bits = self.first_block_bits + self.width_bits;
        let widths = self.space.widths;
        let direct_entry =
            widths.address + if self.filters.is_empty() { 0 } else { widths.length + 4 };
        let prefix = 5 + widths.address + self.offset_width;
        let entry_at = |row: u32, column: u64, width_bits: u32| {
            let index = (u64::from(row) << width_bits) + column;
            let direct = index.min(u64::from(direct_rows) << width_bits);
            prefix as u64 + direct * direct_entry as u64 + (index - direct) * widths.address as u64
        };
        while rows > 0 {
            // Rows 0 and 1 have blocks of the first size; from there the size doubles with each row.
            let row = (offset >> first_row_bits).checked_ilog2().map_or(0, |bits| bits + 1);
            let block_bits = self.first_block_bits + row.saturating_sub(1);
            let column = (offset >> block_bits) & ((1 << self.width_bits) - 1);
            offset &= (1 << block_bits) - 1;

            if !self.indirect_blocks.contains_key(&block.address) {
                let len = entry_at(rows, 0, self.width_bits) + 4;
                self.spend(len)?;
                let bytes = self.space.read(block.address, len, WHAT)?;
                let mut c = self.space.cursor(&bytes, "fractal heap block");
                c.signature(b"FHIB")?;
                c.final_checksum()?;
                self.indirect_blocks.insert(block.address, bytes);
            }
            let mut c =
                self.space.cursor(&self.indirect_blocks[&block.address], "fractal heap block");
            let is_direct = row < direct_rows;
            c.require(
                row < rows && (is_direct || row > self.width_bits),
                "does not reach an id's offset",
            )?;
            c.skip(entry_at(row, column, self.width_bits) as usize)?;
            let address = c.address()?;
            let filtered = if is_direct && !self.filters.is_empty() {
                Some((c.length()?, c.u32()?))
            } else {
                None
            };
            block = Extent { address, len: 1 << block_bits, filtered };
            rows = if is_direct { 0 } else { row - self.width_bits };
        }
        Ok((block, offset))
    }

    fn read_direct_block(&mut self, block: Extent) -> Result<Vec<u8>> {
        let mut bytes = self.read_extent(block)?;
        let mut c = self.space.cursor(&bytes, "fractal heap block");
        c.signature(b"FHDB")?;
        if self.checksummed {
            c.skip(1 + c.widths.address + self.offset_width)?;
            let (at, stored) = (c.position(), c.u32()?);
            bytes[at..at + 4].fill(0);
            fault::unless_equal(stored, lookup3(&bytes), "fractal heap block")?;
        }
        Ok(bytes)
    }

    fn huge(&mut self, mut id: Cursor) -> Result<Vec<u8>> {
        let (widths, filtered) = (self.space.widths, !self.filters.is_empty());
        let decode = |c: &mut Cursor| -> Result<Extent> {
            let (address, len) = (c.address()?, c.length()?);
            if !filtered {
                return Ok(Extent { address, len, filtered: None });
            }
            let skipped = c.u32()?;
            Ok(Extent { address, len: c.length()?, filtered: Some((len, skipped)) })
        };
        // An id that is long enough holds the extent itself; a shorter one holds a key to it.
        if self.id_len
            > widths.address + widths.length + if filtered { 4 + widths.length } else { 0 }
        {
            return self.read_extent(decode(&mut id)?);
        }
        if let (None, Some(index)) = (&self.huge_objects, self.huge_index) {
            let mut objects = BTreeMap::new();
            let kind =
                if filtered { RecordKind::FilteredHugeObject } else { RecordKind::HugeObject };
            BTree2::open(self.space, index, &[kind])?.visit_all(&mut |mut record| {
                let extent = decode(&mut record)?;
                objects.insert(record.length()?, extent);
                Ok(())
            })?;
            self.huge_objects = Some(objects);
        }
        let key = id.uint(id.rest().len().min(8))?;
        let extent = self.huge_objects.as_ref().and_then(|objects| objects.get(&key).copied());
        self.read_extent(extent.ok_or_else(|| id.damaged("names an object that the heap lacks"))?)
    }

    fn read_extent(&mut self, extent: Extent) -> Result<Vec<u8>> {
        self.spend(extent.len)?;
        let Some((stored_len, skipped)) = extent.filtered else {
            return self.space.read(extent.address, extent.len, WHAT);
        };
        let stored = self.space.read(extent.address, stored_len, WHAT)?;
        Ok(Decoder::default()
            .decode(&self.filters, skipped, &stored, extent.len as usize)?
            .to_vec())
    }

    fn spend(&mut self, bytes: u64) -> Result<()> {
        self.spent = self.spent.saturating_add(bytes);
        self.space.allow(self.spent).map(drop)
    }
}

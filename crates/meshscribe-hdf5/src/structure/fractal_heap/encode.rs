//! A fractal heap that only grows.
//!
//! Its table is wide and its blocks may be large, so one indirect block is enough. Blocks carry no
//! checksum, so an object is added or an address in it changed without rewriting the block.

use alloc::vec::Vec;

use meshscribe_io::{Error, ErrorKind, Result};

use crate::canvas::{Canvas, Extent, Pool};
use crate::structure::btree2::{RecordKind, RecordTree};
use crate::structure::put::{NOWHERE, Put};

const WIDTH: usize = 32;
const FIRST_BLOCK_BYTES: u64 = 1024;
const MAX_ROWS: usize = 16;
/// Anything larger is a huge object, stored by itself. Anything else fits any block.
const MAX_MANAGED_BYTES: u64 = 1000;
const HEADER_BYTES: u64 = 146;

/// An object's identifier, of which the format stores the first [`HeapWriter::id_bytes`].
pub(crate) type StoredId = [u8; 8];

pub(crate) struct HeapWriter {
    address: u64,
    offset_bytes: usize,
    blocks: Vec<u64>,
    /// The heap offset at which the last block ends, and the bytes still free in it.
    end: u64,
    spare: u64,
    /// The indirect block's address, rows and entries, as last written.
    table: (u64, usize, usize),
    managed_count: u64,
    managed_bytes: u64,
    huge: Vec<Extent>,
    huge_tree: Option<RecordTree>,
}

fn block_bytes(block: usize) -> u64 {
    FIRST_BLOCK_BYTES << (block / WIDTH).saturating_sub(1)
}

impl HeapWriter {
    /// The C library expects identifiers of 7 bytes for links and of 8 for attributes.
    pub(crate) fn new(id_bytes: usize, pool: &mut Pool, canvas: &mut Canvas) -> Self {
        Self {
            address: pool.allocate(HEADER_BYTES, canvas.space),
            offset_bytes: id_bytes - 3,
            blocks: Vec::new(),
            end: 0,
            spare: 0,
            table: (NOWHERE, 0, 0),
            managed_count: 0,
            managed_bytes: 0,
            huge: Vec::new(),
            huge_tree: None,
        }
    }

    pub(crate) fn id_bytes(&self) -> usize {
        self.offset_bytes + 3
    }

    fn block_head_bytes(&self) -> u64 {
        13 + self.offset_bytes as u64
    }

    fn block_head(&self, out: &mut Vec<u8>, signature: &[u8; 4], offset: u64) {
        out.bytes(signature).u8(0).u64(self.address).uint(offset, self.offset_bytes);
    }

    /// Makes room for an object, which the caller is to write at the address returned.
    pub(crate) fn allocate(
        &mut self,
        size: u64,
        pool: &mut Pool,
        canvas: &mut Canvas,
    ) -> Result<(StoredId, u64)> {
        if size > MAX_MANAGED_BYTES {
            let address = pool.allocate(size, canvas.space);
            let tree =
                self.huge_tree.get_or_insert_with(|| RecordTree::new(RecordKind::HugeObject, 24));
            tree.insert(self.huge.len() as u32, |_| true);
            self.huge.push(Extent { address, size });
            return Ok(((0x10 | (self.huge.len() as u64) << 8).to_le_bytes(), address));
        }
        if size > self.spare {
            if self.blocks.len() == MAX_ROWS * WIDTH {
                let cause =
                    "one object has over 1 GiB of links or attributes; spread them over groups";
                return Err(Error::new(ErrorKind::InvalidInput, cause));
            }
            let bytes = block_bytes(self.blocks.len());
            let address = pool.allocate(bytes, canvas.space);
            canvas.patches.put(address, |out| self.block_head(out, b"FHDB", self.end));
            self.blocks.push(address);
            self.end += bytes;
            self.spare = bytes - self.block_head_bytes();
        }
        let last = self.blocks.len() - 1;
        let address = self.blocks[last] + block_bytes(last) - self.spare;
        let id = (self.end - self.spare) << 8 | size << (8 + 8 * self.offset_bytes);
        self.spare -= size;
        self.managed_count += 1;
        self.managed_bytes += size;
        Ok((id.to_le_bytes(), address))
    }

    /// Writes the heap's own structures, and returns its address.
    pub(crate) fn flush(&mut self, pool: &mut Pool, canvas: &mut Canvas) -> u64 {
        // A lone block is the root itself, under no table.
        let rows = if self.blocks.len() > 1 { self.blocks.len().div_ceil(WIDTH) } else { 0 };
        if rows > 0 && self.table.2 != self.blocks.len() {
            if rows != self.table.1 {
                self.table.0 = pool.allocate(
                    self.block_head_bytes() + (8 * WIDTH * rows + 4) as u64,
                    canvas.space,
                );
            }
            self.table = (self.table.0, rows, self.blocks.len());
            canvas.patches.put(self.table.0, |out| {
                let start = out.len();
                self.block_head(out, b"FHIB", 0);
                (0..rows * WIDTH).for_each(|block| {
                    _ = out.u64(self.blocks.get(block).copied().unwrap_or(NOWHERE))
                });
                out.checksum_from(start);
            });
        }
        let huge = &self.huge;
        let huge_tree = self.huge_tree.as_mut().map_or(NOWHERE, |tree| {
            tree.flush(pool, canvas, &|item, out| {
                let object = huge[item as usize];
                out.u64(object.address).u64(object.size).u64(u64::from(item) + 1);
            })
        });
        let (root, slots, span, next_block) = match self.blocks[..] {
            [] => (NOWHERE, 0, 0, 0),
            [only] => (only, 1, self.end, 0),
            _ => (self.table.0, rows * WIDTH, WIDTH as u64 * block_bytes(rows * WIDTH), self.end),
        };
        let free = span - slots as u64 * self.block_head_bytes() - self.managed_bytes;
        canvas.patches.put(self.address, |out| {
            let start = out.len();
            out.bytes(b"FRHP")
                .u8(0)
                .u16(self.id_bytes() as u16)
                .u16(0)
                .u8(0)
                .u32(MAX_MANAGED_BYTES as u32);
            out.u64(huge.len() as u64).u64(huge_tree).u64(free).u64(NOWHERE);
            out.u64(span).u64(self.end).u64(next_block).u64(self.managed_count);
            out.u64(huge.iter().map(|object| object.size).sum())
                .u64(huge.len() as u64)
                .u64(0)
                .u64(0);
            out.u16(WIDTH as u16).u64(FIRST_BLOCK_BYTES).u64(block_bytes(MAX_ROWS * WIDTH - 1));
            out.u16(8 * self.offset_bytes as u16).u16(1).u64(root).u16(rows as u16);
            out.checksum_from(start);
        });
        self.address
    }
}

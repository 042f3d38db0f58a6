//! Finding chunks, through any of the six indexes. Only the parts that lead to wanted chunks are read.

use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{ErrorKind, Result};

use super::address_space::AddressSpace;
use super::btree1::{BTree1, NodeKind, Visit};
use super::btree2::{BTree2, RecordKind};
use super::cursor::Cursor;
use super::extensible_array::ExtensibleArray;
use super::fixed_array::FixedArray;
use super::layout::{Chunking, IndexKind};
use crate::slab::{ChunkSet, Slab, flatten, unflatten};
use crate::{Dataspace, fault};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Chunk {
    /// The chunk's number in the row-major grid of chunks that covers the dataset.
    pub(crate) number: u64,
    pub(crate) address: u64,
    pub(crate) stored_len: u64,
    /// A bit for each filter that was not applied.
    pub(crate) skipped_filters: u32,
}

/// An index that is an array with an entry for every possible chunk.
pub(crate) trait ChunkArray {
    fn entry_size(&self) -> usize;

    /// Entries that are stored together, or absent together, and include `index`.
    fn span_at(&mut self, index: u64) -> Result<Span>;
}

pub(crate) struct Span {
    pub(crate) indices: Range<u64>,
    pub(crate) entries: Option<Vec<u8>>,
}

impl Span {
    pub(crate) fn absent(indices: Range<u64>) -> Self {
        Self { indices, entries: None }
    }
}

pub(crate) fn page_exists(bitmap: &[u8], page: u64) -> bool {
    usize::try_from(page / 8)
        .ok()
        .and_then(|at| bitmap.get(at))
        .is_some_and(|byte| byte & (0x80 >> (page % 8)) != 0)
}

/// The number of chunks along each dimension of `shape`.
pub(crate) fn grid(shape: &[u64], chunking: &Chunking) -> Vec<u64> {
    shape.iter().zip(&chunking.shape).map(|(len, chunk)| len.div_ceil(*chunk)).collect()
}

/// The stored chunks that hold elements of `slab`, each once.
pub(crate) fn find(
    space: &AddressSpace,
    chunking: &Chunking,
    dataspace: &Dataspace,
    slab: &Slab,
) -> Result<Vec<Chunk>> {
    let Some(address) = chunking.address.filter(|_| slab.len() > 0) else { return Ok(Vec::new()) };
    let wanted = ChunkSet::new(slab, &chunking.shape);
    let mut search = Search {
        space,
        chunking,
        wanted,
        grid: grid(dataspace.shape(), chunking),
        found: Vec::new(),
    };
    let max_grid = grid(dataspace.max_shape(), chunking);
    match chunking.index {
        IndexKind::BTree1 => match (search.btree1(BTree1::visit, address), chunking.first_leaf) {
            (Err(error), Some(leaf)) if error.kind() == ErrorKind::Truncated => {
                search.found.clear();
                search.btree1(BTree1::visit_leaves, leaf)?
            }
            (searched, _) => searched?,
        },
        IndexKind::BTree2 => search.btree2(address)?,
        IndexKind::Implicit => search.implicit(address, &max_grid)?,
        IndexKind::FixedArray => {
            search.array(&mut FixedArray::open(space, address)?, max_grid, 0)?
        }
        IndexKind::ExtensibleArray => {
            let unlimited =
                dataspace.max_shape().iter().position(|&max| max == Dataspace::UNLIMITED);
            search.array(
                &mut ExtensibleArray::open(space, address)?,
                max_grid,
                unlimited.unwrap_or(0),
            )?;
        }
        IndexKind::Single(filtered) => {
            let (stored_len, skipped_filters) = filtered.unwrap_or((chunking.bytes, 0));
            search.offer(
                &vec![0; max_grid.len()],
                Chunk { number: 0, address, stored_len, skipped_filters },
            )?;
        }
    }
    Ok(search.found)
}

struct Search<'a> {
    space: &'a AddressSpace,
    chunking: &'a Chunking,
    wanted: ChunkSet,
    grid: Vec<u64>,
    found: Vec<Chunk>,
}

fn words(bytes: &[u8]) -> impl Iterator<Item = u64> {
    bytes.as_chunks().0.iter().map(|word| u64::from_le_bytes(*word))
}

impl<'a> Search<'a> {
    /// Keeps the chunk at `position` of a sorted index, if it is wanted.
    fn offer(&mut self, position: &[u64], chunk: Chunk) -> Result<()> {
        if self.wanted.contains(position) {
            let number = flatten(position, &self.grid);
            if self.found.last().is_some_and(|last| last.number >= number) {
                return Err(fault::damaged("the chunk index is out of order"));
            }
            self.found.push(Chunk { number, ..chunk });
        }
        Ok(())
    }

    /// Decodes an address, followed by a size and a filter mask if there is more.
    fn entry(&self, mut c: Cursor) -> Result<Option<Chunk>> {
        let Some(address) = c.optional_address()? else { return Ok(None) };
        let (stored_len, skipped_filters) = match c.rest().len() {
            0 => (self.chunking.bytes, 0),
            rest => (c.uint(rest.saturating_sub(4))?, c.u32()?),
        };
        Ok(Some(Chunk { number: 0, address, stored_len, skipped_filters }))
    }

    fn btree1(&mut self, visit: Visit<'a>, start: u64) -> Result<()> {
        let (space, shape, wanted) = (self.space, &self.chunking.shape, self.wanted.clone());
        // A key is a size, a filter mask and the chunk's first element, with one coordinate to spare.
        let position_of = |key: &[u8], position: &mut Vec<u64>| {
            position.clear();
            position.extend(words(&key[8..]).zip(shape).map(|(first, len)| first / len));
        };
        let (mut low, mut high, mut position) = (Vec::new(), Vec::new(), Vec::new());
        visit(
            BTree1::new(space, NodeKind::Chunk, 16 + 8 * shape.len()),
            start,
            &mut |first, next| {
                position_of(first, &mut low);
                wanted.advance(&mut low)
                    && next.is_none_or(|next| {
                        position_of(next, &mut high);
                        low < high
                    })
            },
            &mut |key, address| {
                let mut c = space.cursor(key, "chunk index");
                let (stored_len, skipped_filters) = (c.u32()?.into(), c.u32()?);
                let aligned = words(c.rest()).zip(shape).all(|(first, len)| first % len == 0);
                c.require(aligned, "places a chunk between two others")?;
                position_of(key, &mut position);
                self.offer(&position, Chunk { number: 0, address, stored_len, skipped_filters })
            },
        )
    }

    fn btree2(&mut self, address: u64) -> Result<()> {
        let tree =
            BTree2::open(self.space, address, &[RecordKind::Chunk, RecordKind::FilteredChunk])?;
        let (space, rank, wanted) = (self.space, self.grid.len(), self.wanted.clone());
        let entry_size = tree.record_size.checked_sub(8 * rank);
        let entry_size =
            entry_size.ok_or_else(|| fault::damaged("the chunk index has too few dimensions"))?;
        let mut position = Vec::new();
        tree.visit(
            &mut |before, after| {
                let mut low = before
                    .map_or_else(|| vec![0; rank], |record| words(&record[entry_size..]).collect());
                wanted.advance(&mut low)
                    && after.is_none_or(|record| words(&record[entry_size..]).gt(low))
            },
            &mut |mut record| {
                let chunk = self.entry(space.cursor(record.take(entry_size)?, "chunk index"))?;
                position.clear();
                position.extend(words(record.rest()));
                chunk.map_or(Ok(()), |chunk| self.offer(&position, chunk))
            },
        )
    }

    fn implicit(&mut self, first: u64, max_grid: &[u64]) -> Result<()> {
        let stored_len = self.chunking.bytes;
        let mut position = vec![0; max_grid.len()];
        let mut more = self.wanted.advance(&mut position);
        while more {
            let address =
                first.saturating_add(flatten(&position, max_grid).saturating_mul(stored_len));
            self.space.require_inside(address, stored_len, "chunk")?;
            self.offer(&position, Chunk { number: 0, address, stored_len, skipped_filters: 0 })?;
            more = self.wanted.step(&mut position);
        }
        Ok(())
    }

    /// Searches an array that is in row-major order once dimension `slowest` is moved to the front.
    fn array(
        &mut self,
        array: &mut dyn ChunkArray,
        mut max_grid: Vec<u64>,
        slowest: usize,
    ) -> Result<()> {
        max_grid[..=slowest].rotate_right(1);
        let wanted = self.wanted.with_first(slowest);
        let entry_size = array.entry_size();
        let mut span = Span::absent(0..0);
        let mut position = vec![0; max_grid.len()];
        let mut more = wanted.advance(&mut position);
        while more {
            let index = flatten(&position, &max_grid);
            if !span.indices.contains(&index) {
                span = array.span_at(index)?;
            }
            let Some(entries) = &span.entries else {
                unflatten(span.indices.end, &max_grid, &mut position);
                more = span.indices.end < u64::MAX && wanted.advance(&mut position);
                continue;
            };
            let entry =
                &entries[(index - span.indices.start) as usize * entry_size..][..entry_size];
            if let Some(chunk) = self.entry(self.space.cursor(entry, "chunk index"))? {
                position[..=slowest].rotate_left(1);
                self.found.push(Chunk { number: flatten(&position, &self.grid), ..chunk });
                position[..=slowest].rotate_right(1);
            }
            more = wanted.step(&mut position);
        }
        Ok(())
    }
}

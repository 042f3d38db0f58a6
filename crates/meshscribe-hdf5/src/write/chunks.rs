//! How a dataset is cut into chunks, and where they are.

use alloc::vec::Vec;

use meshscribe_io::{Error, Result, Sink};

use super::deflate::Compression;
use super::region::{Dims, Region};
use crate::canvas::{ALIGNMENT, Extent};
use crate::structure::btree1::ChunkList;

/// Bounds what the last, partly used chunk wastes.
const PLAIN_CHUNK_BYTES: u64 = 4 << 20;
/// Each plane of a shuffled chunk is then several times the window in which deflate finds repeats.
const COMPRESSED_CHUNK_BYTES: u64 = 1 << 20;
/// Steps smaller than this share a chunk.
const SMALLEST_CHUNK_BYTES: u64 = 512;
/// The format's limit, less what deflate may add.
const MAX_CHUNK_BYTES: u64 = 4_000_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Chunk {
    /// Its place in the row-major grid of chunks.
    pub(crate) number: u64,
    pub(crate) address: u64,
    pub(crate) size: u32,
}

impl Chunk {
    /// The aligned words that begin within the chunk. Plain chunks are allocated many at a time,
    /// with nothing between them, so only the first of those is itself aligned.
    pub(crate) fn extent(&self) -> Extent {
        let address = self.address.next_multiple_of(ALIGNMENT);
        Extent::allocated(address, (self.address + u64::from(self.size)).saturating_sub(address))
    }

    /// The chunk's bytes as they are stored.
    pub(crate) fn read(&self, sink: &mut Sink) -> Result<Vec<u8>> {
        let mut bytes = alloc::vec![0; self.size as usize];
        sink.read_at(self.address, &mut bytes).map(|()| bytes)
    }

    fn digest(&self) -> u32 {
        let mixed =
            self.address ^ self.number.rotate_left(40) ^ u64::from(self.size).rotate_left(24);
        (mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
    }
}

pub(crate) struct Grid {
    /// The shape of a chunk.
    pub(crate) chunk: Vec<u64>,
    /// The chunks along each dimension but the first.
    across: Vec<u64>,
    /// The size of a chunk before it is compressed.
    pub(crate) bytes: u64,
}

impl Grid {
    pub(crate) fn new(shape: &[u64], chunk: Vec<u64>, element_size: u32) -> Result<Self> {
        let bytes = chunk
            .iter()
            .fold(u64::from(element_size), |bytes, &length| bytes.saturating_mul(length));
        if chunk.len() != shape.len() || !(1..=MAX_CHUNK_BYTES).contains(&bytes) {
            return Err(Error::invalid(format_args!(
                "chunks of {chunk:?} do not suit the shape {shape:?}: they need its rank, and 1 byte to 4 GB"
            )));
        }
        let across = shape
            .iter()
            .zip(&chunk)
            .skip(1)
            .map(|(length, chunk)| length.div_ceil(*chunk))
            .collect();
        Ok(Self { chunk, across, bytes })
    }

    /// The number of chunks that hold the first `rows`.
    pub(crate) fn count(&self, rows: u64) -> u64 {
        rows.div_ceil(self.chunk[0]) * self.across.iter().product::<u64>()
    }

    fn visit_origin(&self, mut number: u64, mut visit: impl FnMut(usize, u64)) {
        for (inner, across) in self.across.iter().enumerate().rev() {
            visit(inner + 1, number % across * self.chunk[inner + 1]);
            number /= across;
        }
        visit(0, number * self.chunk[0]);
    }

    /// The box of a chunk, which may overhang the dataset.
    pub(crate) fn region(&self, number: u64) -> Region {
        let mut region = Region::whole(&self.chunk);
        self.visit_origin(number, |axis, first| region.start[axis] = first);
        region
    }

    /// Visits, in order, the numbers of the chunks that hold elements of `region`.
    pub(crate) fn for_each_touched(
        &self,
        region: &Region,
        mut visit: impl FnMut(u64) -> Result<()>,
    ) -> Result<()> {
        if region.len() == 0 {
            return Ok(());
        }
        let rank = self.chunk.len();
        let start = Dims::from_fn(rank, |axis| region.start[axis] / self.chunk[axis]);
        let count =
            Dims::from_fn(rank, |axis| region.end(axis).div_ceil(self.chunk[axis]) - start[axis]);
        Region { start, count }.for_each_position(rank, |position| {
            let inner = position[1..].iter().zip(&self.across);
            visit(inner.fold(position[0], |number, (at, across)| number * across + at))
        })
    }
}

/// The stored chunks, by ascending number. Only a compressed dataset lacks some.
pub(crate) struct Chunks {
    pub(crate) grid: Grid,
    pub(crate) compression: Option<Compression>,
    list: Vec<Chunk>,
    digest: u32,
    /// The first position that has changed since the last commit.
    pub(crate) changed_from: usize,
}

impl Chunks {
    pub(crate) fn new(grid: Grid, compression: Option<Compression>) -> Self {
        Self { grid, compression, list: Vec::new(), digest: 0, changed_from: 0 }
    }

    pub(crate) fn list(&self) -> &[Chunk] {
        &self.list
    }

    /// A summary of the list.
    pub(crate) fn digest(&self) -> u32 {
        self.digest
    }

    /// Where chunk `number` is or would be in the list.
    pub(crate) fn position(&self, number: u64) -> usize {
        match self.list.get(number as usize) {
            Some(chunk) if chunk.number == number => number as usize,
            _ if self.list.last().is_none_or(|last| last.number < number) => self.list.len(),
            _ => self.list.partition_point(|chunk| chunk.number < number),
        }
    }

    pub(crate) fn get(&self, number: u64) -> Option<&Chunk> {
        self.list.get(self.position(number)).filter(|chunk| chunk.number == number)
    }

    /// Makes room in the list for `added` more chunks.
    pub(crate) fn reserve(&mut self, added: u64) -> Result<()> {
        self.list.try_reserve(usize::try_from(added).unwrap_or(usize::MAX)).map_err(|_| {
            Error::invalid(format_args!(
                "there is no memory to keep track of {added} chunks; make them larger"
            ))
        })
    }

    /// Replaces the chunks from `position` on, and returns the old ones.
    pub(crate) fn replace_from(
        &mut self,
        position: usize,
        new: impl IntoIterator<Item = Chunk>,
    ) -> Vec<Chunk> {
        let old: Vec<_> = self.list.drain(position..).collect();
        self.list.extend(new);
        let sum = |chunks: &[Chunk]| {
            chunks.iter().fold(0, |sum: u32, chunk| sum.wrapping_add(chunk.digest()))
        };
        self.digest = self.digest.wrapping_sub(sum(&old)).wrapping_add(sum(&self.list[position..]));
        self.changed_from = self.changed_from.min(position);
        old
    }
}

impl ChunkList for Chunks {
    fn shape(&self) -> &[u64] {
        &self.grid.chunk
    }

    fn bytes(&self) -> u64 {
        self.grid.bytes
    }

    fn count(&self) -> usize {
        self.list.len()
    }

    fn place(&self, position: usize) -> (u64, u32) {
        (self.list[position].address, self.list[position].size)
    }

    fn visit_origin(&self, position: usize, visit: impl FnMut(usize, u64)) {
        self.grid.visit_origin(self.list[position].number, visit);
    }
}

/// A chunk shape for a dataset whose every step, or whole, has the shape `step`.
///
/// Chunks span whole rows where they can, so that rows lie in the file as they do in memory.
pub(crate) fn choose_chunk(
    step: &[u64],
    element_size: u64,
    growing: bool,
    compressed: bool,
) -> Vec<u64> {
    let target = if compressed { COMPRESSED_CHUNK_BYTES } else { PLAIN_CHUNK_BYTES };
    let mut chunk: Vec<u64> = step.iter().map(|&length| length.max(1)).collect();
    let mut bytes = element_size * chunk.iter().product::<u64>();
    if growing && bytes < SMALLEST_CHUNK_BYTES {
        chunk[0] *= SMALLEST_CHUNK_BYTES / bytes;
    }
    for (axis, length) in chunk.iter_mut().enumerate() {
        if bytes <= target + target / 2 {
            break;
        }
        // Equal pieces keep one step's rows out of the next step's chunks.
        let fewest = length.div_ceil((target / (bytes / *length)).max(1));
        let pieces =
            (fewest..=4 * fewest).find(|&pieces| length.is_multiple_of(pieces)).unwrap_or(fewest);
        // Failing that, a step should end in a nearly empty chunk if the next must compress it again.
        let piece = if growing && compressed && axis == 0 {
            *length / pieces
        } else {
            length.div_ceil(pieces)
        };
        bytes = bytes / *length * piece;
        *length = piece;
    }
    chunk
}

#[cfg(test)]
mod tests {
    use super::choose_chunk;

    #[test]
    fn chunks_suit_the_step() {
        assert_eq!(choose_chunk(&[1], 8, true, false), [64]);
        assert_eq!(choose_chunk(&[1331, 3], 8, true, true), [1331, 3]);
        assert_eq!(choose_chunk(&[1_000_000], 8, true, true), [125_000]);
        assert_eq!(choose_chunk(&[1_030_301], 8, true, true), [128_787]);
        assert_eq!(choose_chunk(&[1_030_301], 8, false, true), [128_788]);
        assert_eq!(choose_chunk(&[1, 256, 256, 256], 4, true, false), [1, 16, 256, 256]);
    }
}

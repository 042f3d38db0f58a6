//! A dataset as the writer knows it: its shape, and the place in the file of each element.

use alloc::{vec, vec::Vec};
use core::ops::Range;

use meshscribe_io::{Encoding, Error, Result, ScalarType, Sink};

use super::chunks::{Chunk, Chunks};
use super::note::{RECORD_BYTES, Record};
use super::region::Region;
use crate::canvas::{Extent, Space};
use crate::{Class, Datatype};

pub(crate) enum Layout {
    Compact(Vec<u8>),
    Contiguous(Option<u64>),
    Chunked(Chunks),
}

pub(crate) struct Dataset {
    pub(crate) datatype: Datatype,
    pub(crate) encoded_type: Vec<u8>,
    pub(crate) shape: Vec<u64>,
    pub(crate) layout: Layout,
    pub(crate) growing: bool,
    pub(crate) stored: bool,
    pub(crate) fill: Option<Vec<u8>>,
    /// The rows that the last commit shows.
    pub(crate) committed_rows: u64,
    /// Rows whose storage may hold anything until it is written.
    pub(crate) unclean: Range<u64>,
    /// Whether compressed chunks may hold rows that a truncation cut off.
    pub(crate) cut: bool,
    /// Whether appended rows may be waiting for the commit.
    pub(crate) held_back: bool,
    /// Checksums by ascending rows, each with its own address.
    pub(crate) records: Vec<(u64, Record)>,
}

impl Dataset {
    pub(crate) fn new(
        datatype: Datatype,
        encoded_type: Vec<u8>,
        shape: Vec<u64>,
        layout: Layout,
    ) -> Self {
        Self {
            datatype,
            encoded_type,
            shape,
            layout,
            growing: false,
            stored: true,
            fill: None,
            committed_rows: 0,
            unclean: 0..0,
            cut: false,
            held_back: false,
            records: Vec::new(),
        }
    }

    /// A scalar counts as one row.
    pub(crate) fn rows(&self) -> u64 {
        self.shape.first().copied().unwrap_or(1)
    }

    pub(crate) fn row_len(&self) -> u64 {
        self.shape.iter().skip(1).product()
    }

    pub(crate) fn element_size(&self) -> u64 {
        self.datatype.size.into()
    }

    pub(crate) fn bytes(&self) -> u64 {
        self.rows() * self.row_len() * self.element_size()
    }

    /// How the caller's values are stored: as numbers, or else as the bytes that they are.
    pub(crate) fn encoding(&self) -> Encoding {
        let base = match &self.datatype.class {
            Class::Enum(base, _) => &base.class,
            class => class,
        };
        match *base {
            Class::Number(scalar_type, endian) => Encoding { scalar_type, endian },
            _ => Encoding::little(ScalarType::U8),
        }
    }

    /// How many of the caller's values make one element.
    pub(crate) fn values_per_element(&self) -> u64 {
        self.element_size() / self.encoding().size() as u64
    }

    pub(crate) fn holds_strings(&self) -> bool {
        matches!(self.datatype.class, Class::VariableString(_))
    }

    pub(crate) fn chunks(&self) -> Option<&Chunks> {
        match &self.layout {
            Layout::Chunked(chunks) => Some(chunks),
            _ => None,
        }
    }

    pub(crate) fn chunks_mut(&mut self) -> Option<&mut Chunks> {
        match &mut self.layout {
            Layout::Chunked(chunks) => Some(chunks),
            _ => None,
        }
    }

    pub(crate) fn is_compressed(&self) -> bool {
        self.chunks().is_some_and(|chunks| chunks.compression.is_some())
    }

    /// `rows`, rounded up to whole chunks.
    pub(crate) fn padded(&self, rows: u64) -> u64 {
        self.chunks().map_or(rows, |chunks| rows.next_multiple_of(chunks.grid.chunk[0]))
    }

    /// Notes that from row `first` to the end of the last chunk, storage may not be zero.
    pub(crate) fn mark_unclean(&mut self, first: u64) {
        let earlier = Some(self.unclean.start).filter(|_| self.unclean.end > self.committed_rows);
        self.unclean = earlier.unwrap_or(first).min(first)..self.padded(self.rows());
    }

    /// The row from which the next commit must write the fill value wherever nobody has written.
    pub(crate) fn fill_from(&self) -> Option<u64> {
        let in_file =
            self.stored && !self.is_compressed() && !matches!(self.layout, Layout::Compact(_));
        let first = if self.fill.iter().flatten().any(|&byte| byte != 0) {
            self.committed_rows
        } else if self.unclean.end > self.committed_rows {
            self.unclean.start.max(self.committed_rows)
        } else {
            return None;
        };
        (in_file && first < self.rows()).then_some(first)
    }

    /// Sets whole elements to the fill value.
    pub(crate) fn blank(&self, elements: &mut [u8]) {
        match &self.fill {
            Some(fill) => elements
                .chunks_exact_mut(fill.len())
                .for_each(|element| element.copy_from_slice(fill)),
            None => elements.fill(0),
        }
    }

    /// Gives the rows from `first_row` on a place, unless they are to be compressed. New chunks
    /// follow each other.
    pub(crate) fn allocate(&mut self, first_row: u64, space: &mut Space) -> Result<()> {
        let (rows, bytes) = (self.rows(), self.bytes());
        let zeros = match &mut self.layout {
            _ if !self.stored || bytes == 0 => true,
            Layout::Compact(_) => {
                let mut data = vec![0; bytes as usize];
                self.blank(&mut data);
                self.layout = Layout::Compact(data);
                true
            }
            Layout::Contiguous(address) => {
                let (extent, zeros) =
                    space.allocate_noting_zeros(checked_growth(space, Some(bytes))?);
                *address = Some(extent.address);
                zeros
            }
            Layout::Chunked(chunks) => {
                let (first, size) = (chunks.list().len(), chunks.grid.bytes);
                let added = chunks.grid.count(rows).saturating_sub(first as u64);
                if chunks.compression.is_some() || added == 0 {
                    return Ok(());
                }
                let bytes = checked_growth(space, added.checked_mul(size))?;
                chunks.reserve(added)?;
                let (extent, zeros) = space.allocate_noting_zeros(bytes);
                let chunk = |i| Chunk {
                    number: first as u64 + i,
                    address: extent.address + i * size,
                    size: size as u32,
                };
                chunks.replace_from(first, (0..added).map(chunk));
                zeros
            }
        };
        if !zeros {
            self.mark_unclean(first_row);
        }
        Ok(())
    }

    /// The space that the elements and their checksums hold.
    pub(crate) fn extents(&self) -> impl Iterator<Item = Extent> {
        let contiguous = match self.layout {
            Layout::Contiguous(address) => {
                address.map(|address| Extent::allocated(address, self.bytes()))
            }
            _ => None,
        };
        let chunks = self.chunks().into_iter().flat_map(Chunks::list).map(Chunk::extent);
        let records = self.records.iter().map(|record| Extent::allocated(record.0, RECORD_BYTES));
        contiguous.into_iter().chain(chunks).chain(records)
    }

    /// Visits the longest runs of `region` that are unbroken in the file, which is not compressed.
    /// `visit` gets a run's elements, counted within the region, and their address.
    pub(crate) fn for_each_run(
        &self,
        region: &Region,
        mut visit: impl FnMut(Range<u64>, u64) -> Result<()>,
    ) -> Result<()> {
        let size = self.element_size();
        let (mut run, mut run_address) = (0..0, 0);
        let mut add = |first: u64, address: u64, len: u64| {
            if first != run.end || address != run_address + (run.end - run.start) * size {
                if !run.is_empty() {
                    visit(run.clone(), run_address)?;
                }
                (run.start, run_address) = (first, address);
            }
            run.end = first + len;
            Ok(())
        };
        if let Some(chunks) =
            self.chunks().filter(|chunks| chunks.grid.chunk[1..] == self.shape[1..])
            && let Some(elements) = region.as_rows(&self.shape)
        {
            // The common case needs no geometry: the chunks are one long array.
            let (chunk_len, mut next) = (chunks.grid.bytes / size, elements.start);
            while let Some(chunk) = chunks.get(next / chunk_len).filter(|_| next < elements.end) {
                let len = (chunk_len - next % chunk_len).min(elements.end - next);
                add(next - elements.start, chunk.address + next % chunk_len * size, len)?;
                next += len;
            }
            return if run.is_empty() { Ok(()) } else { visit(run, run_address) };
        }
        let mut within = |stored: &Region, address: u64| {
            let part = region.intersection(stored);
            part.for_each_run(region, stored, |first, at, len| add(first, address + at * size, len))
        };
        match &self.layout {
            Layout::Compact(_) => within(&Region::whole(&self.shape), 0)?,
            Layout::Contiguous(address) => {
                within(&Region::whole(&self.shape), address.unwrap_or(0))?
            }
            Layout::Chunked(chunks) => chunks.grid.for_each_touched(region, |number| {
                chunks
                    .get(number)
                    .map_or(Ok(()), |chunk| within(&chunks.grid.region(number), chunk.address))
            })?,
        }
        if run.is_empty() { Ok(()) } else { visit(run, run_address) }
    }

    /// Reads the stored bytes of `region` back from the file.
    pub(crate) fn read_back(&self, region: &Region, sink: &mut Sink) -> Result<Vec<u8>> {
        let bytes =
            |elements: Range<u64>| self.byte_range(elements.start, elements.end - elements.start);
        let mut out = vec![0; bytes(0..region.len()).end];
        match &self.layout {
            Layout::Chunked(chunks @ Chunks { compression: Some(compression), .. }) => {
                self.blank(&mut out);
                let mut plain = vec![0; chunks.grid.bytes as usize];
                chunks.grid.for_each_touched(region, |number| {
                    let Some(chunk) = chunks.get(number) else { return Ok(()) };
                    compression.expand(&chunk.read(sink)?, self.datatype.size, &mut plain)?;
                    let stored = chunks.grid.region(number);
                    region.intersection(&stored).for_each_run(region, &stored, |to, from, len| {
                        out[self.byte_range(to, len)]
                            .copy_from_slice(&plain[self.byte_range(from, len)]);
                        Ok(())
                    })
                })?;
            }
            Layout::Compact(data) => self.for_each_run(region, |run, at| {
                let out = &mut out[bytes(run)];
                out.copy_from_slice(&data[at as usize..][..out.len()]);
                Ok(())
            })?,
            _ => self
                .for_each_run(region, |run, address| sink.read_at(address, &mut out[bytes(run)]))?,
        }
        Ok(out)
    }

    /// Where `len` elements from the `first` lie in a buffer.
    pub(crate) fn byte_range(&self, first: u64, len: u64) -> Range<usize> {
        (first * self.element_size()) as usize..((first + len) * self.element_size()) as usize
    }
}

fn checked_growth(space: &Space, bytes: Option<u64>) -> Result<u64> {
    let fits = |bytes: &u64| space.end().saturating_add(*bytes) < 1 << 62;
    bytes.filter(fits).ok_or_else(|| Error::invalid("the data is too large for any file"))
}

//! Reading from a dataset that is stored in chunks.

use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;

use meshscribe_io::{Context, Error, Result};

use super::contiguous::{self, WINDOW};
use super::storage::Stored;
use crate::fault;
use crate::filter::Decoder;
use crate::slab::{Move, Slab, Transfer, unflatten};
use crate::structure::chunk_index::{self, Chunk};
use crate::structure::layout::Chunking;

/// Fills `out` with the elements of `slab`.
pub(super) fn read(
    stored: &Stored,
    chunking: &Chunking,
    slab: &Slab,
    out: &mut [u8],
) -> Result<()> {
    let plan = Plan::new(stored, chunking, slab)?;
    plan.check_extent()?;
    if plan.covered_elements() < slab.len() {
        stored.prefill(out);
    }
    #[cfg(feature = "std")]
    if let threads @ 2.. = plan.useful_threads() {
        return plan.read_on_threads(threads, out);
    }
    let mut worker = Worker::new(&plan);
    plan.batches().try_for_each(|batch| match batch {
        // Nothing to decode, so the bytes can go straight to their place.
        [chunk] if stored.filters.is_empty() => {
            let transfer = worker.transfer(chunk);
            contiguous::read(&stored.object.file().space, chunk.address, &transfer, out)
        }
        _ => worker.decode(batch, &mut |transfer, bytes| transfer.copy(bytes, 0, out)),
    })
}

/// Decodes every stored chunk, and calls `sound` with the part of the dataset that each good one holds.
pub(super) fn check(
    stored: &Stored,
    chunking: &Chunking,
    sound: &mut dyn FnMut(&Slab) -> Result<()>,
) -> Result<Vec<Error>> {
    const MOST_REPORTED: usize = 10;
    let whole = Slab::whole(stored.dataspace.shape());
    let plan = Plan::new(stored, chunking, &whole)?;
    plan.check_extent()?;
    let mut worker = Worker::new(&plan);
    let (mut errors, mut failed) = (Vec::new(), 0);
    for chunk in &plan.chunks {
        let decoded = if stored.filters.is_empty() {
            Ok(())
        } else {
            worker.decode(&[*chunk], &mut |_, _| ())
        };
        match decoded.and_then(|()| sound(&worker.slab_of(chunk))) {
            Ok(()) => {}
            Err(error) if error.kind() == meshscribe_io::ErrorKind::Unsupported => {
                return Err(error);
            }
            Err(error) => {
                failed += 1;
                errors.extend((failed <= MOST_REPORTED).then_some(error));
            }
        }
    }
    if failed > MOST_REPORTED {
        errors.push(fault::damaged(format_args!("{} more chunks fail", failed - MOST_REPORTED)));
    }
    Ok(errors)
}

struct Plan<'a> {
    stored: &'a Stored,
    chunking: &'a Chunking,
    slab: &'a Slab,
    grid: Vec<u64>,
    /// In the order of the file.
    chunks: Vec<Chunk>,
}

impl<'a> Plan<'a> {
    fn new(stored: &'a Stored, chunking: &'a Chunking, slab: &'a Slab) -> Result<Self> {
        let mut chunks =
            chunk_index::find(&stored.object.file().space, chunking, &stored.dataspace, slab)?;
        chunks.sort_by_key(|chunk| chunk.address);
        Ok(Self {
            stored,
            chunking,
            slab,
            grid: chunk_index::grid(stored.dataspace.shape(), chunking),
            chunks,
        })
    }

    /// Holds the chunks against the file and the limits, before any is read.
    fn check_extent(&self) -> Result<()> {
        let (space, bytes) = (&self.stored.object.file().space, self.chunking.bytes);
        let mut traversal = space.traversal();
        for chunk in &self.chunks {
            traversal.claim(chunk.address, chunk.stored_len, "chunk")?;
            if self.stored.filters.is_empty() && chunk.stored_len != bytes {
                return Err(fault::damaged(format_args!(
                    "a chunk has {} bytes, not {bytes}",
                    chunk.stored_len
                )));
            }
        }
        if !self.stored.filters.is_empty() && !self.chunks.is_empty() {
            space.allow(bytes)?;
            space.limits().check_expansion(
                space.source.len(),
                bytes.saturating_mul(self.chunks.len() as u64),
            )?;
        }
        Ok(())
    }

    /// How each dimension of the chunk at `position` goes into the slab.
    fn moves(&self, position: &[u64]) -> impl DoubleEndedIterator<Item = Move> {
        position.iter().zip(&self.chunking.shape).zip(&self.slab.axes).map(
            |((&at, &len), wanted)| {
                let (axis, to_start) = wanted.clip(at * len..(at * len).saturating_add(len));
                Move { axis, from_len: len, to_start, to_len: wanted.count }
            },
        )
    }

    fn covered_elements(&self) -> u64 {
        let mut position = vec![0; self.grid.len()];
        let covered = self.chunks.iter().map(|chunk| {
            unflatten(chunk.number, &self.grid, &mut position);
            self.moves(&position).map(|each| each.axis.count).product::<u64>()
        });
        covered.sum()
    }

    /// Small chunks that follow one another in the file are read together; others are batches of one.
    fn batches(&self) -> impl Iterator<Item = &[Chunk]> {
        let small = self.chunking.bytes
            <= if self.stored.filters.is_empty() { 4 * contiguous::CALL_COST } else { WINDOW };
        let adjacent =
            self.chunks.chunk_by(move |a, b| small && a.address + a.stored_len == b.address);
        adjacent.flat_map(|chunks| chunks.chunks((WINDOW / self.chunking.bytes).max(1) as usize))
    }
}

#[cfg(feature = "std")]
impl Plan<'_> {
    fn useful_threads(&self) -> usize {
        /// Less than this is decoded sooner than a thread starts.
        const BYTES_PER_THREAD: u64 = 512 << 10;
        const MOST_THREADS: usize = 8;
        static CORES: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
        let count = self.chunks.len();
        let worth = (self.chunking.bytes.saturating_mul(count as u64) / BYTES_PER_THREAD)
            .min(count as u64) as usize;
        if self.stored.filters.is_empty() || worth < 2 {
            return 1;
        }
        let cores =
            *CORES.get_or_init(|| std::thread::available_parallelism().map_or(1, usize::from));
        worth.min(cores).min(MOST_THREADS)
    }

    /// Each thread decodes into its own buffer, and locks `out` only for the far quicker copy.
    fn read_on_threads(&self, threads: usize, out: &mut [u8]) -> Result<()> {
        use std::sync::{Mutex, PoisonError};
        let (out, queue) = (Mutex::new(out), Mutex::new(self.batches().enumerate()));
        let work = || {
            let mut worker = Worker::new(self);
            let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
            core::iter::from_fn(next).find_map(|(number, batch)| {
                let copy = &mut |transfer: &Transfer, bytes: &[u8]| {
                    transfer.copy(
                        bytes,
                        0,
                        &mut out.lock().unwrap_or_else(PoisonError::into_inner),
                    );
                };
                worker.decode(batch, copy).err().map(|error| (number, error))
            })
        };
        let first_failure = std::thread::scope(|scope| {
            // Where no thread can be started, this one does it all.
            let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, work).ok();
            let helpers: Vec<_> = (1..threads).filter_map(spawn).collect();
            let own = work();
            let join = |helper: std::thread::ScopedJoinHandle<_>| {
                helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
            };
            helpers.into_iter().filter_map(join).chain(own).min_by_key(|(number, _)| *number)
        });
        first_failure.map_or(Ok(()), |(_, error)| Err(error))
    }
}

/// What one thread keeps from chunk to chunk.
struct Worker<'a> {
    plan: &'a Plan<'a>,
    decoder: Decoder,
    position: Vec<u64>,
    input: Vec<u8>,
}

impl<'a> Worker<'a> {
    fn new(plan: &'a Plan<'a>) -> Self {
        Self {
            plan,
            decoder: Decoder::default(),
            position: vec![0; plan.grid.len()],
            input: Vec::new(),
        }
    }

    fn transfer(&mut self, chunk: &Chunk) -> Transfer {
        unflatten(chunk.number, &self.plan.grid, &mut self.position);
        Transfer::new(self.plan.stored.datatype.size(), self.plan.moves(&self.position))
    }

    /// The part of the plan's slab, which must be the whole dataset, that `chunk` holds.
    fn slab_of(&mut self, chunk: &Chunk) -> Slab {
        unflatten(chunk.number, &self.plan.grid, &mut self.position);
        let axes = self
            .plan
            .moves(&self.position)
            .map(|each| crate::slab::Axis::range(each.to_start, each.axis.count));
        Slab { axes: axes.collect() }
    }

    /// Whether the current chunk overhangs the dataset, and whether the slab leaves some of its elements unread.
    fn fit(&self) -> (bool, bool) {
        let (mut overhangs, mut partly_read) = (false, false);
        let extents = self.position.iter().zip(self.plan.stored.dataspace.shape());
        for (each, (at, extent)) in self.plan.moves(&self.position).zip(extents) {
            let inside = each.from_len.min(extent - at * each.from_len);
            overhangs |= inside < each.from_len;
            partly_read |= each.axis.count < inside;
        }
        (overhangs, partly_read)
    }

    /// Reads and decodes chunks that are adjacent in the file, and hands each to `place`.
    fn decode(&mut self, batch: &[Chunk], place: &mut dyn FnMut(&Transfer, &[u8])) -> Result<()> {
        let Plan { stored, chunking, .. } = *self.plan;
        let (file, len) = (stored.object.file(), chunking.bytes as usize);
        let (start, total) = (batch[0].address, batch.iter().map(|chunk| chunk.stored_len).sum());
        let total = file.space.limits().check_allocation(total)?;
        let mut loaded = false;
        for chunk in batch {
            let transfer = self.transfer(chunk);
            let (overhangs, partly_read) =
                if stored.filters.is_empty() { (false, false) } else { self.fit() };
            if partly_read && let Some(bytes) = file.chunks.get(&(chunk.address, len)) {
                place(&transfer, &bytes);
                continue;
            }
            if !loaded {
                self.input.resize(total, 0);
                file.space.read_into(start, &mut self.input)?;
                loaded = true;
            }
            let input =
                &self.input[(chunk.address - start) as usize..][..chunk.stored_len as usize];
            let skipped =
                if overhangs && chunking.plain_edges { u32::MAX } else { chunk.skipped_filters };
            let bytes = self.decoder.decode(&stored.filters, skipped, input, len);
            let bytes = bytes.in_object(format_args!("chunk {:?}", self.position))?;
            place(&transfer, bytes);
            // The next read of a caller that works through the dataset will want the rest.
            if partly_read {
                file.chunks.insert(
                    (chunk.address, len),
                    Arc::new(bytes.to_vec()),
                    chunking.bytes + 128,
                );
            }
        }
        Ok(())
    }
}

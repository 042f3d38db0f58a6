//! Writing a compressed dataset from many ranks and threads.
//!
//! Each chunk is compressed by the rank that has most of it, and other ranks send it their parts.
//! Ranks work in rounds of a few megabytes. After each they exchange sizes, from which all derive
//! the same addresses. The bytes do not depend on the number of threads.

use alloc::collections::BTreeMap;
use alloc::{vec, vec::Vec};
use core::sync::atomic::{AtomicUsize, Ordering};

use meshscribe_comm::{Message, Team};
use meshscribe_io::{Array, Parser, Result, Values};
use spin::Mutex;

use super::chunks::{Chunk, Chunks, Grid};
use super::dataset::Dataset;
use super::deflate::{Compression, Compressor};
use super::region::Region;
use super::{DatasetId, Writer};
use crate::structure::put::Put;

/// The chunks that one rank compresses in a round hold about this much.
const ROUND_BYTES: u64 = 6 << 20;
/// The buffers of all threads of one rank take about this much.
const THREADS_BYTES: u64 = 8 << 20;
/// A thread is started only for at least this much work.
const BYTES_PER_THREAD: u64 = 64 << 10;

/// What threads need to compress, kept because fresh memory is slow to touch.
#[derive(Default)]
pub(crate) struct Toolbox(Mutex<Vec<Tools>>);

#[derive(Default)]
struct Tools {
    compressor: Compressor,
    plain: Vec<u8>,
}

/// A chunk that is to be written.
struct Job {
    number: u64,
    owner: usize,
    round: usize,
    /// The ranks that have elements of it.
    ranks: Vec<usize>,
}

/// One write, as all ranks see it.
struct Plan {
    /// By rank.
    regions: Vec<Option<Region>>,
    /// By round, owner and number.
    jobs: Vec<Job>,
}

/// What a chunk is made of besides this rank's values.
#[derive(Default)]
struct Ingredients<'a> {
    /// The chunk as it is stored now.
    old: Option<Vec<u8>>,
    received: Vec<(Region, &'a [u8])>,
}

impl Writer<'_> {
    /// Collective. If it fails, the dataset is unchanged.
    pub(super) fn write_compressed(
        &mut self,
        id: DatasetId,
        region: Option<&Region>,
        values: &dyn Values,
    ) -> Result<()> {
        let dataset = self.tree.dataset(id)?;
        let regions = gather_regions(self.team(), region, dataset.shape.len())?;
        let jobs =
            dataset.chunks().map_or(Ok(Vec::new()), |chunks| assign(&chunks.grid, &regions))?;
        self.run(id, &Plan { regions, jobs }, values)?;
        region.map_or(Ok(()), |region| self.note_written(id, region, values))
    }

    /// Rewrites the chunks that a truncation cut through, so that their old rows cannot come back.
    pub(super) fn clear_cut_rows(&mut self, id: DatasetId) -> Result<()> {
        let dataset = self.tree.dataset(id)?;
        let (rows, padded) = (dataset.rows(), dataset.padded(dataset.rows()));
        let Some(chunks) = dataset.chunks().filter(|_| dataset.is_compressed() && dataset.cut)
        else {
            return Ok(());
        };
        let first = chunks.position(chunks.grid.count(padded.saturating_sub(chunks.grid.chunk[0])));
        let cut = chunks.list()[first..].iter().filter(|_| rows < padded).enumerate();
        let jobs = cut
            .map(|(round, chunk)| Job { number: chunk.number, owner: 0, round, ranks: Vec::new() })
            .collect();
        self.run(
            id,
            &Plan { regions: vec![None; self.team().size()], jobs },
            &Array::from(&[0_u8; 0]),
        )?;
        self.tree.change_dataset(id)?.cut = false;
        Ok(())
    }

    fn run(&mut self, id: DatasetId, plan: &Plan, values: &dyn Values) -> Result<()> {
        let stored = |job: &Job| Some(*self.tree.dataset(id).ok()?.chunks()?.get(job.number)?);
        let replaced: Vec<_> = plan.jobs.iter().filter_map(stored).collect();
        if !replaced.is_empty() && self.team().size() > 1 {
            // One rank may read a chunk that another wrote.
            self.file.flush(Ok(())).inspect_err(|error| self.note_failure(error))?;
        }
        let mut new = Vec::with_capacity(plan.jobs.len());
        let mut rounds = plan.jobs.chunk_by(|a, b| a.round == b.round);
        if let Err(error) =
            rounds.try_for_each(|jobs| self.run_round(id, &plan.regions, jobs, values, &mut new))
        {
            new.iter().for_each(|chunk| self.space.release(chunk.extent()));
            return Err(error);
        }
        replaced.iter().for_each(|chunk| self.space.release(chunk.extent()));
        let Some(lowest) = new.iter().map(|chunk| chunk.number).min() else { return Ok(()) };
        let Some(chunks) = self.tree.change_dataset(id)?.chunks_mut() else { return Ok(()) };
        let position = chunks.position(lowest);
        new.extend_from_slice(&chunks.list()[position..]);
        // The sort is stable, so of two chunks with one number the new one comes first and stays.
        new.sort_by_key(|chunk| chunk.number);
        new.dedup_by_key(|chunk| chunk.number);
        let old = chunks.replace_from(position, new);
        self.tree.remember_chunks(id, position, old);
        Ok(())
    }

    fn run_round(
        &mut self,
        id: DatasetId,
        regions: &[Option<Region>],
        jobs: &[Job],
        values: &dyn Values,
        new: &mut Vec<Chunk>,
    ) -> Result<()> {
        let (team, dataset) = (self.team(), self.tree.dataset(id)?);
        let Some(chunks @ &Chunks { compression: Some(compression), .. }) = dataset.chunks() else {
            return Ok(());
        };
        let work = Work {
            dataset,
            grid: &chunks.grid,
            compression,
            regions,
            rank: team.rank(),
            values,
            toolbox: &self.toolbox,
        };
        let mut messages = Vec::new();
        if jobs.iter().any(|job| job.ranks.len() > 1) {
            messages = team.exchange(team.all_ok(work.outgoing(jobs))?)?;
        }
        let own: Vec<_> = jobs.iter().filter(|job| job.owner == team.rank()).collect();
        let compressed = work.ingredients(&own, &messages).and_then(|mut all| {
            for (job, ingredients) in own.iter().zip(&mut all) {
                let old = chunks.get(job.number).filter(|_| !work.is_covered(job));
                ingredients.old = old.map(|chunk| chunk.read(self.file.sink())).transpose()?;
            }
            work.compress_all(&own, &all, team.size())
        });
        let compressed = team.all_ok(compressed)?;

        let mut sizes = Vec::new();
        compressed.iter().for_each(|bytes| _ = sizes.u32(bytes.len() as u32));
        let sizes = team.all_gather_bytes(&sizes)?.concat();
        let first = new.len();
        for (job, size) in jobs.iter().zip(sizes.as_chunks().0) {
            let size = u32::from_le_bytes(*size);
            new.push(Chunk {
                number: job.number,
                address: self.space.allocate(size.into()).address,
                size,
            });
        }
        self.file.reserve_ahead(self.space.end())?;
        let places = jobs.iter().zip(&new[first..]).filter(|(job, _)| job.owner == team.rank());
        let written = places.zip(compressed).try_for_each(|((_, chunk), mut bytes)| {
            bytes.resize(chunk.extent().size as usize, 0);
            self.file.sink().write_at(chunk.address, &bytes)
        });
        team.all_ok(written.inspect_err(|error| self.note_failure(error)))
    }
}

fn gather_regions(team: Team, own: Option<&Region>, rank: usize) -> Result<Vec<Option<Region>>> {
    let words = own.map_or_else(
        || vec![0; 2 * rank],
        |region| [&region.start[..], &region.count[..]].concat(),
    );
    let region = |words: &[u64]| {
        Some(Region::new(&words[..rank], &words[rank..])).filter(|region| region.len() > 0)
    };
    Ok(team.all_gather(&words)?.chunks(2 * rank).map(region).collect())
}

fn assign(grid: &Grid, regions: &[Option<Region>]) -> Result<Vec<Job>> {
    let mut shares = Vec::new();
    for (rank, region) in regions.iter().enumerate() {
        let Some(region) = region else { continue };
        grid.for_each_touched(region, |number| {
            shares.push((number, rank, region.intersection(&grid.region(number)).len()));
            Ok(())
        })?;
    }
    shares.sort_unstable();
    let per_round = (ROUND_BYTES / grid.bytes).max(1) as usize;
    let mut loads = vec![0; regions.len()];
    let mut jobs = Vec::new();
    for shares in shares.chunk_by(|a, b| a.0 == b.0) {
        // Shares within a factor of two count as equal, so that ranks take turns.
        let largest = shares.iter().map(|share| share.2).max().unwrap_or(0);
        let candidates = shares.iter().filter(|share| 2 * share.2 > largest).map(|share| share.1);
        let owner = candidates.min_by_key(|&rank| loads[rank]).unwrap_or(0);
        let ranks = shares.iter().map(|share| share.1).collect();
        jobs.push(Job { number: shares[0].0, owner, round: loads[owner] / per_round, ranks });
        loads[owner] += 1;
    }
    jobs.sort_unstable_by_key(|job| (job.round, job.owner, job.number));
    Ok(jobs)
}

/// One rank's part of a write.
struct Work<'a> {
    dataset: &'a Dataset,
    grid: &'a Grid,
    compression: Compression,
    regions: &'a [Option<Region>],
    rank: usize,
    values: &'a dyn Values,
    toolbox: &'a Toolbox,
}

impl Work<'_> {
    /// The elements that `rank` has of a chunk.
    fn share(&self, job: &Job, rank: usize) -> Option<Region> {
        Some(self.regions[rank].as_ref()?.intersection(&self.grid.region(job.number)))
    }

    /// Whether one rank replaces all that the chunk holds.
    fn is_covered(&self, job: &Job) -> bool {
        let held =
            self.grid.region(job.number).intersection(&Region::whole(&self.dataset.shape)).len();
        job.ranks.iter().any(|&rank| self.share(job, rank).is_some_and(|share| share.len() == held))
    }

    /// Encodes this rank's values for `share` into a buffer that holds the box `to`.
    fn encode(&self, share: &Region, to: &Region, out: &mut [u8]) -> Result<()> {
        let Some(own) = &self.regions[self.rank] else { return Ok(()) };
        let (encoding, per_element) = (self.dataset.encoding(), self.dataset.values_per_element());
        share.for_each_run(own, to, |from, at, len| {
            encoding.encode(
                self.values,
                (from * per_element) as usize,
                &mut out[self.dataset.byte_range(at, len)],
            )
        })
    }

    /// This rank's shares of other ranks' chunks.
    fn outgoing(&self, jobs: &[Job]) -> Result<Vec<Message>> {
        let mut messages = BTreeMap::<_, Vec<u8>>::new();
        for job in
            jobs.iter().filter(|job| job.owner != self.rank && job.ranks.contains(&self.rank))
        {
            let Some(share) = self.share(job, self.rank) else { continue };
            let message = messages.entry(job.owner).or_default();
            let start = message.len();
            message.resize(start + self.dataset.byte_range(0, share.len()).end, 0);
            self.encode(&share, &share, &mut message[start..])?;
        }
        Ok(messages.into_iter().collect())
    }

    /// Deals the messages from other ranks out to this rank's chunks.
    fn ingredients<'m>(
        &self,
        own: &[&Job],
        messages: &'m [Message],
    ) -> Result<Vec<Ingredients<'m>>> {
        let mut all: Vec<_> = own.iter().map(|_| Ingredients::default()).collect();
        for (sender, message) in messages {
            let mut rest = Parser::little(message);
            for (job, ingredients) in
                own.iter().zip(&mut all).filter(|(job, _)| job.ranks.contains(sender))
            {
                let Some(share) = self.share(job, *sender) else { continue };
                ingredients
                    .received
                    .push((share, rest.take(share.len() * self.dataset.element_size())?));
            }
        }
        Ok(all)
    }

    /// Puts a chunk's elements together in `plain`.
    fn assemble(&self, job: &Job, ingredients: &Ingredients, plain: &mut [u8]) -> Result<()> {
        let (dataset, chunk) = (self.dataset, self.grid.region(job.number));
        let own = self.share(job, self.rank);
        if let Some(old) = &ingredients.old {
            self.compression.expand(old, dataset.datatype.size, plain)?;
            let rows = (dataset.rows() - chunk.start[0]).min(chunk.count[0]);
            let beyond = plain.len() / chunk.count[0] as usize * rows as usize;
            dataset.blank(&mut plain[beyond..]);
        } else if own.is_none_or(|own| own.len() < chunk.len()) {
            dataset.blank(plain);
        }
        for (share, bytes) in &ingredients.received {
            share.for_each_run(share, &chunk, |from, to, len| {
                plain[dataset.byte_range(to, len)]
                    .copy_from_slice(&bytes[dataset.byte_range(from, len)]);
                Ok(())
            })?;
        }
        own.map_or(Ok(()), |own| self.encode(&own, &chunk, plain))
    }

    /// This rank's values, if they hold the whole chunk just as it is stored.
    fn borrow(&self, job: &Job) -> Option<Array<'_>> {
        let (own, shape) = (self.regions[self.rank].as_ref()?, &self.dataset.shape);
        let (held, wanted) = (own.as_rows(shape)?, self.grid.region(job.number).as_rows(shape)?);
        let native = self.dataset.encoding().is_native(self.values.scalar_type());
        let value =
            |element: u64| ((element - held.start) * self.dataset.values_per_element()) as usize;
        let whole = native && held.start <= wanted.start && wanted.end <= held.end;
        whole.then(|| self.values.as_array(value(wanted.start)..value(wanted.end)))?
    }

    fn compress(&self, job: &Job, ingredients: &Ingredients, tools: &mut Tools) -> Result<Vec<u8>> {
        let borrowed = self.borrow(job);
        if borrowed.is_none() {
            tools.plain.resize(self.grid.bytes as usize, 0);
            self.assemble(job, ingredients, &mut tools.plain)?;
        }
        let plain = borrowed.as_ref().map_or(&*tools.plain, Array::as_bytes);
        tools.compressor.compress(self.compression, self.dataset.datatype.size(), plain)
    }

    fn compress_all(
        &self,
        own: &[&Job],
        ingredients: &[Ingredients],
        ranks: usize,
    ) -> Result<Vec<Vec<u8>>> {
        let next = AtomicUsize::new(0);
        let take_jobs = || {
            let mut done = Vec::new();
            let mut tools = self.toolbox.0.lock().pop().unwrap_or_default();
            while let index = next.fetch_add(1, Ordering::Relaxed)
                && let Some(job) = own.get(index)
            {
                done.push((index, self.compress(job, &ingredients[index], &mut tools)));
            }
            if 2 * self.grid.bytes < THREADS_BYTES {
                self.toolbox.0.lock().push(tools);
            }
            done
        };
        let useful = (own.len() as u64 * self.grid.bytes / BYTES_PER_THREAD).min(own.len() as u64);
        let affordable = THREADS_BYTES / (2 * self.grid.bytes + (400 << 10));
        let mut done = on_threads(useful.min(affordable) as usize, ranks, &take_jobs);
        done.sort_unstable_by_key(|(index, _)| *index);
        done.into_iter().map(|(_, compressed)| compressed).collect()
    }
}

/// Runs `work` on up to `wanted` threads, this one among them, and joins the results.
#[cfg(feature = "std")]
fn on_threads<T: Send>(wanted: usize, ranks: usize, work: &(dyn Fn() -> Vec<T> + Sync)) -> Vec<T> {
    use std::thread;
    if wanted < 2 {
        return work();
    }
    // Ranks that share a host share its processors.
    let available = thread::available_parallelism().map_or(1, usize::from) / ranks;
    thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().spawn_scoped(scope, work).ok();
        let helpers: Vec<_> = (1..wanted.min(available)).map_while(spawn).collect();
        let mut done = work();
        for helper in helpers {
            done.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        done
    })
}

#[cfg(not(feature = "std"))]
fn on_threads<T>(_: usize, _: usize, work: &dyn Fn() -> Vec<T>) -> Vec<T> {
    work()
}

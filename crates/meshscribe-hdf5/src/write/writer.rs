//! The life of a file that is being written: creation, commits, rollback and closing.

use alloc::vec::Vec;
use core::fmt;

use meshscribe_comm::{Communicator, Publication, SharedFile, Signature, Team};
use meshscribe_io::{Checksum, Context, Error, Location, Result};

use super::compress::Toolbox;
use super::coverage::Piece;
use super::elements::Failure;
use super::publish::Sides;
use super::replica::Workshop;
use super::seal;
use super::tree::Tree;
use super::{ObjectId, Options};
use crate::canvas::{Canvas, Patches, Space};
use crate::structure::global_heap::GlobalHeap;

/// Writes an HDF5 file from one rank or many.
///
/// All ranks make the same calls in the same order, and pass different arguments only for their
/// own parts of datasets. Nothing shows in the file until [`commit`](Self::commit). Whenever the
/// program stops, the file holds exactly what was last committed.
///
/// ```
/// use meshscribe_comm::run_threads;
/// use meshscribe_hdf5::{NewDataset, Options, Value, Writer};
/// use meshscribe_io::{Array, Memory, ScalarType};
///
/// let location = Memory::new().location("heat.h5");
/// run_threads(2, |world| {
///     let mut file = Writer::create(&location, world, &Options::new())?;
///     let rows = NewDataset::new(ScalarType::F64, &[0]).growing(6);
///     let heat = file.create_dataset(file.root(), "heat", &rows)?;
///     for step in 0..4 {
///         let own = [f64::from(step); 3];
///         let first = file.extend(heat, 6)?;
///         file.write(heat, first + 3 * world.rank() as u64, &Array::from(&own))?;
///         file.set_attribute(file.root(), "steps", Value::scalar(step + 1))?;
///         file.commit()?;
///     }
///     file.close()
/// })?;
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
pub struct Writer<'c> {
    pub(super) file: SharedFile<'c>,
    pub(super) tree: Tree,
    pub(super) space: Space,
    pub(super) patches: Patches,
    /// On rank 0, a few rows for each of many small datasets, which the commit writes together.
    pub(super) appended: Patches,
    pub(super) heap: GlobalHeap,
    pub(super) toolbox: Toolbox,
    /// What this rank has written since the last commit, where the commit needs to know.
    pub(super) pieces: Vec<Piece>,
    /// Writes on this rank that left a dataset incomplete.
    pub(super) failures: Vec<Failure>,
    /// Whether the file was resumed with checksums in it, which must be kept true.
    pub(super) has_records: bool,
    /// Whether abandoned writes may still be on their way to bytes that another rank writes next.
    pub(super) unsettled: bool,
    sides: Sides,
    /// The end of the file as the superblock has it; zero before the first commit.
    pub(super) published_end: u64,
    /// A digest of the defining calls since the last commit.
    calls: Checksum,
    /// Why no more can be written.
    broken: Option<Error>,
}

impl<'c> Writer<'c> {
    /// Creates a file, which replaces any other at `location` at its first commit.
    pub fn create(
        location: impl Into<Location>,
        comm: &'c dyn Communicator,
        options: &Options,
    ) -> Result<Self> {
        let file = SharedFile::create(&location.into(), Team::new(comm), &options.write)?;
        let space = Space::new(seal::SEALED_BYTES as u64, 0);
        Ok(Self::new(file, Tree::new(options.root.ordered), space))
    }

    pub(super) fn new(file: SharedFile<'c>, tree: Tree, space: Space) -> Self {
        Self {
            file,
            tree,
            space,
            patches: Patches::default(),
            appended: Patches::default(),
            heap: GlobalHeap::default(),
            toolbox: Toolbox::default(),
            pieces: Vec::new(),
            failures: Vec::new(),
            has_records: false,
            unsettled: false,
            sides: Sides::default(),
            published_end: 0,
            calls: Checksum::default(),
            broken: None,
        }
    }

    /// The ranks that write the file.
    #[doc(hidden)]
    pub fn team(&self) -> Team<'c> {
        self.file.team()
    }

    /// The file's name.
    pub fn location(&self) -> &Location {
        self.file.location()
    }

    /// Makes all changes since the last commit visible at once.
    ///
    /// After an error the file is still valid. If the error is that of an earlier write, or that
    /// ranks disagree, the writer can be [rolled back](Self::rollback) and used again. If the commit
    /// itself could not be written, all further calls fail and the file must be
    /// [resumed](Self::resume).
    pub fn commit(&mut self) -> Result<()> {
        self.commit_as(None)
    }

    /// Like [`commit`](Self::commit), and a check of the file will name `step` if it finds this
    /// commit's rows damaged.
    pub fn commit_step(&mut self, step: u64) -> Result<()> {
        self.commit_as(Some(step))
    }

    fn commit_as(&mut self, step: Option<u64>) -> Result<()> {
        self.usable()?;
        let written = self.failures.first().map_or(Ok(()), |failure| Err(failure.error.clone()));
        self.team()
            .agree(self.signature("commit").number(step.unwrap_or(u64::MAX)), written)
            .in_file(self.location())?;
        self.reserve()?;
        let published = self.publish(step).in_file(self.location());
        self.broken = published.clone().err();
        published
    }

    fn publish(&mut self, step: Option<u64>) -> Result<()> {
        self.complete_datasets(step)?;
        let canvas = Canvas { space: &mut self.space, patches: &mut self.patches };
        let root = self.sides.prepare(
            &mut self.tree,
            Workshop { canvas, heap: &mut self.heap, blanks: Vec::new() },
        )?;
        self.file.reserve_ahead(self.space.end())?;
        // Space that this commit frees at the end of the file is no part of it.
        self.space.commit();
        let end = self.space.end();
        self.file.commit(Ok(()), |sink| {
            self.patches.absorb(&mut self.appended);
            self.patches.write_bridged(sink)?;
            Ok(Publication::new(0, seal::sealed(root, end)))
        })?;
        self.patches.clear();
        self.tree.commit();
        (self.published_end, self.calls) = (end, Checksum::default());
        Ok(())
    }

    /// Waits until all ranks' writes have reached the file, and what has been committed would
    /// survive a power loss.
    pub fn sync(&mut self) -> Result<()> {
        self.reserve()?;
        self.write_appended();
        let synced =
            self.file.flush(Ok(())).and_then(|()| self.team().all_ok(self.file.sink().sync()));
        synced.inspect_err(|error| self.note_failure(error))
    }

    /// Forgets all changes since the last commit. Ids given out since then are void.
    ///
    /// Every rank must call it, but it does not communicate, so a destructor may. Committed rows
    /// that were overwritten in place are not restored.
    pub fn rollback(&mut self) {
        if self.broken.is_none() {
            self.file.sink().discard();
            self.unsettled = self.team().size() > 1;
            self.tree.roll_back();
            self.space.roll_back();
            self.patches.clear();
            self.appended.clear();
            self.pieces.clear();
            self.failures.clear();
            (self.heap, self.calls) = Default::default();
        }
    }

    /// Commits any changes, and closes the file. Dropping a writer commits nothing.
    pub fn close(mut self) -> Result<()> {
        self.usable()?;
        let pending = self.tree.has_changed() || self.published_end == 0 || self.overwritten();
        if self.team().any(pending).in_file(self.location())? {
            self.commit()?;
        }
        if self.file.len() != self.published_end {
            self.file.set_len(self.published_end)?;
        }
        self.file.close()
    }

    fn overwritten(&self) -> bool {
        !self.pieces.is_empty() || !self.failures.is_empty()
    }

    pub(super) fn usable(&self) -> Result<()> {
        let Some(error) = &self.broken else { return Ok(()) };
        let cause =
            format_args!("an earlier commit failed ({}); resume the file to go on", error.cause());
        Err(Error::new(error.kind(), cause).in_file(self.location()))
    }

    /// Adds a defining call to those that the ranks compare when they next meet.
    pub(super) fn record_call(&mut self, id: ObjectId, name: &str, arguments: fmt::Arguments<'_>) {
        if self.team().size() > 1 {
            self.calls.update(alloc::format!("{} {name} {arguments}", id.0).as_bytes());
        }
    }

    /// Identifies a collective call together with all that was defined before it.
    pub(super) fn signature(&self, call: &'static str) -> Signature {
        Signature::new(call).number(self.calls.crc.into()).number(self.space.end())
    }

    /// Names the file and the object `id` in an error.
    pub(super) fn locate<T>(&self, id: ObjectId, result: Result<T>) -> Result<T> {
        result.map_err(|error| match self.tree.object(id) {
            Ok(_) => error.in_object(self.tree.path(id)).in_file(self.location()),
            Err(_) => error.in_file(self.location()),
        })
    }
}

impl fmt::Debug for Writer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Writer").field("file", &self.file).finish_non_exhaustive()
    }
}

//! Writing a series from many ranks.

use alloc::vec::Vec;

use meshscribe_comm::{Baton, Communicator, Share, Signature, Team};
use meshscribe_io::{Error, Location, Parser, Result};

use super::files::{Files, Found};
use super::step::{Pending, Step};
use crate::summary::Wire;
use crate::{Options, Reader, Stamp};

/// Writes a time series of multi-block objects, from any number of ranks into a few files.
///
/// The ranks that share a file take turns at it, as with PMPIO. Each puts the pieces of its own
/// blocks, and a commit writes the root file: for each name a multi-block object, with the
/// extents, zone counts and material lists of its pieces. All calls are collective, and give the
/// same error on every rank.
///
/// For `run.silo`, step 7 is `run.0007.silo`, its blocks are there or in `run.0007.000.silo` and
/// on, and `run.visit` lists the committed steps. If there is only one when the writer is closed,
/// it becomes `run.silo`.
///
/// ```
/// # #[cfg(feature = "std")] {
/// use meshscribe_comm::run_threads;
/// use meshscribe_io::Memory;
/// use meshscribe_silo::{Centering, MultiVariable, Options, PointMesh, Reader, Support, Variable, Writer};
///
/// let location = Memory::new().location("run.silo");
/// run_threads(4, |world| {
///     let x = [world.rank() as f64];
///     let mut writer = Writer::create(&location, world, &Options::new().with_files(2))?;
///     let mut step = writer.step(0.0)?;
///     step.write(|blocks| {
///         blocks.put(0, "mesh", &PointMesh::new([&x]))?;
///         blocks.put(0, "mass", &Variable::new("mesh", Support::Point, Centering::Node, [&x]))
///     })?;
///     step.commit()?;
///     writer.close()
/// })?;
///
/// let mass: MultiVariable = Reader::open(&location)?.get("mass")?;
/// assert_eq!(mass.blocks.name(3)?.unwrap().to_string(), "run.0000.001.silo:/block3/mass");
/// assert_eq!(mass.extents[6..], [3.0, 3.0]);
/// # }
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
pub struct Writer<'c> {
    pub(super) team: Team<'c>,
    pub(super) baton: Baton<'c>,
    pub(super) files: Files,
    pub(super) options: Options,
    /// This rank's blocks.
    pub(super) blocks: Share,
    pub(super) times: Vec<f64>,
    pub(super) pending: Option<Pending>,
    /// What is on disk, while a resumed or truncated series has not been changed yet.
    unsettled: Option<Found>,
}

impl<'c> Writer<'c> {
    /// Starts a series. An older one of that name is replaced at the first commit.
    pub fn create(
        location: impl Into<Location>,
        communicator: &'c dyn Communicator,
        options: &Options,
    ) -> Result<Self> {
        let writer = Self::new("create", location.into(), Team::new(communicator), options)?;
        // Better to learn now than after the first step has been computed.
        writer.team.on_root(|| {
            let probe = writer.files.staged(None);
            probe.create().and_then(|sink| sink.close()).and_then(|()| probe.remove())
        })?;
        Ok(writer)
    }

    /// Reopens a series that this crate wrote, after its last committed step. The number of ranks,
    /// files and blocks may differ from before.
    pub fn resume(
        location: impl Into<Location>,
        communicator: &'c dyn Communicator,
        options: &Options,
    ) -> Result<Self> {
        let mut writer = Self::new("resume", location.into(), Team::new(communicator), options)?;
        let message = writer.team.share_from_root(|| {
            let found = writer.files.find_committed()?;
            let time = |step| {
                let root = if found.is_single {
                    writer.files.single().clone()
                } else {
                    writer.files.root(step)
                };
                Ok(Reader::open(root)?.stamp("/")?.time().unwrap_or(0.0))
            };
            let mut message = Vec::new();
            found.is_single.send(&mut message);
            (0..found.steps).map(time).collect::<Result<Vec<f64>>>()?.send(&mut message);
            Ok(message)
        })?;
        let message = &mut Parser::little(&message);
        let is_single = Wire::receive(message)?;
        writer.times = Wire::receive(message)?;
        writer.unsettled = Some(Found { steps: writer.times.len(), is_single });
        Ok(writer)
    }

    fn new(
        call: &'static str,
        location: Location,
        team: Team<'c>,
        options: &Options,
    ) -> Result<Self> {
        let signature = Signature::new(call).text(location.file_name()).debug(options);
        let groups = options.files.unwrap_or(team.size().div_ceil(8).min(64));
        let parts = Baton::new(team.communicator(), groups).and_then(|baton| {
            if baton.groups() > 1 && location.stem().contains([':', ';']) {
                let cause = "block names cannot refer to a file with ':' or ';' in its name";
                return Err(Error::invalid(cause).in_file(location));
            }
            Ok((baton, Files::new(location, options.write.durable)?))
        });
        let (baton, files) = team.agree(signature, parts)?;
        let blocks = Share { offset: team.rank() as u64, count: 1, total: team.size() as u64 };
        Ok(Self {
            team,
            baton,
            files,
            options: options.clone(),
            blocks,
            times: Vec::new(),
            pending: None,
            unsettled: None,
        })
    }

    /// The times of the committed steps.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The root file of a committed step, until the next step begins or the writer is closed.
    #[doc(hidden)]
    pub fn step_file(&self, step: usize) -> Location {
        match self.unsettled {
            Some(Found { is_single: true, .. }) => self.files.single().clone(),
            _ => self.files.root(step),
        }
    }

    /// Removes all but the first `steps` steps, to restart from an earlier checkpoint.
    ///
    /// The files go when the next step begins or the writer is closed.
    pub fn truncate(&mut self, steps: usize) -> Result<()> {
        self.pending = None;
        let count = self.times.len();
        let excess = || {
            Error::invalid(format_args!("cannot keep {steps} of {count} steps"))
                .in_file(self.files.single())
        };
        let local = if steps <= count { Ok(()) } else { Err(excess()) };
        self.team.agree(Signature::new("truncate").number(steps as u64), local)?;
        if steps < count {
            self.unsettled.get_or_insert(Found { steps: count, is_single: false });
            self.times.truncate(steps);
        }
        Ok(())
    }

    /// Brings the files in line with `times`.
    fn settle(&mut self) -> Result<()> {
        if let Some(found) = self.unsettled {
            self.team.on_root(|| self.files.reopen(found, self.times.len()))?;
            self.unsettled = None;
        }
        Ok(())
    }

    /// Sets how many blocks this rank has in the steps to come. It is 1 at first, and may be 0.
    ///
    /// Blocks are numbered through the ranks in order. A step that is open is discarded.
    pub fn set_block_count(&mut self, count: u32) -> Result<()> {
        self.pending = None;
        self.team.agree(Signature::new("set_block_count"), Ok(()))?;
        let blocks = self.team.prefix_sum(count.into())?;
        crate::count(blocks.total, "blocks").map(|_| self.blocks = blocks)
    }

    /// Begins a step, whose cycle is its number. An earlier one that was not committed is discarded.
    pub fn step(&mut self, time: f64) -> Result<Step<'_, 'c>> {
        self.step_at(Stamp::new(i32::try_from(self.times.len()).unwrap_or(i32::MAX), time))
    }

    /// Begins a step with a cycle of the caller's choosing, or with no time.
    pub fn step_at(&mut self, stamp: Stamp) -> Result<Step<'_, 'c>> {
        self.pending = None;
        let local = match stamp.time().filter(|time| !time.is_finite()) {
            Some(time) => Err(Error::invalid(format_args!("a step's time is {time}"))
                .in_file(self.files.single())),
            None => Ok(()),
        };
        self.team.agree(Signature::new("step").debug(&stamp), local)?;
        self.settle()?;
        self.pending = Some(Pending::new(self, stamp));
        Ok(Step { writer: self })
    }

    /// The step that was begun and is not yet committed, for a caller that cannot keep the [`Step`].
    #[doc(hidden)]
    pub fn open_step(&mut self) -> Option<Step<'_, 'c>> {
        self.pending.is_some().then_some(Step { writer: self })
    }

    /// Discards a step that is open, and gives a lone step the name that the caller chose.
    pub fn close(mut self) -> Result<()> {
        self.pending = None;
        self.team.agree(Signature::new("close"), Ok(()))?;
        self.settle()?;
        self.team
            .on_root(|| if self.times.len() == 1 { self.files.make_single() } else { Ok(()) })
            .map(drop)
    }
}

impl core::fmt::Debug for Writer<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Writer")
            .field("file", self.files.single())
            .field("steps", &self.times.len())
            .finish()
    }
}

//! N ranks into M files: the ranks of a group take turns at the group's file.

use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Error, ErrorKind, Result};

use crate::{Communicator, Signature, Team};

/// Divides ranks into groups, and lets one rank of each group at a time use the group's file.
///
/// Groups are runs of consecutive ranks, and the first ones are one rank larger where the ranks do
/// not divide evenly, as in Silo's PMPIO. The callbacks decide the format and the file's name.
/// They run while other ranks wait, so they must make no collective call on the same ranks.
///
/// ```
/// use std::{fs, io::Write};
/// use meshscribe_comm::{Baton, run_threads};
///
/// let folder = tempfile::tempdir()?;
/// run_threads(5, |world| {
///     let baton = Baton::new(world, 2)?;
///     let path = folder.path().join(format!("part{}", baton.group()));
///     baton.write(
///         || Ok(fs::File::create(&path)?),
///         || Ok(fs::File::options().append(true).open(&path)?),
///         |file| Ok(write!(file, "{}", world.rank())?),
///         |file| Ok(file.sync_all()?),
///     )
/// })?;
/// assert_eq!(fs::read(folder.path().join("part0"))?, b"012");
/// assert_eq!(fs::read(folder.path().join("part1"))?, b"34");
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Baton<'c> {
    team: Team<'c>,
    groups: usize,
}

impl<'c> Baton<'c> {
    /// Forms `groups` groups, or one per rank if there are fewer ranks. This is not collective.
    pub fn new(world: &'c dyn Communicator, groups: usize) -> Result<Self> {
        if groups == 0 {
            return Err(Error::invalid("a baton needs at least one group"));
        }
        let team = Team::new(world);
        Ok(Self { team, groups: groups.min(team.size()) })
    }

    /// The number of groups, which is the number of files.
    pub fn groups(&self) -> usize {
        self.groups
    }

    /// This rank's group.
    pub fn group(&self) -> usize {
        self.group_of(self.team.rank())
    }

    /// This rank's place in its group.
    pub fn rank_in_group(&self) -> usize {
        self.rank_in_group_of(self.team.rank())
    }

    /// The group of any rank.
    pub fn group_of(&self, rank: usize) -> usize {
        let (small, large_groups) = self.division();
        if rank < large_groups * (small + 1) {
            rank / (small + 1)
        } else {
            (rank - large_groups) / small
        }
    }

    /// Any rank's place in its group.
    pub fn rank_in_group_of(&self, rank: usize) -> usize {
        rank - self.ranks_of(self.group_of(rank)).start
    }

    /// The ranks of a group.
    pub fn ranks_of(&self, group: usize) -> Range<usize> {
        let (small, large_groups) = self.division();
        let start = |group: usize| group * small + group.min(large_groups);
        start(group)..start(group + 1)
    }

    /// The size of the smaller groups, and how many groups are one larger.
    fn division(&self) -> (usize, usize) {
        (self.team.size() / self.groups, self.team.size() % self.groups)
    }

    /// Takes a turn at writing: the first rank of a group calls `create`, the others `open`.
    ///
    /// `close` is called even if `work` fails. See [`turn`](Self::turn) for errors.
    pub fn write<F, T>(
        &self,
        create: impl FnOnce() -> Result<F>,
        open: impl FnOnce() -> Result<F>,
        work: impl FnOnce(&mut F) -> Result<T>,
        close: impl FnOnce(F) -> Result<()>,
    ) -> Result<T> {
        self.read(|| if self.rank_in_group() == 0 { create() } else { open() }, work, close)
    }

    /// Takes a turn at a file that exists, so that no more ranks than groups read at once.
    ///
    /// `close` is called even if `work` fails. See [`turn`](Self::turn) for errors.
    pub fn read<F, T>(
        &self,
        open: impl FnOnce() -> Result<F>,
        work: impl FnOnce(&mut F) -> Result<T>,
        close: impl FnOnce(F) -> Result<()>,
    ) -> Result<T> {
        self.turn(|_| {
            let mut file = open()?;
            let value = work(&mut file);
            let closed = close(file);
            value.and_then(|value| closed.map(|()| value))
        })
    }

    /// Runs `work` once the previous rank of the group has finished its own, and returns when all
    /// ranks have. This is collective.
    ///
    /// `work` gets a note that is empty on the group's first rank and travels with the baton, to
    /// carry such things as the file's end. If a holder fails, those that wait for it skip their
    /// turns, and all ranks of all groups get its error.
    pub fn turn<T>(&self, work: impl FnOnce(&mut Vec<u8>) -> Result<T>) -> Result<T> {
        self.team.agree(Signature::new("baton").number(self.groups as u64), Ok(()))?;
        let (rank, ranks) = (self.team.rank(), self.ranks_of(self.group()));
        let mut next = Next { team: self.team, rank: Some(rank + 1).filter(|r| ranks.contains(r)) };
        let note = if rank == ranks.start { Ok(Vec::new()) } else { self.wait_for(rank - 1) };
        let outcome = note.and_then(|mut note| {
            let value = work(&mut note)?;
            note.push(PASSED);
            next.send(&note).map(|()| value)
        });
        drop(next);
        // The holder that failed is below those that skipped, so its error is the one agreed on.
        self.team.agree(Signature::new("baton returned"), outcome)
    }

    fn wait_for(&self, previous: usize) -> Result<Vec<u8>> {
        let mut note = self.team.communicator().receive(previous)?;
        match note.pop() {
            Some(PASSED) => Ok(note),
            _ => Err(Error::new(ErrorKind::Communication, "an earlier holder of the baton failed")),
        }
    }
}

/// Ends a note whose sender succeeded.
const PASSED: u8 = 1;

/// The rank that waits for this one. It is told of a failure, even of a panic, by the drop.
struct Next<'c> {
    team: Team<'c>,
    rank: Option<usize>,
}

impl Next<'_> {
    fn send(&mut self, note: &[u8]) -> Result<()> {
        self.rank.take().map_or(Ok(()), |rank| self.team.communicator().send(rank, note))
    }
}

impl Drop for Next<'_> {
    fn drop(&mut self) {
        // This rank is failing already, and that first error is the one to report.
        self.send(&[]).ok();
    }
}

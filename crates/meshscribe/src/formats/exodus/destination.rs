//! The files that an exporter writes: one, or a series for a changing mesh.

use meshscribe_comm::{Communicator, Team};
use meshscribe_exodus::{Options, Reader, Writer, member_name};
use meshscribe_io::{Location, ReadOptions, Result, Source};

use super::native_options;
use super::series::file_of;
use crate::formats::Start;
use crate::{ExportOptions, Layout};

pub(super) struct Destination<'c> {
    first: Location,
    world: &'c dyn Communicator,
    options: ExportOptions,
    native: Options,
}

impl<'c> Destination<'c> {
    pub(super) fn new(start: &Start<'_, 'c>) -> Result<Self> {
        let native = native_options(start.options)?;
        Ok(Self {
            first: start.location.clone(),
            world: start.world,
            options: *start.options,
            native,
        })
    }

    pub(super) fn team(&self) -> Team<'c> {
        Team::new(self.world)
    }

    pub(super) fn create(&self, index: usize) -> Result<Writer<'c>> {
        Writer::create(file_of(&self.first, index, false), self.world, &self.native)
    }

    pub(super) fn resume(&self, index: usize, steps: usize) -> Result<Writer<'c>> {
        Writer::resume(file_of(&self.first, index, false), self.world, &self.native, Some(steps))
    }

    /// What this rank has of a file of the series.
    fn own(&self, index: usize) -> Location {
        let (file, team) = (file_of(&self.first, index, false), self.team());
        match self.options.layout {
            Layout::PerRank => {
                file.with_name(&member_name(file.file_name(), team.size(), team.rank()))
            }
            _ => file,
        }
    }

    /// The files of the series, as far as all ranks have them.
    fn count(&self) -> Result<usize> {
        let listed = self.team().all_ok(self.first.list_folder())?;
        let exists = |&index: &usize| {
            listed.binary_search_by_key(&self.own(index).file_name(), |name| name).is_ok()
        };
        Ok(1 + self.team().min((1..).take_while(exists).count() as u64)? as usize)
    }

    /// Removes the files after `index`, the last first, so that what remains is always a series.
    pub(super) fn remove_after(&self, index: usize) -> Result<()> {
        for later in (index + 1..self.count()?).rev() {
            let remove = |file: Location| {
                file.remove().and_then(|()| {
                    if self.options.write.durable { file.sync_folder() } else { Ok(()) }
                })
            };
            self.team().on_root(|| remove(self.own(later)))?;
            if self.options.layout == Layout::PerRank {
                self.team().all_ok(remove(self.own(later)))?;
            }
        }
        Ok(())
    }

    /// Cuts the series down to at most `steps` steps. Returns its last file, that file's index,
    /// and the times of the files before it.
    pub(super) fn resume_series(&self, steps: usize) -> Result<(Writer<'c>, usize, Vec<f64>)> {
        let (count, mut earlier) = (self.count()?, Vec::new());
        let alone = ReadOptions::new().with_single_member(true).with_salvage(true);
        let mut index = 0;
        while index + 1 < count {
            let file = self
                .team()
                .all_ok(Source::open(self.own(index), &alone).and_then(Reader::from_source))?;
            let held = self.team().min(file.times().len() as u64)? as usize;
            if earlier.len() + held >= steps {
                break;
            }
            earlier.extend(&file.times()[..held]);
            index += 1;
        }
        self.remove_after(index)?;
        Ok((self.resume(index, steps - earlier.len())?, index, earlier))
    }
}

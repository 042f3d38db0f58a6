//! The names of a series' files, and the order in which they come and go.
//!
//! A step's files are written under staging names and renamed when whole. Its line in the index
//! comes last, so a kill at any moment leaves an index of whole steps.

use alloc::format;
use alloc::string::String;

use meshscribe_io::{Error, Location, Result, Sink};

use super::{Index, index};

pub(super) struct Files {
    /// The name that a lone step takes.
    single: Location,
    stem: String,
    durable: bool,
}

impl Files {
    pub(super) fn new(location: Location, durable: bool) -> Result<Self> {
        let stem = String::from(location.stem());
        if stem.contains(['\n', '\r', '\\']) {
            return Err(Error::invalid(
                "an index cannot list a name with a line break or a backslash",
            )
            .in_file(location));
        }
        let is_index = location.extension() == Some("visit");
        let single = if is_index { location.with_name(&format!("{stem}.silo")) } else { location };
        Ok(Self { single, stem, durable })
    }

    pub(super) fn single(&self) -> &Location {
        &self.single
    }

    fn sibling(&self, suffix: core::fmt::Arguments<'_>) -> Location {
        self.single.with_name(&format!("{}.{suffix}", self.stem))
    }

    pub(super) fn index(&self) -> Location {
        self.sibling(format_args!("visit"))
    }

    pub(super) fn root(&self, step: usize) -> Location {
        self.sibling(format_args!("{step:04}.silo"))
    }

    /// What comes before and after the three-digit number of a group in the name of its file.
    pub(super) fn group_affixes(&self, step: usize) -> (String, &'static str) {
        (format!("{}.{step:04}.", self.stem), ".silo")
    }

    pub(super) fn group(&self, step: usize, group: usize) -> Location {
        let (before, after) = self.group_affixes(step);
        self.single.with_name(&format!("{before}{group:03}{after}"))
    }

    /// Where a group's file is written, or with `None` the root file.
    pub(super) fn staged(&self, group: Option<usize>) -> Location {
        match group {
            Some(group) => self.sibling(format_args!("{group:03}.silo.partial")),
            None => self.sibling(format_args!("silo.partial")),
        }
    }

    /// Gives the staged files of a step their names, and adds the step to the index.
    pub(super) fn publish(&self, step: usize, group_files: usize) -> Result<()> {
        if step == 0 {
            self.retire_earlier_run()?;
        }
        for group in 0..group_files {
            self.staged(Some(group)).rename_to(&self.group(step, group))?;
        }
        self.staged(None).rename_to(&self.root(step))?;
        self.sync_folder()?;
        // A power loss can tear an appended line, and rewriting is cheap beside the syncs.
        if step == 0 || self.durable {
            return self.write_index(step + 1);
        }
        let mut index = self.index().open_for_writing()?;
        let end = index.size()?;
        let appended = index.write_now(end, index::line(self.root(step).file_name()).as_bytes());
        let appended = appended.and_then(|()| self.sync(&mut index));
        appended.or_else(|error| index.set_len(end).and(Err(error)))?;
        index.close()
    }

    fn write_index(&self, steps: usize) -> Result<()> {
        let text: String =
            (0..steps).map(|step| index::line(self.root(step).file_name())).collect();
        let staged = self.sibling(format_args!("visit.partial"));
        let written = staged.create().and_then(|mut sink| {
            sink.write_at(0, text.as_bytes())?;
            self.sync(&mut sink)?;
            sink.close()?;
            staged.rename_to(&self.index())
        });
        written.or_else(|error| staged.remove().and(Err(error)))?;
        self.sync_folder()
    }

    /// Other hosts see nothing of a network file until it is synced, nor is a full disk reported.
    fn sync(&self, index: &mut Sink) -> Result<()> {
        if self.durable || !self.single.is_local() { index.sync() } else { Ok(()) }
    }

    fn sync_folder(&self) -> Result<()> {
        if self.durable { self.single.sync_folder() } else { Ok(()) }
    }

    /// How many steps the index lists, if they all have the names that this series gives them.
    fn indexed_steps(&self) -> Result<usize> {
        let index = Index::open(self.index())?;
        for (number, step) in index.steps().iter().enumerate() {
            let expected = index::line(self.root(number).file_name());
            if step.files != [expected.trim_end()] {
                let cause = format_args!(
                    "step {number} is not {:?}, so another program wrote it",
                    expected.trim_end()
                );
                return Err(Error::unsupported(cause).in_file(self.index()));
            }
        }
        Ok(index.steps().len())
    }

    /// Removes what an earlier run left under the same name, lest the two be mixed.
    fn retire_earlier_run(&self) -> Result<()> {
        let steps = self.indexed_steps().unwrap_or(usize::from(self.single.exists()));
        self.index().remove()?;
        self.single.remove()?;
        self.sync_folder()?;
        self.remove_steps(0..steps)
    }

    fn remove_steps(&self, steps: core::ops::Range<usize>) -> Result<()> {
        if steps.is_empty() {
            return Ok(());
        }
        for name in self.single.list_folder()? {
            if self.step_of(&name).is_some_and(|step| steps.contains(&step)) {
                self.single.with_name(&name).remove()?;
            }
        }
        Ok(())
    }

    /// The step that a file of this name belongs to, if it is one of this series'.
    fn step_of(&self, name: &str) -> Option<usize> {
        let mut numbers = name.strip_prefix(&self.stem)?.split('.').skip(1).map(str::parse);
        let step = numbers.next()?.ok()?;
        let file =
            numbers.next()?.map_or_else(|_| self.root(step), |group| self.group(step, group));
        (file.file_name() == name).then_some(step)
    }

    /// Makes a series of one step the file that the caller named.
    pub(super) fn make_single(&self) -> Result<()> {
        self.root(0).rename_to(&self.single)?;
        self.sync_folder()?;
        self.index().remove()?;
        self.sync_folder()
    }

    /// What an earlier run committed.
    pub(super) fn find_committed(&self) -> Result<Found> {
        // The index of a lone step lingers if a kill comes between its renaming and its removal.
        if !(self.index().exists() && self.root(0).exists()) {
            return Ok(Found { steps: 1, is_single: true });
        }
        Ok(Found { steps: self.indexed_steps()?, is_single: false })
    }

    /// Makes the first `keep` of the steps that were found a series that can be added to.
    pub(super) fn reopen(&self, found: Found, keep: usize) -> Result<()> {
        if keep == 0 {
            return self.retire_earlier_run();
        }
        self.write_index(keep)?;
        if found.is_single {
            self.single.rename_to(&self.root(0))?;
            self.sync_folder()?;
        }
        // One more, for a step whose files were named but not yet listed.
        self.remove_steps(keep..found.steps + 1)
    }
}

/// The steps that are on disk.
#[derive(Clone, Copy)]
pub(super) struct Found {
    pub(super) steps: usize,
    /// Whether they are one file with the name that the caller chose, and no index.
    pub(super) is_single: bool,
}

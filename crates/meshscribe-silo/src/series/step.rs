//! One step of a series, from its first piece to its commit.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_comm::{Share, Signature};
use meshscribe_io::{Context, Error, Location, Result};

use super::Writer;
use super::root::{Report, StepPlan, put_multi_blocks};
use crate::file_writer::Known;
use crate::summary::Wire;
use crate::{Column, FileWriter, Object, Options, Stamp, path};

/// A step that is being written. Nothing of it is visible until [`commit`](Self::commit).
#[derive(Debug)]
#[must_use = "a step that is not committed is discarded"]
pub struct Step<'w, 'c> {
    pub(super) writer: &'w mut Writer<'c>,
}

pub(super) struct Pending {
    stamp: Stamp,
    /// The file of this rank's group.
    staged: Location,
    started: bool,
    failed: bool,
    /// The file stays open for a rank that has it to itself.
    open: Option<FileWriter>,
    known: Known,
    reports: Vec<Report>,
    /// The staged files that this rank removes unless the step is committed.
    leftovers: Vec<Location>,
}

impl Pending {
    pub(super) fn new(writer: &Writer<'_>, stamp: Stamp) -> Self {
        let baton = &writer.baton;
        let staged = writer.files.staged((baton.groups() > 1).then_some(baton.group()));
        let mut leftovers = Vec::new();
        leftovers.extend((baton.rank_in_group() == 0).then(|| staged.clone()));
        leftovers.extend(
            (writer.team.is_root() && baton.groups() > 1).then(|| writer.files.staged(None)),
        );
        let (known, reports) = Default::default();
        Self { stamp, staged, started: false, failed: false, open: None, known, reports, leftovers }
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        self.open = None;
        for file in &self.leftovers {
            // There is nobody to tell, and the next step writes over it.
            file.remove().ok();
        }
    }
}

/// One rank's turn at its group's file.
#[derive(Debug)]
pub struct BlockWriter<'s> {
    /// `None` after a failure to reopen it.
    file: &'s mut Option<FileWriter>,
    location: &'s Location,
    options: &'s Options,
    blocks: Share,
    reports: &'s mut Vec<Report>,
}

impl BlockWriter<'_> {
    /// Writes the piece called `name` of this rank's block number `block`, which counts from 0.
    ///
    /// A block with no piece of some name is empty in the multi-block object of that name.
    pub fn put(&mut self, block: u32, name: &str, piece: &impl Object) -> Result<()> {
        let directory = self.directory(block)?;
        let kind = piece.stored_kind();
        if kind.multi_block().is_none() {
            return Err(Error::invalid(format_args!("a {kind} cannot be a block")).in_object(name));
        }
        let name = path::checked(name).in_object(name)?;
        let path = format!("{directory}{name}");
        let mut summary = self.open_file()?.put_summarized(&path, piece)?;
        // From here on, the parent is named as the root file will name it.
        let parent = path::join(path::split(&path).0, &summary.parent);
        summary.parent = parent
            .strip_prefix(&directory)
            .filter(|rest| rest.starts_with('/'))
            .unwrap_or("")
            .into();
        self.reports.push(Report { name, block: self.blocks.offset as u32 + block, summary });
        Ok(())
    }

    /// Writes a plain array of this shape in the directory of this rank's block number `block`.
    pub fn put_array<'a>(
        &mut self,
        block: u32,
        name: &str,
        shape: &[u64],
        values: impl Into<Column<'a>>,
    ) -> Result<()> {
        let path = self.directory(block)? + &path::checked(name).in_object(name)?;
        self.open_file()?.put_array(&path, shape, values)
    }

    /// The directory of this rank's block number `block`, within [`file`](Self::file).
    pub fn directory(&self, block: u32) -> Result<String> {
        let count = self.blocks.count;
        if u64::from(block) >= count {
            return Err(Error::invalid(format_args!(
                "there is no block {block} among this rank's {count}; see Writer::set_block_count"
            )));
        }
        Ok(format!("/block{}", self.blocks.offset + u64::from(block)))
    }

    /// The group's file with all that earlier turns put, for what belongs to no block.
    ///
    /// Where ranks share the file this reads all of its objects, which the other calls never do.
    pub fn file(&mut self) -> Result<&mut FileWriter> {
        if let Some(mut part) = self.file.take_if(|file| file.is_part()) {
            let known = core::mem::take(&mut part.known);
            part.close()?;
            self.file.insert(FileWriter::resume_whole(self.location, self.options)?).known = known;
        }
        self.open_file()
    }

    fn open_file(&mut self) -> Result<&mut FileWriter> {
        self.file.as_mut().ok_or_else(not_open)
    }
}

fn not_open() -> Error {
    Error::invalid("an earlier write of this step failed; begin the step again")
}

impl Step<'_, '_> {
    /// Gives each rank a turn at its group's file. A step may have any number of turns. Where
    /// ranks share a file, a name that two turns both put may be refused only by the commit.
    ///
    /// Other ranks wait meanwhile, so `work` must make no collective call. After an error, the step
    /// cannot be committed.
    pub fn write(&mut self, work: impl FnOnce(&mut BlockWriter<'_>) -> Result<()>) -> Result<()> {
        let Writer { baton, options, blocks, pending, .. } = &mut *self.writer;
        let step = pending.as_mut().filter(|step| !step.failed).ok_or_else(not_open)?;
        let outcome = baton.turn(|_| {
            let mut file = match step.open.take() {
                Some(file) => file,
                None if !step.started && baton.rank_in_group() == 0 => {
                    FileWriter::create(&step.staged, options)?
                }
                None => FileWriter::begin_part(&step.staged, options)?,
            };
            file.known = core::mem::take(&mut step.known);
            let mut file = Some(file);
            work(&mut BlockWriter {
                file: &mut file,
                location: &step.staged,
                options,
                blocks: *blocks,
                reports: &mut step.reports,
            })?;
            let mut file = file.ok_or_else(not_open)?;
            step.known = core::mem::take(&mut file.known);
            if baton.ranks_of(baton.group()).len() > 1 {
                return file.close();
            }
            step.open = Some(file);
            Ok(())
        });
        (step.started, step.failed) = (true, outcome.is_err());
        outcome
    }

    /// Writes the root file and makes the step visible.
    pub fn commit(self) -> Result<()> {
        self.commit_with(|_| Ok(()))
    }

    /// Commits, once rank 0 has had `work` add to the root file: global values, or an
    /// [`Adjacency`](crate::Adjacency).
    pub fn commit_with(self, work: impl FnOnce(&mut FileWriter) -> Result<()>) -> Result<()> {
        let writer = self.writer;
        let mut step = writer.pending.take().filter(|step| !step.failed).ok_or_else(not_open)?;
        let Writer { team, baton, files, options, .. } = &*writer;
        let apart = baton.groups() > 1;
        let is_shared = step.started && step.open.is_none();
        let whole = match is_shared && baton.rank_in_group() == 0 {
            true => {
                FileWriter::resume_whole(&step.staged, options).map(|file| step.open = Some(file))
            }
            false => Ok(()),
        };
        let closed = whole.and(step.open.take_if(|_| apart).map_or(Ok(()), FileWriter::close));
        team.agree(Signature::new("commit"), closed)?;

        let mut message = Vec::new();
        (writer.blocks.count as u32).send(&mut message);
        core::mem::take(&mut step.reports).send(&mut message);
        let messages = team.gather_bytes(&message)?;
        let number = writer.times.len();
        team.on_root(|| {
            let mut root = match step.open.take() {
                Some(file) => file,
                None => FileWriter::create(files.staged(None), options)?,
            };
            let plan = StepPlan {
                baton,
                options,
                stamp: step.stamp,
                group_files: apart.then(|| files.group_affixes(number)),
            };
            root.note_stamp("/", step.stamp);
            put_multi_blocks(&mut root, &plan, messages).in_file(files.root(number))?;
            work(&mut root)?;
            root.close()?;
            files.publish(number, if apart && step.started { baton.groups() } else { 0 })
        })?;
        step.leftovers.clear();
        writer.times.push(step.stamp.time().unwrap_or(0.0));
        Ok(())
    }
}

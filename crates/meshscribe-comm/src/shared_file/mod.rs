//! One file that all ranks fill and rank 0 commits.

mod mode;
mod names;
mod page_guard;

use alloc::{string::String, sync::Arc, vec::Vec};
use core::fmt;

use meshscribe_io::{
    Backend, Context, Device, Error, ErrorKind, Location, Result, Sink, WriteOptions,
};

use self::mode::Mode;
use self::page_guard::PageGuard;
use crate::{Signature, Team};

/// The small writes that make a commit visible.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Publication(Vec<(u64, Vec<u8>)>);

impl Publication {
    /// One write. To survive a power loss whole, it must lie within one 512-byte sector.
    pub fn new(offset: u64, bytes: impl Into<Vec<u8>>) -> Self {
        Self::none().then(offset, bytes)
    }

    /// No write, for a file that becomes visible by taking its name.
    pub fn none() -> Self {
        Self::default()
    }

    /// A further write, which never reaches the file before the earlier ones.
    pub fn then(mut self, offset: u64, bytes: impl Into<Vec<u8>>) -> Self {
        self.0.push((offset, bytes.into()));
        self
    }
}

/// A file that ranks write together: rank 0 reserves space, each rank fills its own ranges through
/// its [`sink`](Self::sink), and rank 0 [`commit`](Self::commit)s.
///
/// Every method that returns a `Result` is collective and gives the same error on every rank.
/// Dropping makes no collective call.
///
/// ```
/// use meshscribe_comm::{Publication, SharedFile, Team, run_threads};
/// use meshscribe_io::{Memory, WriteOptions};
///
/// let memory = Memory::new();
/// run_threads(2, |world| {
///     let team = Team::new(world);
///     let words = ["two ", "ranks"][team.rank()];
///     let mut file = SharedFile::create(&memory.location("text"), team, &WriteOptions::new())?;
///     // Plan, fill, commit.
///     let share = team.prefix_sum(words.len() as u64)?;
///     file.reserve(1 + share.total)?;
///     let filled = file.sink().write_at(1 + share.offset, words.as_bytes());
///     file.commit(filled, |_| Ok(Publication::new(0, [share.total as u8])))?;
///     file.close()
/// })?;
/// assert_eq!(memory.get("text").as_deref(), Some(&b"\x09two ranks"[..]));
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
pub struct SharedFile<'c> {
    team: Team<'c>,
    location: Location,
    options: WriteOptions,
    mode: Mode,
    sink: Sink,
    guard: Option<Arc<PageGuard>>,
    len: u64,
    unnamed: Option<Unnamed>,
    in_doubt: bool,
}

/// A file that has yet to take its name. Dropping this removes it.
struct Unnamed {
    temporary: Location,
    target: Location,
    /// Whether the removal falls to this rank.
    removes: bool,
}

impl Drop for Unnamed {
    fn drop(&mut self) {
        if self.removes {
            // There is no one to tell, and the next run replaces what stays.
            self.temporary.remove().ok();
        }
    }
}

impl<'c> SharedFile<'c> {
    /// Creates a file under a temporary name, which it keeps until the first commit.
    ///
    /// Until then an older file at `location` is untouched, and whoever has it open keeps it
    /// afterwards too. If this is dropped before, the new file is removed.
    pub fn create(location: &Location, team: Team<'c>, options: &WriteOptions) -> Result<Self> {
        let mode = begin("create", location, team, options)?;
        let link = team.share_from_root(|| {
            names::check_replaceable(location)?;
            Ok(names::link_target(location).unwrap_or_default().into_bytes())
        })?;
        let target = match &*String::from_utf8_lossy(&link) {
            "" => location.clone(),
            name => location.with_name(name),
        };
        let temporary = names::temporary(&target);
        let created = team.on_root(|| temporary.create().map_err(|e| as_if_in(e, location)))?;
        let unnamed = Unnamed { temporary: temporary.clone(), target, removes: team.is_root() };
        let sink = team.all_ok(created.map_or_else(|| join(&temporary, location), Ok))?;
        Ok(Self::new(location, team, options, mode, sink, Some(unnamed)))
    }

    /// Opens an existing file to change it in place.
    pub fn reopen(location: &Location, team: Team<'c>, options: &WriteOptions) -> Result<Self> {
        let mode = begin("reopen", location, team, options)?;
        let sink = team.all_ok(location.open_for_writing())?;
        let len = if team.is_root() { sink.size() } else { Ok(0) };
        let mut file = Self::new(location, team, options, mode, sink, None);
        file.len = team.agree_on_max(Signature::new("reopen"), len)?;
        Ok(file)
    }

    fn new(
        location: &Location,
        team: Team<'c>,
        options: &WriteOptions,
        mode: Mode,
        mut sink: Sink,
        unnamed: Option<Unnamed>,
    ) -> Self {
        let mut guard = None;
        if let Some(page) = mode.guarded_page {
            let opened = sink.location().clone();
            sink.wrap_device(|file| {
                guard.insert(Arc::new(PageGuard::new(file, opened, page))).clone()
            });
        }
        sink.set_location(location.clone());
        sink.set_backend(mode.backend);
        let (location, options) = (location.clone(), *options);
        Self { team, location, options, mode, sink, guard, len: 0, unnamed, in_doubt: false }
    }

    /// The ranks that write the file.
    pub fn team(&self) -> Team<'c> {
        self.team
    }

    /// The name that the file has or will take.
    pub fn location(&self) -> &Location {
        &self.location
    }

    /// The name that the file has now.
    pub fn current_location(&self) -> &Location {
        self.unnamed.as_ref().map_or(&self.location, |unnamed| &unnamed.temporary)
    }

    /// Whether the file has taken its name, so that others may be reading it.
    pub fn is_named(&self) -> bool {
        self.unnamed.is_none()
    }

    /// The options that it was opened with.
    pub fn options(&self) -> &WriteOptions {
        &self.options
    }

    /// The back end in use. It stays [`Backend::Auto`] only where there is one rank.
    pub fn backend(&self) -> Backend {
        self.mode.backend
    }

    /// The length that has been reserved, set, or found on reopening. All ranks know it.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether [`len`](Self::len) is zero.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// This rank's handle. Between two flushes or commits, no two ranks may write the same byte,
    /// and a rank cannot count on reading what another wrote.
    pub fn sink(&mut self) -> &mut Sink {
        &mut self.sink
    }

    /// Makes the file at least `end` bytes long, with its blocks really allocated.
    ///
    /// All ranks pass the same `end`. If it is covered already, this does nothing at all.
    pub fn reserve(&mut self, end: u64) -> Result<()> {
        self.grow(end, end)
    }

    /// Like [`reserve`](Self::reserve), but takes more if the disk has it, so that most small steps
    /// need not reserve. Give the excess back with [`set_len`](Self::set_len) before closing.
    pub fn reserve_ahead(&mut self, end: u64) -> Result<()> {
        self.grow(end, end.saturating_add((end / 8).min(4 << 20)))
    }

    fn grow(&mut self, needed: u64, wanted: u64) -> Result<()> {
        if needed <= self.len {
            return Ok(());
        }
        let mut reserve = |len| self.sink.reserve(len).map(|()| len);
        let reserved = match self.team.is_root().then(|| reserve(wanted)) {
            Some(Err(e)) if e.kind() == ErrorKind::StorageFull && needed < wanted => {
                reserve(needed)
            }
            reserved => reserved.unwrap_or(Ok(0)),
        };
        let call = Signature::new("reserve").number(needed);
        self.len = self.team.agree_on_max(call, reserved).in_file(&self.location)?;
        Ok(())
    }

    /// Makes the file exactly `len` bytes long, once every rank's writes have reached it.
    pub fn set_len(&mut self, len: u64) -> Result<()> {
        self.settle(Signature::new("set_len").number(len), Ok(()))?;
        self.team.on_root(|| self.sink.set_len(len)).in_file(&self.location)?;
        self.len = len;
        Ok(())
    }

    /// Agrees on `filled`, and makes what each rank has written readable by all.
    pub fn flush(&mut self, filled: Result<()>) -> Result<()> {
        self.settle(Signature::new("flush"), filled)
    }

    /// Makes a step visible, if every rank has `filled` its ranges.
    ///
    /// Once all ranks' bytes are in the file, rank 0 runs `metadata`, which writes what no reader
    /// can reach yet and returns the small write that makes it reachable. In durable mode, and on a
    /// network file system, the file is synced before and after that write. A new file then takes
    /// its name. On one host all this costs two collectives.
    ///
    /// After an error readers see the previous commit, unless it struck during that last write or
    /// later. They may then see either, so the file refuses further changes.
    pub fn commit(
        &mut self,
        filled: Result<()>,
        metadata: impl FnOnce(&mut Sink) -> Result<Publication>,
    ) -> Result<()> {
        self.settle(Signature::new("commit"), filled)?;
        self.publish(metadata, true)
    }

    /// Like [`commit`](Self::commit), but a new file keeps its temporary name.
    pub fn commit_unnamed(
        &mut self,
        filled: Result<()>,
        metadata: impl FnOnce(&mut Sink) -> Result<Publication>,
    ) -> Result<()> {
        self.settle(Signature::new("commit_unnamed"), filled)?;
        self.publish(metadata, false)
    }

    /// Flushes and closes the file, which takes its name if it has not yet.
    pub fn close(mut self) -> Result<()> {
        self.settle(Signature::new("close"), Ok(()))?;
        self.publish(|_| Ok(Publication::none()), true)?;
        self.team.all_ok(self.sink.close()).in_file(&self.location)
    }

    fn settle(&mut self, call: Signature, filled: Result<()>) -> Result<()> {
        let usable = if self.in_doubt { Err(in_doubt()) } else { filled };
        let flushed = usable.and_then(|()| match self.guard {
            Some(_) => self.sink.sync(),
            None => self.sink.flush(),
        });
        self.sink.discard();
        let fragments = self.guard.as_ref().map(|guard| guard.take_fragments(self.team.size()));
        self.team.agree(call, flushed).in_file(&self.location)?;
        let Some((guard, fragments)) = self.guard.as_ref().zip(fragments) else { return Ok(()) };
        let kept = self.team.exchange(fragments).in_file(&self.location)?;
        self.team.all_ok(guard.write_fragments(kept)).in_file(&self.location)
    }

    fn publish(
        &mut self,
        metadata: impl FnOnce(&mut Sink) -> Result<Publication>,
        take_name: bool,
    ) -> Result<()> {
        let team = self.team;
        let mut begun = false;
        let published = team.on_root(|| {
            self.guard.iter().for_each(|guard| guard.set_alone(true));
            let published = metadata(&mut self.sink).and_then(|publication| {
                self.order_writes()?;
                begun = true;
                self.write_publication(&publication, take_name)
            });
            self.sink.discard();
            if let Some(guard) = &self.guard {
                // Pages left dirty here would later be written over other ranks' bytes.
                let synced = guard.sync();
                guard.set_alone(false);
                return published.and(synced);
            }
            published
        });
        if published.is_err() && team.any(begun).unwrap_or(true) {
            self.in_doubt = true;
            self.sink.set_backend(Backend::Positional);
            self.sink.wrap_device(|_| Arc::new(InDoubt));
        }
        published.in_file(&self.location)?;
        if let Some(mut unnamed) = self.unnamed.take_if(|_| take_name) {
            unnamed.removes = false;
            self.guard.iter().for_each(|guard| guard.set_location(unnamed.target.clone()));
        }
        Ok(())
    }

    fn write_publication(&mut self, publication: &Publication, take_name: bool) -> Result<()> {
        for (offset, bytes) in &publication.0 {
            self.sink.write_now(*offset, bytes)?;
            self.order_writes()?;
        }
        if let Some(unnamed) = self.unnamed.as_ref().filter(|_| take_name) {
            unnamed.temporary.rename_to(&unnamed.target)?;
            if self.options.durable {
                unnamed.target.sync_folder()?;
            }
        }
        Ok(())
    }

    /// Keeps later writes from being seen, or surviving, without the earlier ones.
    fn order_writes(&mut self) -> Result<()> {
        if self.options.durable || self.mode.remote { self.sink.sync() } else { self.sink.flush() }
    }
}

impl fmt::Debug for SharedFile<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut f = f.debug_struct("SharedFile");
        f.field("location", &self.location).field("mode", &self.mode).finish_non_exhaustive()
    }
}

fn begin(
    call: &'static str,
    location: &Location,
    team: Team<'_>,
    options: &WriteOptions,
) -> Result<Mode> {
    // Folders are not compared, since hosts may mount one file system in different places.
    let call = Signature::new(call).text(location.file_name()).debug(options);
    team.agree(call, Ok(()))?;
    Mode::agree(team, location, options.backend).in_file(location.file_name())
}

/// Opens the file that rank 0 has just created.
fn join(temporary: &Location, location: &Location) -> Result<Sink> {
    temporary.open_for_writing().map_err(|error| {
        let cause = error.cause();
        let cause = format_args!(
            "cannot open the file that rank 0 created: {cause}; every rank must be able to write \
             to the same folder"
        );
        Error::new(error.kind(), cause).in_file(location)
    })
}

/// Names the file that the user asked for, in place of the temporary one.
fn as_if_in(error: Error, location: &Location) -> Error {
    Error::new(error.kind(), error.cause()).in_file(location)
}

fn in_doubt() -> Error {
    let cause = "an earlier commit failed while it was being published; the file is valid, but \
                 must be reopened before it is written again";
    Error::new(ErrorKind::Io, cause)
}

/// Stands in for a file whose last commit may be visible, so that no retry overwrites that step.
struct InDoubt;

impl Device for InDoubt {
    fn size(&self) -> Result<u64> {
        Err(in_doubt())
    }

    fn read_at(&self, _: u64, _: &mut [u8]) -> Result<()> {
        Err(in_doubt())
    }

    fn write_at(&self, _: u64, _: &[u8]) -> Result<()> {
        Err(in_doubt())
    }

    fn resize(&self, _: u64) -> Result<()> {
        Err(in_doubt())
    }
}

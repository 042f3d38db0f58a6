//! A storage that logs every change and can fail any call.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard};

use meshscribe_io::{Access, Device, Error, ErrorKind, Location, Memory, Result, Storage};

use crate::crash::{self, Crash, Event};

/// How long an injected failure lasts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outage {
    /// One call fails.
    Once,
    /// That call and all later ones fail, until [`Recorder::repair`].
    Lasting,
}

/// Files in memory, with a log of how they came to be. Clones share both.
///
/// Write to a [`location`](Self::location), call [`mark`](Self::mark) after each commit, and then
/// open each of [`kills`](Self::kills) or [`power_losses`](Self::power_losses).
#[derive(Clone, Default)]
pub struct Recorder(Arc<Mutex<State>>);

#[derive(Default)]
struct State {
    files: Memory,
    ids: BTreeMap<String, usize>,
    created: usize,
    log: Vec<Event>,
    /// The events before this one describe the files that were there at the start.
    start: usize,
    calls: usize,
    bytes_written: usize,
    failure: Option<(usize, Outage)>,
}

impl State {
    /// Counts a call, and fails it if its turn has come.
    fn admit(&mut self) -> Result<()> {
        self.calls += 1;
        match self.failure {
            Some((call, outage))
                if self.calls - 1 == call || (self.calls > call && outage == Outage::Lasting) =>
            {
                Err(Error::new(ErrorKind::StorageFull, Recorder::INJECTED))
            }
            _ => Ok(()),
        }
    }

    fn link_new(&mut self, name: &str) -> usize {
        let file = self.created;
        self.created += 1;
        self.ids.insert(name.into(), file);
        self.log.push(Event::Link { from: None, to: Some((name.into(), file)) });
        file
    }
}

impl Recorder {
    /// The cause of every injected failure.
    pub const INJECTED: &str = "no space left on the test device";

    /// A storage with no files.
    pub fn new() -> Self {
        Self::default()
    }

    /// A storage that starts with copies of `files`, all safely on disk.
    pub fn starting_from(files: &Memory) -> Self {
        let mut state = State::default();
        for name in files.names() {
            let bytes = files.get(&name).expect("a listed file");
            state.files.insert(&name, bytes.clone());
            let file = state.link_new(&name);
            state.log.extend([
                Event::Write { file, offset: 0, bytes },
                Event::Sync { file },
                Event::SyncFolder(crash::folder_of(&name).into()),
            ]);
        }
        state.start = state.log.len();
        Self(Arc::new(Mutex::new(state)))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().expect("nothing panics under this lock")
    }

    /// The place of a file in this storage.
    pub fn location(&self, name: &str) -> Location {
        Location::new(Arc::new(self.clone()), name)
    }

    /// The live files. Reading them there is neither counted nor failed.
    pub fn files(&self) -> Memory {
        self.state().files.clone()
    }

    /// Notes that the writer has reported `steps` steps as committed.
    pub fn mark(&self, steps: usize) {
        self.state().log.push(Event::Mark(steps));
    }

    /// How many calls have been made, reads and opens included.
    pub fn calls(&self) -> usize {
        self.state().calls
    }

    /// How many bytes have been written, to all files.
    pub fn bytes_written(&self) -> usize {
        self.state().bytes_written
    }

    /// Fails the call with this number, counting from 0. A failing write first writes those of its
    /// pages that lie in its first half.
    pub fn fail_call(&self, call: usize, outage: Outage) {
        self.state().failure = Some((call, outage));
    }

    /// Lets all further calls succeed.
    pub fn repair(&self) {
        self.state().failure = None;
    }

    /// What a kill at any moment would have left: the files after every prefix of the log, and
    /// after the first pages of every write that spans several.
    pub fn kills(&self) -> impl Iterator<Item = Crash> + use<> {
        let state = self.state();
        crash::kills(state.log.clone(), state.start)
    }

    /// What a power loss could have left: after every prefix of the log, several choices of which
    /// unsynced sectors, lengths and names had reached the disk, `random` of them seeded ones.
    /// Only a [`sample`](crate::sample) is replayed.
    pub fn power_losses(&self, random: u64) -> impl Iterator<Item = Crash> + use<> {
        let state = self.state();
        crash::power_losses(state.log.clone(), state.start, random)
    }
}

impl Storage for Recorder {
    fn open(&self, name: &str, access: Access) -> Result<Arc<dyn Device>> {
        let mut state = self.state();
        state.admit()?;
        let device = state.files.open(name, access)?;
        let file = match state.ids.get(name) {
            Some(&file) if access != Access::Create => file,
            _ => state.link_new(name),
        };
        Ok(Arc::new(Recorded { recorder: self.clone(), device, file }))
    }

    fn rename(&self, from: &str, to: &str) -> Result<()> {
        let mut state = self.state();
        state.admit()?;
        state.files.rename(from, to)?;
        let file = state.ids.remove(from).expect("one spelling for each name");
        state.ids.insert(to.into(), file);
        state.log.push(Event::Link { from: Some(from.into()), to: Some((to.into(), file)) });
        Ok(())
    }

    fn remove(&self, name: &str) -> Result<()> {
        let mut state = self.state();
        state.admit()?;
        state.files.remove(name)?;
        state.ids.remove(name);
        state.log.push(Event::Link { from: Some(name.into()), to: None });
        Ok(())
    }

    fn list(&self, folder: &str) -> Result<Vec<String>> {
        let mut state = self.state();
        state.admit()?;
        state.files.list(folder)
    }

    fn create_folder(&self, _: &str) -> Result<()> {
        self.state().admit()
    }

    fn sync_folder(&self, folder: &str) -> Result<()> {
        let mut state = self.state();
        state.admit()?;
        state.log.push(Event::SyncFolder(folder.into()));
        Ok(())
    }
}

struct Recorded {
    recorder: Recorder,
    device: Arc<dyn Device>,
    file: usize,
}

impl Device for Recorded {
    fn size(&self) -> Result<u64> {
        self.recorder.state().admit()?;
        self.device.size()
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        self.recorder.state().admit()?;
        self.device.read_at(offset, out)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        let mut state = self.recorder.state();
        let (admitted, at) = (state.admit(), offset as usize);
        let written = match admitted {
            Ok(()) => bytes,
            Err(_) => &bytes[..((at + bytes.len() / 2) / crate::PAGE * crate::PAGE).max(at) - at],
        };
        if !written.is_empty() {
            self.device.write_at(offset, written)?;
            state.bytes_written += written.len();
            state.log.push(Event::Write { file: self.file, offset: at, bytes: written.into() });
        }
        admitted
    }

    fn resize(&self, size: u64) -> Result<()> {
        let mut state = self.recorder.state();
        state.admit()?;
        self.device.resize(size)?;
        state.log.push(Event::Resize { file: self.file, len: size as usize });
        Ok(())
    }

    fn sync(&self) -> Result<()> {
        let mut state = self.recorder.state();
        state.admit()?;
        state.log.push(Event::Sync { file: self.file });
        Ok(())
    }
}

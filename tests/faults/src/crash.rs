//! The files that a crash could have left, replayed from a log.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};

use meshscribe_io::Memory;

use crate::{PAGE, patch};

/// What a disk writes whole or not at all.
const SECTOR: usize = 512;

/// The files after a crash.
#[derive(Debug)]
pub struct Crash {
    /// What is on disk.
    pub files: Memory,
    /// The last [`mark`](crate::Recorder::mark) before the crash, if there was one.
    pub committed: Option<usize>,
    /// When and how the crash struck, for a test's messages.
    pub moment: String,
}

/// Leaves out crashes that repeat an earlier one's visible files and count of committed steps.
pub fn distinct(crashes: impl Iterator<Item = Crash>) -> impl Iterator<Item = Crash> {
    let mut seen = BTreeSet::new();
    crashes.filter(move |crash| {
        let mut hasher = DefaultHasher::new();
        for name in crash.files.names().iter().filter(|name| !name.ends_with(".partial")) {
            (name, crash.files.get(name)).hash(&mut hasher);
        }
        seen.insert((crash.committed, hasher.finish()))
    })
}

#[derive(Clone)]
pub(crate) enum Event {
    /// A creation, renaming or removal.
    Link {
        from: Option<String>,
        to: Option<(String, usize)>,
    },
    Write {
        file: usize,
        offset: usize,
        bytes: Vec<u8>,
    },
    Resize {
        file: usize,
        len: usize,
    },
    Sync {
        file: usize,
    },
    SyncFolder(String),
    Mark(usize),
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Link { from, to } => write!(f, "name {from:?} becomes {to:?}"),
            Self::Write { file, offset, bytes } => {
                write!(f, "write {} bytes at {offset} of file {file}", bytes.len())
            }
            Self::Resize { file, len } => write!(f, "resize file {file} to {len}"),
            Self::Sync { file } => write!(f, "sync file {file}"),
            Self::SyncFolder(folder) => write!(f, "sync folder {folder:?}"),
            Self::Mark(steps) => write!(f, "report {steps} steps"),
        }
    }
}

pub(crate) fn folder_of(name: &str) -> &str {
    &name[..name.rfind('/').map_or(0, |slash| slash + 1)]
}

#[derive(Default)]
struct Disk {
    names: BTreeMap<String, usize>,
    contents: BTreeMap<usize, Vec<u8>>,
    committed: Option<usize>,
}

impl Disk {
    fn apply(&mut self, event: &Event) {
        match event {
            Event::Link { from, to } => {
                self.names.retain(|name, _| Some(name) != from.as_ref());
                self.names.extend(to.clone());
            }
            Event::Write { file, offset, bytes } => patch(self.file(*file), *offset, bytes),
            Event::Resize { file, len } => self.file(*file).resize(*len, 0),
            Event::Mark(steps) => self.committed = Some(*steps),
            Event::Sync { .. } | Event::SyncFolder(_) => {}
        }
    }

    fn file(&mut self, file: usize) -> &mut Vec<u8> {
        self.contents.entry(file).or_default()
    }

    fn crash(&self, moment: String) -> Crash {
        let files = Memory::new();
        for (name, file) in &self.names {
            files.insert(name, self.contents.get(file).cloned().unwrap_or_default());
        }
        Crash { files, committed: self.committed, moment }
    }
}

pub(crate) fn kills(log: Vec<Event>, start: usize) -> impl Iterator<Item = Crash> {
    let mut disk = Disk::default();
    log.into_iter().enumerate().flat_map(move |(index, event)| {
        let mut crashes = Vec::new();
        if let Event::Write { file, offset, bytes } = &event
            && index >= start
        {
            // The kernel looks for a fatal signal between pages.
            let pages = offset / PAGE + 1..(offset + bytes.len()).div_ceil(PAGE);
            let cuts = [pages.start, pages.start.midpoint(pages.end), pages.end.saturating_sub(1)];
            for page in BTreeSet::from(cuts).into_iter().filter(|page| pages.contains(page)) {
                let len = page * PAGE - offset;
                patch(disk.file(*file), *offset, &bytes[..len]);
                crashes.push(disk.crash(format!("kill {len} bytes into event {index} ({event})")));
            }
        }
        disk.apply(&event);
        if index >= start && !matches!(event, Event::Sync { .. } | Event::SyncFolder(_)) {
            crashes.push(disk.crash(format!("kill after event {index} ({event})")));
        }
        crashes
    })
}

/// Which unsynced changes reach the disk.
#[derive(Clone, Copy, Debug)]
enum Luck {
    Nothing,
    OnlyTheLast,
    OnlyNames,
    RandomEvents(u64),
    RandomSectors(u64),
}

pub(crate) fn power_losses(
    log: Vec<Event>,
    start: usize,
    random: u64,
) -> impl Iterator<Item = Crash> {
    let seeded = |i| if i % 2 == 0 { Luck::RandomEvents(i) } else { Luck::RandomSectors(i) };
    let fixed = [Luck::Nothing, Luck::OnlyTheLast, Luck::OnlyNames];
    let lucks = fixed.into_iter().chain((0..random).map(seeded));
    let cases =
        (start..log.len()).flat_map(move |last| lucks.clone().map(move |luck| (last, luck)));
    // Each is replayed from the start, so thinning them out afterwards would save little.
    let cases = crate::sample(cases, 97).into_iter();
    cases.map(move |(last, luck)| {
        let moment = format!("power loss after event {last} ({}), keeping {luck:?}", log[last]);
        after_power_loss(&log[..=last], luck).crash(moment)
    })
}

fn after_power_loss(log: &[Event], luck: Luck) -> Disk {
    let seed = match luck {
        Luck::RandomEvents(seed) | Luck::RandomSectors(seed) => seed << 32 | log.len() as u64,
        _ => 0,
    };
    let mut random = fastrand::Rng::with_seed(seed);
    let mut disk = Disk::default();
    for (index, (event, synced)) in log.iter().zip(synced(log)).enumerate() {
        match (luck, event) {
            _ if synced => disk.apply(event),
            (Luck::OnlyTheLast, _) if index + 1 == log.len() => disk.apply(event),
            (Luck::OnlyNames, Event::Link { .. }) => disk.apply(event),
            (Luck::RandomSectors(_), Event::Write { file, offset, bytes }) => {
                let (head, rest) = bytes.split_at(bytes.len().min(SECTOR - offset % SECTOR));
                let mut at = *offset;
                for sector in [head].into_iter().chain(rest.chunks(SECTOR)) {
                    if random.bool() {
                        patch(disk.file(*file), at, sector);
                    }
                    at += sector.len();
                }
            }
            (Luck::RandomEvents(_) | Luck::RandomSectors(_), _) if random.bool() => {
                disk.apply(event)
            }
            _ => {}
        }
    }
    disk
}

/// For each event, whether a later sync has made it safe. Syncing a file does not save its name.
fn synced(log: &[Event]) -> Vec<bool> {
    let (mut files, mut folders) = (BTreeSet::new(), BTreeSet::new());
    let mut is_safe = |event: &Event| match event {
        Event::Write { file, .. } | Event::Resize { file, .. } => files.contains(file),
        Event::Link { from, to } => {
            let name = to.as_ref().map(|(name, _)| name).or(from.as_ref());
            name.is_some_and(|name| folders.contains(folder_of(name)))
        }
        Event::Sync { file } => files.insert(*file),
        Event::SyncFolder(folder) => folders.insert(folder.clone()),
        Event::Mark(_) => true,
    };
    let mut safe: Vec<bool> = log.iter().rev().map(&mut is_safe).collect();
    safe.reverse();
    safe
}

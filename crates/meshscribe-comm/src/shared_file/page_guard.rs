//! Keeps hosts from overwriting each other's parts of a page.
//!
//! A client of a network file system caches whole pages and may write whole pages back, and it
//! notices other clients' writes only when it opens the file. So ranks write only the pages that
//! they fill. The ragged ends are held back and sent to one rank per page, which opens the file
//! afresh and is then that page's only writer.

use alloc::{collections::BTreeMap, sync::Arc, vec::Vec};
use core::ops::Range;

use meshscribe_io::{Access, Device, Location, Result};
use spin::mutex::SpinMutex;

use crate::{Message, team::scatter, words};

pub(super) struct PageGuard {
    page: u64,
    /// Only its own rank uses a guard, so the lock is never contended.
    state: SpinMutex<State>,
}

struct State {
    device: Arc<dyn Device>,
    location: Location,
    /// Others may have written since `device` was opened.
    stale: bool,
    /// No other rank is writing, so nothing need be held back.
    alone: bool,
    unsynced: bool,
    held: Fragments,
}

/// Bytes by offset. None overlap or cross a page, and those that touch within a page are joined.
#[derive(Default)]
struct Fragments(BTreeMap<u64, Vec<u8>>);

impl Fragments {
    /// Adds bytes over any that were there, and returns the start of the fragment that has them.
    fn insert(&mut self, offset: u64, bytes: &[u8], page: u64) -> u64 {
        let (page_start, end) = (offset - offset % page, offset + bytes.len() as u64);
        let before = self.0.range(page_start..=offset).next_back();
        let before = before.filter(|(at, old)| **at + old.len() as u64 >= offset);
        let start = before.map_or(offset, |(&at, _)| at);
        let mut joined = self.0.remove(&start).unwrap_or_default();
        joined.resize(joined.len().max((end - start) as usize), 0);
        joined[(offset - start) as usize..][..bytes.len()].copy_from_slice(bytes);
        let touched = start..(end + 1).min(page_start + page);
        for (at, later) in self.0.extract_if(touched, |_, _| true) {
            joined.extend_from_slice(later.get((end - at) as usize..).unwrap_or_default());
        }
        self.0.insert(start, joined);
        start
    }

    fn forget(&mut self, pages: Range<u64>) {
        self.0.extract_if(pages, |_, _| true).for_each(drop);
    }

    fn end(&self) -> u64 {
        self.0.last_key_value().map_or(0, |(at, bytes)| at + bytes.len() as u64)
    }
}

impl State {
    fn fresh(&mut self) -> Result<&dyn Device> {
        if self.stale {
            self.sync()?;
            self.device = self.location.storage().open(self.location.name(), Access::Write)?;
            self.stale = false;
        }
        Ok(&*self.device)
    }

    fn write(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.unsynced = true;
        self.device.write_at(offset, bytes)
    }

    fn sync(&mut self) -> Result<()> {
        if core::mem::take(&mut self.unsynced) { self.device.sync() } else { Ok(()) }
    }
}

impl PageGuard {
    pub(super) fn new(device: Arc<dyn Device>, location: Location, page: u64) -> Self {
        let held = Fragments::default();
        let state = State { device, location, stale: true, alone: false, unsynced: false, held };
        Self { page, state: SpinMutex::new(state) }
    }

    /// Gives up what is held back, addressed to the keeper of each page.
    pub(super) fn take_fragments(&self, ranks: usize) -> Vec<Message> {
        let mut messages = BTreeMap::<usize, Vec<u8>>::new();
        for (offset, bytes) in core::mem::take(&mut self.state.lock().held).0 {
            let message = messages.entry(scatter(offset / self.page, ranks)).or_default();
            words::push(message, [offset]);
            words::push_bytes(message, &bytes);
        }
        messages.into_iter().collect()
    }

    /// Writes and syncs the fragments of the pages that this rank keeps.
    pub(super) fn write_fragments(&self, messages: Vec<Message>) -> Result<()> {
        let mut fragments = Fragments::default();
        for (_, message) in messages {
            let mut rest = &message[..];
            while let Some((offset, bytes)) =
                words::take(&mut rest).zip(words::take_bytes(&mut rest))
            {
                fragments.insert(offset, bytes, self.page);
            }
        }
        let mut state = self.state.lock();
        state.stale = true;
        let written = fragments.0.iter().try_for_each(|(&offset, bytes)| {
            state.fresh()?;
            state.write(offset, bytes)
        });
        state.stale = true;
        written.and(state.sync())
    }

    pub(super) fn set_alone(&self, alone: bool) {
        self.state.lock().alone = alone;
    }

    pub(super) fn set_location(&self, location: Location) {
        self.state.lock().location = location;
    }

    fn hold(&self, state: &mut State, offset: u64, bytes: &[u8]) -> Result<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        let start = state.held.insert(offset, bytes, self.page);
        let filled =
            state.held.0.extract_if(start..=start, |_, all| all.len() as u64 == self.page).next();
        filled.map_or(Ok(()), |(start, page)| state.write(start, &page))
    }
}

impl Device for PageGuard {
    fn size(&self) -> Result<u64> {
        let mut state = self.state.lock();
        Ok(state.fresh()?.size()?.max(state.held.end()))
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        let mut state = self.state.lock();
        let end = offset + out.len() as u64;
        let stored =
            if end <= state.held.end() { state.fresh()?.size()?.clamp(offset, end) } else { end };
        let (present, absent) = out.split_at_mut((stored - offset) as usize);
        absent.fill(0);
        if !present.is_empty() {
            state.fresh()?.read_at(offset, present)?;
        }
        for (&at, bytes) in state.held.0.range(offset - offset % self.page..end) {
            let (from, to) = (at.max(offset), end.min(at + bytes.len() as u64));
            if from < to {
                out[(from - offset) as usize..(to - offset) as usize]
                    .copy_from_slice(&bytes[(from - at) as usize..(to - at) as usize]);
            }
        }
        Ok(())
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        let mut state = self.state.lock();
        if state.alone {
            state.fresh()?;
            return state.write(offset, bytes);
        }
        let first_page = offset.next_multiple_of(self.page);
        let (head, rest) = bytes.split_at(bytes.len().min((first_page - offset) as usize));
        let (pages, tail) = rest.split_at(rest.len() - rest.len() % self.page as usize);
        let tail_start = first_page + pages.len() as u64;
        self.hold(&mut state, offset, head)?;
        if !pages.is_empty() {
            state.held.forget(first_page..tail_start);
            state.write(first_page, pages)?;
        }
        self.hold(&mut state, tail_start, tail)
    }

    fn resize(&self, size: u64) -> Result<()> {
        let mut state = self.state.lock();
        state.fresh()?.resize(size)?;
        state.unsynced = true;
        Ok(())
    }

    fn sync(&self) -> Result<()> {
        self.state.lock().sync()
    }
}

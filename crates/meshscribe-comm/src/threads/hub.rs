//! Where thread ranks wait for one another.
//!
//! The last rank to arrive at a collective does its work and puts each result in that rank's own
//! seat. Ranks sleep on their seats, so a thousand of them do not fight for one lock on waking.

use alloc::{collections::VecDeque, vec, vec::Vec};
use core::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use meshscribe_io::{Error, ErrorKind, Result};

use super::collective::{Call, Packet};
use crate::Message;

/// How often a rank gives way before it sleeps. Sleeping and waking cost more than a small step.
const YIELDS: usize = 64;

pub(super) struct Hub {
    state: Mutex<State>,
    seats: Vec<Seat>,
    yields: usize,
}

struct State {
    activities: Vec<Activity>,
    running: usize,
    packets: Vec<Packet>,
    arrived: usize,
    inboxes: Vec<VecDeque<Message>>,
    /// Why no further collective can complete.
    broken: Option<Error>,
    first_failure: Option<Error>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Activity {
    Running,
    In(Call),
    Receiving(usize),
    Gone,
}

#[derive(Default)]
struct Seat {
    reply: Mutex<Option<Result<Packet>>>,
    ready: AtomicBool,
    bell: Condvar,
}

/// No caller's code runs under these locks, so a poisoned one still guards sound data.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Hub {
    pub(super) fn new(size: usize) -> Self {
        let state = State {
            activities: vec![Activity::Running; size],
            running: size,
            packets: vec![Packet::default(); size],
            arrived: 0,
            inboxes: vec![VecDeque::new(); size],
            broken: None,
            first_failure: None,
        };
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Self {
            state: Mutex::new(state),
            seats: (0..size).map(|_| Seat::default()).collect(),
            yields: if size <= cores { YIELDS } else { 0 },
        }
    }

    pub(super) fn size(&self) -> usize {
        self.seats.len()
    }

    pub(super) fn first_failure(&self) -> Option<Error> {
        lock(&self.state).first_failure.clone()
    }

    pub(super) fn collective(&self, rank: usize, call: Call, packet: Packet) -> Result<Packet> {
        let mut state = lock(&self.state);
        if let Some(error) = &state.broken {
            return Err(error.clone());
        }
        state.packets[rank] = packet;
        state.arrived += 1;
        state.activities[rank] = Activity::In(call);
        let complete = state.arrived == self.size()
            && state.activities.iter().all(|&activity| activity == Activity::In(call));
        if !complete {
            return self.wait(state, rank);
        }
        let mut packets = vec![Packet::default(); self.size()];
        core::mem::swap(&mut packets, &mut state.packets);
        state.activities.fill(Activity::Running);
        (state.arrived, state.running) = (0, self.size());
        drop(state);

        call.complete(&mut packets);
        let own = core::mem::take(&mut packets[rank]);
        for (other, packet) in packets.into_iter().enumerate().filter(|seat| seat.0 != rank) {
            self.reply(other, Ok(packet));
        }
        Ok(own)
    }

    pub(super) fn send(&self, from: usize, to: usize, bytes: Vec<u8>) {
        let mut state = lock(&self.state);
        if state.activities[to] == Activity::Receiving(from) {
            let packet = Packet { words: Vec::new(), messages: vec![(from, bytes)] };
            self.release(&mut state, to, Ok(packet));
        } else {
            state.inboxes[to].push_back((from, bytes));
        }
    }

    pub(super) fn receive(&self, rank: usize, from: usize) -> Result<Vec<u8>> {
        let mut state = lock(&self.state);
        let inbox = &mut state.inboxes[rank];
        let waiting = inbox.iter().position(|message| message.0 == from);
        if let Some((_, bytes)) = waiting.and_then(|index| inbox.remove(index)) {
            return Ok(bytes);
        }
        state.activities[rank] = Activity::Receiving(from);
        Ok(self.wait(state, rank)?.messages.pop().unwrap_or_default().1)
    }

    /// Records that `rank` has finished, and fails the ranks that wait for it in a collective.
    pub(super) fn leave(&self, rank: usize, failure: Option<&Error>) {
        let mut state = lock(&self.state);
        state.activities[rank] = Activity::Gone;
        state.running -= 1;
        let blame = |error: &Error| match error.rank() {
            None if self.size() > 1 => error.clone().on_rank(rank),
            _ => error.clone(),
        };
        if state.first_failure.is_none() {
            state.first_failure = failure.map(blame);
        }
        let first = state.broken.is_none();
        if first {
            state.broken = Some(failure.map_or_else(|| returned_early(rank), blame));
        }
        if first || state.running == 0 {
            self.fail_waiting(&mut state);
        }
    }

    fn wait(&self, mut state: MutexGuard<'_, State>, rank: usize) -> Result<Packet> {
        state.running -= 1;
        if state.running == 0 {
            self.fail_waiting(&mut state);
        }
        drop(state);

        let seat = &self.seats[rank];
        for _ in (0..self.yields).take_while(|_| !seat.ready.load(Ordering::Relaxed)) {
            std::thread::yield_now();
        }
        let mut reply = lock(&seat.reply);
        loop {
            if let Some(reply) = reply.take() {
                seat.ready.store(false, Ordering::Relaxed);
                return reply;
            }
            reply = seat.bell.wait(reply).unwrap_or_else(PoisonError::into_inner);
        }
    }

    /// Fails the ranks in a collective, and also those in `receive` if no rank is left to send.
    fn fail_waiting(&self, state: &mut State) {
        let error = state.broken.get_or_insert_with(deadlock).clone();
        let stalled = state.running == 0;
        for rank in 0..self.size() {
            match state.activities[rank] {
                Activity::In(_) => self.release(state, rank, Err(error.clone())),
                Activity::Receiving(_) if stalled => self.release(state, rank, Err(error.clone())),
                _ => {}
            }
        }
    }

    fn release(&self, state: &mut State, rank: usize, reply: Result<Packet>) {
        state.activities[rank] = Activity::Running;
        state.running += 1;
        self.reply(rank, reply);
    }

    fn reply(&self, rank: usize, reply: Result<Packet>) {
        let seat = &self.seats[rank];
        let mut slot = lock(&seat.reply);
        *slot = Some(reply);
        seat.ready.store(true, Ordering::Relaxed);
        drop(slot);
        seat.bell.notify_one();
    }
}

fn returned_early(rank: usize) -> Error {
    let cause = "returned while other ranks still expected it in a call";
    Error::new(ErrorKind::Communication, cause).on_rank(rank)
}

fn deadlock() -> Error {
    let cause = "every rank waits, and not in the same call; all must make the same calls in order";
    Error::new(ErrorKind::Communication, cause)
}

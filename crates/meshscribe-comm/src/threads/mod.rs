//! Ranks that are threads of one process.

mod collective;
mod hub;

use alloc::{format, string::String, vec::Vec};
use core::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;

use meshscribe_io::{Error, ErrorKind, Result};

use self::collective::{Call, Packet};
use self::hub::Hub;
use crate::communicator::no_such_rank;
use crate::{Communicator, Message, Reduction};

/// Runs `rank` on `ranks` threads, and returns their values in rank order.
///
/// A rank that fails, panics or returns while others still expect it fails those others: nothing
/// hangs. The error returned is that of the rank that failed first.
///
/// ```
/// use meshscribe_comm::{Reduction, run_threads};
///
/// let sums = run_threads(4, |world| {
///     let mut sum = [world.rank() as u64];
///     world.all_reduce(Reduction::Sum, &mut sum)?;
///     Ok(sum[0])
/// })?;
/// assert_eq!(sums, [6, 6, 6, 6]);
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
pub fn run_threads<T: Send>(
    ranks: usize,
    rank: impl Fn(&dyn Communicator) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    if ranks == 0 {
        return Err(Error::invalid("a run needs at least one rank"));
    }
    let hub = Hub::new(ranks);
    let outcomes = run(&hub, &rank);
    hub.first_failure().map_or_else(|| outcomes.into_iter().collect(), Err)
}

/// Like [`run_threads`], but returns each rank's own outcome. A panic becomes an error.
pub fn run_threads_each<T: Send>(
    ranks: usize,
    rank: impl Fn(&dyn Communicator) -> Result<T> + Sync,
) -> Vec<Result<T>> {
    if ranks == 0 { Vec::new() } else { run(&Hub::new(ranks), &rank) }
}

type Body<'a, T> = dyn Fn(&dyn Communicator) -> Result<T> + Sync + 'a;

fn run<T: Send>(hub: &Hub, body: &Body<'_, T>) -> Vec<Result<T>> {
    let live = |rank| {
        let outcome = catch_unwind(AssertUnwindSafe(|| body(&ThreadRank { hub, rank })))
            .unwrap_or_else(|payload| Err(panicked(rank, &*payload)));
        hub.leave(rank, outcome.as_ref().err());
        outcome
    };
    thread::scope(|scope| {
        let start = |rank| {
            let builder = thread::Builder::new().name(format!("rank {rank}"));
            builder.spawn_scoped(scope, move || live(rank)).map_err(|cause| {
                let cause = format!("cannot start a thread: {cause}; use fewer ranks");
                let error = Error::new(ErrorKind::Communication, cause).on_rank(rank);
                hub.leave(rank, Some(&error));
                error
            })
        };
        let others: Vec<_> = (1..hub.size()).map(start).collect();
        // Rank 0 is the calling thread, so one rank also runs where there are no threads.
        let mut outcomes = alloc::vec![live(0)];
        outcomes.extend(others.into_iter().zip(1..).map(|(thread, rank)| {
            thread?.join().unwrap_or_else(|payload| Err(panicked(rank, &*payload)))
        }));
        outcomes
    })
}

fn panicked(rank: usize, payload: &(dyn Any + Send)) -> Error {
    let message = payload.downcast_ref::<String>().map(String::as_str);
    let message = message.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
    Error::new(ErrorKind::Communication, format!("panicked: {message}")).on_rank(rank)
}

struct ThreadRank<'a> {
    hub: &'a Hub,
    rank: usize,
}

impl ThreadRank<'_> {
    fn combine_words(&self, call: Call, values: &mut [u64]) -> Result<()> {
        let packet = Packet { words: values.to_vec(), messages: Vec::new() };
        values.copy_from_slice(&self.hub.collective(self.rank, call, packet)?.words);
        Ok(())
    }

    fn route(&self, call: Call, messages: Vec<Message>) -> Result<Vec<Message>> {
        messages.iter().try_for_each(|message| self.check_rank(message.0))?;
        Ok(self.hub.collective(self.rank, call, Packet { words: Vec::new(), messages })?.messages)
    }

    fn check_rank(&self, rank: usize) -> Result<()> {
        if rank < self.size() { Ok(()) } else { Err(no_such_rank(rank, self.size())) }
    }
}

impl Communicator for ThreadRank<'_> {
    fn rank(&self) -> usize {
        self.rank
    }

    fn size(&self) -> usize {
        self.hub.size()
    }

    fn all_reduce(&self, reduction: Reduction, values: &mut [u64]) -> Result<()> {
        self.combine_words(Call::AllReduce(reduction, values.len()), values)
    }

    fn exclusive_sum(&self, values: &mut [u64]) -> Result<()> {
        self.combine_words(Call::ExclusiveSum(values.len()), values)
    }

    fn gather(&self, root: usize, bytes: &[u8]) -> Result<Vec<Vec<u8>>> {
        let messages = self.route(Call::Gather(root), alloc::vec![(root, bytes.to_vec())])?;
        Ok(messages.into_iter().map(|message| message.1).collect())
    }

    fn broadcast(&self, root: usize, bytes: &mut Vec<u8>) -> Result<()> {
        self.check_rank(root)?;
        let offer = Vec::from_iter((self.rank == root).then(|| (root, core::mem::take(bytes))));
        *bytes = self.route(Call::Broadcast(root), offer)?.pop().unwrap_or_default().1;
        Ok(())
    }

    fn exchange(&self, outgoing: Vec<Message>) -> Result<Vec<Message>> {
        self.route(Call::Exchange, outgoing)
    }

    fn send(&self, to: usize, bytes: &[u8]) -> Result<()> {
        self.check_rank(to)?;
        self.hub.send(self.rank, to, bytes.to_vec());
        Ok(())
    }

    fn receive(&self, from: usize) -> Result<Vec<u8>> {
        self.check_rank(from)?;
        self.hub.receive(self.rank, from)
    }
}

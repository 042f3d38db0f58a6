//! A communicator that counts what passes through it.

use std::cell::Cell;

use meshscribe_comm::{Communicator, Message, Reduction};
use meshscribe_io::Result;

/// What one rank has exchanged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    /// Collectives of the fixed shape that compares calls and errors.
    pub handshakes: u64,
    /// All other collectives, which carry sizes or data.
    pub collectives: u64,
    /// Messages sent to a single rank.
    pub messages: u64,
    /// Bytes that this rank handed over or got back, in all of these.
    pub bytes: u64,
}

/// Wraps one rank's communicator.
pub struct Counting<'c> {
    inner: &'c dyn Communicator,
    traffic: Cell<Traffic>,
}

impl<'c> Counting<'c> {
    /// Starts counting from zero.
    pub fn new(inner: &'c dyn Communicator) -> Self {
        Self { inner, traffic: Cell::default() }
    }

    /// The traffic since the last call of this.
    pub fn take(&self) -> Traffic {
        self.traffic.take()
    }

    fn count(&self, bytes: usize, call: impl FnOnce(&mut Traffic)) {
        let mut traffic = self.traffic.get();
        traffic.bytes += bytes as u64;
        call(&mut traffic);
        self.traffic.set(traffic);
    }

    fn collective(&self, bytes: usize) {
        self.count(bytes, |traffic| traffic.collectives += 1);
    }
}

fn size_of_all(messages: &[Message]) -> usize {
    messages.iter().map(|(_, bytes)| bytes.len()).sum()
}

impl Communicator for Counting<'_> {
    fn rank(&self) -> usize {
        self.inner.rank()
    }

    fn size(&self) -> usize {
        self.inner.size()
    }

    fn all_reduce(&self, reduction: Reduction, values: &mut [u64]) -> Result<()> {
        self.collective(2 * size_of_val(values));
        self.inner.all_reduce(reduction, values)
    }

    fn exclusive_sum(&self, values: &mut [u64]) -> Result<()> {
        self.collective(2 * size_of_val(values));
        self.inner.exclusive_sum(values)
    }

    fn gather(&self, root: usize, bytes: &[u8]) -> Result<Vec<Vec<u8>>> {
        let parts = self.inner.gather(root, bytes)?;
        self.collective(bytes.len() + parts.iter().map(Vec::len).sum::<usize>());
        Ok(parts)
    }

    fn broadcast(&self, root: usize, bytes: &mut Vec<u8>) -> Result<()> {
        self.inner.broadcast(root, bytes)?;
        self.collective(bytes.len());
        Ok(())
    }

    fn exchange(&self, outgoing: Vec<Message>) -> Result<Vec<Message>> {
        let sent = size_of_all(&outgoing);
        let incoming = self.inner.exchange(outgoing)?;
        self.collective(sent + size_of_all(&incoming));
        Ok(incoming)
    }

    fn send(&self, to: usize, bytes: &[u8]) -> Result<()> {
        self.count(bytes.len(), |traffic| traffic.messages += 1);
        self.inner.send(to, bytes)
    }

    fn receive(&self, from: usize) -> Result<Vec<u8>> {
        let bytes = self.inner.receive(from)?;
        self.count(bytes.len(), |_| ());
        Ok(bytes)
    }

    fn handshake(&self, words: &mut [u64; 4]) -> Result<()> {
        self.count(2 * size_of_val(words), |traffic| traffic.handshakes += 1);
        self.inner.handshake(words)
    }
}

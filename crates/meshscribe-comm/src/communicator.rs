//! What meshscribe needs from a message-passing layer.

use alloc::{vec, vec::Vec};

use meshscribe_io::{Error, Result};

/// Bytes addressed to a rank or, once delivered, bytes from a rank.
pub type Message = (usize, Vec<u8>);

/// How [`Communicator::all_reduce`] combines the ranks' values. A communicator must offer them
/// all, so there will be no others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reduction {
    /// The greatest value.
    Max,
    /// The sum, modulo 2⁶⁴.
    Sum,
    /// The bitwise exclusive or.
    Xor,
}

/// A group of ranks that can exchange bytes: [`Serial`], thread ranks, or MPI processes.
///
/// Applications pass one to a writer and need not call it. Writers open every collective with a
/// [`handshake`](Self::handshake), and go on only if all ranks are in the same call. An
/// implementation may therefore assume that the other collectives are called in the same order,
/// with equal roots and equal slice lengths. Any method that a later release adds will have a
/// default.
pub trait Communicator {
    /// This rank's number, below [`size`](Self::size).
    fn rank(&self) -> usize;

    /// The number of ranks.
    fn size(&self) -> usize;

    /// Replaces each value with its reduction over all ranks.
    fn all_reduce(&self, reduction: Reduction, values: &mut [u64]) -> Result<()>;

    /// Replaces each value with its sum over the lower ranks, which is zero on rank 0.
    fn exclusive_sum(&self, values: &mut [u64]) -> Result<()>;

    /// Gives `root` every rank's bytes, in rank order, and the other ranks nothing.
    fn gather(&self, root: usize, bytes: &[u8]) -> Result<Vec<Vec<u8>>>;

    /// Replaces `bytes` with those of `root`.
    fn broadcast(&self, root: usize, bytes: &mut Vec<u8>) -> Result<()>;

    /// Delivers at most one message from each rank to each rank, and returns those for this one in
    /// the order of their senders. A rank does not know beforehand who writes to it.
    fn exchange(&self, outgoing: Vec<Message>) -> Result<Vec<Message>>;

    /// Sends bytes to another rank. It may wait for the matching [`receive`](Self::receive).
    fn send(&self, to: usize, bytes: &[u8]) -> Result<()>;

    /// Waits for the next bytes that rank `from` sends to this one.
    fn receive(&self, from: usize) -> Result<Vec<u8>>;

    /// The maximum of each word over all ranks.
    ///
    /// This is the one collective in which ranks that have gone out of step meet. Override it to
    /// report ranks that have left, if the layer below would wait for them for ever.
    fn handshake(&self, words: &mut [u64; 4]) -> Result<()> {
        self.all_reduce(Reduction::Max, words)
    }
}

/// The communicator of a program with one rank.
#[derive(Clone, Copy, Debug, Default)]
pub struct Serial;

impl Communicator for Serial {
    fn rank(&self) -> usize {
        0
    }

    fn size(&self) -> usize {
        1
    }

    fn all_reduce(&self, _: Reduction, _: &mut [u64]) -> Result<()> {
        Ok(())
    }

    fn exclusive_sum(&self, values: &mut [u64]) -> Result<()> {
        values.fill(0);
        Ok(())
    }

    fn gather(&self, _: usize, bytes: &[u8]) -> Result<Vec<Vec<u8>>> {
        Ok(vec![bytes.to_vec()])
    }

    fn broadcast(&self, _: usize, _: &mut Vec<u8>) -> Result<()> {
        Ok(())
    }

    fn exchange(&self, outgoing: Vec<Message>) -> Result<Vec<Message>> {
        Ok(outgoing)
    }

    fn send(&self, to: usize, _: &[u8]) -> Result<()> {
        Err(no_such_rank(to, 1))
    }

    fn receive(&self, from: usize) -> Result<Vec<u8>> {
        Err(no_such_rank(from, 1))
    }
}

pub(crate) fn no_such_rank(rank: usize, size: usize) -> Error {
    Error::invalid(alloc::format!("there is no other rank {rank} among {size}"))
}

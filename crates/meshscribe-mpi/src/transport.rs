//! Byte strings of any length over MPI, whose counts have 31 bits.

use std::collections::BTreeMap;

use meshscribe_comm::Message;
use mpi::datatype::PartitionMut;
use mpi::point_to_point::MatchedReceiveVec;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Root, Source};
use mpi::{Count, Rank, Tag};

/// The most bytes in one MPI call. Far below the limit, so that tests can pass it.
pub(crate) const PIECE: usize = 16 << 20;

/// An empty vector of bytes has the address 1, which to Open MPI means `MPI_IN_PLACE`.
fn addressed(bytes: &[u8]) -> &[u8] {
    static SPARE: [u8; 1] = [0];
    if bytes.is_empty() { &SPARE[..0] } else { bytes }
}

/// Whole pieces and then a shorter one, perhaps empty, which marks the end.
fn pieces(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    let whole = bytes.chunks_exact(PIECE);
    let last = whole.remainder();
    whole.chain([last])
}

pub(crate) fn send(ranks: &SimpleCommunicator, to: Rank, bytes: &[u8], tag: Tag) {
    pieces(bytes).for_each(|piece| ranks.process_at_rank(to).send_with_tag(piece, tag));
}

pub(crate) fn receive(ranks: &SimpleCommunicator, from: Rank, tag: Tag) -> Vec<u8> {
    let mut bytes = Vec::new();
    loop {
        let (piece, _) = ranks.process_at_rank(from).receive_vec_with_tag::<u8>(tag);
        bytes.extend_from_slice(&piece);
        if piece.len() < PIECE {
            return bytes;
        }
    }
}

/// Gathers bytes that add up to at most one piece.
pub(crate) fn gather_at_once(ranks: &SimpleCommunicator, root: Rank, bytes: &[u8]) -> Vec<Vec<u8>> {
    let (process, len) = (ranks.process_at_rank(root), bytes.len() as Count);
    let bytes = addressed(bytes);
    if ranks.rank() != root {
        process.gather_into(&len);
        process.gather_varcount_into(bytes);
        return Vec::new();
    }
    let mut lens: Vec<Count> = vec![0; ranks.size() as usize];
    process.gather_into_root(&len, &mut lens[..]);
    let mut total = 0;
    let starts: Vec<Count> = (lens.iter())
        .map(|len| {
            total += len;
            total - len
        })
        .collect();
    // The spare byte gives even an empty buffer a real address.
    let mut joined = vec![0u8; total as usize + 1];
    let mut parts = PartitionMut::new(&mut joined[..], &lens[..], &starts[..]);
    process.gather_varcount_into_root(bytes, &mut parts);
    let part = |(&start, &len): (&Count, &Count)| joined[start as usize..][..len as usize].to_vec();
    starts.iter().zip(&lens).map(part).collect()
}

pub(crate) fn gather_in_turn(
    ranks: &SimpleCommunicator,
    root: Rank,
    bytes: &[u8],
    tag: Tag,
) -> Vec<Vec<u8>> {
    if ranks.rank() != root {
        send(ranks, root, bytes, tag);
        return Vec::new();
    }
    let part = |from| if from == root { bytes.to_vec() } else { receive(ranks, from, tag) };
    (0..ranks.size()).map(part).collect()
}

/// A sparse all-to-all whose cost follows the messages and not the ranks.
///
/// A synchronous send completes only once it is being received. Each rank enters a non-blocking
/// barrier when its own sends are complete, and receives until the barrier is.
pub(crate) fn exchange(ranks: &SimpleCommunicator, outgoing: &[Message], tag: Tag) -> Vec<Message> {
    let mut incoming = BTreeMap::<usize, Vec<u8>>::new();
    let mut listen = || match ranks.any_process().immediate_matched_probe_with_tag(tag) {
        Some(message) => {
            let (piece, status) = message.matched_receive_vec::<u8>();
            incoming.entry(status.source_rank() as usize).or_default().extend_from_slice(&piece);
        }
        None => std::thread::yield_now(),
    };
    mpi::request::scope(|scope| {
        let mut sends = Vec::new();
        for (to, bytes) in outgoing {
            let to = ranks.process_at_rank(*to as Rank);
            let start = |piece| to.immediate_synchronous_send_with_tag(scope, piece, tag);
            sends.extend(pieces(bytes).map(start));
        }
        for mut send in sends {
            while let Err(pending) = send.test() {
                send = pending;
                listen();
            }
        }
    });
    let mut barrier = ranks.immediate_barrier();
    while let Err(pending) = barrier.test() {
        barrier = pending;
        listen();
    }
    incoming.into_iter().collect()
}

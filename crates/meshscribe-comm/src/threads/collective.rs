//! What each collective computes once all thread ranks have arrived.

use alloc::{vec, vec::Vec};

use crate::{Message, Reduction};

/// A collective with its slice length or root, which all ranks must share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Call {
    AllReduce(Reduction, usize),
    ExclusiveSum(usize),
    Gather(usize),
    Broadcast(usize),
    Exchange,
}

/// What a rank brings to a collective, and what it takes away.
#[derive(Clone, Default)]
pub(super) struct Packet {
    pub(super) words: Vec<u64>,
    pub(super) messages: Vec<Message>,
}

impl Call {
    /// Turns the ranks' contributions into their results.
    pub(super) fn complete(self, packets: &mut [Packet]) {
        match self {
            Self::AllReduce(reduction, len) => {
                let mut result = vec![0u64; len];
                for packet in packets.iter() {
                    for (result, &word) in result.iter_mut().zip(&packet.words) {
                        *result = match reduction {
                            Reduction::Max => word.max(*result),
                            Reduction::Sum => word.wrapping_add(*result),
                            Reduction::Xor => word ^ *result,
                        };
                    }
                }
                packets.iter_mut().for_each(|packet| packet.words.copy_from_slice(&result));
            }
            Self::ExclusiveSum(len) => {
                let mut sums = vec![0u64; len];
                for packet in packets {
                    for (sum, word) in sums.iter_mut().zip(&mut packet.words) {
                        (*word, *sum) = (*sum, sum.wrapping_add(*word));
                    }
                }
            }
            Self::Broadcast(root) => {
                let offer = core::mem::take(&mut packets[root]);
                packets.fill(offer);
            }
            Self::Gather(_) | Self::Exchange => {
                let sent: Vec<_> = packets.iter_mut().map(core::mem::take).collect();
                for (from, packet) in sent.into_iter().enumerate() {
                    for (to, bytes) in packet.messages {
                        packets[to].messages.push((from, bytes));
                    }
                }
            }
        }
    }
}

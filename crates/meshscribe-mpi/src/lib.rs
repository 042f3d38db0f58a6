//! Lets meshscribe write from MPI processes.
//!
//! Wrap any communicator of the [`mpi`] crate in an [`MpiCommunicator`], and pass that wherever
//! meshscribe asks for the ranks.
//!
//! ```
//! use meshscribe::{Cube, Exporter};
//! use meshscribe_mpi::MpiCommunicator;
//!
//! let universe = mpi::initialize().expect("MPI is initialised once");
//! let world = MpiCommunicator::new(&universe.world())?;
//! let path = std::env::temp_dir().join("meshscribe-mpi-cube.exo");
//! let out = Exporter::create(&path, &world)?;
//! Cube::new(8, &world)?.export(out, 3, |_| Ok(()))?;
//! assert_eq!(meshscribe::open(&path)?.times().len(), 3);
//! # std::fs::remove_file(path)?;
//! # Ok::<(), meshscribe::Error>(())
//! ```

#![forbid(unsafe_code)]

mod transport;

use std::cell::Cell;
use std::fmt;

use meshscribe_comm::{Communicator, Message, Reduction};
use meshscribe_io::{Error, ErrorKind, Result};
use mpi::collective::SystemOperation;
use mpi::topology::{Communicator as _, SimpleCommunicator};
use mpi::traits::{CommunicatorCollectives, Root};
use mpi::{Rank, Tag};

/// A private duplicate of an MPI communicator, whose traffic cannot meet the application's.
///
/// Creating and dropping it are collective, as `MPI_Comm_dup` and `MPI_Comm_free` are. Drop it
/// before the `Universe`. If one rank drops it early, by returning or by panicking, the others
/// get an error from their next call in place of a hang.
pub struct MpiCommunicator {
    /// `None` only while it is being dropped.
    duplicate: Option<SimpleCommunicator>,
    departure: Cell<Option<Departure>>,
    exchanges: Cell<u64>,
}

/// A rank that has dropped its communicator.
#[derive(Clone, Copy)]
struct Departure {
    rank: usize,
    panicked: bool,
}

const DIRECT: Tag = 0;
const GATHER: Tag = 1;
/// A rank may start the next exchange while another still listens for this one, so they alternate.
const EXCHANGE: [Tag; 2] = [2, 3];

impl MpiCommunicator {
    /// Duplicates `communicator`, which may be the world or any part of it. This is collective.
    pub fn new(communicator: &impl mpi::topology::Communicator) -> Result<Self> {
        if communicator.test_inter() {
            let cause = "an inter-communicator joins two groups of ranks; merge it first";
            return Err(Error::invalid(cause));
        }
        let duplicate = Some(communicator.duplicate());
        Ok(Self { duplicate, departure: Cell::new(None), exchanges: Cell::new(0) })
    }

    fn mpi(&self) -> &SimpleCommunicator {
        self.duplicate.as_ref().expect("only the drop takes the duplicate")
    }

    fn checked(&self, rank: usize) -> Result<Rank> {
        Rank::try_from(rank).ok().filter(|&rank| rank < self.mpi().size()).ok_or_else(|| {
            let cause = format!("there is no rank {rank} among {}", self.size());
            Error::invalid(cause)
        })
    }

    fn reduce(&self, reduction: Reduction, values: &mut [u64]) {
        // Some MPIs compare unsigned integers as signed ones, so the maximum is taken of signed
        // integers in the same order.
        let (operation, bias) = match reduction {
            Reduction::Max => (SystemOperation::max(), 1 << 63),
            Reduction::Sum => (SystemOperation::sum(), 0),
            Reduction::Xor => (SystemOperation::bitwise_xor(), 0),
        };
        for values in values.chunks_mut(transport::PIECE / size_of::<u64>()) {
            let own: Vec<i64> = values.iter().map(|value| (value ^ bias).cast_signed()).collect();
            let mut all = vec![0i64; own.len()];
            self.mpi().all_reduce_into(&own[..], &mut all[..], operation);
            values.iter_mut().zip(all).for_each(|(value, all)| *value = all.cast_unsigned() ^ bias);
        }
    }

    /// The handshake, with a fifth word in which the lowest rank that is leaving says so.
    fn meet(&self, words: &mut [u64; 4], leaving: Option<Departure>) {
        if self.departure.get().is_some() {
            return;
        }
        let code = leaving.map_or(0, |own| !((own.rank as u64) << 1 | u64::from(own.panicked)));
        let mut all = [words[0], words[1], words[2], words[3], code];
        self.reduce(Reduction::Max, &mut all);
        let [shared @ .., code] = all;
        *words = shared;
        let departure = Departure { rank: (!code >> 1) as usize, panicked: !code & 1 == 1 };
        self.departure.set((code != 0).then_some(departure));
    }
}

impl Communicator for MpiCommunicator {
    fn rank(&self) -> usize {
        self.mpi().rank() as usize
    }

    fn size(&self) -> usize {
        self.mpi().size() as usize
    }

    fn all_reduce(&self, reduction: Reduction, values: &mut [u64]) -> Result<()> {
        self.reduce(reduction, values);
        Ok(())
    }

    fn exclusive_sum(&self, values: &mut [u64]) -> Result<()> {
        for values in values.chunks_mut(transport::PIECE / size_of::<u64>()) {
            let own = values.to_vec();
            self.mpi().exclusive_scan_into(&own[..], values, SystemOperation::sum());
        }
        if self.rank() == 0 {
            values.fill(0);
        }
        Ok(())
    }

    fn gather(&self, root: usize, bytes: &[u8]) -> Result<Vec<Vec<u8>>> {
        let root = self.checked(root)?;
        let mut total = [bytes.len() as u64];
        self.reduce(Reduction::Sum, &mut total);
        Ok(if total[0] <= transport::PIECE as u64 {
            transport::gather_at_once(self.mpi(), root, bytes)
        } else {
            transport::gather_in_turn(self.mpi(), root, bytes, GATHER)
        })
    }

    fn broadcast(&self, root: usize, bytes: &mut Vec<u8>) -> Result<()> {
        let root = self.mpi().process_at_rank(self.checked(root)?);
        let mut len = bytes.len() as u64;
        root.broadcast_into(&mut len);
        bytes.resize(len as usize, 0);
        bytes.chunks_mut(transport::PIECE).for_each(|piece| root.broadcast_into(piece));
        Ok(())
    }

    fn exchange(&self, outgoing: Vec<Message>) -> Result<Vec<Message>> {
        outgoing.iter().try_for_each(|message| self.checked(message.0).map(drop))?;
        let round = self.exchanges.replace(self.exchanges.get() + 1);
        Ok(transport::exchange(self.mpi(), &outgoing, EXCHANGE[(round % 2) as usize]))
    }

    fn send(&self, to: usize, bytes: &[u8]) -> Result<()> {
        transport::send(self.mpi(), self.checked(to)?, bytes, DIRECT);
        Ok(())
    }

    fn receive(&self, from: usize) -> Result<Vec<u8>> {
        Ok(transport::receive(self.mpi(), self.checked(from)?, DIRECT))
    }

    fn handshake(&self, words: &mut [u64; 4]) -> Result<()> {
        self.meet(words, None);
        let Some(Departure { rank, panicked }) = self.departure.get() else { return Ok(()) };
        let how = if panicked { "panicked" } else { "returned" };
        let cause = format!("{how} while other ranks still expected it in a call");
        Err(Error::new(ErrorKind::Communication, cause).on_rank(rank))
    }
}

impl Drop for MpiCommunicator {
    fn drop(&mut self) {
        if mpi::environment::is_finalized() {
            // Freeing a communicator after `MPI_Finalize` would abort the program.
            std::mem::forget(self.duplicate.take());
        } else {
            let leaving = Departure { rank: self.rank(), panicked: std::thread::panicking() };
            self.meet(&mut [0; 4], Some(leaving));
        }
    }
}

impl fmt::Debug for MpiCommunicator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut f = f.debug_struct("MpiCommunicator");
        f.field("rank", &self.rank()).field("size", &self.size()).finish()
    }
}

/// The manual's examples of parallel output, compiled as doctests.
#[cfg(doctest)]
#[doc = include_str!("../../../docs/parallel.md")]
struct Manual;

//! Ranks for meshscribe.
//!
//! Every writer takes a [`Communicator`]: [`Serial`], the one that [`run_threads`] gives each
//! thread, that of the `meshscribe-mpi` crate, or one of your own. Two helpers suit any format:
//!
//! - [`Baton`]: N ranks take turns at M files.
//! - [`broadcast_file`]: one rank reads, and all parse from memory.

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(any(feature = "std", test))]
extern crate std;

mod baton;
mod broadcast;
mod checksum;
mod communicator;
mod numbering;
mod shared_file;
mod signature;
mod team;
#[cfg(feature = "std")]
mod threads;
mod words;

pub use baton::Baton;
pub use broadcast::broadcast_file;
pub use communicator::{Communicator, Message, Reduction, Serial};
#[cfg(feature = "std")]
pub use threads::{run_threads, run_threads_each};

// What meshscribe's own writers are made of. Any release may change it.
#[doc(hidden)]
pub use {
    checksum::ArrayChecksum,
    numbering::Numbering,
    shared_file::{Publication, SharedFile},
    signature::Signature,
    team::{Share, Team},
};

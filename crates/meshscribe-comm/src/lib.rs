//! Ranks for meshscribe: communicators, agreement on errors and files that ranks share.
//!
//! Applications need only a [`Communicator`] to hand to a writer: [`Serial`], the one that
//! [`run_threads`] gives each thread, or that of the `meshscribe-mpi` crate. The rest is what
//! writers are made of:
//!
//! - [`Team`]: collectives that cannot hang and that fail alike on every rank.
//! - [`SharedFile`]: one file that all ranks fill and rank 0 commits.
//! - [`Numbering`]: one owner and one position for each global id.
//! - [`ArrayChecksum`]: one CRC-32 for an array that many ranks wrote.
//! - [`Baton`]: N ranks taking turns at M files.
//! - [`open_by_broadcast`]: one rank reads, and all parse from memory.
//!
//! ```
//! use meshscribe_comm::{Publication, SharedFile, Team, run_threads};
//! use meshscribe_io::{Memory, WriteOptions};
//!
//! let memory = Memory::new();
//! run_threads(2, |world| {
//!     let team = Team::new(world);
//!     let words = ["two ", "ranks"][team.rank()];
//!     let mut file = SharedFile::create(&memory.location("text"), team, &WriteOptions::new())?;
//!     // Plan, fill, commit.
//!     let share = team.prefix_sum(words.len() as u64)?;
//!     file.reserve(1 + share.total)?;
//!     let filled = file.sink().write_at(1 + share.offset, words.as_bytes());
//!     file.commit(filled, |_| Ok(Publication::new(0, [share.total as u8])))?;
//!     file.close()
//! })?;
//! assert_eq!(memory.get("text").as_deref(), Some(&b"\x09two ranks"[..]));
//! # Ok::<(), meshscribe_io::Error>(())
//! ```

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
pub use broadcast::open_by_broadcast;
pub use checksum::ArrayChecksum;
pub use communicator::{Communicator, Message, Reduction, Serial};
pub use numbering::Numbering;
pub use shared_file::{Publication, SharedFile};
pub use signature::Signature;
pub use team::{Share, Team};
#[cfg(feature = "std")]
pub use threads::{run_threads, run_threads_each};

//! Stand-ins for the disk and the network, to prove what writers promise.
//!
//! - [`Recorder`] is a storage that logs every change and can fail any call. From its log come the
//!   files that a kill or a power loss could have left, as [`Crash`]es.
//! - [`Network`] is a file server whose clients each cache pages, as NFS clients do.
//! - [`Counting`] is a communicator that counts what passes through it.
//! - `runs` writes a small model in every format and layout, and judges what is left of it.

mod counting;
mod crash;
mod network;
mod recorder;
#[cfg(feature = "runs")]
pub mod runs;

pub use counting::{Counting, Traffic};
pub use crash::{Crash, distinct};
pub use network::Network;
pub use recorder::{Outage, Recorder};

/// Whether `MESHSCRIBE_EXHAUSTIVE` is set.
pub fn is_exhaustive() -> bool {
    std::env::var_os("MESHSCRIBE_EXHAUSTIVE").is_some()
}

/// All of `cases` if the tests are [exhaustive](is_exhaustive), and otherwise `few` of them, evenly
/// spaced and ending with the last.
pub fn sample<T>(cases: impl IntoIterator<Item = T>, few: usize) -> Vec<T> {
    let cases = Vec::from_iter(cases);
    let stride = if is_exhaustive() { 1 } else { cases.len().div_ceil(few).max(1) };
    cases.into_iter().rev().step_by(stride).rev().collect()
}

/// The unit in which the kernel caches and copies file data.
const PAGE: usize = 4096;

/// Writes `bytes` at `offset`, lengthening `file` if need be.
fn patch(file: &mut Vec<u8>, offset: usize, bytes: &[u8]) {
    let end = offset + bytes.len();
    if file.len() < end {
        file.resize(end, 0);
    }
    file[offset..end].copy_from_slice(bytes);
}

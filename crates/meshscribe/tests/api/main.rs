//! The crate through its public API.
#![cfg(all(feature = "exodus", feature = "silo", feature = "vtkhdf", feature = "xdmf"))]

mod comparing;
mod converting;
mod exodus;
mod exporting;
mod fixtures;
mod hostile;
mod mutation;
mod sample;
mod sharing;
mod silo;
mod vtkhdf;

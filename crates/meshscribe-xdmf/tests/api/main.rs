//! The crate through its public API.

mod crashes;
mod damaged;
mod dialects;
mod expect;
mod misuse;
mod restart;
mod round_trip;
mod sample;

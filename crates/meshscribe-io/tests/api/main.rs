//! The crate through its public API.
#![cfg(feature = "std")]

mod conversion;
mod files;
mod views;

use proptest::test_runner::{Config, RngSeed};

fn seeded(cases: u32) -> Config {
    Config { rng_seed: RngSeed::Fixed(1), cases, failure_persistence: None, ..Config::default() }
}

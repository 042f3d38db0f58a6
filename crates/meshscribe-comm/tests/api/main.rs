//! The crate through its public interface.

mod baton;
mod checksum;
mod numbering;
mod shared_file;
mod team;
mod threads;

use std::fmt::Debug;

use meshscribe_comm::{Team, run_threads_each};
use meshscribe_io::{Error, Result};
use proptest::test_runner::{Config, RngSeed};

/// Runs `ranks` ranks that must all fail alike, and returns their error.
fn common_error<T: Send + Debug>(ranks: usize, rank: impl Fn(Team) -> Result<T> + Sync) -> Error {
    let outcomes = run_threads_each(ranks, |world| rank(Team::new(world)));
    let mut errors: Vec<Error> = outcomes.into_iter().map(Result::unwrap_err).collect();
    for error in &errors {
        assert_eq!((error.kind(), error.to_string()), (errors[0].kind(), errors[0].to_string()));
    }
    errors.swap_remove(0)
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

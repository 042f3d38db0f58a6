//! The writer, through its public API.

mod bad_input;
mod checksums;
mod costs;
mod freezing;
mod model;
mod random;
mod random_runs;
mod read_back;
mod scenario;
mod sharing;
mod support;

#![no_main]

use meshscribe_fuzz::{run, write_seeds};

libfuzzer_sys::fuzz_target!(init: write_seeds("round_trip"), |input: &[u8]| run("round_trip", input));

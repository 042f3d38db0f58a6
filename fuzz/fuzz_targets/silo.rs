#![no_main]

use meshscribe_fuzz::{run, write_seeds};

libfuzzer_sys::fuzz_target!(init: write_seeds("silo"), |input: &[u8]| run("silo", input));

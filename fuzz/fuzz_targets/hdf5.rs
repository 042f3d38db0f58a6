#![no_main]

use meshscribe_fuzz::{run, write_seeds};

libfuzzer_sys::fuzz_target!(init: write_seeds("hdf5"), |input: &[u8]| run("hdf5", input));

//! The public API, with no reference library.

mod bad_input;
mod copies;
mod ranks;
mod restart;
mod round_trip;
mod sample;
mod topology;

use meshscribe_io::{Location, Memory};

/// A file in a memory of its own.
fn scratch(name: &str) -> Location {
    Memory::new().location(name)
}

fn bytes(file: &Location) -> Vec<u8> {
    let source = meshscribe_io::Source::open(file, &Default::default()).unwrap();
    source.read_bytes(0, source.len()).unwrap().into_owned()
}

#[track_caller]
fn assert_fails<T>(result: meshscribe_io::Result<T>, words: &[&str]) {
    let message = result.err().expect("it should have failed").to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} lacks one of {words:?}");
}

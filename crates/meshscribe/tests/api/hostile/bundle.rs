//! Several files in one input.
//!
//! An input is the file to open. After it may come others that it refers to, each as a marker, a
//! name and a line feed, and then its bytes. So any ordinary file is an input too.

use std::io::BufRead;

use meshscribe::{Limits, Memory, ReadOptions, Source};

const MARKER: &[u8] = b"\n--next file: ";

/// Packs the files of `memory`, with `first` as the one to open.
pub(crate) fn pack(memory: &Memory, first: &str) -> Vec<u8> {
    let mut input = memory.get(first).expect("the file was written");
    for name in memory.names().into_iter().filter(|name| name != first) {
        input.extend([MARKER, name.as_bytes(), b"\n", &memory.get(&name).unwrap()].concat());
    }
    input
}

/// The library's search is not instrumented, so the fuzzer does not trace each byte's comparison.
fn first_file_len(input: &[u8]) -> usize {
    let mut rest = input;
    while rest.skip_until(MARKER[0]).is_ok_and(|skipped| skipped > 0) {
        if rest.starts_with(&MARKER[1..]) {
            return input.len() - rest.len() - 1;
        }
    }
    input.len()
}

/// Opens the first file of `input` as `name`, within limits that keep one run short.
///
/// The input's length chooses between the paths for mapped and positional reads, and whether a
/// truncated file is salvaged.
pub(crate) fn open(input: &[u8], name: &str) -> Source {
    let memory = Memory::new();
    let (mut name_and_rest, mut count) = (Some((name.to_owned(), input)), 0);
    while let Some((name, rest)) = name_and_rest.take().filter(|_| count < 16) {
        let (bytes, rest) = rest.split_at(first_file_len(rest));
        if input.len().is_multiple_of(2) {
            memory.insert(&name, bytes);
        } else {
            memory.insert_read_only(&name, bytes.to_vec());
        }
        name_and_rest = rest.strip_prefix(MARKER).and_then(|rest| {
            let (name, rest) = rest.split_at(rest.iter().position(|&byte| byte == b'\n')?);
            Some((String::from_utf8_lossy(name).into_owned(), &rest[1..]))
        });
        count += 1;
    }
    let mut limits = Limits::default();
    (limits.max_allocation, limits.max_objects, limits.max_expansion) = (1 << 20, 2000, 16);
    let options =
        ReadOptions::new().with_limits(limits).with_salvage(!input.len().is_multiple_of(3));
    Source::open(memory.location(name), &options).expect("the file was inserted")
}

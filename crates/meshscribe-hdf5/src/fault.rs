//! The errors that decoding gives, worded alike.

use core::fmt::Display;

use meshscribe_io::{Error, Result};

#[cold]
pub(crate) fn damaged(cause: impl Display) -> Error {
    Error::corrupt(format_args!("{cause}: the file is damaged"))
}

#[cold]
pub(crate) fn unsupported(what: impl Display) -> Error {
    Error::unsupported(format_args!("uses {what}, which meshscribe does not read"))
}

/// Compares checksums. A fuzzer could not get past them, so for it they always agree.
pub(crate) fn unless_equal(stored: u32, computed: u32, what: &str) -> Result<()> {
    if stored == computed || cfg!(fuzzing) {
        return Ok(());
    }
    Err(damaged(format_args!("the {what} fails its checksum")))
}

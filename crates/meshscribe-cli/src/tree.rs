//! The tree of a plain container, as text and as JSON.

use std::io::Write;

use meshscribe::{Error, Result, Source};

pub(crate) fn print(_: Source, _json: bool, _: &mut dyn Write) -> Result<()> {
    Err(Error::unknown_format("containers are not read yet"))
}

//! One array of a container, as text or for NumPy.

use std::io::Write;
use std::path::Path;

use meshscribe::{Error, Result, Source};

pub(crate) fn run(_: Source, _: &str, _: Option<&Path>, _: &mut dyn Write) -> Result<()> {
    Err(Error::unsupported("containers are not read yet"))
}

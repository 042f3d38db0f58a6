//! The Xdmf adapter.

use super::Adapter;
use crate::{Error, Format};

pub(super) const ADAPTER: Adapter = Adapter {
    format: Format::Xdmf,
    open: |_| Ok(None),
    start: |_| Err(Error::unsupported("this format is not written yet")),
};

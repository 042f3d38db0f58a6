//! The Vtkhdf adapter.

use super::Adapter;
use crate::{Error, Format};

pub(super) const ADAPTER: Adapter = Adapter {
    format: Format::Vtkhdf,
    open: |_| Ok(None),
    start: |_| Err(Error::unsupported("this format is not written yet")),
};

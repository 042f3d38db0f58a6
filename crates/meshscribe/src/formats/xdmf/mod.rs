//! The XDMF adapter.

mod read;
mod write;

use super::Adapter;
use crate::Format;

pub(super) const ADAPTER: Adapter =
    Adapter { format: Format::Xdmf, open: read::open, start: write::start };

//! A time series: a root file per step, perhaps files of blocks beside it, and a `.visit` index.

mod files;
mod index;
mod root;
mod step;
mod writer;

pub use index::{Index, IndexedStep};
pub(crate) use root::Report;
pub use step::{BlockWriter, Step};
pub use writer::Writer;

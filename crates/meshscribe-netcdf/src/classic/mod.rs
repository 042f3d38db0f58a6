//! CDF-1, CDF-2 and CDF-5: a header, then the fixed variables, then the records.

mod bands;
pub(crate) mod checksums;
mod coverage;
mod header;
pub(crate) mod layout;
mod ledger;
mod read_ahead;
mod reader;
mod relocation;
mod runs;
mod writer;

pub(crate) use reader::Reader;
pub(crate) use writer::Writer;

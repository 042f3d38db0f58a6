//! The fill value messages: what unwritten elements read as.

use alloc::vec::Vec;

use meshscribe_io::Result;

use super::cursor::{Cursor, Widths};
use super::object_header::kind;
use super::put::Put;

/// The value's bytes; none where the default, all zeros, applies.
pub(crate) fn decode(message_kind: u16, body: &[u8], widths: Widths) -> Result<&[u8]> {
    let mut c = Cursor::new(body, widths, "fill value message");
    let defined = message_kind == kind::OLD_FILL_VALUE
        || match c.version(1..=3)? {
            3 => c.u8()? & 0x20 != 0,
            _ => c.take(3)?[2] != 0,
        };
    // Old libraries mark "undefined" with a size of -1.
    if !defined || c.clone().optional_uint(4)?.is_none() {
        return Ok(&[]);
    }
    c.take_counted(4)
}

/// When the C library is to allocate a dataset's storage. Each layout has its own default.
#[derive(Clone, Copy)]
pub(crate) enum Allocation {
    Early = 1,
    Late = 2,
    Incremental = 3,
}

pub(crate) fn encode(out: &mut Vec<u8>, allocation: Allocation, value: Option<&[u8]>) {
    const WRITE_IF_SET: u8 = 2 << 2;
    out.u8(3).u8(allocation as u8 | WRITE_IF_SET | u8::from(value.is_some()) << 5);
    if let Some(value) = value {
        out.u32(value.len() as u32).bytes(value);
    }
}

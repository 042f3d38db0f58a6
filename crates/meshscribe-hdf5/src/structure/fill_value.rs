//! The fill value messages: what unwritten elements read as.

use meshscribe_io::Result;

use super::cursor::{Cursor, Widths};
use super::object_header::kind;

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

//! The filter pipeline message: what was done to each chunk before it was stored.

use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::Result;

use super::cursor::{Cursor, Widths, text, until_nul};
use super::put::Put;
use crate::filter::{DEFLATE, SHUFFLE};

/// One step of a dataset's filter pipeline, such as shuffle or deflate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Filter {
    pub(crate) id: u16,
    pub(crate) stored_name: String,
    pub(crate) parameters: Vec<u32>,
}

/// The filters in the order in which they were applied.
pub(crate) fn decode(body: &[u8], widths: Widths) -> Result<Vec<Filter>> {
    let mut c = Cursor::new(body, widths, "filter pipeline");
    let (old, count) = (c.version(1..=2)? == 1, c.u8()?);
    c.require(count <= 32, "has more than 32 filters")?;
    c.skip(if old { 6 } else { 0 })?;
    let alignment = if old { 8 } else { 1 };
    (0..count)
        .map(|_| {
            let id = c.u16()?;
            let name_len = if old || id >= 256 { c.u16()? } else { 0 };
            let (_flags, parameter_count) = (c.u16()?, usize::from(c.u16()?));
            let stored_name = text(until_nul(c.take_padded(name_len.into(), alignment)?));
            let words = c.take_padded(4 * parameter_count, alignment)?.as_chunks().0;
            Ok(Filter {
                id,
                stored_name,
                parameters: words.iter().map(|word| u32::from_le_bytes(*word)).collect(),
            })
        })
        .collect()
}

/// Deflate at `level`, after shuffling elements of the given size.
pub(crate) fn encode(out: &mut Vec<u8>, shuffle: Option<u32>, level: u8) {
    const OPTIONAL: u16 = 1;
    out.u8(2).u8(1 + u8::from(shuffle.is_some()));
    if let Some(size) = shuffle {
        out.u16(SHUFFLE).u16(OPTIONAL).u16(1).u32(size);
    }
    out.u16(DEFLATE).u16(OPTIONAL).u16(1).u32(level.into());
}

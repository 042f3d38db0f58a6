//! The dataspace message.

use alloc::vec::Vec;

use meshscribe_io::Result;

use super::cursor::{Cursor, Widths};
use super::put::Put;
use crate::Dataspace;

pub(crate) fn decode(body: &[u8], widths: Widths) -> Result<Dataspace> {
    let mut c = Cursor::new(body, widths, "dataspace");
    let (version, rank, flags) = (c.version(1..=2)?, usize::from(c.u8()?), c.u8()?);
    c.require(rank <= Dataspace::MAX_RANK, "has more than 32 dimensions")?;
    if version == 1 {
        c.skip(5)?;
    } else if c.u8()? == 2 {
        return Ok(Dataspace::null());
    }
    let shape = (0..rank).map(|_| c.length()).collect::<Result<Vec<_>>>()?;
    let mut max_shape = shape.clone();
    if flags & 1 != 0 {
        for max in &mut max_shape {
            *max = c.optional_uint(widths.length)?.unwrap_or(Dataspace::UNLIMITED);
        }
    }
    c.require(
        shape.iter().zip(&max_shape).all(|(len, max)| len <= max),
        "is larger than its own maximum",
    )?;
    Ok(Dataspace { shape, max_shape, null: false })
}

pub(crate) fn encode(out: &mut Vec<u8>, shape: &[u64], growing: bool) {
    out.u8(2).u8(shape.len() as u8).u8(growing.into()).u8((!shape.is_empty()).into());
    shape.iter().for_each(|&length| _ = out.u64(length));
    if growing {
        out.u64(Dataspace::UNLIMITED);
        shape[1..].iter().for_each(|&length| _ = out.u64(length));
    }
}

pub(crate) fn encode_null(out: &mut Vec<u8>) {
    out.bytes(&[2, 0, 0, 2]);
}

//! The attribute message: a name, a datatype, a dataspace and the elements.

use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::Result;

use super::cursor::{Cursor, Widths, text, until_nul};
use super::object_header::{Message, kind};
use super::put::Put;
use super::{dataspace, datatype};
use crate::{Dataspace, Datatype};

/// An attribute's parts. They are decoded when asked for, so that one odd attribute hides no other.
pub(crate) struct AttributeMessage<'a> {
    pub(crate) name: String,
    pub(crate) datatype: Message<'a>,
    pub(crate) dataspace: Message<'a>,
    /// The elements, perhaps with padding after them.
    pub(crate) data: &'a [u8],
}

impl<'a> AttributeMessage<'a> {
    pub(crate) fn decode(body: &'a [u8], widths: Widths) -> Result<Self> {
        let mut c = Cursor::new(body, widths, "attribute message");
        let (version, flags) = (c.version(1..=3)?, c.u8()?);
        let (flags, alignment) = if version == 1 { (0, 8) } else { (flags, 1) };
        let (name_len, datatype_len, dataspace_len) = (c.u16()?, c.u16()?, c.u16()?);
        c.skip(usize::from(version == 3))?;
        let name = text(until_nul(c.take_padded(name_len.into(), alignment)?));
        let mut part = |kind, len: u16, shared| {
            c.take_padded(len.into(), alignment).map(|body| Message {
                kind,
                shared,
                creation_order: None,
                body,
            })
        };
        let datatype = part(kind::DATATYPE, datatype_len, flags & 1 != 0)?;
        let dataspace = part(kind::DATASPACE, dataspace_len, flags & 2 != 0)?;
        Ok(Self { name, datatype, dataspace, data: c.rest() })
    }
}

/// An attribute message up to its data. The result is right if it is shorter than 64 KiB.
pub(crate) fn encode_head(name: &str, datatype: &Datatype, space: &Dataspace) -> Result<Vec<u8>> {
    let mut out = Vec::with_capacity(64 + name.len() + 32 * datatype.members().len());
    out.u8(3).u8(0).u16((name.len() + 1) as u16).u32(0).u8((!name.is_ascii()).into());
    out.bytes(name.as_bytes()).u8(0);
    let type_at = out.len();
    datatype::encode(datatype, &mut out)?;
    let space_at = out.len();
    if space.is_null() {
        dataspace::encode_null(&mut out);
    } else {
        dataspace::encode(&mut out, space.shape(), false);
    }
    let sizes = [space_at - type_at, out.len() - space_at].map(|size| (size as u16).to_le_bytes());
    out[4..8].copy_from_slice(sizes.as_flattened());
    Ok(out)
}

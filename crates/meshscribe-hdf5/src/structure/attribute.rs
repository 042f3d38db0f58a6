//! The attribute message: a name, a datatype, a dataspace and the elements.

use alloc::string::String;

use meshscribe_io::Result;

use super::cursor::{Cursor, Widths, text, until_nul};
use super::object_header::{Message, kind};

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

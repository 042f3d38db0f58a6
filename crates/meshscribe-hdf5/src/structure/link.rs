//! The link message: one named member of a group.

use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::Result;

use super::cursor::{Cursor, Widths, text, until_nul};
use super::put::Put;

/// Identifies an object within its file. All hard links and references to one object have the same address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ObjectAddress(pub(crate) u64);

/// A name in a group, and what it stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    pub(crate) name: String,
    pub(crate) target: LinkTarget,
    pub(crate) creation_order: Option<u64>,
}

/// What a [`Link`] stands for.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LinkTarget {
    /// An object in the same file.
    Hard(ObjectAddress),
    /// A path in the same file, which need not exist.
    Soft(String),
    /// An object in another file.
    External {
        /// The other file, usually relative to this one.
        file: String,
        /// The object's path in it.
        path: String,
    },
    /// A kind of link, by its number, that only the program that made it can follow.
    UserDefined(u8),
}

impl Link {
    /// The name within the group.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// What the name stands for.
    pub fn target(&self) -> &LinkTarget {
        &self.target
    }

    pub(crate) fn decode(body: &[u8], widths: Widths) -> Result<Self> {
        let mut c = Cursor::new(body, widths, "link message");
        c.version(1..=1)?;
        let flags = c.u8()?;
        let class = if flags & 0x08 != 0 { c.u8()? } else { 0 };
        let creation_order = if flags & 0x04 != 0 { Some(c.u64()?) } else { None };
        c.skip(usize::from(flags & 0x10 != 0))?;
        let name = text(c.take_counted(1 << (flags & 3))?);
        let target = match class {
            0 => LinkTarget::Hard(ObjectAddress(c.address()?)),
            1 => LinkTarget::Soft(text(until_nul(c.take_counted(2)?))),
            64 => {
                let mut c = Cursor::new(c.take_counted(2)?, widths, "external link");
                c.skip(1)?;
                LinkTarget::External { file: c.name(1)?, path: c.name(1)? }
            }
            other => LinkTarget::UserDefined(other),
        };
        Ok(Self { name, target, creation_order })
    }
}

impl core::fmt::Display for ObjectAddress {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        self.0.fmt(f)
    }
}

/// A soft link to `path`, or a hard link whose address, the last 8 bytes, is left zero.
pub(crate) fn encode(out: &mut Vec<u8>, name: &str, order: Option<u64>, path: Option<&str>) {
    let (long, utf8) = (name.len() > 0xff, !name.is_ascii());
    let flag = |set: bool, bit: u8| u8::from(set) << bit;
    out.u8(1)
        .u8(flag(long, 0) | flag(order.is_some(), 2) | flag(path.is_some(), 3) | flag(utf8, 4));
    if path.is_some() {
        out.u8(1);
    }
    if let Some(order) = order {
        out.u64(order);
    }
    if utf8 {
        out.u8(1);
    }
    out.uint(name.len() as u64, 1 + usize::from(long)).bytes(name.as_bytes());
    match path {
        Some(path) => out.u16(path.len() as u16).bytes(path.as_bytes()),
        None => out.u64(0),
    };
}

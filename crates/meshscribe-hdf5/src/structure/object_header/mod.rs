//! Object headers, versions 1 and 2: the list of messages that describes an object.

mod encode;

use alloc::collections::{BTreeSet, VecDeque};
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::Result;

use super::address_space::AddressSpace;
use super::cursor::Cursor;

pub(crate) use encode::{HeaderEncoder, MAX_MESSAGE_BYTES, PREFIX_BYTES, is_ordered, total_size};

/// Message type numbers.
pub(crate) mod kind {
    pub(crate) const NIL: u16 = 0x00;
    pub(crate) const DATASPACE: u16 = 0x01;
    pub(crate) const LINK_INFO: u16 = 0x02;
    pub(crate) const DATATYPE: u16 = 0x03;
    pub(crate) const OLD_FILL_VALUE: u16 = 0x04;
    pub(crate) const FILL_VALUE: u16 = 0x05;
    pub(crate) const LINK: u16 = 0x06;
    pub(crate) const EXTERNAL_FILES: u16 = 0x07;
    pub(crate) const LAYOUT: u16 = 0x08;
    pub(crate) const GROUP_INFO: u16 = 0x0a;
    pub(crate) const PIPELINE: u16 = 0x0b;
    pub(crate) const ATTRIBUTE: u16 = 0x0c;
    pub(crate) const SHARED_MESSAGE_TABLE: u16 = 0x0f;
    pub(crate) const CONTINUATION: u16 = 0x10;
    pub(crate) const SYMBOL_TABLE: u16 = 0x11;
    pub(crate) const ATTRIBUTE_INFO: u16 = 0x15;
    pub(crate) const REFERENCE_COUNT: u16 = 0x16;
    pub(crate) const CACHE_IMAGE: u16 = 0x18;
}

/// The message flag that says that the body only points to the message.
pub(crate) const SHARED: u8 = 0x02;

const WHAT: &str = "object header";

/// Most headers are shorter than this, and so take one read.
const FIRST_READ: u64 = 512;

#[derive(Clone, Copy)]
pub(crate) struct Message<'a> {
    pub(crate) kind: u16,
    pub(crate) shared: bool,
    /// Present if the header tracks the order in which attributes were made.
    pub(crate) creation_order: Option<u16>,
    pub(crate) body: &'a [u8],
}

struct Entry {
    kind: u16,
    flags: u8,
    creation_order: Option<u16>,
    block: usize,
    body: Range<usize>,
}

pub(crate) struct ObjectHeader {
    blocks: Vec<Vec<u8>>,
    entries: Vec<Entry>,
}

#[derive(Clone, Copy, PartialEq)]
enum Format {
    Version1,
    Version2 { tracks_order: bool },
}

impl ObjectHeader {
    pub(crate) fn read(space: &AddressSpace, address: u64) -> Result<Self> {
        let mut block = space.read_up_to(address, FIRST_READ, WHAT)?;
        let (format, mut start, len) = decode_prefix(space.cursor(&block, WHAT))?;
        if len <= block.len() as u64 {
            block.truncate(len as usize);
        } else {
            block = space.read(address, len, WHAT)?;
        }

        let mut header = Self { blocks: Vec::new(), entries: Vec::new() };
        let mut traversal = space.traversal();
        let mut pending = VecDeque::new();
        let mut seen = BTreeSet::new();
        loop {
            let mut c = space.cursor(&block, WHAT);
            if format != Format::Version1 {
                c.final_checksum()?;
                c = space.cursor(&block[..block.len() - 4], WHAT);
            }
            c.skip(start)?;
            header.decode_messages(c, format, &mut pending)?;
            header.blocks.push(block);

            let Some((address, len)) = pending.pop_front() else { return Ok(header) };
            block = traversal.read(address, len, WHAT)?;
            let mut c = space.cursor(&block, "object header continuation");
            c.require(seen.insert(address), "leads back to itself")?;
            if format != Format::Version1 {
                c.signature(b"OCHK")?;
            }
            start = c.position();
        }
    }

    fn decode_messages(
        &mut self,
        mut c: Cursor,
        format: Format,
        pending: &mut VecDeque<(u64, u64)>,
    ) -> Result<()> {
        let (kind_width, order_width, reserved) = match format {
            Format::Version1 => (2, 0, 3),
            Format::Version2 { tracks_order } => (1, 2 * usize::from(tracks_order), 0),
        };
        while c.rest().len() >= kind_width + 3 + order_width + reserved {
            let (kind, len, flags) = (c.uint(kind_width)? as u16, c.u16()?, c.u8()?);
            let creation_order = if order_width > 0 { Some(c.u16()?) } else { None };
            c.skip(reserved)?;
            let start = c.position();
            let mut body = Cursor::new(c.take(len.into())?, c.widths, "continuation message");
            match kind {
                kind::NIL => {}
                kind::CONTINUATION => pending.push_back((body.address()?, body.length()?)),
                _ => {
                    let (block, body) = (self.blocks.len(), start..c.position());
                    self.entries.push(Entry { kind, flags, creation_order, block, body });
                }
            }
        }
        Ok(())
    }

    /// The messages of one kind, in stored order.
    pub(crate) fn messages(&self, kind: u16) -> impl Iterator<Item = Message<'_>> {
        self.entries.iter().filter(move |entry| entry.kind == kind).map(|entry| Message {
            kind: entry.kind,
            shared: entry.flags & SHARED != 0,
            creation_order: entry.creation_order,
            body: &self.blocks[entry.block][entry.body.clone()],
        })
    }

    pub(crate) fn message(&self, kind: u16) -> Option<Message<'_>> {
        self.messages(kind).next()
    }
}

/// Returns the format, where the messages start, and the length of the whole first block.
fn decode_prefix(mut c: Cursor) -> Result<(Format, usize, u64)> {
    if !c.rest().starts_with(b"OHDR") {
        let version = c.u8()?;
        c.require(version == 1, "has no signature")?;
        c.skip(7)?;
        return Ok((Format::Version1, 16, 16 + u64::from(c.u32()?)));
    }
    c.skip(4)?;
    c.version(2..=2)?;
    let flags = c.u8()?;
    let (times, phase_change) = (flags & 0x20 != 0, flags & 0x10 != 0);
    c.skip(16 * usize::from(times) + 4 * usize::from(phase_change))?;
    let len = c.uint(1 << (flags & 3))?;
    let format = Format::Version2 { tracks_order: flags & 0x04 != 0 };
    Ok((format, c.position(), len.saturating_add(c.position() as u64 + 4)))
}

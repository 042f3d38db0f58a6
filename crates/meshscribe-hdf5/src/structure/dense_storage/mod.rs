//! Links and attributes that outgrew their object header: a fractal heap, indexed by a B-tree of names.

mod encode;

use alloc::vec::Vec;

use meshscribe_io::Result;

use super::address_space::AddressSpace;
use super::btree2::{BTree2, RecordKind};
use super::fractal_heap::FractalHeap;
use super::link::Link;
use super::object_header::{Message, SHARED, kind};
use super::shared_message::SharedMessages;

pub(crate) use encode::{Dense, DenseAddresses, Members, encode_info};

pub(crate) struct DenseStorage<'a> {
    space: &'a AddressSpace,
    heap: FractalHeap<'a>,
    names: u64,
}

impl<'a> DenseStorage<'a> {
    /// Opens what a link info or attribute info message points to; `None` while all is still in the header.
    pub(crate) fn open(space: &'a AddressSpace, info: Message) -> Result<Option<Self>> {
        let (what, order_width) = if info.kind == kind::LINK_INFO {
            ("link info message", 8)
        } else {
            ("attribute info message", 2)
        };
        let mut c = space.cursor(info.body, what);
        c.version(0..=0)?;
        if c.u8()? & 1 != 0 {
            c.skip(order_width)?;
        }
        let Some(heap) = c.optional_address()? else { return Ok(None) };
        Ok(Some(Self { space, heap: FractalHeap::open(space, heap)?, names: c.address()? }))
    }

    pub(crate) fn links(mut self, links: &mut Vec<Link>) -> Result<()> {
        BTree2::open(self.space, self.names, &[RecordKind::LinkName])?.visit_all(
            &mut |mut record| {
                self.space.limits().check_objects(links.len() as u64 + 1, "members")?;
                record.skip(4)?;
                links.push(Link::decode(&self.heap.get(record.rest())?, record.widths)?);
                Ok(())
            },
        )
    }

    /// Calls `found` with each attribute's place in creation order, and its message.
    pub(crate) fn attributes(
        mut self,
        shared: &SharedMessages,
        found: &mut dyn FnMut(u32, Vec<u8>) -> Result<()>,
    ) -> Result<()> {
        BTree2::open(self.space, self.names, &[RecordKind::AttributeName])?.visit_all(
            &mut |mut record| {
                let (id, flags, order) = (record.take(8)?, record.u8()?, record.u32()?);
                let is_shared = flags & SHARED != 0;
                found(
                    order,
                    if is_shared {
                        shared.fetch(self.space, kind::ATTRIBUTE, id)?
                    } else {
                        self.heap.get(id)?
                    },
                )
            },
        )
    }
}

//! Version 2 B-trees, which index names, huge heap objects and chunks.

mod encode;

use alloc::vec::Vec;

use meshscribe_io::Result;

use super::address_space::{AddressSpace, Traversal};
use super::cursor::{Cursor, bytes_for};

pub(crate) use encode::RecordTree;

const WHAT: &str = "B-tree node";

/// A node's signature, version, kind and checksum.
const NODE_OVERHEAD: u64 = 10;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum RecordKind {
    HugeObject = 1,
    FilteredHugeObject = 2,
    LinkName = 5,
    LinkOrder = 6,
    AttributeName = 8,
    AttributeOrder = 9,
    Chunk = 10,
    FilteredChunk = 11,
}

/// Says whether to enter a subtree, given the records before and after it in its parent.
pub(crate) type Enter<'a> = dyn FnMut(Option<&[u8]>, Option<&[u8]>) -> bool + 'a;

pub(crate) type Found<'a> = dyn FnMut(Cursor) -> Result<()> + 'a;

pub(crate) struct BTree2<'a> {
    space: &'a AddressSpace,
    traversal: Traversal<'a>,
    pub(crate) record_size: usize,
    /// The root's address and its number of records.
    root: Option<(u64, u64)>,
    /// The width of a child's own record count.
    count_width: usize,
    /// For each level below the root, the width of a subtree's total record count.
    total_widths: Vec<usize>,
}

impl<'a> BTree2<'a> {
    pub(crate) fn open(
        space: &'a AddressSpace,
        address: u64,
        kinds: &[RecordKind],
    ) -> Result<Self> {
        let header = space.read(
            address,
            (22 + space.widths.address + space.widths.length) as u64,
            "B-tree header",
        )?;
        let mut c = space.cursor(&header, "B-tree header");
        c.signature(b"BTHD")?;
        c.final_checksum()?;
        c.version(0..=0)?;
        let code = c.u8()?;
        c.require(kinds.iter().any(|kind| *kind as u8 == code), "belongs to another kind of tree")?;
        let (node_size, record_size, depth) = (u64::from(c.u32()?), u64::from(c.u16()?), c.u16()?);
        c.require(record_size > 0 && depth < 64, "has impossible sizes")?;
        c.skip(2)?;
        let root = c.optional_address()?.zip(Some(c.u16()?.into()));

        // The widths of the counts are not stored: they follow from how many records could fit.
        let room = node_size.saturating_sub(NODE_OVERHEAD);
        let mut most_in_subtree = room / record_size;
        let count_width = bytes_for(most_in_subtree);
        let mut total_widths = Vec::new();
        let mut total_width = 0;
        for _ in 0..depth {
            total_widths.push(total_width);
            let pointer = (space.widths.address + count_width + total_width) as u64;
            let most = room.saturating_sub(pointer) / (record_size + pointer);
            most_in_subtree = most_in_subtree.saturating_mul(most + 1).saturating_add(most);
            total_width = bytes_for(most_in_subtree);
        }
        let (traversal, record_size) = (space.traversal(), record_size as usize);
        Ok(Self { space, traversal, record_size, root, count_width, total_widths })
    }

    pub(crate) fn visit_all(self, found: &mut Found) -> Result<()> {
        self.visit(&mut |_, _| true, found)
    }

    /// Visits, in key order, the records of the root and of every subtree that `enter` accepts.
    pub(crate) fn visit(mut self, enter: &mut Enter, found: &mut Found) -> Result<()> {
        match self.root {
            Some(root) => self.visit_node(root, self.total_widths.len(), enter, found),
            None => Ok(()),
        }
    }

    fn visit_node(
        &mut self,
        node: (u64, u64),
        level: usize,
        enter: &mut Enter,
        found: &mut Found,
    ) -> Result<()> {
        let (address, count) = node;
        let total_width = level.checked_sub(1).map(|below| self.total_widths[below]);
        let pointer = total_width
            .map_or(0, |width| self.space.widths.address + self.count_width + width)
            as u64;
        let len = NODE_OVERHEAD + count * self.record_size as u64 + (count + 1) * pointer;
        let bytes = self.traversal.read(address, len, WHAT)?;
        let mut c = self.space.cursor(&bytes, WHAT);
        c.signature(if level == 0 { b"BTLF" } else { b"BTIN" })?;
        c.final_checksum()?;
        c.skip(2)?;
        let mut records = c.take(count as usize * self.record_size)?.chunks_exact(self.record_size);
        let mut before = None;
        loop {
            let after = records.next();
            if let Some(total_width) = total_width {
                let child = (c.address()?, c.uint(self.count_width)?);
                c.skip(total_width)?;
                if enter(before, after) {
                    self.visit_node(child, level - 1, enter, found)?;
                }
            }
            let Some(record) = after else { return Ok(()) };
            found(self.space.cursor(record, "B-tree record"))?;
            before = after;
        }
    }
}

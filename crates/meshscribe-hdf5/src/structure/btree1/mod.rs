//! Version 1 B-trees, which index the members of a group or the chunks of a dataset.

mod encode;

use meshscribe_io::Result;

use super::address_space::{AddressSpace, Traversal};

pub(crate) use encode::{ChunkList, ChunkTree};

const WHAT: &str = "B-tree node";

#[derive(Clone, Copy)]
pub(crate) enum NodeKind {
    Group = 0,
    Chunk = 1,
}

/// Says whether to enter a subtree, given its first key and the first key of the next, if any.
pub(crate) type Enter<'a> = dyn FnMut(&[u8], Option<&[u8]>) -> bool + 'a;

/// Receives a leaf entry: the key to its left, and its address.
pub(crate) type Found<'a> = dyn FnMut(&[u8], u64) -> Result<()> + 'a;

/// A way through a tree, from the node at an address.
pub(crate) type Visit<'a> = fn(BTree1<'a>, u64, &mut Enter, &mut Found) -> Result<()>;

/// The node to the right of another, and where that one repeats its first key.
struct Sibling {
    address: Option<u64>,
    key_address: u64,
}

pub(crate) struct BTree1<'a> {
    space: &'a AddressSpace,
    traversal: Traversal<'a>,
    kind: NodeKind,
    key_size: usize,
}

impl<'a> BTree1<'a> {
    pub(crate) fn new(space: &'a AddressSpace, kind: NodeKind, key_size: usize) -> Self {
        Self { space, traversal: space.traversal(), kind, key_size }
    }

    /// Visits the entries in key order.
    pub(crate) fn visit(mut self, root: u64, enter: &mut Enter, found: &mut Found) -> Result<()> {
        self.visit_node(root, None, enter, found).map(drop)
    }

    /// Like [`visit`](Self::visit), but from leaf to leaf, so that no node above them is needed.
    pub(crate) fn visit_leaves(
        mut self,
        first: u64,
        enter: &mut Enter,
        found: &mut Found,
    ) -> Result<()> {
        let mut next = Some(first);
        while let Some(address) = next {
            let Sibling { address, key_address } =
                self.visit_node(address, Some(1), enter, found)?;
            let key = self.traversal.read(key_address, self.key_size as u64, WHAT)?;
            next = address.filter(|_| enter(&key, None));
        }
        Ok(())
    }

    fn visit_node(
        &mut self,
        address: u64,
        parent: Option<u8>,
        enter: &mut Enter,
        found: &mut Found,
    ) -> Result<Sibling> {
        let head_size = 8 + 2 * self.space.widths.address as u64;
        let head = self.traversal.read(address, head_size, WHAT)?;
        let mut c = self.space.cursor(&head, WHAT);
        c.signature(b"TREE")?;
        let (kind, level, count) = (c.u8()?, c.u8()?, c.u16()?);
        c.require(kind == self.kind as u8, "belongs to another kind of tree")?;
        // Levels that must fall rule out cycles.
        c.require(
            level < 64 && parent.is_none_or(|parent| parent == level + 1),
            "is at the wrong level",
        )?;
        let (_left, right) = (c.optional_address()?, c.optional_address()?);

        let entry_size = self.key_size + self.space.widths.address;
        let entries =
            self.traversal.read(address + head_size, u64::from(count) * entry_size as u64, WHAT)?;
        let mut c = self.space.cursor(&entries, WHAT);
        for _ in 0..count {
            let (key, child) = (c.take(self.key_size)?, c.address()?);
            if level == 0 {
                found(key, child)?;
            } else if enter(key, c.rest().get(..self.key_size)) {
                self.visit_node(child, Some(level), enter, found)?;
            }
        }
        Ok(Sibling { address: right, key_address: address + head_size + entries.len() as u64 })
    }
}

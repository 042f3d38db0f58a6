//! Symbol tables: the members of a group in the original format.

use alloc::vec::Vec;

use meshscribe_io::Result;

use super::address_space::AddressSpace;
use super::btree1::{BTree1, NodeKind};
use super::link::{Link, LinkTarget, ObjectAddress};
use super::local_heap::LocalHeap;

const WHAT: &str = "symbol table node";

/// The cache type of an entry that is a soft link.
const SOFT_LINK: u32 = 2;

/// Appends the links of the table that a symbol table message points to.
pub(crate) fn read(space: &AddressSpace, message: &[u8], links: &mut Vec<Link>) -> Result<()> {
    let mut c = space.cursor(message, "symbol table message");
    let (tree, heap) = (c.address()?, c.address()?);
    let mut names = LocalHeap::read(space, heap)?;
    let mut nodes = space.traversal();
    let entry_size = (space.widths.length + space.widths.address + 24) as u64;
    BTree1::new(space, NodeKind::Group, space.widths.length).visit(
        tree,
        &mut |_, _| true,
        &mut |_, address| {
            let head = nodes.read(address, 8, WHAT)?;
            let mut c = space.cursor(&head, WHAT);
            c.signature(b"SNOD")?;
            c.version(1..=1)?;
            c.skip(1)?;
            let count = u64::from(c.u16()?);
            space.limits().check_objects(links.len() as u64 + count, "members")?;
            let entries = nodes.read(address + 8, count * entry_size, WHAT)?;
            let mut c = space.cursor(&entries, WHAT);
            for _ in 0..count {
                let (name, object, cache_type) =
                    (names.take_name(c.length()?)?, c.optional_address()?, c.u32()?);
                c.skip(4)?;
                let link_value = c.u32()?;
                c.skip(12)?;
                let target = match object {
                    _ if cache_type == SOFT_LINK => {
                        LinkTarget::Soft(names.take_name(link_value.into())?)
                    }
                    Some(address) => LinkTarget::Hard(ObjectAddress(address)),
                    None => return Err(c.damaged("has an entry without an address")),
                };
                links.push(Link { name, target, creation_order: None });
            }
            Ok(())
        },
    )
}

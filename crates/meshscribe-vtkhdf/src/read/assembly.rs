//! The blocks of a composite file, and the tree that arranges them.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_hdf5::{Group, LinkTarget, ObjectKind};
use meshscribe_io::{Context, Error, Result, Source};

use super::{Block, Identity, find_group, identity, text_attribute};
use crate::schema::{ASSEMBLY, NAME, PLACEHOLDER, Structure};

/// A node of a composite file's tree: a block, or a named group of nodes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Node {
    name: String,
    block: Option<usize>,
    children: Vec<Node>,
}

impl Node {
    /// The node's name, as its writer was given it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// For a leaf, its position among [`Reader::blocks`](super::Reader::blocks).
    pub fn block(&self) -> Option<usize> {
        self.block
    }

    /// The nodes below this one, in order.
    pub fn children(&self) -> &[Node] {
        &self.children
    }
}

struct Walk<'a> {
    structure: Structure,
    source: &'a Source,
    blocks: Vec<Block>,
    block_of: BTreeMap<Identity, usize>,
    branches: BTreeSet<Identity>,
    /// The root's grids, so that each is known by its own path and not by a link's.
    grids: BTreeMap<Identity, Group>,
}

/// A collection's blocks come in the order of their `Index`, and a multiblock's in tree order.
pub(super) fn read(
    root: &Group,
    structure: Structure,
    source: &Source,
) -> Result<(Vec<Block>, Vec<Node>)> {
    let mut grids = Vec::new();
    for link in root.links()? {
        let object = root.follow(&link)?;
        if object.kind() == ObjectKind::Group
            && object.attribute("Type")?.is_some()
            && object.attribute(PLACEHOLDER)?.is_none()
        {
            let index = object.attribute("Index")?.map(|index| index.scalar::<i64>());
            grids.push((index.transpose()?, String::from(link.name()), object.into_group()?));
        }
    }
    let (block_of, branches) = (BTreeMap::new(), BTreeSet::new());
    let by_address = grids.iter().map(|(.., group)| (identity(group), group.clone())).collect();
    let mut walk =
        Walk { structure, source, blocks: Vec::new(), block_of, branches, grids: by_address };
    let assembly = find_group(root, ASSEMBLY)?
        .ok_or_else(|| Error::corrupt("it has no Assembly group").in_object(root.path()))?;
    let mut nodes = Vec::new();
    if structure == Structure::MultiBlock {
        nodes = walk.children(&assembly, 1)?;
    } else {
        grids.sort_by_key(|(index, ..)| *index);
    }
    for (_, name, group) in grids {
        walk.block(group, &name)?;
    }
    if structure == Structure::Collection {
        nodes = walk.children(&assembly, 1)?;
    }
    Ok((walk.blocks, nodes))
}

impl Walk<'_> {
    fn block(&mut self, group: Group, link_name: &str) -> Result<usize> {
        let id = identity(&group);
        if let Some(&index) = self.block_of.get(&id) {
            return Ok(index);
        }
        let group = self.grids.remove(&id).unwrap_or(group);
        let name = text_attribute(&group, NAME)?.unwrap_or_else(|| link_name.into());
        self.block_of.insert(id, self.blocks.len());
        self.blocks.push(Block::open(group, name, self.source)?);
        Ok(self.blocks.len() - 1)
    }

    fn children(&mut self, branch: &Group, depth: u32) -> Result<Vec<Node>> {
        self.source.limits().check_depth(depth).in_object(branch.path())?;
        if !self.branches.insert(identity(branch)) {
            return Err(Error::corrupt("the assembly is not a tree").in_object(branch.path()));
        }
        let mut nodes = Vec::new();
        for link in branch.links()? {
            let object = branch.follow(&link)?;
            if object.kind() != ObjectKind::Group {
                continue;
            }
            let group = object.into_group()?;
            let mut node = Node { name: link.name().into(), block: None, children: Vec::new() };
            if group.attribute("Type")?.is_some() {
                let known = self.block_of.contains_key(&identity(&group));
                let index = self.block(group, link.name())?;
                if !known || self.structure == Structure::Collection {
                    node.name = self.blocks[index].name().into();
                }
                node.block = Some(index);
            } else if matches!(link.target(), LinkTarget::Hard(_)) {
                node.name = text_attribute(&group, NAME)?.unwrap_or(node.name);
                node.children = self.children(&group, depth + 1)?;
                // A collection's links have no names, so a leaf is a node that holds its block.
                if let (Structure::Collection, [leaf]) = (self.structure, node.children.as_slice())
                    && leaf.block.is_some()
                    && leaf.name == node.name
                {
                    node = leaf.clone();
                }
            }
            nodes.push(node);
        }
        Ok(nodes)
    }
}

//! A mesh's counts and names, without its arrays.

use alloc::{string::String, vec::Vec};
use core::fmt;

use crate::mesh::describe;
use crate::{BlockKind, Center, FieldInfo, Mesh, SetKind};

/// A mesh's counts and names, without its arrays.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outline {
    /// The number of points.
    pub points: u64,
    /// The blocks, in the mesh's order.
    pub blocks: Vec<BlockInfo>,
    /// The sets, in the mesh's order.
    pub sets: Vec<SetInfo>,
}

/// A block, without its arrays.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockInfo {
    /// What its cells are.
    pub kind: BlockKind,
    /// Its id.
    pub id: i64,
    /// Its name, which may be empty.
    pub name: String,
    /// The Exodus name of its element type, or empty if the file gives none.
    pub type_name: String,
    /// The number of its cells.
    pub cells: u64,
}

/// A set, without its arrays.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SetInfo {
    /// What its members are.
    pub kind: SetKind,
    /// Its id.
    pub id: i64,
    /// Its name, which may be empty.
    pub name: String,
    /// The number of its members.
    pub members: u64,
}

impl Outline {
    #[doc(hidden)]
    pub fn new(points: u64, blocks: Vec<BlockInfo>, sets: Vec<SetInfo>) -> Self {
        Self { points, blocks, sets }
    }

    /// The outline of a mesh that is in memory.
    pub fn of(mesh: &Mesh<'_>) -> Self {
        let blocks = mesh.blocks.iter().map(|block| BlockInfo {
            kind: block.kind,
            id: block.id,
            name: block.name.clone(),
            type_name: block.type_name.clone(),
            cells: block.cells.len() as u64,
        });
        let sets = mesh.sets.iter().map(|set| SetInfo {
            kind: set.kind,
            id: set.id,
            name: set.name.clone(),
            members: set.members.len() as u64,
        });
        Self { points: mesh.points.len() as u64, blocks: blocks.collect(), sets: sets.collect() }
    }

    /// The number of elements.
    pub fn cells(&self) -> u64 {
        let elements = self.blocks.iter().filter(|block| block.kind == BlockKind::Element);
        elements.fold(0, |sum, block| sum.saturating_add(block.cells))
    }

    /// The number of tuples that `field` has on this mesh.
    pub fn tuples(&self, field: &FieldInfo) -> u64 {
        match field.center {
            Center::Global => 1,
            Center::Point => self.points,
            _ => self.parts(field).fold(0, |sum, (_, len)| sum.saturating_add(len)),
        }
    }

    /// The position and size of each block or set that has `field`, in the order of its values.
    #[doc(hidden)]
    pub fn parts<'a>(&'a self, field: &'a FieldInfo) -> impl Iterator<Item = (usize, u64)> + 'a {
        let listed = field.parts.as_deref();
        let all = if listed.is_some() { 0 } else { self.blocks.len().max(self.sets.len()) };
        listed.into_iter().flatten().copied().chain(0..all).filter_map(|index| {
            let len = match field.center {
                Center::Set(kind) => self.sets.get(index).filter(|set| set.kind == kind)?.members,
                center => {
                    let block = self.blocks.get(index)?;
                    (center.block_kind() == Some(block.kind)).then_some(block.cells)?
                }
            };
            Some((index, len))
        })
    }
}

impl BlockInfo {
    #[doc(hidden)]
    pub fn new(kind: BlockKind, id: i64, name: String, type_name: String, cells: u64) -> Self {
        Self { kind, id, name, type_name, cells }
    }
}

impl SetInfo {
    #[doc(hidden)]
    pub fn new(kind: SetKind, id: i64, name: String, members: u64) -> Self {
        Self { kind, id, name, members }
    }
}

impl fmt::Display for BlockInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        describe(f, &self.kind, self.id, &self.name)
    }
}

impl fmt::Display for SetInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        describe(f, &self.kind, self.id, &self.name)
    }
}

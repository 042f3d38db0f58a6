//! Models in VTKHDF files.
//!
//! One block with no sets is a plain unstructured grid. Anything else is a multiblock with a leaf
//! for each block and set, which has its own copy of the points that it uses. A [`description`]
//! and some hidden arrays keep what VTK has no place for.

mod blocks;
mod catalog;
mod description;
mod earlier;
mod leaves;
mod merge;
mod read;
mod selection;
mod sets;
mod write;

use meshscribe_mesh::{BlockKind, SetKind};

use super::Adapter;
use crate::Format;

pub(super) const ADAPTER: Adapter =
    Adapter { format: Format::Vtkhdf, open: read::open, start: write::start };

/// The point and cell ids, named as VTK's Exodus reader names them.
const IDS: &str = "ids";

/// The arrays that VTK does not see.
mod hidden {
    /// Of a leaf's point: its position among the points of all ranks, shared ones repeated.
    pub(super) const POSITION: &str = "position";
    /// Of a set's cell: the position of the point or cell that it stands for.
    pub(super) const MEMBER: &str = "member";
    pub(super) const SIDE: &str = "side";
    /// A set's distribution factors, packed into a row for each member.
    pub(super) const FACTORS: &str = "factors";
    /// How much of each row of factors is used.
    pub(super) const FACTOR_COUNT: &str = "factor_count";
}

/// What a leaf of the assembly is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Block(BlockKind),
    Set(SetKind),
}

impl Kind {
    /// Each kind's node in the assembly, and what an unnamed one is called before its id.
    const TABLE: [(Self, &str, &str); 8] = [
        (Self::Block(BlockKind::Element), "element_blocks", "block"),
        (Self::Block(BlockKind::Edge), "edge_blocks", "edgeblock"),
        (Self::Block(BlockKind::Face), "face_blocks", "faceblock"),
        (Self::Set(SetKind::Node), "node_sets", "nodelist"),
        (Self::Set(SetKind::Edge), "edge_sets", "edgelist"),
        (Self::Set(SetKind::Face), "face_sets", "facelist"),
        (Self::Set(SetKind::Side), "side_sets", "surface"),
        (Self::Set(SetKind::Element), "element_sets", "elementlist"),
    ];
    const ELEMENTS: Self = Self::Block(BlockKind::Element);

    fn names(self) -> (&'static str, &'static str) {
        let found = Self::TABLE.into_iter().find(|(kind, ..)| *kind == self);
        found.map_or(("other_sets", "other"), |(_, folder, prefix)| (folder, prefix))
    }

    fn folder(self) -> &'static str {
        self.names().0
    }

    fn of_folder(name: &str) -> Option<Self> {
        Self::TABLE.into_iter().find(|(_, folder, _)| *folder == name).map(|(kind, ..)| kind)
    }
}

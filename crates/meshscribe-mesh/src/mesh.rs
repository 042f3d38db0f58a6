//! Meshes, their blocks and their sets.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use meshscribe_io::Array;

use crate::{Cell, Cells, Points, Shape};

/// A mesh, or one rank's share of it.
///
/// All ranks list the same blocks and sets in the same order; where a rank has no part in one, its
/// arrays are empty. Cells belong to one rank each, but points may be shared. Every rank that holds
/// a shared point gives it the same values, and lists it in the same sets.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Mesh<'a> {
    /// A line of description.
    pub title: String,
    /// The points, which all blocks share.
    pub points: Points<'a>,
    /// A distinct integer per point, in any order. Points of different ranks are the same point if
    /// their ids are equal; without ids, none are.
    pub point_ids: Option<Array<'a>>,
    /// The blocks. Cells of one [`BlockKind`] are numbered from 0 through its blocks in order.
    pub blocks: Vec<Block<'a>>,
    /// The sets.
    pub sets: Vec<Set<'a>>,
}

/// How a mesh differs from step to step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Motion {
    /// It does not.
    #[default]
    Fixed,
    /// Its points move, and its cells stay.
    Moving,
    /// Points and cells are replaced. It keeps its list of blocks and sets.
    Changing,
}

/// What the cells of a block are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum BlockKind {
    /// Elements: the mesh proper.
    Element,
    /// Edges of elements, listed for their own sake.
    Edge,
    /// Faces of elements, listed for their own sake.
    Face,
}

/// A named group of cells, such as a material or a part.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Block<'a> {
    /// What its cells are.
    pub kind: BlockKind,
    /// A number that is distinct among blocks of its kind.
    pub id: i64,
    /// Its name, which may be empty.
    pub name: String,
    /// The Exodus name of its element type, such as `SHELL4`, or empty to derive one.
    pub type_name: String,
    /// Its cells.
    pub cells: Cells<'a>,
    /// An integer per cell, distinct over all ranks and all blocks of its kind.
    pub cell_ids: Option<Array<'a>>,
}

/// What the members of a set are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum SetKind {
    /// Points.
    Node,
    /// Cells of edge blocks.
    Edge,
    /// Cells of face blocks.
    Face,
    /// Sides of elements.
    Side,
    /// Elements.
    Element,
}

/// A named list of points, cells or sides, such as a boundary.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Set<'a> {
    /// What its members are.
    pub kind: SetKind,
    /// A number that is distinct among sets of its kind.
    pub id: i64,
    /// Its name, which may be empty.
    pub name: String,
    /// The positions of its points or cells.
    pub members: Array<'a>,
    /// Per member: in a side set, the side's number from 1 (see [`Shape::side`]), and in an edge or
    /// face set, optionally, the orientation.
    pub sides: Option<Array<'a>>,
    /// Distribution factors: one per member, or in a side set one per node of each side.
    pub factors: Option<Array<'a>>,
}

impl<'a> Mesh<'a> {
    /// A mesh of `points`, with no blocks or sets yet.
    pub fn new(points: Points<'a>) -> Self {
        Self { title: String::new(), points, point_ids: None, blocks: Vec::new(), sets: Vec::new() }
    }

    /// Sets the [`title`](Self::title).
    #[must_use]
    pub fn with_title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Sets the [`point_ids`](Self::point_ids).
    #[must_use]
    pub fn with_point_ids(self, ids: impl Into<Array<'a>>) -> Self {
        Self { point_ids: Some(ids.into()), ..self }
    }

    /// Adds a block.
    #[must_use]
    pub fn with_block(mut self, block: Block<'a>) -> Self {
        self.blocks.push(block);
        self
    }

    /// Adds a set.
    #[must_use]
    pub fn with_set(mut self, set: Set<'a>) -> Self {
        self.sets.push(set);
        self
    }

    /// The number of elements.
    pub fn cell_count(&self) -> usize {
        self.count(BlockKind::Element)
    }

    /// The number of cells in blocks of `kind`.
    pub fn count(&self, kind: BlockKind) -> usize {
        self.blocks.iter().filter(|block| block.kind == kind).map(|block| block.cells.len()).sum()
    }
}

impl<'a> Block<'a> {
    /// A block of elements.
    pub fn new(id: i64, name: impl Into<String>, cells: Cells<'a>) -> Self {
        let (kind, name) = (BlockKind::Element, name.into());
        Self { kind, id, name, type_name: String::new(), cells, cell_ids: None }
    }

    /// Sets the [`kind`](Self::kind).
    #[must_use]
    pub fn with_kind(self, kind: BlockKind) -> Self {
        Self { kind, ..self }
    }

    /// Sets the [`type_name`](Self::type_name).
    #[must_use]
    pub fn with_type_name(self, type_name: impl Into<String>) -> Self {
        Self { type_name: type_name.into(), ..self }
    }

    /// Sets the [`cell_ids`](Self::cell_ids).
    #[must_use]
    pub fn with_cell_ids(self, ids: impl Into<Array<'a>>) -> Self {
        Self { cell_ids: Some(ids.into()), ..self }
    }

    /// Side `number` of cell `index`, as a cell of its own, in a mesh of `dimension` dimensions.
    ///
    /// As in Exodus, these are shells: a type named so, and in more dimensions than their own,
    /// triangles and lines.
    pub fn side(&self, index: usize, number: usize, dimension: usize) -> Option<Cell> {
        let cell = self.cells.get(index)?;
        if cell.shape == Shape::POLYHEDRON {
            return Some(Cell::new(
                Shape::POLYGON,
                cell.faces.get(number.checked_sub(1)?)?.clone(),
            ));
        }
        let named = ["she", "trishell"].iter().any(|start| {
            self.type_name.get(..start.len()).is_some_and(|name| name.eq_ignore_ascii_case(start))
        });
        let embedded = dimension > usize::from(cell.shape.dimension());
        let shell =
            named || embedded && matches!(cell.shape.linear(), Shape::TRIANGLE | Shape::LINE);
        let side = cell.shape.side(cell.nodes.len(), number, shell)?;
        Some(Cell::new(side.shape, side.nodes.iter().map(|&node| cell.nodes[node]).collect()))
    }
}

impl<'a> Set<'a> {
    /// A set of points or cells.
    pub fn new(
        kind: SetKind,
        id: i64,
        name: impl Into<String>,
        members: impl Into<Array<'a>>,
    ) -> Self {
        Self { kind, id, name: name.into(), members: members.into(), sides: None, factors: None }
    }

    /// Sets the [`sides`](Self::sides), which a side set needs.
    #[must_use]
    pub fn with_sides(self, sides: impl Into<Array<'a>>) -> Self {
        Self { sides: Some(sides.into()), ..self }
    }

    /// Sets the [`factors`](Self::factors).
    #[must_use]
    pub fn with_factors(self, factors: impl Into<Array<'a>>) -> Self {
        Self { factors: Some(factors.into()), ..self }
    }
}

impl SetKind {
    /// The kind of block whose cells the members are. `None` for points.
    pub fn block_kind(self) -> Option<BlockKind> {
        match self {
            Self::Node => None,
            Self::Edge => Some(BlockKind::Edge),
            Self::Face => Some(BlockKind::Face),
            Self::Side | Self::Element => Some(BlockKind::Element),
        }
    }
}

impl fmt::Display for BlockKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Element => "element block",
            Self::Edge => "edge block",
            Self::Face => "face block",
        })
    }
}

impl fmt::Display for SetKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Node => "node set",
            Self::Edge => "edge set",
            Self::Face => "face set",
            Self::Side => "side set",
            Self::Element => "element set",
        })
    }
}

pub(crate) fn describe(
    f: &mut fmt::Formatter<'_>,
    kind: &dyn fmt::Display,
    id: i64,
    name: &str,
) -> fmt::Result {
    if name.is_empty() { write!(f, "{kind} {id}") } else { write!(f, "{kind} {id} {name:?}") }
}

/// As messages name it: `element block 7 "steel"`.
impl fmt::Display for Block<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        describe(f, &self.kind, self.id, &self.name)
    }
}

/// As messages name it: `side set 2 "inlet"`.
impl fmt::Display for Set<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        describe(f, &self.kind, self.id, &self.name)
    }
}

//! A step's counts and names, without its arrays.

use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_mesh::{BlockKind, SetKind};

/// The counts and names of a step's mesh. Every step lists the same blocks and sets.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Outline {
    /// The number of points.
    pub points: u64,
    /// The blocks. In a file from another program, each grid is one.
    pub blocks: Vec<BlockInfo>,
    /// The sets.
    pub sets: Vec<SetInfo>,
}

/// A block, without its arrays.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct BlockInfo {
    /// What its cells are.
    pub kind: BlockKind,
    /// Its id. Where the file has none, blocks count from 1.
    pub id: i64,
    /// Its name, which may be empty.
    pub name: String,
    /// The Exodus name of its element type, or empty.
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
    /// Its id. Where the file has none, sets count from 1.
    pub id: i64,
    /// Its name, which may be empty.
    pub name: String,
    /// The number of its members.
    pub members: u64,
}

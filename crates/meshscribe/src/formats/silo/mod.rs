//! The Silo adapter.
//!
//! Each rank's share of a model is one block of a multi-mesh, and element blocks are materials.

mod catalog;
mod choice;
mod description;
mod field;
mod join;
mod read;
mod share;
mod spans;
mod spool;
mod step_files;
mod timeline;
mod write;

use super::Adapter;
use crate::{Format, Shape};

pub(super) const ADAPTER: Adapter =
    Adapter { format: Format::Silo, open: read::open, start: write::start };

/// The multi-mesh that we write.
const MESH: &str = "mesh";
/// The multi-material that holds the element blocks.
const MATERIAL: &str = "blocks";
/// The root file's directory of global fields.
const GLOBALS: &str = "globals";

/// The plain array beside a piece of the mesh that has all nodes of a block of higher order.
fn all_nodes_array(block: usize) -> String {
    format!("_all_nodes_{block}")
}

/// Whether a cell's zone would come back as another shape.
fn is_reduced(shape: Shape) -> bool {
    shape != shape.linear() || [Shape::PIXEL, Shape::VOXEL].contains(&shape)
}

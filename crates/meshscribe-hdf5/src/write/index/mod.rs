//! The trees and heaps through which readers find chunks, links, attributes and strings.
//!
//! Each is kept up to date by writing only what changed. None is safe to change while a reader can
//! reach it, so an object that changes has two of each.

pub(crate) mod chunk_tree;
pub(crate) mod dense;
pub(crate) mod fractal_heap;
pub(crate) mod global_heap;
pub(crate) mod record_tree;

use super::patches::Patches;
use super::space::Space;

/// Where an index takes its room from, and where its writes go.
pub(crate) struct Canvas<'a> {
    pub(crate) space: &'a mut Space,
    pub(crate) patches: &'a mut Patches,
}

//! The room in a file that is being written, and the small writes that wait to go there.

mod patches;
mod space;

pub(crate) use patches::Patches;
pub(crate) use space::{ALIGNMENT, Extent, Pool, Space};

/// Where a structure takes its room from, and where its writes go.
///
/// Trees and heaps are kept up to date by writing only what changed, which is safe only while no
/// reader can reach them.
pub(crate) struct Canvas<'a> {
    pub(crate) space: &'a mut Space,
    pub(crate) patches: &'a mut Patches,
}

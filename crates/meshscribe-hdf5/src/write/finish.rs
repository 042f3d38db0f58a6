//! Committed objects that will not change again, and so have one address for good.

use super::replica::Placement;
use super::{DatasetId, ObjectId, Writer};

impl Writer<'_> {
    /// The address of a dataset's header, if it is committed and has not changed since.
    #[doc(hidden)]
    pub fn address(&self, dataset: DatasetId) -> Option<u64> {
        match self.tree.object(dataset.0).ok().filter(|object| !object.dirty)?.placement {
            Placement::Shared(block, _) => Some(block.address),
            _ => None,
        }
    }

    /// Drops the newest object from memory, with all that was created in it. They stay in the file,
    /// but cannot be found or changed, and their ids will be given to other objects.
    ///
    /// All ranks call this right after a commit. It does nothing unless that commit was the only
    /// one to write them, and no object of the file has a second link or a reference to it.
    #[doc(hidden)]
    pub fn finish(&mut self, object: ObjectId) {
        self.tree.finish(object);
    }
}

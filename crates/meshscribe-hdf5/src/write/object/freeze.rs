//! Writing finished objects ahead of their commit, so that they need not be held until then.

use alloc::vec::Vec;
use core::mem;

use meshscribe_io::{Context, Result};

use super::{Body, Object};
use crate::canvas::{Canvas, Extent, Patches};
use crate::write::named::Named;
use crate::write::note::Note;
use crate::write::replica::{Placement, Replica, Workshop};
use crate::write::{ObjectId, Writer};

impl Writer<'_> {
    /// Writes the headers of new datasets and datatypes now, and keeps only their names and places.
    /// They show with the next commit, and can be unlinked, but their ids are void for all else.
    ///
    /// This only saves memory, so it passes over what it cannot do: anything if there are several
    /// ranks, and objects that are committed, can grow, have a second link or hold addresses.
    #[doc(hidden)]
    pub fn freeze(&mut self, objects: impl IntoIterator<Item = ObjectId>) -> Result<()> {
        if self.team().size() > 1 || !self.failures.is_empty() {
            return Ok(());
        }
        self.reserve()?;
        let can_freeze = |&id: &_| self.tree.is_new_and_linked(id) && self.tree[id].stands_alone();
        let mut ids: Vec<_> = objects.into_iter().filter(can_freeze).collect();
        ids.sort_unstable();
        ids.dedup();
        let written =
            self.complete_only(&ids).and_then(|patches| self.write_headers(&ids, patches));
        written.in_file(self.location()).inspect_err(|error| self.note_failure(error))
    }

    /// Fills gaps and takes checksums as a commit of only `ids` would, and returns what that writes.
    fn complete_only(&mut self, ids: &[ObjectId]) -> Result<Patches> {
        let is_among = |id: ObjectId| ids.binary_search(&id).is_ok();
        let (own, others) =
            mem::take(&mut self.pieces).into_iter().partition(|piece| is_among(piece.dataset.0));
        self.pieces = own;
        let dirty = mem::replace(&mut self.tree.dirty, ids.to_vec());
        let waiting = mem::take(&mut self.patches);
        let completed = self.complete_datasets(None);
        (self.tree.dirty, self.pieces) = (dirty, others);
        let patches = mem::replace(&mut self.patches, waiting);
        completed.map(|()| patches)
    }

    fn write_headers(&mut self, ids: &[ObjectId], mut patches: Patches) -> Result<()> {
        let canvas = Canvas { space: &mut self.space, patches: &mut patches };
        let mut shop = Workshop { canvas, heap: &mut self.heap, blanks: Vec::new() };
        ids.iter().try_for_each(|&id| self.tree[id].freeze(&mut shop))?;
        // New objects are listed in order, so only the end of the list is looked at.
        let first = self.tree.dirty.iter().rposition(|id| Some(id) == ids.first());
        let mut last = self.tree.dirty.split_off(first.unwrap_or(self.tree.dirty.len()));
        last.retain(|&id| self.tree[id].dirty);
        self.tree.dirty.extend(last);
        self.reserve()?;
        patches.write(self.file.sink())
    }
}

impl Object {
    /// Whether its header holds no address that only a commit can settle, and will never change.
    fn stands_alone(&self) -> bool {
        let is_leaf = match &self.body {
            Body::Dataset(dataset) => !dataset.growing && !dataset.holds_strings(),
            body => matches!(body, Body::Datatype(_)),
        };
        let mut values = self.attributes.iter_from(0).map(|entry| &entry.2.value);
        is_leaf
            && !self.linked_again
            && values.all(|value| value.items.is_empty() && value.references.is_empty())
    }

    fn freeze(&mut self, shop: &mut Workshop) -> Result<()> {
        let mut replica = Replica::default();
        let header = replica.update(self, shop)?;
        let slabs = replica.slabs();
        let size = header.len() + Note::size(slabs.len());
        let block @ Extent { address, size: capacity } = shop.canvas.space.allocate(size as u64);
        let last_record = self.dataset().and_then(|dataset| Some(dataset.records.last()?.0));
        let note = Note { capacity: capacity as u32, digest: self.digest(), last_record, slabs };

        let bytes = &mut shop.canvas.patches.bytes;
        note.encode(bytes);
        Note::seal(&mut bytes[header.start..], header.len());
        let end = header.start + capacity as usize;
        bytes.resize(end, 0);
        shop.canvas.patches.place(address, header.start..end);

        (self.body, self.attributes, self.dirty) = (Body::Gone, Named::default(), false);
        self.placement = Placement::Shared(block, note.slabs);
        Ok(())
    }
}

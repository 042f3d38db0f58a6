//! Turns the changes since the last commit into writes that no reader can see.
//!
//! The file holds two trees of objects, its *sides*, and the superblock points to one. They share
//! every object that has not changed since it was written. An object that does change gets a
//! replica on each side, and so does all that holds its address. From then on a commit rewrites
//! only the idle replicas of what changed in it or in the commit before, and not the path to them.

use alloc::boxed::Box;
use alloc::collections::BTreeSet;
use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use meshscribe_io::Result;

use super::ObjectId;
use super::dataset::Dataset;
use super::note::Note;
use super::object::{Body, Referrer};
use super::replica::{Placement, Replica, Site, Workshop};
use super::tree::Tree;
use crate::canvas::{ALIGNMENT, Extent};
use crate::structure::put::Put;

/// How often a growing dataset's index can double before its header moves. While the header stays
/// near the start of the file, a truncated copy can be salvaged.
const SPARE_SLABS: usize = 14;

#[derive(Default)]
pub(crate) struct Sides {
    /// The side that the next commit writes.
    idle: usize,
    /// The objects in which that side lags behind.
    stale: Vec<ObjectId>,
}

/// A header that waits among the patches' bytes for its address, and for those that it holds.
struct Draft {
    id: ObjectId,
    header: Range<usize>,
    note_end: usize,
    /// Its part of the workshop's blanks.
    blanks: Range<usize>,
    /// The size of its block, and whether that has to be allocated.
    capacity: usize,
    moves: bool,
}

impl Sides {
    /// Prepares the idle side in the workshop's patches, and returns the address of its root.
    pub(crate) fn prepare(&mut self, tree: &mut Tree, mut shop: Workshop) -> Result<u64> {
        let side = self.idle;
        tree.count_links(shop.canvas.space);
        if matches!(tree[ObjectId::ROOT].placement, Placement::Unwritten) {
            tree.touch(ObjectId::ROOT);
        }
        let mut queue = mem::take(&mut self.stale);
        for at in 0..tree.dirty.len() {
            let id = tree.dirty[at];
            if pass_on_changes(tree, id) {
                self.stale.push(id);
            }
            queue.push(id);
        }
        queue.sort_unstable();
        queue.dedup();

        let changed = queue.len();
        let mut drafts = Vec::with_capacity(changed);
        let mut moved = BTreeSet::new();
        let mut told = BTreeSet::new();
        let mut late = BTreeSet::new();
        let mut next = 0;
        while let Some(&id) = queue.get(next) {
            next += 1;
            let known = !matches!(tree[id].placement, Placement::Unwritten);
            let Some(draft) =
                self.draft(tree, id, &mut shop).map_err(|e| e.in_object(tree.path(id)))?
            else {
                continue;
            };
            if draft.moves && known {
                moved.insert(id);
                for referrer in tree.referrers(id) {
                    told.insert(referrer);
                    if queue[..changed].binary_search(&referrer.object).is_err()
                        && late.insert(referrer.object)
                    {
                        queue.push(referrer.object);
                    }
                }
            }
            drafts.push(draft);
        }
        shop.heap.close(&mut shop.canvas);

        // Headers that change together lie together, apart from those that never change.
        for twins in [true, false] {
            for draft in drafts.iter().filter(|draft| draft.moves) {
                match (&mut tree[draft.id].placement, twins) {
                    (Placement::Twin(replicas), true) => {
                        replicas[side].block = shop.canvas.space.allocate(draft.capacity as u64)
                    }
                    (Placement::Shared(block, _), false) => {
                        *block = shop.canvas.space.allocate(draft.capacity as u64)
                    }
                    _ => {}
                }
            }
        }
        drafts.iter().for_each(|draft| self.finish(tree, draft, &mut shop));
        told.into_iter().for_each(|referrer| self.retarget(tree, referrer, &moved, &mut shop));
        self.idle = 1 - side;
        Ok(tree[ObjectId::ROOT].placement.address(side))
    }

    fn draft(
        &mut self,
        tree: &mut Tree,
        id: ObjectId,
        shop: &mut Workshop,
    ) -> Result<Option<Draft>> {
        let object = &mut tree[id];
        if matches!(object.body, Body::Gone) {
            return Ok(None);
        }
        let mut twins = match mem::replace(&mut object.placement, Placement::Unwritten) {
            Placement::Unwritten => None,
            Placement::Twin(replicas) => Some(replicas),
            // The shared copy is left alone, for any viewer that has the file open.
            Placement::Shared(..) => {
                self.stale.push(id);
                Some(Box::default())
            }
        };
        let (mut only, is_twin) = (Replica::default(), twins.is_some());
        let replica = twins.as_mut().map_or(&mut only, |replicas| &mut replicas[self.idle]);
        let first_blank = shop.blanks.len();
        let header = replica.update(object, shop)?;

        let slabs = replica.slabs();
        let size = header.len() + Note::size(slabs.len());
        let moves = size as u64 > replica.block.size;
        let room = match object.dataset() {
            _ if !is_twin => size,
            Some(dataset) if dataset.growing => size + Note::size(SPARE_SLABS),
            _ => size + size / 4,
        };
        let capacity = if moves {
            room.next_multiple_of(ALIGNMENT as usize)
        } else {
            replica.block.size as usize
        };
        if moves {
            shop.canvas.space.release(replica.block);
        }
        let last_record = object.dataset().and_then(|dataset| Some(dataset.records.last()?.0));
        let note = Note { capacity: capacity as u32, digest: object.digest(), last_record, slabs };
        let out = &mut shop.canvas.patches.bytes;
        note.encode(out);
        out.resize(header.start + capacity, 0);
        object.placement =
            twins.map_or(Placement::Shared(Extent::default(), note.slabs), Placement::Twin);
        let blanks = first_blank..shop.blanks.len();
        Ok(Some(Draft { id, note_end: header.start + size, header, blanks, capacity, moves }))
    }

    /// Fills in addresses and checksums.
    fn finish(&mut self, tree: &Tree, draft: &Draft, shop: &mut Workshop) {
        let bytes = &mut shop.canvas.patches.bytes;
        let mut holds_twin = false;
        for &Site { at, target } in &shop.blanks[draft.blanks.clone()] {
            let placement = &tree[target].placement;
            holds_twin |= matches!(placement, Placement::Twin(_));
            bytes[at..at + 8].copy_from_slice(&placement.address(self.idle).to_le_bytes());
        }
        Note::seal(&mut bytes[draft.header.start..draft.note_end], draft.header.len());

        let placement = &tree[draft.id].placement;
        shop.canvas.patches.place(
            placement.address(self.idle),
            draft.header.start..draft.header.start + draft.capacity,
        );
        // The other side cannot share an object that points into this one.
        if holds_twin && matches!(placement, Placement::Shared(..)) {
            self.stale.push(draft.id);
        }
    }

    /// Corrects the addresses of `moved` objects that `referrer` holds outside its header.
    fn retarget(
        &self,
        tree: &Tree,
        referrer: Referrer,
        moved: &BTreeSet<ObjectId>,
        shop: &mut Workshop,
    ) {
        let object = &tree[referrer.object];
        let Placement::Twin(replicas) = &object.placement else { return };
        let replica = &replicas[self.idle];
        let mut correct = |Site { at, target }: Site<u64>| {
            shop.canvas
                .patches
                .put(at, |out| _ = out.u64(tree[target].placement.address(self.idle)));
        };
        match referrer.link.map(|position| position as usize) {
            Some(position) => {
                let target = object.group().and_then(|group| group.links.at(position)?.target());
                replica
                    .link_site(position)
                    .zip(target)
                    .into_iter()
                    .for_each(|(at, target)| correct(Site { at, target }));
            }
            None => replica
                .attribute_sites()
                .filter(|site| moved.contains(&site.target))
                .for_each(correct),
        }
    }
}

/// Tells both replicas which chunks have changed, and returns whether there are replicas.
fn pass_on_changes(tree: &mut Tree, id: ObjectId) -> bool {
    let chunks = tree[id].dataset_mut().and_then(Dataset::chunks_mut);
    let changed_from =
        chunks.map_or(usize::MAX, |chunks| mem::replace(&mut chunks.changed_from, usize::MAX));
    let Placement::Twin(replicas) = &mut tree[id].placement else { return false };
    replicas.iter_mut().for_each(|replica| replica.chunk_tree.invalidate_from(changed_from));
    true
}

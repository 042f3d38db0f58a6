//! The objects of the file as of the next commit, and the way back to the last.

use alloc::boxed::Box;
use alloc::collections::BTreeSet;
use alloc::string::String;
use alloc::vec::Vec;
use core::{mem, ops};

use meshscribe_io::{Error, Result};

use super::chunks::Chunk;
use super::dataset::{Dataset, Layout};
use super::named::Named;
use super::object::{Attribute, Body, Group, Link, Object, Referrer};
use super::replica::Placement;
use super::{DatasetId, GroupId, ObjectId, Value};
use crate::canvas::Space;
use crate::structure::{attribute, object_header::MAX_MESSAGE_BYTES};

/// A change to a committed object. New links and rows need none: they follow the committed ones.
enum Undo {
    Unlink(usize, Link),
    NewAttribute,
    Attribute(usize, Box<Attribute>),
    Chunks(usize, Vec<Chunk>),
    Compact(Vec<u8>),
}

#[derive(Default)]
pub(crate) struct Tree {
    objects: Vec<Object>,
    /// The objects from here on are new since the last commit.
    committed: usize,
    /// The objects changed since the last commit, new ones included.
    pub(crate) dirty: Vec<ObjectId>,
    undo: Vec<(ObjectId, Undo)>,
    /// Who refers to whom, by target, other than through the link that an object was created with.
    referrers: BTreeSet<(ObjectId, Referrer)>,
    serial: u64,
}

impl ops::Index<ObjectId> for Tree {
    type Output = Object;

    fn index(&self, id: ObjectId) -> &Object {
        &self.objects[id.index()]
    }
}

impl ops::IndexMut<ObjectId> for Tree {
    fn index_mut(&mut self, id: ObjectId) -> &mut Object {
        &mut self.objects[id.index()]
    }
}

fn void_id() -> Error {
    Error::invalid("the id is of another file, or of an object that was rolled back or unlinked")
}

impl Tree {
    pub(crate) fn object(&self, id: ObjectId) -> Result<&Object> {
        self.objects
            .get(id.index())
            .filter(|object| !matches!(object.body, Body::Gone))
            .ok_or_else(void_id)
    }

    pub(crate) fn group(&self, id: GroupId) -> Result<&Group> {
        self.object(id.0)?.group().ok_or_else(void_id)
    }

    pub(crate) fn dataset(&self, id: DatasetId) -> Result<&Dataset> {
        self.object(id.0)?.dataset().ok_or_else(void_id)
    }

    pub(crate) fn datasets(&self) -> impl Iterator<Item = &Dataset> {
        self.objects.iter().filter_map(Object::dataset)
    }

    /// The objects that were created since the last commit.
    pub(crate) fn new_ids(&self) -> impl Iterator<Item = ObjectId> + use<> {
        (self.committed as u32..self.objects.len() as u32).map(ObjectId)
    }

    /// Whether `id` was created since the last commit, and still has the link that it came with.
    pub(crate) fn is_new_and_linked(&self, id: ObjectId) -> bool {
        let object = self.objects.get(id.index()).filter(|_| id.index() >= self.committed);
        object.is_some_and(|Object { parent, .. }| {
            let mut link = self[parent.object].group().zip(parent.link).into_iter();
            link.any(|(group, position)| group.links.at(position as usize).is_some())
        })
    }

    /// A dataset that is about to change.
    pub(crate) fn change_dataset(&mut self, id: DatasetId) -> Result<&mut Dataset> {
        self.dataset(id)?;
        self.touch(id.0).dataset_mut().ok_or_else(void_id)
    }

    /// The path by which the object was created.
    pub(crate) fn path(&self, id: ObjectId) -> String {
        let mut names = Vec::new();
        let mut object = self.objects.get(id.index());
        while let Some(&Object { parent: Referrer { object: parent, link: Some(link) }, .. }) =
            object
        {
            object = self.objects.get(parent.index());
            names.extend(
                object.and_then(Object::group).map(|group| group.links.name(link as usize)),
            );
        }
        names.reverse();
        alloc::format!("/{}", names.join("/"))
    }

    pub(crate) fn touch(&mut self, id: ObjectId) -> &mut Object {
        if !mem::replace(&mut self[id].dirty, true) {
            self.dirty.push(id);
        }
        &mut self[id]
    }

    pub(crate) fn has_changed(&self) -> bool {
        !self.dirty.is_empty()
    }

    fn remember(&mut self, id: ObjectId, undo: Undo) {
        if id.index() < self.committed {
            self.undo.push((id, undo));
        }
    }

    pub(crate) fn next_id(&self) -> Result<ObjectId> {
        u32::try_from(self.objects.len())
            .map(ObjectId)
            .map_err(|_| Error::invalid("the file has too many objects"))
    }

    /// Adds an object under [`next_id`](Self::next_id).
    pub(crate) fn add(&mut self, object: Object) {
        let id = ObjectId(self.objects.len() as u32);
        self.objects.push(object);
        self.touch(id);
    }

    pub(crate) fn link(&mut self, parent: GroupId, name: &str, link: Link) -> Referrer {
        if let Some(old) = link.target().and_then(|target| self.objects.get_mut(target.index())) {
            old.linked_again = true;
        }
        let position =
            self.touch(parent.0).group_mut().map(|group| group.links.push(name, link) as u32);
        Referrer { object: parent.0, link: position }
    }

    pub(crate) fn unlink(&mut self, parent: GroupId, position: usize) {
        let Some(group) = self.touch(parent.0).group_mut() else { return };
        group.removals += 1;
        if let Some(link) = group.links.replace(position, None) {
            self.remember(parent.0, Undo::Unlink(position, link));
        }
    }

    pub(crate) fn set_attribute(&mut self, id: ObjectId, name: &str, value: Value) -> Result<()> {
        let head = attribute::encode_head(name, &value.datatype, &value.dataspace)?;
        if head.len() > MAX_MESSAGE_BYTES {
            return Err(Error::invalid("the name and type together take over 64 KiB"));
        }
        let position = self[id].attributes.position(name);
        if position.is_none() && self[id].attributes.end() == usize::from(u16::MAX) {
            return Err(Error::invalid("an object can have at most 65,535 attributes"));
        }
        self.serial += 1;
        let attribute = Attribute { value, head, serial: self.serial };
        let attributes = &mut self.touch(id).attributes;
        let undo = match position {
            Some(at) => attributes
                .replace(at, Some(attribute))
                .map(|old| Undo::Attribute(at, Box::new(old))),
            None => {
                attributes.push(name, attribute);
                Some(Undo::NewAttribute)
            }
        };
        undo.into_iter().for_each(|undo| self.remember(id, undo));
        Ok(())
    }

    /// Notes that `old` were the dataset's chunks from `position` on.
    pub(crate) fn remember_chunks(&mut self, id: DatasetId, position: usize, old: Vec<Chunk>) {
        self.remember(id.0, Undo::Chunks(position, old));
    }

    pub(crate) fn remember_compact(&mut self, id: DatasetId, old: Vec<u8>) {
        self.remember(id.0, Undo::Compact(old));
    }

    pub(crate) fn roll_back(&mut self) {
        while let Some((id, undo)) = self.undo.pop() {
            let object = &mut self[id];
            match (undo, &mut object.body) {
                (Undo::NewAttribute, _) => object.attributes.pop(),
                (Undo::Attribute(position, old), _) => {
                    _ = object.attributes.replace(position, Some(*old))
                }
                (Undo::Unlink(position, old), Body::Group(group)) => {
                    _ = group.links.replace(position, Some(old))
                }
                (Undo::Chunks(position, old), Body::Dataset(dataset)) => {
                    dataset.chunks_mut().map(|chunks| chunks.replace_from(position, old));
                }
                (Undo::Compact(old), Body::Dataset(dataset)) => {
                    dataset.layout = Layout::Compact(old)
                }
                _ => {}
            }
        }
        self.objects.truncate(self.committed);
        for id in mem::take(&mut self.dirty) {
            let Some(object) = self.objects.get_mut(id.index()) else { continue };
            object.dirty = false;
            if let Some(group) = object.group_mut() {
                (group.counted..group.links.end()).for_each(|_| group.links.pop());
            }
            if let Some(dataset) = object.dataset_mut().filter(|dataset| dataset.growing) {
                dataset.shape[0] = dataset.committed_rows;
                dataset.mark_unclean(dataset.committed_rows);
            }
        }
    }

    /// Brings link counts and referrers up to date, and frees what no link leads to any more.
    pub(crate) fn count_links(&mut self, space: &mut Space) {
        let changed = self.dirty.len();
        let mut lost = Vec::new();
        for (id, undo) in &self.undo {
            if let (Undo::Unlink(position, Link::Hard(target)), Some(group)) =
                (undo, self[*id].group())
            {
                lost.extend((*position < group.counted).then_some(*target));
            }
        }
        for at in 0..changed {
            self.count_links_from(self.dirty[at]);
        }
        let mut orphans: Vec<_> = self.new_ids().filter(|&id| self[id].link_count == 0).collect();
        loop {
            for target in lost.drain(..) {
                let object = self.touch(target);
                object.link_count = object.link_count.saturating_sub(1);
                orphans.extend((object.link_count == 0).then_some(target));
            }
            let Some(orphan) = orphans.pop() else { break };
            let object = &mut self[orphan];
            object.attributes = Named::default();
            object.placement.release(space);
            match mem::replace(&mut object.body, Body::Gone) {
                Body::Dataset(dataset) => {
                    dataset.extents().for_each(|extent| space.release(extent))
                }
                Body::Group(group) => {
                    lost.extend(group.links.iter_from(0).filter_map(|entry| entry.2.target()))
                }
                _ => {}
            }
        }
    }

    fn count_links_from(&mut self, id: ObjectId) {
        let object = &self.objects[id.index()];
        for target in object.attributes.iter_from(0).flat_map(|entry| entry.2.value.targets()) {
            self.referrers.insert((target, Referrer { object: id, link: None }));
        }
        let Some(group) = self[id].group_mut() else { return };
        let new = mem::replace(&mut group.counted, group.links.end())..group.links.end();
        for position in new {
            let Some(target) =
                self[id].group().and_then(|group| group.links.at(position)?.target())
            else {
                continue;
            };
            let referrer = Referrer { object: id, link: Some(position as u32) };
            let object =
                if self[target].is_frozen() { &mut self[target] } else { self.touch(target) };
            object.link_count += 1;
            if object.parent != referrer {
                self.referrers.insert((target, referrer));
            }
        }
    }

    /// All that may hold the address of `id`.
    pub(crate) fn referrers(&self, id: ObjectId) -> impl Iterator<Item = Referrer> {
        let first = (id, Referrer { object: ObjectId::ROOT, link: None });
        let others = self
            .referrers
            .range(first..)
            .take_while(move |entry| entry.0 == id)
            .map(|entry| entry.1);
        others.chain((id != ObjectId::ROOT).then_some(self[id].parent))
    }

    /// Makes the present state the one to roll back to.
    pub(crate) fn commit(&mut self) {
        self.committed = self.objects.len();
        self.undo.clear();
        while let Some(id) = self.dirty.pop() {
            self[id].dirty = false;
            if let Some(dataset) = self[id].dataset_mut() {
                (dataset.committed_rows, dataset.held_back) = (dataset.rows(), false);
            }
        }
    }

    /// See [`Writer::finish`](super::Writer::finish).
    pub(crate) fn finish(&mut self, id: ObjectId) {
        let Some(objects @ [first, inner @ ..]) = self.objects.get(id.index()..) else { return };
        let (Referrer { object: parent, link: Some(position) }, Placement::Shared(block, _)) =
            (first.parent, &first.placement)
        else {
            return;
        };
        let is_settled = !self.has_changed()
            && self.referrers.is_empty()
            && objects.iter().all(|object| matches!(object.placement, Placement::Shared(..)))
            && inner.iter().all(|object| object.parent.object >= id);
        let link = Link::Finished(block.address);
        if let Some(group) = self[parent].group_mut().filter(|_| is_settled) {
            group.links.replace(position as usize, Some(link));
            self.objects.truncate(id.index());
            self.committed = id.index();
        }
    }

    /// A tree of an empty root group, which a rollback keeps.
    pub(crate) fn new(ordered: bool) -> Self {
        let mut tree = Self { committed: 1, ..Self::default() };
        let parent = Referrer { object: ObjectId::ROOT, link: None };
        tree.add(Object {
            link_count: 1,
            ..Object::new(Body::Group(Box::default()), ordered, parent)
        });
        tree
    }
}

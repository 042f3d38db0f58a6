//! A group, dataset or committed datatype as the writer knows it.

mod freeze;

use alloc::{boxed::Box, vec::Vec};

use meshscribe_io::Checksum;

use super::dataset::Dataset;
use super::named::Named;
use super::replica::Placement;
use super::{ObjectId, Value};
use crate::structure::object_header::MAX_MESSAGE_BYTES;

/// More attributes than this leave the header.
const MAX_COMPACT_ATTRIBUTES: usize = 32;

pub(crate) struct Object {
    pub(crate) body: Body,
    pub(crate) attributes: Named<Attribute>,
    /// Whether creation order is tracked.
    pub(crate) ordered: bool,
    /// The link that the object was created with.
    pub(crate) parent: Referrer,
    /// The hard links to it, as of the last commit.
    pub(crate) link_count: u32,
    pub(crate) placement: Placement,
    /// Whether it is among the tree's dirty objects.
    pub(crate) dirty: bool,
    /// Whether it was ever given a second link.
    pub(crate) linked_again: bool,
}

pub(crate) enum Body {
    Group(Box<Group>),
    Dataset(Box<Dataset>),
    /// A committed datatype's message.
    Datatype(Vec<u8>),
    /// The last link to it was removed, or it is frozen and only its placement is kept.
    Gone,
}

#[derive(Default)]
pub(crate) struct Group {
    pub(crate) links: Named<Link>,
    /// The links before this position are in their targets' counts.
    pub(crate) counted: usize,
    /// Changes with each removal, after which indexes are built anew.
    pub(crate) removals: u64,
}

pub(crate) enum Link {
    Hard(ObjectId),
    Soft(Box<str>),
    /// A hard link to the header at this address, whose object is no longer in memory.
    Finished(u64),
}

pub(crate) struct Attribute {
    pub(crate) value: Value,
    /// The message up to its data.
    pub(crate) head: Vec<u8>,
    /// Greater than that of every attribute that was set before.
    pub(crate) serial: u64,
}

/// An object that holds another's address, in a link or else in an attribute.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Referrer {
    pub(crate) object: ObjectId,
    pub(crate) link: Option<u32>,
}

impl Object {
    pub(crate) fn new(body: Body, ordered: bool, parent: Referrer) -> Self {
        let (attributes, placement) = (Named::default(), Placement::Unwritten);
        Self {
            body,
            attributes,
            ordered,
            parent,
            link_count: 0,
            placement,
            dirty: false,
            linked_again: false,
        }
    }

    /// See [`Writer::freeze`](super::Writer::freeze).
    pub(crate) fn is_frozen(&self) -> bool {
        matches!((&self.body, &self.placement), (Body::Gone, Placement::Shared(..)))
    }

    pub(crate) fn group(&self) -> Option<&Group> {
        if let Body::Group(group) = &self.body { Some(group) } else { None }
    }

    pub(crate) fn group_mut(&mut self) -> Option<&mut Group> {
        if let Body::Group(group) = &mut self.body { Some(group) } else { None }
    }

    pub(crate) fn dataset(&self) -> Option<&Dataset> {
        if let Body::Dataset(dataset) = &self.body { Some(dataset) } else { None }
    }

    pub(crate) fn dataset_mut(&mut self) -> Option<&mut Dataset> {
        if let Body::Dataset(dataset) = &mut self.body { Some(dataset) } else { None }
    }

    pub(crate) fn has_dense_attributes(&self) -> bool {
        let large = |attribute: &Attribute| {
            attribute.head.len() + attribute.value.stored_bytes() > MAX_MESSAGE_BYTES
        };
        self.attributes.len() > MAX_COMPACT_ATTRIBUTES
            || self.attributes.iter_from(0).any(|entry| large(entry.2))
    }

    /// A summary of all that another library could change without changing the header.
    pub(crate) fn digest(&self) -> u32 {
        let own = match &self.body {
            Body::Group(group) => group.links.digest(),
            Body::Dataset(dataset) => dataset.chunks().map_or(0, |chunks| chunks.digest()),
            _ => 0,
        };
        if !self.has_dense_attributes() {
            return own;
        }
        self.attributes.iter_from(0).fold(own, |digest, (_, _, attribute)| {
            let mut checksum = Checksum::of(&attribute.head);
            checksum.update(&attribute.value.bytes);
            digest.wrapping_add(checksum.crc)
        })
    }
}

impl Link {
    pub(crate) fn target(&self) -> Option<ObjectId> {
        if let Self::Hard(target) = self { Some(*target) } else { None }
    }

    pub(crate) fn path(&self) -> Option<&str> {
        if let Self::Soft(path) = self { Some(path) } else { None }
    }
}

//! One copy in the file of an object's header and indexes.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;
use core::mem;
use core::ops::Range;

use meshscribe_io::Result;

use super::ObjectId;
use super::dataset::{Dataset, Layout};
use super::object::{Attribute, Body, Group, Link, Object};
use super::value::Item;
use crate::canvas::{Canvas, Extent, Space};
use crate::structure::btree1::ChunkTree;
use crate::structure::dense_storage::{self, Dense, DenseAddresses, Members};
use crate::structure::fill_value::{self, Allocation};
use crate::structure::global_heap::{GlobalHeap, HeapPointer};
use crate::structure::object_header::{HeaderEncoder, kind};
use crate::structure::put::{NOWHERE, Put};
use crate::structure::{dataspace, layout, link, pipeline};

/// More links than this leave the header.
const MAX_COMPACT_LINKS: usize = 32;
/// Nor may their names and paths take more than this in it.
const MAX_COMPACT_LINK_BYTES: usize = 4096;

/// Where an object's metadata is.
pub(crate) enum Placement {
    Unwritten,
    /// One copy that both sides use, so it never changes: the header's block, and the indexes.
    Shared(Extent, Vec<Extent>),
    /// A copy for each side. One whose block is empty has yet to be written.
    Twin(Box<[Replica; 2]>),
}

impl Placement {
    /// The header's address, or the null reference.
    pub(crate) fn address(&self, side: usize) -> u64 {
        match self {
            Self::Unwritten => 0,
            Self::Shared(block, _) => block.address,
            Self::Twin(replicas) => replicas[side].block.address,
        }
    }

    pub(crate) fn release(&mut self, space: &mut Space) {
        let mut release = |block, slabs: Vec<Extent>| {
            [block].into_iter().chain(slabs).for_each(|extent| space.release(extent))
        };
        match mem::replace(self, Self::Unwritten) {
            Self::Unwritten => {}
            Self::Shared(block, slabs) => release(block, slabs),
            Self::Twin(replicas) => {
                replicas.iter().for_each(|replica| release(replica.block, replica.slabs()))
            }
        }
    }
}

/// Eight bytes that hold the address of an object.
#[derive(Clone, Copy)]
pub(crate) struct Site<Place> {
    pub(crate) at: Place,
    pub(crate) target: ObjectId,
}

/// What a replica is brought up to date with.
pub(crate) struct Workshop<'a> {
    pub(crate) canvas: Canvas<'a>,
    pub(crate) heap: &'a mut GlobalHeap,
    /// Places among the patches' bytes that wait for an address.
    pub(crate) blanks: Vec<Site<usize>>,
}

#[derive(Default)]
pub(crate) struct Replica {
    /// The header, its note, and room to grow.
    pub(crate) block: Extent,
    pub(crate) chunk_tree: ChunkTree,
    links: Option<Box<DenseLinks>>,
    attributes: Option<Box<DenseAttributes>>,
    /// By the attribute's position.
    items: BTreeMap<usize, StoredItems>,
}

struct DenseLinks {
    dense: Dense,
    removals: u64,
    /// The links from here on were written by the latest update.
    fresh_from: usize,
}

struct DenseAttributes {
    dense: Dense,
    newest: u64,
    sites: Sites,
}

/// An attribute's strings or lists in the global heap.
struct StoredItems {
    serial: u64,
    pointers: Vec<HeapPointer>,
    sites: Sites,
}

/// Addresses that are stored outside the header, under no checksum, and can be changed in place.
struct Sites {
    list: Vec<Site<u64>>,
    /// Whether the latest update wrote them.
    fresh: bool,
}

impl Replica {
    pub(crate) fn slabs(&self) -> Vec<Extent> {
        let links = self.links.as_ref().map(|links| &links.dense.pool);
        let attributes = self.attributes.as_ref().map(|attributes| &attributes.dense.pool);
        [Some(&self.chunk_tree.pool), links, attributes]
            .into_iter()
            .flatten()
            .flat_map(|pool| &pool.slabs)
            .copied()
            .collect()
    }

    /// The place of a link's address, unless the latest update wrote it.
    pub(crate) fn link_site(&self, position: usize) -> Option<u64> {
        Some(
            self.links
                .as_ref()
                .filter(|links| position < links.fresh_from)?
                .dense
                .end_of(position)?
                - 8,
        )
    }

    /// The places of the addresses in attributes, other than those that the latest update wrote.
    pub(crate) fn attribute_sites(&self) -> impl Iterator<Item = Site<u64>> {
        let dense = self.attributes.iter().map(|attributes| &attributes.sites);
        let all = dense.chain(self.items.values().map(|items| &items.sites));
        all.filter(|sites| !sites.fresh).flat_map(|sites| &sites.list).copied()
    }

    /// Writes what has changed in the indexes, and appends the header to the patches' bytes.
    pub(crate) fn update(&mut self, object: &Object, shop: &mut Workshop) -> Result<Range<usize>> {
        self.update_items(object, shop);
        self.update_attributes(object, shop)?;
        if let Some(group) = object.group() {
            self.update_links(group, object.ordered, shop)?;
        }
        let chunks = object.dataset().and_then(Dataset::chunks);
        let tree =
            chunks.map_or(NOWHERE, |chunks| self.chunk_tree.update(chunks, &mut shop.canvas));

        let (out, blanks) = (&mut shop.canvas.patches.bytes, &mut shop.blanks);
        let start = out.len();
        let mut header = HeaderEncoder::new(out, object.ordered);
        match &object.body {
            Body::Group(group) => self.group_messages(group, object.ordered, &mut header, blanks),
            Body::Dataset(dataset) => dataset_messages(dataset, tree, &mut header),
            Body::Datatype(encoded) => {
                header.message(kind::DATATYPE, |out| _ = out.bytes(encoded));
                // The C library needs a message that it can trade for a continuation.
                if object.attributes.len() == 0 {
                    header.message(kind::NIL, |out| _ = out.bytes(&[0; 16]));
                }
            }
            Body::Gone => {}
        }
        if object.link_count > 1 {
            header.reference_count(object.link_count);
        }
        if object.attributes.len() > 0 {
            let next = object.ordered.then_some(object.attributes.end() as u64);
            let dense = self
                .attributes
                .as_ref()
                .map_or(DenseAddresses::NONE, |attributes| attributes.dense.addresses);
            header.message(kind::ATTRIBUTE_INFO, |out| {
                dense_storage::encode_info(out, next, 2, dense)
            });
        }
        for (position, _, attribute) in
            object.attributes.iter_from(0).filter(|_| self.attributes.is_none())
        {
            let items = self.items.get(&position);
            header.numbered_message(kind::ATTRIBUTE, position as u16, |out| {
                attribute_message(attribute, items, out, blanks)
            });
        }
        header.finish();
        Ok(start..out.len())
    }

    fn group_messages(
        &self,
        group: &Group,
        ordered: bool,
        header: &mut HeaderEncoder,
        blanks: &mut Vec<Site<usize>>,
    ) {
        let next = ordered.then_some(group.links.end() as u64);
        let dense = self.links.as_ref().map_or(DenseAddresses::NONE, |links| links.dense.addresses);
        header.message(kind::LINK_INFO, |out| dense_storage::encode_info(out, next, 8, dense));
        header.group_info();
        if self.links.is_none() {
            for link in group.links.iter_from(0) {
                header.message(kind::LINK, |out| link_message(link, ordered, out, blanks));
            }
        }
    }

    fn update_links(&mut self, group: &Group, ordered: bool, shop: &mut Workshop) -> Result<()> {
        if let Some(outdated) = self.links.take_if(|links| links.removals != group.removals) {
            outdated.dense.pool.release(shop.canvas.space);
        }
        let bytes =
            |(_, name, link): (usize, &str, &Link)| name.len() + link.path().map_or(0, str::len);
        if self.links.is_none()
            && group.links.len() <= MAX_COMPACT_LINKS
            && group.links.iter_from(0).map(bytes).sum::<usize>() <= MAX_COMPACT_LINK_BYTES
        {
            return Ok(());
        }
        let links = self.links.get_or_insert_with(|| {
            let dense = Dense::new(Members::Links, ordered, &mut shop.canvas);
            Box::new(DenseLinks { dense, removals: group.removals, fresh_from: 0 })
        });
        links.fresh_from = links.dense.len();
        for link in group.links.iter_from(links.fresh_from) {
            links.dense.add(
                link.0,
                |at| group.links.name(at),
                &mut shop.canvas,
                |out| link_message(link, ordered, out, &mut shop.blanks),
            )?;
        }
        if links.dense.len() > links.fresh_from {
            links.dense.flush(&mut shop.canvas);
        }
        Ok(())
    }

    fn update_items(&mut self, object: &Object, shop: &mut Workshop) {
        self.items.retain(|&position, items| {
            items.sites.fresh = false;
            object.attributes.at(position).is_some_and(|attribute| attribute.serial == items.serial)
        });
        for (position, _, attribute) in
            object.attributes.iter_from(0).filter(|entry| !entry.2.value.items.is_empty())
        {
            self.items.entry(position).or_insert_with(|| store_items(attribute, shop));
        }
    }

    /// Attributes outside the header are all written anew when one of them changes.
    fn update_attributes(&mut self, object: &Object, shop: &mut Workshop) -> Result<()> {
        let newest = object.attributes.iter_from(0).map(|entry| entry.2.serial).max().unwrap_or(0);
        if let Some(outdated) = self.attributes.take_if(|attributes| attributes.newest != newest) {
            outdated.dense.pool.release(shop.canvas.space);
        }
        if let Some(current) = &mut self.attributes {
            current.sites.fresh = false;
        } else if object.has_dense_attributes() {
            let mut dense = Dense::new(Members::Attributes, object.ordered, &mut shop.canvas);
            let mut list = Vec::new();
            for (position, _, attribute) in object.attributes.iter_from(0) {
                let encode = |out: &mut Vec<u8>| {
                    attribute_message(attribute, self.items.get(&position), out, &mut shop.blanks)
                };
                let data = dense.add(
                    position,
                    |at| object.attributes.name(at),
                    &mut shop.canvas,
                    encode,
                )? + attribute.head.len() as u64;
                list.extend(
                    attribute
                        .value
                        .references
                        .iter()
                        .map(|&(at, target)| Site { at: data + at as u64, target }),
                );
            }
            dense.flush(&mut shop.canvas);
            self.attributes = Some(Box::new(DenseAttributes {
                dense,
                newest,
                sites: Sites { list, fresh: true },
            }));
        }
        Ok(())
    }
}

fn store_items(attribute: &Attribute, shop: &mut Workshop) -> StoredItems {
    let mut list = Vec::new();
    let store = |item: &Item| match item {
        Item::Text(text) => shop.heap.add(text.len() as u32, text, &mut shop.canvas).0,
        Item::References(targets) => {
            let zeros = alloc::vec![0; 8 * targets.len()];
            let (pointer, address) = shop.heap.add(targets.len() as u32, &zeros, &mut shop.canvas);
            let start = shop.canvas.patches.bytes.len() - zeros.len();
            for (i, &target) in targets.iter().enumerate() {
                shop.blanks.push(Site { at: start + 8 * i, target });
                list.push(Site { at: address + 8 * i as u64, target });
            }
            pointer
        }
    };
    let pointers = attribute.value.items.iter().map(store).collect();
    StoredItems { serial: attribute.serial, pointers, sites: Sites { list, fresh: true } }
}

fn link_message(
    (position, name, link): (usize, &str, &Link),
    ordered: bool,
    out: &mut Vec<u8>,
    blanks: &mut Vec<Site<usize>>,
) {
    link::encode(out, name, ordered.then_some(position as u64), link.path());
    if let Link::Finished(address) = *link {
        out.truncate(out.len() - 8);
        out.u64(address);
    }
    blanks.extend(link.target().map(|target| Site { at: out.len() - 8, target }));
}

fn attribute_message(
    attribute: &Attribute,
    items: Option<&StoredItems>,
    out: &mut Vec<u8>,
    blanks: &mut Vec<Site<usize>>,
) {
    let data = out.bytes(&attribute.head).len();
    out.bytes(items.map_or(&attribute.value.bytes, |items| items.pointers.as_flattened()));
    blanks.extend(
        attribute.value.references.iter().map(|&(at, target)| Site { at: data + at, target }),
    );
}

fn dataset_messages(dataset: &Dataset, tree: u64, header: &mut HeaderEncoder) {
    let allocation = match dataset.layout {
        Layout::Compact(_) => Allocation::Early,
        Layout::Contiguous(_) => Allocation::Late,
        Layout::Chunked(_) => Allocation::Incremental,
    };
    header.message(kind::DATASPACE, |out| dataspace::encode(out, &dataset.shape, dataset.growing));
    header.message(kind::DATATYPE, |out| _ = out.bytes(&dataset.encoded_type));
    header.message(kind::FILL_VALUE, |out| {
        fill_value::encode(out, allocation, dataset.fill.as_deref())
    });
    let size = dataset.datatype.size;
    if let Some(compression) = dataset.chunks().and_then(|chunks| chunks.compression) {
        header.message(kind::PIPELINE, |out| {
            pipeline::encode(out, compression.shuffle.then_some(size), compression.level)
        });
    }
    header.message(kind::LAYOUT, |out| match &dataset.layout {
        Layout::Compact(data) => layout::encode_compact(out, data),
        Layout::Contiguous(address) => {
            layout::encode_contiguous(out, address.unwrap_or(NOWHERE), dataset.bytes())
        }
        Layout::Chunked(chunks) => layout::encode_chunked(out, tree, &chunks.grid.chunk, size),
    });
}

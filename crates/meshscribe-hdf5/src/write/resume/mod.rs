//! Reopening a file that we wrote.
//!
//! Only the visible side is read. All space that it does not use is free, the idle side and the
//! remains of an unfinished commit included, so a crash leaves nothing to repair.

mod part;

use alloc::boxed::Box;
use alloc::collections::{BTreeMap, BTreeSet};
use alloc::{vec, vec::Vec};

use meshscribe_comm::{Communicator, SharedFile, Signature, Team};
use meshscribe_io::{Context, Error, Location, Parser, ReadOptions, Result, Source};

use super::chunks::Chunk;
use super::dataset::{self, Dataset};
use super::definition::encode_message;
use super::note::Note;
use super::object::{Body, Link, Object};
use super::region::{Region, for_each_box};
use super::replica::Placement;
use super::seal::{self, SEALED_BYTES};
use super::tree::Tree;
use super::value::{Item, is_variable, reference_offsets};
use super::{GroupId, NewDataset, ObjectId, Options, Value, Writer};
use crate::canvas::{ALIGNMENT, Extent, Space};
use crate::read::{Attributes, file::File};
use crate::slab::Slab;
use crate::structure::attribute::AttributeMessage;
use crate::structure::dense_storage::DenseStorage;
use crate::structure::global_heap::HeapId;
use crate::structure::layout::Layout;
use crate::structure::object_header::{self, ObjectHeader, PREFIX_BYTES, kind};
use crate::structure::{chunk_index, fill_value, pipeline};
use crate::{Class, Dataspace, LinkTarget, filter};

impl<'c> Writer<'c> {
    /// Reopens a file that a `Writer` created, as of its last commit.
    ///
    /// Objects are found with [`find`](Self::find) and its kin. The options apply to what is written
    /// from now on. A file that another library created or changed is refused, and left untouched.
    pub fn resume(
        location: impl Into<Location>,
        comm: &'c dyn Communicator,
        options: &Options,
    ) -> Result<Self> {
        let file = SharedFile::reopen(&location.into(), Team::new(comm), &options.write)?;
        Self::load(file, &[])
    }

    /// Loads the last commit, and keeps the `later` extents past its end from being reused.
    fn load(mut file: SharedFile<'c>, later: &[Extent]) -> Result<Self> {
        let (location, team) = (file.location().clone(), file.team());
        let loaded = load(&location, &mut file, later).in_file(&location);
        let (tree, space, end) = team.agree(Signature::new("resume"), loaded)?;
        let has_records = tree.datasets().any(|dataset| !dataset.records.is_empty());
        let mut writer = Self::new(file, tree, space);
        (writer.published_end, writer.has_records) = (end, has_records);
        Ok(writer)
    }
}

fn refused(why: &str) -> Error {
    Error::unsupported(format_args!(
        "{why}, so it cannot be extended safely; convert it first (`meshscribe convert`) and append to the copy"
    ))
}

fn changed() -> Error {
    refused("another program has changed the file since meshscribe wrote it")
}

fn require(holds: bool) -> Result<()> {
    if holds { Ok(()) } else { Err(changed()) }
}

/// The objects, the free space, and the end of the file.
fn load(
    location: &Location,
    shared: &mut SharedFile,
    later: &[Extent],
) -> Result<(Tree, Space, u64)> {
    // Nobody else may be writing the file, and a map saves several reads for each object.
    let file =
        File::open(Source::open(location, &ReadOptions::new().with_map(location.is_map_safe()))?)?;
    let start = seal::read_sealed(file.source())?
        .ok_or_else(|| refused("meshscribe did not write this file"))?;
    let (root, end) = seal::unseal(&start).ok_or_else(changed)?;
    let mut loader = Loader {
        file: &file,
        tree: Tree::new(false),
        ids: BTreeMap::from([(root, ObjectId::ROOT)]),
        addresses: vec![root],
        used: vec![Extent { address: 0, size: SEALED_BYTES as u64 }],
        collections: BTreeSet::new(),
    };
    // Attributes may refer to any object, so they wait until all are known.
    let mut found = Vec::new();
    while let Some(&address) = loader.addresses.get(found.len()) {
        let id = ObjectId(found.len() as u32);
        found.push(
            loader
                .object(id, address, shared)
                .map_err(|error| error.in_object(loader.tree.path(id)))?,
        );
    }
    for (id, (header, digest)) in (0..).map(ObjectId).zip(found) {
        let loaded = loader
            .attributes(id, &header)
            .and_then(|()| require(loader.tree[id].digest() == digest));
        loaded.map_err(|error| error.in_object(loader.tree.path(id)))?;
    }
    loader.used.extend(later);
    let used_end = later.iter().map(|extent| extent.end()).fold(end, u64::max);
    let mut space = loader.free_space(used_end, shared.len())?;
    loader.tree.count_links(&mut space);
    loader.tree.commit();
    Ok((loader.tree, space, end))
}

struct Loader<'a> {
    file: &'a File,
    tree: Tree,
    ids: BTreeMap<u64, ObjectId>,
    /// By id.
    addresses: Vec<u64>,
    used: Vec<Extent>,
    /// The global heap's collections that are in use.
    collections: BTreeSet<u64>,
}

impl Loader<'_> {
    /// Loads all of an object but its attributes. Returns its header, and the digest that it should have.
    fn object(
        &mut self,
        id: ObjectId,
        address: u64,
        shared: &mut SharedFile,
    ) -> Result<(ObjectHeader, u32)> {
        let space = &self.file.space;
        let header = ObjectHeader::read(space, address)?;
        let Some((note, true)) = Note::read(space, address)? else { return Err(changed()) };
        self.tree[id].ordered = object_header::is_ordered(&space.bytes(
            address,
            PREFIX_BYTES as u64,
            "object header",
        )?);
        if header.message(kind::LINK_INFO).is_some() {
            self.tree[id].body = Body::Group(Box::default());
            self.links(GroupId(id), &header)?;
        } else if id == ObjectId::ROOT {
            return Err(changed());
        } else if header.message(kind::DATASPACE).is_some() {
            let mut dataset = self.dataset(&header)?;
            dataset.records = note.records(space)?;
            require(
                dataset.records.last().is_none_or(|(_, last)| last.rows.end <= dataset.rows()),
            )?;
            self.used.extend(dataset.extents());
            if dataset.holds_strings() && dataset.stored {
                self.find_strings(&dataset, shared)?;
            }
            self.tree[id].body = Body::Dataset(Box::new(dataset));
        } else {
            self.tree[id].body = Body::Datatype(encode_message(
                &self.file.datatype(header.message(kind::DATATYPE))?,
            )?);
        }
        let block = Extent { address, size: note.capacity.into() };
        self.used.extend(note.slabs.iter().chain([&block]));
        self.tree[id].placement = Placement::Shared(block, note.slabs);
        Ok((header, note.digest))
    }

    fn links(&mut self, group: GroupId, header: &ObjectHeader) -> Result<()> {
        let space = &self.file.space;
        let compact = header
            .messages(kind::LINK)
            .map(|message| crate::Link::decode(message.body, space.widths));
        let mut links = compact.collect::<Result<Vec<_>>>()?;
        if let Some(dense) = header
            .message(kind::LINK_INFO)
            .map_or(Ok(None), |info| DenseStorage::open(space, info))?
        {
            dense.links(&mut links)?;
        }
        links.sort_by_key(|link| link.creation_order);
        for link in links {
            require(self.tree.group(group)?.links.get(&link.name).is_none())?;
            let new = self.tree.next_id()?;
            let (entry, address) = match link.target {
                LinkTarget::Soft(path) => (Link::Soft(path.into()), 0),
                LinkTarget::Hard(address) => {
                    (Link::Hard(*self.ids.entry(address.0).or_insert(new)), address.0)
                }
                _ => return Err(changed()),
            };
            let is_new = entry.target() == Some(new);
            let referrer = self.tree.link(group, &link.name, entry);
            if is_new {
                self.tree.add(Object::new(Body::Gone, false, referrer));
                self.addresses.push(address);
            }
        }
        Ok(())
    }

    fn dataset(&self, header: &ObjectHeader) -> Result<Dataset> {
        let (space, body) =
            (&self.file.space, |kind| header.message(kind).map(|message| message.body));
        let datatype = self.file.datatype(header.message(kind::DATATYPE))?;
        let dataspace = self.file.dataspace(header.message(kind::DATASPACE))?;
        let layout = Layout::decode(body(kind::LAYOUT).ok_or_else(changed)?, space.widths)?;
        let filters = body(kind::PIPELINE)
            .map_or(Ok(Vec::new()), |body| pipeline::decode(body, space.widths))?;
        let fill = fill_value::decode(
            kind::FILL_VALUE,
            body(kind::FILL_VALUE).ok_or_else(changed)?,
            space.widths,
        )?;

        let filter = |id| filters.iter().find(|filter| filter.id == id);
        let level =
            filter(filter::DEFLATE).and_then(|deflate| Some(*deflate.parameters.first()? as u8));
        let mut new = NewDataset::new(datatype.clone(), dataspace.shape())
            .with_deflate(level)
            .with_shuffle(filter(filter::SHUFFLE).is_some());
        if dataspace.max_shape().first() == Some(&Dataspace::UNLIMITED) {
            new = new.growing(0);
        }
        if !fill.is_empty() {
            new = new.with_fill(Value::raw(datatype, &[], fill.to_vec()));
        }
        let new = match &layout {
            Layout::Chunked(chunking) => new.with_chunk(&chunking.shape),
            Layout::Compact(_) => new.compact(),
            _ => new,
        };
        let mut dataset = new.resolve(None)?;
        let (rows, bytes) = (dataset.rows(), dataset.bytes());
        dataset.mark_unclean(rows);
        match (layout, &mut dataset.layout) {
            (Layout::Compact(stored), dataset::Layout::Compact(data))
                if stored.len() as u64 == bytes =>
            {
                *data = stored
            }
            (Layout::Contiguous { address, .. }, dataset::Layout::Contiguous(place)) => {
                address.map_or(Ok(()), |address| space.require_inside(address, bytes, "data"))?;
                (*place, dataset.stored) = (address, address.is_some() || bytes == 0);
            }
            (Layout::Chunked(chunking), dataset::Layout::Chunked(chunks)) => {
                let found = chunk_index::find(
                    space,
                    &chunking,
                    &dataspace,
                    &Slab::whole(dataspace.shape()),
                )?;
                found.iter().try_for_each(|chunk| {
                    space.require_inside(chunk.address, chunk.stored_len, "chunk")
                })?;
                if chunks.compression.is_none() {
                    let whole = found.len() as u64 == chunks.grid.count(rows);
                    require(
                        (whole || found.is_empty())
                            && found.iter().all(|chunk| chunk.stored_len == chunks.grid.bytes),
                    )?;
                    dataset.stored = whole;
                }
                let own = |chunk: &chunk_index::Chunk| Chunk {
                    number: chunk.number,
                    address: chunk.address,
                    size: chunk.stored_len as u32,
                };
                chunks.replace_from(0, found.iter().map(own));
            }
            _ => return Err(changed()),
        }
        Ok(dataset)
    }

    fn find_strings(&mut self, dataset: &Dataset, shared: &mut SharedFile) -> Result<()> {
        for_each_box(&dataset.shape, 0..Region::whole(&dataset.shape).len(), 1 << 16, |region| {
            let pointers = dataset.read_back(region, shared.sink())?;
            pointers.chunks(16).try_for_each(|pointer| self.heap_id(pointer).map(drop))
        })
    }

    /// Decodes a pointer into the global heap, and notes that its collection is in use.
    fn heap_id(&mut self, pointer: &[u8]) -> Result<Option<HeapId>> {
        let mut cursor = self.file.space.cursor(pointer, "heap pointer");
        cursor.skip(4)?;
        let id = HeapId::decode(&mut cursor)?;
        self.collections.extend(id.map(|id| id.collection));
        Ok(id)
    }

    fn attributes(&mut self, id: ObjectId, header: &ObjectHeader) -> Result<()> {
        if header.message(kind::ATTRIBUTE_INFO).is_none() {
            return Ok(());
        }
        for message in Attributes::read(self.file, header)?.messages() {
            let message = AttributeMessage::decode(message, self.file.space.widths)?;
            let value = self.value(&message)?;
            value.validate()?;
            self.tree.set_attribute(id, &message.name, value)?;
        }
        Ok(())
    }

    fn value(&mut self, message: &AttributeMessage) -> Result<Value> {
        let mut value = Value::empty(self.file.datatype(Some(message.datatype))?);
        value.dataspace = self.file.dataspace(Some(message.dataspace))?;
        let size = value.datatype.size();
        require(value.dataspace.len().saturating_mul(size as u64) == message.data.len() as u64)?;
        if message.data.is_empty() {
            return Ok(value);
        }
        if is_variable(&value.datatype.class) {
            let text = matches!(value.datatype.class, Class::VariableString(_));
            value.items = message
                .data
                .chunks(size)
                .map(|pointer| self.item(pointer, text))
                .collect::<Result<_>>()?;
            return Ok(value);
        }
        value.bytes = message.data.to_vec();
        let offsets = reference_offsets(&value.datatype);
        for at in (0..value.bytes.len())
            .step_by(size)
            .flat_map(|element| offsets.iter().map(move |at| element + at))
        {
            let bytes = value.bytes.get_mut(at..at + 8).ok_or_else(changed)?;
            value.references.extend(self.referent(bytes).map(|target| (at, target)));
            bytes.fill(0);
        }
        Ok(value)
    }

    fn item(&mut self, pointer: &[u8], text: bool) -> Result<Item> {
        let id = self.heap_id(pointer)?.ok_or_else(changed)?;
        self.file.with_heap_object(id, |bytes| match text {
            true => Ok(Item::Text(bytes.to_vec())),
            false => Ok(Item::References(
                bytes.chunks(8).filter_map(|address| self.referent(address)).collect(),
            )),
        })
    }

    /// `None` for the null reference, and for one to an object that was unlinked.
    fn referent(&self, address: &[u8]) -> Option<ObjectId> {
        self.ids.get(&Parser::little(address).u64().ok()?).copied()
    }

    fn free_space(&mut self, end: u64, file_len: u64) -> Result<Space> {
        for &address in &self.collections {
            let head = self.file.space.bytes(address, 16, "global heap")?;
            self.used.push(Extent { address, size: Parser::little(&head[8..]).u64()? });
        }
        self.used.retain(|extent| extent.size > 0);
        self.used.push(Extent { address: end, size: 0 });
        self.used.sort();
        let mut space = Space::new(end, file_len);
        let mut reached = 0;
        for &Extent { address, size } in &self.used {
            let aligned = (address | size).is_multiple_of(ALIGNMENT);
            require(aligned && address >= reached && address.saturating_add(size) <= end)?;
            if address > reached {
                space.free(Extent { address: reached, size: address - reached });
            }
            reached = address + size;
        }
        Ok(space)
    }
}

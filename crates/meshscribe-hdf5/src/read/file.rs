//! What all the handles to one file share.

use alloc::borrow::Cow;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use meshscribe_io::{Error, Result, Source};

use super::cache::Cache;
use super::group::Members;
use crate::structure::address_space::AddressSpace;
use crate::structure::global_heap::{Collection, HeapId};
use crate::structure::object_header::{Message, ObjectHeader, kind};
use crate::structure::shared_message::SharedMessages;
use crate::structure::superblock::Superblock;
use crate::structure::{dataspace, datatype};
use crate::{Dataspace, Datatype, fault};

const HEAP_CACHE_BYTES: u64 = 16 << 20;
const CHUNK_CACHE_BYTES: u64 = 64 << 20;

/// Well below the usual limit on open files.
const RELATED_FILES: u64 = 64;

pub(crate) struct File {
    pub(crate) space: AddressSpace,
    pub(crate) superblock: Superblock,
    pub(crate) shared: SharedMessages,
    pub(super) groups: Cache<u64, Members>,
    /// Decoded chunks of which a read took only a part, by address and length.
    pub(super) chunks: Cache<(u64, usize), Vec<u8>>,
    heaps: Cache<u64, Collection>,
    related: Cache<String, File>,
}

impl File {
    pub(crate) fn open(source: Source) -> Result<Self> {
        let Some(base) = Superblock::locate(&source)? else {
            let cause =
                if source.is_empty() { "the file is empty" } else { "it has no HDF5 signature" };
            return Err(Error::unknown_format(format_args!("not an HDF5 file: {cause}")));
        };
        let superblock = Superblock::read(&source, base)?;
        // A writer may have grown the file, and committed, since its length was taken.
        let source =
            if source.len() - base < superblock.end { source.refreshed()? } else { source };
        source.check_range(base, 0)?;
        let space = AddressSpace {
            source,
            base: superblock.base,
            widths: superblock.widths,
            declared_end: superblock.end,
        };
        let mut file = Self {
            // The links of a sound file always fit, however many there are.
            groups: Cache::new(space.end().saturating_mul(16)),
            chunks: Cache::new(CHUNK_CACHE_BYTES),
            heaps: Cache::new(HEAP_CACHE_BYTES),
            related: Cache::new(RELATED_FILES),
            shared: SharedMessages::default(),
            space,
            superblock,
        };
        file.refuse_split_file()?;
        if !file.source().options().salvage {
            file.require_whole()?;
        }
        if let Some(address) = file.superblock.extension {
            let extension = ObjectHeader::read(&file.space, address)?;
            if extension.message(kind::CACHE_IMAGE).is_some() {
                return Err(Error::unsupported(
                    "its metadata is in a cache image; `h5clear --image` puts it back in place",
                ));
            }
            file.shared = SharedMessages::read(&file.space, &extension)?;
        }
        Ok(file)
    }

    fn refuse_split_file(&self) -> Result<()> {
        let Some(address) = self.superblock.driver_info else { return Ok(()) };
        let driver = self.space.read(address, 16, "driver information")?;
        let is_family = driver.ends_with(b"NCSAfami") && self.superblock.end > self.space.end();
        if is_family || driver.ends_with(b"NCSAmult") {
            let cause = "this is one part of a family or multi file; join the parts with h5repart or h5repack";
            return Err(Error::unsupported(cause));
        }
        Ok(())
    }

    fn needed_len(&self) -> u64 {
        self.superblock.end.saturating_add(self.space.base)
    }

    pub(super) fn is_truncated(&self) -> bool {
        self.source().len() < self.needed_len()
    }

    pub(super) fn require_whole(&self) -> Result<()> {
        if !self.is_truncated() {
            return Ok(());
        }
        let (len, needed) = (self.source().len(), self.needed_len());
        Err(Error::truncated(format_args!(
            "the file is truncated: it has {len} of its {needed} bytes; \
             ReadOptions::with_salvage (--salvage) reads what remains"
        )))
    }

    pub(crate) fn source(&self) -> &Source {
        &self.space.source
    }

    pub(crate) fn body<'a>(&self, message: Message<'a>) -> Result<Cow<'a, [u8]>> {
        self.shared.resolve(&self.space, message)
    }

    pub(crate) fn datatype(&self, message: Option<Message>) -> Result<Datatype> {
        let message = message.ok_or_else(|| fault::damaged("it has no datatype"))?;
        datatype::decode(&self.space, &self.body(message)?)
    }

    pub(crate) fn dataspace(&self, message: Option<Message>) -> Result<Dataspace> {
        let message = message.ok_or_else(|| fault::damaged("it has no dataspace"))?;
        dataspace::decode(&self.body(message)?, self.space.widths)
    }

    pub(crate) fn with_heap_object<T>(
        &self,
        id: HeapId,
        then: impl FnOnce(&[u8]) -> Result<T>,
    ) -> Result<T> {
        let collection = self.heaps.get_or_make(id.collection, || {
            let collection = Collection::read(&self.space, id.collection)?;
            let size = collection.size() as u64;
            Ok((collection, size))
        })?;
        then(collection.get(id.index)?)
    }

    /// Opens a file that this one names.
    ///
    /// Files are moved together, and writers record the path that they were given, so a name that leads nowhere
    /// is also tried in this file's own folder, as the C library does.
    pub(super) fn related_source(&self, name: &str) -> Result<Source> {
        self.source().open_related(name).or_else(|error| match name.rsplit_once(['/', '\\']) {
            Some((_, bare)) if !bare.is_empty() => {
                self.source().open_related(bare).map_err(|_| error)
            }
            _ => Err(error),
        })
    }

    pub(super) fn related(&self, name: &str) -> Result<Arc<File>> {
        self.related.get_or_make(name.into(), || {
            let source = self.related_source(name)?;
            let file =
                Self::open(source.clone()).map_err(|error| error.in_file(source.location()))?;
            Ok((file, 1))
        })
    }
}

/// Names a file and an object in `error`. One that arose in another file keeps that file's name in its cause.
#[cold]
pub(super) fn blame(error: Error, file: &File, object: &str) -> Error {
    let location = file.source().location();
    let elsewhere = error.file().is_some_and(|name| name != alloc::format!("{location}"));
    let error = if elsewhere { Error::new(error.kind(), &error) } else { error };
    error.in_object(object).in_file(location)
}

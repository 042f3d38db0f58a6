//! The global heap, which holds variable-length data and the mappings of virtual datasets.

mod encode;

use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::Result;

use super::address_space::AddressSpace;
use super::cursor::Cursor;
use crate::fault;

pub(crate) use encode::{GlobalHeap, HeapPointer};

const WHAT: &str = "global heap";

#[derive(Clone, Copy, Debug)]
pub(crate) struct HeapId {
    pub(crate) collection: u64,
    pub(crate) index: u32,
}

impl HeapId {
    /// `None` for the null id.
    pub(crate) fn decode(c: &mut Cursor) -> Result<Option<Self>> {
        let (collection, index) = (c.optional_address()?, c.u32()?);
        Ok(collection.filter(|&address| address != 0).map(|collection| Self { collection, index }))
    }
}

pub(crate) struct Collection {
    bytes: Vec<u8>,
    /// Sorted by index.
    objects: Vec<(u16, Range<usize>)>,
}

impl Collection {
    pub(crate) fn read(space: &AddressSpace, address: u64) -> Result<Self> {
        // The collection and each object start with eight bytes and a length, padded to eight.
        let head_size = (8 + space.widths.length).next_multiple_of(8);
        let padding = head_size - 8 - space.widths.length;
        let head = space.read(address, head_size as u64, WHAT)?;
        let mut c = space.cursor(&head, WHAT);
        c.signature(b"GCOL")?;
        c.version(1..=1)?;
        c.skip(3)?;
        let bytes = space.read(address, c.length()?, WHAT)?;

        let mut c = space.cursor(&bytes, WHAT);
        c.skip(head_size)?;
        let mut objects = Vec::new();
        while c.rest().len() >= head_size {
            let index = c.u16()?;
            if index == 0 {
                break; // The rest is free space.
            }
            c.skip(6)?;
            let len = usize::try_from(c.length()?).unwrap_or(usize::MAX);
            c.skip(padding)?;
            let start = c.position();
            c.take_padded(len, 8)?;
            objects.push((index, start..start + len));
        }
        objects.sort_by_key(|(index, _)| *index);
        Ok(Self { bytes, objects })
    }

    pub(crate) fn size(&self) -> usize {
        self.bytes.len()
    }

    pub(crate) fn get(&self, index: u32) -> Result<&[u8]> {
        let found = self.objects.binary_search_by_key(&index, |(index, _)| u32::from(*index));
        let found = found
            .map_err(|_| fault::damaged(format_args!("the global heap has no object {index}")))?;
        Ok(&self.bytes[self.objects[found].1.clone()])
    }
}

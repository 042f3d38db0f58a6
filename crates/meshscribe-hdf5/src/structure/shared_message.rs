//! Messages that are stored once: in a committed datatype, or in a heap of the whole file.

use alloc::borrow::Cow;
use alloc::vec::Vec;

use meshscribe_io::Result;

use super::address_space::AddressSpace;
use super::fractal_heap::FractalHeap;
use super::object_header::{Message, ObjectHeader, kind};

/// Where a shared message really is.
pub(crate) enum Pointer<'a> {
    Header(u64),
    Heap(&'a [u8]),
}

impl<'a> Pointer<'a> {
    pub(crate) fn decode(space: &AddressSpace, body: &'a [u8]) -> Result<Self> {
        let mut c = space.cursor(body, "shared message");
        match (c.version(1..=3)?, c.u8()?) {
            (1, _) => c.skip(6 + c.widths.length)?,
            (3, 1) => return c.take(8).map(Self::Heap),
            _ => {}
        }
        c.address().map(Self::Header)
    }
}

/// The file's heaps of shared messages, each with a bit for every kind that it holds.
#[derive(Default)]
pub(crate) struct SharedMessages {
    heaps: Vec<(u16, u64)>,
}

impl SharedMessages {
    /// Reads the table that a superblock extension names, if it names one.
    pub(crate) fn read(space: &AddressSpace, extension: &ObjectHeader) -> Result<Self> {
        const WHAT: &str = "shared message table";
        let Some(message) = extension.message(kind::SHARED_MESSAGE_TABLE) else {
            return Ok(Self::default());
        };
        let mut c = space.cursor(message.body, WHAT);
        c.version(0..=0)?;
        let (address, count) = (c.address()?, c.u8()?);
        let bytes =
            space.read(address, 8 + u64::from(count) * (14 + 2 * c.widths.address as u64), WHAT)?;
        let mut c = space.cursor(&bytes, WHAT);
        c.signature(b"SMTB")?;
        c.final_checksum()?;
        let mut heaps = Vec::new();
        for _ in 0..count {
            c.skip(2)?;
            let kinds = c.u16()?;
            c.skip(10 + c.widths.address)?;
            heaps.extend(c.optional_address()?.map(|heap| (kinds, heap)));
        }
        Ok(Self { heaps })
    }

    /// The body of `message`, wherever it is stored.
    pub(crate) fn resolve<'a>(
        &self,
        space: &AddressSpace,
        message: Message<'a>,
    ) -> Result<Cow<'a, [u8]>> {
        if !message.shared {
            return Ok(Cow::Borrowed(message.body));
        }
        let body = match Pointer::decode(space, message.body)? {
            Pointer::Heap(id) => Some(self.fetch(space, message.kind, id)?),
            Pointer::Header(address) => {
                let header = ObjectHeader::read(space, address)?;
                header
                    .message(message.kind)
                    .filter(|found| !found.shared)
                    .map(|found| found.body.to_vec())
            }
        };
        body.map(Cow::Owned)
            .ok_or_else(|| crate::fault::damaged("a shared message is not where it is said to be"))
    }

    pub(crate) fn fetch(
        &self,
        space: &AddressSpace,
        message_kind: u16,
        id: &[u8],
    ) -> Result<Vec<u8>> {
        let bit =
            if message_kind == kind::OLD_FILL_VALUE { kind::FILL_VALUE } else { message_kind };
        let heap = self
            .heaps
            .iter()
            .find(|(kinds, _)| kinds.checked_shr(bit.into()).unwrap_or(0) & 1 != 0);
        let (_, heap) = heap.ok_or_else(|| {
            crate::fault::damaged("a message is shared, but the file has no heap for it")
        })?;
        FractalHeap::open(space, *heap)?.get(id)
    }
}

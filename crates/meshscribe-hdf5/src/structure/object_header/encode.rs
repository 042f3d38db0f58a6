//! The version 2 object header, always in one piece.

use alloc::vec::Vec;

use super::kind;
use crate::structure::put::Put;

/// The most bytes that one message holds.
pub(crate) const MAX_MESSAGE_BYTES: usize = 0xffff;
/// Signature, version, flags and a 4-byte size.
pub(crate) const PREFIX_BYTES: usize = 10;

/// A header that is being appended to a buffer.
pub(crate) struct HeaderEncoder<'a> {
    out: &'a mut Vec<u8>,
    start: usize,
    ordered: bool,
}

impl<'a> HeaderEncoder<'a> {
    /// `ordered` tracks and indexes the creation order of attributes.
    pub(crate) fn new(out: &'a mut Vec<u8>, ordered: bool) -> Self {
        let start = out.len();
        out.bytes(b"OHDR").u8(2).u8(if ordered { 0x0e } else { 0x02 }).u32(0);
        Self { out, start, ordered }
    }

    pub(crate) fn message<T>(&mut self, kind: u16, body: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        self.numbered_message(kind, 0, body)
    }

    pub(crate) fn numbered_message<T>(
        &mut self,
        kind: u16,
        creation_order: u16,
        body: impl FnOnce(&mut Vec<u8>) -> T,
    ) -> T {
        let constant =
            matches!(kind, kind::DATATYPE | kind::FILL_VALUE | kind::GROUP_INFO | kind::PIPELINE);
        let size_at = self.out.len() + 1;
        self.out.u8(kind as u8).u16(0).u8(constant.into());
        if self.ordered {
            self.out.u16(creation_order);
        }
        let start = self.out.len();
        let result = body(self.out);
        let size = self.out.len() - start;
        debug_assert!(size <= MAX_MESSAGE_BYTES, "sizes are checked when objects are defined");
        self.out[size_at..][..2].copy_from_slice(&(size as u16).to_le_bytes());
        result
    }

    /// Leaves all of a group's settings at their defaults.
    pub(crate) fn group_info(&mut self) {
        self.message(kind::GROUP_INFO, |out| _ = out.u8(0).u8(0));
    }

    /// Without this message, an object has one hard link.
    pub(crate) fn reference_count(&mut self, count: u32) {
        self.message(kind::REFERENCE_COUNT, |out| _ = out.u8(0).u32(count));
    }

    /// Ends the header with room for its checksum, which must wait until addresses are known.
    pub(crate) fn finish(self) {
        let size = (self.out.len() - self.start - PREFIX_BYTES) as u32;
        self.out[self.start + PREFIX_BYTES - 4..][..4].copy_from_slice(&size.to_le_bytes());
        self.out.u32(0);
    }
}

/// Whether the header that begins with `prefix` tracks creation order.
pub(crate) fn is_ordered(prefix: &[u8]) -> bool {
    prefix.get(5).is_some_and(|flags| flags & 0x04 != 0)
}

/// The bytes of the header that begins with `prefix`, if it has the form that we write.
pub(crate) fn total_size(prefix: &[u8]) -> Option<u64> {
    match *prefix.first_chunk::<PREFIX_BYTES>()? {
        [b'O', b'H', b'D', b'R', 2, 0x02 | 0x0e, ref size @ ..] => {
            Some(u64::from(u32::from_le_bytes(*size)) + PREFIX_BYTES as u64 + 4)
        }
        _ => None,
    }
}

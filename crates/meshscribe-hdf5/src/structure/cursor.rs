//! Reading the fields that all structures are made of.

use alloc::string::String;
use core::fmt::Display;
use core::ops::RangeInclusive;

use byteorder::{ByteOrder, LittleEndian};
use meshscribe_io::{Error, Result};

use super::checksum::lookup3;
use crate::fault;

/// How many bytes a file gives to addresses and to lengths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Widths {
    pub(crate) address: usize,
    pub(crate) length: usize,
}

/// The bytes needed for numbers up to `max`.
pub(crate) fn bytes_for(max: u64) -> usize {
    max.checked_ilog2().unwrap_or(0) as usize / 8 + 1
}

/// A position in the bytes of one structure, whose name goes into every error.
#[derive(Clone)]
pub(crate) struct Cursor<'a> {
    bytes: &'a [u8],
    position: usize,
    pub(crate) widths: Widths,
    what: &'static str,
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(bytes: &'a [u8], widths: Widths, what: &'static str) -> Self {
        Self { bytes, position: 0, widths, what }
    }

    pub(crate) fn position(&self) -> usize {
        self.position
    }

    pub(crate) fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    #[cold]
    pub(crate) fn damaged(&self, fault: impl Display) -> Error {
        fault::damaged(format_args!("the {} {fault}", self.what))
    }

    /// Fails with `fault` unless `holds`.
    pub(crate) fn require(&self, holds: bool, fault: &str) -> Result<()> {
        if holds { Ok(()) } else { Err(self.damaged(fault)) }
    }

    #[inline]
    pub(crate) fn take(&mut self, len: usize) -> Result<&'a [u8]> {
        let bytes = self.rest().get(..len).ok_or_else(|| self.damaged("ends too early"))?;
        self.position += len;
        Ok(bytes)
    }

    pub(crate) fn skip(&mut self, len: usize) -> Result<()> {
        self.take(len).map(drop)
    }

    /// Takes a field that is padded to a multiple of `alignment`.
    pub(crate) fn take_padded(&mut self, len: usize, alignment: usize) -> Result<&'a [u8]> {
        let bytes = self.take(len)?;
        self.position += (len.next_multiple_of(alignment) - len).min(self.rest().len());
        Ok(bytes)
    }

    /// Takes bytes that follow their count, which is `width` bytes wide.
    pub(crate) fn take_counted(&mut self, width: usize) -> Result<&'a [u8]> {
        let len = self.uint(width)?;
        self.take(usize::try_from(len).unwrap_or(usize::MAX))
    }

    /// Takes a NUL-terminated name that is padded to a multiple of `alignment`.
    pub(crate) fn name(&mut self, alignment: usize) -> Result<String> {
        let len = until_nul(self.rest()).len();
        Ok(text(&self.take_padded(len + 1, alignment)?[..len]))
    }

    pub(crate) fn u8(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    pub(crate) fn u16(&mut self) -> Result<u16> {
        self.take(2).map(LittleEndian::read_u16)
    }

    pub(crate) fn u32(&mut self) -> Result<u32> {
        self.take(4).map(LittleEndian::read_u32)
    }

    pub(crate) fn u64(&mut self) -> Result<u64> {
        self.take(8).map(LittleEndian::read_u64)
    }

    /// An unsigned number of any width, whose value must fit 64 bits.
    pub(crate) fn uint(&mut self, width: usize) -> Result<u64> {
        let (low, high) = self.take(width)?.split_at(width.min(8));
        self.require(high.iter().all(|&byte| byte == 0), "holds a number wider than 64 bits")?;
        Ok(if low.is_empty() { 0 } else { LittleEndian::read_uint(low, low.len()) })
    }

    /// A number of which all ones means "none" or "unlimited".
    pub(crate) fn optional_uint(&mut self, width: usize) -> Result<Option<u64>> {
        if self.rest().get(..width).is_some_and(|bytes| bytes.iter().all(|&byte| byte == 0xff)) {
            return self.skip(width).map(|()| None);
        }
        self.uint(width).map(Some)
    }

    pub(crate) fn length(&mut self) -> Result<u64> {
        self.uint(self.widths.length)
    }

    pub(crate) fn optional_address(&mut self) -> Result<Option<u64>> {
        self.optional_uint(self.widths.address)
    }

    pub(crate) fn address(&mut self) -> Result<u64> {
        self.optional_address()?.ok_or_else(|| self.damaged("lacks an address"))
    }

    pub(crate) fn signature(&mut self, expected: &[u8; 4]) -> Result<()> {
        let found = self.take(4)?;
        self.require(found == expected, "has no signature")
    }

    pub(crate) fn version(&mut self, known: RangeInclusive<u8>) -> Result<u8> {
        let version = self.u8()?;
        if !known.contains(&version) {
            return Err(fault::unsupported(format_args!("version {version} of the {}", self.what)));
        }
        Ok(version)
    }

    /// Reads a checksum and holds all the bytes before it against it.
    pub(crate) fn checksum(&mut self) -> Result<()> {
        let computed = lookup3(&self.bytes[..self.position]);
        fault::unless_equal(self.u32()?, computed, self.what)
    }

    /// Verifies the checksum in the last four bytes.
    pub(crate) fn final_checksum(&self) -> Result<()> {
        Self { position: self.bytes.len().saturating_sub(4), ..*self }.checksum()
    }
}

pub(crate) fn until_nul(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().position(|&byte| byte == 0).unwrap_or(bytes.len())]
}

/// Decodes UTF-8, or else Latin-1, which loses no byte.
pub(crate) fn text(bytes: &[u8]) -> String {
    str::from_utf8(bytes)
        .map_or_else(|_| bytes.iter().copied().map(char::from).collect(), String::from)
}

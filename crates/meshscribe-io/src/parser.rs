//! A bounds-checked cursor over metadata.

use byteorder::{BigEndian, ByteOrder, LittleEndian};

use crate::{Endian, Error, Result};

/// A cursor over bytes. Running out of them is an error, never a panic.
#[derive(Clone, Debug)]
pub struct Parser<'a> {
    bytes: &'a [u8],
    position: usize,
    endian: Endian,
}

impl<'a> Parser<'a> {
    /// A cursor that reads little-endian numbers.
    pub fn little(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0, endian: Endian::Little }
    }

    /// A cursor that reads big-endian numbers.
    pub fn big(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0, endian: Endian::Big }
    }

    /// How many bytes have been consumed.
    #[inline]
    pub fn position(&self) -> usize {
        self.position
    }

    /// The bytes not yet consumed.
    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.position..]
    }

    /// Consumes `len` bytes.
    #[inline]
    pub fn take(&mut self, len: u64) -> Result<&'a [u8]> {
        let rest = self.rest();
        let taken = usize::try_from(len).ok().and_then(|len| rest.get(..len)).ok_or_else(|| {
            let left = rest.len();
            Error::corrupt(format_args!("a field needs {len} bytes where {left} remain"))
        })?;
        self.position += taken.len();
        Ok(taken)
    }

    /// Passes over `len` bytes.
    #[inline]
    pub fn skip(&mut self, len: u64) -> Result<()> {
        self.take(len).map(drop)
    }

    /// Consumes an unsigned integer of 0 to 8 bytes.
    #[inline]
    pub fn uint(&mut self, width: usize) -> Result<u64> {
        match (width, self.endian) {
            (0, _) => Ok(0),
            (1..=8, Endian::Little) => Ok(LittleEndian::read_uint(self.take(width as u64)?, width)),
            (1..=8, Endian::Big) => Ok(BigEndian::read_uint(self.take(width as u64)?, width)),
            _ => Err(Error::unsupported(format_args!("integers of {width} bytes are not read"))),
        }
    }

    /// Consumes one byte.
    #[inline]
    pub fn u8(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    /// Consumes two bytes.
    #[inline]
    pub fn u16(&mut self) -> Result<u16> {
        Ok(self.uint(2)? as u16)
    }

    /// Consumes four bytes.
    #[inline]
    pub fn u32(&mut self) -> Result<u32> {
        Ok(self.uint(4)? as u32)
    }

    /// Consumes eight bytes.
    #[inline]
    pub fn u64(&mut self) -> Result<u64> {
        self.uint(8)
    }
}

//! Numbers to and from a file's type and byte order.

use crate::array::{Scratch, pieces};
use crate::simd::vectorized;
use crate::values::check_range;
use crate::{Array, ArrayMut, Error, Result, ScalarType, Values};

/// A byte order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Endian {
    /// Least significant byte first.
    Little,
    /// Most significant byte first.
    Big,
}

impl Endian {
    /// This machine's order.
    pub const NATIVE: Self = if cfg!(target_endian = "big") { Self::Big } else { Self::Little };
}

/// How a file stores numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Encoding {
    /// Their type.
    pub scalar_type: ScalarType,
    /// Their byte order.
    pub endian: Endian,
}

impl Encoding {
    /// Little-endian values of a type.
    pub const fn little(scalar_type: ScalarType) -> Self {
        Self { scalar_type, endian: Endian::Little }
    }

    /// Big-endian values of a type.
    pub const fn big(scalar_type: ScalarType) -> Self {
        Self { scalar_type, endian: Endian::Big }
    }

    /// Bytes per value.
    #[inline]
    pub const fn size(self) -> usize {
        self.scalar_type.size()
    }

    /// Whether values of `scalar_type` in memory already are these bytes.
    #[inline]
    pub fn is_native(self, scalar_type: ScalarType) -> bool {
        self.scalar_type == scalar_type && !self.swaps()
    }

    #[inline]
    fn swaps(self) -> bool {
        self.endian != Endian::NATIVE && self.size() > 1
    }

    /// Fills `out` with the bytes of `values`, starting from value number `first`.
    pub fn encode(self, values: &dyn Values, first: usize, out: &mut [u8]) -> Result<()> {
        let size = self.size();
        let len = out.len() / size;
        self.check_bytes(out.len(), len)?;
        check_range(first, len, values.len())?;
        let same_type = values.scalar_type() == self.scalar_type;
        if let Some(array) = values.as_array(first..first + len).filter(|_| same_type) {
            self.reorder(array.as_bytes(), out);
            return Ok(());
        }
        let mut scratch = Scratch::new();
        for piece in pieces(len, Scratch::LEN) {
            let mut staged = scratch.array(self.scalar_type, piece.len());
            values.copy_to(first + piece.start, staged.reborrow())?;
            self.reorder(staged.as_bytes_mut(), &mut out[piece.start * size..piece.end * size]);
        }
        Ok(())
    }

    /// Fills `out` with the values that `bytes` encode, converted and checked.
    pub fn decode(self, bytes: &[u8], mut out: ArrayMut<'_>) -> Result<()> {
        self.check_bytes(bytes.len(), out.len())?;
        if out.scalar_type() == self.scalar_type {
            self.reorder(bytes, out.as_bytes_mut());
            return Ok(());
        }
        let (mut scratch, size) = (Scratch::new(), self.size());
        for piece in pieces(out.len(), Scratch::LEN) {
            let mut staged = scratch.array(self.scalar_type, piece.len());
            self.reorder(&bytes[piece.start * size..piece.end * size], staged.as_bytes_mut());
            out.slice(piece).copy_from(&staged.view())?;
        }
        Ok(())
    }

    /// The values that `bytes` encode, in their own type.
    pub fn decode_array(self, bytes: &[u8]) -> Result<Array<'static>> {
        let mut array = Array::zeros(self.scalar_type, bytes.len() / self.size())?;
        self.decode(bytes, array.to_mut())?;
        Ok(array)
    }

    /// Turns bytes in this order into this machine's, or back.
    pub fn reorder_in_place(self, bytes: &mut [u8]) {
        macro_rules! swap {
            ($Word:ty) => {
                vectorized(
                    #[inline(always)]
                    || {
                        for word in bytes.as_chunks_mut().0 {
                            *word = <$Word>::from_be_bytes(*word).to_le_bytes();
                        }
                    },
                )
            };
        }
        match self.size() {
            _ if !self.swaps() => {}
            2 => swap!(u16),
            4 => swap!(u32),
            _ => swap!(u64),
        }
    }

    fn reorder(self, from: &[u8], to: &mut [u8]) {
        macro_rules! swap {
            ($Word:ty) => {
                vectorized(
                    #[inline(always)]
                    || {
                        for (to, from) in to.as_chunks_mut().0.iter_mut().zip(from.as_chunks().0) {
                            *to = <$Word>::from_be_bytes(*from).to_le_bytes();
                        }
                    },
                )
            };
        }
        match self.size() {
            _ if !self.swaps() => to.copy_from_slice(from),
            2 => swap!(u16),
            4 => swap!(u32),
            _ => swap!(u64),
        }
    }

    #[inline]
    fn check_bytes(self, bytes: usize, len: usize) -> Result<()> {
        if len.checked_mul(self.size()) == Some(bytes) {
            return Ok(());
        }
        let name = self.scalar_type;
        Err(Error::invalid(format_args!("{bytes} bytes are not {len} values of {name}")))
    }
}

//! From stored elements to the caller's numbers.

use alloc::vec::Vec;

use meshscribe_io::{
    Array, ArrayMut, Encoding, Endian, Error, ErrorKind, Result, Scalar, ScalarType,
};

use crate::datatype::{BitMeaning, FloatFields};
use crate::{BitLayout, Class, Datatype, fault};

/// How a type's numbers are stored.
#[derive(Clone, Copy)]
pub(super) enum Numbers {
    Ordinary(Encoding),
    Unusual { layout: BitLayout, size: usize },
}

impl Numbers {
    /// Array types give their elements, one after another.
    pub(super) fn of(datatype: &Datatype) -> Result<Self> {
        match datatype.class {
            Class::Number(scalar_type, endian) => {
                Ok(Self::Ordinary(Encoding { scalar_type, endian }))
            }
            Class::Unusual(layout) | Class::Bitfield(layout) => {
                Ok(Self::Unusual { layout, size: datatype.size() })
            }
            Class::Enum(ref inner, _) | Class::Array(ref inner, _) => Self::of(inner),
            _ => Err(mismatch(datatype, "numbers")),
        }
    }

    pub(super) fn size(self) -> usize {
        match self {
            Self::Ordinary(encoding) => encoding.size(),
            Self::Unusual { size, .. } => size,
        }
    }

    pub(super) fn scalar_type(self) -> ScalarType {
        match self {
            Self::Ordinary(encoding) => encoding.scalar_type,
            Self::Unusual { layout, .. } => layout.scalar_type(),
        }
    }

    /// Converts all of `bytes`, with a check on each value.
    pub(super) fn decode(self, bytes: &[u8], out: ArrayMut<'_>) -> Result<()> {
        let (layout, size) = match self {
            Self::Ordinary(encoding) => return encoding.decode(bytes, out),
            Self::Unusual { layout, size } => (layout, size),
        };
        match layout.meaning {
            BitMeaning::Signed => {
                widen(bytes, size, out, |bytes| i64::try_from(layout.integer(bytes)).ok())
            }
            BitMeaning::Unsigned => {
                widen(bytes, size, out, |bytes| u64::try_from(layout.integer(bytes)).ok())
            }
            BitMeaning::Float(fields) => {
                widen(bytes, size, out, |bytes| fields.value(layout.bits(bytes)))
            }
        }
    }
}

/// The error for asking `datatype` for what it does not hold.
#[cold]
pub(super) fn mismatch(datatype: &Datatype, wanted: &str) -> Error {
    match datatype.class() {
        Class::Unsupported(what) => fault::unsupported(format_args!("a {what}")),
        _ => Error::invalid(format_args!("holds {datatype}, not {wanted}")),
    }
}

fn widen<T: Scalar>(
    bytes: &[u8],
    size: usize,
    mut out: ArrayMut<'_>,
    value: impl Fn(&[u8]) -> Option<T>,
) -> Result<()> {
    const PIECE: usize = 1024;
    for (number, piece) in bytes.chunks(PIECE * size).enumerate() {
        let Some(wide) = piece.chunks_exact(size).map(&value).collect::<Option<Vec<T>>>() else {
            return Err(Error::new(
                ErrorKind::OutOfRange,
                format_args!("a value does not fit {}", T::TYPE),
            ));
        };
        out.slice(number * PIECE..number * PIECE + wide.len()).copy_from(&Array::from(&wide))?;
    }
    Ok(())
}

fn field(bits: u128, at: u32, len: u32) -> u128 {
    bits >> at & u128::MAX >> (128 - len)
}

impl BitLayout {
    fn bits(&self, element: &[u8]) -> u128 {
        let append = |bits: u128, byte: &u8| bits << 8 | u128::from(*byte);
        match self.endian {
            Endian::Little => element.iter().rfold(0, append),
            Endian::Big => element.iter().fold(0, append),
        }
    }

    /// The value of an integer element, saturating.
    pub(crate) fn integer(&self, element: &[u8]) -> i128 {
        let (value, unused) = (
            field(self.bits(element), self.offset.into(), self.precision.into()),
            128 - self.precision,
        );
        match self.meaning {
            BitMeaning::Signed => (value << unused).cast_signed() >> unused,
            _ => i128::try_from(value).unwrap_or(i128::MAX),
        }
    }
}

impl FloatFields {
    /// `None` for a finite value that is too large for `f64`.
    fn value(&self, bits: u128) -> Option<f64> {
        let sign = if field(bits, self.sign_at.into(), 1) == 1 { -1.0 } else { 1.0 };
        let exponent = field(bits, self.exponent_at.into(), self.exponent_bits.into()) as i64;
        let mantissa = field(bits, self.mantissa_at.into(), self.mantissa_bits.into());
        let fraction_bits = self.mantissa_bits - u8::from(!self.implied_one);
        if exponent == (1 << self.exponent_bits) - 1 {
            return Some(if mantissa & ((1 << fraction_bits) - 1) == 0 {
                sign * f64::INFINITY
            } else {
                f64::NAN
            });
        }
        let significand = mantissa | u128::from(self.implied_one && exponent > 0) << fraction_bits;
        // Three factors, each a normal number, reach every power that matters.
        let power =
            (exponent.max(1) - i64::from(self.bias) - i64::from(fraction_bits)).clamp(-3000, 3000);
        let two_to = |power: i64| f64::from_bits(((1023 + power) as u64) << 52);
        let value = sign
            * significand as f64
            * two_to(power / 3)
            * two_to(power / 3)
            * two_to(power - power / 3 * 2);
        value.is_finite().then_some(value)
    }
}

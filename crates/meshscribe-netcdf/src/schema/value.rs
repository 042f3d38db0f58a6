//! Elements of any type, in memory.

use alloc::borrow::Cow;
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use meshscribe_io::{Array, Scalar};

use super::{Type, decode_text};

/// The value of an attribute, or elements of a variable of any type.
///
/// Text, a number, and a slice or `Vec` of numbers all convert into one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Characters, in no stated encoding.
    Text(Vec<u8>),
    /// Numbers, or the values of an enum.
    Numbers(Array<'static>),
    /// netCDF-4 strings.
    Strings(Vec<String>),
    /// The bytes of opaque elements, one after another.
    Opaque(Vec<u8>),
    /// Each element of a variable-length type.
    Sequences(Vec<Value>),
    /// Each member of a compound type, with its values for all the elements.
    Compound(Vec<(String, Value)>),
    /// An attribute that cannot be read, and why.
    Unreadable(String),
}

impl Value {
    /// The text, as [`decode_text`] reads it, or a lone string.
    pub fn text(&self) -> Option<Cow<'_, str>> {
        match self {
            Self::Text(bytes) => Some(decode_text(bytes)),
            Self::Strings(strings) if strings.len() == 1 => Some(strings[0].as_str().into()),
            _ => None,
        }
    }

    /// The numbers.
    pub fn numbers(&self) -> Option<&Array<'static>> {
        match self {
            Self::Numbers(array) => Some(array),
            _ => None,
        }
    }

    /// The first number, if it is whole.
    pub fn integer(&self) -> Option<i64> {
        self.numbers()?.get(0)
    }

    /// The first number.
    pub fn float(&self) -> Option<f64> {
        self.numbers()?.get(0)
    }

    /// The type of the elements, unless it is user-defined.
    pub fn ty(&self) -> Option<Type> {
        match self {
            Self::Text(_) => Some(Type::Char),
            Self::Numbers(array) => Some(array.scalar_type().into()),
            Self::Strings(_) => Some(Type::String),
            _ => None,
        }
    }

    /// Numbers as they are, and characters as `u8`.
    pub(crate) fn as_array(&self) -> Option<Array<'_>> {
        match self {
            Self::Text(bytes) => Some(bytes.into()),
            _ => self.numbers().map(Array::view),
        }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text.into())
    }
}

impl From<Array<'_>> for Value {
    fn from(array: Array<'_>) -> Self {
        Self::Numbers(array.into_owned())
    }
}

impl<T: Scalar> From<Vec<T>> for Value {
    fn from(numbers: Vec<T>) -> Self {
        Self::Numbers(numbers.into())
    }
}

impl<T: Scalar> From<&[T]> for Value {
    fn from(numbers: &[T]) -> Self {
        numbers.to_vec().into()
    }
}

macro_rules! from_number {
    ($($T:ty)*) => {$(
        impl From<$T> for Value {
            fn from(number: $T) -> Self {
                vec![number].into()
            }
        }
    )*};
}

from_number!(i8 u8 i16 u16 i32 u32 i64 u64 f32 f64);

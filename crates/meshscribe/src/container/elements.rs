//! Elements of any type that netCDF or HDF5 has.

use crate::Array;

/// Consecutive elements of an array, in row-major order.
#[derive(Clone, Debug, PartialEq)]
pub enum Elements {
    /// Numbers. Half precision is widened to `f32`, and `long double` rounded to `f64`.
    Numbers(Array<'static>),
    /// Integers, and names for some of their values.
    Enums(Array<'static>, Vec<(String, i128)>),
    /// netCDF characters: each row of the last dimension is a text.
    Characters(Vec<u8>),
    /// Texts in fields of this many bytes, padded with NULs.
    FixedStrings(usize, Vec<u8>),
    /// Texts of any length. An HDF5 reference is the path of its object, or empty.
    Strings(Vec<String>),
    /// Uninterpreted elements of this many bytes.
    Opaque(usize, Vec<u8>),
    /// Elements that each hold any number of others.
    Sequences(Vec<Elements>),
    /// This many compound elements, member by member.
    Compounds(usize, Vec<Member>),
}

/// One member of compound [`Elements`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Member {
    /// Its name.
    pub name: String,
    /// The shape that it has in each compound; empty for a single value.
    pub shape: Vec<u64>,
    /// Its values in the first compound, then those in the second, and so on.
    pub values: Elements,
}

impl Member {
    /// How many values it has in each compound.
    pub fn values_each(&self) -> usize {
        self.shape.iter().product::<u64>() as usize
    }
}

impl Elements {
    /// The number of elements.
    pub fn len(&self) -> usize {
        match self {
            Self::Numbers(numbers) | Self::Enums(numbers, _) => numbers.len(),
            Self::Characters(bytes) => bytes.len(),
            Self::FixedStrings(size, bytes) | Self::Opaque(size, bytes) => {
                bytes.len() / size.max(&1)
            }
            Self::Strings(strings) => strings.len(),
            Self::Sequences(sequences) => sequences.len(),
            Self::Compounds(len, _) => *len,
        }
    }

    /// Whether there are no elements.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

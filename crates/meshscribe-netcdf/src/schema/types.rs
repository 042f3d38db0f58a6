//! What one element of a variable or attribute is.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use meshscribe_io::ScalarType;

/// The type of a variable's or attribute's elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Type {
    /// One byte of text, read and written as `u8`.
    Char,
    /// `byte`
    I8,
    /// `ubyte`
    U8,
    /// `short`
    I16,
    /// `ushort`
    U16,
    /// `int`
    I32,
    /// `uint`
    U32,
    /// `int64`
    I64,
    /// `uint64`
    U64,
    /// `float`
    F32,
    /// `double`
    F64,
    /// Text of any length, in netCDF-4.
    String,
    /// A type that a netCDF-4 file defines; see [`Schema::user_type`](crate::Schema::user_type).
    /// These are read but not written.
    User(TypeId),
}

impl Type {
    /// The number type in which the elements are stored, if they are numbers or characters.
    pub fn scalar(self) -> Option<ScalarType> {
        Some(match self {
            Self::I8 => ScalarType::I8,
            Self::U8 | Self::Char => ScalarType::U8,
            Self::I16 => ScalarType::I16,
            Self::U16 => ScalarType::U16,
            Self::I32 => ScalarType::I32,
            Self::U32 => ScalarType::U32,
            Self::I64 => ScalarType::I64,
            Self::U64 => ScalarType::U64,
            Self::F32 => ScalarType::F32,
            Self::F64 => ScalarType::F64,
            Self::String | Self::User(_) => return None,
        })
    }

    /// Whether every container has this type.
    pub(crate) fn is_universal(self) -> bool {
        matches!(self, Self::Char | Self::I8 | Self::I16 | Self::I32 | Self::F32 | Self::F64)
    }
}

impl From<ScalarType> for Type {
    fn from(scalar: ScalarType) -> Self {
        match scalar {
            ScalarType::I8 => Self::I8,
            ScalarType::U8 => Self::U8,
            ScalarType::I16 => Self::I16,
            ScalarType::U16 => Self::U16,
            ScalarType::I32 => Self::I32,
            ScalarType::U32 => Self::U32,
            ScalarType::I64 => Self::I64,
            ScalarType::U64 => Self::U64,
            ScalarType::F32 => Self::F32,
            ScalarType::F64 => Self::F64,
        }
    }
}

/// The name that `ncdump` uses.
impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Char => "char",
            Self::I8 => "byte",
            Self::U8 => "ubyte",
            Self::I16 => "short",
            Self::U16 => "ushort",
            Self::I32 => "int",
            Self::U32 => "uint",
            Self::I64 => "int64",
            Self::U64 => "uint64",
            Self::F32 => "float",
            Self::F64 => "double",
            Self::String => "string",
            Self::User(_) => "user-defined",
        })
    }
}

/// Identifies a [`UserType`] within its [`Schema`](crate::Schema).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TypeId(pub(crate) usize);

/// A type that a netCDF-4 file defines.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct UserType {
    /// Its path, unless it has no name, as is usual in plain HDF5.
    pub name: Option<String>,
    /// What it is made of.
    pub kind: UserKind,
}

/// What a [`UserType`] is made of.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum UserKind {
    /// An integer type and names for some of its values. Reads as that integer type.
    Enum(Type, Vec<(String, i128)>),
    /// This many uninterpreted bytes.
    Opaque(u32),
    /// Any number of elements of another type.
    Sequence(Type),
    /// A fixed shape of elements of another type.
    Array(Type, Vec<u32>),
    /// Named members.
    Compound(Vec<(String, Type)>),
    /// An HDF5 type that netCDF does not have, and its description.
    Unsupported(String),
}

//! What one element of a dataset or attribute is.

use alloc::boxed::Box;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use meshscribe_io::{Endian, Scalar, ScalarType};

/// The type of one element, as it is stored in a file.
///
/// ```
/// use meshscribe_hdf5::Datatype;
///
/// let sample = Datatype::compound([
///     ("id", Datatype::of::<i32>()),
///     ("position", Datatype::array(Datatype::of::<f64>(), &[3])),
/// ]);
/// assert_eq!(sample.size(), 28);
/// assert_eq!(sample.to_string(), "{id: i32, position: f64[3]}");
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Datatype {
    pub(crate) class: Class,
    pub(crate) size: u32,
}

/// The kind of a [`Datatype`], with its details.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Class {
    /// An ordinary integer or IEEE float.
    Number(ScalarType, Endian),
    /// Any other integer or float: half precision, `long double`, 24 bits and the like.
    Unusual(BitLayout),
    /// Bits without arithmetic meaning. They read as unsigned integers.
    Bitfield(BitLayout),
    /// Text in a field of the type's size.
    FixedString(Padding, Charset),
    /// Text of any length.
    VariableString(Charset),
    /// Any number of elements of another type.
    Sequence(Box<Datatype>),
    /// A fixed shape of elements of another type.
    Array(Box<Datatype>, Vec<u32>),
    /// Named members at fixed offsets.
    Compound(Vec<Member>),
    /// An integer type, and names for some of its values.
    Enum(Box<Datatype>, Vec<(String, i128)>),
    /// A pointer to something else in the file.
    Reference(ReferenceKind),
    /// Uninterpreted bytes, and a tag that says what they are.
    Opaque(String),
    /// A type that cannot be read, and what it is. Only the data that use it fail.
    Unsupported(String),
}

/// One member of a compound type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Member {
    /// The member's name.
    pub name: String,
    /// Where the member starts in an element, in bytes.
    pub offset: u32,
    /// The member's type.
    pub datatype: Datatype,
}

/// What follows the text in a fixed-length string.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Padding {
    /// A NUL ends the text, as in C.
    NulTerminated,
    /// NULs fill the field; the text may take all of it.
    NulPadded,
    /// Spaces fill the field, as in Fortran.
    SpacePadded,
}

/// The character set that a string type declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Charset {
    /// ASCII. Many programs store other encodings under this label.
    Ascii,
    /// UTF-8.
    Utf8,
}

/// What a reference points at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ReferenceKind {
    /// A group, dataset or committed datatype.
    Object,
    /// Part of a dataset.
    Region,
    /// An object, region or attribute, in the encoding that HDF5 1.12 introduced.
    Generic,
}

/// Where the bits of an unusual number lie. [`Datatype::scalar_type`] says what it reads as.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BitLayout {
    pub(crate) endian: Endian,
    pub(crate) offset: u16,
    pub(crate) precision: u16,
    pub(crate) meaning: BitMeaning,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum BitMeaning {
    Unsigned,
    Signed,
    Float(FloatFields),
}

/// Bit positions count from the least significant bit of the whole element.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct FloatFields {
    pub(crate) sign_at: u8,
    pub(crate) exponent_at: u8,
    pub(crate) exponent_bits: u8,
    pub(crate) mantissa_at: u8,
    pub(crate) mantissa_bits: u8,
    pub(crate) bias: u32,
    /// Whether the leading 1 is left out, as in IEEE formats but not in x87's.
    pub(crate) implied_one: bool,
}

impl BitLayout {
    /// The narrowest ordinary type that holds these numbers, or comes closest to it.
    pub(crate) fn scalar_type(&self) -> ScalarType {
        match (self.meaning, self.precision) {
            (BitMeaning::Float(f), _) if f.exponent_bits <= 8 && f.mantissa_bits <= 23 => {
                ScalarType::F32
            }
            (BitMeaning::Float(_), _) => ScalarType::F64,
            (BitMeaning::Signed, ..=8) => ScalarType::I8,
            (BitMeaning::Signed, ..=16) => ScalarType::I16,
            (BitMeaning::Signed, ..=32) => ScalarType::I32,
            (BitMeaning::Signed, _) => ScalarType::I64,
            (BitMeaning::Unsigned, ..=8) => ScalarType::U8,
            (BitMeaning::Unsigned, ..=16) => ScalarType::U16,
            (BitMeaning::Unsigned, ..=32) => ScalarType::U32,
            (BitMeaning::Unsigned, _) => ScalarType::U64,
        }
    }
}

/// A length, a heap address and an index, in a file with 8-byte addresses.
const HEAP_POINTER_SIZE: u32 = 16;

impl Datatype {
    /// Little-endian numbers of type `T`.
    pub fn of<T: Scalar>() -> Self {
        T::TYPE.into()
    }

    /// Numbers in the given byte order.
    pub fn number(scalar: ScalarType, endian: Endian) -> Self {
        Self { class: Class::Number(scalar, endian), size: scalar.size() as u32 }
    }

    /// Text in a field of `size` bytes. HDF5 has no empty types, so the size is at least 1.
    pub fn fixed_string(size: u32, padding: Padding, charset: Charset) -> Self {
        Self { class: Class::FixedString(padding, charset), size: size.max(1) }
    }

    /// Text of any length.
    pub fn variable_string(charset: Charset) -> Self {
        Self { class: Class::VariableString(charset), size: HEAP_POINTER_SIZE }
    }

    /// Any number of `element`s.
    pub fn sequence(element: Datatype) -> Self {
        Self { class: Class::Sequence(Box::new(element)), size: HEAP_POINTER_SIZE }
    }

    /// A fixed `shape` of `element`s.
    pub fn array(element: Datatype, shape: &[u32]) -> Self {
        let size = shape.iter().fold(element.size, |size, &n| size.saturating_mul(n));
        Self { class: Class::Array(Box::new(element), shape.to_vec()), size }
    }

    /// Members packed in order, with no padding.
    pub fn compound<N: Into<String>>(members: impl IntoIterator<Item = (N, Datatype)>) -> Self {
        let mut end = 0u32;
        let placed = members.into_iter().map(|(name, datatype)| {
            let offset = end;
            end = end.saturating_add(datatype.size);
            (name, offset, datatype)
        });
        Self::compound_at(0, placed)
    }

    /// Members at the given byte offsets, in an element of at least `size` bytes.
    pub fn compound_at<N: Into<String>>(
        size: u32,
        members: impl IntoIterator<Item = (N, u32, Datatype)>,
    ) -> Self {
        let members: Vec<_> = members
            .into_iter()
            .map(|(name, offset, datatype)| Member { name: name.into(), offset, datatype })
            .collect();
        let size =
            members.iter().fold(size, |size, m| size.max(m.offset.saturating_add(m.datatype.size)));
        Self { class: Class::Compound(members), size }
    }

    /// Named values of the integer type `base`.
    pub fn enumeration<N: Into<String>>(
        base: ScalarType,
        values: impl IntoIterator<Item = (N, i128)>,
    ) -> Self {
        let values = values.into_iter().map(|(name, value)| (name.into(), value)).collect();
        Self { class: Class::Enum(Box::new(base.into()), values), size: base.size() as u32 }
    }

    /// A reference to a group, dataset or committed datatype.
    pub fn object_reference() -> Self {
        Self { class: Class::Reference(ReferenceKind::Object), size: 8 }
    }

    /// The kind of type, with its details.
    pub fn class(&self) -> &Class {
        &self.class
    }

    /// The bytes that one element takes in the file.
    pub fn size(&self) -> usize {
        self.size as usize
    }

    /// The type that the elements read as, if they are numbers, enums or bitfields.
    pub fn scalar_type(&self) -> Option<ScalarType> {
        match &self.class {
            Class::Number(scalar, _) => Some(*scalar),
            Class::Unusual(layout) | Class::Bitfield(layout) => Some(layout.scalar_type()),
            Class::Enum(base, _) => base.scalar_type(),
            _ => None,
        }
    }

    /// Whether the elements are text, of fixed or variable length.
    pub fn is_string(&self) -> bool {
        matches!(self.class, Class::FixedString(..) | Class::VariableString(_))
    }

    /// Whether the elements hold addresses, which mean something only in their own file.
    pub(crate) fn has_pointers(&self) -> bool {
        match &self.class {
            Class::VariableString(_) | Class::Sequence(_) | Class::Reference(_) => true,
            Class::Array(element, _) => element.has_pointers(),
            _ => self.members().iter().any(|member| member.datatype.has_pointers()),
        }
    }

    /// The members of a compound type; empty for any other.
    pub fn members(&self) -> &[Member] {
        match &self.class {
            Class::Compound(members) => members,
            _ => &[],
        }
    }
}

impl From<ScalarType> for Datatype {
    fn from(scalar: ScalarType) -> Self {
        Self::number(scalar, Endian::Little)
    }
}

impl fmt::Display for Datatype {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.class {
            Class::Number(scalar, Endian::Big) if self.size > 1 => write!(f, "{scalar} big-endian"),
            Class::Number(scalar, _) => write!(f, "{scalar}"),
            Class::Unusual(layout) => {
                let kind = match layout.meaning {
                    BitMeaning::Unsigned => "unsigned integer",
                    BitMeaning::Signed => "integer",
                    BitMeaning::Float(_) => "float",
                };
                write!(f, "{}-bit {kind}", layout.precision)
            }
            Class::Bitfield(layout) => write!(f, "{}-bit bitfield", layout.precision),
            Class::FixedString(..) => write!(f, "string({})", self.size),
            Class::VariableString(_) => f.write_str("string"),
            Class::Sequence(element) => write!(f, "sequence of {element}"),
            Class::Array(element, shape) => write!(f, "{element}{shape:?}"),
            Class::Compound(members) => {
                braced(f, members, |f, member| write!(f, "{}: {}", member.name, member.datatype))
            }
            Class::Enum(base, values) => {
                write!(f, "enum {base} ")?;
                braced(f, values, |f, (name, value)| write!(f, "{name} = {value}"))
            }
            Class::Reference(ReferenceKind::Region) => f.write_str("region reference"),
            Class::Reference(_) => f.write_str("reference"),
            Class::Opaque(_) => write!(f, "opaque({})", self.size),
            Class::Unsupported(what) => f.write_str(what),
        }
    }
}

fn braced<T>(
    f: &mut fmt::Formatter<'_>,
    items: &[T],
    show: impl Fn(&mut fmt::Formatter<'_>, &T) -> fmt::Result,
) -> fmt::Result {
    f.write_str("{")?;
    for (i, item) in items.iter().enumerate() {
        f.write_str(if i == 0 { "" } else { ", " })?;
        show(f, item)?;
    }
    f.write_str("}")
}

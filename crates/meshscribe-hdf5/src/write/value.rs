//! The value of an attribute.

use alloc::vec::Vec;

use meshscribe_io::{Array, Encoding, Error, Result, Scalar};

use super::ObjectId;
use crate::{Charset, Class, Dataspace, Datatype, Padding};

/// What an attribute holds: a type, a shape and the elements.
///
/// ```
/// use meshscribe_hdf5::Value;
///
/// let version = Value::array(&[2_i64, 3]);
/// assert_eq!(version.dataspace().shape(), [2]);
/// assert_eq!(Value::text("ImageData").bytes(), b"ImageData");
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Value {
    pub(crate) datatype: Datatype,
    pub(crate) dataspace: Dataspace,
    /// Zero where an address belongs, and empty for a type of variable length.
    pub(crate) bytes: Vec<u8>,
    /// Offsets in the bytes, and the objects whose addresses belong there.
    pub(crate) references: Vec<(usize, ObjectId)>,
    /// The elements, for a type of variable length.
    pub(crate) items: Vec<Item>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Item {
    Text(Vec<u8>),
    References(Vec<ObjectId>),
}

impl Value {
    /// One number, with no dimensions.
    pub fn scalar<T: Scalar>(value: T) -> Self {
        Self::array(&[value]).with_shape(&[])
    }

    /// Numbers, in one dimension.
    pub fn array<'a>(values: impl Into<Array<'a>>) -> Self {
        Self::numbers(&values.into())
    }

    fn numbers(values: &Array<'_>) -> Self {
        let mut bytes = values.as_bytes().to_vec();
        Encoding::little(values.scalar_type()).reorder_in_place(&mut bytes);
        Self::raw(values.scalar_type().into(), &[values.len() as u64], bytes)
    }

    /// A NUL-padded string that is exactly as long as `text`.
    pub fn text(text: impl AsRef<[u8]>) -> Self {
        Self::fixed_text(text.as_ref(), Padding::NulPadded)
    }

    /// A string that ends in a NUL, as C programs write it.
    pub fn c_text(text: impl AsRef<[u8]>) -> Self {
        Self::fixed_text(text.as_ref(), Padding::NulTerminated)
    }

    fn fixed_text(text: &[u8], padding: Padding) -> Self {
        let mut bytes = text.to_vec();
        if bytes.is_empty() || padding == Padding::NulTerminated {
            bytes.push(0);
        }
        let charset = if text.is_ascii() { Charset::Ascii } else { Charset::Utf8 };
        let size = u32::try_from(bytes.len()).unwrap_or(u32::MAX);
        Self::raw(Datatype::fixed_string(size, padding, charset), &[], bytes)
    }

    /// One UTF-8 string of variable length, as h5py writes a `str`.
    pub fn string(text: &str) -> Self {
        Self::strings(&[text]).with_shape(&[])
    }

    /// UTF-8 strings of variable length, in one dimension.
    pub fn strings<S: AsRef<[u8]>>(texts: &[S]) -> Self {
        let items = texts.iter().map(|text| Item::Text(text.as_ref().to_vec())).collect();
        Self::of_items(Datatype::variable_string(Charset::Utf8), items)
    }

    /// Lists of object references, in one dimension, such as a dataset's `DIMENSION_LIST`.
    pub fn reference_lists<L: AsRef<[ObjectId]>>(lists: &[L]) -> Self {
        let items = lists.iter().map(|list| Item::References(list.as_ref().to_vec())).collect();
        Self::of_items(Datatype::sequence(Datatype::object_reference()), items)
    }

    fn of_items(datatype: Datatype, items: Vec<Item>) -> Self {
        let empty = Self::raw(datatype, &[items.len() as u64], Vec::new());
        Self { items, ..empty }
    }

    /// Elements of any type of fixed size, such as a compound, as they are to be stored.
    pub fn raw(datatype: Datatype, shape: &[u64], bytes: Vec<u8>) -> Self {
        Self {
            datatype,
            dataspace: Dataspace::fixed(shape),
            bytes,
            references: Vec::new(),
            items: Vec::new(),
        }
    }

    /// No elements and no shape: the null dataspace.
    pub fn empty(datatype: Datatype) -> Self {
        Self { dataspace: Dataspace::null(), ..Self::raw(datatype, &[], Vec::new()) }
    }

    /// Makes the object reference at `byte_offset` of [`raw`](Self::raw) elements point to `target`.
    #[must_use]
    pub fn with_reference(mut self, byte_offset: usize, target: impl Into<ObjectId>) -> Self {
        if let Some(address) = self.bytes.get_mut(byte_offset..byte_offset.saturating_add(8)) {
            address.fill(0);
        }
        self.references.push((byte_offset, target.into()));
        self
    }

    /// Arranges the same elements in another shape; `&[]` is a scalar.
    #[must_use]
    pub fn with_shape(self, shape: &[u64]) -> Self {
        Self { dataspace: Dataspace::fixed(shape), ..self }
    }

    /// The type of the elements.
    pub fn datatype(&self) -> &Datatype {
        &self.datatype
    }

    /// The shape.
    pub fn dataspace(&self) -> &Dataspace {
        &self.dataspace
    }

    /// The elements as they are stored. Empty for a type of variable length.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Every object that the value refers to.
    pub(crate) fn targets(&self) -> impl Iterator<Item = ObjectId> {
        let listed = self.items.iter().flat_map(|item| match item {
            Item::Text(_) => &[][..],
            Item::References(targets) => targets,
        });
        self.references.iter().map(|reference| reference.1).chain(listed.copied())
    }

    pub(crate) fn stored_bytes(&self) -> usize {
        self.bytes.len() + self.items.len() * self.datatype.size()
    }

    pub(crate) fn validate(&self) -> Result<()> {
        let Self { datatype, dataspace, .. } = self;
        let needed = dataspace.len().saturating_mul(datatype.size.into());
        if dataspace.shape().len() > Dataspace::MAX_RANK {
            return Err(Error::invalid("HDF5 allows at most 32 dimensions"));
        }
        if needed != self.stored_bytes() as u64 {
            let (shape, found) = (dataspace.shape(), self.stored_bytes());
            return Err(Error::invalid(format_args!(
                "{shape:?} of {datatype} takes {needed} bytes, not {found}"
            )));
        }
        if !self.bytes.is_empty() && contains(datatype, is_variable) {
            return Err(Error::invalid(format_args!(
                "{datatype} varies in length, so it cannot be given as bytes"
            )));
        }
        if !self.references.is_empty() {
            let offsets = reference_offsets(datatype);
            let is_reference =
                |at: usize| at < self.bytes.len() && offsets.contains(&(at % datatype.size()));
            if let Some((at, _)) = self.references.iter().find(|(at, _)| !is_reference(*at)) {
                return Err(Error::invalid(format_args!(
                    "the value has no object reference at byte {at}"
                )));
            }
        }
        self.items.iter().try_for_each(|item| match item {
            Item::Text(text) => check_text(text),
            Item::References(_) => Ok(()),
        })
    }
}

/// Checks a string of variable length.
pub(crate) fn check_text(text: &[u8]) -> Result<()> {
    if text.contains(&0) || u32::try_from(text.len()).is_err() {
        return Err(Error::invalid(
            "a variable-length string must hold no NUL and be shorter than 4 GiB",
        ));
    }
    Ok(())
}

pub(crate) fn is_variable(class: &Class) -> bool {
    matches!(class, Class::VariableString(_) | Class::Sequence(_))
}

/// Whether `datatype`, or a member or array element within it, is of a `wanted` class.
pub(crate) fn contains(datatype: &Datatype, wanted: fn(&Class) -> bool) -> bool {
    match &datatype.class {
        Class::Array(element, _) => contains(element, wanted),
        Class::Compound(members) => members.iter().any(|member| contains(&member.datatype, wanted)),
        class => wanted(class),
    }
}

/// Where the object references lie in one element.
pub(crate) fn reference_offsets(datatype: &Datatype) -> Vec<usize> {
    let shifted =
        |inner: &Datatype, by: usize| reference_offsets(inner).into_iter().map(move |at| at + by);
    match &datatype.class {
        Class::Reference(_) => alloc::vec![0],
        Class::Compound(members) => members
            .iter()
            .flat_map(|member| shifted(&member.datatype, member.offset as usize))
            .collect(),
        Class::Array(element, _) if !reference_offsets(element).is_empty() => (0..datatype.size())
            .step_by(element.size().max(1))
            .flat_map(|by| shifted(element, by))
            .collect(),
        _ => Vec::new(),
    }
}

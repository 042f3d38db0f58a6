//! Reading a header.

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use meshscribe_hdf5::{Data, Object};
use meshscribe_io::{Context, Error, Limits, Result, Scalar};

use super::MEMBERS_ATTRIBUTE;
use crate::{Column, ObjectKind, Reader, path};

/// The header of an object that is being read. An absent member is zero or empty.
pub struct Decoder<'r> {
    pub(crate) reader: &'r Reader,
    pub(crate) path: &'r str,
    pub(crate) kind: ObjectKind,
    /// For a zone list, the dimension that its mesh gives its zones.
    pub(crate) zone_dimension: Option<usize>,
    members: Data,
}

impl<'r> Decoder<'r> {
    pub(crate) fn new(
        reader: &'r Reader,
        path: &'r str,
        kind: ObjectKind,
        object: &Object,
    ) -> Result<Self> {
        let members = object.attribute(MEMBERS_ATTRIBUTE)?;
        let members = members.filter(|members| !members.datatype().members().is_empty());
        let members = members.ok_or_else(|| Error::corrupt("the object has no members"))?;
        Ok(Self { reader, path, kind, zone_dimension: None, members })
    }

    /// The path of something that the object names.
    pub(crate) fn resolve(&self, name: &str) -> String {
        path::join(path::split(self.path).0, name)
    }

    pub(crate) fn number<T: Scalar>(&self, name: &str) -> Result<Option<T>> {
        self.members.member(name)?.map(|member| member.scalar()).transpose().in_object(name)
    }

    pub(crate) fn integer(&self, name: &str) -> Result<i32> {
        self.number(name).map(Option::unwrap_or_default)
    }

    pub(crate) fn count(&self, name: &str) -> Result<usize> {
        let count = self.integer(name)?;
        usize::try_from(count).map_err(|_| Error::corrupt(format_args!("{name} is {count}")))
    }

    /// A count that Silo bounds, such as that of the axes.
    pub(crate) fn count_up_to(&self, name: &str, most: usize) -> Result<usize> {
        match self.count(name)? {
            count if count <= most => Ok(count),
            count => {
                Err(Error::corrupt(format_args!("{name} is {count}, and at most {most} in Silo")))
            }
        }
    }

    pub(crate) fn triple<T: Scalar>(&self, name: &str) -> Result<Option<[T; 3]>> {
        let values = self.members.member(name)?.map(|member| member.to_vec::<T>());
        let values = values.transpose().in_object(name)?;
        Ok(values.map(|values| [0, 1, 2].map(|i| values.get(i).copied().unwrap_or_default())))
    }

    pub(crate) fn text(&self, name: &str) -> Result<String> {
        let text = self.members.member(name)?.map(|member| member.string());
        text.transpose().map(Option::unwrap_or_default).in_object(name)
    }

    /// All members that are texts.
    pub(crate) fn texts(&self) -> impl Iterator<Item = String> {
        self.members.datatype().members().iter().filter_map(|member| self.text(&member.name).ok())
    }

    /// The array that a member points at, unread.
    pub(crate) fn column(&self, name: &str) -> Result<Column<'static>> {
        match self.text(name)?.as_str() {
            "" => Ok(Column::default()),
            path => self.reader.column(&self.resolve(path)).in_object(name),
        }
    }

    /// The same for an array whose length another member gives.
    pub(crate) fn counted_column(&self, name: &str, count: &str) -> Result<Column<'static>> {
        let (column, declared) = (self.column(name)?, self.count(count)?);
        if column.len() != declared {
            let len = column.len();
            return Err(Error::corrupt(format_args!(
                "{name} has {len} values, but {count} is {declared}"
            )));
        }
        Ok(column)
    }

    pub(crate) fn array<T: Scalar>(&self, name: &str) -> Result<Vec<T>> {
        self.column(name)?.read().in_object(name)
    }

    pub(crate) fn list(&self, name: &str) -> Result<Vec<String>> {
        decode_list(&self.column(name)?, self.reader.limits()).in_object(name)
    }
}

/// A C string. Bytes that are not UTF-8 are replaced.
pub(crate) fn decode_text(column: &Column<'_>) -> Result<String> {
    let array = column.read_array()?;
    if array.scalar_type().size() != 1 && !array.is_empty() {
        return Err(Error::corrupt(format_args!("holds {}, not text", array.scalar_type())));
    }
    let text = array.as_bytes().split(|&byte| byte == 0).next().unwrap_or_default();
    Ok(String::from_utf8_lossy(text).into_owned())
}

/// The entries of a list. libsilo writes a line break for an entry that is a null pointer.
pub(crate) fn decode_list(column: &Column<'_>, limits: &Limits) -> Result<Vec<String>> {
    if column.is_empty() {
        return Ok(Vec::new());
    }
    let text = decode_text(column)?;
    let count = text.split(';').count() as u64;
    limits.check_objects(count, "names")?;
    limits.check_allocation(count * size_of::<String>() as u64)?;
    Ok(text.split(';').map(|entry| if entry == "\n" { "" } else { entry }.to_string()).collect())
}

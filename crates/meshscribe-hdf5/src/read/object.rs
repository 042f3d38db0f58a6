//! What groups, datasets and committed datatypes have in common.

use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use meshscribe_io::{Error, Location, Result, Source};
use spin::Mutex;

use super::attribute::Attributes;
use super::file::{File, blame};
use super::virtual_dataset::Nesting;
use super::{Attribute, Data, Dataset, Group};
use crate::structure::object_header::{ObjectHeader, kind};
use crate::{Datatype, ObjectAddress, fault};

/// The kinds of [`Object`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ObjectKind {
    /// Named links to other objects.
    Group,
    /// An array of elements.
    Dataset,
    /// A datatype that has a name of its own.
    Datatype,
}

impl fmt::Display for ObjectKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Group => "group",
            Self::Dataset => "dataset",
            Self::Datatype => "datatype",
        })
    }
}

/// A group, dataset or committed datatype, with its attributes.
#[derive(Clone)]
pub struct Object(Arc<Opened>);

struct Opened {
    file: Arc<File>,
    address: u64,
    header: ObjectHeader,
    kind: ObjectKind,
    path: String,
    attributes: Mutex<Option<Arc<Attributes>>>,
}

impl Object {
    pub(crate) fn root(file: &Arc<File>) -> Result<Self> {
        Self::read(file, file.superblock.root, "/".into())
    }

    pub(crate) fn read(file: &Arc<File>, address: u64, path: String) -> Result<Self> {
        let header =
            ObjectHeader::read(&file.space, address).map_err(|error| blame(error, file, &path))?;
        let has = |kind| header.message(kind).is_some();
        let kind = if has(kind::SYMBOL_TABLE) || has(kind::LINK_INFO) {
            ObjectKind::Group
        } else if has(kind::DATASPACE) {
            ObjectKind::Dataset
        } else if has(kind::DATATYPE) {
            ObjectKind::Datatype
        } else {
            return Err(blame(fault::damaged("it is no group, dataset or datatype"), file, &path));
        };
        Ok(Self(Arc::new(Opened {
            file: file.clone(),
            address,
            header,
            kind,
            path,
            attributes: Mutex::new(None),
        })))
    }

    /// Which kind of object this is.
    pub fn kind(&self) -> ObjectKind {
        self.0.kind
    }

    /// What tells this object from the others in its file, by whichever path it was reached.
    pub fn address(&self) -> ObjectAddress {
        ObjectAddress(self.0.address)
    }

    /// The path by which the object was reached.
    pub fn path(&self) -> &str {
        &self.0.path
    }

    /// The last part of the path; empty for the root group.
    pub fn name(&self) -> &str {
        self.path().rsplit('/').next().unwrap_or_default()
    }

    /// Where the object's file is, which past an external link is not the one that was opened.
    pub fn location(&self) -> &Location {
        self.source().location()
    }

    /// The file that holds the object.
    #[doc(hidden)]
    pub fn source(&self) -> &Source {
        self.file().source()
    }

    /// All attributes: in creation order where the file tracks it, and otherwise by name.
    pub fn attributes(&self) -> Result<Vec<Attribute>> {
        Ok(self.attribute_table()?.list(self))
    }

    /// The value of the attribute called `name`, if there is one.
    pub fn attribute(&self, name: &str) -> Result<Option<Data>> {
        self.attribute_table()?.find(self, name).map(|attribute| attribute.data()).transpose()
    }

    fn attribute_table(&self) -> Result<Arc<Attributes>> {
        if let Some(table) = &*self.0.attributes.lock() {
            return Ok(table.clone());
        }
        let table = Arc::new(self.blame(Attributes::read(self.file(), self.header()))?);
        *self.0.attributes.lock() = Some(table.clone());
        Ok(table)
    }

    /// The object as a group; an error if it is not one.
    pub fn into_group(self) -> Result<Group> {
        self.require(ObjectKind::Group)?;
        Ok(Group { object: self })
    }

    /// The object as a dataset; an error if it is not one.
    pub fn into_dataset(self) -> Result<Dataset> {
        Dataset::open(self, Nesting::outermost(&Default::default()))
    }

    /// The type that a committed datatype stands for; an error for other objects.
    pub fn committed_datatype(&self) -> Result<Datatype> {
        self.require(ObjectKind::Datatype)?;
        self.blame(self.file().datatype(self.header().message(kind::DATATYPE)))
    }

    pub(super) fn require(&self, wanted: ObjectKind) -> Result<()> {
        if self.kind() == wanted {
            return Ok(());
        }
        self.blame(Err(Error::invalid(format_args!("is a {}, not a {wanted}", self.kind()))))
    }

    pub(crate) fn file(&self) -> &Arc<File> {
        &self.0.file
    }

    pub(crate) fn header(&self) -> &ObjectHeader {
        &self.0.header
    }

    /// Names this object and its file in an error.
    pub(crate) fn blame<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| blame(error, self.file(), self.path()))
    }
}

impl fmt::Debug for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:?}", self.kind(), self.path())
    }
}

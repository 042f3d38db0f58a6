//! The attributes of an object.

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use meshscribe_io::Result;

use super::data::Origin;
use super::file::{File, blame};
use super::{Data, Object};
use crate::fault;
use crate::structure::attribute::AttributeMessage;
use crate::structure::dense_storage::DenseStorage;
use crate::structure::object_header::{ObjectHeader, kind};

struct Stored {
    name: String,
    /// Some programs give every attribute the same number, so the place in the header comes second.
    creation_order: Option<(u32, usize)>,
    message: Vec<u8>,
}

/// The attribute messages of one object, sorted by name.
pub(crate) struct Attributes(Vec<Arc<Stored>>);

impl Attributes {
    pub(crate) fn read(file: &File, header: &ObjectHeader) -> Result<Self> {
        let (mut all, mut bytes) = (Vec::new(), 0);
        let mut add = |creation_order, message: Vec<u8>| {
            bytes += message.len() as u64;
            file.space.allow(bytes)?;
            file.space.limits().check_objects(all.len() as u64 + 1, "attributes")?;
            let name = AttributeMessage::decode(&message, file.space.widths)?.name;
            all.push(Arc::new(Stored { name, creation_order, message }));
            Ok(())
        };
        for (place, message) in header.messages(kind::ATTRIBUTE).enumerate() {
            add(
                message.creation_order.map(|order| (order.into(), place)),
                file.body(message)?.into_owned(),
            )?;
        }
        if let Some(info) = header.message(kind::ATTRIBUTE_INFO)
            && let Some(dense) = DenseStorage::open(&file.space, info)?
        {
            dense.attributes(&file.shared, &mut |order, message| add(Some((order, 0)), message))?;
        }
        all.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(Self(all))
    }

    /// The messages, in creation order where it is tracked.
    pub(crate) fn messages(&self) -> impl Iterator<Item = &[u8]> {
        let mut all: Vec<_> = self.0.iter().collect();
        all.sort_by_key(|stored| stored.creation_order);
        all.into_iter().map(|stored| &*stored.message)
    }

    pub(super) fn list(&self, owner: &Object) -> Vec<Attribute> {
        let mut all: Vec<_> = self.0.iter().map(|stored| Attribute::new(owner, stored)).collect();
        all.sort_by_key(|attribute| attribute.stored.creation_order);
        all
    }

    pub(super) fn find(&self, owner: &Object, name: &str) -> Option<Attribute> {
        let found = self.0.binary_search_by(|stored| stored.name.as_str().cmp(name)).ok()?;
        Some(Attribute::new(owner, &self.0[found]))
    }
}

/// A small named value on an [`Object`].
#[derive(Clone)]
pub struct Attribute {
    owner: Object,
    stored: Arc<Stored>,
}

impl Attribute {
    fn new(owner: &Object, stored: &Arc<Stored>) -> Self {
        Self { owner: owner.clone(), stored: stored.clone() }
    }

    /// The attribute's name.
    pub fn name(&self) -> &str {
        &self.stored.name
    }

    /// The attribute's value.
    pub fn data(&self) -> Result<Data> {
        let file = self.owner.file();
        let label = format!("attribute {} of {}", self.name(), self.owner.path());
        let decode = || {
            let message = AttributeMessage::decode(&self.stored.message, file.space.widths)?;
            let datatype = file.datatype(Some(message.datatype))?;
            let dataspace = file.dataspace(Some(message.dataspace))?;
            let len = usize::try_from(dataspace.len())
                .ok()
                .and_then(|len| len.checked_mul(datatype.size()));
            let bytes = len.and_then(|len| message.data.get(..len));
            let bytes =
                bytes.ok_or_else(|| fault::damaged("it has fewer bytes than its shape needs"))?;
            Ok((datatype, dataspace.shape, bytes.to_vec()))
        };
        let (datatype, shape, bytes) = decode().map_err(|error| blame(error, file, &label))?;
        Ok(Data::new(Origin::new(file, label), datatype, shape, bytes))
    }
}

impl fmt::Debug for Attribute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "attribute {:?} of {:?}", self.name(), self.owner)
    }
}

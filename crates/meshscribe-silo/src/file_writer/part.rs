//! A turn at a file that ranks share. It appends its objects and arrays as a part, without reading
//! those of earlier turns. They get their names, all at once, when the file is made whole.

use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_hdf5::{self as hdf5, NewGroup};
use meshscribe_io::{Context, Error, Location, Parser, Result};

use super::{ARRAY_COUNT, FileWriter};
use crate::summary::Wire;
use crate::{ARRAYS_GROUP, ObjectKind, Options};

/// An object or array of a part. The part's list has the file's number of arrays, and then these.
struct Unnamed {
    path: String,
    kind: ObjectKind,
    address: u64,
}

impl FileWriter {
    /// Opens a closed file to add blocks to it. [`close`](Self::close) ends the part.
    pub(crate) fn begin_part(location: &Location, options: &Options) -> Result<Self> {
        let (mut file, last_list) = hdf5::Writer::begin_part(location, &options.write.into())?;
        let array_count = match last_list {
            Some(list) => u32::receive(&mut Parser::little(&list))?,
            None => {
                let count =
                    hdf5::Reader::open(location)?.group(ARRAYS_GROUP)?.attribute(ARRAY_COUNT)?;
                count
                    .ok_or_else(|| Error::corrupt("its arrays are not counted").in_file(location))?
                    .scalar()?
            }
        };
        let arrays = file.create_group(file.root(), ARRAYS_GROUP, NewGroup::new())?;
        Ok(Self { is_part: true, ..Self::new(file, location.clone(), arrays, array_count) })
    }

    pub(crate) fn is_part(&self) -> bool {
        self.is_part
    }

    pub(super) fn end_part(self) -> Result<()> {
        let Self { file, kinds, array_count, .. } = self;
        file.end_part(|objects| {
            let mut list = Vec::new();
            array_count.send(&mut list);
            for (id, path, address) in objects {
                let position = kinds.binary_search_by_key(&id, |known| known.0);
                let kind = position.map_or(ObjectKind::Unknown, |position| kinds[position].1);
                Unnamed { path, kind, address }.send(&mut list);
            }
            list
        })
    }

    /// Reopens a file with all that its parts hold.
    pub(crate) fn resume_whole(location: &Location, options: &Options) -> Result<Self> {
        let (file, lists) = hdf5::Writer::resume_with_parts(location, &options.write.into())?;
        let mut writer = Self::resumed(file)?;
        for list in lists {
            let list = &mut Parser::little(&list);
            writer.array_count = u32::receive(list)?;
            while !list.rest().is_empty() {
                let object = Unnamed::receive(list)?;
                writer.name(&object).in_object(&object.path).in_file(location)?;
            }
        }
        Ok(writer)
    }

    fn name(&mut self, object: &Unnamed) -> Result<()> {
        let (directory, name) = self.vacancy(&object.path)?;
        let id = self.file.link_frozen(directory, name, object.address)?;
        if object.kind != ObjectKind::Unknown {
            self.kinds.push((id, object.kind));
        }
        Ok(())
    }
}

impl Wire for Unnamed {
    fn send(&self, bytes: &mut Vec<u8>) {
        self.path.send(bytes);
        self.kind.send(bytes);
        bytes.extend(self.address.to_le_bytes());
    }

    fn receive(bytes: &mut Parser<'_>) -> Result<Self> {
        Ok(Self { path: Wire::receive(bytes)?, kind: Wire::receive(bytes)?, address: bytes.u64()? })
    }
}

//! What objects and their codecs call.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use meshscribe_hdf5::{DatasetId, Datatype, GroupId, NewDataset, ObjectId, Value};
use meshscribe_io::{Array, Repeated, Result, ScalarType, Values};

use super::{FileWriter, integer_attribute};
use crate::codes::Code;
use crate::extents::Extent;
use crate::header::{Encoder, KIND_ATTRIBUTE, MEMBERS_ATTRIBUTE};
use crate::multi::wrong_piece;
use crate::objects::Stored;
use crate::summary::{MeshSize, Summary};
use crate::{ARRAYS_GROUP, Adjacency, BlockName, Column, ObjectKind, Stamp, path};

impl FileWriter {
    pub(crate) fn put_summarized(&mut self, path: &str, object: &impl Stored) -> Result<Summary> {
        self.at(path, |file, path| {
            let (directory, kind) = (path::split(path).0, object.stored_kind());
            object.check_counts()?;
            let mut summary = object.inspect()?;
            if let Some(mesh) = file.mesh_size(&path::join(directory, &summary.parent)) {
                summary.check_fits(mesh)?;
            }
            match file.known.awaited.get(path) {
                Some(&whole) if kind.multi_block() != Some(whole) => {
                    return Err(wrong_piece(kind, whole));
                }
                _ => {}
            }
            (summary.kind, summary.extents) = (kind, file.encode(path, object)?);
            if kind.multi_block() == Some(ObjectKind::MultiMesh) {
                file.known.meshes.insert(path.to_string(), summary.size);
                if directory == "/" {
                    file.note_stamp(directory, summary.stamp);
                }
            }
            Ok(summary)
        })
    }

    /// Writes an object that has been checked, and returns the extents of its main arrays.
    pub(crate) fn encode(&mut self, path: &str, object: &impl Stored) -> Result<Vec<Extent>> {
        let (directory, name) = self.vacancy(path)?;
        let mut out = Encoder::new(self, path, object.stored_kind());
        let encoded = object.put_members(&mut out).and_then(|()| object.put_derived(&mut out));
        let companions = core::mem::take(&mut out.companions);
        encoded.and_then(|()| out.finish(directory, name)).or_else(|error| {
            companions.iter().try_for_each(|name| self.file.unlink(directory, name))?;
            Err(error)
        })
    }

    pub(crate) fn put_header(
        &mut self,
        directory: GroupId,
        name: &str,
        kind: ObjectKind,
        members: Value,
    ) -> Result<()> {
        let header = self.file.create_datatype(directory, name, &Datatype::of::<i32>())?;
        self.file.set_attribute(header, MEMBERS_ATTRIBUTE, members)?;
        self.file.set_attribute(header, KIND_ATTRIBUTE, Value::scalar(kind.code()))?;
        self.kinds.push((header, kind));
        self.finish(header)
    }

    /// Arrays and directories count as unknown.
    pub(super) fn kind(&self, object: ObjectId) -> ObjectKind {
        match self.kinds.binary_search_by_key(&object, |known| known.0) {
            Ok(position) => self.kinds[position].1,
            Err(_) => integer_attribute(&self.file, object, KIND_ATTRIBUTE)
                .and_then(ObjectKind::from_code)
                .unwrap_or_default(),
        }
    }

    /// Writes one of an object's arrays, and returns its path.
    pub(crate) fn put_member_array(
        &mut self,
        values: &dyn Values,
        stored: ScalarType,
        shape: &[u64],
    ) -> Result<String> {
        let (array, path) = self.put_numbered(&NewDataset::new(stored, shape), values)?;
        self.finish(array.into()).map(|()| path)
    }

    /// Makes an array of integers that later calls fill. It starts as `contents`, or else as zeros.
    pub(crate) fn reserve_member_array(
        &mut self,
        len: u64,
        contents: &Column<'_>,
    ) -> Result<String> {
        let dataset = NewDataset::new(ScalarType::I32, &[len]).with_deflate(None);
        let reserved = match contents.is_empty() {
            true => self.put_numbered(&dataset, &Repeated::new(0_i32, len as usize)),
            false => contents.with_values(|values| self.put_numbered(&dataset, values)),
        };
        reserved.map(|(_, path)| path)
    }

    fn put_numbered(
        &mut self,
        dataset: &NewDataset,
        values: &dyn Values,
    ) -> Result<(DatasetId, String)> {
        let number = crate::count(u64::from(self.array_count) + 1, "arrays")?;
        let path = format!("/{ARRAYS_GROUP}/#{number:06}");
        let array = self.put_dataset(self.arrays, path::split(&path).1, dataset, values)?;
        self.array_count = number;
        Ok((array, path))
    }

    /// Writes a namescheme's external array, which several objects may share.
    pub(crate) fn put_scheme_array(&mut self, path: &str, array: Array<'static>) -> Result<()> {
        if self.known.scheme_arrays.get(path) != Some(&array) {
            self.at(path, |file, path| file.put_flat(path, array.view()))?;
            self.known.scheme_arrays.insert(path.to_string(), array);
        }
        Ok(())
    }

    /// Checks that a piece in this file can be a block of the `whole` at `path`, now or when it comes.
    pub(crate) fn claim_piece(
        &mut self,
        path: &str,
        whole: ObjectKind,
        piece: &BlockName,
    ) -> Result<()> {
        let piece = match piece.file.as_deref() {
            None => path::join(path::split(path).0, &piece.path),
            Some(file) if file == self.location.file_name() => path::join("/", &piece.path),
            Some(_) => return Ok(()),
        };
        match self.file.find(self.file.root(), &piece).map(|object| self.kind(object)) {
            _ if piece == path => Err(wrong_piece(whole, whole)),
            Some(kind) if kind.multi_block() != Some(whole) => Err(wrong_piece(kind, whole)),
            Some(_) => Ok(()),
            None => {
                self.known.awaited.insert(piece, whole);
                Ok(())
            }
        }
    }

    pub(crate) fn mesh_size(&self, path: &str) -> Option<MeshSize> {
        self.known.meshes.get(path).copied()
    }

    /// VisIt takes a file's cycle and time from plain arrays beside its first mesh.
    pub(crate) fn note_stamp(&mut self, directory: &str, stamp: Stamp) {
        if stamp != Stamp::default() {
            self.stamps.entry(directory.to_string()).or_insert(stamp);
        }
    }

    pub(crate) fn note_adjacency(&mut self, path: &str, adjacency: &Adjacency, lists: [String; 2]) {
        self.known.adjacencies.insert(path.to_string(), (adjacency.clone(), lists));
    }
}

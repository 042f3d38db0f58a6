//! Writing one file.

mod objects;
mod part;

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_comm::Serial;
use meshscribe_hdf5::{self as hdf5, DatasetId, GroupId, NewDataset, NewGroup, ObjectId, Value};
use meshscribe_io::{Array, Context, Error, Location, Result, Values};

use crate::header::{encode_list, encode_text, storable_type};
use crate::objects::{check_len, check_optional_len};
use crate::summary::MeshSize;
use crate::{ARRAYS_GROUP, VERSION_ARRAY, path};
use crate::{Adjacency, AdjacencyLists, Column, Object, ObjectKind, Options, Reader, Stamp};

/// Readers decide by this how to take some members, such as `topo_dim`.
const LAYOUT_VERSION: &str = "4.11";
/// The attribute of the arrays' group that counts them, from which libsilo names the next.
const ARRAY_COUNT: &str = "nlinks";
/// How many finished objects and arrays are held, so that their headers are written together.
const MOST_HELD: usize = 512;

/// Writes one Silo file from one rank. See the [crate's example](crate).
///
/// Paths start at the root, and directories are made as they are needed. A call that fails leaves
/// no object behind. Nothing is visible until [`commit`](Self::commit) or [`close`](Self::close),
/// and dropping the writer discards what came after.
pub struct FileWriter {
    file: hdf5::Writer<'static>,
    location: Location,
    arrays: GroupId,
    array_count: u32,
    /// The directories that are to get the arrays `cycle`, `time` and `dtime`.
    stamps: BTreeMap<String, Stamp>,
    /// The objects and arrays that will not change again, and are still in memory.
    finished: Vec<ObjectId>,
    /// The kinds of this writer's own objects, by ascending id.
    kinds: Vec<(ObjectId, ObjectKind)>,
    /// Whether this writes a [part], and so knows nothing of what the file held before.
    is_part: bool,
    pub(crate) known: Known,
}

/// What is remembered of the objects that were put, to check later ones against them.
#[derive(Default)]
pub(crate) struct Known {
    meshes: BTreeMap<String, MeshSize>,
    /// Pieces that do not exist yet, each with the kind of multi-block object that names it.
    awaited: BTreeMap<String, ObjectKind>,
    scheme_arrays: BTreeMap<String, Array<'static>>,
    /// Each adjacency, and the paths of its node lists and zone lists.
    adjacencies: BTreeMap<String, (Adjacency, [String; 2])>,
}

impl FileWriter {
    /// Starts a file. An older one of that name is replaced at the first commit.
    pub fn create(location: impl Into<Location>, options: &Options) -> Result<Self> {
        let location = location.into();
        let mut file = hdf5::Writer::create(&location, &Serial, &options.write.into())?;
        let root = file.root();
        file.hard_link(root, "..", root)?;
        let arrays = file.create_group(root, ARRAYS_GROUP, NewGroup::new())?;
        file.set_attribute(arrays, "target", Value::scalar(0_i32))?;
        let mut writer = Self::new(file, location, arrays, 0);
        writer.put_text(VERSION_ARRAY, LAYOUT_VERSION)?;
        if !options.info.is_empty() {
            writer.put_text("_fileinfo", &options.info)?;
        }
        Ok(writer)
    }

    /// Reopens a file that this crate wrote, to add to it.
    pub fn resume(location: impl Into<Location>, options: &Options) -> Result<Self> {
        Self::resumed(hdf5::Writer::resume(location, &Serial, &options.write.into())?)
    }

    fn resumed(file: hdf5::Writer<'static>) -> Result<Self> {
        let location = file.location().clone();
        let arrays = file.find_group(file.root(), ARRAYS_GROUP).ok();
        let count = arrays.and_then(|arrays| integer_attribute(&file, arrays.into(), ARRAY_COUNT));
        match (arrays, count.and_then(|count| u32::try_from(count).ok())) {
            (Some(arrays), Some(count)) => Ok(Self::new(file, location, arrays, count)),
            _ => Err(Error::unknown_format("an HDF5 file, but not Silo").in_file(&location)),
        }
    }

    fn new(
        file: hdf5::Writer<'static>,
        location: Location,
        arrays: GroupId,
        array_count: u32,
    ) -> Self {
        Self {
            file,
            location,
            arrays,
            array_count,
            stamps: BTreeMap::new(),
            finished: Vec::new(),
            kinds: Vec::new(),
            is_part: false,
            known: Known::default(),
        }
    }

    /// Whether there is an object, array or directory at `path`.
    pub fn contains(&self, path: &str) -> bool {
        self.file.find(self.file.root(), &path::join("/", path)).is_some()
    }

    /// Makes a directory, and any above it that are missing.
    pub fn make_directory(&mut self, path: &str) -> Result<()> {
        self.at(path, |file, path| file.directory(path).map(drop))
    }

    /// Writes an object, once its counts and indices are seen to be right.
    pub fn put(&mut self, path: &str, object: &impl Object) -> Result<()> {
        self.put_summarized(path, object).map(drop)
    }

    /// Writes a plain array of this shape (`DBWrite`).
    pub fn put_array<'a>(
        &mut self,
        path: &str,
        shape: &[u64],
        values: impl Into<Column<'a>>,
    ) -> Result<()> {
        let values: Column<'a> = values.into();
        self.at(path, |file, path| file.put_plain(path, shape, &values))
    }

    /// Writes a text as a plain array of characters.
    pub fn put_text(&mut self, path: &str, text: &str) -> Result<()> {
        self.at(path, |file, path| file.put_flat(path, encode_text(text)?.into()))
    }

    /// Writes texts as one plain array, with semicolons between them, as nameschemes read them.
    pub fn put_texts(&mut self, path: &str, texts: &[impl AsRef<str>]) -> Result<()> {
        self.at(path, |file, path| file.put_flat(path, encode_list(texts)?.into()))
    }

    /// Fills in what one block of the [`Adjacency`] at `path` shares with each of its neighbours.
    ///
    /// Blocks may come in any order, also after [`resume`](Self::resume). Unwritten lists are zeros.
    pub fn put_adjacency_lists(
        &mut self,
        path: &str,
        block: u32,
        lists: &[AdjacencyLists],
    ) -> Result<()> {
        self.at(path, |writer, path| {
            if !writer.known.adjacencies.contains_key(path) {
                let adjacency: Adjacency = Reader::open(&writer.location)?.get(path)?;
                writer.note_adjacency(path, &adjacency, adjacency.list_paths());
            }
            let (adjacency, paths) = &writer.known.adjacencies[path];
            let ranges = adjacency.ranges(block)?;
            check_len("neighbors' lists", lists.len(), ranges.len() as u64)?;
            let pairs = lists.iter().zip(&ranges).flat_map(|(lists, [nodes, zones])| {
                [(&lists.nodes, nodes, &paths[0]), (&lists.zones, zones, &paths[1])]
            });
            for (list, range, _) in pairs.clone() {
                check_optional_len("entries in a list", list.len(), range.end - range.start)?;
            }
            for (list, range, path) in pairs.filter(|(list, ..)| !list.is_empty()) {
                let all = writer.file.find_dataset(writer.file.root(), path)?;
                writer.file.write_replicated(all, range.start, &Array::from(list))?;
            }
            Ok(())
        })
    }

    /// Makes all that was put visible, atomically.
    pub fn commit(&mut self) -> Result<()> {
        self.put_bookkeeping()?;
        self.file.commit()
    }

    /// Commits and closes the file.
    pub fn close(mut self) -> Result<()> {
        if self.is_part {
            return self.end_part();
        }
        self.put_bookkeeping()?;
        self.file.close()
    }

    fn put_bookkeeping(&mut self) -> Result<()> {
        for (directory, stamp) in core::mem::take(&mut self.stamps) {
            let arrays = [
                ("cycle", Some(Array::from(alloc::vec![stamp.cycle]))),
                ("time", stamp.single_time.map(|time| alloc::vec![time].into())),
                ("dtime", stamp.double_time.map(|time| alloc::vec![time].into())),
            ];
            for (name, array) in arrays {
                let path = path::join(&directory, name);
                if let Some(array) = array.filter(|_| !self.contains(&path)) {
                    self.put_flat(&path, array)?;
                }
            }
        }
        self.file.set_attribute(
            self.arrays,
            ARRAY_COUNT,
            Value::scalar(self.array_count.cast_signed()),
        )
    }

    /// Does `work` on a path from the caller, and names the file and the path in its error.
    fn at<T>(&mut self, path: &str, work: impl FnOnce(&mut Self, &str) -> Result<T>) -> Result<T> {
        path::checked(path)
            .and_then(|path| work(self, &path))
            .in_object(path)
            .in_file(&self.location)
    }

    fn directory(&mut self, path: &str) -> Result<GroupId> {
        let mut group = self.file.root();
        for name in path.split('/').filter(|name| !name.is_empty()) {
            let parent = group;
            if self.file.find(parent, name).is_some() {
                group = self.file.find_group(parent, name)?;
            } else {
                group = self.file.create_group(parent, name, NewGroup::new())?;
                self.file.hard_link(group, "..", parent)?;
            }
        }
        Ok(group)
    }

    /// The directory and the name for something new.
    fn vacancy<'p>(&mut self, path: &'p str) -> Result<(GroupId, &'p str)> {
        let (directory, name) = path::split(path);
        let directory = self.directory(directory)?;
        if name.is_empty() || self.file.find(directory, name).is_some() {
            return Err(Error::invalid("something has this name already"));
        }
        Ok((directory, name))
    }

    fn put_flat(&mut self, path: &str, values: Array<'_>) -> Result<()> {
        self.put_plain(path, &[values.len() as u64], &values.into())
    }

    fn put_plain(&mut self, path: &str, shape: &[u64], values: &Column<'_>) -> Result<()> {
        let len = shape.iter().fold(1, |len: u64, &size| len.saturating_mul(size));
        check_len("values", values.len(), len)?;
        let (directory, name) = self.vacancy(path)?;
        let dataset = NewDataset::new(
            storable_type(values.scalar_type()),
            if shape.is_empty() { &[1] } else { shape },
        );
        let array =
            values.with_values(|values| self.put_dataset(directory, name, &dataset, values))?;
        self.finish(array.into())
    }

    /// Notes that an object or array will not change again, so that it need not stay in memory.
    fn finish(&mut self, object: ObjectId) -> Result<()> {
        self.finished.push(object);
        if self.finished.len() < MOST_HELD {
            Ok(())
        } else {
            self.file.freeze(self.finished.drain(..))
        }
    }

    fn put_dataset(
        &mut self,
        group: GroupId,
        name: &str,
        dataset: &NewDataset,
        values: &dyn Values,
    ) -> Result<DatasetId> {
        crate::count(values.len() as u64, "values")?;
        let id = self.file.create_dataset(group, name, dataset)?;
        let written = self.file.write_replicated(id, 0, values);
        if written.is_err() {
            self.file.unlink(group, name)?;
        }
        written.map(|()| id)
    }
}

fn integer_attribute(file: &hdf5::Writer<'_>, object: ObjectId, name: &str) -> Option<i32> {
    Some(i32::from_le_bytes(file.attribute(object, name)?.bytes().try_into().ok()?))
}

impl core::fmt::Debug for FileWriter {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_tuple("FileWriter").field(&self.location).finish()
    }
}

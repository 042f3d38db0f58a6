//! Reading one file.

use alloc::collections::BTreeSet;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use alloc::{format, vec};

use meshscribe_hdf5::{self as hdf5, LinkTarget};
use meshscribe_io::{Context, Error, Limits, Location, ReadOptions, Result, Scalar, Source};

use crate::codes::Code;
use crate::header::{Decoder, KIND_ATTRIBUTE, decode_list, decode_text};
use crate::pieces::OpenFiles;
use crate::{ARRAYS_GROUP, Column, Object, ObjectKind, Stamp, VERSION_ARRAY, as_corrupt, path};

/// Reads one Silo file. See the [crate's example](crate).
///
/// Opening reads next to nothing, and an object's bulk arrays are read when they are asked for.
/// Paths start at the root. A clone shares the open file.
#[derive(Clone)]
pub struct Reader {
    pub(crate) file: hdf5::Reader,
    pub(crate) open_files: Arc<OpenFiles>,
}

/// Something in a directory.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Entry {
    /// Its path from the root.
    pub path: String,
    /// What it is. Kinds that this crate does not read are listed too.
    pub kind: ObjectKind,
}

impl Entry {
    /// Its name in its directory.
    pub fn name(&self) -> &str {
        path::split(&self.path).1
    }
}

fn is_pdb(source: &Source) -> bool {
    source.read_bytes(0, 6).is_ok_and(|magic| *magic == *b"!<<PDB")
}

impl Reader {
    /// Opens a file with the default [`ReadOptions`].
    pub fn open(location: impl Into<Location>) -> Result<Self> {
        Self::open_with(location, &ReadOptions::default())
    }

    /// Opens a file with these options, which also apply to the files that it names.
    pub fn open_with(location: impl Into<Location>, options: &ReadOptions) -> Result<Self> {
        Self::from_source(Source::open(location, options)?)
    }

    /// Reads a source, under its limits.
    #[doc(hidden)]
    pub fn from_source(source: Source) -> Result<Self> {
        if is_pdb(&source) {
            return Err(Error::unsupported(
                "written by Silo's PDB driver, and only its HDF5 driver's files are read; \
                 export it from VisIt as Silo with the HDF5 driver, or have the program that \
                 wrote it pass DB_HDF5 to DBCreate",
            )
            .in_file(source.location()));
        }
        let file = hdf5::Reader::from_source(source)?;
        if !Self::recognizes_hdf5(&file) {
            // A damaged root group is a better thing to report.
            file.root().links()?;
            let cause = format_args!("an HDF5 file, but not Silo: it has no /{ARRAYS_GROUP} group");
            return Err(Error::unknown_format(cause).in_file(file.source().location()));
        }
        Ok(Self { file, open_files: Arc::default() })
    }

    /// Whether a file is Silo's, by its content. That includes files of the PDB driver, which
    /// [`from_source`](Self::from_source) refuses with advice.
    #[doc(hidden)]
    pub fn recognizes(source: &Source) -> bool {
        is_pdb(source)
            || hdf5::Reader::from_source(source.clone())
                .is_ok_and(|file| Self::recognizes_hdf5(&file))
    }

    fn recognizes_hdf5(file: &hdf5::Reader) -> bool {
        [ARRAYS_GROUP, VERSION_ARRAY].iter().any(|name| matches!(file.find(name), Ok(Some(_))))
    }

    /// Where the file is.
    pub fn location(&self) -> &Location {
        self.source().location()
    }

    /// The file that is read.
    #[doc(hidden)]
    pub fn source(&self) -> &Source {
        self.file.source()
    }

    pub(crate) fn limits(&self) -> &Limits {
        self.source().limits()
    }

    /// The description that the file was created with.
    pub fn info(&self) -> Result<String> {
        if self.kind("_fileinfo")?.is_some() { self.text("_fileinfo") } else { Ok(String::new()) }
    }

    /// The cycle and times that a directory holds as the plain arrays `cycle`, `time` and `dtime`.
    pub fn stamp(&self, directory: &str) -> Result<Stamp> {
        Ok(Stamp {
            cycle: self.lone_value(directory, "cycle")?.unwrap_or(0),
            single_time: self.lone_value(directory, "time")?,
            double_time: self.lone_value(directory, "dtime")?,
        })
    }

    fn lone_value<T: Scalar>(&self, directory: &str, name: &str) -> Result<Option<T>> {
        let path = path::join(directory, name);
        if self.kind(&path)? != Some(ObjectKind::Array) {
            return Ok(None);
        }
        let column = self.column(&path)?;
        if column.len() == 1 { Ok(column.read_array()?.get(0)) } else { Ok(None) }
    }

    /// What is at `path`, if anything.
    pub fn kind(&self, path: &str) -> Result<Option<ObjectKind>> {
        self.at(path, |path| self.file.find(path)?.as_ref().map(kind_of).transpose())
    }

    /// The entries of a directory, sorted by name (`DBGetToc`).
    pub fn list(&self, directory: &str) -> Result<Vec<Entry>> {
        Ok(self.children(directory)?.into_iter().map(|(entry, _)| entry).collect())
    }

    /// The entries of all directories. One that has several names is entered once.
    pub fn walk(&self) -> Result<Vec<Entry>> {
        let mut entered = BTreeSet::from([self.file.root().address()]);
        let (mut entries, mut waiting) = (Vec::new(), vec![(String::from("/"), 0)]);
        while let Some((directory, depth)) = waiting.pop() {
            self.at(&directory, |_| self.limits().check_depth(depth))?;
            let first_new = waiting.len();
            for (entry, id) in self.children(&directory)? {
                if entry.kind == ObjectKind::Directory && id.is_some_and(|id| entered.insert(id)) {
                    waiting.push((entry.path.clone(), depth + 1));
                }
                entries.push(entry);
            }
            waiting[first_new..].reverse();
            self.at(&directory, |_| self.limits().check_objects(entries.len() as u64, "objects"))?;
        }
        Ok(entries)
    }

    fn children(&self, directory: &str) -> Result<Vec<(Entry, Option<hdf5::ObjectAddress>)>> {
        self.at(directory, |directory| {
            let group = self.file.group(directory)?;
            let mut children = Vec::new();
            for link in group
                .links()?
                .iter()
                .filter(|link| !["..", ".", ARRAYS_GROUP].contains(&link.name()))
            {
                // One damaged object, or a link that leads nowhere, does not hide the others.
                let object = group.follow(link).ok();
                let unread = if matches!(link.target(), LinkTarget::Hard(_)) {
                    ObjectKind::Unknown
                } else {
                    ObjectKind::Link
                };
                let kind =
                    object.as_ref().and_then(|object| kind_of(object).ok()).unwrap_or(unread);
                let path = format!("{}/{}", directory.trim_end_matches('/'), link.name());
                children.push((Entry { path, kind }, object.map(|object| object.address())));
            }
            children.sort_by(|(a, _), (b, _)| a.path.cmp(&b.path));
            Ok(children)
        })
    }

    /// Reads an object, and checks that its counts agree. Its bulk arrays stay in the file.
    pub fn get<T: Object>(&self, path: &str) -> Result<T> {
        self.decode(path, None)
    }

    /// libsilo 4.5.1 to 4.6 stored a mesh's topological dimension as it is, and not plus one.
    pub(crate) fn has_plain_topological_dimension(&self) -> bool {
        self.text(VERSION_ARRAY)
            .is_ok_and(|version| version.starts_with("4.5.") || version.starts_with("4.6"))
    }

    pub(crate) fn decode<T: Object>(&self, path: &str, zone_dimension: Option<usize>) -> Result<T> {
        self.at(path, |path| {
            let object = self.object(path)?;
            let kind = kind_of(&object)?;
            if !T::KINDS.contains(&kind) {
                return Err(Error::invalid(format_args!(
                    "its kind is {kind}, not {}",
                    T::KINDS[0]
                )));
            }
            let object = Decoder::new(self, path, kind, &object).and_then(|mut header| {
                header.zone_dimension = zone_dimension;
                T::get_members(&header)
            });
            object.and_then(|object| object.check_counts().map(|()| object)).map_err(as_corrupt)
        })
    }

    /// A plain array, unread, and its shape (`DBGetVar`).
    pub fn array(&self, path: &str) -> Result<(Column<'static>, Vec<u64>)> {
        let column = self.column(path)?;
        let shape = column.dataset().map_or(Vec::new(), |dataset| dataset.shape().to_vec());
        Ok((column, shape))
    }

    /// A plain array of characters.
    pub fn text(&self, path: &str) -> Result<String> {
        self.at(path, |path| decode_text(&self.column(path)?))
    }

    /// A plain array of characters that holds texts with semicolons between them.
    pub fn texts(&self, path: &str) -> Result<Vec<String>> {
        self.at(path, |path| decode_list(&self.column(path)?, self.limits()))
    }

    pub(crate) fn column(&self, path: &str) -> Result<Column<'static>> {
        self.at(path, |path| Column::stored(self.file.dataset(path)?))
    }

    /// The paths of an object's arrays, as far as they can be read.
    pub(crate) fn array_paths(&self, path: &str) -> Vec<String> {
        let object = self.file.object(path);
        let header =
            object.and_then(|object| Decoder::new(self, path, ObjectKind::Unknown, &object));
        header
            .map_or(Vec::new(), |header| header.texts().filter(|text| text.contains('#')).collect())
    }

    /// Finds an object, or says which there are instead.
    fn object(&self, path: &str) -> Result<hdf5::Object> {
        const MOST_SHOWN: usize = 12;
        self.file.find(path)?.ok_or_else(|| {
            let links = self.file.group(path::split(path).0).and_then(|group| group.links());
            let Ok(links) = links else { return Error::not_found("there is no such directory") };
            let mut names: Vec<_> = links
                .iter()
                .map(|link| link.name())
                .filter(|name| !name.starts_with(['.', '_']))
                .take(MOST_SHOWN + 1)
                .collect();
            if let Some(more) = names.get_mut(MOST_SHOWN) {
                *more = "…";
            }
            Error::not_found(format_args!(
                "there is no such object; its directory has [{}]",
                names.join(", ")
            ))
        })
    }

    /// Does `work` on a path from the root, and names the file and the path in its error.
    pub(crate) fn at<T>(&self, path: &str, work: impl FnOnce(&str) -> Result<T>) -> Result<T> {
        let path = path::join("/", path);
        work(&path).in_object(&path).in_file(self.source().location())
    }
}

fn kind_of(object: &hdf5::Object) -> Result<ObjectKind> {
    Ok(match object.kind() {
        hdf5::ObjectKind::Group => ObjectKind::Directory,
        hdf5::ObjectKind::Dataset => ObjectKind::Array,
        _ => {
            let code = object.attribute(KIND_ATTRIBUTE)?.map(|code| code.scalar()).transpose()?;
            let kind = code.and_then(ObjectKind::from_code);
            kind.filter(|kind| !matches!(kind, ObjectKind::Directory | ObjectKind::Array))
                .unwrap_or_default()
        }
    })
}

impl core::fmt::Debug for Reader {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_tuple("Reader").field(self.source().location()).finish()
    }
}

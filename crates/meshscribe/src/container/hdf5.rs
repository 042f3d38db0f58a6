//! HDF5 as a container.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use meshscribe_io::Context;

use super::variable::PIECE_BYTES;
use super::{ArrayInfo, Attribute, Backend, Content, Elements, Entry, Member, Variable, Visit};
use crate::hdf5::{
    Class, Data, Dataset, Datatype, Group, LinkTarget, Object, ObjectAddress, ObjectKind, Padding,
    Reader,
};
use crate::{Error, Result, Source};

type Paths = HashMap<ObjectAddress, String>;

/// Receives each name, with its object or with what it is instead.
type Found<'a> = dyn FnMut(String, Result<Object, Content>) -> Result<()> + 'a;

#[derive(Clone)]
pub(super) struct File {
    reader: Reader,
    /// The first path to each object, found when a reference first needs one.
    paths: Arc<OnceLock<Paths>>,
}

impl File {
    pub(super) fn open(source: Source) -> Result<Self> {
        Ok(Self { reader: Reader::from_source(source)?, paths: Arc::default() })
    }

    /// Whether the netCDF library has left its marks on the root or on its first members.
    #[cfg(feature = "netcdf4")]
    pub(super) fn is_netcdf4(&self) -> bool {
        const MARKS: [&str; 4] =
            ["_NCProperties", "_nc3_strict", "_Netcdf4Dimid", "_Netcdf4Coordinates"];
        let is_marked = |object: &Object| {
            let attribute = |name| object.attribute(name).ok().flatten();
            let scale = attribute("NAME").and_then(|name| name.string().ok());
            MARKS.into_iter().any(|mark| attribute(mark).is_some())
                || scale.is_some_and(|name| name.starts_with("This is a netCDF dimension"))
        };
        let root = self.reader.root();
        let links = root.links().unwrap_or_default();
        let own = links.iter().filter(|link| matches!(link.target(), LinkTarget::Hard(_))).take(64);
        is_marked(&root)
            || own.filter_map(|link| root.follow(link).ok()).any(|member| is_marked(&member))
    }

    fn traverse(&self, found: &mut Found) -> Result<Paths> {
        let root = self.reader.root();
        let mut paths = Paths::from([(root.address(), "/".into())]);
        found("/".into(), Ok(Object::clone(&root)))?;
        traverse_members(&root, 0, &mut paths, found)?;
        Ok(paths)
    }

    fn describe(&self, path: String, object: &Object) -> Result<Entry> {
        let content = match object.kind() {
            ObjectKind::Group => Content::Group(Vec::new()),
            ObjectKind::Dataset => {
                let dataset = object.clone().into_dataset()?;
                Content::Array(ArrayInfo {
                    datatype: dataset.datatype().to_string(),
                    shape: shape_of(&dataset),
                    chunks: dataset.chunk_shape().unwrap_or_default().to_vec(),
                    filters: dataset.filters().iter().map(ToString::to_string).collect(),
                    ..ArrayInfo::default()
                })
            }
            _ => Content::Type(object.committed_datatype()?.to_string()),
        };
        let mut converter = Converter { file: self, object, bytes: 0 };
        let mut value = |data: Data| {
            let is_null = data.is_empty() && data.shape().is_empty();
            Ok((if is_null { vec![0] } else { data.shape().to_vec() }, converter.elements(&data)?))
        };
        let attributes = object.attributes()?.into_iter().map(|attribute| Attribute {
            name: attribute.name().into(),
            value: attribute.data().and_then(&mut value),
        });
        Ok(Entry { path, content, attributes: attributes.collect() })
    }
}

fn traverse_members(group: &Group, depth: u32, paths: &mut Paths, found: &mut Found) -> Result<()> {
    let source = group.source();
    source.limits().check_depth(depth).in_object(group.path()).in_file(source.location())?;
    let links = match group.links() {
        Ok(links) => links,
        Err(error) => return found(group.path().into(), Err(Content::Unreadable(error))),
    };
    for link in links {
        let path = format!("{}/{}", group.path().trim_end_matches('/'), link.name());
        let alias = |file: Option<&String>, path: &String| {
            Err(Content::Link { file: file.cloned(), path: path.clone() })
        };
        let object = match link.target() {
            LinkTarget::Soft(path) => alias(None, path),
            LinkTarget::External { file, path } => alias(Some(file), path),
            LinkTarget::Hard(address) if let Some(first) = paths.get(address) => alias(None, first),
            _ => group.follow(&link).map_err(Content::Unreadable),
        };
        let subgroup =
            object.as_ref().ok().filter(|object| object.kind() == ObjectKind::Group).cloned();
        if let Ok(object) = &object {
            paths.insert(object.address(), path.clone());
            source
                .limits()
                .check_objects(paths.len() as u64, "objects")
                .in_file(source.location())?;
        }
        found(path, object)?;
        if let Some(subgroup) = subgroup {
            traverse_members(&subgroup.into_group()?, depth + 1, paths, found)?;
        }
    }
    Ok(())
}

fn pad_with_nuls(field: &mut [u8], padding: Padding) {
    let end = match padding {
        Padding::NulTerminated => field.iter().position(|&byte| byte == 0).unwrap_or(field.len()),
        Padding::SpacePadded => {
            field.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1)
        }
        _ => field.len(),
    };
    field[end..].fill(0);
}

fn shape_of(dataset: &Dataset) -> Vec<u64> {
    if dataset.dataspace().is_null() { vec![0] } else { dataset.shape().to_vec() }
}

/// The dimensions of an array type, and of the arrays inside it.
fn inner_shape(mut datatype: &Datatype) -> Vec<u64> {
    let mut shape = Vec::new();
    while let Class::Array(element, dimensions) = datatype.class() {
        shape.extend(dimensions.iter().copied().map(u64::from));
        datatype = element;
    }
    shape
}

/// A piece holds a whole row of chunks where that is not too much, so that none is decoded twice.
fn piece_len(dataset: &Dataset) -> u64 {
    let size = dataset.datatype().size() as u64;
    let rows = dataset.chunk_shape().map_or(0, |chunk| chunk[0]);
    let row_of_chunks =
        dataset.shape().iter().skip(1).fold(rows, |len, &each| len.saturating_mul(each));
    row_of_chunks.clamp(PIECE_BYTES / size, 64 * PIECE_BYTES / size)
}

impl Backend for File {
    fn format(&self) -> String {
        "HDF5".into()
    }

    fn walk(&self, visit: &mut Visit) -> Result<()> {
        let mut found = |path: String, object: Result<Object, Content>| {
            let described = object.and_then(|object| {
                self.describe(path.clone(), &object).map_err(Content::Unreadable)
            });
            visit(described.unwrap_or_else(|content| Entry::new(path, content)))
        };
        self.traverse(&mut found).map(drop)
    }

    fn variable(&self, path: &str) -> Result<Variable> {
        let (file, dataset) = (self.clone(), self.reader.dataset(path)?);
        dataset.check_expansion()?;
        Ok(Variable {
            shape: [shape_of(&dataset), inner_shape(dataset.datatype())].concat(),
            rank: dataset.shape().len(),
            piece_len: piece_len(&dataset),
            read: Box::new(move |start, count| {
                Converter { file: &file, object: &dataset, bytes: 0 }
                    .elements(&dataset.read_slab_data(start, count)?)
            }),
        })
    }

    fn check(&self) -> Vec<Error> {
        self.reader.check()
    }
}

struct Converter<'a> {
    file: &'a File,
    object: &'a Object,
    /// Any number of elements may point to the same bytes, so what pointers lead to is counted.
    bytes: u64,
}

impl Converter<'_> {
    fn elements(&mut self, data: &Data) -> Result<Elements> {
        let size = data.datatype().size();
        let elements = match data.datatype().class() {
            Class::Enum(_, names) => Elements::Enums(data.to_array()?, names.clone()),
            Class::FixedString(padding, _) => {
                let mut bytes = data.bytes().to_vec();
                bytes.chunks_exact_mut(size).for_each(|field| pad_with_nuls(field, *padding));
                Elements::FixedStrings(size, bytes)
            }
            // h5py stores what HDF5 has no type for under NumPy's name for it.
            Class::Opaque(tag) if tag.starts_with("NUMPY:|S") => {
                Elements::FixedStrings(size, data.bytes().into())
            }
            Class::Opaque(_) => Elements::Opaque(size, data.bytes().into()),
            Class::VariableString(_) => Elements::Strings(data.strings()?),
            Class::Reference(_) => {
                let paths = data.references()?.into_iter().map(|target| self.path_of(target));
                Elements::Strings(paths.collect::<Result<_>>()?)
            }
            Class::Sequence(_) => {
                let sequences = (0..data.len()).map(|index| {
                    let items = data.sequence(index)?;
                    self.charge(items.bytes().len())?;
                    self.elements(&items)
                });
                Elements::Sequences(sequences.collect::<Result<_>>()?)
            }
            Class::Compound(members) => {
                let members = members.iter().zip(data.members()).map(|(member, field)| {
                    let (name, shape) = (member.name.clone(), inner_shape(&member.datatype));
                    Ok(Member { name, shape, values: self.elements(&field)? })
                });
                Elements::Compounds(data.len(), members.collect::<Result<_>>()?)
            }
            _ => Elements::Numbers(data.to_array()?),
        };
        self.charge(match &elements {
            Elements::Strings(strings) => strings.iter().map(String::len).sum(),
            Elements::Enums(_, names) => {
                names.iter().map(|name| size_of_val(name) + name.0.len()).sum()
            }
            Elements::Compounds(_, members) => {
                members.iter().map(|it| size_of_val(it) + it.name.len()).sum()
            }
            _ => 0,
        })?;
        Ok(elements)
    }

    fn charge(&mut self, bytes: usize) -> Result<()> {
        self.bytes += bytes as u64;
        self.object.source().check_array(self.bytes, 1).in_object(self.object.path()).map(drop)
    }

    fn path_of(&mut self, target: Option<ObjectAddress>) -> Result<String> {
        let Some(address) = target else { return Ok(String::new()) };
        let is_own =
            self.object.source().location().name() == self.file.reader.source().location().name();
        let paths = self
            .file
            .paths
            .get_or_init(|| self.file.traverse(&mut |_, _| Ok(())).unwrap_or_default());
        let path = paths
            .get(&address)
            .filter(|_| is_own)
            .cloned()
            .unwrap_or_else(|| format!("<object at {address}>"));
        self.charge(path.len()).map(|()| path)
    }
}

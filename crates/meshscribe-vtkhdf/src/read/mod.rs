//! Reading a file by step, block, partition and array.

mod arrays;
mod assembly;
mod block;
mod check;
mod field_data;
mod lattice;
mod partition;
mod salvage;
mod steps;

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

pub use arrays::DataArray;
pub use assembly::Node;
pub use block::Block;
pub use field_data::{FieldArray, FieldValues};
pub use lattice::Placement;
use meshscribe_hdf5::{Group, Object, ObjectAddress};
use meshscribe_io::{Array, Context, Error, Location, ReadOptions, Result, Source};
pub use partition::{MeshVersion, Partition};
use steps::Steps;

use crate::schema::{NOTES, ROOT, Structure};

/// An open VTKHDF file. Opening reads names and times; arrays are read on request.
///
/// A file with one grid has one block. A file with no times has one step, number 0.
///
/// ```
/// use meshscribe_comm::Serial;
/// use meshscribe_io::Memory;
/// use meshscribe_vtkhdf::{Association, Grid, Options, Reader, Writer};
///
/// let file = Memory::new().location("slab.vtkhdf");
/// let mut writer = Writer::create(&file, &Serial, &Options::new())?;
/// let slab = writer.write_mesh(&Grid::image([3, 2, 1], [0.0; 3], [1.0; 3]))?;
/// writer.write_cell_data(slab, "density", 1, &[0.5, 1.5])?;
/// writer.close()?;
///
/// let reader = Reader::open(&file)?;
/// let block = &reader.blocks()[0];
/// let density = block.array(Association::Cell, "density")?;
/// for partition in block.partitions(0)? {
///     assert_eq!(partition.read(density)?.into_vec::<f64>()?, [0.5, 1.5]);
/// }
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
pub struct Reader {
    file: meshscribe_hdf5::Reader,
    structure: Structure,
    times: Vec<f64>,
    lost_steps: usize,
    blocks: Vec<Block>,
    assembly: Vec<Node>,
    field_data: Vec<FieldArray>,
}

impl Reader {
    /// Opens a file with the default [`ReadOptions`].
    pub fn open(location: impl Into<Location>) -> Result<Self> {
        Self::open_with(location, &ReadOptions::new())
    }

    /// Opens a file with other limits or permissions, or to salvage its whole steps.
    pub fn open_with(location: impl Into<Location>, options: &ReadOptions) -> Result<Self> {
        Self::from_source(Source::open(location, options)?)
    }

    /// Reads a source, within its limits. Any other kind of file is an `UnknownFormat` error.
    #[doc(hidden)]
    pub fn from_source(source: Source) -> Result<Self> {
        let location = source.location().clone();
        meshscribe_hdf5::Reader::from_source(source).and_then(Self::from_hdf5).in_file(location)
    }

    fn from_hdf5(file: meshscribe_hdf5::Reader) -> Result<Self> {
        let source = file.source();
        let root = find_group(&file.root(), ROOT)?
            .ok_or_else(|| Error::unknown_format("it is an HDF5 file, but has no VTKHDF group"))?;
        check_version(&root)?;
        let structure = Structure::of_type(&type_name(&root)?);
        let (blocks, assembly, field_data) = if structure == Structure::Single {
            let mut block = Block::open(root.clone(), String::new(), source)?;
            let field_data = core::mem::take(&mut block.field_data).to_vec();
            (alloc::vec![block], Vec::new(), field_data)
        } else {
            let (blocks, assembly) = assembly::read(&root, structure, source)?;
            let steps = Steps::open(&root)?;
            (blocks, assembly, field_data::list(&root, steps.as_ref(), source)?)
        };
        let steps = common_steps(&root, &blocks)?;
        let mut reader = Self {
            file,
            structure,
            times: Vec::new(),
            lost_steps: 0,
            blocks,
            assembly,
            field_data,
        };
        if let Some(steps) = steps {
            reader.blocks.iter_mut().for_each(|block| block.file_steps = steps.count);
            let whole = if reader.source().options().salvage {
                reader.whole_steps(&steps)?
            } else {
                steps.count
            };
            reader.blocks.iter_mut().for_each(|block| block.file_steps = whole);
            (reader.times, reader.lost_steps) = (
                steps.times(whole, reader.source())?,
                usize::try_from(steps.count - whole).unwrap_or(usize::MAX),
            );
        }
        Ok(reader)
    }

    /// Whether the file holds one grid or a tree of them.
    pub fn structure(&self) -> Structure {
        self.structure
    }

    /// The time of each step. Empty for a static file.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The steps after [`times`](Self::times) that were cut off a file opened with
    /// [`ReadOptions::salvage`].
    pub fn lost_steps(&self) -> usize {
        self.lost_steps
    }

    /// Every grid of the file, each once.
    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// The first block with this name.
    pub fn block(&self, name: &str) -> Result<&Block> {
        let found = self.blocks.iter().find(|block| block.name() == name);
        found
            .ok_or_else(|| not_among("block", name, self.blocks.iter().map(Block::name)))
            .in_file(self.source().location())
    }

    /// The top level of the tree of blocks. Empty for a file with one grid.
    pub fn assembly(&self) -> &[Node] {
        &self.assembly
    }

    /// The arrays that belong to the whole file and not to points or cells.
    pub fn field_data(&self) -> &[FieldArray] {
        &self.field_data
    }

    /// What [`Writer::write_note`](crate::Writer::write_note) stored under `name`.
    #[doc(hidden)]
    pub fn note(&self, name: &str) -> Result<Option<Array<'static>>> {
        let Some(notes) = find_group(&self.file.root(), NOTES)? else { return Ok(None) };
        let note = notes.find(name)?.map(Object::into_dataset).transpose()?;
        note.map(|note| note.read_array().map(Array::into_owned)).transpose()
    }

    /// The length of the file, and of those that its blocks are linked from or draw on.
    #[doc(hidden)]
    pub fn stored_bytes(&self) -> Result<u64> {
        let mut by_file = BTreeMap::new();
        by_file.insert(self.source().location().name(), self.source().len());
        for block in &self.blocks {
            let (source, points) = (block.group.source(), block.group.find("Points")?);
            let drawn = points.map(|points| points.into_dataset()?.source_bytes()).transpose()?;
            let bytes = by_file.entry(source.location().name()).or_insert(source.len());
            *bytes = bytes.saturating_add(drawn.unwrap_or(0).saturating_sub(source.len()));
        }
        Ok(by_file.into_values().fold(0, u64::saturating_add))
    }

    /// Where the file is.
    pub fn location(&self) -> &Location {
        self.source().location()
    }

    /// The bytes that are being read.
    #[doc(hidden)]
    pub fn source(&self) -> &Source {
        self.file.source()
    }
}

fn check_version(root: &Group) -> Result<()> {
    let version = root.attribute("Version")?.map(|data| data.to_vec::<i64>()).transpose()?;
    match version.as_deref() {
        Some([major, minor]) if *major > 2 => Err(Error::unsupported(format_args!(
            "VTKHDF version {major}.{minor} is newer than the versions 1 and 2 that are read"
        ))),
        _ => Ok(()),
    }
}

/// The earliest files, version 1.0, have no `Type`.
fn type_name(group: &Group) -> Result<String> {
    if let Some(name) = text_attribute(group, "Type")? {
        return Ok(name);
    }
    if group.attribute("WholeExtent")?.is_some() {
        return Ok("ImageData".into());
    }
    if group.find("Types")?.is_some() {
        return Ok("UnstructuredGrid".into());
    }
    Err(Error::corrupt("it has no Type attribute").in_object(group.path()))
}

/// The steps that stand for those of the whole file.
fn common_steps(root: &Group, blocks: &[Block]) -> Result<Option<Steps>> {
    let mut temporal = blocks.iter().filter_map(|block| block.steps.as_ref());
    let Some(first) = temporal.next() else {
        return if blocks.is_empty() { Steps::open(root) } else { Ok(None) };
    };
    // One step beside many is how some writers store a static block.
    let mut longest = first;
    for steps in temporal {
        if steps.count > 1 && longest.count > 1 && steps.count != longest.count {
            let cause = format_args!("it has {} steps, and others {}", steps.count, longest.count);
            return Err(Error::corrupt(cause).in_object(steps.group.path()));
        }
        if steps.count > longest.count {
            longest = steps;
        }
    }
    Ok(Some(longest.clone()))
}

/// Tells objects apart, also those that external links reach in other files.
type Identity = (Arc<str>, ObjectAddress);

fn identity(object: &Object) -> Identity {
    (object.source().location().name().into(), object.address())
}

fn find_group(parent: &Group, path: &str) -> Result<Option<Group>> {
    parent.find(path)?.map(Object::into_group).transpose()
}

fn text_attribute(object: &Object, name: &str) -> Result<Option<String>> {
    let data = object.attribute(name)?.filter(|data| data.datatype().is_string());
    data.map(|data| data.string()).transpose()
}

fn not_among<'a>(what: &str, name: &str, names: impl Iterator<Item = &'a str>) -> Error {
    let names: Vec<&str> = names.collect();
    Error::not_found(format_args!("there is no {what} {name:?}; there are {names:?}"))
}

impl fmt::Debug for Reader {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader")
            .field("location", &self.source().location())
            .field("steps", &self.times.len())
            .finish_non_exhaustive()
    }
}

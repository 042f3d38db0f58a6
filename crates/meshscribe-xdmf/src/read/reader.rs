//! The public face of reading.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Array, ArrayMut, Context, Error, Location, ReadOptions, Result, Source};
use meshscribe_mesh::{Block, FieldInfo, Mesh, Motion, Outline, Points, Set};
use spin::Mutex;

use super::catalog::{Catalog, same_cells};
use super::files::Files;
use super::frame::Frame;
use super::heavy::Heavy;
use super::item::{HeavyDataset, ItemParser, Origin};
use super::joint::Joint;
use super::steps::Steps;
use crate::layout::FileLayout;
use crate::xml::{Tree, looks_like_xdmf};

/// Reads an XDMF file as one mesh per step, with blocks, sets and fields.
///
/// Opening parses the XML. Arrays are read on request, whole or by range. Steps count from 0, and
/// a file with no times is read as step 0.
///
/// ```
/// use meshscribe_io::Location;
///
/// let xml = r#"<Xdmf><Domain><Grid Name="plate">
///   <Topology TopologyType="Triangle"><DataItem Dimensions="1 3">0 1 2</DataItem></Topology>
///   <Geometry GeometryType="XY"><DataItem Dimensions="3 2">0 0 1 0 0 1</DataItem></Geometry>
///   <Attribute Name="heat"><DataItem Dimensions="3">20 21 22</DataItem></Attribute>
/// </Grid></Domain></Xdmf>"#;
/// let reader = meshscribe_xdmf::Reader::open(Location::from_bytes("plate.xdmf", xml))?;
/// assert_eq!(reader.mesh(0)?.blocks[0].name, "plate");
/// assert_eq!(reader.fields()[0].name, "heat");
/// assert_eq!(reader.read_field(0, 0)?.into_vec::<f64>()?, [20.0, 21.0, 22.0]);
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
pub struct Reader {
    pub(super) heavy: Heavy,
    pub(super) steps: Steps,
    pub(super) catalog: Catalog,
    /// The step that was last read.
    recent: Mutex<Option<(usize, Arc<Frame>)>>,
}

impl Reader {
    /// Opens a file with the default limits. Its heavy data must lie in its own folder tree.
    pub fn open(location: impl Into<Location>) -> Result<Self> {
        Self::open_with(location, &ReadOptions::new())
    }

    /// Opens a file with other limits or permissions, or to salvage its whole steps.
    pub fn open_with(location: impl Into<Location>, options: &ReadOptions) -> Result<Self> {
        Self::from_source(Source::open(location, options)?)
    }

    /// Opens a file with the limits and permissions of `source`.
    #[doc(hidden)]
    pub fn from_source(source: Source) -> Result<Self> {
        Self::parse(&source).in_file(source.location())
    }

    /// Whether a file starts as XDMF does, in any encoding.
    #[doc(hidden)]
    pub fn recognizes(source: &Source) -> Result<bool> {
        source.read_bytes(0, source.len().min(64 << 10)).map(|head| looks_like_xdmf(&head))
    }

    fn parse(source: &Source) -> Result<Self> {
        if !Self::recognizes(source)? {
            return Err(Error::unknown_format("is not an XDMF file"));
        }
        let heavy = Heavy { tree: Tree::load(source)?, files: Files::default() };
        if !heavy.tree.top().is("Xdmf") {
            let root = heavy.tree.top().name();
            return Err(Error::unknown_format(format!(
                "is not an XDMF file: its root element is {root:.80}"
            )));
        }
        let mut steps = Steps::new(&heavy)?;
        let listed = steps.timeline.times.len();
        if source.options().salvage {
            let whole = steps.count_whole(&heavy);
            if whole == 0 && listed > 0 {
                return Err(Error::truncated("no step has all its heavy data"));
            }
            steps.timeline.truncate(whole);
        }
        let mut catalog = Catalog::new(&heavy, &steps)?;
        let kept = steps.timeline.times.len();
        if heavy.tree.was_cut() {
            catalog
                .omissions
                .push(format!("the XML is truncated: all after its first {listed} steps is lost"));
        }
        if kept < listed {
            catalog.omissions.push(format!(
                "the heavy data is truncated: {kept} of {listed} steps are whole, and the rest are lost"
            ));
        }
        Ok(Self { heavy, steps, catalog, recent: Mutex::new(None) })
    }

    /// Where the XML file is.
    pub fn location(&self) -> &Location {
        self.source().location()
    }

    /// The XML file.
    #[doc(hidden)]
    pub fn source(&self) -> &Source {
        self.heavy.tree.source(0)
    }

    /// The version that the file declares, such as `3.0`.
    pub fn version(&self) -> Option<&str> {
        self.heavy.tree.top().attribute("Version")
    }

    /// The layout, if this library wrote the file.
    pub fn layout(&self) -> Option<FileLayout> {
        FileLayout::of(self.heavy.tree.top())
    }

    /// The mesh's line of description, or empty.
    pub fn title(&self) -> &str {
        &self.catalog.title
    }

    /// Coordinates per point.
    pub fn dimension(&self) -> usize {
        self.catalog.dimension
    }

    /// The time of each step, as stored. Empty for a file that has none.
    pub fn times(&self) -> &[f64] {
        &self.steps.timeline.times
    }

    /// The fields of all steps. A `Vector` attribute of two components gains a zero third, and
    /// `Tensor6` attributes are reordered to xx, yy, zz, xy, yz, zx.
    pub fn fields(&self) -> &[FieldInfo] {
        &self.catalog.fields
    }

    /// A sentence for each thing in the file that this view leaves out or fills in.
    pub fn omissions(&self) -> &[String] {
        &self.catalog.omissions
    }

    /// How the mesh differs from step to step.
    ///
    /// Some programs store an unchanged mesh again at every step, so where the XML names new cells,
    /// this reads them to compare.
    /// A mesh that cannot be read counts as changed.
    pub fn motion(&self) -> Motion {
        self.compare_meshes().unwrap_or(Motion::Changing)
    }

    fn compare_meshes(&self) -> Result<Motion> {
        let (mut motion, mut earlier) = (Motion::Fixed, None);
        for &(step, only_points) in &self.catalog.changes {
            if only_points {
                motion = Motion::Moving;
                continue;
            }
            if self.outline(step - 1)? != self.outline(step)? {
                return Ok(Motion::Changing);
            }
            let (before, after) =
                (earlier.take().map_or_else(|| self.mesh(step - 1), Ok)?, self.mesh(step)?);
            if (&before.blocks, &before.sets, &before.point_ids)
                != (&after.blocks, &after.sets, &after.point_ids)
            {
                return Ok(Motion::Changing);
            }
            if before.points != after.points {
                motion = Motion::Moving;
            }
            earlier = Some(after);
        }
        Ok(motion)
    }

    /// The files of heavy data that a step uses, as the XML names them, and the bytes that each
    /// stores. The sources of a virtual dataset count towards its file.
    pub fn heavy_files(&self, step: usize) -> Result<Vec<(String, u64)>> {
        self.with_frame(step, |frame| {
            let attributes = frame.grids.iter().flat_map(|grid| grid.attributes.values());
            let items = frame.grids.iter().flat_map(|grid| grid.mesh_items());
            let leaves =
                items.chain(attributes.map(|a| a.main_item())).flat_map(|item| item.leaves());
            let mut files = BTreeMap::new();
            for leaf in leaves {
                if let Origin::Hdf(HeavyDataset { file, .. }) | Origin::Binary { file, .. } =
                    &leaf.origin
                {
                    let size = files.entry(&file.name).or_insert(0);
                    *size = self.heavy.backing(leaf)?.max(*size);
                }
            }
            Ok(files.into_iter().map(|(name, size)| (name.clone(), size)).collect())
        })
    }

    /// The counts of a step's mesh.
    pub fn outline(&self, step: usize) -> Result<Outline> {
        self.with_frame(step, |frame| Ok(frame.joint.outline.clone()))
    }

    /// The whole mesh of a step.
    pub fn mesh(&self, step: usize) -> Result<Mesh<'static>> {
        let outline = self.outline(step)?;
        let mut mesh = Mesh::new(self.points(step, 0..outline.points)?).with_title(self.title());
        mesh.point_ids = self.point_ids(step, 0..outline.points)?;
        for (index, block) in outline.blocks.iter().enumerate() {
            mesh.blocks.push(self.block(step, index, 0..block.cells)?);
        }
        mesh.sets =
            (0..outline.sets.len()).map(|set| self.set(step, set)).collect::<Result<_>>()?;
        Ok(mesh)
    }

    /// A range of a step's points.
    pub fn points(&self, step: usize, range: Range<u64>) -> Result<Points<'static>> {
        self.with_frame(step, |frame| {
            check_range(&range, frame.joint.outline.points, "points")?;
            frame.points(&self.heavy, range, self.dimension())
        })
    }

    /// The ids of a range of a step's points, if the file has any.
    pub fn point_ids(&self, step: usize, range: Range<u64>) -> Result<Option<Array<'static>>> {
        self.with_frame(step, |frame| {
            check_range(&range, frame.joint.outline.points, "points")?;
            frame.point_ids(&self.heavy, range).in_object("point ids")
        })
    }

    /// A range of the cells of a block, with positions among all the step's points.
    pub fn block(&self, step: usize, block: usize, cells: Range<u64>) -> Result<Block<'static>> {
        self.with_frame(step, |frame| {
            let info = nth(&frame.joint.outline.blocks, block, "block")?;
            check_range(&cells, info.cells, "cells")?;
            frame
                .block(&self.heavy, block, cells)
                .in_object(format_args!("{} {}", info.kind, info.id))
        })
    }

    /// A set.
    pub fn set(&self, step: usize, set: usize) -> Result<Set<'static>> {
        self.with_frame(step, |frame| {
            let info = nth(&frame.joint.outline.sets, set, "set")?;
            frame
                .set(&self.heavy, set)
                .in_object(format_args!("{} {} {:?}", info.kind, info.id, info.name))
        })
    }

    /// Whether a step has values of a field, which is named by its position in [`fields`](Self::fields).
    /// Values that it lacks read as NaN, or as zero for integers.
    pub fn has_field(&self, step: usize, field: usize) -> Result<bool> {
        self.with_frame(step, |frame| Ok(frame.has(nth(self.fields(), field, "field")?)))
    }

    /// All values of a field at a step, in its own type.
    pub fn read_field(&self, step: usize, field: usize) -> Result<Array<'static>> {
        let mut values = self.with_frame(step, |frame| {
            let info = nth(self.fields(), field, "field")?;
            let len = frame.tuples(info).saturating_mul(info.components as u64);
            // Only an array too large to pass by itself is worth the look at the files.
            self.heavy.allocate(self.source().len(), info.scalar_type, len).or_else(|_| {
                let files = self.heavy_files(step)?;
                let stored = files.iter().fold(0, |sum: u64, file| sum.saturating_add(file.1));
                self.heavy.allocate(stored, info.scalar_type, len).in_object(info)
            })
        })?;
        self.read_field_into(step, field, 0, values.to_mut()).map(|()| values)
    }

    /// Fills `out`, of any number type, with whole tuples of a field from tuple number `first` on.
    pub fn read_field_into<'a>(
        &self,
        step: usize,
        field: usize,
        first: u64,
        out: impl Into<ArrayMut<'a>>,
    ) -> Result<()> {
        self.fill(step, field, first, out.into())
    }

    fn fill(&self, step: usize, field: usize, first: u64, out: ArrayMut) -> Result<()> {
        self.with_frame(step, |frame| {
            let info = nth(self.fields(), field, "field")?;
            let range = first..first.saturating_add((out.len() / info.components) as u64);
            let checked = match out.len() % info.components {
                0 => check_range(&range, frame.tuples(info), "tuples"),
                _ => Err(Error::invalid(format!("{} values are not whole tuples", out.len()))),
            };
            checked.and_then(|()| frame.read_field(&self.heavy, info, range, out)).in_object(info)
        })
    }

    fn with_frame<T>(&self, step: usize, read: impl FnOnce(&Frame) -> Result<T>) -> Result<T> {
        self.frame(step).and_then(|frame| read(&frame)).map_err(|error| self.at_step(step, error))
    }

    /// Names the step, once, and the file.
    pub(super) fn at_step(&self, step: usize, error: Error) -> Error {
        let is_named = self.times().is_empty()
            || error.object().is_some_and(|object| object.starts_with("step "));
        if is_named { error } else { error.in_object(format_args!("step {step}")) }
            .in_file(self.source().location())
    }

    pub(super) fn frame(&self, step: usize) -> Result<Arc<Frame>> {
        if step >= self.steps.count() {
            return Err(Error::invalid(format!(
                "there is no step {step}; the file has {}",
                self.times().len()
            )));
        }
        let recent = self.recent.lock().clone();
        if let Some((_, frame)) = recent.as_ref().filter(|recent| recent.0 == step) {
            return Ok(frame.clone());
        }
        let grids = self.steps.grids(&self.heavy, step, &mut ItemParser::new(&self.heavy.tree))?;
        let joint = match recent.filter(|(_, frame)| same_cells(&frame.grids, &grids)) {
            Some((_, frame)) => frame.joint.clone(),
            None => {
                let set_of = |grid: &_, local| self.catalog.set_of(grid, local);
                Arc::new(Joint::new(&self.heavy, &grids, self.catalog.outline.clone(), &set_of)?)
            }
        };
        let frame = Arc::new(Frame { grids, joint });
        *self.recent.lock() = Some((step, frame.clone()));
        Ok(frame)
    }
}

fn nth<'a, T>(list: &'a [T], index: usize, what: &str) -> Result<&'a T> {
    list.get(index).ok_or_else(|| {
        Error::invalid(format!("there is no {what} {index}; the file has {}", list.len()))
    })
}

fn check_range(range: &Range<u64>, len: u64, what: &str) -> Result<()> {
    if range.start <= range.end && range.end <= len {
        return Ok(());
    }
    Err(Error::invalid(format!("{what} {range:?} were asked of {len}")))
}

impl core::fmt::Debug for Reader {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let mut reader = f.debug_struct("Reader");
        reader
            .field("location", self.source().location())
            .field("steps", &self.times().len())
            .finish_non_exhaustive()
    }
}

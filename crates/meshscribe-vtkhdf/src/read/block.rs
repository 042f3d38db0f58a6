//! One grid of a file, through all its steps.

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use meshscribe_hdf5::Group;
use meshscribe_io::{Context, Error, Result, Source};

use super::arrays::{self, DataArray};
use super::field_data::{self, FieldArray};
use super::lattice::{Lattice, Placement};
use super::partition::{ListSpan, MeshVersion, Partition};
use super::steps::{Steps, blame_file};
use super::{not_among, type_name};
use crate::schema::{AXIS_OFFSETS, CATEGORIES, CELL_FACES, CELL_POINTS, FACE_POINTS};
use crate::schema::{Association, GridKind, ListNames};
use crate::stored::Stored;

/// One grid of a file, with its arrays, through all the steps.
#[derive(Clone)]
pub struct Block {
    name: String,
    kind: GridKind,
    arrays: Arc<[DataArray]>,
    unread: Arc<[String]>,
    pub(super) field_data: Arc<[FieldArray]>,
    pub(crate) group: Group,
    pub(super) source: Source,
    pub(super) steps: Option<Steps>,
    /// The steps of the whole file, which a static block also answers for.
    pub(super) file_steps: u64,
    pub(super) lattice: Option<Lattice>,
}

impl Block {
    pub(super) fn open(group: Group, name: String, source: &Source) -> Result<Self> {
        let kind = GridKind::of_type(&type_name(&group)?).in_object(group.path())?;
        let steps = Steps::open(&group)?;
        let lattice = kind.is_lattice().then(|| Lattice::open(&group, kind));
        let lattice = lattice.transpose().map_err(blame_file).in_object(group.path())?;
        let (arrays, unread) = arrays::list(&group, steps.as_ref(), lattice.as_ref())?;
        let field_data = field_data::list(&group, steps.as_ref(), source)?;
        let (arrays, unread, field_data) = (arrays.into(), unread.into(), field_data.into());
        let source = source.clone();
        Ok(Self {
            name,
            kind,
            arrays,
            unread,
            field_data,
            group,
            source,
            steps,
            file_steps: 1,
            lattice,
        })
    }

    /// The name that its writer was given. Empty for the one grid of a plain file.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Its VTK class.
    pub fn kind(&self) -> GridKind {
        self.kind
    }

    /// The points along x, y and z, if it is an image, rectilinear or structured grid.
    pub fn dimensions(&self) -> Option<[u64; 3]> {
        self.lattice.as_ref().map(|lattice| lattice.dimensions)
    }

    /// Where it lies, if it is an image.
    pub fn placement(&self) -> Option<Placement> {
        self.lattice.as_ref()?.placement
    }

    /// Its point arrays, and then its cell arrays.
    pub fn arrays(&self) -> &[DataArray] {
        &self.arrays
    }

    /// The names of its point and cell arrays that do not hold numbers, and are not read.
    pub fn unread_arrays(&self) -> &[String] {
        &self.unread
    }

    /// The array that VTK shows as `name`, or else the first that was given that name.
    pub fn array(&self, association: Association, name: &str) -> Result<&DataArray> {
        let arrays = self.arrays.iter().filter(|array| array.association() == association);
        let shown = arrays.clone().find(|array| array.stored_name() == name);
        let found = shown.or_else(|| arrays.clone().find(|array| array.name() == name));
        let what = format!("{association} array");
        let found = found.ok_or_else(|| not_among(&what, name, arrays.map(DataArray::name)));
        found.in_object(self.group.path()).in_file(self.source.location())
    }

    /// The field data of a block of a composite file.
    pub fn field_data(&self) -> &[FieldArray] {
        &self.field_data
    }

    /// Which of the stored meshes a step has.
    pub fn mesh_version(&self, step: usize) -> Result<MeshVersion> {
        self.version(step as u64).in_file(self.source.location())
    }

    /// The pieces of the grid at a step. Image, rectilinear and structured grids have one.
    pub fn partitions(&self, step: usize) -> Result<Vec<Partition>> {
        self.split(step as u64).in_file(self.source.location())
    }

    pub(super) fn owns(&self, array: &DataArray) -> bool {
        self.arrays.first().is_some_and(|own| Arc::ptr_eq(&own.block, &array.block))
    }

    /// The block's own step for a step of the file.
    pub(super) fn own_step(&self, step: u64) -> Result<u64> {
        if step >= self.file_steps {
            let steps = self.file_steps;
            return Err(Error::invalid(format_args!("there is no step {step} among {steps}")));
        }
        Ok(if self.step_count() > 1 { step } else { 0 })
    }

    pub(crate) fn step_count(&self) -> u64 {
        self.steps.as_ref().map_or(1, |steps| steps.count)
    }

    /// An entry of a table under `Steps`.
    pub(crate) fn step_entry(&self, table: &str, step: u64, column: u64) -> Result<Option<u64>> {
        let Some(steps) = &self.steps else { return Ok(None) };
        steps.table(table)?.map(|table| table.get(step, column)).transpose()
    }

    /// An offset that can only be left out where there is one step.
    fn step_offset(&self, table: &str, step: u64, column: u64) -> Result<u64> {
        match self.step_entry(table, step, column)? {
            Some(offset) => Ok(offset),
            None if self.step_count() == 1 => Ok(0),
            None => Err(Error::corrupt(format_args!("it has steps, but no Steps/{table}")))
                .in_object(self.group.path()),
        }
    }

    pub(crate) fn version(&self, step: u64) -> Result<MeshVersion> {
        let step = self.own_step(step)?;
        if self.kind.is_lattice() {
            let mut points = [0; 3];
            let tables = if self.kind == GridKind::Structured {
                &["PointOffsets"][..]
            } else {
                &AXIS_OFFSETS
            };
            for (offset, table) in points.iter_mut().zip(tables) {
                *offset = self.step_entry(table, step, 0)?.unwrap_or(0);
            }
            return Ok(MeshVersion { points, cells: [0; 4] });
        }
        let parts = self.parts(step)?;
        let first_entry = self.step_offset(CELL_POINTS.first_entry, step, 0)?;
        let first_cell = self.step_offset(CELL_POINTS.first_list, step, 0)?;
        Ok(MeshVersion {
            points: [self.step_offset("PointOffsets", step, 0)?, 0, 0],
            cells: [parts.start, parts.end, first_cell, first_entry],
        })
    }

    /// The rows of the `NumberOf…` datasets that a step has.
    fn parts(&self, step: u64) -> Result<Range<u64>> {
        let count = match self.step_entry("NumberOfParts", step, 0)? {
            Some(count) => count,
            None => self.group.dataset("NumberOfPoints")?.len() / self.step_count(),
        };
        self.source.limits().check_objects(count, "partitions")?;
        let first = self.step_entry("PartOffsets", step, 0)?.unwrap_or(step.saturating_mul(count));
        Ok(first..first.saturating_add(count))
    }

    /// Consecutive ranges from `first`, of the lengths that `counts` has for `parts`.
    fn ranges(&self, counts: &str, parts: &Range<u64>, mut first: u64) -> Result<Vec<Range<u64>>> {
        let dataset = self.group.dataset(counts)?;
        let counts = Stored::new(&dataset, parts.start, parts.end - parts.start, 1)?;
        self.source.check_array(parts.end - parts.start, size_of::<Partition>())?;
        let counts = counts.load(&self.source)?.into_vec::<u64>().map_err(blame_file);
        let ranges = counts.in_object(dataset.path())?.into_iter().map(|count| {
            let start = first;
            // Far below overflow, so that sums of a few of these need no more checks.
            first = first.checked_add(count).filter(|&end| end < 1 << 56)?;
            Some(start..first)
        });
        let too_large =
            || Error::corrupt("its counts are impossibly large").in_object(dataset.path());
        ranges.collect::<Option<_>>().ok_or_else(too_large)
    }

    fn list_spans(
        &self,
        folder: &'static str,
        names: &'static ListNames,
        (step, column): (u64, u64),
        parts: &Range<u64>,
    ) -> Result<Vec<ListSpan>> {
        let path = |name| ListSpan::path(folder, name);
        let first_list = self.step_offset(names.first_list, step, column)?;
        let first_entry = self.step_offset(names.first_entry, step, column)?;
        let lists = self.ranges(&path(names.list_counts), parts, first_list)?;
        let entries = self.ranges(&path(names.entry_counts), parts, first_entry)?;
        // Every partition stored so far has had one more offset than lists.
        let mut stored = parts.start;
        if self.kind == GridKind::PolyData && stored > 0 {
            // A step may have counts of its own, and yet go back to an earlier step's cells.
            let earlier = self.ranges(&path(names.list_counts), &(0..stored), 0)?;
            if earlier.last().is_some_and(|last| last.end > first_list) {
                stored = earlier.partition_point(|cells| cells.start < first_list) as u64;
            }
        }
        let spans =
            lists.into_iter().zip(entries).zip(stored..).map(|((lists, entries), part)| ListSpan {
                folder,
                names,
                first_offset: lists.start.saturating_add(part),
                lists,
                entries,
            });
        Ok(spans.collect())
    }

    pub(crate) fn split(&self, file_step: u64) -> Result<Vec<Partition>> {
        let step = self.own_step(file_step)?;
        let block = Arc::new(self.clone());
        let partition = |points, cells, starts| Partition {
            block: block.clone(),
            step,
            points,
            cells,
            starts,
            lists: Vec::new(),
        };
        if let Some(lattice) = &self.lattice {
            let [points, cells] =
                Association::BOTH.map(|association| 0..lattice.count(association));
            return Ok(alloc::vec![partition(points, cells, [0, 0])]);
        }
        let parts = self.parts(step)?;
        let mut lists = Vec::new();
        if self.kind == GridKind::PolyData {
            for (column, folder) in (0..).zip(CATEGORIES) {
                if self.group.find(folder)?.is_some() {
                    lists.push(self.list_spans(folder, &CELL_POINTS, (step, column), &parts)?);
                }
            }
        } else {
            lists.push(self.list_spans("", &CELL_POINTS, (step, 0), &parts)?);
        }
        let cell_lists = lists.len();
        if self.kind == GridKind::Unstructured
            && self.group.find(FACE_POINTS.list_counts)?.is_some()
        {
            for names in [&CELL_FACES, &FACE_POINTS] {
                lists.push(self.list_spans("", names, (step, 0), &parts)?);
            }
        }
        let first_point = self.step_offset("PointOffsets", step, 0)?;
        let firsts = lists[..cell_lists].iter().filter_map(|spans| spans.first());
        let first_cell: u64 = firsts.map(|span| span.lists.start).sum();
        let mut next_cell = first_cell;
        let mut partitions = Vec::new();
        for (part, points) in
            self.ranges("NumberOfPoints", &parts, first_point)?.into_iter().enumerate()
        {
            let spans: Vec<ListSpan> = lists.iter().map(|spans| spans[part].clone()).collect();
            let cells: u64 = spans[..cell_lists].iter().map(ListSpan::list_count).sum();
            let bare = partition(points, next_cell..next_cell + cells, [first_point, first_cell]);
            partitions.push(Partition { lists: spans, ..bare });
            next_cell += cells;
        }
        Ok(partitions)
    }
}

impl fmt::Debug for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Block")
            .field("name", &self.name)
            .field("kind", &self.kind)
            .finish_non_exhaustive()
    }
}

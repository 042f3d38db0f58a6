//! The HDF5 file under a writer: groups on demand, and datasets that grow by what ranks add.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use meshscribe_comm::{Share, Team};
use meshscribe_hdf5::{Dataset, DatasetId, GroupId, NewDataset, NewGroup, ObjectId, Value};
use meshscribe_io::{Array, Location, Part, ReadOptions, Result, ScalarType, Source, Values};

use super::Options;
use super::progression::Progression;
use crate::schema::NAME;
use crate::stored::Stored;

/// How many values are compared at a time.
const PIECE: u64 = 1 << 16;

/// The growth expected of a dataset that starts empty, as a mesh of particles may. Chunks and
/// compression are settled for good when a dataset is created.
const ROWS_IF_UNKNOWN: u64 = 1024;

/// A box of a [`Content`], and this rank's values for it.
pub(super) struct Slab<'a> {
    pub(super) start: Vec<u64>,
    pub(super) count: Vec<u64>,
    pub(super) values: Box<dyn Values + 'a>,
}

/// What the ranks together add to the end of a dataset. All have equally many slabs.
pub(super) struct Content<'a> {
    pub(super) shape: Vec<u64>,
    pub(super) slabs: Vec<Slab<'a>>,
}

/// `shape`, with a last axis for components unless there is just one.
pub(super) fn with_components(shape: &[u64], components: u64) -> Vec<u64> {
    shape.iter().copied().chain((components > 1).then_some(components)).collect()
}

impl<'a> Slab<'a> {
    pub(super) fn rows(first: u64, rows: u64, width: u64, values: impl Values + 'a) -> Self {
        let count = with_components(&[rows], width);
        let start = [first, 0][..count.len()].to_vec();
        Self { start, count, values: Box::new(values) }
    }
}

impl<'a> Content<'a> {
    /// Rows of `width` values, which the ranks hold one after another.
    pub(super) fn rows(share: Share, width: u64, values: impl Values + 'a) -> Self {
        let slab = Slab::rows(share.offset, share.count, width, values);
        Self { shape: with_components(&[share.total], width), slabs: alloc::vec![slab] }
    }

    /// Rows that rank 0 gives. The other ranks' values are never looked at.
    pub(super) fn from_root(
        team: Team<'_>,
        rows: u64,
        width: u64,
        values: impl Values + 'a,
    ) -> Self {
        let count = if team.is_root() { rows } else { 0 };
        let values = Part::new(values, 0..(count * width) as usize);
        Self::rows(Share { offset: 0, count, total: rows }, width, values)
    }

    /// The leading elements of a dataset in a new shape, spread over the ranks.
    pub(super) fn copy_of(team: Team<'_>, dataset: &'a Dataset, shape: Vec<u64>) -> Result<Self> {
        let axis = shape.iter().position(|&length| length > 1).unwrap_or(0);
        let bound = |rank: usize| shape[axis] * rank as u64 / team.size() as u64;
        let (mut start, mut count) = (alloc::vec![0; shape.len()], shape.clone());
        (start[axis], count[axis]) =
            (bound(team.rank()), bound(team.rank() + 1) - bound(team.rank()));
        let inner: u64 = shape[axis + 1..].iter().product();
        let values = Box::new(Stored::new(dataset, start[axis] * inner, count[axis] * inner, 1)?);
        Ok(Self { shape, slabs: alloc::vec![Slab { start, count, values }] })
    }
}

pub(super) struct Store<'c> {
    pub(super) file: meshscribe_hdf5::Writer<'c>,
    pub(super) team: Team<'c>,
    pub(super) location: Location,
    pub(super) shares_tables: bool,
    /// What each shared table holds. A rollback leaves ids here, which a new table must overrule.
    pub(super) progressions: BTreeMap<DatasetId, Progression>,
    /// The file as of its last commit, opened when something has to be read back.
    committed: Option<meshscribe_hdf5::Reader>,
}

impl<'c> Store<'c> {
    pub(super) fn new(
        file: meshscribe_hdf5::Writer<'c>,
        team: Team<'c>,
        location: Location,
        options: &Options,
    ) -> Self {
        Self {
            shares_tables: !options.separate_tables,
            progressions: Progression::all_in(&file),
            file,
            team,
            location,
            committed: None,
        }
    }

    pub(super) fn commit(&mut self, step: Option<u64>) -> Result<()> {
        self.committed = None;
        match step {
            Some(step) => self.file.commit_step(step),
            None => self.file.commit(),
        }
    }

    /// Finds or creates a group.
    pub(super) fn group(&mut self, parent: GroupId, name: &str) -> Result<GroupId> {
        match self.file.find(parent, name) {
            Some(_) => self.file.find_group(parent, name),
            None => self.file.create_group(parent, name, NewGroup::ordered()),
        }
    }

    pub(super) fn dataset(&self, parent: GroupId, path: &str) -> Option<DatasetId> {
        self.file.find(parent, path).and_then(|_| self.file.find_dataset(parent, path).ok())
    }

    /// Unlinks a member, if there is one.
    pub(super) fn remove(&mut self, parent: GroupId, name: &str) -> Result<()> {
        match self.file.find(parent, name) {
            Some(_) => self.file.unlink(parent, name),
            None => Ok(()),
        }
    }

    /// Creates a dataset of no rows, in place of any other of that name, to grow by about `shape`.
    pub(super) fn create(
        &mut self,
        parent: GroupId,
        name: &str,
        scalar_type: ScalarType,
        shape: &[u64],
    ) -> Result<DatasetId> {
        self.remove(parent, name)?;
        let mut empty = shape.to_vec();
        empty[0] = 0;
        let rows = if shape[0] == 0 { ROWS_IF_UNKNOWN } else { shape[0] };
        let dataset = NewDataset::new(scalar_type, &empty).growing(rows);
        self.file.create_dataset(parent, name, &dataset)
    }

    pub(super) fn set_text(
        &mut self,
        object: impl Into<ObjectId>,
        name: &str,
        text: &str,
    ) -> Result<()> {
        let value = if text.is_empty() { Value::c_text(text) } else { Value::text(text) };
        self.file.set_attribute(object, name, value)
    }

    /// Records the name that the user gave.
    pub(super) fn set_name(&mut self, object: impl Into<ObjectId>, name: &str) -> Result<()> {
        self.set_text(object, NAME, name)
    }

    pub(super) fn set_flag(&mut self, object: impl Into<ObjectId>, name: &str) -> Result<()> {
        self.file.set_attribute(object, name, Value::scalar(1_u8))
    }

    pub(super) fn set_type(&mut self, group: GroupId, type_name: &str) -> Result<()> {
        self.file.set_attribute(group, "Version", Value::array(&[2_i64, 8]))?;
        self.set_text(group, "Type", type_name)
    }

    /// Collective: adds `content` to a dataset, and returns its first row.
    pub(super) fn append(&mut self, dataset: DatasetId, content: &Content<'_>) -> Result<u64> {
        let first = self.file.extend(dataset, content.shape[0])?;
        if content.shape[0] > 0 {
            for slab in &content.slabs {
                let mut start = slab.start.clone();
                start[0] += first;
                self.file.write_slab(dataset, &start, &slab.count, &*slab.values)?;
            }
        }
        Ok(first)
    }

    /// Collective: a dataset as of the last commit.
    pub(super) fn read_back(&mut self, path: &str) -> Result<Dataset> {
        let file = match self.committed.take() {
            Some(file) => Ok(file),
            None => Source::open(&self.location, &ReadOptions::default())
                .and_then(meshscribe_hdf5::Reader::from_source),
        };
        let dataset = file.and_then(|file| self.committed.insert(file).dataset(path));
        self.team.all_ok(dataset)
    }

    /// Collective: whether the committed dataset at `path` ends with `content`.
    pub(super) fn ends_with(&mut self, path: &str, content: &Content<'_>) -> Result<bool> {
        let Some(id) = self.dataset(self.file.root(), path) else { return Ok(false) };
        let dataset = self.read_back(path)?;
        let shape = dataset.shape();
        if shape != self.file.shape(id)
            || shape[1..] != content.shape[1..]
            || shape[0] < content.shape[0]
        {
            return Ok(false);
        }
        let first = shape[0] - content.shape[0];
        // A fault in the caller's values counts as a difference, and is reported when they are written.
        let differs =
            content.slabs.iter().any(|slab| !holds(&dataset, first, slab).unwrap_or(false));
        Ok(!self.team.any(differs)?)
    }
}

fn holds(dataset: &Dataset, first_row: u64, slab: &Slab<'_>) -> Result<bool> {
    if slab.values.is_empty() {
        return Ok(true);
    }
    let scalar_type = crate::stored::number_type(dataset)?;
    let axis = slab.count.iter().position(|&length| length > 1).unwrap_or(0);
    let inner: u64 = slab.count[axis + 1..].iter().product();
    let stride = (PIECE / inner).max(1);
    for done in (0..slab.count[axis]).step_by(stride as usize) {
        let (mut start, mut count) = (slab.start.clone(), slab.count.clone());
        start[0] += first_row;
        start[axis] += done;
        count[axis] = stride.min(count[axis] - done);
        let mut stored = Array::zeros(scalar_type, (count[axis] * inner) as usize)?;
        let mut given = stored.clone();
        dataset.read_slab_into(&start, &count, stored.to_mut())?;
        slab.values.copy_to((done * inner) as usize, given.to_mut())?;
        if stored.as_bytes() != given.as_bytes() {
            return Ok(false);
        }
    }
    Ok(true)
}

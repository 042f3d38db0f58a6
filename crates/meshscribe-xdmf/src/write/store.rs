//! Puts arrays into the HDF5 files of a layout.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;

use meshscribe_comm::{Serial, Team};
use meshscribe_hdf5::{self as hdf5, DatasetId, GroupId, NewDataset, NewGroup};
use meshscribe_io::{Chain, Result, ScalarType, Values, WriteOptions};
use spin::Mutex;

use super::resume::Earlier;
use crate::layout::{FileLayout, Names, step_range};

/// The size and type of an array of one grid.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Form {
    pub(super) scalar_type: ScalarType,
    pub(super) rows: u64,
    /// `None` for an array of rank 1.
    pub(super) columns: Option<usize>,
}

impl Form {
    pub(super) fn list(scalar_type: ScalarType, rows: u64) -> Self {
        Self { scalar_type, rows, columns: None }
    }

    pub(super) fn width(self) -> usize {
        self.columns.unwrap_or(1)
    }

    pub(super) fn shape(self) -> Vec<u64> {
        [self.rows].into_iter().chain(self.columns.map(|columns| columns as u64)).collect()
    }
}

/// An array that has been written. One with no rows has no dataset, since readers fail on those.
#[derive(Clone)]
pub(super) struct Stored {
    pub(super) place: Arc<Place>,
    pub(super) form: Form,
}

pub(super) struct Place {
    /// The file and the dataset, as a `DataItem` gives them.
    pub(super) reference: String,
    /// The address of the dataset's header in a file of many steps, known once it is committed.
    pub(super) header: Mutex<Option<u64>>,
}

impl Place {
    pub(super) fn new(reference: String, header: Option<u64>) -> Arc<Self> {
        Arc::new(Self { reference, header: Mutex::new(header) })
    }

    /// The name that the array was put under.
    pub(super) fn name(&self) -> &str {
        let dataset = self.reference.rsplit('/').next().unwrap_or_default();
        dataset.split('~').next().unwrap_or_default()
    }
}

/// Rows that this rank supplies, and the first one's number.
pub(super) type Run<'a> = (u64, Box<dyn Values + 'a>);

pub(super) struct Store<'c> {
    pub(super) world: Team<'c>,
    pub(super) names: Names,
    options: hdf5::Options,
    file: Option<hdf5::Writer<'c>>,
    /// Whether `file` has had a commit, and so must outlive a rollback.
    is_named: bool,
    /// The step that arrays are being written for, which is the number of steps before it.
    step: usize,
    /// Its [`Names::folder`].
    folder: String,
    /// Every rank's rows of each array in the per-step layout, until the mesh changes.
    rows_by_rank: BTreeMap<String, Vec<u64>>,
    /// The datasets of the shared layout that await their commit.
    unplaced: Vec<(DatasetId, Arc<Place>)>,
    /// What the run before a restart left, until the first new step.
    pub(super) earlier: Option<Earlier>,
}

impl<'c> Store<'c> {
    pub(super) fn new(world: Team<'c>, names: Names, options: WriteOptions) -> Self {
        let (options, rows_by_rank) = (options.into(), BTreeMap::new());
        Self {
            world,
            folder: names.folder(0),
            names,
            options,
            file: None,
            is_named: false,
            step: 0,
            rows_by_rank,
            unplaced: Vec::new(),
            earlier: None,
        }
    }

    /// The ranks that fill one grid together.
    pub(super) fn grid_team(&self) -> Team<'c> {
        if self.names.layout == FileLayout::Shared { self.world } else { Team::new(&Serial) }
    }

    fn turn_to(&mut self, step: usize) {
        (self.step, self.folder) = (step, self.names.folder(step));
    }

    /// Opens the shared layout's file again, if that is the layout.
    pub(super) fn reopen(&mut self, step: usize) -> Result<()> {
        self.turn_to(step);
        if self.names.layout == FileLayout::Shared {
            let location = self.names.main.with_name(&self.names.heavy_file(step));
            self.file =
                Some(hdf5::Writer::resume(location, self.world.communicator(), &self.options)?);
            self.is_named = true;
        }
        Ok(())
    }

    /// Removes what an earlier run wrote for this step and later ones.
    pub(super) fn drop_later_steps(&mut self) -> Result<()> {
        let Some(file) = &mut self.file else {
            let is_mine = self.names.layout == FileLayout::PerRank || self.world.is_root();
            let files =
                (self.step..).map(|step| self.names.main.with_name(&self.names.heavy_file(step)));
            let mut files = files.take_while(|file| is_mine && file.exists());
            return self.world.all_ok(files.try_for_each(|file| file.remove()));
        };
        let range = file.find_group(file.root(), &step_range(self.step)).ok();
        for group in range.into_iter().chain([file.root()]) {
            let first_step = |name: &str| name.split('-').next()?.parse::<usize>().ok();
            let is_later = |name: &&str| first_step(name).is_some_and(|step| step >= self.step);
            let later: Vec<_> = file.members(group).filter(is_later).map(String::from).collect();
            later.iter().try_for_each(|name| file.unlink(group, name))?;
        }
        file.commit()
    }

    /// Creates the file for this step, unless it is open.
    pub(super) fn open(&mut self) -> Result<()> {
        if self.file.is_none() {
            let location = self.names.main.with_name(&self.names.heavy_file(self.step));
            let is_own = self.names.layout == FileLayout::PerRank;
            let ranks = if is_own { &Serial } else { self.world.communicator() };
            let created = hdf5::Writer::create(location, ranks, &self.options);
            (self.file, self.is_named) = (Some(self.agreed(created)?), false);
        }
        Ok(())
    }

    /// Like [`put`](Self::put), but after a restart an array that is stored already stays there.
    pub(super) fn put_or_keep(&mut self, name: &str, form: Form, runs: Vec<Run>) -> Result<Stored> {
        if let Some(earlier) = &self.earlier {
            let same = earlier.find_equal(&self.names, name, form, &runs);
            if let (false, Some(same)) = (self.world.any(same.is_none())?, same) {
                return Ok(same);
            }
        }
        self.put(name, form, runs)
    }

    /// Writes an array of this rank's grid. All ranks give equally many `runs`, in order.
    pub(super) fn put(&mut self, name: &str, form: Form, mut runs: Vec<Run>) -> Result<Stored> {
        if self.grid_team().size() == 1 && runs.len() != 1 {
            let links = runs.into_iter().map(|(_, values)| values);
            runs = vec![(0, Box::new(Chain::new(form.scalar_type, links)))];
        }
        self.open()?;
        let Some(mut file) = self.file.take() else { unreachable!("the file was just opened") };
        let written = match self.names.layout {
            FileLayout::PerStep => {
                self.put_per_rank_groups(&mut file, name, form, &runs).map(|own| (own, None))
            }
            _ if form.rows == 0 => Ok((name.to_string(), None)),
            _ => put_one(&mut file, group_of(&self.folder), name, form, &runs)
                .map(|(name, dataset)| (name, Some(dataset))),
        };
        self.file = Some(file);
        let (name, dataset) = self.agreed(written)?;
        let place = Place::new([&*self.folder, &name].concat(), None);
        if let (FileLayout::Shared, Some(dataset)) = (self.names.layout, dataset) {
            self.unplaced.push((dataset, place.clone()));
        }
        Ok(Stored { place, form })
    }

    /// Every rank defines every rank's dataset, and fills its own.
    fn put_per_rank_groups(
        &mut self,
        file: &mut hdf5::Writer,
        name: &str,
        form: Form,
        runs: &[Run],
    ) -> Result<String> {
        if !self.rows_by_rank.contains_key(name) {
            self.rows_by_rank.insert(name.to_string(), self.world.all_gather(&[form.rows])?);
        }
        let (mut own_name, mut datasets) = (name.to_string(), Vec::new());
        for (rank, &rows) in
            self.rows_by_rank[name].iter().enumerate().filter(|(_, rows)| **rows > 0)
        {
            let (name, dataset) = define(file, &rank.to_string(), name, Form { rows, ..form })?;
            let is_own = rank == self.world.rank();
            if is_own {
                own_name = name;
            }
            datasets.push((dataset, is_own.then(|| &runs[0])));
        }
        fill(file, form, &datasets).map(|()| own_name)
    }

    /// The sizes of arrays may differ from now on.
    pub(super) fn forget_sizes(&mut self) {
        self.rows_by_rank.clear();
    }

    /// Makes what has been put part of its file.
    pub(super) fn commit(&mut self) -> Result<()> {
        let step = self.step as u64;
        let committed = self.file.as_mut().map_or(Ok(()), |file| file.commit_step(step));
        self.agreed(committed)?;
        self.is_named = true;
        for (dataset, place) in self.unplaced.drain(..) {
            *place.header.lock() = self.file.as_ref().and_then(|file| file.address(dataset));
        }
        Ok(())
    }

    /// Lets go of the committed step's file or group. Later arrays are the next step's.
    pub(super) fn end_step(&mut self) -> Result<()> {
        match &mut self.file {
            Some(file) if self.names.layout == FileLayout::Shared => {
                if let Some(group) = file.find(file.root(), group_of(&self.folder)) {
                    file.finish(group);
                }
            }
            _ => self.close()?,
        }
        self.turn_to(self.step + 1);
        self.earlier = None;
        Ok(())
    }

    /// Forgets what has been put since the last commit. This is not collective.
    pub(super) fn roll_back(&mut self) {
        self.forget_sizes();
        self.unplaced.clear();
        match &mut self.file {
            Some(file) if self.is_named => file.rollback(),
            _ => self.file = None,
        }
    }

    pub(super) fn close(&mut self) -> Result<()> {
        let closed = self.file.take().map_or(Ok(()), hdf5::Writer::close);
        self.agreed(closed)
    }

    /// The writer of a shared file agrees on errors by itself.
    fn agreed<T>(&self, result: Result<T>) -> Result<T> {
        if self.names.layout == FileLayout::PerRank { self.world.all_ok(result) } else { result }
    }
}

fn group_of(folder: &str) -> &str {
    folder.rsplit(':').next().unwrap_or_default()
}

fn put_one(
    file: &mut hdf5::Writer,
    group: &str,
    name: &str,
    form: Form,
    runs: &[Run],
) -> Result<(String, DatasetId)> {
    let (name, dataset) = define(file, group, name, form)?;
    let writes: Vec<_> = runs.iter().map(|run| (dataset, Some(run))).collect();
    fill(file, form, &writes).map(|()| (name, dataset))
}

/// Committed XML may refer to an older array of the same name, so a new one becomes `name~2`.
fn define(
    file: &mut hdf5::Writer,
    group: &str,
    name: &str,
    form: Form,
) -> Result<(String, DatasetId)> {
    let group = group_at(file, group)?;
    let mut unique = name.to_string();
    for repeat in 2.. {
        if file.find(group, &unique).is_none() {
            break;
        }
        unique = format!("{name}~{repeat}");
    }
    let dataset =
        file.create_dataset(group, &unique, &NewDataset::new(form.scalar_type, &form.shape()))?;
    Ok((unique, dataset))
}

/// Finds or creates the groups along `path`.
fn group_at(file: &mut hdf5::Writer, path: &str) -> Result<GroupId> {
    let mut names = path.split('/').filter(|name| !name.is_empty());
    names.try_fold(file.root(), |parent, name| match file.contains(parent, name) {
        true => file.find_group(parent, name),
        false => file.create_group(parent, name, NewGroup::new()),
    })
}

/// Makes `writes`, which name the same datasets on all ranks, with a run where this rank has one.
fn fill(file: &mut hdf5::Writer, form: Form, writes: &[(DatasetId, Option<&Run>)]) -> Result<()> {
    let nothing = meshscribe_io::Array::zeros(form.scalar_type, 0)?;
    if writes.len() == 1 || writes.iter().any(|&(dataset, _)| file.is_compressed(dataset)) {
        return writes.iter().try_for_each(|&(dataset, run)| match run {
            Some((first, values)) => file.write(dataset, *first, values),
            None => file.write(dataset, 0, &nothing),
        });
    }
    // One agreement serves all of them.
    file.reserve()?;
    let mut own = writes.iter().filter_map(|&(dataset, run)| Some((dataset, run?)));
    let filled = own.try_for_each(|(dataset, (first, values))| {
        let count = Form { rows: (values.len() / form.width()) as u64, ..form }.shape();
        match values.is_empty() {
            true => Ok(()),
            false => file.write_independent(dataset, &[*first, 0][..count.len()], &count, values),
        }
    });
    file.team().all_ok(filled)
}

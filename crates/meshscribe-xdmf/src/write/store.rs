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

use super::resume::Earlier;
use crate::layout::{Layout, Names};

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
    /// The step whose file and group hold it.
    pub(super) step: usize,
    pub(super) name: Arc<str>,
    pub(super) form: Form,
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
    pub(super) step: usize,
    /// Every rank's rows of each array in the merged layout, until the mesh changes.
    rows_by_rank: BTreeMap<String, Vec<u64>>,
    /// What the run before a restart left, until the first new step.
    pub(super) earlier: Option<Earlier>,
}

impl<'c> Store<'c> {
    pub(super) fn new(world: Team<'c>, names: Names, options: WriteOptions) -> Self {
        let (options, rows_by_rank) = (options.into(), BTreeMap::new());
        Self {
            world,
            names,
            options,
            file: None,
            is_named: false,
            step: 0,
            rows_by_rank,
            earlier: None,
        }
    }

    /// The ranks that fill one grid together.
    pub(super) fn grid_team(&self) -> Team<'c> {
        if self.names.layout == Layout::Single { self.world } else { Team::new(&Serial) }
    }

    /// Opens the single layout's file again, if that is the layout.
    pub(super) fn reopen(&mut self, step: usize) -> Result<()> {
        self.step = step;
        if self.names.layout == Layout::Single {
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
            let is_mine = self.names.layout == Layout::PerRank || self.world.is_root();
            let files =
                (self.step..).map(|step| self.names.main.with_name(&self.names.heavy_file(step)));
            let mut files = files.take_while(|file| is_mine && file.exists());
            return self.world.all_ok(files.try_for_each(|file| file.remove()));
        };
        let is_later = |name: &&str| name.parse().is_ok_and(|step: usize| step >= self.step);
        let later: Vec<_> = file.members(file.root()).filter(is_later).map(String::from).collect();
        later.iter().try_for_each(|name| file.unlink(file.root(), name))?;
        file.commit()
    }

    /// Creates the file for this step, unless it is open.
    pub(super) fn open(&mut self) -> Result<()> {
        if self.file.is_none() {
            let location = self.names.main.with_name(&self.names.heavy_file(self.step));
            let is_own = self.names.layout == Layout::PerRank;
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
            Layout::Merged => self.put_merged(&mut file, name, form, &runs),
            _ => put_one(&mut file, self.names.group(self.step), name, form, &runs),
        };
        self.file = Some(file);
        Ok(Stored { step: self.step, name: self.agreed(written)?.into(), form })
    }

    /// Every rank defines every rank's dataset, and fills its own.
    fn put_merged(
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
            let (name, dataset) = define(file, Some(rank), name, Form { rows, ..form })?;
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

    /// Makes what has been put part of its file. With `ends_step`, later arrays are the next step's.
    pub(super) fn commit(&mut self, ends_step: bool) -> Result<()> {
        let step = self.step as u64;
        let committed = self.file.as_mut().map_or(Ok(()), |file| file.commit_step(step));
        self.agreed(committed)?;
        self.is_named = true;
        if ends_step && self.names.layout != Layout::Single {
            self.close()?;
        }
        Ok(())
    }

    /// Forgets what has been put since the last commit. This is not collective.
    pub(super) fn roll_back(&mut self) {
        self.forget_sizes();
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
        if self.names.layout == Layout::PerRank { self.world.all_ok(result) } else { result }
    }
}

fn put_one(
    file: &mut hdf5::Writer,
    group: Option<usize>,
    name: &str,
    form: Form,
    runs: &[Run],
) -> Result<String> {
    if form.rows == 0 {
        return Ok(name.to_string());
    }
    let (name, dataset) = define(file, group, name, form)?;
    let writes: Vec<_> = runs.iter().map(|run| (dataset, Some(run))).collect();
    fill(file, form, &writes).map(|()| name)
}

/// Committed XML may refer to an older array of the same name, so a new one becomes `name~2`.
fn define(
    file: &mut hdf5::Writer,
    group: Option<usize>,
    name: &str,
    form: Form,
) -> Result<(String, DatasetId)> {
    let group = group.map_or(Ok(file.root()), |number| numbered_group(file, number))?;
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

fn numbered_group(file: &mut hdf5::Writer, number: usize) -> Result<GroupId> {
    let (root, name) = (file.root(), number.to_string());
    match file.find(root, &name) {
        Some(_) => file.find_group(root, &name),
        None => file.create_group(root, &name, NewGroup::new()),
    }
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

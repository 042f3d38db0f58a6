//! Writing a file from any number of ranks.

mod arrays;
mod block;
mod field_data;
mod grid;
mod handles;
mod lattice;
mod meshes;
mod names;
mod options;
mod partitions;
mod progression;
mod resume;
mod series;
mod shares;
mod step;
mod store;
mod table;

use alloc::collections::{BTreeMap, BTreeSet, VecDeque};
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use block::BlockState;
use field_data::FieldSeries;
pub use field_data::Tuples;
pub use grid::Grid;
use handles::Owner;
pub use handles::{BlockId, Field, FieldData, Untyped};
use meshscribe_comm::{Communicator, Signature, Team};
use meshscribe_hdf5::{DatasetId, GroupId};
use meshscribe_io::{Context, Error, Location, Result};
pub use options::Options;
use step::OpenStep;
pub use step::Step;
use store::Store;

use crate::schema::{ASSEMBLY, ROOT, Shelf, Structure};

/// Writes one VTKHDF file from any number of ranks.
///
/// First come the meshes ([`write_mesh`](Self::write_mesh), or [`add_block`](Self::add_block) in a
/// composite file), static arrays, and the registration of temporal ones. Then come the
/// [`step`](Self::step)s, and at last [`close`](Self::close).
///
/// Every call is collective, and returns the same error on every rank. What is written becomes
/// visible all at once, at a step's commit, a [`flush`](Self::flush) or the close, so the file is
/// valid whenever the program stops. Dropping a writer commits nothing.
///
/// ```
/// use meshscribe_mesh::{Cells, Points, Shape};
/// use meshscribe_vtkhdf::{Grid, Options, Structure, Writer};
///
/// # let path = meshscribe_io::Memory::new().location("rods.vtkhdf");
/// meshscribe_comm::run_threads(2, |world| {
///     let x = [world.rank() as f64, world.rank() as f64 + 1.0];
///     let rod = Grid::unstructured(Points::split([&x]), Cells::uniform(Shape::LINE, &[0, 1]));
///
///     let options = Options::new().with_structure(Structure::MultiBlock);
///     let mut writer = Writer::create(&path, world, &options)?;
///     let block = writer.add_block(&["frame", "rod"], &rod)?;
///     writer.write_cell_data(block, "rank", 1, &[world.rank() as i32])?;
///     writer.close()
/// })?;
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
pub struct Writer<'c> {
    store: Store<'c>,
    options: Options,
    owner: Owner,
    root: GroupId,
    /// Of the committed steps.
    times: Vec<f64>,
    state: State,
    /// What `state` goes back to when a step is given up.
    fallback: State,
    open_step: Option<OpenStep>,
    /// The stored names of arrays.
    taken: BTreeSet<Key>,
    /// The inner nodes of the assembly, by the names that lead to them.
    branches: BTreeMap<Vec<String>, GroupId>,
}

/// Something that has a name, by which a restart finds it again.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Block(Vec<String>),
    Array(usize, Shelf, String),
    FieldData(String),
}

#[derive(Clone, Default)]
struct State {
    /// Committed steps.
    steps: u64,
    /// `Steps/Values`, which all blocks share.
    times: Option<DatasetId>,
    blocks: Vec<BlockState>,
    field_data: Vec<FieldSeries>,
    /// What a resumed file has and the caller has not yet declared again, in order.
    unclaimed: BTreeMap<Key, VecDeque<usize>>,
    /// Whether something has been stored that only the next step may make visible.
    awaits_step: bool,
}

impl State {
    fn find_unclaimed(&self, key: &Key) -> Option<usize> {
        self.unclaimed.get(key)?.front().copied()
    }

    fn claim(&mut self, key: &Key) {
        if self
            .unclaimed
            .get_mut(key)
            .is_some_and(|queue| queue.pop_front().is_some() && queue.is_empty())
        {
            self.unclaimed.remove(key);
        }
    }
}

impl<'c> Writer<'c> {
    /// Starts a new file. Any file of that name stays until the first commit replaces it.
    pub fn create(
        location: impl Into<Location>,
        world: &'c dyn Communicator,
        options: &Options,
    ) -> Result<Self> {
        let (location, team) = (location.into(), Team::new(world));
        team.agree(Signature::new("create").debug(options), Ok(())).in_file(&location)?;
        let file = meshscribe_hdf5::Writer::create(&location, world, &options.write.into())?;
        let mut writer = Self::new(Store::new(file, team, location, options), options)?;
        if let Some(type_name) = options.structure.type_name() {
            writer.store.set_type(writer.root, type_name)?;
            writer.store.group(writer.root, ASSEMBLY)?;
        }
        Ok(writer)
    }

    fn new(mut store: Store<'c>, options: &Options) -> Result<Self> {
        Ok(Self {
            root: store.group(store.file.root(), ROOT)?,
            store,
            options: *options,
            owner: Owner::new(),
            times: Vec::new(),
            state: State::default(),
            fallback: State::default(),
            open_step: None,
            taken: BTreeSet::new(),
            branches: BTreeMap::new(),
        })
    }

    /// The times of the committed steps, those kept by a restart included.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// Makes what has been written visible to readers, and asks the system to put it on the disk.
    ///
    /// A step that was left open is committed first.
    pub fn flush(&mut self) -> Result<()> {
        self.call(Signature::new("flush"), |writer| {
            writer.check_mesh_written()?;
            if !writer.state.awaits_step {
                writer.commit(None)?;
            }
            writer.store.file.sync()
        })
    }

    /// Commits a step that was left open, and all else, and closes the file.
    pub fn close(mut self) -> Result<()> {
        self.call(Signature::new("close"), |writer| writer.check_mesh_written())?;
        if self.state.awaits_step {
            self.store.file.rollback();
        } else if self.state.steps == 0 {
            self.dress_placeholders()?;
        }
        self.store.file.close()
    }

    /// Runs a call that is made between steps, once all ranks are known to be making it.
    fn call<T>(
        &mut self,
        signature: Signature,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let result = self.agree(signature, Ok(())).and_then(|()| self.settle_open_step());
        result.and_then(|()| work(self)).in_file(&self.store.location)
    }

    fn agree<T>(&self, signature: Signature, local: Result<T>) -> Result<T> {
        self.store.team.agree(signature, local)
    }

    fn check_mesh_written(&self) -> Result<()> {
        if self.options.structure == Structure::Single && self.state.blocks.is_empty() {
            return Err(Error::invalid("the file has no mesh; call write_mesh first"));
        }
        Ok(())
    }

    fn block(&self, block: BlockId) -> Result<&BlockState> {
        self.owner.check(block.owner)?;
        self.state.blocks.get(block.index).ok_or_else(void_handle)
    }

    fn root_path() -> String {
        format!("/{ROOT}")
    }

    fn commit(&mut self, step: Option<u64>) -> Result<()> {
        self.dress_placeholders()?;
        self.store.commit(step)?;
        self.state.awaits_step = false;
        self.fallback.clone_from(&self.state);
        Ok(())
    }

    /// Returns the file and the writer to the last commit.
    fn roll_back(&mut self) {
        self.store.file.rollback();
        self.state.clone_from(&self.fallback);
        self.open_step = None;
    }

    /// Runs `work` between the steps of a file that has some. It is committed at once unless it
    /// awaits a step, and undone if it fails.
    fn amend<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let result = work(self).and_then(|value| {
            if !self.state.awaits_step {
                self.commit(None)?;
            }
            Ok(value)
        });
        result.inspect_err(|_| self.roll_back())
    }
}

impl fmt::Debug for Writer<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut writer = f.debug_struct("Writer");
        writer.field("location", &self.store.location).field("steps", &self.times.len());
        writer.finish_non_exhaustive()
    }
}

fn void_handle() -> Error {
    Error::invalid("the handle is for something that a failed call took back; declare it again")
}

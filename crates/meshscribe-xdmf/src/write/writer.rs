//! The life of a file: its mesh, its fields, and its end.

use alloc::collections::BTreeSet;
use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::sync::atomic::{AtomicUsize, Ordering};

use meshscribe_comm::{Communicator, Signature, Team, open_by_broadcast};
use meshscribe_io::{Array, Context, Error, ErrorKind, Location, ReadOptions, Result};
use meshscribe_mesh::{Center, FieldInfo, Mesh, Motion};

use super::census::Census;
use super::document::Draft;
use super::field::{self, Declared, Field};
use super::grid::Grid;
use super::light::Light;
use super::mesh::StoredMesh;
use super::placement::Placement;
use super::resume::{self, Earlier, Series};
use super::step::{Pending, Step};
use super::store::{Store, Stored};
use super::{Options, by_id};
use crate::layout::{Layout, Names};

/// Tells the fields of one writer from another's. It never reaches a file.
static NEXT_IDENTITY: AtomicUsize = AtomicUsize::new(0);

/// Writes a mesh and a series of results, from one rank or many.
///
/// Every method that returns a `Result` is collective, and gives the same error on every rank.
/// After an error or a kill, the files hold exactly the committed steps.
///
/// ```
/// use meshscribe_comm::Serial;
/// use meshscribe_io::{Memory, ScalarType};
/// use meshscribe_mesh::{Block, Cells, Center, FieldInfo, Mesh, Points, Shape};
/// use meshscribe_xdmf::{Options, Reader, Writer};
///
/// let mesh = Mesh::new(Points::interleaved(2, &[0.0, 0.0, 1.0, 0.0, 0.0, 1.0]))
///     .with_block(Block::new(1, "plate", Cells::uniform(Shape::TRIANGLE, &[0, 1, 2])));
/// let file = Memory::new().location("heat.xdmf");
///
/// let mut writer = Writer::create(&file, &Serial, &Options::new())?;
/// writer.write_mesh(&mesh)?;
/// let heat = writer.add_field(&FieldInfo::new("heat", Center::Point, ScalarType::F64, 1))?;
/// for time in [0.0, 0.5] {
///     let mut step = writer.step(time)?;
///     step.write(&heat, &[time, 1.0, 2.0])?;
///     step.commit()?;
/// }
/// writer.close()?;
///
/// let reader = Reader::open(&file)?;
/// assert_eq!(reader.read_field(1, 0)?.into_vec::<f64>()?, [0.5, 1.0, 2.0]);
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
pub struct Writer<'c> {
    pub(super) world: Team<'c>,
    pub(super) location: Location,
    pub(super) options: Options,
    identity: usize,
    pub(super) store: Store<'c>,
    pub(super) light: Light<'c>,
    pub(super) fields: Vec<Declared>,
    field_names: BTreeSet<(Center, String)>,
    dataset_names: BTreeSet<String>,
    /// As of the last commit. `None` until there is a mesh.
    pub(super) state: Option<State>,
    pub(super) pending: Option<Pending>,
    pub(super) times: Vec<f64>,
    /// Whether the files at the location are this writer's yet.
    owns_files: bool,
    /// Set by a failure that leaves it unknown whether a step is visible.
    pub(super) is_broken: bool,
}

/// All that a grid refers to.
#[derive(Clone)]
pub(super) struct State {
    pub(super) mesh: Arc<StoredMesh>,
    pub(super) points: Stored,
    /// The latest values of each field that has any.
    pub(super) values: Vec<Option<Stored>>,
    /// Whether a committed step lists the blocks and sets of this mesh.
    pub(super) is_described: bool,
}

impl<'c> Writer<'c> {
    /// Starts new files. Older ones of the same names are replaced when the mesh has been written.
    pub fn create(
        location: impl Into<Location>,
        world: &'c dyn Communicator,
        options: &Options,
    ) -> Result<Self> {
        let (location, world) = (location.into(), Team::new(world));
        let start = || {
            world.agree(
                Signature::new("create").text(location.file_name()).debug(options),
                Ok(()),
            )?;
            let prefix = world.share_from_root(|| {
                crate::xml::check_text(location.file_name())?;
                // Finds a folder or a read-only file in the way, and a folder that is not there.
                match location.open_for_writing() {
                    Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
                    _ => Draft::write(&location, &[], false).map(|_| ()),
                }?;
                Ok(Names::choose_prefix(&location).into_bytes())
            })?;
            Ok(Self::new(&location, world, options, String::from_utf8_lossy(&prefix).into()))
        };
        start().in_file(&location)
    }

    /// Reopens a series that this library wrote, with at most its first `steps` steps.
    ///
    /// Write the mesh and add the fields as for a new file, on any number of ranks. Arrays that the
    /// last kept step has already are not stored again.
    pub fn resume(
        location: impl Into<Location>,
        world: &'c dyn Communicator,
        options: &Options,
        steps: usize,
    ) -> Result<Self> {
        let location = location.into();
        Self::reopen(&location, Team::new(world), options, steps).in_file(&location)
    }

    fn new(location: &Location, world: Team<'c>, options: &Options, prefix: String) -> Self {
        let (rank, ranks) = (world.rank(), world.size());
        let names = Names { main: location.clone(), layout: options.layout, prefix, rank, ranks };
        Self {
            world,
            location: location.clone(),
            options: options.clone(),
            identity: NEXT_IDENTITY.fetch_add(1, Ordering::Relaxed),
            store: Store::new(world, names.clone(), options.write),
            light: Light::new(world, names, options.write.durable),
            fields: Vec::new(),
            field_names: BTreeSet::new(),
            dataset_names: BTreeSet::new(),
            state: None,
            pending: None,
            times: Vec::new(),
            owns_files: false,
            is_broken: false,
        }
    }

    fn reopen(
        location: &Location,
        world: Team<'c>,
        options: &Options,
        keep: usize,
    ) -> Result<Self> {
        let signature = Signature::new("resume").text(location.file_name()).debug(options);
        world.agree(signature.number(keep as u64), Ok(()))?;
        let source = open_by_broadcast(location, world.communicator(), 0, &ReadOptions::new())?;
        let series = world.all_ok(Series::parse(&source))?;
        series.check_prefix(location)?;
        let mut steps = series.steps()?;
        steps.truncate(keep);
        let options = options.clone().layout(series.layout);
        let mut writer = Self::new(location, world, &options, series.prefix.clone());
        if steps.is_empty() {
            return Ok(writer);
        }
        writer.store.reopen(steps.len())?;
        let names = &writer.store.names;
        let mut texts = Vec::new();
        if names.layout == Layout::PerRank {
            // A rank's own file has its grid of each step that as many ranks wrote.
            let grids = steps.iter().map(|&(step, _)| resume::pieces(step, names.layout));
            let grids = grids.filter(|grids| grids.len() == names.ranks);
            texts.push(resume::render(grids.map(|grids| grids[names.rank]), 1));
        }
        if world.is_root() {
            let depth = usize::from(names.layout == Layout::Single);
            texts.push(resume::render(steps.iter().map(|&(step, _)| step), depth));
        }
        writer.store.earlier = Some(Earlier::new(&steps, names));
        // The XML forgets the later steps before their data goes.
        writer.light.restore(texts)?;
        writer.store.drop_later_steps()?;
        (writer.times, writer.owns_files) = (steps.iter().map(|&(_, time)| time).collect(), true);
        Ok(writer)
    }

    /// The times of the committed steps, those kept by a restart included.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// Writes this rank's share of the mesh. Points with equal ids on several ranks are one point.
    pub fn write_mesh(&mut self, mesh: &Mesh<'_>) -> Result<()> {
        let written = self.between_steps(|writer| {
            if writer.state.is_some() {
                let cause = "the mesh is written already; Step::replace_mesh changes it";
                return Err(Error::invalid(cause));
            }
            writer.state = Some(writer.put_mesh(mesh)?);
            writer.publish().inspect_err(|_| writer.state = None)
        });
        written.in_file(&self.location)
    }

    /// Declares a field, after the mesh and at any time outside a step.
    pub fn add_field(&mut self, info: &FieldInfo) -> Result<Field> {
        let added = self.between_steps(|writer| {
            let checked =
                writer.state().and_then(|state| field::check(info, &state.mesh.placement));
            writer
                .world
                .agree(Signature::new("add_field").text(&info.name).debug(info), checked)?;
            if !writer.field_names.insert((info.center, info.name.clone())) {
                return Err(Error::invalid("is declared already"));
            }
            let mut names = (0..).map(|repeat| field::dataset_name(info, repeat));
            let dataset = names.find(|name| writer.dataset_names.insert(name.clone()));
            writer
                .fields
                .push(Declared { info: info.clone(), dataset: dataset.unwrap_or_default() });
            writer.state.iter_mut().for_each(|state| state.values.push(None));
            Ok(Field { writer: writer.identity, index: writer.fields.len() - 1 })
        });
        added.in_object(info).in_file(&self.location)
    }

    /// Writes the values of a field that is not temporal. Every later step shows them.
    ///
    /// `values` has a tuple for each of this rank's entities. Rank 0 alone gives a global field.
    pub fn write_static<'a>(&mut self, field: &Field, values: impl Into<Array<'a>>) -> Result<()> {
        let values = values.into();
        let written = self.between_steps(|writer| {
            let check = |info: &FieldInfo, state: &State| match &state.values[field.index] {
                _ if info.temporal => Err(Error::invalid("is temporal; write it in a step")),
                Some(_) => Err(Error::invalid("is static, and written already")),
                None => Ok(()),
            };
            let state = writer.state()?.clone();
            writer.check_write(&state, field, &values, &check)?;
            let stored = writer.put_field(&state.mesh, field.index, &values)?;
            writer.store.commit(false)?;
            writer
                .state
                .iter_mut()
                .for_each(|state| state.values[field.index] = Some(stored.clone()));
            Ok(())
        });
        written.in_file(&self.location)
    }

    /// Begins a step, which must be later than the last. One that was not committed is forgotten.
    pub fn step(&mut self, time: f64) -> Result<Step<'_, 'c>> {
        let begun = self.between_steps(|writer| {
            let state = writer.state().cloned().and_then(|state| match writer.times.last() {
                _ if !time.is_finite() => {
                    Err(Error::invalid(format!("the time {time} is not finite")))
                }
                Some(&last) if time <= last => {
                    Err(Error::invalid(format!("the time {time} does not follow {last}")))
                }
                _ => Ok(state),
            });
            let state = writer.world.agree(Signature::new("step").number(time.to_bits()), state)?;
            writer.pending = Some(Pending::new(time, state));
            Ok(())
        });
        begun.in_file(&self.location)?;
        Ok(Step::new(self))
    }

    /// The step that was begun and is neither committed nor forgotten, for a caller that cannot
    /// keep the borrow. This is not collective.
    pub fn current_step(&mut self) -> Option<Step<'_, 'c>> {
        self.pending.is_some().then(|| Step::new(self))
    }

    /// A sentence for each block that other readers see in a lesser form, or not at all.
    pub fn limitations(&self) -> Vec<String> {
        let state = self.pending.as_ref().map(|pending| &pending.state).or(self.state.as_ref());
        state.map_or_else(Vec::new, |state| state.mesh.limitations())
    }

    /// Completes the files. A file with no steps shows its static fields only from here on.
    pub fn close(mut self) -> Result<()> {
        let closed = self.between_steps(|writer| {
            writer.world.agree(Signature::new("close"), Ok(()))?;
            if writer.times.is_empty() {
                writer.state()?;
                writer.light.discard();
                if !writer.fields.is_empty() {
                    writer.publish()?;
                }
            }
            writer.store.close()?;
            writer.light.close()
        });
        closed.in_file(&self.location)
    }

    /// Runs a call that belongs outside steps, and takes back its writes if it fails.
    fn between_steps<T>(&mut self, call: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.is_broken {
            return Err(Error::invalid("a commit has failed; resume the file to carry on"));
        }
        if self.pending.take().is_some() {
            self.store.roll_back();
        }
        call(self).inspect_err(|_| self.store.roll_back())
    }

    fn state(&self) -> Result<&State> {
        self.state.as_ref().ok_or_else(|| Error::invalid("has no mesh yet; call write_mesh first"))
    }

    /// Commits the mesh and, unless there are steps, shows it as a file that has none.
    fn publish(&mut self) -> Result<()> {
        if !self.times.is_empty() {
            return self.store.commit(false);
        }
        let drafts = self.light.draft_static(self.render(self.state()?, None))?;
        if !self.owns_files {
            self.light.retire()?;
        }
        self.store.commit(false)?;
        self.owns_files = true;
        self.world.all_ok(drafts.into_iter().try_for_each(Draft::publish))
    }

    pub(super) fn put_mesh(&mut self, mesh: &Mesh) -> Result<State> {
        let renumbered =
            self.options.cells_by_id.then(|| self.world.all_ok(by_id::to_positions(mesh)));
        let renumbered = renumbered.transpose()?;
        let mesh = renumbered.as_ref().unwrap_or(mesh);
        let census = Census::take(self.world, mesh)?;
        let placement = Placement::new(self.store.grid_team(), mesh, census.point_ids.is_some());
        let placement = self.world.all_ok(placement)?;
        if let Some(state) = &self.state {
            placement.check_same_parts(&state.mesh.placement)?;
        } else if let Some(earlier) = &self.store.earlier {
            let mut cells: Vec<_> =
                mesh.blocks.iter().map(|block| block.cells.len() as u64).collect();
            self.world.sums(&mut cells)?;
            earlier.check_mesh(
                &placement,
                (self.options.motion != Motion::Changing).then_some(&cells),
            )?;
        }
        self.store.forget_sizes();
        let stored = StoredMesh::write(&mut self.store, mesh, census, placement)?;
        let points = stored.write_points(&mut self.store, &mesh.points)?;
        let values = alloc::vec![None; self.fields.len()];
        Ok(State { mesh: Arc::new(stored), points, values, is_described: false })
    }

    /// Agrees that every rank may write its `values`.
    pub(super) fn check_write(
        &self,
        state: &State,
        field: &Field,
        values: &Array,
        check: &dyn Fn(&FieldInfo, &State) -> Result<()>,
    ) -> Result<()> {
        let declared = self.fields.get(field.index).filter(|_| field.writer == self.identity);
        let checked = match declared {
            None => Err(Error::invalid("the field belongs to another writer")),
            Some(declared) => check(&declared.info, state)
                .and_then(|()| {
                    declared.check_values(&state.mesh.placement, self.world.is_root(), values)
                })
                .in_object(&declared.info),
        };
        let name = declared.map_or("", |declared| &declared.info.name);
        self.world.agree(Signature::new("write").text(name).number(field.index as u64), checked)
    }

    pub(super) fn put_field(
        &mut self,
        mesh: &StoredMesh,
        field: usize,
        values: &Array,
    ) -> Result<Stored> {
        let (declared, is_root) = (&self.fields[field], self.world.is_root());
        let has_globals = is_root || self.options.layout == Layout::Single;
        let (form, runs) = declared.lay_out(&mesh.placement, values, is_root, has_globals.into());
        let stored = match declared.info.temporal {
            true => self.store.put(&declared.dataset, form, runs),
            false => self.store.put_or_keep(&declared.dataset, form, runs),
        };
        stored.in_object(&declared.info)
    }

    /// This rank's grid, at `time` or in a file with no steps.
    pub(super) fn render(&self, state: &State, time: Option<f64>) -> String {
        if !self.light.has_grid() {
            return String::new();
        }
        let fields = self.fields.iter().zip(&state.values);
        let grid = Grid {
            names: &self.store.names,
            mesh: &state.mesh,
            points: &state.points,
            fields: fields.filter_map(|(field, values)| Some((field, values.as_ref()?))).collect(),
            step: time.map(|time| (self.times.len(), time)),
            with_manifest: !state.is_described,
            with_sets: time.is_some()
                || self.options.static_sets
                || self.options.layout != Layout::Single,
        };
        grid.render()
    }
}

impl core::fmt::Debug for Writer<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        let mut writer = f.debug_struct("Writer");
        writer
            .field("location", &self.location)
            .field("steps", &self.times.len())
            .finish_non_exhaustive()
    }
}

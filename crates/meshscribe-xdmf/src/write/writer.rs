//! The life of a file: its mesh, its fields, and its end.

use alloc::collections::BTreeSet;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::sync::atomic::{AtomicUsize, Ordering};

use meshscribe_comm::{Communicator, Signature, Team, broadcast_file};
use meshscribe_io::{Array, Context, Error, ErrorKind, Location, ReadOptions, Result};
use meshscribe_mesh::{Center, FieldInfo, Mesh};

use super::Options;
use super::document::Draft;
use super::field::{self, Declared, Field};
use super::light::Light;
use super::resume::{self, Earlier, Series};
use super::state::State;
use super::step::{Pending, Step};
use super::store::Store;
use crate::layout::{FileLayout, Names};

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
    pub(super) identity: usize,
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
    pub(super) owns_files: bool,
    /// Set by a failure that leaves it unknown whether a step is visible.
    pub(super) is_broken: bool,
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

    /// Reopens a series that this library wrote, with at most its first `keep` steps, or with
    /// `None` all of them.
    ///
    /// Write the mesh and add the fields as for a new file, on any number of ranks. Arrays that the
    /// last kept step has already are not stored again.
    pub fn resume(
        location: impl Into<Location>,
        world: &'c dyn Communicator,
        options: &Options,
        keep: Option<usize>,
    ) -> Result<Self> {
        let location = location.into();
        Self::reopen(&location, Team::new(world), options, keep.unwrap_or(usize::MAX))
            .in_file(&location)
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
            // Other hosts see writes to a network file system only once they are synced.
            light: Light::new(world, names, options.write.durable || !location.is_local()),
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
        let copy = broadcast_file(location, world.communicator(), 0, &ReadOptions::new())?;
        let source = meshscribe_io::Source::open(copy, &ReadOptions::new())?;
        let series = world.all_ok(Series::parse(&source))?;
        series.check_prefix(location)?;
        let mut steps = series.steps()?;
        steps.truncate(keep);
        let options = options.clone().with_layout(series.layout);
        let mut writer = Self::new(location, world, &options, series.prefix.clone());
        if steps.is_empty() {
            return Ok(writer);
        }
        writer.store.reopen(steps.len())?;
        let names = &writer.store.names;
        let mut texts = Vec::new();
        if names.layout == FileLayout::PerRank {
            // A rank's own file has its grid of each step that as many ranks wrote.
            let grids = steps.iter().map(|&(step, _)| resume::pieces(step, names.layout));
            let grids = grids.filter(|grids| grids.len() == names.ranks);
            texts.push(resume::render(grids.map(|grids| grids[names.rank]), 1));
        }
        if world.is_root() {
            let depth = usize::from(names.layout == FileLayout::Shared);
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
            writer.store.commit()?;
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
    #[doc(hidden)]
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

    pub(super) fn state(&self) -> Result<&State> {
        self.state.as_ref().ok_or_else(|| Error::invalid("has no mesh yet; call write_mesh first"))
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

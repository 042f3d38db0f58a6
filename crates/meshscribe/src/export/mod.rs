//! One writer for every format.

mod options;
mod rules;
mod step;

use std::marker::PhantomData;
use std::sync::atomic::{AtomicUsize, Ordering};

use meshscribe_comm::{Communicator, Signature, Team};
use meshscribe_io::{Array, Context, Error, Location, Result, Scalar};
use meshscribe_mesh::{Center, FieldInfo, Mesh};

pub use options::{Container, ExportOptions, Layout};
use rules::{Rules, mesh_signature};
pub use step::Step;

use crate::Format;
use crate::formats::{BoxedWriter, Start};
use crate::locate::has_output;

/// Writes a mesh and its results in any format, from one rank or many.
///
/// Write the mesh, declare the fields, write steps, and close. Every call that returns a `Result`
/// is collective: all ranks make it in the same order, each with its own arrays, and all get the
/// same error. A call refused for its arguments changes nothing, and can be made again.
///
/// A step is in the file, whole, once [`Step::commit`] returns, and stays there if the program is
/// then killed. An older file of the same name is replaced no later than the first commit.
///
/// ```
/// use meshscribe::{Block, Cells, Exporter, Memory, Mesh, Points, Serial, Shape};
///
/// let xy = [0.0, 0.0, 1.0, 0.0, 0.0, 1.0];
/// let mesh = Mesh::new(Points::interleaved(2, &xy))
///     .with_block(Block::new(1, "plate", Cells::uniform(Shape::TRIANGLE, &[0, 1, 2])));
///
/// let file = Memory::new().location("heat.vtkhdf"); // or a path; "heat.exo" writes Exodus
/// let mut out = Exporter::create(&file, &Serial)?;
/// out.write_mesh(&mesh)?;
/// let temperature = out.point_field::<f64>("temperature", 1)?;
/// for time in [0.0, 0.5] {
///     let mut step = out.step(time)?;
///     step.write(&temperature, &[time, 1.0, 2.0])?;
///     step.commit()?;
/// }
/// out.close()?;
///
/// assert_eq!(meshscribe::open(&file)?.field("temperature")?.read::<f64>(1)?, [0.5, 1.0, 2.0]);
/// # Ok::<(), meshscribe::Error>(())
/// ```
pub struct Exporter<'c> {
    writer: BoxedWriter<'c>,
    team: Team<'c>,
    location: Location,
    format: Format,
    rules: Rules,
    /// Tells this exporter's handles from another's.
    identity: usize,
    /// A step was begun and neither committed nor abandoned.
    in_step: bool,
    /// The failure that left the writer unable to go on.
    broken: Option<Error>,
}

/// A declared field of values of type `T`, to pass to [`Step::write`].
#[derive(Clone, Copy, Debug)]
pub struct FieldHandle<T> {
    exporter: usize,
    index: usize,
    scalar: PhantomData<T>,
}

impl<'c> Exporter<'c> {
    /// Starts new output, in the format that its extension names.
    pub fn create(location: impl Into<Location>, world: &'c dyn Communicator) -> Result<Self> {
        Self::create_with(location, world, &ExportOptions::new())
    }

    /// Starts new output, with options.
    pub fn create_with(
        location: impl Into<Location>,
        world: &'c dyn Communicator,
        options: &ExportOptions,
    ) -> Result<Self> {
        Self::start(&Start { location: &location.into(), world, options, resume: None })
    }

    /// Reopens output to carry on after its first `keep` steps, or after all of them for `None`.
    ///
    /// Write the mesh and declare the fields as for new output: they are checked against the
    /// file. [`times`](Self::times) says where the run stands, and [`open`](crate::open) reads
    /// the state to go on from. It is an error if there is no such output.
    pub fn resume(
        location: impl Into<Location>,
        world: &'c dyn Communicator,
        options: &ExportOptions,
        keep: Option<usize>,
    ) -> Result<Self> {
        let resume = Some(keep.unwrap_or(usize::MAX));
        Self::start(&Start { location: &location.into(), world, options, resume })
    }

    /// Carries on after all the steps of earlier output, or starts new output if there is none.
    ///
    /// Output that is damaged, or lacks one of its files, is never taken for none and replaced.
    ///
    /// ```
    /// use meshscribe::{Cube, ExportOptions, Exporter, Memory, Serial};
    ///
    /// let file = Memory::new().location("run.xdmf");
    /// for steps_done in [0, 2] {
    ///     let out = Exporter::resume_or_create(&file, &Serial, &ExportOptions::new())?;
    ///     assert_eq!(out.times().len(), steps_done);
    ///     Cube::new(2, &Serial)?.export(out, steps_done + 2, |_| Ok(()))?;
    /// }
    /// # Ok::<(), meshscribe::Error>(())
    /// ```
    pub fn resume_or_create(
        location: impl Into<Location>,
        world: &'c dyn Communicator,
        options: &ExportOptions,
    ) -> Result<Self> {
        let (location, team) = (&location.into(), Team::new(world));
        let found = Format::of_output(location, options.format)
            .and_then(|format| Ok(u64::from(team.is_root() && has_output(location, format)?)));
        let found =
            team.agree_on_max(Signature::new("resume_or_create"), found).in_file(location)?;
        Self::start(&Start { location, world, options, resume: (found > 0).then_some(usize::MAX) })
    }

    fn start(start: &Start<'_, 'c>) -> Result<Self> {
        static NEXT_IDENTITY: AtomicUsize = AtomicUsize::new(0);
        let Start { location, options, .. } = *start;
        let team = Team::new(start.world);
        let signature = Signature::new(if start.resume.is_some() { "resume" } else { "create" });
        let signature = signature.text(location.file_name()).debug(options).debug(&start.resume);
        let adapter = Format::of_output(location, options.format).and_then(Format::adapter);
        let adapter = team.agree(signature, adapter).in_file(location)?;
        let writer = (adapter.start)(start).in_file(location)?;
        Ok(Self {
            rules: Rules::new(options.motion, writer.resumed_times()),
            writer,
            team,
            location: location.clone(),
            format: adapter.format,
            identity: NEXT_IDENTITY.fetch_add(1, Ordering::Relaxed),
            in_step: false,
            broken: None,
        })
    }

    /// The format being written.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The times of the committed steps, including those kept on resuming.
    pub fn times(&self) -> &[f64] {
        self.rules.times()
    }

    /// Writes this rank's share of the mesh. It comes first, and once.
    pub fn write_mesh(&mut self, mesh: &Mesh<'_>) -> Result<()> {
        self.write_mesh_before(mesh, &[])
    }

    /// Knowing the fields early lets a format lay its header out once.
    pub(crate) fn write_mesh_before(
        &mut self,
        mesh: &Mesh<'_>,
        upcoming: &[FieldInfo],
    ) -> Result<()> {
        self.agree(mesh_signature("write_mesh", mesh), self.rules.check_first_mesh(mesh))?;
        self.or_break(|writer| writer.write_mesh(mesh, upcoming))?;
        self.rules.set_first_mesh(mesh);
        Ok(())
    }

    /// Declares a field with `components` values for each point, at each step.
    pub fn point_field<T: Scalar>(
        &mut self,
        name: &str,
        components: usize,
    ) -> Result<FieldHandle<T>> {
        self.field(&FieldInfo::new(name, Center::Point, T::TYPE, components))
    }

    /// Declares a field with `components` values for each element, block after block, at each step.
    pub fn cell_field<T: Scalar>(
        &mut self,
        name: &str,
        components: usize,
    ) -> Result<FieldHandle<T>> {
        self.field(&FieldInfo::new(name, Center::Cell, T::TYPE, components))
    }

    /// Declares `components` values for the whole model at each step. Rank 0's are written.
    pub fn global_field<T: Scalar>(
        &mut self,
        name: &str,
        components: usize,
    ) -> Result<FieldHandle<T>> {
        self.field(&FieldInfo::new(name, Center::Global, T::TYPE, components))
    }

    /// Declares any temporal field, such as one that only some blocks have.
    pub fn field<T: Scalar>(&mut self, field: &FieldInfo) -> Result<FieldHandle<T>> {
        let matches = if field.scalar_type == T::TYPE {
            Ok(())
        } else {
            Err(Error::invalid(format_args!("is {}, not {}", field.scalar_type, T::TYPE)))
        };
        let index = self.add_field(&field.clone().with_temporal(true), matches)?;
        Ok(FieldHandle { exporter: self.identity, index, scalar: PhantomData })
    }

    /// Writes a field that does not change with time, before the first step.
    pub fn write_static<'a>(
        &mut self,
        field: &FieldInfo,
        values: impl Into<Array<'a>>,
    ) -> Result<()> {
        let (field, values) = (field.clone().with_temporal(false), values.into());
        let index = self.add_field(&field, self.rules.check_static(&field, &values))?;
        self.or_break(|writer| writer.write_static(index, &values))
    }

    pub(crate) fn add_field(&mut self, field: &FieldInfo, local: Result<()>) -> Result<usize> {
        let local = self.rules.check_field(field).and(local).and_then(|()| self.accepts(field));
        self.agree(Signature::new("field").text(&field.name).debug(field), local.in_object(field))?;
        self.or_break(|writer| writer.add_field(field))?;
        Ok(self.rules.add_field(field))
    }

    pub(crate) fn accepts(&self, field: &FieldInfo) -> Result<()> {
        self.writer.accepts(field)
    }

    /// Begins a step, at a time later than the last. No field can be declared after this.
    pub fn step(&mut self, time: f64) -> Result<Step<'_, 'c>> {
        self.agree(Signature::new("step").number(time.to_bits()), self.rules.check_time(time))?;
        self.abandon_open_step()?;
        self.rules.begin_step();
        self.or_break(|writer| writer.begin_step(time))?;
        self.in_step = true;
        Ok(Step::new(self, time))
    }

    /// Completes the output. Returns a sentence for each thing that the format could not hold.
    ///
    /// Dropping an exporter instead keeps the committed steps and makes no collective call.
    pub fn close(mut self) -> Result<Vec<String>> {
        self.agree(Signature::new("close"), self.rules.outline().map(drop))?;
        self.abandon_open_step()?;
        self.or_break(|writer| writer.close())?;
        Ok(self.writer.omissions())
    }

    fn abandon_open_step(&mut self) -> Result<()> {
        if std::mem::take(&mut self.in_step) {
            self.or_break(|writer| writer.abandon_step())?;
        }
        Ok(())
    }

    fn agree<T>(&self, signature: Signature, local: Result<T>) -> Result<T> {
        // All ranks broke together, so none waits in the collective.
        self.broken.clone().map_or(Ok(()), Err)?;
        self.team.agree(signature, local).in_file(&self.location)
    }

    /// Runs a call that cannot be undone, so that its failure is that of every later one.
    fn or_break(&mut self, call: impl FnOnce(&mut BoxedWriter<'c>) -> Result<()>) -> Result<()> {
        let result = call(&mut self.writer).in_file(&self.location);
        self.broken = result.clone().err();
        result
    }
}

impl std::fmt::Debug for Exporter<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Exporter");
        fields.field("location", &self.location).field("format", &self.format);
        fields.field("steps", &self.times().len()).finish_non_exhaustive()
    }
}

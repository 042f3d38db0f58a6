//! Small runs in every format and layout, whose every value is known.
//!
//! A step is known by its tick: tick k has the time and values of step k of `meshscribe generate`.

pub mod failures;
pub mod traffic;
mod verify;

use std::fmt;

use meshscribe::{
    Communicator, Container, Cube, CubeFields, ExportOptions, Exporter, FieldHandle, Layout,
    Location, Mesh, Motion, Points, Result, Set, SetKind, WriteOptions,
};
use meshscribe_comm::run_threads_each;

use crate::Recorder;

/// What is written, how, and by how many ranks.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    /// The output's name, whose extension is its format.
    pub file: &'static str,
    /// How it is written.
    pub options: ExportOptions,
    /// The number of thread ranks.
    pub ranks: usize,
    /// Cells along a side of the cube. A changing mesh has one more at odd ticks.
    pub cells: usize,
    /// Whether the mesh has a node set, which makes some formats composite.
    pub set: bool,
}

impl Run {
    /// The default output of one format.
    pub fn new(file: &'static str, ranks: usize) -> Self {
        Self { file, options: ExportOptions::new(), ranks, cells: 5, set: false }
    }

    /// One run for each way in which the format of `file` commits.
    pub fn variants(file: &'static str) -> Vec<Self> {
        let (serial, parallel) = (Self::new(file, 1), Self::new(file, 3));
        let options = ExportOptions::new();
        let with = |options| Self { options, ..parallel };
        let summed = options.with_write_options(WriteOptions::new().with_checksums(true));
        let compressed = options.with_write_options(WriteOptions::new().with_compression(1));
        let moving = with(options.with_motion(Motion::Moving));
        let changing = with(options.with_motion(Motion::Changing));
        let per_rank = with(options.with_layout(Layout::PerRank));
        let mut runs = vec![serial, Self { set: true, ..with(summed) }];
        runs.extend(match file.rsplit('.').next() {
            Some("exo") => vec![
                Self { options: options.with_container(Container::Netcdf4), ..serial },
                with(summed.with_container(Container::Netcdf4)),
                with(compressed.with_container(Container::Netcdf4)),
                per_rank,
                moving,
                changing,
            ],
            Some("vtkhdf") => vec![with(compressed), moving, changing],
            Some("xdmf") => {
                let per_step = with(options.with_layout(Layout::PerStep));
                vec![with(compressed), moving, changing, per_step, per_rank]
            }
            _ => vec![changing, with(options.with_layout(Layout::Groups(2)))],
        });
        runs
    }

    /// The same in durable mode.
    #[must_use]
    pub fn durable(self) -> Self {
        Self {
            options: self.options.with_write_options(self.options.write.with_durable(true)),
            ..self
        }
    }

    /// Writes new output. Rank 0 tells `committed` how many steps there are after each commit.
    pub fn write(
        &self,
        location: &Location,
        ticks: &[usize],
        committed: impl Fn(usize) + Sync,
    ) -> Result<()> {
        self.on_all_ranks(|world| {
            let out = Exporter::create_with(location, world, &self.options)?;
            self.begin(out, world)?.finish(ticks, &committed)
        })
    }

    /// Keeps `keep` steps of existing output, or all, and adds `ticks`.
    pub fn resume(
        &self,
        location: &Location,
        keep: Option<usize>,
        ticks: &[usize],
        committed: impl Fn(usize) + Sync,
    ) -> Result<()> {
        self.on_all_ranks(|world| {
            let out = Exporter::resume(location, world, &self.options, keep)?;
            self.begin(out, world)?.finish(ticks, &committed)
        })
    }

    /// Writes new output over `disk`'s files, and marks each commit in its log.
    pub fn record(&self, disk: &Recorder, ticks: &[usize]) -> Result<()> {
        self.write(&disk.location(self.file), ticks, |steps| disk.mark(steps))
    }

    /// Runs the ranks, and insists that they all end alike.
    pub fn on_all_ranks<T: Send + PartialEq + fmt::Debug>(
        &self,
        rank: impl Fn(&dyn Communicator) -> Result<T> + Sync,
    ) -> Result<T> {
        let mut outcomes = run_threads_each(self.ranks, rank);
        assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]), "{self}: {outcomes:#?}");
        outcomes.swap_remove(0)
    }

    /// Writes the mesh and declares the fields.
    pub fn begin<'c>(
        &self,
        mut out: Exporter<'c>,
        world: &'c dyn Communicator,
    ) -> Result<Solver<'c>> {
        out.write_mesh(&self.mesh(&Cube::new(self.cells, world)?))?;
        let fields = [
            out.point_field("temperature", 1)?,
            out.point_field("velocity", 3)?,
            out.cell_field("pressure", 1)?,
            out.cell_field("flux", 3)?,
        ];
        Ok(Solver { run: *self, out, world, fields })
    }

    fn mesh<'a>(&self, cube: &'a Cube) -> Mesh<'a> {
        let mesh = cube.mesh();
        let last =
            Vec::from_iter((mesh.points.len() as i64).checked_sub(1).filter(|&last| last >= 0));
        if self.set { mesh.with_set(Set::new(SetKind::Node, 1, "corners", last)) } else { mesh }
    }

    /// Cells along a side at `tick`.
    pub fn side(&self, tick: usize) -> usize {
        self.cells + if self.options.motion == Motion::Changing { tick % 2 } else { 0 }
    }

    /// How far the mesh has moved along x at `tick`.
    fn drift(&self, tick: usize) -> f64 {
        if self.options.motion == Motion::Moving { Cube::time(tick) } else { 0.0 }
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ExportOptions { write, motion, layout, container, .. } = self.options;
        write!(f, "{} ({} ranks, {layout:?}, {motion:?}", self.file, self.ranks)?;
        container.map_or(Ok(()), |container| write!(f, ", {container:?}"))?;
        let flags = [
            (self.set, "node set"),
            (write.durable, "durable"),
            (write.checksums, "checksums"),
            (write.compression.is_some(), "compressed"),
        ];
        flags.iter().filter(|flag| flag.0).try_for_each(|flag| write!(f, ", {}", flag.1))?;
        f.write_str(")")
    }
}

/// One rank of a run that is ready for steps.
pub struct Solver<'c> {
    run: Run,
    out: Exporter<'c>,
    world: &'c dyn Communicator,
    fields: [FieldHandle<f64>; 4],
}

impl Solver<'_> {
    /// Writes and commits one step.
    pub fn step(&mut self, tick: usize) -> Result<()> {
        let cube = Cube::new(self.run.side(tick), self.world)?;
        let (mesh, mut values) = (self.run.mesh(&cube), CubeFields::default());
        cube.evaluate(tick, &mut values);
        let mut step = self.out.step(Cube::time(tick))?;
        match self.run.options.motion {
            Motion::Moving if tick > 0 => {
                let points = (0..mesh.points.len()).filter_map(|point| mesh.points.get(point));
                let moved = points.flat_map(|[x, y, z]| [x + self.run.drift(tick), y, z]);
                step.move_points(&Points::interleaved(3, moved.collect::<Vec<_>>()))?;
            }
            Motion::Changing if tick > 0 => step.replace_mesh(&mesh)?,
            _ => {}
        }
        let arrays = [&values.temperature, &values.velocity, &values.pressure, &values.flux];
        self.fields.iter().zip(arrays).try_for_each(|(field, array)| step.write(field, array))?;
        step.commit()
    }

    /// Writes `ticks` and closes the output.
    pub fn finish(mut self, ticks: &[usize], committed: &dyn Fn(usize)) -> Result<()> {
        for &tick in ticks {
            self.step(tick)?;
            if self.world.rank() == 0 {
                committed(self.out.times().len());
            }
        }
        self.out.close().map(drop)
    }
}

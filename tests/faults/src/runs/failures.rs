//! Things that go wrong on one rank, to be run with threads and with MPI alike.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use meshscribe::{Communicator, Cube, CubeFields, Error, ErrorKind, Exporter, Location, Result};
use meshscribe_io::{Access, Device, Storage};

/// The rank on which things go wrong.
pub const CULPRIT: usize = 2;

/// One file of each format.
pub const FILES: [&str; 4] = ["out.exo", "out.vtkhdf", "out.xdmf", "out.silo"];

/// What goes wrong on the [`CULPRIT`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// An array is one value short.
    BadArray,
    /// Its writes fail from the second step on.
    FullDisk,
    /// Its path leads through a folder that does not exist.
    UnwritablePath,
    /// It gives a field another name.
    OtherName,
    /// It gives a field another number type.
    OtherType,
    /// It commits while the others write.
    OtherOrder,
    /// It returns in mid-step, dropping the exporter.
    EarlyReturn,
    /// It panics in mid-step.
    Panic,
}

impl Failure {
    /// Every failure.
    pub const ALL: [Self; 8] = [
        Self::BadArray,
        Self::FullDisk,
        Self::UnwritablePath,
        Self::OtherName,
        Self::OtherType,
        Self::OtherOrder,
        Self::EarlyReturn,
        Self::Panic,
    ];

    /// One rank's part in a run that writes to `path` and meets this failure.
    pub fn run(self, world: &dyn Communicator, path: &Path) -> Result<()> {
        let strikes = |failure| self == failure && world.rank() == CULPRIT;
        let (mut location, full) = (Location::from(path), Arc::new(AtomicBool::new(false)));
        if strikes(Self::UnwritablePath) {
            location = location.with_name(&format!("missing/{}", location.file_name()));
        } else if self == Self::FullDisk {
            let storage = Filling { below: location.storage().clone(), full: full.clone() };
            location = Location::new(Arc::new(storage), location.name());
        }

        let cube = Cube::new(2 * world.size(), world)?;
        let mut values = CubeFields::default();
        let mut out = Exporter::create(location, world)?;
        out.write_mesh(&cube.mesh())?;
        if strikes(Self::OtherType) {
            out.point_field::<f32>("temperature", 1)?;
        }
        let name = if strikes(Self::OtherName) { "temperatur" } else { "temperature" };
        let temperature = out.point_field::<f64>(name, 1)?;
        let pressure = out.cell_field::<f64>("pressure", 1)?;
        for tick in 0..2 {
            let strikes = |failure| strikes(failure) && tick == 1;
            cube.evaluate(tick, &mut values);
            full.store(strikes(Self::FullDisk), Ordering::Relaxed);
            let mut step = out.step(Cube::time(tick))?;
            step.write(&temperature, &values.temperature[strikes(Self::BadArray).into()..])?;
            assert!(!strikes(Self::Panic), "the solver diverged");
            if strikes(Self::EarlyReturn) {
                return Ok(());
            }
            if !strikes(Self::OtherOrder) {
                step.write(&pressure, &values.pressure)?;
            }
            step.commit()?;
        }
        out.close().map(drop)
    }

    /// Checks each rank's error as text, `None` where it had none, and what is left at `path`.
    pub fn judge(self, path: &Path, mut errors: Vec<Option<String>>) {
        if matches!(self, Self::EarlyReturn | Self::Panic) {
            errors.remove(CULPRIT);
        }
        let case = format!("{self:?} in {}: {errors:#?}", path.display());
        assert!(errors.iter().all(|error| *error == errors[0]), "{case}");
        let (cause, committed) = match self {
            Self::BadArray => ("temperature", true),
            Self::FullDisk => (FULL, true),
            Self::UnwritablePath => ("missing/", false),
            Self::OtherName => ("\"temperatur\"", false),
            Self::OtherType => ("different arguments", false),
            Self::OtherOrder => ("rank 2 called `commit`", true),
            Self::EarlyReturn => ("returned", true),
            Self::Panic => ("panicked", true),
        };
        let error = errors[0].as_deref().unwrap_or_default();
        assert!(
            error.contains(cause) && error.ends_with(&format!("(on rank {CULPRIT})")),
            "{case}"
        );
        if committed {
            let entry = super::Run::new("", errors.len()).entry(&path.into()).expect(&case);
            let model = meshscribe::open(entry).expect(&case);
            assert_eq!((model.times(), model.check()), (&[0.0][..], vec![]), "{case}");
        }
    }
}

const FULL: &str = "this rank's disk is full";

/// A storage, or one of its files, whose writes fail while a flag is set.
struct Filling<T: ?Sized> {
    below: Arc<T>,
    full: Arc<AtomicBool>,
}

impl Storage for Filling<dyn Storage> {
    fn open(&self, name: &str, access: Access) -> Result<Arc<dyn Device>> {
        Ok(Arc::new(Filling { below: self.below.open(name, access)?, full: self.full.clone() }))
    }

    fn rename(&self, from: &str, to: &str) -> Result<()> {
        self.below.rename(from, to)
    }

    fn remove(&self, name: &str) -> Result<()> {
        self.below.remove(name)
    }

    fn list(&self, folder: &str) -> Result<Vec<String>> {
        self.below.list(folder)
    }

    fn create_folder(&self, folder: &str) -> Result<()> {
        self.below.create_folder(folder)
    }
}

impl Device for Filling<dyn Device> {
    fn size(&self) -> Result<u64> {
        self.below.size()
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        self.below.read_at(offset, out)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        if self.full.load(Ordering::Relaxed) {
            return Err(Error::new(ErrorKind::StorageFull, FULL));
        }
        self.below.write_at(offset, bytes)
    }

    fn resize(&self, size: u64) -> Result<()> {
        self.below.resize(size)
    }
}

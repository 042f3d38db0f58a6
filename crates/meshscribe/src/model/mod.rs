//! One lazy view of a file in any format.

mod check;
mod field;
mod runs;
mod subset;

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use meshscribe_io::{
    Array, Context, Error, ErrorKind, Location, ReadOptions, Result, ScalarType, Source,
};
use meshscribe_mesh::{Block, Mesh, Motion, Points, Set};

pub use field::Field;
pub use subset::Subset;

use crate::formats::{ADAPTERS, BoxedReader};
use crate::locate::open_source;
use crate::{Format, Outline};

/// Opens a file of any format, which its content tells. Only metadata is read.
///
/// ```
/// # use meshscribe::{Cube, Exporter, Memory, Serial};
/// # let file = Memory::new().location("cube.exo");
/// # Cube::new(2, &Serial)?.export(Exporter::create(&file, &Serial)?, 2, |_| Ok(()))?;
/// let model = meshscribe::open(&file)?;
/// let last = model.times().len() - 1;
/// let velocity = model.field("velocity")?.read::<f64>(last)?;
/// assert_eq!(velocity.len(), 3 * model.mesh(last)?.points.len());
/// # Ok::<(), meshscribe::Error>(())
/// ```
pub fn open(location: impl Into<Location>) -> Result<Model> {
    open_with(location, &ReadOptions::new())
}

/// [`open`], with other limits or options.
pub fn open_with(location: impl Into<Location>, options: &ReadOptions) -> Result<Model> {
    Model::from_source(open_source(&location.into(), options)?)
}

/// A file's blocks, sets, fields and steps, read on request. See [`open`].
///
/// Partitions and pieces appear as one mesh. Steps count from 0, and a static model, which has no
/// times, is read at step 0.
pub struct Model {
    source: Source,
    format: Format,
    reader: BoxedReader,
    /// The outline last asked for, and its step.
    outline: Mutex<Option<(usize, Arc<Outline>)>>,
}

impl Model {
    #[doc(hidden)]
    pub fn from_source(source: Source) -> Result<Self> {
        for adapter in ADAPTERS {
            if let Some(reader) = (adapter.open)(&source).in_file(source.location())? {
                return Ok(Self {
                    source,
                    format: adapter.format,
                    reader,
                    outline: Mutex::default(),
                });
            }
        }
        let known: Vec<_> = ADAPTERS.iter().map(|adapter| adapter.format.to_string()).collect();
        let cause = if source.is_empty() {
            "the file is empty".into()
        } else {
            format!("holds no mesh in a known format ({})", known.join(", "))
        };
        Err(Error::unknown_format(cause).in_file(source.location()))
    }

    pub(crate) fn source(&self) -> &Source {
        &self.source
    }

    /// Where the file is.
    pub fn location(&self) -> &Location {
        self.source.location()
    }

    /// The file's format.
    pub fn format(&self) -> Format {
        self.format
    }

    /// Its line of description, which may be empty.
    pub fn title(&self) -> &str {
        &self.reader.summary().title
    }

    /// Coordinates per point.
    pub fn dimension(&self) -> usize {
        self.reader.summary().dimension
    }

    /// The time of each step, as stored: they may repeat or go backwards.
    pub fn times(&self) -> &[f64] {
        &self.reader.summary().times
    }

    /// How the mesh differs from step to step.
    pub fn motion(&self) -> Motion {
        self.reader.summary().motion
    }

    /// A sentence for each thing in the file that this view leaves out. The format's own module
    /// may read it.
    pub fn omissions(&self) -> &[String] {
        &self.reader.summary().omissions
    }

    /// Labelled facts of the format's own, for people to read.
    pub fn details(&self) -> &[(String, String)] {
        &self.reader.summary().details
    }

    /// All fields.
    pub fn fields(&self) -> impl ExactSizeIterator<Item = Field<'_>> {
        self.reader
            .summary()
            .fields
            .iter()
            .enumerate()
            .map(|(index, info)| Field::new(self, index, info))
    }

    /// The field of this name. Where a point and a cell field share it, that is an error: pick one
    /// from [`fields`](Self::fields).
    pub fn field(&self, name: &str) -> Result<Field<'_>> {
        let mut named = self.fields().filter(|field| field.name == name);
        match (named.next(), named.next()) {
            (Some(field), None) => Ok(field),
            (Some(one), Some(other)) => {
                Err(Error::invalid(format_args!("has both a {one} and a {other}")))
            }
            _ if let Some(whole) = self
                .fields()
                .find(|field| field.component_names.iter().any(|component| component == name)) =>
            {
                Err(Error::not_found(format_args!(
                    "{name:?} is a component of the {whole}; read that"
                )))
            }
            _ => Err(no_such("field", name, self.fields().map(|field| field.name.clone()))),
        }
        .in_file(self.location())
    }

    /// The counts and names of the mesh at a step.
    pub fn outline(&self, step: usize) -> Result<Arc<Outline>> {
        let steps = self.times().len();
        if step >= steps.max(1) {
            let cause = format_args!("has no step {step}: it has {steps}, counted from 0");
            return Err(Error::not_found(cause).in_file(self.location()));
        }
        let step = if self.motion() == Motion::Changing { step } else { 0 };
        let mut cached = self.outline.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, outline)) = cached.as_ref().filter(|(known, _)| *known == step) {
            return Ok(outline.clone());
        }
        let outline = Arc::new(self.reader.outline(step).in_file(self.location())?);
        *cached = Some((step, outline.clone()));
        Ok(outline)
    }

    /// The whole mesh at a step, validated.
    pub fn mesh(&self, step: usize) -> Result<Mesh<'static>> {
        let outline = self.outline(step)?;
        let mut mesh = Mesh::new(self.points(step)?).with_title(self.title());
        mesh.point_ids = self.reader.point_ids(step, 0..outline.points).in_file(self.location())?;
        for (index, info) in outline.blocks.iter().enumerate() {
            mesh.blocks.push(self.block_range(step, index, 0..info.cells)?);
        }
        mesh.sets =
            (0..outline.sets.len()).map(|index| self.set(step, index)).collect::<Result<_>>()?;
        self.blame_file(mesh.validate())?;
        Ok(mesh)
    }

    /// All points at a step.
    pub fn points(&self, step: usize) -> Result<Points<'static>> {
        self.point_range(step, 0..self.outline(step)?.points)
    }

    /// The least and the greatest x, y and z at a step, or `None` if there are no points.
    pub fn bounds(&self, step: usize) -> Result<Option<[[f64; 3]; 2]>> {
        const PIECE: u64 = 1 << 16;
        let count = self.outline(step)?.points;
        self.check_size(count).in_object("points")?;
        let [mut low, mut high] = [[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]];
        for first in (0..count).step_by(PIECE as usize) {
            let points = self.point_range(step, first..count.min(first + PIECE))?;
            for axis in 0..3 {
                for value in points.axis(axis).to_array()?.into_vec::<f64>()? {
                    (low[axis], high[axis]) = (low[axis].min(value), high[axis].max(value));
                }
            }
        }
        Ok((count > 0).then_some([low, high]))
    }

    /// Checks that the model's files are large enough to justify an array of `bytes`.
    fn check_size(&self, bytes: u64) -> Result<()> {
        let stored = self.reader.summary().stored_bytes.max(self.source.len());
        self.source.limits().check_expansion(stored, bytes).in_file(self.location())
    }

    /// Room for `len` values, within the limits.
    fn allocate(&self, scalar_type: ScalarType, len: u64) -> Result<Array<'static>> {
        let bytes = len.saturating_mul(scalar_type.size() as u64);
        self.check_size(bytes)?;
        let allowed = self.source.limits().check_allocation(bytes);
        allowed.and_then(|_| Array::zeros(scalar_type, len as usize)).in_file(self.location())
    }

    fn point_range(&self, step: usize, range: Range<u64>) -> Result<Points<'static>> {
        let points = self.reader.points(step, range.clone()).in_file(self.location())?;
        let valid = points.validate().and_then(|()| check_count(points.len(), range));
        self.blame_file(valid.in_object("points"))?;
        Ok(points)
    }

    fn block_range(&self, step: usize, index: usize, cells: Range<u64>) -> Result<Block<'static>> {
        let block = self.reader.block(step, index, cells.clone()).in_file(self.location())?;
        self.blame_file(check_count(block.cells.len(), cells).in_object(&block))?;
        Ok(block)
    }

    fn set(&self, step: usize, index: usize) -> Result<Set<'static>> {
        let set = self.reader.set(step, index).in_file(self.location())?;
        let expected = 0..self.outline(step)?.sets[index].members;
        self.blame_file(check_count(set.members.len(), expected).in_object(&set))?;
        Ok(set)
    }

    /// What would be a caller's mistake in a writer is damage here.
    fn blame_file<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| error.with_kind(ErrorKind::Corrupt).in_file(self.location()))
    }
}

fn check_count(found: usize, expected: Range<u64>) -> Result<()> {
    let expected = expected.end - expected.start;
    if found as u64 == expected {
        return Ok(());
    }
    Err(Error::corrupt(format_args!("{found} entries are stored where {expected} are declared")))
}

/// An error for a mistyped name, which lists the real ones.
pub(crate) fn no_such(what: &str, name: &str, real: impl Iterator<Item = String>) -> Error {
    const MOST_LISTED: usize = 50;
    let mut real: Vec<_> = real.collect();
    if real.len() > MOST_LISTED {
        let more = real.split_off(MOST_LISTED).len();
        real.push(format!("and {more} more"));
    }
    let listed = if real.is_empty() { "none".into() } else { real.join(", ") };
    Error::not_found(format_args!("has no {what} {name:?}; it has {listed}"))
}

impl std::fmt::Debug for Model {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut fields = f.debug_struct("Model");
        fields
            .field("location", self.location())
            .field("format", &self.format)
            .finish_non_exhaustive()
    }
}

//! What each format provides to [`Model`](crate::Model) and [`Exporter`](crate::Exporter).

#[cfg(feature = "exodus")]
pub(crate) mod exodus;
#[cfg(feature = "silo")]
mod silo;
#[cfg(feature = "vtkhdf")]
mod vtkhdf;
#[cfg(feature = "xdmf")]
mod xdmf;

use std::ops::Range;

use meshscribe_comm::Communicator;
use meshscribe_io::{Array, ArrayMut, Error, Location, Result, Source};
use meshscribe_mesh::{Block, FieldInfo, Mesh, Motion, Points, Set};

use crate::{ExportOptions, Format, Outline};

/// The formats that were compiled in, in the order in which a file is offered to them.
pub(crate) const ADAPTERS: &[Adapter] = &[
    #[cfg(feature = "vtkhdf")]
    vtkhdf::ADAPTER,
    #[cfg(feature = "silo")]
    silo::ADAPTER,
    #[cfg(feature = "exodus")]
    exodus::ADAPTER,
    #[cfg(feature = "xdmf")]
    xdmf::ADAPTER,
];

/// A format's entry points.
pub(crate) struct Adapter {
    pub(crate) format: Format,
    /// `Ok(None)` if the content is not this format's. A file that may be, but is damaged or of a
    /// refused kind, is an error.
    pub(crate) open: fn(&Source) -> Result<Option<BoxedReader>>,
    /// Collective. Options that the format cannot honour are refused here.
    pub(crate) start: for<'c> fn(&Start<'_, 'c>) -> Result<BoxedWriter<'c>>,
}

pub(crate) type BoxedReader = Box<dyn ModelReader>;
pub(crate) type BoxedWriter<'c> = Box<dyn ModelWriter + 'c>;

/// What a writer is started with.
pub(crate) struct Start<'a, 'c> {
    pub(crate) location: &'a Location,
    pub(crate) world: &'c dyn Communicator,
    pub(crate) options: &'a ExportOptions,
    /// `None` creates new output. Otherwise existing output is reopened with at most this many of
    /// its steps, and `usize::MAX` keeps them all.
    pub(crate) resume: Option<usize>,
}

/// What a file says about itself, from metadata alone.
#[derive(Clone, Debug, Default)]
pub(crate) struct Summary {
    pub(crate) title: String,
    /// Coordinates per point.
    pub(crate) dimension: usize,
    /// As stored, ascending or not. Empty for a static model.
    pub(crate) times: Vec<f64>,
    pub(crate) motion: Motion,
    /// With no steps, all are static. A global field is one tuple.
    pub(crate) fields: Vec<FieldInfo>,
    /// For a model in several files: the length of those that hold one step. It is what justifies
    /// an allocation under the expansion limit. 0 stands for the length of the file opened.
    pub(crate) stored_bytes: u64,
    /// A sentence for each thing in the file that this view leaves out, and a conversion loses.
    pub(crate) omissions: Vec<String>,
    /// Labelled facts of the format's own, for `info`.
    pub(crate) details: Vec<(String, String)>,
}

/// A lazy view of a file as one mesh: partitions and pieces are joined, points that they share
/// are merged where ids allow, and duplicate ghost cells are left out.
///
/// [`Model`](crate::Model) checks steps, positions, ranges and buffer lengths against the summary
/// and outline before it calls, validates the meshes that come back, and names the file in errors.
/// `step` is 0 for a static model. Ranks read ranges, so a range should not cost the whole array.
pub(crate) trait ModelReader: Send + Sync {
    fn summary(&self) -> &Summary;

    /// Counts at a step. Blocks and sets are the same list at every step.
    fn outline(&self, step: usize) -> Result<Outline>;

    fn points(&self, step: usize, range: Range<u64>) -> Result<Points<'static>>;

    fn point_ids(&self, step: usize, range: Range<u64>) -> Result<Option<Array<'static>>>;

    /// Some cells of a block. Connectivity holds positions among all the model's points. Every
    /// range of a block, an empty one too, is uniform or mixed alike, and has ids or not alike.
    fn block(&self, step: usize, block: usize, cells: Range<u64>) -> Result<Block<'static>>;

    fn set(&self, step: usize, set: usize) -> Result<Set<'static>>;

    /// Fills `out`, of any number type, with whole tuples of a field from tuple number `first`.
    fn field(&self, step: usize, field: usize, first: u64, out: ArrayMut<'_>) -> Result<()>;

    /// What only the format can check: structure, truncation and checksums. The model adds a
    /// read of every mesh and field.
    fn check(&self) -> Vec<Error>;
}

/// Writes a model. Every method that returns a `Result`, `accepts` aside, is collective and must
/// give the same error on every rank.
///
/// [`Exporter`](crate::Exporter) keeps the order: `write_mesh`, any `add_field` and `write_static`,
/// then steps, then `close`. Before each call it has validated the mesh, the arrays' types and
/// lengths and that times ascend, and the ranks have agreed on all but their own counts. A field
/// is known by its position among the `add_field` calls. It is written at most once in a step, and
/// in the output's first step always; where a later step omits it, its last values repeat.
///
/// A resumed writer gets the same calls as a new one, and checks `write_mesh`, `add_field` and
/// `write_static` against what the file holds instead of writing them again.
pub(crate) trait ModelWriter {
    /// Why the format cannot hold this field, if it cannot, as an `Unsupported` error.
    fn accepts(&self, field: &FieldInfo) -> Result<()>;

    /// `upcoming` are the fields that will be added, where they are known this early.
    fn write_mesh(&mut self, mesh: &Mesh<'_>, upcoming: &[FieldInfo]) -> Result<()>;

    fn add_field(&mut self, field: &FieldInfo) -> Result<()>;

    /// The values of the static field that was just added. Rank 0 alone supplies a global field.
    fn write_static(&mut self, field: usize, values: &Array<'_>) -> Result<()>;

    fn begin_step(&mut self, time: f64) -> Result<()>;

    /// Unless the mesh is fixed: new coordinates for the same points, before the step's fields.
    fn move_points(&mut self, points: &Points<'_>) -> Result<()>;

    /// If the mesh is changing: a new one, before the step's fields, none of which is then omitted.
    /// A changing mesh has no static fields but global ones.
    fn replace_mesh(&mut self, mesh: &Mesh<'_>) -> Result<()>;

    fn write(&mut self, field: usize, values: &Array<'_>) -> Result<()>;

    fn commit(&mut self) -> Result<()>;

    /// Forgets the step that was begun, after an error or because it was dropped.
    fn abandon_step(&mut self) -> Result<()>;

    /// Completes the output, which may have no steps. Dropping instead makes no collective call.
    fn close(&mut self) -> Result<()>;

    /// The times of the steps that were kept on resuming.
    fn resumed_times(&self) -> Vec<f64>;

    /// A sentence for each thing so far that the output lost or holds in a lesser form.
    fn omissions(&self) -> Vec<String>;
}

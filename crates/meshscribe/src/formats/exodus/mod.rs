//! The Exodus adapter.

mod blocks;
mod cell_types;
mod components;
mod fields;
mod output;
mod reader;
mod summary;
mod writer;

use meshscribe_exodus::{self as exodus, Kind, Options, Reader, Selection, member_name};
use meshscribe_mesh::{BlockKind, Center, SetKind};

use super::{Adapter, BoxedReader};
use crate::{Container, Error, ErrorKind, ExportOptions, Format, Layout, Location, Result, Source};

pub(super) const ADAPTER: Adapter = Adapter { format: Format::Exodus, open, start: writer::start };

/// Each kind of entity that the common model has, and the center of the fields on it.
const CENTERS: [(Kind, Center); 10] = [
    (Kind::Global, Center::Global),
    (Kind::Nodes, Center::Point),
    (Kind::ElementBlock, Center::Cell),
    (Kind::EdgeBlock, Center::Edge),
    (Kind::FaceBlock, Center::Face),
    (Kind::NodeSet, Center::Set(SetKind::Node)),
    (Kind::SideSet, Center::Set(SetKind::Side)),
    (Kind::EdgeSet, Center::Set(SetKind::Edge)),
    (Kind::FaceSet, Center::Set(SetKind::Face)),
    (Kind::ElementSet, Center::Set(SetKind::Element)),
];

/// The face block that is added to hold the faces of polyhedra.
const POLYHEDRON_FACES: &str = "polyhedron_faces";

fn kind_of(center: Center) -> Kind {
    CENTERS.iter().find(|pair| pair.1 == center).map_or(Kind::Global, |pair| pair.0)
}

fn kind_of_block(kind: BlockKind) -> Kind {
    let center = CENTERS.iter().find(|pair| pair.1.block_kind() == Some(kind));
    center.map_or(Kind::ElementBlock, |pair| pair.0)
}

fn open(source: &Source) -> Result<Option<BoxedReader>> {
    let is_foreign = |error: &Error| {
        error.kind() == ErrorKind::UnknownFormat
            && error.file() == Some(&source.location().to_string())
    };
    match Reader::from_source(source.clone()) {
        Ok(file) => Ok(Some(Box::new(reader::ExodusReader::new(file)))),
        Err(error) if is_foreign(&error) => Ok(None),
        Err(error) => Err(error),
    }
}

fn native_options(options: &ExportOptions) -> Result<Options> {
    if !matches!(options.layout, Layout::Shared | Layout::PerRank) {
        return Err(Error::unsupported(
            "Exodus is one shared file or a file per rank, and has no other layout",
        ));
    }
    let native = Options::new()
        .write_options(options.write)
        .file_per_rank(options.layout == Layout::PerRank);
    Ok(match options.container {
        None => native,
        Some(Container::Cdf1) => native.container(exodus::Container::Cdf1),
        Some(Container::Cdf2) => native.container(exodus::Container::Cdf2),
        Some(Container::Cdf5) => native.container(exodus::Container::Cdf5),
        Some(Container::Netcdf4) => native.container(exodus::Container::Netcdf4),
        Some(Container::Netcdf4Classic) => native.container(exodus::Container::Netcdf4Classic),
    })
}

/// A conversion from Exodus to Exodus, which keeps all that the file holds.
pub(crate) struct Copy<'a> {
    pub(crate) source: &'a Source,
    pub(crate) target: &'a Location,
    pub(crate) options: &'a ExportOptions,
    /// The steps to keep, ascending.
    pub(crate) steps: &'a [usize],
    /// Write this many files, `target.N.r`, by a geometric partition.
    pub(crate) split: Option<usize>,
    /// Called with the number of steps done.
    pub(crate) progress: &'a dyn Fn(usize),
}

/// Returns a sentence for each thing that the copy lost.
pub(crate) fn copy(job: &Copy<'_>) -> Result<Vec<String>> {
    let (mut reader, options) =
        (Reader::from_source(job.source.clone())?, native_options(job.options)?);
    let mut lost = Vec::new();
    if job.steps.len() < reader.times().len() {
        if job.split.is_none() && reader.decomposition()?.is_some() {
            lost.push("the Nemesis data of the member are left out".into());
        }
        reader = reader.select(&Selection::new().steps(job.steps.iter().copied()))?;
    }
    let Some(files) = job.split else {
        return exodus::copy(&reader, job.target, &options, job.progress).map(|()| lost);
    };
    for (rank, member) in reader.split(files)?.iter().enumerate() {
        let target = job.target.with_name(&member_name(job.target.file_name(), files, rank));
        exodus::copy(member, target, &options, &|done| {
            (job.progress)((rank * job.steps.len() + done) / files)
        })?;
    }
    Ok(lost)
}

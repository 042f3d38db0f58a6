//! The Exodus adapter.

mod blocks;
mod cell_types;
mod components;
mod destination;
mod fields;
mod output;
mod reader;
mod series;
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
        Ok(file) => Ok(Some(series::joined(series::open_all(file)?))),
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
    let options = native_options(job.options)?;
    let (mut lost, mut start, mut done, mut written) = (Vec::new(), 0, 0, 0);
    for mut file in series::open_all(Reader::from_source(job.source.clone())?)? {
        lost.extend(summary::unread(&file));
        let own = start..start + file.times().len();
        let steps: Vec<usize> =
            job.steps.iter().filter(|step| own.contains(step)).map(|step| step - start).collect();
        start = own.end;
        if steps.is_empty() && (written > 0 || !job.steps.is_empty()) {
            continue;
        }
        if steps.len() < own.len() {
            if job.split.is_none() && file.decomposition()?.is_some() {
                lost.push("the Nemesis data of the member are left out".into());
            }
            file = file.select(&Selection::new().steps(steps.iter().copied()))?;
        }
        let target = series::file_of(job.target, written, false);
        match job.split {
            None => exodus::copy(&file, target, &options, &|step| (job.progress)(done + step))?,
            Some(ranks) => {
                for (rank, member) in file.split(ranks)?.iter().enumerate() {
                    let progress =
                        |step| (job.progress)(done + (rank * steps.len() + step) / ranks);
                    exodus::copy(
                        member,
                        target.with_name(&member_name(target.file_name(), ranks, rank)),
                        &options,
                        &progress,
                    )?;
                }
            }
        }
        (done, written) = (done + steps.len(), written + 1);
        if series::is_marked(&file) && done == job.steps.len() {
            // An older series must not seem to go on from this one.
            let next = series::file_of(job.target, written, false);
            let first_member =
                job.split.map(|ranks| next.with_name(&member_name(next.file_name(), ranks, 0)));
            first_member.unwrap_or(next).remove()?;
        }
    }
    Ok(lost)
}

//! The Exodus adapter.

mod blocks;
mod cell_types;
mod components;
mod copy;
mod destination;
mod fields;
mod output;
mod reader;
mod series;
mod summary;
mod writer;

use meshscribe_exodus::{self as exodus, Kind, Options, Reader};
use meshscribe_mesh::{BlockKind, Center, SetKind};

pub(crate) use self::copy::{Copy, copy};
use super::{Adapter, BoxedReader};
use crate::{Container, Error, ErrorKind, ExportOptions, Format, Layout, Result, Source};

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
        .with_write_options(options.write)
        .with_file_per_rank(options.layout == Layout::PerRank);
    Ok(match options.container {
        None => native,
        Some(Container::Cdf1) => native.with_container(exodus::Container::Cdf1),
        Some(Container::Cdf2) => native.with_container(exodus::Container::Cdf2),
        Some(Container::Cdf5) => native.with_container(exodus::Container::Cdf5),
        Some(Container::Netcdf4) => native.with_container(exodus::Container::Netcdf4),
        Some(Container::Netcdf4Classic) => native.with_container(exodus::Container::Netcdf4Classic),
    })
}

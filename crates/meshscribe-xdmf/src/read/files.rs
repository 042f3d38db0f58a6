//! The files of heavy data, opened when first needed.

use alloc::collections::VecDeque;

use meshscribe_hdf5 as hdf5;
use meshscribe_io::{ErrorKind, Result, Source};
use spin::Mutex;

use super::item::{HeavyDataset, HeavyFile};
use crate::xml::Tree;

/// A series may have a file per rank and step, far more than a process can hold open.
const MOST_OPEN: usize = 64;

#[derive(Default)]
pub(super) struct Files {
    /// The most recently opened is first.
    open: Mutex<VecDeque<(HeavyFile, Opened)>>,
}

#[derive(Clone)]
struct Opened {
    source: Source,
    /// An error only in a file to be salvaged, whose root group has been cut off.
    reader: Result<hdf5::Reader>,
}

impl Files {
    pub(super) fn dataset(&self, tree: &Tree, place: &HeavyDataset) -> Result<hdf5::Dataset> {
        let Opened { source, reader } = self.hdf5(tree, &place.file)?;
        let header = place.header.filter(|_| source.options().salvage);
        match (reader.and_then(|reader| reader.dataset(&place.path)), header) {
            (Err(error), Some(header)) if error.kind() == ErrorKind::Truncated => {
                hdf5::Reader::dataset_at(source, header, &place.path)
            }
            (found, _) => found,
        }
    }

    fn hdf5(&self, tree: &Tree, file: &HeavyFile) -> Result<Opened> {
        let known = self.open.lock().iter().find(|(name, _)| name == file).map(|(_, o)| o.clone());
        if let Some(opened) = known {
            return Ok(opened);
        }
        let source = open(tree, file)?;
        let reader = hdf5::Reader::from_source(source.clone());
        let reader = match source.options().salvage {
            // An index that fails would otherwise be read again for every dataset.
            true => reader.and_then(|reader| reader.root().links().map(|_| reader)),
            false => Ok(reader?),
        };
        let (opened, mut open) = (Opened { source, reader }, self.open.lock());
        open.truncate(MOST_OPEN - 1);
        open.push_front((file.clone(), opened.clone()));
        Ok(opened)
    }
}

/// Looks beside the XML file that holds the name. In an included file, the XDMF 2 library looks
/// beside the including one instead, and files rely on that.
pub(super) fn open(tree: &Tree, file: &HeavyFile) -> Result<Source> {
    let attempt = |document, name: &str| tree.source(document).open_related(name);
    match attempt(file.document, &file.name) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            let with_slashes = file.name.replace('\\', "/");
            attempt(file.document, &with_slashes).or(attempt(0, &with_slashes)).or(Err(error))
        }
        other => other,
    }
}

//! The files of heavy data, opened when first needed.

use alloc::collections::VecDeque;

use meshscribe_hdf5 as hdf5;
use meshscribe_io::{ErrorKind, Result, Source};
use spin::Mutex;

use super::item::HeavyFile;
use crate::xml::Tree;

/// A series may have a file per rank and step, far more than a process can hold open.
const MOST_OPEN: usize = 64;

#[derive(Default)]
pub(super) struct Files {
    /// The most recently opened is first.
    open: Mutex<VecDeque<(HeavyFile, hdf5::Reader)>>,
}

impl Files {
    pub(super) fn hdf5(&self, tree: &Tree, file: &HeavyFile) -> Result<hdf5::Reader> {
        let known = self.open.lock().iter().find(|(name, _)| name == file).map(|(_, r)| r.clone());
        if let Some(reader) = known {
            return Ok(reader);
        }
        let reader = hdf5::Reader::from_source(open(tree, file)?)?;
        let mut open = self.open.lock();
        open.truncate(MOST_OPEN - 1);
        open.push_front((file.clone(), reader.clone()));
        Ok(reader)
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

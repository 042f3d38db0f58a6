//! The list that maps the parts of a virtual dataset to their sources.

use alloc::sync::Arc;
use alloc::vec::Vec;

use meshscribe_io::Result;

use super::cursor::{Cursor, Widths};
use super::selection::Selection;

/// The file name that stands for the virtual dataset's own file.
pub(crate) const SAME_FILE: &str = ".";

#[derive(Clone, Debug)]
pub(crate) struct Mapping {
    pub(crate) file: Arc<str>,
    pub(crate) dataset: Arc<str>,
    pub(crate) source: Selection,
    pub(crate) target: Selection,
}

pub(crate) fn decode(bytes: &[u8], widths: Widths) -> Result<Vec<Mapping>> {
    let mut c = Cursor::new(bytes, widths, "list of virtual mappings");
    let version = c.version(0..=1)?;
    let mut mappings: Vec<Mapping> = Vec::new();
    for _ in 0..c.length()? {
        // Since HDF5 2.0 a name may be given as the number of an earlier mapping that has it.
        let flags = if version == 0 { 0 } else { c.u8()? };
        let mut name = |repeated: bool, of: fn(&Mapping) -> &Arc<str>| {
            if !repeated {
                return c.name(1).map(Arc::from);
            }
            let earlier = usize::try_from(c.length()?).ok().and_then(|number| mappings.get(number));
            earlier
                .map(of)
                .cloned()
                .ok_or_else(|| c.damaged("repeats a name that it has not given"))
        };
        let file = if flags & 4 != 0 {
            SAME_FILE.into()
        } else {
            name(flags & 1 != 0, |mapping| &mapping.file)?
        };
        let dataset = name(flags & 2 != 0, |mapping| &mapping.dataset)?;
        let (source, target) = (Selection::decode(&mut c)?, Selection::decode(&mut c)?);
        mappings.push(Mapping { file, dataset, source, target });
    }
    c.checksum()?;
    Ok(mappings)
}

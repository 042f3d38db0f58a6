//! The names under which a new file is written and published.

use alloc::{format, string::String};

use meshscribe_io::{ErrorKind, Location, Result};

/// Leaves room for the additions within the 255 bytes that file systems allow.
const LONGEST_KEPT: usize = 200;

/// The hidden name beside `target`. It is always the same, so a new run replaces what a killed one
/// left behind.
pub(super) fn temporary(target: &Location) -> Location {
    let name = target.file_name();
    let (kept, cut) = name.split_at(name.floor_char_boundary(LONGEST_KEPT));
    let digest = match cut {
        "" => String::new(),
        _ => format!("{:08x}", crc32fast::hash(cut.as_bytes())),
    };
    target.with_name(&format!(".{kept}{digest}.partial"))
}

/// The file that `location` is a symbolic link to. Renaming onto the link would replace the link,
/// and put the output on a disk that its owner meant to avoid.
pub(super) fn link_target(location: &Location) -> Option<String> {
    let resolve = |name| Some(location.storage().canonical(name)?.trim_end_matches('/').into());
    let (folder, file): (String, String) = (resolve(location.folder())?, resolve(location.name())?);
    (file != format!("{folder}/{}", location.file_name())).then_some(file)
}

/// Refuses now what the rename would only find later, or not at all: a folder or a read-only file.
pub(super) fn check_replaceable(location: &Location) -> Result<()> {
    match location.open_for_writing() {
        Err(error) if error.kind() != ErrorKind::NotFound => Err(error),
        _ => Ok(()),
    }
}

//! Paths within a file, by which objects name each other.

use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Error, Result};

/// `path` from the root, without `.` or `..`, where a relative one starts at `directory`.
pub fn join(directory: &str, path: &str) -> String {
    let directory = if path.starts_with('/') { "" } else { directory };
    let mut parts = Vec::new();
    for part in directory.split('/').chain(path.split('/')) {
        match part {
            "" | "." => {}
            ".." => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    String::from("/") + &parts.join("/")
}

/// The directory and the name of a path that [`join`] made.
pub fn split(path: &str) -> (&str, &str) {
    let (directory, name) = path.rsplit_once('/').unwrap_or(("", path));
    (if directory.is_empty() { "/" } else { directory }, name)
}

/// Whether libsilo allows `character` in the name of an object or directory.
pub fn is_name_character(character: char) -> bool {
    character.is_ascii_alphanumeric() || matches!(character, '_' | '.')
}

/// The path from the root of something about to be written.
pub(crate) fn checked(path: &str) -> Result<String> {
    if let Some(bad) = path.chars().find(|&c| c != '/' && !is_name_character(c)) {
        return Err(Error::invalid(format_args!(
            "a Silo name cannot hold {bad:?}; use ASCII letters, digits, '_' and '.'"
        )));
    }
    let path = join("/", path);
    if path.split('/').nth(1) == Some(crate::ARRAYS_GROUP) {
        return Err(Error::invalid("Silo keeps this directory for itself; choose another name"));
    }
    Ok(path)
}

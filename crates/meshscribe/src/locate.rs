//! Finding output that is not under the very name that its writer was given.

use meshscribe_io::{ErrorKind, Location, ReadOptions, Result, Source};

use crate::Format;

/// Opens a file or, if there is none, what a writer given its name would have made instead: the
/// index of a Silo series, or the first member of a decomposed Exodus set.
pub(crate) fn open_source(location: &Location, options: &ReadOptions) -> Result<Source> {
    match Source::open(location, options) {
        Err(missing) if missing.kind() == ErrorKind::NotFound => Source::open(
            series_index(location).or_else(|| first_member(location)).ok_or(missing)?,
            options,
        ),
        opened => opened,
    }
}

/// Whether a writer of `format` that was given this name has left any output, whole or not.
pub(crate) fn has_output(location: &Location, format: Format) -> Result<bool> {
    Ok(location.exists()
        || match format {
            Format::Exodus => !first_members(location)?.is_empty(),
            Format::Silo => {
                with_extension(location, "visit").exists()
                    || location.extension() == Some("visit")
                        && with_extension(location, "silo").exists()
            }
            Format::Vtkhdf | Format::Xdmf => false,
        })
}

fn with_extension(location: &Location, extension: &str) -> Location {
    location.with_name(&format!("{}.{extension}", location.stem()))
}

fn series_index(location: &Location) -> Option<Location> {
    location.extension().filter(|extension| extension.eq_ignore_ascii_case("silo"))?;
    Some(with_extension(location, "visit")).filter(Location::exists)
}

/// `name.N.0`, if there is one such `N`.
fn first_member(location: &Location) -> Option<Location> {
    let [only] = &first_members(location).ok()?[..] else { return None };
    Some(location.with_name(only))
}

fn first_members(location: &Location) -> Result<Vec<String>> {
    let mut names = location.list_folder()?;
    names.retain(|name| {
        let suffix =
            name.strip_prefix(location.file_name()).and_then(|rest| rest.strip_prefix('.'));
        let numbers = suffix.and_then(|suffix| suffix.split_once('.'));
        numbers.is_some_and(|(size, rank)| size.parse::<u32>().is_ok() && rank.parse() == Ok(0_u32))
    });
    Ok(names)
}

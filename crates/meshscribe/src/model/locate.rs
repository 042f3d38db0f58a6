//! Finding output that is not under the very name that its writer was given.

use meshscribe_io::{ErrorKind, Location, ReadOptions, Result, Source};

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

fn series_index(location: &Location) -> Option<Location> {
    location.extension().filter(|extension| extension.eq_ignore_ascii_case("silo"))?;
    Some(location.with_name(&format!("{}.visit", location.stem()))).filter(Location::exists)
}

/// `name.N.0`, if there is one such `N`.
fn first_member(location: &Location) -> Option<Location> {
    let is_first = |name: &&String| {
        let suffix =
            name.strip_prefix(location.file_name()).and_then(|rest| rest.strip_prefix('.'));
        let numbers = suffix.and_then(|suffix| suffix.split_once('.'));
        numbers.is_some_and(|(size, rank)| size.parse::<u32>().is_ok() && rank.parse() == Ok(0_u32))
    };
    match location.list_folder().ok()?.iter().filter(is_first).collect::<Vec<_>>()[..] {
        [only] => Some(location.with_name(only)),
        _ => None,
    }
}

//! Validating any file.

use crate::{Error, ErrorKind, Location, Model, ReadOptions, Result, Source};

/// What is wrong with a file of any mesh format, or with a plain netCDF or HDF5 file.
///
/// Damage that keeps the file from opening is a finding too. An error means that nothing can be
/// said: the file is in no known format, cannot be read, or passes a limit.
///
/// ```
/// use meshscribe::{Cube, ErrorKind, Exporter, Location, Memory, ReadOptions, Serial, check};
///
/// let memory = Memory::new();
/// let out = Exporter::create(memory.location("run.exo"), &Serial)?;
/// Cube::new(2, &Serial)?.export(out, 2, |_| Ok(()))?;
/// let mut bytes = memory.get("run.exo").unwrap();
/// bytes.truncate(bytes.len() - 1);
///
/// let findings = check(Location::from_bytes("cut.exo", bytes), &ReadOptions::new())?;
/// assert_eq!(findings[0].kind(), ErrorKind::Truncated);
/// # Ok::<(), meshscribe::Error>(())
/// ```
pub fn check(location: impl Into<Location>, options: &ReadOptions) -> Result<Vec<Error>> {
    let source = crate::locate::open_source(&location.into(), options)?;
    let findings = match Model::from_source(source.clone()) {
        Ok(model) => model.check(),
        Err(no_mesh) if no_mesh.kind() == ErrorKind::UnknownFormat => {
            check_container(source).ok_or(no_mesh)?
        }
        Err(error) => vec![error],
    };
    let is_damage = |error: &Error| {
        use ErrorKind::{Io, LimitExceeded, OutsideFolder, Unsupported};
        !matches!(error.kind(), Io | LimitExceeded | OutsideFolder | Unsupported)
    };
    match findings.first() {
        Some(obstacle) if !findings.iter().any(is_damage) => Err(obstacle.clone()),
        _ => Ok(findings),
    }
}

/// `None` if the file is no container.
#[cfg(any(feature = "hdf5", feature = "netcdf"))]
fn check_container(source: Source) -> Option<Vec<Error>> {
    match crate::container::Reader::from_source(source) {
        Ok(container) => Some(container.check()),
        Err(error) => (error.kind() != ErrorKind::UnknownFormat).then(|| vec![error]),
    }
}

#[cfg(not(any(feature = "hdf5", feature = "netcdf")))]
fn check_container(_: Source) -> Option<Vec<Error>> {
    None
}

//! `meshscribe dump` and `meshscribe info --tree` against h5py, netCDF4 and NumPy.

use std::ffi::OsStr;
use std::path::PathBuf;

use meshscribe_interop::{program, python};

/// Returns how many arrays were compared.
fn compare(files: &[PathBuf]) -> usize {
    let (program, folder) = (program(), tempfile::tempdir().unwrap());
    let scratch = folder.path();
    let mut arguments: Vec<&dyn AsRef<OsStr>> = vec![&program, &scratch];
    arguments.extend(files.iter().map(|file| file as &dyn AsRef<OsStr>));
    python("hdf5_read/command.py", &arguments).trim().parse().unwrap()
}

#[test]
fn every_type_dumps_as_numpy_has_it() {
    let folder = crate::written("dumped");
    let files = ["plain.h5", "enhanced.nc", "classic.nc"].map(|name| folder.path().join(name));
    assert!(compare(&files) >= 25);
}

#[cfg(feature = "corpus")]
#[test]
fn the_corpus_dumps_as_numpy_has_it() {
    let files: Vec<_> =
        ["hdf5", "netcdf"].into_iter().flat_map(meshscribe_interop::corpus).collect();
    let compared = compare(&files);
    println!("{compared} arrays are equal");
    assert!(compared > 400);
}

//! Our HDF5 reader against files that the C library writes.

mod command;
mod faults;
mod oracle;
mod scale;

use std::path::{Path, PathBuf};

use meshscribe_interop::python;
use tempfile::TempDir;

/// Has h5py write the files of one kind in `features.py`.
fn written(kind: &str) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    python("hdf5_read/features.py", &[&folder.path(), &kind]);
    folder
}

fn assert_all_equal(folder: &Path, at_least: usize) {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<PathBuf> =
        entries.filter(|path| path.extension() == Some("h5".as_ref())).collect();
    files.sort();
    let tally = oracle::compare(&files);
    assert!(tally.unreadable.is_empty() && tally.equal >= at_least, "{tally:#?}");
}

/// `MESHSCRIBE_SEEDS="FIRST COUNT"` tries other trees.
#[test]
fn random_trees_equal_h5py() {
    let seeds = std::env::var("MESHSCRIBE_SEEDS").unwrap_or("0 36".into());
    let (first, count) = seeds.split_once(' ').unwrap();
    let folder = tempfile::tempdir().unwrap();
    python("hdf5_read/random_trees.py", &[&folder.path(), &first, &count]);
    assert_all_equal(folder.path(), 40 * count.parse::<usize>().unwrap());
}

#[test]
fn deep_and_sparse_indexes_equal_h5py() {
    assert_all_equal(written("indexes").path(), 45);
}

#[test]
fn unusual_types_equal_h5py() {
    assert_all_equal(written("types").path(), 50);
}

#[test]
fn virtual_datasets_equal_h5py() {
    assert_all_equal(written("virtual").path(), 30);
}

#[cfg(feature = "corpus")]
#[test]
fn the_corpus_equals_h5py() {
    use meshscribe_io::{ReadOptions, Source};
    let is_hdf5 = |path: &PathBuf| {
        meshscribe_hdf5::Reader::recognizes(&Source::open(path, &ReadOptions::new()).unwrap())
            .unwrap()
    };
    let kinds = ["hdf5", "netcdf", "exodus", "vtkhdf", "xdmf", "silo"];
    let files: Vec<_> =
        kinds.into_iter().flat_map(meshscribe_interop::corpus).filter(is_hdf5).collect();
    let tally = oracle::compare(&files);
    println!("{} values of {} files are equal", tally.equal, files.len());
    assert!(tally.equal > 1000, "{tally:#?}");
    // h5py itself lacks third-party filters.
    assert!(
        tally.unreadable.iter().all(|reason| reason.contains("synchronously read data")),
        "{tally:#?}"
    );
}

//! Seeded random files, whole and killed.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use meshscribe_comm::{Serial, run_threads};
use meshscribe_faults::Recorder;
use meshscribe_interop::{python_command, run, test_file};
use meshscribe_io::{Backend, WriteOptions};

use crate::model::assert_same;
use crate::scenario;

/// Each file, and the listing that it should have.
fn write(folder: &Path, seeds: std::ops::Range<u64>) -> (Vec<PathBuf>, Vec<String>) {
    let write_one = |seed: u64| {
        let path = folder.join(format!("{seed}.h5"));
        let backend = if seed % 7 < 3 { Backend::Map } else { Backend::Positional };
        let options = WriteOptions::new().with_backend(backend).with_checksums(seed % 4 < 2);
        let mut listings = run_threads(1 + seed as usize % 3, |world| {
            let (options, mut last) =
                (options.with_compression((seed % 5 / 3) as u8), String::new());
            let commits = 1 + seed as usize % 16;
            scenario::run(&(&path).into(), world, seed, options, commits, &mut |listing| {
                last = listing
            })?;
            Ok(last)
        })
        .unwrap();
        (path, listings.remove(0))
    };
    seeds.map(write_one).unzip()
}

fn h5py_listings(paths: &[PathBuf]) -> Vec<String> {
    let output = run(python_command().arg(test_file("hdf5_write/tree.py")).args(paths));
    let listings: Vec<_> =
        output.split_terminator("\n\n").map(|listing| format!("{listing}\n")).collect();
    assert_eq!(listings.len(), paths.len());
    listings
}

#[test]
fn h5py_reads_the_values_written() {
    let folder = tempfile::tempdir().unwrap();
    let (paths, expected) = write(folder.path(), 100..132);
    for ((found, expected), path) in h5py_listings(&paths).iter().zip(&expected).zip(&paths) {
        assert_same(found, expected, &path.to_string_lossy());
    }
}

#[test]
fn h5dump_reads_everything() {
    let folder = tempfile::tempdir().unwrap();
    for path in write(folder.path(), 200..212).0 {
        run(Command::new("h5dump").args(["--enable-error-stack", "-o", "/dev/null"]).arg(&path));
    }
}

#[test]
fn h5py_can_change_every_object() {
    let folder = tempfile::tempdir().unwrap();
    let (paths, _) = write(folder.path(), 296..304);
    run(python_command().arg(test_file("hdf5_write/tree.py")).arg("--edit").args(paths));
}

#[test]
fn a_kill_at_any_write_leaves_a_whole_commit() {
    let (recorder, mut listings) = (Recorder::new(), Vec::new());
    let mut committed = |listing| {
        listings.push(listing);
        recorder.mark(listings.len());
    };
    let options = WriteOptions::new().with_checksums(true);
    scenario::run(&recorder.location("a.h5"), &Serial, 8, options, 7, &mut committed).unwrap();

    let folder = tempfile::tempdir().unwrap();
    let (mut paths, mut crashes) = (Vec::new(), Vec::new());
    for crash in recorder.kills() {
        let Some(bytes) = crash.files.get("a.h5") else { continue };
        paths.push(folder.path().join(format!("{}.h5", paths.len())));
        fs::write(&paths[crashes.len()], bytes).unwrap();
        crashes.push((crash.committed.unwrap_or(0), crash.moment));
    }
    assert!(paths.len() > 40);
    run(Command::new("h5dump").args(["--enable-error-stack", "-o", "/dev/null"]).args(&paths));
    for (found, (reported, moment)) in h5py_listings(&paths).iter().zip(crashes) {
        if listings.get(reported) != Some(found) {
            assert_same(found, &listings[reported - 1], &moment);
        }
    }
}

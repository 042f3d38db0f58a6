//! What a crash leaves opens in the reference readers, unrepaired, with the committed steps.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use meshscribe::Motion;
use meshscribe_faults::runs::Run;
use meshscribe_faults::{Crash, Recorder, distinct, sample};
use meshscribe_interop::{compile, python, python_command, run};
use serde_json::{Value, json};

const TICKS: [usize; 3] = [0, 1, 2];

/// Writes a crash's files into `folder`, and returns the one to open, if there is one.
fn unpack(variant: Run, crash: &Crash, folder: &Path) -> Option<PathBuf> {
    let entry = variant.entry(&crash.files.location(variant.file))?;
    for name in crash.files.names() {
        let path = folder.join(&name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, crash.files.get(&name).unwrap()).unwrap();
    }
    Some(folder.join(entry.name()))
}

/// Kills of every variant and of a restart, and power losses of the plain durable run.
fn crashes(file: &'static str) -> Vec<(Run, Crash)> {
    let mut all = Vec::new();
    for variant in Run::variants(file) {
        let disk = Recorder::new();
        variant.record(&disk, &TICKS).unwrap();
        let mut crashes = sample(distinct(disk.kills()), 6);

        let again = Recorder::starting_from(&disk.files());
        again.mark(1);
        variant.resume(&again.location(file), Some(1), &[11], |steps| again.mark(steps)).unwrap();
        crashes.extend(sample(distinct(again.kills()), 2));
        all.extend(crashes.into_iter().map(|crash| (variant, crash)));
    }
    let (durable, disk) = (Run::new(file, 2).durable(), Recorder::new());
    durable.record(&disk, &TICKS).unwrap();
    let losses = sample(distinct(disk.power_losses(2)).step_by(3), 6);
    all.extend(losses.into_iter().map(|crash| (durable, crash)));
    all
}

/// A crash on disk, and the steps that our reader finds, which are at least the committed ones.
struct Case {
    variant: Run,
    name: String,
    path: PathBuf,
    ticks: Vec<usize>,
}

fn cases(file: &'static str, folder: &Path) -> Vec<Case> {
    let case = |(index, (variant, crash)): (usize, (Run, Crash))| {
        let path = unpack(variant, &crash, &folder.join(index.to_string()))?;
        let name = format!("{variant}: {}", crash.moment);
        let ticks = variant.read(&crash.files.location(file)).expect(&name);
        assert!(ticks.len() >= crash.committed.unwrap_or(0), "{name}");
        Some(Case { variant, name, path, ticks })
    };
    let cases: Vec<_> = crashes(file).into_iter().enumerate().filter_map(case).collect();
    assert!(cases.len() > 15);
    println!("{file}: {} crashes to open", cases.len());
    cases
}

fn assert_open_in_python(file: &'static str) {
    let folder = tempfile::tempdir().unwrap();
    let describe = |Case { variant, name, path, ticks }| {
        let is = |motion| variant.options.motion == motion;
        json!({
            "path": path, "name": name, "ticks": ticks, "cells": variant.cells,
            "moving": is(Motion::Moving), "changing": is(Motion::Changing),
        })
    };
    let cases: Vec<_> = cases(file, folder.path()).into_iter().map(describe).collect();
    let (list, count) = (folder.path().join("cases.json"), cases.len());
    fs::write(&list, Value::Array(cases).to_string()).unwrap();
    assert_eq!(python("model/crashes.py", &[&list]), format!("{count} opened\n"));
}

#[test]
fn exodus_opens_in_ioss_and_netcdf() {
    assert_open_in_python("out.exo");
}

#[test]
fn vtkhdf_opens_in_vtk_and_h5py() {
    assert_open_in_python("out.vtkhdf");
}

#[test]
fn xdmf_opens_in_vtk() {
    assert_open_in_python("out.xdmf");
}

#[test]
fn silo_opens_in_libsilo() {
    let folder = tempfile::tempdir().unwrap();
    let program = compile("model/crashes.c", &["-lsiloh5", "-lstdc++", "-lm"], folder.path());
    for Case { variant, name, path, ticks } in cases("out.silo", folder.path()) {
        let is_index = path.extension() == Some("visit".as_ref());
        let roots = if is_index { fs::read_to_string(&path).unwrap() } else { variant.file.into() };
        let found =
            run(Command::new(&program).current_dir(path.with_file_name("")).args(roots.lines()));
        let expected = ticks.iter().map(|&tick| format!("{tick} {}\n", variant.side(tick).pow(3)));
        assert_eq!(found, expected.collect::<String>(), "{name}");
    }
}

/// libhdf5 locks the files that it opens, which makes a writer built on it fail.
#[test]
fn a_viewer_that_holds_the_file_in_libhdf5_blocks_neither_a_restart_nor_a_new_run() {
    use std::io::{BufRead, BufReader};
    use std::process::Stdio;

    let (variant, folder) = (Run::new("out.vtkhdf", 2), tempfile::tempdir().unwrap());
    let path = folder.path().join(variant.file);
    let location = (&path).into();
    variant.write(&location, &TICKS, |_| ()).unwrap();
    let script = "import h5py, sys; f = h5py.File(sys.argv[1], 'r', locking=True); \
                  times = f['VTKHDF/Steps/Values']; print(flush=True); sys.stdin.read(); \
                  print(times[:].tolist())";
    let mut viewer = python_command();
    viewer.args(["-c", script]).arg(&path).stdin(Stdio::piped()).stdout(Stdio::piped());
    let mut viewer = viewer.spawn().unwrap();
    let mut lines = BufReader::new(viewer.stdout.take().unwrap()).lines().map(Result::unwrap);
    lines.next().expect("the viewer has opened the file");

    variant.resume(&location, None, &[3], |_| ()).unwrap();
    variant.write(&location, &[0, 11], |_| ()).unwrap();
    assert_eq!(variant.read(&location).unwrap(), [0, 11]);
    assert!(viewer.wait().unwrap().success());
    assert_eq!(lines.next().unwrap(), "[0.0, 0.125, 0.25]");
}

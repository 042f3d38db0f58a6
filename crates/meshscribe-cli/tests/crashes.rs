//! `generate` against real kills, real limits and a real full disk.

#![cfg(unix)]

use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use meshscribe_faults::runs::Run;

const PROGRAM: &str = env!("CARGO_BIN_EXE_meshscribe");
const BACK_ENDS: [&str; 2] = ["mmap", "pwrite"];
/// Enough cells a side for two ranks to write their arrays through maps.
const MAPPED_CELLS: usize = 41;

/// Each format's file, and whether Exodus is to use netCDF-4.
const OUTPUTS: [(&str, bool); 5] = [
    ("out.exo", false),
    ("out.exo", true),
    ("out.vtkhdf", false),
    ("out.xdmf", false),
    ("out.silo", false),
];

/// Completes `command`, which runs the program, with the arguments of `generate`.
fn generate(
    mut command: Command,
    run: Run,
    netcdf4: bool,
    back_end: &str,
    folder: &Path,
) -> Command {
    command.current_dir(folder).args(["generate", run.file, "--steps", "500", "--io", back_end]);
    command.args(["--cells", &run.cells.to_string(), "--ranks", &run.ranks.to_string()]);
    command.envs(netcdf4.then_some(("EXODUS_NETCDF4", "1")));
    command
}

/// Asserts that the output has every reported step and at most one more, and can be continued.
fn assert_intact(run: Run, folder: &Path, reported: usize, case: &str) {
    let location = folder.join(run.file).into();
    let found = run.read(&location).unwrap_or_else(|error| panic!("{case}: {error}"));
    assert!(found.iter().copied().eq(0..found.len()), "{case}: {found:?}");
    assert!((reported..=reported + 1).contains(&found.len()), "{case}: {found:?} of {reported}");
    if !found.is_empty() {
        let resumed =
            run.resume(&location, None, &[999], |_| ()).and_then(|()| run.read(&location));
        assert_eq!(resumed, Ok([found, vec![999]].concat()), "{case}: restart");
    }
}

fn kill_runs(kills: usize, every_nth_is_large: usize) {
    let mut random = fastrand::Rng::with_seed(9);
    let (mut killed, mut steps) = (0, 0);
    while killed < kills {
        let (file, netcdf4) = OUTPUTS[killed % OUTPUTS.len()];
        let back_end = BACK_ENDS[random.usize(..2)];
        let mut run = Run::new(file, [1, 2, 3, 7][random.usize(..4)]);
        run.cells = random.usize(3..10);
        if killed % every_nth_is_large == every_nth_is_large - 1 {
            (run.cells, run.ranks) = (MAPPED_CELLS, run.ranks.min(2));
        }
        let folder = tempfile::tempdir().unwrap();
        let mut command = generate(Command::new(PROGRAM), run, netcdf4, back_end, folder.path());
        let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();

        // Let a few steps pass, and strike at some fraction of the time that the last one took.
        let (mut reported, mut since, mut pace) = (0, Instant::now(), Duration::from_millis(10));
        for _ in lines.by_ref().take(random.usize(..4)) {
            (reported, since, pace) = (reported + 1, Instant::now(), since.elapsed());
        }
        std::thread::sleep(pace.mul_f64(random.f64()));
        child.kill().unwrap();
        let status = child.wait().unwrap();
        reported += lines.count();

        let case = format!("kill {killed} of {run}, {back_end}, netCDF-4 {netcdf4}");
        assert!(status.signal() == Some(9) || status.success(), "{case}: {status}");
        assert_intact(run, folder.path(), reported, &case);
        killed += usize::from(!status.success());
        steps += reported;
    }
    assert!(steps > kills);
    println!("{kills} kills lost none of {steps} reported steps");
}

#[test]
fn a_few_kills_lose_no_reported_step() {
    kill_runs(20, usize::MAX);
}

#[test]
#[ignore = "takes minutes; .ci/run runs it"]
fn a_thousand_kills_lose_no_reported_step() {
    kill_runs(1000, 41);
}

/// Runs every format into `limited`, a shell that leaves the program room for a few steps.
fn run_out_of_space(limited: impl Fn() -> Command, cause: &str, outputs: &[(&'static str, bool)]) {
    for (&(file, netcdf4), back_end) in outputs.iter().flat_map(|o| BACK_ENDS.map(|b| (o, b))) {
        let (run, folder) =
            (Run { cells: MAPPED_CELLS, ..Run::new(file, 2) }, tempfile::tempdir().unwrap());
        let Output { status, stdout, stderr } =
            generate(limited(), run, netcdf4, back_end, folder.path()).output().unwrap();
        let (stderr, reported) = (String::from_utf8_lossy(&stderr), stdout.lines().count());
        let case = format!("{run}, {back_end}, netCDF-4 {netcdf4}: {status}: {stderr}");
        assert!(
            status.code() == Some(2) && stderr.contains(cause) && stderr.contains("out"),
            "{case}"
        );
        assert!(reported > 0, "{case}");
        assert_eq!(
            run.read(&folder.path().join(file).into()),
            Ok((0..reported).collect()),
            "{case}"
        );
    }
}

#[test]
#[ignore = "writes 100 MB; .ci/run runs it"]
fn a_file_size_limit_is_an_error_that_keeps_the_committed_steps() {
    run_out_of_space(|| with_size_limit(16384), "file-size limit", &OUTPUTS[..4]);
}

/// Silo starts a new file at each step, so it meets a limit only if that falls during the run.
#[test]
#[ignore = "writes 30 MB; .ci/run runs it"]
fn a_file_size_limit_keeps_the_committed_steps_of_a_silo_series() {
    let (run, folder) =
        (Run { cells: MAPPED_CELLS, ..Run::new("out.silo", 2) }, tempfile::tempdir().unwrap());
    let location = folder.path().join(run.file).into();
    run.write(&location, &[0, 1], |_| ()).unwrap();
    for back_end in BACK_ENDS {
        let mut command = generate(with_size_limit(1024), run, false, back_end, folder.path());
        let Output { status, stderr, .. } = command.arg("--resume").output().unwrap();
        let stderr = String::from_utf8_lossy(&stderr);
        let is_explained = stderr.contains("file-size limit") && stderr.contains("out");
        assert!(status.code() == Some(2) && is_explained, "{back_end}: {status}: {stderr}");
        assert_eq!(run.read(&location), Ok(vec![0, 1]), "{back_end}");
    }
}

/// A shell that runs the program with files of at most this many KiB.
fn with_size_limit(kib: u32) -> Command {
    let mut shell = Command::new("bash");
    shell.args(["-c", &format!(r#"ulimit -f {kib} && exec "$0" "$@""#), PROGRAM]);
    shell
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "mounts a tmpfs, which needs root or user namespaces; .ci/run runs it"]
fn a_full_disk_is_an_error_that_keeps_the_committed_steps() {
    let limited = || {
        // The mount ends with its namespace, so the output is copied out of it first.
        let script = r#"mkdir small && mount -t tmpfs -o size=24m tmpfs small && cd small || exit 9
            "$0" "$@"; status=$?; cp -a . ..; exit $status"#;
        let mut shell = Command::new("unshare");
        shell.args(["--map-root-user", "--mount", "sh", "-c", script, PROGRAM]);
        shell
    };
    run_out_of_space(limited, "No space left", &OUTPUTS);
}

//! What survives kills, power losses, failing calls and network file systems.
//!
//! By default each test tries a few of its moments. For all of them:
//!
//!     MESHSCRIBE_EXHAUSTIVE=1 cargo test --profile exhaustive -p meshscribe-faults

mod checksums;
mod crashes;
mod errors;
mod ranks;
mod shared_file;
mod truncation;
mod viewers;

use meshscribe::{Memory, Result};
use meshscribe_faults::runs::Run;

/// The steps of a first run.
const TICKS: [usize; 4] = [0, 1, 2, 3];

/// Makes each function a module of four tests, which pass it every variant of one format.
macro_rules! for_every_format {
    ($($check:ident),*) => {$(
        mod $check {
            crate::for_every_format!(@tests $check: exo, vtkhdf, xdmf, silo);
        }
    )*};
    (@tests $check:ident: $($format:ident),*) => {$(
        #[test]
        fn $format() {
            crate::check_variants(concat!("out.", stringify!($format)), super::$check);
        }
    )*};
}
use for_every_format;

/// Tries all variants, so that one report names every one that fails.
fn check_variants(file: &'static str, check: fn(Run)) {
    let fails = |run: &Run| std::panic::catch_unwind(|| check(*run)).is_err();
    let failed: Vec<_> =
        Run::variants(file).into_iter().filter(fails).map(|run| run.to_string()).collect();
    assert!(failed.is_empty(), "{failed:#?}");
}

/// The files of a whole run.
fn finished(run: Run) -> Memory {
    let files = Memory::new();
    succeed(run.write(&files.location(run.file), &TICKS, |_| ()), run, "writing");
    files
}

/// The file and offset of `value`, if it is stored just once, in either byte order.
fn only_place(files: &Memory, value: f64) -> Option<(String, Vec<u8>, usize)> {
    let spellings = [value.to_le_bytes(), value.to_be_bytes()];
    let mut places = Vec::new();
    for name in files.names() {
        let bytes = files.get(&name)?;
        let found = bytes.array_windows().enumerate().filter(|(_, word)| spellings.contains(word));
        places.extend(found.map(|(at, _)| (name.clone(), bytes.clone(), at)).take(2));
    }
    places.pop().filter(|_| places.is_empty())
}

#[track_caller]
fn succeed<T>(result: Result<T>, run: Run, moment: &str) -> T {
    match result {
        Ok(value) => value,
        Err(error) => panic!("{run}: {moment}: {error}"),
    }
}

/// Asserts that `files` hold the first `committed` of `ticks`, or one more whose commit had yet to
/// return, and nothing else. Returns what they hold.
#[track_caller]
fn assert_holds(
    run: Run,
    files: &Memory,
    ticks: &[usize],
    committed: usize,
    moment: &str,
) -> Vec<usize> {
    let found = succeed(run.read(&files.location(run.file)), run, moment);
    assert!(
        ticks.starts_with(&found) && (committed..=committed + 1).contains(&found.len()),
        "{run}: {moment}: holds {found:?} with {committed} of {ticks:?} committed"
    );
    found
}

/// Asserts that a restart carries on from the steps `found` in `files`.
#[track_caller]
fn assert_restarts(run: Run, files: &Memory, found: &[usize], moment: &str) {
    let (location, moment) = (files.location(run.file), format!("restart after {moment}"));
    let more: &[usize] = if found.is_empty() { &[0, 21] } else { &[21, 22] };
    let restarted = match run.entry(&location) {
        Some(_) => run.resume(&location, None, more, |_| ()),
        None => run.write(&location, more, |_| ()),
    };
    succeed(restarted, run, &moment);
    assert_eq!(
        succeed(run.read(&location), run, &moment),
        [found, more].concat(),
        "{run}: {moment}"
    );
}

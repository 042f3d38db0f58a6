//! An error at every call to the storage in turn.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use meshscribe::{ErrorKind, Exporter};
use meshscribe_faults::runs::Run;
use meshscribe_faults::{Outage, Recorder, is_exhaustive, sample};

use crate::{assert_holds, assert_restarts, finished, succeed};

crate::for_every_format!(
    a_disk_that_fills_keeps_the_committed_steps,
    a_passing_error_is_reported_and_the_run_can_go_on,
    a_failed_restart_keeps_the_committed_steps
);

const TICKS: [usize; 3] = [0, 1, 2];

/// The smallest cube that gives each rank a part, since there is a run for every call.
fn small(run: Run) -> Run {
    Run { cells: 3, ..run }
}

fn calls_of(run: Run) -> usize {
    let disk = Recorder::new();
    succeed(run.record(&disk, &TICKS), run, "writing");
    disk.calls()
}

fn assert_reported(run: Run, error: &meshscribe::Error, moment: &str) {
    let named = error.file().is_some_and(|file| file.contains("out"));
    let caused =
        error.kind() == ErrorKind::StorageFull && error.cause().contains(Recorder::INJECTED);
    assert!(named && caused, "{run}: {moment}: {error:?}");
}

fn a_disk_that_fills_keeps_the_committed_steps(run: Run) {
    let run = small(run);
    for call in sample(0..calls_of(run), 4) {
        let (disk, committed) = (Recorder::new(), AtomicUsize::new(0));
        let moment = format!("failure from call {call} on");
        disk.fail_call(call, Outage::Lasting);
        match run.write(&disk.location(run.file), &TICKS, |steps| committed.store(steps, Relaxed)) {
            Ok(()) => assert_eq!(committed.load(Relaxed), TICKS.len()),
            Err(error) => assert_reported(run, &error, &moment),
        }
        let found = assert_holds(run, &disk.files(), &TICKS, committed.into_inner(), &moment);
        if call % 5 == 0 {
            assert_restarts(run, &disk.files(), &found, &moment);
        }
    }
}

/// A step that fails is tried once more. The writer may refuse, but must not write it wrongly.
fn a_passing_error_is_reported_and_the_run_can_go_on(run: Run) {
    let (run, mut recovered) = (small(run), 0);
    for call in sample(0..calls_of(run), 4) {
        let (disk, committed) = (Recorder::new(), AtomicUsize::new(0));
        let moment = format!("failure of call {call} alone");
        disk.fail_call(call, Outage::Once);
        let outcome = run.on_all_ranks(|world| {
            let out = Exporter::create_with(disk.location(run.file), world, &run.options)?;
            let (mut solver, mut retried) = (run.begin(out, world)?, false);
            for tick in TICKS {
                if let Err(error) = solver.step(tick) {
                    assert_reported(run, &error, &moment);
                    retried = true;
                    solver.step(tick).map_err(|_| error)?;
                }
                committed.fetch_max(tick + 1, Relaxed);
            }
            solver.finish(&[], &|_| ()).map(|()| retried)
        });
        match outcome {
            Ok(retried) => recovered += usize::from(retried),
            Err(error) => assert_reported(run, &error, &moment),
        }
        assert_holds(run, &disk.files(), &TICKS, committed.into_inner(), &moment);
    }
    assert!(recovered > 0 || !is_exhaustive(), "{run}: no failed step could be written again");
}

fn a_failed_restart_keeps_the_committed_steps(run: Run) {
    const ALL: [usize; 5] = [0, 1, 2, 3, 14];
    let run = small(run);
    let before = finished(run);
    let disk = Recorder::starting_from(&before);
    succeed(run.resume(&disk.location(run.file), None, &ALL[4..], |_| ()), run, "resuming");
    // The first calls are those that tell the format.
    for call in (2..4).chain(sample(0..disk.calls(), 2)) {
        let (disk, committed) = (Recorder::starting_from(&before), AtomicUsize::new(4));
        let moment = format!("failure of call {call} of a restart");
        disk.fail_call(call, Outage::Once);
        let report = |steps| committed.store(steps, Relaxed);
        if let Err(error) = run.resume(&disk.location(run.file), None, &ALL[4..], report) {
            assert!(error.to_string().contains(Recorder::INJECTED), "{run}: {moment}: {error}");
        }
        assert_holds(run, &disk.files(), &ALL, committed.into_inner(), &moment);
    }
}

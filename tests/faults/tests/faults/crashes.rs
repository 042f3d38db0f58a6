//! Kills and power losses at every moment of a run, and of a restart.

use meshscribe_faults::runs::Run;
use meshscribe_faults::{Crash, Recorder, distinct, sample};

use crate::{TICKS, assert_holds, assert_restarts, finished, succeed};

crate::for_every_format!(
    a_kill_loses_nothing,
    a_power_loss_in_durable_mode_loses_nothing,
    a_kill_during_a_restart_loses_nothing,
    a_power_loss_during_a_durable_restart_loses_nothing,
    a_kill_never_mixes_a_run_with_the_one_it_replaces
);

fn recorded(run: Run) -> Recorder {
    let disk = Recorder::new();
    succeed(run.record(&disk, &TICKS), run, "writing");
    disk
}

/// Opens every crash, and restarts from every `stride`th.
fn assert_survives(run: Run, crashes: impl Iterator<Item = Crash>, stride: usize) {
    let mut most = 0;
    for (index, Crash { files, committed, moment }) in
        sample(distinct(crashes), 5).into_iter().enumerate()
    {
        let found = assert_holds(run, &files, &TICKS, committed.unwrap_or(0), &moment);
        most = most.max(found.len());
        if index % stride == 0 {
            assert_restarts(run, &files, &found, &moment);
        }
    }
    assert_eq!(most, TICKS.len());
}

fn a_kill_loses_nothing(run: Run) {
    assert_survives(run, recorded(run).kills(), 3);
}

fn a_power_loss_in_durable_mode_loses_nothing(run: Run) {
    assert_survives(run.durable(), recorded(run.durable()).power_losses(2), 11);
}

/// A restart keeps two of four steps and writes two others where the dropped ones were.
fn assert_restart_survives<I: Iterator<Item = Crash>>(run: Run, crashes: impl Fn(&Recorder) -> I) {
    const NEW: [usize; 4] = [0, 1, 12, 13];
    let disk = Recorder::starting_from(&finished(run));
    let resumed =
        run.resume(&disk.location(run.file), Some(2), &NEW[2..], |steps| disk.mark(steps));
    succeed(resumed, run, "resuming");
    assert_holds(run, &disk.files(), &NEW, NEW.len(), "the end of the restart");
    for Crash { files, committed, moment } in sample(distinct(crashes(&disk)), 4) {
        let found = succeed(run.read(&files.location(run.file)), run, &moment);
        let still_old = committed.is_none() && found.len() >= 2 && TICKS.starts_with(&found);
        if !still_old {
            assert_holds(run, &files, &NEW, committed.unwrap_or(2), &moment);
        }
    }
}

fn a_kill_during_a_restart_loses_nothing(run: Run) {
    assert_restart_survives(run, Recorder::kills);
}

fn a_power_loss_during_a_durable_restart_loses_nothing(run: Run) {
    assert_restart_survives(run.durable(), |disk| disk.power_losses(2));
}

/// Output of one file is replaced at a stroke. Output of several may be shorter or absent for a
/// moment, but never shows the new run's values under the old run's times.
fn a_kill_never_mixes_a_run_with_the_one_it_replaces(run: Run) {
    const NEW: [usize; 3] = [0, 11, 12];
    let old = Run { cells: run.cells + 1, ..run };
    let disk = Recorder::starting_from(&finished(old));
    let one_file = disk.files().names().len() == 1;
    succeed(run.record(&disk, &NEW), run, "writing");
    for Crash { files, committed, moment } in sample(distinct(disk.kills()), 4) {
        let location = files.location(run.file);
        let is_old = |found: Vec<_>| found == TICKS || (!one_file && TICKS.starts_with(&found));
        if committed.is_none() && old.read(&location).is_ok_and(is_old) {
            continue;
        }
        assert!(!one_file || location.exists(), "{run}: {moment}: the file is gone");
        assert_holds(run, &files, &NEW, committed.unwrap_or(0), &moment);
    }
}

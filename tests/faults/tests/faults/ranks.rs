//! Failures on one rank, network file systems, and the cost of agreeing.

use std::sync::{Arc, mpsc};
use std::time::Duration;

use meshscribe::{ExportOptions, Memory};
use meshscribe_comm::run_threads_each;
use meshscribe_faults::runs::failures::{FILES, Failure};
use meshscribe_faults::runs::{Run, traffic};
use meshscribe_faults::{Crash, Network, Recorder, distinct, sample};

use crate::{TICKS, assert_holds, succeed};

crate::for_every_format!(a_network_file_system_loses_nothing);

/// The server's files are what a viewer on another host sees, and must be sound at every moment.
fn a_network_file_system_loses_nothing(run: Run) {
    const ALL: [usize; 5] = [0, 1, 2, 3, 4];
    let (run, server) = (Run { cells: 8, ..run }, Recorder::new());
    let location = Network::over(Arc::new(server.clone())).location(run.file);
    succeed(run.write(&location, &TICKS, |steps| server.mark(steps)), run, "writing");
    succeed(run.resume(&location, None, &ALL[4..], |steps| server.mark(steps)), run, "resuming");
    assert_holds(run, &server.files(), &ALL, ALL.len(), "the end");
    for Crash { files, committed, moment } in sample(distinct(server.kills()), 2) {
        assert_holds(run, &files, &ALL, committed.unwrap_or(0), &moment);
    }
}

#[test]
fn a_failure_on_one_rank_is_the_same_error_on_all() {
    for (failure, file) in Failure::ALL.into_iter().flat_map(|f| FILES.map(|file| (f, file))) {
        let folder = tempfile::tempdir().unwrap();
        let (path, (sender, outcomes)) = (folder.path().join(file), mpsc::channel());
        let shared = path.clone();
        std::thread::spawn(move || sender.send(run_threads_each(4, |w| failure.run(w, &shared))));
        let outcomes = outcomes.recv_timeout(Duration::from_secs(120)).expect("no rank hangs");
        failure.judge(
            &path,
            outcomes.iter().map(|o| o.as_ref().err().map(|e| e.to_string())).collect(),
        );
    }
}

#[test]
fn a_step_costs_no_more_collectives_with_more_ranks() {
    for file in FILES {
        let measure = |ranks| {
            traffic::measure(&Memory::new().location(file), &ExportOptions::new(), ranks).unwrap()
        };
        let (few, many) = (measure(2), measure(48));
        let most = few[0].steps.iter().map(|step| step.handshakes + step.collectives).max();
        for step in many.iter().flat_map(|rank| rank.steps) {
            // Space is reserved ahead, so a step may spend one handshake that another does not.
            assert!(Some(step.handshakes + step.collectives - 1) <= most, "{file}: {step:?}");
            // Silo starts new files at each step, and its root lists every block's extents.
            if file != "out.silo" {
                assert_eq!((step.collectives, step.messages), (0, 0), "{file} exchanges sizes");
            }
        }
    }
}

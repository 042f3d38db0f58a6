//! Reading output while it is written or replaced.

use std::sync::Mutex;

use meshscribe::{Location, Model};
use meshscribe_faults::runs::Run;

use crate::{TICKS, succeed};

crate::for_every_format!(a_viewer_opens_between_steps, a_viewer_of_old_output_hinders_nothing);

fn view(run: Run, location: &Location) -> Model {
    succeed(meshscribe::open(run.entry(location).expect("there is output")), run, "viewing")
}

/// Each viewer sees the steps so far, and still reads them rightly when the run has gone on.
fn a_viewer_opens_between_steps(run: Run) {
    let folder = tempfile::tempdir().unwrap();
    let (location, viewers) = (folder.path().join(run.file).into(), Mutex::new(Vec::new()));
    let written = run.write(&location, &TICKS, |steps| {
        assert_eq!(succeed(run.read(&location), run, "between steps"), TICKS[..steps]);
        viewers.lock().unwrap().push((steps, view(run, &location)));
    });
    succeed(written, run, "writing");
    for (steps, viewer) in viewers.into_inner().unwrap() {
        assert_eq!(succeed(run.ticks_of(&viewer), run, "an early viewer"), TICKS[..steps]);
    }
}

fn a_viewer_of_old_output_hinders_nothing(run: Run) {
    let folder = tempfile::tempdir().unwrap();
    let location = folder.path().join(run.file).into();
    succeed(run.write(&location, &TICKS, |_| ()), run, "the first run");
    let one_file = folder.path().read_dir().unwrap().count() == 1;
    let viewer = view(run, &location);
    let new = Run { cells: run.cells - 1, ..run };
    succeed(new.write(&location, &[0, 11], |_| ()), run, "the second run");
    assert_eq!(succeed(new.read(&location), run, "the second run's output"), [0, 11]);
    if one_file {
        assert_eq!(succeed(run.ticks_of(&viewer), run, "the old viewer"), TICKS);
    }
}

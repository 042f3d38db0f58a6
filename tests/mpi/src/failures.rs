//! Things that go wrong on one process. A hang meets the script's time limit.

use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;

use meshscribe_comm::{Baton, Communicator, Team};
use meshscribe_faults::runs::failures::{CULPRIT, FILES, Failure};
use meshscribe_io::{Error, Result};
use meshscribe_mpi::MpiCommunicator;
use mpi::topology::SimpleCommunicator;

/// Runs `rank` on a communicator of its own, which a panic drops, and gives rank 0 every error.
fn errors_of(
    ranks: &SimpleCommunicator,
    rank: impl Fn(&dyn Communicator) -> Result<()>,
) -> Option<Vec<Option<String>>> {
    let usual_hook = panic::take_hook();
    panic::set_hook(Box::new(|_| ()));
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| rank(&MpiCommunicator::new(ranks)?)));
    panic::set_hook(usual_hook);
    let text =
        outcome.map_or("a panic".into(), |r| r.err().map(|e| e.to_string()).unwrap_or_default());

    let world = MpiCommunicator::new(ranks).unwrap();
    let texts = Team::new(&world).gather_bytes(text.as_bytes()).unwrap().into_iter();
    let errors = texts.map(|text| String::from_utf8(text).ok().filter(|text| !text.is_empty()));
    (world.rank() == 0).then(|| errors.collect())
}

pub fn reach_all_ranks(ranks: &SimpleCommunicator) {
    for failure in Failure::ALL {
        let folder = PathBuf::from(format!("{failure:?}"));
        std::fs::create_dir_all(&folder).unwrap();
        for path in FILES.map(|file| folder.join(file)) {
            if let Some(errors) = errors_of(ranks, |world| failure.run(world, &path)) {
                failure.judge(&path, errors);
            }
        }
    }
}

pub fn of_a_baton_holder(ranks: &SimpleCommunicator) {
    for (panics, cause) in [(false, "bad block"), (true, "panicked")] {
        let errors = errors_of(ranks, |world| {
            Baton::new(world, 1)?.turn(|_| {
                assert!(world.rank() < CULPRIT || (world.rank() == CULPRIT && !panics));
                if world.rank() == CULPRIT { Err(Error::invalid("bad block")) } else { Ok(()) }
            })
        });
        let Some(mut errors) = errors else { continue };
        if panics {
            errors.remove(CULPRIT);
        }
        let error = errors[0].as_deref().unwrap_or_default();
        assert!(error.starts_with(cause) && error.ends_with("(on rank 2)"), "{errors:?}");
        assert!(errors.iter().all(|error| *error == errors[0]), "{errors:?}");
    }
}

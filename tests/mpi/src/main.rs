//! Run under `mpirun` with at least three processes, in an empty folder. It exits with 0 only if
//! every check passes.

mod collectives;
mod failures;

use mpi::topology::{Communicator, SimpleCommunicator};

type Check = fn(&SimpleCommunicator);

const CHECKS: &[(&str, Check)] = &[
    ("collectives agree with thread ranks", collectives::agree_with_threads),
    ("sub-communicators work side by side", collectives::in_sub_communicators),
    ("the application's messages are left alone", collectives::beside_other_messages),
    ("long messages arrive whole", collectives::with_long_messages),
    ("a failure on one rank is the same error on all", failures::reach_all_ranks),
    ("a baton holder's error or panic reaches those that wait", failures::of_a_baton_holder),
];

fn main() {
    let universe = mpi::initialize().expect("MPI is initialised once");
    let world = universe.world();
    assert!(world.size() >= 3, "run this with mpirun -np 3 or more");
    for (name, check) in CHECKS {
        if std::panic::catch_unwind(|| check(&SimpleCommunicator::world())).is_err() {
            eprintln!("FAILED on rank {}: {name}", world.rank());
            world.abort(1);
        }
        if world.rank() == 0 {
            println!("ok: {name}");
        }
    }
}

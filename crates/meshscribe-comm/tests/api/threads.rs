use meshscribe_comm::{Reduction, Team, run_threads, run_threads_each};
use meshscribe_io::{Error, ErrorKind};

use crate::common_error;

#[test]
fn a_thousand_ranks_meet() {
    let offsets = run_threads(1024, |world| Ok(Team::new(world).prefix_sum(2)?.offset)).unwrap();
    assert!(offsets.into_iter().eq((0..2048).step_by(2)));
}

#[test]
fn no_ranks_is_an_error() {
    assert_eq!(run_threads(0, |_| Ok(())).unwrap_err().kind(), ErrorKind::InvalidInput);
}

#[test]
fn a_panic_fails_the_others() {
    let error = common_error(4, |team| {
        team.max(0)?;
        assert_ne!(team.rank(), 2, "solver diverged");
        team.max(0)
    });
    assert_eq!(error.rank(), Some(2));
    assert!(error.to_string().contains("solver diverged"), "{error}");
}

#[test]
fn an_early_return_fails_the_others() {
    let mut outcomes =
        run_threads_each(
            4,
            |world| if world.rank() == 1 { Ok(0) } else { Team::new(world).max(0) },
        );
    assert!(outcomes.remove(1).is_ok());
    for error in outcomes.into_iter().map(Result::unwrap_err) {
        assert_eq!((error.kind(), error.rank()), (ErrorKind::Communication, Some(1)));
    }
}

#[test]
fn the_first_failure_is_the_one_returned() {
    let error = run_threads(4, |world| match world.rank() {
        3 => Err(Error::invalid("no input deck")),
        _ => Team::new(world).max(0),
    })
    .unwrap_err();
    assert_eq!((error.kind(), error.rank()), (ErrorKind::InvalidInput, Some(3)));
}

#[test]
fn messages_keep_their_order_and_outlive_their_sender() {
    let received = run_threads(3, |world| match world.rank() {
        0 => Ok([world.receive(2)?, world.receive(1)?, world.receive(2)?].concat()),
        1 => world.send(0, b"b").map(|()| vec![]),
        _ => world.send(0, b"a").and(world.send(0, b"c")).map(|()| vec![]),
    });
    assert_eq!(received.unwrap()[0], b"abc");
}

#[test]
fn deadlocks_are_errors() {
    common_error(3, |team| team.communicator().receive((team.rank() + 1) % 3));
    common_error(3, |team| match team.rank() {
        0 => team.communicator().exclusive_sum(&mut [1]),
        _ => team.communicator().all_reduce(Reduction::Sum, &mut [1]),
    });
    let silent = run_threads(2, |world| match world.rank() {
        0 => world.receive(1),
        _ => Ok(vec![]),
    });
    assert_eq!(silent.unwrap_err().rank(), Some(1));
}

use std::sync::Mutex;

use meshscribe_comm::{Baton, Serial, run_threads};
use meshscribe_io::{Error, ErrorKind};

use crate::common_error;

#[test]
fn groups_are_even_runs_of_ranks() {
    let places = run_threads(7, |world| {
        let baton = Baton::new(world, 3)?;
        assert_eq!([0, 1, 2].map(|group| baton.ranks_of(group)), [0..3, 3..5, 5..7]);
        assert_eq!(Baton::new(world, 100)?.groups(), 7);
        Ok((baton.group(), baton.rank_in_group()))
    });
    assert_eq!(places.unwrap(), [(0, 0), (0, 1), (0, 2), (1, 0), (1, 1), (2, 0), (2, 1)]);
    assert!(Baton::new(&Serial, 0).is_err());
}

#[test]
fn holders_take_turns_and_only_the_first_creates() {
    let logs = [Mutex::new(String::new()), Mutex::new(String::new())];
    run_threads(5, |world| {
        let baton = Baton::new(world, 2)?;
        let log = |event: &str| {
            logs[baton.group()].lock().unwrap().push_str(event);
            Ok(())
        };
        let work = |(): &mut ()| log(&world.rank().to_string());
        baton.write(|| log("["), || log("("), work, |()| log(")"))?;
        baton.read(|| log("<"), work, |()| log(">"))
    })
    .unwrap();
    assert_eq!(logs.map(|log| log.into_inner().unwrap()), ["[0)(1)(2)<0><1><2>", "[3)(4)<3><4>"]);
}

#[test]
fn the_note_travels_within_a_group() {
    let notes = run_threads(4, |world| {
        Baton::new(world, 2)?.turn(|note| {
            note.push(world.rank() as u8);
            Ok(note.clone())
        })
    });
    assert_eq!(notes.unwrap(), [&[0][..], &[0, 1], &[2], &[2, 3]]);
}

#[test]
fn a_failed_holder_closes_its_file_and_stops_those_that_wait() {
    let closed = Mutex::new(Vec::new());
    let error = common_error(6, |team| {
        let work = |(): &mut ()| match team.rank() {
            4 => Err(Error::invalid("bad block")),
            _ => Ok(()),
        };
        let close = |()| {
            closed.lock().unwrap().push(team.rank());
            Ok(())
        };
        Baton::new(team.communicator(), 2)?.read(|| Ok(()), work, close)
    });
    assert_eq!((error.kind(), error.rank()), (ErrorKind::InvalidInput, Some(4)));
    let mut closed = closed.into_inner().unwrap();
    closed.sort_unstable();
    assert_eq!(closed, [0, 1, 2, 3, 4]);
}

#[test]
fn a_holder_that_panics_fails_all() {
    let error = common_error(4, |team| {
        Baton::new(team.communicator(), 1)?.turn(|_| {
            assert_ne!(team.rank(), 1);
            Ok(())
        })
    });
    assert_eq!((error.kind(), error.rank()), (ErrorKind::Communication, Some(1)));
}

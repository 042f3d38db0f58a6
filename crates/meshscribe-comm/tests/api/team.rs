use meshscribe_comm::{Serial, Share, Signature, Team, run_threads};
use meshscribe_io::{Error, ErrorKind};

use crate::common_error;

#[test]
fn collectives_give_what_a_serial_loop_would() {
    for size in [1, 2, 5] {
        run_threads(size, |world| {
            let team = Team::new(world);
            let (rank, n) = (team.rank() as u64, size as u64);
            assert_eq!(team.max(u64::MAX - rank)?, u64::MAX);
            assert_eq!(team.min(rank + 3)?, 3);
            assert_eq!(team.any(rank == 1)?, size > 1);
            let mut values = [rank, 1];
            team.sums(&mut values)?;
            assert_eq!(values, [(0..n).sum(), n]);
            let mut values = [rank, n - rank];
            team.maxima(&mut values)?;
            assert_eq!(values, [n - 1, n]);
            let expected = Share { offset: (0..rank).sum(), count: rank, total: (0..n).sum() };
            assert_eq!(team.prefix_sum(rank)?, expected);

            let all: Vec<u64> = (0..n).flat_map(|rank| [rank, 7]).collect();
            assert_eq!(team.gather(&[rank, 7])?, if rank == 0 { &all[..] } else { &[] });
            assert_eq!(team.all_gather(&[rank, 7])?, all);
            let parts: Vec<_> = (0..size).map(|rank| vec![9; rank]).collect();
            assert_eq!(team.all_gather_bytes(&parts[team.rank()])?, parts);
            let mut bytes = parts[team.rank()].clone();
            team.broadcast(size - 1, &mut bytes)?;
            assert_eq!(bytes, parts[size - 1]);
            assert_eq!(team.share_from_root(|| Ok(vec![rank as u8, 4]))?, [0, 4]);
            assert_eq!(team.on_root(|| Ok(rank))?, (rank == 0).then_some(0));

            let upwards = (team.rank()..size).rev().map(|to| (to, vec![rank as u8, to as u8]));
            let from_below = (0..=team.rank()).map(|from| (from, vec![from as u8, rank as u8]));
            assert_eq!(team.exchange(upwards.collect())?, from_below.collect::<Vec<_>>());
            Ok(())
        })
        .unwrap();
    }
}

#[test]
fn one_rank_keeps_its_own_error() {
    let failure = Err::<(), _>(Error::invalid("no"));
    assert_eq!(Team::new(&Serial).all_ok(failure).unwrap_err().rank(), None);
}

#[test]
fn the_lowest_failing_rank_speaks_for_all() {
    let error = common_error(5, |team| {
        let cause = format!("bad array {}", team.rank());
        let failure = Error::invalid(cause);
        team.all_ok(if team.rank() >= 2 { Err(failure) } else { Ok(()) })
    });
    assert_eq!((error.kind(), error.rank()), (ErrorKind::InvalidInput, Some(2)));
    assert!(error.to_string().contains("bad array 2"), "{error}");
}

#[test]
fn different_arguments_are_named() {
    let error = common_error(4, |team| {
        let name = if team.rank() == 3 { "presure" } else { "pressure" };
        team.agree(Signature::new("field").text(name), Ok(()))
    });
    let expected =
        r#"rank 0 called `field` for "pressure" but rank 3 called `field` for "presure""#;
    assert!(error.to_string().contains(expected), "{error}");

    let error = common_error(4, |team| {
        team.agree(Signature::new("field").text("p").debug(&(team.rank() == 2)), Ok(()))
    });
    assert_eq!((error.kind(), error.rank()), (ErrorKind::Communication, Some(2)));
    assert!(error.to_string().contains("different arguments"), "{error}");
}

#[test]
fn ranks_in_different_collectives_fail_and_can_go_on() {
    run_threads(3, |world| {
        let team = Team::new(world);
        let error = match team.rank() {
            1 => team.gather_bytes(b"x").unwrap_err(),
            _ => team.prefix_sums(&[1, 2]).unwrap_err(),
        };
        assert!(error.to_string().contains("rank 1 called `gather_bytes`"), "{error}");
        assert_eq!(team.max(team.rank() as u64)?, 2);
        Ok(())
    })
    .unwrap();
}

#[test]
fn misuse_on_one_rank_is_an_error_on_all() {
    common_error(3, |team| team.sums(&mut vec![1; team.rank()]));
    common_error(3, |team| team.prefix_sum(if team.rank() == 1 { u64::MAX } else { 1 }));
    common_error(3, |team| team.exchange(vec![(team.rank() + 1, vec![])]));
    common_error(3, |team| team.exchange(vec![(0, vec![]); team.rank()]));
    common_error(3, |team| team.broadcast(3, &mut vec![]));
}

#[test]
fn signatures_keep_arguments_apart() {
    let call = Signature::new("call");
    assert_ne!(call.text("x").text("ab").text("c"), call.text("x").text("a").text("bc"));
    assert!(call.text(&"é".repeat(100)).to_string().contains("ééé"));
}

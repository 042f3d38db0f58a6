use std::collections::{HashMap, HashSet};

use meshscribe_comm::{Numbering, Team, run_threads};
use meshscribe_io::{Array, ErrorKind, Part, Values};
use proptest::{collection::vec, prelude::*};

use crate::common_error;

/// Compares with numbering the ids one by one, rank after rank.
fn assert_matches_a_serial_loop(ids: &[Vec<u64>]) {
    let numberings = run_threads(ids.len(), |world| {
        Numbering::new(Team::new(world), ids[world.rank()].iter().copied())
    });
    let total = ids.iter().flatten().collect::<HashSet<_>>().len() as u64;
    let mut known = HashMap::new();
    for (ids, numbering) in ids.iter().zip(numberings.unwrap()) {
        let offset = known.len() as u64;
        let mut owned = Vec::new();
        for (local, id) in (0..).zip(ids) {
            let next = known.len() as u64;
            let position = *known.entry(id).or_insert(next);
            owned.extend((position == next).then_some(local));
            assert_eq!(numbering.position(local), Some(position));
            assert_eq!(numbering.owns(local), position == next);
            assert!(numbering.shift().is_none_or(|shift| local + shift == position));
        }
        assert!(numbering.positions().eq(ids.iter().map(|id| known[id])));
        assert!(numbering.owned().flatten().eq(owned.iter().copied()));
        let share = numbering.share();
        assert_eq!((share.offset, share.count, share.total), (offset, owned.len() as u64, total));
        assert_eq!(numbering.held(), ids.len() as u64);
        assert_eq!(numbering.position(ids.len() as u64), None);
        assert_views(&numbering, &owned);
    }
}

fn assert_views(numbering: &Numbering, owned: &[u64]) {
    let read = |values: &dyn Values| values.to_array().and_then(|array| array.into_vec::<u64>());
    let held = numbering.held();
    let triples: Vec<u64> = (0..3 * held).collect();
    let expected: Vec<u64> = owned.iter().flat_map(|local| 3 * local..3 * local + 3).collect();
    let selected = numbering.select(Array::from(&triples[..]), 3);
    assert_eq!(read(&selected).unwrap(), expected);
    if !owned.is_empty() {
        let inner = 1..expected.len() - 1;
        assert_eq!(read(&Part::new(&selected, inner.clone())).unwrap(), expected[inner]);
        assert!(read(&numbering.select(Array::from(&triples[1..]), 3)).is_err());
    }

    let backwards: Vec<u64> = (0..held).rev().collect();
    let expected = backwards.iter().map(|&local| numbering.position(local).unwrap() + 1);
    let renumbered = numbering.renumber(Array::from(&backwards[..]), 1);
    assert_eq!(read(&renumbered).unwrap(), expected.collect::<Vec<_>>());
    assert!(read(&numbering.renumber(Array::from(&[held]), 1)).is_err());
}

fn distinct(runs: Vec<(u64, u64)>) -> Vec<u64> {
    let mut seen = HashSet::new();
    runs.into_iter().flat_map(|(id, len)| id..id + len).filter(|&id| seen.insert(id)).collect()
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn overlapping_runs_are_numbered_as_a_serial_loop_would(
        ids in vec(vec((0..90u64, 1..25u64), 0..8).prop_map(distinct), 1..6),
    ) {
        assert_matches_a_serial_loop(&ids);
    }
}

#[test]
fn ids_may_be_huge_and_sparse() {
    let top: Vec<u64> = (u64::MAX - 40..u64::MAX).collect();
    assert_matches_a_serial_loop(&[vec![u64::MAX - 1, 0, 1 << 63], top, vec![1 << 63, 5]]);
}

#[test]
fn slabs_need_only_a_shift() {
    run_threads(4, |world| {
        let first = 9000 * world.rank() as u64;
        let numbering = Numbering::new(Team::new(world), first + 1..=first + 10_000)?;
        assert_eq!((numbering.shift(), numbering.owned().len()), (Some(first), 1));
        Ok(())
    })
    .unwrap();
}

#[test]
fn a_repeated_id_is_named_on_every_rank() {
    let error = common_error(3, |team| {
        Numbering::new(team, [5, 6, 7, 8, if team.rank() == 2 { 7 } else { 1 }])
    });
    assert_eq!((error.kind(), error.rank()), (ErrorKind::InvalidInput, Some(2)));
    assert!(error.to_string().contains("entries 2 and 4 both have the global id 7"), "{error}");
}

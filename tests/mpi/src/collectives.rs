//! `MpiCommunicator` against thread ranks.

use meshscribe_comm::{ArrayChecksum, Baton, Communicator, Numbering, Team, run_threads};
use meshscribe_io::Result;
use meshscribe_mpi::MpiCommunicator;
use mpi::topology::{Color, SimpleCommunicator};
use mpi::traits::{Communicator as _, CommunicatorCollectives, Destination, Source};

/// Uses every collective, with empty and uneven parts, and lists what this rank gets.
fn exercise(world: &dyn Communicator) -> Result<Vec<String>> {
    let team = Team::new(world);
    let (rank, size) = (team.rank(), team.size());
    let number = rank as u64;
    let mut seen = Vec::new();
    let mut note = |value: &dyn std::fmt::Debug| seen.push(format!("{value:?}"));

    note(&team.max(number << 62)?);
    note(&team.min(u64::MAX - number)?);
    note(&team.prefix_sums(&[number, 1 << 40])?);
    note(&team.prefix_sums(&[])?);
    note(&team.all_gather(&[number, 7])?);
    note(&team.gather_bytes(&[])?);
    note(&team.all_gather_bytes(&vec![rank as u8; rank % 3])?);
    note(&team.share_from_root(|| Ok(Vec::new()))?);
    let mut bytes = vec![rank as u8; rank];
    team.broadcast(size - 1, &mut bytes)?;
    note(&bytes);
    for round in 0..20 {
        let targets = (0..size).filter(|to| (rank + to + round) % 3 == 0);
        note(
            &world
                .exchange(targets.map(|to| (to, vec![round as u8; (to + round) % 4])).collect())?,
        );
    }
    note(&Numbering::new(team, (0..50).map(|i| (i * 7 + number * 20) % 101))?);
    let mut checksum = ArrayChecksum::new(size as u64);
    checksum.update(number, &[rank as u8]);
    note(&ArrayChecksum::combine(team, &[checksum])?);
    note(&Baton::new(world, 2)?.turn(|holders| {
        holders.push(rank as u8);
        Ok(holders.clone())
    })?);
    Ok(seen)
}

pub fn agree_with_threads(ranks: &SimpleCommunicator) {
    let world = MpiCommunicator::new(ranks).unwrap();
    let expected = run_threads(world.size(), exercise).unwrap();
    assert_eq!(exercise(&world).unwrap(), expected[world.rank()]);
}

pub fn in_sub_communicators(world: &SimpleCommunicator) {
    let parity = Color::with_value(world.rank() % 2);
    agree_with_threads(&world.split_by_color_with_key(parity, -world.rank()).unwrap());
}

/// The application's messages are in flight with our tags, and it listens for any message at all.
pub fn beside_other_messages(world: &SimpleCommunicator) {
    let next = world.process_at_rank((world.rank() + 1) % world.size());
    let tags = [0, 1, 2, 3];
    mpi::request::scope(|scope| {
        let sends = tags.each_ref().map(|tag| next.immediate_send_with_tag(scope, tag, *tag));
        agree_with_threads(world);
        for tag in tags {
            assert_eq!(world.any_process().receive::<i32>().0, tag);
        }
        sends.into_iter().for_each(|send| send.wait_without_status());
    });
    world.barrier();
    assert!(world.any_process().immediate_probe().is_none());
}

/// Lengths at and just past the size of the pieces that messages are cut into.
pub fn with_long_messages(ranks: &SimpleCommunicator) {
    let world = MpiCommunicator::new(ranks).unwrap();
    let (team, rank) = (Team::new(&world), world.rank());
    for len in [16 << 20, (16 << 20) + 5] {
        let mut long = vec![1u8; len];
        long[len - 1] = 2;
        let own = if rank == 1 { long.clone() } else { Vec::new() };

        let mut copy = own.clone();
        team.broadcast(1, &mut copy).unwrap();
        assert!(copy == long);
        let gathered = team.gather_bytes(&own).unwrap();
        assert!(rank != 0 || (gathered[1] == long && gathered[2].is_empty()));
        let received = team.exchange(vec![(2, own)]).unwrap();
        assert!(rank != 2 || received[1] == (1, long));
    }
}

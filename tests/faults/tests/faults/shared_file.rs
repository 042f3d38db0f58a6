//! The commit protocol by itself, on the simplest format: a count of steps, and then the steps.

use std::sync::Arc;

use meshscribe_comm::{Publication, Serial, SharedFile, Team, run_threads, run_threads_each};
use meshscribe_faults::{Crash, Network, Outage, Recorder};
use meshscribe_io::{Location, Memory, Result, WriteOptions};

const STEPS: usize = 3;
/// Where each piece of a step ends. The ranks write them in turn.
const CUTS: [usize; 9] = [1, 10, 3000, 4095, 4096, 13_000, 13_001, 20_479, 21_000];
const STEP: usize = CUTS[CUTS.len() - 1];

fn content(steps: usize) -> Vec<u8> {
    (0..steps * STEP).map(|at| (at % 251 + 1) as u8).collect()
}

fn write_step(file: &mut SharedFile, step: usize) -> Result<()> {
    let (team, bytes) = (file.team(), content(step + 1));
    file.reserve(1 + bytes.len() as u64)?;
    let filled = (team.rank()..CUTS.len()).step_by(team.size()).try_for_each(|piece| {
        let start = step * STEP + piece.checked_sub(1).map_or(0, |before| CUTS[before]);
        file.sink().write_at(1 + start as u64, &bytes[start..step * STEP + CUTS[piece]])
    });
    file.commit(filled, |_| Ok(Publication::new(0, [step as u8 + 1])))
}

fn write(location: &Location, ranks: usize, durable: bool, log: &Recorder) -> Vec<Result<()>> {
    let options = WriteOptions::new().with_durable(durable);
    run_threads_each(ranks, |world| {
        let mut file = SharedFile::create(location, Team::new(world), &options)?;
        for step in 0..STEPS {
            write_step(&mut file, step)?;
            if world.rank() == 0 {
                log.mark(step + 1);
            }
        }
        file.close()
    })
}

fn is_sound(crash: &Crash) -> bool {
    let committed = crash.committed.unwrap_or(0);
    let Some(bytes) = crash.files.get("out") else { return committed == 0 };
    let Some((&steps, data)) = bytes.split_first() else { return false };
    let steps = usize::from(steps);
    (committed..=committed + 1).contains(&steps) && data.starts_with(&content(steps))
}

fn assert_all_sound(crashes: impl Iterator<Item = Crash>) {
    let count = crashes.inspect(|crash| assert!(is_sound(crash), "{}", crash.moment)).count();
    assert!(count > 4 * STEPS);
}

fn record(ranks: usize, durable: bool) -> Recorder {
    let log = Recorder::new();
    write(&log.location("out"), ranks, durable, &log).into_iter().for_each(Result::unwrap);
    log
}

#[test]
fn a_kill_loses_nothing() {
    assert_all_sound(record(1, false).kills());
    assert_all_sound(record(3, false).kills());
}

#[test]
fn a_power_loss_loses_nothing_only_in_durable_mode() {
    assert_all_sound(record(3, true).power_losses(4));
    assert!(!record(3, false).power_losses(0).all(|crash| is_sound(&crash)));
}

#[test]
fn a_failure_of_any_call_reaches_all_ranks() {
    let log = Recorder::new();
    for call in 0..record(3, true).calls() {
        let disk = Recorder::new();
        disk.fail_call(call, Outage::Once);
        let errors: Vec<_> = write(&disk.location("out"), 3, true, &log);
        assert!(
            errors[0].as_ref().is_err_and(|e| e.cause().contains(Recorder::INJECTED)),
            "{call}"
        );
        assert!(errors.iter().all(|error| *error == errors[0]), "{call}: {errors:?}");
    }
}

#[test]
fn a_commit_that_may_be_visible_is_never_overwritten() {
    let disk = Recorder::new();
    let options = WriteOptions::new().with_durable(true);
    let mut file = SharedFile::create(&disk.location("out"), Team::new(&Serial), &options).unwrap();
    write_step(&mut file, 0).unwrap();
    // The calls are a sync, the publishing write, and a sync.
    disk.fail_call(disk.calls() + 2, Outage::Once);
    file.commit(Ok(()), |_| Ok(Publication::new(0, [9]))).unwrap_err();
    let before = disk.files().get("out");
    assert!(write_step(&mut file, 0).unwrap_err().cause().contains("must be reopened"));
    assert_eq!(disk.files().get("out"), before);
}

#[test]
fn ranks_that_share_pages_on_a_network_lose_nothing() {
    for ranks in [1, 2, 3, 7] {
        let server = Recorder::new();
        let location = Network::over(Arc::new(server.clone())).location("out");
        write(&location, ranks, false, &server).into_iter().for_each(Result::unwrap);
        assert_all_sound(server.kills());
    }
}

#[test]
fn the_same_writes_unguarded_do_lose_data() {
    let files = Memory::new();
    let location = Network::new(&files).posing_as_local().location("out");
    write(&location, 3, true, &Recorder::new()).into_iter().for_each(Result::unwrap);
    assert!(!is_sound(&Crash { files, committed: Some(STEPS), moment: String::new() }));
}

#[test]
fn on_a_network_a_rank_reads_its_own_writes_at_once_and_others_after_a_flush() {
    const LEN: usize = 20_000;
    let network = Network::new(&Memory::new());
    run_threads(3, |world| {
        let team = Team::new(world);
        let mut file = SharedFile::create(&network.location("out"), team, &WriteOptions::new())?;
        file.reserve(3 * LEN as u64)?;
        let mut random = fastrand::Rng::with_seed(1);
        let (mut expected, mut found) = (vec![0; 3 * LEN], vec![0; 3 * LEN]);
        let own = team.rank() * LEN..(team.rank() + 1) * LEN;
        for round in 0..120 {
            let (rank, start) = (random.usize(..3), random.usize(..LEN));
            let len = random.usize(..=(LEN - start).min([40, 3000, LEN][round % 3]));
            let bytes = &mut expected[rank * LEN + start..][..len];
            random.fill(bytes);
            if rank == team.rank() {
                file.sink().write_at((rank * LEN + start) as u64, bytes)?;
            }
            file.sink().read_at(0, &mut found)?;
            assert!(found[own.clone()] == expected[own.clone()]);
            if round % 30 == 29 {
                file.flush(Ok(()))?;
                file.sink().read_at(0, &mut found)?;
                assert!(found == expected);
                team.all_ok(Ok(()))?;
            }
        }
        file.close()
    })
    .unwrap();
}

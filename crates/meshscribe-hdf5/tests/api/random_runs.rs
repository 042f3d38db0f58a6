//! Random calls, held against a model at every commit and after every crash.

use meshscribe_comm::{Serial, run_threads};
use meshscribe_faults::{Crash, Network, Recorder};
use meshscribe_hdf5::{Options, Value, Writer};
use meshscribe_io::{Memory, WriteOptions};

use crate::model::assert_same;
use crate::read_back::listing_of;
use crate::scenario;
use crate::support::in_memory;

fn options(seed: u64) -> WriteOptions {
    WriteOptions::new().with_checksums(seed % 4 < 2).with_compression((seed % 5 / 3) as u8)
}

#[test]
fn every_commit_holds_what_was_written() {
    // Set the variable for a longer search.
    let seeds = std::env::var("MESHSCRIBE_SEEDS").map_or(12, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        let location = Memory::new().location("random.h5");
        run_threads(1 + seed as usize % 3, |world| {
            let mut commit = 0..;
            scenario::run(&location, world, seed, options(seed), 14, &mut |expected| {
                let context = format!("seed {seed}, commit {:?}", commit.next());
                if world.rank() == 0 {
                    assert_same(&listing_of(&location, &context), &expected, &context);
                }
            })
        })
        .unwrap_or_else(|error| panic!("seed {seed}: {error}"));
    }
}

#[test]
fn ranks_with_their_own_page_caches_do_not_undo_each_other() {
    for seed in 20..24 {
        let (files, location) = in_memory();
        let remote = Network::new(&files).location("a.h5");
        let listings = run_threads(3, |world| {
            let mut last = String::new();
            scenario::run(&remote, world, seed, options(seed), 10, &mut |listing| last = listing)?;
            Ok(last)
        });
        let context = format!("seed {seed}");
        assert_same(&listing_of(&location, &context), &listings.expect(&context)[0], &context);
    }
}

#[test]
fn the_same_calls_give_the_same_bytes() {
    let bytes = || {
        let files = Memory::new();
        run_threads(3, |world| {
            scenario::run(&files.location("a.h5"), world, 4, options(4), 8, &mut drop)
        })
        .unwrap();
        files.get("a.h5")
    };
    assert!(bytes() == bytes());
}

fn record(seed: u64, options: WriteOptions) -> (Recorder, Vec<String>) {
    let (recorder, mut listings) = (Recorder::new(), Vec::new());
    let mut committed = |listing| {
        listings.push(listing);
        recorder.mark(listings.len());
    };
    scenario::run(&recorder.location("a.h5"), &Serial, seed, options, 6, &mut committed).unwrap();
    (recorder, listings)
}

/// The file holds the last commit that was reported or the one after it, and can be resumed.
fn assert_survives(crash: &Crash, listings: &[String]) {
    let (location, reported) = (crash.files.location("a.h5"), crash.committed.unwrap_or(0));
    if !location.exists() {
        return assert_eq!(reported, 0, "{}", crash.moment);
    }
    let found = listing_of(&location, &crash.moment);
    if listings.get(reported) != Some(&found) {
        assert_same(&found, &listings[reported - 1], &crash.moment);
    }
    let mut writer = Writer::resume(&location, &Serial, &Options::new()).expect(&crash.moment);
    writer
        .set_attribute(writer.root(), "resumed", Value::empty(meshscribe_io::ScalarType::U8.into()))
        .unwrap();
    writer.close().unwrap();
    assert_same(
        &listing_of(&location, &crash.moment).replacen(" @resumed null\n", "", 1),
        &found,
        &crash.moment,
    );
}

#[test]
fn a_kill_at_any_write_leaves_a_whole_commit() {
    let (recorder, listings) = record(1, options(1));
    recorder.kills().for_each(|crash| assert_survives(&crash, &listings));
}

#[test]
fn a_durable_file_survives_a_power_loss() {
    let (recorder, listings) = record(5, options(5).with_durable(true));
    recorder.power_losses(1).step_by(3).for_each(|crash| assert_survives(&crash, &listings));
}

//! Viewers, network file systems, and files that are not as we left them.

use meshscribe_comm::{Serial, run_threads};
use meshscribe_hdf5::{Options, Reader, Writer};
use meshscribe_io::{ErrorKind, WriteOptions};

use crate::random::Random;
use crate::scenario;
use crate::support::*;

#[test]
fn a_viewer_keeps_reading_the_commit_that_it_opened() {
    let rows = 300;
    for options in [WriteOptions::new(), WriteOptions::new().with_compression(1)] {
        let (_, location) = in_memory();
        let mut file = create(&location, options);
        let heat = series(&mut file, "heat", 300);
        let viewers = (0..70).map(|step| {
            add_steps(&mut file, heat, rows, step..step + 1);
            Reader::open(&location).unwrap().dataset("heat").unwrap()
        });
        for (steps, viewer) in (1..).zip(viewers.collect::<Vec<_>>()) {
            assert_eq!(viewer.read::<f64>().unwrap(), ramp(0..steps * rows));
        }
    }
}

#[test]
fn large_compressed_steps_are_the_same_from_any_number_of_ranks() {
    // A prime, so that chunks straddle both ranks and steps.
    const ROWS: u64 = 200_003;
    for ranks in [1, 3] {
        let (files, location) = in_memory();
        run_threads(ranks, |world| {
            let mut file =
                Writer::create(&location, world, &WriteOptions::new().with_compression(1).into())?;
            let heat = series(&mut file, "heat", ROWS);
            add_steps(&mut file, heat, ROWS, 0..1);
            add_steps(&mut file, heat, 3 * ROWS, 1..2);
            file.close()
        })
        .unwrap();
        assert!(read(&location, "heat") == ramp(0..4 * ROWS));
        assert!(files.get("a.h5").unwrap().len() < 500_000);
    }
}

#[test]
fn a_damaged_file_is_resumed_or_refused_untouched() {
    let (files, location) = in_memory();
    scenario::run(&location, &Serial, 1, WriteOptions::new().with_checksums(true), 5, &mut drop)
        .unwrap();
    let (sound, mut random, mut refused) = (files.get("a.h5").unwrap(), Random(1), 0);
    let used: Vec<_> = (0..sound.len()).filter(|&at| sound[at] != 0).collect();
    for _ in 0..120 {
        let mut bytes = sound.clone();
        bytes[used[random.below(used.len() as u64) as usize]] ^= 1 << random.below(8);
        files.insert("a.h5", bytes.clone());
        match Writer::resume(&location, &Serial, &Options::new()) {
            Ok(mut file) => {
                let heat = series(&mut file, "heat", 1);
                add_steps(&mut file, heat, 1, 0..3);
            }
            Err(error) => {
                assert_eq!(error.file(), Some("a.h5"));
                assert!(files.get("a.h5") == Some(bytes));
                refused += 1;
            }
        }
    }
    assert!(refused > 2);

    files.insert("a.h5", &sound[..sound.len() - 1]);
    assert_eq!(
        Writer::resume(&location, &Serial, &Options::new()).unwrap_err().kind(),
        ErrorKind::Truncated
    );
}

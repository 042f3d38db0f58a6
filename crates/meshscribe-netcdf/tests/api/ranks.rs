//! Several ranks fail alike, and share pages safely.

use meshscribe_comm::{run_threads, run_threads_each};
use meshscribe_faults::Network;
use meshscribe_io::{Array, Memory, WriteOptions};
use meshscribe_netcdf::{Options, Span, Writer};

use crate::{KINDS, add_step, assert_mentions, check_rod, rod_bytes, start_rod, write_rod};

#[test]
fn one_ranks_bad_write_fails_the_commit_on_all() {
    for (&format, level) in
        KINDS.iter().flat_map(|format| [(format, 0), (format, u8::from(!format.is_classic()))])
    {
        let location = Memory::new().location("rod.nc");
        let options = Options::new()
            .with_format(format)
            .with_write_options(WriteOptions::new().with_compression(level));
        let errors = run_threads(3, |world| {
            let mut writer = Writer::create(&location, world, &options)?;
            let heat = start_rod(&mut writer)?;
            let record = writer.add_records(1)?;
            let values = vec![0.0; if world.rank() == 2 { 2 } else { 1 }];
            writer.write(
                heat,
                &[Span::at(record), Span::at(world.rank() as u64)],
                &Array::from(values),
            )?;
            let error = writer.commit().unwrap_err();
            writer.discard();
            add_step(&mut writer, heat)?;
            writer.close().map(|()| error)
        })
        .unwrap();
        assert!(errors.iter().all(|error| *error == errors[0]));
        assert_mentions(Err::<(), _>(errors[0].clone()), &["rod.nc", "\"heat\"", "rank 2"]);
        assert_eq!(check_rod(location), 1);
    }
}

#[test]
fn ranks_that_define_differently_are_told() {
    for &format in KINDS {
        let location = Memory::new().location("file.nc");
        let outcomes = run_threads_each(2, |world| {
            let mut writer = Writer::create(&location, world, &Options::new().with_format(format))?;
            writer.define(|schema| schema.add_dimension("x", 1 + world.rank() as u64))?;
            writer.close()
        });
        outcomes.into_iter().for_each(|outcome| assert_mentions(outcome, &["different arguments"]));
        assert!(!location.exists());
    }
}

#[test]
fn ranks_on_a_network_file_system_write_the_same_bytes() {
    let (server, options) = (
        Memory::new(),
        Options::new().with_write_options(WriteOptions::new().with_checksums(true)),
    );
    run_threads(5, |world| {
        write_rod(&Network::new(&server).location("rod.nc"), world, &options, 3)
    })
    .unwrap();
    assert!(server.get("rod.nc").unwrap() == rod_bytes(&options, 3));
}

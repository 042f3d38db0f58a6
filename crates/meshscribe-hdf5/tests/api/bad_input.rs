//! Mistakes are named, and leave the file and the writer as they were.

use meshscribe_comm::{run_threads, run_threads_each};
use meshscribe_faults::{Outage, Recorder};
use meshscribe_hdf5::{Charset, Datatype, NewDataset, NewGroup, Options, Value, Writer};
use meshscribe_io::{Array, ErrorKind, Result, ScalarType, WriteOptions};

use crate::support::*;

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T>, object: &str, cause: &str) {
    let error = result.unwrap_err();
    assert_eq!((error.file(), error.object()), (Some("a.h5"), Some(object)), "{error}");
    assert!(error.cause().contains(cause), "{error}");
}

#[test]
fn bad_definitions_are_refused() {
    let (_, location) = in_memory();
    let mut file = create(&location, WriteOptions::new());
    let group = file.create_group(file.root(), "g", NewGroup::new()).unwrap();
    assert_refused(file.soft_link(file.root(), "g", "/"), "/g", "taken");
    assert_refused(file.create_group(group, "a/b", NewGroup::new()), "/g/a/b", "slash");
    assert_refused(file.create_group(group, "", NewGroup::new()), "/g/", "1 to 32,000");
    assert_refused(file.unlink(group, "x"), "/g/x", "no such link");
    assert_refused(file.find_dataset(group, "/g"), "/g", "no such dataset");

    let numbers = |shape| NewDataset::new(ScalarType::I8, shape);
    let overlapping = Datatype::compound_at(
        8,
        [("a", 0, Datatype::of::<f64>()), ("b", 4, Datatype::of::<i32>())],
    );
    for (new, cause) in [
        (numbers(&[1; 33]), "32 dimensions"),
        (numbers(&[0, u64::MAX, 2]), "too large"),
        (numbers(&[]).growing(1), "scalar"),
        (numbers(&[4]).with_chunk(&[0]), "chunks of [0]"),
        (numbers(&[4]).with_chunk(&[2, 2]), "chunks of [2, 2]"),
        (numbers(&[70_000]).compact(), "64 KiB"),
        (numbers(&[4]).with_fill(Value::scalar(300)), "300"),
        (numbers(&[4]).with_fill(Value::text("abc")), "fill value"),
        (NewDataset::new(overlapping, &[1]), "overlap"),
        (NewDataset::new(Datatype::object_reference(), &[1]), "only an attribute"),
    ] {
        assert_refused(file.create_dataset(group, "d", &new), "/g/d", cause);
    }
    for (value, cause) in [
        (Value::array(&[1, 2, 3]).with_shape(&[2]), "takes 8 bytes, not 12"),
        (Value::string("a\0b"), "NUL"),
        (Value::scalar(0_u64).with_reference(0, group), "no object reference at byte 0"),
        (
            Value::raw(Datatype::variable_string(Charset::Utf8), &[], vec![0; 16]),
            "varies in length",
        ),
    ] {
        assert_refused(file.set_attribute(group, "a", value), "/g: attribute \"a\"", cause);
    }
    assert_eq!((file.members(group).count(), file.attribute(group, "a")), (0, None));
    file.close().unwrap();
}

#[test]
fn bad_writes_are_refused() {
    let (_, location) = in_memory();
    let mut file = create(&location, WriteOptions::new());
    let table =
        file.create_dataset(file.root(), "t", &NewDataset::new(ScalarType::I8, &[2, 3])).unwrap();
    let row = Array::from(&[1, 2, 3]);
    assert_refused(
        file.write(table, 0, &row.slice(0..2)),
        "/t",
        "2 values are not whole rows of 3",
    );
    assert_refused(file.write(table, u64::MAX, &row), "/t", "do not fit in 2 rows");
    assert_refused(file.write_slab(table, &[0, 1], &[1, 3], &row), "/t", "does not fit in [2, 3]");
    assert_refused(file.write_slab(table, &[0, 0], &[2, 2], &row), "/t", "takes 4 values, not 3");
    assert_refused(file.write_strings(table, 0, &["a"]), "/t", "not strings");
    assert_refused(file.extend(table, 1), "/t", "fixed");
    file.commit().unwrap();

    let times = series(&mut file, "times", 1);
    add_steps(&mut file, times, 1, 0..3);
    assert_refused(file.extend(times, u64::MAX), "/times", "too large");
    assert_refused(file.truncate(times, 4), "/times", "cannot be cut back");
    file.truncate(times, 1).unwrap();
    assert_refused(file.extend(times, 1), "/times", "commit before");
    let late = series(&mut file, "late", 1);
    file.rollback();
    assert!(file.extend(late, 1).unwrap_err().cause().contains("rolled back"));
    file.close().unwrap();
    assert_eq!(read(&location, "times"), ramp(0..3));
}

#[test]
fn a_bad_value_on_one_rank_blocks_the_commit_until_it_is_put_right() {
    for level in [None, Some(1)] {
        let (_, location) = in_memory();
        run_threads(3, |world| {
            let mut file = Writer::create(&location, world, &Options::new())?;
            let bytes = file.create_dataset(
                file.root(),
                "b",
                &NewDataset::new(ScalarType::U8, &[3]).with_chunk(&[1]).with_deflate(level),
            )?;
            let rank = world.rank() as u64;
            let error = file.write(bytes, rank, &Array::from(&[150 * rank])).unwrap_err();
            assert_eq!(
                (error.kind(), error.object(), error.rank()),
                (ErrorKind::OutOfRange, Some("/b"), Some(2))
            );
            if level.is_none() {
                assert_eq!(file.commit(), Err(error));
            }
            file.write(bytes, rank, &Array::from(&[100 * rank]))?;
            file.close()
        })
        .unwrap();
        assert_eq!(read(&location, "b"), [0.0, 100.0, 200.0]);
    }
}

#[test]
fn an_independent_failure_reaches_all_ranks_at_the_commit() {
    let (_, location) = in_memory();
    let outcomes = run_threads_each(3, |world| {
        let mut file = Writer::create(&location, world, &Options::new())?;
        let table =
            file.create_dataset(file.root(), "t", &NewDataset::new(ScalarType::I32, &[2]))?;
        file.reserve()?;
        let written =
            file.write_independent(table, &[world.rank() as u64], &[1], &Array::from(&[1]));
        assert_eq!(written.is_err(), world.rank() == 2);
        file.close()
    });
    outcomes.into_iter().for_each(|outcome| assert_refused(outcome, "/t", "does not fit"));
    assert!(!location.exists());
}

#[test]
fn ranks_that_define_different_things_are_found_out() {
    let (_, location) = in_memory();
    run_threads(3, |world| {
        let mut file = Writer::create(&location, world, &Options::new())?;
        file.set_attribute(file.root(), "a", Value::scalar(world.rank() as u8 / 2))?;
        assert!(file.commit().unwrap_err().cause().contains("ranks 0 and 2"));
        file.rollback();
        file.close()
    })
    .unwrap();
}

#[test]
fn a_failure_of_any_call_leaves_whole_steps_and_a_way_on() {
    for options in
        [WriteOptions::new().with_checksums(true), WriteOptions::new().with_compression(1)]
    {
        let (files, location) = in_memory();
        let mut file = create(&location, options);
        let heat = series(&mut file, "heat", 700);
        add_steps(&mut file, heat, 500, 0..1);
        file.close().unwrap();

        let step = |file: &mut Writer| {
            let first = file.extend(heat, 500)?;
            file.write(heat, first, &Array::from(ramp(first..first + 500)))?;
            file.commit()
        };
        for call in 0.. {
            let recorder = Recorder::starting_from(&files);
            let mut file = resume(&recorder.location("a.h5"), options);
            recorder.fail_call(recorder.calls() + call, Outage::Lasting);
            let Some(error) = (0..3).find_map(|_| step(&mut file).err()) else {
                assert!(call > 10);
                break;
            };
            assert_eq!((error.kind(), error.file()), (ErrorKind::StorageFull, Some("a.h5")));
            recorder.repair();
            let held = read(&recorder.files().location("a.h5"), "heat").len() as u64;
            file.rollback();
            if let Err(error) = step(&mut file) {
                assert!(error.cause().contains("resume"), "{error}");
                step(&mut resume(&recorder.location("a.h5"), options)).unwrap();
            }
            assert_eq!(read(&recorder.files().location("a.h5"), "heat"), ramp(0..held + 500));
        }
    }
}

//! What is stored, and what is not stored twice: through many steps, and through restarts.

use meshscribe_comm::{Serial, run_threads};
use meshscribe_faults::Recorder;
use meshscribe_io::{Backend, Location, Result, WriteOptions};
use meshscribe_mesh::Points;
use meshscribe_vtkhdf::Association::{Cell, Point};
use meshscribe_vtkhdf::{Options, Reader, Structure, Tuples, Writer};

use crate::cases::{self, Mode};
use crate::scene;
use crate::support::*;

/// The set-up that a run repeats when it restarts, and then its steps.
fn run(mut writer: Writer<'_>, material: i32, steps: std::ops::Range<u32>) -> Result<()> {
    let block = writer.write_mesh(&plate())?;
    writer.write_cell_data(block, "material", 1, &[material; 2])?;
    writer.write_field_data("gravity", &[9.8], Tuples::Scalars)?;
    let heat = writer.point_field::<f64>(block, "heat", 1)?;
    for time in steps.map(f64::from) {
        writer.step(time)?.write(&heat, &[time; 4])?;
    }
    writer.close()
}

fn resume(file: &Location, keep: Option<usize>) -> Result<Writer<'static>> {
    Writer::resume(file, &Serial, &Options::new(), keep)
}

#[test]
fn a_hundred_steps_store_one_mesh_also_across_a_restart() {
    let file = new_file();
    run(create(&file), 1, 0..70).unwrap();
    run(resume(&file, Some(50)).unwrap(), 1, 50..100).unwrap();
    assert_eq!(times(&file), (0..100).map(f64::from).collect::<Vec<_>>());
    let stored = [
        "Points",
        "Connectivity",
        "NumberOfCells",
        "CellData/material",
        "FieldData/gravity",
        "PointData/heat",
    ];
    assert_eq!(stored.map(|path| dataset(&file, path).shape()[0]), [4, 6, 1, 2, 1, 400]);
}

#[test]
fn a_moving_mesh_stores_its_cells_and_static_arrays_once() {
    let (file, mut writer, block) = start();
    writer.write_point_data(block, "mass", 1, &[1, 2, 3, 4]).unwrap();
    for time in [0.0, 1.0, 2.0] {
        writer
            .step(time)
            .unwrap()
            .move_points(block, &Points::interleaved(3, &XYZ.map(|x| x + time)))
            .unwrap();
    }
    writer.close().unwrap();
    assert_eq!(
        ["Points", "Connectivity", "PointData/mass"].map(|path| dataset(&file, path).shape()[0]),
        [12, 6, 4]
    );
    let reader = Reader::open(&file).unwrap();
    let [first, last] = [0, 2].map(|step| reader.blocks()[0].mesh_version(step).unwrap());
    assert!(first != last && first.has_cells_of(&last));
}

#[test]
fn equal_tables_are_one_dataset_until_they_differ() {
    let file = new_file();
    let run = |mut writer: Writer<'_>, steps: std::ops::Range<u32>, skipped: u32| {
        let block = writer.write_mesh(&plate()).unwrap();
        let fields = ["a", "b"].map(|name| writer.point_field::<u32>(block, name, 1).unwrap());
        for number in steps {
            let mut step = writer.step(number.into()).unwrap();
            for field in &fields[usize::from(number == skipped)..] {
                step.write(field, &[number; 4]).unwrap();
            }
        }
        writer.close().unwrap();
    };
    let table = |name| dataset(&file, &format!("Steps/{name}"));
    let offsets = || ["PointDataOffsets/a", "PointDataOffsets/b"].map(table);
    let rows = || offsets().map(|table| table.read_array().unwrap().into_vec::<i64>().unwrap());

    run(create(&file), 0..6, 9);
    assert_eq!(table("PointOffsets").address(), table("CellOffsets").address());
    run(resume(&file, Some(3)).unwrap(), 3..4, 9);
    assert_eq!(offsets()[0].address(), offsets()[1].address());
    run(resume(&file, None).unwrap(), 4..6, 4);
    assert_eq!(rows(), [[0, 4, 8, 12, 12, 16], [0, 4, 8, 12, 16, 20]]);
    run(resume(&file, Some(1)).unwrap(), 1..3, 1);
    assert_eq!(rows(), [[0, 0, 4], [0, 4, 8]]);
    assert_eq!(times(&file), [0.0, 1.0, 2.0]);
}

#[test]
fn step_ten_thousand_costs_what_step_ten_does() {
    let recorder = Recorder::new();
    let mut writer = create(&recorder.location(FILE));
    let block = writer.write_mesh(&plate()).unwrap();
    let heat = writer.point_field::<f64>(block, "heat", 1).unwrap();
    let mut costs = Vec::new();
    for time in (0..10_010).map(f64::from) {
        let before = [recorder.calls(), recorder.bytes_written()];
        let mut step = writer.step(time).unwrap();
        step.write(&heat, &[time; 4]).unwrap();
        step.commit().unwrap();
        costs.push([recorder.calls() - before[0], recorder.bytes_written() - before[1]]);
    }
    for measure in 0..2 {
        let [early, late] = [5, 9_995]
            .map(|first| costs[first..first + 10].iter().map(|cost| cost[measure]).sum::<usize>());
        assert!(late <= 2 * early, "{late} against {early}");
    }
}

#[test]
fn a_restart_can_keep_all_some_or_no_steps() {
    for (keep, kept) in [(None, 3), (Some(4), 3), (Some(2), 2), (Some(1), 1), (Some(0), 0)] {
        let file = new_file();
        run(create(&file), 1, 0..3).unwrap();
        let writer = resume(&file, keep).unwrap();
        assert_eq!(writer.times(), &[0.0, 1.0, 2.0][..kept]);
        run(writer, 2, 10..12).unwrap();
        assert_eq!(times(&file), [&[0.0, 1.0, 2.0][..kept], &[10.0, 11.0]].concat());
        assert_eq!(values(&file, Point, "heat", kept), [10.0; 4]);
        let materials: Vec<f64> =
            (0..kept + 2).map(|step| values(&file, Cell, "material", step)[0]).collect();
        assert_eq!(materials, [vec![1.0; kept], vec![2.0; 2]].concat());
    }
}

#[test]
fn a_restart_must_match_its_file() {
    let file = new_file();
    run(create(&file), 1, 0..2).unwrap();
    let before = scene::read(&file);
    refused(
        Writer::resume(&file, &Serial, &Options::new().with_structure(Structure::MultiBlock), None),
        "structure",
    );
    let mut writer = resume(&file, None).unwrap();
    let block = writer.write_mesh(&plate()).unwrap();
    refused(writer.point_field::<f32>(block, "heat", 1), "the file has it as f64");
    refused(writer.point_field::<f64>(block, "other", 1), "before the first step");
    refused(writer.step(1.0), "is not after");
    writer.close().unwrap();

    // Other ranks store the mesh again, and what they do not write again cannot repeat.
    let outcome = run_threads(2, |world| {
        let mut writer = Writer::resume(&file, world, &Options::new(), None)?;
        writer.write_mesh(&plate())?;
        writer.step(2.0)?.commit()
    });
    refused(outcome, "not written for the new mesh");
    assert_eq!(scene::read(&file), before);
}

#[test]
fn a_kill_at_any_write_leaves_whole_steps() {
    let restarted = cases::all().into_iter().filter(|case| case.restart == Some((1, 1, 3)));
    let is_typical = |case: &cases::Case| {
        matches!(
            (case.class, case.mode),
            (cases::Class::Structured([5, ..]), Mode::Moving)
                | (cases::Class::Polyhedra, Mode::Changing)
        )
    };
    let typical: Vec<_> = restarted.filter(is_typical).collect();
    assert_eq!(typical.len(), 2);
    for case in typical {
        let (recorder, expected) =
            (Recorder::new(), cases::Case { restart: None, ..case }.expected());
        case.write(&recorder.location(FILE)).unwrap();
        let mut counts = Vec::new();
        for file in recorder
            .kills()
            .step_by(3)
            .map(|crash| crash.files.location(FILE))
            .filter(Location::exists)
        {
            let steps = times(&file).len();
            if steps > 0 {
                scene::assert_same(&scene::read(&file), &expected[..steps], &case);
            }
            counts.push(steps);
        }
        counts.dedup();
        assert_eq!(counts[..7], [0, 1, 2, 3, 4, 1, 2], "{case:?}");
    }
}

#[test]
fn both_back_ends_give_the_same_bytes() {
    let folder = tempfile::tempdir().unwrap();
    let [mapped, positional] = [Backend::Map, Backend::Positional].map(|backend| {
        let file = Location::from(folder.path().join(FILE));
        let options = Options::from(WriteOptions::new().with_backend(backend));
        run_threads(3, |world| run(Writer::create(&file, world, &options)?, 1, 0..3)).unwrap();
        bytes(&file)
    });
    assert!(mapped == positional);
}

#[test]
fn compression_reaches_the_arrays() {
    let case = cases::all().into_iter().find(|case| case.compressed).unwrap();
    let [packed, plain] = [true, false].map(|compressed| {
        let file = new_file();
        cases::Case { compressed, ..case }.write(&file).unwrap();
        assert_eq!(dataset(&file, "PointData/velocity").filters().is_empty(), !compressed);
        bytes(&file).len()
    });
    assert!(packed < plain, "{packed} against {plain}");
}

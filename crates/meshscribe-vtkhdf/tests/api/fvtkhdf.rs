//! Each rule of fVTKHDF's `vtkhdf_ug_file`, in this crate's terms.

use std::sync::atomic::{AtomicBool, Ordering};

use meshscribe_comm::{run_threads, run_threads_each};
use meshscribe_io::{ArrayMut, ErrorKind, Result, ScalarType, Values};
use meshscribe_mesh::{Cells, Points, Shape};
use meshscribe_vtkhdf::Association::{Cell, Point};
use meshscribe_vtkhdf::{Grid, GridKind, Options, Reader, Tuples, Writer};

use crate::scene::cell_list;
use crate::support::*;

#[test]
fn a_file_is_static_unless_it_has_steps() {
    let (file, writer, _) = start();
    writer.close().unwrap();
    let reader = Reader::open(&file).unwrap();
    assert_eq!((reader.blocks()[0].kind(), reader.times()), (GridKind::Unstructured, &[][..]));
}

#[test]
fn all_ranks_get_the_same_error_from_create() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("missing").join(FILE);
    let outcomes =
        run_threads_each(3, |world| Writer::create(&path, world, &Options::new()).map(drop));
    assert_eq!(outcomes[0].as_ref().unwrap_err().kind(), ErrorKind::NotFound);
    assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]));
}

#[test]
fn ranks_must_make_the_same_calls_with_the_same_arguments() {
    for difference in 0..4 {
        let file = new_file();
        let outcomes = run_threads_each(3, |world| {
            let mut writer = Writer::create(&file, world, &Options::new())?;
            let block = writer.write_mesh(&plate())?;
            match (world.rank(), difference) {
                (2, 0) => writer.point_field::<f64>(block, "other", 1).map(drop),
                (2, 1) => writer.point_field::<f32>(block, "heat", 1).map(drop),
                (2, 2) => writer.point_field::<f64>(block, "heat", 3).map(drop),
                (2, _) => writer.step(0.0).map(drop),
                _ => writer.point_field::<f64>(block, "heat", 1).map(drop),
            }
        });
        fails(outcomes[0].clone(), ErrorKind::Communication, "rank 2");
        assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]));
    }
}

#[test]
fn dropping_a_writer_is_no_close() {
    let (file, mut writer, _) = start();
    writer.step(0.0).unwrap().commit().unwrap();
    writer.step(1.0).unwrap();
    drop(writer);
    assert_eq!(times(&file), [0.0]);
}

#[test]
fn flush_shows_what_has_been_written() {
    let (file, mut writer, block) = start();
    writer.write_cell_data(block, "area", 1, &[0.5, 0.5]).unwrap();
    writer.point_field::<f64>(block, "later", 1).unwrap();
    assert!(!file.exists());
    writer.flush().unwrap();
    assert_eq!(values(&file, Cell, "area", 0), [0.5, 0.5]);
    assert_eq!(Reader::open(&file).unwrap().blocks()[0].arrays().len(), 1);
}

#[test]
fn each_rank_writes_its_portion_of_the_mesh_as_a_partition() {
    let file = new_file();
    run_threads(3, |world| {
        let mut writer = Writer::create(&file, world, &Options::new())?;
        writer.write_mesh(&over_plate(Cells::uniform(
            Shape::TRIANGLE,
            &TRIANGLES[..3 * world.rank()],
        )))?;
        writer.close()
    })
    .unwrap();
    assert_eq!(dataset(&file, "NumberOfCells").read::<i64>().unwrap(), [0, 1, 2]);
    assert_eq!(dataset(&file, "Offsets").read::<i64>().unwrap(), [0, 0, 3, 0, 3, 6]);
}

#[test]
fn points_are_single_or_double_and_always_three_dimensional() {
    let cases = [
        (Points::interleaved(2, &[1.0_f32, 2.0]), ScalarType::F32, [1.0, 2.0, 0.0]),
        (Points::split([&[4.0_f64]]), ScalarType::F64, [4.0, 0.0, 0.0]),
    ];
    for (points, scalar_type, expected) in cases {
        let file = new_file();
        let mut writer = create(&file);
        writer
            .write_mesh(&Grid::unstructured(points, Cells::uniform(Shape::VERTEX, &[0])))
            .unwrap();
        writer.close().unwrap();
        let stored = dataset(&file, "Points").read_array().unwrap();
        assert_eq!(
            (stored.scalar_type(), stored.into_vec::<f64>().unwrap()),
            (scalar_type, expected.to_vec())
        );
    }
}

#[test]
fn topology_is_csr_of_either_width_from_zero_or_one() {
    const SHAPES: &[Shape] = &[Shape::TRIANGLE, Shape::LINE];
    let grids = [
        (over_plate(Cells::mixed(SHAPES, &[0_i32, 3, 5], &[0_i32, 1, 2, 2, 3])), ScalarType::I32),
        (
            over_plate(Cells::mixed(SHAPES, &[1_i32, 4, 6], &[1_i32, 2, 3, 3, 4]))
                .with_one_based_indices(),
            ScalarType::I32,
        ),
        (
            over_plate(Cells::mixed(SHAPES, &[1_i64, 4, 6], &[1_i64, 2, 3, 3, 4]))
                .with_one_based_indices(),
            ScalarType::I64,
        ),
    ];
    for (grid, width) in grids {
        let file = new_file();
        let mut writer = create(&file);
        writer.write_mesh(&grid).unwrap();
        writer.close().unwrap();
        assert_eq!(dataset(&file, "Offsets").read::<i64>().unwrap(), [0, 3, 5]);
        assert_eq!(dataset(&file, "Connectivity").read::<i64>().unwrap(), [0, 1, 2, 2, 3]);
        assert_eq!(dataset(&file, "Connectivity").datatype().scalar_type(), Some(width));
        assert_eq!(dataset(&file, "Types").read_array().unwrap(), vec![5_u8, 3].into());
    }
}

#[test]
fn polyhedra_can_count_from_one_too() {
    let faces = meshscribe_mesh::Faces {
        cell_offsets: (&[1, 5]).into(),
        cell_faces: (&[4, 3, 2, 1]).into(),
        face_offsets: (&[1, 4, 7, 10, 13]).into(),
        face_nodes: (&[1, 2, 4, 2, 3, 4, 1, 4, 3, 1, 3, 2]).into(),
    };
    let (shapes, faces) = (vec![Shape::POLYHEDRON].into(), Some(Box::new(faces)));
    let cells = Cells::Mixed {
        shapes,
        offsets: (&[1, 5]).into(),
        connectivity: (&[1, 2, 3, 4]).into(),
        faces,
    };
    let file = new_file();
    let mut writer = create(&file);
    writer.write_mesh(&over_plate(cells).with_one_based_indices()).unwrap();
    writer.close().unwrap();
    let cells = Reader::open(&file).unwrap().blocks()[0].partitions(0).unwrap()[0].cells().unwrap();
    assert_eq!(cell_list(&cells)[0].faces, [[0, 2, 1], [0, 3, 2], [1, 2, 3], [0, 1, 3]]);
}

#[test]
fn offsets_have_one_entry_more_than_cells_and_end_after_the_connectivity() {
    let mut writer = create(&new_file());
    let triangle = |offsets: &'static [i32]| {
        over_plate(Cells::mixed(vec![Shape::TRIANGLE], offsets, &[1, 2, 3, 4]))
            .with_one_based_indices()
    };
    refused(writer.write_mesh(&triangle(&[1, 4, 5])), "offsets");
    refused(writer.write_mesh(&triangle(&[1, 4])), "offsets");
    refused(writer.write_mesh(&triangle(&[0, 3])), "offsets");
}

#[test]
fn static_arrays_are_scalars_or_vectors_and_belong_to_no_step() {
    let (file, mut writer, block) = start();
    writer.write_point_data(block, "position", 3, &XYZ).unwrap();
    for time in 0..3 {
        writer.step(time.into()).unwrap().commit().unwrap();
    }
    writer.write_cell_data(block, "late", 1, &[7, 8]).unwrap();
    writer.step(3.0).unwrap().commit().unwrap();
    writer.close().unwrap();
    for step in 0..4 {
        assert_eq!(values(&file, Point, "position", step), XYZ);
        assert_eq!(values(&file, Cell, "late", step), [7.0, 8.0]);
    }
    assert_eq!(dataset(&file, "PointData/position").shape(), [4, 3]);
    assert_eq!(dataset(&file, "CellData/late").shape(), [2]);
}

#[test]
fn an_array_has_a_tuple_for_each_point_or_cell() {
    let (_, mut writer, block) = start();
    refused(
        writer.write_point_data(block, "heat", 1, &[1.0; 2]),
        "2 values were given for 4 points",
    );
    refused(writer.write_cell_data(block, "heat", 3, &[1.0; 4]), "cell array \"heat\"");
    let field = writer.cell_field::<f64>(block, "flux", 3).unwrap();
    refused(writer.step(0.0).unwrap().write(&field, &[1.0; 2]), "2 cells with 3 components");
}

#[test]
fn names_are_normalised_and_made_unique_within_their_namespace() {
    let given = ["  padded ", "", "a/b.c d", "heat", "heat", "a_b c.d", "heat_1", " ", "\u{3b8}"];
    let shown = [
        "padded",
        "unnamed",
        "a_b_c_d",
        "heat",
        "heat_1",
        "a_b_c_d_1",
        "heat_1_1",
        "unnamed_1",
        "\u{3b8}",
    ];
    let (file, mut writer, block) = start();
    let mut fields = Vec::new();
    for name in given {
        writer.write_point_data(block, name, 1, &[0; 4]).unwrap();
        fields.push(writer.cell_field::<i32>(block, name, 1).unwrap());
        writer.write_field_data(name, &[0], Tuples::Scalars).unwrap();
    }
    let mut step = writer.step(0.0).unwrap();
    fields.iter().for_each(|field| step.write(field, &[0; 2]).unwrap());
    writer.close().unwrap();

    let (reader, expected) =
        (Reader::open(&file).unwrap(), given.into_iter().zip(shown).collect::<Vec<_>>());
    let arrays: Vec<_> = reader.blocks()[0]
        .arrays()
        .iter()
        .map(|array| (array.name(), array.stored_name()))
        .collect();
    assert_eq!(arrays, [&expected[..], &expected[..]].concat());
    let field_data: Vec<_> =
        reader.field_data().iter().map(|array| (array.name(), array.stored_name())).collect();
    assert_eq!(field_data, expected);
    let attribute = dataset(&file, "PointData/a_b_c_d").attribute("Name").unwrap().unwrap();
    assert_eq!(attribute.string().unwrap(), "a/b.c d");
}

#[test]
fn registration_fixes_the_type_and_components() {
    let (file, mut writer, block) = start();
    let stress = writer.cell_field::<f32>(block, "stress", 9).unwrap();
    let count = writer.point_field::<i64>(block, "count", 1).unwrap();
    let mut step = writer.step(0.0).unwrap();
    step.write(&stress, &[0.5; 18]).unwrap();
    step.write(&count, &[1, 2, 3, 4]).unwrap();
    writer.close().unwrap();
    let facts = |path| {
        (
            dataset(&file, path).datatype().scalar_type().unwrap(),
            dataset(&file, path).shape().to_vec(),
        )
    };
    assert_eq!(facts("CellData/stress"), (ScalarType::F32, vec![2, 9]));
    assert_eq!(facts("PointData/count"), (ScalarType::I64, vec![4]));
}

#[test]
fn registration_ends_with_the_first_step() {
    let (_, mut writer, block) = start();
    writer.step(0.0).unwrap();
    refused(writer.point_field::<f64>(block, "late", 1), "before the first step");
    refused(writer.cell_field::<f64>(block, "late", 1), "before the first step");
    refused(writer.field_data::<f64>("late"), "before the first step");
}

#[test]
fn temporal_arrays_are_written_only_in_a_step() {
    refused(start().1.current_step(), "no step is open");
}

#[test]
fn the_first_step_writes_every_array() {
    let (file, mut writer, block) = start();
    writer.cell_field::<f64>(block, "heat", 1).unwrap();
    refused(writer.step(0.0).unwrap().commit(), "\"heat\": it was not written");
    writer.step(0.0).unwrap();
    refused(writer.close(), "\"heat\": it was not written");
    assert_eq!(times(&file), []);
}

#[test]
fn an_omitted_array_repeats_without_being_stored_again() {
    let (file, mut writer, block) = start();
    let heat = writer.cell_field::<f64>(block, "heat", 1).unwrap();
    for (time, written) in [(0.0, true), (1.0, false), (2.0, true), (3.0, false)] {
        let mut step = writer.step(time).unwrap();
        if written {
            step.write(&heat, &[time, 9.0]).unwrap();
        }
        step.commit().unwrap();
    }
    let firsts: Vec<f64> = (0..4).map(|step| values(&file, Cell, "heat", step)[0]).collect();
    assert_eq!(firsts, [0.0, 0.0, 2.0, 2.0]);
    assert_eq!(dataset(&file, "CellData/heat").shape(), [4]);
}

#[test]
fn a_second_write_in_a_step_is_an_error() {
    let (file, mut writer, block) = start();
    let heat = writer.cell_field::<f64>(block, "heat", 1).unwrap();
    let energy = writer.field_data::<f64>("energy").unwrap();
    let mut step = writer.step(0.0).unwrap();
    step.write(&heat, &[1.0, 2.0]).unwrap();
    step.write_field_data(&energy, &[1.0], Tuples::Scalars).unwrap();
    refused(step.write(&heat, &[3.0, 4.0]), "written in step 0 already");
    refused(step.write_field_data(&energy, &[2.0], Tuples::Scalars), "written in step 0 already");
    step.commit().unwrap();
    assert_eq!(values(&file, Cell, "heat", 0), [1.0, 2.0]);
}

#[test]
fn a_step_is_finalised_by_its_commit_the_next_step_or_the_close() {
    let (file, mut writer, _) = start();
    let step = writer.step(0.0).unwrap();
    assert_eq!(times(&file), []);
    step.commit().unwrap();
    writer.step(1.0).unwrap();
    assert_eq!(times(&file), [0.0]);
    writer.step(2.0).unwrap();
    assert_eq!(times(&file), [0.0, 1.0]);
    writer.close().unwrap();
    assert_eq!(times(&file), [0.0, 1.0, 2.0]);
}

#[test]
fn field_data_is_a_scalar_a_list_a_vector_or_a_table_of_any_number_type() {
    let file = new_file();
    let mut writer = create(&file);
    writer.write_field_data("scalar", &[1_i32], Tuples::Scalars).unwrap();
    writer.write_field_data("list", &[1_i64, 2, 3], Tuples::default()).unwrap();
    writer.write_field_data("vector", &[1.0_f32, 2.0, 3.0], Tuples::AsVector).unwrap();
    writer.write_field_data("table", &[1.0_f64; 6], Tuples::Of(2)).unwrap();
    refused(writer.write_field_data("ragged", &[1.0; 5], Tuples::Of(2)), "do not divide");
    writer.write_mesh(&plate()).unwrap();
    writer.close().unwrap();
    let reader = Reader::open(&file).unwrap();
    let found: Vec<_> = reader
        .field_data()
        .iter()
        .map(|array| (array.scalar_type().unwrap(), array.shape(0).unwrap()))
        .collect();
    use ScalarType::{F32, F64, I32, I64};
    assert_eq!(found, [(I32, [1, 1]), (I64, [3, 1]), (F32, [1, 3]), (F64, [3, 2])]);
}

/// Values that record whether they were looked at.
struct Watched<'a>(f64, &'a AtomicBool);

impl Values for Watched<'_> {
    fn scalar_type(&self) -> ScalarType {
        ScalarType::F64
    }

    fn len(&self) -> usize {
        2
    }

    fn fill(&self, _: usize, out: ArrayMut<'_>) -> Result<()> {
        self.1.store(true, Ordering::Relaxed);
        out.into_slice().unwrap().fill(self.0);
        Ok(())
    }
}

#[test]
fn only_rank_zero_contributes_field_data() {
    let file = new_file();
    let looked_at = run_threads(3, |world| {
        let (own, looked_at) = (world.rank() as f64 + 1.0, AtomicBool::new(false));
        let mut writer = Writer::create(&file, world, &Options::new())?;
        writer.write_mesh(&plate())?;
        writer.write_field_data("fixed", &[own], Tuples::Scalars)?;
        let energy = writer.field_data::<f64>("energy")?;
        writer.step(0.0)?.write_field_values(
            &energy,
            &Watched(own, &looked_at),
            Tuples::AsVector,
        )?;
        writer.close().map(|()| looked_at.into_inner())
    });
    assert_eq!(looked_at.unwrap(), [true, false, false]);
    assert_eq!(field_values(&file, "fixed", 0), (1, vec![1.0]));
    assert_eq!(field_values(&file, "energy", 0), (2, vec![1.0, 1.0]));
}

#[test]
fn all_ranks_pass_field_data_of_one_shape() {
    let file = new_file();
    let outcome = run_threads(2, |world| {
        let mut writer = Writer::create(&file, world, &Options::new())?;
        writer.write_field_data("list", &[0.0; 2][..=world.rank()], Tuples::Scalars)
    });
    fails(outcome, ErrorKind::Communication, "rank 1");
}

#[test]
fn temporal_field_data_starts_empty_changes_shape_and_repeats() {
    let (file, mut writer, _) = start();
    let probes = writer.field_data::<i32>("probes").unwrap();
    let written: [Option<(&[i32], Tuples)>; 6] = [
        None,
        Some((&[1, 2], Tuples::Scalars)),
        Some((&[3, 4, 5], Tuples::AsVector)),
        None,
        Some((&[6, 7, 8, 9], Tuples::Of(2))),
        Some((&[], Tuples::Scalars)),
    ];
    for (time, written) in written.into_iter().enumerate() {
        let mut step = writer.step(time as f64).unwrap();
        written
            .iter()
            .for_each(|(values, tuples)| step.write_field_data(&probes, values, *tuples).unwrap());
    }
    writer.close().unwrap();
    let found: Vec<_> = (0..6).map(|step| field_values(&file, "probes", step)).collect();
    let vector = (3, vec![3.0, 4.0, 5.0]);
    assert_eq!(
        found,
        [
            (1, vec![]),
            (1, vec![1.0, 2.0]),
            vector.clone(),
            vector,
            (2, vec![6.0, 7.0, 8.0, 9.0]),
            (1, vec![])
        ]
    );
    assert_eq!(dataset(&file, "FieldData/probes").shape()[0], 5);
}

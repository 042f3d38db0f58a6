//! Mistakes of a caller: each is an error, and the file stays as it was.

use meshscribe_comm::{Serial, run_threads_each};
use meshscribe_io::ErrorKind;
use meshscribe_mesh::{Cells, Points, Shape};
use meshscribe_vtkhdf::Association::Cell;
use meshscribe_vtkhdf::{GHOST_ARRAY, Grid, Options, Reader, Role, Structure, Tuples, Writer};

use crate::scene;
use crate::support::*;

fn bad_grids() -> Vec<(Grid<'static>, &'static str)> {
    let two = || vec![Shape::TRIANGLE; 2];
    vec![
        (
            over_plate(Cells::mixed(vec![Shape::POLYGON; 3], &[0, 6, 3, 6], &TRIANGLES)),
            "fall from 6 to 3",
        ),
        (over_plate(Cells::mixed(two(), &[0, 3, 6], &[0, 1, 2, 0, 2, 4])), "index 4 at position 5"),
        (over_plate(Cells::uniform(Shape::TRIANGLE, &[0, 1, -1])), "index -1"),
        (plate().with_one_based_indices(), "index 0 at position 0"),
        (over_plate(Cells::mixed(two(), &[0, 4, 6], &TRIANGLES)), "a triangle cannot have 4 nodes"),
        (over_plate(Cells::uniform(Shape::QUAD, &TRIANGLES)), "do not divide"),
        (over_plate(Cells::uniform(Shape::VERTEX, &[0.5])), "integers"),
        (
            Grid::unstructured(
                Points::interleaved(3, &XYZ[..4]),
                Cells::uniform(Shape::VERTEX, &[0]),
            ),
            "do not divide",
        ),
        (plate().with_extent([0..1, 0..1, 0..1]), "has no extent"),
    ]
}

#[test]
fn a_bad_mesh_leaves_an_older_file_and_can_be_corrected() {
    let (file, writer, _) = start();
    writer.close().unwrap();
    let (old, mut writer) = (bytes(&file), create(&file));
    for (grid, words) in bad_grids() {
        refused(writer.write_mesh(&grid), words);
    }
    refused(writer.close(), "no mesh");
    assert!(bytes(&file) == old);

    let mut writer =
        Writer::create(&file, &Serial, &Options::new().with_structure(Structure::MultiBlock))
            .unwrap();
    for (grid, words) in bad_grids() {
        refused(writer.add_block(&["parts", "plate"], &grid), words);
    }
    writer.add_block(&["plate"], &plate()).unwrap();
    writer.close().unwrap();
    let reader = Reader::open(&file).unwrap();
    assert_eq!(
        (reader.blocks().len(), reader.assembly().len(), reader.check()),
        (1, 1, Vec::new())
    );
}

#[test]
fn a_bad_step_leaves_the_committed_ones_and_can_be_written_again() {
    for committed in 0..3_u8 {
        let (file, mut writer, block) = start();
        let heat = writer.cell_field::<f64>(block, "heat", 1).unwrap();
        for time in 0..committed {
            writer.step(time.into()).unwrap().write(&heat, &[time.into(); 2]).unwrap();
        }
        writer.flush().unwrap();
        let before = scene::read(&file);
        for (grid, words) in bad_grids() {
            refused(writer.step(5.0).unwrap().replace_mesh(block, &grid), words);
        }
        let mut step = writer.step(5.0).unwrap();
        step.write(&heat, &[1.0; 2]).unwrap();
        refused(step.move_points(block, &Points::interleaved(3, &XYZ[..9])), "4 points");
        writer.flush().unwrap();
        assert_eq!(scene::read(&file), before);

        writer.step(5.0).unwrap().write(&heat, &[8.0, 9.0]).unwrap();
        writer.close().unwrap();
        assert_eq!(times(&file).len(), committed as usize + 1);
        assert_eq!(values(&file, Cell, "heat", committed as usize), [8.0, 9.0]);
        assert_eq!(dataset(&file, "Connectivity").len(), 6);
    }
}

#[test]
fn a_failure_while_storing_ends_the_step() {
    let (file, mut writer, block) = start();
    let count = writer.cell_field::<u8>(block, "count", 1).unwrap();
    let mut step = writer.step(0.0).unwrap();
    fails(
        step.write_values(&count, &meshscribe_io::Array::from(&[1, 256])),
        ErrorKind::OutOfRange,
        "256",
    );
    refused(step.write(&count, &[1, 2]), "ended this step");
    refused(step.commit(), "ended this step");
    writer.close().unwrap();
    assert_eq!(times(&file), []);
}

#[test]
fn a_bad_index_on_one_rank_is_the_error_of_all() {
    let file = new_file();
    let outcomes = run_threads_each(3, |world| {
        let nodes = [0, 1, if world.rank() == 1 { 9 } else { 2 }];
        let mut writer = Writer::create(&file, world, &Options::new())?;
        let error =
            writer.write_mesh(&over_plate(Cells::uniform(Shape::TRIANGLE, &nodes))).unwrap_err();
        writer.write_mesh(&plate())?;
        writer.close().and(Err::<(), _>(error))
    });
    assert_eq!(refused(outcomes[0].clone(), "index 9").rank(), Some(1));
    assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]));
    assert_eq!(scene::read(&file)[0].cells.len(), 6);
}

#[test]
fn times_must_increase() {
    let (file, mut writer, _) = start();
    refused(writer.step(f64::NAN), "not a time");
    writer.step(1.0).unwrap();
    for time in [1.0, 0.5] {
        refused(writer.step(time), "is not after");
    }
    writer.close().unwrap();
    assert_eq!(times(&file), [1.0]);
}

#[test]
fn handles_of_another_file_are_refused() {
    let ((_, mut writer, block), (_, mut other, other_block)) = (start(), start());
    writer.cell_field::<f64>(block, "heat", 1).unwrap();
    writer.field_data::<f64>("energy").unwrap();
    let heat = other.cell_field::<f64>(other_block, "heat", 1).unwrap();
    let energy = other.field_data::<f64>("energy").unwrap();
    refused(writer.cell_field::<f64>(other_block, "flux", 1), "another file");
    refused(writer.set_role(&heat, Role::Scalars), "another file");
    let mut step = writer.step(0.0).unwrap();
    refused(step.write(&heat, &[0.0; 2]), "another file");
    refused(step.write_field_data(&energy, &[0.0], Tuples::Scalars), "another file");
    refused(step.replace_mesh(other_block, &plate()), "another file");
}

#[test]
fn calls_out_of_order_are_refused() {
    let mut writer = create(&new_file());
    refused(writer.step(0.0), "no mesh");
    refused(writer.flush(), "no mesh");
    refused(writer.add_block(&["plate"], &plate()), "composite");
    let block = writer.write_mesh(&plate()).unwrap();
    refused(writer.write_mesh(&plate()), "written already");
    let heat = writer.cell_field::<f64>(block, "heat", 1).unwrap();
    let mut step = writer.step(0.0).unwrap();
    step.write(&heat, &[0.0; 2]).unwrap();
    refused(step.replace_mesh(block, &plate()), "must come before");
    step.commit().unwrap();
    let mut step = writer.step(1.0).unwrap();
    step.replace_mesh(block, &plate()).unwrap();
    refused(step.commit(), "not written for the new mesh");
    let mut step = writer.step(1.0).unwrap();
    step.replace_mesh(block, &plate()).unwrap();
    step.write(&heat, &[0.0; 2]).unwrap();
    refused(writer.write_cell_data(block, "late", 1, &[0; 2]), "a mesh that has changed");

    let mut writer =
        Writer::create(new_file(), &Serial, &Options::new().with_structure(Structure::Collection))
            .unwrap();
    refused(writer.write_mesh(&plate()), "add_block");
    refused(writer.add_block(&[], &plate()), "must end with");
    writer.step(0.0).unwrap();
    refused(writer.add_block(&["late"], &plate()), "after the first step");
}

#[test]
fn what_vtk_would_misread_is_refused() {
    let (_, mut writer, block) = start();
    refused(writer.write_cell_data(block, GHOST_ARRAY, 1, &[0_i32; 2]), "must be u8");
    refused(writer.cell_field::<f64>(block, "nothing", 0), "0 components");
    let [one, two] = ["one", "two"].map(|name| writer.point_field::<f64>(block, name, 2).unwrap());
    refused(writer.set_role(&one, Role::Vectors), "2 components");
    writer.set_role(&one, Role::TCoords).unwrap();
    refused(writer.set_role(&two, Role::TCoords), "\"one\" has the role");

    let mut writer = create(&new_file());
    let poly = |cells| Grid::poly_data(Points::interleaved(3, &XYZ), cells);
    refused(writer.write_mesh(&poly(Cells::uniform(Shape::TETRA, &[0, 1, 2, 3]))), "cannot hold");
    refused(
        writer.write_mesh(&poly(Cells::mixed(
            vec![Shape::LINE, Shape::VERTEX],
            &[0, 2, 3],
            &[0, 1, 2],
        ))),
        "out of order",
    );
    refused(writer.write_mesh(&Grid::image([3, 0, 3], [0.0; 3], [1.0; 3])), "cannot have");
}

#[test]
fn a_block_keeps_its_class_precision_and_lattice() {
    let mut writer =
        Writer::create(new_file(), &Serial, &Options::new().with_structure(Structure::MultiBlock))
            .unwrap();
    let vertex = Cells::uniform(Shape::VERTEX, &[0]);
    let dot = writer
        .add_block(&["dot"], &Grid::unstructured(Points::split([&[0.0_f32]]), vertex))
        .unwrap();
    let image = |size, origin| Grid::image([size, 2, 2], [origin; 3], [1.0; 3]);
    let cube = writer.add_block(&["cube"], &image(2, 0.0)).unwrap();
    let axes = writer.add_block(&["axes"], &Grid::rectilinear([&[0.0_f32]; 3])).unwrap();
    writer.step(-1.0).unwrap();
    let mut step = writer.step(0.0).unwrap();
    refused(step.replace_mesh(dot, &image(2, 0.0)), "class");
    refused(step.move_points(dot, &Points::split([&[0.1_f64]])), "cannot become f64");
    refused(step.replace_mesh(cube, &image(3, 0.0)), "dimensions");
    refused(step.replace_mesh(cube, &image(2, 1.0)), "origin");
    refused(step.move_points(cube, &Points::split([&[0.0]])), "no points to move");
    refused(step.replace_mesh(axes, &Grid::rectilinear([&[0.1_f64]; 3])), "cannot become f64");
}

#[test]
fn extents_must_tile_the_lattice() {
    // A gap, an overlap, a gap that an overlap makes up for in number, and too much.
    for (extents, words) in [
        ([0..3, 3..5], "exactly once"),
        ([0..4, 2..5], "exactly once"),
        ([0..3, 1..4], "exactly once"),
        ([0..3, 2..6], "passes"),
    ] {
        let file = new_file();
        let outcomes = run_threads_each(2, |world| {
            let grid = Grid::image([5, 2, 2], [0.0; 3], [1.0; 3]).with_extent([
                extents[world.rank()].clone(),
                0..2,
                0..2,
            ]);
            Writer::create(&file, world, &Options::new())?.write_mesh(&grid).map(drop)
        });
        assert_eq!(outcomes[0], outcomes[1]);
        refused(outcomes[0].clone(), words);
    }
}

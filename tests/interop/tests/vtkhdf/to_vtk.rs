//! Our files, in vtkHDFReader.

use std::process::Command;

use meshscribe_comm::{Serial, run_threads};
use meshscribe_mesh::{Cells, Points, Shape};
use meshscribe_vtkhdf::{
    GHOST_ARRAY, GHOST_DUPLICATE, Grid, Options, Role, Structure, Tuples, Writer,
};
use serde_json::json;

use crate::{cases, scene, vtk};

fn rod() -> Grid<'static> {
    Grid::unstructured(
        Points::split([&[0.0, 1.0, 2.0]]),
        Cells::uniform(Shape::LINE, &[0, 1, 1, 2]),
    )
}

#[test]
fn vtk_finds_the_values_of_every_class_and_mode() {
    let (folder, cases) = (tempfile::tempdir().unwrap(), cases::all());
    let files: Vec<_> =
        (0..cases.len()).map(|index| folder.path().join(format!("{index}.vtkhdf"))).collect();
    for (case, file) in cases.iter().zip(&files) {
        case.write(&file.into()).unwrap_or_else(|error| panic!("{case:?}: {error}"));
    }
    for ((case, file), view) in cases.iter().zip(&files).zip(vtk::view(&files)) {
        let times = Some(case.times()).filter(|times| times.len() > 1).unwrap_or_default();
        assert_eq!((&view["messages"], &view["times"]), (&json!(""), &json!(times)), "{case:?}");
        let expected = case.expected();
        scene::assert_same(&vtk::scenes(&view), &expected, case);
        scene::assert_same(&scene::read(file), &expected, case);
    }
    for file in files.iter().step_by(23) {
        meshscribe_interop::run(Command::new("h5dump").arg(file));
    }
}

#[test]
fn vtk_finds_roles_ghosts_names_and_trees() {
    let folder = tempfile::tempdir().unwrap();
    let files = ["roles", "multiblock", "collection", "unstarted"]
        .map(|name| folder.path().join(format!("{name}.vtkhdf")));
    run_threads(2, |world| {
        let mut writer = Writer::create(&files[0], world, &Options::new())?;
        let (block, rank) = (writer.write_mesh(&rod())?, world.rank() as i64);
        let ids = writer.write_point_data(block, "node id", 1, &[rank, rank + 1, rank + 2])?;
        writer.set_role(&ids, Role::GlobalIds)?;
        writer.write_point_data(block, GHOST_ARRAY, 1, &[0, 0, GHOST_DUPLICATE])?;
        writer.write_cell_data(block, GHOST_ARRAY, 1, &[GHOST_DUPLICATE * rank as u8, 0])?;
        let stress = writer.cell_field::<f32>(block, "stress/Pa", 6)?;
        writer.set_role(&stress, Role::Tensors)?;
        writer.write_field_data("Time", &[42.0], Tuples::Scalars)?;
        writer.step(0.0)?.write(&stress, &[0.0; 12])?;
        writer.step(1.0)?;
        writer.close()
    })
    .unwrap();
    for (file, structure) in
        [(&files[1], Structure::MultiBlock), (&files[2], Structure::Collection)]
    {
        let mut writer =
            Writer::create(file, &Serial, &Options::new().with_structure(structure)).unwrap();
        let first = writer.add_block(&["1st floor", "a/b", "left wall"], &rod()).unwrap();
        writer.add_block(&["1st floor", "Steps"], &rod()).unwrap();
        writer.link_block(&["xml", "again"], first).unwrap();
        writer.close().unwrap();
    }
    let mut writer = Writer::create(&files[3], &Serial, &Options::new()).unwrap();
    let block = writer.write_mesh(&rod()).unwrap();
    writer.point_field::<f64>(block, "heat", 1).unwrap();
    drop(writer.step(0.0));
    drop(writer);

    let views = vtk::view(&files);
    assert!(views.iter().all(|view| view["messages"] == ""), "{views:?}");
    let (step, piece) = (&views[0]["steps"][1], &views[0]["steps"][1]["pieces"][1]);
    assert_eq!(
        (&piece["point_roles"], &piece["cell_roles"]),
        (&json!({"GlobalIds": "node_id"}), &json!({"Tensors": "stress_Pa"}))
    );
    assert_eq!(
        (&piece["point_data"]["node_id"], &piece["ghosts"]),
        (&json!([1, [1, 2, 3]]), &json!([[0, 0, 1], [1, 0]]))
    );
    assert_eq!(step["field_data"], json!({"Time_1": [1, [42.0]]}));
    let paths: Vec<_> = views[1]["steps"][0]["pieces"]
        .as_array()
        .unwrap()
        .iter()
        .map(|piece| &piece["path"])
        .collect();
    assert_eq!(
        json!(paths),
        json!([["1st floor", "a_b", "left wall"], ["1st floor", "Steps"], ["xml", "again"]])
    );
    let holders = [
        "/assembly/_1st_floor/a_b/left_wall",
        "/assembly/_1st_floor/Steps",
        "/assembly/_xml/again",
    ];
    assert_eq!(json!(holders.map(|path| &views[2]["assembly"][path])), json!([[0], [1], [0]]));
    assert_eq!(
        views[3]["steps"][0]["pieces"][0]["cells"],
        json!([[3, [0, 1], []], [3, [1, 2], []]])
    );
}

use meshscribe_io::ErrorKind::{InvalidInput, NotFound, OutOfRange};
use meshscribe_io::{Array, Component, Result};
use meshscribe_silo::*;

use crate::{assert_fails, new_file, on_zones, square};

#[test]
fn wrong_objects_are_refused_and_leave_nothing_behind() -> Result<()> {
    let (mut file, location) = new_file();
    let mut stray = square(0.0);
    stray.zones.as_mut().unwrap().nodes = (&[0, 1, 2, 0, 2, 4]).into();
    assert_fails(
        file.put("mesh", &stray),
        InvalidInput,
        &["a.silo", "mesh", "node 4 at position 5"],
    );
    let mut wordy = square(0.0);
    wordy.options.labels[0] = "x".repeat(256);
    assert_fails(file.put("mesh", &wordy), InvalidInput, &["at most 255"]);
    assert_fails(file.put("a b", &square(0.0)), InvalidInput, &["cannot hold ' '"]);
    assert_fails(file.put(".silo/x", &square(0.0)), InvalidInput, &["for itself"]);

    file.put("mesh", &square(0.0))?;
    assert_fails(file.put("mesh", &square(0.0)), InvalidInput, &["already"]);
    assert_fails(file.put("v", &on_zones(&[1.0; 3])), InvalidInput, &["3 values", "2 zones"]);
    let huge = Variable::new("mesh", Support::Ucd, Centering::Zone, [&[1, u64::MAX]]);
    assert_fails(file.put("v", &huge), OutOfRange, &["18446744073709551615"]);
    let wide = Variable::new("mesh", Support::Ucd, Centering::Zone, [&[1, 2]; 17]);
    assert_fails(file.put("v", &wide), InvalidInput, &["at most 16"]);
    assert_fails(
        file.put("m", &Material::new("mesh", [1], &[1, 2])),
        InvalidInput,
        &["zone 1 holds material 2"],
    );
    let mut circular = Material::new("mesh", [1], &[1, -1]);
    circular.mixed = MixedZones::new(&[1, 1], &[0.5, 0.5], &[2, 1]);
    assert_fails(file.put("m", &circular), InvalidInput, &["used twice"]);
    let mut listed = Material::new("mesh", [1], &[1, 1]);
    listed.names = vec!["a;b".into()];
    assert_fails(file.put("m", &listed), InvalidInput, &["semicolon"]);
    assert_fails(
        file.put("s", &Species::new("m", [2], &[1, 3], &[0.5, 0.5])),
        InvalidInput,
        &["mass fraction 3"],
    );
    file.close()?;

    let file = Reader::open(location)?;
    let names: Vec<_> = file.walk()?.iter().map(|entry| entry.name().to_string()).collect();
    assert_eq!(names, ["_silolibinfo", "mesh", "mesh_zonelist"]);
    assert_eq!(file.check(), []);
    assert_fails(file.get::<Mesh>("msh"), NotFound, &["/msh", "[mesh, mesh_zonelist]"]);
    assert_fails(file.get::<Variable>("mesh"), InvalidInput, &["unstructured mesh"]);
    Ok(())
}

#[test]
fn empty_objects_keep_their_form() -> Result<()> {
    let (mut file, location) = new_file();
    file.put("mesh", &UcdMesh::new([&[0.0; 0]; 3], ZoneList::default()))?;
    file.put("quad", &QuadMesh::rectilinear([&[0.0; 0]; 2]))?;
    file.put("v", &Variable::new("mesh", Support::Ucd, Centering::Zone, [&[0_i16; 0]; 2]))?;
    file.close()?;
    let file = Reader::open(location)?;
    for (name, axes) in [("mesh", 3), ("quad", 2)] {
        let mesh: Mesh = file.get(name)?;
        assert_eq!(
            (mesh.coordinates().len(), mesh.node_count(), mesh.cells()?.len()),
            (axes, 0, 0)
        );
    }
    assert_eq!(format!("{:?}", file.get::<Variable>("v")?.components), "[[i16; 0], [i16; 0]]");
    assert_eq!(file.check(), []);
    Ok(())
}

#[test]
fn any_range_of_a_shaped_array_can_be_read() -> Result<()> {
    let (mut file, location) = new_file();
    let pairs = Array::from((0..48).collect::<Vec<i32>>());
    file.put_array("deep/down/odd", &[2, 3, 4], Column::view(Component::new(&pairs, 1, 2)))?;
    file.close()?;
    let (odd, shape) = Reader::open(location)?.array("deep/down/../down/odd")?;
    assert_eq!(shape, [2, 3, 4]);
    for (start, end) in (0..=24).flat_map(|start| (start..=24).map(move |end| (start, end))) {
        let mut found = vec![0_i64; end - start];
        odd.read_into(start, &mut found)?;
        assert!(
            found.iter().copied().eq((start..end).map(|at| 2 * at as i64 + 1)),
            "{start}..{end}"
        );
    }
    assert_fails(odd.read_into(20, &mut [0; 5]), InvalidInput, &["array of 24"]);
    Ok(())
}

#[test]
fn nothing_shows_until_it_is_committed() -> Result<()> {
    let (mut file, location) = new_file();
    file.put_text("first", "kept")?;
    assert!(!location.exists());
    file.commit()?;
    file.put_text("second", "dropped")?;
    drop(file);
    let file = Reader::open(location)?;
    assert_eq!((file.text("first")?, file.kind("second")?), ("kept".into(), None));
    Ok(())
}

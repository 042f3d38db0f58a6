use std::ffi::OsStr;
use std::path::Path;

use meshscribe_comm::Serial;
use meshscribe_exodus::*;
use meshscribe_interop::python;
use meshscribe_netcdf as netcdf;

use crate::sample::{Contents, everything};

fn script(name: &str, arguments: impl IntoIterator<Item = String>) -> Vec<String> {
    let arguments: Vec<String> = arguments.into_iter().collect();
    let arguments: Vec<&dyn AsRef<OsStr>> =
        arguments.iter().map(|argument| argument as _).collect();
    python(&format!("exodus/{name}.py"), &arguments).lines().map(String::from).collect()
}

/// One element, and a side set of all its sides.
fn write_element(
    file: &Path,
    name: &str,
    topology: Topology,
    coordinate: &dyn Fn(usize, usize) -> f64,
) -> EntityRef {
    let (nodes, sides) = (topology.nodes(), topology.sides());
    let mut model = Model::new(3, nodes as u64);
    let block = model.add(Entity::block(Kind::ElementBlock, 1, 1, name, nodes as u64));
    let set = model.add(Entity::new(Kind::SideSet, 1, sides as u64));
    let mut mesh = LocalMesh::new(model);
    (0..3).for_each(|axis| {
        mesh.set(
            Item::Coordinate(axis),
            (0..nodes).map(|node| coordinate(node, axis)).collect::<Vec<_>>(),
        )
    });
    mesh.set(Item::Connectivity(block), (1..=nodes as i32).collect::<Vec<_>>());
    mesh.set(Item::Members(set), vec![1; sides]);
    mesh.set(Item::Sides(set), (1..=sides as i32).collect::<Vec<_>>());
    let mut writer = Writer::create(file, &Serial, &Options::new()).unwrap();
    writer.write_mesh(&mesh).and_then(|()| writer.close()).unwrap();
    set
}

fn types(names: &str) -> Vec<(&str, Topology)> {
    let nodes = |name: &str| name.trim_start_matches(char::is_alphabetic).parse().unwrap();
    names
        .split_whitespace()
        .map(|name| (name, Topology::parse(name, nodes(name), 3).unwrap()))
        .collect()
}

#[test]
fn each_type_has_its_nodes_where_vtk_and_the_c_library_expect_them() {
    let folder = tempfile::tempdir().unwrap();
    let types = types(
        "BEAM2 BEAM3 BEAM4 TRI3 TRI6 TRI7 QUAD4 QUAD6 QUAD8 QUAD9 SHELL4 SHELL8 SHELL9 TETRA4 TETRA10 TETRA15 \
         PYRAMID5 PYRAMID13 PYRAMID19 WEDGE6 WEDGE12 WEDGE15 WEDGE18 WEDGE21 HEX8 HEX20 HEX27",
    );
    let cells = types
        .iter()
        .map(|(_, topology)| format!("{}:{}", topology.shape().code(), topology.nodes()));
    let mut files = vec!["check".to_string()];
    for ((name, topology), points) in
        types.iter().zip(script("geometry", ["points".into()].into_iter().chain(cells)))
    {
        let points: Vec<f64> = points.split(' ').map(|number| number.parse().unwrap()).collect();
        let (file, order) =
            (folder.path().join(format!("{name}.exo")), topology.exodus_order().unwrap());
        write_element(&file, name, *topology, &|node, axis| {
            points[3 * usize::from(order[node]) + axis]
        });
        files.push(format!("{}:{}", file.display(), topology.shape().code()));
    }
    assert_eq!(files.len(), types.len() + 1);
    script("geometry", files);
}

#[test]
fn side_sets_have_the_c_librarys_nodes() {
    // The library fills only part of its list for TETRA14, TETRA15 and HEX16.
    let folder = tempfile::tempdir().unwrap();
    let types = types(
        "SPHERE1 BAR2 BAR3 QUAD4 QUAD5 QUAD8 QUAD9 SHELL4 SHELL8 SHELL9 TETRA4 TETRA5 TETRA8 TETRA10 TETRA11 \
         PYRAMID5 PYRAMID13 PYRAMID14 PYRAMID18 PYRAMID19 WEDGE6 WEDGE12 WEDGE15 WEDGE16 WEDGE18 WEDGE20 WEDGE21 \
         HEX8 HEX9 HEX20 HEX27",
    );
    let (mut files, mut ours) = (vec!["sides".to_string()], Vec::new());
    for (name, topology) in &types {
        let file = folder.path().join(format!("{name}.exo"));
        let set = write_element(&file, name, *topology, &|_, _| 0.0);
        ours.push(format!(
            "{name} {:?}",
            Reader::open(&file).unwrap().side_set_nodes(set).unwrap().positions
        ));
        files.push(file.display().to_string());
    }
    let theirs = types
        .iter()
        .zip(script("geometry", files))
        .map(|((name, _), nodes)| format!("{name} {nodes}"));
    assert_eq!(ours, theirs.collect::<Vec<_>>());
}

#[test]
fn assemblies_blobs_and_their_data_pass_both_ways() {
    let (folder, all) = (tempfile::tempdir().unwrap(), everything());
    let file = folder.path().join("all.exo");
    all.write(&file, &Options::new()).unwrap();
    let last = &all.steps[2];
    let reductions = [(Kind::ElementBlock, 30), (Kind::Assembly, 200), (Kind::Blob, 300)]
        .map(|(kind, id)| &last.reductions[&all.model.find(kind, id).unwrap()]);
    let values = [&last.variables[&VariableRef { kind: Kind::Blob, index: 1 }]]
        .into_iter()
        .chain(reductions);
    let described = [
        "hull 1 [10, 30]",
        "ship 16 [100]",
        "solver 3",
        "source tests",
        "units kg",
        "mass 2.5",
        "order 2",
    ];
    let expected: Vec<_> = described
        .map(String::from)
        .into_iter()
        .chain(values.map(|values| format!("{values:?}")))
        .collect();
    assert_eq!(script("assemblies", [file.display().to_string()]), expected);

    let reader = Reader::open(&file).unwrap();
    let added = Entity::assembly(7, Kind::ElementBlock, vec![20, 5])
        .with_name("added")
        .with_metadata("scale", vec![0.5, 2.0]);
    let place = reader.model().find(Kind::Assembly, 7).unwrap();
    assert_eq!(
        (&reader.model()[place], reader.read_reductions(place, 2).unwrap()),
        (&added, Some(vec![3.0, 4.0]))
    );
    assert_eq!(
        reader.model().entities(Kind::Blob)[1],
        Entity::new(Kind::Blob, 8, 2).with_name("extra")
    );
}

/// A 6 by 4 plate in two blocks, with ids in no order.
fn plate() -> Contents {
    let mut model = Model::new(2, 35);
    let blocks = [1, 2].map(|id| model.add(Entity::block(Kind::ElementBlock, id, 12, "QUAD4", 4)));
    let (bottom, right) =
        (model.add(Entity::new(Kind::NodeSet, 1, 7)), model.add(Entity::new(Kind::SideSet, 1, 4)));
    model.add_id_map(Class::Node);
    model.add_variable(Kind::Nodes, "heat");
    model.add_variable_on(Kind::ElementBlock, "stress", [1]);
    let quads = |cells: std::ops::Range<i32>| {
        cells.flat_map(|cell| [1, 2, 9, 8].map(|corner| corner + cell + cell / 6)).collect()
    };
    let arrays: [(Item, Vec<i32>); 8] = [
        (Item::Coordinate(0), (0..35).map(|node| node % 7).collect()),
        (Item::Coordinate(1), (0..35).map(|node| node / 7).collect()),
        (Item::IdMap(Class::Node), (0..35).map(|node| node * 13 % 37 + 1).collect()),
        (Item::Connectivity(blocks[0]), quads(0..12)),
        (Item::Connectivity(blocks[1]), quads(12..24)),
        (Item::Members(bottom), (1..=7).collect()),
        (Item::Members(right), vec![6, 12, 18, 24]),
        (Item::Sides(right), vec![2; 4]),
    ];
    let arrays = arrays
        .into_iter()
        .map(|(item, values)| (item, values.into_iter().map(f64::from).collect()))
        .collect();
    Contents { model, arrays, steps: Vec::new() }.with_steps(2)
}

#[test]
fn ioss_joins_a_set_that_we_split() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).display().to_string();
    plate().write(path("whole.exo"), &Options::new()).unwrap();
    for (rank, member) in
        Reader::open(path("whole.exo")).unwrap().split(11).unwrap().iter().enumerate()
    {
        copy(member, path(&member_name("set.exo", 11, rank)), &Serial, &Options::new(), &|_| {})
            .unwrap();
    }
    let shown = script("view", [path("whole.exo"), path("set.exo.11.00")]);
    assert!(shown[0].starts_with("[2, 12, 12, 7, 4]"), "{}", shown[0]);
    assert_eq!(shown[0], shown[1]);
}

#[test]
fn ioss_shows_the_steps_that_we_append_to_its_files() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("plate.exo");
    plate().write(&file, &Options::new()).unwrap();
    let mut raw = netcdf::Writer::resume(&file, &Serial, &netcdf::Options::new(), None).unwrap();
    raw.update_attribute("last_written_time", 0.25).and_then(|()| raw.close()).unwrap();
    let mut writer = Writer::resume(&file, &Serial, &Options::new(), None).unwrap();
    plate().with_steps(1).steps[2].write(&mut writer).and_then(|()| writer.close()).unwrap();
    assert!(script("view", [file.display().to_string()])[0].contains("(0.0, 0.25, 0.5)"));
}

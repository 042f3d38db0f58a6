//! Each object with each option, written by us and by every_object.c, and read by both.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

use meshscribe_interop::run;
use meshscribe_io::{Result, WriteOptions};
use meshscribe_silo::*;

fn texts(texts: &[&str]) -> Vec<String> {
    texts.iter().map(ToString::to_string).collect()
}

fn stamp() -> Stamp {
    Stamp::new(48, 1.25)
}

fn set_mesh_options(options: &mut MeshOptions<'_>, ghost_nodes: &'static [u8]) {
    options.stamp = stamp();
    options.hidden = true;
    options.labels = ["r", "z", ""].map(String::from);
    options.units = ["cm", "mm", ""].map(String::from);
    options.origin = 1;
    options.region_tree = "tree".into();
    options.node_numberings = texts(&["n1", "n2"]);
    options.ghost_nodes = ghost_nodes.into();
}

fn variable_options(missing_value: f64) -> VariableOptions {
    let mut options = VariableOptions::default();
    (options.conserved, options.extensive) = (true, true);
    options.regions = texts(&["steel", "air"]);
    options.missing_value = Some(missing_value);
    options
}

fn with_options(mut variable: Variable<'_>, missing_value: f64) -> Variable<'_> {
    (variable.stamp, variable.hidden, variable.is_text) = (stamp(), true, true);
    (variable.label, variable.units) = ("speed".into(), "m/s".into());
    variable.options = variable_options(missing_value);
    variable
}

fn material_legend() -> (Vec<String>, Vec<String>, bool) {
    (texts(&["steel", "air"]), texts(&["grey", "#00ffff"]), true)
}

fn species_legend() -> (Vec<String>, Vec<String>) {
    (texts(&["Fe", "N2", "O2"]), texts(&["red", "blue", "white"]))
}

fn unstructured(file: &mut FileWriter) -> Result<()> {
    let (triangle, quad) = (ZoneRun::new(ZoneShape::Triangle, 1), ZoneRun::new(ZoneShape::Quad, 1));
    let polygon = ZoneRun { shape: ZoneShape::Polygon, count: 1, size: 5 };
    let mut zones = ZoneList::new(
        [triangle, quad, triangle, polygon],
        &[1, 2, 5, 2, 3, 6, 5, 1, 5, 4, 1, 2, 3, 6, 4],
    );
    (zones.origin, zones.leading_ghosts, zones.trailing_ghosts) = (1, 1, 1);
    (zones.labels.global_ids, zones.labels.ghosts) =
        ((&[9, 8, 7, 6]).into(), (&[1, 0, 0, 1]).into());
    zones.numberings = texts(&["z1"]);
    let mut mesh =
        UcdMesh::new([&[0.0, 1.0, 2.0, 0.0, 1.0, 2.0], &[-1.0, -1.0, -1.0, 3.0, 3.0, 3.0]], zones);
    set_mesh_options(&mut mesh.options, &[0, 0, 1, 0, 0, 1]);
    (mesh.coordinate_system, mesh.topological_dimension) = (CoordinateSystem::Cylindrical, Some(2));
    (mesh.varying_connectivity, mesh.disjoint) = (true, Disjoint::Abutting);
    mesh.global_node_ids = (&[1_i64 << 40, 2, 3, 4, 5, 6]).into();
    file.put("ucd/mesh", &mesh)?;

    let on = |centering, components: Vec<Column<'static>>| {
        Variable::new("mesh", Support::Ucd, centering, components)
    };
    let mut velocity = with_options(
        on(
            Centering::Zone,
            vec![(&[1_f32, 2.0, 3.0, 4.0]).into(), (&[5_f32, 6.0, 7.0, 8.0]).into()],
        ),
        0.0,
    );
    velocity.mixed_components = vec![(&[0.5_f32, 1.5]).into(), (&[2.5_f32, 3.5]).into()];
    velocity.weighted_by_species = true;
    file.put("ucd/velocity", &velocity)?;
    file.put("ucd/chars", &on(Centering::Node, vec![(&[1_u8, 2, 3, 4, 5, 6]).into()]))?;
    file.put("ucd/shorts", &on(Centering::Zone, vec![(&[-1_i8, 2, 3, 4]).into()]))?;
    file.put("ucd/longs", &on(Centering::Edge, vec![(&[-(1_i64 << 50), 2]).into()]))?;

    let mut material = Material::new("mesh", [3, 7], &[3, -1, 7, 0]);
    (material.names, material.colors, material.allows_zero) = material_legend();
    material.mixed = MixedZones::new(&[3, 7], &[0.25, 0.75], &[2, 0]);
    (material.mixed.zones, material.origin, material.hidden) = ((&[2, 2]).into(), 1, true);
    file.put("ucd/material", &material)?;
    let mut species = Species::new("material", [1, 2], &[0, -1, 1, 0], &[0.75_f32, 0.25, 0.5, 0.5]);
    (species.names, species.colors) = species_legend();
    (species.mixed, species.hidden) = ((&[0, 3]).into(), true);
    file.put("ucd/species", &species)?;

    let mut faces = PolyhedralZoneList::new(
        &[3; 4],
        &[0, 2, 1, 0, 1, 3, 1, 2, 3, 0, 2, 3],
        &[4],
        &[0, 1, 2, !3],
    );
    faces.external_faces = (&[1, 1, 0, 1]).into();
    (faces.labels.global_ids, faces.labels.ghosts) = ((&[5]).into(), (&[0]).into());
    let mut solid = UcdMesh::default();
    solid.coordinates = [&[0_f32, 1.0, 0.0, 0.0], &[0.0, 0.0, 1.0, 0.0], &[0.0, 0.0, 0.0, 1.0]]
        .map(Column::from)
        .to_vec();
    (solid.polyhedra, solid.options.labels[2], solid.options.units[2]) =
        (Some(faces), "up".into(), "km".into());
    file.put("ucd/solid", &solid)
}

fn quads_and_points(file: &mut FileWriter) -> Result<()> {
    let mut mesh = QuadMesh::rectilinear([&[0_f32, 1.0, 3.0, 7.0][..], &[2.0, 4.0, 8.0]]);
    set_mesh_options(&mut mesh.options, &[1, 0, 0, 0, 1, 0, 0, 0, 1, 1, 1, 1]);
    mesh.grid.ghosts = GhostLayers { low: [1, 0, 0], high: [0, 1, 0] };
    (mesh.base_index, mesh.coordinate_system) = ([10, 20, 0], CoordinateSystem::Cartesian);
    (mesh.ghost_zones, mesh.zone_numberings) = ((&[1, 0, 0, 1, 1, 1]).into(), texts(&["z1"]));
    file.put("quad/mesh", &mesh)?;
    let mut zones = mesh.grid.zones();
    (zones.major_order, zones.ghosts.high) = (MajorOrder::Column, [0; 3]);
    let pressure = Variable::new(
        "mesh",
        Support::Quad(zones),
        Centering::Zone,
        [&[1.0, 2.0, 3.0, 4.0, 5.0, 6.0]],
    );
    let mut pressure = with_options(pressure, -99.0);
    pressure.mixed_components = vec![(&[8.0, 9.0]).into()];
    file.put("quad/pressure", &pressure)?;
    let mut material = Material::new("mesh", [3, 7], &[3, 3, 7, 7, 3, 7]);
    (material.sizes, material.major_order) = (vec![3, 2], MajorOrder::Column);
    file.put("quad/material", &material)?;

    let mut bent = QuadMesh::curvilinear(
        &[3, 2],
        [&[0.0, 1.0, 2.0, 0.5, 1.5, 2.5], &[0.0, 0.25, 0.0, 1.0, 1.25, 1.0]],
    );
    bent.grid.ghosts.high = [1, 0, 0];
    file.put("quad/bent/mesh", &bent)?;
    for (name, centering, last) in
        [("quad/bent/level", Centering::Node, 6), ("quad/bent/flux", Centering::Edge, 12)]
    {
        let values: Vec<i32> = (1..=last).collect();
        file.put(
            name,
            &Variable::new("mesh", Support::Quad(Grid::new(&[3, 2])), centering, [values]),
        )?;
    }

    let mut points = PointMesh::new([&[3.0, 1.0, 2.0], &[4.0, 6.0, 5.0]]);
    set_mesh_options(&mut points.options, &[0, 1, 0]);
    points.global_node_ids = (&[30, 10, 20]).into();
    file.put("points/mesh", &points)?;
    let spin = Variable::new("mesh", Support::Point, Centering::Node, [&[1, 2, 3], &[4, 5, 6]]);
    file.put("points/spin", &with_options(spin, 7.0))
}

fn listed_blocks(file: &mut FileWriter) -> Result<()> {
    use ObjectKind as Kind;
    let listed = |names: &[&str]| Blocks::listed(texts(names)).with_origin(0);
    let blocks = listed(&["/ucd/mesh", "EMPTY", "quad/mesh", r"far\away.silo:/points/mesh"]);
    let mut mesh = MultiMesh::new(
        blocks,
        vec![Kind::UcdMesh, Kind::UcdMesh, Kind::RectilinearMesh, Kind::PointMesh],
    );
    (mesh.stamp, mesh.hidden, mesh.region_tree) = (stamp(), true, "tree".into());
    mesh.extents = [0, -1, 2, 3, 0, 0, 0, 0, 0, 2, 7, 8, 1, 4, 3, 6].map(f64::from).to_vec();
    (mesh.zone_counts, mesh.has_external_zones) =
        (vec![4, 0, 6, 3], vec![true, false, true, false]);
    (mesh.varying_connectivity, mesh.disjoint, mesh.topological_dimension) =
        (true, Disjoint::Floating, Some(0));
    (mesh.node_numberings, mesh.zone_numberings) = (texts(&["n1"]), texts(&["z1", "z2"]));
    file.put("mesh", &mesh)?;

    let mut speed = MultiVariable::new(
        "mesh",
        listed(&["/ucd/velocity", "/points/spin"]),
        vec![Kind::UcdVariable, Kind::PointVariable],
    );
    (speed.stamp, speed.hidden, speed.tensor_rank) = (stamp(), true, TensorRank::Vector);
    (speed.extents, speed.options) =
        ([1, 5, 4, 8, 1, 4, 3, 6].map(f64::from).to_vec(), variable_options(-1.0));
    file.put("speed", &speed)?;

    let mut material =
        MultiMaterial::new("mesh", listed(&["/ucd/material", "EMPTY", "/quad/material"]));
    (material.names, material.colors, material.allows_zero) = material_legend();
    (material.stamp, material.hidden, material.numbers) = (stamp(), true, vec![3, 7]);
    (material.mixed_lengths, material.material_lists) =
        (vec![2, 0, 0], vec![vec![3, 7], vec![], vec![7, 3]]);
    file.put("material", &material)?;

    let mut species = MultiSpecies::new("material", listed(&["/ucd/species", "EMPTY"]));
    (species.names, species.colors) = species_legend();
    (species.stamp, species.hidden, species.counts) = (stamp(), true, vec![1, 2]);
    file.put("species", &species)
}

fn schemed_blocks(file: &mut FileWriter) -> Result<()> {
    let blocks = |name| -> Result<Blocks> {
        let mut files = Namescheme::parse("|part%d.silo|#file_of[n]")?;
        files.bind_integers("file_of", vec![5, 6, 7, 8]);
        let mut paths = Namescheme::parse(&format!("|/%s/{name}|$folders[n%2]"))?;
        paths.bind_strings("folders", texts(&["even", "odd"]));
        Ok(Blocks::from_schemes(4, Some(files), paths).with_empty(&[2, 0]).with_representative(3))
    };
    file.put("schemes/mesh", &MultiMesh::new(blocks("mesh")?, ObjectKind::CurvilinearMesh))?;
    file.put("schemes/level", &MultiVariable::new("", blocks("level")?, ObjectKind::QuadVariable))?;
    file.put("schemes/material", &MultiMaterial::new("", blocks("material")?))?;
    file.put("schemes/species", &MultiSpecies::new("", blocks("species")?))
}

fn adjacency() -> (Adjacency, [Vec<AdjacencyLists>; 3]) {
    let neighbor = |block, back, node_list_len| Neighbor {
        block,
        back: Some(back),
        node_list_len,
        zone_list_len: 2,
    };
    let adjacency = Adjacency::new([
        (ObjectKind::UcdMesh, vec![neighbor(1, 0, 4)]),
        (ObjectKind::UcdMesh, vec![neighbor(0, 0, 4), neighbor(2, 0, 2)]),
        (ObjectKind::PointMesh, vec![neighbor(1, 1, 2)]),
    ]);
    let lists =
        |nodes: &[i32], zones: &[i32]| AdjacencyLists { nodes: nodes.into(), zones: zones.into() };
    let lists = [
        vec![lists(&[0, 1, 2, 3], &[6, 7])],
        vec![lists(&[1, 0, 3, 2], &[7, 6]), lists(&[4, 5], &[8, 9])],
        vec![lists(&[5, 4], &[9, 8])],
    ];
    (adjacency.with_origin(0), lists)
}

/// Writes in two sittings, with the adjacency's lists spread over both.
fn write_ours(path: &Path, write: WriteOptions) -> Result<()> {
    let options = Options::from(write).with_info("every object");
    let (adjacency, lists) = adjacency();
    let mut file = FileWriter::create(path, &options)?;
    file.put_array("table", &[2, 3], &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0])?;
    unstructured(&mut file)?;
    file.put("adjacency", &adjacency)?;
    file.put_adjacency_lists("adjacency", 2, &lists[2])?;
    file.close()?;
    let mut file = FileWriter::resume(path, &options)?;
    file.put_adjacency_lists("adjacency", 0, &lists[0])?;
    file.put_adjacency_lists("adjacency", 1, &lists[1])?;
    quads_and_points(&mut file)?;
    listed_blocks(&mut file)?;
    schemed_blocks(&mut file)?;
    file.close()
}

fn write_theirs(folder: &Path, mode: &str) -> PathBuf {
    static PROGRAM: LazyLock<PathBuf> = LazyLock::new(|| crate::build("every_object"));
    let path = folder.join(format!("{mode}.silo"));
    run(Command::new(&*PROGRAM).arg(&path).arg(mode));
    path
}

fn assert_same_to_libsilo(ours: &Path, theirs: &Path) {
    let (ours, theirs) = (crate::dump(ours), crate::dump(theirs));
    assert_eq!(theirs.lines().filter(|line| line.starts_with("DB")).count(), 25);
    let mut object = "";
    for (our_line, their_line) in ours.lines().zip(theirs.lines()) {
        object = if their_line.starts_with(' ') { object } else { their_line };
        assert_eq!(our_line, their_line, "in {object}");
    }
    assert_eq!(ours.len(), theirs.len());
}

#[test]
fn libsilo_reads_ours_as_it_reads_its_own() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (ours, theirs) = (folder.path().join("ours.silo"), write_theirs(folder.path(), "plain"));
    for write in [WriteOptions::new(), WriteOptions::new().with_compression(4).with_checksums(true)]
    {
        write_ours(&ours, write)?;
        assert_same_to_libsilo(&ours, &theirs);
        // Only the pieces in other files, which neither of us wrote, are amiss.
        let problems = Reader::open(&ours)?.check();
        assert_eq!(problems.len(), 9, "{problems:#?}");
        assert!(
            problems.iter().all(|problem| problem.kind() == meshscribe_io::ErrorKind::NotFound)
        );
    }
    Ok(())
}

/// Reads every object and writes it again. The test above vouches for the writing.
fn copy(from: &Reader, to: &Path) -> Result<()> {
    use ObjectKind as Kind;
    let mut file = FileWriter::create(to, &Options::new().with_info(from.info()?))?;
    for Entry { path, kind, .. } in &from.walk()? {
        match kind.multi_block().map_or((*kind, true), |whole| (whole, false)) {
            (Kind::MultiMesh, false) => file.put(path, &from.get::<Mesh>(path)?),
            (Kind::MultiVariable, false) => file.put(path, &from.get::<Variable>(path)?),
            (Kind::MultiMaterial, false) => file.put(path, &from.get::<Material>(path)?),
            (Kind::MultiSpecies, false) => file.put(path, &from.get::<Species>(path)?),
            (Kind::MultiMesh, _) => file.put(path, &from.get::<MultiMesh>(path)?),
            (Kind::MultiVariable, _) => file.put(path, &from.get::<MultiVariable>(path)?),
            (Kind::MultiMaterial, _) => file.put(path, &from.get::<MultiMaterial>(path)?),
            (Kind::MultiSpecies, _) => file.put(path, &from.get::<MultiSpecies>(path)?),
            (Kind::Adjacency, _) => file.put(path, &from.get::<Adjacency>(path)?),
            _ => Ok(()),
        }?;
    }
    let (table, shape) = from.array("table")?;
    file.put_array("table", &shape, table)?;
    file.close()
}

#[test]
fn we_read_all_that_libsilo_writes() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let (copied, plain) = (folder.path().join("copy.silo"), write_theirs(folder.path(), "plain"));
    for mode in ["plain", "compressed", "friendly"] {
        let theirs = Reader::open(write_theirs(folder.path(), mode))?;
        copy(&theirs, &copied)?;
        assert_same_to_libsilo(&copied, &plain);
        assert_eq!(theirs.check().len(), 9, "{:#?}", theirs.check());

        let (expected, lists) = adjacency();
        let found: Adjacency = theirs.get("adjacency")?;
        assert_eq!(found, expected);
        assert_eq!((found.lists(2)?, found.lists(1)?), (lists[2].clone(), lists[1].clone()));
        let name = |path, block| {
            Ok::<_, meshscribe_io::Error>(
                theirs.get::<MultiMesh>(path)?.blocks.name(block)?.map(|name| name.to_string()),
            )
        };
        assert_eq!(name("mesh", 3)?.as_deref(), Some("far/away.silo:/points/mesh"));
        assert_eq!(
            (name("schemes/mesh", 2)?, name("schemes/mesh", 3)?),
            (None, Some("part8.silo:/odd/mesh".into()))
        );
        assert_eq!(theirs.get::<Material>("ucd/material")?.dominant()?, [3, 7, 7, 0]);
    }
    Ok(())
}

#[test]
fn browser_and_silock_accept_ours() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let ours = folder.path().join("ours.silo");
    write_ours(&ours, WriteOptions::new())?;
    let objects = [
        "mesh",
        "speed",
        "material",
        "species",
        "adjacency",
        "cd ucd",
        "mesh",
        "velocity",
        "material",
        "cd /quad",
        "mesh",
        "pressure",
        "cd /points",
        "spin",
    ];
    let shown = crate::browse(&ours, &objects);
    for part in ["\"/ucd/velocity\"", "\"steel\"", "\"m/s\"", "\"O2\"", "nodelist"] {
        assert!(shown.contains(part), "{part} is not in\n{shown}");
    }
    Ok(())
}

#[test]
fn libsilo_adds_to_ours_and_what_we_do_not_read_is_listed() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let ours = folder.path().join("ours.silo");
    write_ours(&ours, WriteOptions::new())?;
    run(crate::tools("append").arg(&ours));
    let file = Reader::open(&ours)?;
    assert!(
        file.list("/")?
            .iter()
            .any(|entry| (entry.name(), entry.kind) == ("curve", ObjectKind::Curve))
    );
    assert_eq!(
        file.get::<UcdMesh>("patch")?.zones.unwrap().runs,
        [ZoneRun::new(ZoneShape::Quad, 1)]
    );
    assert_eq!(file.get::<PointMesh>("added")?.coordinates[0].read::<f64>()?, [1.0, 2.0, 4.0]);
    assert_eq!(file.get::<Variable>("ucd/shorts")?.components[0].read::<i16>()?, [-1, 2, 3, 4]);
    Ok(())
}

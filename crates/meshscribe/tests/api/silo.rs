//! What is particular to Silo: other programs' files as models, and models that Silo only just holds.

use meshscribe::silo::{self, Blocks, Centering, FileWriter, Material, MultiMesh, MultiVariable};
use meshscribe::silo::{
    ObjectKind, QuadMesh, Support, UcdMesh, Variable, ZoneList, ZoneRun, ZoneShape,
};
use meshscribe::*;

fn write(location: &Location, work: impl FnOnce(&mut FileWriter) -> Result<()>) -> Result<()> {
    let mut file = FileWriter::create(location, &silo::Options::new())?;
    work(&mut file)?;
    file.close()
}

fn connectivity(mesh: &Mesh<'_>, block: usize) -> Vec<i64> {
    mesh.blocks[block].cells.connectivity().to_slice().unwrap().into()
}

fn assert_mentions(sentences: &[String], parts: &[&str]) {
    for part in parts {
        assert!(
            sentences.iter().any(|sentence| sentence.contains(part)),
            "{part:?} is not in {sentences:#?}"
        );
    }
}

/// Beams between the points x = `first`, `first` + 1 and so on, whose ids are 10 x.
fn beams(first: i32, count: i32) -> UcdMesh<'static> {
    let nodes: Vec<_> = (0..count).flat_map(|zone| [zone, zone + 1]).collect();
    let zones = ZoneList::new([ZoneRun::new(ZoneShape::Beam, count as u32)], nodes);
    let mut mesh =
        UcdMesh::new([(first..=first + count).map(f64::from).collect::<Vec<_>>()], zones);
    mesh.global_node_ids = (first..=first + count).map(|x| 10 * x).collect::<Vec<_>>().into();
    mesh
}

#[test]
fn pieces_are_joined_by_id_without_ghosts_and_by_material() -> Result<()> {
    let location = Memory::new().location("a.silo");
    write(&location, |file| {
        let (mut left, mut right) = (beams(0, 3), beams(1, 3));
        left.zones.as_mut().unwrap().trailing_ghosts = 1;
        right.zones.as_mut().unwrap().labels.ghosts = (&[1, 0, 0]).into();
        let mut mixed = Material::new("mesh", [4, 2], &[2, -1, 4]);
        mixed.mixed = silo::MixedZones::new(&[4, 2], &[0.25, 0.75], &[2, 0]);
        mixed.names = vec!["steel".into(), "air".into()];
        for (name, mesh, material, load) in [
            ("l", left, Material::new("mesh", [4, 2], &[4, 2, 2]), [1, 2, -1]),
            ("r", right, mixed, [-1, 3, 4]),
        ] {
            file.put(&format!("{name}/mesh"), &mesh)?;
            file.put(&format!("{name}/mat"), &material)?;
            file.put(
                &format!("{name}/load"),
                &Variable::new("mesh", Support::Ucd, Centering::Zone, [&load]),
            )?;
        }
        file.put(
            "l/heat",
            &Variable::new("mesh", Support::Ucd, Centering::Node, [&[5.0, 6.0, 7.0, 8.0]]),
        )?;
        let blocks = |names: [&str; 3]| Blocks::listed(names);
        file.put(
            "mesh",
            &MultiMesh::new(blocks(["l/mesh", "EMPTY", "r/mesh"]), ObjectKind::UcdMesh),
        )?;
        file.put("mat", &silo::MultiMaterial::new("", blocks(["l/mat", "EMPTY", "r/mat"])))?;
        file.put(
            "load",
            &MultiVariable::new("", blocks(["l/load", "EMPTY", "r/load"]), ObjectKind::UcdVariable),
        )?;
        file.put(
            "heat",
            &MultiVariable::new(
                "/mesh",
                blocks(["l/heat", "EMPTY", "EMPTY"]),
                ObjectKind::UcdVariable,
            ),
        )?;
        file.put("spare", &beams(0, 1))?;
        file.put_array("table", &[1], &[1])
    })?;
    let model = open(location)?;
    let mesh = model.mesh(0)?;
    assert_eq!(mesh.point_ids, Some(vec![0_i64, 10, 20, 30, 40].into()));
    let names: Vec<_> = mesh.blocks.iter().map(|block| (block.id, block.name.as_str())).collect();
    assert_eq!(names, [(4, "steel"), (2, "air")]);
    assert_eq!(
        (connectivity(&mesh, 0), connectivity(&mesh, 1)),
        (vec![0, 1, 3, 4], vec![1, 2, 2, 3])
    );
    assert_eq!(model.field("load")?.read::<i32>(0)?, [1, 4, 2, 3]);
    assert_eq!(format!("{:?}", model.field("heat")?.read::<f64>(0)?), "[5.0, 6.0, 7.0, 8.0, NaN]");
    assert_mentions(
        model.omissions(),
        &["mixed zone of /mat", "unstructured mesh /spare", "array /table"],
    );
    assert_eq!((model.omissions().len(), model.times()), (3, &[][..]));
    Ok(())
}

#[test]
fn quad_meshes_lose_their_ghost_layers_in_either_major_order() -> Result<()> {
    for (order, values) in [
        (silo::MajorOrder::Row, [0, 1, 2, 10, 11, 12]),
        (silo::MajorOrder::Column, [0, 10, 1, 11, 2, 12]),
    ] {
        let location = Memory::new().location("a.silo");
        let mut mesh = QuadMesh::rectilinear([&[0_f32, 1.0, 2.0, 4.0][..], &[5.0, 6.0, 8.0]]);
        (mesh.grid.major_order, mesh.grid.ghosts.low[0]) = (order, 1);
        write(&location, |file| {
            file.put("mesh", &mesh)?;
            file.put(
                "v",
                &Variable::new(
                    "mesh",
                    Support::Quad(mesh.grid.zones()),
                    Centering::Zone,
                    [&values],
                ),
            )
        })?;
        let model = open(location)?;
        assert_eq!(model.field("v")?.read::<i32>(0)?, [1, 2, 11, 12]);
        let mesh = model.mesh(0)?;
        assert_eq!(connectivity(&mesh, 0)[12..], [6, 7, 11, 10]);
        assert_eq!(
            (mesh.points.get(7), mesh.points.scalar_type()),
            (Some([4.0, 6.0, 0.0]), ScalarType::F32)
        );
    }
    Ok(())
}

#[test]
fn a_missing_piece_is_named_and_can_be_salvaged_around() -> Result<()> {
    let location = Memory::new().location("a.silo");
    write(&location, |file| {
        file.put("here/mesh", &beams(0, 2))?;
        file.put(
            "mesh",
            &MultiMesh::new(Blocks::listed(["gone.silo:/mesh", "here/mesh"]), ObjectKind::UcdMesh),
        )
    })?;
    let error = open(&location)?.mesh(0).unwrap_err();
    assert_mentions(&[error.to_string()], &["block 0", "gone.silo", "--salvage"]);
    let salvaged = open_with(&location, &ReadOptions::new().with_salvage(true))?;
    assert_eq!(salvaged.mesh(0)?.cell_count(), 2);
    assert_mentions(salvaged.omissions(), &["gone.silo"]);
    Ok(())
}

#[test]
fn the_motion_of_another_programs_series_is_found() -> Result<()> {
    let mut moved = beams(0, 2);
    moved.coordinates[0] = (&[0.0, 1.5, 2.0]).into();
    for (second, motion) in
        [(beams(0, 2), Motion::Fixed), (moved, Motion::Moving), (beams(0, 3), Motion::Changing)]
    {
        let memory = Memory::new();
        let expected = second.coordinates[0].read::<f64>()?;
        for (name, mut mesh, cycle) in [("a", beams(0, 2), 10), ("b", second, 20)] {
            mesh.options.stamp.cycle = cycle;
            write(&memory.location(name), |file| file.put("mesh", &mesh))?;
        }
        memory.insert("index", *b"a\nb\n");
        let model = open(memory.location("index"))?;
        assert_eq!((model.motion(), model.times()), (motion, &[10.0, 20.0][..]));
        assert_eq!(model.mesh(1)?.points, Points::split([expected]));
    }
    Ok(())
}

#[test]
fn objects_that_are_not_read_are_listed_even_with_no_mesh_beside_them() -> Result<()> {
    const CSG_MESH: i32 = 555;
    for names in [&["solid/mesh"][..], &["solid/mesh", "wire/mesh"], &[]] {
        let location = Memory::new().location("a.silo");
        write(&location, |file| {
            file.put("solid/mesh", &beams(0, 1))?;
            if names.len() > 1 {
                file.put("wire/mesh", &beams(0, 1))?;
            }
            let whole = MultiMesh::new(Blocks::listed(names.iter().copied()), ObjectKind::UcdMesh);
            if names.is_empty() { Ok(()) } else { file.put("mesh", &whole) }
        })?;
        let mut file = hdf5::Writer::resume(&location, &Serial, &hdf5::Options::new())?;
        let solid = file.find(file.root(), "solid/mesh").unwrap();
        file.set_attribute(solid, "silo_type", hdf5::Value::scalar(CSG_MESH))?;
        file.close()?;

        let model = open(location)?;
        assert_eq!(model.mesh(0)?.cell_count(), names.len().saturating_sub(1));
        assert_mentions(model.omissions(), &["CSG"]);
    }
    Ok(())
}

#[test]
fn a_vast_rectilinear_mesh_is_refused_before_it_is_expanded() -> Result<()> {
    let location = Memory::new().location("a.silo");
    write(&location, |file| file.put("mesh", &QuadMesh::rectilinear([&[0_f32; 1200]; 3])))?;
    assert_eq!(open(location)?.mesh(0).unwrap_err().kind(), ErrorKind::LimitExceeded);
    Ok(())
}

/// Exports a mesh with static fields, and returns the model and what was announced as lost.
fn export(mesh: &Mesh<'_>, fields: &[(FieldInfo, Array<'_>)]) -> Result<(Model, Vec<String>)> {
    let location = Memory::new().location("a.silo");
    let mut out = Exporter::create(&location, &Serial)?;
    out.write_mesh(mesh)?;
    fields.iter().try_for_each(|(field, values)| out.write_static(field, values))?;
    let omissions = out.close()?;
    assert_eq!(check(&location, &ReadOptions::new())?, []);
    Ok((open(location)?, omissions))
}

fn on_a_line(count: i32) -> Mesh<'static> {
    Mesh::new(Points::split([(0..count).map(f64::from).collect::<Vec<_>>()]))
}

#[test]
fn names_types_and_shapes_that_silo_lacks_come_back() -> Result<()> {
    let block = |id, name, shape, nodes: &[i64]| {
        Block::new(id, name, Cells::uniform(shape, nodes.to_vec()))
    };
    let mesh = on_a_line(4)
        .with_title("100%3B; two\nlines")
        .with_block(
            block(-5, "a;b", Shape::QUADRATIC_EDGE, &[0, 2, 1, 2, 0, 3]).with_type_name("BAR3"),
        )
        .with_block(block(1 << 40, "", Shape::VERTEX, &[3]).with_cell_ids(vec![1_i64 << 33]))
        .with_block(block(3, "none", Shape::WEDGE, &[]));
    let field = |name: &str, center, values: Array<'static>, tuples: usize| {
        (
            FieldInfo::new(name, center, values.scalar_type(), values.len() / tuples)
                .with_temporal(false),
            values,
        )
    };
    let mut fields = vec![
        field("wide", Center::Point, (0..80).collect::<Vec<u16>>().into(), 4),
        field("wide", Center::Cell, vec![-1_i8, 2, 3].into(), 3),
        field("wide", Center::Global, vec![1.5_f32, 2.5].into(), 1),
    ];
    fields.extend(
        ["mesh", "time", "block0", "a b/é", "a_b__", "..", "_silolibinfo"]
            .map(|name| field(name, Center::Cell, vec![name.len() as u64].into(), 1))
            .map(|(info, values)| (info.with_parts([1]), values)),
    );
    let (model, omissions) = export(&mesh, &fields)?;
    assert_eq!(model.mesh(0)?, mesh);
    assert_eq!(model.fields().len(), fields.len());
    for (found, (info, values)) in model.fields().zip(&fields) {
        assert_eq!((&*found, &found.read_array(0)?), (info, values));
    }
    assert_eq!(
        omissions,
        ["other programs see only the corners of each 3-node line of element block -5 \"a;b\""]
    );
    assert_eq!(model.omissions(), [""; 0]);
    Ok(())
}

#[test]
fn what_silo_cannot_hold_is_announced() -> Result<()> {
    let shapes = vec![Shape::LINE, Shape::POLY_LINE, Shape::QUADRATIC_EDGE, Shape::VERTEX];
    let mesh = on_a_line(3)
        .with_block(
            Block::new(1, "edges", Cells::uniform(Shape::LINE, &[0, 1])).with_kind(BlockKind::Edge),
        )
        .with_block(Block::new(
            1,
            "all",
            Cells::mixed(shapes, &[0, 2, 5, 8, 9], &[0, 1, 0, 1, 2, 2, 0, 1, 1]),
        ))
        .with_set(Set::new(SetKind::Node, 7, "tip", &[2]));
    let number = FieldInfo::new("number", Center::Cell, ScalarType::I32, 1);
    let (model, omissions) = export(&mesh, &[(number, (&[10, 11, 12, 13]).into())])?;
    assert_mentions(
        &omissions,
        &["edge block 1", "node set 7", "1 cells of element block 1", "first-order"],
    );
    assert_eq!(connectivity(&model.mesh(0)?, 0), [0, 1, 2, 0, 1]);
    assert_eq!(model.field("number")?.read::<i32>(0)?, [10, 12, 13]);
    Ok(())
}

#[test]
fn particles_and_bare_points_are_point_meshes() -> Result<()> {
    let particles =
        on_a_line(2).with_block(Block::new(1, "dust", Cells::uniform(Shape::VERTEX, &[0_i64, 1])));
    for mesh in [particles, on_a_line(2), on_a_line(0)] {
        let (model, omissions) = export(&mesh, &[])?;
        assert_eq!(
            (model.mesh(0)?.blocks, model.outline(0)?.points),
            (mesh.blocks, mesh.points.len() as u64)
        );
        assert_eq!(omissions, [""; 0]);
        let kind = silo::Reader::open(model.location())?.kind("block0/mesh")?;
        assert_eq!(kind, (!mesh.points.is_empty()).then_some(ObjectKind::PointMesh));
    }
    Ok(())
}

#[test]
fn a_mesh_too_large_to_keep_in_memory_is_repeated_in_each_step() -> Result<()> {
    let (memory, count) = (Memory::new(), 300_000);
    let mesh = on_a_line(count).with_block(Block::new(1, "", Cells::uniform(Shape::LINE, &[0, 1])));
    let mut out = Exporter::create(memory.location("a.silo"), &Serial)?;
    out.write_mesh(&mesh)?;
    out.step(0.0)?.commit()?;
    out.step(1.0)?.commit()?;
    out.close()?;
    assert_eq!(memory.names(), ["a.0000.silo", "a.0001.silo", "a.visit"]);
    assert_eq!(open(memory.location("a.0001.silo"))?.points(0)?, mesh.points);
    Ok(())
}

#[test]
fn a_restart_on_other_ranks_keeps_fields_with_their_points() -> Result<()> {
    let location = Memory::new().location("a.silo");
    let options = ExportOptions::new().with_layout(Layout::Groups(2));
    for (ranks, time) in [(1, 0.0), (3, 1.0)] {
        run_threads(ranks, |world| {
            let share = 6 / ranks;
            let first = 6 - share * (world.rank() + 1);
            let x: Vec<_> = (first..=first + share).map(|x| x as f64).collect();
            let nodes: Vec<_> = (0..share as i32).flat_map(|cell| [cell, cell + 1]).collect();
            let mesh = Mesh::new(Points::split([&x]))
                .with_point_ids(x.iter().map(|&x| x as i32).collect::<Vec<_>>())
                .with_block(Block::new(1, "", Cells::uniform(Shape::LINE, nodes)));
            let mut out = if ranks == 1 {
                Exporter::create_with(&location, world, &options)
            } else {
                Exporter::resume(&location, world, &options, None)
            }?;
            out.write_mesh(&mesh)?;
            let field = out.point_field::<f64>("x", 1)?;
            let mut step = out.step(time)?;
            step.write(&field, &x)?;
            step.commit()?;
            out.close()
        })?;
    }
    let model = open(location)?;
    for step in 0..2 {
        assert_eq!(model.points(step)?, Points::split([model.field("x")?.read::<f64>(step)?]));
        assert_eq!(model.outline(step)?.points, 7);
    }
    Ok(())
}

#[test]
fn the_whole_steps_of_a_truncated_series_are_saved() -> Result<()> {
    // A root file, and a file of blocks.
    for cut in ["a.0002.silo", "a.0002.001.silo"] {
        let memory = Memory::new();
        let [series, whole, saved] =
            ["a.visit", "whole.exo", "saved.exo"].map(|name| memory.location(name));
        run_threads(2, |world| {
            let options = ExportOptions::new().with_layout(Layout::PerRank);
            let out = Exporter::create_with(memory.location("a.silo"), world, &options)?;
            Cube::new(2, world)?.export(out, 3, |_| Ok(()))
        })?;
        convert(&series, &whole, &ConvertOptions::new())?;
        let bytes = memory.get(cut).unwrap();
        memory.insert(cut, &bytes[..bytes.len() / 2]);

        let findings = check(&series, &ReadOptions::new())?;
        assert_eq!(findings[0].kind(), ErrorKind::Truncated);
        assert_mentions(&[findings[0].to_string()], &["step 2", cut]);
        assert!(convert(&series, &saved, &ConvertOptions::new()).is_err());

        let mut options = ConvertOptions::new();
        options.read.salvage = true;
        convert(&series, &saved, &options)?;
        assert_mentions(open_with(&series, &options.read)?.omissions(), &["last 1 of its 3 steps"]);
        let (saved, whole) = (open(saved)?, open(whole)?);
        assert_eq!((saved.times(), saved.mesh(1)?), (&whole.times()[..2], whole.mesh(1)?));
        let pressure = |model: &Model| model.field("pressure")?.read::<f64>(1);
        assert_eq!(pressure(&saved)?, pressure(&whole)?);
    }
    Ok(())
}

//! What is particular to models in VTKHDF: leaves, and joining what other writers partitioned.

use meshscribe::vtkhdf::{self, Association, GHOST_ARRAY, Grid, Node, Role, Structure, Tuples};
use meshscribe::{
    Block, BlockKind, Cell, CellList, Cells, Center, Communicator, ExportOptions, Exporter,
    FieldInfo, Location, Memory, Mesh, Motion, Points, ReadOptions, Result, ScalarType, Serial,
    Set, SetKind, Shape, convert, open, open_with, run_threads,
};

use crate::sample::{Sample, differences, options};

/// The sample with every other kind of block and set, and awkward names.
fn everything() -> Mesh<'static> {
    let mut polyhedra = CellList::new();
    polyhedra.push(&Cell::polyhedron(vec![
        vec![0, 1, 8],
        vec![1, 4, 8],
        vec![0, 8, 4],
        vec![0, 4, 1],
    ]));
    polyhedra.push(&Cell::new(Shape::TETRA, vec![1, 2, 5, 9]));
    let mut mesh = Sample::new()
        .mesh
        .with_title("tab\tline\n100%")
        .with_block(
            Block::new(1, "", Cells::uniform(Shape::LINE, vec![0, 1, 1, 2]))
                .with_kind(BlockKind::Edge),
        )
        .with_block(Block::new(30, "node_sets", polyhedra.finish()).with_cell_ids(vec![70, 71]))
        .with_block(
            Block::new(40, "roof", Cells::uniform(Shape::QUAD, Vec::<i32>::new()))
                .with_type_name("SHELL4")
                .with_cell_ids(Vec::<i32>::new()),
        )
        .with_set(Set::new(SetKind::Element, 1, "a/b", vec![6, 0]))
        .with_set(Set::new(SetKind::Edge, 1, "", vec![1]).with_sides(vec![-1]))
        .with_set(Set::new(SetKind::Node, 9, "none", Vec::<i32>::new()));
    mesh.sets[1].factors = Some((0..11).map(f64::from).collect::<Vec<_>>().into());
    mesh
}

fn write_everything(file: &Location) -> Result<()> {
    let mut out = Exporter::create(file, &Serial)?;
    out.write_mesh(&everything())?;
    let wear = FieldInfo::new("ids", Center::Set(SetKind::Side), ScalarType::F32, 2)
        .with_component_names(["in\t", "out"]);
    let (wear, length) = (
        out.field::<f32>(&wear)?,
        out.field::<i32>(&FieldInfo::new("a b", Center::Edge, ScalarType::I32, 1))?,
    );
    let (ids, time) = (out.point_field::<f64>("ids", 1)?, out.global_field::<f64>("Time", 2)?);
    let mut step = out.step(1.0)?;
    step.write(&wear, &[1.0, 2.0, 3.0, 4.0, 5.0, 6.0])?;
    step.write(&length, &[7, 8])?;
    step.write(&ids, &Sample::temperature(0))?;
    step.write(&time, &[0.5, 0.25])?;
    step.commit()?;
    out.close().map(drop)
}

#[test]
fn every_kind_of_block_and_set_has_its_place_and_comes_back() -> Result<()> {
    let memory = Memory::new();
    let (file, copy) = (memory.location("all.vtkhdf"), memory.location("copy.vtkhdf"));
    write_everything(&file)?;
    let reader = vtkhdf::Reader::open(&file)?;
    let outline = |node: &Node| {
        [node].into_iter().chain(node.children()).map(Node::name).collect::<Vec<_>>().join(" > ")
    };
    let tree: Vec<_> = reader.assembly().iter().skip(1).map(outline).collect();
    let blocks = ["roof", "edge_blocks > edgeblock_1", "node_sets_30", "roof"];
    let sets = [
        "node_sets > left > none",
        "side_sets > skin",
        "element_sets > a/b",
        "edge_sets > edgelist_1",
    ];
    assert_eq!(tree, [blocks, sets].concat());
    let skin = reader.block("skin")?.partitions(0)?.remove(0);
    assert_eq!((skin.count(Association::Point), skin.cells()?.connectivity().len()), (11, 11));

    let (model, written) = (open(&file)?, everything());
    let read = model.mesh(0)?;
    assert_eq!(
        (&read.title, &read.points, &read.point_ids),
        (&written.title, &written.points, &written.point_ids)
    );
    // Index arrays come back wider, so their values are compared as text.
    let text = |part: &dyn std::fmt::Debug| format!("{part:?}").replace("I32", "I64");
    assert_eq!(
        (text(&read.blocks), text(&read.sets)),
        (text(&written.blocks), text(&written.sets))
    );
    let fields: Vec<_> = model
        .fields()
        .map(|field| (field.name.clone(), field.read::<f64>(0).unwrap()[1]))
        .collect();
    assert_eq!(
        fields,
        [("ids", 2.0), ("a b", 8.0), ("ids", 1.0), ("Time", 0.25)]
            .map(|(name, value)| (name.to_owned(), value))
    );
    assert_eq!(model.fields().next().unwrap().component_names, ["in\t", "out"]);

    convert(&file, &copy, &options(|options| options.ranks = 3))?;
    assert_eq!(differences(&file, &copy), [""; 0]);
    Ok(())
}

#[test]
fn one_block_without_sets_is_a_plain_grid() -> Result<()> {
    let (file, mut mesh) = (Memory::new().location("plain.vtkhdf"), Sample::new().mesh);
    mesh.sets.clear();
    for blocks in [1, 0] {
        mesh.blocks.truncate(blocks);
        let mut out = Exporter::create(&file, &Serial)?;
        out.write_mesh(&mesh)?;
        out.close()?;
        assert_eq!(vtkhdf::Reader::open(&file)?.structure(), Structure::Single);
        let read = open(&file)?.mesh(0)?;
        assert_eq!((&read.points, read.blocks.len()), (&mesh.points, blocks));
    }
    Ok(())
}

#[test]
fn sets_follow_a_changing_mesh_past_an_abandoned_step() -> Result<()> {
    let (file, first) = (Memory::new().location("changing.vtkhdf"), Sample::new().mesh);
    let mut second = first.clone();
    second.blocks[1] =
        Block::new(10, "roof", Cells::uniform(Shape::WEDGE, vec![8, 9, 12, 16, 17, 18]))
            .with_cell_ids(vec![5]);
    second.sets[1] = Set::new(SetKind::Side, 4, "skin", vec![3]).with_sides(vec![1]);
    let mut out =
        Exporter::create_with(&file, &Serial, &ExportOptions::new().with_motion(Motion::Changing))?;
    out.write_mesh(&first)?;
    let heat = out.point_field::<f64>("heat", 1)?;
    for (time, replaced) in [(0.0, false), (1.0, false), (2.0, true)] {
        out.step(time)?.replace_mesh(&second)?;
        let mut step = out.step(time)?;
        if replaced {
            step.replace_mesh(&second)?;
        }
        step.write(&heat, &Sample::temperature(time as usize))?;
        step.commit()?;
    }
    out.close()?;
    let model = open(&file)?;
    for (step, members) in [vec![2, 0, 4], vec![2, 0, 4], vec![3]].into_iter().enumerate() {
        assert_eq!(*model.mesh(step)?.sets[1].members.to_slice::<i32>()?, members);
        assert_eq!(model.field("heat")?.read::<f64>(step)?, Sample::temperature(step));
    }
    Ok(())
}

#[test]
fn outlines_and_fields_are_read_without_the_cells() -> Result<()> {
    let (memory, nodes) = (Memory::new(), [3, 1, 2, 0, 1, 3_i32]);
    let (file, x) = (memory.location("rod.vtkhdf"), [0.0, 1.0, 2.0, 3.0]);
    let rod = Block::new(1, "rod", Cells::uniform(Shape::LINE, &nodes));
    let mut out = Exporter::create(&file, &Serial)?;
    out.write_mesh(&Mesh::new(Points::split([&x])).with_block(rod))?;
    let heat = out.cell_field::<f64>("heat", 1)?;
    let mut step = out.step(0.0)?;
    step.write(&heat, &[7.0, 8.0, 9.0])?;
    step.commit()?;
    out.close()?;

    let (mut bytes, stored) = (memory.get("rod.vtkhdf").unwrap(), nodes.map(i32::to_le_bytes));
    let first = bytes.windows(24).position(|window| window == stored.as_flattened()).unwrap();
    bytes[first] = 99;
    memory.insert("rod.vtkhdf", bytes);
    let model = open(&file)?;
    assert_eq!(model.outline(0)?.cells(), 3);
    assert_eq!(model.field("heat")?.read::<f64>(0)?, [7.0, 8.0, 9.0]);
    assert!(model.mesh(0).unwrap_err().to_string().contains("99"));
    Ok(())
}

#[test]
fn a_cut_after_the_third_step_spares_those_before_it() -> Result<()> {
    for (motion, steps) in
        [Motion::Fixed, Motion::Changing].into_iter().flat_map(|m| [(m, 4), (m, 5)])
    {
        // Too large for steps to share a chunk.
        let x: Vec<f64> = (0..100).map(f64::from).collect();
        let rod = Block::new(1, "rod", Cells::uniform(Shape::LINE, &[0, 1]));
        let (memory, mesh) = (Memory::new(), Mesh::new(Points::split([&x])).with_block(rod));
        let file = memory.location("cut.vtkhdf");
        let mut out =
            Exporter::create_with(&file, &Serial, &ExportOptions::new().with_motion(motion))?;
        out.write_mesh(&mesh)?;
        let heat = out.point_field::<f64>("heat", 1)?;
        let energy = out.global_field::<f64>("energy", 1)?;
        let values = |step: usize| vec![1234.5 + step as f64; mesh.points.len()];
        for number in 0..steps {
            let mut step = out.step(number as f64)?;
            if motion == Motion::Changing && number > 0 {
                step.replace_mesh(&mesh)?;
            }
            step.write(&heat, &values(number))?;
            step.write(&energy, &[1.0])?;
            step.commit()?;
        }
        out.close()?;
        let (bytes, marker) = (memory.get("cut.vtkhdf").unwrap(), values(3)[0].to_le_bytes());
        let cut = bytes.windows(8).rposition(|window| window == marker).unwrap();
        memory.insert("cut.vtkhdf", &bytes[..cut]);
        let model = open_with(&file, &ReadOptions::new().with_salvage(true))?;
        assert_eq!(model.times(), [0.0, 1.0, 2.0]);
        assert_eq!(model.field("heat")?.read::<f64>(2)?, values(2));
    }
    Ok(())
}

/// Half of a rod of four lines, and a ghost of the other half's nearest line.
fn write_half(
    file: &Location,
    world: &dyn Communicator,
    id_of: Option<fn(usize, f64) -> i64>,
) -> Result<()> {
    let (x, ghosts) = if world.rank() == 0 {
        ([0.0, 1.0, 2.0, 3.0], [0, 0, 1])
    } else {
        ([1.0, 2.0, 3.0, 4.0], [1, 0, 0_u8])
    };
    let mut writer = vtkhdf::Writer::create(file, world, &vtkhdf::Options::new())?;
    let block = writer.write_mesh(&Grid::unstructured(
        Points::split([&x]),
        Cells::uniform(Shape::LINE, &[0, 1, 1, 2, 2, 3]),
    ))?;
    writer.write_cell_data(block, GHOST_ARRAY, 1, &ghosts)?;
    writer.write_cell_data(block, "start", 1, &x[..3])?;
    writer.write_point_data(block, "x", 1, &x)?;
    writer.write_field_data("table", &[1, 2, 3, 4], Tuples::Of(2))?;
    if let Some(id_of) = id_of {
        let ids = writer.write_point_data(block, "id", 1, &x.map(|x| id_of(world.rank(), x)))?;
        writer.set_role(&ids, Role::GlobalIds)?;
    }
    writer.close()
}

#[test]
fn partitions_are_joined_by_global_ids_without_their_ghosts() -> Result<()> {
    let (merged, apart) = (vec![0.0, 1.0, 2.0, 3.0, 4.0], vec![0.0, 1.0, 2.0, 2.0, 3.0, 4.0]);
    let global: fn(usize, f64) -> i64 = |_, x| 50 - x as i64;
    let local: fn(usize, f64) -> i64 = |rank, x| x as i64 - 2 * rank as i64;
    for (id_of, x, fields) in
        [(Some(global), &merged, 3), (None, &apart, 3), (Some(local), &apart, 4)]
    {
        let file = Memory::new().location("rod.vtkhdf");
        run_threads(2, |world| write_half(&file, world, id_of))?;
        let model = open(&file)?;
        let mesh = model.mesh(0)?;
        assert_eq!((&model.field("x")?.read::<f64>(0)?, model.fields().len()), (x, fields));
        assert_eq!(mesh.point_ids.is_some(), x == &merged);
        let ends = mesh.blocks[0].cells.connectivity().to_slice::<u32>()?;
        let ends: Vec<f64> =
            ends.iter().map(|&point| mesh.points.get(point as usize).unwrap()[0]).collect();
        assert_eq!(ends, [0.0, 1.0, 1.0, 2.0, 2.0, 3.0, 3.0, 4.0]);
        assert_eq!(model.field("start")?.read::<f64>(0)?, [0.0, 1.0, 2.0, 3.0]);
        assert_eq!(model.field("table")?.read::<i32>(0)?, [1, 2, 3, 4]);
    }
    Ok(())
}

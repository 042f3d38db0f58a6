//! What is written is read back, in every layout and from any number of ranks.

use meshscribe_comm::{Serial, run_threads};
use meshscribe_io::{Memory, ScalarType, WriteOptions};
use meshscribe_mesh::{
    Block, Cell, CellList, Cells, Center, FieldInfo, Mesh, Motion, Points, Set, SetKind, Shape,
};
use meshscribe_xdmf::{FileLayout, Options, Reader, Writer};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::expect::{assert_same_mesh, assert_sample, cells, numbers, write_sample};
use crate::sample::{LAYOUTS, Row};

fn text(memory: &Memory, name: &str) -> String {
    String::from_utf8(memory.get(name).unwrap()).unwrap()
}

fn through_a_file(mesh: &Mesh, options: &Options) -> (Mesh<'static>, Vec<String>) {
    let file = Memory::new().location("mesh.xdmf");
    let mut writer = Writer::create(&file, &Serial, options).unwrap();
    writer.write_mesh(mesh).unwrap();
    let limitations = writer.limitations();
    writer.close().unwrap();
    (Reader::open(&file).unwrap().mesh(0).unwrap(), limitations)
}

#[test]
fn every_layout_and_motion_reads_as_one_model() {
    for layout in LAYOUTS {
        for (ranks, motion) in
            [(1, Motion::Fixed), (2, Motion::Moving), (4, Motion::Changing), (7, Motion::Fixed)]
        {
            let file = Memory::new().location("out/row.xdmf");
            write_sample(&file, ranks, &Options::new().with_layout(layout), motion, 0..3);
            assert_sample(&file, motion, 3);
            let reader = Reader::open(&file).unwrap();
            assert_eq!((reader.motion(), reader.layout()), (motion, Some(layout)));
            assert!(reader.check().is_empty(), "{:?}", reader.check());
        }
    }
}

#[test]
fn files_have_the_names_of_their_layout() {
    let names = |layout| {
        let memory = Memory::new();
        write_sample(
            &memory.location("run.xmf"),
            2,
            &Options::new().with_layout(layout),
            Motion::Fixed,
            0..2,
        );
        memory.names().join(" ")
    };
    assert_eq!(names(FileLayout::Shared), "run.h5 run.xmf");
    assert_eq!(names(FileLayout::PerStep), "run-0.h5 run-1.h5 run.xmf");
    assert_eq!(
        names(FileLayout::PerRank),
        "run-2_0-0.h5 run-2_0-1.h5 run-2_0.xmf run-2_1-0.h5 run-2_1-1.h5 run-2_1.xmf run.xmf"
    );
}

#[test]
fn a_namesake_keeps_its_heavy_data() {
    let memory = Memory::new();
    write_sample(&memory.location("a:b.xmf"), 1, &Options::new(), Motion::Fixed, 0..1);
    write_sample(&memory.location("a:b.xdmf"), 1, &Options::new(), Motion::Moving, 0..2);
    assert_eq!(memory.names(), ["a:b.xdmf", "a:b.xmf", "a_b.h5", "a_b.xdmf.h5"]);
    assert_sample(&memory.location("a:b.xmf"), Motion::Fixed, 1);
    assert_sample(&memory.location("a:b.xdmf"), Motion::Moving, 2);
}

#[test]
fn the_shared_layout_does_not_depend_on_the_ranks() {
    let files = |ranks| {
        let memory = Memory::new();
        write_sample(&memory.location("row.xdmf"), ranks, &Options::new(), Motion::Moving, 0..2);
        (text(&memory, "row.xdmf"), memory.get("row.h5").unwrap())
    };
    assert!(files(1) == files(2) && files(1) == files(5));
}

#[test]
fn only_what_changed_is_stored() {
    let datasets = |motion, name: &str| {
        let memory = Memory::new();
        write_sample(&memory.location("row.xdmf"), 2, &Options::new(), motion, 0..4);
        let xml = text(&memory, "row.xdmf");
        (0..4).filter(|step| xml.contains(&format!("row.h5:/0-31/{step}/{name}"))).count()
    };
    assert_eq!(datasets(Motion::Fixed, "point_coords"), 1);
    assert_eq!(datasets(Motion::Fixed, "thickness"), 1);
    assert_eq!(datasets(Motion::Moving, "point_coords"), 4);
    assert_eq!(datasets(Motion::Moving, "element_nodes"), 1);
    assert_eq!(datasets(Motion::Changing, "element_nodes"), 2);
}

#[test]
fn an_omitted_field_repeats_and_a_late_one_starts_late() {
    let file = Memory::new().location("row.xdmf");
    let mut writer = Writer::create(&file, &Serial, &Options::new()).unwrap();
    writer.write_mesh(&Row::whole(Motion::Fixed, 0).mesh()).unwrap();
    for (time, name) in [(0.0, "early"), (1.0, "late")] {
        let field =
            writer.add_field(&FieldInfo::new(name, Center::Global, ScalarType::F64, 1)).unwrap();
        let mut step = writer.step(time).unwrap();
        step.write(&field, &[7]).unwrap();
        step.commit().unwrap();
    }
    writer.close().unwrap();
    let reader = Reader::open(&file).unwrap();
    assert_eq!(numbers(&reader.read_field(1, 0).unwrap()), [7.0]);
    assert!(
        !reader.has_field(0, 1).unwrap() && numbers(&reader.read_field(0, 1).unwrap())[0].is_nan()
    );
    assert!(reader.omissions()[0].contains("\"late\" has values at 1 of 2 steps"));
}

#[test]
fn ranges_equal_parts_of_the_whole() {
    for layout in [FileLayout::Shared, FileLayout::PerStep] {
        let file = Memory::new().location("row.xdmf");
        write_sample(&file, 4, &Options::new().with_layout(layout), Motion::Fixed, 0..1);
        let (reader, row) = (Reader::open(&file).unwrap(), Row::whole(Motion::Fixed, 0));
        let mesh = row.mesh();
        assert_eq!(reader.points(0, 7..19).unwrap().get(3), mesh.points.get(10));
        assert_eq!(
            numbers(&reader.point_ids(0, 7..19).unwrap().unwrap()),
            numbers(&mesh.point_ids.unwrap())[7..19]
        );
        for block in [0, 2, 3, 4] {
            for range in [1..4, 2..2, 4..5] {
                let part = reader.block(0, block, range.start as u64..range.end as u64).unwrap();
                assert_eq!(cells(&part.cells), cells(&mesh.blocks[block].cells)[range]);
                assert_eq!(matches!(part.cells, Cells::Mixed { .. }), block == 4);
            }
        }
        for (field, info) in
            reader.fields().iter().enumerate().filter(|x| x.1.center != Center::Global)
        {
            let whole = row.values(field);
            let mut inner = vec![0.0; whole.len() - 2 * info.components];
            reader.read_field_into(0, field, 1, &mut inner).unwrap();
            assert_eq!(inner, whole[info.components..][..inner.len()], "{info}");
        }
    }
}

#[test]
fn compression_and_checksums_work_in_every_layout() {
    let write = WriteOptions::new().with_compression(1).with_checksums(true);
    let field = FieldInfo::new("heat", Center::Cell, ScalarType::F64, 1);
    for layout in LAYOUTS {
        let memory = Memory::new();
        let file = memory.location("dots.xdmf");
        run_threads(3, |world| {
            let count = 2000 * world.rank();
            let dots = |id| {
                Block::new(
                    id,
                    "",
                    Cells::uniform(Shape::VERTEX, (0..count as i32).collect::<Vec<_>>()),
                )
            };
            let mesh = Mesh::new(Points::split([vec![0.5; count]]))
                .with_block(dots(1))
                .with_block(dots(2));
            let mut writer =
                Writer::create(&file, world, &Options::from(write).with_layout(layout))?;
            writer.write_mesh(&mesh)?;
            let field = writer.add_field(&field)?;
            let mut step = writer.step(0.0)?;
            step.write(&field, vec![world.rank() as f64; 2 * count])?;
            step.commit()?;
            writer.close()
        })
        .unwrap();
        let reader = Reader::open(&file).unwrap();
        let block = [vec![1.0; 2000], vec![2.0; 4000]].concat();
        assert_eq!(numbers(&reader.read_field(0, 0).unwrap()), block.repeat(2));
        assert!(reader.check().is_empty() && reader.dimension() == 1);
        let stored: u64 = reader.heavy_files(0).unwrap().iter().map(|file| file.1).sum();
        assert!(stored < 96_000, "{stored} bytes in {layout}");
    }
}

#[test]
fn shapes_that_xdmf_lacks_are_kept_and_named() {
    let points = Points::interleaved(3, (0..63).map(f64::from).collect::<Vec<_>>());
    let mut polyhedra = CellList::new();
    polyhedra.push(&Cell::polyhedron(vec![
        vec![0, 1, 2],
        vec![0, 3, 1],
        vec![1, 3, 2],
        vec![2, 3, 0],
    ]));
    let uniform = |shape, nodes: usize| Cells::Uniform {
        shape,
        nodes_per_cell: nodes,
        connectivity: (0..nodes as i32).rev().collect::<Vec<_>>().into(),
    };
    for (cells, limitation) in [
        (uniform(Shape::VOXEL, 8), None),
        (uniform(Shape::POLY_LINE, 2), None),
        (uniform(Shape::LAGRANGE_WEDGE, 21), Some("simpler")),
        (uniform(Shape::HEXAGONAL_PRISM, 12), Some("simpler")),
        (polyhedra.finish(), Some("XDMF 3")),
    ] {
        let alone = Mesh::new(points.clone()).with_block(Block::new(1, "", cells));
        for mesh in [alone.clone().with_block(Block::new(2, "", uniform(Shape::POLYGON, 5))), alone]
        {
            let (found, limitations) = through_a_file(&mesh, &Options::new());
            assert_same_mesh(&found, &mesh);
            assert_eq!(limitations.len(), limitation.iter().len());
            assert!(limitation.is_none_or(|words| limitations[0].contains(words)));
        }
    }
}

#[test]
fn meshes_without_cells_or_points_come_back() {
    for coordinates in [vec![], vec![1.0, 2.0, 3.0, 4.0]] {
        let mesh = Mesh::new(Points::interleaved(2, coordinates));
        for layout in LAYOUTS {
            assert_same_mesh(&through_a_file(&mesh, &Options::new().with_layout(layout)).0, &mesh);
        }
    }
}

#[test]
fn cells_may_name_points_by_unsorted_sparse_ids() {
    let mesh = |triangle: [i64; 3], corner: i64| {
        Mesh::new(Points::interleaved(2, vec![0.0, 0.0, 1.0, 0.0, 0.0, 1.0]))
            .with_point_ids(vec![1_i64 << 40, -3, 17])
            .with_block(
                Block::new(1, "", Cells::uniform(Shape::TRIANGLE, triangle.to_vec()))
                    .with_cell_ids(vec![99]),
            )
            .with_set(Set::new(SetKind::Node, 1, "", vec![corner]))
    };
    let (found, _) =
        through_a_file(&mesh([17, 1 << 40, -3], 17), &Options::new().with_cells_by_id(true));
    assert_same_mesh(&found, &mesh([2, 0, 1], 2));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn any_cells_and_names_come_back(
        name in "[\t\n\r -\u{D7FF}]{1,12}",
        blocks in prop::collection::vec(prop::collection::vec((1_u8..38, 6_usize..9), 0..150), 1..4),
    ) {
        let mut mesh = Mesh::new(Points::interleaved(3, vec![0.0_f32; 3 * 40])).with_title(&name);
        for (id, codes) in (0..).zip(blocks) {
            let mut list = CellList::new();
            for (first, (code, nodes)) in (0..).zip(codes) {
                let shape = Shape::from_code(code).unwrap_or(Shape::TRIANGLE);
                let nodes = 0..shape.node_count().unwrap_or(nodes) as i64;
                list.push(&Cell::new(shape, nodes.map(|node| (first + node) % 40).collect()));
            }
            mesh.blocks.push(Block::new(id, &name, list.finish()));
        }
        assert_same_mesh(&through_a_file(&mesh, &Options::new()).0, &mesh);
    }
}

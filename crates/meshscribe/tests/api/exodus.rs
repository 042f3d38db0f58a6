//! What Exodus has to do differently to hold the common model.

use meshscribe::exodus::{EntityRef, Item, Kind, Reader};
use meshscribe::{
    Block, Cell, CellList, Cells, Center, ExportOptions, Exporter, FieldInfo, Layout, Memory, Mesh,
    Motion, Points, Result, ScalarType, Serial, Set, SetKind, Shape, convert, open, run_threads,
};

use crate::sample::{differences, options};

/// Points on a curve, so that none coincide.
fn points(count: usize) -> Points<'static> {
    Points::interleaved(3, (0..3 * count).map(|at| (at * at % 17) as f64).collect::<Vec<_>>())
}

fn cells_of(mesh: &Mesh<'_>) -> Vec<(i64, Cell)> {
    let copy = |block: &Block<'_>, index| {
        let mut cell = Cell::default();
        block.cells.copy_cell(index, &mut cell).unwrap();
        (block.id, cell)
    };
    mesh.blocks
        .iter()
        .flat_map(|block| (0..block.cells.len()).map(move |index| copy(block, index)))
        .collect()
}

#[test]
fn a_mixed_block_is_divided_by_shape_with_its_fields_and_sets() -> Result<()> {
    let tetra = vec![vec![0, 1, 3], vec![1, 2, 3], vec![0, 3, 2], vec![0, 2, 1]];
    let cells = [
        Cell::new(Shape::QUADRATIC_WEDGE, (0..15).collect()),
        Cell::polyhedron(tetra),
        Cell::new(Shape::TETRA, vec![4, 5, 6, 7]),
        Cell::new(Shape::POLYGON, vec![0, 1, 2, 3, 4]),
        Cell::new(Shape::TETRA, vec![8, 9, 10, 11]),
        Cell::new(Shape::POLY_LINE, vec![1, 2, 3]),
    ];
    for ranks in [1, 3] {
        let file = Memory::new().location("mixed.exo");
        let omissions = run_threads(ranks, |world| {
            let own = 6 * world.rank() / ranks..6 * (world.rank() + 1) / ranks;
            let mut list = CellList::new();
            cells[own.clone()].iter().for_each(|cell| list.push(cell));
            let numbers: Vec<i64> = own.clone().map(|cell| cell as i64).collect();
            let even: Vec<i64> = (0..own.len() as i64).step_by(2).collect();
            let mesh = Mesh::new(points(15))
                .with_point_ids((1..=15).collect::<Vec<i64>>())
                .with_block(Block::new(7, "zoo", list.finish()).with_cell_ids(&numbers))
                .with_set(Set::new(SetKind::Element, 1, "even", even));
            let mut out = Exporter::create(&file, world)?;
            out.write_mesh(&mesh)?;
            out.write_static(
                &FieldInfo::new("number", Center::Cell, ScalarType::I64, 1),
                &numbers,
            )?;
            let pair = out.cell_field::<i64>("pair", 2)?;
            let mut step = out.step(0.0)?;
            step.write(
                &pair,
                &numbers.iter().flat_map(|&number| [number, -number]).collect::<Vec<_>>(),
            )?;
            step.commit()?;
            out.close()
        })?;
        assert!(
            omissions[0].iter().any(|omission| omission.contains("blocks 7, 8, 9, 10, 11")),
            "{omissions:?}"
        );

        let (model, order) = (open(&file)?, [5, 3, 2, 4, 0, 1]);
        let mesh = model.mesh(0)?;
        let expected = [7, 8, 9, 9, 10, 11].into_iter().zip(order.map(|cell| cells[cell].clone()));
        assert_eq!(cells_of(&mesh), expected.collect::<Vec<_>>());
        assert_eq!(model.field("number")?.read::<u8>(0)?, order.map(|cell| cell as u8));
        assert_eq!(
            model.field("pair")?.read::<i8>(0)?,
            order.map(|cell| [cell as i8, -(cell as i8)]).concat()
        );
        assert_eq!(mesh.sets[0].members.to_slice::<u8>()?[..], [4, 2, 3]);
        assert_eq!(mesh.blocks[2].cell_ids.as_ref().unwrap().to_slice::<u8>()?[..], [2, 4]);
    }
    Ok(())
}

fn line(cells: usize) -> Mesh<'static> {
    let nodes: Vec<i64> = (0..cells as i64).flat_map(|cell| [cell, cell + 1]).collect();
    Mesh::new(points(cells + 1)).with_block(Block::new(
        1,
        "line",
        Cells::uniform(Shape::LINE, nodes),
    ))
}

#[test]
fn static_fields_are_attributes_and_unnamed_ones_keep_their_places() -> Result<()> {
    let file = Memory::new().location("static.exo");
    let mut out = Exporter::create(&file, &Serial)?;
    out.write_mesh(&line(2))?;
    let field =
        |name, center, components| FieldInfo::new(name, center, ScalarType::I32, components);
    out.write_static(&field("axis", Center::Cell, 2), &[1, 2, 3, 4])?;
    out.write_static(&field("attribute_1", Center::Cell, 1), &[5, 6])?;
    out.write_static(&field("seed", Center::Global, 2), &[7, 8])?;
    out.close()?;
    let (native, block) = (Reader::open(&file)?, EntityRef { kind: Kind::ElementBlock, index: 0 });
    assert_eq!(native.model()[block].attributes, ["", "axis_x", "axis_y"]);
    assert_eq!(native.read::<i32>(Item::Attributes(block))?, [5, 1, 2, 6, 3, 4]);
    let model = open(&file)?;
    assert_eq!(
        (model.field("axis")?.read::<i32>(0)?, model.field("seed")?.read::<i32>(0)?),
        (vec![1, 2, 3, 4], vec![7, 8])
    );
    Ok(())
}

#[test]
fn a_moving_mesh_becomes_displacements() -> Result<()> {
    let file = Memory::new().location("moving.exo");
    let mut out =
        Exporter::create_with(&file, &Serial, &ExportOptions::new().with_motion(Motion::Moving))?;
    out.write_mesh(&line(1))?;
    out.step(0.0)?.commit()?;
    let mut step = out.step(1.0)?;
    step.move_points(&Points::interleaved(3, &[1.0; 6]))?;
    step.commit()?;
    out.step(2.0)?.commit()?;
    assert!(out.close()?[0].contains("displacements \"displ\""));
    let (model, moved) = (open(&file)?, [1.0, 0.0, -3.0, -8.0, -15.0, -7.0]);
    assert_eq!(
        [0, 1, 2].map(|step| model.field("displ").unwrap().read::<f64>(step).unwrap()),
        [[0.0; 6], moved, moved]
    );
    Ok(())
}

#[test]
fn a_changing_mesh_becomes_a_series_that_restarts() -> Result<()> {
    for (layout, suffix) in [(Layout::Shared, ""), (Layout::PerRank, ".1.0")] {
        let (memory, export) =
            (Memory::new(), ExportOptions::new().with_motion(Motion::Changing).with_layout(layout));
        let (file, first) = (memory.location("run.e"), memory.location(&format!("run.e{suffix}")));
        // Each step has a time, and a number of cells if it replaces the mesh.
        let run = |mut out: Exporter<'_>, mut cells: usize, steps: &[(f64, Option<usize>)]| {
            out.write_mesh(&line(cells))?;
            let (field, total) =
                (out.cell_field::<f64>("time", 1)?, out.global_field::<f64>("total", 1)?);
            for &(time, replaced) in steps {
                let mut step = out.step(time)?;
                replaced.map_or(Ok(()), |count| step.replace_mesh(&line(count)))?;
                cells = replaced.unwrap_or(cells);
                step.write(&field, &vec![time; cells])?;
                if time == 0.0 {
                    step.write(&total, &[42.0])?;
                }
                step.commit()?;
                out.step(99.0)?.replace_mesh(&line(9))?;
            }
            out.close()
        };
        let cells_by_step = || -> Result<Vec<(f64, usize)>> {
            let model = open(&first)?;
            assert_eq!(model.field("total")?.read::<f64>(model.times().len() - 1)?, [42.0]);
            (0..model.times().len())
                .map(|step| {
                    Ok((model.field("time")?.read(step)?[0], model.mesh(step)?.cell_count()))
                })
                .collect()
        };
        run(
            Exporter::create_with(&file, &Serial, &export)?,
            1,
            &[(0.0, None), (1.0, Some(2)), (2.0, None), (3.0, Some(3)), (4.0, Some(4))],
        )?;
        assert_eq!(cells_by_step()?, [(0.0, 1), (1.0, 2), (2.0, 2), (3.0, 3), (4.0, 4)]);
        run(Exporter::resume(&file, &Serial, &export, Some(2))?, 5, &[(1.5, None)])?;
        assert_eq!(cells_by_step()?, [(0.0, 1), (1.0, 2), (1.5, 5)]);
        let exists = |part| memory.get(&format!("run.e-s000{part}{suffix}")).is_some();
        assert_eq!([2, 3, 4].map(exists), [true, true, false]);
        for copy in ["copy.e", "copy.vtkhdf"].map(|name| memory.location(name)) {
            convert(&first, &copy, &options(|_| {}))?;
            assert_eq!(differences(&first, &copy), [""; 0], "{copy}");
        }
        run(Exporter::create_with(&file, &Serial, &export)?, 7, &[(0.0, Some(6))])?;
        assert_eq!(cells_by_step()?, [(0.0, 6)]);
    }
    Ok(())
}

#[test]
fn divided_cells_keep_their_numbers_and_rounding_is_announced() -> Result<()> {
    let file = Memory::new().location("mixed.exo");
    let shapes = [Shape::TRIANGLE, Shape::LINE, Shape::TRIANGLE];
    let cells = Cells::mixed(&shapes[..], &[0, 3, 5, 8], &[0, 1, 2, 2, 3, 1, 2, 3]);
    let mut out = Exporter::create(&file, &Serial)?;
    out.write_mesh(&Mesh::new(points(4)).with_block(Block::new(1, "", cells)))?;
    let tag = FieldInfo::new("tag", Center::Cell, ScalarType::I64, 1);
    out.write_static(&tag, &[1, 2, (1_i64 << 53) + 1])?;
    assert!(out.close()?.iter().any(|omission| omission.contains("\"tag\" has integers beyond")));
    let ids =
        open(&file)?.mesh(0)?.blocks.into_iter().map(|block| block.cell_ids.unwrap().into_vec());
    assert_eq!(ids.collect::<Result<Vec<Vec<i64>>>>()?, [vec![2], vec![1, 3]]);
    Ok(())
}

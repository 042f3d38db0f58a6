use meshscribe_mesh::{Block, Cell, CellList, Cells, Mesh, Points, Set, SetKind, Shape};

fn square(cells: Cells<'_>) -> Mesh<'_> {
    Mesh::new(Points::interleaved(2, &[0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0]))
        .with_block(Block::new(7, "plate", cells))
}

fn refusal(mesh: &Mesh<'_>) -> String {
    mesh.validate().unwrap_err().to_string()
}

#[test]
fn bad_cells_are_named_with_their_cause() {
    let shapes = [Shape::TRIANGLE, Shape::LINE];
    let mixed = |offsets: &'static [i32]| Cells::mixed(&shapes[..], offsets, &[0, 1, 2, 2, 3]);
    square(mixed(&[0, 3, 5])).validate().unwrap();
    for (cells, expected) in [
        (
            Cells::uniform(Shape::QUAD, &[0, 1, 2, 4]),
            "connectivity: index 4 at position 3 is out of range 0 to 3",
        ),
        (
            Cells::uniform(Shape::QUAD, &[0, 1, 2]),
            "connectivity: 3 indices do not divide into groups of 4",
        ),
        (Cells::uniform(Shape::LINE, &[0.0, 1.0]), "connectivity: must be integers, not f64"),
        (mixed(&[1, 4, 6]), "offsets: start at 1, not 0"),
        (mixed(&[0, 3, 2]), "offsets: fall from 3 to 2 at position 2"),
        (mixed(&[0, 2, 5]), "cell 0: a triangle cannot have 2 nodes"),
        (mixed(&[0, 3]), "offsets: 2 values for 3 starts and the end"),
    ] {
        assert_eq!(refusal(&square(cells)), format!("element block 7 \"plate\": {expected}"));
    }
}

#[test]
fn bad_sets_and_ids_are_named_with_their_cause() {
    let mesh = square(Cells::uniform(Shape::QUAD, &[0, 1, 2, 3]));
    let with = |set| refusal(&mesh.clone().with_set(set));
    assert_eq!(with(Set::new(SetKind::Side, 1, "", &[0])), "side set 1: has no side numbers");
    assert!(with(Set::new(SetKind::Element, 2, "", &[1])).contains("index 1 at position 0"));
    assert!(refusal(&mesh.clone().with_point_ids(&[1, 2])).contains("2 values for 4 points"));
    assert!(refusal(&mesh.clone().with_block(mesh.blocks[0].clone())).contains("the same id"));
}

#[test]
fn a_list_keeps_polyhedra_beside_other_cells() {
    let faces = vec![vec![0, 2, 1], vec![0, 1, 3], vec![1, 2, 3], vec![0, 3, 2]];
    let line = Cell::new(Shape::LINE, vec![0, 3]);
    let given = [line.clone(), Cell::polyhedron(faces), line];
    let mut list = CellList::new();
    given.iter().for_each(|cell| list.push(cell));
    let (cells, mut cell) = (list.finish(), Cell::default());
    cells.validate(4).unwrap();
    for (index, expected) in given.iter().enumerate() {
        cells.copy_cell(index, &mut cell).unwrap();
        assert_eq!(&cell, expected);
    }
    assert_eq!(cells.select([2, 0]), Some(Cells::uniform(Shape::LINE, vec![0_i64, 3, 0, 3])));
}

#[test]
fn points_are_padded_to_three_dimensions() {
    let split = Points::split([&[1.0_f32, 2.0], &[3.0, 4.0]]);
    let padded = split.tuples(3).to_array().unwrap();
    assert_eq!(padded.as_slice::<f32>(), Some(&[1.0, 3.0, 0.0, 2.0, 4.0, 0.0][..]));
    assert_eq!(Points::interleaved(3, padded).get(1), split.get(1));
}

use meshscribe_io::{ErrorKind, Result};
use meshscribe_mesh::{Cell, CellList, Cells, Shape};
use meshscribe_silo::*;

use crate::{assert_fails, new_file};

fn listed(cells: &Cells<'_>) -> Vec<Cell> {
    let copy = |index| {
        let mut cell = Cell::default();
        cells.copy_cell(index, &mut cell).map(|()| cell).unwrap()
    };
    (0..cells.len()).map(copy).collect()
}

fn through_a_file(mesh: &impl Object) -> Result<Vec<Cell>> {
    let (mut file, location) = new_file();
    file.put("mesh", mesh)?;
    file.close()?;
    Ok(listed(&Reader::open(location)?.get::<Mesh>("mesh")?.cells()?))
}

fn tetrahedron_faces() -> Vec<Vec<i64>> {
    vec![vec![0, 2, 1], vec![0, 1, 3], vec![1, 2, 3], vec![3, 2, 0]]
}

#[test]
fn every_shape_that_silo_has_comes_back() -> Result<()> {
    let sized = [
        (Shape::LINE, 2),
        (Shape::TRIANGLE, 3),
        (Shape::QUAD, 4),
        (Shape::POLYGON, 5),
        (Shape::POLYGON, 6),
    ];
    let solids =
        [(Shape::TETRA, 4), (Shape::PYRAMID, 5), (Shape::WEDGE, 6), (Shape::HEXAHEDRON, 8)];
    let mut expected: Vec<_> = sized
        .iter()
        .chain(&solids)
        .map(|&(shape, size)| Cell::new(shape, (0..size).collect()))
        .collect();
    expected.extend([Cell::polyhedron(tetrahedron_faces()), Cell::polyhedron(tetrahedron_faces())]);
    let mut list = CellList::new();
    expected.iter().for_each(|cell| list.push(cell));
    let cells = list.finish();
    assert_eq!(
        through_a_file(&UcdMesh::new([&[0.0; 8]; 3], ZoneList::from_cells([&cells])?))?,
        expected
    );
    Ok(())
}

#[test]
fn other_shapes_are_reduced_or_refused() -> Result<()> {
    let lists = [
        Cells::uniform(Shape::QUADRATIC_TRIANGLE, &[0, 1, 2, 3, 4, 5]),
        Cells::uniform(Shape::PIXEL, &[0, 1, 2, 3]),
    ];
    let found = through_a_file(&UcdMesh::new([&[0.0; 6]; 2], ZoneList::from_cells(&lists)?))?;
    assert_eq!(
        found,
        [Cell::new(Shape::TRIANGLE, vec![0, 1, 2]), Cell::new(Shape::QUAD, vec![0, 1, 3, 2])]
    );
    let strip = Cells::mixed(vec![Shape::TRIANGLE_STRIP], &[0, 4], &[0, 1, 2, 3]);
    assert_fails(ZoneList::from_cells([&strip]), ErrorKind::Unsupported, &["triangle strip"]);
    Ok(())
}

#[test]
fn counted_polygons_and_shared_faces_are_read() -> Result<()> {
    let mut polygons =
        ZoneList::new([ZoneRun::new(ZoneShape::Polygon, 2)], &[3, 1, 2, 3, 4, 4, 3, 2, 1]);
    polygons.origin = 1;
    let mut mesh = UcdMesh::new([&[0.0; 4]; 3], polygons);
    mesh.polyhedra = Some(PolyhedralZoneList::new(
        &[3; 4],
        &[0, 2, 1, 0, 1, 3, 1, 2, 3, 0, 2, 3],
        &[4],
        &[0, 1, 2, !3],
    ));
    let polygon = |nodes: &[i64]| Cell::new(Shape::POLYGON, nodes.into());
    assert_eq!(
        through_a_file(&mesh)?,
        [polygon(&[0, 1, 2]), polygon(&[3, 2, 1, 0]), Cell::polyhedron(tetrahedron_faces())]
    );
    Ok(())
}

#[test]
fn a_flat_quad_mesh_in_space_is_quadrilaterals() -> Result<()> {
    let mesh = QuadMesh::rectilinear([&[0.0, 1.0, 2.0][..], &[5.0], &[0.0, 1.0]]);
    let quad = |nodes: [i64; 4]| Cell::new(Shape::QUAD, nodes.into());
    assert_eq!(through_a_file(&mesh)?, [quad([0, 1, 4, 3]), quad([1, 2, 5, 4])]);
    Ok(())
}

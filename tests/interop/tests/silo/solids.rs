//! Solids keep a positive volume on the way into Silo's node order and out of it.

use meshscribe_interop::run;
use meshscribe_mesh::{Cells, Shape};
use meshscribe_silo::{FileWriter, Mesh, Options, Reader, UcdMesh, ZoneList};

/// Solids on the corners of a cube of side 6, where corner `i` has the bits z, y, x, in VTK's
/// order, with their volumes.
const SOLIDS: [(&str, Shape, &[i32], f64); 4] = [
    ("tetrahedron", Shape::TETRA, &[0, 1, 2, 4], 36.0),
    ("pyramid", Shape::PYRAMID, &[0, 1, 3, 2, 4], 72.0),
    ("wedge", Shape::WEDGE, &[0, 1, 2, 4, 5, 6], 108.0),
    ("hexahedron", Shape::HEXAHEDRON, &[0, 1, 3, 2, 4, 5, 7, 6], 216.0),
];

fn corner(node: i32) -> [f64; 3] {
    [0, 1, 2].map(|axis| f64::from(node >> axis & 1) * 6.0)
}

/// From the tetrahedra that make up a cell in VTK's order.
fn volume(shape: Shape, nodes: &[i32]) -> f64 {
    let tetrahedra: &[[usize; 4]] = match shape {
        Shape::TETRA => &[[0, 1, 2, 3]],
        Shape::PYRAMID => &[[0, 1, 2, 4], [0, 2, 3, 4]],
        Shape::WEDGE => &[[0, 1, 2, 3], [1, 2, 3, 4], [2, 3, 4, 5]],
        _ => &[[0, 1, 3, 4], [1, 2, 3, 6], [1, 4, 5, 6], [3, 4, 6, 7], [1, 3, 4, 6]],
    };
    let sixfold = |tetrahedron: &[usize; 4]| {
        let [origin, rest @ ..] = tetrahedron.map(|node| corner(nodes[node]));
        let [a, b, c] = rest.map(|point| [0, 1, 2].map(|axis| point[axis] - origin[axis]));
        (0..3)
            .map(|i| a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3]))
            .sum::<f64>()
    };
    tetrahedra.iter().map(sixfold).sum::<f64>() / 6.0
}

#[test]
fn libsilo_finds_our_solids_right_side_out() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("solids.silo");
    let axes = [0, 1, 2].map(|axis| (0..8).map(|node| corner(node)[axis]).collect::<Vec<_>>());
    for (name, shape, nodes, expected) in SOLIDS {
        assert_eq!(volume(shape, nodes), expected);
        let ends = [0, nodes.len() as i32];
        for cells in [Cells::uniform(shape, nodes), Cells::mixed(vec![shape], &ends, nodes)] {
            let mut file = FileWriter::create(&path, &Options::new()).unwrap();
            file.put(name, &UcdMesh::new(&axes, ZoneList::from_cells([&cells]).unwrap())).unwrap();
            file.close().unwrap();
            assert_eq!(
                run(crate::tools("volume").arg(&path).arg(name)),
                format!("{expected}\n"),
                "{name}"
            );
        }
    }
}

#[test]
fn libsilos_solids_come_right_side_out() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("zoo.silo");
    assert_eq!(run(crate::tools("zoo").arg(&path)), "36\n72\n108\n216\n");
    for (name, shape, _, expected) in SOLIDS {
        let cells = Reader::open(&path).unwrap().get::<Mesh>(name).unwrap().cells().unwrap();
        assert_eq!(cells.span(0).unwrap().0, shape);
        assert_eq!(volume(shape, &cells.connectivity().to_slice().unwrap()), expected, "{name}");
    }
}

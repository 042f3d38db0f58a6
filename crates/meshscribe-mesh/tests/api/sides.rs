//! Sides are checked by geometry, since a table compared with itself proves nothing.

use meshscribe_mesh::{Block, Cells, Shape};

type Point = [f64; 3];

fn mean(points: impl ExactSizeIterator<Item = Point>) -> Point {
    let count = points.len() as f64;
    points.fold([0.0; 3], |sum, point| [0, 1, 2].map(|i| sum[i] + point[i] / count))
}

/// Corners, and then a node at the mean of each group of corners, written as digits.
fn nodes(corners: &[Point], groups: &str) -> Vec<Point> {
    let group = |digits: &str| mean(digits.bytes().map(|digit| corners[usize::from(digit - b'0')]));
    corners.iter().copied().chain(groups.split_whitespace().map(group)).collect()
}

fn solids() -> Vec<(Shape, Vec<Point>, usize)> {
    let square = |z| [[0.0, 0.0, z], [1.0, 0.0, z], [1.0, 1.0, z], [0.0, 1.0, z]];
    let triangle = |z| [[0.0, 0.0, z], [1.0, 0.0, z], [0.0, 1.0, z]];
    let hex = nodes(
        &[square(0.0), square(1.0)].concat(),
        "01 12 23 30 45 56 67 74 04 15 26 37 0347 1256 0145 2367 0123 4567 01234567",
    );
    let tet = nodes(
        &[&triangle(0.0)[..], &[[0.0, 0.0, 1.0]]].concat(),
        "01 12 20 03 13 23 012 013 123 023 0123",
    );
    let prism = [triangle(0.0), triangle(1.0)].concat();
    let wedge = nodes(&prism, "01 12 20 34 45 53 03 14 25 0134 1245 0235");
    let wedge21 = nodes(&prism, "01 12 20 34 45 53 03 14 25 012 345 0134 1245 0235 012345");
    let pyramid = nodes(
        &[&square(0.0)[..], &[[0.5, 0.5, 1.0]]].concat(),
        "01 12 23 30 04 14 24 34 0123 014 124 234 304 01234",
    );
    vec![
        (Shape::HEXAHEDRON, hex[..8].into(), 6),
        (Shape::QUADRATIC_HEXAHEDRON, hex[..20].into(), 6),
        (Shape::TRIQUADRATIC_HEXAHEDRON, hex, 6),
        (Shape::QUADRATIC_TETRA, tet[..10].into(), 4),
        (Shape::LAGRANGE_TETRAHEDRON, tet, 4),
        (Shape::BIQUADRATIC_QUADRATIC_WEDGE, wedge, 5),
        (Shape::LAGRANGE_WEDGE, wedge21, 5),
        (Shape::TRIQUADRATIC_PYRAMID, pyramid, 5),
    ]
}

#[test]
fn faces_point_outwards_with_their_nodes_in_place() {
    for (shape, points, count) in solids() {
        assert_eq!(shape.side(points.len(), count + 1, false), None);
        for number in 1..=count {
            let side = shape.side(points.len(), number, false).unwrap();
            assert_eq!(side.shape.node_count(), Some(side.nodes.len()));
            let at: Vec<_> = side.nodes.iter().map(|&node| points[node]).collect();
            let corners = &at[..side.shape.linear().node_count().unwrap()];
            let groups = if corners.len() == 3 { "01 12 20 012" } else { "01 12 23 30 0123" };
            for (found, expected) in
                at.iter().flatten().zip(nodes(corners, groups).iter().flatten())
            {
                assert!((found - expected).abs() < 1e-12, "side {number} of a {shape}");
            }
            let from = |point: Point| [0, 1, 2].map(|i| point[i] - at[0][i]);
            let [u, v, inward] = [at[1], at[2], mean(points.iter().copied())].map(from);
            let along_normal = |i: usize| {
                (u[(i + 1) % 3] * v[(i + 2) % 3] - u[(i + 2) % 3] * v[(i + 1) % 3]) * inward[i]
            };
            assert!((0..3).map(along_normal).sum::<f64>() < 0.0, "side {number} of a {shape}");
        }
    }
}

#[test]
fn shells_have_two_faces_before_their_edges() {
    let quad =
        Block::new(1, "", Cells::uniform(Shape::QUADRATIC_QUAD, &[10, 11, 12, 13, 14, 15, 16, 17]));
    let shell = quad.clone().with_type_name("shell8");
    let triangle = Block::new(2, "", Cells::uniform(Shape::TRIANGLE, &[4, 5, 6]));
    let nodes =
        |block: &Block<'_>, number, dimension| block.side(0, number, dimension).unwrap().nodes;
    assert_eq!(nodes(&quad, 2, 3), [11, 12, 15]);
    assert_eq!(nodes(&shell, 2, 3), [10, 13, 12, 11, 17, 16, 15, 14]);
    assert_eq!(nodes(&shell, 6, 3), [13, 10, 17]);
    assert_eq!(nodes(&triangle, 1, 2), [4, 5]);
    assert_eq!(nodes(&triangle, 1, 3), [4, 5, 6]);
    assert_eq!(nodes(&triangle, 3, 3), [4, 5]);
    assert_eq!(nodes(&triangle.with_type_name("TRISHELL3"), 4, 2), [5, 6]);
    assert_eq!(shell.side(0, 7, 3), None);
    assert_eq!(shell.side(0, 0, 3), None);
}

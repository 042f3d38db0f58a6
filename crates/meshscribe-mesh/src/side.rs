//! The sides of cells, numbered from 1 as Exodus numbers them.

use alloc::vec::Vec;

use crate::Shape;

/// A face, edge or end of a cell.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Side {
    /// Its own shape.
    pub shape: Shape,
    /// Its nodes, as positions among the cell's, in the order of its own shape. A face's normal
    /// points out of the cell.
    pub nodes: Vec<usize>,
}

type Corners = &'static [usize];

/// A solid's faces by side number, and its edges in the order of their mid-nodes.
fn solid(linear: Shape) -> Option<(&'static [Corners], &'static [[usize; 2]])> {
    #[rustfmt::skip]
    return Some(match linear {
        Shape::TETRA => (
            &[&[0, 1, 3], &[1, 2, 3], &[0, 3, 2], &[0, 2, 1]],
            &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
        ),
        Shape::PYRAMID => (
            &[&[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4], &[0, 3, 2, 1]],
            &[[0, 1], [1, 2], [2, 3], [3, 0], [0, 4], [1, 4], [2, 4], [3, 4]],
        ),
        Shape::WEDGE => (
            &[&[0, 1, 4, 3], &[1, 2, 5, 4], &[0, 3, 5, 2], &[0, 2, 1], &[3, 4, 5]],
            &[[0, 1], [1, 2], [2, 0], [3, 4], [4, 5], [5, 3], [0, 3], [1, 4], [2, 5]],
        ),
        Shape::HEXAHEDRON => (
            &[&[0, 1, 5, 4], &[1, 2, 6, 5], &[2, 3, 7, 6], &[0, 4, 7, 3], &[0, 3, 2, 1], &[4, 5, 6, 7]],
            &[[0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4], [0, 4], [1, 5], [2, 6], [3, 7]],
        ),
        _ => return None,
    });
}

/// `None` unless every edge has one mid-node; otherwise the centre nodes of the leading sides.
fn second_order(shape: Shape, nodes: usize) -> Option<&'static [usize]> {
    Some(match (shape, nodes) {
        (Shape::TRIQUADRATIC_HEXAHEDRON, _) => &[22, 21, 23, 20, 24, 25],
        (Shape::BIQUADRATIC_QUADRATIC_WEDGE, _) | (Shape::LAGRANGE_WEDGE, 18) => &[15, 16, 17],
        (Shape::LAGRANGE_WEDGE, 21) => &[17, 18, 19, 15, 16],
        (Shape::LAGRANGE_TETRAHEDRON, 15) => &[11, 12, 13, 10],
        (Shape::TRIQUADRATIC_PYRAMID, _) => &[14, 15, 16, 17, 13],
        (Shape::BIQUADRATIC_QUAD, _) | (Shape::LAGRANGE_QUADRILATERAL, 9) => &[8, 8],
        (Shape::BIQUADRATIC_TRIANGLE, _) | (Shape::LAGRANGE_TRIANGLE, 7) => &[6, 6],
        (Shape::LAGRANGE_TETRAHEDRON, 10)
        | (Shape::LAGRANGE_TRIANGLE, 6)
        | (Shape::LAGRANGE_CURVE, 3)
        | (Shape::QUADRATIC_EDGE | Shape::QUADRATIC_TRIANGLE | Shape::QUADRATIC_QUAD, _)
        | (Shape::QUADRATIC_TETRA | Shape::QUADRATIC_WEDGE | Shape::QUADRATIC_PYRAMID, _)
        | (Shape::QUADRATIC_HEXAHEDRON | Shape::BIQUADRATIC_QUADRATIC_HEXAHEDRON, _) => &[],
        _ => return None,
    })
}

impl Shape {
    /// Side `number` of a cell of this shape with `nodes` nodes, or `None` if it has none such.
    ///
    /// A solid's sides are its faces, a surface's its edges, and a line's its ends. A `shell` has
    /// two more in front of those: itself, and itself reversed. Cells above second order give
    /// their corners only, and a polyhedron's sides are its [`Faces`](crate::Faces).
    pub fn side(self, nodes: usize, number: usize, shell: bool) -> Option<Side> {
        let index = number.checked_sub(1).filter(|_| self.accepts(nodes))?;
        let linear = self.linear();
        let corner_count = if self == Self::POLYGON { nodes } else { linear.node_count()? };
        let own_sides = if shell { 2 } else { 0 };
        let (mut side, edges): (Vec<usize>, Vec<[usize; 2]>) = match linear {
            Self::LINE | Self::TRIANGLE | Self::QUAD | Self::POLYGON => {
                let ring = (0..corner_count).map(|i| [i, (i + 1) % corner_count]);
                let ring: Vec<_> = ring.collect();
                let side = match index.checked_sub(own_sides) {
                    None if index == 0 => (0..corner_count).collect(),
                    None if linear == Self::LINE => alloc::vec![1, 0],
                    None => (0..corner_count).map(|i| (corner_count - i) % corner_count).collect(),
                    Some(end) if linear == Self::LINE => alloc::vec![ring.get(end)?[0]],
                    Some(edge) => ring.get(edge)?.to_vec(),
                };
                (side, ring)
            }
            _ => solid(linear)
                .and_then(|(faces, edges)| Some((faces.get(index)?.to_vec(), edges.to_vec())))?,
        };
        let corners = side.len();
        if let Some(centres) = second_order(self, nodes) {
            for i in 0..if corners > 2 { corners } else { corners - 1 } {
                let (a, b) = (side[i], side[(i + 1) % corners]);
                side.push(corner_count + edges.iter().position(|&e| e == [a, b] || e == [b, a])?);
            }
            side.extend(centres.get(index).filter(|_| corners > 2));
        }
        let shape = match (corners, side.len()) {
            (1, _) => Self::VERTEX,
            (2, 2) => Self::LINE,
            (2, _) => Self::QUADRATIC_EDGE,
            (3, 3) => Self::TRIANGLE,
            (3, 6) => Self::QUADRATIC_TRIANGLE,
            (3, _) => Self::BIQUADRATIC_TRIANGLE,
            (4, 4) => Self::QUAD,
            (4, 8) => Self::QUADRATIC_QUAD,
            (4, _) => Self::BIQUADRATIC_QUAD,
            _ => Self::POLYGON,
        };
        Some(Side { shape, nodes: side })
    }
}

//! XDMF's cell types, and what stands in for the shapes that it lacks.

use alloc::vec::Vec;

use meshscribe_mesh::Shape;

/// A type of cell. XDMF orders nodes as VTK does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct CellType {
    /// The name that XDMF 2 and 3 both know.
    pub(crate) name: &'static str,
    /// XDMF 2's abbreviation, if it has one.
    short_name: &'static str,
    /// Its code in `Mixed` topology.
    pub(crate) code: u8,
    shape: Shape,
}

const fn cell_type(
    name: &'static str,
    short_name: &'static str,
    code: u8,
    shape: Shape,
) -> CellType {
    CellType { name, short_name, code, shape }
}

pub(crate) const POLYVERTEX: CellType = cell_type("Polyvertex", "vertex", 1, Shape::POLY_VERTEX);
pub(crate) const POLYHEDRON: CellType = cell_type("Polyhedron", "", 16, Shape::POLYHEDRON);

const TYPES: [CellType; 21] = [
    POLYVERTEX,
    cell_type("Polyline", "line", 2, Shape::POLY_LINE),
    cell_type("Polygon", "", 3, Shape::POLYGON),
    cell_type("Triangle", "tri", 4, Shape::TRIANGLE),
    cell_type("Quadrilateral", "quad", 5, Shape::QUAD),
    cell_type("Tetrahedron", "tet", 6, Shape::TETRA),
    cell_type("Pyramid", "", 7, Shape::PYRAMID),
    cell_type("Wedge", "prism", 8, Shape::WEDGE),
    cell_type("Hexahedron", "hex", 9, Shape::HEXAHEDRON),
    POLYHEDRON,
    cell_type("Edge_3", "", 34, Shape::QUADRATIC_EDGE),
    cell_type("Quadrilateral_9", "quad_9", 35, Shape::BIQUADRATIC_QUAD),
    cell_type("Triangle_6", "tri_6", 36, Shape::QUADRATIC_TRIANGLE),
    cell_type("Quadrilateral_8", "quad_8", 37, Shape::QUADRATIC_QUAD),
    cell_type("Tetrahedron_10", "tet_10", 38, Shape::QUADRATIC_TETRA),
    cell_type("Pyramid_13", "", 39, Shape::QUADRATIC_PYRAMID),
    cell_type("Wedge_15", "", 40, Shape::QUADRATIC_WEDGE),
    cell_type("Wedge_18", "", 41, Shape::BIQUADRATIC_QUADRATIC_WEDGE),
    cell_type("Hexahedron_20", "hex_20", 48, Shape::QUADRATIC_HEXAHEDRON),
    cell_type("Hexahedron_24", "hex_24", 49, Shape::BIQUADRATIC_QUADRATIC_HEXAHEDRON),
    cell_type("Hexahedron_27", "hex_27", 50, Shape::TRIQUADRATIC_HEXAHEDRON),
];

impl CellType {
    pub(crate) fn named(name: &str) -> Option<Self> {
        let is = |other: &str| !other.is_empty() && other.eq_ignore_ascii_case(name);
        TYPES.into_iter().find(|known| is(known.name) || is(known.short_name))
    }

    pub(crate) fn from_code(code: i64) -> Option<Self> {
        TYPES.into_iter().find(|known| i64::from(known.code) == code)
    }

    fn of(shape: Shape) -> Option<Self> {
        let shape = match shape {
            Shape::VERTEX => Shape::POLY_VERTEX,
            Shape::LINE => Shape::POLY_LINE,
            other => other,
        };
        TYPES.into_iter().find(|known| known.shape == shape)
    }

    /// `None` where each cell, or the topology, says how many it has.
    pub(crate) fn node_count(self) -> Option<usize> {
        self.shape.node_count()
    }

    /// The shape of a cell of this type that has `nodes` nodes.
    pub(crate) fn shape(self, nodes: usize) -> Shape {
        match (self.shape, nodes) {
            (Shape::POLY_VERTEX, 0) => Shape::EMPTY,
            (Shape::POLY_VERTEX, 1) => Shape::VERTEX,
            (Shape::POLY_LINE, 2) => Shape::LINE,
            (shape, _) => shape,
        }
    }
}

/// How a cell is shown to other readers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct StandIn {
    pub(crate) cell_type: CellType,
    pub(crate) nodes: usize,
    /// Which of the cell's nodes those are. `None` for the leading ones.
    order: Option<&'static [usize]>,
}

impl StandIn {
    pub(crate) fn of(shape: Shape, nodes: usize) -> Self {
        let leading = |shape: Shape| {
            let cell_type = CellType::of(shape).unwrap_or(POLYVERTEX);
            let kept = if cell_type == POLYVERTEX { None } else { shape.node_count() };
            Self { cell_type, nodes: kept.unwrap_or(nodes), order: None }
        };
        match (shape, nodes) {
            _ if CellType::of(shape).is_some() => leading(shape),
            (Shape::PIXEL, _) => Self { order: Some(&[0, 1, 3, 2]), ..leading(Shape::QUAD) },
            (Shape::VOXEL, _) => {
                Self { order: Some(&[0, 1, 3, 2, 4, 5, 7, 6]), ..leading(Shape::HEXAHEDRON) }
            }
            (Shape::QUADRATIC_POLYGON, _) => Self { nodes: nodes / 2, ..leading(Shape::POLYGON) },
            (Shape::LAGRANGE_CURVE, 3) => leading(Shape::QUADRATIC_EDGE),
            (Shape::BIQUADRATIC_TRIANGLE, _) | (Shape::LAGRANGE_TRIANGLE, 6 | 7) => {
                leading(Shape::QUADRATIC_TRIANGLE)
            }
            (Shape::LAGRANGE_QUADRILATERAL, 9) => leading(Shape::BIQUADRATIC_QUAD),
            (Shape::LAGRANGE_TETRAHEDRON, 10 | 15) => leading(Shape::QUADRATIC_TETRA),
            (Shape::LAGRANGE_WEDGE, 18 | 21) => leading(Shape::QUADRATIC_WEDGE),
            (Shape::TRIQUADRATIC_PYRAMID, _) => leading(Shape::QUADRATIC_PYRAMID),
            _ => leading(shape.linear()),
        }
    }

    /// Appends the stand-in's share of a cell's nodes.
    pub(crate) fn push_nodes(self, nodes: &[i64], out: &mut Vec<i64>) {
        match self.order {
            Some(order) => out.extend(order.iter().map(|&node| nodes[node])),
            None => out.extend_from_slice(&nodes[..self.nodes]),
        }
    }
}

/// The number that XDMF's face sets, like VTK, give each of a solid's sides.
pub(crate) fn faces_by_side(shape: Shape) -> &'static [i64] {
    match shape.linear() {
        Shape::TETRA => &[0, 1, 2, 3],
        Shape::PYRAMID => &[1, 2, 3, 4, 0],
        Shape::WEDGE => &[2, 3, 4, 0, 1],
        Shape::HEXAHEDRON => &[2, 1, 3, 0, 4, 5],
        _ => &[],
    }
}

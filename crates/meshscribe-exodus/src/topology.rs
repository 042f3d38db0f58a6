//! Element types: their names, their node orders and their sides.

use alloc::format;
use alloc::string::String;

use meshscribe_mesh::Shape;

use crate::sides::{self, Sides};
use crate::{EntityRef, Model};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Family {
    Sphere,
    Bar,
    Beam,
    Triangle,
    TriangleShell,
    Quad,
    Shell,
    Tetra,
    Pyramid,
    Wedge,
    Hex,
}

impl Family {
    /// Goes by the first three letters, in any case, as the C library does.
    fn parse(name: &str, nodes: u64, dimension: usize) -> Option<Family> {
        let name = name.as_bytes().to_ascii_uppercase();
        Some(match name.get(..3).unwrap_or_default() {
            b"BAR" | b"TRU" | b"EDG" | b"ROD" | b"STR" | b"SPR" | b"LIN" => Family::Bar,
            b"BEA" => Family::Beam,
            b"SHE" if nodes == 2 || (nodes == 3 && dimension < 3) => Family::Beam,
            b"SHE" if matches!(nodes, 3 | 6 | 7) => Family::TriangleShell,
            b"SHE" => Family::Shell,
            b"TRI" if dimension == 3 || name.starts_with(b"TRISHELL") => Family::TriangleShell,
            b"TRI" => Family::Triangle,
            b"QUA" => Family::Quad,
            b"TET" => Family::Tetra,
            b"PYR" => Family::Pyramid,
            b"WED" => Family::Wedge,
            b"HEX" => Family::Hex,
            b"SPH" | b"CIR" | b"PAR" | b"POI" | b"NOD" | b"MAS" => Family::Sphere,
            _ => return None,
        })
    }

    fn corners(self) -> u8 {
        match self {
            Family::Sphere => 1,
            Family::Bar | Family::Beam => 2,
            Family::Triangle | Family::TriangleShell => 3,
            Family::Quad | Family::Shell | Family::Tetra => 4,
            Family::Pyramid => 5,
            Family::Wedge => 6,
            Family::Hex => 8,
        }
    }
}

// For each node in canonical order, its place in Exodus order. Types that are not listed agree.
const TETRA15: &[u8] = &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 14, 12, 13, 10];
const WEDGE18: &[u8] = &[0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 13, 14, 9, 10, 11, 15, 16, 17];
const WEDGE20: &[u8] = &[0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 13, 14, 9, 10, 11, 19, 17, 18];
const WEDGE21: &[u8] = &[0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 13, 14, 9, 10, 11, 16, 17, 20, 18, 19, 15];
const HEX27: &[u8] = &[
    0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 16, 17, 18, 19, 12, 13, 14, 15, 23, 24, 25, 26, 21, 22,
    20,
];
const SAME: &[u8] = &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18];

const fn inverse(order: &[u8]) -> [u8; 27] {
    let (mut places, mut place) = ([0; 27], 0);
    while place < order.len() {
        places[order[place] as usize] = place as u8;
        place += 1;
    }
    places
}

/// A standard element type, such as `HEX20` or `SHELL4`.
///
/// ```
/// use meshscribe_exodus::Topology;
/// use meshscribe_mesh::Shape;
///
/// let wedge = Topology::parse("wedge", 15, 3).unwrap();
/// assert_eq!((wedge.name().as_str(), wedge.shape()), ("WEDGE15", Shape::QUADRATIC_WEDGE));
/// assert_eq!(wedge.canonical_order()[9..12], [12, 13, 14]);
/// assert!(wedge.side_nodes(5).unwrap().eq([3, 4, 5, 12, 13, 14]));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Topology {
    family: Family,
    nodes: u8,
    shape: Shape,
    order: &'static [u8],
    sides: Sides,
    /// The highest node that can be on a side.
    last_on_side: u8,
}

impl Topology {
    /// The type that a name and a node count stand for in a model of `dimension` dimensions, or
    /// `None` for `NSIDED`, `NFACED` and types that are some program's own.
    pub fn parse(type_name: &str, nodes: u64, dimension: usize) -> Option<Topology> {
        Topology::new(Family::parse(type_name, nodes, dimension)?, u8::try_from(nodes).ok()?)
    }

    fn new(family: Family, nodes: u8) -> Option<Topology> {
        use Family::*;
        // The shape, the order and how much of it the shape takes, and the nodes on sides.
        let (shape, order, kept, last_on_side) = match (family, nodes) {
            (Sphere, 1) => (Shape::VERTEX, SAME, 1, 1),
            (Bar | Beam, 2) => (Shape::LINE, SAME, 2, 2),
            (Bar | Beam, 3) => (Shape::QUADRATIC_EDGE, SAME, 3, 3),
            (Bar | Beam, 4) => (Shape::CUBIC_LINE, SAME, 4, 2),
            (Triangle | TriangleShell, 3 | 4 | 9 | 10 | 13) => (Shape::TRIANGLE, SAME, 3, 3),
            (Triangle | TriangleShell, 6) => (Shape::QUADRATIC_TRIANGLE, SAME, 6, 6),
            (Triangle | TriangleShell, 7) => (Shape::BIQUADRATIC_TRIANGLE, SAME, 7, 7),
            (Quad | Shell, 4 | 5 | 12 | 16) => (Shape::QUAD, SAME, 4, 4),
            (Quad, 6) => (Shape::QUADRATIC_LINEAR_QUAD, SAME, 6, 6),
            (Quad | Shell, 8) => (Shape::QUADRATIC_QUAD, SAME, 8, 8),
            (Quad | Shell, 9) => (Shape::BIQUADRATIC_QUAD, SAME, 9, 9),
            (Tetra, 4 | 5 | 7 | 16 | 40) => (Shape::TETRA, SAME, 4, 4),
            (Tetra, 8) => (Shape::TETRA, SAME, 4, 8),
            (Tetra, 10 | 11) => (Shape::QUADRATIC_TETRA, SAME, 10, 10),
            (Tetra, 14) => (Shape::QUADRATIC_TETRA, SAME, 10, 14),
            (Tetra, 15) => (Shape::LAGRANGE_TETRAHEDRON, TETRA15, 15, 15),
            (Pyramid, 5) => (Shape::PYRAMID, SAME, 5, 5),
            (Pyramid, 13 | 14 | 18) => (Shape::QUADRATIC_PYRAMID, SAME, 13, nodes),
            (Pyramid, 19) => (Shape::TRIQUADRATIC_PYRAMID, SAME, 19, 18),
            (Wedge, 6 | 24 | 52) => (Shape::WEDGE, SAME, 6, 6),
            (Wedge, 12) => (Shape::QUADRATIC_LINEAR_WEDGE, SAME, 12, 12),
            (Wedge, 15 | 16) => (Shape::QUADRATIC_WEDGE, WEDGE18, 15, 15),
            (Wedge, 18) => (Shape::BIQUADRATIC_QUADRATIC_WEDGE, WEDGE18, 18, 18),
            (Wedge, 20) => (Shape::BIQUADRATIC_QUADRATIC_WEDGE, WEDGE20, 18, 20),
            (Wedge, 21) => (Shape::LAGRANGE_WEDGE, WEDGE21, 21, 21),
            (Hex, 8 | 9 | 12 | 32 | 64) => (Shape::HEXAHEDRON, SAME, 8, 8),
            (Hex, 16) => (Shape::HEXAHEDRON, SAME, 8, 16),
            (Hex, 20) => (Shape::QUADRATIC_HEXAHEDRON, HEX27, 20, 20),
            (Hex, 27) => (Shape::TRIQUADRATIC_HEXAHEDRON, HEX27, 27, 27),
            _ => return None,
        };
        let sides = match (family, nodes) {
            (Sphere, _) => sides::POINT,
            (Bar, _) => sides::BAR,
            (Beam, _) => sides::BEAM,
            (Triangle, _) => sides::TRIANGLE,
            (TriangleShell, _) => sides::TRIANGLE_SHELL,
            (Quad, 6) => sides::QUAD6,
            (Quad, _) => sides::QUAD,
            (Shell, _) => sides::SHELL,
            (Tetra, 8) => sides::TETRA8,
            (Tetra, 15) => sides::TETRA15,
            (Tetra, _) => sides::TETRA14,
            (Pyramid, _) => sides::PYRAMID,
            (Wedge, 12) => sides::WEDGE12,
            (Wedge, 20) => sides::WEDGE20,
            (Wedge, 21) => sides::WEDGE21,
            (Wedge, _) => sides::WEDGE18,
            (Hex, 16) => sides::HEX16,
            (Hex, _) => sides::HEX,
        };
        Some(Topology { family, nodes, shape, order: &order[..kept], sides, last_on_side })
    }

    /// The type that has just the nodes of a canonical cell, in a model of `dimension` dimensions.
    pub fn of_shape(shape: Shape, nodes: usize, dimension: usize) -> Option<Topology> {
        let family = match shape.linear() {
            Shape::VERTEX => Family::Sphere,
            Shape::LINE if dimension == 1 => Family::Bar,
            Shape::LINE => Family::Beam,
            Shape::TRIANGLE if dimension == 3 => Family::TriangleShell,
            Shape::TRIANGLE => Family::Triangle,
            Shape::QUAD => Family::Quad,
            Shape::TETRA => Family::Tetra,
            Shape::PYRAMID => Family::Pyramid,
            Shape::WEDGE => Family::Wedge,
            Shape::HEXAHEDRON => Family::Hex,
            _ => return None,
        };
        let found = Topology::new(family, u8::try_from(nodes).ok()?)?;
        // Up to second order, VTK's Lagrange cells have the node order of its fixed ones.
        let lagrange = (Shape::LAGRANGE_CURVE..=Shape::LAGRANGE_WEDGE).contains(&shape)
            && (shape, nodes) != (Shape::LAGRANGE_HEXAHEDRON, 27);
        let same = found.shape == shape || lagrange || nodes == usize::from(family.corners());
        (same && found.order.len() == nodes).then_some(found)
    }

    /// The usual name, such as `TETRA10`.
    pub fn name(&self) -> String {
        let family = match self.family {
            Family::Sphere => return "SPHERE".into(),
            Family::Bar => "BAR",
            Family::Beam => "BEAM",
            Family::Triangle | Family::TriangleShell => "TRI",
            Family::Quad => "QUAD",
            Family::Shell => "SHELL",
            Family::Tetra => "TETRA",
            Family::Pyramid => "PYRAMID",
            Family::Wedge => "WEDGE",
            Family::Hex => "HEX",
        };
        format!("{family}{}", self.nodes)
    }

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.nodes.into()
    }

    /// The richest canonical shape that the nodes make. It can have fewer of them, as for `HEX9`.
    pub fn shape(&self) -> Shape {
        self.shape
    }

    /// For each node of the [`shape`](Self::shape), its place in Exodus order, from 0.
    pub fn canonical_order(&self) -> &'static [u8] {
        self.order
    }

    /// For each node in Exodus order, its place in the shape. `None` if the shape lacks some.
    pub fn exodus_order(&self) -> Option<&'static [u8]> {
        let inverse: &'static [u8] = match (self.family, self.nodes) {
            _ if self.order.len() < self.nodes() => return None,
            (Family::Tetra, 15) => &const { inverse(TETRA15) },
            (Family::Wedge, 15 | 18) => &const { inverse(WEDGE18) },
            (Family::Wedge, 21) => &const { inverse(WEDGE21) },
            (Family::Hex, 20 | 27) => &const { inverse(HEX27) },
            _ => SAME,
        };
        Some(&inverse[..self.nodes()])
    }

    /// The number of sides. A shell, and a triangle in three dimensions, has two faces and then
    /// its edges.
    pub fn sides(&self) -> usize {
        self.sides.len()
    }

    /// The nodes of side `number`, from 1, as places in Exodus order, from 0. Corners come first.
    /// Types above second order give only those.
    pub fn side_nodes(&self, number: usize) -> Option<impl Iterator<Item = usize> + use<>> {
        self.side_up_to(number, self.last_on_side)
    }

    pub(crate) fn side_corners(
        &self,
        number: usize,
    ) -> Option<impl Iterator<Item = usize> + use<>> {
        self.side_up_to(number, self.family.corners())
    }

    fn side_up_to(&self, number: usize, last: u8) -> Option<impl Iterator<Item = usize> + use<>> {
        let side = self.sides.get(number.checked_sub(1)?)?;
        Some(side.iter().filter(move |&&node| node <= last).map(|&node| usize::from(node) - 1))
    }
}

impl Model {
    /// The element type of a block, if it is a standard one.
    pub fn topology(&self, block: EntityRef) -> Option<Topology> {
        let block = self.get(block)?;
        Topology::parse(&block.type_name, block.nodes, self.dimension)
    }
}

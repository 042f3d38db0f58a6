//! Cell shapes, identified by VTK's codes.

use core::fmt;

use bytemuck::{Pod, Zeroable};

/// The shape of a cell. It has the layout of VTK's one-byte code, so arrays need no conversion.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
#[repr(transparent)]
pub struct Shape(u8);

#[derive(Clone, Copy)]
enum Nodes {
    Exactly(usize),
    AtLeast(usize),
}

struct Facts {
    name: &'static str,
    dimension: u8,
    nodes: Nodes,
    linear: Shape,
}

macro_rules! shapes {
    ($($code:literal $NAME:ident $name:literal, $dimension:literal, $how:ident($nodes:literal), $linear:ident;)*) => {
        impl Shape {
            $(
                #[doc = concat!("The ", $name, ", VTK's type ", $code, ".")]
                pub const $NAME: Self = Self($code);
            )*

            const fn facts(self) -> Option<Facts> {
                match self.0 {
                    $($code => Some(Facts {
                        name: $name,
                        dimension: $dimension,
                        nodes: Nodes::$how($nodes),
                        linear: Self::$linear,
                    }),)*
                    _ => None,
                }
            }
        }
    };
}

shapes! {
    0 EMPTY "empty cell", 0, AtLeast(0), EMPTY;
    1 VERTEX "vertex", 0, Exactly(1), VERTEX;
    2 POLY_VERTEX "poly-vertex", 0, AtLeast(1), POLY_VERTEX;
    3 LINE "line", 1, Exactly(2), LINE;
    4 POLY_LINE "poly-line", 1, AtLeast(2), POLY_LINE;
    5 TRIANGLE "triangle", 2, Exactly(3), TRIANGLE;
    6 TRIANGLE_STRIP "triangle strip", 2, AtLeast(3), TRIANGLE_STRIP;
    7 POLYGON "polygon", 2, AtLeast(3), POLYGON;
    8 PIXEL "pixel", 2, Exactly(4), PIXEL;
    9 QUAD "quadrilateral", 2, Exactly(4), QUAD;
    10 TETRA "tetrahedron", 3, Exactly(4), TETRA;
    11 VOXEL "voxel", 3, Exactly(8), VOXEL;
    12 HEXAHEDRON "hexahedron", 3, Exactly(8), HEXAHEDRON;
    13 WEDGE "wedge", 3, Exactly(6), WEDGE;
    14 PYRAMID "pyramid", 3, Exactly(5), PYRAMID;
    15 PENTAGONAL_PRISM "pentagonal prism", 3, Exactly(10), PENTAGONAL_PRISM;
    16 HEXAGONAL_PRISM "hexagonal prism", 3, Exactly(12), HEXAGONAL_PRISM;
    21 QUADRATIC_EDGE "3-node line", 1, Exactly(3), LINE;
    22 QUADRATIC_TRIANGLE "6-node triangle", 2, Exactly(6), TRIANGLE;
    23 QUADRATIC_QUAD "8-node quadrilateral", 2, Exactly(8), QUAD;
    24 QUADRATIC_TETRA "10-node tetrahedron", 3, Exactly(10), TETRA;
    25 QUADRATIC_HEXAHEDRON "20-node hexahedron", 3, Exactly(20), HEXAHEDRON;
    26 QUADRATIC_WEDGE "15-node wedge", 3, Exactly(15), WEDGE;
    27 QUADRATIC_PYRAMID "13-node pyramid", 3, Exactly(13), PYRAMID;
    28 BIQUADRATIC_QUAD "9-node quadrilateral", 2, Exactly(9), QUAD;
    29 TRIQUADRATIC_HEXAHEDRON "27-node hexahedron", 3, Exactly(27), HEXAHEDRON;
    30 QUADRATIC_LINEAR_QUAD "6-node quadrilateral", 2, Exactly(6), QUAD;
    31 QUADRATIC_LINEAR_WEDGE "12-node wedge", 3, Exactly(12), WEDGE;
    32 BIQUADRATIC_QUADRATIC_WEDGE "18-node wedge", 3, Exactly(18), WEDGE;
    33 BIQUADRATIC_QUADRATIC_HEXAHEDRON "24-node hexahedron", 3, Exactly(24), HEXAHEDRON;
    34 BIQUADRATIC_TRIANGLE "7-node triangle", 2, Exactly(7), TRIANGLE;
    35 CUBIC_LINE "4-node line", 1, Exactly(4), LINE;
    36 QUADRATIC_POLYGON "quadratic polygon", 2, AtLeast(6), POLYGON;
    37 TRIQUADRATIC_PYRAMID "19-node pyramid", 3, Exactly(19), PYRAMID;
    41 CONVEX_POINT_SET "convex point set", 3, AtLeast(4), CONVEX_POINT_SET;
    42 POLYHEDRON "polyhedron", 3, AtLeast(4), POLYHEDRON;
    68 LAGRANGE_CURVE "Lagrange curve", 1, AtLeast(2), LINE;
    69 LAGRANGE_TRIANGLE "Lagrange triangle", 2, AtLeast(3), TRIANGLE;
    70 LAGRANGE_QUADRILATERAL "Lagrange quadrilateral", 2, AtLeast(4), QUAD;
    71 LAGRANGE_TETRAHEDRON "Lagrange tetrahedron", 3, AtLeast(4), TETRA;
    72 LAGRANGE_HEXAHEDRON "Lagrange hexahedron", 3, AtLeast(8), HEXAHEDRON;
    73 LAGRANGE_WEDGE "Lagrange wedge", 3, AtLeast(6), WEDGE;
    74 LAGRANGE_PYRAMID "Lagrange pyramid", 3, AtLeast(5), PYRAMID;
    75 BEZIER_CURVE "Bezier curve", 1, AtLeast(2), LINE;
    76 BEZIER_TRIANGLE "Bezier triangle", 2, AtLeast(3), TRIANGLE;
    77 BEZIER_QUADRILATERAL "Bezier quadrilateral", 2, AtLeast(4), QUAD;
    78 BEZIER_TETRAHEDRON "Bezier tetrahedron", 3, AtLeast(4), TETRA;
    79 BEZIER_HEXAHEDRON "Bezier hexahedron", 3, AtLeast(8), HEXAHEDRON;
    80 BEZIER_WEDGE "Bezier wedge", 3, AtLeast(6), WEDGE;
    81 BEZIER_PYRAMID "Bezier pyramid", 3, AtLeast(5), PYRAMID;
}

impl Shape {
    /// The shape that VTK gives this code, if there is one.
    #[inline]
    pub const fn from_code(code: u8) -> Option<Self> {
        if Self(code).facts().is_some() { Some(Self(code)) } else { None }
    }

    /// VTK's code.
    #[inline]
    pub const fn code(self) -> u8 {
        self.0
    }

    /// The codes of `shapes`, without a copy.
    pub fn codes(shapes: &[Self]) -> &[u8] {
        bytemuck::cast_slice(shapes)
    }

    /// 0 for points, 1 for lines, 2 for surfaces and 3 for solids.
    pub fn dimension(self) -> u8 {
        self.facts().map_or(0, |facts| facts.dimension)
    }

    /// The number of nodes, where the shape fixes it.
    #[inline]
    pub fn node_count(self) -> Option<usize> {
        match self.facts()?.nodes {
            Nodes::Exactly(count) => Some(count),
            Nodes::AtLeast(_) => None,
        }
    }

    /// Whether a cell of this shape can have `count` nodes.
    #[inline]
    pub fn accepts(self, count: usize) -> bool {
        self.facts().is_some_and(|facts| match facts.nodes {
            Nodes::Exactly(exact) => count == exact,
            Nodes::AtLeast(least) => count >= least,
        })
    }

    /// The first-order shape that this one's leading nodes, its corners, make.
    pub fn linear(self) -> Self {
        self.facts().map_or(self, |facts| facts.linear)
    }
}

impl fmt::Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.facts() {
            Some(facts) => f.pad(facts.name),
            None => write!(f, "cell of unknown type {}", self.0),
        }
    }
}

impl fmt::Debug for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

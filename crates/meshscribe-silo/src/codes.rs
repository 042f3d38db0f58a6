//! The enumerations that Silo stores as integers.

use core::fmt;

/// An enumeration with an integer for each variant.
pub(crate) trait Code: Copy {
    fn code(self) -> i32;
    fn from_code(code: i32) -> Option<Self>;
}

macro_rules! codes {
    ($(#[$doc:meta])* $Name:ident { $($(#[$variant_doc:meta])* $variant:ident = $code:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $Name {
            $($(#[$variant_doc])* $variant,)*
        }

        impl Code for $Name {
            fn code(self) -> i32 {
                match self {
                    $(Self::$variant => $code,)*
                }
            }

            fn from_code(code: i32) -> Option<Self> {
                match code {
                    $($code => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

macro_rules! object_kinds {
    ($($variant:ident = $code:literal $noun:literal,)*) => {
        codes! {
            /// What an entry of a directory is.
            ObjectKind {
                $(#[doc = concat!("Silo's ", $noun, ".")] $variant = $code,)*
                /// Anything else.
                #[default]
                Unknown = -1,
            }
        }

        impl fmt::Display for ObjectKind {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self {
                    $(Self::$variant => $noun,)*
                    Self::Unknown => "unknown object",
                })
            }
        }
    };
}

object_kinds! {
    RectilinearMesh = 130 "rectilinear mesh",
    CurvilinearMesh = 131 "curvilinear mesh",
    QuadMesh = 500 "quad mesh",
    QuadVariable = 501 "quad variable",
    UcdMesh = 510 "unstructured mesh",
    UcdVariable = 511 "unstructured variable",
    MultiMesh = 520 "multi-mesh",
    MultiVariable = 521 "multi-variable",
    MultiMaterial = 522 "multi-material",
    MultiSpecies = 523 "multi-species",
    Adjacency = 524 "multi-mesh adjacency",
    Material = 530 "material",
    Species = 531 "species",
    FaceList = 550 "face list",
    ZoneList = 551 "zone list",
    EdgeList = 552 "edge list",
    PolyhedralZoneList = 553 "polyhedral zone list",
    CsgZoneList = 554 "CSG zone list",
    CsgMesh = 555 "CSG mesh",
    CsgVariable = 556 "CSG variable",
    Curve = 560 "curve",
    Expressions = 565 "list of expressions",
    PointMesh = 570 "point mesh",
    PointVariable = 571 "point variable",
    CompoundArray = 580 "compound array",
    Directory = 600 "directory",
    Link = 601 "link",
    Array = 610 "array",
    RegionTree = 611 "region tree",
    RegionMap = 612 "region map",
    RegionVariable = 613 "region variable",
    UserDefined = 700 "user-defined object",
}

impl ObjectKind {
    /// The kind of multi-block object that can have this one as a block.
    pub fn multi_block(self) -> Option<Self> {
        use ObjectKind::*;
        match self {
            RectilinearMesh | CurvilinearMesh | QuadMesh | UcdMesh | PointMesh | CsgMesh => {
                Some(MultiMesh)
            }
            QuadVariable | UcdVariable | PointVariable | CsgVariable => Some(MultiVariable),
            Material => Some(MultiMaterial),
            Species => Some(MultiSpecies),
            _ => None,
        }
    }

    /// Whether this is a multi-mesh, multi-variable, multi-material or multi-species.
    pub fn is_multi_block(self) -> bool {
        matches!(
            self,
            Self::MultiMesh | Self::MultiVariable | Self::MultiMaterial | Self::MultiSpecies
        )
    }
}

codes! {
    /// Where a variable's values sit.
    Centering {
        /// One value per node, or per point of a point mesh.
        #[default]
        Node = 110,
        /// One per zone.
        Zone = 111,
        /// One per face.
        Face = 112,
        /// One per boundary of a CSG mesh.
        Boundary = 113,
        /// One per edge.
        Edge = 114,
        /// One for the whole block.
        Block = 115,
    }
}

codes! {
    /// What a mesh's coordinates mean.
    CoordinateSystem {
        /// x, y and z.
        Cartesian = 120,
        /// Cylindrical coordinates.
        Cylindrical = 121,
        /// Spherical coordinates.
        Spherical = 122,
        /// Coordinates with no geometric meaning.
        Numerical = 123,
        /// Not said, which viewers take as Cartesian.
        #[default]
        Other = 124,
    }
}

codes! {
    /// Which index of a quad mesh's arrays runs fastest.
    MajorOrder {
        /// The first, so that x runs fastest.
        #[default]
        Row = 0,
        /// The last.
        Column = 1,
    }
}

codes! {
    /// How zones that share no nodes lie.
    Disjoint {
        /// Zones share their nodes.
        #[default]
        No = 0,
        /// They touch.
        Abutting = 142,
        /// They do not touch.
        Floating = 143,
    }
}

codes! {
    /// What the components of a variable make up.
    TensorRank {
        /// Not said, which viewers take from the number of components.
        #[default]
        Unspecified = 0,
        /// A scalar.
        Scalar = 200,
        /// A vector.
        Vector = 201,
        /// A full tensor.
        Tensor = 202,
        /// A symmetric tensor.
        SymmetricTensor = 203,
        /// Unrelated values.
        Array = 204,
        /// Material numbers.
        Material = 205,
        /// Species.
        Species = 206,
        /// The characters of a label.
        Label = 207,
    }
}

codes! {
    /// The shape of a zone.
    ZoneShape {
        /// A line between 2 nodes.
        Beam = 10,
        /// A polygon of any number of nodes.
        Polygon = 20,
        /// A triangle.
        Triangle = 23,
        /// A quadrilateral.
        Quad = 24,
        /// A polyhedron, given by its faces.
        Polyhedron = 30,
        /// A tetrahedron.
        Tetrahedron = 34,
        /// A pyramid.
        Pyramid = 35,
        /// A wedge.
        Prism = 36,
        /// A hexahedron.
        #[default]
        Hexahedron = 38,
    }
}

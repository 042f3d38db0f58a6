//! The format's vocabulary, shared by the reader and the writer.

use core::fmt::{self, Display};

use meshscribe_io::{Error, Result};

/// The name of the `u8` point or cell array that marks ghosts.
pub const GHOST_ARRAY: &str = "vtkGhostType";
/// The bit of [`GHOST_ARRAY`] for a point or cell that another partition owns.
pub const GHOST_DUPLICATE: u8 = 1;

pub(crate) const ROOT: &str = "VTKHDF";
pub(crate) const ASSEMBLY: &str = "Assembly";
pub(crate) const STEPS: &str = "Steps";
pub(crate) const FIELD_DATA: &str = "FieldData";
pub(crate) const FIELD_OFFSETS: &str = "FieldDataOffsets";
pub(crate) const FIELD_SIZES: &str = "FieldDataSizes";
/// The attribute that keeps a name as the user gave it.
pub(crate) const NAME: &str = "Name";
/// The attribute that holds an array's [`Role`].
pub(crate) const ROLE: &str = "Attribute";
/// Marks an array that was written outside any step.
pub(crate) const STATIC: &str = "meshscribe_static";
/// Marks a member of a collection's root that only poses as a block.
pub(crate) const PLACEHOLDER: &str = "meshscribe_placeholder";
/// The top-level group for notes, which VTK never opens.
pub(crate) const NOTES: &str = "meshscribe";
/// The group in that for tables that several names under `Steps` share.
pub(crate) const TABLES: &str = "tables";

pub(crate) const AXES: [&str; 3] = ["XCoordinates", "YCoordinates", "ZCoordinates"];
pub(crate) const AXIS_OFFSETS: [&str; 3] =
    ["XCoordinatesOffsets", "YCoordinatesOffsets", "ZCoordinatesOffsets"];
/// PolyData's cell categories, in the order of its cell data.
pub(crate) const CATEGORIES: [&str; 4] = ["Vertices", "Lines", "Polygons", "Strips"];

/// The datasets of a list of lists, such as the points of each cell.
pub(crate) struct ListNames {
    pub(crate) offsets: &'static str,
    pub(crate) entries: &'static str,
    /// The number of lists in each partition.
    pub(crate) list_counts: &'static str,
    /// The number of entries in each partition.
    pub(crate) entry_counts: &'static str,
    /// The table under `Steps` of each step's first list.
    pub(crate) first_list: &'static str,
    /// The table under `Steps` of each step's first entry.
    pub(crate) first_entry: &'static str,
}

pub(crate) const CELL_POINTS: ListNames = ListNames {
    offsets: "Offsets",
    entries: "Connectivity",
    list_counts: "NumberOfCells",
    entry_counts: "NumberOfConnectivityIds",
    first_list: "CellOffsets",
    first_entry: "ConnectivityIdOffsets",
};

pub(crate) const FACE_POINTS: ListNames = ListNames {
    offsets: "FaceOffsets",
    entries: "FaceConnectivity",
    list_counts: "NumberOfFaces",
    entry_counts: "NumberOfFaceConnectivityIds",
    first_list: "FaceOffsetsOffsets",
    first_entry: "FaceConnectivityOffsets",
};

pub(crate) const CELL_FACES: ListNames = ListNames {
    offsets: "PolyhedronOffsets",
    entries: "PolyhedronToFaces",
    list_counts: CELL_POINTS.list_counts,
    entry_counts: "NumberOfPolyhedronToFaceIds",
    first_list: CELL_POINTS.first_list,
    first_entry: "PolyhedronToFaceIdOffsets",
};

/// Whether a file holds one grid or a tree of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Structure {
    /// One grid.
    #[default]
    Single,
    /// A `MultiBlockDataSet`.
    MultiBlock,
    /// A `PartitionedDataSetCollection`.
    Collection,
}

impl Structure {
    pub(crate) fn type_name(self) -> Option<&'static str> {
        match self {
            Self::Single => None,
            Self::MultiBlock => Some("MultiBlockDataSet"),
            Self::Collection => Some("PartitionedDataSetCollection"),
        }
    }

    pub(crate) fn of_type(name: &str) -> Self {
        let mut composites = [Self::MultiBlock, Self::Collection].into_iter();
        composites.find(|structure| structure.type_name() == Some(name)).unwrap_or(Self::Single)
    }
}

/// The VTK class of a grid. It prints as the file spells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum GridKind {
    /// Cells of any shapes.
    Unstructured,
    /// Vertices, lines, polygons and triangle strips.
    PolyData,
    /// A lattice with even spacing.
    Image,
    /// A lattice with a list of coordinates for each axis.
    Rectilinear,
    /// A lattice with a position for each point.
    Structured,
}

impl GridKind {
    pub(crate) fn type_name(self) -> &'static str {
        match self {
            Self::Unstructured => "UnstructuredGrid",
            Self::PolyData => "PolyData",
            Self::Image => "ImageData",
            Self::Rectilinear => "RectilinearGrid",
            Self::Structured => "StructuredGrid",
        }
    }

    pub(crate) fn of_type(name: &str) -> Result<Self> {
        [Self::Unstructured, Self::PolyData, Self::Image, Self::Rectilinear, Self::Structured]
            .into_iter()
            .find(|kind| kind.type_name() == name)
            .ok_or_else(|| {
                Error::unsupported(format_args!(
                    "the VTKHDF type {name:?} is not read; convert it to UnstructuredGrid, \
                     PolyData, ImageData, RectilinearGrid or StructuredGrid"
                ))
            })
    }

    pub(crate) fn is_lattice(self) -> bool {
        !matches!(self, Self::Unstructured | Self::PolyData)
    }
}

impl Display for GridKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.type_name())
    }
}

/// What an array has one tuple for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Association {
    /// Each point.
    Point,
    /// Each cell.
    Cell,
}

impl Association {
    pub(crate) const BOTH: [Self; 2] = [Self::Point, Self::Cell];
}

/// One of the groups that hold a grid's point and cell arrays.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Shelf {
    pub(crate) association: Association,
    /// Whether it is a group of our own, which VTK does not open.
    pub(crate) hidden: bool,
}

impl Shelf {
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        let of = |hidden| Association::BOTH.map(|association| Self { association, hidden });
        of(false).into_iter().chain(of(true))
    }

    pub(crate) fn shown(association: Association) -> Self {
        Self { association, hidden: false }
    }

    fn index(self) -> usize {
        2 * usize::from(self.hidden) + self.association as usize
    }

    pub(crate) fn group(self) -> &'static str {
        ["PointData", "CellData", "HiddenPointData", "HiddenCellData"][self.index()]
    }

    pub(crate) fn offsets_group(self) -> &'static str {
        ["PointDataOffsets", "CellDataOffsets", "HiddenPointDataOffsets", "HiddenCellDataOffsets"]
            [self.index()]
    }
}

impl Display for Association {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["point", "cell"][*self as usize])
    }
}

/// The meaning that VTK gives to one array of a grid's point or cell data: its active attribute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// What to colour by.
    Scalars,
    /// What to draw arrows and warp by.
    Vectors,
    /// Surface normals.
    Normals,
    /// Texture coordinates.
    TCoords,
    /// Full or symmetric 3×3 tensors.
    Tensors,
    /// Ids that name one point or cell across all partitions.
    GlobalIds,
    /// Ids that trace a point or cell to its source.
    PedigreeIds,
    /// Which edges of a polygon to draw.
    EdgeFlag,
    /// Surface tangents.
    Tangents,
    /// The weights of rational Bézier cells.
    RationalWeights,
    /// A higher-order cell's degree along each axis.
    HigherOrderDegrees,
    /// The rank that owns a point or cell.
    ProcessIds,
}

impl Role {
    /// Each role's spelling and the component counts that VTK accepts for it (empty: any).
    const TABLE: [(Self, &'static str, &'static [usize]); 12] = [
        (Self::Scalars, "Scalars", &[]),
        (Self::Vectors, "Vectors", &[3]),
        (Self::Normals, "Normals", &[3]),
        (Self::TCoords, "TCoords", &[1, 2, 3]),
        (Self::Tensors, "Tensors", &[6, 9]),
        (Self::GlobalIds, "GlobalIds", &[1]),
        (Self::PedigreeIds, "PedigreeIds", &[1]),
        (Self::EdgeFlag, "EdgeFlag", &[1]),
        (Self::Tangents, "Tangents", &[3]),
        (Self::RationalWeights, "RationalWeights", &[1]),
        (Self::HigherOrderDegrees, "HigherOrderDegrees", &[3]),
        (Self::ProcessIds, "ProcessIds", &[1]),
    ];

    pub(crate) fn all() -> impl Iterator<Item = Self> {
        Self::TABLE.into_iter().map(|(role, ..)| role)
    }

    pub(crate) fn name(self) -> &'static str {
        Self::TABLE[self as usize].1
    }

    pub(crate) fn of_name(name: &str) -> Option<Self> {
        Self::all().find(|role| role.name().eq_ignore_ascii_case(name))
    }

    pub(crate) fn check_components(self, components: usize) -> Result<()> {
        let accepted = Self::TABLE[self as usize].2;
        if accepted.is_empty() || accepted.contains(&components) {
            return Ok(());
        }
        Err(Error::invalid(format_args!(
            "it has {components} components, and the role {self:?} takes one of {accepted:?}"
        )))
    }
}

/// The cells along each axis of a lattice of `points`. A flat axis counts as one cell thick.
pub(crate) fn cell_dimensions(points: [u64; 3]) -> [u64; 3] {
    points.map(|count| if count > 1 { count - 1 } else { count })
}

//! What all meshes share, and the point mesh, which has little more.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Error, Result, ScalarType};

use super::{QuadMesh, Stamp, Stored, UcdMesh, check_len, check_optional_len};
use crate::extents::Extent;
use crate::header::{Decoder, Encoder, GlobalIds, Inline, Members, bytes, codec, members};
use crate::summary::{MeshSize, Summary};
use crate::{Column, ObjectKind};

members! {
    /// The options that every kind of mesh has.
    pub struct MeshOptions<'a> {
        /// When the mesh was written.
        pub stamp: Stamp = Inline,
        /// A label for each axis (`DBOPT_XLABEL` and so on).
        pub labels: [String; 3] = "label",
        /// The units of each axis (`DBOPT_XUNITS` and so on).
        pub units: [String; 3] = "units",
        /// The number that viewers show for the first node and zone (`DBOPT_ORIGIN`).
        pub origin: i32 = "origin",
        /// Keeps the mesh out of viewers' menus (`DBOPT_HIDE_FROM_GUI`).
        pub hidden: bool = "guihide",
        /// The name of its region tree (`DBOPT_MRGTREE_NAME`).
        pub region_tree: String = "mrgtree_name",
        /// For each node, 1 if it is a ghost and 0 if not (`DBOPT_GHOST_NODE_LABELS`).
        pub ghost_nodes: Column<'a> = bytes("ghost_node_labels"),
        /// Variables that number the nodes in other ways (`DBOPT_ALT_NODENUM_VARS`).
        pub node_numberings: Vec<String> = "alt_nodenum_vars",
    }
}

impl MeshOptions<'_> {
    pub(super) fn check_counts(&self, nodes: usize) -> Result<()> {
        check_optional_len("ghost node labels", self.ghost_nodes.len(), nodes as u64)
    }

    pub(super) fn summary(&self, size: MeshSize) -> Summary {
        Summary { size, hidden: self.hidden, stamp: self.stamp, ..Summary::default() }
    }
}

/// An array per axis. Where they are equally long, the member that is named holds that length.
pub(super) struct Coordinates(pub(super) Option<&'static str>);

codec! {
    impl<'a> for Coordinates as Coordinates(count), Vec<Column<'a>>;
    |axes, out| {
        let single = axes.iter().all(|axis| axis.scalar_type() == ScalarType::F32);
        let stored = if single { ScalarType::F32 } else { ScalarType::F64 };
        for (number, axis) in axes.iter().enumerate() {
            out.measured_array(&format!("coord{number}"), axis, stored)?;
        }
        count.map_or(Ok(()), |count| {
            out.count("ndims", axes.len())?;
            out.count(count, node_count(axes))
        })
    },
    |from| {
        let names = (0..from.count_up_to("ndims", 3)?).map(|number| format!("coord{number}"));
        names.map(|name| count.map_or_else(|| from.column(&name), |count| from.counted_column(&name, count))).collect()
    },
}

pub(super) fn node_count(axes: &[Column<'_>]) -> usize {
    axes.first().map_or(0, Column::len)
}

/// Checks coordinates that have a value per node, and the nodes' optional global ids.
pub(super) fn check_nodes(axes: &[Column<'_>], global_ids: &Column<'_>) -> Result<()> {
    if axes.len() > 3 {
        return Err(Error::invalid(format_args!(
            "there are {} axes, and at most 3 in Silo",
            axes.len()
        )));
    }
    let nodes = node_count(axes) as u64;
    axes.iter().try_for_each(|axis| check_len("coordinates on an axis", axis.len(), nodes))?;
    check_optional_len("global node ids", global_ids.len(), nodes)
}

/// The members that libsilo derives for every mesh.
pub(super) fn put_extents(extents: &[Extent], out: &mut Encoder<'_>) -> Result<()> {
    let end = |end: fn(&Extent) -> f64| {
        [0, 1, 2].map(|axis| extents.get(axis).map_or(0.0, |extent| end(&extent.or_zero())))
    };
    out.triple("min_extents", end(|extent| extent.min))?;
    out.triple("max_extents", end(|extent| extent.max))?;
    out.integer("group_no", -1)
}

members! {
    /// Points with nothing between them (`DBPutPointmesh`).
    pub struct PointMesh<'a> {
        /// An array for each axis.
        pub coordinates: Vec<Column<'a>> = Coordinates(Some("nels")),
        /// A number for each point that is unique among all blocks (`DBOPT_NODENUM`).
        pub global_node_ids: Column<'a> = GlobalIds("gnodeno"),
        /// The options that every mesh has.
        pub options: MeshOptions<'a> = Inline,
    }
}

impl<'a> PointMesh<'a> {
    /// Points with these coordinates, an array for each of up to three axes.
    pub fn new(coordinates: impl IntoIterator<Item: Into<Column<'a>>>) -> Self {
        Self { coordinates: coordinates.into_iter().map(Into::into).collect(), ..Self::default() }
    }

    fn size(&self) -> MeshSize {
        let (axes, points) = (self.coordinates.len() as u32, node_count(&self.coordinates) as u32);
        MeshSize { axes, topological_dimension: Some(0), nodes: points, zones: points }
    }
}

impl Stored for PointMesh<'_> {
    const KINDS: &'static [ObjectKind] = &[ObjectKind::PointMesh];

    fn check_counts(&self) -> Result<()> {
        check_nodes(&self.coordinates, &self.global_node_ids)?;
        self.options.check_counts(node_count(&self.coordinates))
    }

    fn inspect(&self) -> Result<Summary> {
        Ok(self.options.summary(self.size()))
    }

    fn put_derived(&self, out: &mut Encoder<'_>) -> Result<()> {
        out.count("nspace", self.coordinates.len())?;
        out.count("max_index", node_count(&self.coordinates).saturating_sub(1))?;
        put_extents(&out.extents.clone(), out)
    }
}

/// A mesh of any kind that this crate reads.
#[derive(Clone, Debug)]
#[non_exhaustive]
#[allow(
    clippy::large_enum_variant,
    reason = "one is made at a time, and boxes would hinder matching"
)]
pub enum Mesh<'a> {
    /// An unstructured mesh.
    Ucd(UcdMesh<'a>),
    /// A rectilinear or curvilinear mesh.
    Quad(QuadMesh<'a>),
    /// A point mesh.
    Point(PointMesh<'a>),
}

macro_rules! any_mesh {
    ($any:expr, $mesh:ident => $body:expr) => {
        match $any {
            Mesh::Ucd($mesh) => $body,
            Mesh::Quad($mesh) => $body,
            Mesh::Point($mesh) => $body,
        }
    };
}

impl<'a> Mesh<'a> {
    /// An array for each axis. Those of a rectilinear mesh have a value per grid line.
    pub fn coordinates(&self) -> &[Column<'a>] {
        any_mesh!(self, mesh => &mesh.coordinates)
    }

    /// The options that every mesh has.
    pub fn options(&self) -> &MeshOptions<'a> {
        any_mesh!(self, mesh => &mesh.options)
    }

    /// The number of nodes, ghosts included.
    pub fn node_count(&self) -> u32 {
        self.size().nodes
    }

    /// The number of zones, ghosts included. Each point of a point mesh counts as one.
    pub fn zone_count(&self) -> u32 {
        self.size().zones
    }

    pub(crate) fn size(&self) -> MeshSize {
        any_mesh!(self, mesh => mesh.size())
    }
}

impl Members for Mesh<'_> {
    fn put_members(&self, out: &mut Encoder<'_>) -> Result<()> {
        any_mesh!(self, mesh => mesh.put_members(out))
    }

    fn get_members(from: &Decoder<'_>) -> Result<Self> {
        match from.kind {
            ObjectKind::UcdMesh => UcdMesh::get_members(from).map(Self::Ucd),
            ObjectKind::PointMesh => PointMesh::get_members(from).map(Self::Point),
            _ => QuadMesh::get_members(from).map(Self::Quad),
        }
    }
}

impl Stored for Mesh<'_> {
    const KINDS: &'static [ObjectKind] = &[
        ObjectKind::UcdMesh,
        ObjectKind::PointMesh,
        ObjectKind::QuadMesh,
        ObjectKind::RectilinearMesh,
        ObjectKind::CurvilinearMesh,
    ];

    fn stored_kind(&self) -> ObjectKind {
        any_mesh!(self, mesh => mesh.stored_kind())
    }

    fn check_counts(&self) -> Result<()> {
        any_mesh!(self, mesh => mesh.check_counts())
    }

    fn inspect(&self) -> Result<Summary> {
        any_mesh!(self, mesh => mesh.inspect())
    }

    fn put_derived(&self, out: &mut Encoder<'_>) -> Result<()> {
        any_mesh!(self, mesh => mesh.put_derived(out))
    }
}

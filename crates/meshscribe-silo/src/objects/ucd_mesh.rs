//! Unstructured meshes.

use alloc::format;
use alloc::vec::Vec;

use meshscribe_io::{Context, Result};

use super::mesh::{Coordinates, check_nodes, node_count, put_extents};
use super::{MeshOptions, PolyhedralZoneList, Stored, ZoneList};
use crate::header::{Coded, Encoder, GlobalIds, Inline, PlusOne, codec, members};
use crate::summary::{MeshSize, Summary};
use crate::{Column, CoordinateSystem, Disjoint, Object, ObjectKind, path};

/// Another object, which is written beside this one with the member's name as a suffix.
struct Companion(&'static str);

codec! {
    impl<T: Object> for Companion as Companion(member), Option<T>;
    |object, out| {
        let Some(object) = object else { return Ok(()) };
        let path = format!("{}_{member}", out.path);
        out.file.encode(&path, object).in_object(&path)?;
        out.companions.push(path::split(&path).1.into());
        out.text(member, path::split(&path).1)
    },
    |from| {
        let name = from.text(member)?;
        // libsilo does not look for the zones of a mesh with no nodes, so they may not exist.
        if name.is_empty() || from.count("nnodes")? == 0 {
            return Ok(None);
        }
        let dimension = TopologicalDimension.get(from)?.filter(|dimension| (1..=2).contains(dimension));
        from.reader.decode(&from.resolve(&name), dimension.map(|dimension| dimension as usize)).map(Some)
    },
}

struct TopologicalDimension;

codec! {
    impl for TopologicalDimension as _, Option<u32>;
    |dimension, out| PlusOne("topo_dim").put(dimension, out),
    |from| {
        let dimension = PlusOne("topo_dim").get(from)?;
        Ok(dimension.map(|less_one| less_one + u32::from(from.reader.has_plain_topological_dimension())))
    },
}

members! {
    /// An unstructured mesh (`DBPutUcdmesh`), together with its zone list.
    pub struct UcdMesh<'a> {
        /// An array for each axis.
        pub coordinates: Vec<Column<'a>> = Coordinates(Some("nnodes")),
        /// The zones, which are stored as the object `<mesh>_zonelist`.
        pub zones: Option<ZoneList<'a>> = Companion("zonelist"),
        /// Zones given by shared faces, which come after any others (`DBOPT_PHZONELIST`).
        pub polyhedra: Option<PolyhedralZoneList<'a>> = Companion("phzonelist"),
        /// A number for each node that is unique among all blocks (`DBOPT_NODENUM`).
        pub global_node_ids: Column<'a> = GlobalIds("gnodeno"),
        /// What the coordinates mean (`DBOPT_COORDSYS`).
        pub coordinate_system: CoordinateSystem = Coded("coord_sys"),
        /// The dimension of the zones, such as 2 for a surface in space (`DBOPT_TOPO_DIM`).
        pub topological_dimension: Option<u32> = TopologicalDimension,
        /// Whether the zones change over time (`DBOPT_TV_CONNECTIVITY`).
        pub varying_connectivity: bool = "tv_connectivity",
        /// How zones that share no nodes lie (`DBOPT_DISJOINT_MODE`).
        pub disjoint: Disjoint = Coded("disjoint_mode"),
        /// The options that every mesh has.
        pub options: MeshOptions<'a> = Inline,
    }
}

impl<'a> UcdMesh<'a> {
    /// A mesh with these coordinates, an array for each of up to three axes, and these zones.
    pub fn new(
        coordinates: impl IntoIterator<Item: Into<Column<'a>>>,
        zones: ZoneList<'a>,
    ) -> Self {
        let coordinates: Vec<_> = coordinates.into_iter().map(Into::into).collect();
        let embedded = (1..coordinates.len() as u32).contains(&zones.dimension);
        let topological_dimension = embedded.then_some(zones.dimension);
        Self { coordinates, zones: Some(zones), topological_dimension, ..Self::default() }
    }

    pub(crate) fn size(&self) -> MeshSize {
        let listed = self.zones.as_ref().map_or(0, ZoneList::zone_count);
        let polyhedra = self.polyhedra.as_ref().map_or(0, |list| list.face_counts.len() as u64);
        let axes = self.coordinates.len() as u32;
        MeshSize {
            axes,
            topological_dimension: self.topological_dimension.or(Some(axes)),
            nodes: node_count(&self.coordinates) as u32,
            zones: u32::try_from(listed + polyhedra).unwrap_or(u32::MAX),
        }
    }
}

impl Stored for UcdMesh<'_> {
    const KINDS: &'static [ObjectKind] = &[ObjectKind::UcdMesh];

    fn check_counts(&self) -> Result<()> {
        check_nodes(&self.coordinates, &self.global_node_ids)?;
        self.zones.iter().try_for_each(Stored::check_counts)?;
        self.polyhedra.iter().try_for_each(Stored::check_counts)?;
        self.options.check_counts(node_count(&self.coordinates))
    }

    fn inspect(&self) -> Result<Summary> {
        let size = self.size();
        self.zones.iter().try_for_each(|zones| zones.check_nodes(size.nodes))?;
        self.polyhedra.iter().try_for_each(|zones| zones.check_indices(size.nodes))?;
        let mut summary = self.options.summary(size);
        (summary.varying_connectivity, summary.disjoint) =
            (self.varying_connectivity, self.disjoint);
        Ok(summary)
    }

    fn put_derived(&self, out: &mut Encoder<'_>) -> Result<()> {
        out.count("nzones", self.size().zones as usize)?;
        put_extents(&out.extents.clone(), out)
    }
}

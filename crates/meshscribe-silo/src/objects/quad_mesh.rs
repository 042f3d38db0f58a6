//! Rectilinear and curvilinear meshes.

use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Error, Result};

use super::mesh::{Coordinates, put_extents};
use super::{MeshOptions, Stored, check_len, check_optional_len, product};
use crate::codes::Code;
use crate::extents::Extent;
use crate::header::{Coded, Dimensions, Encoder, Inline, bytes, codec, members, per_axis};
use crate::summary::{MeshSize, Summary};
use crate::{Column, CoordinateSystem, MajorOrder, ObjectKind};

/// How many layers at each end of each axis are ghosts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct GhostLayers {
    /// At the low end (`DBOPT_LO_OFFSET`).
    pub low: [u32; 3],
    /// At the high end (`DBOPT_HI_OFFSET`).
    pub high: [u32; 3],
}

/// Ghost layers are stored as the first and last index that is real.
struct RealIndices;

codec! {
    impl for RealIndices as _, GhostLayers;
    |ghosts, out| {
        let last = out.shape.iter().zip(ghosts.high).map(|(&size, high)| size as i64 - i64::from(high) - 1);
        out.triple("max_index", per_axis(last))?;
        out.triple("min_index", per_axis(ghosts.low.map(i64::from)))
    },
    |from| {
        let mut ghosts = GhostLayers::default();
        if let (Some(first), Some(last)) = (from.triple::<i64>("min_index")?, from.triple::<i64>("max_index")?) {
            for (axis, size) in Dimensions.get(from)?.into_iter().map(i64::from).enumerate() {
                ghosts.low[axis] = first[axis].clamp(0, size) as u32;
                ghosts.high[axis] = (size - 1).saturating_sub(last[axis]).clamp(0, size) as u32;
            }
        }
        Ok(ghosts)
    },
}

members! {
    /// The layout of a quad mesh's nodes, or of a quad variable's values.
    #[derive(PartialEq, Eq)]
    pub struct Grid {
        /// The number of entries along each of up to three axes.
        pub sizes: Vec<u32> = Dimensions,
        /// Which index runs fastest (`DBOPT_MAJORORDER`).
        pub major_order: MajorOrder = Coded("major_order"),
        /// The layers that are ghosts.
        pub ghosts: GhostLayers = RealIndices,
    }
}

impl Grid {
    /// A grid whose first index runs fastest, with no ghosts.
    pub fn new(sizes: &[u32]) -> Self {
        Self { sizes: sizes.to_vec(), ..Self::default() }
    }

    /// The zones between these nodes. An axis with one node stays one thick, as in a surface.
    pub fn zones(&self) -> Self {
        let sizes = self.sizes.iter().map(|&nodes| if nodes > 1 { nodes - 1 } else { nodes });
        Self { sizes: sizes.collect(), ..*self }
    }

    /// The distance in an array between neighbours along each axis.
    pub(crate) fn strides(&self) -> [usize; 3] {
        let [x, y, z] = [0, 1, 2].map(|axis| self.sizes.get(axis).map_or(1, |&size| size as usize));
        match self.major_order {
            MajorOrder::Row => [1, x, x.saturating_mul(y)],
            MajorOrder::Column => [y.saturating_mul(z), z, 1],
        }
    }

    /// Each entry's index along each axis, with x running fastest.
    #[doc(hidden)]
    pub fn indices(&self) -> impl Iterator<Item = [usize; 3]> + use<> {
        let size = |axis| self.sizes.get(axis).map_or(1, |&size| size as usize);
        let any = !self.sizes.is_empty() && !self.sizes.contains(&0);
        let [x, y, z] = [size(0), size(1), if any { size(2) } else { 0 }];
        (0..z).flat_map(move |k| (0..y).flat_map(move |j| (0..x).map(move |i| [i, j, k])))
    }

    /// The position in an array of the entry that has these indices.
    #[doc(hidden)]
    pub fn position(&self, indices: [usize; 3]) -> usize {
        indices.iter().zip(self.strides()).map(|(index, stride)| index * stride).sum()
    }

    /// The indices along an axis that are not ghosts.
    #[doc(hidden)]
    pub fn real_indices(&self, axis: usize) -> Range<usize> {
        let Some(&size) = self.sizes.get(axis).filter(|_| axis < 3) else { return 0..1 };
        self.ghosts.low[axis] as usize..size.saturating_sub(self.ghosts.high[axis]) as usize
    }

    /// The number of entries, once the grid is seen to be possible.
    pub(crate) fn checked_len(&self) -> Result<u64> {
        let len = product(self.sizes.iter().copied())?;
        for (axis, &size) in self.sizes.iter().enumerate() {
            let ghosts = u64::from(self.ghosts.low[axis]) + u64::from(self.ghosts.high[axis]);
            if ghosts > size.into() {
                return Err(Error::invalid(format_args!(
                    "axis {axis} has {ghosts} ghost layers, but only {size} entries"
                )));
            }
        }
        Ok(len)
    }
}

struct IsCurvilinear;

codec! {
    impl for IsCurvilinear as _, bool;
    |_, out| out.integer("coordtype", out.kind.code()),
    |from| Ok(from.integer("coordtype")? == ObjectKind::CurvilinearMesh.code()),
}

members! {
    /// A logically rectangular mesh (`DBPutQuadmesh`).
    pub struct QuadMesh<'a> {
        /// The layout of the nodes.
        pub grid: Grid = Inline,
        /// Whether each node has coordinates of its own, rather than each grid line.
        pub curvilinear: bool = IsCurvilinear,
        /// An array for each axis.
        pub coordinates: Vec<Column<'a>> = Coordinates(None),
        /// What the coordinates mean (`DBOPT_COORDSYS`).
        pub coordinate_system: CoordinateSystem = Coded("coord_sys"),
        /// The first node's index within a larger grid (`DBOPT_BASEINDEX`).
        pub base_index: [i32; 3] = "baseindex",
        /// For each zone, 1 if it is a ghost and 0 if not (`DBOPT_GHOST_ZONE_LABELS`).
        pub ghost_zones: Column<'a> = bytes("ghost_zone_labels"),
        /// Variables that number the zones in other ways (`DBOPT_ALT_ZONENUM_VARS`).
        pub zone_numberings: Vec<String> = "alt_zonenum_vars",
        /// The options that every mesh has.
        pub options: MeshOptions<'a> = Inline,
    }
}

impl<'a> QuadMesh<'a> {
    /// A mesh with grid lines at these coordinates, an array for each of up to three axes.
    pub fn rectilinear(coordinates: impl IntoIterator<Item: Into<Column<'a>>>) -> Self {
        let coordinates: Vec<Column<'a>> = coordinates.into_iter().map(Into::into).collect();
        let sizes = coordinates.iter().map(|axis| u32::try_from(axis.len()).unwrap_or(u32::MAX));
        Self { grid: Grid::new(&sizes.collect::<Vec<_>>()), coordinates, ..Self::default() }
    }

    /// A mesh with `sizes` nodes along its axes, and for each axis a coordinate of every node.
    pub fn curvilinear(
        sizes: &[u32],
        coordinates: impl IntoIterator<Item: Into<Column<'a>>>,
    ) -> Self {
        Self { grid: Grid::new(sizes), curvilinear: true, ..Self::rectilinear(coordinates) }
    }

    pub(super) fn size(&self) -> MeshSize {
        let count = |grid: &Grid| product(grid.sizes.iter().copied()).unwrap_or(0) as u32;
        let thick_axes = self.grid.sizes.iter().filter(|&&nodes| nodes > 1).count();
        MeshSize {
            axes: self.grid.sizes.len() as u32,
            topological_dimension: Some(thick_axes as u32),
            nodes: count(&self.grid),
            zones: count(&self.grid.zones()),
        }
    }

    /// A quad mesh's own extents leave out its ghost layers, unlike a multi-mesh's.
    fn real_extent(&self, axis: usize) -> Result<Extent> {
        let mut extent = Extent::NONE;
        let real = |axis| self.grid.real_indices(axis);
        let strides = self.grid.strides();
        let [fast, middle, slow] =
            if self.grid.major_order == MajorOrder::Row { [0, 1, 2] } else { [2, 1, 0] };
        self.coordinates[axis].with_values(|values| {
            if values.is_empty() {
                return Ok(());
            }
            if !self.curvilinear {
                return extent.include_range(values, real(axis));
            }
            for (k, j) in real(slow).flat_map(|k| real(middle).map(move |j| (k, j))) {
                let row = k * strides[slow] + j * strides[middle];
                extent.include_range(values, row + real(fast).start..row + real(fast).end)?;
            }
            Ok(())
        })?;
        Ok(extent)
    }
}

impl Stored for QuadMesh<'_> {
    const KINDS: &'static [ObjectKind] =
        &[ObjectKind::QuadMesh, ObjectKind::RectilinearMesh, ObjectKind::CurvilinearMesh];

    fn stored_kind(&self) -> ObjectKind {
        if self.curvilinear { ObjectKind::CurvilinearMesh } else { ObjectKind::RectilinearMesh }
    }

    fn check_counts(&self) -> Result<()> {
        let nodes = self.grid.checked_len()?;
        check_len("arrays of coordinates", self.coordinates.len(), self.grid.sizes.len() as u64)?;
        for (axis, &size) in self.coordinates.iter().zip(&self.grid.sizes) {
            let expected = if self.curvilinear { nodes } else { size.into() };
            check_len("coordinates on an axis", axis.len(), expected)?;
        }
        check_optional_len("ghost zone labels", self.ghost_zones.len(), self.size().zones.into())?;
        self.options.check_counts(nodes as usize)
    }

    fn inspect(&self) -> Result<Summary> {
        Ok(self.options.summary(self.size()))
    }

    fn put_derived(&self, out: &mut Encoder<'_>) -> Result<()> {
        const FLAT_FACES: i32 = 100;
        const AREA: i32 = 140;
        out.count("nspace", self.coordinates.len())?;
        out.count("nnodes", self.size().nodes as usize)?;
        out.integer("facetype", FLAT_FACES)?;
        out.integer("planar", AREA)?;
        let extents = match self.grid.ghosts == GhostLayers::default() {
            true => out.extents.clone(),
            false => (0..self.coordinates.len())
                .map(|axis| self.real_extent(axis))
                .collect::<Result<_>>()?,
        };
        put_extents(&extents, out)
    }
}

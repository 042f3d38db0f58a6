//! The zones of an unstructured mesh.

use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Error, Result};

use super::{Stored, check_len, check_optional_len};
use crate::codes::Code;
use crate::column::check_index;
use crate::header::{Encoder, GlobalIds, Inline, bytes, codec, integers, members};
use crate::{Column, ObjectKind, ZoneShape};

impl ZoneShape {
    /// The number of nodes, where the shape fixes it.
    pub fn node_count(self) -> Option<u32> {
        match self {
            Self::Beam => Some(2),
            Self::Triangle => Some(3),
            Self::Quad | Self::Tetrahedron => Some(4),
            Self::Pyramid => Some(5),
            Self::Prism => Some(6),
            Self::Hexahedron => Some(8),
            Self::Polygon | Self::Polyhedron => None,
        }
    }

    /// 1 for a line, 2 for a surface and 3 for a solid.
    pub fn dimension(self) -> u32 {
        self.code().cast_unsigned() / 10
    }

    /// What libsilo takes a zone for in a list from before shapes were stored.
    fn guess(dimension: usize, nodes: u32) -> Self {
        match (dimension, nodes) {
            (1, _) | (_, 2) => Self::Beam,
            (_, 3) => Self::Triangle,
            (2, 4) => Self::Quad,
            (2, _) => Self::Polygon,
            (_, 4) => Self::Tetrahedron,
            (_, 5) => Self::Pyramid,
            (_, 6) => Self::Prism,
            (_, 8) => Self::Hexahedron,
            _ => Self::Polyhedron,
        }
    }
}

/// Consecutive zones of one shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ZoneRun {
    /// Their shape.
    pub shape: ZoneShape,
    /// How many zones there are.
    pub count: u32,
    /// The number of nodes of each zone, with two exceptions.
    ///
    /// For polygons it may be 0, and then each lists its number of nodes before them. For polyhedra
    /// it is the length of the whole run in the node list, where each lists its number of faces,
    /// and then for each face its number of nodes and those nodes, anticlockwise from outside.
    pub size: u32,
}

impl ZoneRun {
    /// `count` zones of a shape that fixes the number of nodes.
    pub fn new(shape: ZoneShape, count: u32) -> Self {
        Self { shape, count, size: shape.node_count().unwrap_or(0) }
    }

    /// Whether the run's part of the node list holds counts between its nodes.
    #[doc(hidden)]
    pub fn holds_counts(&self) -> bool {
        self.shape == ZoneShape::Polyhedron || (self.shape == ZoneShape::Polygon && self.size == 0)
    }
}

struct Runs;

codec! {
    impl for Runs as _, Vec<ZoneRun>;
    |runs, out| {
        out.count("nshapes", runs.len())?;
        "shapecnt".put(&runs.iter().map(|run| run.count).collect::<Vec<_>>(), out)?;
        "shapesize".put(&runs.iter().map(|run| run.size).collect::<Vec<_>>(), out)?;
        "shapetype".put(&runs.iter().map(|run| run.shape.code()).collect::<Vec<_>>(), out)
    },
    |from| {
        let counts = from.counted_column("shapecnt", "nshapes")?.read::<u32>()?;
        let sizes = from.counted_column("shapesize", "nshapes")?.read::<u32>()?;
        let (codes, dimension) = (from.array::<i32>("shapetype")?, from.zone_dimension.map_or_else(|| from.count("ndims"), Ok)?);
        check_optional_len("shape types", codes.len(), counts.len() as u64)?;
        let run = |(index, (count, size))| {
            let shape = match codes.get(index) {
                None | Some(0) => ZoneShape::guess(dimension, size),
                Some(&code) => ZoneShape::from_code(code)
                    .ok_or_else(|| Error::corrupt(format_args!("{code} is no shape of a zone")))?,
            };
            Ok(ZoneRun { shape, count, size })
        };
        let runs = counts.into_iter().zip(sizes).enumerate().map(run).collect::<Result<Vec<_>>>()?;
        check_len("zones in all", from.count("nzones")?, runs.iter().map(|run| u64::from(run.count)).sum())?;
        Ok(runs)
    },
}

members! {
    /// What either kind of zone list says of each zone.
    pub struct ZoneLabels<'a> {
        /// A number for each zone that is unique among all blocks (`DBOPT_ZONENUM`).
        pub global_ids: Column<'a> = GlobalIds("gzoneno"),
        /// For each zone, 1 if it is a ghost and 0 if not (`DBOPT_GHOST_ZONE_LABELS`).
        pub ghosts: Column<'a> = bytes("ghost_zone_labels"),
    }
}

impl ZoneLabels<'_> {
    pub(super) fn check_counts(&self, zones: u64) -> Result<()> {
        check_optional_len("global zone ids", self.global_ids.len(), zones)?;
        check_optional_len("ghost zone labels", self.ghosts.len(), zones)
    }
}

members! {
    /// The zones of an unstructured mesh (`DBPutZonelist2`).
    pub struct ZoneList<'a> {
        /// The dimension of the zones.
        pub dimension: u32 = "ndims",
        /// The zones' shapes, in order.
        pub runs: Vec<ZoneRun> = Runs,
        /// The nodes of each zone in turn, in Silo's order.
        pub nodes: Column<'a> = integers("nodelist"),
        /// The number of the first node, 0 or 1.
        pub origin: u32 = "origin",
        /// How many zones at the start are ghosts.
        pub leading_ghosts: u32 = "lo_offset",
        /// How many zones at the end are ghosts.
        pub trailing_ghosts: u32 = "hi_offset",
        /// The zones' global ids, and ghosts anywhere among them.
        pub labels: ZoneLabels<'a> = Inline,
        /// Variables that number the zones in other ways (`DBOPT_ALT_ZONENUM_VARS`).
        pub numberings: Vec<String> = "alt_zonenum_vars",
    }
}

impl<'a> ZoneList<'a> {
    /// Zones whose nodes count from 0 and are in Silo's order.
    pub fn new(runs: impl Into<Vec<ZoneRun>>, nodes: impl Into<Column<'a>>) -> Self {
        let runs: Vec<_> = runs.into();
        let dimension = runs.iter().map(|run| run.shape.dimension()).max().unwrap_or(0);
        Self { dimension, runs, nodes: nodes.into(), ..Self::default() }
    }

    /// The number of zones, ghosts included.
    pub fn zone_count(&self) -> u64 {
        self.runs.iter().map(|run| u64::from(run.count)).sum()
    }

    /// Each run's part of [`nodes`](Self::nodes). They are read only if polygons list their sizes.
    fn run_ranges(&self) -> Result<Vec<Range<usize>>> {
        let unsized_polygons = |run: &ZoneRun| run.shape == ZoneShape::Polygon && run.size == 0;
        let list =
            if self.runs.iter().any(unsized_polygons) { self.nodes.read()? } else { Vec::new() };
        let (mut ranges, mut start) = (Vec::new(), 0);
        for run in &self.runs {
            let len = match run.shape {
                ZoneShape::Polyhedron => run.size.into(),
                _ if unsized_polygons(run) => {
                    skip_lists(&list, start, run.count, |_| Ok(()))? as u64 - start as u64
                }
                _ => u64::from(run.size) * u64::from(run.count),
            };
            let end =
                usize::try_from(len + start as u64).ok().filter(|&end| end <= self.nodes.len());
            ranges.push(start..end.ok_or_else(list_too_short)?);
            start += len as usize;
        }
        check_len("entries in the node list", self.nodes.len(), start as u64)?;
        Ok(ranges)
    }

    /// Checks that the zones are made of a mesh's `node_count` nodes.
    pub(crate) fn check_nodes(&self, node_count: u32) -> Result<()> {
        let valid = i64::from(self.origin)..i64::from(self.origin) + i64::from(node_count);
        if !self.runs.iter().any(ZoneRun::holds_counts) {
            return self.nodes.check_range(valid, "node");
        }
        let list = self.nodes.read::<i32>()?;
        let check = |mut nodes: Range<usize>| {
            nodes.try_for_each(|at| check_index(list[at], at, &valid, "node"))
        };
        for (run, range) in self.runs.iter().zip(self.run_ranges()?) {
            let (list, mut at) = (&list[..range.end], range.start);
            if run.shape == ZoneShape::Polyhedron {
                for _ in 0..run.count {
                    at = skip_lists(list, at + 1, count_at(list, at)?, check)?;
                }
                check_len("entries in a run of polyhedra", range.len(), (at - range.start) as u64)?;
            } else if run.holds_counts() {
                skip_lists(list, at, run.count, check)?;
            } else {
                check(range)?;
            }
        }
        Ok(())
    }
}

/// Passes `count` lists that each start with their length, and returns the position after them.
fn skip_lists(
    list: &[i32],
    mut at: usize,
    count: u32,
    visit: impl Fn(Range<usize>) -> Result<()>,
) -> Result<usize> {
    for _ in 0..count {
        let len = count_at(list, at)? as usize;
        if len >= list.len() - at {
            return Err(list_too_short());
        }
        visit(at + 1..at + 1 + len)?;
        at += 1 + len;
    }
    Ok(at)
}

fn count_at(list: &[i32], at: usize) -> Result<u32> {
    let count = *list.get(at).ok_or_else(list_too_short)?;
    u32::try_from(count)
        .map_err(|_| Error::invalid(format_args!("the count at position {at} is {count}")))
}

fn list_too_short() -> Error {
    Error::invalid("the node list ends before the last zone does")
}

impl Stored for ZoneList<'_> {
    const KINDS: &'static [ObjectKind] = &[ObjectKind::ZoneList];

    fn check_counts(&self) -> Result<()> {
        let zones = self.zone_count();
        for run in self.runs.iter().filter(|run| run.count > 0) {
            let nodes = run.shape.node_count();
            nodes.map_or(Ok(()), |nodes| {
                check_len("nodes per zone in a run", run.size as usize, nodes.into())
            })?;
            if run.shape == ZoneShape::Polyhedron && run.size < run.count {
                return Err(list_too_short());
            }
        }
        let ghosts = u64::from(self.leading_ghosts) + u64::from(self.trailing_ghosts);
        if ghosts > zones {
            return Err(Error::invalid(format_args!("{ghosts} of only {zones} zones are ghosts")));
        }
        if self.origin > 1 {
            return Err(Error::invalid(format_args!(
                "nodes count from {}, not 0 or 1",
                self.origin
            )));
        }
        self.run_ranges()?;
        self.labels.check_counts(zones)
    }

    fn put_derived(&self, out: &mut Encoder<'_>) -> Result<()> {
        out.count("nzones", crate::count(self.zone_count(), "zones")? as usize)?;
        out.count("lnodelist", self.nodes.len())
    }
}

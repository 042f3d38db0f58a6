//! Polyhedra that share their faces.

use meshscribe_io::Result;

use super::{Stored, ZoneLabels, check_len, check_optional_len};
use crate::column::check_index;
use crate::header::{Encoder, Inline, bytes, integers, members};
use crate::{Column, ObjectKind};

members! {
    /// Polyhedra that share their faces (`DBPutPHZonelist`).
    pub struct PolyhedralZoneList<'a> {
        /// For each face, its number of nodes.
        pub node_counts: Column<'a> = integers("nodecnt"),
        /// The nodes of each face in turn.
        pub nodes: Column<'a> = integers("nodelist"),
        /// For each zone, its number of faces.
        pub face_counts: Column<'a> = integers("facecnt"),
        /// The faces of each zone in turn, from 0. `!face` is that face turned over.
        pub faces: Column<'a> = integers("facelist"),
        /// For each face, whether it is on the outside of the whole mesh.
        pub external_faces: Column<'a> = bytes("extface"),
        /// The number of the first node, 0 or 1.
        pub origin: u32 = "origin",
        /// The first zone that is not a ghost.
        pub first_real_zone: i32 = "lo_offset",
        /// The last zone that is not a ghost.
        pub last_real_zone: i32 = "hi_offset",
        /// The zones' global ids, and ghosts anywhere among them.
        pub labels: ZoneLabels<'a> = Inline,
    }
}

impl<'a> PolyhedralZoneList<'a> {
    /// Polyhedra with no ghosts, whose nodes count from 0.
    pub fn new(
        node_counts: impl Into<Column<'a>>,
        nodes: impl Into<Column<'a>>,
        face_counts: impl Into<Column<'a>>,
        faces: impl Into<Column<'a>>,
    ) -> Self {
        let (node_counts, nodes) = (node_counts.into(), nodes.into());
        let (face_counts, faces) = (face_counts.into(), faces.into());
        let last_real_zone = i32::try_from(face_counts.len()).unwrap_or(i32::MAX) - 1;
        Self { node_counts, nodes, face_counts, faces, last_real_zone, ..Self::default() }
    }

    /// Checks that the counts add up, and that the faces are made of a mesh's `node_count` nodes.
    pub(crate) fn check_indices(&self, node_count: u32) -> Result<()> {
        check_len("entries in the node list", self.nodes.len(), sum(&self.node_counts)?)?;
        check_len("entries in the face list", self.faces.len(), sum(&self.face_counts)?)?;
        let (first, faces) = (i64::from(self.origin), self.node_counts.len() as i64);
        self.nodes.check_range(first..first + i64::from(node_count), "node")?;
        self.faces.check_range(-faces..faces, "face")
    }
}

fn sum(counts: &Column<'_>) -> Result<u64> {
    let mut sum = 0;
    counts.scan(|at, count| {
        sum += u64::from(count.unsigned_abs());
        check_index(count, at, &(0..1 << 31), "count")
    })?;
    Ok(sum)
}

impl Stored for PolyhedralZoneList<'_> {
    const KINDS: &'static [ObjectKind] = &[ObjectKind::PolyhedralZoneList];

    fn check_counts(&self) -> Result<()> {
        check_optional_len(
            "external face flags",
            self.external_faces.len(),
            self.node_counts.len() as u64,
        )?;
        self.labels.check_counts(self.face_counts.len() as u64)
    }

    fn put_derived(&self, out: &mut Encoder<'_>) -> Result<()> {
        out.count("nfaces", self.node_counts.len())?;
        out.count("lnodelist", self.nodes.len())?;
        out.count("nzones", self.face_counts.len())?;
        out.count("lfacelist", self.faces.len())
    }
}

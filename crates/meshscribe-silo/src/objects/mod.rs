//! Meshes, and what is defined on them.

mod material;
mod mesh;
mod polyhedra;
mod quad_mesh;
mod species;
mod ucd_mesh;
mod variable;
mod zone_list;

use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Error, Result};

pub use material::{Material, MixedZones};
pub use mesh::{Mesh, MeshOptions, PointMesh};
pub use polyhedra::PolyhedralZoneList;
pub use quad_mesh::{GhostLayers, Grid, QuadMesh};
pub use species::Species;
pub use ucd_mesh::UcdMesh;
pub use variable::{Support, Variable, VariableOptions};
pub use zone_list::{ZoneLabels, ZoneList, ZoneRun};

use crate::header::{Encoder, Members, members};
use crate::summary::Summary;
use crate::{Adjacency, MultiMaterial, MultiMesh, MultiSpecies, MultiVariable, ObjectKind};

/// Something that [`FileWriter::put`](crate::FileWriter::put) writes and
/// [`Reader::get`](crate::Reader::get) reads. The trait is sealed.
pub trait Object: Stored {}

macro_rules! objects {
    ($($Type:ty),*) => {$(impl Object for $Type {})*};
}

objects!(Mesh<'_>, UcdMesh<'_>, QuadMesh<'_>, PointMesh<'_>, ZoneList<'_>, PolyhedralZoneList<'_>);
objects!(Variable<'_>, Material<'_>, Species<'_>);
objects!(MultiMesh, MultiVariable, MultiMaterial, MultiSpecies, Adjacency);

/// What the writer and the reader need of an [`Object`].
#[doc(hidden)]
pub trait Stored: Members {
    /// The kinds that read as this type.
    const KINDS: &'static [ObjectKind];

    fn stored_kind(&self) -> ObjectKind {
        Self::KINDS[0]
    }

    /// Checks that counts and lengths agree, without looking into a bulk array.
    fn check_counts(&self) -> Result<()>;

    /// Checks the indices in the bulk arrays, and says what a multi-block object needs to know.
    fn inspect(&self) -> Result<Summary> {
        Ok(Summary::default())
    }

    /// Adds the members that follow from the others. Reading has no use for them.
    fn put_derived(&self, _out: &mut Encoder<'_>) -> Result<()> {
        Ok(())
    }
}

members! {
    /// When in a simulation an object was written.
    #[derive(Copy, PartialEq)]
    pub struct Stamp {
        /// The cycle number (`DBOPT_CYCLE`).
        pub cycle: i32 = "cycle",
        /// The time in single precision (`DBOPT_TIME`).
        pub single_time: Option<f32> = "time",
        /// The time in double precision (`DBOPT_DTIME`).
        pub double_time: Option<f64> = "dtime",
    }
}

impl Stamp {
    /// A cycle and a time, which is stored in both precisions.
    pub fn new(cycle: i32, time: f64) -> Self {
        let single_time = Some(time as f32).filter(|single| single.is_finite());
        Self { cycle, single_time, double_time: Some(time) }
    }

    /// The more precise of the times.
    pub fn time(&self) -> Option<f64> {
        self.double_time.or(self.single_time.map(f64::from))
    }
}

/// Checks that `what` has `expected` entries.
pub(crate) fn check_len(what: &str, len: usize, expected: u64) -> Result<()> {
    if len as u64 == expected {
        return Ok(());
    }
    Err(Error::invalid(format_args!("there are {len} {what}, and should be {expected}")))
}

/// The same for an array that may be absent.
pub(crate) fn check_optional_len(what: &str, len: usize, expected: u64) -> Result<()> {
    if len == 0 { Ok(()) } else { check_len(what, len, expected) }
}

/// Checks the optional names and colours of `count` materials or species.
pub(crate) fn check_legend(names: &[String], colors: &[String], count: u64) -> Result<()> {
    check_optional_len("names", names.len(), count)?;
    check_optional_len("colors", colors.len(), count)
}

pub(crate) fn total(counts: &[u32]) -> u64 {
    counts.iter().map(|&count| u64::from(count)).sum()
}

/// The number of entries of an array with these sizes, which Silo must be able to count.
fn product(sizes: impl IntoIterator<Item = u32>) -> Result<u64> {
    let sizes: Vec<u64> = sizes.into_iter().map(u64::from).collect();
    if sizes.len() > 3 {
        return Err(Error::invalid(format_args!(
            "there are {} axes, and at most 3 in Silo",
            sizes.len()
        )));
    }
    let product =
        sizes.iter().fold(u64::from(!sizes.is_empty()), |all, &size| all.saturating_mul(size));
    sizes.iter().try_for_each(|&size| crate::count(size, "entries on an axis").map(drop))?;
    crate::count(product, "entries").map(u64::from)
}

//! The choices that a writer offers.

use meshscribe_comm::Team;
use meshscribe_io::{Result, WriteOptions};
use meshscribe_netcdf::{self as netcdf, Format};

use crate::{Int64, NodalStorage, Precision};

/// How a file is written. By default: large-model CDF-2 with `f64` and 32-bit integers, each
/// widened by itself where the model needs it.
///
/// Three environment variables of rank 0 count, whatever their value. Where the caller names no
/// container, `EXODUS_NETCDF4` chooses netCDF-4, or else `EXODUS_NETCDF5` chooses CDF-5.
/// `EXODUS_LARGE_MODEL` overrides [`NodalStorage::Combined`] and CDF-1.
#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(crate) container: Option<Format>,
    pub(crate) nodal_storage: NodalStorage,
    pub(crate) precision: Option<Precision>,
    pub(crate) int64: Option<Int64>,
    pub(crate) file_per_rank: bool,
    pub(crate) write_options: WriteOptions,
}

impl Options {
    /// The defaults.
    pub fn new() -> Options {
        Options::default()
    }

    /// Names the netCDF format. A model that it cannot hold is refused before anything is written.
    #[must_use]
    pub fn with_container(self, container: Format) -> Options {
        Options { container: Some(container), ..self }
    }

    /// Sets the layout of coordinates and nodal variables.
    #[must_use]
    pub fn with_nodal_storage(self, nodal_storage: NodalStorage) -> Options {
        Options { nodal_storage, ..self }
    }

    /// Sets the size of the file's real numbers. A [`copy`](crate::copy) otherwise keeps its source's.
    #[must_use]
    pub fn with_precision(self, precision: Precision) -> Options {
        Options { precision: Some(precision), ..self }
    }

    /// Sets which of the file's integers have 64 bits. One that does not fit is then an error.
    #[must_use]
    pub fn with_int64(self, int64: Int64) -> Options {
        Options { int64: Some(int64), ..self }
    }

    /// Has each rank write a file of its own, `name.N.r`, with the Nemesis data of a decomposed set.
    #[must_use]
    pub fn with_file_per_rank(self, file_per_rank: bool) -> Options {
        Options { file_per_rank, ..self }
    }

    /// Sets the back end, durability, checksums and compression, which needs netCDF-4.
    #[must_use]
    pub fn with_write_options(self, write_options: WriteOptions) -> Options {
        Options { write_options, ..self }
    }

    /// These options as rank 0's environment changes them. This is collective.
    pub(crate) fn in_environment(&self, team: Team<'_>) -> Result<Options> {
        let names = ["EXODUS_LARGE_MODEL", "EXODUS_NETCDF4", "EXODUS_NETCDF5"];
        let mut set = names.map(|name| u64::from(team.is_root() && is_set(name)));
        team.maxima(&mut set)?;
        let [large, netcdf4, cdf5] = set.map(|set| set > 0);
        let container = match self.container {
            Some(Format::Cdf1) if large => Some(Format::Cdf2),
            None if netcdf4 || self.write_options.compression.is_some() => Some(Format::Netcdf4),
            None if cdf5 => Some(Format::Cdf5),
            named => named,
        };
        let nodal_storage = if large { NodalStorage::LargeModel } else { self.nodal_storage };
        Ok(Options { container, nodal_storage, ..self.clone() })
    }

    pub(crate) fn for_container(&self) -> netcdf::Options {
        let options =
            netcdf::Options::new().with_fill(false).with_write_options(self.write_options);
        match self.container {
            Some(format) => options.with_format(format),
            None => options,
        }
    }
}

#[cfg(feature = "std")]
fn is_set(name: &str) -> bool {
    std::env::var_os(name).is_some()
}

#[cfg(not(feature = "std"))]
fn is_set(_: &str) -> bool {
    false
}

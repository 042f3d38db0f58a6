//! The containers that hold netCDF data.

use core::fmt;

/// A netCDF container.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// The original format. Variables start within the first 2 GiB.
    Cdf1,
    /// 64-bit offsets. A variable, or one record of it, holds up to 4 GiB.
    Cdf2,
    /// 64-bit sizes, and unsigned and 64-bit integers.
    Cdf5,
    /// netCDF-4, which is an HDF5 file.
    Netcdf4,
    /// netCDF-4 restricted to the types of CDF-1, and flagged as such.
    Netcdf4Classic,
}

impl Format {
    /// Whether this is CDF-1, CDF-2 or CDF-5, as opposed to HDF5.
    pub fn is_classic(self) -> bool {
        matches!(self, Self::Cdf1 | Self::Cdf2 | Self::Cdf5)
    }

    /// Whether it has 64-bit and unsigned integers.
    pub fn has_int64(self) -> bool {
        matches!(self, Self::Cdf5 | Self::Netcdf4)
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Cdf1 => "CDF-1",
            Self::Cdf2 => "CDF-2",
            Self::Cdf5 => "CDF-5",
            Self::Netcdf4 => "netCDF-4",
            Self::Netcdf4Classic => "netCDF-4 classic model",
        })
    }
}

//! netCDF-4: variables as HDF5 datasets, and dimensions as HDF5 dimension scales.

mod boxes;
mod catalog;
mod definitions;
mod reader;
mod types;
mod writer;

pub(crate) use definitions::check;
pub(crate) use reader::Reader;
pub(crate) use writer::Writer;

const CLASS: &str = "CLASS";
const NAME: &str = "NAME";
const DIMENSION_LIST: &str = "DIMENSION_LIST";
const REFERENCE_LIST: &str = "REFERENCE_LIST";
const DIMENSION_ID: &str = "_Netcdf4Dimid";
const DIMENSION_IDS: &str = "_Netcdf4Coordinates";
const CLASSIC_MODEL: &str = "_nc3_strict";
const PROVENANCE: &str = "_NCProperties";

/// The attributes that the format keeps for itself.
const RESERVED: [&str; 8] = [
    CLASS,
    NAME,
    DIMENSION_LIST,
    REFERENCE_LIST,
    DIMENSION_ID,
    DIMENSION_IDS,
    CLASSIC_MODEL,
    PROVENANCE,
];

/// The `CLASS` of a dimension scale.
const SCALE: &str = "DIMENSION_SCALE";

/// Starts the `NAME` of a scale that is not also a variable.
const ONLY_A_DIMENSION: &str = "This is a netCDF dimension but not a netCDF variable.";

/// Starts the link to a variable that shares its name with a dimension that is not its first.
const NOT_A_COORDINATE: &str = "_nc4_non_coord_";

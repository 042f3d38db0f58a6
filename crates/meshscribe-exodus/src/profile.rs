//! How a file stores its model: container, layout and number sizes.

use meshscribe_io::ScalarType;
use meshscribe_netcdf::{Format, Schema, Type};

use crate::directory::{COMBINED_COORDINATES, COMBINED_NODAL_VALUES};

/// Global attributes that belong to the format, and so are not the model's metadata.
pub(crate) const RESERVED_ATTRIBUTES: &[&str] = &[
    "api_version",
    "api version",
    "version",
    "floating_point_word_size",
    "floating point word size",
    "file_size",
    "maximum_name_length",
    "int64_status",
    "title",
    "nemesis_file_version",
    "nemesis_api_version",
    "processor_info",
    LAST_WRITTEN_TIME,
];

/// IOSS hides the steps that are later than this attribute says.
pub(crate) const LAST_WRITTEN_TIME: &str = "last_written_time";

/// Whether the format keeps an attribute of this name for itself.
pub(crate) fn is_reserved(name: &str, global: bool) -> bool {
    name.starts_with('_')
        || meshscribe_netcdf::is_checksum_name(name)
        || if global {
            RESERVED_ATTRIBUTES.contains(&name)
        } else {
            matches!(name, "elem_type" | "entity_type1" | "entity_type2")
        }
}

/// How coordinates and nodal variables are laid out, as the `file_size` attribute records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum NodalStorage {
    /// An array for each coordinate and for each nodal variable.
    #[default]
    LargeModel,
    /// One array of all coordinates and one of all nodal variables, for very old readers.
    Combined,
}

/// The size of a file's real numbers. Callers read and write either size, whichever is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// `f32`.
    Single,
    /// `f64`.
    #[default]
    Double,
}

impl Precision {
    /// The number type.
    pub fn scalar_type(self) -> ScalarType {
        match self {
            Precision::Single => ScalarType::F32,
            Precision::Double => ScalarType::F64,
        }
    }
}

/// Which of a file's integers have 64 bits, as the `int64_status` attribute records.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Int64 {
    /// Id maps, the order map and named maps.
    pub maps: bool,
    /// The ids and properties of entities.
    pub ids: bool,
    /// Connectivity and the members of sets.
    pub bulk: bool,
}

impl Int64 {
    /// Every integer.
    pub const ALL: Int64 = Int64 { maps: true, ids: true, bulk: true };

    pub(crate) fn status(self) -> i32 {
        i32::from(self.maps) * 0x400 + i32::from(self.ids) * 0x800 + i32::from(self.bulk) * 0x1000
    }

    fn from_status(status: i64) -> Int64 {
        Int64 { maps: status & 0x400 != 0, ids: status & 0x800 != 0, bulk: status & 0x1000 != 0 }
    }
}

pub(crate) fn integer_type(wide: bool) -> Type {
    if wide { Type::I64 } else { Type::I32 }
}

/// How a file stores its model.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Profile {
    /// The netCDF format underneath.
    pub container: Format,
    /// The Exodus version that the file claims.
    pub version: f32,
    /// The layout of coordinates and nodal variables.
    pub nodal_storage: NodalStorage,
    /// The size of real numbers.
    pub precision: Precision,
    /// The size of integers.
    pub int64: Int64,
    /// The number of netCDF dimensions that the model takes.
    pub netcdf_dimensions: usize,
    /// The number of netCDF variables that the model takes.
    pub netcdf_variables: usize,
    /// The number of netCDF-4 groups, which can hold further models. Only the root is read.
    pub netcdf_groups: usize,
}

impl Profile {
    /// Goes by the arrays where it can, since some writers' attributes contradict them.
    pub(crate) fn of(container: Format, schema: &Schema) -> Profile {
        let attribute = |name| schema.attributes().get(name);
        let integer = |name| attribute(name).and_then(|value| value.integer());
        let type_of = |name| schema.variable_id(name).map(|id| schema.variable(id).ty());
        let word_size = integer("floating_point_word_size").or(integer("floating point word size"));
        let reals = ["coordx", COMBINED_COORDINATES].into_iter().find_map(type_of);
        let single = word_size
            .map_or(reals == Some(Type::F32), |size| size == 4 && reals != Some(Type::F64));
        let combined = match [COMBINED_COORDINATES, COMBINED_NODAL_VALUES, "coordx"].map(type_of) {
            [None, None, None] => integer("file_size").unwrap_or(0) == 0,
            [.., split] => split.is_none(),
        };
        Profile {
            container,
            version: attribute("version").and_then(|value| value.float()).unwrap_or(0.0) as f32,
            nodal_storage: if combined { NodalStorage::Combined } else { NodalStorage::LargeModel },
            precision: if single { Precision::Single } else { Precision::Double },
            int64: Int64::from_status(integer("int64_status").unwrap_or(0)),
            netcdf_dimensions: schema.dimensions().len(),
            netcdf_variables: schema.variables().len(),
            netcdf_groups: schema.groups().len(),
        }
    }

    /// Whether the file has more than 1,024 dimensions or 8,192 variables, which netCDF before
    /// 4.5.1 refuses unless it was rebuilt with higher limits.
    pub fn passes_old_limits(&self) -> bool {
        self.netcdf_dimensions > 1024 || self.netcdf_variables > 8192
    }
}

//! The definitions of a file: dimensions, variables, attributes and groups.

mod attributes;
mod named;
mod rules;
mod types;
mod value;

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Error, Result};

pub use attributes::Attributes;
pub(crate) use named::Name;
pub use named::decode_text;
use named::{HasName, Named};
#[cfg(feature = "netcdf4")]
pub(crate) use rules::FILL_VALUE;
pub use types::{Type, TypeId, UserKind, UserType};
pub use value::Value;

use crate::error::About;

/// Identifies a [`Dimension`] within its [`Schema`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DimId(pub(crate) usize);

/// Identifies a [`Variable`] within its [`Schema`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VarId(pub(crate) usize);

impl DimId {
    /// The dimension's place in the order of definition.
    pub fn index(self) -> usize {
        self.0
    }
}

impl VarId {
    /// The variable's place in the order of definition.
    pub fn index(self) -> usize {
        self.0
    }
}

/// A named length.
#[derive(Clone, Debug, PartialEq)]
pub struct Dimension {
    pub(crate) name: Name,
    pub(crate) len: u64,
    pub(crate) unlimited: bool,
}

impl Dimension {
    /// The name; inside a netCDF-4 group, the path `group/name`.
    pub fn name(&self) -> &str {
        self.name.as_str()
    }

    /// The length; for the record dimension, the number of committed records.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether the length is 0.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Whether it can grow.
    pub fn is_unlimited(&self) -> bool {
        self.unlimited
    }
}

/// A named array.
#[derive(Clone, Debug, PartialEq)]
pub struct Variable {
    pub(crate) name: Name,
    pub(crate) ty: Type,
    pub(crate) dimensions: Box<[DimId]>,
    pub(crate) attributes: Attributes,
}

impl Variable {
    /// The name; inside a netCDF-4 group, the path `group/name`.
    pub fn name(&self) -> &str {
        self.name.as_str()
    }

    /// The type of its elements.
    pub fn ty(&self) -> Type {
        self.ty
    }

    /// Its dimensions, the slowest first. A scalar has none.
    pub fn dimensions(&self) -> &[DimId] {
        &self.dimensions
    }

    /// Its attributes.
    pub fn attributes(&self) -> &Attributes {
        &self.attributes
    }
}

/// A netCDF-4 group. Its members are those whose names start with its path and a slash.
#[derive(Clone, Debug, PartialEq)]
pub struct Group {
    pub(crate) path: String,
    pub(crate) attributes: Attributes,
}

impl Group {
    /// The path from the root, such as `forecast/day1`.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// Its attributes.
    pub fn attributes(&self) -> &Attributes {
        &self.attributes
    }
}

impl HasName for Dimension {
    fn key(&self) -> &str {
        self.name()
    }
}

impl HasName for Variable {
    fn key(&self) -> &str {
        self.name()
    }
}

/// Everything in a file but its data. Look-up by name takes constant time.
///
/// Names in a file that are not UTF-8 are read as Latin-1.
///
/// ```
/// use meshscribe_netcdf::{Format, Schema, Type};
///
/// let mut schema = Schema::new();
/// let nodes = schema.add_dimension("nodes", 1 << 30)?;
/// schema.add_variable("x", Type::F64, &[nodes])?;
/// schema.add_variable("y", Type::F64, &[nodes])?;
/// assert!(schema.fits(Format::Cdf2).is_err());
/// assert!(schema.fits(Format::Cdf5).is_ok());
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Schema {
    pub(crate) dimensions: Named<Dimension>,
    pub(crate) variables: Named<Variable>,
    pub(crate) attributes: Attributes,
    pub(crate) groups: Vec<Group>,
    pub(crate) user_types: Vec<UserType>,
    record_dimension: Option<DimId>,
}

impl Schema {
    /// No definitions.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a dimension of a fixed length, which is at least 1.
    pub fn add_dimension(&mut self, name: impl Into<String>, len: u64) -> Result<DimId> {
        let name = rules::valid_name("dimension", name.into())?;
        if len == 0 {
            let cause = "a fixed dimension cannot have length 0; leave it and its variables out";
            return Err(Error::invalid(cause).about("dimension", name.as_str()));
        }
        self.push_dimension(Dimension { name, len, unlimited: false })
    }

    /// Adds the unlimited dimension, which counts records.
    pub fn add_record_dimension(&mut self, name: impl Into<String>) -> Result<DimId> {
        let name = rules::valid_name("dimension", name.into())?;
        if let Some(first) = self.record_dimension {
            let cause =
                format!("{:?} is the record dimension already", self.dimension(first).name());
            return Err(Error::invalid(cause).about("dimension", name.as_str()));
        }
        self.push_dimension(Dimension { name, len: 0, unlimited: true })
    }

    /// Adds a variable. The record dimension may only come first.
    pub fn add_variable(
        &mut self,
        name: impl Into<String>,
        ty: Type,
        dimensions: &[DimId],
    ) -> Result<VarId> {
        let name = rules::valid_name("variable", name.into())?;
        self.check_dimensions(dimensions)
            .map_err(|cause| Error::invalid(cause).about("variable", name.as_str()))?;
        self.push_variable(Variable {
            name,
            ty,
            dimensions: dimensions.into(),
            attributes: Attributes::default(),
        })
    }

    /// Adds or replaces an attribute of a variable.
    pub fn set_attribute(
        &mut self,
        variable: VarId,
        name: &str,
        value: impl Into<Value>,
    ) -> Result<()> {
        let variable = self.variables.get_mut(variable.0).ok_or_else(foreign_variable)?;
        let value = value.into();
        rules::check_fill_value(name, variable.ty, &value)
            .and_then(|()| variable.attributes.set(name, value))
            .map_err(|error| error.about("variable", variable.name()))
    }

    /// Adds or replaces an attribute of the file.
    pub fn set_global_attribute(&mut self, name: &str, value: impl Into<Value>) -> Result<()> {
        self.attributes.set(name, value.into())
    }

    /// Finds a dimension by name.
    pub fn dimension_id(&self, name: &str) -> Option<DimId> {
        self.dimensions.position(name).map(DimId)
    }

    /// Finds a variable by name.
    pub fn variable_id(&self, name: &str) -> Option<VarId> {
        self.variables.position(name).map(VarId)
    }

    /// The first unlimited dimension. Only netCDF-4 files can have others.
    pub fn record_dimension(&self) -> Option<DimId> {
        self.record_dimension
    }

    /// The dimension with this id.
    ///
    /// # Panics
    /// May panic if the id is from another schema.
    pub fn dimension(&self, id: DimId) -> &Dimension {
        &self.dimensions[id.0]
    }

    /// The variable with this id.
    ///
    /// # Panics
    /// May panic if the id is from another schema.
    pub fn variable(&self, id: VarId) -> &Variable {
        &self.variables[id.0]
    }

    /// The user-defined type with this id.
    ///
    /// # Panics
    /// May panic if the id is from another schema.
    pub fn user_type(&self, id: TypeId) -> &UserType {
        &self.user_types[id.0]
    }

    /// All dimensions, in the order of their definition.
    pub fn dimensions(&self) -> impl ExactSizeIterator<Item = (DimId, &Dimension)> {
        self.dimensions.iter().enumerate().map(|(index, dimension)| (DimId(index), dimension))
    }

    /// All variables, in the order of their definition.
    pub fn variables(&self) -> impl ExactSizeIterator<Item = (VarId, &Variable)> {
        self.variables.iter().enumerate().map(|(index, variable)| (VarId(index), variable))
    }

    /// The attributes of the file.
    pub fn attributes(&self) -> &Attributes {
        &self.attributes
    }

    /// The groups below the root, each before its members. Only netCDF-4 files have any.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// The types that a netCDF-4 file defines.
    pub fn user_types(&self) -> &[UserType] {
        &self.user_types
    }

    /// The lengths of a variable's dimensions.
    pub fn shape(&self, id: VarId) -> Vec<u64> {
        self.variable(id).dimensions.iter().map(|&id| self.dimension(id).len).collect()
    }

    /// Whether a variable's first dimension is unlimited.
    pub fn is_record_variable(&self, id: VarId) -> bool {
        self.variable(id).dimensions.first().is_some_and(|&id| self.dimension(id).unlimited)
    }

    pub(crate) fn try_variable(&self, id: VarId) -> Result<&Variable> {
        self.variables.get(id.0).ok_or_else(foreign_variable)
    }

    pub(crate) fn records(&self) -> u64 {
        self.record_dimension.map_or(0, |id| self.dimension(id).len)
    }

    pub(crate) fn set_records(&mut self, records: u64) {
        if let Some(dimension) = self.record_dimension.and_then(|id| self.dimensions.get_mut(id.0))
        {
            dimension.len = records;
        }
    }

    pub(crate) fn check_dimensions(&self, dimensions: &[DimId]) -> Result<(), String> {
        for (axis, id) in dimensions.iter().enumerate() {
            match self.dimensions.get(id.0) {
                None => return Err(format!("there is no dimension number {}", id.0)),
                Some(dimension) if dimension.unlimited && axis > 0 => {
                    return Err(format!(
                        "the record dimension {:?} must come first",
                        dimension.name()
                    ));
                }
                Some(_) => {}
            }
        }
        Ok(())
    }

    pub(crate) fn push_dimension(&mut self, dimension: Dimension) -> Result<DimId> {
        let unlimited = dimension.unlimited;
        let id = DimId(
            self.dimensions
                .push(dimension)
                .map_err(|taken| name_taken("dimension", taken.name()))?,
        );
        self.record_dimension = self.record_dimension.or(unlimited.then_some(id));
        Ok(id)
    }

    pub(crate) fn push_variable(&mut self, variable: Variable) -> Result<VarId> {
        self.variables
            .push(variable)
            .map(VarId)
            .map_err(|taken| name_taken("variable", taken.name()))
    }
}

fn name_taken(kind: &str, name: &str) -> Error {
    Error::invalid("it is defined twice").about(kind, name)
}

fn foreign_variable() -> Error {
    Error::invalid("the variable's id belongs to another file")
}

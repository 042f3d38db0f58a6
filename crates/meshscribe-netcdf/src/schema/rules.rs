//! What netCDF allows in definitions.

use alloc::string::String;

use meshscribe_io::{Array, Error, Result};

use super::{Attributes, Name, Schema, Type, Value, Variable};
use crate::Format;
use crate::classic::layout::Layout;
use crate::error::About;

/// The C library's buffers hold no longer name.
const MAX_NAME_BYTES: usize = 256;

pub(crate) const FILL_VALUE: &str = "_FillValue";

pub(super) fn valid_name(kind: &str, name: String) -> Result<Name> {
    let rule = match name.as_bytes() {
        [] => "a name cannot be empty",
        [first, ..] if first.is_ascii() && !first.is_ascii_alphanumeric() && *first != b'_' => {
            "a name must start with a letter, a digit or an underscore"
        }
        [.., b' '] => "a name cannot end in a space",
        bytes if bytes.len() > MAX_NAME_BYTES => "a name holds at most 256 bytes",
        bytes if bytes.iter().any(|byte| byte.is_ascii_control() || *byte == b'/') => {
            "a name cannot hold a slash or a control character"
        }
        _ => return Ok(name.into()),
    };
    Err(Error::invalid(rule).about(kind, &name))
}

fn is_one_element(value: &Value, ty: Type) -> bool {
    let len = match value {
        Value::Strings(strings) => Some(strings.len()),
        _ => value.as_array().map(|array| array.len()),
    };
    value.ty() == Some(ty) && len == Some(1)
}

pub(super) fn check_fill_value(attribute: &str, ty: Type, value: &Value) -> Result<()> {
    if attribute != FILL_VALUE || is_one_element(value, ty) {
        return Ok(());
    }
    Err(Error::invalid(format_args!("{FILL_VALUE} must be one value of the variable's type, {ty}")))
}

impl Variable {
    /// What stands for elements that were never written: `_FillValue`, or else netCDF's default for
    /// the type. Only numbers and characters have one.
    pub fn fill_value(&self) -> Option<Array<'_>> {
        const FLOAT: f64 = 9.969_209_968_386_869e36;
        let own = self.attributes.get(FILL_VALUE).filter(|value| is_one_element(value, self.ty));
        own.and_then(Value::as_array).or(match self.ty {
            Type::Char => Some((&[0_u8]).into()),
            Type::I8 => Some((&[-i8::MAX]).into()),
            Type::U8 => Some((&[u8::MAX]).into()),
            Type::I16 => Some((&[-i16::MAX]).into()),
            Type::U16 => Some((&[u16::MAX]).into()),
            Type::I32 => Some((&[-i32::MAX]).into()),
            Type::U32 => Some((&[u32::MAX]).into()),
            Type::I64 => Some((&[i64::MIN + 2]).into()),
            Type::U64 => Some((&[u64::MAX - 1]).into()),
            Type::F32 => Some((&[FLOAT as f32]).into()),
            Type::F64 => Some((&[FLOAT]).into()),
            Type::String | Type::User(_) => None,
        })
    }
}

impl Schema {
    /// Checks that a container can hold these definitions. The error names the variable, the limit
    /// and the remedy.
    pub fn fits(&self, format: Format) -> Result<()> {
        if format.is_classic() {
            Layout::default().extended(self, format, None).map(drop)
        } else {
            self.check_model(format)?;
            #[cfg(feature = "netcdf4")]
            crate::netcdf4::check(self)?;
            Ok(())
        }
    }

    /// Checks that this starts with the dimensions and variables of `earlier`, as they were.
    pub(crate) fn check_extends(&self, earlier: &Self) -> Result<()> {
        let replaced =
            || Error::invalid("a writer's definitions can be added to, but not replaced");
        if !self.dimensions.starts_with(&earlier.dimensions)
            || self.variables.len() < earlier.variables.len()
        {
            return Err(replaced());
        }
        for (new, old) in self.variables.iter().zip(earlier.variables.iter()) {
            if (&new.name, new.ty, &new.dimensions) != (&old.name, old.ty, &old.dimensions) {
                return Err(replaced());
            }
            if new.fill_value().as_ref().map(Array::as_bytes)
                != old.fill_value().as_ref().map(Array::as_bytes)
            {
                let cause =
                    format_args!("{FILL_VALUE} must be set in the call that defines the variable");
                return Err(Error::invalid(cause).about("variable", new.name()));
            }
        }
        Ok(())
    }

    /// Checks everything but sizes.
    pub(crate) fn check_model(&self, format: Format) -> Result<()> {
        if let Some(group) = self.groups.first() {
            return Err(
                Error::unsupported("groups are read but not written").about("group", group.path())
            );
        }
        let others = |(id, _): &(_, _)| Some(*id) != self.record_dimension();
        if let Some((_, dimension)) =
            self.dimensions().filter(others).find(|(_, it)| it.unlimited || it.len == 0)
        {
            let cause = "only one unlimited or empty dimension can be written";
            return Err(Error::unsupported(cause).about("dimension", dimension.name()));
        }
        check_attributes(&self.attributes, format)?;
        self.variables.iter().try_for_each(|variable| {
            check_type(Some(variable.ty), format)
                .and_then(|()| {
                    self.check_dimensions(&variable.dimensions).map_err(Error::unsupported)
                })
                .and_then(|()| check_attributes(&variable.attributes, format))
                .about("variable", variable.name())
        })
    }
}

fn check_attributes(attributes: &Attributes, format: Format) -> Result<()> {
    attributes
        .iter()
        .try_for_each(|(name, value)| check_type(value.ty(), format).about("attribute", name))
}

fn check_type(ty: Option<Type>, format: Format) -> Result<()> {
    let (ty, remedy) = match ty {
        None | Some(Type::User(_)) => {
            return Err(Error::unsupported("user-defined types are read but not written"));
        }
        Some(Type::String) if format != Format::Netcdf4 => (Type::String, "netCDF-4"),
        Some(ty) if !ty.is_universal() && !format.has_int64() => (ty, "CDF-5 or netCDF-4"),
        Some(_) => return Ok(()),
    };
    Err(Error::unsupported(format_args!("{format} has no type {ty}; write {remedy} instead")))
}

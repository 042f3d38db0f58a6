//! The ways in which fields of many objects are stored.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Array, Context, Result, ScalarType};

use super::{Codec, Decoder, Encoder, Members, encode_list, storable_type};
use crate::Column;
use crate::codes::Code;

/// Defines a codec from the bodies of its two directions.
macro_rules! codec {
    (
        impl$(<$($generic:tt $(: $bound:path)?),*>)? for $Codec:ty as $codec:pat, $Type:ty;
        |$value:pat_param, $out:pat_param| $put:expr,
        |$from:pat_param| $get:expr $(,)?
    ) => {
        impl$(<$($generic $(: $bound)?),*>)? $crate::header::Codec<$Type> for $Codec {
            fn put(self, $value: &$Type, $out: &mut $crate::header::Encoder<'_>) -> Result<()> {
                let $codec = self;
                $put
            }

            fn get(self, $from: &$crate::header::Decoder<'_>) -> Result<$Type> {
                let $codec = self;
                $get
            }
        }
    };
}

pub(crate) use codec;

codec!(impl for &str as name, i32; |value, out| out.integer(name, *value), |from| from.integer(name));

codec! {
    impl for &str as name, u32;
    |value, out| out.count(name, *value as usize),
    |from| Ok(from.count(name)? as u32),
}

codec! {
    impl for &str as name, bool;
    |value, out| out.integer(name, i32::from(*value)),
    |from| Ok(from.integer(name)? != 0),
}

codec! {
    impl for &str as name, Option<f32>;
    |value, out| value.map_or(Ok(()), |value| out.number(name, value)),
    |from| from.number(name),
}

codec! {
    impl for &str as name, Option<f64>;
    |value, out| value.map_or(Ok(()), |value| out.number(name, value)),
    |from| from.number(name),
}

codec! {
    impl for &str as name, [i32; 3];
    |values, out| out.triple(name, *values),
    |from| Ok(from.triple(name)?.unwrap_or_default()),
}

codec!(impl for &str as name, String; |text, out| out.text(name, text), |from| from.text(name));

// One text per axis, as `label0` to `label2`.
codec! {
    impl for &str as name, [String; 3];
    |texts, out| {
        let mut given = texts.iter().enumerate().filter(|(_, text)| !text.is_empty());
        given.try_for_each(|(axis, text)| out.text(&format!("{name}{axis}"), text))
    },
    |from| {
        let text = |axis| from.text(&format!("{name}{axis}"));
        Ok([text(0)?, text(1)?, text(2)?])
    },
}

codec! {
    impl for &str as name, Vec<String>;
    |entries, out| match entries.is_empty() {
        true => Ok(()),
        false => out.array(name, &Array::from(encode_list(entries).in_object(name)?), ScalarType::U8),
    },
    |from| from.list(name),
}

codec! {
    impl for &str as name, Vec<i32>;
    |values, out| out.array(name, &Array::from(values), ScalarType::I32),
    |from| from.array(name),
}

codec! {
    impl for &str as name, Vec<u32>;
    |values, out| out.array(name, &Array::from(values), ScalarType::I32),
    |from| from.array(name),
}

codec! {
    impl for &str as name, Vec<bool>;
    |flags, out| name.put(&flags.iter().map(|&flag| i32::from(flag)).collect::<Vec<_>>(), out),
    |from| Ok(from.array::<i32>(name)?.into_iter().map(|flag| flag != 0).collect()),
}

/// The fields of another struct, in the same header.
pub(crate) struct Inline;

codec!(impl<T: Members> for Inline as _, T; |value, out| value.put_members(out), |from| T::get_members(from));

/// An enumeration. A code that is not known reads as the default.
pub(crate) struct Coded(pub(crate) &'static str);

impl<T: Code + Default> Codec<T> for Coded {
    fn put(self, value: &T, out: &mut Encoder<'_>) -> Result<()> {
        out.integer(self.0, value.code())
    }

    fn get(self, from: &Decoder<'_>) -> Result<T> {
        Ok(T::from_code(from.integer(self.0)?).unwrap_or_default())
    }
}

/// A number stored plus one, so that 0 can mean none.
pub(crate) struct PlusOne(pub(crate) &'static str);

codec! {
    impl for PlusOne as PlusOne(name), Option<u32>;
    |value, out| out.count(name, value.map_or(0, |value| value.saturating_add(1) as usize)),
    |from| Ok(u32::try_from(from.integer(name)?).ok().and_then(|stored| stored.checked_sub(1))),
}

/// An array that Silo holds in one type only.
pub(crate) struct Typed(pub(crate) &'static str, pub(crate) ScalarType);

/// An array of 32-bit integers.
pub(crate) const fn integers(name: &'static str) -> Typed {
    Typed(name, ScalarType::I32)
}

/// An array of bytes.
pub(crate) const fn bytes(name: &'static str) -> Typed {
    Typed(name, ScalarType::U8)
}

codec! {
    impl<'a> for Typed as typed, Column<'a>;
    |column, out| column.with_values(|values| out.array(typed.0, values, typed.1)),
    |from| from.column(typed.0),
}

/// An array of reals, in single precision only if it is given so.
pub(crate) struct Reals(pub(crate) &'static str);

pub(crate) fn real_type(scalar_type: ScalarType) -> ScalarType {
    if scalar_type == ScalarType::F32 { ScalarType::F32 } else { ScalarType::F64 }
}

codec! {
    impl<'a> for Reals as Reals(name), Column<'a>;
    |column, out| Typed(name, real_type(column.scalar_type())).put(column, out),
    |from| from.column(name),
}

/// Global node or zone numbers, in 32 bits or 64.
pub(crate) struct GlobalIds(pub(crate) &'static str);

codec! {
    impl<'a> for GlobalIds as GlobalIds(name), Column<'a>;
    |ids, out| {
        /// `DB_LONG_LONG`
        const WIDE: i32 = 22;
        let wide = storable_type(ids.scalar_type()).size() > 4 && !ids.is_empty();
        out.integer("gnznodtype", if wide { WIDE } else { 0 })?;
        Typed(name, if wide { ScalarType::I64 } else { ScalarType::I32 }).put(ids, out)
    },
    |from| from.column(name),
}

/// The value that stands for a missing one. Zero and "not set" trade places in a file.
pub(crate) struct MissingValue;

const NOT_SET: f64 = 1e308;

codec! {
    impl for MissingValue as _, Option<f64>;
    |value, out| "missing_value".put(&value.map(|v| if v == 0.0 { NOT_SET } else { v }), out),
    |from| {
        let stored = from.number("missing_value")?.filter(|&stored: &f64| stored != 0.0);
        Ok(stored.map(|stored| if stored == NOT_SET { 0.0 } else { stored }))
    },
}

/// Sizes along up to three axes.
pub(crate) struct Dimensions;

/// One value per axis, with zeros for the axes that are missing.
pub(crate) fn per_axis(values: impl IntoIterator<Item = i64>) -> [i32; 3] {
    let mut padded = [0; 3];
    padded.iter_mut().zip(values).for_each(|(to, value)| *to = value as i32);
    padded
}

codec! {
    impl for Dimensions as _, Vec<u32>;
    |sizes, out| {
        out.shape = sizes.iter().map(|&size| size.into()).collect();
        out.count("ndims", sizes.len())?;
        out.triple("dims", per_axis(sizes.iter().map(|&size| size.into())))
    },
    |from| {
        let sizes = from.triple::<u32>("dims")?.unwrap_or_default();
        Ok(sizes[..from.count_up_to("ndims", 3)?].to_vec())
    },
}

//! The ten number types that files hold.

use alloc::borrow::Cow;
use core::fmt::{self, Debug, Display};

use crate::{Array, ArrayMut};

/// A number type, named at run time. The set is closed, so a `match` needs no other arm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub enum ScalarType {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    I64,
    U64,
    F32,
    F64,
}

/// Evaluates `$body` with `$T` standing for the Rust type of a [`ScalarType`].
#[doc(hidden)]
#[macro_export]
macro_rules! with_scalar_type {
    ($type:expr, $T:ident => $body:expr) => {
        $crate::with_scalar_type!(@each $type, $T, $body,
            I8 i8, U8 u8, I16 i16, U16 u16, I32 i32, U32 u32, I64 i64, U64 u64, F32 f32, F64 f64)
    };
    (@each $type:expr, $T:ident, $body:expr, $($variant:ident $rust:ty),*) => {
        match $type {
            $($crate::ScalarType::$variant => {
                type $T = $rust;
                $body
            })*
        }
    };
}

impl ScalarType {
    /// Bytes per value.
    #[inline]
    pub const fn size(self) -> usize {
        with_scalar_type!(self, T => size_of::<T>())
    }

    /// Whether this is `f32` or `f64`.
    #[inline]
    pub const fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// Whether values can be negative.
    #[inline]
    pub const fn is_signed(self) -> bool {
        !matches!(self, Self::U8 | Self::U16 | Self::U32 | Self::U64)
    }
}

impl Display for ScalarType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(with_scalar_type!(self, T => T::NAME))
    }
}

/// One of `i8` to `u64`, `f32` and `f64`. The trait is sealed.
pub trait Scalar: Sealed + Copy + Default + PartialOrd + Debug + Display + Send + Sync {
    /// The type's name at run time.
    const TYPE: ScalarType;
}

pub(crate) use sealed::Sealed;

mod sealed {
    use super::{Array, ArrayMut, Cow};

    pub trait Sealed: bytemuck::Pod {
        const NAME: &str;
        fn wrap(values: Cow<'_, [Self]>) -> Array<'_>;
        fn wrap_mut(values: &mut [Self]) -> ArrayMut<'_>;
        fn unwrap(array: Array<'_>) -> Result<Cow<'_, [Self]>, Array<'_>>;
        // These four are Rust's `as`.
        fn cast_to_i64(self) -> i64;
        fn cast_to_f64(self) -> f64;
        fn cast_from_i64(value: i64) -> Self;
        fn cast_from_f64(value: f64) -> Self;
    }
}

macro_rules! scalars {
    ($($variant:ident $rust:ident),*) => {$(
        impl Scalar for $rust {
            const TYPE: ScalarType = ScalarType::$variant;
        }

        impl Sealed for $rust {
            const NAME: &str = stringify!($rust);
            #[inline]
            fn wrap(values: Cow<'_, [Self]>) -> Array<'_> {
                Array::$variant(values)
            }
            #[inline]
            fn wrap_mut(values: &mut [Self]) -> ArrayMut<'_> {
                ArrayMut::$variant(values)
            }
            #[inline]
            fn unwrap(array: Array<'_>) -> Result<Cow<'_, [Self]>, Array<'_>> {
                match array {
                    Array::$variant(values) => Ok(values),
                    other => Err(other),
                }
            }
            #[inline(always)]
            fn cast_to_i64(self) -> i64 {
                self as i64
            }
            #[inline(always)]
            fn cast_to_f64(self) -> f64 {
                self as f64
            }
            #[inline(always)]
            fn cast_from_i64(value: i64) -> Self {
                value as Self
            }
            #[inline(always)]
            fn cast_from_f64(value: f64) -> Self {
                value as Self
            }
        }
    )*};
}

scalars!(I8 i8, U8 u8, I16 i16, U16 u16, I32 i32, U32 u32, I64 i64, U64 u64, F32 f32, F64 f64);

/// Evaluates `$body` with `$W` as the unsigned integer of `$size` bytes. Code that only moves
/// values needs four copies this way, not ten.
macro_rules! with_word {
    ($size:expr, $W:ident => $body:expr) => {
        match $size {
            1 => {
                type $W = u8;
                $body
            }
            2 => {
                type $W = u16;
                $body
            }
            4 => {
                type $W = u32;
                $body
            }
            _ => {
                type $W = u64;
                $body
            }
        }
    };
}
pub(crate) use with_word;

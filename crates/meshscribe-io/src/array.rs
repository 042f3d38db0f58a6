//! Arrays whose number type is known at run time.

use alloc::borrow::Cow;
use alloc::vec::Vec;
use core::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use crate::convert::convert;
use crate::limits::out_of_memory;
use crate::{Result, Scalar, ScalarType, with_scalar_type};

/// Numbers of one type, borrowed or owned. Any slice, array or `Vec` of numbers converts into one.
///
/// ```
/// use meshscribe_io::Array;
///
/// assert_eq!(Array::from(&[1_i64, 2]).into_vec::<u8>()?, [1, 2]);
/// assert!(Array::from(&[256_i64]).into_vec::<u8>().is_err());
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Array<'a> {
    I8(Cow<'a, [i8]>),
    U8(Cow<'a, [u8]>),
    I16(Cow<'a, [i16]>),
    U16(Cow<'a, [u16]>),
    I32(Cow<'a, [i32]>),
    U32(Cow<'a, [u32]>),
    I64(Cow<'a, [i64]>),
    U64(Cow<'a, [u64]>),
    F32(Cow<'a, [f32]>),
    F64(Cow<'a, [f64]>),
}

/// A buffer to read numbers into. Any mutable slice, array or `Vec` of numbers converts into one.
#[derive(Debug)]
#[allow(missing_docs)]
pub enum ArrayMut<'a> {
    I8(&'a mut [i8]),
    U8(&'a mut [u8]),
    I16(&'a mut [i16]),
    U16(&'a mut [u16]),
    I32(&'a mut [i32]),
    U32(&'a mut [u32]),
    I64(&'a mut [i64]),
    U64(&'a mut [u64]),
    F32(&'a mut [f32]),
    F64(&'a mut [f64]),
}

/// Evaluates `$body` with `$values` bound to the typed contents of an [`Array`] or [`ArrayMut`]:
/// `with_values!(Array, &array, values => values.len())`.
#[doc(hidden)]
#[macro_export]
macro_rules! with_values {
    ($Enum:ident, $array:expr, $values:ident => $body:expr) => {
        $crate::with_values!(@each $Enum, $array, $values, $body, I8 U8 I16 U16 I32 U32 I64 U64 F32 F64)
    };
    (@each $Enum:ident, $array:expr, $values:ident, $body:expr, $($variant:ident)*) => {
        match $array {
            $($crate::$Enum::$variant($values) => $body,)*
        }
    };
}

#[inline]
fn type_of<T: Scalar>(_: &[T]) -> ScalarType {
    T::TYPE
}

fn zeroed<T: Scalar>(len: usize) -> Result<Vec<T>> {
    bytemuck::try_zeroed_vec(len)
        .map_err(|()| out_of_memory((len as u64).saturating_mul(size_of::<T>() as u64)))
}

impl Array<'static> {
    /// `len` zeros, or an error where there is no memory for them.
    pub fn zeros(scalar_type: ScalarType, len: usize) -> Result<Self> {
        with_scalar_type!(scalar_type, T => zeroed::<T>(len).map(Self::from))
    }
}

impl<'a> Array<'a> {
    /// The type of the values.
    #[inline]
    pub fn scalar_type(&self) -> ScalarType {
        with_values!(Array, self, values => type_of(values))
    }

    /// The number of values.
    #[inline]
    pub fn len(&self) -> usize {
        with_values!(Array, self, values => values.len())
    }

    /// Whether there are no values.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Borrows all the values.
    #[inline]
    pub fn view(&self) -> Array<'_> {
        with_values!(Array, self, values => Array::from(&**values))
    }

    /// Borrows some of the values. Panics, as a slice does, if `range` is out of bounds.
    #[inline]
    pub fn slice(&self, range: Range<usize>) -> Array<'_> {
        with_values!(Array, self, values => Array::from(&values[range]))
    }

    /// The values as a buffer, copied first if they were borrowed.
    pub fn to_mut(&mut self) -> ArrayMut<'_> {
        with_values!(Array, self, values => ArrayMut::from(values.to_mut()))
    }

    /// Owns the values, copying them if they were borrowed.
    pub fn into_owned(self) -> Array<'static> {
        with_values!(Array, self, values => Array::from(values.into_owned()))
    }

    /// The values' bytes, in this machine's order.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        with_values!(Array, self, values => cast_slice(values))
    }

    /// The values, if their type is `T`.
    #[inline]
    pub fn as_slice<T: Scalar>(&self) -> Option<&[T]> {
        (self.scalar_type() == T::TYPE).then(|| self.words())
    }

    /// The values as `T`: borrowed if that is their type, and otherwise converted and checked.
    pub fn to_slice<T: Scalar>(&self) -> Result<Cow<'_, [T]>> {
        self.view().into_cow()
    }

    /// The values as a `Vec<T>`, converted and checked if their type is another.
    pub fn into_vec<T: Scalar>(self) -> Result<Vec<T>> {
        self.into_cow().map(Cow::into_owned)
    }

    fn into_cow<T: Scalar>(self) -> Result<Cow<'a, [T]>> {
        T::unwrap(self).or_else(|other| {
            let mut converted = zeroed::<T>(other.len())?;
            ArrayMut::from(&mut converted).copy_from(&other)?;
            Ok(Cow::Owned(converted))
        })
    }

    /// One value as `T`. `None` if `index` is out of bounds or the value does not fit.
    #[inline]
    pub fn get<T: Scalar>(&self, index: usize) -> Option<T> {
        let (value, fits) = with_values!(Array, self, values => convert(*values.get(index)?));
        fits.then_some(value)
    }

    /// The values as another type of the same size.
    #[inline]
    pub(crate) fn words<W: Scalar>(&self) -> &[W] {
        with_values!(Array, self, values => cast_slice(values))
    }
}

impl<'a> ArrayMut<'a> {
    /// The type of the values.
    #[inline]
    pub fn scalar_type(&self) -> ScalarType {
        with_values!(ArrayMut, self, values => type_of(values))
    }

    /// The number of values.
    #[inline]
    pub fn len(&self) -> usize {
        with_values!(ArrayMut, self, values => values.len())
    }

    /// Whether there are no values.
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Borrows the values for reading.
    #[inline]
    pub fn view(&self) -> Array<'_> {
        with_values!(ArrayMut, self, values => Array::from(&**values))
    }

    /// Lends the whole buffer to a call that takes one by value.
    #[inline]
    pub fn reborrow(&mut self) -> ArrayMut<'_> {
        with_values!(ArrayMut, self, values => ArrayMut::from(&mut **values))
    }

    /// Lends part of the buffer. Panics, as a slice does, if `range` is out of bounds.
    #[inline]
    pub fn slice(&mut self, range: Range<usize>) -> ArrayMut<'_> {
        with_values!(ArrayMut, self, values => ArrayMut::from(&mut values[range]))
    }

    pub(crate) fn split_in_half(self) -> (Self, Self) {
        with_values!(ArrayMut, self, values => {
            let (first, second) = values.split_at_mut(values.len() / 2);
            (first.into(), second.into())
        })
    }

    /// The values' bytes, in this machine's order.
    #[inline]
    pub fn as_bytes_mut(&mut self) -> &mut [u8] {
        with_values!(ArrayMut, self, values => cast_slice_mut(values))
    }

    /// The buffer, if its type is `T`.
    #[inline]
    pub fn into_slice<T: Scalar>(self) -> Option<&'a mut [T]> {
        (self.scalar_type() == T::TYPE).then(|| self.into_words())
    }

    /// The buffer as another type of the same size.
    #[inline]
    pub(crate) fn into_words<W: Scalar>(self) -> &'a mut [W] {
        with_values!(ArrayMut, self, values => cast_slice_mut(values))
    }
}

impl<'a, T: Scalar> From<&'a [T]> for Array<'a> {
    #[inline]
    fn from(values: &'a [T]) -> Self {
        T::wrap(Cow::Borrowed(values))
    }
}

impl<'a, T: Scalar, const N: usize> From<&'a [T; N]> for Array<'a> {
    fn from(values: &'a [T; N]) -> Self {
        Self::from(values.as_slice())
    }
}

impl<'a, T: Scalar> From<&'a Vec<T>> for Array<'a> {
    fn from(values: &'a Vec<T>) -> Self {
        Self::from(values.as_slice())
    }
}

impl<T: Scalar> From<Vec<T>> for Array<'_> {
    fn from(values: Vec<T>) -> Self {
        T::wrap(Cow::Owned(values))
    }
}

impl<'a> From<&'a Array<'_>> for Array<'a> {
    fn from(array: &'a Array<'_>) -> Self {
        array.view()
    }
}

impl<'a, T: Scalar> From<&'a mut [T]> for ArrayMut<'a> {
    #[inline]
    fn from(values: &'a mut [T]) -> Self {
        T::wrap_mut(values)
    }
}

impl<'a, T: Scalar, const N: usize> From<&'a mut [T; N]> for ArrayMut<'a> {
    fn from(values: &'a mut [T; N]) -> Self {
        T::wrap_mut(values)
    }
}

impl<'a, T: Scalar> From<&'a mut Vec<T>> for ArrayMut<'a> {
    fn from(values: &'a mut Vec<T>) -> Self {
        T::wrap_mut(values)
    }
}

/// Stack space through which values are staged. It stays in the first-level cache.
pub(crate) struct Scratch([u64; Self::WORDS]);

impl Scratch {
    const WORDS: usize = 512;
    /// How many values of any type fit.
    pub(crate) const LEN: usize = Self::WORDS;

    #[inline]
    pub(crate) fn new() -> Self {
        Self([0; Self::WORDS])
    }

    #[inline]
    pub(crate) fn array(&mut self, scalar_type: ScalarType, len: usize) -> ArrayMut<'_> {
        with_scalar_type!(scalar_type, T => {
            ArrayMut::from(&mut cast_slice_mut::<u64, T>(&mut self.0)[..len])
        })
    }
}

/// Splits `0..len` into ranges of at most `step`.
#[inline]
pub(crate) fn pieces(len: usize, step: usize) -> impl Iterator<Item = Range<usize>> {
    (0..len).step_by(step).map(move |start| start..start + step.min(len - start))
}

//! Checked conversion between number types.

use crate::simd::vectorized;
use crate::{Array, ArrayMut, Error, ErrorKind, Result, Scalar, ScalarType, with_values};

/// Converts one value, and says whether it survived. It has no branch, so loops vectorise.
#[inline(always)]
pub(crate) fn convert<A: Scalar, B: Scalar>(value: A) -> (B, bool) {
    match (A::TYPE.is_float(), B::TYPE.is_float()) {
        (false, false) => {
            let result = B::cast_from_i64(value.cast_to_i64());
            let same_sign = (result < B::default()) == (value < A::default());
            (result, (result.cast_to_i64() == value.cast_to_i64()) & same_sign)
        }
        (true, false) => {
            let wide = value.cast_to_f64();
            let result = B::cast_from_f64(wide);
            // The largest 64-bit integers round up to these, so saturation would pass for exact.
            let end = if B::TYPE == ScalarType::U64 { u64::MAX as f64 } else { i64::MAX as f64 };
            (result, (result.cast_to_f64() == wide) & (wide < end))
        }
        (_, true) => {
            let wide = value.cast_to_f64();
            let result = B::cast_from_f64(wide);
            (result, result.cast_to_f64().is_finite() == wide.is_finite())
        }
    }
}

fn convert_slice<A: Scalar, B: Scalar>(from: &[A], to: &mut [B]) -> Result<()> {
    let all_fit = vectorized(
        #[inline(always)]
        || {
            let mut all_fit = true;
            for (to, &from) in to.iter_mut().zip(from) {
                let (value, fits) = convert(from);
                *to = value;
                all_fit &= fits;
            }
            all_fit
        },
    );
    if all_fit {
        return Ok(());
    }
    let misfit = from.iter().copied().find(|&value| !convert::<A, B>(value).1).unwrap_or_default();
    Err(does_not_fit(&misfit, B::TYPE))
}

#[cold]
fn does_not_fit(value: &dyn core::fmt::Debug, target: ScalarType) -> Error {
    Error::new(ErrorKind::OutOfRange, format_args!("the value {value:?} does not fit in {target}"))
}

impl ArrayMut<'_> {
    /// Fills the buffer from as many values of any type.
    ///
    /// An integer must hold its value exactly. A float may round, but not overflow.
    pub fn copy_from(&mut self, values: &Array<'_>) -> Result<()> {
        if self.len() != values.len() {
            let (have, room) = (values.len(), self.len());
            return Err(Error::invalid(format_args!("{have} values for a buffer of {room}")));
        }
        if self.scalar_type() == values.scalar_type() {
            self.as_bytes_mut().copy_from_slice(values.as_bytes());
            return Ok(());
        }
        with_values!(Array, values, from => {
            with_values!(ArrayMut, self, to => convert_slice(from, to))
        })
    }
}

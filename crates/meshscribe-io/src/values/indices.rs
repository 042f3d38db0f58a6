//! Indices, checked and shifted in the same pass that writes them.

use core::fmt::Display;
use core::ops::Range;

use super::Values;
use crate::simd::vectorized;
use crate::{ArrayMut, Error, Result, ScalarType};

/// Integers that must lie in a range, each with a constant added.
pub struct Indices<V> {
    values: V,
    valid: Range<i64>,
    shift: i64,
}

impl<V: Values> Indices<V> {
    /// Each of `values` plus `shift`. One outside `valid`, before the shift, is an error.
    pub fn new(values: V, valid: Range<i64>, shift: i64) -> Self {
        Self { values, valid, shift }
    }
}

impl<V: Values> Values for Indices<V> {
    fn scalar_type(&self) -> ScalarType {
        let Range { start, end } = self.valid;
        let bounds = [start, end, start.saturating_add(self.shift), end.saturating_add(self.shift)];
        let given = self.values.scalar_type();
        let narrow = given == ScalarType::I32 || given.size() < 4;
        if narrow && bounds.iter().all(|&bound| i32::try_from(bound).is_ok()) {
            ScalarType::I32
        } else {
            ScalarType::I64
        }
    }

    fn len(&self) -> usize {
        self.values.len()
    }

    fn fill(&self, first: usize, mut out: ArrayMut<'_>) -> Result<()> {
        self.values.copy_to(first, out.reborrow())?;
        check_and_shift(out, first, &self.valid, self.shift)
    }
}

fn check_and_shift(out: ArrayMut<'_>, first: usize, valid: &Range<i64>, shift: i64) -> Result<()> {
    macro_rules! run {
        ($Int:ty) => {{
            let indices = out.into_words::<$Int>();
            let (start, end, shift) = (valid.start as $Int, valid.end as $Int, shift as $Int);
            let all_valid = vectorized(
                #[inline(always)]
                || {
                    let mut all_valid = true;
                    for index in indices.iter_mut() {
                        all_valid &= (*index >= start) & (*index < end);
                        *index = index.wrapping_add(shift);
                    }
                    all_valid
                },
            );
            if all_valid {
                return Ok(());
            }
            let mut given = indices.iter().map(|index| index.wrapping_sub(shift)).enumerate();
            let (at, index) = given.find(|(_, i)| !(start..end).contains(i)).unwrap_or_default();
            Err(out_of_range(index, first + at, valid))
        }};
    }
    if out.scalar_type() == ScalarType::I32 { run!(i32) } else { run!(i64) }
}

#[cold]
pub(super) fn out_of_range(index: impl Display, position: usize, valid: &Range<i64>) -> Error {
    let problem = format_args!("index {index} at position {position} is out of range");
    if valid.is_empty() {
        return Error::invalid(format_args!("{problem}: there is nothing to refer to"));
    }
    Error::invalid(format_args!("{problem} {} to {}", valid.start, valid.end - 1))
}

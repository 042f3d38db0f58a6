//! Values that exist nowhere in memory.

use core::marker::PhantomData;

use super::Values;
use crate::{ArrayMut, Result, Scalar, ScalarType};

/// Values computed from their position, such as the offsets of cells of one size.
pub struct Generated<T, F> {
    len: usize,
    value_at: F,
    scalar: PhantomData<T>,
}

impl<T: Scalar, F: Fn(usize) -> T + Sync> Generated<T, F> {
    /// `value_at(0)` to `value_at(len - 1)`.
    pub fn new(len: usize, value_at: F) -> Self {
        Self { len, value_at, scalar: PhantomData }
    }
}

impl<T: Scalar, F: Fn(usize) -> T + Sync> Values for Generated<T, F> {
    fn scalar_type(&self) -> ScalarType {
        T::TYPE
    }

    fn len(&self) -> usize {
        self.len
    }

    fn fill(&self, first: usize, out: ArrayMut<'_>) -> Result<()> {
        for (index, value) in out.into_words::<T>().iter_mut().enumerate() {
            *value = (self.value_at)(first + index);
        }
        Ok(())
    }
}

/// One value, many times.
pub struct Repeated<T> {
    value: T,
    len: usize,
}

impl<T: Scalar> Repeated<T> {
    /// `len` copies of `value`.
    pub fn new(value: T, len: usize) -> Self {
        Self { value, len }
    }
}

impl<T: Scalar> Values for Repeated<T> {
    fn scalar_type(&self) -> ScalarType {
        T::TYPE
    }

    fn len(&self) -> usize {
        self.len
    }

    fn fill(&self, _: usize, out: ArrayMut<'_>) -> Result<()> {
        out.into_words().fill(self.value);
        Ok(())
    }
}

//! The least and greatest of an array's values, found while it is written.

use core::ops::Range;

use meshscribe_io::{Array, ArrayMut, Result, Scalar, ScalarType, Values, with_values};
use spin::Mutex;

/// The least and greatest of some values, NaN aside.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Extent {
    pub(crate) min: f64,
    pub(crate) max: f64,
}

impl Extent {
    pub(crate) const NONE: Self = Self { min: f64::INFINITY, max: f64::NEG_INFINITY };

    fn of(values: &Array<'_>) -> Self {
        // Adding zero drops the sign of a zero, which would depend on the order of the pieces.
        with_values!(Array, values, values => bounds(values))
            .map_or(Self::NONE, |[min, max]| Self { min: min + 0.0, max: max + 0.0 })
    }

    fn join(&mut self, other: Self) {
        *self = Self { min: self.min.min(other.min), max: self.max.max(other.max) };
    }

    pub(crate) fn include(&mut self, values: &Array<'_>) {
        self.join(Self::of(values));
    }

    pub(crate) fn include_range(&mut self, values: &dyn Values, range: Range<usize>) -> Result<()> {
        const PIECE: usize = 4096;
        if let Some(array) = values.as_array(range.clone()) {
            self.include(&array);
            return Ok(());
        }
        let mut buffer = Array::zeros(values.scalar_type(), range.len().min(PIECE))?;
        for first in range.clone().step_by(PIECE) {
            let len = (range.end - first).min(PIECE);
            values.copy_to(first, buffer.to_mut().slice(0..len))?;
            self.include(&buffer.slice(0..len));
        }
        Ok(())
    }

    /// Zeros where there were no values, as in libsilo. `silock` would report infinities.
    pub(crate) fn or_zero(self) -> Self {
        if self.min > self.max { Self { min: 0.0, max: 0.0 } } else { self }
    }
}

fn bounds<T: Scalar>(values: &[T]) -> Option<[f64; 2]> {
    /// Independent running bounds, which the compiler turns into vector instructions.
    const LANES: usize = 8;
    let lesser = |value: T, bound: T| if value < bound { value } else { bound };
    let greater = |value: T, bound: T| if value > bound { value } else { bound };
    let first = *values.iter().find(|value| value.partial_cmp(value).is_some())?;
    let (mut min, mut max) = ([first; LANES], [first; LANES]);
    let (rows, rest) = values.as_chunks::<LANES>();
    for row in rows {
        for lane in 0..LANES {
            min[lane] = lesser(row[lane], min[lane]);
            max[lane] = greater(row[lane], max[lane]);
        }
    }
    Some([
        min.iter().chain(rest).fold(first, |bound, &value| lesser(value, bound)).cast_to_f64(),
        max.iter().chain(rest).fold(first, |bound, &value| greater(value, bound)).cast_to_f64(),
    ])
}

/// Notes the extent of the values that pass through it, so that a view is produced only once.
pub(crate) struct Measured<'a> {
    values: &'a dyn Values,
    extent: Mutex<Extent>,
}

impl<'a> Measured<'a> {
    pub(crate) fn new(values: &'a dyn Values) -> Self {
        Self { values, extent: Mutex::new(Extent::NONE) }
    }

    fn note(&self, values: &Array<'_>) {
        // Two threads may be writing, so the lock is not held for the scan.
        let extent = Extent::of(values);
        self.extent.lock().join(extent);
    }

    pub(crate) fn extent(self) -> Extent {
        self.extent.into_inner()
    }
}

impl Values for Measured<'_> {
    fn scalar_type(&self) -> ScalarType {
        self.values.scalar_type()
    }

    fn len(&self) -> usize {
        self.values.len()
    }

    fn fill(&self, first: usize, mut out: ArrayMut<'_>) -> Result<()> {
        self.values.copy_to(first, out.reborrow())?;
        self.note(&out.view());
        Ok(())
    }

    fn as_array(&self, range: Range<usize>) -> Option<Array<'_>> {
        self.values.as_array(range).inspect(|array| self.note(array))
    }
}

#[cfg(test)]
mod tests {
    use super::{Array, Extent};

    #[test]
    fn the_order_of_zeros_changes_no_bit() {
        for zeros in [[0.0, -0.0], [-0.0, 0.0]] {
            let mut extent = Extent::NONE;
            zeros.iter().for_each(|&zero| extent.include(&Array::from(&[f64::NAN, zero])));
            assert_eq!([extent.min.to_bits(), extent.max.to_bits()], [0, 0]);
        }
    }
}

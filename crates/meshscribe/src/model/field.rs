//! Reading a field's values.

use std::fmt;
use std::ops::Deref;

use meshscribe_io::{Array, ArrayMut, Context, Error, Result, Scalar, ScalarType};
use meshscribe_mesh::FieldInfo;

use super::Model;

/// A field of a [`Model`]. It dereferences to its [`FieldInfo`].
///
/// Values come as tuples, components interleaved, converted to the type asked for and checked. A
/// static field has the same values at every step.
#[derive(Clone, Copy, Debug)]
pub struct Field<'m> {
    pub(super) model: &'m Model,
    index: usize,
    info: &'m FieldInfo,
}

impl<'m> Field<'m> {
    pub(super) fn new(model: &'m Model, index: usize, info: &'m FieldInfo) -> Self {
        Self { model, index, info }
    }

    /// The number of tuples at a step.
    pub fn tuples(&self, step: usize) -> Result<u64> {
        Ok(self.model.outline(step)?.tuples(self))
    }

    /// All values at a step.
    pub fn read<T: Scalar>(&self, step: usize) -> Result<Vec<T>> {
        self.read_as(step, T::TYPE)?.into_vec()
    }

    /// All values at a step, in their own type.
    pub fn read_array(&self, step: usize) -> Result<Array<'static>> {
        self.read_as(step, self.scalar_type)
    }

    fn read_as(&self, step: usize, scalar_type: ScalarType) -> Result<Array<'static>> {
        let len = self.tuples(step)?.saturating_mul(self.components as u64);
        let mut values = self.model.allocate(scalar_type, len).in_object(self)?;
        self.read_within(step, 0, values.to_mut())?;
        Ok(values)
    }

    /// Fills `out` with whole tuples at a step, starting from tuple number `first`.
    ///
    /// ```
    /// # use meshscribe::{Cube, Exporter, Memory, Serial};
    /// # let file = Memory::new().location("cube.exo");
    /// # Cube::new(2, &Serial)?.export(Exporter::create(&file, &Serial)?, 1, |_| Ok(()))?;
    /// let mut at_last_point = [0.0_f32; 3];
    /// meshscribe::open(&file)?.field("velocity")?.read_into(0, 26, &mut at_last_point)?;
    /// assert_eq!(at_last_point, [1.0, 1.0, 1.0]);
    /// # Ok::<(), meshscribe::Error>(())
    /// ```
    pub fn read_into<'a>(
        &self,
        step: usize,
        first: u64,
        out: impl Into<ArrayMut<'a>>,
    ) -> Result<()> {
        let out = out.into();
        let (tuples, components, len) = (self.tuples(step)?, self.components, out.len());
        let end = len.checked_div(components).and_then(|count| first.checked_add(count as u64));
        if !len.is_multiple_of(components) || end.is_none_or(|end| end > tuples) {
            let cause = format_args!(
                "{len} values from tuple {first} were asked of {tuples} × {components}"
            );
            return Err(Error::invalid(cause).in_object(self).in_file(self.model.location()));
        }
        self.read_within(step, first, out)
    }

    /// For tuples that are known to exist, since counting a field's tuples walks all its blocks.
    pub(super) fn read_within(&self, step: usize, first: u64, out: ArrayMut<'_>) -> Result<()> {
        if out.is_empty() {
            return Ok(());
        }
        let read = self.model.reader.field(step, self.index, first, out);
        read.in_object(self).in_file(self.model.location())
    }
}

impl Deref for Field<'_> {
    type Target = FieldInfo;

    fn deref(&self) -> &FieldInfo {
        self.info
    }
}

impl fmt::Display for Field<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.info.fmt(f)
    }
}

//! Between interleaved tuples and separate components.

use alloc::vec::Vec;

use super::Values;
use crate::array::{Scratch, pieces};
use crate::scalar::with_word;
use crate::simd::vectorized;
use crate::{Array, ArrayMut, Error, Result, ScalarType};

/// One component of interleaved tuples, such as `y` of `x0 y0 z0 x1 y1 z1 …`.
pub struct Component<V> {
    tuples: V,
    component: usize,
    components: usize,
}

impl<V: Values> Component<V> {
    /// Component number `component` of tuples that have `components`.
    pub fn new(tuples: V, component: usize, components: usize) -> Self {
        Self { tuples, component, components }
    }
}

impl<V: Values> Values for Component<V> {
    fn scalar_type(&self) -> ScalarType {
        self.tuples.scalar_type()
    }

    fn len(&self) -> usize {
        self.tuples.len().checked_div(self.components).unwrap_or(0)
    }

    fn fill(&self, first: usize, out: ArrayMut<'_>) -> Result<()> {
        let (component, stride) = (self.component, self.components);
        if component >= stride {
            return Err(Error::invalid(format_args!("no component {component} among {stride}")));
        }
        fill_strided(&self.tuples, first * stride + component, stride, out)
    }

    fn as_array(&self, range: core::ops::Range<usize>) -> Option<Array<'_>> {
        ((self.component, self.components) == (0, 1)).then(|| self.tuples.as_array(range))?
    }
}

fn fill_strided(
    from: &dyn Values,
    start: usize,
    stride: usize,
    mut out: ArrayMut<'_>,
) -> Result<()> {
    let span = |len: usize| (len - 1) * stride + 1;
    if let Some(array) = from.as_array(start..start + span(out.len())) {
        pick(&array, stride, out);
        return Ok(());
    }
    let mut scratch = Scratch::new();
    for piece in pieces(out.len(), (Scratch::LEN / stride).max(1)) {
        let mut staged = scratch.array(from.scalar_type(), span(piece.len()));
        from.copy_to(start + piece.start * stride, staged.reborrow())?;
        pick(&staged.view(), stride, out.slice(piece));
    }
    Ok(())
}

fn pick(from: &Array<'_>, stride: usize, out: ArrayMut<'_>) {
    with_word!(out.scalar_type().size(), W => {
        let (from, out) = (from.words::<W>(), out.into_words::<W>());
        // A constant stride vectorises, and vectors are most of what passes here.
        if let (3, [rest @ .., last]) = (stride, &mut *out) {
            *last = from[from.len() - 1];
            vectorized(#[inline(always)] || {
                rest.iter_mut().zip(from.as_chunks::<3>().0).for_each(|(to, tuple)| *to = tuple[0]);
            });
        } else {
            out.iter_mut().zip(from.chunks(stride)).for_each(|(to, tuple)| *to = tuple[0]);
        }
    });
}

/// Tuples made of separate components. Components that are not given are zero.
pub struct Interleaved<V> {
    given: Vec<V>,
    components: usize,
}

impl<V: Values> Interleaved<V> {
    /// Tuples of `components` values. The first of `given` sets their type and number.
    pub fn new(given: impl IntoIterator<Item = V>, components: usize) -> Self {
        Self { given: given.into_iter().take(components).collect(), components }
    }
}

impl<V: Values> Values for Interleaved<V> {
    fn scalar_type(&self) -> ScalarType {
        self.given.first().map_or(ScalarType::F64, V::scalar_type)
    }

    fn len(&self) -> usize {
        self.given.first().map_or(0, V::len) * self.components
    }

    fn fill(&self, first: usize, mut out: ArrayMut<'_>) -> Result<()> {
        let stride = self.components;
        if self.given.len() < stride {
            out.as_bytes_mut().fill(0);
        }
        let mut scratch = Scratch::new();
        for piece in pieces(out.len(), Scratch::LEN * stride) {
            for (component, values) in self.given.iter().enumerate() {
                let start = piece.start + (component + stride - first % stride) % stride;
                if start < piece.end {
                    let len = (piece.end - start).div_ceil(stride);
                    let mut staged = scratch.array(out.scalar_type(), len);
                    values.copy_to((first + start) / stride, staged.reborrow())?;
                    out.slice(start..piece.end).spread(&staged.view(), stride)?;
                }
            }
        }
        Ok(())
    }
}

impl ArrayMut<'_> {
    /// Puts `values`, of the buffer's own type, at positions 0, `stride`, `2 * stride` and so on.
    /// It is how a reader interleaves components.
    #[doc(hidden)]
    pub fn spread(&mut self, values: &Array<'_>, stride: usize) -> Result<()> {
        let fits = stride > 0 && values.len() == self.len().div_ceil(stride);
        if !fits || values.scalar_type() != self.scalar_type() {
            return Err(Error::invalid("a component does not match its tuples in type or length"));
        }
        with_word!(values.scalar_type().size(), W => {
            let (from, out) = (values.words::<W>(), self.reborrow().into_words::<W>());
            if let (3, [.., last]) = (stride, from) {
                out[3 * (from.len() - 1)] = *last;
                let tuples = out.as_chunks_mut::<3>().0;
                tuples.iter_mut().zip(from).for_each(|(tuple, &value)| tuple[0] = value);
            } else {
                out.chunks_mut(stride).zip(from).for_each(|(tuple, &value)| tuple[0] = value);
            }
        });
        Ok(())
    }
}

//! Tuples in another order, and another order within tuples.

use super::Values;
use super::indices::out_of_range;
use crate::array::{Scratch, pieces};
use crate::scalar::with_word;
use crate::{Array, ArrayMut, Error, Result, Scalar, ScalarType};

/// Chosen tuples of an array. With a table as the array, it renumbers indices.
pub struct Gathered<'a, P> {
    tuples: Array<'a>,
    components: usize,
    positions: P,
}

impl<'a, P: Values> Gathered<'a, P> {
    /// The tuple at each of `positions`, which count from 0. One out of range is an error.
    pub fn new(tuples: impl Into<Array<'a>>, components: usize, positions: P) -> Self {
        Self { tuples: tuples.into(), components, positions }
    }
}

impl<P: Values> Values for Gathered<'_, P> {
    fn scalar_type(&self) -> ScalarType {
        self.tuples.scalar_type()
    }

    fn len(&self) -> usize {
        self.positions.len() * self.components
    }

    fn fill(&self, first: usize, out: ArrayMut<'_>) -> Result<()> {
        with_word!(out.scalar_type().size(), W => {
            gather::<W>(self.tuples.words(), self.components, &self.positions, first, out.into_words())
        })
    }
}

fn gather<W: Scalar>(
    tuples: &[W],
    components: usize,
    positions: &dyn Values,
    first: usize,
    mut out: &mut [W],
) -> Result<()> {
    let count = tuples.len() / components;
    let (first_tuple, mut skip) = (first / components, first % components);
    let mut buffer = [0_i64; Scratch::LEN];
    for piece in pieces((skip + out.len()).div_ceil(components), Scratch::LEN) {
        let chosen = &mut buffer[..piece.len()];
        positions.copy_to(first_tuple + piece.start, ArrayMut::from(&mut *chosen))?;
        if let Some(at) = chosen.iter().position(|&index| index as u64 >= count as u64) {
            let position = first_tuple + piece.start + at;
            return Err(out_of_range(chosen[at], position, &(0..count as i64)));
        }
        if components == 1 {
            for (to, &index) in out[piece].iter_mut().zip(&*chosen) {
                *to = tuples[index as usize];
            }
            continue;
        }
        for &index in &*chosen {
            let len = out.len().min(components - skip);
            let (to, rest) = core::mem::take(&mut out).split_at_mut(len);
            let from = &tuples[index as usize * components + skip..][..len];
            // A constant length is copied inline, and vectors are most of what passes here.
            if len == 3 {
                to[..3].copy_from_slice(&from[..3]);
            } else {
                to.copy_from_slice(from);
            }
            (out, skip) = (rest, 0);
        }
    }
    Ok(())
}

/// Tuples whose members change places, such as a cell's nodes in another format's order.
pub struct Permuted<'a, V> {
    tuples: V,
    order: &'a [u8],
}

impl<'a, V: Values> Permuted<'a, V> {
    /// Member `i` of each new tuple is member `order[i]` of the old one.
    pub fn new(tuples: V, order: &'a [u8]) -> Self {
        Self { tuples, order }
    }
}

impl<V: Values> Values for Permuted<'_, V> {
    fn scalar_type(&self) -> ScalarType {
        self.tuples.scalar_type()
    }

    fn len(&self) -> usize {
        self.tuples.len()
    }

    fn fill(&self, first: usize, out: ArrayMut<'_>) -> Result<()> {
        permute(&self.tuples, self.order, first, out)
    }
}

fn permute(tuples: &dyn Values, order: &[u8], first: usize, mut out: ArrayMut<'_>) -> Result<()> {
    let width = order.len();
    if !(1..=256).contains(&width) || order.iter().any(|&from| usize::from(from) >= width) {
        return Err(Error::invalid(format_args!("{order:?} is not an order of a tuple")));
    }
    let (mut scratch, mut done) = (Scratch::new(), 0);
    while done < out.len() {
        let skip = (first + done) % width;
        let len = (out.len() - done).min(Scratch::LEN / width * width - skip);
        let mut staged = scratch.array(out.scalar_type(), (skip + len).next_multiple_of(width));
        tuples.copy_to(first + done - skip, staged.reborrow())?;
        with_word!(out.scalar_type().size(), W => {
            let old = staged.into_words::<W>().chunks_exact(width);
            let new = old.flat_map(|tuple| order.iter().map(|&from| tuple[usize::from(from)]));
            let part = out.slice(done..done + len).into_words::<W>();
            part.iter_mut().zip(new.skip(skip)).for_each(|(to, value)| *to = value);
        });
        done += len;
    }
    Ok(())
}

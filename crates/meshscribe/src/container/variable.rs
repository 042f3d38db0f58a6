//! One array, read piece by piece.

use std::fmt;

use super::Elements;
use crate::Result;

/// About how many bytes a piece holds.
pub(super) const PIECE_BYTES: u64 = 4 << 20;

/// Reads the hyperslab with a given start and count.
type Read = dyn Fn(&[u64], &[u64]) -> Result<Elements> + Send + Sync;

/// A netCDF variable or an HDF5 dataset.
pub struct Variable {
    /// With the dimensions of an array type after the stored ones.
    pub(super) shape: Vec<u64>,
    /// How many leading dimensions `read` selects from. It takes the others whole.
    pub(super) rank: usize,
    /// How many of the indices of those a piece may hold.
    pub(super) piece_len: u64,
    pub(super) read: Box<Read>,
}

impl Variable {
    /// The length of each dimension, including those of an element that is itself an array.
    pub fn shape(&self) -> &[u64] {
        &self.shape
    }

    /// Reads all the elements in row-major order, a few megabytes at a time.
    ///
    /// There is always a piece, if only an empty one, and no row of characters is split.
    pub fn pieces(&self) -> impl Iterator<Item = Result<Elements>> {
        let shape = &self.shape[..self.rank];
        let (mut steps, mut room) = (shape.to_vec(), self.piece_len.max(1));
        for step in steps.iter_mut().rev().filter(|_| !shape.contains(&0)) {
            *step = room.min(*step);
            room /= *step;
        }
        let mut next = Some(vec![0; shape.len()]);
        std::iter::from_fn(move || {
            let mut start = next.take()?;
            let count: Vec<_> =
                (0..shape.len()).map(|d| steps[d].min(shape[d] - start[d])).collect();
            let piece = (self.read)(&start, &count);
            if let Some(raised) = (0..shape.len()).rfind(|&d| start[d] + count[d] < shape[d]) {
                start[raised] += count[raised];
                start[raised + 1..].fill(0);
                next = Some(start);
            }
            Some(piece)
        })
    }
}

impl fmt::Debug for Variable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Variable").field("shape", &self.shape).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_of_any_size_give_every_element_once_and_in_order() {
        let numbered = |start: &[u64], count: &[u64]| {
            let along = |d: usize| start[d]..start[d] + count[d];
            let rows = along(0).flat_map(|i| along(1).map(move |j| i * 4 + j));
            let numbers = rows.flat_map(|row| along(2).map(move |k| row * 5 + k));
            Ok(Elements::Numbers(numbers.collect::<Vec<_>>().into()))
        };
        for piece_len in 1..=61 {
            let variable =
                Variable { shape: vec![3, 4, 5], rank: 3, piece_len, read: Box::new(numbered) };
            let mut all = Vec::new();
            for piece in variable.pieces() {
                let Ok(Elements::Numbers(numbers)) = piece else { unreachable!() };
                assert!(numbers.len() as u64 <= piece_len);
                all.extend(numbers.into_vec::<u64>().unwrap());
            }
            assert!(all.into_iter().eq(0..60), "pieces of {piece_len}");
        }
    }
}

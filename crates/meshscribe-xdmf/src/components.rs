//! Vectors and tensors at the widths on which all readers agree.

use alloc::boxed::Box;
use alloc::vec;

use meshscribe_io::{Array, ArrayMut, Component, Interleaved, Result, ScalarType, Values};

/// A symmetric tensor's xx, yy, zz, xy, yz, zx as the nine of its matrix.
const SYMMETRIC_TO_FULL: &[usize] = &[0, 3, 5, 3, 1, 4, 5, 4, 2];
const FULL_TO_SYMMETRIC: &[usize] = &[0, 4, 8, 1, 5, 2];
/// `Tensor6` is xx, xy, xz, yy, yz, zz.
pub(crate) const TENSOR6_TO_SYMMETRIC: &[usize] = &[0, 3, 5, 1, 4, 2];

/// The values per tuple that a field of nodes or cells is stored with.
pub(crate) fn stored_width(components: usize) -> usize {
    match components {
        2 => 3,
        6 => 9,
        other => other,
    }
}

/// Borrowed `values` at their [`stored_width`].
pub(crate) fn widen<'a>(values: Array<'a>, components: usize) -> Box<dyn Values + 'a> {
    match components {
        2 => Box::new(Interleaved::new(
            [0, 1].map(|axis| Component::new(values.clone(), axis, 2)),
            3,
        )),
        6 => Box::new(Picked { tuples: values, width: 6, picks: SYMMETRIC_TO_FULL }),
        _ => Box::new(values),
    }
}

/// The places of a field's components in a tuple that [`widen`] has made wider.
pub(crate) fn narrowing(width: usize, components: usize) -> Option<&'static [usize]> {
    match (width, components) {
        (3, 2) => Some(&[0, 1]),
        (9, 6) => Some(FULL_TO_SYMMETRIC),
        _ => None,
    }
}

/// Tuples made of chosen members of other tuples, which have `width`.
pub(crate) struct Picked<'a> {
    pub(crate) tuples: Array<'a>,
    pub(crate) width: usize,
    pub(crate) picks: &'static [usize],
}

impl Values for Picked<'_> {
    fn scalar_type(&self) -> ScalarType {
        self.tuples.scalar_type()
    }

    fn len(&self) -> usize {
        self.tuples.len() / self.width * self.picks.len()
    }

    fn fill(&self, first: usize, out: ArrayMut<'_>) -> Result<()> {
        const TUPLES: usize = 512;
        let picked = self.picks.len();
        meshscribe_io::with_values!(ArrayMut, out, out => {
            let mut staged = vec![Default::default(); (TUPLES + 1) * self.width];
            for (index, piece) in out.chunks_mut(TUPLES * picked).enumerate() {
                let start = first + index * TUPLES * picked;
                let tuples = start / picked..(start + piece.len()).div_ceil(picked);
                let staged = &mut staged[..tuples.len() * self.width];
                self.tuples.copy_to(tuples.start * self.width, ArrayMut::from(&mut *staged))?;
                let members = staged.chunks(self.width);
                let members = members.flat_map(|tuple| self.picks.iter().map(|&pick| tuple[pick]));
                piece.iter_mut().zip(members.skip(start % picked)).for_each(|(to, from)| *to = from);
            }
            Ok(())
        })
    }
}

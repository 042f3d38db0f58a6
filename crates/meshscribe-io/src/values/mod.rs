//! Views that rearrange the caller's arrays on their way into a file, with no whole copy.

mod generated;
mod indices;
mod reordered;
mod spans;
mod tuples;

use core::ops::Range;

pub use generated::{Generated, Repeated};
pub use indices::Indices;
pub use reordered::{Gathered, Permuted};
pub use spans::{Chain, Part};
pub use tuples::{Component, Interleaved};

use crate::array::{Scratch, pieces};
use crate::{Array, ArrayMut, Error, Result, ScalarType};

/// A sequence of numbers that a writer can ask for piece by piece.
///
/// [`Array`] is the plain one. Implement it to write values that lie in no slice, without a copy:
///
/// ```
/// use meshscribe_io::{Array, ArrayMut, Result, ScalarType, Values};
///
/// struct Particle { mass: f64 }
/// struct Masses<'a>(&'a [Particle]);
///
/// impl Values for Masses<'_> {
///     fn scalar_type(&self) -> ScalarType { ScalarType::F64 }
///     fn len(&self) -> usize { self.0.len() }
///     fn fill(&self, first: usize, out: ArrayMut<'_>) -> Result<()> {
///         let out = out.into_slice::<f64>().expect("the type is the natural one");
///         out.iter_mut().zip(&self.0[first..]).for_each(|(out, particle)| *out = particle.mass);
///         Ok(())
///     }
/// }
///
/// let particles = [Particle { mass: 1.5 }, Particle { mass: 2.5 }];
/// assert_eq!(Masses(&particles).to_array()?, Array::from(&[1.5, 2.5]));
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
pub trait Values: Sync {
    /// The type that the values naturally have.
    fn scalar_type(&self) -> ScalarType;

    /// The number of values.
    fn len(&self) -> usize;

    /// Whether there are no values.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// What an implementation provides: fills `out` starting from value number `first`. Only
    /// [`copy_to`](Self::copy_to) calls it, with a range in bounds and `out` of the natural type.
    fn fill(&self, first: usize, out: ArrayMut<'_>) -> Result<()>;

    /// The values of a range that is in bounds, if they lie in memory just so.
    fn as_array(&self, range: Range<usize>) -> Option<Array<'_>> {
        let _ = range;
        None
    }

    /// Fills `out`, of any type, starting from value number `first`.
    fn copy_to(&self, first: usize, mut out: ArrayMut<'_>) -> Result<()> {
        check_range(first, out.len(), self.len())?;
        if out.is_empty() {
            return Ok(());
        }
        if let Some(array) = self.as_array(first..first + out.len()) {
            return out.copy_from(&array);
        }
        if out.scalar_type() == self.scalar_type() {
            return self.fill(first, out);
        }
        let mut scratch = Scratch::new();
        for piece in pieces(out.len(), Scratch::LEN) {
            let mut staged = scratch.array(self.scalar_type(), piece.len());
            self.fill(first + piece.start, staged.reborrow())?;
            out.slice(piece).copy_from(&staged.view())?;
        }
        Ok(())
    }

    /// Copies all the values into a new array.
    fn to_array(&self) -> Result<Array<'static>> {
        let mut array = Array::zeros(self.scalar_type(), self.len())?;
        self.copy_to(0, array.to_mut())?;
        Ok(array)
    }

    /// Produces every value and keeps none, to find an error before anything is written.
    #[doc(hidden)]
    fn verify(&self) -> Result<()> {
        let mut scratch = Scratch::new();
        pieces(self.len(), Scratch::LEN).try_for_each(|piece| {
            self.copy_to(piece.start, scratch.array(self.scalar_type(), piece.len()))
        })
    }
}

impl Values for Array<'_> {
    fn scalar_type(&self) -> ScalarType {
        self.scalar_type()
    }

    fn len(&self) -> usize {
        self.len()
    }

    fn fill(&self, first: usize, mut out: ArrayMut<'_>) -> Result<()> {
        out.copy_from(&self.slice(first..first + out.len()))
    }

    fn as_array(&self, range: Range<usize>) -> Option<Array<'_>> {
        Some(self.slice(range))
    }
}

macro_rules! forward_values {
    ($($Pointer:ty),*) => {$(
        impl<V: Values + ?Sized> Values for $Pointer {
            fn scalar_type(&self) -> ScalarType {
                (**self).scalar_type()
            }

            fn len(&self) -> usize {
                (**self).len()
            }

            fn fill(&self, first: usize, out: ArrayMut<'_>) -> Result<()> {
                (**self).fill(first, out)
            }

            fn as_array(&self, range: Range<usize>) -> Option<Array<'_>> {
                (**self).as_array(range)
            }
        }
    )*};
}

forward_values!(&V, alloc::boxed::Box<V>);

#[inline]
pub(crate) fn check_range(first: usize, len: usize, total: usize) -> Result<()> {
    if first <= total && len <= total - first {
        return Ok(());
    }
    Err(Error::invalid(format_args!(
        "{len} values from position {first} were asked of an array of {total}"
    )))
}

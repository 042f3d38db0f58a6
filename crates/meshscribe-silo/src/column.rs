//! The bulk arrays of objects.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::ops::Range;

use meshscribe_hdf5::Dataset;
use meshscribe_io::{Array, ArrayMut, Error, Result, Scalar, ScalarType, Values};

use crate::extents::Extent;

/// One bulk array of an object: numbers in memory, a view of them, or an array in a file.
///
/// Any slice, array or `Vec` of numbers converts into one. Those of an object that a
/// [`Reader`](crate::Reader) returns stay in the file until they are asked for. An optional array
/// that is absent is empty.
#[derive(Clone)]
pub struct Column<'a>(Contents<'a>);

#[derive(Clone)]
enum Contents<'a> {
    Array(Array<'a>),
    View(Arc<dyn Values + Send + 'a>),
    Stored { dataset: Dataset, scalar_type: ScalarType, len: usize },
}

impl<'a> Column<'a> {
    /// Values that are produced while they are written, such as one component of vectors.
    pub fn view(values: impl Values + Send + 'a) -> Self {
        Self(Contents::View(Arc::new(values)))
    }

    pub(crate) fn stored(dataset: Dataset) -> Result<Self> {
        let datatype = dataset.datatype();
        let scalar_type = datatype.scalar_type();
        let scalar_type = scalar_type
            .ok_or_else(|| Error::corrupt(format_args!("holds {datatype}, not numbers")))?;
        let len = crate::count(dataset.len(), "values").map_err(crate::as_corrupt)? as usize;
        Ok(Self(Contents::Stored { dataset, scalar_type, len }))
    }

    pub(crate) fn empty(scalar_type: ScalarType) -> Self {
        Self(Contents::Array(
            meshscribe_io::with_scalar_type!(scalar_type, T => Vec::<T>::new().into()),
        ))
    }

    pub(crate) fn dataset(&self) -> Option<&Dataset> {
        match &self.0 {
            Contents::Stored { dataset, .. } => Some(dataset),
            _ => None,
        }
    }

    /// The type of the values.
    pub fn scalar_type(&self) -> ScalarType {
        match &self.0 {
            Contents::Array(array) => array.scalar_type(),
            Contents::View(view) => view.scalar_type(),
            Contents::Stored { scalar_type, .. } => *scalar_type,
        }
    }

    /// The number of values.
    pub fn len(&self) -> usize {
        match &self.0 {
            Contents::Array(array) => array.len(),
            Contents::View(view) => view.len(),
            Contents::Stored { len, .. } => *len,
        }
    }

    /// Whether there are no values.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// All the values in their own type, borrowed if they are in memory.
    pub fn read_array(&self) -> Result<Array<'_>> {
        match &self.0 {
            Contents::Array(array) => Ok(array.view()),
            Contents::View(view) => view.to_array(),
            Contents::Stored { dataset, .. } => dataset.read_array(),
        }
    }

    /// All the values, converted and checked.
    pub fn read<T: Scalar>(&self) -> Result<Vec<T>> {
        match &self.0 {
            Contents::Stored { dataset, .. } => dataset.read(),
            _ => self.read_array()?.into_vec(),
        }
    }

    /// Fills `out` starting from value number `first`, converted and checked.
    pub fn read_into<'o>(&self, first: usize, out: impl Into<ArrayMut<'o>>) -> Result<()> {
        match &self.0 {
            Contents::Stored { dataset, .. } => read_flat(dataset, first as u64, out.into()),
            _ => self.with_values(|values| values.copy_to(first, out.into())),
        }
    }

    /// Lends the values. Stored ones are read first, since libsilo compresses an array as one chunk.
    pub(crate) fn with_values<T>(&self, work: impl FnOnce(&dyn Values) -> Result<T>) -> Result<T> {
        match &self.0 {
            Contents::View(view) => work(&**view),
            _ => work(&self.read_array()?),
        }
    }

    /// Checks that every value lies in `valid`. `what` names one, such as "node".
    pub(crate) fn check_range(&self, valid: Range<i64>, what: &str) -> Result<()> {
        let mut extent = Extent::NONE;
        self.with_values(|values| extent.include_range(values, 0..values.len()))?;
        if extent.min >= valid.start as f64 && extent.max < valid.end as f64 {
            return Ok(());
        }
        self.scan(|at, value| check_index(value, at, &valid, what))
    }

    /// Shows each value, as an integer, to `visit` with its position.
    pub(crate) fn scan(&self, mut visit: impl FnMut(usize, i32) -> Result<()>) -> Result<()> {
        self.with_values(|values| {
            let mut buffer = [0; 1024];
            for first in (0..values.len()).step_by(buffer.len()) {
                let piece = &mut buffer[..(values.len() - first).min(1024)];
                values.copy_to(first, (&mut *piece).into())?;
                piece.iter().zip(first..).try_for_each(|(&value, at)| visit(at, value))?;
            }
            Ok(())
        })
    }
}

pub(crate) fn check_index(value: i32, at: usize, valid: &Range<i64>, what: &str) -> Result<()> {
    if valid.contains(&value.into()) {
        return Ok(());
    }
    let (first, last) = (valid.start, valid.end - 1);
    Err(Error::invalid(format_args!(
        "{what} {value} at position {at} is outside {first} to {last}"
    )))
}

/// Reads a range of an array of any rank as the fewest boxes.
fn read_flat(dataset: &Dataset, first: u64, mut out: ArrayMut<'_>) -> Result<()> {
    let (shape, total, wanted) = (dataset.shape(), dataset.len(), out.len());
    if first > total || wanted as u64 > total - first {
        return Err(Error::invalid(format_args!(
            "{wanted} values from position {first} were asked of an array of {total}"
        )));
    }
    let mut done = 0;
    while done < wanted {
        let (position, left) = (first + done as u64, (wanted - done) as u64);
        let (mut start, mut count) = (Vec::new(), Vec::new());
        let (mut stride, mut cut) = (total, false);
        for &size in shape {
            stride /= size;
            let index = position / stride % size;
            let whole = if position % stride == 0 { (left / stride).min(size - index) } else { 0 };
            start.push(index);
            count.push(if cut { size } else { whole.max(1) });
            cut |= whole > 0;
        }
        let len = count.iter().product::<u64>() as usize;
        dataset.read_slab_into(&start, &count, out.slice(done..done + len))?;
        done += len;
    }
    Ok(())
}

impl Values for Column<'_> {
    fn scalar_type(&self) -> ScalarType {
        self.scalar_type()
    }

    fn len(&self) -> usize {
        self.len()
    }

    fn fill(&self, first: usize, out: ArrayMut<'_>) -> Result<()> {
        self.read_into(first, out)
    }

    fn as_array(&self, range: Range<usize>) -> Option<Array<'_>> {
        match &self.0 {
            Contents::Array(array) => array.as_array(range),
            Contents::View(view) => view.as_array(range),
            Contents::Stored { .. } => None,
        }
    }
}

impl Default for Column<'_> {
    fn default() -> Self {
        Self::empty(ScalarType::I32)
    }
}

impl<'a, A: Into<Array<'a>>> From<A> for Column<'a> {
    fn from(values: A) -> Self {
        Self(Contents::Array(values.into()))
    }
}

impl fmt::Debug for Column<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{}; {}]", self.scalar_type(), self.len())
    }
}

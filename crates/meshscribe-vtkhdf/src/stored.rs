//! A range of a dataset's elements, read as if the dataset were flat.

use alloc::vec::Vec;

use meshscribe_hdf5::Dataset;
use meshscribe_io::{Array, ArrayMut, Context, Error, Result, ScalarType, Source, Values};

/// Elements of a numeric dataset, in storage order, read when asked for.
pub(crate) struct Stored<'a> {
    dataset: &'a Dataset,
    scalar_type: ScalarType,
    first: u64,
    len: usize,
}

impl<'a> Stored<'a> {
    /// `tuples` tuples of `components` elements, from tuple `first`.
    pub(crate) fn new(
        dataset: &'a Dataset,
        first: u64,
        tuples: u64,
        components: usize,
    ) -> Result<Self> {
        let held = dataset.len() / components.max(1) as u64;
        if first > held || tuples > held - first {
            let cause = format_args!("{tuples} tuples from {first} are needed, but it has {held}");
            return Err(Error::corrupt(cause).in_object(dataset.path()));
        }
        let len = usize::try_from(tuples * components as u64)
            .map_err(|_| Error::unsupported("it is too large for this machine's address space"))
            .in_object(dataset.path())?;
        let scalar_type = number_type(dataset)?;
        Ok(Self { dataset, scalar_type, first: first * components as u64, len })
    }

    /// Reads all of them into memory, within the limits of `source`.
    pub(crate) fn load(&self, source: &Source) -> Result<Array<'static>> {
        let bytes = (self.len as u64).saturating_mul(self.scalar_type.size() as u64);
        // A virtual dataset is justified by the files that it draws on.
        if source.limits().check_expansion(source.len(), bytes).is_err() {
            self.dataset.check_expansion()?;
        }
        let room = source
            .limits()
            .check_allocation(bytes)
            .and_then(|_| Array::zeros(self.scalar_type, self.len));
        let mut array = room.in_object(self.dataset.path())?;
        self.copy_to(0, array.to_mut())?;
        Ok(array)
    }
}

impl Values for Stored<'_> {
    fn scalar_type(&self) -> ScalarType {
        self.scalar_type
    }

    fn len(&self) -> usize {
        self.len
    }

    fn fill(&self, first: usize, out: ArrayMut<'_>) -> Result<()> {
        read_flat(self.dataset, self.first + first as u64, out)
    }

    // The dataset converts as it reads, in far larger pieces than the default would ask for.
    fn copy_to(&self, first: usize, out: ArrayMut<'_>) -> Result<()> {
        if first > self.len || out.len() > self.len - first {
            let cause = format_args!("{} values from {first} of {}", out.len(), self.len);
            return Err(Error::invalid(format_args!("cannot read {cause}")));
        }
        self.fill(first, out)
    }
}

/// The type of a dataset that must hold numbers.
pub(crate) fn number_type(dataset: &Dataset) -> Result<ScalarType> {
    let scalar_type = dataset.datatype().scalar_type();
    scalar_type.ok_or_else(|| Error::corrupt("it does not hold numbers").in_object(dataset.path()))
}

/// Covers the range with the fewest boxes: at most two for each axis.
fn read_flat(dataset: &Dataset, first: u64, mut out: ArrayMut<'_>) -> Result<()> {
    let shape = dataset.shape();
    if shape.is_empty() && !out.is_empty() {
        return out.copy_from(&dataset.read_array()?);
    }
    let mut done = 0;
    while done < out.len() {
        let (mut position, left) = (first + done as u64, (out.len() - done) as u64);
        let mut start: Vec<u64> = alloc::vec![0; shape.len()];
        for (start, &extent) in start.iter_mut().zip(shape).rev() {
            (*start, position) = (position % extent, position / extent);
        }
        let mut count: Vec<u64> = alloc::vec![1; shape.len()];
        let mut len = 1;
        for axis in (0..shape.len()).rev() {
            count[axis] = (shape[axis] - start[axis]).min(left / len);
            len *= count[axis];
            if count[axis] < shape[axis] || left / len == 0 {
                break;
            }
        }
        let end = done + len as usize;
        dataset.read_slab_into(&start, &count, out.slice(done..end))?;
        done = end;
    }
    Ok(())
}

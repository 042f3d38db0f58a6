//! Fetches the values of data items.

use alloc::format;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_hdf5::Dataset;
use meshscribe_io::{
    Array, ArrayMut, Chain, Context, Encoding, Endian, Error, Gathered, Limits, Result, ScalarType,
    Values,
};

use super::files::{self, Files};
use super::function::{self, common_type};
use super::item::{self, DataItem, HeavyDataset, Origin};
use super::number::{parse_array, product};
use crate::xml::Tree;

pub(super) struct Heavy {
    pub(super) tree: Tree,
    pub(super) files: Files,
}

impl Heavy {
    pub(super) fn limits(&self) -> &Limits {
        self.tree.source(0).limits()
    }

    /// The dimensions that the XML gives, or else those of the data.
    pub(super) fn shape(&self, item: &DataItem) -> Result<Vec<u64>> {
        match (&item.shape, &item.origin) {
            (Some(shape), _) => Ok(shape.clone()),
            (None, Origin::Hdf(place)) => Ok(self.dataset(place)?.shape().to_vec()),
            (None, _) => Ok(vec![self.read(item)?.len() as u64]),
        }
    }

    pub(super) fn len(&self, item: &DataItem) -> Result<u64> {
        product(&self.shape(item)?)
    }

    /// The type that `read` gives. A dataset's own type outranks the XML, which often omits it.
    pub(super) fn scalar_type(&self, item: &DataItem) -> Result<ScalarType> {
        match &item.origin {
            Origin::Inline(_, scalar_type) | Origin::Binary { scalar_type, .. } => Ok(*scalar_type),
            Origin::Hdf(place) => number_type(&self.dataset(place)?),
            Origin::Slab(_, array) => self.scalar_type(array),
            Origin::IndirectSlab(pair) | Origin::Coordinates(pair) => self.scalar_type(&pair[1]),
            Origin::Function(..) | Origin::Joined(_) => Ok(self.read(item)?.scalar_type()),
        }
    }

    /// The bytes of the files that hold an item, which bound what may be made of it.
    pub(super) fn backing(&self, item: &DataItem) -> Result<u64> {
        let size = |leaf: &DataItem| match &leaf.origin {
            Origin::Hdf(place) => Ok(self.dataset_backing(&self.dataset(place)?)),
            Origin::Binary { file, .. } => Ok(files::open(&self.tree, file)?.len()),
            Origin::Inline(text, _) => Ok::<_, Error>(text.len() as u64),
            _ => Ok(0),
        };
        item.leaves().into_iter().try_fold(0, |largest, leaf| Ok(size(leaf)?.max(largest)))
    }

    /// A virtual dataset may pass the expansion limit by files other than its own.
    fn dataset_backing(&self, dataset: &Dataset) -> u64 {
        let justified = dataset.check_expansion().map_or(0, |()| dataset.len().saturating_mul(8));
        dataset.source().len().max(justified.div_ceil(self.limits().max_expansion.max(1)))
    }

    /// Checks that `count` values of 8 bytes may be made from `stored` bytes of files.
    pub(super) fn check_derived(&self, stored: u64, count: u64) -> Result<usize> {
        self.limits().check_expansion(stored, count.saturating_mul(8))?;
        Ok(self.limits().check_allocation(count.saturating_mul(8))? / 8)
    }

    /// Room for `count` values, if `stored` bytes of files can justify it.
    pub(super) fn allocate(
        &self,
        stored: u64,
        scalar_type: ScalarType,
        count: u64,
    ) -> Result<Array<'static>> {
        let bytes = count.saturating_mul(scalar_type.size() as u64);
        self.limits().check_expansion(stored, bytes)?;
        Array::zeros(scalar_type, self.limits().check_allocation(bytes)? / scalar_type.size())
    }

    pub(super) fn read(&self, item: &DataItem) -> Result<Array<'static>> {
        let values = match &item.origin {
            Origin::Inline(text, scalar_type) => parse_array(text, *scalar_type)?,
            Origin::Hdf(place) => self.read_dataset(place, item.shape.as_deref())?,
            Origin::Binary { file, scalar_type, big_endian, seek } => {
                let source = files::open(&self.tree, file)?;
                let rest = source.len().saturating_sub(*seek) / scalar_type.size() as u64;
                let count = item.shape.as_deref().map_or(Ok(rest), product)?;
                source.read_array(*seek, encoding(*scalar_type, *big_endian), count)?.into_owned()
            }
            Origin::Slab(selection, array) => self.read_slab(selection, array)?,
            Origin::IndirectSlab(pair) => {
                let selection = self.read(&pair[0])?.into_vec()?;
                self.read(&item::slab(selection, pair[1].clone(), None)?)?
            }
            Origin::Coordinates(pair) => self.read_coordinates(&pair[0], &pair[1])?,
            Origin::Function(expression, parts) => {
                let stored = self.backing(item)?;
                let arguments = self.read_all(parts, stored)?;
                function::evaluate(expression, &arguments, self.limits(), stored)?
            }
            Origin::Joined(parts) => {
                let parts = self.read_all(parts, self.backing(item)?)?;
                Chain::new(common_type(parts.iter().map(Array::scalar_type)), parts).to_array()?
            }
        };
        match &item.shape {
            Some(shape) if product(shape)? != values.len() as u64 => Err(Error::corrupt(format!(
                "Dimensions says {shape:?}, but there are {} values",
                values.len()
            ))),
            _ => Ok(values),
        }
    }

    /// Fills `out` from value number `first` on. Whole rows of a dataset are read alone.
    pub(super) fn read_into(&self, item: &DataItem, first: u64, mut out: ArrayMut) -> Result<()> {
        let (len, wanted) = (self.len(item)?, out.len() as u64);
        if first > len || wanted > len - first {
            let cause = format!("{wanted} values from position {first} were asked of {len}");
            return Err(Error::invalid(cause));
        }
        match &item.origin {
            _ if wanted == 0 => return Ok(()),
            Origin::Hdf(place) => {
                let dataset = self.dataset(place)?;
                if let Some((start, count)) =
                    whole_rows(dataset.shape(), len, first..first + wanted)
                {
                    return dataset.read_slab_into(&start, &count, out);
                }
            }
            Origin::Binary { file, scalar_type, big_endian, seek } => {
                let offset = seek.saturating_add(first.saturating_mul(scalar_type.size() as u64));
                let source = files::open(&self.tree, file)?;
                return source.read_values(offset, encoding(*scalar_type, *big_endian), out);
            }
            _ => {}
        }
        out.copy_from(&self.read(item)?.slice(first as usize..(first + wanted) as usize))
    }

    /// The values of a range, in their own type.
    pub(super) fn read_range(&self, item: &DataItem, range: Range<u64>) -> Result<Array<'static>> {
        if range == (0..self.len(item)?) {
            return self.read(item);
        }
        let count = range.end.saturating_sub(range.start);
        let mut values = self.allocate(self.backing(item)?, self.scalar_type(item)?, count)?;
        self.read_into(item, range.start, values.to_mut())?;
        Ok(values)
    }

    pub(super) fn dataset(&self, place: &HeavyDataset) -> Result<Dataset> {
        self.files.dataset(&self.tree, place)
    }

    fn read_all(&self, parts: &[DataItem], stored: u64) -> Result<Vec<Array<'static>>> {
        let mut total = 0;
        let read = |part| {
            let values = self.read(part)?;
            total += values.len() as u64;
            self.check_derived(stored, total).map(|_| values)
        };
        parts.iter().map(read).collect()
    }

    /// `Dimensions` may reshape a dataset, or take the first rows of one that has grown.
    fn read_dataset(
        &self,
        place: &HeavyDataset,
        declared: Option<&[u64]>,
    ) -> Result<Array<'static>> {
        let dataset = self.dataset(place)?;
        number_type(&dataset)?;
        let actual = dataset.shape();
        match declared {
            Some(declared) if product(declared)? != product(actual)? => {
                if declared.is_empty() || declared.get(1..) != actual.get(1..) || declared > actual
                {
                    return Err(Error::corrupt(format!(
                        "Dimensions says {declared:?}, but {}:{} has {actual:?}",
                        place.file.name, place.path
                    )));
                }
                let (start, stride) = (vec![0; actual.len()], vec![1; actual.len()]);
                self.read_strided(&dataset, [&start, &stride, declared])
            }
            _ => dataset.read_array(),
        }
    }

    fn read_strided(
        &self,
        dataset: &Dataset,
        [start, stride, count]: [&[u64]; 3],
    ) -> Result<Array<'static>> {
        check_slab([start, stride, count], dataset.shape())?;
        let stored = self.dataset_backing(dataset);
        let mut values = self.allocate(stored, number_type(dataset)?, product(count)?)?;
        if !values.is_empty() {
            dataset.read_strided_into(start, count, stride, values.to_mut())?;
        }
        Ok(values)
    }

    fn read_slab(&self, selection: &[u64], array: &DataItem) -> Result<Array<'static>> {
        let rank = selection.len() / 3;
        let slab = [0, 1, 2].map(|row| &selection[row * rank..][..rank]);
        let mut shape = self.shape(array)?;
        if let Origin::Hdf(place) = &array.origin {
            let dataset = self.dataset(place)?;
            let reshaped = shape != dataset.shape() && product(&shape)? == dataset.len();
            if dataset.shape().len() == rank && (shape.len() != rank || !reshaped) {
                return self.read_strided(&dataset, slab);
            }
            // A scalar series of shape (steps, nodes) is often described as (steps, nodes, 1).
            let one_more = shape.len() == rank && shape[..rank - 1] == *dataset.shape();
            if one_more && shape[rank - 1] == 1 && slab[2][rank - 1] == 1 {
                return self.read_strided(&dataset, slab.map(|row| &row[..rank - 1]));
            }
        }
        let values = self.read(array)?;
        if rank == 1 {
            shape = vec![values.len() as u64];
        }
        check_slab(slab, &shape)?;
        let mut positions = vec![0; usize::from(!slab[2].contains(&0))];
        for (axis, &length) in shape.iter().enumerate() {
            let [start, stride, count] = slab.map(|row| row[axis]);
            let along = |outer: u64| (0..count).map(move |k| outer * length + start + k * stride);
            positions = positions.into_iter().flat_map(along).collect();
        }
        Gathered::new(values, 1, Array::from(positions)).to_array()
    }

    fn read_coordinates(&self, list: &DataItem, array: &DataItem) -> Result<Array<'static>> {
        let (values, coordinates) = (self.read(array)?, self.read(list)?.into_vec::<u64>()?);
        let mut shape = self.shape(array)?;
        if shape.is_empty() || coordinates.len() % shape.len() != 0 {
            shape = vec![values.len() as u64];
        }
        let position = |point: &[u64]| {
            if point.iter().zip(&shape).any(|(index, length)| index >= length) {
                return Err(Error::corrupt(format!(
                    "{point:?} lies outside an array of {shape:?}"
                )));
            }
            Ok(point.iter().zip(&shape).fold(0, |outer, (index, length)| outer * length + index))
        };
        let positions =
            coordinates.chunks(shape.len()).map(position).collect::<Result<Vec<u64>>>()?;
        Gathered::new(values, 1, Array::from(positions)).to_array()
    }
}

fn encoding(scalar_type: ScalarType, big_endian: bool) -> Encoding {
    Encoding { scalar_type, endian: if big_endian { Endian::Big } else { Endian::Little } }
}

fn number_type(dataset: &Dataset) -> Result<ScalarType> {
    let scalar_type = dataset.datatype().scalar_type();
    scalar_type.ok_or_else(|| Error::unsupported("does not hold numbers")).in_object(dataset.path())
}

fn check_slab([start, stride, count]: [&[u64]; 3], shape: &[u64]) -> Result<()> {
    let fits = |axis: usize| {
        let last = count[axis].saturating_sub(1).saturating_mul(stride[axis]);
        stride[axis] > 0 && (count[axis] == 0 || last.saturating_add(start[axis]) < shape[axis])
    };
    if start.len() == shape.len() && (0..shape.len()).all(fits) {
        return Ok(());
    }
    Err(Error::corrupt(format!(
        "the hyperslab with start {start:?}, stride {stride:?} and count {count:?} does not fit an \
         array of {shape:?}"
    )))
}

/// The start and count that select `range` of a dataset of `len` values, if it is whole rows.
fn whole_rows(shape: &[u64], len: u64, range: Range<u64>) -> Option<(Vec<u64>, Vec<u64>)> {
    let row = product(shape.get(1..)?).ok().filter(|&row| row > 0)?;
    if shape[0].checked_mul(row)? != len
        || !range.start.is_multiple_of(row)
        || !range.end.is_multiple_of(row)
    {
        return None;
    }
    let (mut start, mut count) = (vec![0; shape.len()], shape.to_vec());
    (start[0], count[0]) = (range.start / row, (range.end - range.start) / row);
    Some((start, count))
}

//! Datasets, and the calls that read them.

use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;
use core::ops::{Deref, Range};

use meshscribe_io::{Array, ArrayMut, Error, Result, Scalar, ScalarType};

use super::data::Origin;
use super::number::Numbers;
use super::storage::{Storage, Stored};
use super::virtual_dataset::Nesting;
use super::{Data, Object, ObjectKind, check};
use crate::slab::Slab;
use crate::{Dataspace, Datatype, Filter};

/// Bytes that are read at a time where they are then converted, so that they are still in cache.
pub(super) const PIECE: usize = 512 << 10;

/// An array of elements. It dereferences to [`Object`] for its attributes.
///
/// Numbers are converted to the type that the caller asks for, and one that does not fit is an error. A hyperslab
/// is given by its first index and its number of indices along each dimension; only the chunks that hold it are
/// read. Where the elements are arrays of numbers, each gives all of its numbers in turn.
#[derive(Clone)]
pub struct Dataset(pub(super) Arc<Stored>);

impl Deref for Dataset {
    type Target = Object;

    fn deref(&self) -> &Object {
        &self.0.object
    }
}

impl Dataset {
    pub(super) fn open(object: Object, nesting: Nesting) -> Result<Self> {
        object.require(ObjectKind::Dataset)?;
        object.blame(Stored::open(&object, nesting)).map(Arc::new).map(Self)
    }

    /// The type of the elements.
    pub fn datatype(&self) -> &Datatype {
        &self.0.datatype
    }

    /// The shape, and how far it may grow.
    pub fn dataspace(&self) -> &Dataspace {
        &self.0.dataspace
    }

    /// The length of each dimension, slowest first.
    pub fn shape(&self) -> &[u64] {
        self.dataspace().shape()
    }

    /// The number of elements.
    pub fn len(&self) -> u64 {
        self.dataspace().len()
    }

    /// Whether there are no elements.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The shape of a chunk, if the dataset is stored in chunks.
    pub fn chunk_shape(&self) -> Option<&[u64]> {
        match &self.0.storage {
            Storage::Chunked(chunking) => Some(&chunking.shape),
            _ => None,
        }
    }

    /// The filters that the chunks went through, in order.
    pub fn filters(&self) -> &[Filter] {
        &self.0.filters
    }

    /// What unwritten elements read as, if that is set. Otherwise they are zero.
    pub fn fill_value(&self) -> Result<Option<Data>> {
        Ok((!self.0.fill.is_empty()).then(|| self.data(Vec::new(), self.0.fill.clone())))
    }

    /// All numbers, as `T`.
    pub fn read<T: Scalar>(&self) -> Result<Vec<T>> {
        self.numbers(Ok(self.whole()), Some(T::TYPE))?.into_vec()
    }

    /// All numbers, in the type that is closest to the stored one.
    pub fn read_array(&self) -> Result<Array<'static>> {
        self.numbers(Ok(self.whole()), None)
    }

    /// The numbers in a range of the first dimension.
    pub fn read_rows<T: Scalar>(&self, rows: Range<u64>) -> Result<Vec<T>> {
        let (mut start, mut count) = (alloc::vec![0; self.shape().len()], self.shape().to_vec());
        if count.is_empty() || rows.end < rows.start {
            return self.blame(Err(Error::invalid(format_args!("has no rows {rows:?}"))));
        }
        (start[0], count[0]) = (rows.start, rows.end - rows.start);
        self.read_slab(&start, &count)
    }

    /// The numbers in a hyperslab, as `T`.
    pub fn read_slab<T: Scalar>(&self, start: &[u64], count: &[u64]) -> Result<Vec<T>> {
        self.numbers(Slab::new(self.shape(), start, count, None), Some(T::TYPE))?.into_vec()
    }

    /// Fills `out`, which must be just long enough, with all numbers.
    pub fn read_into<'a>(&self, out: impl Into<ArrayMut<'a>>) -> Result<()> {
        self.fill(Ok(self.whole()), out.into())
    }

    /// Fills `out`, which must be just long enough, with the numbers in a hyperslab.
    pub fn read_slab_into<'a>(
        &self,
        start: &[u64],
        count: &[u64],
        out: impl Into<ArrayMut<'a>>,
    ) -> Result<()> {
        self.fill(Slab::new(self.shape(), start, count, None), out.into())
    }

    /// Like [`read_slab_into`](Self::read_slab_into), with indices that are `stride` apart.
    pub fn read_strided_into<'a>(
        &self,
        start: &[u64],
        count: &[u64],
        stride: &[u64],
        out: impl Into<ArrayMut<'a>>,
    ) -> Result<()> {
        self.fill(Slab::new(self.shape(), start, count, Some(stride)), out.into())
    }

    /// All strings. See [`Data::strings`].
    pub fn read_strings(&self) -> Result<Vec<String>> {
        self.read_data()?.strings()
    }

    /// All elements, whatever their type.
    pub fn read_data(&self) -> Result<Data> {
        self.elements(&self.whole())
    }

    /// The elements in a hyperslab, whatever their type.
    pub fn read_slab_data(&self, start: &[u64], count: &[u64]) -> Result<Data> {
        self.elements(&self.blame(Slab::new(self.shape(), start, count, None))?)
    }

    /// The length of the dataset's own file, plus those of its virtual or external sources.
    #[doc(hidden)]
    pub fn source_bytes(&self) -> Result<u64> {
        self.blame(self.0.source_bytes())
    }

    /// Fails if the whole dataset is larger than the expansion limit allows, given the files that hold it.
    ///
    /// Calls that allocate check this themselves. It is for a caller that allocates by the shape, or streams.
    #[doc(hidden)]
    pub fn check_expansion(&self) -> Result<()> {
        self.blame(self.0.check_expansion(&self.whole()))
    }

    /// Reads all that is stored for this dataset and returns what is wrong with it.
    pub fn check(&self) -> Vec<Error> {
        check::dataset(self)
    }

    pub(super) fn whole(&self) -> Slab {
        Slab::whole(self.shape())
    }

    fn data(&self, shape: Vec<u64>, bytes: Vec<u8>) -> Data {
        Data::new(
            Origin::new(self.file(), self.path().into()),
            self.datatype().clone(),
            shape,
            bytes,
        )
    }

    pub(super) fn elements(&self, slab: &Slab) -> Result<Data> {
        let mut bytes = self
            .blame(self.0.allocate(slab, ScalarType::U8, self.datatype().size()))?
            .into_vec()?;
        self.blame(self.0.read(slab, &mut bytes, Nesting::outermost(&Default::default())))?;
        Ok(self.data(slab.counts(), bytes))
    }

    fn numbers(&self, slab: Result<Slab>, wanted: Option<ScalarType>) -> Result<Array<'static>> {
        let (slab, numbers) = (self.blame(slab)?, self.blame(Numbers::of(self.datatype()))?);
        let per_element = self.datatype().size() / numbers.size();
        let mut array = self.blame(self.0.allocate(
            &slab,
            wanted.unwrap_or(numbers.scalar_type()),
            per_element,
        ))?;
        self.fill(Ok(slab), array.to_mut())?;
        Ok(array)
    }

    fn fill(&self, slab: Result<Slab>, out: ArrayMut<'_>) -> Result<()> {
        self.blame(slab.and_then(|slab| {
            self.read_numbers(&slab, out, Nesting::outermost(&Default::default()))
        }))
    }

    pub(super) fn read_numbers(
        &self,
        slab: &Slab,
        mut out: ArrayMut<'_>,
        nesting: Nesting,
    ) -> Result<()> {
        let (numbers, element_size) = (Numbers::of(self.datatype())?, self.datatype().size());
        let needed = self.0.count(slab).saturating_mul((element_size / numbers.size()) as u64);
        if needed != out.len() as u64 {
            let cause =
                format_args!("the buffer holds {} values, but {needed} are to be read", out.len());
            return Err(Error::invalid(cause));
        }
        let same_type = match numbers {
            _ if needed == 0 => return Ok(()),
            Numbers::Ordinary(encoding) if encoding.is_native(out.scalar_type()) => {
                return self.0.read(slab, out.as_bytes_mut(), nesting);
            }
            Numbers::Ordinary(encoding) => {
                Some(encoding).filter(|_| encoding.scalar_type == out.scalar_type())
            }
            Numbers::Unusual { .. } => None,
        };
        let (mut staged, mut done) = (Vec::new(), 0);
        slab.split(
            self.chunk_shape(),
            (self.0.piece_size() / element_size).max(1) as u64,
            &mut |part| {
                let len = part.len() * element_size as u64;
                let mut out = out.slice(done..done + (len / numbers.size() as u64) as usize);
                done += out.len();
                if let Some(encoding) = same_type {
                    self.0.read(part, out.as_bytes_mut(), nesting)?;
                    encoding.reorder_in_place(out.as_bytes_mut());
                    return Ok(());
                }
                if (staged.len() as u64) < len {
                    staged = Array::zeros(
                        ScalarType::U8,
                        self.file().space.limits().check_allocation(len)?,
                    )?
                    .into_vec()?;
                }
                self.0.read(part, &mut staged[..len as usize], nesting)?;
                numbers.decode(&staged[..len as usize], out)
            },
        )
    }
}

impl fmt::Debug for Dataset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {} {:?}", self.0.object, self.datatype(), self.shape())
    }
}

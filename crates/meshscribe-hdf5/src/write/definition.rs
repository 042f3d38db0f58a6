//! What a new file, group or dataset is to be like.

use alloc::vec::Vec;

use meshscribe_io::{Error, Result, WriteOptions};

use super::Value;
use super::chunks::{Chunks, Grid, choose_chunk};
use super::dataset::{Dataset, Layout};
use super::deflate::Compression;
use super::value::{contains, is_variable};
use crate::structure::{datatype, object_header::MAX_MESSAGE_BYTES};
use crate::{Class, Dataspace, Datatype};

/// Less than this gains too little from compression to pay for a chunk index.
const SMALLEST_COMPRESSED_BYTES: u64 = 2048;
/// The most data that a header message has room for.
const MAX_INLINE_BYTES: u64 = MAX_MESSAGE_BYTES as u64 - 15;

/// How an HDF5 file is written.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Options {
    pub(crate) write: WriteOptions,
    pub(crate) root: NewGroup,
}

impl Options {
    /// The default [`WriteOptions`], and a root group that does not track creation order.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the back end, durability, checksums and compression.
    pub fn with_write_options(self, write: WriteOptions) -> Self {
        Self { write, ..self }
    }

    /// Sets what the root group of a new file is like.
    pub fn with_root(self, root: NewGroup) -> Self {
        Self { root, ..self }
    }
}

impl From<WriteOptions> for Options {
    fn from(write: WriteOptions) -> Self {
        Self::new().with_write_options(write)
    }
}

/// What a new group is to be like.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct NewGroup {
    pub(crate) ordered: bool,
}

impl NewGroup {
    /// A group whose members readers list by name.
    pub fn new() -> Self {
        Self::default()
    }

    /// A group that also tracks and indexes the creation order of its links and attributes.
    pub fn ordered() -> Self {
        Self { ordered: true }
    }
}

/// What a new dataset is to be like.
///
/// ```
/// use meshscribe_hdf5::{NewDataset, Value};
/// use meshscribe_io::ScalarType;
///
/// let velocity = NewDataset::new(ScalarType::F32, &[0, 3]).growing(50_000).with_fill(Value::scalar(f32::NAN));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct NewDataset {
    datatype: Datatype,
    shape: Vec<u64>,
    rows_per_step: Option<u64>,
    chunk: Option<Vec<u64>>,
    compact: bool,
    stored: bool,
    /// `None` follows the file's options.
    deflate: Option<Option<u8>>,
    shuffle: bool,
    fill: Option<Value>,
    pub(crate) ordered: bool,
}

impl NewDataset {
    /// A dataset of a fixed shape, stored in one piece unless it is compressed. `&[]` is a scalar.
    pub fn new(datatype: impl Into<Datatype>, shape: &[u64]) -> Self {
        Self {
            datatype: datatype.into(),
            shape: shape.to_vec(),
            rows_per_step: None,
            chunk: None,
            compact: false,
            stored: true,
            deflate: None,
            shuffle: true,
            fill: None,
            ordered: false,
        }
    }

    /// Lets the first dimension grow without end.
    ///
    /// `rows_per_step`, the rows that a step usually adds, only guides the shape of the chunks.
    pub fn growing(self, rows_per_step: u64) -> Self {
        Self { rows_per_step: Some(rows_per_step), ..self }
    }

    /// Stores the dataset in chunks of this shape.
    pub fn with_chunk(self, shape: &[u64]) -> Self {
        Self { chunk: Some(shape.to_vec()), ..self }
    }

    /// Stores less than 64 KiB in the dataset's header. Only
    /// [`write_replicated`](crate::Writer::write_replicated) can write it.
    pub fn compact(self) -> Self {
        Self { compact: true, ..self }
    }

    /// Gives the dataset no room in the file. It cannot be written, and reads as its fill value.
    pub fn without_storage(self) -> Self {
        Self { stored: false, ..self }
    }

    /// Compresses at a level from 1 to 9, or not at all, whatever the file's options say.
    ///
    /// Those apply to datasets of at least 2 KiB, or that much a step. Scalars, compact datasets
    /// and strings of variable length are never compressed.
    pub fn with_deflate(self, level: Option<u8>) -> Self {
        Self { deflate: Some(level), ..self }
    }

    /// Sets whether bytes are shuffled before they are compressed, as they are by default.
    pub fn with_shuffle(self, shuffle: bool) -> Self {
        Self { shuffle, ..self }
    }

    /// Sets the one element that unwritten elements read as, in place of zero.
    ///
    /// Only what a commit finds unwritten is filled, so nothing is written twice.
    pub fn with_fill(self, value: Value) -> Self {
        Self { fill: Some(value), ..self }
    }

    /// Tracks and indexes the creation order of the dataset's attributes.
    pub fn with_ordered_attributes(self) -> Self {
        Self { ordered: true, ..self }
    }

    /// Checks the definition and settles what it leaves open. Nothing is allocated yet.
    pub(crate) fn resolve(&self, file_level: Option<u8>) -> Result<Dataset> {
        let Self { datatype, shape, .. } = self;
        let pointer = |class: &Class| is_variable(class) || matches!(class, Class::Reference(_));
        let strings = matches!(datatype.class, Class::VariableString(_));
        if !strings && contains(datatype, pointer) {
            return Err(Error::unsupported(format_args!(
                "only an attribute can be written with the type {datatype}"
            )));
        }
        if shape.len() > Dataspace::MAX_RANK {
            return Err(Error::invalid("HDF5 allows at most 32 dimensions"));
        }
        let encoded_type = encode_message(datatype)?;
        let bytes = checked_bytes(shape, datatype.size)?;

        let mut step = shape.clone();
        if let (Some(rows), Some(first)) = (self.rows_per_step, step.first_mut()) {
            *first = rows.max(1);
        }
        let large = checked_bytes(&step, datatype.size)? >= SMALLEST_COMPRESSED_BYTES;
        let level = self.deflate.unwrap_or(file_level.filter(|_| large)).filter(|&level| level > 0);
        let compressible = !shape.is_empty() && !strings && !self.compact && self.stored;
        let compression = level
            .filter(|_| compressible)
            .map(|level| Compression { level: level.min(9), shuffle: self.shuffle });

        let growing = self.rows_per_step.is_some();
        let layout = if growing || self.chunk.is_some() || compression.is_some() {
            if shape.is_empty() || self.compact {
                return Err(Error::invalid(
                    "a scalar or compact dataset can neither grow nor have chunks",
                ));
            }
            let chosen =
                || choose_chunk(&step, datatype.size.into(), growing, compression.is_some());
            let chunk = self.chunk.clone().unwrap_or_else(chosen);
            Layout::Chunked(Chunks::new(Grid::new(shape, chunk, datatype.size)?, compression))
        } else if self.compact {
            if bytes > MAX_INLINE_BYTES {
                return Err(Error::invalid(format_args!(
                    "a compact dataset holds under 64 KiB, not {bytes} bytes"
                )));
            }
            Layout::Compact(Vec::new())
        } else {
            Layout::Contiguous(None)
        };
        let mut dataset = Dataset::new(datatype.clone(), encoded_type, shape.clone(), layout);
        (dataset.growing, dataset.stored) = (growing, self.stored || self.compact);
        dataset.fill = self.fill.as_ref().map(|fill| fill_bytes(&dataset, fill)).transpose()?;
        Ok(dataset)
    }
}

/// The datatype message of a dataset or committed datatype.
pub(crate) fn encode_message(datatype: &Datatype) -> Result<Vec<u8>> {
    let mut encoded = Vec::new();
    datatype::encode(datatype, &mut encoded)?;
    if encoded.len() > MAX_MESSAGE_BYTES {
        return Err(Error::invalid(
            "the type's description takes over 64 KiB; use fewer or shorter names",
        ));
    }
    Ok(encoded)
}

/// The size of an array. Empty dimensions do not excuse the others from being countable.
pub(crate) fn checked_bytes(shape: &[u64], element_size: u32) -> Result<u64> {
    let bytes = shape
        .iter()
        .try_fold(u64::from(element_size), |bytes, &length| bytes.checked_mul(length.max(1)));
    match bytes {
        Some(bytes) if bytes < 1 << 56 => Ok(if shape.contains(&0) { 0 } else { bytes }),
        _ => Err(Error::invalid(format_args!("the shape {shape:?} is too large for any file"))),
    }
}

fn fill_bytes(dataset: &Dataset, fill: &Value) -> Result<Vec<u8>> {
    let size = dataset.datatype.size();
    if let (Class::Number(scalar_type, endian), Class::Number(..), 1) =
        (&fill.datatype.class, &dataset.datatype.class, fill.dataspace.len())
    {
        let number = meshscribe_io::Encoding { scalar_type: *scalar_type, endian: *endian }
            .decode_array(&fill.bytes)?;
        let mut bytes = alloc::vec![0; size];
        dataset.encoding().encode(&number, 0, &mut bytes)?;
        return Ok(bytes);
    }
    if fill.bytes.len() != size
        || size as u64 > MAX_INLINE_BYTES
        || is_variable(&dataset.datatype.class)
    {
        let cause = format_args!(
            "the fill value must be one {}, of a fixed size under 64 KiB",
            dataset.datatype
        );
        return Err(Error::invalid(cause));
    }
    Ok(fill.bytes.clone())
}

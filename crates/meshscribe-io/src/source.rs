//! Reading bytes and numbers at offsets.

use alloc::borrow::Cow;
use alloc::sync::Arc;
use alloc::vec;

use crate::array::pieces;
use crate::{
    Access, Array, ArrayMut, Checksum, Context, Device, Encoding, Error, Limits, Location,
    ReadOptions, Result, ScalarType, halves, with_scalar_type,
};

/// Bytes read at a time where they are then swapped or converted, so that they are still in cache.
const PIECE: usize = 256 << 10;

/// A file open for reading, with the limits that apply to it. Clones share the file.
///
/// Its length is the one it had when opened. A read past that is an error that says so.
#[derive(Clone)]
pub struct Source(Arc<Opened>);

struct Opened {
    device: Arc<dyn Device>,
    len: u64,
    location: Location,
    /// The file that the caller named, whose folder tree confines references.
    root: Location,
    options: ReadOptions,
}

impl Source {
    /// Opens a file.
    pub fn open(location: impl Into<Location>, options: &ReadOptions) -> Result<Self> {
        let location = location.into();
        Self::open_under(location.clone(), location, options)
    }

    fn open_under(root: Location, location: Location, options: &ReadOptions) -> Result<Self> {
        let access = if options.map { Access::ReadMapped } else { Access::Read };
        let device = location.storage().open(location.name(), access).in_file(&location)?;
        let len = device.size().in_file(&location)?;
        Ok(Self(Arc::new(Opened { device, len, location, root, options: *options })))
    }

    /// Opens a file that this one names, relative to its folder. Unless the options allow more, it
    /// must lie in the folder tree of the file that the caller opened.
    pub fn open_related(&self, name: &str) -> Result<Self> {
        let location = self.location().with_name(name);
        if !self.options().allow_outside {
            location.check_inside(&self.0.root).in_file(self.location())?;
        }
        Self::open_under(self.0.root.clone(), location, self.options())
    }

    /// The same file with the length that it has now, which is more if a writer has gone on.
    pub fn refreshed(&self) -> Result<Self> {
        let Opened { device, location, root, options, .. } = &*self.0;
        let len = device.size().in_file(location)?;
        let (device, location, root) = (device.clone(), location.clone(), root.clone());
        Ok(Self(Arc::new(Opened { device, len, location, root, options: *options })))
    }

    /// Where the file is.
    pub fn location(&self) -> &Location {
        &self.0.location
    }

    /// The options that it was opened with.
    pub fn options(&self) -> &ReadOptions {
        &self.0.options
    }

    /// The limits that apply to it.
    pub fn limits(&self) -> &Limits {
        &self.0.options.limits
    }

    /// Its length in bytes.
    pub fn len(&self) -> u64 {
        self.0.len
    }

    /// Whether it has no bytes.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The whole file, if it is mapped or in read-only memory.
    pub fn as_bytes(&self) -> Option<&[u8]> {
        self.0.device.as_bytes()
    }

    pub(crate) fn device(&self) -> &dyn Device {
        &*self.0.device
    }

    /// Checks that the file holds `len` bytes at `offset`.
    #[inline]
    pub fn check_range(&self, offset: u64, len: u64) -> Result<()> {
        let size = self.len();
        if offset <= size && len <= size - offset {
            return Ok(());
        }
        let cause = format_args!(
            "the file is truncated or damaged: it has {size} bytes, \
             but {len} are needed at offset {offset}"
        );
        Err(Error::truncated(cause).in_file(self.location()))
    }

    /// Fills `out` with the bytes at `offset`.
    pub fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        if halves::pay_off(self.device(), out.len() as u64) {
            return self.read_values(offset, Encoding::little(ScalarType::U8), out.into());
        }
        self.check_range(offset, out.len() as u64)?;
        self.device().read_at(offset, out).in_file(self.location())
    }

    /// The `len` bytes at `offset`, borrowed where the file lies in memory. The length is checked
    /// against the file and the limits before anything is allocated.
    pub fn read_bytes(&self, offset: u64, len: u64) -> Result<Cow<'_, [u8]>> {
        self.check_range(offset, len)?;
        if let Some(bytes) = self.borrow(offset, len) {
            return Ok(Cow::Borrowed(bytes));
        }
        let mut bytes = self.allocate(ScalarType::U8, len)?.into_vec()?;
        self.read_at(offset, &mut bytes)?;
        Ok(Cow::Owned(bytes))
    }

    fn borrow(&self, offset: u64, len: u64) -> Option<&[u8]> {
        self.as_bytes()?.get(usize::try_from(offset).ok()?..)?.get(..usize::try_from(len).ok()?)
    }

    /// Fills `out` with the numbers at `offset`, converted and checked.
    pub fn read_values(&self, offset: u64, encoding: Encoding, out: ArrayMut<'_>) -> Result<()> {
        let len = out.len() as u64 * encoding.size() as u64;
        self.check_range(offset, len)?;
        match self.borrow(offset, len) {
            Some(bytes) => encoding.decode(bytes, out),
            None if halves::pay_off(self.device(), len) => {
                let (mut first, mut second) = out.split_in_half();
                let middle = offset + first.len() as u64 * encoding.size() as u64;
                halves::join(
                    || self.stream_values(offset, encoding, first.reborrow()),
                    || self.stream_values(middle, encoding, second.reborrow()),
                )
            }
            None => self.stream_values(offset, encoding, out),
        }
        .in_file(self.location())
    }

    fn stream_values(&self, offset: u64, encoding: Encoding, mut out: ArrayMut<'_>) -> Result<()> {
        let size = encoding.size();
        if encoding.is_native(out.scalar_type()) {
            return self.device().read_at(offset, out.as_bytes_mut());
        }
        let in_place = out.scalar_type() == encoding.scalar_type;
        let mut buffer = vec![0; if in_place { 0 } else { out.len().min(PIECE / size) * size }];
        for piece in pieces(out.len(), PIECE / size) {
            let at = offset + piece.start as u64 * size as u64;
            let mut part = out.slice(piece);
            if in_place {
                self.device().read_at(at, part.as_bytes_mut())?;
                encoding.reorder_in_place(part.as_bytes_mut());
            } else {
                let bytes = &mut buffer[..part.len() * size];
                self.device().read_at(at, bytes)?;
                encoding.decode(bytes, part)?;
            }
        }
        Ok(())
    }

    /// The `count` numbers at `offset` in their own type, borrowed where the file lies in memory
    /// and their byte order and alignment allow.
    pub fn read_array(&self, offset: u64, encoding: Encoding, count: u64) -> Result<Array<'_>> {
        let (scalar_type, len) =
            (encoding.scalar_type, count.saturating_mul(encoding.size() as u64));
        self.check_range(offset, len)?;
        let native = self.borrow(offset, len).filter(|_| encoding.is_native(scalar_type));
        let aligned = native.and_then(|bytes| {
            with_scalar_type!(scalar_type, T => {
                bytemuck::try_cast_slice::<u8, T>(bytes).ok().map(Array::from)
            })
        });
        if let Some(array) = aligned {
            return Ok(array);
        }
        let mut array = self.allocate(scalar_type, count)?;
        self.read_values(offset, encoding, array.to_mut())?;
        Ok(array)
    }

    /// The CRC-32 of the `len` bytes at `offset`.
    pub fn checksum(&self, offset: u64, len: u64) -> Result<Checksum> {
        self.check_range(offset, len)?;
        let mut buffer = vec![0; len.min(PIECE as u64) as usize];
        let mut checksum = Checksum::default();
        while checksum.len < len {
            let bytes = &mut buffer[..(len - checksum.len).min(PIECE as u64) as usize];
            self.read_at(offset + checksum.len, bytes)?;
            checksum.update(bytes);
        }
        Ok(checksum)
    }

    /// Checks that this file can justify an array of `count` items of `size` bytes, within the
    /// allocation and expansion limits, and returns `count` as a `usize`.
    pub fn check_array(&self, count: u64, size: usize) -> Result<usize> {
        let bytes = count.saturating_mul(size.max(1) as u64);
        self.limits().check_expansion(self.len(), bytes).in_file(self.location())?;
        self.limits().check_allocation(bytes).in_file(self.location())?;
        Ok(count as usize)
    }

    /// `count` zeros, where `count` comes from this file: see [`check_array`](Self::check_array).
    pub fn allocate(&self, scalar_type: ScalarType, count: u64) -> Result<Array<'static>> {
        let count = self.check_array(count, scalar_type.size())?;
        Array::zeros(scalar_type, count).in_file(self.location())
    }
}

impl core::fmt::Debug for Source {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Source")
            .field("name", &self.location().name())
            .field("len", &self.len())
            .finish()
    }
}

//! Writing bytes and numbers at offsets.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::Range;

use crate::blank::BlankTail;
#[cfg(all(feature = "std", any(unix, windows)))]
use crate::storage::disk::DiskFile;
use crate::storage::is_on_disk;
use crate::{
    Array, Backend, Checksum, Context, Device, Encoding, Error, Location, Result, ScalarType,
    Source, Values, halves,
};

/// Staged bytes are written each time they reach a multiple of this in the file. They are then
/// still in the second-level cache, and the kernel can take them in large, aligned pieces.
const PIECE: usize = 256 << 10;

/// One rank's handle for writing a file.
///
/// Writes that follow each other in the file are gathered into large ones, so an error may surface
/// in a later call. Writes reach the file in the order made, and all have by
/// [`flush`](Self::flush). Dropping a sink discards what is still gathered.
pub struct Sink {
    device: Arc<dyn Device>,
    location: Location,
    backend: Backend,
    /// Its first `staged` bytes belong at `start`.
    buffer: Vec<u8>,
    start: u64,
    staged: usize,
    blank: BlankTail,
}

impl Sink {
    pub(crate) fn new(device: Arc<dyn Device>, location: Location) -> Self {
        Self {
            device,
            location,
            backend: Backend::Positional,
            buffer: Vec::new(),
            start: 0,
            staged: 0,
            blank: BlankTail::default(),
        }
    }

    /// The file that errors name.
    pub fn location(&self) -> &Location {
        &self.location
    }

    /// Makes errors name another file, for one that is written under a temporary name.
    pub fn set_location(&mut self, location: Location) {
        self.location = location;
    }

    /// Chooses how large arrays are written. Only [`Backend::Map`] maps, and only ranges that
    /// [`reserve`](Self::reserve) has allocated. [`Backend::Auto`] is for a file's only writer,
    /// which may use a second core and pad small writes with zeros.
    pub fn set_backend(&mut self, backend: Backend) {
        self.backend = backend;
    }

    /// Puts something between this sink and its file, such as a guard for shared pages.
    pub fn wrap_device(&mut self, wrap: impl FnOnce(Arc<dyn Device>) -> Arc<dyn Device>) {
        self.device = wrap(self.device.clone());
    }

    /// The file's length, gathered writes included.
    pub fn size(&self) -> Result<u64> {
        let staged_end = if self.staged > 0 { self.start + self.staged as u64 } else { 0 };
        Ok(self.device.size().in_file(&self.location)?.max(staged_end))
    }

    /// Makes the file at least `len` bytes long, with the new blocks really allocated.
    pub fn reserve(&mut self, len: u64) -> Result<()> {
        let size = self.device.size().in_file(&self.location)?;
        if len > size {
            self.device.resize(len).in_file(&self.location)?;
            self.blank.note_reserved(size..len);
        }
        Ok(())
    }

    /// Makes the file exactly `len` bytes long.
    pub fn set_len(&mut self, len: u64) -> Result<()> {
        self.flush()?;
        self.blank.note_resized();
        self.device.resize(len).in_file(&self.location)
    }

    /// Writes `bytes` at `offset`.
    pub fn write_at(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.write_values(offset, &Array::from(bytes), Encoding::little(ScalarType::U8))
    }

    /// Writes `bytes` with one call of the system, after everything before them. This is the
    /// write that publishes a commit.
    pub fn write_now(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.flush()?;
        self.blank.note_written(offset.saturating_add(bytes.len() as u64));
        self.device.write_at(offset, bytes).in_file(&self.location)
    }

    /// Writes `values` at `offset`, converted and checked. After an error, some may have been.
    pub fn write_values(
        &mut self,
        offset: u64,
        values: &dyn Values,
        encoding: Encoding,
    ) -> Result<()> {
        self.write_summed(offset, values, encoding, None)
    }

    /// Like [`write_values`](Self::write_values), and extends `checksum` by the bytes written.
    pub fn write_summed(
        &mut self,
        offset: u64,
        values: &dyn Values,
        encoding: Encoding,
        checksum: Option<&mut Checksum>,
    ) -> Result<()> {
        self.write_encoded(offset, values, encoding, checksum).in_file(&self.location)
    }

    fn write_encoded(
        &mut self,
        offset: u64,
        values: &dyn Values,
        encoding: Encoding,
        checksum: Option<&mut Checksum>,
    ) -> Result<()> {
        let (len, size) = (values.len(), encoding.size());
        let bytes = len as u64 * size as u64;
        check_end(offset, bytes)?;
        self.blank.note_written(offset + bytes);
        let mut done = 0;
        if self.backend == Backend::Map && checksum.is_none() && bytes >= PIECE as u64 {
            done = self.write_mapped(offset, values, encoding)?;
        } else if self.backend == Backend::Auto && halves::pay_off(&*self.device, bytes) {
            return self.write_in_halves(offset, values, encoding, checksum);
        }
        self.write_part(offset, values, done..len, encoding, checksum)
    }

    /// Gives half to a second thread, so that one prepares a piece while the kernel takes the other's.
    fn write_in_halves(
        &mut self,
        offset: u64,
        values: &dyn Values,
        encoding: Encoding,
        mut checksum: Option<&mut Checksum>,
    ) -> Result<()> {
        self.flush()?;
        let (half, len) = (values.len() / 2, values.len());
        let mut other = Self::new(self.device.clone(), self.location.clone());
        let mut later = checksum.is_some().then(Checksum::default);
        halves::join(
            || {
                other.write_part(offset, values, 0..half, encoding, checksum.as_deref_mut())?;
                other.flush()
            },
            || self.write_part(offset, values, half..len, encoding, later.as_mut()),
        )?;
        checksum.zip(later).into_iter().for_each(|(checksum, later)| checksum.append(later));
        Ok(())
    }

    /// Writes `part` of the `values` that start at `offset`.
    fn write_part(
        &mut self,
        offset: u64,
        values: &dyn Values,
        part: Range<usize>,
        encoding: Encoding,
        checksum: Option<&mut Checksum>,
    ) -> Result<()> {
        let size = encoding.size();
        if part.len() >= PIECE / size
            && encoding.is_native(values.scalar_type())
            && let Some(array) = values.as_array(part.clone())
        {
            let at = offset + part.start as u64 * size as u64;
            return self.write_unstaged(at, array.as_bytes(), checksum);
        }
        self.write_staged(offset, values, part, encoding, checksum)
    }

    /// Writers take turns at a disk file's lock, which the kernel holds while it copies. Each piece is
    /// read into the cache first, outside the lock, and that shortens the turn by a quarter.
    fn write_unstaged(
        &mut self,
        mut offset: u64,
        mut bytes: &[u8],
        mut checksum: Option<&mut Checksum>,
    ) -> Result<()> {
        const CACHE_LINE: usize = 64;
        self.flush()?;
        if !is_on_disk(&*self.device) {
            checksum.into_iter().for_each(|checksum| checksum.update(bytes));
            return self.device.write_at(offset, bytes);
        }
        while !bytes.is_empty() {
            let piece;
            (piece, bytes) = bytes.split_at(room_at(offset).min(bytes.len()));
            match &mut checksum {
                Some(checksum) => checksum.update(piece),
                None => {
                    let lines = piece.as_chunks::<CACHE_LINE>().0.iter();
                    core::hint::black_box(lines.fold(0, |seen, line| seen | line[0]));
                }
            }
            self.device.write_at(offset, piece)?;
            offset += piece.len() as u64;
        }
        Ok(())
    }

    /// Writes `part` of the `values` that start at `offset`, through the buffer.
    fn write_staged(
        &mut self,
        offset: u64,
        values: &dyn Values,
        part: Range<usize>,
        encoding: Encoding,
        mut checksum: Option<&mut Checksum>,
    ) -> Result<()> {
        let (mut done, len, size) = (part.start, part.end, encoding.size());
        while done < len {
            let at = offset + done as u64 * size as u64;
            let count = (len - done).min(room_at(at).div_ceil(size));
            self.stage(at, count * size, |out| {
                encoding.encode(values, done, out)?;
                checksum.iter_mut().for_each(|checksum| checksum.update(out));
                Ok(())
            })?;
            done += count;
        }
        Ok(())
    }

    /// Lets `fill` produce the `len` bytes for `offset`. They pass a multiple of [`PIECE`] by less
    /// than one value, if at all.
    fn stage(
        &mut self,
        offset: u64,
        len: usize,
        fill: impl FnOnce(&mut [u8]) -> Result<()>,
    ) -> Result<()> {
        if offset != self.start + self.staged as u64 {
            self.flush()?;
            self.start = offset;
        }
        let end = self.staged + len;
        if self.buffer.len() < end {
            self.buffer.resize(end.next_power_of_two().min(PIECE + size_of::<u64>()), 0);
        }
        fill(&mut self.buffer[self.staged..end])?;
        self.staged = end;
        let room = room_at(self.start);
        if end >= room {
            self.staged = 0;
            self.device.write_at(self.start, &self.buffer[..room])?;
            self.buffer.copy_within(room..end, 0);
            (self.start, self.staged) = (self.start + room as u64, end - room);
        }
        Ok(())
    }

    /// Writes as many of `values` through maps as the system allows, and returns how many.
    #[cfg(all(feature = "std", any(unix, windows)))]
    fn write_mapped(
        &mut self,
        offset: u64,
        values: &dyn Values,
        encoding: Encoding,
    ) -> Result<usize> {
        /// Bytes mapped at a time, which bounds a rank's resident pages.
        const WINDOW: u64 = 4 << 20;
        self.flush()?;
        let Some(file) = DiskFile::of(&*self.device) else { return Ok(0) };
        let (size, mut done) = (encoding.size(), 0);
        while done < values.len() {
            let at = offset + done as u64 * size as u64;
            let count = (values.len() - done).min(((WINDOW - at % WINDOW) as usize).div_ceil(size));
            if !file.fill_mapped(at, count * size, |out| encoding.encode(values, done, out))? {
                break;
            }
            done += count;
        }
        Ok(done)
    }

    #[cfg(not(all(feature = "std", any(unix, windows))))]
    fn write_mapped(&mut self, _: u64, _: &dyn Values, _: Encoding) -> Result<usize> {
        Ok(0)
    }

    /// Copies `len` bytes at `from` in `source` to `to`, inside the kernel where it can.
    pub fn copy_from(&mut self, source: &Source, from: u64, to: u64, len: u64) -> Result<()> {
        source.check_range(from, len)?;
        check_end(to, len).in_file(&self.location)?;
        self.blank.note_written(to + len);
        let mut done = self.copy_in_kernel(source, from, to, len).in_file(&self.location)?;
        while done < len {
            let count = (len - done).min(room_at(to + done) as u64);
            self.stage(to + done, count as usize, |out| source.read_at(from + done, out))
                .in_file(&self.location)?;
            done += count;
        }
        Ok(())
    }

    fn copy_in_kernel(&mut self, source: &Source, from: u64, to: u64, len: u64) -> Result<u64> {
        #[cfg(all(feature = "std", any(unix, windows)))]
        if len >= PIECE as u64 {
            self.flush()?;
            if let Some((own, other)) =
                DiskFile::of(&*self.device).zip(DiskFile::of(source.device()))
            {
                return own.copy_from(other, from, to, len);
            }
        }
        let _ = (source, from, to, len);
        Ok(0)
    }

    /// Copies `len` bytes at `from` to `to` within the file. The ranges may overlap.
    pub fn copy_within(&mut self, from: u64, to: u64, len: u64) -> Result<()> {
        check_end(from.max(to), len).in_file(&self.location)?;
        let mut buffer = alloc::vec![0; len.min(PIECE as u64) as usize];
        let mut done = 0;
        while done < len {
            let count = (len - done).min(PIECE as u64);
            let at = if to > from { len - done - count } else { done };
            self.read_at(from + at, &mut buffer[..count as usize])?;
            self.write_at(to + at, &buffer[..count as usize])?;
            done += count;
        }
        Ok(())
    }

    /// Reads back bytes of the file, this sink's gathered writes included.
    pub fn read_at(&mut self, offset: u64, out: &mut [u8]) -> Result<()> {
        if offset.saturating_add(out.len() as u64) > self.start {
            self.flush()?;
        }
        self.device.read_at(offset, out).in_file(&self.location)
    }

    /// Hands all gathered writes to the operating system. They then survive this process.
    pub fn flush(&mut self) -> Result<()> {
        let mut len = core::mem::take(&mut self.staged);
        if len == 0 {
            return Ok(());
        }
        if self.backend == Backend::Auto
            && room_at(self.start) == PIECE
            && is_on_disk(&*self.device)
            && self.blank.take(self.start + len as u64..self.start + PIECE as u64)
        {
            self.buffer.resize(PIECE + size_of::<u64>(), 0);
            self.buffer[len..].fill(0);
            len = PIECE;
        }
        self.device.write_at(self.start, &self.buffer[..len]).in_file(&self.location)
    }

    /// Forgets gathered writes that have not reached the file, after a step has failed.
    pub fn discard(&mut self) {
        self.staged = 0;
    }

    /// Flushes, and waits until the file would survive a power loss.
    pub fn sync(&mut self) -> Result<()> {
        self.blank.note_synced();
        self.flush()?;
        self.device.sync().in_file(&self.location)
    }

    /// Flushes and closes the file.
    pub fn close(mut self) -> Result<()> {
        self.flush()
    }
}

impl core::fmt::Debug for Sink {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_tuple("Sink").field(&self.location.name()).finish()
    }
}

/// Bytes from `offset` to the next multiple of [`PIECE`].
fn room_at(offset: u64) -> usize {
    PIECE - (offset % PIECE as u64) as usize
}

fn check_end(offset: u64, len: u64) -> Result<()> {
    match offset.checked_add(len).map(i64::try_from) {
        Some(Ok(_)) => Ok(()),
        _ => Err(Error::invalid(format_args!("no file can hold {len} bytes at offset {offset}"))),
    }
}

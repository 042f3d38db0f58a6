//! Keeps the arrays that every step's file repeats, such as the mesh, without filling the heap.

use std::sync::{Arc, Mutex, PoisonError};

use meshscribe_io::{
    Access, ArrayMut, Checksum, Context, Device, Encoding, Location, Result, ScalarType, Values,
};
use meshscribe_silo::Column;

/// How many bytes a spool holds in memory. Later arrays go to a scratch file.
const IN_MEMORY: usize = 2 << 20;
/// Bytes per read and write of the scratch file.
const PIECE: usize = 256 << 10;

/// An append-only store. Its arrays outlive it.
pub(super) struct Spool {
    location: Location,
    file: Option<Arc<ScratchFile>>,
    file_len: u64,
    in_memory: usize,
    checksum: Checksum,
}

/// A file with no name, which goes when its last array does.
struct ScratchFile {
    device: Arc<dyn Device>,
    /// The bytes that were read last, and their offset. Writers ask for a few hundred at a time.
    window: Mutex<(u64, Vec<u8>)>,
}

struct Spooled {
    file: Arc<ScratchFile>,
    offset: u64,
    encoding: Encoding,
    len: usize,
}

impl Spool {
    pub(super) fn new(output: &Location, rank: usize) -> Self {
        let location = output.with_name(&format!("{}.{rank}.scratch", output.file_name()));
        Self { location, file: None, file_len: 0, in_memory: 0, checksum: Checksum::default() }
    }

    /// The CRC-32 of all that has been kept.
    pub(super) fn crc(&self) -> u32 {
        self.checksum.crc
    }

    /// A lasting copy of `values`, converted to `scalar_type`.
    pub(super) fn keep(
        &mut self,
        values: &dyn Values,
        scalar_type: ScalarType,
    ) -> Result<Column<'static>> {
        let encoding = Encoding::little(scalar_type);
        let bytes = values.len().saturating_mul(encoding.size());
        if bytes <= IN_MEMORY - self.in_memory {
            let mut encoded = vec![0; bytes];
            encoding.encode(values, 0, &mut encoded)?;
            self.checksum.update(&encoded);
            self.in_memory += bytes;
            return encoding.decode_array(&encoded).map(Column::from);
        }
        let (file, offset) = (self.file().in_file(&self.location)?, self.file_len);
        let (mut buffer, per_piece) = (vec![0; PIECE], PIECE / encoding.size());
        for first in (0..values.len()).step_by(per_piece) {
            let piece = &mut buffer[..(values.len() - first).min(per_piece) * encoding.size()];
            encoding.encode(values, first, piece)?;
            self.checksum.update(piece);
            file.device.write_at(self.file_len, piece).in_file(&self.location)?;
            self.file_len += piece.len() as u64;
        }
        Ok(Column::view(Spooled { file, offset, encoding, len: values.len() }))
    }

    fn file(&mut self) -> Result<Arc<ScratchFile>> {
        if let Some(file) = &self.file {
            return Ok(file.clone());
        }
        let device = self.location.storage().open(self.location.name(), Access::Create)?;
        self.location.remove()?;
        Ok(self.file.insert(Arc::new(ScratchFile { device, window: Mutex::default() })).clone())
    }
}

impl Values for Spooled {
    fn scalar_type(&self) -> ScalarType {
        self.encoding.scalar_type
    }

    fn len(&self) -> usize {
        self.len
    }

    fn fill(&self, first: usize, mut out: ArrayMut<'_>) -> Result<()> {
        let size = self.encoding.size();
        let (start, wanted) = (self.offset + first as u64 * size as u64, out.len() * size);
        if wanted >= PIECE / 4 {
            self.file.device.read_at(start, out.as_bytes_mut())?;
            self.encoding.reorder_in_place(out.as_bytes_mut());
            return Ok(());
        }
        let (at, bytes) = &mut *self.file.window.lock().unwrap_or_else(PoisonError::into_inner);
        if start < *at || start + wanted as u64 > *at + bytes.len() as u64 {
            bytes.resize((self.len - first).saturating_mul(size).min(PIECE), 0);
            *at = start;
            self.file.device.read_at(start, bytes).inspect_err(|_| *at = u64::MAX)?;
        }
        self.encoding.decode(&bytes[(start - *at) as usize..][..wanted], out)
    }
}

//! Shuffle and deflate, for one chunk at a time.

use alloc::{vec, vec::Vec};

use meshscribe_io::{Error, ErrorKind, Result};
use zlib_rs::{Deflate, DeflateFlush, InflateConfig, ReturnCode, Status};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Compression {
    pub(crate) level: u8,
    pub(crate) shuffle: bool,
}

/// One thread's state and buffers.
pub(crate) struct Compressor {
    compression: Compression,
    element_size: usize,
    deflate: Deflate,
    shuffled: Vec<u8>,
}

impl Compressor {
    pub(crate) fn new(compression: Compression, element_size: usize) -> Self {
        let deflate = Deflate::new(compression.level.into(), true, 15);
        Self { compression, element_size, deflate, shuffled: Vec::new() }
    }

    pub(crate) fn compress(&mut self, plain: &[u8]) -> Result<Vec<u8>> {
        let mut input = plain;
        if self.compression.shuffle && self.element_size > 1 {
            self.shuffled.resize(plain.len(), 0);
            shuffle(plain, self.element_size, &mut self.shuffled);
            input = &self.shuffled;
        }
        let mut out = vec![0; zlib_rs::compress_bound(input.len())];
        self.deflate.reset();
        match self.deflate.compress(input, &mut out, DeflateFlush::Finish) {
            Ok(Status::StreamEnd) => out.truncate(self.deflate.total_out() as usize),
            _ => return Err(Error::new(ErrorKind::Io, "a chunk could not be compressed")),
        }
        out.shrink_to_fit();
        Ok(out)
    }
}

/// Puts the first bytes of all elements first, then the second, and so on.
fn shuffle(plain: &[u8], element_size: usize, out: &mut [u8]) {
    for (byte, plane) in out.chunks_exact_mut(plain.len() / element_size).enumerate() {
        plane
            .iter_mut()
            .zip(plain.chunks_exact(element_size))
            .for_each(|(out, element)| *out = element[byte]);
    }
}

/// Undoes [`Compressor::compress`].
pub(crate) fn expand(
    compression: Compression,
    stored: &[u8],
    element_size: usize,
    plain: &mut [u8],
) -> Result<()> {
    let mut inflated = vec![0; plain.len()];
    let (filled, code) = zlib_rs::decompress_slice(&mut inflated, stored, InflateConfig::default());
    if code != ReturnCode::Ok || filled.len() != plain.len() {
        return Err(Error::corrupt("a compressed chunk is damaged"));
    }
    // Shuffling is a transposition, so it is undone by shuffling with the other dimension.
    shuffle(&inflated, if compression.shuffle { plain.len() / element_size } else { 1 }, plain);
    Ok(())
}

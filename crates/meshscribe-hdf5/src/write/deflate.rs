//! Shuffle and deflate, for one chunk at a time.
//!
//! Shuffling parts a chunk into planes, one for each byte of an element. The low planes of computed
//! floats are noise, on which deflate is slowest and gains nothing. A quick survey finds those, and
//! they enter the stream as stored blocks. Any inflater reads the result.

use alloc::{vec, vec::Vec};

use meshscribe_io::{Error, ErrorKind, Result};
use zlib_rs::{Deflate, DeflateConfig, DeflateFlush, Strategy};

use crate::Filter;
use crate::filter::{DEFLATE, Decoder, SHUFFLE, shuffle};
use crate::structure::put::Put;

/// Shorter planes are not worth a survey, or a block of their own.
const SMALLEST_PLANE: usize = 4096;
/// How far back deflate finds a repeat.
const WINDOW: usize = 32 << 10;
const MAX_STORED_BLOCK: usize = 0xffff;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Compression {
    pub(crate) level: u8,
    pub(crate) shuffle: bool,
}

impl Compression {
    /// Undoes [`Compressor::compress`].
    pub(crate) fn expand(self, stored: &[u8], element_size: u32, plain: &mut [u8]) -> Result<()> {
        let filter =
            |id, parameter| Filter { id, stored_name: "".into(), parameters: vec![parameter] };
        let filters = [filter(SHUFFLE, element_size), filter(DEFLATE, self.level.into())];
        plain.copy_from_slice(Decoder::default().decode(
            &filters,
            (!self.shuffle).into(),
            stored,
            plain.len(),
        )?);
        Ok(())
    }
}

/// One thread's state and buffers, which it keeps from chunk to chunk.
#[derive(Default)]
pub(crate) struct Compressor {
    level: u8,
    with_repeats: Option<Deflate>,
    without_repeats: Option<Deflate>,
    shuffled: Vec<u8>,
}

/// What there is to gain in a plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Texture {
    /// Nothing.
    Noise,
    /// Some bytes are more common than others.
    Skewed,
    Repeating,
}

impl Compressor {
    /// A zlib stream.
    pub(crate) fn compress(
        &mut self,
        compression: Compression,
        element_size: usize,
        plain: &[u8],
    ) -> Result<Vec<u8>> {
        if core::mem::replace(&mut self.level, compression.level) != compression.level {
            self.with_repeats = None;
        }
        let planes = if compression.shuffle { element_size } else { 1 };
        let mut input = plain;
        if planes > 1 {
            self.shuffled.resize(plain.len(), 0);
            shuffle::encode(planes, plain, &mut self.shuffled);
            input = &self.shuffled;
        }
        let plane_len = Some(input.len() / planes).filter(|&len| len >= SMALLEST_PLANE);
        let mut out = Vec::with_capacity(zlib_rs::compress_bound(input.len()) + 64);
        out.bytes(&[0x78, 0x9c]);
        for plane in input.chunks(plane_len.unwrap_or(input.len())) {
            let (deflate, strategy) = match plane_len.map_or(Texture::Repeating, |_| survey(plane))
            {
                Texture::Noise => {
                    for block in plane.chunks(MAX_STORED_BLOCK) {
                        out.u8(0).u16(block.len() as u16).u16(!(block.len() as u16)).bytes(block);
                    }
                    continue;
                }
                Texture::Skewed => (&mut self.without_repeats, Strategy::HuffmanOnly),
                Texture::Repeating => (&mut self.with_repeats, Strategy::Default),
            };
            // Level 1 of zlib-rs gives up much more than that of zlib, which is about its level 2.
            let config = DeflateConfig {
                level: self.level.max(2).into(),
                window_bits: -15,
                strategy,
                ..Default::default()
            };
            append_blocks(
                deflate.get_or_insert_with(|| Deflate::new_with_config(config)),
                plane,
                &mut out,
            )?;
        }
        // An empty last block.
        out.bytes(&[0x03, 0x00]).bytes(&zlib_rs::adler32::adler32(1, input).to_be_bytes());
        out.shrink_to_fit();
        Ok(out)
    }
}

/// Appends deflate blocks that end on a byte, and refer to nothing before them.
fn append_blocks(deflate: &mut Deflate, input: &[u8], out: &mut Vec<u8>) -> Result<()> {
    let (start, room) = (out.len(), zlib_rs::compress_bound(input.len()) + 16);
    out.resize(start + room, 0);
    deflate.reset();
    let flushed = deflate.compress(input, &mut out[start..], DeflateFlush::SyncFlush).is_ok();
    if !flushed || deflate.total_in() != input.len() as u64 || deflate.total_out() == room as u64 {
        return Err(Error::new(ErrorKind::Io, "a chunk could not be compressed"));
    }
    out.truncate(start + deflate.total_out() as usize);
    Ok(())
}

fn survey(plane: &[u8]) -> Texture {
    // The chance that two bytes are equal is 1/256 in noise. Sampling runs avoids any one stride.
    let mut counts = [0_u64; 256];
    plane
        .chunks(509)
        .flat_map(|run| run.iter().take(64))
        .for_each(|&byte| counts[usize::from(byte)] += 1);
    let sampled: u64 = counts.iter().sum();
    let equal_pairs: u128 = counts.iter().map(|&n| u128::from(n * n.saturating_sub(1))).sum();
    let skew_percent = equal_pairs * 25_600 / u128::from(sampled * (sampled - 1));
    if skew_percent > 3200 || has_repeats(plane) {
        Texture::Repeating
    } else if skew_percent > 108 {
        Texture::Skewed
    } else {
        Texture::Noise
    }
}

/// Whether more than a few of the four-byte words occur again within the window.
///
/// Words are sampled by their content, so a word's repeat is sampled with it, however far away.
fn has_repeats(plane: &[u8]) -> bool {
    const BLOCK: usize = 32;
    let mut latest = [(0_u32, 0_usize); 1024];
    let (mut sampled, mut repeats) = (0_usize, 0);
    let blocks =
        (0..plane.len() / BLOCK).map_while(|i| plane[i * BLOCK..].first_chunk::<{ BLOCK + 3 }>());
    for (number, block) in blocks.enumerate() {
        let chosen: [u8; BLOCK] = core::array::from_fn(|i| {
            let mixed = block[i].wrapping_add(block[i + 1] ^ 0x5a)
                ^ block[i + 2].wrapping_add(block[i + 3]);
            u8::from(mixed & 0x7f == 0x35)
        });
        for (part, flags) in chosen.as_chunks::<8>().0.iter().enumerate() {
            let mut flags = u64::from_le_bytes(*flags);
            while flags != 0 {
                let i = 8 * part + flags.trailing_zeros() as usize / 8;
                flags &= flags - 1;
                let (word, at) = (
                    u32::from_le_bytes(core::array::from_fn(|byte| block[i + byte])),
                    number * BLOCK + i,
                );
                let slot = &mut latest[(word.wrapping_mul(0x9e37_79b1) >> 22) as usize];
                repeats += usize::from(slot.0 == word && at - slot.1 <= WINDOW);
                sampled += 1;
                *slot = (word, at);
            }
        }
    }
    // Few samples mean few different words.
    50 * repeats > sampled || sampled < plane.len() / 256
}

#[cfg(test)]
mod tests {
    use super::*;

    fn noise(len: usize) -> Vec<u8> {
        (0..len as u32)
            .map(|i| crate::structure::checksum::lookup3(&i.to_le_bytes()) as u8)
            .collect()
    }

    #[test]
    fn planes_are_told_apart() {
        assert_eq!(survey(&noise(100_000)), Texture::Noise);
        assert_eq!(
            survey(&noise(100_000).iter().map(|byte| byte % 100).collect::<Vec<_>>()),
            Texture::Skewed
        );
        assert_eq!(survey(&noise(30_001).repeat(2)), Texture::Repeating);
        assert_eq!(survey(&noise(33_000).repeat(2)), Texture::Noise);
        assert_eq!(survey(&noise(3).repeat(9000)), Texture::Repeating);
        assert_eq!(survey(&[7; 5000]), Texture::Repeating);
    }

    #[test]
    fn every_texture_comes_back() {
        let plain: Vec<u8> =
            noise(140_000).chunks(2).flat_map(|two| [two[0], two[1] % 100, 7]).collect();
        for shuffle in [true, false] {
            let compression = Compression { level: 4, shuffle };
            let stored = Compressor::default().compress(compression, 3, &plain).unwrap();
            assert!(stored.len() < if shuffle { 130_000 } else { 175_000 }, "{}", stored.len());
            let mut back = vec![0; plain.len()];
            compression.expand(&stored, 3, &mut back).unwrap();
            assert!(back == plain);
        }
    }
}

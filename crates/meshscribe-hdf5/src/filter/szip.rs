//! Szip: the adaptive Rice coding of CCSDS 121.0-B, applied to one scanline at a time.

use alloc::vec::Vec;

use super::bits::{Bits, store};
use super::shuffle;

const BIG_ENDIAN: u32 = 16;
const PREDICTED: u32 = 32;

/// A run of zero blocks never crosses a multiple of this many blocks.
const SEGMENT: usize = 64;

pub(super) fn decode(parameters: &[u32], input: &[u8], out: &mut [u8]) -> Option<usize> {
    let &[options, block_len, pixel_bits, line_len] = parameters.first_chunk()?;
    let (len, input) = input.split_first_chunk()?;
    let out = out.get_mut(..u32::from_le_bytes(*len) as usize)?;
    // Wide pixels are shuffled, and then coded as bytes.
    let shuffled = matches!(pixel_bits, 32 | 64);
    let width = if shuffled { 8 } else { pixel_bits };
    let sound = (1..32).contains(&width) && (2..=64).contains(&block_len) && block_len % 2 == 0;
    if !sound || !(1..=1 << 16).contains(&line_len) {
        return None;
    }
    let sample_size = width.div_ceil(8).next_power_of_two() as usize;
    let mut coder = Coder {
        bits: Bits::new(input),
        width,
        block_len: block_len as usize,
        blocks_per_line: line_len.div_ceil(block_len) as usize,
        predicted: options & PREDICTED != 0,
        line: Vec::new(),
    };
    for line in out.chunks_mut(line_len as usize * sample_size) {
        coder.read_line(line.len() / sample_size)?;
        for (sample, value) in line.chunks_exact_mut(sample_size).zip(&coder.line) {
            store((*value).into(), options & BIG_ENDIAN != 0, sample);
        }
    }
    if shuffled {
        let planes = out.to_vec();
        shuffle::decode(&[pixel_bits / 8], &planes, out)?;
    }
    Some(out.len())
}

struct Coder<'a> {
    bits: Bits<'a>,
    width: u32,
    block_len: usize,
    blocks_per_line: usize,
    /// Whether a line is its first sample followed by differences.
    predicted: bool,
    line: Vec<u64>,
}

impl Coder<'_> {
    /// Decodes at least `len` samples.
    fn read_line(&mut self, len: usize) -> Option<()> {
        self.line.clear();
        while self.line.len() < len {
            self.read_block()?;
        }
        let max = (1 << self.width) - 1;
        if self.line.iter().any(|&value| value > max) {
            return None;
        }
        for index in (1..len).filter(|_| self.predicted) {
            let (previous, code) = (self.line[index - 1], self.line[index]);
            // Codes alternate between up and down until one way runs out of range.
            let both_ways = 2 * previous.min(max - previous);
            self.line[index] = match code {
                _ if code > both_ways && previous <= max / 2 => code,
                _ if code > both_ways => max - code,
                _ if code % 2 == 0 => previous + code / 2,
                _ => previous - code.div_ceil(2),
            };
        }
        Some(())
    }

    fn read_block(&mut self) -> Option<()> {
        let (start, end) = (self.line.len(), self.line.len() + self.block_len);
        let id_bits = self.width.next_power_of_two().ilog2().max(3);
        let id = self.bits.take(id_bits)? as u32;
        let paired = id == 0 && self.bits.take(1)? == 1;
        if self.predicted && start == 0 {
            self.line.push(self.bits.take(self.width)?);
        }
        let first = self.line.len();
        match id {
            0 if paired => {
                while self.line.len() < end {
                    // Pairs are numbered along the diagonals on which their sum is constant.
                    let code = self.bits.unary()?;
                    let sum = ((8 * code + 1).isqrt() - 1) / 2;
                    let second = code - sum * (sum + 1) / 2;
                    if self.line.len().is_multiple_of(2) {
                        self.line.push(sum - second);
                    }
                    self.line.push(second);
                }
            }
            0 => {
                let done = start / self.block_len;
                let most = (self.blocks_per_line - done).min(SEGMENT - done % SEGMENT);
                let blocks = match self.bits.unary()? {
                    4 => most,
                    code @ ..4 => code as usize + 1,
                    code => usize::try_from(code).ok().filter(|&blocks| blocks <= most)?,
                };
                self.line.resize(start + blocks * self.block_len, 0);
            }
            _ if id == (1 << id_bits) - 1 => {
                for _ in first..end {
                    self.line.push(self.bits.take(self.width)?);
                }
            }
            _ => {
                for _ in first..end {
                    self.line.push(self.bits.unary()?.checked_mul(1 << (id - 1))?);
                }
                for value in &mut self.line[first..] {
                    *value |= self.bits.take(id - 1)?;
                }
            }
        }
        Some(())
    }
}

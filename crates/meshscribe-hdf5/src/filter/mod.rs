//! The filters that chunks pass through.

mod bits;
pub(crate) mod fletcher32;
mod inflate;
mod lzf;
mod nbit;
mod scale_offset;
pub(crate) mod shuffle;
mod szip;

use alloc::vec::Vec;
use core::fmt;

use meshscribe_io::{Array, Error, Result, ScalarType};

use crate::fault;
use crate::structure::pipeline::Filter;

pub(crate) const DEFLATE: u16 = 1;
pub(crate) const SHUFFLE: u16 = 2;
pub(crate) const FLETCHER32: u16 = 3;
const SZIP: u16 = 4;
const NBIT: u16 = 5;
const SCALE_OFFSET: u16 = 6;
const LZF: u16 = 32000;

impl Filter {
    /// The number under which the filter is registered with The HDF Group.
    pub fn id(&self) -> u16 {
        self.id
    }

    /// The filter's usual name, or else the one that the file gives it, which may be empty.
    pub fn name(&self) -> &str {
        match self.id {
            DEFLATE => "deflate",
            SHUFFLE => "shuffle",
            FLETCHER32 => "fletcher32",
            SZIP => "szip",
            NBIT => "nbit",
            SCALE_OFFSET => "scaleoffset",
            307 => "bzip2",
            LZF => "lzf",
            32001 => "blosc",
            32004 => "lz4",
            32008 => "bitshuffle",
            32013 => "zfp",
            32015 => "zstd",
            _ => &self.stored_name,
        }
    }

    /// The filter's settings, such as the level of deflate.
    pub fn parameters(&self) -> &[u32] {
        &self.parameters
    }

    fn is_known(&self) -> bool {
        matches!(self.id, DEFLATE..=SCALE_OFFSET | LZF)
    }

    fn unknown(&self) -> Error {
        Error::unsupported(format_args!(
            "uses the filter {self}, which meshscribe does not read; \
             `h5repack -f NONE`, with that filter's plugin, rewrites the file without it"
        ))
    }
}

impl fmt::Display for Filter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            name if self.is_known() => f.write_str(name),
            "" => write!(f, "{}", self.id),
            name => write!(f, "{name} ({})", self.id),
        }
    }
}

/// Undoes filters. It keeps its buffers from one chunk to the next.
#[derive(Default)]
pub(crate) struct Decoder {
    current: Vec<u8>,
    spare: Vec<u8>,
    inflater: inflate::Inflater,
}

impl Decoder {
    /// The `len` bytes that `stored` was made from, by those of `filters` that have no bit in `skipped`.
    pub(crate) fn decode<'a>(
        &'a mut self,
        filters: &[Filter],
        skipped: u32,
        stored: &'a [u8],
        len: usize,
    ) -> Result<&'a [u8]> {
        // A filter may leave the bytes somewhat longer than it found them; no stage may be longer than that.
        let room = len.saturating_add(len / 4 + 1024);
        let (mut in_buffer, mut used) = (false, stored.len());
        for (_, filter) in
            filters.iter().enumerate().rev().filter(|(place, _)| skipped >> place & 1 == 0)
        {
            let input = &(if in_buffer { &self.current[..] } else { stored })[..used];
            if filter.id == FLETCHER32 {
                used = fletcher32::verify(input)?;
                continue;
            }
            if !filter.is_known() {
                return Err(filter.unknown());
            }
            if self.spare.len() < room {
                self.spare = Array::zeros(ScalarType::U8, room)?.into_vec()?;
            }
            let (out, parameters) = (&mut self.spare[..room], filter.parameters());
            let written = match filter.id {
                DEFLATE => self.inflater.decode(input, out),
                SHUFFLE => shuffle::decode(parameters, input, out),
                SZIP => szip::decode(parameters, input, out),
                NBIT => nbit::decode(parameters, input, out),
                SCALE_OFFSET => scale_offset::decode(parameters, input, out),
                _ => lzf::decode(input, out),
            };
            used = written.ok_or_else(|| {
                fault::damaged(format_args!(
                    "its {filter} data are invalid, or expand past the {len} bytes declared"
                ))
            })?;
            core::mem::swap(&mut self.current, &mut self.spare);
            in_buffer = true;
        }
        if used != len {
            return Err(fault::damaged(format_args!(
                "it decodes to {used} bytes where {len} are declared"
            )));
        }
        Ok(&(if in_buffer { &self.current[..] } else { stored })[..len])
    }
}

//! What the writer records for itself, in bytes to which no structure of the format points.

use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Checksum, Error, Parser, Result};

use crate::canvas::Extent;
use crate::structure::address_space::AddressSpace;
use crate::structure::checksum::lookup3;
use crate::structure::object_header;
use crate::structure::put::{NOWHERE, Put};

const SIGNATURE: &[u8; 2] = b"ms";
pub(crate) const RECORD_BYTES: u64 = 40;

/// Follows each object header.
pub(crate) struct Note {
    /// The bytes allocated for header, note and room to grow.
    pub(crate) capacity: u32,
    /// A summary of what is outside the header: links, attributes and chunks.
    pub(crate) digest: u32,
    /// The address of a dataset's newest [`Record`].
    pub(crate) last_record: Option<u64>,
    /// The space of the object's indexes.
    pub(crate) slabs: Vec<Extent>,
}

impl Note {
    pub(crate) fn size(slabs: usize) -> usize {
        28 + 16 * slabs
    }

    /// Leaves room for what [`seal`](Self::seal) fills in.
    pub(crate) fn encode(&self, out: &mut Vec<u8>) {
        out.u32(0)
            .bytes(SIGNATURE)
            .u16(self.slabs.len() as u16)
            .u32(self.capacity)
            .u32(self.digest);
        out.u64(self.last_record.unwrap_or(NOWHERE));
        self.slabs.iter().for_each(|slab| _ = out.u64(slab.address).u64(slab.size));
        out.u32(0);
    }

    /// Fills in the checksums of a header of `header_len` bytes and of the note that follows it.
    pub(crate) fn seal(header_and_note: &mut [u8], header_len: usize) {
        let (header, note) = header_and_note.split_at_mut(header_len);
        let checksum = lookup3(&header[..header_len - 4]).to_le_bytes();
        header[header_len - 4..].copy_from_slice(&checksum);
        note[..4].copy_from_slice(&checksum);
        sign(note);
    }

    /// The note of the header at `address`, and whether that is still as we wrote it.
    pub(crate) fn read(space: &AddressSpace, address: u64) -> Result<Option<(Self, bool)>> {
        // What does not fit in the file is no note, and fails to decode.
        let read = |at: u64, len: usize| {
            space.bytes(at.min(space.end()), space.end().saturating_sub(at).min(len as u64), "note")
        };
        let Some(size) = object_header::total_size(&read(address, object_header::PREFIX_BYTES)?)
        else {
            return Ok(None);
        };
        let start = read(address + size - 4, 12)?;
        let Some(&[low, high]) = start.get(8..).and_then(|rest| rest.strip_prefix(SIGNATURE))
        else {
            return Ok(None);
        };
        let bytes = read(address + size, Self::size(u16::from_le_bytes([low, high]).into()))?;
        Ok(Self::decode(&bytes).map(|note| (note, start[..4] == start[4..8])))
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        let mut fields = verified(bytes)?;
        fields.skip(8).ok()?;
        let (capacity, digest, last_record) =
            (fields.u32().ok()?, fields.u32().ok()?, fields.u64().ok()?);
        let slabs = core::iter::from_fn(|| {
            Some(Extent { address: fields.u64().ok()?, size: fields.u64().ok()? })
        });
        Some(Self { capacity, digest, last_record: optional(last_record), slabs: slabs.collect() })
    }

    /// A dataset's checksums by ascending rows, each with its address.
    pub(crate) fn records(&self, space: &AddressSpace) -> Result<Vec<(u64, Record)>> {
        let mut records: Vec<(u64, Record)> = Vec::new();
        let mut next = self.last_record;
        while let Some(address) = next {
            let later = records.last().map_or(u64::MAX, |(_, record)| record.rows.start);
            let (record, previous) =
                Record::decode(&space.bytes(address, RECORD_BYTES, "checksum")?)
                    .filter(|(record, _)| !record.rows.is_empty() && record.rows.end <= later)
                    .ok_or_else(|| Error::corrupt("its stored checksums are damaged"))?;
            space.limits().check_objects(records.len() as u64 + 1, "checksums")?;
            records.push((address, record));
            next = previous;
        }
        records.reverse();
        Ok(records)
    }
}

/// The first node that we allocated for the chunked dataset whose header is at `address`, which is
/// the first leaf of its index. `None` where another library wrote the header.
pub(crate) fn first_index_node(space: &AddressSpace, address: u64) -> Option<u64> {
    let (note, is_ours) = Note::read(space, address).ok()??;
    note.slabs.first().filter(|_| is_ours).map(|slab| slab.address)
}

/// The CRC-32 of the rows that one commit gave a dataset.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Record {
    pub(crate) rows: Range<u64>,
    pub(crate) step: Option<u64>,
    pub(crate) crc: u32,
}

impl Record {
    /// `previous` is the address of the record for the rows before.
    pub(crate) fn encode(&self, previous: Option<u64>, out: &mut Vec<u8>) {
        let start = out.len();
        out.u64(previous.unwrap_or(NOWHERE)).u64(self.rows.start).u64(self.rows.end);
        out.u64(self.step.unwrap_or(NOWHERE)).u32(self.crc).u32(0);
        sign(&mut out[start..]);
    }

    pub(crate) fn decode(bytes: &[u8]) -> Option<(Self, Option<u64>)> {
        let mut fields = verified(bytes)?;
        let mut word = || fields.u64().ok();
        let (previous, rows, step) = (word()?, word()?..word()?, word()?);
        Some((Self { rows, step: optional(step), crc: fields.u32().ok()? }, optional(previous)))
    }
}

fn optional(word: u64) -> Option<u64> {
    (word != NOWHERE).then_some(word)
}

/// Puts the CRC of all bytes but the last four into those.
fn sign(bytes: &mut [u8]) {
    let (covered, crc) = bytes.split_at_mut(bytes.len() - 4);
    crc.copy_from_slice(&Checksum::of(covered).crc.to_le_bytes());
}

/// The bytes before a final CRC, if it is theirs.
fn verified(bytes: &[u8]) -> Option<Parser<'_>> {
    let (covered, crc) = bytes.split_last_chunk()?;
    (Checksum::of(covered).crc == u32::from_le_bytes(*crc)).then(|| Parser::little(covered))
}

/// What a checksum covers in place of a variable-length string's pointer, which depends on the
/// layout: the string's length and CRC.
pub(crate) fn string_summary(text: &[u8]) -> [u8; 16] {
    (text.len() as u128 | u128::from(Checksum::of(text).crc) << 64).to_le_bytes()
}

//! Reading from an array that is stored in one piece.

use alloc::collections::BTreeSet;
use alloc::vec;

use meshscribe_io::{Result, Source};

use super::file::File;
use crate::fault;
use crate::slab::Transfer;
use crate::structure::address_space::AddressSpace;
use crate::structure::external_files::Segment;

/// A system call costs about as much as copying this many bytes.
pub(super) const CALL_COST: u64 = 4 << 10;

/// How much is read at once to serve many short runs.
pub(super) const WINDOW: u64 = 256 << 10;

/// Carries out `transfer` from the array at `address`.
pub(super) fn read(
    space: &AddressSpace,
    address: u64,
    transfer: &Transfer,
    out: &mut [u8],
) -> Result<()> {
    let (range, run) = (transfer.source_range(), transfer.run);
    let (first, len) = (address.saturating_add(range.start), range.end - range.start);
    space.require_inside(first, len, "data")?;
    if space.source.as_bytes().is_some() {
        transfer.copy(&space.bytes(first, len, "data")?, range.start, out);
        return Ok(());
    }
    if transfer.gap().saturating_add(run as u64) > 2 * CALL_COST {
        return transfer
            .for_each_run(|from, to| space.read_into(address + from, &mut out[to..][..run]));
    }
    let (mut window, mut held) = (vec![0; len.min(WINDOW) as usize], 0..0);
    transfer.for_each_run(|from, to| {
        if from + run as u64 > held.end {
            held = from..range.end.min(from + WINDOW);
            space.read_into(address + from, &mut window[..(held.end - from) as usize])?;
        }
        out[to..][..run].copy_from_slice(&window[(from - held.start) as usize..][..run]);
        Ok(())
    })
}

/// Carries out `transfer` from an array that is spread over `segments` of other files.
pub(super) fn read_external(
    file: &File,
    segments: &[Segment],
    transfer: &Transfer,
    out: &mut [u8],
) -> Result<()> {
    // Runs ascend, so the segments are met in order.
    let (mut rest, mut segment_start) = (segments, 0u64);
    let mut open: Option<Source> = None;
    transfer.for_each_run(|mut from, to| {
        let mut out = &mut out[to..][..transfer.run];
        while !out.is_empty() {
            let segment = rest
                .first()
                .ok_or_else(|| fault::damaged("its external files are smaller than it is"))?;
            let within = from - segment_start;
            if within >= segment.len {
                (rest, segment_start, open) = (&rest[1..], segment_start + segment.len, None);
                continue;
            }
            let source = match &open {
                Some(source) => source,
                None => open.insert(file.related_source(&segment.file)?),
            };
            let len = (segment.len - within).min(out.len() as u64);
            let (part, after) = out.split_at_mut(len as usize);
            source.read_at(segment.offset.saturating_add(within), part)?;
            (out, from) = (after, from + len);
        }
        Ok(())
    })
}

/// The total length of the files that `segments` name.
pub(super) fn external_bytes(file: &File, segments: &[Segment]) -> Result<u64> {
    let names: BTreeSet<_> = segments.iter().map(|segment| &segment.file).collect();
    names.into_iter().map(|name| Ok(file.related_source(name)?.len())).sum()
}

/// Checks that `segments` hold `len` bytes.
pub(super) fn check_external(file: &File, segments: &[Segment], mut len: u64) -> Result<()> {
    for segment in segments {
        let used = len.min(segment.len);
        if used > 0 {
            file.related_source(&segment.file)?.check_range(segment.offset, used)?;
        }
        len -= used;
    }
    if len == 0 { Ok(()) } else { Err(fault::damaged("its external files are smaller than it is")) }
}

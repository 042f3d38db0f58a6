//! What a commit does about the elements that were, or were not, written: checksums for the
//! first, and the fill value for the others.
//!
//! Ranks tell rank 0 which runs they wrote, and their CRCs. Rank 0 fills the gaps, and reads back
//! only what no run accounts for.

use alloc::{vec, vec::Vec};
use core::mem;
use core::ops::Range;

use meshscribe_io::{Checksum, Error, Parser, Part, Result, Sink, Values};

use super::dataset::{Dataset, Layout};
use super::elements::for_each_piece;
use super::note::{RECORD_BYTES, Record, string_summary};
use super::region::{Region, for_each_box};
use super::{DatasetId, ObjectId, Writer};
use crate::canvas::{Extent, Patches};
use crate::structure::put::Put;

/// The most that is filled or read back at a time.
const BUFFER_BYTES: u64 = 2 << 20;

/// Elements that one rank wrote, counted in row-major order from the dataset's first.
pub(crate) struct Piece {
    pub(crate) dataset: DatasetId,
    elements: Range<u64>,
    pub(crate) crc: Option<u32>,
}

impl Piece {
    /// Drops the elements from `end` on, and returns whether any are left.
    pub(crate) fn cut_at(&mut self, end: u64) -> bool {
        if self.elements.end > end {
            (self.elements.end, self.crc) = (end, None);
        }
        !self.elements.is_empty()
    }

    fn encode(&self, out: &mut Vec<u8>) {
        out.u32(self.dataset.0.0).u64(self.elements.start).u64(self.elements.end);
        out.u64(self.crc.map_or(u64::MAX, u64::from));
    }

    fn decode(fields: &mut Parser) -> Option<Self> {
        let dataset = DatasetId(ObjectId(fields.u32().ok()?));
        let mut word = || fields.u64().ok();
        Some(Self { dataset, elements: word()?..word()?, crc: word()?.try_into().ok() })
    }
}

/// A dataset's checksums after a commit: how many of the old ones stay, and those that follow.
struct Revision {
    dataset: DatasetId,
    kept: usize,
    records: Vec<Record>,
}

impl Writer<'_> {
    /// Notes that this rank wrote `values` to `region`, if the commit will need to know.
    pub(super) fn note_written(
        &mut self,
        id: DatasetId,
        region: &Region,
        values: &dyn Values,
    ) -> Result<()> {
        let (dataset, checksums) = (self.tree.dataset(id)?, self.file.options().checksums);
        if !checksums && dataset.fill_from().is_none() && dataset.records.is_empty() {
            return Ok(());
        }
        let per_element = dataset.values_per_element();
        let mut note = |from: u64, first: u64, len: u64| {
            let mut checksum = Checksum::default();
            if checksums {
                let part = Part::new(
                    values,
                    (from * per_element) as usize..((from + len) * per_element) as usize,
                );
                for_each_piece(dataset, &part, |bytes| checksum.update(bytes))?;
            }
            self.pieces.push(Piece {
                dataset: id,
                elements: first..first + len,
                crc: checksums.then_some(checksum.crc),
            });
            Ok(())
        };
        match region.as_rows(&dataset.shape) {
            Some(elements) => note(0, elements.start, elements.end - elements.start),
            None => region.for_each_run(region, &Region::whole(&dataset.shape), note),
        }
    }

    /// Fills what is unwritten, and records checksums. Free of communication if neither is needed.
    pub(super) fn complete_datasets(&mut self, step: Option<u64>) -> Result<()> {
        let mut changed: Vec<_> = self.tree.dirty.iter().map(|&id| DatasetId(id)).collect();
        changed.retain(|&id| self.tree.dataset(id).is_ok());
        for &id in &changed {
            self.clear_cut_rows(id)?;
        }
        let mut pieces = mem::take(&mut self.pieces);
        let fills = changed
            .iter()
            .any(|&id| self.tree.dataset(id).is_ok_and(|dataset| dataset.fill_from().is_some()));
        let sums = self.file.options().checksums || self.has_records;
        if !fills && !sums {
            return Ok(());
        }
        let team = self.team();
        if team.size() > 1 {
            self.file.flush(Ok(()))?;
            let mut bytes = Vec::new();
            pieces.drain(..).for_each(|piece| piece.encode(&mut bytes));
            let all = team.gather_bytes(&bytes)?.concat();
            let mut fields = Parser::little(&all);
            pieces.extend(core::iter::from_fn(|| Piece::decode(&mut fields)));
        }
        let revisions = team.share_from_root(|| {
            changed.extend(pieces.iter().map(|piece| piece.dataset));
            changed.sort_unstable();
            changed.dedup();
            pieces.sort_unstable_by_key(|piece| (piece.dataset, piece.elements.start));
            let mut out = Vec::new();
            for id in changed {
                let before = |id| pieces.partition_point(|piece| piece.dataset.0.0 < id);
                let completed =
                    self.complete(id, &pieces[before(id.0.0)..before(id.0.0 + 1)], step);
                self.locate(id.0, completed)?
                    .into_iter()
                    .for_each(|revision| revision.encode(&mut out));
            }
            Ok(out)
        })?;
        let mut fields = Parser::little(&revisions);
        core::iter::from_fn(|| Revision::decode(&mut fields))
            .try_for_each(|revision| self.apply(revision))
    }

    fn complete(
        &mut self,
        id: DatasetId,
        pieces: &[Piece],
        step: Option<u64>,
    ) -> Result<Option<Revision>> {
        let (dataset, checksums) = (self.tree.dataset(id)?, self.file.options().checksums);
        let sink = self.file.sink();
        if let Some(first) = dataset.fill_from() {
            fill_gaps(dataset, first, pieces, sink)?;
        }
        // A compact dataset is under its header's checksum.
        let (rows, row_len) = (dataset.rows(), dataset.row_len());
        if !dataset.stored || row_len == 0 || matches!(dataset.layout, Layout::Compact(_)) {
            return Ok(None);
        }
        let first_changed =
            pieces.first().map_or(rows, |piece| piece.elements.start / row_len).min(rows);
        let kept = dataset.records.partition_point(|(_, record)| record.rows.end <= first_changed);
        let new = Record { rows: dataset.committed_rows..rows, step, crc: 0 };
        let old = dataset.records[kept..].iter().map(|(_, record)| (record, false));
        let mut records = Vec::new();
        for (record, is_new) in old.chain(checksums.then_some((&new, true))) {
            let mut revised =
                Record { rows: record.rows.start..record.rows.end.min(rows), ..*record };
            let elements = revised.rows.start * row_len..revised.rows.end * row_len;
            let hit = |piece: &Piece| {
                piece.elements.start < elements.end && elements.start < piece.elements.end
            };
            if elements.is_empty() {
                continue;
            } else if is_new || revised != *record || pieces.iter().any(hit) {
                let waiting = [&mut self.appended, &mut self.patches];
                revised.crc = checksum(dataset, elements, pieces, waiting, sink)?;
            }
            records.push(revised);
        }
        Ok((kept < dataset.records.len() || !records.is_empty()).then_some(Revision {
            dataset: id,
            kept,
            records,
        }))
    }

    fn apply(&mut self, revision: Revision) -> Result<()> {
        let records = &mut self.tree.change_dataset(revision.dataset)?.records;
        for (address, _) in records.drain(revision.kept..) {
            self.space.release(Extent::allocated(address, RECORD_BYTES));
        }
        for record in revision.records {
            let address = self.space.allocate(RECORD_BYTES).address;
            self.patches.put(address, |out| record.encode(records.last().map(|last| last.0), out));
            records.push((address, record));
        }
        Ok(())
    }
}

impl Revision {
    fn encode(&self, out: &mut Vec<u8>) {
        out.u32(self.dataset.0.0).u64(self.kept as u64).u64(self.records.len() as u64);
        self.records.iter().for_each(|record| record.encode(None, out));
    }

    fn decode(fields: &mut Parser) -> Option<Self> {
        let (dataset, kept, count) = (fields.u32().ok()?, fields.u64().ok()?, fields.u64().ok()?);
        let records = (0..count).map(|_| Some(Record::decode(fields.take(RECORD_BYTES).ok()?)?.0));
        Some(Self {
            dataset: DatasetId(ObjectId(dataset)),
            kept: kept as usize,
            records: records.collect::<Option<_>>()?,
        })
    }
}

/// Writes the fill value from row `first` on, wherever no piece is.
fn fill_gaps(dataset: &Dataset, first: u64, pieces: &[Piece], sink: &mut Sink) -> Result<()> {
    let (row_len, most) = (dataset.row_len(), (BUFFER_BYTES / dataset.element_size()).max(1));
    // Another library that extends the dataset expects the rest of a new chunk to be filled.
    let padded = dataset.padded(dataset.rows());
    let rows =
        if padded > dataset.padded(dataset.committed_rows) { padded } else { dataset.rows() };
    let end = rows * row_len;
    let mut next = first * row_len;
    let mut blank = Vec::new();
    for written in pieces.iter().map(|piece| &piece.elements).chain([&(end..end)]) {
        for_each_box(&dataset.shape, next..written.start, most, |region| {
            let bytes = dataset.byte_range(0, region.len()).end;
            if blank.len() < bytes {
                blank.resize(bytes, 0);
                dataset.blank(&mut blank);
            }
            dataset.for_each_run(region, |run, at| {
                sink.write_at(at, &blank[dataset.byte_range(0, run.end - run.start)])
            })
        })?;
        next = next.max(written.end);
    }
    Ok(())
}

/// The CRC-32 of `elements`, from the pieces that lie within them and overlap no other. The rest is
/// read back, once the rows and strings that are `waiting` have been written.
fn checksum(
    dataset: &Dataset,
    elements: Range<u64>,
    pieces: &[Piece],
    waiting: [&mut Patches; 2],
    sink: &mut Sink,
) -> Result<u32> {
    let mut waiting = waiting.into_iter().filter(|_| dataset.held_back || dataset.holds_strings());
    let size = dataset.element_size();
    let mut read_back = |checksum: &mut Checksum, end: u64| {
        let first = elements.start + checksum.len / size;
        for_each_box(&dataset.shape, first..end, (BUFFER_BYTES / size).max(1), |region| {
            waiting.try_for_each(|patches| patches.write(sink))?;
            let mut bytes = dataset.read_back(region, sink)?;
            if dataset.holds_strings() {
                bytes
                    .as_chunks_mut()
                    .0
                    .iter_mut()
                    .try_for_each(|pointer| summarise(pointer, sink))?;
            }
            checksum.update(&bytes);
            Ok(())
        })
    };
    let (mut checksum, mut reached) = (Checksum::default(), elements.start);
    for (i, Piece { elements: run, crc, .. }) in pieces.iter().enumerate() {
        let limit =
            pieces.get(i + 1).map_or(u64::MAX, |next| next.elements.start).min(elements.end);
        if let Some(crc) = crc.filter(|_| run.start >= reached && run.end <= limit) {
            read_back(&mut checksum, run.start)?;
            checksum.append(Checksum { crc, len: (run.end - run.start) * size });
        }
        reached = reached.max(run.end);
    }
    read_back(&mut checksum, elements.end)?;
    Ok(checksum.crc)
}

/// Replaces a pointer into the global heap with the summary of its string.
fn summarise(pointer: &mut [u8; 16], sink: &mut Sink) -> Result<()> {
    let mut fields = Parser::little(pointer);
    let (len, collection, index) = (fields.u32()?, fields.u64()?, fields.u32()?);
    let mut text = Vec::new();
    let mut head = [0; 16];
    let mut at = collection;
    // Our collections number their objects in order. The first head is the collection's own.
    for object in (0..=index).take_while(|_| len > 0) {
        sink.read_at(at, &mut head)?;
        let size = if object == 0 { 0 } else { Parser::little(&head[8..]).u64()? };
        if object == index && size == u64::from(len) && size <= sink.size()? {
            text = vec![0; len as usize];
            sink.read_at(at + 16, &mut text)?;
        }
        at = at.saturating_add(size.saturating_add(23) & !7);
    }
    if text.len() as u64 != u64::from(len) {
        return Err(Error::corrupt("a string is missing from the global heap"));
    }
    *pointer = string_summary(&text);
    Ok(())
}

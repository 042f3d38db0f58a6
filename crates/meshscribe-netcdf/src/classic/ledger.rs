//! Finishes new space before it is published: fill values in the holes, and checksums.

use alloc::collections::BTreeSet;
use alloc::vec::Vec;
use core::mem::take;
use core::ops::Range;

use meshscribe_comm::{ArrayChecksum, SharedFile};
use meshscribe_io::{Array, Checksum, Encoding, Result, ScalarType, Sink};

use super::checksums::{self, MARKER, Table};
use super::coverage::{Coverage, Flaw};
use super::header;
use super::layout::Layout;
use crate::{Schema, VarId};

const PIECE: u64 = 256 << 10;

/// What one rank has written since the file was last settled.
#[derive(Default)]
pub(super) struct Ledger {
    fills: bool,
    tables: Vec<Table>,
    settled_fixed: usize,
    settled_records: u64,
    /// Writes to uncommitted records, which may yet be discarded, and all the others.
    in_new_records: Coverage,
    elsewhere: Coverage,
    /// For each unsettled fixed variable, and then for each variable of each unsettled record.
    sums: Vec<ArrayChecksum>,
}

impl Ledger {
    /// The first `settled_fixed` fixed variables and `settled_records` records are finished.
    pub(super) fn new(
        schema: &Schema,
        layout: &Layout,
        fills: bool,
        settled_fixed: usize,
        settled_records: u64,
    ) -> Self {
        let mut tables = checksums::tables(schema, layout);
        tables.retain(|table| table.is_intact(layout));
        Self { fills, tables, settled_fixed, settled_records, ..Self::default() }
    }

    #[inline]
    pub(super) fn has_checksums(&self) -> bool {
        !self.tables.is_empty()
    }

    /// Without fill values and checksums there is nothing to finish: new space is zeros.
    #[inline]
    pub(super) fn is_needed(&self) -> bool {
        self.fills || self.has_checksums()
    }

    /// Notes a write within one fixed variable or one record of a variable. `crc` is that of its
    /// bytes, if there are checksums, and `committed` the number of committed records.
    pub(super) fn note(
        &mut self,
        layout: &Layout,
        id: VarId,
        range: Range<u64>,
        crc: u32,
        committed: u64,
    ) {
        let slot = &layout.slots[id.0];
        let record =
            if slot.is_record { (range.start - slot.begin) / layout.record_size } else { 0 };
        let whole = layout.range(id, record);
        if self.has_checksums()
            && let Some(index) = self.sum_index(layout, id, record)
        {
            self.extend_sums(layout, index + 1);
            self.sums[index]
                .add(range.start - whole.start, Checksum { crc, len: range.end - range.start });
        }
        let padding = if range.end == whole.end { layout.padding(id) } else { 0 };
        let is_new = slot.is_record && record >= committed;
        let coverage = if is_new { &mut self.in_new_records } else { &mut self.elsewhere };
        coverage.add(range.start..range.end + padding);
    }

    /// Notes a write that failed part of the way. Counted twice, its checksum comes from the file.
    pub(super) fn note_failure(
        &mut self,
        layout: &Layout,
        id: VarId,
        range: Range<u64>,
        committed: u64,
    ) {
        self.note(layout, id, range.clone(), 0, committed);
        self.note(layout, id, range, 0, committed);
    }

    fn sum_index(&self, layout: &Layout, id: VarId, record: u64) -> Option<usize> {
        let Ok(position) = layout.in_records.binary_search(&id) else {
            return layout.fixed.binary_search(&id).ok()?.checked_sub(self.settled_fixed);
        };
        let new_records_before = record.checked_sub(self.settled_records)? as usize;
        Some(self.new_fixed(layout).len() + new_records_before * layout.in_records.len() + position)
    }

    fn new_fixed<'a>(&self, layout: &'a Layout) -> &'a [VarId] {
        &layout.fixed[self.settled_fixed..]
    }

    fn extend_sums(&mut self, layout: &Layout, len: usize) {
        let fixed = self.new_fixed(layout);
        for index in self.sums.len()..len {
            let in_record = || layout.in_records[(index - fixed.len()) % layout.in_records.len()];
            let id = fixed.get(index).copied().unwrap_or_else(in_record);
            self.sums.push(ArrayChecksum::new(layout.slots[id.0].bytes));
        }
    }

    /// Forgets all but the first `records` records.
    pub(super) fn discard(&mut self, layout: &Layout, records: u64) {
        self.settled_records = self.settled_records.min(records);
        self.in_new_records = Coverage::default();
        self.sums.truncate(self.new_fixed(layout).len());
    }

    /// Collective. Finishes the new fixed variables and the records up to `records`.
    pub(super) fn settle(
        &mut self,
        file: &mut SharedFile<'_>,
        schema: &Schema,
        layout: &Layout,
        records: u64,
    ) -> Result<()> {
        if self.is_needed() {
            let stale = self.fill_holes(file, schema, layout, records)?;
            if self.has_checksums() {
                let new_records = (records - self.settled_records) as usize;
                self.extend_sums(
                    layout,
                    self.new_fixed(layout).len() + new_records * layout.in_records.len(),
                );
                let crcs = ArrayChecksum::combine(file.team(), &take(&mut self.sums))?;
                file.team()
                    .on_root(|| self.write_tables(file.sink(), layout, records, &crcs, &stale))?;
            }
        }
        (self.settled_fixed, self.settled_records) = (layout.fixed.len(), records);
        Ok(())
    }

    /// Each table with each of its unsettled records.
    fn new_tables(&self, layout: &Layout, records: u64) -> impl Iterator<Item = (&Table, u64)> {
        self.tables.iter().flat_map(move |table| {
            let is_new = || self.sum_index(layout, table.id, 0).is_some();
            let new = if layout.slots[table.id.0].is_record {
                self.settled_records..records
            } else {
                0..is_new().into()
            };
            new.map(move |record| (table, record))
        })
    }

    /// Gives rank 0 the variables and records whose combined checksum cannot be trusted.
    fn fill_holes(
        &mut self,
        file: &mut SharedFile<'_>,
        schema: &Schema,
        layout: &Layout,
        records: u64,
    ) -> Result<BTreeSet<(VarId, u64)>> {
        let (team, fixed) = (file.team(), self.new_fixed(layout));
        let fixed = fixed.first().zip(fixed.last());
        let fixed = fixed.map(|(&first, &last)| {
            layout.range(first, 0).start..layout.range(last, 0).end + layout.padding(last)
        });
        let planned: Vec<_> = fixed
            .into_iter()
            .chain(Some(layout.end(self.settled_records)..layout.end(records)))
            .collect();
        let mut written = take(&mut self.elsewhere);
        written.append(take(&mut self.in_new_records));
        if team.is_root() {
            self.new_tables(layout, records)
                .for_each(|(table, record)| written.add(layout.range(table.id, record)));
        }
        let mut stale = BTreeSet::new();
        let Some(written) = written.gather_unless_exact(team, &planned)? else { return Ok(stale) };
        file.flush(Ok(()))?;
        let mend = |flaw| {
            let (mut range, is_hole) = match flaw {
                Flaw::Unwritten(_) if !self.fills => return Ok(()),
                Flaw::Unwritten(range) => (range, true),
                Flaw::Overwritten(range) => (range, false),
            };
            while let Some((id, record)) = layout.locate(range.start).filter(|_| !range.is_empty())
            {
                let end = range.end.min(layout.range(id, record).end + layout.padding(id));
                if is_hole {
                    fill(file.sink(), schema.variable(id).fill_value(), range.start..end)?;
                }
                stale.extend(self.has_checksums().then_some((id, record)));
                // A file of another program may have a gap after a variable.
                range.start = if end > range.start { end } else { range.start + 1 };
            }
            Ok(())
        };
        let mended = if team.is_root() { written.flaws(&planned, mend) } else { Ok(()) };
        file.flush(mended).map(|()| stale)
    }

    fn write_tables(
        &self,
        sink: &mut Sink,
        layout: &Layout,
        records: u64,
        crcs: &[u32],
        stale: &BTreeSet<(VarId, u64)>,
    ) -> Result<()> {
        let encoding = Encoding::big(ScalarType::U32);
        for (table, record) in self.new_tables(layout, records) {
            let mut entries = alloc::vec![MARKER];
            for &id in table.covered(layout) {
                let combined =
                    self.sum_index(layout, id, record).filter(|_| !stale.contains(&(id, record)));
                entries.push(combined.map_or_else(
                    || crc_in_file(sink, layout.range(id, record)),
                    |index| Ok(crcs[index]),
                )?);
            }
            sink.write_values(
                layout.range(table.id, record).start,
                &Array::from(entries),
                encoding,
            )?;
        }
        for &(id, record) in stale {
            let old_tables = self
                .tables
                .iter()
                .filter(|table| self.sum_index(layout, table.id, record).is_none());
            for (table, position) in old_tables
                .filter_map(|table| Some((table, table.covered(layout).binary_search(&id).ok()?)))
            {
                let crc = crc_in_file(sink, layout.range(id, record))?;
                sink.write_at(
                    layout.range(table.id, record).start + 4 * (position as u64 + 1),
                    &crc.to_be_bytes(),
                )?;
            }
        }
        Ok(())
    }
}

fn pieces(range: Range<u64>) -> impl Iterator<Item = (u64, usize)> {
    range
        .clone()
        .step_by(PIECE as usize)
        .map(move |start| (start, (range.end - start).min(PIECE) as usize))
}

/// Repeats a value, or zero, over `range`.
pub(super) fn fill(sink: &mut Sink, value: Option<Array<'_>>, range: Range<u64>) -> Result<()> {
    let value = value.map_or_else(|| [0].into(), |value| header::big_endian(&value));
    let bytes = value
        .repeat((range.end.saturating_sub(range.start).min(PIECE) as usize).div_ceil(value.len()));
    pieces(range).try_for_each(|(start, len)| sink.write_at(start, &bytes[..len]))
}

fn crc_in_file(sink: &mut Sink, range: Range<u64>) -> Result<u32> {
    let mut bytes = alloc::vec![0; (range.end - range.start).min(PIECE) as usize];
    let mut checksum = Checksum::default();
    for (start, len) in pieces(range) {
        sink.read_at(start, &mut bytes[..len])?;
        checksum.update(&bytes[..len]);
    }
    Ok(checksum.crc)
}

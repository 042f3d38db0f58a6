//! Moving data from one layout to the next, when definitions are added.

use meshscribe_io::{Result, Sink, Source};

use super::layout::Layout;
use super::ledger::fill;
use crate::Schema;

pub(super) struct Relocation<'a> {
    pub(super) old: &'a Layout,
    pub(super) new: &'a Layout,
    pub(super) records: u64,
}

impl Relocation<'_> {
    pub(super) fn moves_data(&self) -> bool {
        let (old, new) = (self.old, self.new);
        let records_change =
            (old.record_begin, old.record_size) != (new.record_begin, new.record_size);
        (self.records > 0 && (records_change || old.in_records != new.in_records))
            || old.fixed.iter().any(|id| old.slots[id.0] != new.slots[id.0])
    }

    /// Calls `copy(from, to, len)` for the longest stretches possible, the last first, so that none
    /// overwrites one that has yet to move.
    fn each_stretch(&self, mut copy: impl FnMut(u64, u64, u64) -> Result<()>) -> Result<()> {
        let records = if self.old.in_records.is_empty() { 0 } else { self.records };
        let in_records =
            (0..records).flat_map(|record| self.old.in_records.iter().map(move |&id| (id, record)));
        let (mut from, mut to, mut len) = (0, 0, 0);
        for (id, record) in self.old.fixed.iter().map(|&id| (id, 0)).chain(in_records).rev() {
            let (source, target) = (self.old.range(id, record), self.new.range(id, record).start);
            let bytes = source.end - source.start + self.old.padding(id);
            if (source.start + bytes, target + bytes) != (from, to) {
                copy(from, to, core::mem::take(&mut len))?;
            }
            (from, to, len) = (source.start, target, len + bytes);
        }
        copy(from, to, len)
    }

    /// Moves the data within a file that nobody can see yet, and clears what they leave behind.
    pub(super) fn in_place(&self, sink: &mut Sink) -> Result<()> {
        self.each_stretch(
            |from, to, len| if from == to { Ok(()) } else { sink.copy_within(from, to, len) },
        )?;
        let old_end = self.old.end(self.records);
        let data_begin = self.new.slots.iter().map(|slot| slot.begin).min().unwrap_or(0);
        fill(sink, None, 0..data_begin.min(old_end))?;
        self.new.fixed[self.old.fixed.len()..].iter().try_for_each(|&id| {
            let range = self.new.range(id, 0);
            fill(sink, None, range.start..old_end.min(range.end + self.new.padding(id)))
        })
    }

    /// Copies the data into an empty file.
    pub(super) fn across(&self, source: &Source, sink: &mut Sink) -> Result<()> {
        self.each_stretch(|from, to, len| sink.copy_from(source, from, to, len))
    }

    /// Fills what the existing records have gained: new variables, and a once lone one's padding.
    pub(super) fn widen_records(
        &self,
        sink: &mut Sink,
        schema: &Schema,
        fills: bool,
    ) -> Result<()> {
        let kept = self.old.in_records.len();
        if kept == self.new.in_records.len() {
            return Ok(());
        }
        for record in 0..self.records {
            for (position, &id) in
                self.new.in_records.iter().enumerate().skip(kept.saturating_sub(1))
            {
                let range = self.new.range(id, record);
                let start =
                    if position < kept { range.end + self.old.padding(id) } else { range.start };
                fill(
                    sink,
                    schema.variable(id).fill_value().filter(|_| fills),
                    start..range.end + self.new.padding(id),
                )?;
            }
        }
        Ok(())
    }
}

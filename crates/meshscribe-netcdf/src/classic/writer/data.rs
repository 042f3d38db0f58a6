//! One rank's writes into the space that has been planned. Nothing here communicates.

use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Checksum, ErrorKind, Part, Result, Sink, Source, Values};

use super::Writer;
use crate::classic::ledger::fill;
use crate::classic::runs::Runs;
use crate::selection::Selection;
use crate::writer::Records;
use crate::{Schema, Span, VarId};

/// Bytes that pass through memory at a time.
const PIECE: u64 = 256 << 10;

impl Writer<'_> {
    /// Writes at once if the selection is whole rows, and the values fit it.
    #[inline]
    pub(crate) fn write_rows(
        &mut self,
        schema: &Schema,
        id: VarId,
        spans: &[Span],
        records: Records,
        values: &dyn Values,
    ) -> Option<Result<()>> {
        let stretch = self.layout.whole_rows(id, spans, records.total)?;
        (values.len() as u64 == stretch.len).then(|| {
            self.put(schema, id, stretch.offset..stretch.end(), records, |sink, checksum| {
                sink.write_summed(stretch.offset, values, stretch.encoding, checksum)
            })
        })
    }

    /// Writes one record of several variables at once, if they are adjacent, the values fit them,
    /// and no books are kept for each.
    pub(crate) fn write_joined(
        &mut self,
        schema: &Schema,
        ids: &[VarId],
        record: u64,
        records: Records,
        values: &dyn Values,
    ) -> Option<Result<()>> {
        let (&last, spans) = (ids.last()?, [Span::at(record)]);
        let place = |&id: &VarId| self.layout.whole_rows(id, &spans, records.total);
        let mut joined = place(&ids[0]).filter(|_| !self.ledger.is_needed())?;
        let is_whole = ids[1..].iter().all(|id| place(id).is_some_and(|next| joined.absorb(next)));
        (is_whole && values.len() as u64 == joined.len).then(|| {
            self.put(schema, last, joined.offset..joined.end(), records, |sink, _| {
                sink.write_values(joined.offset, values, joined.encoding)
            })
        })
    }

    pub(crate) fn write(
        &mut self,
        schema: &Schema,
        id: VarId,
        selection: Selection<'_>,
        records: Records,
        values: &dyn Values,
    ) -> Result<()> {
        let slot = self.layout.slots[id.0];
        let runs = Runs::new(selection, &slot, self.layout.record_size);
        let (encoding, is_alone) = (slot.encoding(), self.file.team().size() == 1);
        let mut write_run = |offset, values: &dyn Values| {
            let range = offset..offset + values.len() as u64 * encoding.size() as u64;
            self.put(schema, id, range, records, |sink, checksum| {
                sink.write_summed(offset, values, encoding, checksum)
            })
        };
        match runs.contiguous() {
            _ if runs.len == 0 => Ok(()),
            Some(offset) => write_run(offset, values),
            None if runs.is_dense() && is_alone => {
                self.write_dense(schema, id, &runs, records, values)
            }
            None => runs
                .pieces()
                .try_for_each(|(offset, part)| write_run(offset, &Part::new(values, part))),
        }
    }

    /// Writes many short runs by changing the stretch of the file around them.
    fn write_dense(
        &mut self,
        schema: &Schema,
        id: VarId,
        runs: &Runs,
        records: Records,
        values: &dyn Values,
    ) -> Result<()> {
        let (encoding, last) = (self.layout.slots[id.0].encoding(), runs.end());
        let (mut pieces, mut window) = (runs.pieces().peekable(), Vec::new());
        while let Some(&(start, _)) = pieces.peek() {
            window.resize((last - start).min(PIECE) as usize, 0);
            self.flush()?;
            self.file.sink().read_at(start, &mut window)?;
            let end = start + window.len() as u64;
            let bytes = |part: &Range<usize>| part.len() * encoding.size();
            let mut encoded = Vec::new();
            while let Some((offset, part)) =
                pieces.next_if(|(offset, part)| offset + bytes(part) as u64 <= end)
            {
                let out = &mut window[(offset - start) as usize..][..bytes(&part)];
                encoding.encode(values, part.start, out)?;
                encoded.push((offset..offset + out.len() as u64, Checksum::of(out).crc));
            }
            self.holds_kept_bytes = true;
            self.file.sink().write_at(start, &window).inspect_err(|error| self.lose(error))?;
            for (range, crc) in encoded {
                self.put(schema, id, range, records, |_, checksum| {
                    checksum.into_iter().for_each(|checksum| checksum.crc = crc);
                    Ok(())
                })?;
            }
        }
        Ok(())
    }

    /// Lets `write` fill `range`, within one fixed variable or one record of a variable, and then
    /// pads and keeps the books.
    #[inline]
    fn put(
        &mut self,
        schema: &Schema,
        id: VarId,
        range: Range<u64>,
        records: Records,
        write: impl FnOnce(&mut Sink, Option<&mut Checksum>) -> Result<()>,
    ) -> Result<()> {
        self.holds_kept_bytes |= range.start < self.layout.end(records.committed);
        let mut checksum = Checksum::default();
        let mut written =
            write(self.file.sink(), self.ledger.has_checksums().then_some(&mut checksum));
        if self.layout.padding(id) > 0 {
            written = written.and_then(|()| self.pad(schema, id, range.end));
        }
        match &written {
            _ if !self.ledger.is_needed() => {}
            Ok(()) => self.ledger.note(&self.layout, id, range, checksum.crc, records.committed),
            Err(_) => self.ledger.note_failure(&self.layout, id, range, records.committed),
        }
        written.inspect_err(|error| {
            if matches!(error.kind(), ErrorKind::Io | ErrorKind::StorageFull) {
                self.lose(error);
            }
        })
    }

    /// Whoever writes a variable's last value writes the padding too, so that writes stay adjacent.
    fn pad(&mut self, schema: &Schema, id: VarId, end: u64) -> Result<()> {
        let slot = &self.layout.slots[id.0];
        let past_begin = end - slot.begin;
        if slot.bytes
            != if slot.is_record { past_begin % self.layout.record_size } else { past_begin }
        {
            return Ok(());
        }
        let value = schema.variable(id).fill_value().filter(|_| self.options.fill);
        fill(self.file.sink(), value, end..end + self.layout.padding(id))
    }

    /// The ranks take pieces of the record in turn.
    pub(crate) fn copy_record(
        &mut self,
        schema: &Schema,
        id: VarId,
        from: u64,
        to: u64,
        records: Records,
    ) -> Result<()> {
        let (team, len) = (self.file.team(), self.layout.slots[id.0].bytes);
        let (from, to) = (self.layout.range(id, from).start, self.layout.range(id, to).start);
        let mut bytes = Vec::new();
        for done in (0..len).step_by(PIECE as usize).skip(team.rank()).step_by(team.size()) {
            bytes.resize((len - done).min(PIECE) as usize, 0);
            self.put(
                schema,
                id,
                to + done..to + done + bytes.len() as u64,
                records,
                |sink, checksum| {
                    sink.read_at(from + done, &mut bytes)?;
                    checksum.into_iter().for_each(|checksum| checksum.update(&bytes));
                    sink.write_at(to + done, &bytes)
                },
            )?;
        }
        Ok(())
    }

    /// Copies a selection's bytes from `offset` in another file, if it lies in one piece here too.
    pub(crate) fn copy_bytes(
        &mut self,
        schema: &Schema,
        id: VarId,
        selection: Selection<'_>,
        records: Records,
        source: &Source,
        offset: u64,
    ) -> Option<Result<()>> {
        let runs = Runs::new(selection, &self.layout.slots[id.0], self.layout.record_size);
        let range =
            runs.contiguous().filter(|_| runs.len > 0 && !self.ledger.has_checksums())?..runs.end();
        Some(self.put(schema, id, range.clone(), records, |sink, _| {
            sink.copy_from(source, offset, range.start, range.end - range.start)
        }))
    }
}

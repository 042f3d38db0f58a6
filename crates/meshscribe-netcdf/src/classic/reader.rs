//! Reading the data of a classic file.

use alloc::vec::Vec;

use meshscribe_io::{ArrayMut, Encoding, Error, Result, Source};
use spin::Mutex;

use super::bands::Bands;
use super::layout::{Layout, Stretch};
use super::read_ahead::ReadAhead;
use super::runs::Runs;
use super::{checksums, header};
use crate::error::About;
use crate::selection::Selection;
use crate::{Format, Schema, Span, VarId};

pub(crate) struct Reader {
    pub(super) source: Source,
    pub(super) layout: Layout,
    /// The length that the file should have.
    end: u64,
    read_ahead: ReadAhead,
    /// Nobody waits for the lock: a thread that finds it taken does without.
    bands: Mutex<Bands>,
}

impl Reader {
    pub(crate) fn recognize(source: &Source) -> Result<Option<Format>> {
        header::recognize(source)
    }

    pub(crate) fn open(source: &Source, format: Format) -> Result<(Schema, Self)> {
        let (schema, layout) = header::decode(source, format)?;
        let end = layout.end(schema.records());
        let (read_ahead, bands) = Default::default();
        Ok((schema, Self { source: source.clone(), layout, end, read_ahead, bands }))
    }

    #[inline]
    fn runs(&self, id: VarId, selection: Selection<'_>) -> Runs {
        Runs::new(selection, &self.layout.slots[id.0], self.layout.record_size)
    }

    /// Checks that the file is long enough for a selection.
    pub(crate) fn check_present(&self, id: VarId, selection: Selection<'_>) -> Result<()> {
        self.source.check_range(0, self.runs(id, selection).end())
    }

    /// The offset and encoding of a selection that lies in one piece.
    #[inline]
    pub(crate) fn contiguous(
        &self,
        id: VarId,
        selection: Selection<'_>,
    ) -> Option<(u64, Encoding)> {
        Some((self.runs(id, selection).contiguous()?, self.layout.slots[id.0].encoding()))
    }

    #[inline]
    fn read_at(&self, offset: u64, encoding: Encoding, out: ArrayMut<'_>) -> Result<()> {
        self.read_ahead.read(&self.source, offset, self.end, encoding, out)
    }

    #[inline]
    pub(crate) fn read(
        &self,
        id: VarId,
        selection: Selection<'_>,
        mut out: ArrayMut<'_>,
    ) -> Result<()> {
        let (runs, encoding) = (self.runs(id, selection), self.layout.slots[id.0].encoding());
        match runs.contiguous() {
            _ if runs.len == 0 => Ok(()),
            Some(offset) => self.read_at(offset, encoding, out),
            None => runs
                .pieces()
                .try_for_each(|(offset, part)| self.read_at(offset, encoding, out.slice(part))),
        }
    }

    /// Reads the same whole rows of each variable, if they fill `out` and nothing fails.
    pub(crate) fn try_read_joined(
        &self,
        ids: &[VarId],
        spans: &[Span],
        records: u64,
        mut out: ArrayMut<'_>,
    ) -> bool {
        let (mut stretches, mut total) = (Vec::<Stretch>::new(), 0_u64);
        for &id in ids {
            let Some(next) = self.layout.whole_rows(id, spans, records) else { return false };
            total = total.saturating_add(next.len);
            if !stretches.last_mut().is_some_and(|last| last.absorb(next)) {
                stretches.push(next);
            }
        }
        if total != out.len() as u64 {
            return false;
        }
        let mut bands = self.bands.try_lock().filter(|_| self.source.as_bytes().is_none());
        if let Some(bands) = &mut bands {
            bands.prepare(&self.source, &stretches, self.end);
        }
        let mut done = 0;
        stretches.iter().all(|stretch| {
            let part = out.slice(done..done + stretch.len as usize);
            done += part.len();
            match bands.as_mut().and_then(|bands| bands.get(stretch)) {
                Some(bytes) => stretch.encoding.decode(bytes, part).is_ok(),
                None => self.read_at(stretch.offset, stretch.encoding, part).is_ok(),
            }
        })
    }

    /// The padding after the last value may be missing, as it is in files of some writers.
    fn cut_fixed_variable(&self) -> Option<VarId> {
        self.layout
            .fixed
            .iter()
            .copied()
            .find(|&id| self.layout.range(id, 0).end > self.source.len())
    }

    pub(crate) fn whole_records(&self, schema: &Schema) -> Option<u64> {
        let Some(first_end) =
            self.layout.in_records.iter().map(|&id| self.layout.range(id, 0).end).max()
        else {
            return self.cut_fixed_variable().is_none().then_some(schema.records());
        };
        let whole = self
            .source
            .len()
            .checked_sub(first_end)
            .map_or(0, |rest| rest / self.layout.record_size + 1);
        self.cut_fixed_variable().is_none().then_some(whole.min(schema.records()))
    }

    pub(crate) fn check_length(&self, schema: &Schema) -> Result<()> {
        let (len, end, records) = (self.source.len(), self.end, schema.records());
        let (cut, left) = match self.whole_records(schema) {
            Some(whole) if whole == records => return Ok(()),
            Some(whole) => (
                self.layout
                    .in_records
                    .iter()
                    .copied()
                    .find(|&id| self.layout.range(id, whole).end > len),
                alloc::format!("{whole} of its {records} records are whole"),
            ),
            None => (self.cut_fixed_variable(), "not even its fixed variables are whole".into()),
        };
        let error = Error::truncated(format_args!(
            "the file is truncated: it has {len} bytes of {end}, and {left}"
        ));
        Err(error).about("variable", cut.map_or("", |id| schema.variable(id).name()))
    }

    pub(crate) fn check(&self, schema: &Schema) -> Vec<Error> {
        if let Err(overlap) = self.layout.check_order(schema) {
            return [overlap].into();
        }
        let mut errors: Vec<_> = self.check_length(schema).err().into_iter().collect();
        if let Some(records) = self.whole_records(schema) {
            checksums::verify(&self.source, schema, &self.layout, records, &mut errors);
        }
        errors
    }
}

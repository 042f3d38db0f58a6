//! Where each variable lies in a classic file: a pure function of the definitions.

use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Encoding, Error, Result, ScalarType};

use super::header;
use crate::error::About;
use crate::{Format, Schema, Span, VarId};

/// No offset passes this, so the sum of two never overflows.
const MAX_OFFSET: u64 = i64::MAX as u64;

/// The data start at a multiple of this.
const DATA_ALIGNMENT: u64 = 512;

/// The place of a fixed variable, or of a record variable in the first record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Slot {
    pub(super) begin: u64,
    /// Without padding.
    pub(super) bytes: u64,
    /// The length of the first dimension after the records', or 0 if there is none, and the elements
    /// at each of its indices.
    rows: u64,
    row_len: u64,
    pub(super) scalar: ScalarType,
    pub(super) is_record: bool,
}

impl Slot {
    pub(super) fn new(schema: &Schema, id: VarId, begin: u64) -> Result<Self> {
        let (variable, is_record) = (schema.variable(id), schema.is_record_variable(id));
        let scalar = variable.ty.scalar().unwrap_or(ScalarType::U8);
        let mut lengths = variable.dimensions[usize::from(is_record)..]
            .iter()
            .map(|&id| schema.dimension(id).len);
        let rows = lengths.clone().next().unwrap_or(0);
        let bytes = lengths.try_fold(scalar.size() as u64, u64::checked_mul);
        match bytes.filter(|&bytes| bytes.saturating_add(begin) <= MAX_OFFSET - 3) {
            Some(bytes) => {
                let row_len = bytes / scalar.size() as u64 / rows.max(1);
                Ok(Self { begin, bytes, rows, row_len, scalar, is_record })
            }
            None => Err(beyond_any_file().about("variable", variable.name())),
        }
    }

    pub(super) fn encoding(&self) -> Encoding {
        Encoding::big(self.scalar)
    }

    pub(super) fn padded(&self) -> u64 {
        self.bytes.next_multiple_of(4)
    }
}

/// Values of one type that are adjacent in the file.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub(super) offset: u64,
    pub(super) encoding: Encoding,
    pub(super) len: u64,
}

impl Stretch {
    #[inline]
    pub(super) fn bytes(&self) -> u64 {
        self.len * self.encoding.size() as u64
    }

    #[inline]
    pub(super) fn end(&self) -> u64 {
        self.offset + self.bytes()
    }

    /// Takes in `next` if that carries on from here.
    #[inline]
    pub(super) fn absorb(&mut self, next: Self) -> bool {
        let follows = (self.end(), self.encoding) == (next.offset, next.encoding);
        self.len += if follows { next.len } else { 0 };
        follows
    }
}

fn beyond_any_file() -> Error {
    Error::unsupported("it would end past 2⁶³ bytes, which no file can hold")
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Layout {
    pub(super) slots: Vec<Slot>,
    /// The fixed variables and the record variables, each in the order of definition.
    pub(super) fixed: Vec<VarId>,
    pub(super) in_records: Vec<VarId>,
    pub(super) header_len: u64,
    /// Where the first record starts, or would.
    pub(super) record_begin: u64,
    pub(super) record_size: u64,
}

impl Layout {
    /// The layout that a header states.
    pub(super) fn new(slots: Vec<Slot>, header_len: u64) -> Result<Self> {
        let (in_records, fixed): (Vec<_>, Vec<_>) =
            (0..slots.len()).map(VarId).partition(|id| slots[id.0].is_record);
        let record_size = match in_records[..] {
            [lone] => slots[lone.0].bytes,
            _ => in_records.iter().map(|id| slots[id.0].padded()).fold(0, u64::saturating_add),
        };
        let first_record = in_records.iter().map(|id| slots[id.0].begin).min();
        let fixed_end = || fixed.iter().map(|id| slots[id.0].begin + slots[id.0].padded()).max();
        let record_begin = first_record.or_else(fixed_end).unwrap_or(header_len);
        let layout = Self { slots, fixed, in_records, header_len, record_begin, record_size };
        layout.checked_end(1)?;
        Ok(layout)
    }

    /// The layout for `schema`, whose first variables are this layout's. Those stay where they are
    /// if they can, and otherwise only move towards the end.
    pub(crate) fn extended(
        &self,
        schema: &Schema,
        format: Format,
        header_space: Option<u64>,
    ) -> Result<Self> {
        schema.check_model(format)?;
        let header_len = header::len(schema, format);
        let old_begin = self.slots.iter().map(|slot| slot.begin).min();
        let (data_begin, shift) = match old_begin {
            Some(begin) if header_len <= begin => (begin, 0),
            _ => {
                let space = header_space.unwrap_or(header_len.max(2048)).min(MAX_OFFSET);
                let begin = (header_len + space).next_multiple_of(DATA_ALIGNMENT);
                (begin, begin - old_begin.unwrap_or(begin))
            }
        };
        let mut slots = Vec::with_capacity(schema.variables.len());
        for (id, _) in schema.variables() {
            slots.push(Slot::new(schema, id, 0)?);
        }
        let mut next = data_begin;
        for in_record in [false, true] {
            for (index, slot) in
                slots.iter_mut().enumerate().filter(|(_, slot)| slot.is_record == in_record)
            {
                slot.begin = next
                    .max(self.slots.get(index).map_or(0, |old| old.begin.saturating_add(shift)));
                next = slot.begin.saturating_add(slot.padded());
                if next > MAX_OFFSET {
                    return Err(beyond_any_file().about("variable", schema.variables[index].name()));
                }
            }
        }
        let layout = Self::new(slots, header_len)?;
        layout.check_limits(schema, format)?;
        Ok(layout)
    }

    fn check_limits(&self, schema: &Schema, format: Format) -> Result<()> {
        let (limit, max_begin, remedy) = match format {
            Format::Cdf1 => {
                ((1 << 31) - 4, (1 << 31) - 1, "CDF-2 (up to 4 GiB), CDF-5 or netCDF-4")
            }
            Format::Cdf2 => ((1 << 32) - 4, MAX_OFFSET, "CDF-5 or netCDF-4"),
            _ => (MAX_OFFSET - 3, MAX_OFFSET, "netCDF-4"),
        };
        let refuse = |what: core::fmt::Arguments<'_>, limit: u64| {
            Error::unsupported(format_args!(
                "{what}, past the {format} limit of {limit}; write {remedy} instead"
            ))
        };
        // Nothing lies after the last variable, so no offset depends on its size.
        let last = self.in_records.last().or(self.fixed.last());
        for ((id, variable), slot) in schema.variables().zip(&self.slots) {
            let Slot { begin, bytes, .. } = *slot;
            let error = if bytes > limit && last != Some(&id) {
                let each = if slot.is_record { " per record" } else { "" };
                refuse(format_args!("it takes {bytes} bytes{each}"), limit)
            } else if begin > max_begin {
                refuse(format_args!("it would start at byte {begin}"), max_begin)
            } else {
                continue;
            };
            return Err(error.about("variable", variable.name()));
        }
        match schema.dimensions.iter().find(|dimension| dimension.len > limit) {
            Some(long) => Err(refuse(format_args!("its length is {}", long.len), limit)
                .about("dimension", long.name())),
            None => Ok(()),
        }
    }

    /// The length of the file with this many records.
    pub(super) fn checked_end(&self, records: u64) -> Result<u64> {
        let last_begin =
            self.in_records.last().map_or(self.record_begin, |id| self.slots[id.0].begin);
        if records.saturating_mul(self.record_size).saturating_add(last_begin) > MAX_OFFSET {
            return Err(
                beyond_any_file().in_object(format_args!("record {}", records.saturating_sub(1)))
            );
        }
        Ok(self.end(records))
    }

    /// The same, for a count that has been checked.
    #[inline]
    pub(super) fn end(&self, records: u64) -> u64 {
        self.record_begin + records * self.record_size
    }

    /// The bytes of a fixed variable or of one record of a variable, without padding.
    #[inline]
    pub(super) fn range(&self, id: VarId, record: u64) -> Range<u64> {
        let slot = &self.slots[id.0];
        let start = slot.begin + if slot.is_record { record * self.record_size } else { 0 };
        start..start + slot.bytes
    }

    /// The place of a valid selection of adjacent whole rows in one record or
    /// fixed variable. Most selections are that, and this finds it out without visiting the schema.
    #[inline]
    pub(super) fn whole_rows(&self, id: VarId, spans: &[Span], records: u64) -> Option<Stretch> {
        let slot = self.slots.get(id.0)?;
        let (record, spans) = match spans {
            _ if !slot.is_record => (0, spans),
            [Span { start, count: 1, step: 1 }, rest @ ..] if *start < records => (*start, rest),
            _ => return None,
        };
        let (first, rows) = match *spans {
            [] => (0, slot.rows.max(1)),
            [Span { start, count: count @ 1.., step: 1 }]
                if start.checked_add(count)? <= slot.rows =>
            {
                (start, count)
            }
            _ => return None,
        };
        let offset =
            self.range(id, record).start + first * slot.row_len * slot.scalar.size() as u64;
        Some(Stretch { offset, encoding: slot.encoding(), len: rows * slot.row_len })
    }

    /// The bytes of padding that follow it. A lone record variable has none.
    #[inline]
    pub(super) fn padding(&self, id: VarId) -> u64 {
        let slot = &self.slots[id.0];
        if slot.is_record && self.in_records.len() == 1 { 0 } else { slot.padded() - slot.bytes }
    }

    /// The variable and record that hold `offset`, in a layout without overlaps.
    pub(super) fn locate(&self, offset: u64) -> Option<(VarId, u64)> {
        let (ids, record) = match offset.checked_sub(self.record_begin) {
            Some(past) => (&self.in_records, past.checked_div(self.record_size)?),
            None => (&self.fixed, 0),
        };
        let after = ids.partition_point(|&id| self.range(id, record).start <= offset);
        Some((ids[after.checked_sub(1)?], record))
    }

    /// Checks that header, variables and records follow each other without overlap.
    pub(super) fn check_order(&self, schema: &Schema) -> Result<()> {
        let mut free = self.header_len;
        for &id in self.fixed.iter().chain(&self.in_records) {
            let range = self.range(id, 0);
            if range.start < free || (self.slots[id.0].is_record && range.end > self.end(1)) {
                let cause = format_args!(
                    "its data at offset {} overlap other parts of the file",
                    range.start
                );
                return Err(Error::corrupt(cause).about("variable", schema.variable(id).name()));
            }
            free = range.end + self.padding(id);
        }
        Ok(())
    }
}

//! CRC-32s of variables, kept in variables of their own that other readers ignore.
//!
//! A table holds a marker, then a CRC for each variable defined since the table before it. Fixed
//! variables have fixed tables, and record variables have record tables.

use alloc::format;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Encoding, Error, Result, ScalarType, Source};

use super::layout::Layout;
use crate::error::About;
use crate::{Schema, Type, VarId};

const PREFIX: &str = "meshscribe_crc32_";

/// Starts each table, so that records which another program appended are known to have no CRCs.
pub(super) const MARKER: u32 = u32::from_be_bytes(*b"CRC3");

/// Whether a variable or dimension only holds checksums. Skip these when copying a file.
pub fn is_checksum_name(name: &str) -> bool {
    name.starts_with(PREFIX)
}

/// A table and the variables that it covers.
pub(super) struct Table {
    pub(super) id: VarId,
    /// Positions in the layout's list of variables of the table's kind.
    covered: Range<usize>,
}

impl Table {
    pub(super) fn covered<'a>(&self, layout: &'a Layout) -> &'a [VarId] {
        let ids =
            if layout.slots[self.id.0].is_record { &layout.in_records } else { &layout.fixed };
        &ids[self.covered.clone()]
    }

    /// Whether the definitions are as they were written. A tool that drops variables changes them.
    pub(super) fn is_intact(&self, layout: &Layout) -> bool {
        let slot = &layout.slots[self.id.0];
        slot.scalar == ScalarType::I32 && slot.bytes == 4 * (self.covered.len() as u64 + 1)
    }
}

pub(super) fn tables(schema: &Schema, layout: &Layout) -> Vec<Table> {
    let mut tables = Vec::new();
    for ids in [&layout.fixed, &layout.in_records] {
        let mut first = 0;
        for (position, &id) in ids.iter().enumerate() {
            if is_checksum_name(schema.variable(id).name()) {
                tables.push(Table { id, covered: first..position });
                first = position + 1;
            }
        }
    }
    tables
}

/// How many record variables, or fixed ones, follow the last table of their kind.
fn uncovered(schema: &Schema, record: bool) -> usize {
    let of_kind = (0..schema.variables.len())
        .rev()
        .map(VarId)
        .filter(|&id| schema.is_record_variable(id) == record);
    of_kind.take_while(|&id| !is_checksum_name(schema.variable(id).name())).count()
}

pub(crate) fn cover_all(schema: &Schema) -> bool {
    uncovered(schema, false) + uncovered(schema, true) == 0
}

/// Defines tables for the variables that none covers.
pub(crate) fn add_tables(schema: &mut Schema) -> Result<()> {
    for record in [false, true] {
        let uncovered = uncovered(schema, record);
        if uncovered > 0 {
            let name = format!("{PREFIX}{}", schema.variables.len());
            let entries = schema.add_dimension(format!("{name}_len"), uncovered as u64 + 1)?;
            let dimensions: Vec<_> =
                schema.record_dimension().filter(|_| record).into_iter().chain([entries]).collect();
            schema.add_variable(name, Type::I32, &dimensions)?;
        }
    }
    Ok(())
}

/// Adds an error for each variable and record whose bytes do not have their stored CRC.
pub(super) fn verify(
    source: &Source,
    schema: &Schema,
    layout: &Layout,
    records: u64,
    errors: &mut Vec<Error>,
) {
    for table in tables(schema, layout) {
        let name = schema.variable(table.id).name();
        if !table.is_intact(layout) {
            let cause = "the checksums do not match the file's variables; was a variable removed?";
            errors.push(Error::corrupt(cause).about("variable", name));
            continue;
        }
        let is_record = layout.slots[table.id.0].is_record;
        for record in 0..if is_record { records } else { 1 } {
            let mut report = |id: VarId, error: Error| {
                let error = if is_record {
                    error.in_object(format_args!("record {record}"))
                } else {
                    error
                };
                errors.push(error.about("variable", schema.variable(id).name()));
            };
            if let Err(error) = verify_table(source, layout, &table, record, &mut report) {
                report(table.id, error);
            }
        }
    }
}

fn verify_table(
    source: &Source,
    layout: &Layout,
    table: &Table,
    record: u64,
    report: &mut dyn FnMut(VarId, Error),
) -> Result<()> {
    let mut stored = alloc::vec![0_u32; table.covered.len() + 1];
    source.read_values(
        layout.range(table.id, record).start,
        Encoding::big(ScalarType::U32),
        (&mut stored).into(),
    )?;
    match stored[0] {
        MARKER => {}
        unwritten if unwritten == 0 || unwritten.cast_signed() == -i32::MAX => return Ok(()),
        _ => return Err(Error::corrupt("the checksums are damaged")),
    }
    for (&id, &stored) in table.covered(layout).iter().zip(&stored[1..]) {
        let found = source.checksum(layout.range(id, record).start, layout.slots[id.0].bytes)?.crc;
        if found != stored {
            let cause = format_args!(
                "the checksum does not match: the data have CRC-32 {found:08x}, not {stored:08x}"
            );
            report(id, Error::corrupt(cause));
        }
    }
    Ok(())
}

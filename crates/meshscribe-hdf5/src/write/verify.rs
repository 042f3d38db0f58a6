//! Holds a dataset against the checksums that the writer stored for it.

use alloc::{format, vec::Vec};

use meshscribe_io::{Checksum, Error, Result};

use super::note::{Note, Record, string_summary};
use super::region::for_each_box;
use super::seal;
use crate::{Class, Dataset};

const BUFFER_BYTES: usize = 2 << 20;

/// An error for each commit whose rows have changed since. A dataset without checksums has none.
pub(crate) fn verify_checksums(dataset: &Dataset) -> Vec<Error> {
    let records = match records(dataset) {
        Ok(records) => records,
        Err(error) => return alloc::vec![error],
    };
    let rows = dataset.shape().first().copied().unwrap_or(1);
    // Another library may have cut the dataset back.
    let held = records.iter().map(|(_, record)| record).filter(|record| record.rows.end <= rows);
    held.filter_map(|record| {
        let step = record.step.map(|step| format!("step {step}, ")).unwrap_or_default();
        let place = format!("{step}rows {} to {}", record.rows.start, record.rows.end - 1);
        match checksum(dataset, record) {
            Ok(crc) if crc == record.crc => None,
            Ok(_) => Some(Error::corrupt(format_args!(
                "{place}: the values no longer match their checksum"
            ))),
            Err(error) => {
                Some(Error::new(error.kind(), format_args!("{place}: {}", error.cause())))
            }
        }
    })
    .collect()
}

fn records(dataset: &Dataset) -> Result<Vec<(u64, Record)>> {
    let space = &dataset.file().space;
    let Some(start) = seal::read_sealed(&space.source)? else { return Ok(Vec::new()) };
    match Note::read(space, dataset.address().0)? {
        Some((note, _)) => note.records(space),
        // Only a library that moved the end of the file can have added a dataset.
        None if seal::unseal(&start).is_none() => Ok(Vec::new()),
        None => Err(Error::corrupt("the note that leads to its checksums is damaged")),
    }
}

fn checksum(dataset: &Dataset, record: &Record) -> Result<u32> {
    let (shape, datatype) = (dataset.shape(), dataset.datatype());
    let row_len = shape.iter().skip(1).fold(1, |len: u64, &length| len.saturating_mul(length));
    let elements =
        record.rows.start.saturating_mul(row_len)..record.rows.end.saturating_mul(row_len);
    let source = dataset.file().source();
    source
        .limits()
        .check_expansion(source.len(), elements.end.saturating_mul(datatype.size() as u64))?;
    let mut checksum = Checksum::default();
    for_each_box(
        shape,
        elements,
        (BUFFER_BYTES / datatype.size().max(1)).max(1) as u64,
        |region| {
            let data = dataset.read_slab_data(&region.start, &region.count)?;
            match datatype.class() {
                Class::VariableString(_) => data
                    .byte_strings()?
                    .iter()
                    .for_each(|text| checksum.update(&string_summary(text))),
                _ => checksum.update(data.bytes()),
            }
            Ok(())
        },
    )?;
    Ok(checksum.crc)
}

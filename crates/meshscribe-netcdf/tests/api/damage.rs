//! Files that are foreign, truncated or damaged.

use meshscribe_comm::Serial;
use meshscribe_io::{ErrorKind, Location, Memory, ReadOptions, Source, WriteOptions};
use meshscribe_netcdf::{Format, Options, Reader, Span, Writer};

use crate::{CLASSIC, KINDS, NODES, add_step, assert_mentions, check_rod, heat_at, id, rod_bytes};

fn open(bytes: &[u8]) -> meshscribe_io::Result<Reader> {
    let location = Location::from_bytes("rod.nc", bytes.to_vec());
    Reader::from_source(Source::open(location, &ReadOptions::new().with_salvage(true))?)
}

#[test]
fn foreign_files_are_named() {
    assert_mentions(open(b""), &["rod.nc", "empty"]);
    assert_mentions(open(b"solid cube"), &["rod.nc", "not a netCDF file"]);
    assert_mentions(open(b"CDF\x02\0\0"), &["rod.nc", "header", "truncated"]);
}

#[test]
fn whole_records_outlive_a_truncation() {
    let bytes = rod_bytes(&Options::new(), 3);
    let cut = &bytes[..bytes.len() - 1];
    let reader = open(cut).unwrap();
    assert_mentions(reader.check_length(), &["rod.nc", "\"heat\"", "2 of its 3 records"]);
    assert_eq!((reader.whole_records(), reader.check().len()), (Some(2), 1));
    assert_eq!(reader.read::<f64>(id(&reader, "heat"), &[Span::at(1)]).unwrap(), heat_at(1));
    assert_eq!(
        reader.read::<f64>(id(&reader, "heat"), &[Span::at(2)]).unwrap_err().kind(),
        ErrorKind::Truncated
    );
    let without_records = bytes.len() - 3 * 8 * NODES as usize;
    assert_eq!(open(&bytes[..without_records]).unwrap().whole_records(), Some(0));
    assert_eq!(open(&bytes[..without_records - 1]).unwrap().whole_records(), None);

    let memory = Memory::new();
    memory.insert("rod.nc", cut);
    let resume = |keep| Writer::resume(memory.location("rod.nc"), &Serial, &Options::new(), keep);
    assert_mentions(resume(None), &["truncated"]);
    assert_mentions(resume(Some(4)), &["only 3"]);
    assert_eq!(memory.get("rod.nc").unwrap(), cut);
    let mut writer = resume(Some(2)).unwrap();
    add_step(&mut writer, id(&reader, "heat")).unwrap();
    writer.close().unwrap();
    assert_eq!(memory.get("rod.nc").unwrap(), bytes);
}

#[test]
fn no_truncation_goes_unnoticed() {
    for &format in KINDS {
        let bytes = rod_bytes(&Options::new().with_format(format), 2);
        for reader in (0..bytes.len()).rev().step_by(97).filter_map(|len| open(&bytes[..len]).ok())
        {
            assert!(reader.check_length().is_err() && !reader.check().is_empty());
            for record in 0..reader.whole_records().unwrap_or(0) {
                assert_eq!(
                    reader.read::<f64>(id(&reader, "heat"), &[Span::at(record)]).unwrap(),
                    heat_at(record)
                );
            }
        }
    }
}

#[test]
fn a_stream_has_the_records_that_arrived() {
    let mut bytes = rod_bytes(&Options::new(), 3);
    bytes[4..8].fill(0xff);
    assert_eq!(check_rod(Location::from_bytes("rod.nc", bytes)), 3);
}

#[test]
fn overlapping_variables_are_reported_and_not_appended_to() {
    let mut bytes = rod_bytes(&Options::new().with_format(Format::Cdf1), 1);
    let x_begin = bytes.windows(4).position(|window| window == b"heat").unwrap() - 8;
    bytes[x_begin..x_begin + 4].copy_from_slice(&16_u32.to_be_bytes());
    assert_mentions(Err::<(), _>(open(&bytes).unwrap().check().remove(0)), &["\"x\"", "overlap"]);
    let memory = Memory::new();
    memory.insert("rod.nc", bytes);
    assert_mentions(
        Writer::resume(memory.location("rod.nc"), &Serial, &Options::new(), None),
        &["overlap"],
    );
}

#[test]
fn no_damaged_header_byte_causes_a_panic() {
    for format in CLASSIC {
        let bytes = rod_bytes(
            &Options::new()
                .with_format(format)
                .with_write_options(WriteOptions::new().with_checksums(true)),
            1,
        );
        let mut refused = 0;
        for (at, byte) in (0..640)
            .flat_map(|at| [0, 1, 0x7f, 0xff].map(|byte| (at, byte)))
            .filter(|&(at, byte)| bytes[at] != byte)
        {
            let mut damaged = bytes.clone();
            damaged[at] = byte;
            let Ok(reader) = open(&damaged) else {
                refused += 1;
                continue;
            };
            reader.check();
            reader.schema().variables().for_each(|(id, _)| _ = reader.read_value(id, &[]));
        }
        assert!(refused > 300, "{format} refused only {refused}");
    }
}

//! Checksums find flipped bits, and nothing else.

use meshscribe_comm::Serial;
use meshscribe_io::{Location, Memory, WriteOptions};
use meshscribe_netcdf::{Format, Options, Reader, Writer};

use crate::{KINDS, add_step, assert_mentions, check_rod, rod_bytes};

fn with_checksums() -> Options {
    Options::new().with_write_options(WriteOptions::new().with_checksums(true))
}

/// Flips a bit of the first occurrence of `value`, and returns the one error that `check` finds.
fn flip(mut bytes: Vec<u8>, value: &[u8]) -> meshscribe_io::Result<()> {
    let at = bytes.windows(value.len()).position(|window| window == value).unwrap();
    bytes[at + 1] ^= 4;
    let mut errors = Reader::open(Location::from_bytes("rod.nc", bytes)).unwrap().check();
    assert_eq!(errors.len(), 1, "{errors:?}");
    Err(errors.remove(0))
}

#[test]
fn a_flipped_bit_is_traced_to_its_variable_and_record() {
    for &format in KINDS {
        let bytes = rod_bytes(&with_checksums().with_format(format), 3);
        check_rod(Location::from_bytes("rod.nc", bytes.clone()));
        if format.is_classic() {
            assert_mentions(
                flip(bytes.clone(), &1599_f64.to_be_bytes()),
                &["rod.nc", "\"heat\"", "record 1", "CRC-32"],
            );
            assert_mentions(flip(bytes.clone(), &599_i32.to_be_bytes()), &["\"x\""]);
            assert_mentions(flip(bytes, b"CRC3"), &["checksums are damaged"]);
        } else {
            assert_mentions(flip(bytes, &1599_f64.to_le_bytes()), &["rod.nc", "heat", "step 1"]);
        }
    }
}

#[test]
fn a_resumed_file_keeps_or_gains_checksums() {
    for (first, then) in [(with_checksums(), Options::new()), (Options::new(), with_checksums())] {
        let memory = Memory::new();
        memory.insert("rod.nc", rod_bytes(&first.with_format(Format::Cdf5), 1));
        let mut writer = Writer::resume(memory.location("rod.nc"), &Serial, &then, None).unwrap();
        let heat = writer.schema().variable_id("heat").unwrap();
        add_step(&mut writer, heat).unwrap();
        writer.close().unwrap();
        assert_eq!(check_rod(memory.location("rod.nc")), 2);
        assert_mentions(
            flip(memory.get("rod.nc").unwrap(), &1599_f64.to_be_bytes()),
            &["record 1"],
        );
        assert_mentions(flip(memory.get("rod.nc").unwrap(), &599_i32.to_be_bytes()), &["\"x\""]);
    }
}

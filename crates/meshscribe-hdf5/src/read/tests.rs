//! Structures that only other programs write, read on every machine that runs the tests.

use alloc::vec::Vec;

use meshscribe_io::{Location, Result};

use super::Reader;

/// Written by h5py: nine datasets that each hold 0 to 59 in six rows.
const FOREIGN: &[u8] = include_bytes!("../../tests/foreign.h5");

fn read_all(bytes: Vec<u8>) -> Result<Vec<Vec<f64>>> {
    let root = Reader::open(Location::from_bytes("foreign.h5", bytes))?.root();
    root.links()?.iter().map(|link| root.dataset(link.name())?.read()).collect()
}

#[test]
fn every_index_filter_and_number_type_gives_the_same_values() {
    let expected: Vec<f64> = (0..60).map(f64::from).collect();
    assert_eq!(read_all(FOREIGN.into()).unwrap(), alloc::vec![expected; 9]);

    let file = Reader::open(Location::from_bytes("foreign.h5", FOREIGN)).unwrap();
    assert_eq!(file.check(), []);
    for link in file.root().links().unwrap() {
        let (dataset, mut corners) = (file.dataset(link.name()).unwrap(), [0_i8; 4]);
        dataset.read_strided_into(&[1, 2], &[2, 2], &[3, 7], &mut corners).unwrap();
        assert_eq!(corners, [12, 19, 42, 49], "{}", link.name());
    }
}

#[test]
fn a_flipped_bit_is_at_worst_an_error_that_names_the_file() {
    let mut errors = 0;
    for at in (0..FOREIGN.len()).filter(|&at| FOREIGN[at] != 0).step_by(7) {
        let mut bytes = Vec::from(FOREIGN);
        bytes[at] ^= 1 << (at % 8);
        if let Err(error) = read_all(bytes) {
            assert_eq!(error.file(), Some("foreign.h5"), "{error}");
            errors += 1;
        }
    }
    assert!(errors > 100, "only {errors} were noticed");
}

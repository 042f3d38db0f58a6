//! The crate through its public API.

mod bad_input;
mod cases;
mod fvtkhdf;
mod reading;
mod scene;
mod storage;
mod support;

use meshscribe_io::Memory;
use meshscribe_vtkhdf::Reader;

#[test]
fn every_class_and_mode_reads_back() {
    // The tests against VTK read all of them.
    for case in cases::all().into_iter().step_by(5) {
        let file = Memory::new().location("case.vtkhdf");
        case.write(&file).unwrap_or_else(|error| panic!("{case:?}: {error}"));
        let reader = Reader::open(&file).unwrap();
        assert_eq!((reader.times(), reader.check()), (&case.times()[..], Vec::new()), "{case:?}");
        scene::assert_same(&scene::read(&file), &case.expected(), &case);
    }
}

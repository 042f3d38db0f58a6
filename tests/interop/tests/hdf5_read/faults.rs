//! A fault is named, and fails only what it touches.

use std::fmt::Debug;

use meshscribe_hdf5::Reader;
use meshscribe_io::{ErrorKind, Location, ReadOptions, Result, Source};

#[track_caller]
fn assert_fails<T: Debug>(result: Result<T>, kind: ErrorKind, words: &[&str]) {
    let error = result.unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    assert!(
        ["main.h5"].iter().chain(words).all(|word| error.to_string().contains(word)),
        "{error}"
    );
}

#[test]
fn faults_are_named_and_contained() {
    let folder = crate::written("faults");
    let path = folder.path().join("inner/main.h5");
    let file = Reader::open(&path).unwrap();
    let read = |name: &str| file.dataset(name)?.read::<i64>();

    assert_eq!(read("soft").unwrap(), [1, -2, 300]);
    assert_fails(read("goof"), ErrorKind::NotFound, &["/goof", "good"]);
    assert_fails(read("dangling"), ErrorKind::NotFound, &["/dangling", "/nowhere"]);
    assert_fails(read("filtered"), ErrorKind::Unsupported, &["/filtered", "lz4 (32004)"]);
    assert_fails(read("time"), ErrorKind::Unsupported, &["/time", "time datatype"]);
    for cycle in ["loop", "there and back", "virtual loop", "endless"] {
        assert_fails(read(cycle), ErrorKind::LimitExceeded, &[cycle]);
    }

    let good = file.dataset("good").unwrap();
    assert_fails(good.read::<u32>(), ErrorKind::OutOfRange, &["/good", "-2"]);
    assert_fails(good.read::<i8>(), ErrorKind::OutOfRange, &["/good", "300"]);
    assert_fails(good.read_slab::<i64>(&[2], &[2]), ErrorKind::InvalidInput, &["/good", "[3]"]);
    assert_fails(good.read_into(&mut [0_i64; 2]), ErrorKind::InvalidInput, &["/good", "2", "3"]);
    assert_fails(good.read_strings(), ErrorKind::InvalidInput, &["/good", "i64"]);

    assert_fails(read("vast"), ErrorKind::LimitExceeded, &["/vast", "expansion"]);
    assert_eq!(
        file.dataset("vast").unwrap().read_slab::<f64>(&[1 << 39], &[2]).unwrap(),
        [2.0, 2.0]
    );
    let bomb = file.dataset("bomb").unwrap();
    assert_fails(
        bomb.read_slab::<u8>(&[0], &[1]),
        ErrorKind::LimitExceeded,
        &["/bomb", "expansion"],
    );
    assert_fails(read("overflowing"), ErrorKind::Corrupt, &["/overflowing", "deflate"]);

    assert_fails(read("summed"), ErrorKind::Corrupt, &["/summed", "chunk [2]", "checksum"]);
    assert_eq!(file.dataset("summed").unwrap().read_rows::<i64>(18..20).unwrap(), [18, 19]);

    let trusting = Source::open(&path, &ReadOptions::new().with_allow_outside(true)).unwrap();
    let trusting = Reader::from_source(trusting).unwrap();
    for way in ["link", "virtual"] {
        assert_eq!(read(&format!("{way} beside")).unwrap(), [1, 2, 3]);
        assert_eq!(read(&format!("{way} moved")).unwrap(), [1, 2, 3]);
        assert_fails(read(&format!("{way} lost")), ErrorKind::NotFound, &[way, "lost.h5"]);
        for name in [format!("{way} up"), format!("{way} absolute")] {
            assert_fails(read(&name), ErrorKind::OutsideFolder, &[&name, "outside.h5"]);
            assert_eq!(trusting.dataset(&name).unwrap().read::<i64>().unwrap(), [1, 2, 3]);
        }
    }
    assert_fails(read("raw up"), ErrorKind::OutsideFolder, &["outside.h5"]);

    let problems = trusting.check();
    let mut blamed: Vec<_> =
        problems.iter().map(|error| error.object().unwrap().split(':').next().unwrap()).collect();
    blamed.sort_unstable();
    assert_eq!(
        blamed,
        [
            "/bomb",
            "/endless",
            "/filtered",
            "/overflowing",
            "/summed",
            "/time",
            "/virtual loop",
            "/virtual lost"
        ]
    );
}

#[test]
fn truncation_is_reported_and_the_rest_can_be_salvaged() {
    let folder = crate::written("tail");
    let mut bytes = std::fs::read(folder.path().join("main.h5")).unwrap();
    bytes.truncate(bytes.len() - 1);
    let location = Location::from_bytes("main.h5", bytes);
    assert_fails(Reader::open(&location), ErrorKind::Truncated, &["salvage"]);

    let source = Source::open(location, &ReadOptions::new().with_salvage(true)).unwrap();
    let file = Reader::from_source(source).unwrap();
    let steps = file.dataset("steps").unwrap();
    assert_eq!(steps.read_slab::<i32>(&[2, 999], &[1, 1]).unwrap(), [2999]);
    assert_fails(steps.read_rows::<i32>(3..4), ErrorKind::Truncated, &["/steps"]);
    let problems: Vec<_> =
        file.check().iter().map(|error| (error.kind(), error.object().is_some())).collect();
    assert_eq!(problems, [(ErrorKind::Truncated, false), (ErrorKind::Truncated, true)]);
}

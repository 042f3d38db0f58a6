use std::borrow::Cow;
use std::fs;

use meshscribe_io::{
    Array, Backend, Checksum, Encoding, ErrorKind, Location, Memory, ReadOptions, ScalarType,
    Source,
};
use proptest::prelude::*;

fn open(location: impl Into<Location>) -> Source {
    Source::open(location, &ReadOptions::new()).unwrap()
}

proptest! {
    #![proptest_config(crate::seeded(12))]

    #[test]
    fn every_back_end_gives_the_bytes_of_the_writes_in_order(
        writes in prop::collection::vec((prop::option::of(0_usize..600_000), 0_usize..90_000, any::<bool>()), 1..8),
    ) {
        let folder = tempfile::tempdir()?;
        for (location, backend) in [
            (Memory::new().location("file"), Backend::Map),
            (folder.path().join("positional").into(), Backend::Positional),
            (folder.path().join("mapped").into(), Backend::Map),
            (folder.path().join("alone").into(), Backend::Auto),
        ] {
            let (mut expected, mut end) = (vec![0; 1 << 20], 0);
            let mut sink = location.create()?;
            sink.set_backend(backend);
            sink.reserve(expected.len() as u64)?;
            for &(offset, len, big) in &writes {
                let values: Vec<u32> = (0..len as u32).map(|i| i.wrapping_mul(0x9e37_79b9) ^ end as u32).collect();
                let bytes: Vec<_> = values.iter().flat_map(|v| if big { v.to_be_bytes() } else { v.to_le_bytes() }).collect();
                let encoding = if big { Encoding::big } else { Encoding::little }(ScalarType::U32);
                let offset = offset.unwrap_or(end);
                sink.write_values(offset as u64, &Array::from(&values), encoding)?;
                end = offset + bytes.len();
                if !bytes.is_empty() {
                    expected.resize(expected.len().max(end), 0);
                    expected[offset..end].copy_from_slice(&bytes);
                }
            }
            sink.close()?;
            let source = open(location);
            prop_assert!(*source.read_bytes(0, source.len())? == expected[..]);
        }
    }
}

#[test]
fn large_arrays_are_summed_copied_and_read_back() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second] = ["first", "second"].map(|name| Location::from(folder.path().join(name)));
    let values: Vec<f64> = (0..600_000).map(f64::from).collect();
    let (encoding, bytes) = (Encoding::big(ScalarType::F64), 8 * values.len() as u64);
    let (mut sink, mut checksum) = (first.create().unwrap(), Checksum::default());
    sink.write_summed(3, &Array::from(&values), encoding, Some(&mut checksum)).unwrap();
    sink.close().unwrap();
    assert_eq!(open(&first).checksum(3, bytes).unwrap(), checksum);

    let mut sink = second.create().unwrap();
    sink.copy_from(&open(&first), 3, 0, bytes).unwrap();
    sink.copy_within(0, 100, bytes).unwrap();
    sink.close().unwrap();
    for map in [false, true] {
        let source = Source::open(&second, &ReadOptions::new().with_map(map)).unwrap();
        assert!(source.read_array(100, encoding, 600_000).unwrap() == Array::from(&values));
        let mut integers = vec![0_i32; values.len()];
        source.read_values(100, encoding, (&mut integers).into()).unwrap();
        assert!(integers.into_iter().eq(0..600_000));
    }
}

#[test]
fn a_sole_writer_gives_the_same_bytes_and_the_first_error() {
    let folder = tempfile::tempdir().unwrap();
    let location = Location::from(folder.path().join("halves"));
    let (mut values, encoding) =
        ((0..600_001).collect::<Vec<i64>>(), Encoding::big(ScalarType::I32));
    let mut sink = location.create().unwrap();
    sink.set_backend(Backend::Auto);
    sink.write_at(0, b"overwritten").unwrap();
    sink.write_values(3, &Array::from(&values), encoding).unwrap();
    sink.flush().unwrap();
    assert!(
        open(location).read_array(3, encoding, 600_001).unwrap().into_vec::<i64>().unwrap()
            == values
    );

    (values[200_000], values[300_001]) = (1 << 40, 1 << 41);
    let error = sink.write_values(3, &Array::from(&values), encoding).unwrap_err();
    assert_eq!(error.cause(), "the value 1099511627776 does not fit in i32");
}

#[test]
fn both_halves_of_a_native_array_are_written_summed_and_read() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let bytes: Vec<u8> = (0..3_000_001_u32).map(|at| (at % 251) as u8).collect();
    let (mut sink, mut checksum) =
        (Location::from(file.path()).open_for_writing().unwrap(), Checksum::of(b"abc"));
    sink.set_backend(Backend::Auto);
    sink.write_at(0, b"abc").unwrap();
    sink.write_summed(3, &Array::from(&bytes), Encoding::big(ScalarType::U8), Some(&mut checksum))
        .unwrap();
    sink.close().unwrap();
    let stored = fs::read(file.path()).unwrap();
    assert!(stored[3..] == bytes && checksum == Checksum::of(&stored));
    assert!(*open(file.path()).read_bytes(3, 3_000_001).unwrap() == bytes[..]);
}

#[test]
fn padding_covers_nothing_that_was_written_and_lengthens_no_file() {
    const PIECE: usize = 256 << 10;
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut expected = vec![7; PIECE / 2];
    fs::write(file.path(), &expected).unwrap();
    let mut sink = Location::from(file.path()).open_for_writing().unwrap();
    sink.set_backend(Backend::Auto);
    expected.resize(4 * PIECE - 1, 0);
    sink.reserve(expected.len() as u64).unwrap();
    sink.write_now(PIECE as u64 + 9, b"x").unwrap();
    expected[PIECE + 9] = b'x';
    for at in [0, PIECE, 2 * PIECE, 2 * PIECE + 50, 2 * PIECE, 3 * PIECE] {
        sink.write_at(at as u64, b"step").unwrap();
        sink.flush().unwrap();
        expected[at..at + 4].copy_from_slice(b"step");
    }
    assert!(fs::read(file.path()).unwrap() == expected);
}

#[test]
fn offsets_past_four_gibibytes_work_on_any_word_size() {
    let folder = tempfile::tempdir().unwrap();
    let location = Location::from(folder.path().join("sparse"));
    let (offset, encoding) = ((5 << 30) + 1, Encoding::big(ScalarType::I32));
    let values = Array::from((0..100_000).collect::<Vec<i32>>());
    let mut sink = location.create().unwrap();
    sink.write_now(offset, b"far").unwrap();
    sink.reserve(offset + 500_000).unwrap();
    sink.set_backend(Backend::Map);
    sink.write_values(offset + 3, &values, encoding).unwrap();
    sink.close().unwrap();
    let source = open(location);
    assert_eq!(*source.read_bytes(offset, 3).unwrap(), *b"far");
    assert!(source.read_array(offset + 3, encoding, 100_000).unwrap() == values);
}

#[cfg(unix)]
#[test]
fn reserved_space_is_really_allocated() {
    use std::os::unix::fs::MetadataExt;
    let file = tempfile::NamedTempFile::new().unwrap();
    Location::from(file.path()).open_for_writing().unwrap().reserve(1 << 20).unwrap();
    assert!(fs::metadata(file.path()).unwrap().blocks() * 512 >= 1 << 20);
}

#[test]
fn native_arrays_are_borrowed_from_a_map() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(file.path(), [7_u32, 9].map(u32::to_ne_bytes).concat()).unwrap();
    let source = Source::open(file.path(), &ReadOptions::new().with_map(true)).unwrap();
    let encoding = Encoding { scalar_type: ScalarType::U32, endian: meshscribe_io::Endian::NATIVE };
    assert!(matches!(
        source.read_array(0, encoding, 2).unwrap(),
        Array::U32(Cow::Borrowed([7, 9]))
    ));
}

#[test]
fn declared_sizes_are_refused_before_allocation() {
    let source = open(Location::from_bytes("tiny", [0; 16]));
    let error = source.read_array(8, Encoding::big(ScalarType::F64), u64::MAX).unwrap_err();
    assert_eq!((error.kind(), error.file()), (ErrorKind::Truncated, Some("tiny")));
    assert_eq!(
        source.allocate(ScalarType::F64, 1 << 27).unwrap_err().kind(),
        ErrorKind::LimitExceeded
    );
}

#[test]
fn creating_a_file_leaves_its_reader_the_old_one() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("run");
    fs::write(&path, "old").unwrap();
    let viewer = open(&path);
    Location::from(&path).create().unwrap().write_now(0, b"new").unwrap();
    assert_eq!(*viewer.read_bytes(0, 3).unwrap(), *b"old");
    assert_eq!(fs::read(path).unwrap(), b"new");
}

#[test]
fn references_stay_in_the_folder_tree_unless_allowed() {
    let memory = Memory::new();
    for name in ["run/main", "run/data/heavy", "run2/other", "secret"] {
        memory.insert(name, "");
    }
    let main = open(memory.location("run/main"));
    let heavy = main.open_related("./data/heavy").unwrap();
    heavy.open_related("../main").unwrap();
    for name in ["../secret", "data/../../secret", "../run2/other", "/secret"] {
        let error = main.open_related(name).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::OutsideFolder, "{name}");
        assert!(error.cause().contains("--allow-outside"));
    }
    let trusting =
        Source::open(memory.location("run/main"), &ReadOptions::new().with_allow_outside(true));
    trusting.unwrap().open_related("../secret").unwrap();
}

#[cfg(unix)]
#[test]
fn a_symbolic_link_does_not_lead_out_of_the_folder_tree() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    fs::create_dir(path("run")).unwrap();
    fs::write(path("run/main"), "").unwrap();
    fs::write(path("secret"), "").unwrap();
    std::os::unix::fs::symlink(path("secret"), path("run/link")).unwrap();
    let main = open(path("run/main"));
    assert_eq!(main.open_related("link").unwrap_err().kind(), ErrorKind::OutsideFolder);
    assert_eq!(main.open_related("missing").unwrap_err().kind(), ErrorKind::NotFound);
    main.open_related(path("run/main").to_str().unwrap()).unwrap();
}

#[cfg(target_os = "linux")]
#[test]
fn a_path_need_not_be_utf8() {
    use std::os::unix::ffi::OsStrExt;
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(std::ffi::OsStr::from_bytes(b"caf\xe9.exo"));
    Location::from(&path).create().unwrap().write_now(0, b"x").unwrap();
    assert_eq!(fs::read(path).unwrap(), b"x");
}

#[test]
fn a_folder_is_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let error = Source::open(folder.path(), &ReadOptions::new()).unwrap_err();
    assert_eq!(error.cause(), "is a folder, not a file");
}

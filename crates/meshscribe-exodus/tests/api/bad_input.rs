use meshscribe_comm::Serial;
use meshscribe_exodus::*;
use meshscribe_io::{Array, ErrorKind, Location, WriteOptions};
use meshscribe_netcdf::{self as netcdf, Span};

use crate::sample::{Contents, everything};
use crate::{assert_fails, bytes, scratch};

const HEXES: EntityRef = EntityRef { kind: Kind::ElementBlock, index: 0 };

#[test]
fn a_writer_names_the_mistake_and_spares_the_older_file() {
    let file = scratch("out.exo");
    everything().write(&file, &Options::new()).unwrap();
    let before = bytes(&file);
    let fails = |spoil: &dyn Fn(&mut Contents), words: &[&str]| {
        let mut all = everything();
        spoil(&mut all);
        assert_fails(
            all.write(&file, &Options::new().with_precision(Precision::Single)),
            &[&["out.exo"], words].concat(),
        );
    };
    let put = |all: &mut Contents, item, value| all.arrays.get_mut(&item).unwrap()[1] = value;
    fails(
        &|all| put(all, Item::Connectivity(HEXES), 17.0),
        &["connectivity of element block 10", "17", "1 to 16"],
    );
    fails(&|all| put(all, Item::Faces(HEXES), 0.0), &["faces of element block 10", "1 to 7"]);
    fails(&|all| put(all, Item::Coordinate(0), 1e300), &["coordinate 0", "f32"]);
    fails(
        &|all| all.arrays.get_mut(&Item::Coordinate(1)).unwrap().push(0.0),
        &["coordinate 1", "17 values", "16"],
    );
    fails(
        &|all| _ = all.arrays.remove(&Item::Connectivity(HEXES)),
        &["connectivity of element block 10", "never written"],
    );
    fails(&|all| all.model[HEXES].id = 20, &["element block 20", "same id"]);
    fails(&|all| all.model[HEXES].name = "x".repeat(256), &["256 bytes", "255"]);
    fails(&|all| all.model[HEXES].metadata[0].0 = "elem_type".into(), &["elem_type", "itself"]);
    fails(
        &|all| all.steps[0].variables.values_mut().nth(2).unwrap().clear(),
        &["first on nodal", "0 values", "16"],
    );
    assert!(bytes(&file) == before);
    assert_eq!(file.list_folder().unwrap(), ["out.exo"]);
}

#[test]
fn a_reader_names_what_it_lacks() {
    let file = scratch("in.exo");
    assert_eq!(Reader::open(&file).unwrap_err().kind(), ErrorKind::NotFound);
    netcdf::Writer::create(&file, &Serial, &netcdf::Options::new()).unwrap().close().unwrap();
    assert_fails(Reader::open(&file), &["in.exo", "not Exodus"]);
    everything().write(&file, &Options::new()).unwrap();
    let reader = Reader::open(&file).unwrap();
    let sparse = reader.model().find_variable(Kind::ElementBlock, "sparse").unwrap();
    assert_fails(reader.read_variable::<f64>(sparse, 3), &["in.exo", "sparse", "no step 3"]);
    assert_fails(
        reader.history(sparse, EntityRef { index: 3, ..HEXES }, 0, 0..1),
        &["element block 30", "truth table"],
    );
    assert_fails(
        reader.read_into(Item::Connectivity(HEXES), 2, &mut [0; 8]),
        &["from row 2", "has 2"],
    );
    assert_fails(reader.read::<f64>(Item::Members(HEXES)), &["no such array"]);
}

/// The sample with one value of a netCDF variable changed.
fn spoiled(variable: &str, index: &[u64], value: i32) -> Reader {
    let file = scratch("bad.exo");
    everything().write(&file, &Options::new()).unwrap();
    let mut writer = netcdf::Writer::resume(&file, &Serial, &netcdf::Options::new(), None).unwrap();
    let (id, spans) =
        (writer.schema().variable_id(variable).unwrap(), index.iter().copied().map(Span::at));
    writer.write(id, &spans.collect::<Vec<_>>(), &Array::from(&[value])).unwrap();
    writer.close().unwrap();
    Reader::open(file).unwrap()
}

#[test]
fn check_finds_each_fault_once() {
    let faults: [(&str, &[u64], i32, &str); 8] = [
        ("connect1", &[1, 3], 17, "index 17 in row 1"),
        ("facconn3", &[0], 8, "there are 7 faces"),
        ("ebepecnt5", &[0], 4, "add up to 8"),
        ("node_ns1", &[2], 0, "node set 1"),
        ("side_ss1", &[0], 7, "side 7 of a HEX8"),
        ("node_num_map", &[1], 500, "id 500 twice"),
        ("ns_prop1", &[1], 1, "same id"),
        ("assembly_entity100", &[0], 11, "element block 11"),
    ];
    for (variable, index, value, words) in faults {
        let found = spoiled(variable, index, value).check();
        assert_eq!((found.len(), found[0].kind()), (1, ErrorKind::Corrupt), "{found:?}");
        assert_fails(Err::<(), _>(found[0].clone()), &["bad.exo", words]);
    }
    let copied = copy(
        &spoiled("connect1", &[0, 0], -4),
        scratch("copy.exo"),
        &Serial,
        &Options::new(),
        &|_| {},
    );
    assert_fails(copied, &["bad.exo", "element block 10", "-4"]);
}

#[test]
fn check_names_the_variable_and_step_of_a_flipped_bit() {
    let (file, all) = (scratch("sums.exo"), everything());
    all.write(&file, &Options::new().with_write_options(WriteOptions::new().with_checksums(true)))
        .unwrap();
    let sparse = all.model.find_variable(Kind::ElementBlock, "sparse").unwrap();
    let (mut stored, value) = (bytes(&file), all.steps[1].variables[&sparse][0].to_be_bytes());
    let at = stored.windows(8).position(|bytes| bytes == value).unwrap();
    stored[at + 7] ^= 1;
    let found = Reader::open(Location::from_bytes("sums.exo", stored)).unwrap().check();
    assert_eq!(found.len(), 1);
    assert_fails(Err::<(), _>(found[0].clone()), &["\"sparse\" of element block 10", "step 1"]);
}

#[test]
fn no_damage_makes_anything_panic() {
    let file = scratch("all.exo");
    everything().write(&file, &Options::new()).unwrap();
    let (whole, mut state, mut opened) = (bytes(&file), 1u64, 0);
    // Sizes, positions and ids are small numbers, where the bytes that matter are.
    let numbers: Vec<usize> = (0..whole.len() - 4)
        .step_by(4)
        .filter(|&at| whole[at..at + 3] == [0; 3] && whole[at + 3] > 0)
        .collect();
    for _ in 0..150 {
        let mut random = || {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            (state >> 33) as usize
        };
        let mut damaged = whole.clone();
        let value = [0, 1, 2, 3, 9, 1 << 20, i32::MAX, -1][random() % 8];
        damaged[numbers[random() % numbers.len()]..][..4].copy_from_slice(&value.to_be_bytes());
        let Ok(reader) = Reader::open(Location::from_bytes("damaged.exo", damaged)) else {
            continue;
        };
        opened += 1;
        let is_readable = Contents::read(&reader).is_ok();
        assert!(!reader.check().is_empty() || is_readable);
        _ = reader.side_set_nodes(EntityRef { kind: Kind::SideSet, index: 0 });
        _ = reader.split(2).map(|members| members.iter().map(Contents::read).count());
    }
    assert!(opened > 20, "only {opened} files opened");
}

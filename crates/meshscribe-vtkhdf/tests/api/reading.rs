//! The reader: its look-ups, and files that are damaged or of a kind that it does not read.

use meshscribe_comm::Serial;
use meshscribe_hdf5::{GroupId, NewGroup, Value};
use meshscribe_io::{Array, ErrorKind, Location, ReadOptions, Source, WriteOptions};
use meshscribe_vtkhdf::Association::{Cell, Point};
use meshscribe_vtkhdf::{Grid, Node, Options, Reader, Structure, Writer};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::cases;
use crate::support::*;

fn two_steps(options: &Options) -> Location {
    let file = new_file();
    let mut writer = Writer::create(&file, &Serial, options).unwrap();
    let block = writer.write_mesh(&plate()).unwrap();
    let heat = writer.point_field::<f64>(block, "heat", 1).unwrap();
    for time in [0.0, 1.0] {
        writer.step(time).unwrap().write(&heat, &[time + 1234.5; 4]).unwrap();
    }
    writer.close().unwrap();
    file
}

fn edit(file: &Location, change: impl FnOnce(&mut meshscribe_hdf5::Writer<'_>, GroupId)) {
    let mut raw = meshscribe_hdf5::Writer::resume(file, &Serial, &Default::default()).unwrap();
    let root = raw.find_group(raw.root(), "VTKHDF").unwrap();
    change(&mut raw, root);
    raw.close().unwrap();
}

fn overwrite(file: &Location, path: &str, row: u64, values: &[i64]) {
    edit(file, |raw, root| {
        raw.write(raw.find_dataset(root, path).unwrap(), row, &Array::from(values)).unwrap()
    });
}

#[test]
fn an_assembly_keeps_its_order_nesting_and_names() {
    fn outline(nodes: &[Node]) -> String {
        let line = |node: &Node| match node.block() {
            Some(block) => format!("{}={block}", node.name()),
            None => format!("{}({})", node.name(), outline(node.children())),
        };
        nodes.iter().map(line).collect::<Vec<_>>().join(", ")
    }
    for structure in [Structure::MultiBlock, Structure::Collection] {
        let file = new_file();
        let mut writer =
            Writer::create(&file, &Serial, &Options::new().with_structure(structure)).unwrap();
        let paths: [&[&str]; 5] =
            [&["z", "1/2", "in.let"], &["z", "Steps"], &["z", "Steps"], &["Assembly"], &["."]];
        let blocks = paths.map(|path| writer.add_block(path, &plate()).unwrap());
        writer.link_block(&["chosen", "in.let"], blocks[0]).unwrap();
        writer.step(0.0).unwrap();
        writer.close().unwrap();
        let reader = Reader::open(&file).unwrap();
        assert_eq!(
            outline(reader.assembly()),
            "z(1/2(in.let=0), Steps=1, Steps=2), Assembly=3, .=4, chosen(in.let=0)"
        );
        assert_eq!((reader.structure(), reader.blocks().len()), (structure, 5));
        fails(reader.block("inlet"), ErrorKind::NotFound, "\"in.let\"");
    }
}

#[test]
fn a_poly_data_step_with_its_own_counts_may_reuse_earlier_cells() {
    use meshscribe_mesh::{Cells, Points, Shape};
    let poly = |nodes| {
        Grid::poly_data(Points::interleaved(3, &XYZ), Cells::uniform(Shape::TRIANGLE, nodes))
    };
    let file = new_file();
    let mut writer = create(&file);
    let block = writer.write_mesh(&poly(&TRIANGLES)).unwrap();
    writer.step(0.0).unwrap().commit().unwrap();
    writer.step(1.0).unwrap().replace_mesh(block, &poly(&[3, 2, 1, 3, 1, 0])).unwrap();
    writer.close().unwrap();
    let cells = |step| {
        Reader::open(&file).unwrap().blocks()[0].partitions(step).unwrap()[0].cells().unwrap()
    };
    assert_ne!(cells(0), cells(1));
    for table in ["Steps/CellOffsets", "Steps/ConnectivityIdOffsets"] {
        overwrite(&file, table, 1, &[0; 4]);
    }
    assert_eq!(cells(0), cells(1));
}

#[test]
fn any_range_of_a_lattice_array_can_be_read() {
    let (file, all) = (new_file(), (0..72).collect::<Vec<i32>>());
    let mut writer = create(&file);
    let block = writer.write_mesh(&Grid::image([4, 3, 3], [0.0; 3], [1.0; 3])).unwrap();
    writer.write_point_data(block, "pairs", 2, &all).unwrap();
    writer.close().unwrap();
    let reader = Reader::open(&file).unwrap();
    let (block, mut out) = (&reader.blocks()[0], vec![0; 72]);
    let (array, partition) =
        (block.array(Point, "pairs").unwrap(), &block.partitions(0).unwrap()[0]);
    for (first, end) in (0..36).flat_map(|first| (first..=36).map(move |end| (first, end))) {
        partition.read_into(array, first as u64, &mut out[2 * first..2 * end]).unwrap();
        assert_eq!(out[2 * first..2 * end], all[2 * first..2 * end]);
    }
    refused(partition.read_into(array, 36, &mut [0; 2]), "cannot read");
    refused(block.partitions(1), "no step 1");
    fails(block.array(Cell, "pairs"), ErrorKind::NotFound, "no cell array");
}

#[test]
fn other_types_are_refused_by_name() {
    for name in ["OverlappingAMR", "HyperTreeGrid", "Table"] {
        let file = two_steps(&Options::new());
        edit(&file, |raw, root| raw.set_attribute(root, "Type", Value::text(name)).unwrap());
        fails(Reader::open(&file), ErrorKind::Unsupported, name);
    }
    let file = two_steps(&Options::new());
    edit(&file, |raw, _| raw.unlink(raw.root(), "VTKHDF").unwrap());
    fails(Reader::open(&file), ErrorKind::UnknownFormat, "no VTKHDF group");
}

#[test]
fn check_finds_each_kind_of_inconsistency() {
    let faults: [(&str, u64, &[i64], &str); 9] = [
        ("Connectivity", 4, &[4], "index 4 at position 4"),
        ("Offsets", 1, &[2], "a triangle cannot have 2 nodes"),
        ("Types", 1, &[99], "99 is no cell type"),
        ("NumberOfPoints", 0, &[5], "5 tuples from 0 are needed, but it has 4"),
        ("NumberOfCells", 0, &[-1], "NumberOfCells"),
        ("NumberOfConnectivityIds", 0, &[1 << 50], "Connectivity"),
        ("Steps/PointDataOffsets/heat", 1, &[5], "step 1: /VTKHDF/PointData/heat"),
        ("Steps/NumberOfParts", 1, &[2], "step 1"),
        ("Steps/Values", 1, &[0], "not after"),
    ];
    for (path, row, values, words) in faults {
        let file = two_steps(&Options::new());
        overwrite(&file, path, row, values);
        let findings = Reader::open(&file).unwrap().check();
        assert_eq!(findings.len(), 1, "{path}: {findings:?}");
        fails(Err::<(), _>(findings[0].clone()), ErrorKind::Corrupt, words);
    }
}

#[test]
fn a_cycle_in_the_assembly_is_an_error() {
    let file = new_file();
    Writer::create(&file, &Serial, &Options::new().with_structure(Structure::MultiBlock))
        .unwrap()
        .close()
        .unwrap();
    edit(&file, |raw, root| {
        let assembly = raw.find_group(root, "Assembly").unwrap();
        let branch = raw.create_group(assembly, "branch", NewGroup::ordered()).unwrap();
        raw.hard_link(branch, "back", assembly).unwrap();
    });
    fails(Reader::open(&file), ErrorKind::Corrupt, "not a tree");
}

#[test]
fn a_lattice_that_is_merely_declared_allocates_nothing() {
    let file = new_file();
    let mut writer = create(&file);
    writer.write_mesh(&Grid::image([100_000; 3], [0.0; 3], [1.0; 3])).unwrap();
    writer.close().unwrap();
    let partition = Reader::open(&file).unwrap().blocks()[0].partitions(0).unwrap().remove(0);
    fails(partition.points(), ErrorKind::LimitExceeded, "limit");
    fails(partition.cells(), ErrorKind::LimitExceeded, "limit");
}

#[test]
fn check_names_the_array_and_step_of_a_flipped_bit() {
    let mut bytes = bytes(&two_steps(&WriteOptions::new().with_checksums(true).into()));
    let at = bytes.windows(8).position(|word| word == 1235.5_f64.to_le_bytes()).unwrap();
    bytes[at] ^= 1;
    let findings = Reader::open(Location::from_bytes(FILE, bytes)).unwrap().check();
    assert!(
        matches!(&findings[..], [one] if one.to_string().contains("heat") && one.to_string().contains("step 1")),
        "{findings:?}"
    );
}

#[test]
fn a_truncated_file_gives_up_its_whole_steps() {
    let (file, cells) = (new_file(), 2_000);
    let mut writer = create(&file);
    let block =
        writer.write_mesh(&Grid::image([cells as u64 + 1, 1, 1], [0.0; 3], [1.0; 3])).unwrap();
    let heat = writer.cell_field::<f64>(block, "heat", 1).unwrap();
    for time in (0..12).map(f64::from) {
        writer.step(time).unwrap().write(&heat, &vec![time + 0.5; cells]).unwrap();
    }
    writer.close().unwrap();
    let whole = bytes(&file);
    let step_9 = whole.windows(8).position(|word| word == 9.5_f64.to_le_bytes()).unwrap();
    let cut = Location::from_bytes(FILE, whole[..step_9 + 100].to_vec());
    fails(Reader::open(&cut), ErrorKind::Truncated, "salvage");
    let reader =
        Reader::from_source(Source::open(&cut, &ReadOptions::new().with_salvage(true)).unwrap())
            .unwrap();
    assert_eq!((reader.times().len(), reader.lost_steps()), (9, 3));
    let block = &reader.blocks()[0];
    assert_eq!(
        block.partitions(8).unwrap()[0].read(&block.arrays()[0]).unwrap(),
        vec![8.5; cells].into()
    );
}

fn numeric_datasets(group: &meshscribe_hdf5::Group, found: &mut Vec<(String, u64)>) {
    for link in group.links().unwrap().iter().filter(|link| link.name() != "Assembly") {
        let object = group.follow(link).unwrap();
        match object.clone().into_dataset() {
            Ok(dataset) if dataset.is_empty() || dataset.shape().len() > 1 => {}
            Ok(dataset) => found.push((dataset.path().into(), dataset.len())),
            Err(_) => numeric_datasets(&object.into_group().unwrap(), found),
        }
    }
}

proptest! {
    #![proptest_config(Config { cases: 60, rng_seed: RngSeed::Fixed(5), failure_persistence: None, max_shrink_iters: 0, ..Config::default() })]

    /// Whatever a count or offset holds, a file that `check` passes can be read in full.
    #[test]
    fn no_stored_number_panics_the_reader(
        (case, which, row) in any::<(prop::sample::Index, prop::sample::Index, u64)>(),
        value in prop::sample::select(vec![-1, 0, 1, 7, 200, i64::from(i32::MAX), 1 << 55, i64::MAX]),
    ) {
        let plain: Vec<_> = cases::all().into_iter().filter(|case| !case.compressed && case.ranks == 1).collect();
        let (file, mut datasets) = (new_file(), Vec::new());
        case.get(&plain).write(&file).unwrap();
        numeric_datasets(&meshscribe_hdf5::Reader::open(&file).unwrap().root(), &mut datasets);
        prop_assume!(!datasets.is_empty());
        let (path, rows) = which.get(&datasets);
        edit(&file, |raw, root| {
            let written = raw.write(raw.find_dataset(root, path).unwrap(), row % rows, &Array::from(&[value]));
            if written.is_err() {
                raw.rollback();
            }
        });
        if Reader::open(&file).is_ok_and(|reader| reader.check().is_empty()) {
            prop_assert!(!crate::scene::read(&file).is_empty());
        }
    }
}

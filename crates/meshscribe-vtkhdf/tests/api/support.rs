//! A small mesh, and ways to look at the files made of it.

use meshscribe_comm::Serial;
use meshscribe_io::{Error, ErrorKind, Location, Memory, ReadOptions, Result, Source};
use meshscribe_mesh::{Cells, Points, Shape};
use meshscribe_vtkhdf::{Association, BlockId, Grid, Options, Reader, Writer};

pub(crate) const XYZ: [f64; 12] = [0., 0., 0., 1., 0., 0., 1., 1., 0., 0., 1., 0.];
pub(crate) const TRIANGLES: [i32; 6] = [0, 1, 2, 0, 2, 3];
pub(crate) const FILE: &str = "plate.vtkhdf";

/// Four points and two triangles.
pub(crate) fn plate() -> Grid<'static> {
    over_plate(Cells::uniform(Shape::TRIANGLE, &TRIANGLES))
}

pub(crate) fn over_plate(cells: Cells<'_>) -> Grid<'_> {
    Grid::unstructured(Points::interleaved(3, &XYZ), cells)
}

pub(crate) fn new_file() -> Location {
    Memory::new().location(FILE)
}

pub(crate) fn create(file: &Location) -> Writer<'static> {
    Writer::create(file, &Serial, &Options::new()).unwrap()
}

/// A new file, and a writer that has put the plate in it.
pub(crate) fn start() -> (Location, Writer<'static>, BlockId) {
    let file = new_file();
    let mut writer = create(&file);
    let block = writer.write_mesh(&plate()).unwrap();
    (file, writer, block)
}

/// An array's values at a step, through all partitions of the first block.
pub(crate) fn values(
    file: &Location,
    association: Association,
    name: &str,
    step: usize,
) -> Vec<f64> {
    let reader = Reader::open(file).unwrap();
    let block = &reader.blocks()[0];
    let array = block.array(association, name).unwrap();
    let read = |partition: &meshscribe_vtkhdf::Partition| {
        partition.read(array).unwrap().into_vec::<f64>().unwrap()
    };
    block.partitions(step).unwrap().iter().flat_map(read).collect()
}

/// The components and values of field data at a step.
pub(crate) fn field_values(file: &Location, name: &str, step: usize) -> (usize, Vec<f64>) {
    let reader = Reader::open(file).unwrap();
    let array = reader.field_data().iter().find(|array| array.stored_name() == name).unwrap();
    let read = array.read(step).unwrap();
    (read.components, read.values.into_vec().unwrap())
}

pub(crate) fn times(file: &Location) -> Vec<f64> {
    let reader = Reader::open(file).unwrap();
    assert_eq!(reader.check(), []);
    reader.times().to_vec()
}

pub(crate) fn bytes(file: &Location) -> Vec<u8> {
    let source = Source::open(file, &ReadOptions::new()).unwrap();
    source.read_bytes(0, source.len()).unwrap().into_owned()
}

/// A dataset under `/VTKHDF`.
pub(crate) fn dataset(file: &Location, path: &str) -> meshscribe_hdf5::Dataset {
    meshscribe_hdf5::Reader::open(file).unwrap().dataset(&format!("/VTKHDF/{path}")).unwrap()
}

/// Asserts an error of `kind` that names the file and has `words` in it.
#[track_caller]
pub(crate) fn fails<T>(result: Result<T>, kind: ErrorKind, words: &str) -> Error {
    let Err(error) = result else { panic!("expected an error with {words:?}") };
    assert!(error.to_string().contains(words), "{error:?} lacks {words:?}");
    assert_eq!((error.kind(), error.file()), (kind, Some(FILE)), "{error}");
    error
}

#[track_caller]
pub(crate) fn refused<T>(result: Result<T>, words: &str) -> Error {
    fails(result, ErrorKind::InvalidInput, words)
}

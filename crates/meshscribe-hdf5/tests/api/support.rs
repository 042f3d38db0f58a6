//! Short ways to say what most tests need.

use meshscribe_comm::Serial;
use meshscribe_hdf5::{DatasetId, NewDataset, Reader, Writer};
use meshscribe_io::{Array, Location, Memory, ScalarType, WriteOptions};

pub(crate) fn in_memory() -> (Memory, Location) {
    let files = Memory::new();
    let location = files.location("a.h5");
    (files, location)
}

pub(crate) fn create(location: &Location, options: WriteOptions) -> Writer<'static> {
    Writer::create(location, &Serial, &options.into()).unwrap()
}

pub(crate) fn resume(location: &Location, options: WriteOptions) -> Writer<'static> {
    Writer::resume(location, &Serial, &options.into()).unwrap()
}

/// A growing dataset of `f64` in the root group.
pub(crate) fn series(writer: &mut Writer, name: &str, rows_per_step: u64) -> DatasetId {
    let new = NewDataset::new(ScalarType::F64, &[0]).growing(rows_per_step);
    writer.create_dataset(writer.root(), name, &new).unwrap()
}

/// Values that tell their own place.
pub(crate) fn ramp(rows: std::ops::Range<u64>) -> Vec<f64> {
    rows.map(|row| row as f64 + 0.25).collect()
}

/// Commits `steps`, each of which adds `rows` of the [`ramp`], shared among the ranks.
pub(crate) fn add_steps(
    writer: &mut Writer,
    dataset: DatasetId,
    rows: u64,
    steps: std::ops::Range<u64>,
) {
    let team = writer.team();
    for step in steps {
        let first = writer.extend(dataset, rows).unwrap();
        let bound = |rank: usize| first + rows * rank as u64 / team.size() as u64;
        let own = bound(team.rank())..bound(team.rank() + 1);
        writer.write(dataset, own.start, &Array::from(ramp(own))).unwrap();
        writer.commit_step(step).unwrap();
    }
}

/// Reads a dataset of a file that must pass `check`.
pub(crate) fn read(location: &Location, path: &str) -> Vec<f64> {
    let reader = Reader::open(location).unwrap();
    assert_eq!(reader.check(), []);
    reader.dataset(path).unwrap().read().unwrap()
}

//! The crate's public behaviour, with nothing but Rust.

mod cells;
mod damage;
mod many_blocks;
mod multi_blocks;
mod nameschemes;
mod objects;
mod series;

use std::fmt::Debug;

use meshscribe_io::{Error, ErrorKind, Location, Memory, Result};
use meshscribe_silo::{
    Centering, FileWriter, Options, Support, UcdMesh, Variable, ZoneList, ZoneRun, ZoneShape,
};

/// Two triangles on four nodes, moved by `x`.
fn square(x: f64) -> UcdMesh<'static> {
    let zones = ZoneList::new([ZoneRun::new(ZoneShape::Triangle, 2)], &[0, 1, 2, 0, 2, 3]);
    UcdMesh::new([vec![x, x + 1.0, x + 1.0, x], vec![0.0, 0.0, 1.0, 1.0]], zones)
}

fn on_zones(values: &[f64]) -> Variable<'_> {
    Variable::new("mesh", Support::Ucd, Centering::Zone, [values])
}

fn write(location: &Location, work: impl FnOnce(&mut FileWriter) -> Result<()>) -> Result<()> {
    let mut file = FileWriter::create(location, &Options::new())?;
    work(&mut file)?;
    file.close()
}

fn new_file() -> (FileWriter, Location) {
    let location = Memory::new().location("a.silo");
    (FileWriter::create(&location, &Options::new()).unwrap(), location)
}

#[track_caller]
fn assert_fails<T: Debug>(result: Result<T>, kind: ErrorKind, parts: &[&str]) {
    let error: Error = result.unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    for part in parts {
        assert!(error.to_string().contains(part), "{part:?} is not in: {error}");
    }
}

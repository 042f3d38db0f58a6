//! Files that a release wrote. They must always open whole and accept another step.

use std::fs;
use std::path::Path;

use meshscribe::{Cube, ExportOptions, Exporter, Memory, Result, Serial, check};

use crate::sample::differences;

/// Each came from `meshscribe generate NAME --cells 2 --steps 2 --checksums`, and the compressed
/// one with `--compress` too.
const NAMES: [&str; 5] = ["cube.exo", "compressed.exo", "cube.vtkhdf", "cube.xdmf", "cube.silo"];

#[test]
fn released_files_open_and_accept_an_append() -> Result<()> {
    let (memory, cube) = (Memory::new(), Cube::new(2, &Serial)?);
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/0.1"))? {
        let entry = entry?;
        memory.insert(&entry.file_name().to_string_lossy(), fs::read(entry.path())?);
    }
    let [two, three] = ["two.exo", "three.exo"].map(|name| memory.location(name));
    cube.export(Exporter::create(&two, &Serial)?, 2, |_| Ok(()))?;
    cube.export(Exporter::create(&three, &Serial)?, 3, |_| Ok(()))?;
    for file in NAMES.map(|name| memory.location(name)) {
        assert_eq!(differences(&two, &file), [""; 0], "{file}");
        cube.export(Exporter::resume(&file, &Serial, &ExportOptions::new(), None)?, 3, |_| Ok(()))?;
        assert_eq!(differences(&three, &file), [""; 0], "{file}");
        assert_eq!(check(&file, &Default::default())?, []);
    }
    Ok(())
}

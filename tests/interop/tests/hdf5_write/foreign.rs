//! Files that the C library created or changed are not resumed.

use std::ffi::OsStr;
use std::fs;
use std::path::Path;

use meshscribe_comm::Serial;
use meshscribe_hdf5::{NewDataset, NewGroup, Options, Reader, Value, Writer};
use meshscribe_interop::python;
use meshscribe_io::{Array, ErrorKind, Result, ScalarType, WriteOptions};

fn write(path: &Path) -> Result<()> {
    let mut file = Writer::create(path, &Serial, &WriteOptions::new().with_checksums(true).into())?;
    let rows = file.create_dataset(
        file.root(),
        "rows",
        &NewDataset::new(ScalarType::I32, &[0]).growing(100),
    )?;
    let many = file.create_group(file.root(), "many", NewGroup::new())?;
    for i in 0..50 {
        file.soft_link(many, &format!("m{i}"), "/rows")?;
        file.set_attribute(many, &format!("a{i}"), Value::scalar(i))?;
        file.set_attribute(file.root(), "steps", Value::scalar(i + 1))?;
        file.append(rows, &Array::from(&[i]))?;
        file.commit_step(i as u64)?;
    }
    file.close()
}

#[test]
fn only_a_file_as_we_left_it_is_resumed() -> Result<()> {
    let changes = [
        "pass",
        "f['x'] = 1",
        "f.attrs['x'] = 1",
        "f.attrs.modify('steps', 7)",
        "f['many'].attrs.modify('a3', 7)",
        "del f['many'].attrs['a3']",
        "del f['many/m3']",
        "f['rows'].resize((60,))",
        "f['rows'].resize((1000,)); f['rows'][50:] = 1",
        "f['x'] = 1",
    ];
    let folder = tempfile::tempdir().unwrap();
    let paths: Vec<_> = (0..changes.len()).map(|i| folder.path().join(format!("{i}.h5"))).collect();
    // The last file is the C library's own.
    paths[..paths.len() - 1].iter().try_for_each(|path| write(path))?;
    let pairs =
        paths.iter().zip(&changes).flat_map(|(path, change)| [path as &dyn AsRef<OsStr>, change]);
    python("hdf5_write/foreign.py", &pairs.collect::<Vec<_>>());

    Writer::resume(&paths[0], &Serial, &Options::new())?.close()?;
    for (path, change) in paths.iter().zip(changes).skip(1) {
        let before = fs::read(path)?;
        let error = Writer::resume(path, &Serial, &Options::new()).expect_err(change);
        assert!(
            error.kind() == ErrorKind::Unsupported && error.cause().contains("convert it first"),
            "{change}: {error}"
        );
        assert!(fs::read(path)? == before, "{change}");
        assert_eq!(Reader::open(path)?.check(), [], "{change}");
    }
    Ok(())
}

//! A million chunks and a hundred thousand members, which the C library then adds to.

use std::process::Command;

use meshscribe_comm::Serial;
use meshscribe_hdf5::{NewDataset, NewGroup, Options, Value, Writer};
use meshscribe_interop::{compile, python, run};
use meshscribe_io::{Array, Generated, Result, ScalarType};

#[test]
fn the_c_library_searches_and_extends_deep_indexes() -> Result<()> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("large.h5");
    let mut file = Writer::create(&path, &Serial, &Options::new())?;
    let new = NewDataset::new(ScalarType::I32, &[0]).growing(0).with_chunk(&[1]);
    let rows = file.create_dataset(file.root(), "rows", &new)?;
    let many = file.create_group(file.root(), "many", NewGroup::ordered())?;
    (0..1000)
        .rev()
        .try_for_each(|i| file.set_attribute(many, &format!("a{i}"), Value::scalar(i)))?;
    // `m27030` and `m47394` have the same hash.
    for commit in 0..10 {
        file.append(rows, &Generated::new(100_000, |i| commit * 100_000 + i as i32))?;
        for i in commit * 10_000..(commit + 1) * 10_000 {
            let member = file.create_dataset(
                many,
                &format!("m{i}"),
                &NewDataset::new(ScalarType::I32, &[]),
            )?;
            file.write(member, 0, &Array::from(&[i]))?;
        }
        file.commit()?;
    }
    file.close()?;

    let flags = run(Command::new("pkg-config").args(["--cflags", "--libs", "hdf5-serial"]));
    let program =
        compile("hdf5_write/append.c", &Vec::from_iter(flags.split_whitespace()), folder.path());
    assert_eq!(run(Command::new(program).arg(&path)), "1000000 rows, 103000 members, m99993\n");
    python("hdf5_write/large.py", &[&path, &"1000300", &"103000"]);
    Ok(())
}

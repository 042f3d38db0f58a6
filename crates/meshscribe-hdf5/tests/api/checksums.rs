//! `check` names the dataset and step that a flipped bit hit.

use meshscribe_comm::run_threads;
use meshscribe_hdf5::{Charset, Datatype, NewDataset, Reader, Writer};
use meshscribe_io::{Array, Memory, ScalarType, WriteOptions};

use crate::support::*;

fn with_checksums() -> WriteOptions {
    WriteOptions::new().with_checksums(true)
}

/// What `check` finds after a bit is flipped in the last place where the file holds `pattern`.
fn findings(files: &Memory, pattern: &[u8]) -> Vec<String> {
    let mut bytes = files.get("a.h5").unwrap();
    let at = bytes.windows(pattern.len()).rposition(|window| window == pattern).unwrap();
    bytes[at + 1] ^= 4;
    files.insert("flipped.h5", bytes);
    Reader::open(files.location("flipped.h5"))
        .unwrap()
        .check()
        .iter()
        .map(ToString::to_string)
        .collect()
}

#[test]
fn a_flipped_bit_is_traced_to_its_step() {
    for ranks in [1, 2, 5] {
        let (files, location) = in_memory();
        run_threads(ranks, |world| {
            let mut file = Writer::create(&location, world, &with_checksums().into())?;
            let heat = series(&mut file, "heat", 100);
            add_steps(&mut file, heat, 100, 0..4);
            file.close()
        })
        .unwrap();
        assert_eq!(read(&location, "heat"), ramp(0..400));
        let expected =
            "flipped.h5: /heat: step 2, rows 200 to 299: the values no longer match their checksum";
        assert_eq!(findings(&files, &277.25_f64.to_le_bytes()), [expected]);
    }
}

#[test]
fn checksums_follow_rows_that_are_rewritten_or_cut() {
    let (files, location) = in_memory();
    let mut file = create(&location, with_checksums());
    let heat = series(&mut file, "heat", 100);
    add_steps(&mut file, heat, 100, 0..4);
    file.close().unwrap();

    let mut file = resume(&location, WriteOptions::new());
    file.write(heat, 99, &Array::from(&[-1.5, -2.5])).unwrap();
    file.truncate(heat, 250).unwrap();
    file.close().unwrap();
    assert_eq!(read(&location, "heat")[98..102], [98.25, -1.5, -2.5, 101.25]);
    assert!(findings(&files, &(-2.5_f64).to_le_bytes())[0].contains("step 1, rows 100 to 199"));
    assert!(findings(&files, &249.25_f64.to_le_bytes())[0].contains("step 2, rows 200 to 249"));
}

#[test]
fn boxes_that_overlap_and_strings_are_covered() {
    let (files, location) = in_memory();
    run_threads(2, |world| {
        let mut file = Writer::create(&location, world, &with_checksums().into())?;
        let grid =
            file.create_dataset(file.root(), "grid", &NewDataset::new(ScalarType::F64, &[2, 3]))?;
        let rank = world.rank() as u64;
        let own = [ramp(rank..rank + 2), ramp(rank + 3..rank + 5)].concat();
        file.write_slab(grid, &[0, rank], &[2, 2], &Array::from(own))?;
        let names = NewDataset::new(Datatype::variable_string(Charset::Utf8), &[2]);
        let names = file.create_dataset(file.root(), "names", &names)?;
        file.write_strings(names, 0, &["inlet", "outlet"])?;
        file.close()
    })
    .unwrap();
    assert_eq!(read(&location, "grid"), ramp(0..6));
    assert!(findings(&files, &4.25_f64.to_le_bytes())[0].contains("/grid: rows 0 to 1"));
    assert!(findings(&files, b"outlet")[0].contains("/names: rows 0 to 1"));
}

use std::ffi::OsStr;

use meshscribe_comm::Serial;
use meshscribe_exodus::{Item, Options, Reader, Selection, copy};
use meshscribe_interop::{corpus, python, shared};
use meshscribe_io::ReadOptions;

use crate::listing::assert_agree;
use crate::sample::Contents;

#[test]
fn copies_keep_every_variable_and_attribute() {
    let folder = tempfile::tempdir().unwrap();
    let (dump, mut pairs) = (crate::compile("dump", folder.path()), Vec::new());
    for (number, file) in corpus("exodus").into_iter().enumerate() {
        let reader =
            Reader::open_with(&file, &ReadOptions::new().with_single_member(true)).unwrap();
        assert_eq!(reader.foreign_variables(), None, "{}", file.display());
        let [verbatim, by_model] =
            ["verbatim", "model"].map(|how| folder.path().join(format!("{number}-{how}.exo")));
        copy(&reader, &verbatim, &Serial, &Options::new(), &|_| {}).unwrap();
        copy(
            &reader.select(&Selection::new()).unwrap(),
            &by_model,
            &Serial,
            &Options::new(),
            &|_| {},
        )
        .unwrap();
        let (source, rebuilt) = (Contents::read(&reader).unwrap(), Contents::of(&by_model));
        assert_eq!(
            (source.model, source.arrays),
            (rebuilt.model, rebuilt.arrays),
            "{}",
            file.display()
        );
        for (source, rebuilt) in source.steps.iter().zip(&rebuilt.steps) {
            assert_eq!((source.time, &source.variables), (rebuilt.time, &rebuilt.variables));
            assert!(
                source
                    .reductions
                    .iter()
                    .all(|(entity, values)| rebuilt.reductions[entity] == *values)
            );
        }
        assert_agree(&dump, &verbatim, None);
        assert_agree(&dump, &by_model, None);
        pairs.extend([file, verbatim]);
    }
    python(
        "exodus/same_netcdf.py",
        &pairs.iter().map(|path| path as &dyn AsRef<OsStr>).collect::<Vec<_>>(),
    );
}

#[test]
fn a_decomposed_set_joins_to_its_serial_model() {
    let [serial, mut joined] =
        ["noh.exo", "noh.exo.3.1"].map(|name| Contents::of(shared("corpus/exodus").join(name)));
    // The program that made the serial file dropped this, and added records of its own.
    joined.arrays.remove(&Item::OrderMap);
    joined.model.has_order_map = false;
    (joined.model.qa_records, joined.model.info_records) =
        (serial.model.qa_records.clone(), serial.model.info_records.clone());
    assert_eq!(joined, serial);
}

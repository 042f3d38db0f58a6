use std::process::Command;

use meshscribe_comm::Serial;
use meshscribe_exodus::*;
use meshscribe_interop::run;
use meshscribe_io::WriteOptions;

use crate::compile;
use crate::listing::assert_agree;
use crate::sample::{Contents, everything};

#[test]
fn it_reads_and_appends_to_every_kind_of_file_that_we_write() {
    let folder = tempfile::tempdir().unwrap();
    let [dump, edit] = ["dump", "edit"].map(|name| compile(name, folder.path()));
    let (file, new) = (folder.path().join("all.exo"), Options::new);
    let kinds = [
        new(),
        new()
            .with_container(Container::Cdf1)
            .with_nodal_storage(NodalStorage::Combined)
            .with_precision(Precision::Single),
        new().with_int64(Int64::ALL),
        new().with_write_options(WriteOptions::new().with_checksums(true)),
        new().with_container(Container::Netcdf4Classic),
        new().with_int64(Int64::ALL).with_write_options(WriteOptions::new().with_compression(1)),
    ];
    for options in kinds {
        everything().write(&file, &options).unwrap();
        assert_eq!(Contents::of(&file), everything());
        assert_agree(&dump, &file, None);
        if Reader::open(&file).unwrap().profile().container.is_classic() {
            run(Command::new("ncvalidator").arg(&file));
        }
        run(Command::new(&edit).arg("append").arg(&file));
        let (reader, first) =
            (Reader::open(&file).unwrap(), VariableRef { kind: Kind::Nodes, index: 0 });
        assert_eq!(
            (reader.times()[3], reader.read_variable::<f64>(first, 3).unwrap()[15]),
            (99.0, 42.0),
            "{options:?}"
        );
    }
}

#[test]
fn we_read_and_restart_what_it_writes() {
    let folder = tempfile::tempdir().unwrap();
    let [dump, edit] = ["dump", "edit"].map(|name| compile(name, folder.path()));
    let file = folder.path().join("c.exo");
    for how in ["old", "large", "netcdf4"] {
        run(Command::new(&edit).arg("create").arg(&file).arg(how));
        assert_agree(&dump, &file, None);
        let (before, bytes) = (Contents::of(&file), std::fs::read(&file).unwrap());
        assert_eq!(Reader::open(&file).unwrap().check(), []);
        let resumed = Writer::resume(&file, &Serial, &Options::new(), Some(1));
        if how == "netcdf4" {
            assert!(resumed.unwrap_err().to_string().contains("convert"));
            assert!(std::fs::read(&file).unwrap() == bytes);
            continue;
        }
        let mut writer = resumed.unwrap();
        let next = Contents { model: writer.model().clone(), ..before.clone() }
            .with_steps(1)
            .steps
            .remove(2);
        next.write(&mut writer).unwrap();
        writer.close().unwrap();
        assert_agree(&dump, &file, None);
        let after = Contents::of(&file);
        assert_eq!((&after.arrays, &after.steps[1..]), (&before.arrays, &[next][..]));
        let mut stored = before.steps[0].variables.iter().filter(|(_, values)| !values.is_empty());
        assert!(stored.all(|(variable, values)| after.steps[0].variables[variable] == *values));
    }
}

#[test]
fn it_reads_the_nemesis_data_of_a_set_that_we_split() {
    let folder = tempfile::tempdir().unwrap();
    let (dump, file) = (compile("dump", folder.path()), folder.path().join("all.exo"));
    everything().write(&file, &Options::new()).unwrap();
    let members = Reader::open(&file).unwrap().split(3).unwrap();
    assert!(
        members.iter().any(|member| !member
            .decomposition()
            .unwrap()
            .unwrap()
            .element_maps
            .is_empty())
    );
    for (rank, member) in members.iter().enumerate() {
        let file = folder.path().join(member_name("all.exo", 3, rank));
        copy(member, &file, &Serial, &Options::new(), &|_| {}).unwrap();
        assert_agree(&dump, &file, Some(rank));
    }
}

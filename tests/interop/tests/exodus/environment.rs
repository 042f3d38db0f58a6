use std::process::Command;

use meshscribe_exodus::{Container, NodalStorage, Options, Reader};

use crate::sample::everything;

const REPORT: &str = "MESHSCRIBE_TEST_REPORT";

/// The test runs itself again for each variable, since the environment belongs to a whole process.
#[test]
fn variables_choose_container_and_layout() {
    let kind_of = |options: Options| {
        let file = meshscribe_io::Memory::new().location("all.exo");
        everything().write(&file, &options).unwrap();
        let profile = *Reader::open(file).unwrap().profile();
        format!("{:?} {:?}", profile.container, profile.nodal_storage)
    };
    if std::env::var_os(REPORT).is_some() {
        let old = Options::new()
            .with_container(Container::Cdf1)
            .with_nodal_storage(NodalStorage::Combined);
        return println!("<{}, {}>", kind_of(Options::new()), kind_of(old));
    }
    let cases = [
        ("EXODUS_NONE", "<Cdf2 LargeModel, Cdf1 Combined>"),
        ("EXODUS_LARGE_MODEL", "<Cdf2 LargeModel, Cdf2 LargeModel>"),
        ("EXODUS_NETCDF4", "<Netcdf4 LargeModel, Cdf1 Combined>"),
        ("EXODUS_NETCDF5", "<Cdf5 LargeModel, Cdf1 Combined>"),
    ];
    for (variable, expected) in cases {
        let mut child = Command::new(std::env::current_exe().unwrap());
        let printed = meshscribe_interop::run(
            child.args(["environment::", "--nocapture"]).env(REPORT, "").env(variable, ""),
        );
        assert!(printed.contains(expected), "{variable}: {printed}");
    }
}

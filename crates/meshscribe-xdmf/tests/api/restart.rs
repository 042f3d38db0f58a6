//! Carrying on from an earlier run.

use meshscribe_comm::Serial;
use meshscribe_io::{ErrorKind, Memory};
use meshscribe_mesh::Motion;
use meshscribe_xdmf::{FileLayout, Options, Reader, Writer};

use crate::expect::{assert_heat, assert_mentions, assert_sample, write_heat, write_sample};
use crate::sample::{LAYOUTS, Row};

#[test]
fn a_series_carries_on_with_any_number_of_ranks() {
    for layout in LAYOUTS {
        for (ranks, motion) in [(2, Motion::Fixed), (3, Motion::Moving), (1, Motion::Changing)] {
            let file = Memory::new().location("row.xdmf");
            write_sample(&file, 2, &Options::new().with_layout(layout), motion, 0..4);
            write_sample(&file, ranks, &Options::new(), motion, 2..3);
            assert_sample(&file, motion, 3);
            write_sample(&file, 2, &Options::new(), motion, 3..4);
            assert_sample(&file, motion, 4);
            assert_eq!(Reader::open(&file).unwrap().motion(), motion);
        }
    }
}

#[test]
fn a_restart_does_not_store_the_mesh_again() {
    for layout in LAYOUTS {
        let memory = Memory::new();
        let file = memory.location("row.xdmf");
        write_sample(&file, 2, &Options::new().with_layout(layout), Motion::Fixed, 0..4);
        write_sample(&file, 2, &Options::new(), Motion::Fixed, 1..2);
        let xml = String::from_utf8(memory.get("row.xdmf").unwrap()).unwrap();
        let is_of_step_0 = |line: &str| line.contains("row.h5:/0-31/0/") || line.contains("-0.h5:");
        let is_mesh = |line: &&str| {
            ["/point_", "/element_", "/set", "/thickness"].iter().any(|name| line.contains(name))
        };
        assert!(
            xml.lines().filter(is_mesh).count() > 20
                && xml.lines().filter(is_mesh).all(is_of_step_0)
        );
        assert!(
            !memory.names().iter().any(|name| name.ends_with("-2.h5") || name.ends_with("-3.h5"))
        );
        if layout == FileLayout::PerRank {
            assert_eq!(Reader::open(memory.location("row-2_1.xmf")).unwrap().times(), [0.0, 0.25]);
        }
    }
}

#[test]
fn a_restart_drops_later_steps_from_every_group() {
    let memory = Memory::new();
    let file = memory.location("heat.xdmf");
    let members = |path: &str| -> Vec<String> {
        let heavy = meshscribe_hdf5::Reader::open(memory.location("heat.h5")).unwrap();
        heavy.group(path).unwrap().links().unwrap().iter().map(|link| link.name().into()).collect()
    };
    write_heat(&file, &Options::new(), 0..70);
    write_heat(&file, &Options::new(), 33..35);
    assert_eq!([members("/"), members("/32-63")], [&["0-31", "32-63"][..], &["32", "33", "34"]]);
    assert_eq!(members("/32-63/33"), ["heat.scl.node"]);
    assert_heat(&Reader::open(&file).unwrap(), 35);
}

#[test]
fn a_folder_can_be_moved_and_resumed() {
    let (here, there) = (Memory::new(), Memory::new());
    write_sample(
        &here.location("old/row.xdmf"),
        2,
        &Options::new().with_layout(FileLayout::PerRank),
        Motion::Fixed,
        0..1,
    );
    for name in here.names() {
        there.insert(&name.replace("old/", "new/place/"), here.get(&name).unwrap());
    }
    write_sample(&there.location("new/place/row.xdmf"), 2, &Options::new(), Motion::Fixed, 1..2);
    assert_sample(&there.location("new/place/row.xdmf"), Motion::Fixed, 2);
}

#[test]
fn what_cannot_be_resumed_is_refused_untouched() {
    let memory = Memory::new();
    let resume = |name| Writer::resume(memory.location(name), &Serial, &Options::new(), None);
    write_sample(&memory.location("row.xdmf"), 1, &Options::new(), Motion::Fixed, 0..1);
    memory.insert("copy.xdmf", memory.get("row.xdmf").unwrap());
    memory.insert("other.xdmf", "<Xdmf><Domain/></Xdmf>");
    assert_eq!(resume("absent.xdmf").unwrap_err().kind(), ErrorKind::NotFound);
    assert_mentions(&resume("other.xdmf").unwrap_err(), &["other.xdmf", "convert it first"]);
    assert_mentions(&resume("copy.xdmf").unwrap_err(), &["copy.xdmf", "named after \"row\""]);

    let larger = Row::whole(Motion::Changing, 2).mesh();
    let error = resume("row.xdmf").unwrap().write_mesh(&larger).unwrap_err();
    assert_mentions(&error, &["element block 10", "6 cells, but 5"]);
    assert_sample(&memory.location("row.xdmf"), Motion::Fixed, 1);
}

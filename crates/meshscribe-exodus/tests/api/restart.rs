use meshscribe_comm::{Serial, run_threads};
use meshscribe_exodus::*;
use meshscribe_io::{Location, ReadOptions, Source};

use crate::ranks::{Strip, write};
use crate::sample::{Contents, everything};
use crate::{assert_fails, bytes, scratch};

#[test]
fn a_restart_drops_later_steps_and_appends() {
    let containers = [Container::Cdf2]
        .into_iter()
        .chain(cfg!(feature = "netcdf4").then_some(Container::Netcdf4));
    for container in containers {
        let (file, longer) = (scratch("all.exo"), everything().with_steps(2));
        everything().write(&file, &Options::new().with_container(container)).unwrap();
        let mut writer = Writer::resume(&file, &Serial, &Options::new(), Some(1)).unwrap();
        assert_eq!((writer.times(), writer.model()), (&[0.0][..], &longer.model));
        longer.steps[3].write(&mut writer).unwrap();
        writer.close().unwrap();

        let mut writer = Writer::resume(&file, &Serial, &Options::new(), None).unwrap();
        writer.define(&longer.model).unwrap();
        longer.arrays.iter().for_each(|(&item, values)| writer.write(item, values).unwrap());
        longer.steps[4].write(&mut writer).unwrap();
        writer.close().unwrap();
        assert_eq!(Contents::of(&file).steps, [0, 3, 4].map(|step| longer.steps[step].clone()));
    }
}

#[test]
fn another_number_of_ranks_carries_on() {
    let options = Options::new();
    let file = write(2, Strip::slab, &options, &[0.0, 9.0]);
    run_threads(5, |world| {
        Strip::slab(world).run(Writer::resume(&file, world, &options, Some(1))?, &[1.0])
    })
    .unwrap();
    assert!(bytes(&file) == bytes(&write(1, Strip::slab, &options, &[0.0, 1.0])));
}

#[test]
fn members_restart_from_the_last_step_that_all_hold() {
    let options = Options::new().with_file_per_rank(true);
    let base = write(3, Strip::slab, &options, &[0.0, 9.0]);
    let member = base.with_name("strip.exo.3.1");
    Writer::resume(&member, &Serial, &Options::new(), Some(1)).unwrap().close().unwrap();
    run_threads(3, |world| {
        Strip::slab(world).run(Writer::resume(&base, world, &options, None)?, &[1.0])
    })
    .unwrap();
    assert_eq!(Reader::open(member).unwrap().times(), [0.0, 1.0]);
}

#[test]
fn another_mesh_is_refused() {
    let file = write(1, Strip::slab, &Options::new(), &[0.0]);
    let before = bytes(&file);
    let resume = || Writer::resume(&file, &Serial, &Options::new(), None).unwrap();
    assert_fails(
        Strip::new(1..12).run(resume(), &[1.0]),
        &["strip.exo", "26 entries, not 24", "same mesh"],
    );
    let shuffled = Strip::new([1, 0].into_iter().chain(2..12));
    assert_fails(shuffled.run(resume(), &[1.0]), &["strip.exo", "differs", "same order"]);
    assert_fails(resume().add_variable(Kind::Nodes, "new"), &["\"new\"", "fixed"]);
    assert!(bytes(&file) == before);
}

#[test]
fn a_truncated_file_is_refused_unless_its_whole_steps_are_asked_for() {
    let file = scratch("all.exo");
    everything().write(&file, &Options::new()).unwrap();
    let mut cut = bytes(&file);
    cut.truncate(cut.len() - 10);
    let cut = Location::from_bytes("cut.exo", cut);
    assert_fails(Reader::open(&cut), &["cut.exo", "vals_"]);
    let saved =
        Reader::from_source(Source::open(&cut, &ReadOptions::new().with_salvage(true)).unwrap())
            .unwrap();
    assert_eq!(saved.check().len(), 1);
    copy(&saved, &file, &Serial, &Options::new(), &|_| {}).unwrap();
    assert_eq!(Contents::of(&file).steps, everything().steps[..2]);
}

use meshscribe_comm::{Serial, run_threads};
use meshscribe_exodus::*;
use meshscribe_io::{Array, Location, ReadOptions, WriteOptions};
use meshscribe_netcdf::{self as netcdf, Type};

use crate::sample::{Contents, everything};
use crate::{assert_fails, scratch};

fn written(options: &Options) -> Reader {
    let file = scratch("all.exo");
    everything().write(&file, options).unwrap();
    Reader::open(file).unwrap()
}

fn copied(reader: &Reader, options: &Options) -> Reader {
    let file = scratch("copy.exo");
    assert_eq!(copy(reader, &file, &Serial, options, &|_| {}), Ok(vec![]));
    Reader::open(file).unwrap()
}

/// Splits the sample, and returns the members' files.
fn split(ranks: usize) -> Vec<Location> {
    let base = scratch("set.exo");
    let write = |(rank, member)| {
        let file = base.with_name(&member_name("set.exo", ranks, rank));
        copy(member, &file, &Serial, &Options::new(), &|_| {}).map(|_| file).unwrap()
    };
    written(&Options::new()).split(ranks).unwrap().iter().enumerate().map(write).collect()
}

pub(crate) fn alone(file: &Location) -> Reader {
    Reader::open_with(file, &ReadOptions::new().with_single_member(true)).unwrap()
}

#[test]
fn a_copy_changes_only_what_it_is_asked_to() {
    let old = written(
        &Options::new()
            .with_nodal_storage(NodalStorage::Combined)
            .with_precision(Precision::Single),
    );
    let large = copied(&old, &Options::new());
    assert_eq!(
        (large.profile().nodal_storage, large.profile().precision),
        (NodalStorage::LargeModel, Precision::Single)
    );
    let wide =
        copied(&old, &Options::new().with_precision(Precision::Double).with_int64(Int64::ALL));
    assert_eq!((wide.profile().int64, wide.profile().precision), (Int64::ALL, Precision::Double));
    let narrow = copied(&wide, &Options::new().with_container(Container::Cdf1));
    assert_eq!(
        (narrow.profile().int64, narrow.profile().container),
        (Int64::default(), Container::Cdf1)
    );
    for reader in [large, wide, narrow] {
        assert_eq!(Contents::read(&reader).unwrap(), everything());
    }
}

#[test]
fn ranks_share_a_copy() {
    let whole = written(&Options::new().with_nodal_storage(NodalStorage::Combined));
    let mut kinds = vec![Options::new()];
    if cfg!(feature = "netcdf4") {
        kinds.push(Options::new().with_write_options(WriteOptions::new().with_compression(1)));
    }
    for reader in [whole.select(&Selection::new()).unwrap(), whole] {
        for options in &kinds {
            let file = scratch("copy.exo");
            run_threads(3, |world| copy(&reader, &file, world, options, &|_| {})).unwrap();
            assert_eq!(Contents::of(&file), everything());
        }
        let per_rank = Options::new().with_file_per_rank(true);
        assert_fails(copy(&reader, scratch("set.exo"), &Serial, &per_rank, &|_| {}), &["split"]);
    }
}

#[test]
fn ranks_take_turns_with_long_arrays() {
    let (file, x) = (scratch("long.exo"), Vec::from_iter((0..300_000).map(f64::from)));
    let mut writer = Writer::create(&file, &Serial, &Options::new()).unwrap();
    writer.define(&Model::new(1, x.len() as u64)).unwrap();
    writer.write(Item::Coordinate(0), &x).unwrap();
    writer.close().unwrap();
    let (reader, single) = (Reader::open(file).unwrap(), scratch("single.exo"));
    let options = Options::new().with_precision(Precision::Single);
    run_threads(2, |world| copy(&reader, &single, world, &options, &|_| {})).unwrap();
    assert!(Reader::open(single).unwrap().read(Item::Coordinate(0)) == Ok(x));
}

#[test]
fn a_copy_names_what_it_narrows_or_leaves_out() {
    let file = scratch("extra.exo");
    everything().write(&file, &Options::new()).unwrap();
    let mut extra = netcdf::Writer::resume(&file, &Serial, &netcdf::Options::new(), None).unwrap();
    let seed = extra.define(|schema| schema.add_variable("seed", Type::I64, &[])).unwrap();
    extra.write(seed, &[], &Array::from(&[7])).unwrap();
    extra.close().unwrap();

    let reader = Reader::open(file).unwrap();
    let said = |reader: &Reader, options: Options| {
        copy(reader, scratch("copy.exo"), &Serial, &options, &|_| {}).unwrap().concat()
    };
    assert_eq!(
        said(&reader, Options::new()),
        "64-bit integers that all fit in 32 bits are stored so (\"seed\")"
    );
    assert_eq!(said(&reader, Options::new().with_container(Container::Cdf5)), "");
    assert_eq!(
        said(&reader.select(&Selection::new()).unwrap(), Options::new()),
        "netCDF variables that Exodus does not define are left out (\"seed\")"
    );
}

#[test]
fn a_split_model_joins_to_the_same() {
    for ranks in [2, 3, 6] {
        let members = split(ranks);
        let joined = Reader::open(&members[ranks - 1]).unwrap();
        assert_eq!((joined.files(), joined.foreign_variables()), (ranks, None));
        assert_eq!(Contents::read(&joined).unwrap(), everything(), "{ranks} members");
        assert_eq!(joined.check(), []);
        assert!(
            members
                .iter()
                .all(|member| alone(member).model().count(Class::Element) == 6 / ranks as u64)
        );
    }
}

#[test]
fn a_set_has_the_steps_that_all_members_hold_and_names_a_missing_one() {
    let members = split(3);
    Writer::resume(&members[1], &Serial, &Options::new(), Some(2)).unwrap().close().unwrap();
    assert_eq!(Contents::of(&members[0]).steps, everything().steps[..2]);
    members[2].remove().unwrap();
    assert_fails(Reader::open(&members[0]), &["set.exo.3.2", "missing", "single_member"]);
    assert_eq!(alone(&members[0]).times().len(), 3);
}

#[test]
fn a_name_that_only_looks_like_a_members_opens_alone() {
    let file = scratch("results.12.05");
    everything().write(&file, &Options::new()).unwrap();
    assert_eq!(Reader::open(file).unwrap().files(), 1);
}

#[test]
fn a_selection_keeps_what_belongs_to_its_blocks() {
    let selection = Selection::new()
        .with_blocks([3])
        .with_steps([2])
        .with_variables([(Kind::Nodes, "second".into())]);
    let part = copied(&written(&Options::new()).select(&selection).unwrap(), &Options::new());
    assert_eq!(part.check(), []);
    assert_eq!(part.ids(Class::Node).unwrap(), [500, 493, 486, 479]);
    assert_eq!(part.ids(Class::Element).unwrap(), [20]);
    let skin = part.model().find(Kind::SideSet, 5).unwrap();
    assert_eq!(part.read::<i32>(Item::Members(skin)).unwrap(), [1]);
    assert_eq!(part.read::<f64>(Item::Factors(skin)).unwrap(), [2.25, 2.5]);
    assert_eq!(
        part.model().entities(Kind::Assembly)[0].members,
        Some((Kind::ElementBlock, vec![30]))
    );
    let (all, kept) = (everything(), Contents::read(&part).unwrap().steps);
    let second = all.model.find_variable(Kind::Nodes, "second").unwrap();
    assert_eq!((kept.len(), kept[0].time), (1, 0.5));
    assert_eq!(
        kept[0].variables.values().collect::<Vec<_>>(),
        [&all.steps[2].variables[&second][..4]]
    );
}

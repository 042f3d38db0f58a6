use meshscribe_comm::Serial;
use meshscribe_exodus::*;
use meshscribe_io::{Location, ReadOptions, Source};

use crate::sample::{Contents, everything};
use crate::{assert_fails, scratch};

fn written(options: &Options) -> Reader {
    let file = scratch("all.exo");
    everything().write(&file, options).unwrap();
    Reader::open(file).unwrap()
}

fn copied(reader: &Reader, options: &Options) -> Reader {
    let file = scratch("copy.exo");
    copy(reader, &file, options, &|_| {}).unwrap();
    Reader::open(file).unwrap()
}

/// Splits the sample, and returns the members' files.
fn split(ranks: usize) -> Vec<Location> {
    let base = scratch("set.exo");
    let write = |(rank, member)| {
        let file = base.with_name(&member_name("set.exo", ranks, rank));
        copy(member, &file, &Options::new(), &|_| {}).map(|()| file).unwrap()
    };
    written(&Options::new()).split(ranks).unwrap().iter().enumerate().map(write).collect()
}

pub(crate) fn alone(file: &Location) -> Reader {
    Reader::from_source(Source::open(file, &ReadOptions::new().with_single_member(true)).unwrap())
        .unwrap()
}

#[test]
fn a_copy_changes_only_what_it_is_asked_to() {
    let old = written(&Options::new().layout(Layout::Combined).precision(Precision::Single));
    let large = copied(&old, &Options::new());
    assert_eq!(
        (large.profile().layout, large.profile().precision),
        (Layout::LargeModel, Precision::Single)
    );
    let wide = copied(&old, &Options::new().precision(Precision::Double).int64(Int64::ALL));
    assert_eq!((wide.profile().int64, wide.profile().precision), (Int64::ALL, Precision::Double));
    let narrow = copied(&wide, &Options::new().container(Container::Cdf1));
    assert_eq!(
        (narrow.profile().int64, narrow.profile().container),
        (Int64::default(), Container::Cdf1)
    );
    for reader in [large, wide, narrow] {
        assert_eq!(Contents::read(&reader).unwrap(), everything());
    }
}

#[test]
fn a_split_model_joins_to_the_same() {
    for ranks in [2, 3, 6] {
        let members = split(ranks);
        let joined = Reader::open(&members[ranks - 1]).unwrap();
        assert_eq!(joined.files(), ranks);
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
    let selection =
        Selection::new().blocks([3]).steps([2]).variables([(Kind::Nodes, "second".into())]);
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

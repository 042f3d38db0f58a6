use meshscribe_comm::Serial;
use meshscribe_exodus::*;
use meshscribe_io::{Array, Location, WriteOptions};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use crate::sample::{Contents, everything};
use crate::{assert_fails, bytes, scratch};

const HEXES: EntityRef = EntityRef { kind: Kind::ElementBlock, index: 0 };

#[test]
fn everything_comes_back_from_every_kind_of_file() {
    let (all, new) = (everything(), Options::new);
    let mut kinds = vec![
        (new(), Container::Cdf2),
        (
            new()
                .with_container(Container::Cdf1)
                .with_nodal_storage(NodalStorage::Combined)
                .with_precision(Precision::Single),
            Container::Cdf1,
        ),
        (new().with_int64(Int64::ALL), Container::Cdf5),
        (new().with_write_options(WriteOptions::new().with_checksums(true)), Container::Cdf2),
    ];
    if cfg!(feature = "netcdf4") {
        kinds.push((new().with_container(Container::Netcdf4Classic), Container::Netcdf4Classic));
        kinds.push((
            new()
                .with_int64(Int64::ALL)
                .with_write_options(WriteOptions::new().with_compression(1)),
            Container::Netcdf4,
        ));
    }
    for (options, container) in kinds {
        let file = scratch("all.exo");
        all.write(&file, &options).unwrap();
        let reader = Reader::open(&file).unwrap();
        assert_eq!(reader.profile().container, container);
        assert_eq!(Contents::read(&reader).unwrap(), all, "{options:?}");
        assert_eq!(reader.check(), []);
    }
}

#[test]
fn ranges_and_histories_are_parts_of_the_whole() {
    for layout in [NodalStorage::LargeModel, NodalStorage::Combined] {
        let (all, file) = (everything(), scratch("all.exo"));
        all.write(&file, &Options::new().with_nodal_storage(layout)).unwrap();
        let reader = Reader::open(&file).unwrap();
        assert_eq!(reader.profile().nodal_storage, layout);
        let (mut nodes, mut heights, mut values) = ([0u8; 8], [0f32; 2], [0.0; 3]);
        reader.read_into(Item::Connectivity(HEXES), 1, &mut nodes).unwrap();
        reader.read_into(Item::Coordinate(2), 5, &mut heights).unwrap();
        assert_eq!((nodes, heights), ([5, 6, 7, 8, 9, 10, 11, 12], [0.0, 1.0]));
        let second = reader.model().find_variable(Kind::Nodes, "second").unwrap();
        reader.read_variable_on(second, EntityRef::NODES, 2, 4, &mut values).unwrap();
        assert_eq!(values, all.steps[2].variables[&second][4..7]);
        let history = reader.history(second, EntityRef::NODES, 9, 1..3).unwrap();
        assert_eq!(history, [1, 2].map(|step| all.steps[step].variables[&second][9]));
    }
}

#[test]
fn a_side_set_gives_its_nodes() {
    let file = scratch("all.exo");
    everything().write(&file, &Options::new()).unwrap();
    let nodes = Reader::open(&file)
        .unwrap()
        .side_set_nodes(EntityRef { kind: Kind::SideSet, index: 0 })
        .unwrap();
    assert_eq!(nodes.iter().collect::<Vec<_>>(), [&[0, 3, 2, 1][..], &[5, 6, 10, 9], &[0, 1]]);
}

#[test]
fn variables_and_attributes_can_follow_the_mesh() {
    let (file, mut model) = (scratch("late.exo"), Model::new(1, 2));
    let rod = model.add(Entity::block(Kind::ElementBlock, 1, 1, "BAR2", 2));
    let mut writer = Writer::create(&file, &Serial, &Options::new()).unwrap();
    writer.define(&model).unwrap();
    writer.write_range(Item::Coordinate(0), 1, &Array::from(&[4.0])).unwrap();
    writer.write_range(Item::Coordinate(0), 0, &Array::from(&[3.0])).unwrap();
    writer.write(Item::Connectivity(rod), &[1, 2]).unwrap();
    let name = "n".repeat(255);
    let heat = writer.add_variable(Kind::Nodes, &name).unwrap();
    let energy = writer.add_variable(Kind::Global, "energy").unwrap();
    writer.add_attributes(rod, &["area"]).unwrap();
    writer.write(Item::Attributes(rod), &[0.5]).unwrap();
    let mut step = writer.step(1.0).unwrap();
    step.write(&heat, &[1, 2]).unwrap();
    step.write(&energy, &[9]).unwrap();
    step.commit().unwrap();
    writer.step(1.5).unwrap().write(&heat, &[8, 8]).unwrap();
    let mut step = writer.step(2.0).unwrap();
    step.repeat(&heat).and_then(|()| step.repeat(&energy)).and_then(|()| step.commit()).unwrap();
    writer.step(3.0).unwrap().commit().unwrap();
    assert_fails(writer.add_variable(Kind::Nodes, "too late"), &["late.exo", "too late", "fixed"]);
    writer.close().unwrap();

    let reader = Reader::open(&file).unwrap();
    assert_eq!((reader.times(), reader.model()[heat].name()), (&[1.0, 2.0, 3.0][..], &*name));
    assert_eq!(reader.history(heat, EntityRef::NODES, 1, 0..3).unwrap(), [2.0, 2.0, 0.0]);
    assert_eq!(reader.history(energy, EntityRef::GLOBAL, 0, 0..3).unwrap(), [9.0, 9.0, 0.0]);
    assert_eq!(reader.read::<f64>(Item::Coordinate(0)).unwrap(), [3.0, 4.0]);
    assert_eq!(reader.read::<f64>(Item::Attributes(rod)).unwrap(), [0.5]);
}

#[test]
fn long_tuples_reach_their_components() {
    let (file, mut model) = (scratch("tuples.exo"), Model::new(1, 0));
    model.add(Entity::new(Kind::Blob, 1, 3));
    model.add(Entity::new(Kind::Blob, 2, 530_000));
    let components = ["x", "y"].map(|name| model.add_variable(Kind::Blob, name));
    let options = Options::new().with_write_options(WriteOptions::new().with_checksums(true));
    let mut writer = Writer::create(&file, &Serial, &options).unwrap();
    writer.define(&model).unwrap();
    let mut step = writer.step(0.0).unwrap();
    step.write_tuples(&components, &Array::from((0..1_060_006).collect::<Vec<i32>>())).unwrap();
    step.commit().and_then(|()| writer.close()).unwrap();
    let reader = Reader::open(&file).unwrap();
    for (component, first) in components.into_iter().zip(0..) {
        assert!(
            reader
                .read_variable::<i32>(component, 0)
                .unwrap()
                .into_iter()
                .eq((first..1_060_006).step_by(2))
        );
    }
    assert_eq!(reader.check(), []);
}

#[test]
fn wide_ids_choose_a_container_that_holds_them() {
    let (file, ids) = (scratch("wide.exo"), [1i64 << 40]);
    let write = |options: Options| {
        let mut mesh = LocalMesh::new(Model::new(1, 1));
        mesh.set(Item::Coordinate(0), &[0.0]);
        mesh.set(Item::IdMap(Class::Node), &ids);
        let mut writer = Writer::create(&file, &Serial, &options)?;
        writer.write_mesh(&mesh).and_then(|()| writer.close())
    };
    assert_fails(
        write(Options::new().with_container(Container::Cdf2)),
        &["wide.exo", "node_num_map", "CDF-5"],
    );
    assert_fails(
        write(Options::new().with_int64(Int64::default())),
        &["wide.exo", "node id map", "1099511627776"],
    );
    assert!(!file.exists());
    write(Options::new()).unwrap();
    let reader = Reader::open(&file).unwrap();
    assert_eq!((reader.profile().container, reader.profile().int64.maps), (Container::Cdf5, true));
    assert_eq!(reader.ids(Class::Node).unwrap(), ids);
    assert_fails(reader.read::<i32>(Item::IdMap(Class::Node)), &["node id map", "1099511627776"]);
}

#[test]
fn a_named_container_that_is_too_small_is_refused_at_once() {
    let options = Options::new().with_container(Container::Cdf2);
    let mut writer = Writer::create(scratch("huge.exo"), &Serial, &options).unwrap();
    assert_fails(
        writer.define(&Model::new(3, 600_000_000)),
        &["huge.exo", "coordx", "CDF-2", "CDF-5"],
    );
}

#[test]
fn latin_1_names_open() {
    let (file, mut all) = (scratch("all.exo"), everything());
    all.model.title = "Tr?ger".into();
    all.model[HEXES].name = "Tr?ger   ".into();
    all.write(&file, &Options::new()).unwrap();
    let mut stored = bytes(&file);
    while let Some(at) = stored.windows(6).position(|text| text == b"Tr?ger") {
        stored[at + 2] = 0xE4;
    }
    let reader = Reader::open(Location::from_bytes("latin.exo", stored)).unwrap();
    assert_eq!((&*reader.model().title, &*reader.model()[HEXES].name), ("Träger", "Träger"));
}

fn any_contents() -> impl Strategy<Value = Contents> {
    let entity = (0usize..8, 0u64..5, 1u64..5, 0usize..3, "([a-zé<&/]{1,60})?");
    let variable = (0usize..10, any::<u8>());
    let lists = (prop::collection::vec(entity, 0..10), prop::collection::vec(variable, 0..8));
    (1usize..=3, 1u64..9, lists, 0usize..3).prop_map(
        |(dimension, nodes, (mut entities, variables), steps)| {
            let mut model = Model::new(dimension, nodes);
            entities.sort();
            for (id, (kind, len, width, attributes, name)) in (1..).zip(entities) {
                let kind = Kind::ALL[kind + 2];
                let len =
                    if kind.is_block() || model.count(kind.class().unwrap()) > 0 { len } else { 0 };
                let mut entity = match () {
                    _ if len == 0 => Entity::new(kind, -id, 0),
                    _ if kind.is_block() => Entity::block(kind, id, len, "custom", width),
                    _ => Entity::new(kind, id, len).with_factors(len * (width % 2)),
                };
                entity.attributes = vec![name.clone(); attributes * usize::from(len > 0)];
                model.add(entity.with_name(name));
            }
            for (number, (kind, skipped)) in variables.into_iter().enumerate() {
                let (kind, name) = (Kind::ALL[kind], format!("v{number}"));
                match model.entities(kind).len() {
                    count @ 2.. => model.add_variable_on(
                        kind,
                        name,
                        (0..count).filter(|&at| at != usize::from(skipped) % count),
                    ),
                    _ => model.add_variable(kind, name),
                };
            }
            let values = |item: Item| {
                let most = match item {
                    Item::Connectivity(_) => nodes,
                    Item::Members(set) => model.count(set.kind.class().unwrap()),
                    _ => 1000,
                };
                (
                    item,
                    (0..model.extent(item).unwrap().values())
                        .map(|at| (at * 7 % most + 1) as f64)
                        .collect(),
                )
            };
            Contents {
                arrays: model.items().into_iter().map(values).collect(),
                model,
                steps: Vec::new(),
            }
            .with_steps(steps)
        },
    )
}

proptest! {
    #![proptest_config(Config { cases: 64, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Config::default() })]

    #[test]
    fn any_model_comes_back(contents in any_contents(), combined: bool, wide: bool) {
        let layout = if combined { NodalStorage::Combined } else { NodalStorage::LargeModel };
        let (file, int64) = (scratch("any.exo"), if wide { Int64::ALL } else { Int64::default() });
        contents.write(&file, &Options::new().with_nodal_storage(layout).with_int64(int64)).unwrap();
        prop_assert_eq!(Contents::of(&file), contents);
    }
}

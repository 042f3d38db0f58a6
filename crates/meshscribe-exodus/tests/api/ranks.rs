use meshscribe_comm::{Communicator, run_threads, run_threads_each};
use meshscribe_exodus::*;
use meshscribe_io::{Array, Location, Result};

use crate::copies::alone;
use crate::sample::{Contents, everything};
use crate::{assert_fails, bytes, scratch};

/// The quadrilaterals of a strip, as a rank holds some of them. Each array follows from global ids.
pub(crate) struct Strip {
    pub mesh: LocalMesh<'static>,
    node_ids: Vec<i64>,
    element_ids: Vec<i64>,
}

const CELLS: i64 = 12;

fn node_id(column: i64, row: i64) -> i64 {
    (column * 2 + row) * 37 % 101 + 1
}

impl Strip {
    pub(crate) fn new(cells: impl IntoIterator<Item = i64>) -> Strip {
        let cells: Vec<i64> = cells.into_iter().collect();
        let mut nodes: Vec<(i64, i64)> = Vec::new();
        let corners = |cell: i64| [(cell, 0), (cell + 1, 0), (cell + 1, 1), (cell, 1)];
        for corner in cells.iter().flat_map(|&cell| corners(cell)) {
            nodes.extend((!nodes.contains(&corner)).then_some(corner));
        }
        let position = |corner| nodes.iter().position(|&node| node == corner).unwrap() as i64;
        let (mut model, mut arrays) = (Model::new(2, nodes.len() as u64), Vec::new());
        let mut element_ids = Vec::new();
        // Each rank lists only the blocks that it has cells of, in the order in which it meets them.
        for run in cells.chunk_by(|a, b| a / 6 == b / 6) {
            let block = model.add(Entity::block(
                Kind::ElementBlock,
                10 + run[0] / 6,
                run.len() as u64,
                "QUAD4",
                4,
            ));
            arrays.push((
                Item::Connectivity(block),
                run.iter().flat_map(|&cell| corners(cell)).map(position).collect(),
            ));
            element_ids.extend(run.iter().map(|cell| 1000 - cell));
        }
        let top: Vec<i64> =
            nodes.iter().filter(|node| node.1 == 1).map(|&node| position(node)).collect();
        let set = model
            .add(Entity::new(Kind::NodeSet, 1, top.len() as u64).with_factors(top.len() as u64));
        arrays.push((Item::Factors(set), top.iter().map(|&at| nodes[at as usize].0).collect()));
        arrays.push((Item::Members(set), top));
        if let Some(at) = cells.iter().position(|&cell| cell == CELLS - 1) {
            let end = model.add(Entity::new(Kind::SideSet, 2, 1).with_name("end"));
            arrays.extend([(Item::Members(end), vec![at as i64]), (Item::Sides(end), vec![2])]);
        }
        model.add_variable(Kind::Nodes, "node id");
        model.add_variable(Kind::ElementBlock, "element id");
        let node_ids: Vec<i64> = nodes.iter().map(|&(column, row)| node_id(column, row)).collect();
        let mut mesh = LocalMesh::new(model).with_positions_from_zero();
        arrays.into_iter().for_each(|(item, values): (Item, Vec<i64>)| mesh.set(item, values));
        mesh.set(Item::Coordinate(0), nodes.iter().map(|node| node.0).collect::<Vec<_>>());
        mesh.set(Item::Coordinate(1), nodes.iter().map(|node| node.1).collect::<Vec<_>>());
        mesh.set(Item::IdMap(Class::Node), node_ids.clone());
        mesh.set(Item::IdMap(Class::Element), element_ids.clone());
        Strip { mesh, node_ids, element_ids }
    }

    pub(crate) fn slab(world: &dyn Communicator) -> Strip {
        let end = |rank: usize| CELLS * rank as i64 / world.size() as i64;
        Strip::new(end(world.rank())..end(world.rank() + 1))
    }

    /// Rank 1 has nothing, and the others have cells from all over, last block first.
    fn scattered(world: &dyn Communicator) -> Strip {
        Strip::new(
            (0..CELLS).rev().filter(|cell| [0, 2, 3, 2, 0][*cell as usize % 5] == world.rank()),
        )
    }

    pub(crate) fn run(&self, mut writer: Writer<'_>, times: &[f64]) -> Result<()> {
        writer.write_mesh(&self.mesh)?;
        for &time in times {
            let mut step = writer.step(time)?;
            step.write(&VariableRef { kind: Kind::Nodes, index: 0 }, &self.node_ids)?;
            step.write(&VariableRef { kind: Kind::ElementBlock, index: 0 }, &self.element_ids)?;
            step.commit()?;
        }
        writer.close()
    }
}

pub(crate) fn write(
    ranks: usize,
    strip: fn(&dyn Communicator) -> Strip,
    options: &Options,
    times: &[f64],
) -> Location {
    let file = scratch("strip.exo");
    run_threads(ranks, |world| strip(world).run(Writer::create(&file, world, options)?, times))
        .unwrap();
    file
}

fn assert_whole_strip(reader: &Reader) {
    let (model, node_ids) = (reader.model(), reader.ids(Class::Node).unwrap());
    let [x, y] = [0, 1].map(|axis| reader.read::<i64>(Item::Coordinate(axis)).unwrap());
    assert_eq!(node_ids, x.iter().zip(&y).map(|(&x, &y)| node_id(x, y)).collect::<Vec<_>>());
    assert_eq!((node_ids.len(), model.count(Class::Element)), (26, 12));
    let element_ids = reader.ids(Class::Element).unwrap();
    let mut cells = element_ids.iter().map(|id| 1000 - id);
    for (place, block) in model.iter(Kind::ElementBlock) {
        for (nodes, cell) in
            reader.read_lists(Item::Connectivity(place)).unwrap().iter().zip(&mut cells)
        {
            let corners: Vec<_> =
                nodes.iter().map(|&node| (x[node as usize] - cell, y[node as usize])).collect();
            assert_eq!((block.id, corners), (10 + cell / 6, vec![(0, 0), (1, 0), (1, 1), (0, 1)]));
        }
    }
    let top = model.find(Kind::NodeSet, 1).unwrap();
    let columns: Vec<i64> = reader
        .read::<u8>(Item::Members(top))
        .unwrap()
        .iter()
        .map(|&node| x[usize::from(node) - 1])
        .collect();
    assert_eq!((columns.len(), reader.read::<i64>(Item::Factors(top)).unwrap()), (13, columns));
    let end = reader.side_set_nodes(model.find(Kind::SideSet, 2).unwrap()).unwrap();
    assert_eq!(end.positions.iter().map(|&node| x[node as usize]).collect::<Vec<_>>(), [CELLS; 2]);
    assert_eq!(
        reader.read_variable::<i64>(VariableRef { kind: Kind::Nodes, index: 0 }, 1).unwrap(),
        node_ids
    );
    assert_eq!(
        reader.read_variable::<i64>(VariableRef { kind: Kind::ElementBlock, index: 0 }, 1).unwrap(),
        element_ids
    );
    assert_eq!(reader.check(), []);
}

#[test]
fn slabs_give_the_same_bytes_for_any_number_of_ranks() {
    let [one, others @ ..] =
        [1, 2, 5, 13].map(|ranks| write(ranks, Strip::slab, &Options::new(), &[0.0, 1.0]));
    assert_whole_strip(&Reader::open(&one).unwrap());
    assert!(others.iter().all(|other| bytes(other) == bytes(&one)));
}

#[test]
fn scattered_ranks_store_each_shared_node_once() {
    let compressed =
        Options::new().with_write_options(meshscribe_io::WriteOptions::new().with_compression(1));
    for options in
        [Options::new()].into_iter().chain(cfg!(feature = "netcdf4").then_some(compressed))
    {
        assert_whole_strip(
            &Reader::open(write(4, Strip::scattered, &options, &[0.0, 1.0])).unwrap(),
        );
    }
}

#[test]
fn a_file_per_rank_has_matching_communication_maps() {
    let base = write(4, Strip::scattered, &Options::new().with_file_per_rank(true), &[0.0, 1.0]);
    let members = [0, 1, 2, 3].map(|rank| base.with_name(&member_name("strip.exo", 4, rank)));
    assert_whole_strip(&Reader::open(&members[1]).unwrap());
    let ids_shared_with = |rank: usize, other: i64| {
        let member = alone(&members[rank]);
        let (ids, own) =
            (member.ids(Class::Node).unwrap(), member.decomposition().unwrap().unwrap());
        assert_eq!(
            (own.ranks, own.total_nodes, own.total_elements, own.node_sets[0].len),
            (4, 26, 12, 13)
        );
        assert_eq!(own.internal_nodes.len() + own.border_nodes.len(), ids.len());
        let with = |maps: &[CommunicationMap]| {
            maps.iter().find(|map| map.id == other).cloned().unwrap_or_default()
        };
        (
            with(&own.node_maps)
                .entries
                .iter()
                .map(|&node| ids[node as usize - 1])
                .collect::<Vec<_>>(),
            with(&own.element_maps).sides,
        )
    };
    // Ranks 2 and 3 meet on both sides of cells 2 and 7.
    let ((ours, our_sides), (theirs, their_sides)) = (ids_shared_with(2, 3), ids_shared_with(3, 2));
    assert_eq!((ours.len(), our_sides.len(), &ours), (8, 4, &theirs));
    assert!(our_sides.iter().zip(their_sides).all(|(ours, theirs)| ours + theirs == 6));
    assert_eq!(ids_shared_with(0, 3), (vec![], vec![]));
}

#[test]
fn ranks_that_share_edges_faces_and_polytopes_write_what_one_rank_would() {
    let (all, serial, file) = (everything(), scratch("serial.exo"), scratch("shared.exo"));
    all.write(&serial, &Options::new()).unwrap();
    let members = Reader::open(&serial).unwrap().split(3).unwrap();
    run_threads(3, |world| {
        let own = Contents::read(&members[world.rank()])?;
        let mut mesh = LocalMesh::new(own.model.clone());
        own.arrays.iter().for_each(|(&item, values)| mesh.set(item, values));
        let mut writer = Writer::create(&file, world, &Options::new())?;
        writer.write_mesh(&mesh)?;
        own.steps.iter().try_for_each(|step| step.write(&mut writer))?;
        writer.close()
    })
    .unwrap();
    let (shared, sorted) = (Contents::of(&file), |values: &[f64]| {
        let mut values = values.to_vec();
        values.sort_by(f64::total_cmp);
        values
    });
    assert_eq!(Reader::open(&file).unwrap().check(), []);
    for (variable, values) in &all.steps[2].variables {
        assert_eq!(sorted(&shared.steps[2].variables[variable]), sorted(values), "{variable:?}");
    }
    assert_eq!(shared.steps[2].reductions, all.steps[2].reductions);
    for &kind in Kind::ALL.iter().filter(|kind| !kind.is_map()) {
        assert_eq!(shared.model.entities(kind), all.model.entities(kind));
    }
}

#[test]
fn ranks_write_ranges_of_a_model_that_all_define() {
    let (file, mut model) = (scratch("ranges.exo"), Model::new(1, 6));
    let heat = model.add_variable(Kind::Nodes, "heat");
    run_threads(3, |world| {
        let first = 4 - 2 * world.rank() as u64;
        let own = Array::from(vec![first, first + 1]);
        let mut writer = Writer::create(&file, world, &Options::new())?;
        writer.define(&model)?;
        writer.write_range(Item::Coordinate(0), first, &own)?;
        let mut step = writer.step(0.0)?;
        step.write_range(&heat, EntityRef::NODES, first, &own)?;
        step.commit()?;
        writer.close()
    })
    .unwrap();
    let (read, expected) = (Contents::of(&file), [0.0, 1.0, 2.0, 3.0, 4.0, 5.0]);
    assert_eq!(
        [&read.arrays[&Item::Coordinate(0)], &read.steps[0].variables[&heat]],
        [&expected; 2]
    );
}

#[test]
fn one_ranks_mistake_is_every_ranks_error() {
    let block = EntityRef { kind: Kind::ElementBlock, index: 0 };
    let mistakes: [(Item, Vec<i64>, &str); 3] = [
        (Item::Connectivity(block), vec![99; 16], "99"),
        (Item::Coordinate(1), vec![0], "coordinate 1"),
        (Item::IdMap(Class::Node), vec![5; 10], "global id 5"),
    ];
    for ((item, values, words), per_rank) in
        mistakes.iter().flat_map(|mistake| [(mistake, false), (mistake, true)])
    {
        let file = scratch("bad.exo");
        let outcomes = run_threads_each(3, |world| {
            let mut strip = Strip::slab(world);
            if world.rank() == 2 {
                strip.mesh.set(*item, values.clone());
            }
            strip.run(
                Writer::create(&file, world, &Options::new().with_file_per_rank(per_rank))?,
                &[0.0],
            )
        });
        assert!(outcomes.iter().all(|outcome| *outcome == outcomes[0]), "{outcomes:?}");
        assert_fails(outcomes[0].clone(), &["bad.exo", words, "rank 2"]);
        assert_eq!(file.list_folder().unwrap(), [""; 0]);
    }
}

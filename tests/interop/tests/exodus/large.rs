use std::path::Path;
use std::process::Command;
use std::time::Instant;

use meshscribe_comm::Serial;
use meshscribe_exodus::*;
use meshscribe_io::Generated;

use crate::sample::Contents;

/// Writes a line of nodes, and has the C library read the last coordinate and the last value.
fn write_line(nodes: usize, steps: usize, expected: Container) {
    let folder = tempfile::tempdir().unwrap();
    let (edit, file) = (crate::compile("edit", folder.path()), folder.path().join("large.exo"));
    let mut model = Model::new(1, nodes as u64);
    let variable = model.add_variable(Kind::Nodes, "count");
    let mut writer = Writer::create(&file, &Serial, &Options::new()).unwrap();
    writer.define(&model).unwrap();
    writer.write_values(Item::Coordinate(0), &Generated::new(nodes, |node| node as f64)).unwrap();
    for number in 0..steps {
        let mut step = writer.step(number as f64).unwrap();
        step.write_values(
            &variable,
            &Generated::new(nodes, |node| (number * nodes + node) as f64 + 0.5),
        )
        .unwrap();
        step.commit().unwrap();
    }
    assert_eq!(writer.container(), expected);
    writer.close().unwrap();
    assert!(std::fs::metadata(&file).unwrap().len() > 1 << 32);
    let last = (steps * nodes) as f64 - 0.5;
    assert_eq!(
        meshscribe_interop::run(Command::new(edit).arg("last").arg(&file)),
        format!("{} {last}", nodes - 1)
    );
    let history = Reader::open(&file).unwrap().history(
        variable,
        EntityRef::NODES,
        nodes as u64 - 1,
        steps - 1..steps,
    );
    assert_eq!(history.unwrap(), [last]);
}

#[test]
#[ignore = "writes 4.4 GB"]
fn a_file_past_4_gib_stays_cdf_2() {
    write_line(1 << 24, 32, Container::Cdf2);
}

#[test]
#[ignore = "writes 8.6 GB"]
fn a_variable_past_4_gib_chooses_cdf_5() {
    write_line((1 << 29) + 8, 1, Container::Cdf5);
}

/// Seconds to write, and to read, a model of many small blocks and node sets.
fn time_many(blocks: u64, sets: u64, file: &Path) -> [f64; 2] {
    let start = Instant::now();
    let mut model = Model::new(1, 2);
    let entities: Vec<_> = (1..=blocks as i64)
        .map(|id| model.add(Entity::block(Kind::ElementBlock, id, 1, "BAR2", 2)))
        .collect();
    let node_sets: Vec<_> =
        (1..=sets as i64).map(|id| model.add(Entity::new(Kind::NodeSet, id, 2))).collect();
    let variables: Vec<_> = (0..20)
        .map(|number| model.add_variable(Kind::ElementBlock, format!("v{number}")))
        .collect();
    let mut writer = Writer::create(file, &Serial, &Options::new()).unwrap();
    writer.define(&model).unwrap();
    writer.write(Item::Coordinate(0), &[0.0, 1.0]).unwrap();
    let items = entities
        .iter()
        .copied()
        .map(Item::Connectivity)
        .chain(node_sets.into_iter().map(Item::Members));
    items.for_each(|item| writer.write(item, &[1, 2]).unwrap());
    let mut step = writer.step(0.0).unwrap();
    for variable in &variables {
        entities
            .iter()
            .for_each(|&block| step.write_on(variable, block, &[block.index as f64]).unwrap());
    }
    step.commit().and_then(|()| writer.close()).unwrap();
    let written = start.elapsed();
    let contents = Contents::of(file);
    assert_eq!(contents.steps[0].variables[&variables[19]].last(), Some(&(blocks as f64 - 1.0)));
    assert_eq!(contents.arrays.len() as u64, 1 + blocks + sets);
    [written, start.elapsed() - written].map(|time| time.as_secs_f64())
}

#[test]
#[ignore = "a measurement; run it with --release --nocapture"]
fn many_blocks_and_sets_cost_time_in_proportion() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("many.exo");
    for (blocks, sets) in [(1_000, 2_600), (10_000, 26_000), (40_000, 104_000)] {
        let [write, read] = (0..3)
            .map(|_| time_many(blocks, sets, &file))
            .min_by(|a, b| a[0].total_cmp(&b[0]))
            .unwrap();
        println!(
            "{blocks} blocks with 20 variables, {sets} node sets: write {write:.3} s, read {read:.3} s"
        );
        assert!(Reader::open(&file).unwrap().profile().passes_old_limits());
    }
}

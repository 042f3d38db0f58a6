use meshscribe_comm::{Serial, run_threads, run_threads_each};
use meshscribe_io::ErrorKind::{InvalidInput, NotFound};
use meshscribe_io::{Memory, Result};
use meshscribe_silo::*;

use crate::{assert_fails, on_zones, square};

fn add_step(writer: &mut Writer<'_>, time: f64) -> Result<()> {
    let mut step = writer.step(time)?;
    step.write(|blocks| blocks.put(0, "mesh", &square(time)))?;
    step.write(|blocks| blocks.put(0, "heat", &on_zones(&[time, f64::NAN])))?;
    step.commit_with(|root| root.put_array("energy", &[1], &[2.0 * time]))
}

/// Runs `ranks` ranks into two files, from a new series or after `keep` steps of the old one.
fn run(memory: &Memory, ranks: usize, keep: Option<usize>, times: &[f64]) -> Result<()> {
    let (location, options) = (memory.location("run.silo"), Options::new().with_files(2));
    let each = run_threads(ranks, |world| {
        let mut writer = if keep.is_some() {
            Writer::resume(&location, world, &options)
        } else {
            Writer::create(&location, world, &options)
        }?;
        keep.map_or(Ok(()), |keep| writer.truncate(keep))?;
        times.iter().try_for_each(|&time| add_step(&mut writer, time))?;
        writer.close()
    });
    each.map(drop)
}

fn indexed_times(memory: &Memory) -> Result<Vec<f64>> {
    let index = Index::open(memory.location("run.visit"))?;
    assert_eq!(index.check(), []);
    let time = |step: &IndexedStep| {
        let root = index.open_file(&step.files[0])?;
        let time = root.stamp("/")?.time().unwrap();
        assert_eq!(root.get::<MultiVariable>("heat")?.extents[..2], [time, time]);
        assert_eq!(root.array("energy")?.0.read::<f64>()?, [2.0 * time]);
        Ok(time)
    };
    index.steps().iter().map(time).collect()
}

#[test]
fn a_series_grows_shrinks_and_is_replaced() -> Result<()> {
    let memory = Memory::new();
    memory.insert("run.0009.silo", *b"not ours");
    run(&memory, 1, None, &[0.5])?;
    assert_eq!(memory.names(), ["run.0009.silo", "run.silo"]);
    run(&memory, 3, Some(1), &[1.5, 2.5])?;
    assert_eq!(indexed_times(&memory)?, [0.5, 1.5, 2.5]);
    assert_eq!(memory.get("run.visit").unwrap(), b"run.0000.silo\nrun.0001.silo\nrun.0002.silo\n");
    run(&memory, 1, Some(1), &[3.5])?;
    assert_eq!(indexed_times(&memory)?, [0.5, 3.5]);
    assert_eq!(memory.names(), ["run.0000.silo", "run.0001.silo", "run.0009.silo", "run.visit"]);
    assert_fails(run(&memory, 2, Some(3), &[]), InvalidInput, &["3 of 2 steps"]);
    run(&memory, 2, None, &[9.0])?;
    assert_eq!(
        memory.names(),
        ["run.0000.000.silo", "run.0000.001.silo", "run.0009.silo", "run.silo"]
    );
    assert_fails(run(&Memory::new(), 2, Some(0), &[]), NotFound, &["run.silo"]);
    Ok(())
}

#[test]
fn one_ranks_error_reaches_all_and_the_step_can_be_done_again() -> Result<()> {
    let memory = Memory::new();
    let errors = run_threads_each(5, |world| {
        let mut writer =
            Writer::create(memory.location("run.silo"), world, &Options::new().with_files(2))?;
        add_step(&mut writer, 1.0)?;
        let mut step = writer.step(2.0)?;
        step.write(|blocks| blocks.put(0, "mesh", &square(0.0)))?;
        let values = vec![0.0; if world.rank() == 1 { 3 } else { 2 }];
        let error = step.write(|blocks| blocks.put(0, "heat", &on_zones(&values)));
        assert_fails(step.commit(), InvalidInput, &["begin the step again"]);
        add_step(&mut writer, 3.0)?;
        writer.step(4.0)?.write(|blocks| blocks.put(0, "mesh", &square(0.0)))?;
        writer.close().and(error)
    });
    for error in errors {
        assert_fails(error, InvalidInput, &["rank 1", "/block1/heat", "3 values"]);
    }
    assert_eq!(indexed_times(&memory)?, [1.0, 3.0]);
    assert_eq!(memory.names().len(), 7, "{:?}", memory.names());
    Ok(())
}

#[test]
fn schemes_find_every_block_however_they_are_spread() -> Result<()> {
    let even: fn(usize) -> u32 = |_| 2;
    for (ranks, count_of) in
        [(7, even), (7, |rank| [0, 0, 3, 1, 0, 1, 2][rank]), (20, |rank| rank as u32 % 3 + 1)]
    {
        let location = Memory::new().location("run.silo");
        let options =
            Options::new().with_files(ranks - 2).with_nameschemes(true).with_summaries(false);
        run_threads(ranks, |world| {
            let (mut writer, count) =
                (Writer::create(&location, world, &options)?, count_of(world.rank()));
            writer.set_block_count(count)?;
            let mut step = writer.step(0.0)?;
            step.write(|blocks| {
                (0..count).try_for_each(|block| blocks.put(block, "fluid/mesh", &square(0.0)))
            })?;
            step.commit()?;
            writer.close()
        })?;
        let root = Reader::open(location)?;
        let whole: MultiMesh = root.get("fluid/mesh")?;
        let found = root.pieces("fluid/mesh", &whole).collect::<Result<Vec<_>>>()?;
        assert_eq!(found.len() as u32, (0..ranks).map(count_of).sum::<u32>());
        assert!(whole.extents.is_empty() && whole.blocks.file_scheme().is_some());
    }
    Ok(())
}

#[test]
fn pieces_of_one_name_must_be_alike() -> Result<()> {
    let mut writer = Writer::create(Memory::new().location("run.silo"), &Serial, &Options::new())?;
    writer.set_block_count(2)?;
    let mut step = writer.step(0.0)?;
    step.write(|blocks| {
        assert_fails(blocks.put(2, "mesh", &square(0.0)), InvalidInput, &["set_block_count"]);
        blocks.put(0, "thing", &square(0.0))?;
        blocks.put(1, "thing", &on_zones(&[1.0]))
    })?;
    assert_fails(step.commit(), InvalidInput, &["/thing", "block 1"]);
    Ok(())
}

#[test]
fn other_programs_indexes_are_read() -> Result<()> {
    let memory = Memory::new();
    memory.insert(
        "a.visit",
        *b"# by hand\r\n!NBLOCKS 2\r\n!TIME 0.5\r\n!TIME 1e1\r\na0\r\nsub\\b0\r\n\r\na1\r\nb1\r\na",
    );
    let index = Index::open(memory.location("a.visit"))?;
    let steps: Vec<_> =
        index.steps().iter().map(|step| (step.files.join(" "), step.time)).collect();
    assert_eq!(steps, [("a0 sub/b0".into(), Some(0.5)), ("a1 b1".into(), Some(10.0))]);
    assert_fails(Err::<(), _>(index.check().remove(3)), NotFound, &["step 1", "b1"]);
    Ok(())
}

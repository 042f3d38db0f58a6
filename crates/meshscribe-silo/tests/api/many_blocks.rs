//! Files whose objects are written ahead of their commit, or by many ranks in turn.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use meshscribe_comm::{run_threads, run_threads_each};
use meshscribe_io::ErrorKind::InvalidInput;
use meshscribe_io::{Access, Checksum, Device, Location, Memory, Result, Storage, WriteOptions};
use meshscribe_silo::*;

use crate::{assert_fails, on_zones, square};

fn heat(block: u32) -> [f64; 2] {
    [f64::from(block) + 0.125, -1.0]
}

/// Checks the file, and that each of its `blocks` has its own values.
fn assert_whole(location: &Location, blocks: u32) -> Result<()> {
    let file = Reader::open(location)?;
    assert_eq!(file.check(), []);
    let whole: MultiVariable = file.get("heat")?;
    assert_eq!(whole.blocks.len(), blocks);
    for piece in file.pieces("heat", &whole) {
        let piece = piece?;
        assert_eq!(piece.get::<Variable>()?.components[0].read::<f64>()?, heat(piece.block));
    }
    Ok(())
}

#[test]
fn objects_that_have_left_memory_are_still_checked_summed_and_resumed() -> Result<()> {
    let (memory, long) = (Memory::new(), vec![0.5; 600]);
    let location = memory.location("a.silo");
    let options = Options::from(WriteOptions::new().with_checksums(true).with_compression(1));
    let mut file = FileWriter::create(&location, &options)?;
    let neighbor = Neighbor { node_list_len: 2, ..Neighbor::default() };
    file.put("adjacency", &Adjacency::new([(ObjectKind::UcdMesh, vec![neighbor])]))?;
    file.put_array("long", &[600], &long)?;
    for block in 0..130 {
        file.put(&format!("b{block}/mesh"), &square(0.0))?;
        file.put(&format!("b{block}/heat"), &on_zones(&heat(block)))?;
        if block == 70 {
            file.commit()?;
        }
    }
    let lists = [AdjacencyLists { nodes: vec![3, 4], zones: Vec::new() }];
    file.put_adjacency_lists("adjacency", 0, &lists)?;
    assert_fails(file.put("b0/mesh", &square(0.0)), InvalidInput, &["name already"]);
    let names = |name| Blocks::listed((0..130).map(|block| format!("b{block}/{name}")));
    let wrong = MultiMesh::new(names("heat"), ObjectKind::UcdMesh);
    assert_fails(file.put("mesh", &wrong), InvalidInput, &["block 0", "unstructured variable"]);
    file.close()?;

    let mut file = FileWriter::resume(&location, &options)?;
    file.put("heat", &MultiVariable::new("mesh", names("heat"), ObjectKind::UcdVariable))?;
    file.close()?;
    assert_whole(&location, 130)?;
    let file = Reader::open(&location)?;
    assert_eq!(file.array("long")?.0.read::<f64>()?, long);
    assert_eq!(file.get::<Adjacency>("adjacency")?.lists(0)?, lists);

    let mut bytes = memory.get("a.silo").unwrap();
    let at = bytes.windows(8).position(|word| word == heat(3)[0].to_le_bytes()).unwrap();
    bytes[at] ^= 1;
    memory.insert("a.silo", bytes);
    assert_fails(
        Err::<(), _>(Reader::open(&location)?.check().remove(0)),
        meshscribe_io::ErrorKind::Corrupt,
        &["/b3/heat"],
    );
    Ok(())
}

/// Writes `blocks` blocks into one file, in two turns of each rank.
fn write_shared(location: &Location, ranks: u32, blocks: u32, write: WriteOptions) -> Result<()> {
    let each = run_threads(ranks as usize, |world| {
        let mut writer = Writer::create(location, world, &Options::from(write).with_files(1))?;
        let (own, first) = (0..blocks / ranks, world.rank() as u32 * (blocks / ranks));
        writer.set_block_count(own.end)?;
        let mut step = writer.step(0.0)?;
        step.write(|out| own.clone().try_for_each(|block| out.put(block, "mesh", &square(0.0))))?;
        step.write(|out| {
            own.clone()
                .try_for_each(|block| out.put(block, "heat", &on_zones(&heat(first + block))))
        })?;
        step.commit()?;
        writer.close()
    });
    each.map(drop)
}

/// Memory, or one file in it, that counts the bytes that are read and written.
struct Tally<T>(T, Arc<AtomicUsize>);

impl Storage for Tally<Memory> {
    fn open(&self, name: &str, access: Access) -> Result<Arc<dyn Device>> {
        Ok(Arc::new(Tally(self.0.open(name, access)?, self.1.clone())))
    }

    fn rename(&self, from: &str, to: &str) -> Result<()> {
        self.0.rename(from, to)
    }

    fn remove(&self, name: &str) -> Result<()> {
        self.0.remove(name)
    }

    fn list(&self, folder: &str) -> Result<Vec<String>> {
        self.0.list(folder)
    }
}

impl Device for Tally<Arc<dyn Device>> {
    fn size(&self) -> Result<u64> {
        self.0.size()
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        self.1.fetch_add(out.len(), Relaxed);
        self.0.read_at(offset, out)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.1.fetch_add(bytes.len(), Relaxed);
        self.0.write_at(offset, bytes)
    }

    fn resize(&self, size: u64) -> Result<()> {
        self.0.resize(size)
    }
}

#[test]
fn a_turn_costs_the_same_however_many_came_before() -> Result<()> {
    let traffic = |ranks| -> Result<usize> {
        let bytes = Arc::new(AtomicUsize::new(0));
        let location = Location::new(Arc::new(Tally(Memory::new(), bytes.clone())), "a.silo");
        write_shared(&location, ranks, ranks, WriteOptions::new())?;
        let traffic = bytes.load(Relaxed);
        assert_whole(&location, ranks)?;
        FileWriter::resume(&location, &Options::new())?.close()?;
        Ok(traffic)
    };
    let (few, many) = (traffic(4)?, traffic(24)?);
    assert!(many < 6 * few, "{many} bytes after {few}");
    Ok(())
}

#[test]
fn each_array_has_the_crc_of_its_values_on_any_number_of_ranks() -> Result<()> {
    for ranks in [1, 2, 6] {
        let memory = Memory::new();
        let location = memory.location("a.silo");
        write_shared(&location, ranks, 6, WriteOptions::new().with_checksums(true))?;
        assert_whole(&location, 6)?;
        let bytes = memory.get("a.silo").unwrap();
        for block in 0..6 {
            let crc = Checksum::of(heat(block).map(f64::to_le_bytes).as_flattened()).crc;
            assert!(bytes.windows(4).any(|word| word == crc.to_le_bytes()), "{ranks}, {block}");
        }
    }
    Ok(())
}

#[test]
fn any_rank_can_ask_for_the_whole_of_a_shared_file() -> Result<()> {
    let location = Memory::new().location("a.silo");
    let lists = |rank: usize| [AdjacencyLists { nodes: vec![rank as i32; 2], zones: Vec::new() }];
    run_threads(6, |world| {
        let rank = world.rank();
        let mut writer = Writer::create(&location, world, &Options::new().with_files(1))?;
        let mut step = writer.step(0.0)?;
        step.write(|out| {
            out.put(0, "mesh", &square(0.0))?;
            out.put_array(0, "rank", &[1], &[rank as i32])?;
            if rank == 2 {
                let neighbor = Neighbor { node_list_len: 2, ..Neighbor::default() };
                let blocks = vec![(ObjectKind::UcdMesh, vec![neighbor]); 6];
                out.file()?.put("adjacency", &Adjacency::new(blocks))?;
            }
            if rank == 2 || rank == 4 {
                assert!(out.file()?.contains(&format!("block{}/rank", rank - 1)));
                out.file()?.put_adjacency_lists("adjacency", rank as u32, &lists(rank))?;
            }
            assert_fails(out.put(0, "heat", &on_zones(&[0.0])), InvalidInput, &["2 zones"]);
            out.put(0, "heat", &on_zones(&heat(rank as u32)))
        })?;
        step.commit()?;
        writer.close()
    })?;
    assert_whole(&location, 6)?;
    let file = Reader::open(&location)?;
    assert_eq!(file.get::<Adjacency>("adjacency")?.lists(4)?, lists(4));
    assert_eq!(file.array("block5/rank")?.0.read::<i32>()?, [5]);
    Ok(())
}

#[test]
fn a_name_that_two_turns_put_is_refused() {
    let memory = Memory::new();
    let outcomes = run_threads_each(2, |world| {
        let mut writer = Writer::create(memory.location("a.silo"), world, &Options::new())?;
        let mut step = writer.step(0.0)?;
        step.write(|out| out.put(0, "mesh", &square(0.0)))?;
        step.write(|out| out.put(0, "mesh", &square(1.0)))?;
        step.commit()
    });
    for outcome in outcomes {
        assert_fails(outcome, InvalidInput, &["/block0/mesh", "name already"]);
    }
    assert_eq!(memory.names(), [""; 0]);
}

//! What a commit writes and exchanges, and what space a file takes.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use meshscribe_comm::run_threads;
use meshscribe_faults::Counting;
use meshscribe_hdf5::{NewDataset, NewGroup, Options, Value, Writer};
use meshscribe_io::{
    Access, Array, Device, Location, Memory, Result, ScalarType, Storage, WriteOptions,
};

use crate::support::*;

/// Memory, or one file in it, that counts writes and their bytes.
struct Tally<T>(T, Arc<[AtomicUsize; 2]>);

impl Storage for Tally<Location> {
    fn open(&self, name: &str, access: Access) -> Result<Arc<dyn Device>> {
        Ok(Arc::new(Tally(self.0.storage().open(name, access)?, self.1.clone())))
    }

    fn rename(&self, from: &str, to: &str) -> Result<()> {
        self.0.storage().rename(from, to)
    }

    fn remove(&self, name: &str) -> Result<()> {
        self.0.storage().remove(name)
    }

    fn list(&self, folder: &str) -> Result<Vec<String>> {
        self.0.storage().list(folder)
    }
}

impl Device for Tally<Arc<dyn Device>> {
    fn size(&self) -> Result<u64> {
        self.0.size()
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        self.0.read_at(offset, out)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.1[0].fetch_add(1, Relaxed);
        self.1[1].fetch_add(bytes.len(), Relaxed);
        self.0.write_at(offset, bytes)
    }

    fn resize(&self, size: u64) -> Result<()> {
        self.0.resize(size)
    }
}

/// A place for a file, and a way to take the writes and bytes since the last time.
fn tallied() -> (Location, impl Fn() -> [u64; 2]) {
    let counts = Arc::new([0, 0].map(AtomicUsize::new));
    let storage = Tally(in_memory().1, counts.clone());
    (Location::new(Arc::new(storage), "a.h5"), move || {
        counts.each_ref().map(|count| count.swap(0, Relaxed) as u64)
    })
}

#[test]
fn late_commits_write_about_as_much_as_early_ones() {
    let (location, take) = tallied();
    let mut file = create(&location, WriteOptions::new());
    let (heat, times) = (series(&mut file, "heat", 128), series(&mut file, "times", 1));
    let mut costs = Vec::new();
    for step in 0..4200 {
        file.append(times, &Array::from(&[step as f64])).unwrap();
        file.set_attribute(file.root(), "steps", Value::scalar(step + 1)).unwrap();
        add_steps(&mut file, heat, 128, step..step + 1);
        costs.push(take());
    }
    for kind in 0..2 {
        let worst = costs[10..].iter().map(|cost| cost[kind]).max().unwrap();
        assert!(
            worst <= 3 * costs[10][kind] && costs[4199][kind] <= 2 * costs[10][kind],
            "{worst} after {:?}",
            costs[10]
        );
    }
    assert_eq!(read(&location, "heat"), ramp(0..4200 * 128));
}

#[test]
fn a_commit_that_adds_a_member_does_not_rewrite_the_group() {
    let (location, take) = tallied();
    let mut file = create(&location, WriteOptions::new());
    (0..20_000).for_each(|i| file.soft_link(file.root(), &format!("link{i}"), "/").unwrap());
    for step in 0..10 {
        file.create_group(file.root(), &format!("step{step}"), NewGroup::new()).unwrap();
        file.commit().unwrap();
        assert!(take()[1] < 8000 || step < 3);
    }
}

#[test]
fn a_step_of_many_chunks_is_one_write_and_small_datasets_share_one() {
    let (location, take) = tallied();
    let mut file = create(&location, WriteOptions::new());
    // Bytes, since wider values are swapped piece by piece on a big-endian machine.
    let new = NewDataset::new(ScalarType::U8, &[0, 32]).growing(0).with_chunk(&[100, 32]);
    let flags = file.create_dataset(file.root(), "flags", &new).unwrap();
    file.append(flags, &Array::from(vec![7_u8; 3_200_000])).unwrap();
    assert_eq!(take(), [1, 3_200_000]);
    for i in 0..500 {
        let small = file
            .create_dataset(file.root(), &format!("d{i}"), &NewDataset::new(ScalarType::I32, &[3]))
            .unwrap();
        file.write(small, 0, &Array::from(&[i; 3])).unwrap();
    }
    assert!(take()[0] <= 1);
}

#[test]
fn many_small_appends_take_few_writes() {
    let (location, take) = tallied();
    let mut file = create(&location, WriteOptions::new());
    let tables: Vec<_> = (0..30).map(|i| series(&mut file, &format!("table{i}"), 1)).collect();
    for step in 0..10 {
        tables
            .iter()
            .for_each(|&table| _ = file.append(table, &Array::from(ramp(step..step + 1))).unwrap());
        file.commit().unwrap();
        // The rows, the headers and the superblock.
        assert!(take()[0] == 3 || step < 3);
    }
    assert_eq!(read(&location, "table17"), ramp(0..10));
}

#[test]
fn a_plain_step_exchanges_no_sizes() {
    let (_, location) = in_memory();
    let traffic = |ranks| {
        let counted = run_threads(ranks, |world| {
            let world = Counting::new(world);
            let mut file = Writer::create(&location, &world, &Options::new())?;
            let heat = series(&mut file, "heat", 10_000);
            add_steps(&mut file, heat, 10_000, 0..3);
            world.take();
            add_steps(&mut file, heat, 10_000, 3..4);
            Ok(world.take())
        });
        counted.unwrap().remove(0)
    };
    assert_eq!(traffic(2), traffic(7));
}

fn size(files: &Memory) -> usize {
    files.get("a.h5").unwrap().len()
}

#[test]
fn a_restart_reuses_the_space_of_the_steps_that_it_cuts() {
    let (files, location) = in_memory();
    let mut file = create(&location, WriteOptions::new());
    let heat = series(&mut file, "heat", 30_000);
    add_steps(&mut file, heat, 30_000, 0..30);
    file.close().unwrap();
    let before = size(&files);

    let mut file = resume(&location, WriteOptions::new());
    file.truncate(heat, 60_000).unwrap();
    file.commit().unwrap();
    add_steps(&mut file, heat, 30_000, 2..30);
    file.close().unwrap();
    assert!(size(&files) < before + (3 << 19), "{} after {before}", size(&files));
    assert_eq!(read(&location, "heat"), ramp(0..900_000));
}

#[test]
fn resuming_again_and_again_wastes_little() {
    let add_directory = |file: &mut Writer, i: u32| {
        let directory =
            file.create_group(file.root(), &format!("block{i}"), NewGroup::new()).unwrap();
        file.hard_link(directory, "..", file.root()).unwrap();
    };
    let (files, location) = in_memory();
    create(&location, WriteOptions::new()).close().unwrap();
    for i in 0..150 {
        let mut file = resume(&location, WriteOptions::new());
        add_directory(&mut file, i);
        file.close().unwrap();
    }
    let resumed = size(&files);
    let mut file = create(&location, WriteOptions::new());
    (0..150).for_each(|i| add_directory(&mut file, i));
    file.close().unwrap();
    assert!(resumed < 5 * size(&files), "{resumed} against {}", size(&files));
}

//! The cost of reading, counted in bytes taken from the file.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use meshscribe_hdf5::Reader;
use meshscribe_interop::python;
use meshscribe_io::{Access, Device, Location, Result, Storage};

/// One read-only file that counts the bytes read from it.
#[derive(Clone)]
struct Metered(Arc<(Vec<u8>, AtomicU64)>);

impl Metered {
    fn take_count(&self) -> u64 {
        self.0.1.swap(0, Ordering::Relaxed)
    }
}

impl Device for Metered {
    fn size(&self) -> Result<u64> {
        Ok(self.0.0.len() as u64)
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        self.0.1.fetch_add(out.len() as u64, Ordering::Relaxed);
        out.copy_from_slice(&self.0.0[offset as usize..][..out.len()]);
        Ok(())
    }

    fn write_at(&self, _: u64, _: &[u8]) -> Result<()> {
        unreachable!("a reader writes nothing")
    }

    fn resize(&self, _: u64) -> Result<()> {
        unreachable!("a reader resizes nothing")
    }
}

impl Storage for Metered {
    fn open(&self, _: &str, _: Access) -> Result<Arc<dyn Device>> {
        Ok(Arc::new(self.clone()))
    }

    fn rename(&self, _: &str, _: &str) -> Result<()> {
        unreachable!("a reader renames nothing")
    }

    fn remove(&self, _: &str) -> Result<()> {
        unreachable!("a reader removes nothing")
    }

    fn list(&self, _: &str) -> Result<Vec<String>> {
        Ok(Vec::new())
    }
}

fn assert_linear(path: &Path, count: u64) {
    let meter = Metered(Arc::new((std::fs::read(path).unwrap(), AtomicU64::new(0))));
    let (size, start) = (meter.size().unwrap(), Instant::now());
    let file = Reader::open(Location::new(Arc::new(meter.clone()), "metered.h5")).unwrap();
    let links = file.group("group").unwrap().links().unwrap();
    assert_eq!(links.len() as u64, count / 10);
    for link in &links {
        assert_eq!(
            file.dataset(&format!("/group/{}", link.name())).unwrap().read::<u8>().unwrap(),
            [7]
        );
    }
    // The group is read once, and then one header for each look-up.
    assert!(meter.take_count() < size + 600 * links.len() as u64);
    println!("{}: {} members in {:?}", path.display(), links.len(), start.elapsed());

    let (chunks, start) = (file.dataset("chunks").unwrap(), Instant::now());
    assert!(chunks.read::<u64>().unwrap().into_iter().eq(0..count));
    assert!(meter.take_count() < size * 11 / 10);
    println!("{}: {count} chunks in {:?}", path.display(), start.elapsed());

    for index in [0, count / 3, count - 1] {
        assert_eq!(chunks.read_rows::<u64>(index..index + 1).unwrap(), [index]);
        assert!(meter.take_count() < 16 << 10);
    }
}

fn assert_linear_at(count: u64) {
    let folder = tempfile::tempdir().unwrap();
    python("hdf5_read/features.py", &[&folder.path(), &"scale", &count.to_string()]);
    for version in ["earliest", "latest"] {
        assert_linear(&folder.path().join(format!("scale{count}-{version}.h5")), count);
    }
}

#[test]
fn each_byte_is_read_about_once_and_a_hyperslab_reads_only_its_own() {
    assert_linear_at(50_000);
}

#[test]
#[ignore = "h5py takes long to write these"]
fn the_same_holds_for_a_million_chunks() {
    assert_linear_at(1_000_000);
}

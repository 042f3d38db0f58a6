//! The XML file under writes that are torn anywhere, and what a step costs.

use std::sync::{Arc, Mutex};

use meshscribe_comm::Serial;
use meshscribe_io::{Access, Device, Location, Memory, Result, ScalarType, Storage};
use meshscribe_mesh::{Center, FieldInfo, Mesh, Points};
use meshscribe_xdmf::{Options, Reader, Writer};

/// A write to the XML file, or with no bytes, its new length.
type Change = (usize, Option<Vec<u8>>);

#[derive(Default)]
struct Log {
    xml: Vec<Change>,
    /// To any file.
    bytes: usize,
}

#[derive(Clone, Default)]
struct Logged(Memory, Arc<Mutex<Log>>);

struct LoggedFile(Arc<dyn Device>, Arc<Mutex<Log>>, bool);

impl Storage for Logged {
    fn open(&self, name: &str, access: Access) -> Result<Arc<dyn Device>> {
        Ok(Arc::new(LoggedFile(self.0.open(name, access)?, self.1.clone(), name.contains("xdmf"))))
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

impl Device for LoggedFile {
    fn size(&self) -> Result<u64> {
        self.0.size()
    }

    fn read_at(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        self.0.read_at(offset, out)
    }

    fn write_at(&self, offset: u64, bytes: &[u8]) -> Result<()> {
        let mut log = self.1.lock().unwrap();
        log.bytes += bytes.len();
        log.xml.extend(self.2.then(|| (offset as usize, Some(bytes.to_vec()))));
        self.0.write_at(offset, bytes)
    }

    fn resize(&self, size: u64) -> Result<()> {
        self.1.lock().unwrap().xml.extend(self.2.then_some((size as usize, None)));
        self.0.resize(size)
    }
}

/// Writes `steps` steps of a field called `name`, and calls `committed` after each.
fn run(storage: &Logged, name: &str, steps: usize, mut committed: impl FnMut(usize)) {
    let file = Location::new(Arc::new(storage.clone()), "run.xdmf");
    let mut writer = Writer::create(file, &Serial, &Options::new()).unwrap();
    writer.write_mesh(&Mesh::new(Points::interleaved(3, &[0.0; 3]))).unwrap();
    let field = writer.add_field(&FieldInfo::new(name, Center::Point, ScalarType::F64, 1)).unwrap();
    for number in 0..steps {
        let mut step = writer.step(number as f64).unwrap();
        step.write(&field, &[number as f64]).unwrap();
        step.commit().unwrap();
        committed(number + 1);
    }
    writer.close().unwrap();
}

#[test]
fn the_xml_shows_only_whole_steps_wherever_a_write_is_torn() {
    let (storage, mut xml, mut commits) = (Logged::default(), Vec::new(), Vec::new());
    // A long name makes the fourth step outgrow the room that the first one made.
    run(&storage, &"é?>".repeat(2000), 5, |steps| {
        let mut log = storage.1.lock().unwrap();
        if steps == 1 {
            log.xml.clear();
            xml = storage.0.get("run.xdmf").unwrap();
        }
        commits.push(log.xml.len());
    });
    let apply = |xml: &mut Vec<u8>, offset: usize, bytes: &[u8]| {
        xml.resize(xml.len().max(offset + bytes.len()), 0);
        xml[offset..][..bytes.len()].copy_from_slice(bytes);
    };
    let changes = std::mem::take(&mut storage.1.lock().unwrap().xml);
    assert!(changes.len() > 2 * 4 + 2, "the room has grown");
    for (index, (offset, bytes)) in changes.into_iter().enumerate() {
        let steps_in = |xml: &[u8]| {
            storage.0.insert("torn.xdmf", xml);
            Reader::open(storage.0.location("torn.xdmf")).unwrap().times().len()
        };
        let committed = |done: usize| commits.iter().filter(|&&commit| commit <= done).count();
        let Some(bytes) = bytes else {
            xml.truncate(offset);
            assert_eq!(steps_in(&xml), 5);
            continue;
        };
        // A write within one sector cannot tear.
        if offset / 512 != (offset + bytes.len() - 1) / 512 {
            for torn in [1, bytes.len() / 2, bytes.len() - 20, bytes.len() - 6, bytes.len() - 1] {
                apply(&mut xml, offset, &bytes[..torn]);
                assert_eq!(steps_in(&xml), committed(index), "write {index} torn at {torn}");
            }
        }
        apply(&mut xml, offset, &bytes);
        assert_eq!(steps_in(&xml), committed(index + 1), "after write {index}");
    }
    assert!(xml.ends_with(b"</Grid></Domain></Xdmf>\n"));
}

#[test]
fn a_late_step_writes_no_more_than_an_early_one() {
    let (storage, mut written) = (Logged::default(), Vec::new());
    run(&storage, "heat", 2000, |_| written.push(storage.1.lock().unwrap().bytes));
    let (early, late) = (written[209] - written[9], written[1999] - written[1799]);
    assert!(late < 2 * early, "{late} bytes for 200 late steps, and {early} for 200 early ones");
}

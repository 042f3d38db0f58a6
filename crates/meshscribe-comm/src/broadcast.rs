//! Opening a file on every rank while only one touches the file system.

use alloc::vec::Vec;

use meshscribe_io::{Location, Memory, ReadOptions, Result, Source};

use crate::{Communicator, Signature, Team};

/// Reads a whole file on rank `root`, and gives every rank a copy in memory. This is collective.
///
/// It spares the file system thousands of opens of a small file that all ranks need, such as an
/// input mesh or a Silo root file. The file's size is charged to the limits in `options`. Pass the
/// result to `meshscribe::open`, or to any format's `Reader::open`.
///
/// Files that this one refers to, such as XDMF's heavy data, are not broadcast: a rank that needs
/// one reads it from the file system as usual.
///
/// ```
/// use meshscribe_comm::{broadcast_file, run_threads};
/// use meshscribe_io::{Location, ReadOptions};
///
/// let deck = Location::from_bytes("deck", b"cells = 8");
/// run_threads(3, |world| {
///     let copy = broadcast_file(&deck, world, 0, &ReadOptions::new())?;
///     assert_eq!(copy.name(), "deck");
/// #   let source = meshscribe_io::Source::open(copy, &ReadOptions::new())?;
/// #   assert_eq!(source.as_bytes(), Some(&b"cells = 8"[..]));
///     Ok(())
/// })?;
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
pub fn broadcast_file(
    location: impl Into<Location>,
    world: &dyn Communicator,
    root: usize,
    options: &ReadOptions,
) -> Result<Location> {
    let (location, team) = (location.into(), Team::new(world));
    let read = if team.rank() == root { read_whole(&location, options) } else { Ok(Vec::new()) };
    let call = Signature::new("broadcast_file").text(location.file_name()).number(root as u64);
    let mut bytes = team.agree(call, read)?;
    team.broadcast(root, &mut bytes)?;

    let copy = Memory::new();
    copy.insert_read_only(location.name(), bytes);
    let name = location.name().into();
    let storage = overlay::Overlay { copy, name, below: location.storage().clone() };
    Ok(Location::new(alloc::sync::Arc::new(storage), location.name()))
}

fn read_whole(location: &Location, options: &ReadOptions) -> Result<Vec<u8>> {
    let source = Source::open(location, &options.with_map(false))?;
    Ok(source.read_bytes(0, source.len())?.into_owned())
}

mod overlay {
    use alloc::{string::String, sync::Arc, vec::Vec};

    use meshscribe_io::{Access, Device, Locality, Memory, Result, Storage};

    /// A storage in which one file is read from a copy in memory.
    pub(super) struct Overlay {
        pub(super) copy: Memory,
        pub(super) name: String,
        pub(super) below: Arc<dyn Storage>,
    }

    impl Storage for Overlay {
        fn open(&self, name: &str, access: Access) -> Result<Arc<dyn Device>> {
            let copied = name == self.name && matches!(access, Access::Read | Access::ReadMapped);
            if copied { self.copy.open(name, access) } else { self.below.open(name, access) }
        }

        fn rename(&self, from: &str, to: &str) -> Result<()> {
            self.below.rename(from, to)
        }

        fn remove(&self, name: &str) -> Result<()> {
            self.below.remove(name)
        }

        fn list(&self, folder: &str) -> Result<Vec<String>> {
            self.below.list(folder)
        }

        fn create_folder(&self, folder: &str) -> Result<()> {
            self.below.create_folder(folder)
        }

        fn sync_folder(&self, folder: &str) -> Result<()> {
            self.below.sync_folder(folder)
        }

        fn locality(&self, folder: &str) -> Locality {
            self.below.locality(folder)
        }

        fn canonical(&self, name: &str) -> Option<String> {
            self.below.canonical(name)
        }
    }
}

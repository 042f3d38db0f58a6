//! How ranks may write one file, given their hosts and its file system.

use meshscribe_io::{Backend, Error, Locality, Location, Result, host_id};

use crate::Team;

/// The largest page that this kind of processor caches files in.
const PAGE: u64 = if cfg!(any(target_arch = "x86", target_arch = "x86_64")) { 4096 } else { 65536 };

/// Each rank is slower through a map, but positional writes to one file queue for its lock, so
/// maps win only where this many ranks can run at once.
const WRITERS_FOR_MAPS: usize = 8;

fn cores() -> usize {
    #[cfg(feature = "std")]
    return std::thread::available_parallelism().map_or(1, usize::from);
    #[cfg(not(feature = "std"))]
    1
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Mode {
    /// [`Backend::Auto`] only for a file's only writer.
    pub(super) backend: Backend,
    /// Readers on other hosts see writes only once they are synced, and until then in any order.
    pub(super) remote: bool,
    /// The page size, if ranks may each have their own cache of the file.
    pub(super) guarded_page: Option<u64>,
}

impl Mode {
    /// Chooses the same mode on every rank.
    pub(super) fn agree(team: Team<'_>, location: &Location, wanted: Backend) -> Result<Self> {
        let several = team.size() > 1;
        let locality = location.storage().locality(location.folder());
        let host = if several { host_id().unwrap_or(0) } else { 0 };
        let unmappable = locality != Locality::Local || host == 0;
        let many = team.size() >= WRITERS_FOR_MAPS && cores() >= WRITERS_FOR_MAPS;
        let network = locality == Locality::Network;
        let mut facts = [host, !host, network.into(), unmappable.into(), many.into(), PAGE];
        team.maxima(&mut facts)?;
        let [greatest_host, not_least_host, network, unmappable, many, page] = facts;
        let one_host = greatest_host == !not_least_host;

        let backend = match wanted {
            Backend::Map if !one_host => {
                return Err(Error::invalid(
                    "ranks on several hosts cannot write through maps, since they would overwrite \
                     each other's parts of a page; use the automatic or positional back end",
                ));
            }
            Backend::Auto if many != 0 && one_host && unmappable == 0 => Backend::Map,
            Backend::Auto if !several => Backend::Auto,
            Backend::Map => Backend::Map,
            _ => Backend::Positional,
        };
        let remote = network != 0 || !one_host;
        // Whoever asks for maps on one host vouches that its ranks share a page cache.
        let guarded_page = (remote && several && backend != Backend::Map).then_some(page);
        Ok(Self { backend, remote, guarded_page })
    }
}

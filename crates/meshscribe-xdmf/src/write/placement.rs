//! Where a rank's points, cells and set members go in its grid.
//!
//! Cells are stored block after block, and within a block rank after rank, so the file does not
//! depend on how the mesh is divided.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_comm::{Numbering, Share, Team};
use meshscribe_io::{Context, Error, Result};
use meshscribe_mesh::{BlockKind, Mesh, Set, SetKind};

pub(super) struct Placement {
    pub(super) points: Numbering,
    pub(super) blocks: Vec<PlacedBlock>,
    pub(super) sets: Vec<PlacedSet>,
}

pub(super) struct PlacedBlock {
    pub(super) kind: BlockKind,
    pub(super) id: i64,
    pub(super) name: String,
    pub(super) share: Share,
    /// The row of this rank's first cell, among the cells of the block's kind.
    pub(super) row: u64,
    /// How many cells of that kind this rank has in earlier blocks.
    local_start: u64,
}

pub(super) struct PlacedSet {
    pub(super) kind: SetKind,
    pub(super) id: i64,
    pub(super) name: String,
    pub(super) share: Share,
    /// How many members this rank lists.
    pub(super) held: usize,
    /// Those that it stores, where lower ranks list some of them too.
    pub(super) kept: Option<Vec<u64>>,
}

impl Placement {
    /// Places a valid mesh. This is collective over `team`, the ranks that fill one grid.
    pub(super) fn new(team: Team, mesh: &Mesh, has_ids: bool) -> Result<Self> {
        let points = if has_ids {
            let ids = mesh.point_ids.as_ref().map(|ids| ids.to_slice::<i64>()).transpose();
            let ids = team.all_ok(ids).in_object("point ids")?.unwrap_or_default();
            // Negative ids wrap to the top, clear of the one value that `Numbering` refuses.
            let keys = ids.iter().map(|&id| (id - i64::from(id < 0 && id > i64::MIN)) as u64);
            Numbering::new(team, keys).in_object("point ids")?
        } else {
            Numbering::unshared(team, mesh.points.len() as u64)?
        };
        let mut kept = alloc::vec![None; mesh.sets.len()];
        if has_ids && team.size() > 1 && mesh.sets.iter().any(|set| set.kind == SetKind::Node) {
            kept = keep_shared_members_once(team, &mesh.sets, &points)?;
        }
        let members = mesh.sets.iter().zip(&kept);
        let members = members.map(|(set, kept)| kept.as_ref().map_or(set.members.len(), Vec::len));
        let counts = mesh.blocks.iter().map(|block| block.cells.len()).chain(members);
        let shares = team.prefix_sums(&counts.map(|count| count as u64).collect::<Vec<_>>())?;
        let (block_shares, set_shares) = shares.split_at(mesh.blocks.len());

        let mut ends = BTreeMap::new();
        let blocks = mesh.blocks.iter().zip(block_shares).map(|(block, &share)| {
            let (start, local_start) = ends.get(&block.kind).copied().unwrap_or((0, 0));
            ends.insert(block.kind, (start + share.total, local_start + share.count));
            let (kind, id, name) = (block.kind, block.id, block.name.clone());
            PlacedBlock { kind, id, name, share, row: start + share.offset, local_start }
        });
        let sets = mesh.sets.iter().zip(set_shares).zip(kept).map(|((set, &share), kept)| {
            let (kind, id, name) = (set.kind, set.id, set.name.clone());
            PlacedSet { kind, id, name, share, held: set.members.len(), kept }
        });
        Ok(Self { points, blocks: blocks.collect(), sets: sets.collect() })
    }

    /// Fields name their blocks and sets by position, so a new mesh must keep the lists.
    pub(super) fn check_same_parts(&self, old: &Self) -> Result<()> {
        let blocks = |mesh: &Self| mesh.blocks.iter().map(|b| (b.kind, b.id)).collect::<Vec<_>>();
        let sets = |mesh: &Self| mesh.sets.iter().map(|set| (set.kind, set.id)).collect::<Vec<_>>();
        if blocks(self) == blocks(old) && sets(self) == sets(old) {
            return Ok(());
        }
        Err(Error::invalid(
            "a new mesh must list the same blocks and sets; leave unused ones empty",
        ))
    }

    /// The blocks of one kind, with their positions among all blocks.
    pub(super) fn blocks_of(&self, kind: BlockKind) -> impl Iterator<Item = (usize, &PlacedBlock)> {
        self.blocks.iter().enumerate().filter(move |(_, block)| block.kind == kind)
    }

    /// The grid's cells of one kind.
    pub(super) fn cell_count(&self, kind: BlockKind) -> u64 {
        self.blocks_of(kind).map(|(_, block)| block.share.total).sum()
    }

    /// A look-up from this rank's cells of one kind to their block, place in it, and row.
    pub(super) fn cell_finder(&self, kind: BlockKind) -> impl Fn(u64) -> (usize, usize, u64) {
        let blocks: Vec<_> = self.blocks_of(kind).collect();
        move |cell| {
            let after = blocks.partition_point(|(_, block)| block.local_start <= cell);
            let (index, block) = blocks[after - 1];
            let within = cell - block.local_start;
            (index, within as usize, block.row + within)
        }
    }
}

/// For each node set, the members that no lower rank lists. One numbering serves all the sets.
fn keep_shared_members_once(
    team: Team,
    sets: &[Set],
    points: &Numbering,
) -> Result<Vec<Option<Vec<u64>>>> {
    let (mut seen, mut keys, mut members) = (BTreeSet::new(), Vec::new(), Vec::new());
    for (index, set) in sets.iter().enumerate().filter(|(_, set)| set.kind == SetKind::Node) {
        for member in 0..set.members.len() {
            let position = set.members.get(member).and_then(|point| points.position(point));
            let key = index as u64 * points.share().total + position.unwrap_or(0);
            if seen.insert(key) {
                keys.push(key);
                members.push((index, member as u64));
            }
        }
    }
    let mut kept: Vec<_> =
        sets.iter().map(|set| (set.kind == SetKind::Node).then(Vec::new)).collect();
    for owned in Numbering::new(team, keys)?.owned().flatten() {
        let (set, member) = members[owned as usize];
        kept[set].get_or_insert_default().push(member);
    }
    Ok(kept)
}

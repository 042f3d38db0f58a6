//! Which blocks of a multi-mesh touch, and where.

use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Context, Result};

use super::no_block;
use crate::header::{Decoder, Encoder, Members, members};
use crate::objects::{Stored, check_len, check_optional_len, total};
use crate::{Column, ObjectKind};

/// One block's view of a block that it touches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Neighbor {
    /// The other block's number.
    pub block: i32,
    /// This block's place among that block's neighbours. Give it for all neighbours or for none.
    pub back: Option<i32>,
    /// The length of the list of shared nodes: two integers per node between unstructured or point
    /// meshes, 15 in all between quad meshes, and 6 more than the nodes between one of each.
    pub node_list_len: u32,
    /// The length of the list of adjacent zones, likewise.
    pub zone_list_len: u32,
}

/// What one block shares with one neighbour. When it is written, an empty list is left for later.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AdjacencyLists {
    /// The shared nodes.
    pub nodes: Vec<i32>,
    /// The adjacent zones.
    pub zones: Vec<i32>,
}

members! {
    #[derive(PartialEq)]
    struct Tables {
        origin: i32 = "blockorigin",
        kinds: Vec<ObjectKind> = "meshtypes",
        neighbor_counts: Vec<u32> = "nneighbors",
        neighbors: Vec<i32> = "neighbors",
        back: Vec<i32> = "back",
        node_list_lens: Vec<u32> = "lnodelists",
        zone_list_lens: Vec<u32> = "lzonelists",
    }
}

/// For nodes and then zones, the member that points at all lists and the one for their length.
const LIST_MEMBERS: [(&str, &str); 2] =
    [("nodelists", "totlnodelists"), ("zonelists", "totlzonelists")];

/// Which blocks of a multi-mesh touch (`DBPutMultimeshadj`).
///
/// Putting it makes room for all lists of shared nodes and adjacent zones.
/// [`FileWriter::put_adjacency_lists`](crate::FileWriter::put_adjacency_lists) fills them block by
/// block, and [`lists`](Self::lists) reads those of one block.
#[derive(Clone, Debug)]
pub struct Adjacency {
    tables: Tables,
    /// For each block and for the end: the first neighbour, node list entry and zone list entry.
    starts: Vec<[u64; 3]>,
    /// The paths and contents of all node lists and all zone lists, in a file that was read.
    lists: [(String, Column<'static>); 2],
}

/// Equal where the tables are, whatever the lists hold.
impl PartialEq for Adjacency {
    fn eq(&self, other: &Self) -> bool {
        self.tables == other.tables
    }
}

impl Adjacency {
    /// Blocks of these kinds, each with its neighbours.
    pub fn new(blocks: impl IntoIterator<Item = (ObjectKind, Vec<Neighbor>)>) -> Self {
        let mut tables = Tables { origin: 1, ..Tables::default() };
        for (kind, neighbors) in blocks {
            tables.kinds.push(kind);
            tables.neighbor_counts.push(neighbors.len() as u32);
            for neighbor in neighbors {
                tables.neighbors.push(neighbor.block);
                tables.back.extend(neighbor.back);
                tables.node_list_lens.push(neighbor.node_list_len);
                tables.zone_list_lens.push(neighbor.zone_list_len);
            }
        }
        for lens in [&mut tables.node_list_lens, &mut tables.zone_list_lens] {
            if total(lens) == 0 {
                lens.clear();
            }
        }
        Self::from_tables(tables)
    }

    fn from_tables(tables: Tables) -> Self {
        let mut starts = vec![[0; 3]];
        let (mut nodes, mut zones) = (tables.node_list_lens.iter(), tables.zone_list_lens.iter());
        let sum = |lens: &mut core::slice::Iter<'_, u32>, count| {
            lens.take(count).map(|&len| u64::from(len)).sum::<u64>()
        };
        let mut next = [0; 3];
        for &count in &tables.neighbor_counts {
            next[0] += u64::from(count);
            next[1] += sum(&mut nodes, count as usize);
            next[2] += sum(&mut zones, count as usize);
            starts.push(next);
        }
        Self { tables, starts, lists: Default::default() }
    }

    /// Sets the number that viewers show for the first block (`DBOPT_BLOCKORIGIN`). Default: 1.
    #[must_use]
    pub fn with_origin(mut self, origin: i32) -> Self {
        self.tables.origin = origin;
        self
    }

    /// The number that viewers show for the first block.
    pub fn origin(&self) -> i32 {
        self.tables.origin
    }

    /// The kind of each block.
    pub fn kinds(&self) -> &[ObjectKind] {
        &self.tables.kinds
    }

    /// The neighbours of a block, which counts from 0.
    pub fn neighbors(&self, block: u32) -> Result<Vec<Neighbor>> {
        let Some([start, end]) = self.starts.get(block as usize..).and_then(<[_]>::first_chunk)
        else {
            return Err(no_block(block, self.starts.len() - 1));
        };
        let tables = &self.tables;
        let neighbor = |entry: usize| Neighbor {
            block: tables.neighbors[entry],
            back: tables.back.get(entry).copied(),
            node_list_len: tables.node_list_lens.get(entry).copied().unwrap_or(0),
            zone_list_len: tables.zone_list_lens.get(entry).copied().unwrap_or(0),
        };
        Ok((start[0] as usize..end[0] as usize).map(neighbor).collect())
    }

    /// Reads what a block shares with each of its neighbours, and nothing of other blocks.
    pub fn lists(&self, block: u32) -> Result<Vec<AdjacencyLists>> {
        let read = |(_, all): &(_, Column<'_>), range: Range<u64>| match all.dataset() {
            Some(dataset) if !range.is_empty() => dataset.read_rows(range),
            _ => Ok(Vec::new()),
        };
        let lists = |[nodes, zones]: [Range<u64>; 2]| {
            Ok(AdjacencyLists {
                nodes: read(&self.lists[0], nodes)?,
                zones: read(&self.lists[1], zones)?,
            })
        };
        self.ranges(block)?.into_iter().map(lists).collect()
    }

    /// For each neighbour of a block, its part of all node lists and of all zone lists.
    pub(crate) fn ranges(&self, block: u32) -> Result<Vec<[Range<u64>; 2]>> {
        let neighbors = self.neighbors(block)?;
        let [_, mut nodes, mut zones] = self.starts[block as usize];
        let take =
            |next: &mut u64, len: u32| core::mem::replace(next, *next + u64::from(len))..*next;
        Ok(neighbors
            .iter()
            .map(|n| [take(&mut nodes, n.node_list_len), take(&mut zones, n.zone_list_len)])
            .collect())
    }

    /// Where all node lists and all zone lists are, in a file that was read.
    pub(crate) fn list_paths(&self) -> [String; 2] {
        [self.lists[0].0.clone(), self.lists[1].0.clone()]
    }

    fn totals(&self) -> [u64; 2] {
        [total(&self.tables.node_list_lens), total(&self.tables.zone_list_lens)]
    }
}

impl Members for Adjacency {
    fn put_members(&self, out: &mut Encoder<'_>) -> Result<()> {
        self.tables.put_members(out)?;
        out.count("nblocks", self.tables.kinds.len())?;
        out.count("lneighbors", self.tables.neighbors.len())?;
        let mut paths = <[String; 2]>::default();
        for (index, (len, (member, len_member))) in
            self.totals().into_iter().zip(LIST_MEMBERS).enumerate()
        {
            if len > 0 {
                out.count(len_member, crate::count(len, "list entries")? as usize)?;
                paths[index] = out.file.reserve_member_array(len, &self.lists[index].1)?;
                out.text(member, &paths[index])?;
            }
        }
        out.file.note_adjacency(out.path, self, paths);
        Ok(())
    }

    fn get_members(from: &Decoder<'_>) -> Result<Self> {
        let mut adjacency = Self::from_tables(Tables::get_members(from)?);
        let totals = adjacency.totals();
        for (index, (member, _)) in LIST_MEMBERS.into_iter().enumerate() {
            let all = from.column(member)?;
            check_optional_len("entries", all.len(), totals[index]).in_object(member)?;
            adjacency.lists[index] = (from.resolve(&from.text(member)?), all);
        }
        Ok(adjacency)
    }
}

impl Stored for Adjacency {
    const KINDS: &'static [ObjectKind] = &[ObjectKind::Adjacency];

    fn check_counts(&self) -> Result<()> {
        let tables = &self.tables;
        let neighbors = total(&tables.neighbor_counts);
        check_len("neighbor counts", tables.neighbor_counts.len(), tables.kinds.len() as u64)?;
        check_len("neighbors", tables.neighbors.len(), neighbors)?;
        check_optional_len("back references", tables.back.len(), neighbors)?;
        check_optional_len("lengths of node lists", tables.node_list_lens.len(), neighbors)?;
        check_optional_len("lengths of zone lists", tables.zone_list_lens.len(), neighbors)
    }

    fn inspect(&self) -> Result<crate::summary::Summary> {
        // Writers differ on whether the block origin applies to these numbers, so both pass.
        let (origin, blocks) = (i64::from(self.tables.origin), self.tables.kinds.len() as i64);
        Column::from(&self.tables.neighbors)
            .check_range(origin.min(0)..blocks + origin.max(0), "neighbor")?;
        Ok(Default::default())
    }
}

//! Finds what one member of a decomposed set shares with its neighbours.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use meshscribe_io::Result;

use crate::{Class, CommunicationMap, Decomposition, EntityRef, Kind, Lists, Model};

/// The sorted global ids of a side's corners, which both its elements agree on. Short sides repeat
/// their last, and a polygon goes by its first four.
pub(crate) type SideKey = [i64; 4];

/// For each neighbouring rank, the global id and the local position, from 0, of each shared node.
pub(crate) type SharedNodes = BTreeMap<usize, Vec<(i64, u64)>>;

/// One member's shared nodes, and the sides that lie wholly on them.
pub(crate) struct Border {
    nodes: SharedNodes,
    /// For each neighbour, sorted: a side's key, its element from 0 and its number.
    sides: BTreeMap<usize, Vec<(SideKey, u64, usize)>>,
}

impl Border {
    /// `nodes_of` gives each element's nodes in a block, or for polyhedra its faces in `faces`.
    pub(crate) fn new(
        model: &Model,
        mut nodes: SharedNodes,
        faces: &Lists,
        nodes_of: &dyn Fn(EntityRef) -> Result<Lists>,
    ) -> Result<Border> {
        let mut sharers: BTreeMap<i64, (i64, Vec<usize>)> = BTreeMap::new();
        let mut is_shared = alloc::vec![false; model.count(Class::Node) as usize];
        for (&rank, shared) in &mut nodes {
            shared.sort_unstable();
            for &(id, node) in &*shared {
                sharers.entry(node as i64).or_insert((id, Vec::new())).1.push(rank);
                is_shared[node as usize] = true;
            }
        }
        let mut sides: BTreeMap<usize, Vec<_>> = BTreeMap::new();
        let mut consider = |element: u64, number: usize, corners: &[i64]| {
            if corners.is_empty() || !corners.iter().all(|&node| is_shared[node as usize]) {
                return;
            }
            let mut ids: Vec<i64> = corners.iter().map(|node| sharers[node].0).collect();
            ids.sort_unstable();
            let key = core::array::from_fn(|at| ids[at.min(ids.len() - 1)]);
            for rank in &sharers[&corners[0]].1 {
                if corners.iter().all(|node| sharers[node].1.contains(rank)) {
                    sides.entry(*rank).or_default().push((key, element, number));
                }
            }
        };
        let mut corners = Vec::new();
        for ((place, block), start) in
            model.iter(Kind::ElementBlock).zip(model.block_starts(Class::Element))
        {
            let topology = model.topology(place);
            if block.len == 0
                || (topology.is_none() && !block.has_polygons() && !block.has_polyhedra())
            {
                continue;
            }
            for (listed, element) in nodes_of(place)?.iter().zip(start..) {
                for number in 1..=topology.map_or(listed.len(), |topology| topology.sides()) {
                    corners.clear();
                    match topology.and_then(|topology| topology.side_corners(number)) {
                        Some(places) => corners.extend(places.map(|place| listed[place])),
                        None if block.has_polygons() => {
                            corners.extend([listed[number - 1], listed[number % listed.len()]])
                        }
                        None if (listed[number - 1] as usize) < faces.len() => {
                            corners.extend(faces.get(listed[number - 1] as usize))
                        }
                        None => {}
                    }
                    consider(element, number, &corners);
                }
            }
        }
        sides.values_mut().for_each(|sides| sides.sort_unstable());
        Ok(Border { nodes, sides })
    }

    /// The sides that each neighbour may have too, sorted.
    pub(crate) fn offers(&self) -> BTreeMap<usize, Vec<SideKey>> {
        self.sides
            .iter()
            .map(|(&rank, sides)| (rank, sides.iter().map(|side| side.0).collect()))
            .collect()
    }

    /// Adds the member's own lists and maps, given what each neighbour offers it.
    pub(crate) fn describe<'a>(
        &self,
        model: &Model,
        offered_by: &dyn Fn(usize) -> Option<&'a Vec<SideKey>>,
        mut whole: Decomposition,
    ) -> Decomposition {
        let map = |rank: usize, entries: Vec<i64>, sides| {
            let ranks = alloc::vec![rank as i64; entries.len()];
            CommunicationMap { id: rank as i64, entries, sides, ranks }
        };
        for (&rank, shared) in &self.nodes {
            let entries = shared.iter().map(|&(_, node)| node as i64 + 1).collect();
            whole.node_maps.push(map(rank, entries, Vec::new()));
        }
        for (&rank, sides) in &self.sides {
            let Some(offered) = offered_by(rank) else { continue };
            // Both ranks list a side once, even where a shell's two faces have the same nodes.
            let distinct = sides.chunk_by(|a, b| a.0 == b.0).map(|same| same[0]);
            let shared = distinct.filter(|side| offered.binary_search(&side.0).is_ok());
            let (entries, sides): (Vec<_>, _) =
                shared.map(|(_, element, side)| (element as i64 + 1, side as i64)).unzip();
            if !entries.is_empty() {
                whole.element_maps.push(map(rank, entries, sides));
            }
        }
        (whole.border_nodes, whole.internal_nodes) =
            partition(model.count(Class::Node), &whole.node_maps);
        (whole.border_elements, whole.internal_elements) =
            partition(model.count(Class::Element), &whole.element_maps);
        whole
    }
}

/// The positions up to `count` that some map lists, and the others.
fn partition(count: u64, maps: &[CommunicationMap]) -> (Vec<i64>, Vec<i64>) {
    let mut listed = alloc::vec![false; count as usize + 1];
    maps.iter().flat_map(|map| &map.entries).for_each(|&entry| listed[entry as usize] = true);
    (1..=count as i64).partition(|&position| listed[position as usize])
}

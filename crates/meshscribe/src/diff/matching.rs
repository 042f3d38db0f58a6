//! Which entity of the second mesh stands for each of the first.

use std::collections::BTreeMap;

use super::Report;
use crate::cell_index::CellIndex;
use crate::{Array, Block, BlockKind, Mesh, Outline, Result, Set, SetKind};

/// Entities of one kind, by their position in the first mesh.
pub(super) struct Pairs {
    pub(super) noun: &'static str,
    pub(super) ids: Vec<i64>,
    /// The position in the second mesh.
    pub(super) partners: Vec<usize>,
}

impl Pairs {
    pub(super) fn name(&self, position: usize) -> String {
        format!("{} {}", self.noun, self.ids[position])
    }
}

/// Pairs are missing where the meshes differ too much to have any.
pub(super) struct Matching {
    pub(super) outlines: [Outline; 2],
    pub(super) points: Option<Pairs>,
    pub(super) cells: BTreeMap<BlockKind, Pairs>,
    /// Where the blocks of each kind start in the two meshes.
    pub(super) indices: BTreeMap<BlockKind, [CellIndex; 2]>,
    /// By a set's position in the first mesh: its position in the second, and its members' pairs.
    pub(super) sets: BTreeMap<usize, (usize, Pairs)>,
}

/// Entities in the order in which they would pair without ids.
#[derive(Default)]
struct Listed {
    positions: Vec<usize>,
    ids: Vec<i64>,
    has_ids: bool,
}

impl Listed {
    fn extend(&mut self, start: usize, len: usize, ids: Option<&Array<'_>>) -> Result<()> {
        self.positions.extend(start..start + len);
        self.has_ids |= ids.is_some() && len > 0;
        let next = self.ids.len() as i64 + 1;
        match ids {
            Some(ids) => self.ids.extend(&*ids.to_slice::<i64>()?),
            None => self.ids.extend(next..next + len as i64),
        }
        Ok(())
    }

    fn points(mesh: &Mesh<'_>) -> Result<Self> {
        let mut listed = Self::default();
        listed.extend(0, mesh.points.len(), mesh.point_ids.as_ref()).map(|()| listed)
    }

    /// Blocks come in the order of `places`, by id, and then in their own.
    fn cells(mesh: &Mesh<'_>, index: &CellIndex, places: &BTreeMap<i64, usize>) -> Result<Self> {
        let mut starts = index.starts().to_vec();
        starts.sort_by_key(|&(block, _)| {
            places.get(&mesh.blocks[block].id).copied().unwrap_or(usize::MAX)
        });
        let mut listed = Self::default();
        for (block, start) in starts {
            let Block { cells, cell_ids, .. } = &mesh.blocks[block];
            listed.extend(start as usize, cells.len(), cell_ids.as_ref())?;
        }
        Ok(listed)
    }
}

/// The indices of `keys` in ascending order of key, equal keys in their own order.
fn sorted_order<K: Ord>(keys: &[K]) -> Vec<usize> {
    let mut order: Vec<_> = (0..keys.len()).collect();
    order.sort_by_key(|&index| &keys[index]);
    order
}

/// For each of `first`, the index of its equal in `second`, if they hold the same keys.
fn pair_keys<K: Ord>(first: &[K], second: &[K]) -> Option<Vec<usize>> {
    let mut partners = vec![0; first.len()];
    for (a, b) in sorted_order(first).into_iter().zip(sorted_order(second)) {
        partners[a] = (first[a] == second[b]).then_some(b)?;
    }
    Some(partners)
}

fn pair(noun: &'static str, first: Listed, second: &Listed, report: &mut Report) -> Option<Pairs> {
    if !report.counts(format_args!("{noun}s"), first.ids.len(), second.ids.len()) {
        return None;
    }
    let partners = match pair_keys(&first.ids, &second.ids) {
        Some(partners) => partners.into_iter().map(|index| second.positions[index]).collect(),
        None => {
            let which = match (first.has_ids, second.has_ids) {
                (true, false) => "only in the first",
                (false, true) => "only in the second",
                _ => "are not the same numbers",
            };
            report.note(
                format_args!("{noun} ids"),
                format_args!("{which}, so {noun}s are paired by position"),
            );
            second.positions.clone()
        }
    };
    Some(Pairs { noun, ids: first.ids, partners })
}

impl Matching {
    pub(super) fn new(first: &Mesh<'_>, second: &Mesh<'_>, report: &mut Report) -> Result<Self> {
        let outlines = [Outline::of(first), Outline::of(second)];
        let points = pair("point", Listed::points(first)?, &Listed::points(second)?, report);
        let (mut cells, mut indices) = (BTreeMap::new(), BTreeMap::new());
        for (kind, noun) in
            [(BlockKind::Element, "element"), (BlockKind::Edge, "edge"), (BlockKind::Face, "face")]
        {
            let [a, b] = indices
                .entry(kind)
                .or_insert(outlines.each_ref().map(|outline| CellIndex::new(outline, kind)));
            let places =
                a.starts().iter().map(|&(block, _)| (first.blocks[block].id, block)).collect();
            let (a, b) = (Listed::cells(first, a, &places)?, Listed::cells(second, b, &places)?);
            cells.extend(pair(noun, a, &b, report).map(|pairs| (kind, pairs)));
        }
        let mut matching = Self { outlines, points, cells, indices, sets: BTreeMap::new() };

        let mut others: BTreeMap<_, _> =
            second.sets.iter().enumerate().map(|(at, set)| ((set.kind, set.id), at)).collect();
        for (index, set) in first.sets.iter().enumerate() {
            let Some(other) = others.remove(&(set.kind, set.id)) else {
                report.only_in(set, true);
                continue;
            };
            if let Some(members) = matching.pair_members(set, &second.sets[other], report)? {
                matching.sets.insert(index, (other, members));
            }
        }
        others.into_values().for_each(|other| report.only_in(&second.sets[other], false));
        Ok(matching)
    }

    fn pair_members(
        &self,
        first: &Set<'_>,
        second: &Set<'_>,
        report: &mut Report,
    ) -> Result<Option<Pairs>> {
        if first.name != second.name {
            report.note(first, format_args!("is named {:?} in the second", second.name));
        }
        let entities =
            first.kind.block_kind().map_or(self.points.as_ref(), |kind| self.cells.get(&kind));
        let same_size = report.counts(
            format_args!("{first}: members"),
            first.members.len(),
            second.members.len(),
        );
        let Some(entities) = entities.filter(|_| same_size) else { return Ok(None) };
        let (mut ours, theirs) = (members(first)?, members(second)?);
        let ids: Vec<_> = ours.iter().map(|&(member, _)| entities.ids[member]).collect();
        ours.iter_mut().for_each(|(member, _)| *member = entities.partners[*member]);
        let Some(partners) = pair_keys(&ours, &theirs) else {
            let held: std::collections::BTreeSet<_> = theirs.iter().collect();
            let example = ours.iter().position(|key| !held.contains(key)).map(|at| {
                let side = if first.kind == SetKind::Side {
                    format!("side {} of ", ours[at].1)
                } else {
                    String::new()
                };
                format!("; {side}{} {} is only in the first", entities.noun, ids[at])
            });
            report.note(first, format_args!("has other members{}", example.unwrap_or_default()));
            return Ok(None);
        };
        Ok(Some(Pairs { noun: entities.noun, ids, partners }))
    }
}

/// Each member's position, with its side or orientation.
fn members(set: &Set<'_>) -> Result<Vec<(usize, i64)>> {
    let side = |at| set.sides.as_ref().and_then(|sides| sides.get(at)).unwrap_or(0);
    let positions = set.members.to_slice::<u64>()?;
    Ok(positions.iter().enumerate().map(|(at, &member)| (member as usize, side(at))).collect())
}

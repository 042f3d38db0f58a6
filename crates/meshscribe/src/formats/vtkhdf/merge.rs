//! The partitions of all leaves at one step, joined into one mesh.

use std::collections::HashMap;

use meshscribe_io::{Array, ArrayMut, Context, Error, Result, ScalarType, Values};
use meshscribe_mesh::{BlockInfo, Set};
use meshscribe_vtkhdf::{Association, GHOST_ARRAY, GHOST_DUPLICATE, Partition, Reader};

use super::blocks::{MergedBlock, NONE, Numbers, Piece};
use super::catalog::Catalog;
use super::description::Part;
use super::selection::Selection;
use super::{Kind, hidden, sets};

/// The partitions of each leaf at one step.
pub(super) type Pieces = Vec<Vec<Partition>>;

/// A mesh without its coordinates, and where its arrays' tuples are.
pub(super) struct Merged {
    pub(super) points: Selection,
    pub(super) point_ids: Option<Array<'static>>,
    pub(super) blocks: Vec<MergedBlock>,
    pub(super) sets: Vec<Set<'static>>,
    /// The cells or members of each leaf.
    pub(super) cells: Vec<Selection>,
}

/// Gives each point of each partition of the blocks its position in the model.
///
/// Every stored point has a slot: the next one, or in our own composite files the one that its
/// hidden position names. The model's points are the slots in order, less those whose id an earlier
/// slot has.
pub(super) struct Numbering {
    /// For each slot, its point of the model. `None` if that is the slot itself.
    of_slot: Option<Vec<i64>>,
    slots: u64,
}

impl Numbering {
    pub(super) fn point(&self, slot: i64) -> Option<i64> {
        match &self.of_slot {
            Some(points) => {
                points.get(usize::try_from(slot).ok()?).copied().filter(|&point| point != NONE)
            }
            None => (0..self.slots as i64).contains(&slot).then_some(slot),
        }
    }
}

pub(super) fn integers(
    partition: &Partition,
    array: &meshscribe_vtkhdf::DataArray,
) -> Result<Vec<i64>> {
    let values = partition.read(array)?.into_vec();
    values.map_err(|error| Error::corrupt(error.cause())).in_object(array.stored_name())
}

/// Blocks can share their datasets, so each being of a fair size does not make them all so.
fn check_total_size(pieces: &Pieces, file: &Reader) -> Result<()> {
    let counts = pieces.iter().flatten().flat_map(|partition| {
        [Association::Point, Association::Cell].map(|of| partition.count(of))
    });
    let bytes = counts.fold(0, u64::saturating_add).saturating_mul(size_of::<i64>() as u64);
    let limits = file.source().limits();
    limits.check_expansion(file.stored_bytes()?, bytes)?;
    limits.check_allocation(bytes).map(drop)
}

pub(super) fn merge(catalog: &Catalog, partitions: &Pieces, file: &Reader) -> Result<Merged> {
    check_total_size(partitions, file)?;
    let (mut pieces, mut slots) = (Vec::new(), 0);
    for (index, leaf) in catalog.leaves.iter().enumerate().filter(|(_, leaf)| !leaf.is_set()) {
        for (number, partition) in partitions[index].iter().enumerate() {
            let ghosts = leaf
                .shown(Association::Cell, GHOST_ARRAY)
                .filter(|array| !catalog.is_described && array.components() == 1);
            let ghosts =
                ghosts.map(|array| integers(partition, array)).transpose()?.unwrap_or_default();
            let is_owned = |cell: &usize| ghosts[*cell] & i64::from(GHOST_DUPLICATE) == 0;
            let owned: Vec<usize> = (0..ghosts.len()).filter(is_owned).collect();
            let positions = leaf
                .hidden(Association::Point, hidden::POSITION)
                .filter(|array| catalog.is_described && array.components() == 1);
            let numbers = match positions {
                Some(array) => Numbers::Each(integers(partition, array)?),
                None => Numbers::From(slots),
            };
            let owned = (owned.len() < ghosts.len()).then_some(owned);
            let mut piece =
                Piece { id: (index, number), partition: partition.clone(), owned, numbers };
            slots += piece.points();
            piece.drop_ghost_points()?;
            pieces.push(piece);
        }
    }
    let (numbering, points, point_ids) = number_points(&mut pieces, slots, catalog)?;
    let mut merged =
        Merged { points, point_ids, blocks: Vec::new(), sets: Vec::new(), cells: Vec::new() };
    let mut pieces = pieces.into_iter().peekable();
    for (index, leaf) in catalog.leaves.iter().enumerate().filter(|(_, leaf)| !leaf.is_set()) {
        let own: Vec<Piece> =
            std::iter::from_fn(|| pieces.next_if(|piece| piece.id.0 == index)).collect();
        let mut cells = Selection::default();
        for piece in &own {
            match &piece.owned {
                Some(owned) => cells.append(piece.id, owned.iter().map(|&cell| cell as u64)),
                None => cells.append_all(piece.id, piece.partition.count(Association::Cell)),
            }
        }
        if let Some(Part { kind: Kind::Block(kind), id, name, type_name, uniform }) = &leaf.part {
            let info = BlockInfo::new(*kind, *id, name.clone(), type_name.clone(), cells.len());
            let mut block = MergedBlock::new(info, own, *uniform);
            if let Some(array) = leaf.ids(Association::Cell) {
                let mut ids = vec![0_i64; cells.len() as usize];
                cells.read(0, 1, ArrayMut::from(&mut ids), |(_, number), first, out| {
                    partitions[index][number].read_into(array, first, out)
                })?;
                block.cell_ids = Some(ids.into());
            }
            merged.blocks.push(block);
        }
        merged.cells.push(cells);
    }
    sets::add(&mut merged, catalog, partitions, &numbering)?;
    Ok(merged)
}

fn number_points(
    pieces: &mut [Piece],
    slots: u64,
    catalog: &Catalog,
) -> Result<(Numbering, Selection, Option<Array<'static>>)> {
    let by_id = catalog.merges_by_id;
    let mut numbering = Numbering { of_slot: None, slots };
    let mut selection = Selection::default();
    if !by_id && pieces.iter().all(|piece| matches!(piece.numbers, Numbers::From(_))) {
        pieces.iter().for_each(|piece| selection.append_all(piece.id, piece.points()));
        return Ok((numbering, selection, None));
    }
    // Each slot's id, which without ids is the slot itself.
    let mut slot_ids: Vec<Option<i64>> = vec![None; slots as usize];
    for piece in pieces.iter().filter(|piece| piece.points() > 0) {
        let array = by_id.then(|| {
            catalog.leaves[piece.id.0]
                .ids(Association::Point)
                .ok_or_else(|| Error::corrupt("a block has points without global ids"))
        });
        let ids = array.map(|array| integers(&piece.partition, array?)).transpose()?;
        for (point, slot) in (0..piece.points() as usize).map(|point| (point, piece.number(point)))
        {
            match usize::try_from(slot).ok().and_then(|slot| slot_ids.get_mut(slot)) {
                Some(id) => *id = Some(ids.as_ref().map_or(slot, |ids| ids[point])),
                None if slot == NONE && piece.owned.is_some() => {}
                None => {
                    return Err(Error::corrupt(format_args!(
                        "a point's position, {slot}, is out of range"
                    )));
                }
            }
        }
    }
    // Ascending ids, as one rank's usually are, are distinct without a table.
    let distinct = !by_id || slot_ids.iter().flatten().is_sorted_by(|a, b| a < b);
    let (mut ids, mut of_id) = (Vec::new(), HashMap::new());
    let of_slot = slot_ids.into_iter().map(|id| {
        let (Some(id), next) = (id, ids.len() as i64) else { return NONE };
        let point = if distinct { next } else { *of_id.entry(id).or_insert(next) };
        ids.extend((point == next).then_some(id));
        point
    });
    numbering.of_slot = Some(of_slot.collect());
    let mut taken = vec![false; ids.len()];
    for piece in pieces {
        let numbers = (0..piece.points() as usize)
            .map(|point| numbering.point(piece.number(point)).unwrap_or(NONE));
        let numbers: Vec<i64> = numbers.collect();
        let is_first = |&(&point, _): &(&i64, u64)| {
            point != NONE && !std::mem::replace(&mut taken[point as usize], true)
        };
        selection.add(
            piece.id,
            numbers.iter().zip(0..).filter(is_first).map(|(&point, local)| (point as u64, local)),
        );
        let is_unmoved = (0..).zip(&numbers).all(|(local, &point)| local == point);
        piece.numbers = if is_unmoved { Numbers::From(0) } else { Numbers::Each(numbers) };
    }
    Ok((numbering, selection, by_id.then(|| ids.into())))
}

impl Merged {
    /// The x, y and z of each point, from the step's partitions.
    pub(super) fn coordinates(&self, partitions: &Pieces) -> Result<Array<'static>> {
        let mut stored = HashMap::new();
        for (leaf, partitions) in
            partitions.iter().enumerate().take(self.cells.len() - self.sets.len())
        {
            for (number, partition) in partitions.iter().enumerate() {
                stored.insert((leaf, number), partition.points()?);
            }
        }
        let is_single = |points: &Array<'_>| points.scalar_type() == ScalarType::F32;
        let narrow = stored.values().any(is_single)
            && stored.values().all(|points| is_single(points) || points.is_empty());
        let scalar_type = if narrow { ScalarType::F32 } else { ScalarType::F64 };
        let mut points = Array::zeros(scalar_type, 3 * self.points.len() as usize)?;
        self.points.read(0, 3, points.to_mut(), |piece, first, out| {
            stored[&piece].copy_to(3 * first as usize, out)
        })?;
        Ok(points)
    }

    /// Whether the points that share a global id also share a position, as they would not if each
    /// block counted its own, or if the mesh were periodic.
    pub(super) fn ids_are_global(&self, catalog: &Catalog, partitions: &Pieces) -> Result<bool> {
        let Some(ids) = &self.point_ids else { return Ok(true) };
        let points = self.coordinates(partitions)?.into_vec::<f64>()?;
        let extent = points.iter().fold(0.0_f64, |extent, coordinate| extent.max(coordinate.abs()));
        let of_id: HashMap<i64, &[f64]> =
            ids.to_slice::<i64>()?.iter().copied().zip(points.chunks(3)).collect();
        for (leaf, partitions) in
            catalog.leaves.iter().zip(partitions).filter(|(leaf, _)| !leaf.is_set())
        {
            for (partition, array) in partitions
                .iter()
                .filter_map(|partition| Some((partition, leaf.ids(Association::Point)?)))
            {
                let own = partition.points()?.into_vec::<f64>()?;
                let is_apart = |(id, own): (i64, &[f64])| {
                    of_id.get(&id).is_some_and(|first| {
                        first.iter().zip(own).any(|(a, b)| (a - b).abs() > 1e-6 * extent)
                    })
                };
                if integers(partition, array)?.into_iter().zip(own.chunks(3)).any(is_apart) {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Whether both are the same mesh but for coordinates, however they were partitioned.
    pub(super) fn has_topology_of(&self, other: &Self) -> Result<bool> {
        let same = (self.points.len(), &self.point_ids, &self.sets)
            == (other.points.len(), &other.point_ids, &other.sets);
        let mut pairs = self.blocks.iter().zip(&other.blocks);
        pairs.try_fold(same, |same, (ours, theirs)| Ok(same && ours.has_cells_of(theirs)?))
    }
}

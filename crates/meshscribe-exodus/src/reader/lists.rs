//! Arrays of positions, read with their range checked, and lists made from them.

use alloc::collections::btree_map::{BTreeMap, Entry};
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Array, Error, Result, ScalarType};

use super::Reader;
use crate::model::{locate, starts};
use crate::{Class, EntityRef, Item, Kind};

/// One list of positions, counted from 0, for each entry of a block or set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lists {
    /// Where each list starts, and last where all end.
    pub starts: Vec<u64>,
    /// The lists, one after another.
    pub positions: Vec<i64>,
}

impl Default for Lists {
    fn default() -> Lists {
        Lists { starts: alloc::vec![0], positions: Vec::new() }
    }
}

impl Lists {
    /// The number of lists.
    pub fn len(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    /// Whether there are no lists.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// One list. Panics, as a slice does, if there is no such list.
    pub fn get(&self, index: usize) -> &[i64] {
        &self.positions[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    /// Each list in turn.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[i64]> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// Adds a list at the end.
    pub fn push(&mut self, list: impl IntoIterator<Item = i64>) {
        self.positions.extend(list);
        self.starts.push(self.positions.len() as u64);
    }
}

/// One member of a side set.
pub(super) struct Side {
    pub block: EntityRef,
    pub row: u64,
    pub number: i64,
}

impl Reader {
    /// Reads connectivity, edges, faces or set members as positions **counted from 0**, in the
    /// narrower of `i32` and `i64` that holds them. One that is out of range is an error.
    pub fn read_indices(&self, item: Item) -> Result<Array<'static>> {
        self.read_indices_of(item, 0..self.model().extent(item).map_or(0, |extent| extent.rows))
    }

    /// [`read_indices`](Self::read_indices) for some rows.
    pub fn read_indices_of(&self, item: Item, rows: Range<u64>) -> Result<Array<'static>> {
        let not_positions = || Error::invalid("does not hold positions");
        let class = self.about(item, item.points_to().ok_or_else(not_positions))?;
        let count = self.0.counts[class as usize];
        let narrow = count < i32::MAX as u64;
        let mut positions = self.read_range(
            item,
            rows.clone(),
            if narrow { ScalarType::I32 } else { ScalarType::I64 },
        )?;
        let valid = 1..i64::try_from(count).map_or(i64::MAX, |count| count.saturating_add(1));
        macro_rules! shift {
            ($Int:ty) => {{
                let values = positions.to_mut().into_slice::<$Int>().unwrap_or_default();
                let all_valid =
                    values.iter().fold(true, |all, &v| all & (v >= 1) & (v < valid.end as $Int));
                all_valid.then(|| values.iter_mut().for_each(|value| *value -= 1))
            }};
        }
        if (if narrow { shift!(i32) } else { shift!(i64) }).is_none() {
            let stored: Vec<i64> = positions.into_vec()?;
            let at = stored.iter().position(|position| !valid.contains(position)).unwrap_or(0);
            let row = rows.start + (at as u64) / self.model().require(item)?.width;
            let cause = format_args!(
                "index {} in row {row} is out of range: there are {count} {class}s, counted from 1",
                stored[at]
            );
            return self.about(item, Err(Error::corrupt(cause)));
        }
        Ok(positions)
    }

    /// [`read_indices`](Self::read_indices) divided by entry: the nodes, edges or faces of each.
    pub fn read_lists(&self, item: Item) -> Result<Lists> {
        let positions = self.read_indices(item)?.into_vec()?;
        Ok(Lists { starts: self.entry_starts(item)?, positions })
    }

    /// The lists of every block of a class, one after another, empty where a block has none.
    pub(super) fn class_lists(&self, class: Class, item: fn(EntityRef) -> Item) -> Result<Lists> {
        let mut all = Lists::default();
        self.check_array(self.model().count(class), 8)?;
        for (place, block) in self.model().iter(class.block_kind()) {
            match self.model().extent(item(place)) {
                Some(_) => self
                    .read_lists(item(place))?
                    .iter()
                    .for_each(|list| all.push(list.iter().copied())),
                None => (0..block.len).for_each(|_| all.push([])),
            }
        }
        Ok(all)
    }

    /// The nodes of every face, through all face blocks: what `NFACED` elements refer to.
    pub fn face_nodes(&self) -> Result<Lists> {
        self.class_lists(Class::Face, Item::Connectivity)
    }

    /// Where each entry's values start in an array, and last where all end: how connectivity
    /// divides among polytopes, or distribution factors among sides.
    pub fn entry_starts(&self, item: Item) -> Result<Vec<u64>> {
        let total = self.model().require(item)?.values();
        let place = item.entity().unwrap_or(EntityRef::GLOBAL);
        let entity = &self.model()[place];
        self.about(item, self.check_array(entity.len.max(total), 8))?;
        let counted = match item {
            Item::Connectivity(_) if entity.has_polygons() => {
                Some(self.read(Item::EntrySizes(place))?)
            }
            Item::Faces(_) if entity.has_polyhedra() => Some(self.read(Item::EntrySizes(place))?),
            Item::Factors(_) if place.kind == Kind::SideSet => self.side_sizes(place).ok(),
            _ => None,
        };
        match counted.map(starts) {
            Some(starts) if starts.last() == Some(&total) => Ok(starts),
            Some(starts) if !matches!(item, Item::Factors(_)) => {
                let sum = starts[starts.len() - 1];
                self.about(
                    item,
                    Err(Error::corrupt(format_args!(
                        "has {total} values, but the entry sizes add up to {sum}"
                    ))),
                )
            }
            _ if total.is_multiple_of(entity.len) => {
                Ok((0..=entity.len).map(|row| row * (total / entity.len.max(1))).collect())
            }
            _ => {
                let cause = format_args!(
                    "{total} values cannot be shared out among {} entries",
                    entity.len
                );
                self.about(item, Err(Error::corrupt(cause)))
            }
        }
    }

    pub(super) fn sides(&self, set: EntityRef) -> Result<Vec<Side>> {
        if set.kind != Kind::SideSet {
            return self.about(Item::Sides(set), Err(Error::invalid("only a side set has sides")));
        }
        let starts = &self.0.element_starts;
        let elements: Vec<u64> = self.read_indices(Item::Members(set))?.into_vec()?;
        let sides = elements.into_iter().zip(self.read::<i64>(Item::Sides(set))?);
        let side = |(element, number)| {
            let (index, row) = locate(starts, element)?;
            Some(Side { block: EntityRef { kind: Kind::ElementBlock, index }, row, number })
        };
        Ok(sides.filter_map(side).collect())
    }

    /// The nodes of a side, as places in its element's connectivity.
    pub(super) fn side_places(&self, side: &Side) -> Result<impl Iterator<Item = usize> + use<>> {
        let block = &self.model()[side.block];
        let Some(topology) = self.model().topology(side.block) else {
            let cause =
                format_args!("the sides of type {:?} in {block} are unknown", block.type_name);
            return Err(Error::unsupported(cause));
        };
        usize::try_from(side.number).ok().and_then(|number| topology.side_nodes(number)).ok_or_else(
            || {
                let (number, name, count) = (side.number, &block.type_name, topology.sides());
                Error::corrupt(format_args!(
                    "names side {number} of a {name} in {block}, which has sides 1 to {count}"
                ))
            },
        )
    }

    fn side_sizes(&self, set: EntityRef) -> Result<Vec<u64>> {
        self.sides(set)?.iter().map(|side| Ok(self.side_places(side)?.count() as u64)).collect()
    }

    /// The nodes of each side of a side set, in the order of its distribution factors. A face's
    /// corners come first, and wind counterclockwise as seen from outside.
    pub fn side_set_nodes(&self, set: EntityRef) -> Result<Lists> {
        let mut blocks = BTreeMap::new();
        let (mut nodes, mut faces) = (Lists::default(), None);
        for side in self.sides(set)? {
            let block = &self.model()[side.block];
            if let Entry::Vacant(unread) = blocks.entry(side.block) {
                let item = if block.has_polyhedra() { Item::Faces } else { Item::Connectivity };
                unread.insert(self.read_lists(item(side.block))?);
            }
            let element = blocks[&side.block].get(side.row as usize);
            if !block.has_polygons() && !block.has_polyhedra() {
                let places = self.about(Item::Sides(set), self.side_places(&side))?;
                nodes.push(places.map(|place| element[place]));
                continue;
            }
            let Some(at) =
                usize::try_from(side.number).ok().filter(|at| (1..=element.len()).contains(at))
            else {
                let cause = format_args!(
                    "names side {} of an entry of {block} that has {}",
                    side.number,
                    element.len()
                );
                return self.about(Item::Sides(set), Err(Error::corrupt(cause)));
            };
            if block.has_polygons() {
                nodes.push([element[at - 1], element[at % element.len()]]);
            } else {
                let faces = match &mut faces {
                    Some(faces) => faces,
                    unread => unread.insert(self.face_nodes()?),
                };
                let face = element[at - 1] as usize;
                nodes.push(if face < faces.len() { faces.get(face) } else { &[] }.iter().copied());
            }
        }
        Ok(nodes)
    }
}

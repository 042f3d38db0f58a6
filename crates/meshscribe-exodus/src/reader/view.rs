//! A model whose entries are gathered from other models: a joined set, a selection or a piece.

use alloc::collections::btree_map::{BTreeMap, Entry};
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Array, ArrayMut, Error, Result, Scalar, Values};

use super::Reader;
use super::stored::zero;
use crate::merge::Matches;
use crate::model::locate;
use crate::{Class, Decomposition, EntityRef, Item, Kind, Model, VariableRef};

/// Picked rows that are at most this far apart are fetched by one read.
const LARGEST_GAP: u64 = 512;
/// The most rows that one read fetches.
const LARGEST_READ: u64 = 1 << 16;

/// One row of one origin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Pick {
    pub origin: usize,
    pub row: u64,
}

/// Where the rows of an array come from.
#[derive(Clone)]
pub(super) enum Rows {
    /// All from this origin, in their own order.
    Whole(usize),
    Picked(Vec<Pick>),
}

/// Turns an origin's positions into the view's, both counted from 0.
#[derive(Clone)]
pub(super) enum Renumbering {
    Same,
    /// The new position of each old one.
    Table(Vec<u64>),
    /// The old positions that remain, ascending.
    Kept(Vec<u64>),
}

impl Renumbering {
    pub(super) fn get(&self, old: u64) -> Option<u64> {
        match self {
            Renumbering::Same => Some(old),
            Renumbering::Table(table) => table.get(usize::try_from(old).ok()?).copied(),
            Renumbering::Kept(kept) => kept.binary_search(&old).ok().map(|new| new as u64),
        }
    }
}

pub(super) struct Origin {
    pub reader: Reader,
    /// The origin's counterpart of each entity and variable of the view.
    pub matches: Matches,
    pub renumbering: [Renumbering; 4],
}

#[derive(Default)]
pub(super) struct View {
    pub origins: Vec<Origin>,
    /// The entries of each entity.
    pub entries: [Vec<Rows>; Kind::COUNT],
    /// The origins' step for each of the view's.
    pub steps: Vec<usize>,
    /// Maps that no origin holds.
    pub computed: BTreeMap<Item, Vec<i64>>,
    pub decomposition: Option<Decomposition>,
    pub stored_bytes: u64,
    /// The rows of maps, and of arrays with several rows to an entry.
    other_rows: BTreeMap<Item, Rows>,
}

impl View {
    /// Derives the model's counts, and the rows of every array, from the entities' entries.
    pub(super) fn settle(&mut self, model: &mut Model) -> Result<()> {
        self.stored_bytes = self.origins.iter().map(|origin| origin.reader.stored_bytes()).sum();
        for place in model.all().map(|(place, _)| place).collect::<Vec<_>>() {
            let Rows::Picked(picks) = &self.entries[place.kind as usize][place.index] else {
                continue;
            };
            let entity = &model[place];
            let listed = match () {
                _ if entity.has_polygons() => Some(Item::Connectivity(place)),
                _ if entity.has_polyhedra() => Some(Item::Faces(place)),
                _ => None,
            };
            let factors = (entity.factors > 0).then_some(Item::Factors(place));
            let mut totals = [picks.len() as u64, 0, 0];
            for (item, total) in [listed, factors].into_iter().zip(&mut totals[1..]) {
                let Some(item) = item else { continue };
                let values = self.values_of(item, picks)?;
                *total = values.len() as u64;
                self.other_rows.insert(item, Rows::Picked(values));
            }
            model[place].set_totals(totals);
        }
        for item in model.items() {
            if let Some(class) = item.numbers().filter(|_| !self.computed.contains_key(&item)) {
                self.other_rows.insert(item, self.positions(class));
            }
        }
        Ok(())
    }

    /// The values that belong to the picked entries, in an array with several to an entry.
    fn values_of(&self, item: Item, entries: &[Pick]) -> Result<Vec<Pick>> {
        let mut starts = BTreeMap::new();
        let mut values = Vec::new();
        for &Pick { origin, row } in entries {
            let starts = match starts.entry(origin) {
                Entry::Occupied(known) => known.into_mut(),
                Entry::Vacant(unread) => {
                    let theirs = self.origins[origin].item(item).unwrap_or(item);
                    unread.insert(self.origins[origin].reader.entry_starts(theirs)?)
                }
            };
            let rows = starts[row as usize]..starts[row as usize + 1];
            values.extend(rows.map(|row| Pick { origin, row }));
        }
        Ok(values)
    }

    /// Each object of a class, by its position through all the blocks of its origin.
    fn positions(&self, class: Class) -> Rows {
        if matches!(self.origins[0].renumbering[class as usize], Renumbering::Same) {
            return Rows::Whole(0);
        }
        let kind = class.block_kind();
        let starts: Vec<_> =
            self.origins.iter().map(|o| o.reader.model().block_starts(class)).collect();
        let mut positions = Vec::new();
        for (index, rows) in self.entries[kind as usize].iter().enumerate() {
            let Rows::Picked(picks) = rows else { continue };
            positions.extend(picks.iter().filter_map(|&Pick { origin, row }| {
                let block = self.origins[origin].matches.entity(EntityRef { kind, index })?;
                Some(Pick { origin, row: starts[origin][block.index] + row })
            }));
        }
        Rows::Picked(positions)
    }

    pub(super) fn read_item(
        &self,
        item: Item,
        first: u64,
        width: u64,
        out: ArrayMut<'_>,
    ) -> Result<()> {
        if let Some(values) = self.computed.get(&item) {
            return Array::from(values).copy_to(first as usize, out);
        }
        let of_entity =
            || item.entity().map(|place| &self.entries[place.kind as usize][place.index]);
        let rows = self.other_rows.get(&item).or_else(of_entity).unwrap_or(&Rows::Whole(0));
        let read = |origin: &Origin, first, out: ArrayMut<'_>| match origin.item(item) {
            Some(theirs) => origin.reader.read_into(theirs, first, out),
            None => zero(out),
        };
        match item.points_to() {
            _ if item.is_real() => {
                self.gather::<f64>(rows, first, width, out, &read, &|_, v| Ok(v))
            }
            None => self.gather::<i64>(rows, first, width, out, &read, &|_, v| Ok(v)),
            Some(class) => {
                let renumber =
                    |origin: &Origin, old| origin.renumber(class, old).map(|new| new as i64 + 1);
                self.gather(rows, first, width, out, &read, &renumber)
            }
        }
    }

    pub(super) fn read_values(
        &self,
        variable: VariableRef,
        place: EntityRef,
        steps: Range<usize>,
        (first, count): (u64, u64),
        mut out: ArrayMut<'_>,
    ) -> Result<()> {
        let (rows, count) = (&self.entries[place.kind as usize][place.index], count as usize);
        for (done, &step) in self.steps[steps].iter().enumerate() {
            let read = |origin: &Origin, first, out: ArrayMut<'_>| match (
                origin.matches.variable(variable),
                origin.matches.entity(place),
            ) {
                (Some(theirs), Some(on)) if origin.reader.model()[theirs].is_on(on.index) => {
                    origin.reader.read_variable_on(theirs, on, step, first, out)
                }
                _ => zero(out),
            };
            let out = out.slice(done * count..(done + 1) * count);
            self.gather::<f64>(rows, first, 1, out, &read, &|_, value| Ok(value))?;
        }
        Ok(())
    }

    pub(super) fn read_reductions(
        &self,
        place: EntityRef,
        step: usize,
    ) -> Result<Option<Vec<f64>>> {
        for origin in &self.origins {
            let Some(theirs) = origin.matches.entity(place) else { continue };
            if let Some(values) = origin.reader.read_reductions(theirs, self.steps[step])? {
                let picks = origin.matches.reductions[place.kind as usize].iter();
                return Ok(Some(picks.map(|at| at.map_or(0.0, |at| values[at])).collect()));
            }
        }
        Ok(None)
    }

    /// Fills `out` from row `first` on, reading each origin in runs of nearby rows.
    fn gather<T: Scalar>(
        &self,
        rows: &Rows,
        first: u64,
        width: u64,
        out: ArrayMut<'_>,
        read: &dyn Fn(&Origin, u64, ArrayMut<'_>) -> Result<()>,
        adjust: &dyn Fn(&Origin, T) -> Result<T>,
    ) -> Result<()> {
        let picks = match rows {
            // Only a view that renumbers nothing, or an entity that refers to nothing, is whole.
            Rows::Whole(origin) => return read(&self.origins[*origin], first, out),
            Rows::Picked(picks) => &picks[first as usize..][..out.len() / width as usize],
        };
        let mut wanted: Vec<(Pick, usize)> = picks.iter().copied().zip(0..).collect();
        wanted.sort_unstable();
        let (gap, longest, width) =
            (LARGEST_GAP.div_ceil(width), LARGEST_READ.div_ceil(width), width as usize);
        let near = |(a, _): &(Pick, usize), (b, _): &(Pick, usize)| {
            a.origin == b.origin && b.row - a.row <= gap && a.row / longest == b.row / longest
        };
        let (mut gathered, mut fetched) = (alloc::vec![T::default(); out.len()], Vec::new());
        for run in wanted.chunk_by(near) {
            let (Pick { origin, row: start }, last) = (run[0].0, run[run.len() - 1].0.row);
            let origin = &self.origins[origin];
            fetched.resize((last - start + 1) as usize * width, T::default());
            read(origin, start, (&mut fetched).into())?;
            for &(pick, at) in run {
                let row = &fetched[(pick.row - start) as usize * width..][..width];
                for (to, &from) in gathered[at * width..].iter_mut().zip(row) {
                    *to = adjust(origin, from)?;
                }
            }
        }
        Array::from(gathered).copy_to(0, out)
    }
}

impl Origin {
    /// The origin's counterpart of an array, if it has one.
    fn item(&self, item: Item) -> Option<Item> {
        let theirs = match item.entity() {
            Some(place) => item.of(self.matches.entity(place)?),
            None => item,
        };
        self.reader.model().extent(theirs).map(|_| theirs)
    }

    /// Takes a position as stored, from 1, and gives the view's, from 0.
    pub(super) fn renumber(&self, class: Class, stored: i64) -> Result<u64> {
        let old = u64::try_from(stored).ok().and_then(|stored| stored.checked_sub(1));
        old.and_then(|old| self.renumbering[class as usize].get(old)).ok_or_else(|| {
            let error =
                Error::corrupt(format_args!("refers to {class} {stored}, which does not exist"));
            error.in_file(self.reader.location())
        })
    }
}

/// Shares out ascending positions among the blocks that begin at `starts`.
pub(super) fn rows_by_block(starts: &[u64], positions: &[u64]) -> Vec<Vec<Pick>> {
    let mut blocks = alloc::vec![Vec::new(); starts.len() - 1];
    for (block, row) in positions.iter().filter_map(|&position| locate(starts, position)) {
        blocks[block].push(Pick { origin: 0, row });
    }
    blocks
}

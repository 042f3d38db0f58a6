//! Where each rank's entries go in the file. Ranks exchange ids and counts for this, never values.

use alloc::boxed::Box;
use alloc::collections::BTreeSet;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_comm::{Numbering, Team};
use meshscribe_io::{Array, Chain, Context, Error, Gathered, Indices, Part, Result, Values};

use super::local_mesh::{LocalMesh, integers};
use crate::merge::Matches;
use crate::model::starts;
use crate::{Class, EntityRef, Item, Kind, Model};

/// A rank's rows of one array.
#[derive(Clone, Debug, Default)]
pub(super) struct Cut {
    /// The rows that it has.
    pub held: u64,
    /// The runs of those that it writes, if not all.
    owned: Option<Vec<Range<u64>>>,
    /// The row of the file at which they start.
    pub offset: u64,
}

impl Cut {
    fn new(held: u64, writes: bool) -> Cut {
        Cut { held, owned: (!writes).then(Vec::new), offset: 0 }
    }

    pub(super) fn rows(&self) -> u64 {
        self.owned
            .as_ref()
            .map_or(self.held, |runs| runs.iter().map(|run| run.end - run.start).sum())
    }

    /// Calls `take` with the values that this rank writes, of those that it holds from `start` on.
    #[inline]
    pub(super) fn select<T>(
        &self,
        values: &dyn Values,
        start: u64,
        width: u64,
        take: impl FnOnce(&dyn Values) -> T,
    ) -> T {
        let at = |row: u64| ((start + row) * width) as usize;
        let part = |rows: &Range<u64>| Part::new(values, at(rows.start)..at(rows.end));
        match self.owned.as_deref() {
            None => take(&part(&(0..self.held))),
            Some([run]) => take(&part(run)),
            Some(runs) => take(&Chain::new(values.scalar_type(), runs.iter().map(part))),
        }
    }
}

/// A rank's share of one of the file's entities.
#[derive(Clone, Debug, Default)]
pub(super) struct Portion {
    /// The entity's position in the rank's own model.
    pub local: Option<usize>,
    /// Its entries, the nodes or faces of its polytopes, and its distribution factors.
    pub cuts: [Cut; 3],
}

/// Turns a rank's positions, from 0, into the file's, from 1.
enum Renumbering {
    Shift(i64),
    Table(Vec<i64>),
}

pub(super) struct Placement {
    pub portions: [Vec<Portion>; Kind::COUNT],
    /// The objects of each class that this rank holds, and their new positions.
    classes: [(u64, Renumbering); 4],
}

impl Placement {
    /// For ranks that all have the whole model, of which one writes.
    pub(super) fn whole(model: &Model, writes: bool) -> Placement {
        let mut portions: [Vec<Portion>; Kind::COUNT] = Default::default();
        for (place, entity) in model.all() {
            let cuts = entity.totals().map(|held| Cut::new(held, writes));
            portions[place.kind as usize].push(Portion { local: Some(place.index), cuts });
        }
        Placement {
            portions,
            classes: Class::ALL.map(|class| (model.count(class), Renumbering::Shift(1))),
        }
    }

    /// Places the ranks' meshes in `whole`, and sets its counts. This is collective.
    pub(super) fn new(
        team: Team<'_>,
        whole: &mut Model,
        mesh: &LocalMesh<'_>,
    ) -> Result<Placement> {
        let matches = Matches::new(whole, &mesh.model);
        let mut placement = Placement::whole(&Model::new(1, 0), true);
        for &kind in Kind::ALL {
            let portion = |&local: &Option<usize>| {
                let totals =
                    local.map_or([0; 3], |index| mesh.model.entities(kind)[index].totals());
                Portion { local, cuts: totals.map(|held| Cut::new(held, true)) }
            };
            placement.portions[kind as usize] =
                matches.entities[kind as usize].iter().map(portion).collect();
        }
        let is_shared = |class: Class| {
            team.size() > 1 && class != Class::Element && whole.id_maps[class as usize]
        };
        let shared = Class::ALL.map(is_shared);
        let mut numberings = Vec::new();
        for class in Class::ALL {
            let numbered =
                shared[class as usize].then(|| placement.share_blocks(team, mesh, class));
            numberings.push(
                numbered.transpose().in_object(format_args!("{class} ids"))?.unwrap_or_default(),
            );
        }
        placement.add_up(team, whole, |kind| !kind.is_set())?;
        for (class, numberings) in Class::ALL.into_iter().zip(numberings) {
            placement.classes[class as usize] = (
                mesh.model.count(class),
                placement.renumbering(whole, &mesh.model, class, &numberings),
            );
        }
        if shared.contains(&true) {
            placement.share_sets(team, whole, mesh, shared)?;
        }
        placement.add_up(team, whole, Kind::is_set)?;
        Ok(placement)
    }

    pub(super) fn portion(&self, place: EntityRef) -> &Portion {
        &self.portions[place.kind as usize][place.index]
    }

    /// Gives each object that several ranks hold to the lowest of them, block by block.
    fn share_blocks(
        &mut self,
        team: Team<'_>,
        mesh: &LocalMesh<'_>,
        class: Class,
    ) -> Result<Vec<Numbering>> {
        let (kind, local_starts) = (class.block_kind(), mesh.model.block_starts(class));
        let no_ids = Array::from(&[0i64; 0]);
        let ids = mesh.array(Item::IdMap(class)).unwrap_or(&no_ids);
        let mut numberings = Vec::new();
        for portion in &mut self.portions[kind as usize] {
            let range = portion
                .local
                .map_or(0..0, |at| local_starts[at] as usize..local_starts[at + 1] as usize);
            let numbering =
                Numbering::new(team, integers(Part::new(ids, range)).map(i64::cast_unsigned))?;
            let sizes = portion
                .local
                .and_then(|index| mesh.array(Item::EntrySizes(EntityRef { kind, index })));
            portion.keep(numbering.owned().collect(), sizes);
            numberings.push(numbering);
        }
        Ok(numberings)
    }

    /// Gives each set member that several ranks list to the lowest of them. One numbering serves
    /// all sets, since there can be tens of thousands.
    fn share_sets(
        &mut self,
        team: Team<'_>,
        whole: &Model,
        mesh: &LocalMesh<'_>,
        shared: [bool; 4],
    ) -> Result<()> {
        let (mut keys, mut sets, mut next_key) = (Vec::new(), Vec::new(), 0u64);
        let mut uneven = Ok(());
        let counts = Class::ALL.map(|class| whole.count(class));
        for (place, set) in whole.all().filter(|(place, _)| place.kind.is_set()) {
            let Some(class) = place.kind.class().filter(|&class| shared[class as usize]) else {
                continue;
            };
            let (portion, mut seen, mut rows) = (self.portion(place), BTreeSet::new(), Vec::new());
            if !portion.cuts[2].held.is_multiple_of(portion.cuts[0].held) {
                uneven = Err(Error::invalid(
                    "its distribution factors are not the same number for each member",
                )
                .in_object(set));
            }
            let members = portion
                .local
                .and_then(|index| mesh.array(Item::Members(EntityRef { index, ..place })));
            let positions =
                members.map(|members| integers(self.renumber(class, members, mesh.base)));
            for (position, row) in positions
                .into_iter()
                .flatten()
                .zip(0u64..)
                .filter(|&(position, _)| seen.insert(position))
            {
                keys.push(next_key + position as u64);
                rows.push(row);
            }
            next_key += counts[class as usize];
            sets.push((place, rows));
        }
        team.all_ok(uneven)?;
        let numbering = Numbering::new(team, keys)?;
        let mut owns = (0..).map(|key| numbering.owns(key));
        for (place, rows) in sets {
            let owned: Vec<u64> = rows.into_iter().filter(|_| owns.next() == Some(true)).collect();
            let runs =
                owned.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len() as u64);
            self.portions[place.kind as usize][place.index].keep(runs.collect(), None);
        }
        Ok(())
    }

    /// Puts the ranks' rows one after another, in all the entities of some kinds at once.
    fn add_up(
        &mut self,
        team: Team<'_>,
        whole: &mut Model,
        chosen: fn(Kind) -> bool,
    ) -> Result<()> {
        let places: Vec<_> =
            whole.all().map(|(place, _)| place).filter(|place| chosen(place.kind)).collect();
        let counts: Vec<_> = places
            .iter()
            .flat_map(|&place| self.portion(place).cuts.iter().map(Cut::rows))
            .collect();
        for (place, shares) in places.into_iter().zip(team.prefix_sums(&counts)?.chunks(3)) {
            let cuts = &mut self.portions[place.kind as usize][place.index].cuts;
            if place.kind.class().is_none() {
                // Every rank that has it has all of it, and the lowest writes.
                cuts[0] = Cut::new(
                    cuts[0].held,
                    shares[0].offset == 0 && cuts[0].held == whole[place].len,
                );
                continue;
            }
            cuts.iter_mut().zip(shares).for_each(|(cut, share)| cut.offset = share.offset);
            whole[place].set_totals([0, 1, 2].map(|at| shares[at].total));
        }
        Ok(())
    }

    fn renumbering(
        &self,
        whole: &Model,
        local: &Model,
        class: Class,
        numberings: &[Numbering],
    ) -> Renumbering {
        let (file_starts, local_starts) = (whole.block_starts(class), local.block_starts(class));
        let portions = self.portions[class.block_kind() as usize].iter().enumerate();
        let blocks =
            portions.filter(|(_, portion)| portion.cuts[0].held > 0).filter_map(|(at, portion)| {
                Some((
                    local_starts[portion.local?],
                    file_starts[at] + 1,
                    &portion.cuts[0],
                    numberings.get(at),
                ))
            });
        let mut shifts = blocks.clone().map(|(local_start, file_start, cut, numbering)| {
            let within = numbering.map_or(Some(cut.offset), Numbering::shift)?;
            Some((file_start + within) as i64 - local_start as i64)
        });
        match shifts.next().unwrap_or(Some(1)) {
            Some(first) if shifts.all(|shift| shift == Some(first)) => {
                return Renumbering::Shift(first);
            }
            _ => {}
        }
        let mut table = alloc::vec![0; local.count(class) as usize];
        for (local_start, file_start, cut, numbering) in blocks {
            let entries = table[local_start as usize..][..cut.held as usize].iter_mut();
            let place = |(entry, within): (&mut i64, u64)| *entry = (file_start + within) as i64;
            match numbering {
                Some(numbering) => entries.zip(numbering.positions()).for_each(place),
                None => entries.zip(cut.offset..).for_each(place),
            }
        }
        Renumbering::Table(table)
    }

    /// This rank's positions, which count from `base`, as the file's. Reading checks their range.
    pub(super) fn renumber<'a>(
        &'a self,
        class: Class,
        positions: impl Values + 'a,
        base: i64,
    ) -> Box<dyn Values + 'a> {
        let (held, renumbering) = &self.classes[class as usize];
        let valid = base..base + *held as i64;
        match renumbering {
            Renumbering::Shift(shift) => Box::new(Indices::new(positions, valid, shift - base)),
            Renumbering::Table(table) => {
                Box::new(Gathered::new(table, 1, Indices::new(positions, valid, -base)))
            }
        }
    }

    /// The rows that make up an array: for each run, the file's row and this rank's row at which
    /// its entity starts, and this rank's cut of it.
    pub(super) fn runs(&self, whole: &Model, item: Item) -> Vec<(u64, u64, &Cut)> {
        let Some(class) = item.numbers() else {
            let place = item.entity().unwrap_or(EntityRef::NODES);
            let which = match item {
                Item::Connectivity(_) if whole[place].has_polygons() => 1,
                Item::Faces(_) if whole[place].has_polyhedra() => 1,
                Item::Factors(_) => 2,
                _ => 0,
            };
            return alloc::vec![(0, 0, &self.portion(place).cuts[which])];
        };
        let file_starts = whole.block_starts(class);
        let blocks = whole.iter(class.block_kind()).map(|(place, _)| place);
        let runs = self.in_local_order(blocks).into_iter();
        runs.map(|(place, start, cut)| (file_starts[place.index], start, cut)).collect()
    }

    /// For each entity: where its entries start in an array that has those of all, in the order
    /// of this rank's own model, and this rank's cut of them.
    pub(super) fn in_local_order(
        &self,
        places: impl Iterator<Item = EntityRef>,
    ) -> Vec<(EntityRef, u64, &Cut)> {
        let (mut runs, mut total) = (Vec::with_capacity(places.size_hint().1.unwrap_or(0)), 0);
        let (mut is_ordered, mut last) = (true, None);
        for place in places {
            let Portion { local, cuts: [cut, ..] } = self.portion(place);
            is_ordered &= local.is_none() || last < *local;
            last = last.max(*local);
            runs.push((place, total, cut));
            total += cut.held;
        }
        if !is_ordered {
            runs.sort_by_key(|run| self.portion(run.0).local);
            let starts = starts(runs.iter().map(|run| run.2.held));
            runs.iter_mut().zip(starts).for_each(|(run, start)| run.1 = start);
            runs.sort_by_key(|run| run.0);
        }
        runs
    }
}

impl Portion {
    /// Leaves this rank only these runs of entries to write, with the values that belong to them.
    fn keep(&mut self, runs: Vec<Range<u64>>, entry_sizes: Option<&dyn Values>) {
        let [entries, listed, factors] = &mut self.cuts;
        let through = |start: &dyn Fn(u64) -> u64| {
            runs.iter().map(|run| start(run.start)..start(run.end)).collect()
        };
        if let Some(sizes) = entry_sizes {
            let starts = starts(integers(sizes).map(i64::cast_unsigned));
            listed.owned = Some(through(&|entry| starts[entry as usize]));
        }
        if factors.held > 0 {
            let each = factors.held / entries.held;
            factors.owned = Some(through(&|entry| entry * each));
        }
        entries.owned = Some(runs);
    }
}

//! Opens the members of a decomposed set, `base.N.r`, as one model ordered by global id.

use alloc::format;
use alloc::vec::Vec;

use meshscribe_io::{Context, Error, ErrorKind, Result};

use super::Reader;
use super::describe::Lookup;
use super::view::{Origin, Pick, Renumbering, Rows, View};
use crate::merge::{Matches, merge};
use crate::{Class, EntityRef, Item, Kind, Model};

/// When the id maps of the members hold positions in the whole model, the first named map of
/// nodes and of elements has this name and holds the model's own ids.
pub(super) const ORIGINAL_IDS: &str = "original_global_id_map";

/// Splits `base.N.r` into `base.N`, N, r and the width of r.
fn parse_name(name: &str) -> Option<(&str, usize, usize, usize)> {
    let number =
        |text: &str| text.bytes().all(|b| b.is_ascii_digit()).then(|| text.parse().ok())?;
    let (stem, rank_text) = name.rsplit_once('.')?;
    let (ranks, rank) = (number(stem.rsplit_once('.')?.1)?, number(rank_text)?);
    (rank < ranks && ranks > 1).then_some((stem, ranks, rank, rank_text.len()))
}

/// The joined model if `named` is a member of a set, and otherwise `named` itself.
pub(super) fn with_siblings(named: Reader) -> Result<Reader> {
    let source = named.source().clone();
    let location = source.location();
    let Some((stem, ranks, own, width)) = parse_name(location.file_name()) else {
        return Ok(named);
    };
    let padded = |rank: usize| format!("{stem}.{rank:0width$}");
    let declared =
        named.stored().map_or(0, |stored| Lookup(&stored.file).dimension("num_processors"));
    let neighbour = location.with_name(&padded(usize::from(own == 0)));
    if declared != ranks as u64 && (declared > 0 || !neighbour.exists()) {
        return Ok(named);
    }
    source.limits().check_objects(ranks as u64, "members").in_file(location)?;
    let mut members = Vec::new();
    for rank in 0..ranks {
        let name = [padded(rank), format!("{stem}.{rank}")]
            .into_iter()
            .find(|name| location.with_name(name).exists());
        let Some(name) = name else {
            let cause = format_args!(
                "member {} of this set of {ranks} is missing; restore it, or open one member \
                 alone with ReadOptions::single_member (--single-member)",
                padded(rank)
            );
            return Err(Error::not_found(cause).in_file(location));
        };
        members.push(if rank == own {
            named.clone()
        } else {
            Reader::alone(source.open_related(&name)?)?
        });
    }
    join(&named, members).in_file(location)
}

fn join(named: &Reader, members: Vec<Reader>) -> Result<Reader> {
    let models: Vec<_> = members.iter().map(Reader::model).collect();
    let mut model = merge(&models).map_err(|error| error.with_kind(ErrorKind::Corrupt))?;
    let times = common_times(&members)?;
    let mut view = View::default();
    view.steps = (0..times.len()).collect();
    for reader in members {
        let matches = Matches::new(&model, reader.model());
        view.origins.push(Origin {
            reader,
            matches,
            renumbering: [const { Renumbering::Same }; 4],
        });
    }
    for class in Class::ALL {
        join_blocks(&mut view, &mut model, class)?;
    }
    for (place, _) in model.all() {
        let rows = match place.kind.class() {
            Some(class) if place.kind == class.block_kind() => continue,
            Some(class) if place.kind.is_set() => join_set(&view, place, class)?,
            _ => Rows::Whole(
                view.origins.iter().position(|o| o.matches.entity(place).is_some()).unwrap_or(0),
            ),
        };
        view.entries[place.kind as usize].push(rows);
    }
    view.settle(&mut model)?;
    restore_original_ids(named.viewing(model, times, view))
}

/// The times of the steps that every member holds.
fn common_times(members: &[Reader]) -> Result<Vec<f64>> {
    let steps = members.iter().map(|member| member.times().len()).min().unwrap_or(0);
    let times = &members[0].times()[..steps];
    for member in members {
        let differ = |(a, b): (&f64, &f64)| (a - b).abs() > 1e-6 * a.abs().max(b.abs());
        if let Some(step) = times.iter().zip(member.times()).position(differ) {
            let cause = format_args!(
                "step {step} is at time {}, but at {} in the set's first member: are they from one run?",
                member.times()[step],
                times[step]
            );
            return Err(Error::corrupt(cause).in_file(member.location()));
        }
    }
    Ok(times.to_vec())
}

/// Orders each block by id, keeping the lowest member's copy of what several hold.
fn join_blocks(view: &mut View, model: &mut Model, class: Class) -> Result<()> {
    let (kind, id_map) = (class.block_kind(), Item::IdMap(class));
    let held = |origin: &Origin| origin.reader.model().block_starts(class);
    let starts: Vec<_> = view.origins.iter().map(held).collect();
    let lacks_ids = |(origin, starts): &(&Origin, &Vec<u64>)| {
        starts.last() != Some(&0) && origin.reader.model().extent(id_map).is_none()
    };
    let lacking = view.origins.iter().zip(&starts).find(lacks_ids);
    if let Some((origin, _)) = lacking.filter(|_| class == Class::Node) {
        let cause =
            "has no node id map, so the nodes that it shares with other members are unknown";
        return Err(Error::corrupt(cause).in_file(origin.reader.location()));
    }
    let by_id = lacking.is_none();
    let mut tables = Vec::new();
    let mut ids = Vec::new();
    for (origin, starts) in view.origins.iter().zip(&starts) {
        ids.push(if starts.last() == Some(&0) { Vec::new() } else { origin.reader.ids(class)? });
        tables.push(alloc::vec![0; ids[ids.len() - 1].len()]);
    }
    let mut joined_ids = Vec::new();
    for (place, _) in model.iter(kind) {
        let mut copies = Vec::new();
        for (origin, member) in view.origins.iter().enumerate() {
            let Some(block) = member.matches.entity(place) else { continue };
            let positions =
                starts[origin][block.index] as usize..starts[origin][block.index + 1] as usize;
            copies.extend(
                positions.zip(0..).map(|(at, row)| (ids[origin][at], Pick { origin, row }, at)),
            );
        }
        if by_id {
            copies.sort_unstable();
        }
        let mut picks = Vec::new();
        for same in copies.chunk_by(|a, b| by_id && a.0 == b.0) {
            if let Some(pair) = same.windows(2).find(|pair| pair[0].1.origin == pair[1].1.origin) {
                let cause =
                    format_args!("two {class}s have the id {}, so it cannot be joined", pair[0].0);
                return Err(
                    Error::corrupt(cause).in_file(view.origins[pair[0].1.origin].reader.location())
                );
            }
            same.iter()
                .for_each(|&(_, pick, at)| tables[pick.origin][at] = joined_ids.len() as u64);
            joined_ids.push(same[0].0);
            picks.push(same[0].1);
        }
        view.entries[kind as usize].push(Rows::Picked(picks));
    }
    for (origin, table) in view.origins.iter_mut().zip(tables) {
        origin.renumbering[class as usize] = Renumbering::Table(table);
    }
    model.id_maps[class as usize] = by_id && !joined_ids.is_empty();
    if by_id {
        view.computed.insert(id_map, joined_ids);
    }
    Ok(())
}

fn join_set(view: &View, place: EntityRef, class: Class) -> Result<Rows> {
    let mut copies = Vec::new();
    for (origin, member) in view.origins.iter().enumerate() {
        let Some(set) = member.matches.entity(place) else { continue };
        let sides: Vec<i64> = if set.kind == Kind::SideSet {
            member.reader.read(Item::Sides(set))?
        } else {
            Vec::new()
        };
        for (row, stored) in member.reader.read(Item::Members(set))?.into_iter().enumerate() {
            let position = member.renumber(class, stored).in_object(&member.reader.model()[set])?;
            copies.push(((position, sides.get(row).copied()), Pick { origin, row: row as u64 }));
        }
    }
    copies.sort_unstable();
    copies.dedup_by_key(|(key, _)| *key);
    Ok(Rows::Picked(copies.into_iter().map(|(_, pick)| pick).collect()))
}

/// Turns the maps named [`ORIGINAL_IDS`] back into the id maps that they were.
fn restore_original_ids(joined: Reader) -> Result<Reader> {
    let is_original =
        |(_, map): &(EntityRef, &crate::Entity)| map.kind().is_map() && map.name == ORIGINAL_IDS;
    let originals: Vec<_> =
        joined.model().all().filter(is_original).map(|(place, _)| place).collect();
    if originals.is_empty() {
        return Ok(joined);
    }
    let mut subset = joined.subset(None, &|place| !originals.contains(&place), &|_, _| true)?;
    for map in originals {
        if let Some(class) = map.kind.class() {
            subset.set_ids(class, joined.read(Item::Map(map))?);
        }
    }
    subset.finish((0..joined.times().len()).collect())
}

//! One model from the models of several ranks or files, any of which may lack some entities.

use alloc::collections::BTreeMap;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Error, Result};

use crate::{Entity, EntityRef, Kind, Model, Variable, VariableRef};

/// For each thing in one list, its position in another.
type Positions = Vec<Option<usize>>;

/// Where a part has each entity, variable and reduction variable of the whole.
#[derive(Clone, Default)]
pub(crate) struct Matches {
    pub entities: [Positions; Kind::COUNT],
    pub variables: [Positions; Kind::COUNT],
    pub reductions: [Positions; Kind::COUNT],
}

impl Matches {
    /// Matches entities by id and variables by name.
    pub(crate) fn new(whole: &Model, part: &Model) -> Matches {
        let mut matches = Matches::default();
        for &kind in Kind::ALL {
            matches.entities[kind as usize] = find(ids(whole, kind), ids(part, kind));
            matches.variables[kind as usize] = find(names(whole, kind), names(part, kind));
            matches.reductions[kind as usize] = find(whole.reductions(kind), part.reductions(kind));
        }
        matches
    }

    pub(crate) fn entity(&self, place: EntityRef) -> Option<EntityRef> {
        let index = (*self.entities[place.kind as usize].get(place.index)?)?;
        Some(EntityRef { index, ..place })
    }

    pub(crate) fn variable(&self, variable: VariableRef) -> Option<VariableRef> {
        let index = (*self.variables[variable.kind as usize].get(variable.index)?)?;
        Some(VariableRef { index, ..variable })
    }
}

fn ids(model: &Model, kind: Kind) -> impl Iterator<Item = i64> {
    model.entities(kind).iter().map(|entity| entity.id)
}

fn names(model: &Model, kind: Kind) -> impl Iterator<Item = &str> {
    model.variables(kind).iter().map(Variable::name)
}

/// Makes keys unique by counting repeats, so that the second of a name matches the second.
fn numbered<K: Ord + Copy>(keys: impl IntoIterator<Item = K>) -> impl Iterator<Item = (K, usize)> {
    let mut seen = BTreeMap::new();
    keys.into_iter().map(move |key| (key, *seen.entry(key).and_modify(|n| *n += 1).or_insert(0)))
}

fn find<K: Ord + Copy>(
    wanted: impl IntoIterator<Item = K>,
    among: impl IntoIterator<Item = K>,
) -> Positions {
    let among: BTreeMap<_, _> = numbered(among).zip(0..).collect();
    numbered(wanted).map(|key| among.get(&key).copied()).collect()
}

/// The keys of all lists, in order of first appearance.
fn union<K: Ord + Copy>(lists: impl Iterator<Item = impl IntoIterator<Item = K>>) -> Vec<K> {
    let mut seen = alloc::collections::BTreeSet::new();
    lists.flat_map(numbered).filter(|&key| seen.insert(key)).map(|(key, _)| key).collect()
}

/// The model that has every entity and variable of `parts`, and the records of the first.
/// Each entity's counts are those of some part that has entries; the caller adds them up.
pub(crate) fn merge(parts: &[&Model]) -> Result<Model> {
    let mut whole = parts[0].clone();
    whole.blockless = [0; 4];
    for (rank, part) in parts.iter().enumerate() {
        if part.dimension != whole.dimension {
            return Err(Error::invalid(format_args!(
                "nodes have {} coordinates on rank 0, but {} on rank {rank}",
                whole.dimension, part.dimension
            )));
        }
        whole.has_order_map |= part.has_order_map;
        whole.id_maps.iter_mut().zip(part.id_maps).for_each(|(any, has)| *any |= has);
    }
    for &kind in Kind::ALL {
        let mut all_ids = union(parts.iter().map(|part| ids(part, kind)));
        // Where every rank goes by id, so does the file, whichever rank has which entities.
        if parts.iter().all(|part| ids(part, kind).is_sorted()) {
            all_ids.sort();
        }
        whole.entities[kind as usize] =
            all_ids.into_iter().map(|id| Entity::new(kind, id, 0)).collect();
        let variable = |name: &str| Variable { name: name.into(), entities: None };
        let all_names = union(parts.iter().map(|part| names(part, kind)));
        whole.variables[kind as usize] = all_names.into_iter().map(variable).collect();
        let all_names = union(parts.iter().map(|part| part.reductions(kind)));
        whole.reductions[kind as usize] = all_names.into_iter().cloned().collect::<Vec<String>>();
    }
    let matches: Vec<_> = parts.iter().map(|part| Matches::new(&whole, part)).collect();
    for &kind in Kind::ALL {
        let mut truth = alloc::vec![Vec::new(); whole.variables(kind).len()];
        for index in 0..whole.entities(kind).len() {
            let place = EntityRef { kind, index };
            let mut holders: Vec<_> = (0..parts.len())
                .filter_map(|rank| Some((rank, matches[rank].entity(place)?)))
                .collect();
            // A part without entries does not know the entity's type or variables.
            if holders.iter().any(|&(rank, theirs)| parts[rank][theirs].len > 0) {
                holders.retain(|&(rank, theirs)| parts[rank][theirs].len > 0);
            }
            let Some(&(first, model)) = holders.first() else { continue };
            whole[place] = parts[first][model].clone();
            for &(rank, theirs) in &holders {
                check_alike(&whole[place], first, &parts[rank][theirs], rank)?;
                for (on, at) in truth.iter_mut().zip(&matches[rank].variables[kind as usize]) {
                    let has =
                        at.is_some_and(|at| parts[rank].variables(kind)[at].is_on(theirs.index));
                    on.extend((has && on.last() != Some(&index)).then_some(index));
                }
            }
        }
        let count = whole.entities(kind).len();
        for (variable, on) in whole.variables[kind as usize].iter_mut().zip(truth) {
            *variable = Variable::on(core::mem::take(&mut variable.name), on, count);
        }
    }
    Ok(whole)
}

fn check_alike(first: &Entity, first_rank: usize, other: &Entity, rank: usize) -> Result<()> {
    let outline = |entity: &Entity| {
        let mut entity = entity.clone();
        entity.set_totals([0, 0, entity.factors.min(1)]);
        let letters: String = entity.type_name.chars().take(3).collect();
        let sizes = [entity.nodes, entity.edges, entity.faces, entity.attributes.len() as u64];
        (letters.to_uppercase(), sizes, entity.factors)
    };
    let (ours, theirs) = (outline(first), outline(other));
    if first.len == 0 || ours == theirs {
        return Ok(());
    }
    let what = match () {
        _ if ours.0 != theirs.0 => "element type",
        _ if ours.2 != theirs.2 => "whether it has distribution factors",
        _ => "the number of nodes, edges, faces or attributes per entry",
    };
    let cause = format_args!("ranks {first_rank} and {rank} disagree on {what}");
    Err(Error::invalid(cause).in_object(first))
}

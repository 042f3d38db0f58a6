//! Works out a rank's Nemesis data by asking the other ranks.

use alloc::collections::BTreeMap;
use alloc::vec::Vec;

use meshscribe_comm::Team;
use meshscribe_io::{Array, Indices, Result, Values};

use super::local_mesh::{LocalMesh, integers};
use super::placement::Placement;
use super::wire::{Wire, decode, encode};
use crate::border::{Border, SharedNodes, SideKey};
use crate::model::starts;
use crate::{Class, Decomposition, EntityRef, Item, Kind, Lists, Model};

/// Consecutive ids go to one rank in runs of this many, so that a rank talks to few others.
const IDS_PER_RUN: u64 = 4096;

/// `member` is the model of this rank's file, and `placement` puts `mesh` in it. This is collective.
pub(super) fn decomposition(
    team: Team<'_>,
    whole: &Model,
    member: &Model,
    placement: &Placement,
    mesh: &LocalMesh<'_>,
) -> Result<Decomposition> {
    let shared = shared_nodes(team, mesh.array(Item::IdMap(Class::Node)))?;
    let lists = |place: EntityRef| -> Result<Lists> {
        let block = &member[place];
        let local = EntityRef { index: placement.portion(place).local.unwrap_or(0), ..place };
        let (item, class) = if block.has_polyhedra() {
            (Item::Faces(local), Class::Face)
        } else {
            (Item::Connectivity(local), Class::Node)
        };
        let positions = match mesh.array(item).filter(|_| block.len > 0) {
            Some(values) => {
                Indices::new(placement.renumber(class, values, mesh.base), 1..i64::MAX, -1)
                    .to_array()
            }
            None => {
                return Ok(Lists {
                    starts: alloc::vec![0; block.len as usize + 1],
                    positions: Vec::new(),
                });
            }
        };
        let positions =
            positions.and_then(Array::into_vec).map_err(|error| mesh.model.about(item, error))?;
        let starts = match mesh.array(Item::EntrySizes(local)) {
            Some(sizes) => starts(integers(sizes).map(i64::cast_unsigned)),
            None => (0..=block.len).map(|row| row * block.nodes).collect(),
        };
        Ok(Lists { starts, positions })
    };
    let border = || {
        let mut faces = Lists::default();
        for (place, _) in member.iter(Kind::FaceBlock) {
            lists(place)?.iter().for_each(|face| faces.push(face.iter().copied()));
        }
        Border::new(member, shared, &faces, &lists)
    };
    let border = team.all_ok(border())?;
    let offered: BTreeMap<usize, Vec<SideKey>> = exchange(team, border.offers())?;
    Ok(border.describe(
        member,
        &|rank| offered.get(&rank),
        Decomposition::of_whole(whole, team.size()),
    ))
}

/// Each id goes to a rank that it determines, which tells all its holders of each other.
fn shared_nodes(team: Team<'_>, ids: Option<&dyn Values>) -> Result<SharedNodes> {
    let mut claims: BTreeMap<usize, Vec<(i64, u64)>> = BTreeMap::new();
    for (id, node) in ids.into_iter().flat_map(integers).zip(0..) {
        let keeper = id.cast_unsigned() / IDS_PER_RUN % team.size() as u64;
        claims.entry(keeper as usize).or_default().push((id, node));
    }
    let mut holders = Vec::new();
    for (rank, claims) in exchange(team, claims)? {
        holders.extend(claims.into_iter().map(|(id, node)| (id, rank, node)));
    }
    holders.sort_unstable();
    let mut replies: BTreeMap<usize, Vec<_>> = BTreeMap::new();
    for same in holders.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() > 1) {
        for &(id, rank, node) in same {
            let others = same.iter().filter(|other| other.1 != rank);
            replies.entry(rank).or_default().extend(others.map(|other| (other.1, (id, node))));
        }
    }
    let mut shared = SharedNodes::new();
    for (other, node) in exchange(team, replies)?.into_values().flatten() {
        shared.entry(other).or_default().push(node);
    }
    Ok(shared)
}

fn exchange<T: Wire>(team: Team<'_>, outgoing: BTreeMap<usize, T>) -> Result<BTreeMap<usize, T>> {
    let incoming =
        team.exchange(outgoing.iter().map(|(&rank, value)| (rank, encode(value))).collect())?;
    team.all_ok(incoming.iter().map(|(rank, bytes)| Ok((*rank, decode(bytes)?))).collect())
}

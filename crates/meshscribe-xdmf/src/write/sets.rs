//! Writes a mesh's sets.

use alloc::boxed::Box;
use alloc::collections::BTreeMap;
use alloc::format;
use alloc::vec;
use alloc::vec::Vec;

use meshscribe_io::{Array, Context, Gathered, Result, Values};
use meshscribe_mesh::SetKind;

use super::mesh::{Plan, nothing};
use super::placement::PlacedSet;
use super::store::{Form, Store, Stored};
use crate::manifest::BLOCK_KINDS;
use crate::topology::faces_by_side;

pub(super) struct StoredSet {
    pub(super) members: Stored,
    pub(super) sides: Option<Stored>,
    pub(super) factors: Option<Stored>,
    /// A side set's sides as XDMF numbers them, if they all are faces of solids.
    pub(super) faces: Option<Stored>,
}

/// This is collective.
pub(super) fn write(store: &mut Store, plan: &Plan) -> Result<Vec<StoredSet>> {
    let finders =
        BTreeMap::from(BLOCK_KINDS.map(|(kind, _)| (kind, plan.placement.cell_finder(kind))));
    let mut stored = Vec::new();
    for (index, set) in plan.mesh.sets.iter().enumerate() {
        let (census, placed) = (&plan.census.sets[index], &plan.placement.sets[index]);
        let mut positions = Vec::with_capacity(set.members.len());
        let mut faces = (set.kind == SetKind::Side).then(Vec::new);
        for at in 0..set.members.len() {
            let member = set.members.get(at).unwrap_or(0);
            let Some(kind) = set.kind.block_kind() else {
                positions.extend(plan.placement.points.position(member));
                continue;
            };
            let (block, cell, row) = finders[&kind](member);
            positions.push(row);
            faces = faces.and_then(|mut faces| {
                let (shape, _) = plan.mesh.blocks[block].cells.span(cell)?;
                let side = set.sides.as_ref()?.get::<u32>(at)?.checked_sub(1)?;
                faces.push(*faces_by_side(shape).get(side as usize)?);
                Some(faces)
            });
        }
        if set.kind == SetKind::Side && store.world.any(faces.is_none())? {
            faces = None;
        }
        // A side has a factor for each of its nodes.
        let factor_share = match census.factors {
            Some(_) if set.kind == SetKind::Side => {
                store.grid_team().prefix_sum(set.factors.as_ref().map_or(0, Array::len) as u64)?
            }
            _ => placed.share,
        };
        let mut put = |what, scalar_type, share: meshscribe_comm::Share, values: Option<Array>| {
            let values = values.map_or_else(nothing, |values| kept_tuples(placed, values, 1));
            let (name, form) = (format!("set{index}_{what}"), Form::list(scalar_type, share.total));
            store.put_or_keep(&name, form, vec![(share.offset, values)]).in_object(set)
        };
        let members = put("members", plan.index_type, placed.share, Some(positions.into()))?;
        let sides = census
            .sides
            .map(|t| put("sides", t, placed.share, set.sides.as_ref().map(Array::view)));
        let sides = sides.transpose()?;
        let factors = census
            .factors
            .map(|t| put("factors", t, factor_share, set.factors.as_ref().map(Array::view)));
        let factors = factors.transpose()?;
        let faces =
            faces.map(|faces| put("faces", plan.index_type, placed.share, Some(faces.into())));
        stored.push(StoredSet { members, sides, factors, faces: faces.transpose()? });
    }
    Ok(stored)
}

/// Of a tuple for each member that this rank lists, those that it stores.
pub(super) fn kept_tuples<'a>(
    set: &'a PlacedSet,
    tuples: Array<'a>,
    components: usize,
) -> Box<dyn Values + 'a> {
    match &set.kept {
        Some(kept) => Box::new(Gathered::new(tuples, components, Array::from(kept))),
        None => Box::new(tuples),
    }
}

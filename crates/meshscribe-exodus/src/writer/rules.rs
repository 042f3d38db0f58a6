//! What a model must satisfy before it can be stored.

use alloc::collections::BTreeSet;

use meshscribe_io::{Context, Error, Result};

use super::definitions::LONGEST_NAME;
use crate::profile::is_reserved;
use crate::{Class, Entity, Int64, Kind, Model};

pub(super) fn check_model(model: &Model) -> Result<()> {
    let dimension = model.dimension;
    if !(1..=3).contains(&dimension) {
        return Err(Error::invalid(format_args!(
            "nodes have {dimension} coordinates, not 1, 2 or 3"
        )));
    }
    let named = model.coordinate_names.len();
    if named != 0 && named != dimension {
        return Err(Error::invalid(format_args!(
            "there are {named} coordinate names for {dimension} axes"
        )));
    }
    model.coordinate_names.iter().try_for_each(|name| check_name(name))?;
    let records = model.qa_records.as_flattened().iter().chain(&model.info_records);
    records.chain([&model.title]).try_for_each(|text| check_text(text))?;
    let mut ids = BTreeSet::new();
    for (place, entity) in model.all() {
        // Maps that the C library counted but never wrote all have the same id.
        if !ids.insert((place.kind, entity.id)) && !place.kind.is_map() {
            return Err(Error::invalid("an earlier one has the same id").in_object(entity));
        }
        check_entity(entity).in_object(entity)?;
    }
    for (place, variable) in model.all_variables() {
        check_variable(model, place.kind, variable.name(), variable.entities.as_deref())?;
    }
    Kind::ALL.iter().try_for_each(|&kind| {
        model.reductions(kind).iter().try_for_each(|name| check_reduction(kind, name))
    })
}

pub(super) fn check_entity(entity: &Entity) -> Result<()> {
    let kind = entity.kind();
    let properties = entity.properties.iter().map(|(name, _)| name);
    let mut names =
        [&entity.name, &entity.type_name].into_iter().chain(&entity.attributes).chain(properties);
    names.try_for_each(|name| check_name(name))?;
    entity.metadata.iter().try_for_each(|(name, _)| check_metadata_name(kind, name))?;
    let members = entity.members.as_ref().map(|(_, members)| members.len() as u64);
    let lists_nothing = entity.nodes == 0 && entity.edges == 0 && entity.faces == 0;
    let cause = match () {
        _ if !entity.attributes.is_empty() && kind.names().attributes[0].is_empty() => {
            "this kind of entity cannot have attributes"
        }
        _ if !entity.properties.is_empty() && kind.names().prefix.is_empty() => {
            "this kind of entity cannot have properties"
        }
        _ if !entity.metadata.is_empty() && kind.is_map() => "a map cannot have metadata",
        _ if entity.factors > 0 && !kind.is_set() => "only sets have distribution factors",
        _ if entity.factors > 0 && entity.len == 0 => {
            "an empty set cannot have distribution factors"
        }
        _ if kind == Kind::NodeSet && entity.factors > 0 && entity.factors != entity.len => {
            "a node set has one distribution factor for each node, or none"
        }
        _ if (entity.edges > 0 || entity.faces > 0) && kind != Kind::ElementBlock => {
            "only elements list edges and faces"
        }
        _ if kind == Kind::EdgeBlock && entity.has_polygons() => "edges cannot be NSIDED",
        _ if kind.is_block() && entity.len > 0 && lists_nothing => {
            "its entries have no nodes, edges or faces"
        }
        _ if kind.is_named_by_id() && entity.len == 0 => "the format cannot store an empty one",
        _ if kind == Kind::Global && entity.len != 1 => "it has just one entry",
        _ if members != (kind == Kind::Assembly).then_some(entity.len) => {
            "an assembly, and nothing else, lists as many members as it has entries"
        }
        _ => return Ok(()),
    };
    Err(Error::invalid(cause))
}

pub(super) fn check_variable(
    model: &Model,
    kind: Kind,
    name: &str,
    on: Option<&[usize]>,
) -> Result<()> {
    let check = || {
        check_name(name)?;
        if kind.is_map() {
            return Err(Error::invalid("maps cannot have variables"));
        }
        let count = model.entities(kind).len();
        match on.into_iter().flatten().find(|&&index| index >= count) {
            Some(index) => {
                Err(Error::invalid(format_args!("there is no {kind} at position {index}")))
            }
            None => Ok(()),
        }
    };
    check().in_object(format_args!("{kind} variable {name:?}"))
}

pub(super) fn check_reduction(kind: Kind, name: &str) -> Result<()> {
    let allowed = match kind.names().reduction {
        "" => {
            Err(Error::invalid("only blocks, sets, assemblies and blobs have reduction variables"))
        }
        _ => check_name(name),
    };
    allowed.in_object(format_args!("{kind} reduction variable {name:?}"))
}

/// Checks that an entity of this kind can have [`metadata`](Entity::metadata) of this name.
#[doc(hidden)]
pub fn check_metadata_name(kind: Kind, name: &str) -> Result<()> {
    if is_reserved(name, kind == Kind::Global) {
        return Err(Error::invalid(format_args!("Exodus keeps the name {name:?} for itself")));
    }
    meshscribe_netcdf::Schema::new().set_global_attribute(name, 0)
}

fn check_name(name: &str) -> Result<()> {
    if name.len() > LONGEST_NAME {
        let cause = format_args!(
            "the name {name:?} has {} bytes, and Exodus holds {LONGEST_NAME}",
            name.len()
        );
        return Err(Error::invalid(cause));
    }
    check_text(name)
}

fn check_text(text: &str) -> Result<()> {
    if text.contains('\0') {
        return Err(Error::invalid(format_args!("{text:?} has a NUL, which would end it")));
    }
    Ok(())
}

/// The integers that the model's ids and counts leave no room for in 32 bits.
pub(super) fn needed_int64(model: &Model) -> Int64 {
    let is_large = |count: u64| count > i32::MAX as u64;
    let is_wide = |id: i64| i32::try_from(id).is_err();
    let bulk = Class::ALL.into_iter().any(|class| is_large(model.count(class)));
    let has_wide_id = |entity: &Entity| {
        is_wide(entity.id) || entity.properties.iter().any(|&(_, value)| is_wide(value))
    };
    let ids = model.all().any(|(_, entity)| has_wide_id(entity))
        || model.frames.iter().any(|frame| is_wide(frame.id));
    Int64 { maps: bulk, ids, bulk }
}

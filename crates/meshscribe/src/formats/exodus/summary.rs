//! What an Exodus file has beyond the common model: facts for `info`, and losses for `convert`.

use meshscribe_exodus::{Entity, EntityRef, Int64, Kind, Model, NodalStorage, Reader};

use super::cell_types::Canonical;
use super::series::MARK;

pub(super) fn details(file: &Reader) -> Vec<(String, String)> {
    let (model, profile) = (file.model(), file.profile());
    let Int64 { maps, ids, bulk } = profile.int64;
    let wide: Vec<_> = [(maps, "maps"), (ids, "ids"), (bulk, "bulk data")]
        .into_iter()
        .filter(|pair| pair.0)
        .map(|pair| pair.1)
        .collect();
    let mut details = vec![
        ("container", profile.container.to_string()),
        ("version", profile.version.to_string()),
        (
            "layout",
            if profile.nodal_storage == NodalStorage::Combined {
                "combined"
            } else {
                "large model"
            }
            .into(),
        ),
        ("real numbers", profile.precision.scalar_type().to_string()),
        ("64-bit integers", if wide.is_empty() { "none".into() } else { wide.join(", ") }),
        ("netCDF dimensions", profile.netcdf_dimensions.to_string()),
        ("netCDF variables", profile.netcdf_variables.to_string()),
    ];
    if profile.passes_old_limits() {
        let note = "passed; netCDF before 4.5.1 holds 1,024 dimensions and 8,192 variables";
        details.push(("old netCDF limits", note.into()));
    }
    if file.files() > 1 {
        details.push(("joined from", format!("{} files", file.files())));
    }
    let counts = [
        ("QA records", model.qa_records.len()),
        ("info records", model.info_records.len()),
        ("coordinate frames", model.frames.len()),
        ("assemblies", model.entities(Kind::Assembly).len()),
        ("blobs", model.entities(Kind::Blob).len()),
        ("reduction variables", Kind::ALL.iter().map(|&kind| model.reductions(kind).len()).sum()),
    ];
    details.extend(
        counts
            .into_iter()
            .filter(|pair| pair.1 > 0)
            .map(|(label, count)| (label, count.to_string())),
    );
    details.into_iter().map(|(label, value)| (label.into(), value)).collect()
}

/// The start of a list that may have thousands of entries.
fn some_of(mut names: impl Iterator<Item = String>) -> Option<String> {
    let first: Vec<_> = names.by_ref().take(5).collect();
    match names.count() {
        _ if first.is_empty() => None,
        0 => Some(first.join(", ")),
        more => Some(format!("{} and {more} more", first.join(", "))),
    }
}

fn entities(model: &Model, test: impl Fn(&Entity) -> bool) -> Option<String> {
    some_of(
        Kind::ALL
            .iter()
            .flat_map(|&kind| model.entities(kind))
            .filter(|entity| test(entity))
            .map(Entity::to_string),
    )
}

pub(super) fn omissions(file: &Reader, is_shown: &dyn Fn(EntityRef) -> bool) -> Vec<String> {
    let model = file.model();
    let count = |count: usize| (count > 0).then(|| count.to_string());
    let quoted = |name: &str| format!("{name:?}");
    let usual_axes = model
        .coordinate_names
        .iter()
        .zip(["x", "y", "z"])
        .all(|(name, axis)| name.eq_ignore_ascii_case(axis));
    let has_text = |entity: &Entity| {
        entity.metadata.iter().any(|(name, value)| {
            entity.kind() != Kind::Global || (value.numbers().is_none() && name != MARK)
        })
    };
    let loses_nodes = |block: &Entity| {
        block.kind().is_block()
            && (Canonical::of(block, model.dimension).nodes as u64) < block.nodes
    };
    let hidden_sets = Kind::ALL
        .iter()
        .filter(|kind| kind.is_set())
        .flat_map(|&kind| model.iter(kind))
        .filter(|(place, _)| !is_shown(*place));
    let valueless = model.all_variables().filter(|&(variable, _)| {
        file.times().is_empty() || model.holders(variable).next().is_none()
    });
    let lost = [
        ("QA records", count(model.qa_records.len())),
        ("info records", count(model.info_records.len())),
        ("coordinate frames", count(model.frames.len())),
        (
            "coordinate names",
            some_of(model.coordinate_names.iter().filter(|_| !usual_axes).map(|name| quoted(name))),
        ),
        ("order maps", count(model.has_order_map.into())),
        (
            "assemblies and blobs, with their variables",
            entities(model, |e| matches!(e.kind(), Kind::Assembly | Kind::Blob)),
        ),
        (
            "reduction variables",
            some_of(
                Kind::ALL.iter().flat_map(|&kind| model.reductions(kind)).map(|name| quoted(name)),
            ),
        ),
        ("properties", entities(model, |entity| !entity.properties.is_empty())),
        ("entity attributes", entities(model, has_text)),
        (
            "lists of each element's edges and faces",
            entities(model, |e| e.edges > 0 || (e.faces > 0 && !e.has_polyhedra())),
        ),
        ("nodes that no VTK cell has", entities(model, loses_nodes)),
        (
            "sets of edges or faces that no block holds",
            some_of(hidden_sets.map(|(_, set)| set.to_string())),
        ),
        (
            "variables without values",
            some_of(valueless.map(|(_, variable)| quoted(variable.name()))),
        ),
    ];
    let sentences = lost
        .into_iter()
        .filter_map(|(what, which)| Some(format!("{what} are left out ({})", which?)));
    file.unreadable().into_iter().chain(file.foreign_variables()).chain(sentences).collect()
}

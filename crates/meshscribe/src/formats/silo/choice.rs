//! Choosing the model's one mesh from all that a file holds.

use std::collections::{BTreeMap, BTreeSet};

use meshscribe_io::{Error, Result};
use meshscribe_silo::{Entry, Material, MultiMaterial, MultiVariable, ObjectKind, Variable, path};

use super::MESH;
use super::step_files::{Domain, Located, StepFiles};

/// A mesh that could be the model's.
pub(super) struct Candidate {
    pub(super) path: String,
    is_multi: bool,
    /// Its first piece that can be found, by its place, file and path.
    first: Option<(Domain, String, String)>,
    /// The variables and materials on it.
    pub(super) dependents: Vec<Entry>,
}

fn identity(piece: &Located, name: &str) -> (String, String) {
    (piece.file.source().location().name().into(), path::join(path::split(&piece.path).0, name))
}

/// The mesh that has the most defined on it, and the objects that have nothing to do with it.
pub(super) fn choose_mesh(
    files: &StepFiles,
    entries: &[Entry],
    is_ours: bool,
) -> Result<(Candidate, Vec<Entry>)> {
    let root = &files.roots[0];
    let multi_meshes = entries.iter().filter(|entry| entry.kind == ObjectKind::MultiMesh);
    // Beside multi-meshes, what lies in other directories is taken for their pieces.
    let homes: BTreeSet<_> = multi_meshes.map(|entry| path::split(&entry.path).0).collect();
    let is_piece = |entry: &Entry| {
        !homes.is_empty()
            && !entry.kind.is_multi_block()
            && !homes.contains(path::split(&entry.path).0)
    };
    let is_mesh = |kind: ObjectKind| {
        kind == ObjectKind::MultiMesh
            || (kind.multi_block() == Some(ObjectKind::MultiMesh) && kind != ObjectKind::CsgMesh)
    };
    let mut candidates: Vec<_> = entries
        .iter()
        .filter(|entry| is_mesh(entry.kind) && !is_piece(entry))
        .map(|entry| candidate(files, entry))
        .collect();
    let mut unused = Vec::new();
    for entry in entries.iter().filter(|entry| !is_mesh(entry.kind)) {
        match owner(files, entry, &candidates).filter(|_| !is_piece(entry)) {
            Some(owner) => candidates[owner].dependents.push(entry.clone()),
            None if is_piece(entry)
                && (entry.kind.multi_block().is_some() || entry.kind == ObjectKind::Array) => {}
            None => unused.push(entry.clone()),
        }
    }
    let our_mesh = path::join("/", MESH);
    let merit = |(index, mesh): &(usize, &Candidate)| {
        (mesh.is_multi, mesh.dependents.len(), usize::MAX - index)
    };
    let best = match is_ours {
        true => candidates.iter().position(|mesh| mesh.path == our_mesh),
        false => candidates.iter().enumerate().max_by_key(merit).map(|(index, _)| index),
    };
    let chosen = match best {
        Some(index) => candidates.remove(index),
        // The model is empty, and whatever else the file holds is listed.
        None => Candidate { path: "/".into(), is_multi: true, first: None, dependents: Vec::new() },
    };
    let mut own_pieces = BTreeSet::new();
    if chosen.is_multi && !candidates.is_empty() {
        let here = root.source().location().name();
        files
            .visit_mesh(&chosen.path, |piece| {
                let (_, piece) = piece?;
                own_pieces
                    .extend((piece.file.source().location().name() == here).then_some(piece.path));
                Ok(())
            })
            .ok();
    }
    for other in candidates.into_iter().filter(|other| !own_pieces.contains(&other.path)) {
        unused.extend(
            entries
                .iter()
                .find(|entry| entry.path == other.path)
                .cloned()
                .into_iter()
                .chain(other.dependents),
        );
    }
    let objects: BTreeSet<_> = entries
        .iter()
        .filter(|entry| entry.kind != ObjectKind::Array)
        .map(|entry| entry.path.as_str())
        .collect();
    unused.retain(|entry| !is_bookkeeping(entry, &objects));
    Ok((chosen, unused))
}

fn candidate(files: &StepFiles, entry: &Entry) -> Candidate {
    let (mut first, mut tries) = (None, 0..100);
    // The visit is ended by an error, and a mesh that cannot be read fails later if it is chosen.
    let _ended = files.visit_mesh(&entry.path, |piece| {
        first = piece.ok().map(|(domain, piece)| {
            let (file, path) = identity(&piece, &piece.path);
            (domain, file, path)
        });
        tries.next().filter(|_| first.is_none()).map(drop).ok_or_else(|| Error::invalid("enough"))
    });
    Candidate {
        path: entry.path.clone(),
        is_multi: entry.kind.is_multi_block(),
        first,
        dependents: Vec::new(),
    }
}

/// The position of the mesh that a variable or material is defined on.
fn owner(files: &StepFiles, entry: &Entry, meshes: &[Candidate]) -> Option<usize> {
    let root = &files.roots[0];
    let is_material = match entry.kind.multi_block().unwrap_or(entry.kind) {
        ObjectKind::MultiVariable => false,
        ObjectKind::MultiMaterial => true,
        _ => return None,
    };
    let alike = || {
        meshes.iter().enumerate().filter(|(_, mesh)| mesh.is_multi == entry.kind.is_multi_block())
    };
    let named = match entry.kind {
        ObjectKind::MultiVariable => root.get::<MultiVariable>(&entry.path).ok()?.mesh,
        ObjectKind::MultiMaterial => root.get::<MultiMaterial>(&entry.path).ok()?.mesh,
        ObjectKind::Material => root.get::<Material>(&entry.path).ok()?.mesh,
        _ => root.get::<Variable>(&entry.path).ok()?.mesh,
    };
    let by_name = [path::split(&entry.path).0, "/"].into_iter().find_map(|directory| {
        let wanted = path::join(directory, &named);
        alike().find(|(_, mesh)| mesh.path == wanted)
    });
    // As VisIt does, go by the mesh that a piece names, and failing that take the only one.
    let by_piece = || {
        alike().find(|(_, mesh)| {
            let Some((domain, file, path)) = &mesh.first else { return false };
            let Ok(Some(piece)) = files.locate(&entry.path, *domain) else { return false };
            let named = if is_material {
                piece.get::<Material>().map(|m| m.mesh)
            } else {
                piece.get::<Variable>().map(|v| v.mesh)
            };
            named.is_ok_and(|named| identity(&piece, &named) == (file.clone(), path.clone()))
        })
    };
    let only = || alike().next().filter(|_| named.is_empty() && alike().count() == 1);
    by_name
        .or_else(|| by_piece().filter(|_| entry.kind.is_multi_block()))
        .or_else(only)
        .map(|(index, _)| index)
}

/// Whether an entry only serves others: a zone list, a time, or a friendly name for an array.
fn is_bookkeeping(entry: &Entry, objects: &BTreeSet<&str>) -> bool {
    match entry.kind {
        ObjectKind::Directory | ObjectKind::ZoneList | ObjectKind::PolyhedralZoneList => true,
        ObjectKind::Array => {
            entry.name().starts_with('_')
                || ["cycle", "time", "dtime"].contains(&entry.name())
                || entry.path.match_indices('_').any(|(at, _)| objects.contains(&entry.path[..at]))
        }
        _ => false,
    }
}

/// A sentence for each kind of object that is left out.
pub(super) fn list_unused(entries: &[Entry]) -> Vec<String> {
    const MOST_NAMED: usize = 20;
    let mut by_kind = BTreeMap::<_, Vec<_>>::new();
    for entry in entries {
        by_kind.entry(entry.kind.to_string()).or_default().push(entry.path.as_str());
    }
    let sentence = |(kind, paths): (String, Vec<&str>)| {
        let more = paths.len().saturating_sub(MOST_NAMED);
        let more = if more > 0 { format!(" and {more} more") } else { String::new() };
        format!(
            "not part of the model: {kind} {}{more}",
            paths[..paths.len().min(MOST_NAMED)].join(", ")
        )
    };
    by_kind.into_iter().map(sentence).collect()
}

//! Choosing, from all that a file holds, the one mesh of the model and what is defined on it.

use std::collections::{BTreeMap, BTreeSet};

use meshscribe_io::{Error, Result};
use meshscribe_mesh::{Center, FieldInfo};
use meshscribe_silo::{
    Centering, Entry, Material, Mesh, MultiMaterial, MultiVariable, ObjectKind, Variable, path,
};

use super::description::{DescribedBlock, DescribedField, Description};
use super::step_files::{Domain, Located, StepFiles};
use super::{MATERIAL, MESH};

/// What puts a zone in a block.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Blocking {
    /// The material object at this path.
    Material(String),
    /// Its piece. The blocks are in the order of the pieces.
    Piece,
    /// Nothing: all are in the first block, if there is one.
    None,
}

/// Stands for the material of zones that have none.
pub(super) const NO_MATERIAL: i32 = -1;

pub(super) struct Catalog {
    pub(super) mesh: String,
    pub(super) blocking: Blocking,
    pub(super) description: Description,
    /// Whether an `Exporter` wrote the file.
    pub(super) is_ours: bool,
    pub(super) pieces: usize,
    pub(super) stored_bytes: u64,
    pub(super) omissions: Vec<String>,
}

/// A mesh that could be the model's.
struct Candidate {
    path: String,
    is_multi: bool,
    /// Its first piece that can be found, by its place, file and path.
    first: Option<(Domain, String, String)>,
    /// The variables and materials on it.
    dependents: Vec<Entry>,
}

fn identity(piece: &Located, name: &str) -> (String, String) {
    (piece.file.source().location().name().into(), path::join(path::split(&piece.path).0, name))
}

impl Catalog {
    pub(super) fn new(files: &StepFiles) -> Result<Self> {
        let root = &files.roots[0];
        let described = Description::get(root)?;
        let entries = root.walk()?;
        let (chosen, mut unused) = choose_mesh(files, &entries, described.is_some())?;
        let mut catalog = Self {
            mesh: chosen.path,
            blocking: Blocking::None,
            is_ours: described.is_some(),
            description: described.unwrap_or_default(),
            pieces: 0,
            stored_bytes: 0,
            omissions: Vec::new(),
        };
        let domains = catalog.survey_pieces(files)?;
        let ours = catalog.description.fields.iter().flat_map(|field| &field.objects);
        let ours: BTreeSet<_> = ours.map(|name| path::join("/", name)).collect();
        if catalog.is_ours {
            catalog.blocking = Blocking::Material(MATERIAL.into());
        }
        for entry in chosen.dependents.into_iter().filter(|entry| !ours.contains(&entry.path)) {
            let is_material =
                matches!(entry.kind, ObjectKind::Material | ObjectKind::MultiMaterial);
            let taken = match &catalog.blocking {
                _ if !is_material => catalog.add_variable(files, &entry.path, &domains),
                Blocking::Material(ours) if path::join("/", ours) == entry.path => Ok(()),
                Blocking::Material(_) => {
                    Err(Error::unsupported("only one material can be the blocks"))
                }
                _ => catalog.add_materials(files, &entry.path, &domains),
            };
            if let Err(error) = taken {
                catalog.omissions.push(format!(
                    "{} {} is left out: {}",
                    entry.kind,
                    entry.path,
                    error.cause()
                ));
            }
        }
        if catalog.blocking == Blocking::None {
            catalog.add_piece_blocks(&domains);
        }
        unused.retain(|entry| !ours.contains(&entry.path));
        catalog.omissions.extend(list_unused(&unused));
        Ok(catalog)
    }

    /// Notes the size of the files and the dimension, and lists the pieces that can be found.
    fn survey_pieces(&mut self, files: &StepFiles) -> Result<Vec<(Domain, String)>> {
        let (mut domains, mut missing) = (Vec::new(), Vec::new());
        let length = |file: &meshscribe_silo::Reader| {
            (file.source().location().name().to_string(), file.source().len())
        };
        let mut lengths: BTreeMap<_, _> = files.roots.iter().map(length).collect();
        files.visit_mesh(&self.mesh.clone(), |piece| {
            match piece.and_then(|(domain, piece)| Ok((piece.get::<Mesh>()?, domain, piece))) {
                Ok((mesh, domain, piece)) => {
                    self.description.dimension =
                        self.description.dimension.max(mesh.coordinates().len());
                    lengths.extend([length(&piece.file)]);
                    domains.push((domain, piece.path));
                }
                Err(error) if missing.len() < 1000 => missing.push(error),
                Err(_) => return Err(missing.swap_remove(0)),
            }
            Ok(())
        })?;
        if domains.is_empty() && !missing.is_empty() {
            return Err(missing.swap_remove(0));
        }
        if files.roots[0].source().options().salvage {
            self.omissions
                .extend(missing.iter().map(|error| format!("a piece is left out: {error}")));
        }
        self.description.dimension = self.description.dimension.max(1);
        (self.pieces, self.stored_bytes) = (domains.len(), lengths.values().sum());
        Ok(domains)
    }

    fn add_variable(
        &mut self,
        files: &StepFiles,
        name: &str,
        domains: &[(Domain, String)],
    ) -> Result<()> {
        let mut pieces =
            domains.iter().filter_map(|(domain, _)| files.locate(name, *domain).transpose());
        let mut variables = pieces.by_ref().map(|piece| piece?.get::<Variable>());
        let has_values = |variable: &Variable<'_>| {
            variable.components.iter().any(|component| !component.is_empty())
        };
        let variable = variables.find(|variable| variable.as_ref().map_or(true, has_values));
        let variable = variable.ok_or_else(|| Error::unsupported("it has no values"))??;
        let center = match variable.centering {
            _ if !variable.options.regions.is_empty() => {
                return Err(Error::unsupported("it is defined on regions"));
            }
            Centering::Node => Center::Point,
            Centering::Zone => Center::Cell,
            _ => return Err(Error::unsupported("its values are not on nodes or zones")),
        };
        if !variable.mixed_components.is_empty() {
            self.omissions.push(format!(
                "the values of {name} for each material of a mixed zone are left out"
            ));
        }
        let directory = path::split(&self.mesh).0;
        let short = name
            .strip_prefix(directory)
            .filter(|rest| directory == "/" || rest.starts_with('/'))
            .unwrap_or(name);
        let (scalar_type, components) =
            (variable.components[0].scalar_type(), variable.components.len());
        let info = FieldInfo::new(short.trim_start_matches('/'), center, scalar_type, components);
        if self
            .description
            .fields
            .iter()
            .any(|field| (&field.info.name, field.info.center) == (&info.name, center))
        {
            return Err(Error::unsupported("another field has its name"));
        }
        self.description.fields.push(DescribedField { info, objects: vec![name.into()] });
        Ok(())
    }

    fn add_materials(
        &mut self,
        files: &StepFiles,
        name: &str,
        domains: &[(Domain, String)],
    ) -> Result<()> {
        let (mut blocks, mut positions) = (Vec::<DescribedBlock>::new(), BTreeMap::new());
        let mut add = |numbers: &[i32], names: &[String]| {
            for (index, &material) in numbers.iter().enumerate() {
                let position = *positions.entry(material).or_insert(blocks.len());
                if position == blocks.len() {
                    blocks.push(DescribedBlock {
                        material,
                        id: material.into(),
                        ..DescribedBlock::default()
                    });
                }
                if let Some(name) = names.get(index).filter(|_| blocks[position].name.is_empty()) {
                    blocks[position].name.clone_from(name);
                }
            }
        };
        if let Ok(whole) = files.roots[0].get::<MultiMaterial>(name) {
            add(&whole.numbers, &whole.names);
        }
        let (mut mixed, mut gaps) = (false, false);
        for (domain, _) in domains {
            let material =
                files.locate(name, *domain)?.map(|piece| piece.get::<Material>()).transpose()?;
            gaps |= material
                .as_ref()
                .is_none_or(|material| material.allows_zero || material.zones.is_empty());
            if let Some(material) = material {
                mixed |= !material.mixed.materials.is_empty();
                add(&material.numbers, &material.names);
            }
        }
        if gaps {
            add(&[NO_MATERIAL], &["no material".into()]);
        }
        let unused_id = blocks.iter().map(|block| block.id).max().unwrap_or(0).max(0) + 1;
        blocks
            .iter_mut()
            .filter(|block| block.material == NO_MATERIAL)
            .for_each(|block| block.id = unused_id);
        if mixed {
            self.omissions.push(format!(
                "each mixed zone of {name} goes to the material that fills most of it"
            ));
        }
        (self.blocking, self.description.blocks) = (Blocking::Material(name.into()), blocks);
        Ok(())
    }

    /// With no materials each piece is a block, named after its directory where that tells them apart.
    fn add_piece_blocks(&mut self, domains: &[(Domain, String)]) {
        let directories = domains.iter().map(|(_, piece)| path::split(path::split(piece).0).1);
        let are_distinct = directories.clone().collect::<BTreeSet<_>>().len() == domains.len();
        let block = |(directory, id): (&str, i64)| {
            let name = if are_distinct { directory.into() } else { String::new() };
            DescribedBlock { id, name, ..DescribedBlock::default() }
        };
        (self.blocking, self.description.blocks) =
            (Blocking::Piece, directories.zip(1..).map(block).collect());
    }
}

/// The mesh that has the most defined on it, and the objects that have nothing to do with it.
fn choose_mesh(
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
        // A model with no points has no piece, and so no multi-mesh.
        None if is_ours => {
            Candidate { path: our_mesh, is_multi: true, first: None, dependents: Vec::new() }
        }
        None => {
            let held = list_unused(&unused).join("; ");
            return Err(Error::unsupported(format_args!(
                "a Silo file with no unstructured, quad or point mesh. {held}"
            )));
        }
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
fn list_unused(entries: &[Entry]) -> Vec<String> {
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

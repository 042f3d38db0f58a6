//! Validating a file, and the files that it names.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Error, Result};

use crate::objects::check_len;
use crate::summary::MeshSize;
use crate::{Adjacency, Entry, Material, Mesh, MultiBlock, MultiMaterial, MultiMesh, MultiSpecies};
use crate::{
    MultiVariable, Object, ObjectKind, Piece, PolyhedralZoneList, Reader, Species, Variable,
    ZoneList,
};
use crate::{as_corrupt, path};

/// After this many bad blocks, the rest of a multi-block object is passed over.
const MOST_BAD_BLOCKS: usize = 20;

impl Reader {
    /// Finds what is wrong with this file and those that hold its pieces: truncation, checksums,
    /// counts that disagree, indices out of range, and pieces that are missing.
    pub fn check(&self) -> Vec<Error> {
        let mut check = Check { problems: Vec::new(), files: BTreeSet::new() };
        check.file(self, true);
        // A fault in a mesh is met again by all that is defined on it.
        let mut seen = BTreeSet::new();
        check.problems.retain(|problem| seen.insert(problem.to_bytes()));
        check.problems
    }
}

struct Check {
    problems: Vec<Error>,
    files: BTreeSet<String>,
}

impl Check {
    fn file(&mut self, file: &Reader, is_root: bool) {
        if !self.files.insert(file.location().name().into()) {
            return;
        }
        let entries = file.walk().unwrap_or_else(|error| {
            self.problems.push(error);
            Vec::new()
        });
        let damage = file.file.check();
        if !damage.is_empty() {
            self.problems.extend(name_owners(file, &entries, damage));
        }
        let mut last_mesh = None;
        for entry in entries.iter().filter(|entry| is_root || !entry.kind.is_multi_block()) {
            let outcome = self.entry(file, entry, &mut last_mesh);
            self.problems.extend(outcome.err());
        }
    }

    fn entry(
        &mut self,
        file: &Reader,
        Entry { path, kind }: &Entry,
        last: &mut LastMesh,
    ) -> Result<()> {
        use ObjectKind as Kind;
        match kind {
            Kind::UcdMesh
            | Kind::PointMesh
            | Kind::QuadMesh
            | Kind::RectilinearMesh
            | Kind::CurvilinearMesh => check_object::<Mesh>(file, path, last),
            Kind::UcdVariable | Kind::QuadVariable | Kind::PointVariable => {
                check_object::<Variable>(file, path, last)
            }
            Kind::Material => check_object::<Material>(file, path, last),
            Kind::Species => check_object::<Species>(file, path, last),
            Kind::ZoneList => check_object::<ZoneList>(file, path, last),
            Kind::PolyhedralZoneList => check_object::<PolyhedralZoneList>(file, path, last),
            Kind::Adjacency => check_object::<Adjacency>(file, path, last),
            Kind::MultiMesh => self.blocks(file, path, check_zone_count),
            Kind::MultiVariable => self.blocks(file, path, |_: &MultiVariable, _| Ok(())),
            Kind::MultiMaterial => self.blocks(file, path, |_: &MultiMaterial, _| Ok(())),
            Kind::MultiSpecies => self.blocks(file, path, |_: &MultiSpecies, _| Ok(())),
            Kind::Unknown => file.kind(path).map(drop),
            _ => Ok(()),
        }
    }

    fn blocks<T: MultiBlock>(
        &mut self,
        file: &Reader,
        path: &str,
        check: fn(&T, &Piece) -> Result<()>,
    ) -> Result<()> {
        let whole: T = file.get(path)?;
        let mut bad_blocks = 0;
        for piece in file.pieces(path, &whole) {
            let outcome = piece.and_then(|piece| {
                self.file(&piece.file, false);
                file.at(path, |_| check(&whole, &piece).map_err(as_corrupt))
            });
            bad_blocks += usize::from(outcome.is_err());
            self.problems.extend(outcome.err());
            if bad_blocks == MOST_BAD_BLOCKS {
                let cause =
                    format_args!("{bad_blocks} blocks are bad; later ones were not checked");
                return file.at(path, |_| Err(Error::corrupt(cause)));
            }
        }
        Ok(())
    }
}

/// The path and size of the mesh that was looked up last in a file. Its variables come in a row.
type LastMesh = Option<(String, Option<MeshSize>)>;

fn check_object<T: Object>(file: &Reader, path: &str, last: &mut LastMesh) -> Result<()> {
    let object: T = file.get(path)?;
    file.at(path, |path| {
        let summary = object.inspect().map_err(as_corrupt)?;
        if summary.values.is_none() {
            return Ok(());
        }
        let mesh = path::join(path::split(path).0, &summary.parent);
        last.take_if(|(known, _)| *known != mesh);
        // A mesh in another file, or a damaged one, is checked where it is met itself.
        let (_, size) = last.get_or_insert_with(|| {
            let size = file.get::<Mesh>(&mesh).ok().map(|mesh| mesh.size());
            (mesh, size)
        });
        size.map_or(Ok(()), |size| summary.check_fits(size).map_err(as_corrupt))
    })
}

fn check_zone_count(whole: &MultiMesh, piece: &Piece) -> Result<()> {
    match (whole.zone_counts.get(piece.block as usize), piece.get::<Mesh>()) {
        (Some(&listed), Ok(mesh @ Mesh::Ucd(_))) => {
            check_len("zones", mesh.zone_count() as usize, listed.into())
                .map_err(|error| error.in_object(format_args!("block {}", piece.block)))
        }
        _ => Ok(()),
    }
}

/// Puts the object in front of each error that names one of its arrays, such as `/.silo/#000007`.
fn name_owners(file: &Reader, entries: &[Entry], errors: Vec<Error>) -> Vec<Error> {
    let mut owners = BTreeMap::new();
    for entry in entries {
        owners.extend(file.array_paths(&entry.path).into_iter().map(|text| (text, &entry.path)));
    }
    let name_owner = |error: Error| {
        let array = error.object().and_then(|object| object.split([':', ' ', ',']).next());
        match array.and_then(|array| owners.get(array)) {
            Some(owner) => error.in_object(owner),
            None => error,
        }
    };
    errors.into_iter().map(name_owner).collect()
}

//! The files of one step, and the pieces in them.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, PoisonError};

use meshscribe_io::{Context, Error, ErrorKind, Result};
use meshscribe_silo::{MultiMaterial, MultiMesh, MultiVariable, Object, ObjectKind, Reader};

/// One root file, or several that each hold a part of the mesh.
pub(super) struct StepFiles {
    pub(super) roots: Vec<Reader>,
    /// The objects that have been asked for, by root file and path.
    wholes: Mutex<HashMap<(usize, String), Arc<Whole>>>,
}

/// A piece's place in a step: its root file, and its block's number there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Domain {
    pub(super) root: usize,
    pub(super) block: u32,
}

/// A piece that was found.
pub(super) struct Located {
    pub(super) file: Reader,
    pub(super) path: String,
    block: Option<u32>,
}

enum Whole {
    Absent,
    /// An object that is its own only piece.
    Single,
    Mesh(MultiMesh),
    Variable(MultiVariable),
    Material(MultiMaterial),
}

impl Located {
    /// Whether it is a mesh of constructive solid geometry, which has no nodes or zones to read.
    pub(super) fn is_csg(&self) -> bool {
        self.file.kind(&self.path) == Ok(Some(ObjectKind::CsgMesh))
    }

    pub(super) fn get<T: Object>(&self) -> Result<T> {
        self.name_block(self.file.get(&self.path))
    }

    /// Names the piece in an error of the file's.
    pub(super) fn blame<T>(&self, result: Result<T>) -> Result<T> {
        let result = result.map_err(|error| match error.kind() {
            ErrorKind::InvalidInput => error.with_kind(ErrorKind::Corrupt),
            _ => error,
        });
        self.name_block(result.in_object(&self.path).in_file(self.file.source().location()))
    }

    fn name_block<T>(&self, result: Result<T>) -> Result<T> {
        self.block
            .into_iter()
            .fold(result, |result, block| result.in_object(format_args!("block {block}")))
    }
}

impl StepFiles {
    pub(super) fn new(roots: Vec<Reader>) -> Self {
        Self { roots, wholes: Mutex::default() }
    }

    fn whole(&self, root: usize, path: &str) -> Result<Arc<Whole>> {
        let mut wholes = self.wholes.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(whole) = wholes.get(&(root, path.into())) {
            return Ok(whole.clone());
        }
        let file = self
            .roots
            .get(root)
            .ok_or_else(|| Error::corrupt("the step has fewer files than the first"))?;
        let whole = Arc::new(match file.kind(path)? {
            None | Some(ObjectKind::Directory) => Whole::Absent,
            Some(ObjectKind::MultiMesh) => Whole::Mesh(file.get(path)?),
            Some(ObjectKind::MultiVariable) => Whole::Variable(file.get(path)?),
            Some(ObjectKind::MultiMaterial) => Whole::Material(file.get(path)?),
            Some(_) => Whole::Single,
        });
        wholes.insert((root, path.into()), whole.clone());
        Ok(whole)
    }

    /// One piece of the object at `path`. `None` if its block is empty, or the step lacks the object.
    pub(super) fn locate(
        &self,
        path: &str,
        Domain { root, block }: Domain,
    ) -> Result<Option<Located>> {
        let whole = self.whole(root, path)?;
        let file = &self.roots[root];
        let piece = match &*whole {
            Whole::Absent => None,
            Whole::Single => {
                return Ok(Some(Located { file: file.clone(), path: path.into(), block: None }));
            }
            Whole::Mesh(whole) => file.piece(path, whole, block)?,
            Whole::Variable(whole) => file.piece(path, whole, block)?,
            Whole::Material(whole) => file.piece(path, whole, block)?,
        };
        Ok(piece.map(|piece| Located { file: piece.file, path: piece.path, block: Some(block) }))
    }

    /// Shows `visit` each piece of the mesh at `path`, or the error that finding it gave.
    pub(super) fn visit_mesh(
        &self,
        path: &str,
        mut visit: impl FnMut(Result<(Domain, Located)>) -> Result<()>,
    ) -> Result<()> {
        for (root, file) in self.roots.iter().enumerate() {
            match &*self.whole(root, path)? {
                Whole::Absent => {}
                Whole::Mesh(whole) => file.pieces(path, whole).try_for_each(|piece| {
                    visit(piece.map(|piece| {
                        let block = piece.block;
                        (
                            Domain { root, block },
                            Located { file: piece.file, path: piece.path, block: Some(block) },
                        )
                    }))
                })?,
                _ => visit(Ok((
                    Domain { root, block: 0 },
                    Located { file: file.clone(), path: path.into(), block: None },
                )))?,
            }
        }
        Ok(())
    }
}

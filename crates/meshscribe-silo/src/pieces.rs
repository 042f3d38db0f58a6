//! Following the names in a multi-block object to its pieces.

use alloc::collections::{BTreeSet, VecDeque};
use alloc::string::String;

use meshscribe_io::{Context, Error, Result};
use spin::Mutex;

use crate::multi::wrong_piece;
use crate::{BlockName, Blocks, MultiMaterial, MultiMesh, MultiSpecies, MultiVariable};
use crate::{Object, ObjectKind, Reader, as_corrupt, path};

/// A [`MultiMesh`], [`MultiVariable`], [`MultiMaterial`] or [`MultiSpecies`]. The trait is sealed.
pub trait MultiBlock: Object {
    /// Where its blocks are.
    fn blocks(&self) -> &Blocks;
}

macro_rules! multi_block {
    ($($Type:ty),*) => {$(
        impl MultiBlock for $Type {
            fn blocks(&self) -> &Blocks {
                &self.blocks
            }
        }
    )*};
}

multi_block!(MultiMesh, MultiVariable, MultiMaterial, MultiSpecies);

/// One block of a multi-block object, found in its file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Piece {
    /// The block's number, from 0.
    pub block: u32,
    /// The file that holds it.
    pub file: Reader,
    /// Its path from that file's root.
    pub path: String,
    /// What it is.
    pub kind: ObjectKind,
}

impl Piece {
    /// Reads the piece as [`Reader::get`] does.
    pub fn get<T: Object>(&self) -> Result<T> {
        self.file.get(&self.path).in_object(format_args!("block {}", self.block))
    }
}

/// The files that were used last. Blocks come file by file, and descriptors are few.
#[derive(Default)]
pub(crate) struct OpenFiles(Mutex<VecDeque<(String, Reader)>>);

const MOST_OPEN_FILES: usize = 64;

impl Reader {
    /// Finds one block of `whole`, which was read from `path`. `None` if it is empty.
    ///
    /// A piece that is missing fails by itself, and the other blocks stay readable.
    ///
    /// ```
    /// use meshscribe_silo::{Blocks, FileWriter, Mesh, MultiMesh, ObjectKind, Options, PointMesh, Reader};
    ///
    /// let location = meshscribe_io::Memory::new().location("dust.silo");
    /// let mut file = FileWriter::create(&location, &Options::new())?;
    /// file.put("b/mesh", &PointMesh::new([&[0.0, 0.5]]))?;
    /// file.put("mesh", &MultiMesh::new(Blocks::listed(["EMPTY", "b/mesh"]), ObjectKind::PointMesh))?;
    /// file.close()?;
    ///
    /// let root = Reader::open(location)?;
    /// let whole: MultiMesh = root.get("mesh")?;
    /// assert!(root.piece("mesh", &whole, 0)?.is_none());
    /// assert_eq!(root.piece("mesh", &whole, 1)?.unwrap().get::<Mesh>()?.node_count(), 2);
    /// # Ok::<(), meshscribe_io::Error>(())
    /// ```
    pub fn piece(&self, path: &str, whole: &impl MultiBlock, block: u32) -> Result<Option<Piece>> {
        self.at(path, |path| {
            let name = whole.blocks().name(block);
            let name = if block < whole.blocks().len() { name.map_err(as_corrupt) } else { name }?;
            name.map(|name| self.find_piece(path, whole.stored_kind(), block, &name)).transpose()
        })
    }

    /// Finds each block of `whole` that is not empty. It ends after an error in a namescheme.
    pub fn pieces<'r>(
        &'r self,
        path: &'r str,
        whole: &'r impl MultiBlock,
    ) -> impl Iterator<Item = Result<Piece>> + 'r {
        let blocks = whole.blocks();
        let has_schemes = blocks.file_scheme().or(blocks.path_scheme()).is_some();
        let (mut seen, mut empty, mut ended) = (BTreeSet::new(), 0, false);
        // A few bytes of scheme can name one piece, or none, a billion times over.
        let mut name = move |block| match blocks.name(block).map_err(as_corrupt)? {
            Some(name) if has_schemes && !seen.insert(self.resolve("/", &name)) => {
                Err(Error::corrupt(format_args!("its namescheme gives {name} to several blocks")))
            }
            None => {
                empty += size_of::<BlockName>() as u64;
                self.limits().check_expansion(self.source().len(), empty).map(|()| None)
            }
            name => Ok(name),
        };
        let found = (0..blocks.len()).map_while(move |block| {
            (!ended).then(|| {
                self.at(path, |path| {
                    let name = name(block).inspect_err(|_| ended = true)?;
                    name.map(|name| self.find_piece(path, whole.stored_kind(), block, &name))
                        .transpose()
                })
            })
        });
        found.filter_map(Result::transpose)
    }

    /// The name without detours, given the path of the object that holds it.
    fn resolve(&self, holder: &str, name: &BlockName) -> BlockName {
        let directory = if name.file.is_some() { "/" } else { path::split(holder).0 };
        BlockName { file: name.file.clone(), path: path::join(directory, &name.path) }
    }

    fn find_piece(
        &self,
        holder: &str,
        whole: ObjectKind,
        block: u32,
        name: &BlockName,
    ) -> Result<Piece> {
        let BlockName { file, path } = self.resolve(holder, name);
        let piece =
            file.map_or_else(|| Ok(self.clone()), |file| self.related(&file)).and_then(|file| {
                let location = file.source().location();
                match file.kind(&path)? {
                    Some(kind) if kind.multi_block() == Some(whole) => {
                        Ok(Piece { block, file, path, kind })
                    }
                    Some(kind) => Err(as_corrupt(wrong_piece(kind, whole)).in_file(location)),
                    None => Err(Error::not_found("the piece is missing").in_file(location)),
                }
            });
        piece.in_object(format_args!("block {block} ({name})"))
    }

    /// Opens a file that this one names.
    fn related(&self, name: &str) -> Result<Reader> {
        if let Some((_, file)) = self.open_files.0.lock().iter().find(|(open, _)| open == name) {
            return Ok(file.clone());
        }
        let file = Reader::from_source(self.source().open_related(name)?)?;
        let mut open = self.open_files.0.lock();
        open.truncate(MOST_OPEN_FILES - 1);
        open.push_front((name.into(), file.clone()));
        Ok(file)
    }
}

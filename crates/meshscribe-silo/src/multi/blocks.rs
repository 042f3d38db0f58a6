//! Where the pieces of a multi-block object are.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

use meshscribe_io::{Array, Context, Error, Result, ScalarType};

use super::no_block;
use crate::header::{
    Codec, Decoder, Encoder, PlusOne, decode_list, decode_text, encode_list, encode_text,
};
use crate::objects::check_len;
use crate::{Namescheme, path};

/// Where one piece of a multi-block object is.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub struct BlockName {
    /// Its file, relative to the multi-block object's and with `/` between folders. `None` is the
    /// same file.
    pub file: Option<String>,
    /// Its path in that file.
    pub path: String,
}

impl fmt::Display for BlockName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.file.iter().try_for_each(|file| write!(f, "{file}:"))?;
        f.write_str(&self.path)
    }
}

/// The blocks of a multi-block object, listed or named by schemes. They count from 0.
///
/// ```
/// use meshscribe_silo::{Blocks, Namescheme};
///
/// let listed = Blocks::listed(["/a/mesh", "EMPTY", r"parts\1.silo:/b/mesh"]);
/// assert_eq!(listed.name(1)?, None);
/// assert_eq!(listed.name(2)?.unwrap().to_string(), "parts/1.silo:/b/mesh");
///
/// let files = Namescheme::parse("|part%d.silo|n/1000")?;
/// let paths = Namescheme::parse("|/block%d/mesh|n")?;
/// let million = Blocks::from_schemes(1_000_000, Some(files), paths).with_empty(&[7]);
/// assert_eq!(million.name(2500)?.unwrap().to_string(), "part2.silo:/block2500/mesh");
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Blocks {
    names: Names,
    /// Sorted, each once.
    empty: Vec<u32>,
    representative: Option<u32>,
    origin: i32,
}

#[derive(Clone, Debug, PartialEq)]
enum Names {
    Listed(Vec<String>),
    Schemes { count: u32, files: Option<Box<Namescheme>>, paths: Option<Box<Namescheme>> },
}

impl Default for Blocks {
    fn default() -> Self {
        Self::listed::<String>([])
    }
}

impl Blocks {
    /// The name of a block that does not exist.
    pub const EMPTY: &str = "EMPTY";

    /// Blocks named `path`, `file:path` or [`EMPTY`](Self::EMPTY). A file may have either slash.
    pub fn listed<S: Into<String>>(names: impl IntoIterator<Item = S>) -> Self {
        Self::of(Names::Listed(names.into_iter().map(Into::into).collect()))
    }

    /// `count` blocks named by schemes (`DBOPT_MB_FILE_NS` and `DBOPT_MB_BLOCK_NS`).
    ///
    /// Arrays that are bound to a scheme are written beside the multi-block object. Any others
    /// must be there already.
    pub fn from_schemes(count: u32, files: Option<Namescheme>, paths: Namescheme) -> Self {
        Self::of(Names::Schemes { count, files: files.map(Box::new), paths: Some(Box::new(paths)) })
    }

    fn of(names: Names) -> Self {
        Self { names, empty: Vec::new(), representative: None, origin: 1 }
    }

    /// Marks these blocks as empty (`DBOPT_MB_EMPTY_LIST`).
    #[must_use]
    pub fn with_empty(mut self, blocks: &[u32]) -> Self {
        self.empty = blocks.to_vec();
        self.empty.sort_unstable();
        self.empty.dedup();
        self
    }

    /// Names a block from which viewers learn about all (`DBOPT_MB_REPR_BLOCK_IDX`). With an empty
    /// list, the first block that is not in it is written by default.
    #[must_use]
    pub fn with_representative(self, block: u32) -> Self {
        Self { representative: Some(block), ..self }
    }

    /// Sets the number that viewers show for the first block (`DBOPT_BLOCKORIGIN`). Default: 1.
    #[must_use]
    pub fn with_origin(self, origin: i32) -> Self {
        Self { origin, ..self }
    }

    /// The number of blocks, empty ones included.
    pub fn len(&self) -> u32 {
        match &self.names {
            Names::Listed(names) => u32::try_from(names.len()).unwrap_or(u32::MAX),
            Names::Schemes { count, .. } => *count,
        }
    }

    /// Whether there are no blocks.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The empty list, sorted. Other blocks may be empty by their names.
    pub fn empty_list(&self) -> &[u32] {
        &self.empty
    }

    /// The block from which viewers learn about all.
    pub fn representative(&self) -> Option<u32> {
        self.representative
    }

    /// The number that viewers show for the first block.
    pub fn origin(&self) -> i32 {
        self.origin
    }

    /// The scheme that names each block's file (`DBOPT_MB_FILE_NS`).
    pub fn file_scheme(&self) -> Option<&Namescheme> {
        self.schemes()[0]
    }

    /// The scheme that names each block's path (`DBOPT_MB_BLOCK_NS`).
    pub fn path_scheme(&self) -> Option<&Namescheme> {
        self.schemes()[1]
    }

    fn schemes(&self) -> [Option<&Namescheme>; 2] {
        match &self.names {
            Names::Listed(_) => [None, None],
            Names::Schemes { files, paths, .. } => [files.as_deref(), paths.as_deref()],
        }
    }

    /// Where a block is, or `None` if it is empty. A relative path within the same file starts at
    /// the multi-block object's directory.
    pub fn name(&self, block: u32) -> Result<Option<BlockName>> {
        self.check_block(block)?;
        if self.empty.binary_search(&block).is_ok() {
            return Ok(None);
        }
        let whole = match &self.names {
            Names::Listed(names) => names[block as usize].clone(),
            Names::Schemes { files: Some(files), paths: Some(paths), .. } => {
                format!("{}:{}", files.name(block)?, paths.name(block)?)
            }
            Names::Schemes { files, paths, .. } => files
                .as_ref()
                .or(paths.as_ref())
                .map_or(Ok(String::new()), |only| only.name(block))?,
        };
        // The last colon, since a file on Windows may start with a drive.
        let (file, path) = whole.rsplit_once(':').unwrap_or(("", &whole));
        if file == Self::EMPTY || path == Self::EMPTY {
            return Ok(None);
        }
        let file = (!file.is_empty()).then(|| file.replace('\\', "/"));
        Ok(Some(BlockName { file, path: path.to_string() }))
    }

    fn check_block(&self, block: u32) -> Result<()> {
        if block < self.len() { Ok(()) } else { Err(no_block(block, self.len() as usize)) }
    }

    /// Tells the file which of its own objects are named as pieces, for it to refuse nesting.
    fn claim_pieces(&self, out: &mut Encoder<'_>) -> Result<()> {
        /// Past this many, a scheme's names are left for the reader to refuse.
        const MOST_EXPANDED: u32 = 4096;
        let bound =
            |scheme: &Namescheme| scheme.array_names().iter().all(|&name| scheme.is_bound(name));
        let count = match self.schemes() {
            [None, None] => self.len(),
            schemes if schemes.into_iter().flatten().all(bound) => self.len().min(MOST_EXPANDED),
            _ => 0,
        };
        for block in 0..count {
            let claimed = match self.name(block)? {
                Some(name) if name.path.is_empty() => {
                    Err(Error::invalid("it has no name; call it EMPTY"))
                }
                Some(name) => out.file.claim_piece(out.path, out.kind, &name),
                None => Ok(()),
            };
            claimed.in_object(format_args!("block {block}"))?;
        }
        Ok(())
    }
}

/// The members for the count and the names, which differ from one kind of object to the next.
pub(super) struct Named {
    pub(super) count: &'static str,
    pub(super) names: &'static str,
}

const SCHEME_MEMBERS: [&str; 2] = ["file_ns_name", "block_ns_name"];

impl Codec<Blocks> for Named {
    fn put(self, blocks: &Blocks, out: &mut Encoder<'_>) -> Result<()> {
        blocks
            .empty
            .iter()
            .chain(&blocks.representative)
            .try_for_each(|&b| blocks.check_block(b))?;
        out.count(self.count, blocks.len() as usize)?;
        blocks.claim_pieces(out)?;
        out.shape = alloc::vec![blocks.len().into()];
        match &blocks.names {
            Names::Listed(names) if blocks.empty.is_empty() => self.names.put(names, out)?,
            // Readers of listed names do not look at the empty list.
            Names::Listed(names) => {
                let mut names = names.clone();
                blocks.empty.iter().for_each(|&block| names[block as usize] = Blocks::EMPTY.into());
                self.names.put(&names, out)?;
            }
            Names::Schemes { .. } => {
                for (member, scheme) in SCHEME_MEMBERS.into_iter().zip(blocks.schemes()) {
                    scheme.map_or(Ok(()), |scheme| put_scheme(member, scheme, out))?;
                }
            }
        }
        let first_real =
            || (0..blocks.len()).find(|block| blocks.empty.binary_search(block).is_err());
        let fallback = if blocks.empty.is_empty() { None } else { first_real() };
        PlusOne("repr_block_idx").put(&blocks.representative.or(fallback), out)?;
        "empty_list".put(&blocks.empty, out)?;
        out.count("empty_cnt", blocks.empty.len())?;
        out.integer("blockorigin", blocks.origin)?;
        out.integer("grouporigin", 1)
    }

    fn get(self, from: &Decoder<'_>) -> Result<Blocks> {
        let count = from.count(self.count)?;
        from.reader.limits().check_objects(count as u64, "blocks")?;
        let mut listed = from.list(self.names)?;
        // Old files have a semicolon before the first name too.
        if listed.len() > count && listed[0].is_empty() {
            listed.remove(0);
        }
        let [files, paths] = SCHEME_MEMBERS.map(|member| get_scheme(member, from));
        let names = match (listed.is_empty(), files, paths) {
            (true, Err(error), _) | (true, _, Err(error)) => return Err(error),
            (true, Ok(files), Ok(paths)) if files.is_some() || paths.is_some() => {
                Names::Schemes { count: count as u32, files, paths }
            }
            _ => check_len("block names", listed.len(), count as u64)
                .map(|()| Names::Listed(listed))?,
        };
        let representative = PlusOne("repr_block_idx").get(from)?;
        let blocks =
            Blocks { representative, origin: from.integer("blockorigin")?, ..Blocks::of(names) };
        let blocks = blocks.with_empty(&from.array("empty_list")?);
        blocks
            .empty
            .last()
            .map_or(Ok(()), |&last| blocks.check_block(last))
            .in_object("empty_list")?;
        Ok(blocks)
    }
}

fn put_scheme(member: &str, scheme: &Namescheme, out: &mut Encoder<'_>) -> Result<()> {
    for name in scheme.array_names() {
        let path = path::join(path::split(out.path).0, name);
        let array = match (scheme.arrays.integers.get(name), scheme.arrays.strings.get(name)) {
            (Some(integers), _) => Array::from(integers.clone()),
            (_, Some(strings)) => Array::from(encode_list(strings)?),
            _ if out.file.contains(&path) => continue,
            _ => {
                return Err(Error::invalid(format_args!(
                    "the namescheme needs the array {path}; bind it to the scheme, or put it first"
                )));
            }
        };
        out.file.put_scheme_array(&path, array)?;
    }
    out.array(member, &Array::from(encode_text(scheme.as_str())?), ScalarType::U8)
}

fn get_scheme(member: &str, from: &Decoder<'_>) -> Result<Option<Box<Namescheme>>> {
    let text = decode_text(&from.column(member)?).in_object(member)?;
    if text.is_empty() {
        return Ok(None);
    }
    let mut scheme = Namescheme::parse(&text)?;
    for name in scheme.array_names().into_iter().map(String::from).collect::<Vec<_>>() {
        let array = from
            .reader
            .column(&from.resolve(&name))
            .in_object(format_args!("namescheme {text:?}"))?;
        match array.scalar_type().size() {
            1 => scheme.bind_strings(&name, decode_list(&array, from.reader.limits())?),
            _ => scheme.bind_integers(&name, array.read()?),
        }
    }
    Ok(Some(Box::new(scheme)))
}

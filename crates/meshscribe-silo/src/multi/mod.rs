//! Multi-block objects: lists of pieces that make up one mesh, variable, material or species.

mod adjacency;
mod blocks;

use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Array, Error, Result, ScalarType};

pub use adjacency::{Adjacency, AdjacencyLists, Neighbor};
pub use blocks::{BlockName, Blocks};

use crate::codes::Code;
use crate::header::{Codec, Coded, Encoder, Inline, PlusOne, codec, members};
use crate::objects::{Stored, check_legend, check_len, check_optional_len, total};
use crate::{Disjoint, ObjectKind, Stamp, TensorRank, VariableOptions};
use blocks::Named;

/// What the blocks of a multi-mesh or multi-variable are.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BlockKinds {
    /// All are of one kind (`DBOPT_MB_BLOCK_TYPE`).
    Same(ObjectKind),
    /// A kind for each block.
    Each(Vec<ObjectKind>),
}

impl Default for BlockKinds {
    fn default() -> Self {
        Self::Same(ObjectKind::Unknown)
    }
}

impl From<ObjectKind> for BlockKinds {
    fn from(kind: ObjectKind) -> Self {
        Self::Same(kind)
    }
}

impl From<Vec<ObjectKind>> for BlockKinds {
    fn from(kinds: Vec<ObjectKind>) -> Self {
        Self::Each(kinds)
    }
}

impl BlockKinds {
    fn check_count(&self, blocks: &Blocks) -> Result<()> {
        match self {
            Self::Same(_) => Ok(()),
            Self::Each(kinds) => check_len("block kinds", kinds.len(), blocks.len().into()),
        }
    }

    /// Checks that the blocks can make up a `whole`. The kind of an empty block means nothing.
    fn check_parts_of(&self, whole: ObjectKind, blocks: &Blocks) -> Result<()> {
        let kinds = match self {
            Self::Same(kind) => core::slice::from_ref(kind),
            Self::Each(kinds) => kinds,
        };
        for (block, kind) in (0..blocks.len()).zip(kinds) {
            let exempt =
                || Ok::<_, Error>(matches!(self, Self::Each(_)) && blocks.name(block)?.is_none());
            if kind.multi_block() != Some(whole) && !exempt()? {
                return Err(wrong_piece(*kind, whole).in_object(format_args!("block {block}")));
            }
        }
        Ok(())
    }
}

fn no_block(block: u32, count: usize) -> Error {
    Error::invalid(format_args!("there is no block {block} among {count}, counted from 0"))
}

/// The refusal of a `piece` that cannot be a block of a `whole`.
pub(crate) fn wrong_piece(piece: ObjectKind, whole: ObjectKind) -> Error {
    let remedy = if piece == whole { "; list that one's pieces instead" } else { "" };
    Error::invalid(format_args!("a {whole} cannot have a block of kind {piece}{remedy}"))
}

codec! {
    impl for &str as name, Vec<ObjectKind>;
    |kinds, out| name.put(&kinds.iter().map(|kind| kind.code()).collect::<Vec<_>>(), out),
    |from| Ok(from.array(name)?.into_iter().map(|code| ObjectKind::from_code(code).unwrap_or_default()).collect()),
}

codec! {
    impl for &str as name, BlockKinds;
    |kinds, out| match kinds {
        BlockKinds::Same(kind) => Coded("block_type").put(kind, out),
        BlockKinds::Each(kinds) => name.put(kinds, out),
    },
    |from| {
        let kinds: Vec<ObjectKind> = Codec::get(name, from)?;
        if kinds.is_empty() { Coded("block_type").get(from).map(BlockKinds::Same) } else { Ok(kinds.into()) }
    },
}

/// A row of minima and maxima per block. It follows the blocks, which give the number of rows.
struct Extents;

codec! {
    impl for Extents as _, Vec<f64>;
    |extents, out| {
        let blocks = out.shape[0];
        let row = extents.len() as u64 / blocks.max(1);
        out.count("extentssize", row as usize)?;
        out.shaped_array("extents", &Array::from(extents), ScalarType::F64, &[blocks, row])
    },
    |from| from.array("extents"),
}

fn check_extents(extents: &[f64], blocks: &Blocks) -> Result<()> {
    if (extents.len() as u64).is_multiple_of(2 * u64::from(blocks.len())) {
        return Ok(());
    }
    Err(Error::invalid(format_args!(
        "{} extents are not minima and maxima for {} blocks",
        extents.len(),
        blocks.len()
    )))
}

members! {
    /// A mesh in blocks (`DBPutMultimesh`).
    #[derive(PartialEq)]
    pub struct MultiMesh {
        /// Where the blocks are.
        pub blocks: Blocks = Named { count: "nblocks", names: "meshnames" },
        /// What they are.
        pub kinds: BlockKinds = "meshtypes",
        /// For each block, its least coordinates and then its greatest (`DBOPT_EXTENTS`).
        pub extents: Vec<f64> = Extents,
        /// Each block's number of zones (`DBOPT_ZONECOUNTS`).
        pub zone_counts: Vec<u32> = "zonecounts",
        /// Whether each block may touch the outside of the mesh (`DBOPT_HAS_EXTERNAL_ZONES`).
        pub has_external_zones: Vec<bool> = "has_external_zones",
        /// When the mesh was written.
        pub stamp: Stamp = Inline,
        /// Keeps the mesh out of viewers' menus (`DBOPT_HIDE_FROM_GUI`).
        pub hidden: bool = "guihide",
        /// The name of its region tree (`DBOPT_MRGTREE_NAME`).
        pub region_tree: String = "mrgtree_name",
        /// Whether the zones change over time (`DBOPT_TV_CONNECTIVITY`).
        pub varying_connectivity: bool = "tv_connectivity",
        /// How zones that share no nodes lie (`DBOPT_DISJOINT_MODE`).
        pub disjoint: Disjoint = Coded("disjoint_mode"),
        /// The dimension of the zones (`DBOPT_TOPO_DIM`).
        pub topological_dimension: Option<u32> = PlusOne("topo_dim"),
        /// Variables that number the nodes in other ways (`DBOPT_ALT_NODENUM_VARS`).
        pub node_numberings: Vec<String> = "alt_nodenum_vars",
        /// Variables that number the zones in other ways (`DBOPT_ALT_ZONENUM_VARS`).
        pub zone_numberings: Vec<String> = "alt_zonenum_vars",
    }
}

impl MultiMesh {
    /// A multi-mesh with no options.
    pub fn new(blocks: Blocks, kinds: impl Into<BlockKinds>) -> Self {
        Self { blocks, kinds: kinds.into(), ..Self::default() }
    }
}

impl Stored for MultiMesh {
    const KINDS: &'static [ObjectKind] = &[ObjectKind::MultiMesh];

    fn check_counts(&self) -> Result<()> {
        let blocks = self.blocks.len().into();
        self.kinds.check_count(&self.blocks)?;
        check_optional_len("zone counts", self.zone_counts.len(), blocks)?;
        check_optional_len("external zone flags", self.has_external_zones.len(), blocks)?;
        check_extents(&self.extents, &self.blocks)
    }

    fn put_derived(&self, out: &mut Encoder<'_>) -> Result<()> {
        self.kinds.check_parts_of(out.kind, &self.blocks)?;
        out.file.note_stamp(crate::path::split(out.path).0, self.stamp);
        Ok(())
    }
}

members! {
    /// A variable in blocks (`DBPutMultivar`).
    #[derive(PartialEq)]
    pub struct MultiVariable {
        /// Where the blocks are.
        pub blocks: Blocks = Named { count: "nvars", names: "varnames" },
        /// What they are.
        pub kinds: BlockKinds = "vartypes",
        /// The name of its multi-mesh, which viewers must otherwise guess (`DBOPT_MMESH_NAME`).
        pub mesh: String = "mmesh_name",
        /// For each block, its components' minima and then their maxima (`DBOPT_EXTENTS`).
        pub extents: Vec<f64> = Extents,
        /// What the components make up (`DBOPT_TENSOR_RANK`).
        pub tensor_rank: TensorRank = Coded("tensor_rank"),
        /// When the variable was written.
        pub stamp: Stamp = Inline,
        /// Keeps the variable out of viewers' menus (`DBOPT_HIDE_FROM_GUI`).
        pub hidden: bool = "guihide",
        /// The options that its blocks have too.
        pub options: VariableOptions = Inline,
    }
}

impl MultiVariable {
    /// A variable on the multi-mesh of this name, with no other options.
    pub fn new(mesh: &str, blocks: Blocks, kinds: impl Into<BlockKinds>) -> Self {
        Self { mesh: mesh.into(), blocks, kinds: kinds.into(), ..Self::default() }
    }
}

impl Stored for MultiVariable {
    const KINDS: &'static [ObjectKind] = &[ObjectKind::MultiVariable];

    fn check_counts(&self) -> Result<()> {
        self.kinds.check_count(&self.blocks)?;
        check_extents(&self.extents, &self.blocks)
    }

    fn put_derived(&self, out: &mut Encoder<'_>) -> Result<()> {
        self.kinds.check_parts_of(out.kind, &self.blocks)
    }
}

/// A list for each block, stored as their lengths and all their entries.
struct MaterialLists;

codec! {
    impl for MaterialLists as _, Vec<Vec<i32>>;
    |lists, out| {
        "matcounts".put(&lists.iter().map(|list| list.len() as u32).collect::<Vec<_>>(), out)?;
        "matlists".put(&lists.concat(), out)
    },
    |from| {
        let (counts, entries) = (from.array::<u32>("matcounts")?, from.array::<i32>("matlists")?);
        check_len("entries in the material lists", entries.len(), total(&counts))?;
        let mut entries = entries.into_iter();
        Ok(counts.iter().map(|&count| entries.by_ref().take(count as usize).collect()).collect())
    },
}

members! {
    /// A material in blocks (`DBPutMultimat`).
    #[derive(PartialEq)]
    pub struct MultiMaterial {
        /// Where the blocks are.
        pub blocks: Blocks = Named { count: "nmats", names: "matnames" },
        /// The name of its multi-mesh, which viewers must otherwise guess (`DBOPT_MMESH_NAME`).
        pub mesh: String = "mmesh_name",
        /// The numbers of all materials (`DBOPT_MATNOS`).
        pub numbers: Vec<i32> = "matnos",
        /// Their names (`DBOPT_MATNAMES`).
        pub names: Vec<String> = "material_names",
        /// Their colours, as X11 names or `#rrggbb` (`DBOPT_MATCOLORS`).
        pub colors: Vec<String> = "mat_colors",
        /// Each block's number of mixed entries (`DBOPT_MIXLENS`).
        pub mixed_lengths: Vec<u32> = "mixlens",
        /// The materials that each block holds (`DBOPT_MATCOUNTS` and `DBOPT_MATLISTS`).
        pub material_lists: Vec<Vec<i32>> = MaterialLists,
        /// Whether 0 marks a zone that is not used (`DBOPT_ALLOWMAT0`).
        pub allows_zero: bool = "allowmat0",
        /// When the material was written.
        pub stamp: Stamp = Inline,
        /// Keeps the material out of viewers' menus (`DBOPT_HIDE_FROM_GUI`).
        pub hidden: bool = "guihide",
    }
}

impl MultiMaterial {
    /// A material on the multi-mesh of this name, with no other options.
    pub fn new(mesh: &str, blocks: Blocks) -> Self {
        Self { mesh: mesh.into(), blocks, ..Self::default() }
    }

    fn material_count(&self) -> usize {
        self.numbers.len().max(self.names.len()).max(self.colors.len())
    }
}

impl Stored for MultiMaterial {
    const KINDS: &'static [ObjectKind] = &[ObjectKind::MultiMaterial];

    fn check_counts(&self) -> Result<()> {
        let blocks = self.blocks.len().into();
        // libsilo takes names with only their count, and no numbers.
        check_legend(&self.names, &self.colors, self.material_count() as u64)?;
        check_optional_len("material numbers", self.numbers.len(), self.material_count() as u64)?;
        check_optional_len("mixed lengths", self.mixed_lengths.len(), blocks)?;
        check_optional_len("material lists", self.material_lists.len(), blocks)
    }

    fn put_derived(&self, out: &mut Encoder<'_>) -> Result<()> {
        out.count("nmatnos", self.material_count())
    }
}

members! {
    /// Species in blocks (`DBPutMultimatspecies`).
    #[derive(PartialEq)]
    pub struct MultiSpecies {
        /// Where the blocks are.
        pub blocks: Blocks = Named { count: "nspec", names: "specnames" },
        /// The name of its multi-material (`DBOPT_MATNAME`).
        pub material: String = "matname",
        /// For each material, its number of species (`DBOPT_NMATSPEC`).
        pub counts: Vec<u32> = "nmatspec",
        /// The species' names, material by material (`DBOPT_SPECNAMES`).
        pub names: Vec<String> = "species_names",
        /// Their colours (`DBOPT_SPECCOLORS`).
        pub colors: Vec<String> = "speccolors",
        /// When the species were written.
        pub stamp: Stamp = Inline,
        /// Keeps the species out of viewers' menus (`DBOPT_HIDE_FROM_GUI`).
        pub hidden: bool = "guihide",
    }
}

impl MultiSpecies {
    /// The species of the multi-material of this name, with no other options.
    pub fn new(material: &str, blocks: Blocks) -> Self {
        Self { material: material.into(), blocks, ..Self::default() }
    }
}

impl Stored for MultiSpecies {
    const KINDS: &'static [ObjectKind] = &[ObjectKind::MultiSpecies];

    fn check_counts(&self) -> Result<()> {
        check_legend(&self.names, &self.colors, total(&self.counts))
    }

    fn put_derived(&self, out: &mut Encoder<'_>) -> Result<()> {
        out.count("nmat", self.counts.len())
    }
}

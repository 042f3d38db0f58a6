//! Descriptions of fields.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use meshscribe_io::ScalarType;

use crate::{BlockKind, SetKind};

/// What a field has one tuple of values for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Center {
    /// The whole model.
    Global,
    /// Each point.
    Point,
    /// Each element.
    Cell,
    /// Each cell of the edge blocks.
    Edge,
    /// Each cell of the face blocks.
    Face,
    /// Each member of the sets of one kind.
    Set(SetKind),
}

impl Center {
    /// The kind of block that the field is on, if it is on blocks.
    pub fn block_kind(self) -> Option<BlockKind> {
        match self {
            Self::Cell => Some(BlockKind::Element),
            Self::Edge => Some(BlockKind::Edge),
            Self::Face => Some(BlockKind::Face),
            Self::Global | Self::Point | Self::Set(_) => None,
        }
    }
}

/// What a field is, without its values.
///
/// Its values are one array: a tuple of `components` per entity, through its blocks or sets in
/// the mesh's order.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FieldInfo {
    /// Its name, distinct among fields of its center.
    pub name: String,
    /// What it has a tuple for.
    pub center: Center,
    /// The type of its values.
    pub scalar_type: ScalarType,
    /// Values per tuple. A symmetric tensor has six: xx, yy, zz, xy, yz, zx.
    pub components: usize,
    /// The full name of each component where a format stores them apart, such as `DISPLX`.
    /// Empty to derive them.
    pub component_names: Vec<String>,
    /// Whether it has values at each step. Otherwise it has them once, like an Exodus attribute.
    pub temporal: bool,
    /// The blocks or sets that have it, as ascending positions in the mesh's list of them.
    /// `None` for all of its center's kind.
    pub parts: Option<Vec<usize>>,
}

impl FieldInfo {
    /// A temporal field on all entities of its center.
    pub fn new(
        name: impl Into<String>,
        center: Center,
        scalar_type: ScalarType,
        components: usize,
    ) -> Self {
        let (name, component_names) = (name.into(), Vec::new());
        Self { name, center, scalar_type, components, component_names, temporal: true, parts: None }
    }

    /// Sets [`temporal`](Self::temporal).
    #[must_use]
    pub fn with_temporal(self, temporal: bool) -> Self {
        Self { temporal, ..self }
    }

    /// Sets the [`parts`](Self::parts).
    #[must_use]
    pub fn with_parts(self, parts: impl Into<Vec<usize>>) -> Self {
        Self { parts: Some(parts.into()), ..self }
    }

    /// Sets the [`component_names`](Self::component_names).
    #[must_use]
    pub fn with_component_names(self, names: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { component_names: names.into_iter().map(Into::into).collect(), ..self }
    }

    /// Whether the block of `kind` at position `index` has the field.
    pub fn is_on_block(&self, index: usize, kind: BlockKind) -> bool {
        self.center.block_kind() == Some(kind) && self.has_part(index)
    }

    /// Whether the set of `kind` at position `index` has the field.
    pub fn is_on_set(&self, index: usize, kind: SetKind) -> bool {
        self.center == Center::Set(kind) && self.has_part(index)
    }

    fn has_part(&self, index: usize) -> bool {
        self.parts.as_ref().is_none_or(|parts| parts.binary_search(&index).is_ok())
    }
}

impl fmt::Display for Center {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Global => "global",
            Self::Point => "point",
            Self::Cell => "cell",
            Self::Edge => "edge",
            Self::Face => "face",
            Self::Set(kind) => return kind.fmt(f),
        })
    }
}

/// As messages name it: `point field "temperature"`.
impl fmt::Display for FieldInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} field {:?}", self.center, self.name)
    }
}

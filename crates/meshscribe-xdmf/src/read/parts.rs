//! The blocks and sets of a grid, as our manifest lists them.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Error, Result};
use meshscribe_mesh::{BlockKind, SetKind, Shape};

use super::item::{DataItem, ItemParser};
use super::number::{list_in, one_in};
use crate::manifest::{BLOCK_KINDS, SET_KINDS, meaning, word};
use crate::xml::Element;

#[derive(PartialEq)]
pub(super) struct Manifest {
    pub(super) title: String,
    pub(super) dimension: usize,
    pub(super) blocks: Vec<StoredBlock>,
    pub(super) sets: Vec<StoredSet>,
    pub(super) point_ids: Option<DataItem>,
    pub(super) cell_ids: BTreeMap<BlockKind, DataItem>,
}

#[derive(PartialEq)]
pub(super) struct StoredBlock {
    pub(super) kind: BlockKind,
    pub(super) id: i64,
    pub(super) name: String,
    pub(super) type_name: String,
    /// Its cells, among the grid's cells of its kind.
    pub(super) rows: Range<u64>,
    pub(super) uniform: Option<(Shape, usize)>,
    /// Its part of a `Mixed` topology.
    pub(super) span: Option<Range<u64>>,
    /// Its cells, where the topology lacks them or has only stand-ins.
    pub(super) exact: Option<DataItem>,
    pub(super) has_ids: bool,
}

#[derive(Clone, PartialEq)]
pub(super) struct StoredSet {
    pub(super) kind: SetKind,
    pub(super) id: i64,
    pub(super) name: String,
    pub(super) members: Option<DataItem>,
    pub(super) sides: Option<DataItem>,
    /// In place of `sides`, faces as XDMF numbers them.
    pub(super) faces: Option<DataItem>,
    pub(super) factors: Option<DataItem>,
}

impl StoredSet {
    pub(super) fn items(&self) -> impl Iterator<Item = &DataItem> {
        [&self.members, &self.sides, &self.faces, &self.factors].into_iter().flatten()
    }
}

impl Manifest {
    pub(super) fn parse(element: Element, items: &mut ItemParser) -> Result<Self> {
        let dimension = one_in::<u8>(element, &["ms:dimension"])?.filter(|n| (1..=3).contains(n));
        let mut arrays = named_items(element, items)?;
        let mut cell_ids =
            |kind| Some((kind, arrays.remove(&*format!("{}_ids", word(&BLOCK_KINDS, kind)))?));
        let mut manifest = Self {
            title: element.attribute("ms:title").unwrap_or("").into(),
            dimension: dimension.ok_or_else(|| Error::corrupt("has no valid dimension"))?.into(),
            blocks: Vec::new(),
            sets: Vec::new(),
            cell_ids: BLOCK_KINDS.iter().filter_map(|&(kind, _)| cell_ids(kind)).collect(),
            point_ids: arrays.remove("point_ids"),
        };
        let mut ends = BTreeMap::new();
        for part in element.children_named("Information") {
            manifest.add(part, &mut ends, items).map_err(|error| part.blame(error))?;
        }
        Ok(manifest)
    }

    fn add(
        &mut self,
        part: Element,
        ends: &mut BTreeMap<BlockKind, u64>,
        items: &mut ItemParser,
    ) -> Result<()> {
        let lacks = |what: &str| Error::corrupt(format!("has no valid {what}"));
        let text = |name| part.attribute(name).unwrap_or("");
        let (id, name) =
            (one_in(part, &["Value"])?.ok_or_else(|| lacks("id"))?, text("ms:label").into());
        let mut arrays = named_items(part, items)?;
        if text("Name") == "set" {
            let kind = meaning(&SET_KINDS, text("ms:kind")).ok_or_else(|| lacks("kind"))?;
            let [members, sides, factors] =
                ["members", "sides", "factors"].map(|name| arrays.remove(name));
            self.sets.push(StoredSet { kind, id, name, members, sides, faces: None, factors });
            return Ok(());
        }
        let kind = meaning(&BLOCK_KINDS, text("ms:kind")).ok_or_else(|| lacks("kind"))?;
        let end = ends.entry(kind).or_insert(0);
        let start = *end;
        let cells = one_in::<u64>(part, &["ms:cells"])?;
        *end =
            cells.and_then(|cells| start.checked_add(cells)).ok_or_else(|| lacks("cell count"))?;
        let uniform = match (one_in(part, &["ms:shape"])?, one_in::<u32>(part, &["ms:nodes"])?) {
            (Some(code), Some(nodes)) => {
                Some((Shape::from_code(code).ok_or_else(|| lacks("shape"))?, nodes as usize))
            }
            _ => None,
        };
        let span = match list_in::<u64>(part, &["ms:span"])?.as_deref() {
            None => None,
            Some(&[start, end]) if start <= end => Some(start..end),
            Some(_) => return Err(lacks("span")),
        };
        let (type_name, has_ids) = (text("ms:element").into(), !text("ms:ids").is_empty());
        let (rows, exact) = (start..*end, arrays.remove("cells"));
        self.blocks.push(StoredBlock {
            kind,
            id,
            name,
            type_name,
            rows,
            uniform,
            span,
            exact,
            has_ids,
        });
        Ok(())
    }

    /// Its arrays, but for those of sets.
    pub(super) fn items(&self) -> impl Iterator<Item = &DataItem> {
        let exact = self.blocks.iter().filter_map(|block| block.exact.as_ref());
        self.point_ids.iter().chain(self.cell_ids.values()).chain(exact)
    }
}

fn named_items<'t>(
    parent: Element<'t>,
    items: &mut ItemParser,
) -> Result<BTreeMap<&'t str, DataItem>> {
    let names = parent.children_named("DataItem").map(|item| item.attribute("Name").unwrap_or(""));
    Ok(names.zip(items.items(parent)?).collect())
}

//! Sets, from the leaves that show them.

use std::collections::HashMap;

use meshscribe_io::{Array, Context, Error, Result};
use meshscribe_mesh::{BlockKind, Set, SetKind};
use meshscribe_vtkhdf::{Association, Partition};

use super::catalog::{Catalog, Leaf};
use super::description::Part;
use super::merge::{Merged, Numbering, Pieces, integers};
use super::selection::Selection;
use super::{Kind, hidden};

/// The element id and side number that VTK's Exodus reader gives to each cell of a side set.
pub(super) const ELEMENT_SIDE: &str = "element_side";

/// Whether a set of a file without a description can be tied to its blocks.
pub(super) fn can_resolve(
    leaf: &Leaf,
    kind: SetKind,
    has_point_ids: bool,
    has_cell_ids: bool,
) -> bool {
    match kind {
        SetKind::Node => has_point_ids && leaf.ids(Association::Point).is_some(),
        SetKind::Side => {
            has_cell_ids
                && leaf
                    .shown(Association::Cell, ELEMENT_SIDE)
                    .is_some_and(|array| array.components() == 2)
        }
        _ => false,
    }
}

/// One partition's part of a set.
#[derive(Default)]
struct Members {
    positions: Vec<i64>,
    sides: Option<Vec<i64>>,
    /// The factors of each member.
    factors: Option<Vec<Vec<f64>>>,
}

fn missing(what: &str) -> Error {
    Error::corrupt(format_args!("it refers to {what} that no block has"))
}

fn described(
    leaf: &Leaf,
    kind: SetKind,
    partition: &Partition,
    numbering: &Numbering,
) -> Result<Members> {
    let column = |name| {
        let array = leaf.hidden(Association::Cell, name).filter(|array| array.components() == 1);
        array.map(|array| integers(partition, array)).transpose()
    };
    let mut positions =
        column(hidden::MEMBER)?.ok_or_else(|| Error::corrupt("it has no list of members"))?;
    if kind == SetKind::Node {
        for slot in &mut positions {
            *slot = numbering.point(*slot).ok_or_else(|| missing("a point"))?;
        }
    }
    let mut factors = None;
    if let (Some(array), Some(counts)) =
        (leaf.hidden(Association::Cell, hidden::FACTORS), column(hidden::FACTOR_COUNT)?)
    {
        let rows = partition.read(array)?.into_vec::<f64>()?;
        let used =
            |(row, count): (&[f64], i64)| row.iter().copied().take(count.max(0) as usize).collect();
        factors = Some(rows.chunks(array.components()).zip(counts).map(used).collect());
    }
    Ok(Members { positions, sides: column(hidden::SIDE)?, factors })
}

/// Positions in the model by id.
struct Directory {
    points: HashMap<i64, i64>,
    elements: HashMap<i64, i64>,
}

impl Directory {
    fn new(merged: &Merged) -> Result<Self> {
        let (mut points, mut elements, mut first) = (HashMap::new(), HashMap::new(), 0);
        if let Some(ids) = &merged.point_ids {
            points.extend(ids.to_slice::<i64>()?.iter().copied().zip(0..));
        }
        for block in merged.blocks.iter().filter(|block| block.info.kind == BlockKind::Element) {
            if let Some(ids) = &block.cell_ids {
                elements.extend(ids.to_slice::<i64>()?.iter().copied().zip(first..));
            }
            first += block.info.cells as i64;
        }
        Ok(Self { points, elements })
    }

    fn members(&self, leaf: &Leaf, kind: SetKind, partition: &Partition) -> Result<Members> {
        let (array, table, what) = match kind {
            SetKind::Node => (leaf.ids(Association::Point), &self.points, "a point"),
            _ => (leaf.shown(Association::Cell, ELEMENT_SIDE), &self.elements, "an element"),
        };
        let Some(array) = array else { return Ok(Members::default()) };
        let values = integers(partition, array)?;
        let tuples = values.chunks(array.components());
        let positions =
            tuples.clone().map(|tuple| table.get(&tuple[0]).copied().ok_or_else(|| missing(what)));
        let sides = (kind == SetKind::Side).then(|| tuples.map(|tuple| tuple[1]).collect());
        Ok(Members { positions: positions.collect::<Result<_>>()?, sides, factors: None })
    }
}

/// Adds the sets to a mesh whose blocks have been merged.
pub(super) fn add(
    merged: &mut Merged,
    catalog: &Catalog,
    partitions: &Pieces,
    numbering: &Numbering,
) -> Result<()> {
    let is_foreign = !catalog.is_described && catalog.leaves.iter().any(Leaf::is_set);
    let directory = is_foreign.then(|| Directory::new(merged)).transpose()?;
    for (index, leaf) in catalog.leaves.iter().enumerate() {
        let Some(Part { kind: Kind::Set(kind), id, name, .. }) = &leaf.part else { continue };
        let mut set = Set::new(*kind, *id, name, Vec::<i64>::new());
        let (mut selection, mut whole) = (Selection::default(), Members::default());
        // Each rank that shares a point lists it, and the first one counts.
        let mut first_lister = HashMap::new();
        for (number, partition) in partitions[index].iter().enumerate() {
            let own = match &directory {
                Some(directory) => directory.members(leaf, *kind, partition),
                None => described(leaf, *kind, partition, numbering),
            };
            let own = own.in_object(&set)?;
            let is_shared = *kind == SetKind::Node && partitions[index].len() > 1;
            let counts = |&member: &usize| {
                !is_shared || *first_lister.entry(own.positions[member]).or_insert(number) == number
            };
            let kept: Vec<usize> = (0..own.positions.len()).filter(counts).collect();
            whole.positions.extend(kept.iter().map(|&member| own.positions[member]));
            if let Some(sides) = &own.sides {
                whole
                    .sides
                    .get_or_insert_default()
                    .extend(kept.iter().map(|&member| sides[member]));
            }
            if let Some(factors) = &own.factors {
                whole
                    .factors
                    .get_or_insert_default()
                    .extend(kept.iter().map(|&member| factors[member].clone()));
            }
            selection.append((index, number), kept.into_iter().map(|member| member as u64));
        }
        set.members = whole.positions.into();
        set.sides = whole.sides.map(Array::from);
        set.factors = whole.factors.map(|factors| factors.concat().into());
        merged.sets.push(set);
        merged.cells.push(selection);
    }
    Ok(())
}

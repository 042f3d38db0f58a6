//! How the grids of a step fit together into one mesh.
//!
//! In a file of ours, each grid is a rank's share of every block, and points with equal ids are
//! one. In any other, each grid is a block, and grids that name the same coordinates share them.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::vec;
use alloc::vec::Vec;

use meshscribe_io::{Array, Chain, Error, Gathered, Indices, Result, ScalarType, Values};
use meshscribe_mesh::{Center, Outline, SetKind};

use super::grid::Grid;
use super::heavy::Heavy;

/// How grids fit together. Steps share it for as long as only coordinates and fields change.
pub(super) struct Joint {
    pub(super) outline: Outline,
    pub(super) pieces: Vec<Piece>,
    pub(super) blocks: Vec<Vec<Part>>,
    pub(super) sets: Vec<Vec<Part>>,
}

/// A grid's points.
pub(super) struct Piece {
    pub(super) points: u64,
    /// The grid that holds them: this one, or an earlier one with the same coordinates.
    pub(super) holder: usize,
    /// The position of the first of them that no earlier grid has.
    first: u64,
    /// Where earlier grids have some: those that are new, and the position of each point.
    renumbered: Option<(Vec<u64>, Vec<i64>)>,
}

/// A grid's share of a block or set.
pub(super) struct Part {
    pub(super) grid: usize,
    /// The block's or set's place in the grid's own list.
    pub(super) local: usize,
    pub(super) len: u64,
    /// The members that no earlier grid lists, where some do.
    pub(super) kept: Option<Vec<u64>>,
}

impl Piece {
    /// The points that it adds to the mesh. `None` for all.
    pub(super) fn added(&self) -> Option<&[u64]> {
        self.renumbered.as_ref().map(|(added, _)| &added[..])
    }

    /// Its own point positions as those of the mesh.
    pub(super) fn place(&self, positions: Array<'static>) -> Result<Array<'static>> {
        let valid = 0..i64::try_from(self.points).unwrap_or(i64::MAX);
        let placed = match &self.renumbered {
            Some((_, table)) => Gathered::new(table, 1, positions).to_array(),
            None if self.first == 0 => {
                Indices::new(&positions, valid, 0).verify().map(|()| positions)
            }
            None => {
                Indices::new(Chain::new(ScalarType::I64, [positions]), valid, self.first as i64)
                    .to_array()
            }
        };
        placed.map_err(|error| error.with_kind(meshscribe_io::ErrorKind::Corrupt))
    }
}

impl Part {
    pub(super) fn kept_len(&self) -> u64 {
        self.kept.as_ref().map_or(self.len, |kept| kept.len() as u64)
    }
}

/// For each grid, the one that holds its points. Grids share them unless their fields differ there.
pub(super) fn holders(grids: &[Grid]) -> Vec<usize> {
    let mut first_with = BTreeMap::new();
    let holder = |(index, grid): (usize, &'_ Grid)| {
        let lattice = matches!(grid.topology, super::grid::Topology::Structured(_));
        let first = *first_with
            .entry((grids[index].geometry.clone(), lattice.then_some(index)))
            .or_insert(index);
        let shares =
            grid.manifest.is_none() && grids[first].agrees_with(grid, |c| c == Center::Point);
        if shares { first } else { index }
    };
    grids.iter().enumerate().map(holder).collect()
}

impl Joint {
    /// `outline` lists the blocks and sets of all steps. `set_of` finds a grid's set among them.
    pub(super) fn new(
        heavy: &Heavy,
        grids: &[Grid],
        mut outline: Outline,
        set_of: &dyn Fn(&Grid, usize) -> Option<usize>,
    ) -> Result<Self> {
        let pieces = join_points(heavy, grids, &mut outline.points)?;
        let mut blocks: Vec<_> = outline.blocks.iter().map(|_| Vec::new()).collect();
        let mut sets: Vec<_> = outline.sets.iter().map(|_| Vec::new()).collect();
        let mut listed = BTreeSet::new();
        for (index, grid) in grids.iter().enumerate() {
            let blame = |error| heavy.tree.element(grid.element).blame(error);
            let unknown =
                || blame(Error::corrupt("lists other blocks or sets than the first step"));
            let counts = match &grid.manifest {
                Some(manifest) => {
                    manifest.blocks.iter().map(|b| b.rows.end - b.rows.start).enumerate().collect()
                }
                None => vec![(index, grid.cell_count(heavy).map_err(blame)?)],
            };
            for (block, len) in counts {
                let info = outline.blocks.get_mut(block).ok_or_else(unknown)?;
                if grid.manifest.as_ref().is_some_and(|own| own.blocks[block].kind != info.kind) {
                    return Err(unknown());
                }
                info.cells = add(info.cells, len)?;
                blocks[block].push(Part { grid: index, local: block, len, kept: None });
            }
            for (local, stored) in grid.sets().iter().enumerate() {
                let set = set_of(grid, local).filter(|&set| outline.sets[set].kind == stored.kind);
                let set = set.ok_or_else(unknown)?;
                let Some(members) = &stored.members else { continue };
                let mut part = Part {
                    grid: index,
                    local,
                    len: heavy.len(members).map_err(blame)?,
                    kept: None,
                };
                if stored.kind == SetKind::Node
                    && grids.len() > 1
                    && grid.manifest.as_ref().is_some_and(|m| m.point_ids.is_some())
                {
                    let points = pieces[index]
                        .place(heavy.read(members)?)
                        .map_err(blame)?
                        .into_vec::<i64>()?;
                    part.kept = Some(
                        (0..)
                            .zip(points)
                            .filter(|&(_, point)| listed.insert((set, point)))
                            .map(|x| x.0)
                            .collect(),
                    );
                }
                outline.sets[set].members = add(outline.sets[set].members, part.kept_len())?;
                sets[set].push(part);
            }
        }
        outline.blocks.iter().try_fold(0, |total, block| add(total, block.cells))?;
        Ok(Self { outline, pieces, blocks, sets })
    }
}

/// Keeps every count far enough from overflow for positions to be signed and have components.
fn add(total: u64, more: u64) -> Result<u64> {
    let sum = total.checked_add(more).filter(|&sum| sum < 1 << 56);
    sum.ok_or_else(|| Error::corrupt(format!("declares {more} entries, more than a file can hold")))
}

fn join_points(heavy: &Heavy, grids: &[Grid], total: &mut u64) -> Result<Vec<Piece>> {
    let mut pieces: Vec<Piece> = Vec::new();
    let mut position_of = BTreeMap::new();
    for (index, (grid, holder)) in grids.iter().zip(holders(grids)).enumerate() {
        let blame = |error| heavy.tree.element(grid.element).blame(error);
        let points = grid.point_shape(heavy).map_err(blame)?.0;
        let first = pieces.get(holder).map_or(*total, |holder| holder.first);
        let mut piece = Piece { points, holder, first, renumbered: None };
        let ids = grid.manifest.as_ref().and_then(|manifest| manifest.point_ids.as_ref());
        if let Some(ids) = ids.filter(|_| grids.len() > 1) {
            let ids =
                heavy.read_range(ids, 0..points).and_then(Array::into_vec::<i64>).map_err(blame)?;
            let (mut added, mut table) = (Vec::new(), Vec::with_capacity(ids.len()));
            for (point, id) in (0..).zip(ids) {
                table.push(*position_of.entry(id).or_insert_with(|| {
                    added.push(point);
                    (first + added.len() as u64 - 1) as i64
                }));
            }
            piece.renumbered = (added.len() < table.len()).then_some((added, table));
        }
        if holder == index {
            *total = add(*total, piece.added().map_or(points, |added| added.len() as u64))?;
        }
        pieces.push(piece);
    }
    Ok(pieces)
}

//! A rank's mesh, cut into a grid for each block and set.

use meshscribe_comm::Team;
use meshscribe_io::{Array, Error, Gathered, Generated, Indices, Result, Values};
use meshscribe_mesh::{BlockKind, Cell, CellList, Cells, Faces, Mesh, Points, Set, SetKind, Shape};
use meshscribe_vtkhdf::Association;

use super::{IDS, hidden};
use crate::Outline;
use crate::cell_index::CellIndex;

/// The most nodes on a side of any Exodus element. A changing mesh's rows of factors have room for
/// that many, since their width cannot change.
const MOST_SIDE_NODES: u64 = 9;

/// Which of the mesh's points a leaf has.
#[derive(Clone)]
pub(super) struct PointChoice(Option<Array<'static>>);

impl PointChoice {
    /// The leaf's tuples of an array over the mesh's points.
    pub(super) fn of<'a>(
        &'a self,
        values: &'a Array<'_>,
        components: usize,
    ) -> Box<dyn Values + 'a> {
        match &self.0 {
            Some(positions) => Box::new(Gathered::new(values, components, positions)),
            None => Box::new(values),
        }
    }

    pub(super) fn points<'a>(&self, points: &'a Points<'_>) -> Result<Points<'a>> {
        let pick = |values: &'a Array<'_>, components| match self.0 {
            Some(_) => self.of(values, components).to_array(),
            None => Ok(values.view()),
        };
        Ok(match points {
            Points::Interleaved { dimension, values } => {
                Points::interleaved(*dimension, pick(values, *dimension)?)
            }
            Points::Split(axes) => {
                Points::Split(axes.iter().map(|axis| pick(axis, 1)).collect::<Result<_>>()?)
            }
            other => {
                let all = other.tuples(other.dimension()).to_array()?;
                let picked = self.of(&all, other.dimension()).to_array()?;
                Points::interleaved(other.dimension(), picked)
            }
        })
    }
}

/// An array that comes with a leaf's mesh.
pub(super) struct Companion<'a> {
    pub(super) association: Association,
    pub(super) name: &'static str,
    pub(super) components: usize,
    pub(super) values: Box<dyn Values + 'a>,
}

fn companion<'a>(
    association: Association,
    name: &'static str,
    values: impl Values + 'a,
) -> Companion<'a> {
    Companion { association, name, components: 1, values: Box::new(values) }
}

/// Ranks may pass integers of different types, and a dataset has one.
fn wide<'a>(values: impl Values + 'a) -> impl Values + 'a {
    Indices::new(values, i64::MIN..i64::MAX, 0)
}

/// Cuts one mesh. Leaves are numbered through the blocks and then the sets; a mesh with no blocks
/// has one leaf more, in front, for its points.
pub(super) struct Cutter<'m> {
    mesh: &'m Mesh<'m>,
    is_plain: bool,
    /// Where this rank's points start among those of all ranks.
    first_point: u64,
    /// For each block, the position in the model of this rank's first cell of it.
    first_cells: Vec<u64>,
    /// The cells of all blocks on all ranks.
    pub(super) total_cells: u64,
    factor_widths: Vec<u64>,
    indexes: [(BlockKind, CellIndex); 3],
    /// For each point, its position in the leaf being cut, or -1.
    numbers: Vec<i64>,
}

impl<'m> Cutter<'m> {
    /// Collective.
    pub(super) fn new(
        mesh: &'m Mesh<'m>,
        is_plain: bool,
        may_change: bool,
        team: Team<'_>,
    ) -> Result<Self> {
        let counts = mesh.blocks.iter().map(|block| block.cells.len() as u64);
        let shares =
            team.prefix_sums(&counts.chain([mesh.points.len() as u64]).collect::<Vec<_>>())?;
        let mut earlier = std::collections::BTreeMap::<BlockKind, u64>::new();
        let first_cells = mesh.blocks.iter().zip(&shares).map(|(block, share)| {
            let earlier = earlier.entry(block.kind).or_default();
            *earlier += share.total;
            *earlier - share.total + share.offset
        });
        let least = if may_change { MOST_SIDE_NODES } else { 1 };
        let widths = mesh.sets.iter().map(|set| {
            let factors = set.factors.as_ref().map_or(0, Array::len);
            let least = if set.kind == SetKind::Node { 1 } else { least };
            (factors.div_ceil(set.members.len().max(1)) as u64).max(least)
        });
        let mut factor_widths: Vec<u64> = widths.collect();
        team.maxima(&mut factor_widths)?;
        let outline = Outline::of(mesh);
        Ok(Self {
            mesh,
            is_plain,
            first_point: shares[mesh.blocks.len()].offset,
            first_cells: first_cells.collect(),
            total_cells: shares[..mesh.blocks.len()].iter().map(|share| share.total).sum(),
            factor_widths,
            indexes: [BlockKind::Element, BlockKind::Edge, BlockKind::Face]
                .map(|kind| (kind, CellIndex::new(&outline, kind))),
            numbers: if is_plain { Vec::new() } else { vec![-1; mesh.points.len()] },
        })
    }

    fn set_of(&self, leaf: usize) -> Option<usize> {
        leaf.checked_sub(self.mesh.blocks.len().max(1))
    }

    /// A leaf's points, and its cells over those.
    pub(super) fn cut(&mut self, leaf: usize) -> Result<(PointChoice, Cells<'m>)> {
        let mesh = self.mesh;
        let mut cells = match (self.set_of(leaf), mesh.blocks.get(leaf)) {
            (Some(set), _) => self.set_cells(&mesh.sets[set])?,
            (None, Some(block)) => view(&block.cells),
            (None, None) => Cells::uniform(Shape::VERTEX, Vec::<i32>::new()),
        };
        if self.is_plain {
            return Ok((PointChoice(None), cells));
        }
        // The first leaf also takes the points that no block uses, so that none is lost.
        let mut used = if leaf == 0 { self.unused_points()? } else { Vec::new() };
        used.iter().for_each(|&point| self.numbers[point as usize] = 0);
        for indices in index_arrays(&cells) {
            for_each_index(indices, |point| {
                if std::mem::replace(&mut self.numbers[point], 0) < 0 {
                    used.push(point as i64);
                }
            })?;
        }
        if used.len() == self.numbers.len() {
            self.numbers.fill(-1);
            return Ok((PointChoice(None), cells));
        }
        used.sort_unstable();
        (0..).zip(&used).for_each(|(number, &point)| self.numbers[point as usize] = number);
        let renumber = |indices: &mut Array<'m>| -> Result<()> {
            let mut renumbered = Array::zeros(indices.scalar_type(), indices.len())?;
            Gathered::new(&self.numbers, 1, &*indices).copy_to(0, renumbered.to_mut())?;
            *indices = renumbered;
            Ok(())
        };
        match &mut cells {
            Cells::Uniform { connectivity, .. } => renumber(connectivity)?,
            Cells::Mixed { connectivity, faces, .. } => {
                renumber(connectivity)?;
                faces.iter_mut().try_for_each(|faces| renumber(&mut faces.face_nodes))?;
            }
        }
        used.iter().for_each(|&point| self.numbers[point as usize] = -1);
        Ok((PointChoice(Some(used.into())), cells))
    }

    fn unused_points(&self) -> Result<Vec<i64>> {
        let mut used = vec![false; self.mesh.points.len()];
        for indices in self.mesh.blocks.iter().flat_map(|block| index_arrays(&block.cells)) {
            for_each_index(indices, |point| used[point] = true)?;
        }
        Ok((0..).zip(used).filter_map(|(point, used)| (!used).then_some(point)).collect())
    }

    /// The block of each member of a set of cells, and its position there.
    fn locate(&self, set: &Set<'_>) -> Result<Vec<(usize, u64)>> {
        let index = self.indexes.iter().find(|(kind, _)| Some(*kind) == set.kind.block_kind());
        let locate = |&member: &u64| index.and_then(|(_, index)| index.locate(member));
        let located: Option<_> = set.members.to_slice::<u64>()?.iter().map(locate).collect();
        located.ok_or_else(|| Error::invalid("a member is no cell of the mesh").in_object(set))
    }

    /// A cell for each member. A side that its element does not have is an empty cell.
    fn set_cells(&self, set: &'m Set<'m>) -> Result<Cells<'m>> {
        if set.kind == SetKind::Node {
            return Ok(Cells::uniform(Shape::VERTEX, set.members.to_slice::<i64>()?.into_owned()));
        }
        let (mut list, mut cell) = (CellList::new(), Cell::default());
        for (member, (block, index)) in self.locate(set)?.into_iter().enumerate() {
            let (block, index) = (&self.mesh.blocks[block], index as usize);
            if set.kind == SetKind::Side {
                let number =
                    set.sides.as_ref().and_then(|sides| sides.get::<u32>(member)).unwrap_or(0);
                cell = block
                    .side(index, number as usize, self.mesh.points.dimension())
                    .unwrap_or_default();
            } else {
                block.cells.copy_cell(index, &mut cell);
            }
            list.push(&cell);
        }
        Ok(list.finish())
    }

    /// The arrays that tie a leaf to the model, the same ones in the same order on every rank.
    pub(super) fn companions<'a>(
        &'a self,
        leaf: usize,
        choice: &'a PointChoice,
    ) -> Result<Vec<Companion<'a>>> {
        let mut arrays = Vec::new();
        if let Some(ids) = &self.mesh.point_ids {
            arrays.push(companion(Association::Point, IDS, wide(choice.of(ids, 1))));
        }
        if !self.is_plain {
            let own: Box<dyn Values> = match &choice.0 {
                Some(positions) => Box::new(positions),
                None => Box::new(Generated::new(self.mesh.points.len(), |point| point as i64)),
            };
            let positions =
                Indices::new(own, 0..self.mesh.points.len() as i64, self.first_point as i64);
            arrays.push(companion(Association::Point, hidden::POSITION, positions));
        }
        let Some(index) = self.set_of(leaf) else {
            let ids = self.mesh.blocks.get(leaf).and_then(|block| block.cell_ids.as_ref());
            arrays.extend(ids.map(|ids| companion(Association::Cell, IDS, wide(ids))));
            return Ok(arrays);
        };
        let set = &self.mesh.sets[index];
        let members: Vec<u64> = match set.kind {
            SetKind::Node => set
                .members
                .to_slice::<u64>()?
                .iter()
                .map(|point| self.first_point + point)
                .collect(),
            _ => self
                .locate(set)?
                .into_iter()
                .map(|(block, cell)| self.first_cells[block] + cell)
                .collect(),
        };
        let count = members.len();
        arrays.push(companion(Association::Cell, hidden::MEMBER, wide(Array::from(members))));
        arrays.extend(
            set.sides.as_ref().map(|sides| companion(Association::Cell, hidden::SIDE, wide(sides))),
        );
        if let Some(factors) = &set.factors {
            let (width, given) = (self.factor_widths[index] as usize, factors.len());
            if given > count * width {
                return Err(
                    Error::invalid("has distribution factors but no members").in_object(set)
                );
            }
            let mut rows = factors.to_slice::<f64>()?.into_owned();
            rows.resize(count * width, 0.0);
            let rows = companion(Association::Cell, hidden::FACTORS, Array::from(rows));
            let used = Generated::new(count, move |row| {
                given.saturating_sub(row * width).min(width) as i32
            });
            arrays.extend([
                Companion { components: width, ..rows },
                companion(Association::Cell, hidden::FACTOR_COUNT, used),
            ]);
        }
        Ok(arrays)
    }
}

fn view<'a>(cells: &'a Cells<'_>) -> Cells<'a> {
    match cells {
        &Cells::Uniform { shape, nodes_per_cell, ref connectivity } => {
            Cells::Uniform { shape, nodes_per_cell, connectivity: connectivity.view() }
        }
        Cells::Mixed { shapes, offsets, connectivity, faces } => Cells::Mixed {
            shapes: shapes.as_ref().into(),
            offsets: offsets.view(),
            connectivity: connectivity.view(),
            faces: faces.as_deref().map(|faces| {
                Box::new(Faces {
                    cell_offsets: faces.cell_offsets.view(),
                    cell_faces: faces.cell_faces.view(),
                    face_offsets: faces.face_offsets.view(),
                    face_nodes: faces.face_nodes.view(),
                })
            }),
        },
    }
}

/// The arrays of `cells` that hold positions of points.
fn index_arrays<'a, 'c>(cells: &'a Cells<'c>) -> impl Iterator<Item = &'a Array<'c>> {
    [cells.connectivity()].into_iter().chain(cells.faces().map(|faces| &faces.face_nodes))
}

fn for_each_index(indices: &Array<'_>, mut visit: impl FnMut(usize)) -> Result<()> {
    let mut buffer = [0_i64; 1024];
    for first in (0..indices.len()).step_by(buffer.len()) {
        let piece = &mut buffer[..(indices.len() - first).min(1024)];
        indices.copy_to(first, piece.into())?;
        piece.iter().for_each(|&index| visit(index as usize));
    }
    Ok(())
}

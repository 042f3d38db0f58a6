//! One step's grids, read as the points and blocks of one mesh.

use alloc::format;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Array, Chain, Error, Gathered, Result, ScalarType, Values};
use meshscribe_mesh::{Block, BlockKind, Cell, CellList, Cells, Points, Shape};

use super::cells::as_mixed;
use super::function::common_type;
use super::grid::Grid;
use super::heavy::Heavy;
use super::joint::{Joint, Part, Piece};

pub(super) struct Frame {
    pub(super) grids: Vec<Grid>,
    pub(super) joint: Arc<Joint>,
}

impl Frame {
    /// The grids that add points to the mesh, and the part of `range` that each adds.
    pub(super) fn point_runs(
        &self,
        range: Range<u64>,
    ) -> impl Iterator<Item = (usize, Range<u64>)> {
        let holders =
            self.joint.pieces.iter().enumerate().filter(|(index, piece)| piece.holder == *index);
        overlaps(
            holders.map(|(index, piece)| {
                (index, piece.added().map_or(piece.points, |a| a.len() as u64))
            }),
            range,
        )
    }

    pub(super) fn blame(&self, heavy: &Heavy, grid: usize, error: Error) -> Error {
        heavy.tree.element(self.grids[grid].element).blame(error)
    }

    pub(super) fn points(
        &self,
        heavy: &Heavy,
        range: Range<u64>,
        dimension: usize,
    ) -> Result<Points<'static>> {
        let types = self.grids.iter().map(|grid| grid.coordinate_type(heavy));
        let scalar_type = common_type(types.collect::<Result<Vec<_>>>()?);
        let mut arrays = Vec::new();
        for (grid, range) in self.point_runs(range) {
            let read = |range| self.grids[grid].read_points(heavy, range, dimension, scalar_type);
            let added = read_kept(self.joint.pieces[grid].added(), range, dimension, read);
            arrays.push(added.map_err(|error| self.blame(heavy, grid, error.in_object("points")))?);
        }
        let values =
            if arrays.is_empty() { Array::zeros(scalar_type, 0) } else { concatenate(arrays) };
        Ok(Points::interleaved(dimension, values?))
    }

    pub(super) fn point_ids(
        &self,
        heavy: &Heavy,
        range: Range<u64>,
    ) -> Result<Option<Array<'static>>> {
        let ids_of = |grid: usize| self.grids[grid].manifest.as_ref()?.point_ids.as_ref();
        if (0..self.grids.len()).all(|grid| ids_of(grid).is_none()) {
            return Ok(None);
        }
        let runs = self.point_runs(range).map(|(grid, range)| {
            let ids = ids_of(grid)
                .ok_or_else(|| self.blame(heavy, grid, Error::corrupt("has no point ids")))?;
            read_kept(self.joint.pieces[grid].added(), range, 1, |range| {
                heavy.read_range(ids, range)
            })
        });
        concatenate(runs.collect::<Result<_>>()?).map(Some)
    }

    pub(super) fn block(
        &self,
        heavy: &Heavy,
        index: usize,
        range: Range<u64>,
    ) -> Result<Block<'static>> {
        let (info, parts) = (&self.joint.outline.blocks[index], &self.joint.blocks[index]);
        let stored_of =
            |part: &Part| Some(&self.grids[part.grid].manifest.as_ref()?.blocks[part.local]);
        let described = parts.first().and_then(stored_of);
        let (mut runs, mut ids) = (Vec::new(), Vec::new());
        for (part, range) in overlaps(parts.iter().map(|part| (part, part.len)), range) {
            let grid = &self.grids[part.grid];
            let cells = match stored_of(part) {
                Some(stored) => grid.read_block(heavy, stored, range.clone()),
                None => grid.read_cells(heavy, range.clone()),
            };
            let placed = cells.and_then(|cells| place(cells, &self.joint.pieces[part.grid]));
            runs.push(placed.map_err(|error| self.blame(heavy, part.grid, error))?);
            if let (Some(stored), Some(manifest)) =
                (stored_of(part).filter(|b| b.has_ids), &grid.manifest)
            {
                let lacking = || self.blame(heavy, part.grid, Error::corrupt("has no cell ids"));
                let rows = stored.rows.start + range.start..stored.rows.start + range.end;
                ids.push(
                    heavy
                        .read_range(manifest.cell_ids.get(&info.kind).ok_or_else(lacking)?, rows)?,
                );
            }
        }
        let cells = match (described, parts.first()) {
            (Some(stored), _) => join_cells(runs, stored.uniform)?,
            (None, _) if runs.len() == 1 => runs.remove(0),
            (None, Some(part)) => self.grids[part.grid].read_cells(heavy, 0..0)?,
            (None, None) => join_cells(runs, None)?,
        };
        let mut block = Block::new(info.id, info.name.clone(), cells).with_kind(info.kind);
        block.cell_ids =
            described.filter(|stored| stored.has_ids).map(|_| concatenate(ids)).transpose()?;
        Ok(block.with_type_name(info.type_name.clone()))
    }

    /// For one grid's cells of a kind: where each of its blocks starts, there and in the mesh.
    pub(super) fn cell_starts(&self, grid: usize, kind: BlockKind) -> Vec<(Range<u64>, u64)> {
        let (mut starts, mut own, mut joined) = (Vec::new(), 0, 0);
        let blocks = self.joint.outline.blocks.iter().zip(&self.joint.blocks);
        for part in blocks.filter(|(info, _)| info.kind == kind).flat_map(|(_, parts)| parts) {
            if part.grid == grid {
                starts.push((own..own + part.len, joined));
                own += part.len;
            }
            joined += part.len;
        }
        starts
    }
}

fn place(mut cells: Cells<'static>, piece: &Piece) -> Result<Cells<'static>> {
    let renumber = |array: &mut Array<'static>| {
        let own = core::mem::replace(array, Array::from(Vec::<u8>::new()));
        piece
            .place(own)
            .map(|placed| *array = placed)
            .map_err(|error| error.in_object("connectivity"))
    };
    if let Cells::Mixed { faces: Some(faces), .. } = &mut cells {
        renumber(&mut faces.face_nodes)?;
    }
    let (Cells::Uniform { connectivity, .. } | Cells::Mixed { connectivity, .. }) = &mut cells;
    renumber(connectivity)?;
    Ok(cells)
}

fn join_cells(
    mut runs: Vec<Cells<'static>>,
    uniform: Option<(Shape, usize)>,
) -> Result<Cells<'static>> {
    let Some((shape, nodes_per_cell)) = uniform else {
        if runs.len() == 1 {
            return as_mixed(runs.remove(0));
        }
        let (mut list, mut cell) = (CellList::new(), Cell::default());
        for (run, index) in
            runs.iter().flat_map(|run| (0..run.len()).map(move |index| (run, index)))
        {
            run.copy_cell(index, &mut cell)
                .ok_or_else(|| Error::corrupt("its cells are not valid"))?;
            list.push(&cell);
        }
        return as_mixed(list.finish());
    };
    let connectivity = runs.into_iter().map(|run| match run {
        Cells::Uniform { shape: found, nodes_per_cell: size, connectivity }
            if (found, size) == (shape, nodes_per_cell) =>
        {
            Ok(connectivity)
        }
        _ => Err(Error::corrupt(format!(
            "not all its cells are of the shape {shape} that it declares"
        ))),
    });
    Ok(Cells::Uniform {
        shape,
        nodes_per_cell,
        connectivity: concatenate(connectivity.collect::<Result<_>>()?)?,
    })
}

/// The pieces of `range` that fall in each of consecutive runs, counted from the run's start.
pub(super) fn overlaps<T>(
    runs: impl IntoIterator<Item = (T, u64)>,
    range: Range<u64>,
) -> impl Iterator<Item = (T, Range<u64>)> {
    let mut start = 0_u64;
    runs.into_iter().filter_map(move |(run, len)| {
        let (first, end) = (start, start.saturating_add(len));
        start = end;
        let (from, to) = (range.start.max(first), range.end.min(end));
        (from < to).then(|| (run, from - first..to - first))
    })
}

pub(super) fn concatenate(mut arrays: Vec<Array<'static>>) -> Result<Array<'static>> {
    match arrays.len() {
        0 => Array::zeros(ScalarType::I64, 0),
        1 => Ok(arrays.remove(0)),
        _ => Chain::new(common_type(arrays.iter().map(Array::scalar_type)), arrays).to_array(),
    }
}

/// A range of the tuples that `kept` lists, out of `len` that `read` can fetch by range.
pub(super) fn read_kept(
    kept: Option<&[u64]>,
    range: Range<u64>,
    components: usize,
    read: impl FnOnce(Range<u64>) -> Result<Array<'static>>,
) -> Result<Array<'static>> {
    let Some(kept) = kept.map(|kept| &kept[range.start as usize..range.end as usize]) else {
        return read(range);
    };
    let span = kept.first().map_or(0, |&first| first)..kept.last().map_or(0, |last| last + 1);
    let positions: Vec<_> = kept.iter().map(|position| position - span.start).collect();
    Gathered::new(read(span)?, components, Array::from(positions)).to_array()
}

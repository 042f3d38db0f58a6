//! A block of the model, whose cells are read from its partitions when first asked for.

use std::sync::OnceLock;

use meshscribe_io::{Array, Gathered, Indices, Result, ScalarType, Values};
use meshscribe_mesh::{BlockInfo, Cell, CellList, Cells, Shape};
use meshscribe_vtkhdf::{Association, Partition};

use super::selection::PieceId;

/// No point of the model.
pub(super) const NONE: i64 = -1;

pub(super) struct MergedBlock {
    pub(super) info: BlockInfo,
    pub(super) cell_ids: Option<Array<'static>>,
    pieces: Vec<Piece>,
    /// The shape and size of its cells, for when it has none to show them.
    declared: Option<(Shape, usize)>,
    cells: OnceLock<Result<Cells<'static>>>,
}

impl MergedBlock {
    pub(super) fn new(
        info: BlockInfo,
        pieces: Vec<Piece>,
        declared: Option<(Shape, usize)>,
    ) -> Self {
        Self { info, cell_ids: None, pieces, declared, cells: OnceLock::new() }
    }

    pub(super) fn cells(&self) -> Result<&Cells<'static>> {
        self.cells.get_or_init(|| self.read_cells()).as_ref().map_err(Clone::clone)
    }

    /// Whether both have the same cells, however those are stored and partitioned.
    pub(super) fn has_cells_of(&self, other: &Self) -> Result<bool> {
        if (self.info.cells, &self.cell_ids) != (other.info.cells, &other.cell_ids) {
            return Ok(false);
        }
        let (ours, theirs) = (self.cells()?, other.cells()?);
        let (mut one, mut two) = (Cell::default(), Cell::default());
        let is_same = |index| {
            ours.copy_cell(index, &mut one) == theirs.copy_cell(index, &mut two) && one == two
        };
        Ok(ours == theirs || (0..ours.len()).all(is_same))
    }

    /// The cells of its partitions, over the model's points.
    fn read_cells(&self) -> Result<Cells<'static>> {
        let filled =
            self.pieces.iter().filter(|piece| piece.partition.count(Association::Cell) > 0);
        let mut pieces: Vec<_> =
            filled.map(|piece| Ok((piece, piece.partition.cells()?))).collect::<Result<_>>()?;
        if let [(Piece { owned: None, numbers: Numbers::From(0), .. }, _)] = pieces[..] {
            return Ok(pieces.remove(0).1);
        }
        let form = |(piece, cells): &(&Piece, Cells<'_>)| match *cells {
            Cells::Uniform { shape, nodes_per_cell, .. } if piece.owned.is_none() => {
                Some((shape, nodes_per_cell))
            }
            _ => None,
        };
        let first = pieces.first().map_or(self.declared, form);
        let common = first.filter(|_| pieces.iter().all(|piece| form(piece) == first));
        if let Some((shape, nodes_per_cell)) = common {
            let len = pieces.iter().map(|(_, cells)| cells.connectivity().len()).sum();
            let (mut connectivity, mut done) = (Array::zeros(ScalarType::I64, len)?, 0);
            for (piece, cells) in &pieces {
                let (local, mut all) = (cells.connectivity(), connectivity.to_mut());
                let out = all.slice(done..done + local.len());
                match &piece.numbers {
                    Numbers::From(first) => {
                        Indices::new(local, 0..i64::MAX / 2, *first as i64).copy_to(0, out)?
                    }
                    Numbers::Each(numbers) => Gathered::new(numbers, 1, local).copy_to(0, out)?,
                }
                done += local.len();
            }
            return Ok(Cells::Uniform { shape, nodes_per_cell, connectivity });
        }
        let (mut list, mut cell) = (CellList::new(), Cell::default());
        for (piece, cells) in &pieces {
            for index in piece.owned.clone().unwrap_or_else(|| (0..cells.len()).collect()) {
                cells.copy_cell(index, &mut cell);
                let nodes = cell.nodes.iter_mut().chain(cell.faces.iter_mut().flatten());
                nodes.for_each(|node| *node = piece.number(*node as usize));
                list.push(&cell);
            }
        }
        Ok(list.finish())
    }
}

/// A partition of a block.
pub(super) struct Piece {
    pub(super) id: PieceId,
    pub(super) partition: Partition,
    /// Its cells that no other partition owns, if there are others.
    pub(super) owned: Option<Vec<usize>>,
    /// Its first slot, or each point's. Later each point's position in the model.
    pub(super) numbers: Numbers,
}

pub(super) enum Numbers {
    From(u64),
    Each(Vec<i64>),
}

impl Piece {
    pub(super) fn points(&self) -> u64 {
        self.partition.count(Association::Point)
    }

    pub(super) fn number(&self, point: usize) -> i64 {
        match &self.numbers {
            Numbers::From(first) => (first + point as u64) as i64,
            Numbers::Each(numbers) => numbers[point],
        }
    }

    /// Takes away the slots of points that only ghost cells use.
    pub(super) fn drop_ghost_points(&mut self) -> Result<()> {
        let Some(owned) = &self.owned else { return Ok(()) };
        let cells = self.partition.cells()?;
        let mut numbers: Vec<i64> =
            (0..self.points() as usize).map(|point| self.number(point)).collect();
        let (kept, mut cell) = (numbers.clone(), Cell::default());
        let mut mark = |index, from: Option<&[i64]>| {
            cells.copy_cell(index, &mut cell);
            for &point in cell.nodes.iter().chain(cell.faces.iter().flatten()) {
                numbers[point as usize] = from.map_or(NONE, |kept| kept[point as usize]);
            }
        };
        (0..cells.len()).for_each(|index| mark(index, None));
        owned.iter().for_each(|&index| mark(index, Some(&kept)));
        self.numbers = Numbers::Each(numbers);
        Ok(())
    }
}

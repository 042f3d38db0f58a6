//! The sets of a step.

use alloc::format;
use alloc::vec::Vec;

use meshscribe_io::{Array, Error, Result};
use meshscribe_mesh::{BlockKind, Set};

use super::cells::indices;
use super::frame::{Frame, concatenate, read_kept};
use super::grid::Grid;
use super::heavy::Heavy;
use super::item::DataItem;
use super::joint::Part;
use crate::topology::faces_by_side;

impl Frame {
    pub(super) fn set(&self, heavy: &Heavy, index: usize) -> Result<Set<'static>> {
        let info = &self.joint.outline.sets[index];
        let mut arrays: [Vec<Array<'static>>; 3] = Default::default();
        for part in &self.joint.sets[index] {
            let read =
                self.set_part(heavy, part).map_err(|error| self.blame(heavy, part.grid, error))?;
            arrays.iter_mut().zip(read).for_each(|(all, array)| all.extend(array));
        }
        let [members, sides, factors] = arrays;
        let optional =
            |arrays: Vec<_>| (!arrays.is_empty()).then(|| concatenate(arrays)).transpose();
        let mut set = Set::new(info.kind, info.id, info.name.clone(), concatenate(members)?);
        (set.sides, set.factors) = (optional(sides)?, optional(factors)?);
        Ok(set)
    }

    /// One grid's members, sides and factors.
    fn set_part(&self, heavy: &Heavy, part: &Part) -> Result<[Option<Array<'static>>; 3]> {
        let grid = &self.grids[part.grid];
        let stored = &grid.sets()[part.local];
        let read = |item: &Option<DataItem>| {
            let kept = |item| match &part.kept {
                Some(kept) => read_kept(Some(kept), 0..part.kept_len(), 1, |range| {
                    heavy.read_range(item, range)
                }),
                None => heavy.read(item),
            };
            item.as_ref().map(kept).transpose()
        };
        let Some(members) = read(&stored.members)? else {
            return Ok([None, None, None]);
        };
        let members = indices(members, 0)?;
        let sides = match read(&stored.faces)? {
            Some(faces) => Some(sides_of(heavy, grid, &members, &faces)?),
            None => read(&stored.sides)?,
        };
        let members = match stored.kind.block_kind() {
            Some(kind) => self.place_cells(part.grid, kind, members)?,
            None => self.joint.pieces[part.grid].place(members)?,
        };
        Ok([Some(members), sides, read(&stored.factors)?])
    }

    /// A grid's own cell positions as those of the mesh.
    fn place_cells(
        &self,
        grid: usize,
        kind: BlockKind,
        cells: Array<'static>,
    ) -> Result<Array<'static>> {
        let starts = self.cell_starts(grid, kind);
        let place = |&cell: &i64| {
            let block = starts.partition_point(|(own, _)| own.end <= cell as u64);
            let (own, joined) = starts.get(block).ok_or_else(|| no_cell(cell))?;
            Ok((joined + (cell as u64 - own.start)) as i64)
        };
        Ok(cells.to_slice()?.iter().map(place).collect::<Result<Vec<_>>>()?.into())
    }
}

fn no_cell(cell: i64) -> Error {
    Error::corrupt(format!("lists cell {cell}, which does not exist"))
}

/// The side numbers of a face set. The faces of a voxel are in the order of a hexahedron's.
fn sides_of(heavy: &Heavy, grid: &Grid, cells: &Array, faces: &Array) -> Result<Array<'static>> {
    if cells.len() != faces.len() {
        return Err(Error::corrupt(format!(
            "lists {} cells but {} faces",
            cells.len(),
            faces.len()
        )));
    }
    let all = grid.read_cells(heavy, 0..grid.cell_count(heavy)?)?;
    let side = |(&cell, &face): (&i64, &i64)| {
        let (shape, _) = usize::try_from(cell)
            .ok()
            .and_then(|cell| all.span(cell))
            .ok_or_else(|| no_cell(cell))?;
        let solid = crate::topology::StandIn::of(shape, 8).cell_type.shape(8);
        let side = faces_by_side(solid).iter().position(|&other| other == face);
        side.map(|side| side as i32 + 1)
            .ok_or_else(|| Error::corrupt(format!("lists face {face} of cell {cell}, a {shape}")))
    };
    Ok(cells
        .to_slice()?
        .iter()
        .zip(faces.to_slice()?.iter())
        .map(side)
        .collect::<Result<Vec<_>>>()?
        .into())
}

//! Renumbers a mesh whose cells name their points by id.

use alloc::format;
use alloc::vec::Vec;

use meshscribe_io::{Array, Context, Error, Result};
use meshscribe_mesh::{Cells, Mesh, SetKind};

/// The same mesh with positions in place of ids.
pub(super) fn to_positions<'a>(mesh: &Mesh<'a>) -> Result<Mesh<'a>> {
    let ids = match &mesh.point_ids {
        Some(ids) => ids.to_slice::<i64>().in_object("point ids")?,
        None if mesh.points.is_empty() => Default::default(),
        None => {
            return Err(Error::invalid("Options::with_cells_by_id needs a mesh with point ids"));
        }
    };
    let mut sorted: Vec<(i64, i64)> = ids.iter().copied().zip(0..).collect();
    sorted.sort_unstable();
    let renumber = |array: &mut Array| -> Result<()> {
        let position = |id: &i64| match sorted.binary_search_by_key(id, |&(id, _)| id) {
            Ok(found) => Ok(sorted[found].1),
            Err(_) => Err(Error::invalid(format!("no point has the id {id}"))),
        };
        *array = array.to_slice()?.iter().map(position).collect::<Result<Vec<_>>>()?.into();
        Ok(())
    };
    let mut renumbered = mesh.clone();
    for (block, original) in renumbered.blocks.iter_mut().zip(&mesh.blocks) {
        if let Cells::Mixed { faces: Some(faces), .. } = &mut block.cells {
            renumber(&mut faces.face_nodes).in_object(original)?;
        }
        let (Cells::Uniform { connectivity, .. } | Cells::Mixed { connectivity, .. }) =
            &mut block.cells;
        renumber(connectivity).in_object(original)?;
    }
    for (set, original) in renumbered.sets.iter_mut().zip(&mesh.sets) {
        if set.kind == SetKind::Node {
            renumber(&mut set.members).in_object(original)?;
        }
    }
    Ok(renumbered)
}

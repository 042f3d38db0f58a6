//! The points of a subset.

use meshscribe_comm::{Message, Team};
use meshscribe_io::{Array, Context, Error, Result, ScalarType};
use meshscribe_mesh::Points;

use super::even_part;
use crate::Model;
use crate::model::runs::Runs;

/// Adds the points that no rank uses, each to the rank whose even part of `total` it lies in.
pub(super) fn with_unused(used: &Runs, total: u64, team: Team<'_>) -> Result<Runs> {
    let (mut outgoing, mut keeper): (Vec<Message>, _) = (Vec::new(), 0);
    for mut range in used.ranges() {
        while !range.is_empty() {
            let end = even_part(total, keeper, team.size()).end.min(range.end);
            if end <= range.start {
                keeper += 1;
                continue;
            }
            let bytes = [range.start, end].into_iter().flat_map(u64::to_le_bytes);
            match outgoing.last_mut() {
                Some((rank, message)) if *rank == keeper => message.extend(bytes),
                _ => outgoing.push((keeper, bytes.collect())),
            }
            range.start = end;
        }
    }
    let incoming = team.exchange(outgoing)?;
    let pairs = incoming.iter().flat_map(|(_, bytes)| bytes.as_chunks::<8>().0.as_chunks::<2>().0);
    let taken =
        Runs::union(pairs.map(|&[start, end]| u64::from_le_bytes(start)..u64::from_le_bytes(end)));
    Ok(Runs::union(used.ranges().chain(taken.gaps(even_part(total, team.rank(), team.size())))))
}

/// Turns positions in the model into positions among `points`, which has them all.
pub(super) fn renumber(indices: &mut Array<'static>, points: &Runs) -> Result<()> {
    let mut buffer = [0_u64; 1024];
    for start in (0..indices.len()).step_by(buffer.len()) {
        let range = start..indices.len().min(start + buffer.len());
        let piece = &mut buffer[..range.len()];
        meshscribe_io::Values::copy_to(indices, start, piece.into())?;
        piece.iter_mut().for_each(|index| *index = points.number(*index).unwrap_or(*index));
        indices.to_mut().slice(range).copy_from(&Array::from(&*piece))?;
    }
    Ok(())
}

pub(super) fn read(model: &Model, step: usize, points: &Runs) -> Result<Points<'static>> {
    let sample = model.point_range(step, 0..model.outline(step)?.points.min(1))?;
    let dimension = sample.dimension();
    let mut values =
        model.allocate(sample.scalar_type(), points.len().saturating_mul(dimension as u64))?;
    points.gather(dimension, values.to_mut(), |first, out| {
        let range = first..first + (out.len() / dimension) as u64;
        model.point_range(step, range)?.tuples(dimension).copy_to(0, out)
    })?;
    Ok(Points::interleaved(dimension, values))
}

pub(super) fn read_ids(model: &Model, step: usize, points: &Runs) -> Result<Array<'static>> {
    let mut ids = model.allocate(ScalarType::I64, points.len())?;
    points.gather(1, ids.to_mut(), |first, mut out| {
        let range = first..first + out.len() as u64;
        let by_position = || range.clone().map(|position| position + 1).collect::<Vec<_>>().into();
        let stored = model.reader.point_ids(step, range.clone())?.unwrap_or_else(by_position);
        out.copy_from(&stored).map_err(|error| Error::corrupt(error.cause())).in_object("point ids")
    })?;
    Ok(ids)
}

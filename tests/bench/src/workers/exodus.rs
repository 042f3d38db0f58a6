//! Reading Exodus into the caller's buffers.

use std::path::Path;

use meshscribe::exodus::{Item, Kind, Reader};
use meshscribe::{Error, Result};

use super::check_stamp;
use crate::model::Model;

pub fn read(buffers: &mut Model, file: &Path) -> Result<()> {
    let reader = Reader::open(file)?;
    let (points, corners) = (buffers.points(), buffers.connectivity.len() / buffers.blocks);
    for (axis, out) in (0..).zip(buffers.coordinates.chunks_mut(points)) {
        reader.read_into(Item::Coordinate(axis), 0, out)?;
    }
    for ((block, _), out) in
        reader.model().iter(Kind::ElementBlock).zip(buffers.connectivity.chunks_mut(corners))
    {
        reader.read_into(Item::Connectivity(block), 0, out)?;
    }
    for step in 0..buffers.steps {
        for field in &mut buffers.fields {
            let kind = if field.on_cells { Kind::ElementBlock } else { Kind::Nodes };
            let variable = reader
                .model()
                .find_variable(kind, &field.name)
                .ok_or_else(|| Error::not_found(&field.name))?;
            reader.read_variable_into(variable, step, &mut field.values)?;
            check_stamp(&field.values, step)?;
        }
    }
    Ok(())
}

//! Writing any format as a simulation would.

use std::path::Path;

use meshscribe::{Communicator, ExportOptions, Exporter, Result, WriteOptions};

use crate::model::Model;

pub fn write(
    model: &mut Model,
    file: &Path,
    world: &dyn Communicator,
    options: WriteOptions,
    point_ids: Option<&Vec<i64>>,
) -> Result<()> {
    let mut out =
        Exporter::create_with(file, world, &ExportOptions::new().with_write_options(options))?;
    out.write_mesh(
        &point_ids.into_iter().fold(model.mesh(), |mesh, ids| mesh.with_point_ids(ids)),
    )?;
    let mut handles = Vec::new();
    for field in &model.fields {
        let declare = if field.on_cells { Exporter::cell_field } else { Exporter::point_field };
        handles.push(declare(&mut out, &field.name, field.components)?);
    }
    for index in 0..model.steps {
        model.stamp(index);
        let mut step = out.step(index as f64)?;
        handles
            .iter()
            .zip(&model.fields)
            .try_for_each(|(handle, field)| step.write(handle, &field.values))?;
        step.commit()?;
    }
    out.close().map(drop)
}

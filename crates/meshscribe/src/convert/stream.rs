//! One rank's part of a conversion, step by step.

use std::collections::HashMap;

use meshscribe_comm::Team;

use super::plan::Plan;
use crate::{
    Array, Communicator, ErrorKind, ExportOptions, Exporter, Field, FieldInfo, Location, Mesh,
    Motion, Result, ScalarType, Step, Subset,
};

/// Writes the plan, and returns a sentence for each thing that the output could not hold.
pub(super) fn stream(
    plan: &Plan<'_>,
    target: &Location,
    options: &ExportOptions,
    world: &dyn Communicator,
    progress: &dyn Fn(usize),
) -> Result<Vec<String>> {
    let (model, team) = (plan.model, Team::new(world));
    let motion = if plan.steps.len() > 1 { model.motion() } else { Motion::Fixed };
    let first_step = plan.steps.first().map_or(0, |&(step, _)| step);
    let mut subset = model.subset(first_step, world, plan.blocks.as_deref())?;
    let mut out = Exporter::create_with(target, world, &options.with_motion(motion))?;

    let mut omissions = Vec::new();
    let (mut sources, mut infos) = (Vec::new(), Vec::new());
    let described =
        plan.fields.iter().filter_map(|(field, info)| Some((Some(*field), subset.describe(info)?)));
    for (source, info) in described.chain(plan.source_time.clone().map(|info| (None, info))) {
        match out.accepts(&info) {
            Ok(()) if info.temporal && plan.steps.is_empty() => {
                omissions.push(format!("{info} is left out: there is no step to hold its values"));
            }
            Ok(()) => {
                sources.push(source);
                infos.push(info);
            }
            Err(error) if error.kind() == ErrorKind::Unsupported => {
                omissions.push(format!("{info} is left out: {}", error.cause()));
            }
            Err(error) => return Err(error),
        }
    }

    out.write_mesh_before(subset.mesh(), &infos)?;
    if motion != Motion::Changing {
        subset.release_mesh();
    }
    let mut buffers = Buffers::default();
    let mut temporal = Vec::new();
    for (source, info) in sources.into_iter().zip(&infos) {
        match source {
            Some(field) if !info.temporal => {
                out.write_static(info, team.all_ok(buffers.read(&subset, &field, first_step))?)?;
            }
            _ => temporal.push((source, out.add_field(info, Ok(()))?)),
        }
    }

    for (done, &(index, time)) in plan.steps.iter().enumerate() {
        let mut step = out.step(time)?;
        match motion {
            Motion::Moving if done > 0 => step.move_points(&team.all_ok(subset.points(index))?)?,
            Motion::Changing if done > 0 => {
                let next = model.subset(index, world, plan.blocks.as_deref())?;
                write_change(&mut step, subset.mesh(), next.mesh(), team)?;
                subset = next;
            }
            _ => {}
        }
        for (source, handle) in &temporal {
            let values = match source {
                Some(field) => team.all_ok(buffers.read(&subset, field, index))?,
                None => Array::from(&model.times()[index..=index]),
            };
            step.write_array(Some(*handle), &values)?;
        }
        step.commit()?;
        if team.is_root() {
            progress(done + 1);
        }
    }
    omissions.extend(out.close()?);
    Ok(omissions)
}

/// Writes no more of a new mesh than differs from the old.
fn write_change(
    step: &mut Step<'_, '_>,
    old: &Mesh<'_>,
    new: &Mesh<'_>,
    team: Team<'_>,
) -> Result<()> {
    let same_cells = (old.points.len(), &old.point_ids, &old.blocks, &old.sets)
        == (new.points.len(), &new.point_ids, &new.blocks, &new.sets);
    if team.any(!same_cells)? {
        step.replace_mesh(new)
    } else if team.any(old.points != new.points)? {
        step.move_points(&new.points)
    } else {
        Ok(())
    }
}

/// One buffer per number type, as long as its longest field, since fresh memory costs more to
/// fault in than to fill.
#[derive(Default)]
struct Buffers(HashMap<ScalarType, Array<'static>>);

impl Buffers {
    fn read(&mut self, subset: &Subset<'_>, field: &Field<'_>, step: usize) -> Result<Array<'_>> {
        let FieldInfo { scalar_type, .. } = **field;
        let buffer = self.0.entry(scalar_type).or_insert(Array::zeros(scalar_type, 0)?);
        let len = subset.read_reusing(field, step, buffer)?;
        Ok(buffer.slice(0..len))
    }
}

//! Writing a model.

use meshscribe_comm::{Communicator, Team};
use meshscribe_io::{Array, Context, Error, Location, Result, ScalarType, WriteOptions};
use meshscribe_mesh::{Center, FieldInfo, Mesh, Motion, Points};
use meshscribe_vtkhdf::{
    Association, BlockId, Field, FieldData, GHOST_ARRAY, Grid, Options, Role, Structure, Tuples,
    Writer,
};

use super::description::{Description, NOTE, Part};
use super::earlier::Earlier;
use super::leaves::{Cutter, PointChoice};
use super::{IDS, Kind};
use crate::formats::{BoxedWriter, ModelWriter, Start};

pub(super) fn start<'c>(start: &Start<'_, 'c>) -> Result<BoxedWriter<'c>> {
    let Start { location, world, options, resume } = *start;
    if options.layout != crate::Layout::Shared {
        let cause = format_args!(
            "VTKHDF is one file for all ranks, and has no layout {:?}",
            options.layout
        );
        return Err(Error::unsupported(cause));
    }
    if options.container.is_some() {
        return Err(Error::unsupported("only Exodus has a choice of containers"));
    }
    let mut output = Output {
        location: location.clone(),
        world,
        write_options: options.write,
        motion: options.motion,
        writer: None,
        earlier: None,
        description: Description::default(),
        leaves: Vec::new(),
        replaced: None,
        fields: Vec::new(),
    };
    if let Some(keep) = resume {
        let earlier = Team::new(world).all_ok(Earlier::read(location, keep))?;
        if !earlier.times.is_empty() {
            let (options, keep) = (output.options(&earlier.description), earlier.times.len());
            output.writer = Some(Writer::resume(location, world, &options, Some(keep))?);
            output.earlier = Some(earlier);
        }
    }
    Ok(Box::new(output))
}

#[derive(Clone)]
struct Leaf {
    block: BlockId,
    points: PointChoice,
    cells: usize,
    companions: Vec<(Association, &'static str, Field)>,
}

/// Where a field's values go.
enum Target {
    /// A static field, until its values come.
    Pending,
    FieldData(FieldData),
    /// Leaves by number, each with its array.
    Leaves(Vec<(usize, Field)>),
}

struct Output<'c> {
    location: Location,
    world: &'c dyn Communicator,
    write_options: WriteOptions,
    motion: Motion,
    /// New output starts with the mesh, which decides its structure.
    writer: Option<Writer<'c>>,
    earlier: Option<Earlier>,
    description: Description,
    leaves: Vec<Leaf>,
    /// The leaves as they were before the open step replaced the mesh.
    replaced: Option<Vec<Leaf>>,
    fields: Vec<Target>,
}

fn started<'w, 'c>(writer: &'w mut Option<Writer<'c>>) -> Result<&'w mut Writer<'c>> {
    writer.as_mut().ok_or_else(|| Error::invalid("the output is not open"))
}

/// The nodes of the assembly that lead to a block or set, and its name there.
fn assembly_path(part: &Part) -> Vec<String> {
    let (folder, prefix) = part.kind.names();
    let name = if part.name.trim().is_empty() {
        format!("{prefix}_{}", part.id)
    } else {
        part.name.clone()
    };
    match part.kind {
        // At the top level, such a name would pass for a folder of things that are not elements.
        Kind::ELEMENTS if name.trim().ends_with("_sets") || name.trim().ends_with("_blocks") => {
            vec![format!("{name}_{}", part.id)]
        }
        Kind::ELEMENTS => vec![name],
        _ => vec![folder.into(), name],
    }
}

fn association(field: &FieldInfo) -> Association {
    if field.center == Center::Point { Association::Point } else { Association::Cell }
}

/// Calls `write` with each of `targets` and its leaf's share of a field's values.
fn distribute<T>(
    leaves: &[Leaf],
    targets: impl IntoIterator<Item = (usize, T)>,
    field: &FieldInfo,
    values: &Array<'_>,
    mut write: impl FnMut(T, &dyn meshscribe_io::Values) -> Result<()>,
) -> Result<()> {
    let mut end = 0;
    for (leaf, target) in targets {
        if field.center == Center::Point {
            write(target, &*leaves[leaf].points.of(values, field.components))?;
        } else {
            let start = end;
            end += leaves[leaf].cells * field.components;
            write(target, &values.slice(start..end))?;
        }
    }
    Ok(())
}

impl Output<'_> {
    fn options(&self, description: &Description) -> Options {
        let structure =
            if description.is_plain() { Structure::Single } else { Structure::MultiBlock };
        Options::from(self.write_options)
            .with_structure(structure)
            .with_separate_tables(self.motion != Motion::Fixed)
    }

    fn cutter<'m>(&self, mesh: &'m Mesh<'m>) -> Result<Cutter<'m>> {
        Cutter::new(
            mesh,
            self.description.is_plain(),
            self.motion == Motion::Changing,
            Team::new(self.world),
        )
    }

    /// The block or set of each leaf, with its position among the blocks or the sets.
    fn parts(&self) -> impl Iterator<Item = Option<(usize, &Part)>> {
        let (blocks, sets) = self.description.parts.split_at(self.description.block_count());
        let for_points = blocks.is_empty().then_some(None);
        for_points
            .into_iter()
            .chain(blocks.iter().enumerate().chain(sets.iter().enumerate()).map(Some))
    }

    fn leaves_with(&self, field: &FieldInfo) -> Vec<usize> {
        let has_field = |part: Option<(usize, &Part)>| match part {
            _ if field.center == Center::Point => true,
            Some((index, &Part { kind: Kind::Block(kind), .. })) => field.is_on_block(index, kind),
            Some((index, &Part { kind: Kind::Set(kind), .. })) => field.is_on_set(index, kind),
            None => false,
        };
        self.parts()
            .enumerate()
            .filter_map(|(leaf, part)| has_field(part).then_some(leaf))
            .collect()
    }

    /// Ends the declarations: new output records them, and resumed output must have repeated all.
    fn describe(&mut self) -> Result<()> {
        let writer = started(&mut self.writer)?;
        if writer.times().is_empty() {
            return writer.write_note(NOTE, self.description.to_text().into_bytes());
        }
        self.earlier.iter().try_for_each(|earlier| earlier.check_all_declared(&self.description))
    }
}

impl ModelWriter for Output<'_> {
    fn accepts(&self, field: &FieldInfo) -> Result<()> {
        let is_ghost_array = field.center != Center::Global && field.name.trim() == GHOST_ARRAY;
        if is_ghost_array && (field.scalar_type, field.components) != (ScalarType::U8, 1) {
            return Err(Error::unsupported("VTK keeps this name for one u8 per point or cell"));
        }
        Ok(())
    }

    fn write_mesh(&mut self, mesh: &Mesh<'_>, _: &[FieldInfo]) -> Result<()> {
        self.description = Description::of(mesh);
        let (team, mut cutter) = (Team::new(self.world), self.cutter(mesh)?);
        if self.writer.is_none() {
            self.writer =
                Some(Writer::create(&self.location, self.world, &self.options(&self.description))?);
        }
        if let Some(earlier) = &self.earlier {
            let cells = (self.motion != Motion::Changing).then_some(cutter.total_cells);
            earlier.check_mesh(&self.description, cells)?;
            // Its leaves keep the names that they have.
            self.description.parts.clone_from(&earlier.description.parts);
        }
        let path_of = |part: Option<(usize, &Part)>| {
            part.map_or(vec!["points".into()], |(_, part)| assembly_path(part))
        };
        let paths: Vec<Vec<String>> = self.parts().map(path_of).collect();
        let writer = started(&mut self.writer)?;
        for (leaf, path) in paths.iter().enumerate() {
            let (points, cells) = team.all_ok(cutter.cut(leaf))?;
            let cell_count = cells.len();
            let local = points
                .points(&mesh.points)
                .and_then(|own| Ok((own, cutter.companions(leaf, &points)?)));
            let (own_points, arrays) = team.all_ok(local)?;
            let grid = Grid::unstructured(own_points, cells);
            let block = match self.description.is_plain() {
                true => writer.write_mesh(&grid)?,
                false => {
                    writer.add_block(&path.iter().map(String::as_str).collect::<Vec<_>>(), &grid)?
                }
            };
            let mut companions = Vec::new();
            for array in arrays {
                let write =
                    if array.name == IDS { Writer::write_data } else { Writer::write_hidden_data };
                let field = write(
                    writer,
                    block,
                    array.association,
                    array.name,
                    array.components,
                    &*array.values,
                )?;
                if array.name == IDS {
                    writer.set_role(&field, Role::GlobalIds)?;
                }
                companions.push((array.association, array.name, field));
            }
            self.leaves.push(Leaf { block, points, cells: cell_count, companions });
        }
        Ok(())
    }

    fn add_field(&mut self, field: &FieldInfo) -> Result<()> {
        self.earlier.iter().try_for_each(|earlier| earlier.check_field(field))?;
        let leaves = self.leaves_with(field);
        let writer = started(&mut self.writer)?;
        let FieldInfo { name, scalar_type, components, .. } = field;
        self.fields.push(match field.center {
            _ if !field.temporal => Target::Pending,
            Center::Global => Target::FieldData(writer.field_data_of(name, *scalar_type)?),
            _ => {
                let register = |leaf: usize| {
                    let block = self.leaves[leaf].block;
                    Ok((
                        leaf,
                        writer.field(block, association(field), name, *scalar_type, *components)?,
                    ))
                };
                Target::Leaves(leaves.into_iter().map(register).collect::<Result<_>>()?)
            }
        });
        self.description.fields.push(field.clone());
        Ok(())
    }

    fn write_static(&mut self, field: usize, values: &Array<'_>) -> Result<()> {
        let field = &self.description.fields[field];
        let blocks =
            self.leaves_with(field).into_iter().map(|leaf| (leaf, self.leaves[leaf].block));
        let writer = started(&mut self.writer)?;
        if field.center == Center::Global {
            return writer.write_field_data(&field.name, values, Tuples::AsVector);
        }
        distribute(&self.leaves, blocks, field, values, |block, values| {
            writer
                .write_data(block, association(field), &field.name, field.components, values)
                .map(drop)
        })
    }

    fn begin_step(&mut self, time: f64) -> Result<()> {
        self.describe()?;
        started(&mut self.writer)?.step(time).map(drop)
    }

    fn move_points(&mut self, points: &Points<'_>) -> Result<()> {
        let mut step = started(&mut self.writer)?.current_step()?;
        for leaf in &self.leaves {
            step.move_points(
                leaf.block,
                &Team::new(self.world).all_ok(leaf.points.points(points))?,
            )?;
        }
        Ok(())
    }

    fn replace_mesh(&mut self, mesh: &Mesh<'_>) -> Result<()> {
        let (team, mut cutter) = (Team::new(self.world), self.cutter(mesh)?);
        self.replaced = Some(self.leaves.clone());
        let mut step = started(&mut self.writer)?.current_step()?;
        for (index, leaf) in self.leaves.iter_mut().enumerate() {
            let (points, cells) = team.all_ok(cutter.cut(index))?;
            (leaf.points, leaf.cells) = (points, cells.len());
            let local = leaf
                .points
                .points(&mesh.points)
                .and_then(|own| Ok((own, cutter.companions(index, &leaf.points)?)));
            let (own_points, arrays) = team.all_ok(local)?;
            let known = leaf.companions.iter().map(|&(association, name, _)| (association, name));
            if !known.eq(arrays.iter().map(|array| (array.association, array.name))) {
                return Err(Error::invalid(
                    "a new mesh must have ids, sides and factors just where the first had",
                ));
            }
            step.replace_mesh(leaf.block, &Grid::unstructured(own_points, cells))?;
            for (array, (.., field)) in arrays.iter().zip(&leaf.companions) {
                step.write_values(field, &*array.values)?;
            }
        }
        Ok(())
    }

    fn write(&mut self, index: usize, values: &Array<'_>) -> Result<()> {
        let field = &self.description.fields[index];
        let mut step = started(&mut self.writer)?.current_step()?;
        match &self.fields[index] {
            Target::Pending => Err(Error::invalid("is static")),
            Target::FieldData(array) => step.write_field_values(array, values, Tuples::AsVector),
            Target::Leaves(arrays) => {
                distribute(&self.leaves, arrays.iter().copied(), field, values, |array, values| {
                    step.write_values(&array, values)
                })
            }
        }
        .in_object(field)
    }

    fn commit(&mut self) -> Result<()> {
        started(&mut self.writer)?.current_step()?.commit()?;
        self.replaced = None;
        Ok(())
    }

    fn abandon_step(&mut self) -> Result<()> {
        if let Ok(step) = started(&mut self.writer)?.current_step() {
            step.discard();
        }
        if let Some(leaves) = self.replaced.take() {
            self.leaves = leaves;
        }
        Ok(())
    }

    fn close(&mut self) -> Result<()> {
        if self.earlier.is_none() {
            self.describe()?;
        }
        self.writer.take().map_or(Ok(()), Writer::close)
    }

    fn resumed_times(&self) -> Vec<f64> {
        self.earlier.as_ref().map_or(Vec::new(), |earlier| earlier.times.clone())
    }

    fn omissions(&self) -> Vec<String> {
        Vec::new()
    }
}

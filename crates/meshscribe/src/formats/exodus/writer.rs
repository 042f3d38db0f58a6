//! The common model into Exodus.

use std::collections::HashSet;

use meshscribe_exodus::{Kind, Value, check_metadata_name};
use meshscribe_io::{Array, Context, Error, Result, ScalarType};
use meshscribe_mesh::{Center, FieldInfo, Mesh, Motion, Points};

use super::components::scalar_names;
use super::destination::Destination;
use super::output::{Output, Variables};
use super::series::MARK;
use crate::formats::{BoxedWriter, ModelWriter, Start};

const LONGEST_NAME: usize = 255;

pub(super) fn start<'c>(start: &Start<'_, 'c>) -> Result<BoxedWriter<'c>> {
    let (destination, motion) = (Destination::new(start)?, start.options.motion);
    let (file, index, earlier) = match start.resume {
        None => (destination.create(0)?, 0, Vec::new()),
        Some(steps) if motion == Motion::Changing => destination.resume_series(steps)?,
        Some(steps) => (destination.resume(0, steps)?, 0, Vec::new()),
    };
    Ok(Box::new(ExodusWriter {
        resumed_times: [&earlier, file.times()].concat(),
        output: Some(Output::new(file, index)),
        successor: None,
        replacement: Replacement::None,
        destination,
        motion,
        is_resumed: start.resume.is_some(),
        fields: Vec::new(),
        names: HashSet::new(),
        metadata: Vec::new(),
        displacement: None,
        time: 0.0,
        omissions: Vec::new(),
    }))
}

struct ExodusWriter<'c> {
    destination: Destination<'c>,
    /// The file of the last committed step. `None` once closed.
    output: Option<Output<'c>>,
    /// The file of a new mesh, which takes over when it commits a step.
    successor: Option<Output<'c>>,
    replacement: Replacement,
    motion: Motion,
    is_resumed: bool,
    resumed_times: Vec<f64>,
    fields: Vec<Field>,
    /// The names of all scalars, with whether they are temporal.
    names: HashSet<(Center, bool, String)>,
    /// Static global fields, which every file of a series has.
    metadata: Vec<(String, Value)>,
    /// A moving mesh is its first coordinates and a field of the differences from them.
    displacement: Option<Field>,
    /// The time of the open step.
    time: f64,
    omissions: Vec<String>,
}

/// Whether the open step has replaced the mesh.
#[derive(Clone, Copy, PartialEq)]
enum Replacement {
    None,
    /// Abandoning the step returns to the file before.
    Undoable,
    /// The mesh before had no step, so its file has made way.
    Final,
    /// Such a step was abandoned, and no file has the mesh that the caller has in mind.
    Abandoned,
}

struct Field {
    info: FieldInfo,
    variables: Variables,
    /// Whether the open step has it.
    is_written: bool,
}

impl Field {
    fn new(info: FieldInfo) -> Self {
        Self { info, variables: Vec::new(), is_written: false }
    }
}

fn current<'a, 'c>(
    successor: &'a mut Option<Output<'c>>,
    output: &'a mut Option<Output<'c>>,
) -> Result<&'a mut Output<'c>> {
    successor.as_mut().or(output.as_mut()).ok_or_else(|| Error::invalid("the file is closed"))
}

impl<'c> ExodusWriter<'c> {
    fn current(&mut self) -> Result<&mut Output<'c>> {
        current(&mut self.successor, &mut self.output)
    }

    fn check_mesh_is_kept(&self) -> Result<()> {
        let cause = "an abandoned first step replaced the mesh, so this step must replace it too";
        if self.replacement == Replacement::Abandoned { Err(Error::invalid(cause)) } else { Ok(()) }
    }

    /// Starts the next file of the series, or the same one anew if it has no step.
    fn succeed(&mut self) -> Result<()> {
        let index = self
            .output
            .as_ref()
            .map_or(0, |last| last.index + usize::from(!last.file.times().is_empty()));
        // Two unfinished files cannot share a name.
        self.successor = None;
        self.output.take_if(|last| last.index == index);
        self.successor = Some(Output::new(self.destination.create(index)?, index));
        Ok(())
    }

    fn put_mesh(&mut self, mesh: &Mesh<'_>) -> Result<()> {
        let (team, moves) = (self.destination.team(), self.motion != Motion::Fixed);
        let omissions = self.current()?.write_mesh(team, mesh, moves)?;
        self.omissions.extend(omissions);
        Ok(())
    }

    /// A field for the displacements, under a name that viewers recognise and no other field has.
    fn free_displacement(&self, dimension: usize) -> Option<FieldInfo> {
        let names =
            ["displ".to_string()].into_iter().chain((2..).map(|number| format!("displ{number}")));
        let mut fields =
            names.map(|name| FieldInfo::new(name, Center::Point, ScalarType::F64, dimension));
        fields.find(|field| {
            self.accepts(field).is_ok()
                && self.fields.iter().all(|known| known.info.name != field.name)
        })
    }

    /// Tells the current file of all fields at once, the displacements first, as viewers expect.
    fn declare(&mut self, with_steps: bool) -> Result<()> {
        let dimension = self.current()?.file.model().dimension;
        if self.motion != Motion::Fixed && self.displacement.is_none() {
            self.displacement = self.free_displacement(dimension).map(Field::new);
        }
        let output = current(&mut self.successor, &mut self.output)?;
        if std::mem::replace(&mut output.is_declared, true) {
            return Ok(());
        }
        self.metadata
            .iter()
            .try_for_each(|(name, value)| output.file.set_metadata(name, value.clone()))?;
        // Variables without a step would be fields without values.
        if !with_steps {
            return output.write_attributes();
        }
        match (self.motion, self.displacement.as_ref().map(|field| &field.info.name)) {
            (Motion::Changing, Some(name)) => output.file.set_metadata(MARK, name.as_str())?,
            (_, Some(name)) => self.omissions.push(format!(
                "the mesh's motion is stored as the displacements {name:?} from its first points"
            )),
            (_, None) => {}
        }
        let mut declared = HashSet::new();
        for field in
            self.displacement.iter_mut().chain(&mut self.fields).filter(|field| field.info.temporal)
        {
            field.variables = output.add_variables(&field.info)?;
            declared.extend(
                field
                    .variables
                    .iter()
                    .map(|&place| (place.kind, output.file.model()[place].name().to_string())),
            );
        }
        output.write_attributes()?;
        let mut known = self.output.iter().flat_map(|output| output.file.model().all_variables());
        match known
            .find(|(place, variable)| !declared.contains(&(place.kind, variable.name().into())))
        {
            Some((place, variable)) => {
                let error = Error::invalid("is in the file, so a restart must declare it too");
                Err(error.in_object(format_args!("{} variable {:?}", place.kind, variable.name())))
            }
            None => Ok(()),
        }
    }

    /// Gives the fields that the step omits the values that they had before.
    fn repeat_omitted(&mut self) -> Result<()> {
        let last_globals =
            self.output.as_ref().map(|last| last.file.globals().to_vec()).unwrap_or_default();
        let output = current(&mut self.successor, &mut self.output)?;
        let (is_first, mut step) = (output.file.times().is_empty(), output.file.current_step()?);
        let unmoved = self.displacement.iter().filter(|_| !is_first);
        for field in unmoved.chain(&self.fields).filter(|field| !field.is_written) {
            field.variables.iter().try_for_each(|variable| {
                match last_globals.get(variable.index) {
                    Some(&last) if variable.kind == Kind::Global => step.write(variable, &[last]),
                    _ => step.repeat(variable).in_object(&field.info),
                }
            })?;
        }
        Ok(())
    }

    /// Before a new series takes its name, the rest of an older one goes.
    fn clear_older_series(&mut self) -> Result<()> {
        let output = self.current()?;
        let is_new = output.index == 0 && output.file.times().is_empty();
        if is_new && self.motion == Motion::Changing {
            self.destination.remove_after(0)
        } else {
            Ok(())
        }
    }
}

impl ModelWriter for ExodusWriter<'_> {
    fn accepts(&self, field: &FieldInfo) -> Result<()> {
        if field.center == Center::Global && !field.temporal {
            return check_metadata_name(Kind::Global, &field.name)
                .map_err(|error| Error::unsupported(error.cause()));
        }
        let mut own = HashSet::new();
        for name in scalar_names(field) {
            let is_taken = self.names.contains(&(field.center, field.temporal, name.clone()))
                || !own.insert(name.clone());
            let cause = match () {
                _ if name.len() > LONGEST_NAME => "is longer than the 255 bytes that Exodus holds",
                _ if name.contains('\0') => "has a NUL, which would end it",
                _ if is_taken => "is taken by another field or component",
                _ => continue,
            };
            return Err(Error::unsupported(format_args!("the name {name:?} {cause}")));
        }
        Ok(())
    }

    fn write_mesh(&mut self, mesh: &Mesh<'_>, _: &[FieldInfo]) -> Result<()> {
        // A restarted run's mesh may be any of the series, so it gets a file of its own.
        if self.is_resumed && self.motion == Motion::Changing {
            self.succeed()?;
        }
        self.put_mesh(mesh)
    }

    fn add_field(&mut self, field: &FieldInfo) -> Result<()> {
        self.names.extend(
            scalar_names(field).into_iter().map(|name| (field.center, field.temporal, name)),
        );
        self.fields.push(Field::new(field.clone()));
        Ok(())
    }

    fn write_static(&mut self, field: usize, values: &Array<'_>) -> Result<()> {
        let (info, team) = (self.fields[field].info.clone(), self.destination.team());
        note_rounding(&info, values, &mut self.omissions);
        if info.center != Center::Global {
            return team.all_ok(self.current()?.add_attributes(&info, values));
        }
        let encode =
            || Ok(values.to_slice::<f64>()?.iter().flat_map(|real| real.to_le_bytes()).collect());
        let bytes = team.share_from_root(encode).in_object(&info)?;
        let reals: Vec<f64> = bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
        // Classic files have no wider integers in their attributes.
        let integers =
            Array::from(&reals).into_vec::<i32>().ok().filter(|_| !info.scalar_type.is_float());
        self.metadata.push((info.name, integers.map_or(Value::from(reals), Value::from)));
        Ok(())
    }

    fn begin_step(&mut self, time: f64) -> Result<()> {
        self.declare(true)?;
        self.displacement
            .iter_mut()
            .chain(&mut self.fields)
            .for_each(|field| field.is_written = false);
        self.time = time;
        self.current()?.file.step(time).map(drop)
    }

    fn move_points(&mut self, points: &Points<'_>) -> Result<()> {
        self.check_mesh_is_kept()?;
        let Some(displacement) = &mut self.displacement else { return Ok(()) };
        displacement.is_written = true;
        current(&mut self.successor, &mut self.output)?
            .write_displacements(&displacement.variables, points)
    }

    fn replace_mesh(&mut self, mesh: &Mesh<'_>) -> Result<()> {
        let has_steps = !self.current()?.file.times().is_empty();
        self.replacement = if has_steps { Replacement::Undoable } else { Replacement::Final };
        self.succeed()?;
        self.put_mesh(mesh)?;
        self.begin_step(self.time)
    }

    fn write(&mut self, field: usize, values: &Array<'_>) -> Result<()> {
        self.check_mesh_is_kept()?;
        let field = &mut self.fields[field];
        field.is_written = true;
        note_rounding(&field.info, values, &mut self.omissions);
        current(&mut self.successor, &mut self.output)?.write(&field.info, &field.variables, values)
    }

    fn commit(&mut self) -> Result<()> {
        self.check_mesh_is_kept()?;
        self.repeat_omitted()?;
        self.clear_older_series()?;
        // The last file is completed first, so that a kill leaves only the newest open.
        if let Some(successor) = self.successor.take() {
            self.output.replace(successor).map_or(Ok(()), |last| last.file.close())?;
        }
        self.replacement = Replacement::None;
        self.current()?.file.current_step()?.commit()
    }

    fn abandon_step(&mut self) -> Result<()> {
        // The file itself forgets the step when the next begins, or on closing.
        match self.replacement {
            Replacement::Undoable => (self.successor, self.replacement) = (None, Replacement::None),
            Replacement::Final => self.replacement = Replacement::Abandoned,
            Replacement::None | Replacement::Abandoned => {}
        }
        Ok(())
    }

    fn close(&mut self) -> Result<()> {
        // A mesh without a step is worth keeping only where there is nothing else.
        self.output = self.output.take().or_else(|| self.successor.take());
        if self.successor.take().is_none() {
            self.declare(!self.resumed_times.is_empty())?;
        }
        self.clear_older_series()?;
        self.output.take().map_or(Ok(()), |output| output.file.close())
    }

    fn resumed_times(&self) -> Vec<f64> {
        self.resumed_times.clone()
    }

    fn omissions(&self) -> Vec<String> {
        let mut seen = HashSet::new();
        self.omissions.iter().filter(|omission| seen.insert(*omission)).cloned().collect()
    }
}

/// Exodus has only real variables, which hold integers exactly up to 2⁵³.
fn note_rounding(field: &FieldInfo, values: &Array<'_>, omissions: &mut Vec<String>) {
    let rounds = |value: i128| value as f64 as i128 != value;
    let any_rounds = match values {
        Array::I64(values) => values.iter().any(|&value| rounds(value.into())),
        Array::U64(values) => values.iter().any(|&value| rounds(value.into())),
        _ => false,
    };
    let sentence =
        any_rounds.then(|| format!("{field} has integers beyond 2⁵³, which are rounded"));
    omissions.extend(sentence.filter(|sentence| !omissions.contains(sentence)));
}

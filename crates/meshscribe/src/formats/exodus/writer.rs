//! The common model into Exodus.

use std::collections::HashSet;

use meshscribe_comm::Team;
use meshscribe_exodus::{Kind, Writer, check_metadata_name};
use meshscribe_io::{Array, Context, Error, Result, ScalarType, Values};
use meshscribe_mesh::{Center, FieldInfo, Mesh, Motion, Points};

use super::components::scalar_names;
use super::native_options;
use super::output::{Output, Variables};
use crate::formats::{BoxedWriter, ModelWriter, Start};

const LONGEST_NAME: usize = 255;

pub(super) fn start<'c>(start: &Start<'_, 'c>) -> Result<BoxedWriter<'c>> {
    let options = native_options(start.options)?;
    let file = match start.resume {
        None => Writer::create(start.location, start.world, &options)?,
        steps => Writer::resume(start.location, start.world, &options, steps)?,
    };
    Ok(Box::new(ExodusWriter {
        team: Team::new(start.world),
        resumed_times: file.times().to_vec(),
        output: Some(Output::new(file)),
        moves: start.options.motion != Motion::Fixed,
        fields: Vec::new(),
        names: HashSet::new(),
        displacement: None,
        is_declared: false,
        omissions: Vec::new(),
    }))
}

struct ExodusWriter<'c> {
    team: Team<'c>,
    /// `None` once closed.
    output: Option<Output<'c>>,
    resumed_times: Vec<f64>,
    moves: bool,
    fields: Vec<Field>,
    /// The names of all scalars, with whether they are temporal.
    names: HashSet<(Center, bool, String)>,
    displacement: Option<Displacement>,
    /// Whether the file has been told of the fields.
    is_declared: bool,
    omissions: Vec<String>,
}

struct Field {
    info: FieldInfo,
    variables: Variables,
    /// Whether the open step has it.
    is_written: bool,
}

/// A moving mesh is its first coordinates and a vector field of the differences from them.
struct Displacement {
    origin: Vec<Vec<f64>>,
    variables: Variables,
    is_written: bool,
}

impl<'c> ExodusWriter<'c> {
    fn output(&mut self) -> Result<&mut Output<'c>> {
        self.output.as_mut().ok_or_else(|| Error::invalid("the file is closed"))
    }

    /// Declares all variables at once, the displacements first, where viewers look for them.
    fn declare(&mut self) -> Result<()> {
        let Some(output) = self.output.as_mut().filter(|_| !self.is_declared) else {
            return Ok(());
        };
        self.is_declared = true;
        if let Some(displacement) = &mut self.displacement {
            let named = |name: String| {
                FieldInfo::new(name, Center::Point, ScalarType::F64, displacement.origin.len())
            };
            let is_free = |field: &FieldInfo| {
                let same_name = |known: &Field| {
                    known.info.center == Center::Point && known.info.name == field.name
                };
                !self.fields.iter().any(same_name)
                    && scalar_names(field)
                        .into_iter()
                        .all(|name| !self.names.contains(&(Center::Point, true, name)))
            };
            let candidates = (0..).map(|number| {
                named(if number == 0 { "displ".into() } else { format!("displ{number}") })
            });
            if let Some(field) = { candidates }.find(is_free) {
                displacement.variables = output.add_variables(&field)?;
                self.omissions.push(format!(
                    "the mesh's motion is stored as the displacements {:?} from its first points",
                    field.name
                ));
            }
        }
        for field in self.fields.iter_mut().filter(|field| field.info.temporal) {
            field.variables = output.add_variables(&field.info)?;
        }
        let of_mesh = self.displacement.iter().map(|displacement| &displacement.variables);
        let declared: HashSet<_> =
            self.fields.iter().map(|field| &field.variables).chain(of_mesh).flatten().collect();
        let model = output.file.model();
        if let Some((place, variable)) =
            model.all_variables().find(|(place, _)| !declared.contains(place))
        {
            let cause = "is in the file, so a restart must declare it too";
            return Err(Error::invalid(cause).in_object(format_args!(
                "{} variable {:?}",
                place.kind,
                variable.name()
            )));
        }
        output.write_attributes()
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
            let cause = match () {
                _ if name.len() > LONGEST_NAME => "is longer than the 255 bytes that Exodus holds",
                _ if name.contains('\0') => "has a NUL, which would end it",
                _ if self.names.contains(&(field.center, field.temporal, name.clone()))
                    || !own.insert(name.clone()) =>
                {
                    "is taken by another field or component"
                }
                _ => continue,
            };
            return Err(Error::unsupported(format_args!("the name {name:?} {cause}")));
        }
        Ok(())
    }

    fn write_mesh(&mut self, mesh: &Mesh<'_>, _: &[FieldInfo]) -> Result<()> {
        let team = self.team;
        self.output()?.write_mesh(team, mesh)?;
        let omissions = self.output()?.division.omissions.clone();
        self.omissions.extend(omissions);
        if self.moves {
            let origin = (0..mesh.points.dimension())
                .map(|axis| mesh.points.axis(axis).to_array()?.into_vec());
            let origin = team.all_ok(origin.collect())?;
            self.displacement =
                Some(Displacement { origin, variables: Vec::new(), is_written: false });
        }
        Ok(())
    }

    fn add_field(&mut self, field: &FieldInfo) -> Result<()> {
        self.names.extend(
            scalar_names(field).into_iter().map(|name| (field.center, field.temporal, name)),
        );
        self.fields.push(Field { info: field.clone(), variables: Vec::new(), is_written: false });
        Ok(())
    }

    fn write_static(&mut self, field: usize, values: &Array<'_>) -> Result<()> {
        let (info, team) = (self.fields[field].info.clone(), self.team);
        if info.center != Center::Global {
            return team.all_ok(self.output()?.add_attributes(&info, values));
        }
        // Classic files have no other integers than these in their attributes.
        let bytes = team.share_from_root(|| {
            Ok(values
                .to_slice::<f64>()
                .in_object(&info)?
                .iter()
                .flat_map(|value| value.to_le_bytes())
                .collect())
        })?;
        let reals: Vec<f64> = bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
        let integers =
            Array::from(&reals).into_vec::<i32>().ok().filter(|_| !info.scalar_type.is_float());
        self.output()?
            .file
            .set_metadata(&info.name, integers.map_or(Array::from(reals), Array::from))
    }

    fn begin_step(&mut self, time: f64) -> Result<()> {
        self.declare()?;
        self.fields.iter_mut().for_each(|field| field.is_written = false);
        self.displacement.iter_mut().for_each(|displacement| displacement.is_written = false);
        self.output()?.file.step(time).map(drop)
    }

    fn move_points(&mut self, points: &Points<'_>) -> Result<()> {
        let (Some(output), Some(displacement)) = (&mut self.output, &mut self.displacement) else {
            return Ok(());
        };
        displacement.is_written = true;
        let mut step = output.file.current_step()?;
        for (axis, (origin, variable)) in
            displacement.origin.iter().zip(&displacement.variables).enumerate()
        {
            step.write_values(variable, &Difference { moved: points.axis(axis), origin })?;
        }
        Ok(())
    }

    fn replace_mesh(&mut self, _: &Mesh<'_>) -> Result<()> {
        Err(Error::unsupported(
            "an Exodus file holds one mesh; write a changing one as VTKHDF or XDMF",
        ))
    }

    fn write(&mut self, field: usize, values: &Array<'_>) -> Result<()> {
        let (Some(output), field) = (&mut self.output, &mut self.fields[field]) else {
            return Ok(());
        };
        field.is_written = true;
        output.write(&field.info, &field.variables, values)
    }

    fn commit(&mut self) -> Result<()> {
        let Some(output) = &mut self.output else { return Ok(()) };
        let is_first = output.file.times().is_empty();
        let mut step = output.file.current_step()?;
        let fields =
            self.fields.iter().filter(|field| !field.is_written).map(|field| &field.variables);
        let displacements = self
            .displacement
            .iter()
            .filter(|moved| !moved.is_written && !is_first)
            .map(|moved| &moved.variables);
        displacements.chain(fields).flatten().try_for_each(|variable| step.repeat(variable))?;
        step.commit()
    }

    fn abandon_step(&mut self) -> Result<()> {
        // The next step, or closing, forgets it.
        Ok(())
    }

    fn close(&mut self) -> Result<()> {
        // Variables without a step would be fields without values.
        if self.resumed_times.is_empty() {
            self.output()?.write_attributes()?;
        } else {
            self.declare()?;
        }
        self.output.take().map_or(Ok(()), |output| output.file.close())
    }

    fn resumed_times(&self) -> Vec<f64> {
        self.resumed_times.clone()
    }

    fn omissions(&self) -> Vec<String> {
        self.omissions.clone()
    }
}

/// One coordinate of the points, less what it was at first.
struct Difference<'a> {
    moved: Box<dyn Values + 'a>,
    origin: &'a [f64],
}

impl Values for Difference<'_> {
    fn scalar_type(&self) -> ScalarType {
        ScalarType::F64
    }

    fn len(&self) -> usize {
        self.origin.len()
    }

    fn fill(&self, first: usize, mut out: meshscribe_io::ArrayMut<'_>) -> Result<()> {
        self.moved.copy_to(first, out.reborrow())?;
        out.into_slice::<f64>()
            .into_iter()
            .flatten()
            .zip(&self.origin[first..])
            .for_each(|(moved, origin)| *moved -= origin);
        Ok(())
    }
}

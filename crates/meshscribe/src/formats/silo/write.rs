//! Writing a model as a Silo series.

use std::collections::BTreeSet;

use meshscribe_comm::Team;
use meshscribe_io::{Array, Context, Error, Location, Result, Values};
use meshscribe_mesh::{Center, FieldInfo, Mesh, Motion, Points};
use meshscribe_silo::{BlockWriter, Column, Options, Reader, Stamp, Variable, Writer};

use super::GLOBALS;
use super::description::{DescribedBlock, DescribedField, Description};
use super::field::{Field, Progress, object_name};
use super::share::Share;
use super::spool::Spool;
use crate::Layout;
use crate::formats::{BoxedWriter, ModelWriter, Start};

/// Each turn at a shared file reopens it, so fields up to this size wait and take one together.
const MOST_HELD_BYTES: u64 = 8 << 20;

pub(super) fn start<'c>(start: &Start<'_, 'c>) -> Result<BoxedWriter<'c>> {
    let (team, location) = (Team::new(start.world), start.location);
    let files = match start.options.layout {
        _ if start.options.container.is_some() => {
            return Err(Error::unsupported("Silo has no netCDF container"));
        }
        Layout::Shared => 1,
        Layout::PerRank => team.size(),
        Layout::Groups(files) => files,
        Layout::PerStep => {
            return Err(Error::unsupported(
                "Silo has a file per step in every layout; choose another",
            ));
        }
    };
    let options = Options::from(start.options.write).with_files(files);
    let (series, earlier) = match start.resume {
        None => (Writer::create(location, start.world, &options)?, None),
        Some(keep) => resume(Writer::resume(location, start.world, &options)?, team, keep)?,
    };
    Ok(Box::new(SiloWriter {
        team,
        location: location.clone(),
        series: Some(series),
        description: Description { motion: start.options.motion, ..Description::default() },
        earlier,
        fields: Vec::new(),
        statics: Spool::new(location, team.rank()),
        committed: None,
        share: None,
        stamp: Stamp::default(),
        mesh_is_put: false,
        shares_file: files < team.size(),
        held_bytes: 0,
        omissions: Vec::new(),
    }))
}

/// Cuts a reopened series to `keep` steps, and returns what the last of those holds.
fn resume<'c>(
    mut series: Writer<'c>,
    team: Team<'_>,
    keep: usize,
) -> Result<(Writer<'c>, Option<Description>)> {
    let keep = keep.min(series.times().len());
    let last = Reader::open(series.step_file(keep.saturating_sub(1))).and_then(|root| {
        let foreign = || Error::unsupported("only an Exporter's own output can be resumed by one");
        Ok((Description::get(&root)?.ok_or_else(foreign)?, root.stamp("/")?))
    });
    let (description, stamp) = team.all_ok(last)?;
    let keep = if stamp.time().is_some() { keep } else { 0 };
    series.truncate(keep)?;
    Ok((series, (keep > 0).then_some(description)))
}

struct SiloWriter<'c> {
    team: Team<'c>,
    location: Location,
    /// `None` once closed.
    series: Option<Writer<'c>>,
    description: Description,
    /// What the steps that were kept on resuming hold.
    earlier: Option<Description>,
    fields: Vec<Field>,
    statics: Spool,
    /// The mesh as the last commit left it, and as the open step has it.
    committed: Option<Share>,
    share: Option<Share>,
    stamp: Stamp,
    mesh_is_put: bool,
    /// Whether some ranks take turns at one file.
    shares_file: bool,
    /// The most that any rank holds of the fields of this step.
    held_bytes: u64,
    omissions: Vec<String>,
}

fn out_of_order() -> Error {
    Error::invalid("the output has no mesh or open step, or is closed")
}

impl<'c> SiloWriter<'c> {
    fn series(&mut self) -> Result<&mut Writer<'c>> {
        self.series.as_mut().ok_or_else(out_of_order)
    }

    fn set_mesh(&mut self, mesh: &Mesh<'_>) -> Result<()> {
        let share = Share::new(
            self.team,
            mesh,
            self.description.motion,
            Spool::new(&self.location, self.team.rank()),
        )?;
        let known: BTreeSet<_> = self.omissions.iter().cloned().collect();
        self.omissions
            .extend(share.omissions.iter().filter(|sentence| !known.contains(*sentence)).cloned());
        self.share = Some(share);
        Ok(())
    }

    /// Takes a turn at the step's file. The mesh and the fields that are held come first.
    fn turn(
        &mut self,
        work: impl FnOnce(&mut BlockWriter<'_>, &Share, &[Field]) -> Result<()>,
    ) -> Result<()> {
        let Self { series, share, fields, stamp, mesh_is_put, description, .. } = self;
        let mut step = series.as_mut().and_then(Writer::open_step).ok_or_else(out_of_order)?;
        let share = share.as_mut().ok_or_else(out_of_order)?;
        let is_first = !std::mem::replace(mesh_is_put, true);
        step.write(|out| {
            if is_first && !share.is_empty() {
                share.put(out, *stamp, description.motion == Motion::Changing)?;
            }
            let mut held = fields.iter().filter(|field| field.awaits_turn());
            held.try_for_each(|field| field.put(out, share, &field.kept, *stamp))?;
            work(out, share, fields)
        })?;
        fields.iter_mut().filter(|field| field.awaits_turn()).for_each(Field::release);
        self.held_bytes = 0;
        Ok(())
    }

    fn begin(&mut self, stamp: Stamp) -> Result<()> {
        if let Some(earlier) = &self.earlier
            && let Some(missing) =
                earlier.fields.iter().find(|field| !self.description.fields.contains(field))
        {
            return Err(Error::invalid("earlier steps have it, so it must be added again")
                .in_object(&missing.info));
        }
        (self.stamp, self.mesh_is_put, self.held_bytes) = (stamp, false, 0);
        self.fields.iter_mut().for_each(Field::begin_step);
        self.series()?.step_at(stamp).map(drop)
    }

    /// Gives the fields that this step omits their values from the step before.
    fn repeat_omitted_fields(&mut self) -> Result<()> {
        let series = self.series()?;
        let previous = series.step_file(series.times().len().saturating_sub(1));
        let found = Reader::open(previous).and_then(|root| {
            let mut omitted =
                self.fields.iter_mut().filter(|field| field.progress == Progress::Due);
            omitted.try_for_each(|field| {
                field
                    .components_in(&root, self.team.rank())
                    .in_object(&field.info)
                    .map(|kept| field.hold(kept))
            })
        });
        self.team.all_ok(found)
    }
}

impl ModelWriter for SiloWriter<'_> {
    fn accepts(&self, field: &FieldInfo) -> Result<()> {
        match field.center {
            Center::Global | Center::Point | Center::Cell => Ok(()),
            _ => Err(Error::unsupported("Silo output holds only point, cell and global fields")),
        }
    }

    fn write_mesh(&mut self, mesh: &Mesh<'_>, _upcoming: &[FieldInfo]) -> Result<()> {
        (self.description.title, self.description.dimension) =
            (mesh.title.clone(), mesh.points.dimension());
        self.set_mesh(mesh)?;
        self.committed.clone_from(&self.share);
        let (Some(earlier), Some(share)) = (&self.earlier, &self.share) else { return Ok(()) };
        let changes = self.description.motion == Motion::Changing;
        let outline = |blocks: &[DescribedBlock]| -> Vec<_> {
            blocks
                .iter()
                .map(|block| (block.id, (!changes).then_some((block.cells, block.uniform))))
                .collect()
        };
        if (earlier.dimension, earlier.motion, outline(&earlier.blocks))
            != (mesh.points.dimension(), self.description.motion, outline(&share.described))
        {
            return Err(Error::invalid("the mesh or its motion is not that of the earlier steps"));
        }
        Ok(())
    }

    fn add_field(&mut self, field: &FieldInfo) -> Result<()> {
        let share = self.share.as_ref().ok_or_else(out_of_order)?;
        let mut info = field.clone();
        info.parts = field
            .parts
            .as_ref()
            .map(|parts| parts.iter().filter_map(|&part| share.element_index(part)).collect());
        let objects = match &self.earlier {
            Some(earlier) => {
                let same = earlier.fields.iter().find(|earlier| earlier.info == info);
                let differs = || {
                    Error::invalid("earlier steps lack it, or have it in another form")
                        .in_object(field)
                };
                same.ok_or_else(differs)?.objects.clone()
            }
            None if field.center == Center::Global => {
                vec![object_name(&self.fields, &field.name, &format!("{GLOBALS}/"), &[])]
            }
            None => (0..field.components.div_ceil(Variable::MAX_COMPONENTS)).fold(
                Vec::new(),
                |mut names, _| {
                    names.push(object_name(&self.fields, &field.name, "", &names));
                    names
                },
            ),
        };
        self.description.fields.push(DescribedField { info, objects: objects.clone() });
        self.fields.push(Field {
            info: field.clone(),
            objects,
            kept: Vec::new(),
            progress: Progress::Due,
        });
        Ok(())
    }

    fn write_static(&mut self, field: usize, values: &Array<'_>) -> Result<()> {
        let (share, field) =
            (self.share.as_ref().ok_or_else(out_of_order)?, &mut self.fields[field]);
        let (info, scalar_type) = (&field.info, values.scalar_type());
        let kept = match info.center {
            Center::Global => Ok(vec![values.clone().into_owned().into()]),
            _ => (0..info.components)
                .map(|c| self.statics.keep(&share.component(info, values, c), scalar_type))
                .collect(),
        };
        field.kept = self.team.all_ok(kept)?;
        Ok(())
    }

    fn begin_step(&mut self, time: f64) -> Result<()> {
        let cycle = i32::try_from(self.series()?.times().len()).unwrap_or(i32::MAX);
        self.begin(Stamp::new(cycle, time))
    }

    fn move_points(&mut self, points: &Points<'_>) -> Result<()> {
        let share = self.share.as_mut().ok_or_else(out_of_order)?;
        self.team
            .all_ok(share.move_points(points, &mut Spool::new(&self.location, self.team.rank())))
    }

    fn replace_mesh(&mut self, mesh: &Mesh<'_>) -> Result<()> {
        self.set_mesh(mesh)
    }

    fn write(&mut self, index: usize, values: &Array<'_>) -> Result<()> {
        let (share, field) =
            (self.share.as_ref().ok_or_else(out_of_order)?, &mut self.fields[index]);
        if field.info.center == Center::Global {
            field.hold(vec![values.clone().into_owned().into()]);
            return Ok(());
        }
        let components: Vec<_> =
            (0..field.info.components).map(|c| share.component(&field.info, values, c)).collect();
        if self.shares_file {
            let bytes =
                components.iter().map(|c| c.len() as u64 * c.scalar_type().size() as u64).sum();
            self.held_bytes += self.team.max(bytes)?;
            if self.held_bytes <= MOST_HELD_BYTES {
                let copies =
                    components.iter().map(|component| component.to_array().map(Column::from));
                return self.team.all_ok(copies.collect()).map(|copies| field.hold(copies));
            }
        }
        field.progress = Progress::Put;
        let stamp = self.stamp;
        self.turn(|out, share, fields| fields[index].put(out, share, &components, stamp))
    }

    fn commit(&mut self) -> Result<()> {
        if self.fields.iter().any(|field| field.progress == Progress::Due) {
            self.repeat_omitted_fields()?;
        }
        if !self.mesh_is_put || self.fields.iter().any(Field::awaits_turn) {
            self.turn(|_, _, _| Ok(()))?;
        }
        let Self { series, share, fields, description, .. } = self;
        let current = share.as_ref().ok_or_else(out_of_order)?;
        (description.blocks, description.partition) =
            (current.described.clone(), current.partition);
        series.as_mut().and_then(Writer::open_step).ok_or_else(out_of_order)?.commit_with(
            |root| {
                for field in fields.iter().filter(|field| field.info.center == Center::Global) {
                    for (name, values) in field.objects.iter().zip(&field.kept) {
                        root.put_array(name, &[values.len() as u64], values.clone())?;
                    }
                }
                description.put(root)
            },
        )?;

        self.committed.clone_from(&self.share);
        Ok(())
    }

    fn abandon_step(&mut self) -> Result<()> {
        self.share.clone_from(&self.committed);
        Ok(())
    }

    fn close(&mut self) -> Result<()> {
        if self.series()?.times().is_empty() {
            self.fields.retain(|field| !field.info.temporal);
            self.description.fields.retain(|field| !field.info.temporal);
            self.begin(Stamp::default())?;
            self.commit()?;
        }
        self.series.take().ok_or_else(out_of_order)?.close()
    }

    fn resumed_times(&self) -> Vec<f64> {
        self.series.as_ref().map_or(Vec::new(), |series| series.times().to_vec())
    }

    fn omissions(&self) -> Vec<String> {
        self.omissions.clone()
    }
}

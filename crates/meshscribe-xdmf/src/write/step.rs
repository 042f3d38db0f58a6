//! One step of a series, from its beginning to its commit.

use alloc::format;
use alloc::vec;
use alloc::vec::Vec;

use meshscribe_comm::Signature;
use meshscribe_io::{Array, Context, Error, Result};
use meshscribe_mesh::{Center, FieldInfo, Mesh, Motion, Points};

use super::field::Field;
use super::state::State;
use super::writer::Writer;

/// A step that no reader sees until it is committed.
///
/// A field that the step does not write shows its last values, which are not stored again. If the
/// step is dropped, the writer's next call forgets it. Every method is collective.
#[must_use = "a step shows only when it is committed"]
pub struct Step<'w, 'c> {
    writer: &'w mut Writer<'c>,
}

pub(super) struct Pending {
    time: f64,
    pub(super) state: State,
    /// Which fields this step has written.
    written: Vec<bool>,
    has_new_points: bool,
}

impl Pending {
    pub(super) fn new(time: f64, state: State) -> Self {
        Self { time, written: vec![false; state.values.len()], state, has_new_points: false }
    }
}

impl<'w, 'c> Step<'w, 'c> {
    pub(super) fn new(writer: &'w mut Writer<'c>) -> Self {
        Self { writer }
    }

    /// Writes a field: a tuple for each of this rank's entities, converted to the field's type.
    /// Rank 0 alone gives a global field.
    pub fn write<'a>(&mut self, field: &Field, values: impl Into<Array<'a>>) -> Result<()> {
        self.write_array(field, &values.into())
    }

    fn write_array(&mut self, field: &Field, values: &Array) -> Result<()> {
        let check = |writer: &Writer, pending: &Pending| {
            let check = |info: &FieldInfo, state: &State| match state.values[field.index] {
                _ if pending.written[field.index] => {
                    Err(Error::invalid("is written twice in one step"))
                }
                Some(_) if !info.temporal => Err(Error::invalid("is static, and written already")),
                _ => Ok(()),
            };
            writer.check_write(&pending.state, field, values, &check)
        };
        self.attempt(check, |writer, pending| {
            let stored = writer.put_field(&pending.state.mesh, field.index, values)?;
            (pending.state.values[field.index], pending.written[field.index]) =
                (Some(stored), true);
            Ok(())
        })
    }

    /// Gives the same points new coordinates. The mesh must not be [`Motion::Fixed`].
    pub fn move_points(&mut self, points: &Points<'_>) -> Result<()> {
        let check = |writer: &Writer, pending: &Pending| {
            let mesh = &pending.state.mesh;
            let (held, dimension) = (mesh.placement.points.held(), mesh.census.dimension);
            let checked = points.validate().and_then(|()| {
                if points.len() as u64 != held || held > 0 && points.dimension() > dimension {
                    return Err(Error::invalid(format!(
                        "{} points of dimension {} were given for {held} of dimension {dimension}",
                        points.len(),
                        points.dimension()
                    )));
                }
                may_change(pending, writer.options.motion != Motion::Fixed, "Moving")
            });
            writer.world.agree(Signature::new("move_points"), checked)
        };
        self.attempt(check, |writer, pending| {
            pending.state.points = pending.state.mesh.write_points(&mut writer.store, points)?;
            pending.has_new_points = true;
            Ok(())
        })
    }

    /// Replaces a [`Motion::Changing`] mesh by one with the same list of blocks and sets.
    ///
    /// It comes before the step's fields. Only global fields keep their values; static ones may be
    /// written again in this step.
    pub fn replace_mesh(&mut self, mesh: &Mesh<'_>) -> Result<()> {
        let check = |writer: &Writer, pending: &Pending| {
            let checked = match pending.written.contains(&true) {
                true => Err(Error::invalid("a new mesh must come before the step's fields")),
                false => may_change(pending, writer.options.motion == Motion::Changing, "Changing"),
            };
            writer.world.agree(Signature::new("replace_mesh"), checked)
        };
        self.attempt(check, |writer, pending| {
            let old = core::mem::replace(&mut pending.state, writer.put_mesh(mesh)?);
            for (index, values) in old.values.into_iter().enumerate() {
                let is_global = writer.fields[index].info.center == Center::Global;
                pending.state.values[index] = values.filter(|_| is_global);
            }
            pending.has_new_points = true;
            Ok(())
        })
    }

    /// Makes the step visible, with one small write after all its data is in place.
    pub fn commit(mut self) -> Result<()> {
        let check =
            |writer: &Writer, _: &Pending| writer.world.agree(Signature::new("commit"), Ok(()));
        self.attempt(check, |writer, pending| {
            // The XML says where the commit has put each dataset's header.
            writer.store.commit().inspect_err(|_| writer.is_broken = true)?;
            let grid = writer.render(&pending.state, Some(pending.time));
            writer.light.prepare(grid, pending.time)?;
            // From here a failure may leave the step in some files and not in others.
            let shown = writer.store.end_step().and_then(|()| writer.light.reveal());
            shown.inspect_err(|_| writer.is_broken = true)?;
            writer.times.push(pending.time);
            writer.state = Some(State { is_described: true, ..pending.state.clone() });
            Ok(())
        })?;
        self.writer.pending = None;
        Ok(())
    }

    /// A failed `check` has written nothing, and leaves the step open. A failed `act` ends it.
    fn attempt(
        &mut self,
        check: impl FnOnce(&Writer, &Pending) -> Result<()>,
        act: impl FnOnce(&mut Writer, &mut Pending) -> Result<()>,
    ) -> Result<()> {
        let writer = &mut *self.writer;
        let step = writer.times.len();
        let result = match writer.pending.take() {
            None => Err(Error::invalid("has failed, and is forgotten; begin it again")),
            Some(mut pending) => {
                match check(writer, &pending).map(|()| act(writer, &mut pending)) {
                    Ok(Err(error)) => {
                        writer.store.roll_back();
                        Err(error)
                    }
                    checked => {
                        writer.pending = Some(pending);
                        checked.flatten()
                    }
                }
            }
        };
        result.in_object(format_args!("step {step}")).in_file(&writer.location)
    }
}

fn may_change(pending: &Pending, is_allowed: bool, motion: &str) -> Result<()> {
    match () {
        () if !is_allowed => {
            Err(Error::invalid(format!("this needs Options::with_motion(Motion::{motion})")))
        }
        () if pending.has_new_points => Err(Error::invalid("has new points already")),
        () => Ok(()),
    }
}

impl core::fmt::Debug for Step<'_, '_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Step").field("writer", &self.writer).finish()
    }
}

//! One time step on its way into the file.

use alloc::vec::Vec;

use meshscribe_comm::Signature;
use meshscribe_io::{Array, Component, Context, Error, Part, Result, Values};
use meshscribe_netcdf::{self as netcdf, Span, Value};

use super::Writer;
use super::local_mesh::wrong_length;
use super::placement::Cut;
use crate::directory::{Directory, GLOBAL_VALUES, TIME, reductions_name};
use crate::profile::LAST_WRITTEN_TIME;
use crate::{EntityRef, Kind, Model, NodalStorage, VariableRef};

/// The components of this many tuples are written in turn, so that memory is read only once.
const TUPLES_IN_CACHE: u64 = 1 << 19;

/// A step that is being written. Readers see none of it until [`commit`](Self::commit), and
/// dropping it forgets it. A variable that is not written is 0 in this step.
#[must_use = "a step is stored only when it is committed"]
pub struct Step<'w, 'c> {
    writer: &'w mut Writer<'c>,
}

impl<'c> Writer<'c> {
    /// Begins the next step. Times need not ascend: eigenmodes, for one, store frequencies.
    pub fn step(&mut self, time: f64) -> Result<Step<'_, 'c>> {
        self.settle(Signature::new("step").number(time.to_bits()))?;
        let mut added = self.file.add_records(1).map(drop);
        // The time starts the record, so it shares a write with whatever lies next to it: the
        // global variables, which wait for the commit, or else the first array.
        if self.globals.is_empty() {
            added = added.and_then(|()| self.write_row(TIME, &[time]).in_file(&self.location));
        }
        self.in_step = true;
        self.together(added)?;
        self.open = OpenStep { time, globals: alloc::vec![0.0; self.globals.len()] };
        Ok(Step { writer: self })
    }

    /// The step that was begun last, unless it was committed: for a caller that cannot keep the
    /// [`Step`] borrowed between its own calls. The next [`step`](Self::step) forgets it.
    #[doc(hidden)]
    pub fn current_step(&mut self) -> Result<Step<'_, 'c>> {
        if !self.in_step {
            return Err(Error::invalid("no step has been begun")).in_file(&self.location);
        }
        Ok(Step { writer: self })
    }

    /// Rank 0 writes one row of a record variable that belongs to no rank.
    fn write_row(&mut self, name: &str, values: &[f64]) -> Result<()> {
        let Some(variable) = self.file.schema().variable_id(name) else {
            return Err(Error::invalid(format_args!("the file has no room for {name}")));
        };
        let count = u64::from(self.file.team().is_root());
        let values = Array::from(&values[..values.len() * count as usize]);
        self.file.write(variable, &[Span::new(self.times.len() as u64, count)], &values)
    }
}

/// What is written when the step is committed.
#[derive(Default)]
pub(super) struct OpenStep {
    time: f64,
    globals: Vec<f64>,
}

impl Step<'_, '_> {
    /// Writes a variable on every entity that has it, one after another.
    ///
    /// After [`Writer::write_mesh`], each rank passes the values of the entries that it holds, in
    /// the order of its own model. After [`Writer::define`], each passes all, and rank 0 writes.
    pub fn write<'a>(
        &mut self,
        variable: &VariableRef,
        values: impl Into<Array<'a>>,
    ) -> Result<()> {
        self.write_values(variable, &values.into())
    }

    /// [`write`](Self::write) for a view, such as one component of interleaved vectors.
    pub fn write_values(&mut self, variable: &VariableRef, values: &dyn Values) -> Result<()> {
        self.write_entities(&[*variable], None, values)
    }

    /// [`write`](Self::write) for one entity of the [file's model](Writer::model). A rank that has
    /// no part in it passes no values.
    pub fn write_on<'a>(
        &mut self,
        variable: &VariableRef,
        entity: EntityRef,
        values: impl Into<Array<'a>>,
    ) -> Result<()> {
        self.write_entities(&[*variable], Some(entity), &values.into())
    }

    /// [`write`](Self::write) for the components of a vector or tensor, which are variables on the
    /// same entities, from interleaved tuples. It is faster than writing them one by one.
    pub fn write_tuples(&mut self, components: &[VariableRef], tuples: &dyn Values) -> Result<()> {
        self.write_entities(components, None, tuples)
    }

    fn write_entities(
        &mut self,
        components: &[VariableRef],
        only: Option<EntityRef>,
        tuples: &dyn Values,
    ) -> Result<()> {
        let writer = &mut *self.writer;
        let (Some(placement), Some(&first)) = (&writer.placement, components.first()) else {
            return Ok(());
        };
        let (model, width) = (&writer.model, components.len());
        let (mut one, mut all) = (None, Vec::new());
        let planned = match only {
            Some(place) => model
                .require_values(first, place)
                .map(|_| one = Some((place, 0, &placement.portion(place).cuts[0]))),
            None => check_alike(model, components).map(|()| {
                all = placement.in_local_order(model.holders(first).map(|(place, _)| place))
            }),
        };
        let runs: &[(EntityRef, u64, &Cut)] = if only.is_some() { one.as_slice() } else { &all };
        let needed = runs.iter().map(|(_, _, cut)| cut.held).sum::<u64>() * width as u64;
        let fits = planned.and_then(|()| {
            if tuples.len() as u64 == needed {
                Ok(())
            } else {
                Err(wrong_length(tuples.len(), needed))
            }
        });
        let about = |variable, place: Option<EntityRef>, error| {
            model.about_variable(variable, place.and_then(|place| model.get(place)), error)
        };
        writer.agree_on_write(first, only, fits.map_err(|error| about(first, only, error)))?;

        if first.kind == Kind::Global {
            let stored = components.iter().enumerate().try_for_each(|(at, &variable)| {
                let value = &mut writer.open.globals[variable.index..=variable.index];
                tuples.copy_to(at, value.into()).map_err(|error| about(variable, None, error))
            });
            return writer.team.all_ok(stored).in_file(&writer.location);
        }
        // Many small blocks are one transfer where the caller's order is the file's.
        let is_whole = |run: &(_, _, &Cut)| run.2.rows() == run.2.held;
        let is_small = width == 1 || runs.iter().all(|run| run.2.held <= TUPLES_IN_CACHE);
        if runs.len() > 1
            && is_small
            && runs.iter().all(is_whole)
            && runs.is_sorted_by_key(|run| run.1)
        {
            let (file, record) = (&mut writer.file, writer.times.len() as u64);
            let joined = write_joined(file, &writer.directory, components, record, tuples);
            if joined != Ok(false) {
                return writer
                    .together(joined.map(drop).map_err(|error| about(first, None, error)));
            }
        }
        // In netCDF-4, all ranks must make equally many calls.
        let stride =
            if width > 1 && writer.file.format().is_classic() { TUPLES_IN_CACHE } else { u64::MAX };
        let rounds = if width == 1 {
            1
        } else {
            runs.iter().map(|run| run.2.rows().div_ceil(stride)).fold(1, u64::max)
        };
        let step = Span::at(writer.times.len() as u64);
        let mut write = |done: u64,
                         component: usize,
                         &(place, start, cut): &(EntityRef, u64, &Cut)| {
            let (variable, count) =
                (components[component], cut.rows().saturating_sub(done).min(stride));
            let Some(slot) =
                writer.directory.slot(variable, place.index).filter(|_| count > 0 || done == 0)
            else {
                return Ok(());
            };
            let rows = slot.select(Some(step), cut.offset + done, count);
            let written = cut.select(tuples, start, width as u64, |owned| match width {
                1 => writer.file.write(slot.variable, &rows, owned),
                _ => {
                    let part =
                        Part::new(owned, done as usize * width..(done + count) as usize * width);
                    writer.file.write(slot.variable, &rows, &Component::new(part, component, width))
                }
            });
            written.map_err(|error| about(variable, Some(place), error))
        };
        let written = (0..rounds).try_for_each(|round| {
            (0..width).try_for_each(|component| {
                runs.iter().try_for_each(|run| write(round * stride, component, run))
            })
        });
        writer.together(written)
    }

    /// Writes a variable on one entity, from entry `first` of the file on. Each rank passes its
    /// own range, which may be empty, except that all pass a global variable's one value.
    pub fn write_range(
        &mut self,
        variable: &VariableRef,
        entity: EntityRef,
        first: u64,
        values: &dyn Values,
    ) -> Result<()> {
        let (variable, writer) = (*variable, &mut *self.writer);
        let rows = writer
            .model
            .require_values(variable, entity)
            .and_then(|extent| extent.rows_of(first, values.len() as u64));
        let about = |error| writer.model.about_variable(variable, writer.model.get(entity), error);
        writer.agree_on_write(variable, Some(entity), rows.map(drop).map_err(about))?;
        if variable.kind == Kind::Global {
            return self.write_entities(&[variable], None, values);
        }
        let written = writer.directory.slot(variable, entity.index).map_or(Ok(()), |slot| {
            let rows =
                slot.select(Some(Span::at(writer.times.len() as u64)), first, values.len() as u64);
            writer.file.write(slot.variable, &rows, values)
        });
        writer.together(written.map_err(about))
    }

    /// Gives a variable the values that it had in the step before.
    pub fn repeat(&mut self, variable: &VariableRef) -> Result<()> {
        let (variable, writer) = (*variable, &mut *self.writer);
        let step = writer.times.len() as u64;
        let possible = writer.model.require_variable(variable).and_then(|_| {
            match (variable.kind, writer.storage.0) {
                _ if step == 0 => Err(Error::invalid("there is no earlier step to repeat")),
                (Kind::Nodes, NodalStorage::Combined) => {
                    Err(Error::unsupported("the combined layout cannot repeat one nodal variable"))
                }
                _ => Ok(()),
            }
        });
        let call =
            Signature::new("repeat").number(variable.kind as u64).number(variable.index as u64);
        writer.agree(
            call,
            possible.map_err(|error| writer.model.about_variable(variable, None, error)),
        )?;
        if variable.kind == Kind::Global {
            writer.open.globals[variable.index] = writer.globals[variable.index];
            return Ok(());
        }
        let mut stored =
            writer.directory.column(variable).into_iter().flat_map(|column| &column.variables);
        let copied = stored.try_for_each(|&stored| writer.file.copy_record(stored, step - 1, step));
        writer.together(copied)
    }

    /// Writes all reduction variables of one entity. Rank 0's values are stored.
    pub fn write_reductions(&mut self, entity: EntityRef, values: &[f64]) -> Result<()> {
        let writer = &mut *self.writer;
        let name = writer.model.require_entity(entity).and_then(|described| {
            let count = writer.model.reductions(entity.kind).len();
            let wrong = || {
                wrong_length(values.len(), count as u64)
                    .in_object(format_args!("reduction variables of {described}"))
            };
            if values.len() == count {
                Ok(reductions_name(entity, described))
            } else {
                Err(wrong())
            }
        });
        let name = writer.agree(Signature::new("write_reductions").debug(&entity), name)?;
        let written = if values.is_empty() { Ok(()) } else { writer.write_row(&name, values) };
        writer.together(written).in_file(&writer.location)
    }

    /// Makes the step visible, all at once.
    pub fn commit(self) -> Result<()> {
        self.finish(true)
    }

    /// Completes the step, but leaves it to a later commit or to closing to make it visible. A
    /// conversion does so, in order to replace an older file only once all has succeeded.
    pub(crate) fn commit_later(self) -> Result<()> {
        self.finish(false)
    }

    fn finish(self, publish: bool) -> Result<()> {
        let writer = self.writer;
        let OpenStep { time, globals } = core::mem::take(&mut writer.open);
        let mut written = Ok(());
        if !globals.is_empty() {
            written =
                writer.write_row(TIME, &[time]).and(writer.write_row(GLOBAL_VALUES, &globals));
        }
        let last_written =
            writer.file.schema().attributes().get(LAST_WRITTEN_TIME).and_then(Value::float);
        if last_written.is_some_and(|last| last < time || writer.times.is_empty()) {
            written = written.and(writer.file.update_attribute(LAST_WRITTEN_TIME, time));
        }
        let committed = writer
            .together(written)
            .and_then(|()| if publish { writer.publish() } else { writer.finish_writes(Ok(())) });
        writer.in_step = false;
        match committed {
            Ok(()) => {
                writer.times.push(time);
                writer.globals = globals;
            }
            Err(_) => writer.file.discard(),
        }
        committed.in_file(&writer.location)
    }
}

/// Whether each component could be written through all its entities at once.
fn write_joined(
    file: &mut netcdf::Writer<'_>,
    directory: &Directory,
    components: &[VariableRef],
    record: u64,
    tuples: &dyn Values,
) -> Result<bool> {
    let width = components.len();
    for (component, &variable) in components.iter().enumerate() {
        let Some(column) = directory.column(variable) else { return Ok(false) };
        let picked = Component::new(tuples, component, width);
        let values = if width == 1 { tuples } else { &picked };
        if !file.try_write_joined(&column.variables, record, values)? {
            return Ok(false);
        }
    }
    Ok(true)
}

fn check_alike(model: &Model, components: &[VariableRef]) -> Result<()> {
    let holders = |variable: VariableRef| {
        model.require_variable(variable).map(|found| (variable.kind, &found.entities))
    };
    let first = holders(components[0])?;
    for &other in &components[1..] {
        if holders(other)? != first {
            return Err(Error::invalid("its components are not all on the same entities"));
        }
    }
    Ok(())
}

impl Writer<'_> {
    #[inline]
    fn agree_on_write(
        &self,
        variable: VariableRef,
        entity: Option<EntityRef>,
        local: Result<()>,
    ) -> Result<()> {
        // A lone rank writing thousands of small blocks would spend its time on signatures.
        if self.team.size() == 1 {
            return local.in_file(&self.location);
        }
        let name = self
            .model
            .variables(variable.kind)
            .get(variable.index)
            .map_or("", |known| known.name());
        self.agree(Signature::new("write").text(name).debug(&(variable, entity)), local)
    }
}

impl core::fmt::Debug for Step<'_, '_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Step").field("time", &self.writer.open.time).finish_non_exhaustive()
    }
}

//! One time step: its writes, and the commit that makes them visible.

use meshscribe_comm::Signature;
use meshscribe_hdf5::{GroupId, Value};
use meshscribe_io::{Array, Context, Error, Result, Scalar, ScalarType, Values};
use meshscribe_mesh::Points;

use super::block::BlockState;
use super::meshes::grid_signature;
use super::{BlockId, Field, FieldData, Grid, Tuples, Writer, void_handle};
use crate::schema::{GridKind, STEPS, Structure};

#[derive(Clone, Copy)]
pub(super) struct OpenStep {
    time: f64,
    /// Whether one of its calls returned an error.
    failed: bool,
}

/// A time step that is being written. Readers see none of it before its commit.
///
/// An array that the step leaves out keeps its latest values, which are not stored again. Step 0,
/// and a step that replaces a block's cells, must write all of that block's point and cell arrays.
///
/// A step that is dropped is committed by the writer's next call, unless one of its own calls
/// failed: then it is discarded. A call that is refused for its arguments changes nothing, so it
/// can be corrected and the step committed. A failure while storing ends the step.
#[derive(Debug)]
pub struct Step<'w, 'c> {
    writer: &'w mut Writer<'c>,
}

impl<'c> Writer<'c> {
    /// Starts the next step. Its time must be later than the last one's.
    pub fn step(&mut self, time: f64) -> Result<Step<'_, 'c>> {
        self.call(Signature::new("step").number(time.to_bits()), |writer| {
            writer.check_mesh_written()?;
            let last = writer.times.last().copied();
            if !time.is_finite() {
                return Err(Error::invalid(format_args!("{time} is not a time")));
            }
            if let Some(last) = last.filter(|&last| time <= last) {
                return Err(Error::invalid(format_args!(
                    "time {time} is not after the last step's, {last}"
                )));
            }
            if writer.state.steps == 0 {
                writer.commit(None)?;
            } else if !writer.state.awaits_step && !writer.fallback.unclaimed.is_empty() {
                // What a restart has declared again survives a failed step.
                writer.fallback.clone_from(&writer.state);
            }
            writer.open_step = Some(OpenStep { time, failed: false });
            let Writer { store, state, .. } = writer;
            let timed = state.steps > 0;
            let prepared =
                state.blocks.iter_mut().try_for_each(|block| block.set_time_axis(store, timed));
            prepared.inspect_err(|_| writer.roll_back())
        })?;
        Ok(Step { writer: self })
    }

    /// The step that was started and is neither committed nor discarded. This is not collective.
    #[doc(hidden)]
    pub fn current_step(&mut self) -> Result<Step<'_, 'c>> {
        match self.open_step {
            Some(_) => Ok(Step { writer: self }),
            None => Err(Error::invalid("no step is open").in_file(&self.store.location)),
        }
    }

    /// Commits or discards a step that was left open.
    pub(super) fn settle_open_step(&mut self) -> Result<()> {
        match self.open_step {
            Some(OpenStep { failed: true, .. }) => self.roll_back(),
            Some(OpenStep { time, .. }) => self.commit_step(time)?,
            None => {}
        }
        Ok(())
    }

    fn commit_step(&mut self, time: f64) -> Result<()> {
        let step = self.state.steps;
        let committed = self.check_complete().and_then(|()| {
            self.state.steps = step + 1;
            self.resize_steps()?;
            let times = self.state.times.ok_or_else(void_handle)?;
            self.store.file.append(times, &Array::from(&[time]))?;
            self.commit(Some(step)).map(|()| self.times.push(time))
        });
        self.open_step = None;
        committed.inspect_err(|_| self.roll_back()).in_object(format_args!("step {step}"))
    }

    fn check_complete(&self) -> Result<()> {
        for block in &self.state.blocks {
            let Some(series) = block.series.iter().find(|series| !series.fits) else { continue };
            let cause = match series.dataset {
                None => "it was not written, and the first step has no earlier values to repeat",
                Some(_) => {
                    "it was not written for the new mesh, which its earlier values do not fit"
                }
            };
            return Err(Error::invalid(cause).in_object(series).in_object(&block.path));
        }
        Ok(())
    }

    /// Makes every `Steps` group, but for the times, as long as the state says.
    pub(super) fn resize_steps(&mut self) -> Result<()> {
        let steps = self.state.steps;
        for index in 0..self.state.blocks.len() {
            self.stamp_steps(self.state.blocks[index].group)?;
            self.state.blocks[index].resize_tables(&mut self.store, steps)?;
        }
        if self.options.structure != Structure::Single {
            self.stamp_steps(self.root)?;
        }
        let mut field_data = self.state.field_data.iter_mut();
        field_data.try_for_each(|series| series.resize_tables(&mut self.store, self.root, steps))
    }

    /// Gives `owner` a `Steps` group with the count and times of the steps.
    pub(super) fn stamp_steps(&mut self, owner: GroupId) -> Result<()> {
        let Self { store, state, .. } = self;
        let group = store.group(owner, STEPS)?;
        if !store.file.contains(group, "Values") {
            match state.times {
                Some(times) => store.file.hard_link(group, "Values", times)?,
                None => state.times = Some(store.create(group, "Values", ScalarType::F64, &[1])?),
            }
        }
        store.file.set_attribute(group, "NSteps", Value::scalar(state.steps as i64))
    }
}

fn check_first_write(written_in: Option<u64>, step: u64) -> Result<()> {
    if written_in == Some(step) {
        return Err(Error::invalid(format_args!("it has been written in step {step} already")));
    }
    Ok(())
}

impl<'c> Step<'_, 'c> {
    /// Writes this rank's values of a point or cell array, tuple after tuple.
    pub fn write<T: Scalar>(&mut self, field: &Field<T>, values: &[T]) -> Result<()> {
        self.write_array(&field.cast(), &Array::from(values))
    }

    /// Writes a point or cell array from any view of values, converted to its type and checked.
    pub fn write_values<T>(&mut self, field: &Field<T>, values: &dyn Values) -> Result<()> {
        self.write_array(&field.cast(), values)
    }

    /// Writes field data, in any shape. All ranks pass the same shape, and only rank 0's values are
    /// looked at.
    pub fn write_field_data<T: Scalar>(
        &mut self,
        field: &FieldData<T>,
        values: &[T],
        tuples: Tuples,
    ) -> Result<()> {
        self.write_field_array(&field.cast(), &Array::from(values), tuples)
    }

    /// Writes field data from any view of values, converted to its type and checked.
    pub fn write_field_values<T>(
        &mut self,
        field: &FieldData<T>,
        values: &dyn Values,
        tuples: Tuples,
    ) -> Result<()> {
        self.write_field_array(&field.cast(), values, tuples)
    }

    /// Moves a block's points. Its cells and arrays stay, and are not stored again.
    pub fn move_points(&mut self, block: BlockId, points: &Points<'_>) -> Result<()> {
        let signature = Signature::new("move_points").number(block.index as u64);
        let check = |state: &BlockState, _| state.check_points(points);
        self.change_block(signature, block, check, |state, store, step| {
            if step == 0 {
                store.remove(state.group, "Points")?;
            }
            state.write_points(store, points, None, false).map(drop)
        })
    }

    /// Replaces a block's mesh, before any of its arrays are written in this step.
    ///
    /// The block keeps its class. A lattice also keeps its dimensions, and an image its placement.
    pub fn replace_mesh(&mut self, block: BlockId, grid: &Grid<'_>) -> Result<()> {
        let signature =
            grid_signature(Signature::new("replace_mesh").number(block.index as u64), grid);
        let check = |state: &BlockState, step| match state
            .series
            .iter()
            .find(|series| series.written_in == Some(step))
        {
            Some(series) => {
                Err(Error::invalid(format_args!("the mesh must come before its {series}")))
            }
            None => state.check_successor(grid),
        };
        self.change_block(signature, block, check, |state, store, step| {
            if step == 0 {
                state.clear_mesh(store)?;
            }
            let reuse = step > 0 && state.kind == GridKind::Rectilinear;
            state.write_grid(store, grid, reuse).map(drop)
        })
    }

    /// Makes the step visible to readers, all at once. If that fails, the step is discarded.
    pub fn commit(self) -> Result<()> {
        let writer = self.writer;
        let open = writer.agree(Signature::new("commit"), writer.open_step.ok_or_else(ended));
        let open =
            open.inspect_err(|_| writer.open_step.iter_mut().for_each(|step| step.failed = true));
        open.and_then(|open| writer.commit_step(open.time)).in_file(&writer.store.location)
    }

    /// Forgets the step. All ranks must do so, but nothing passes between them.
    pub fn discard(self) {
        if self.writer.open_step.is_some() {
            self.writer.roll_back();
        }
    }

    /// Checks a call on each rank, and stores it if all ranks agree.
    fn run(
        &mut self,
        signature: Signature,
        check: impl FnOnce(&Writer<'c>, u64) -> Result<()>,
        store: impl FnOnce(&mut Writer<'c>, u64) -> Result<()>,
    ) -> Result<()> {
        let (step, writer) = (self.writer.state.steps, &mut *self.writer);
        let checked = writer.open_step.ok_or_else(ended).and_then(|_| check(writer, step));
        let result = match writer.agree(signature, checked) {
            Ok(()) => store(writer, step).inspect_err(|_| writer.roll_back()),
            Err(error) => {
                writer.open_step.iter_mut().for_each(|step| step.failed = true);
                Err(error)
            }
        };
        result.in_file(&writer.store.location)
    }

    fn change_block(
        &mut self,
        signature: Signature,
        block: BlockId,
        check: impl FnOnce(&BlockState, u64) -> Result<()>,
        store: impl FnOnce(&mut BlockState, &mut super::Store<'c>, u64) -> Result<()>,
    ) -> Result<()> {
        self.run(
            signature,
            |writer, step| {
                let state = writer.block(block)?;
                check_first_write(state.written_in, step)
                    .and_then(|()| check(state, step))
                    .in_object(&state.path)
            },
            |writer, step| {
                let state = &mut writer.state.blocks[block.index];
                state.written_in = Some(step);
                store(state, &mut writer.store, step).in_object(&state.path)
            },
        )
    }

    fn write_array(
        &mut self,
        &Field { block, index, .. }: &Field,
        values: &dyn Values,
    ) -> Result<()> {
        self.run(
            Signature::new("write").number(block.index as u64).number(index as u64),
            |writer, step| {
                let state = writer.block(block)?;
                let series = state.series.get(index).ok_or_else(void_handle)?;
                let fits = |()| {
                    state.shares()?.check_len(
                        series.shelf.association,
                        series.components,
                        values.len(),
                    )
                };
                check_first_write(series.written_in, step)
                    .and_then(fits)
                    .in_object(series)
                    .in_object(&state.path)
            },
            |writer, step| {
                let state = &mut writer.state.blocks[block.index];
                state.series[index].written_in = Some(step);
                state
                    .write_series(&mut writer.store, index, values, step == 0)
                    .in_object(&state.series[index])
            },
        )
    }

    fn write_field_array(
        &mut self,
        &FieldData { owner, index, .. }: &FieldData,
        values: &dyn Values,
        tuples: Tuples,
    ) -> Result<()> {
        let shape = tuples.shape(values.len());
        let [rows, components] = shape.clone().unwrap_or_default();
        self.run(
            Signature::new("write_field_data").number(index as u64).number(rows).number(components),
            |writer, step| {
                writer.owner.check(owner)?;
                let series = writer.state.field_data.get(index).ok_or_else(void_handle)?;
                check_first_write(series.written_in, step).and(shape.map(drop)).in_object(series)
            },
            |writer, step| {
                let series = &mut writer.state.field_data[index];
                series.written_in = Some(step);
                series
                    .write(&mut writer.store, writer.root, values, [rows, components])
                    .in_object(&*series)
            },
        )
    }
}

fn ended() -> Error {
    Error::invalid("an earlier failure ended this step; start it again")
}

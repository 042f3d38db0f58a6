//! Declaring arrays: static ones with their values, temporal ones without.

use alloc::string::String;
use core::marker::PhantomData;

use meshscribe_comm::Signature;
use meshscribe_io::{Array, Context, Error, Result, Scalar, ScalarType, Values};

use super::field_data::FieldSeries;
use super::series::Series;
use super::store::Content;
use super::{BlockId, Field, FieldData, Key, Tuples, Writer, names, void_handle};
use crate::schema::{Association, FIELD_DATA, NOTES, Role, Shelf};

impl Writer<'_> {
    /// Registers a temporal point array, before the first step.
    ///
    /// VTK shows `name` trimmed, with `_` for each `/`, `.` and space, and with a suffix such as
    /// `_1` if the block has another point array of that name. The file also keeps it as given.
    pub fn point_field<T: Scalar>(
        &mut self,
        block: BlockId,
        name: &str,
        components: usize,
    ) -> Result<Field<T>> {
        Ok(self.field(block, Association::Point, name, T::TYPE, components)?.cast())
    }

    /// Registers a temporal cell array. See [`point_field`](Self::point_field).
    pub fn cell_field<T: Scalar>(
        &mut self,
        block: BlockId,
        name: &str,
        components: usize,
    ) -> Result<Field<T>> {
        Ok(self.field(block, Association::Cell, name, T::TYPE, components)?.cast())
    }

    /// Registers a temporal array whose type is chosen at run time.
    pub fn field(
        &mut self,
        block: BlockId,
        association: Association,
        name: &str,
        scalar_type: ScalarType,
        components: usize,
    ) -> Result<Field> {
        self.declare(
            block,
            Series::new(Shelf::shown(association), name, scalar_type, components),
            None,
        )
    }

    /// Writes a static point array: `components` values for each of this rank's points.
    ///
    /// It is stored once and shown at every step, also as the points move. A step that replaces
    /// the cells writes it again through the handle. It is named as by
    /// [`point_field`](Self::point_field).
    pub fn write_point_data<'a>(
        &mut self,
        block: BlockId,
        name: &str,
        components: usize,
        values: impl Into<Array<'a>>,
    ) -> Result<Field> {
        self.write_data(block, Association::Point, name, components, &values.into())
    }

    /// Writes a static cell array. See [`write_point_data`](Self::write_point_data).
    pub fn write_cell_data<'a>(
        &mut self,
        block: BlockId,
        name: &str,
        components: usize,
        values: impl Into<Array<'a>>,
    ) -> Result<Field> {
        self.write_data(block, Association::Cell, name, components, &values.into())
    }

    /// Writes a static array from any view of values.
    pub fn write_data(
        &mut self,
        block: BlockId,
        association: Association,
        name: &str,
        components: usize,
        values: &dyn Values,
    ) -> Result<Field> {
        self.write_static(block, Shelf::shown(association), name, components, values)
    }

    /// Writes a static array that VTK does not see, but a [`Reader`](crate::Reader) does.
    #[doc(hidden)]
    pub fn write_hidden_data(
        &mut self,
        block: BlockId,
        association: Association,
        name: &str,
        components: usize,
        values: &dyn Values,
    ) -> Result<Field> {
        self.write_static(block, Shelf { association, hidden: true }, name, components, values)
    }

    fn write_static(
        &mut self,
        block: BlockId,
        shelf: Shelf,
        name: &str,
        components: usize,
        values: &dyn Values,
    ) -> Result<Field> {
        let series = Series::new(shelf, name, values.scalar_type(), components);
        self.declare(block, Series { is_static: true, ..series }, Some(values))
    }

    /// Makes an array one of its block's active attributes. Each role is for one array.
    pub fn set_role<T>(&mut self, field: &Field<T>, role: Role) -> Result<()> {
        let Field { block, index, .. } = *field;
        let signature = Signature::new("set_role").debug(&(block.index, index, role));
        self.call(signature, |writer| {
            let checked = writer.block(block).and_then(|block| {
                let series = block.series.get(index).ok_or_else(void_handle)?;
                let rival =
                    |other: &&Series| (other.shelf, other.role) == (series.shelf, Some(role));
                match block.series.iter().find(rival) {
                    Some(rival) if rival.stored_name != series.stored_name => Err(Error::invalid(
                        format_args!("the {rival} has the role {role:?} already"),
                    )),
                    _ => role.check_components(series.components),
                }
                .in_object(series)
            });
            writer.store.team.all_ok(checked)?;
            let series = &mut writer.state.blocks[block.index].series[index];
            if series.role.replace(role) == Some(role) {
                return Ok(());
            }
            writer.change(|writer| {
                writer.state.blocks[block.index].series[index].store_role(&mut writer.store)
            })
        })
    }

    /// Registers a temporal array of field data, before the first step. Until a step writes it,
    /// it is empty.
    ///
    /// It is named as by [`point_field`](Self::point_field). VTK keeps `Time` for itself.
    pub fn field_data<T: Scalar>(&mut self, name: &str) -> Result<FieldData<T>> {
        Ok(self.field_data_of(name, T::TYPE)?.cast())
    }

    /// Registers temporal field data whose type is chosen at run time.
    pub fn field_data_of(&mut self, name: &str, scalar_type: ScalarType) -> Result<FieldData> {
        self.declare_field_data(name, scalar_type, None)
    }

    /// Writes static field data. All ranks pass the same type and shape, and only rank 0's values
    /// are looked at.
    pub fn write_field_data<'a>(
        &mut self,
        name: &str,
        values: impl Into<Array<'a>>,
        tuples: Tuples,
    ) -> Result<()> {
        let values = values.into();
        self.declare_field_data(name, values.scalar_type(), Some((&values, tuples))).map(drop)
    }

    /// Stores rank 0's `values` where VTK does not look, in place of any earlier note of that name.
    /// [`Reader::note`](crate::Reader::note) gives them back.
    #[doc(hidden)]
    pub fn write_note<'a>(&mut self, name: &str, values: impl Into<Array<'a>>) -> Result<()> {
        let values = values.into();
        self.call(Signature::new("write_note").text(name).debug(&values.scalar_type()), |writer| {
            let team = writer.store.team;
            let len = team.max(if team.is_root() { values.len() as u64 } else { 0 })?;
            writer.change(|Writer { store, .. }| {
                let notes = store.group(store.file.root(), NOTES)?;
                let dataset = store.create(notes, name, values.scalar_type(), &[len])?;
                store.append(dataset, &Content::from_root(team, len, 1, &values)).map(drop)
            })
        })
    }

    /// Runs `work` as part of the set-up, or if there are steps as an amendment.
    fn change<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.state.steps == 0 { work(self) } else { self.amend(work) }
    }

    fn check_registration_open(&self) -> Result<()> {
        if self.state.steps > 0 {
            return Err(Error::invalid("temporal arrays must be registered before the first step"));
        }
        Ok(())
    }

    fn free_array_name(&self, name: &str, key: impl Fn(String) -> Key) -> String {
        names::unique(names::for_array(name), |name| self.taken.contains(&key(name.into())))
    }

    fn declare(
        &mut self,
        block: BlockId,
        series: Series,
        values: Option<&dyn Values>,
    ) -> Result<Field> {
        let call = Signature::new(if values.is_some() { "write_data" } else { "field" });
        let facts = (block.index, series.shelf, series.scalar_type, series.components);
        self.call(call.text(&series.name).debug(&facts), |writer| {
            let key = Key::Array(block.index, series.shelf, (*series.name).into());
            let checked = writer.block(block).and_then(|state| {
                series.validate()?;
                if let Some(values) = values {
                    state.shares()?.check_len(
                        series.shelf.association,
                        series.components,
                        values.len(),
                    )?;
                }
                Ok(())
            });
            let index = writer.store.team.all_ok(checked).and_then(|()| {
                match writer.state.find_unclaimed(&key) {
                    Some(index) => writer
                        .resume_series(block.index, index, &series, values)
                        .inspect(|_| writer.state.claim(&key)),
                    None => writer.add_series(block.index, series.clone(), values),
                }
            });
            Ok(Field { block, index: index.in_object(&series)?, scalar: PhantomData })
        })
    }

    fn add_series(
        &mut self,
        block: usize,
        mut series: Series,
        values: Option<&dyn Values>,
    ) -> Result<usize> {
        let (shelf, index) = (series.shelf, self.state.blocks[block].series.len());
        let key = |name| Key::Array(block, shelf, name);
        let stored_name = self.free_array_name(&series.name, key);
        series.stored_name = stored_name.as_str().into();
        match values {
            None => {
                self.check_registration_open()?;
                self.state.blocks[block].series.push(series);
            }
            Some(_) if self.state.blocks[block].cells_changed => {
                return Err(Error::invalid(
                    "no one static array fits a mesh that has changed; write it before the first step",
                ));
            }
            Some(values) => self.change(|Writer { store, state, .. }| {
                let (steps, block) = (state.steps, &mut state.blocks[block]);
                block.series.push(series);
                if let Err(error) = block.write_series(store, index, values, true) {
                    block.series.pop();
                    let group = store.group(block.group, shelf.group())?;
                    return store.remove(group, &stored_name).and(Err(error));
                }
                if steps > 0 {
                    block.series[index].resize_table(store, block.group, steps)
                } else {
                    Ok(())
                }
            })?,
        }
        self.taken.insert(key(stored_name));
        Ok(index)
    }

    fn resume_series(
        &mut self,
        block: usize,
        index: usize,
        declared: &Series,
        values: Option<&dyn Values>,
    ) -> Result<usize> {
        let state = &mut self.state.blocks[block];
        state.series[index].check_same(declared)?;
        if let Some(values) = values
            && !state.series_holds(&mut self.store, index, values)?
        {
            self.state.awaits_step = true;
            self.amend(|Writer { store, state, .. }| {
                state.blocks[block].write_series(store, index, values, false)
            })?;
        }
        Ok(index)
    }

    fn declare_field_data(
        &mut self,
        name: &str,
        scalar_type: ScalarType,
        values: Option<(&dyn Values, Tuples)>,
    ) -> Result<FieldData> {
        let given = values.map(|(values, tuples)| (values.len(), tuples));
        self.call(Signature::new("field_data").text(name).debug(&(scalar_type, given)), |writer| {
            let key = Key::FieldData(name.into());
            let mut declare = || {
                let values = values
                    .map(|(values, tuples)| Ok::<_, Error>((values, tuples.shape(values.len())?)))
                    .transpose()?;
                let Some(index) = writer.state.find_unclaimed(&key) else {
                    return writer.add_field_data(name, scalar_type, values);
                };
                let series = &writer.state.field_data[index];
                if series.scalar_type != scalar_type {
                    let cause = format_args!(
                        "the file has it as {}, not {scalar_type}",
                        series.scalar_type
                    );
                    return Err(Error::invalid(cause));
                }
                if let Some((values, shape)) = values
                    && !series.holds(&mut writer.store, values, shape)?
                {
                    writer.state.awaits_step = true;
                    writer.amend(|Writer { store, state, root, .. }| {
                        state.field_data[index].write(store, *root, values, shape)
                    })?;
                }
                writer.state.claim(&key);
                Ok(index)
            };
            let index = declare().in_object(format_args!("field data {name:?}"))?;
            Ok(FieldData { owner: writer.owner, index, scalar: PhantomData })
        })
    }

    fn add_field_data(
        &mut self,
        name: &str,
        scalar_type: ScalarType,
        values: Option<(&dyn Values, [u64; 2])>,
    ) -> Result<usize> {
        self.taken.insert(Key::FieldData("Time".into()));
        let stored_name = self.free_array_name(name, Key::FieldData);
        let mut series = FieldSeries::new(name, &stored_name, scalar_type, values.is_some());
        if values.is_none() {
            self.check_registration_open()?;
        }
        self.change(|Writer { store, state, root, .. }| {
            if let Some((values, shape)) = values {
                if let Err(error) = series.write(store, *root, values, shape) {
                    let group = store.group(*root, FIELD_DATA)?;
                    return store.remove(group, &stored_name).and(Err(error));
                }
                if state.steps > 0 {
                    series.resize_tables(store, *root, state.steps)?;
                }
            }
            state.field_data.push(series);
            Ok(())
        })?;
        self.taken.insert(Key::FieldData(stored_name));
        Ok(self.state.field_data.len() - 1)
    }
}

//! Reading: one file, a decomposed set joined, or part of either.

mod check;
pub(crate) mod describe;
mod join;
mod lists;
mod split;
pub(crate) mod stored;
mod subset;
pub(crate) mod unread;
mod view;

use alloc::boxed::Box;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{
    Array, ArrayMut, Context, Error, Location, ReadOptions, Result, Scalar, ScalarType, Source,
};
use meshscribe_netcdf::Span;

pub use lists::Lists;
use stored::Stored;
pub use subset::Selection;
use view::View;

use crate::{Class, Decomposition, Entity, EntityRef, Item, Model, Profile, VariableRef};

/// An open Exodus model. Opening reads its description; arrays are read on request.
///
/// Every read converts to the caller's number type, and fails where a value does not fit.
/// Clones share the file, and any number of threads may read at once.
///
/// ```
/// # use meshscribe_exodus::*;
/// # let folder = tempfile::tempdir().unwrap();
/// # let path = folder.path().join("rod.exo");
/// # let mut model = Model::new(1, 2);
/// # let heat = model.add_variable(Kind::Nodes, "temperature");
/// # let mut writer = Writer::create(&path, &meshscribe_comm::Serial, &Options::new())?;
/// # writer.define(&model)?;
/// # writer.write(Item::Coordinate(0), &[0.0, 1.0])?;
/// # let mut step = writer.step(0.5)?;
/// # step.write(&heat, &[280.0, 300.0])?;
/// # step.commit()?;
/// # writer.close()?;
/// let reader = Reader::open(&path)?;
/// let x: Vec<f64> = reader.read(Item::Coordinate(0))?;
/// let temperature = reader.model().find_variable(Kind::Nodes, "temperature").unwrap();
/// let last: Vec<f32> = reader.read_variable(temperature, reader.times().len() - 1)?;
/// assert_eq!((x, last), (vec![0.0, 1.0], vec![280.0, 300.0]));
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
#[derive(Clone)]
pub struct Reader(Arc<Opened>);

struct Opened {
    source: Source,
    profile: Profile,
    model: Model,
    times: Vec<f64>,
    store: Store,
    /// The objects of each class, and where each block's elements start: too slow to add up for
    /// each of thousands of sets.
    counts: [u64; 4],
    element_starts: Vec<u64>,
}

enum Store {
    File(Box<Stored>),
    View(Box<View>),
}

impl Reader {
    /// Opens a file. Naming any member `base.N.r` of a decomposed set opens the joined model.
    pub fn open(location: impl Into<Location>) -> Result<Reader> {
        Reader::open_with(location, &ReadOptions::new())
    }

    /// Opens a file with other limits or options, of which `salvage` keeps the whole steps of a
    /// truncated file, and `single_member` opens one member of a decomposed set alone.
    pub fn open_with(location: impl Into<Location>, options: &ReadOptions) -> Result<Reader> {
        Reader::from_source(Source::open(location, options)?)
    }

    /// [`open_with`](Self::open_with) for a file that is open already.
    #[doc(hidden)]
    pub fn from_source(source: Source) -> Result<Reader> {
        let reader = Reader::alone(source)?;
        if reader.source().options().single_member {
            Ok(reader)
        } else {
            join::with_siblings(reader)
        }
    }

    pub(crate) fn alone(source: Source) -> Result<Reader> {
        let (stored, model, times) = Stored::open(source.clone()).in_file(source.location())?;
        let profile = Profile::of(stored.file.format(), stored.file.schema());
        Ok(Reader::new(source, profile, model, times, Store::File(Box::new(stored))))
    }

    fn new(
        source: Source,
        profile: Profile,
        model: Model,
        times: Vec<f64>,
        store: Store,
    ) -> Reader {
        let (counts, element_starts) =
            (Class::ALL.map(|class| model.count(class)), model.block_starts(Class::Element));
        Reader(Arc::new(Opened { source, profile, model, times, store, counts, element_starts }))
    }

    /// A model gathered from others, which goes by the name of this one.
    fn viewing(&self, model: Model, times: Vec<f64>, view: View) -> Reader {
        Reader::new(
            self.source().clone(),
            self.0.profile,
            model,
            times,
            Store::View(Box::new(view)),
        )
    }

    /// The file itself, unless this is a joined set or a selection.
    pub(crate) fn stored(&self) -> Option<&Stored> {
        match &self.0.store {
            Store::File(stored) => Some(stored),
            Store::View(_) => None,
        }
    }

    /// Where the file that was opened is.
    pub fn location(&self) -> &Location {
        self.0.source.location()
    }

    /// The file that was opened.
    #[doc(hidden)]
    pub fn source(&self) -> &Source {
        &self.0.source
    }

    /// How the file stores the model.
    pub fn profile(&self) -> &Profile {
        &self.0.profile
    }

    /// The blocks, sets, variables and records.
    pub fn model(&self) -> &Model {
        &self.0.model
    }

    /// The time of each step.
    pub fn times(&self) -> &[f64] {
        &self.0.times
    }

    /// The steps after those of [`times`](Self::times) that a salvaged file has lost, or that only
    /// some members of a set hold.
    pub fn lost_steps(&self) -> u64 {
        let held = self.times().len() as u64;
        match &self.0.store {
            Store::File(stored) => describe::Lookup(&stored.file).dimension("time_step") - held,
            Store::View(view) if view.origins.len() == 1 => view.origins[0].reader.lost_steps(),
            Store::View(view) => {
                let members = view.origins.iter().map(|origin| &origin.reader);
                members
                    .map(|member| member.lost_steps() + (member.times().len() as u64 - held))
                    .max()
                    .unwrap_or(0)
            }
        }
    }

    /// The number of files that the model comes from: more than one for a joined set.
    pub fn files(&self) -> usize {
        match &self.0.store {
            Store::File(_) => 1,
            Store::View(view) => view.origins.iter().map(|origin| origin.reader.files()).sum(),
        }
    }

    /// The Nemesis data of one member of a decomposed set, opened alone.
    pub fn decomposition(&self) -> Result<Option<Decomposition>> {
        match &self.0.store {
            Store::File(stored) => Decomposition::read(&stored.file).in_file(self.location()),
            Store::View(view) => Ok(view.decomposition.clone()),
        }
    }

    /// Reads a whole array of the mesh. Positions are as stored; [`check`](Self::check) and
    /// [`read_indices`](Self::read_indices) test their range.
    pub fn read<T: Scalar>(&self, item: Item) -> Result<Vec<T>> {
        let rows = self.model().extent(item).map_or(0, |extent| extent.rows);
        self.read_range(item, 0..rows, T::TYPE)?.into_vec()
    }

    /// Reads some rows of an array of the mesh, as a number type that is chosen at run time.
    pub fn read_range(
        &self,
        item: Item,
        rows: Range<u64>,
        scalar_type: ScalarType,
    ) -> Result<Array<'static>> {
        let width = self.model().require(item).in_file(self.location())?.width;
        let count = rows.end.saturating_sub(rows.start).saturating_mul(width);
        let mut values = self.about(item, self.allocate(scalar_type, count))?;
        self.read_into(item, rows.start, values.to_mut())?;
        Ok(values)
    }

    /// Fills `out` with whole rows of an array of the mesh, from row `first` on.
    pub fn read_into<'a>(
        &self,
        item: Item,
        first: u64,
        out: impl Into<ArrayMut<'a>>,
    ) -> Result<()> {
        self.read_rows(item, first, out.into())
    }

    fn read_rows(&self, item: Item, first: u64, out: ArrayMut<'_>) -> Result<()> {
        let extent = self.model().require(item).in_file(self.location())?;
        let rows = extent.rows_of(first, out.len() as u64);
        let read = rows.and_then(|rows| match &self.0.store {
            _ if rows == 0 => Ok(()),
            Store::File(stored) => stored.read_item(item, first, rows, out),
            Store::View(view) => view.read_item(item, first, extent.width, out),
        });
        self.about(item, read)
    }

    /// The id of each node, edge, face or element: the id map, or else positions from 1.
    pub fn ids(&self, class: Class) -> Result<Vec<i64>> {
        if self.model().extent(Item::IdMap(class)).is_some() {
            return self.read(Item::IdMap(class));
        }
        let count = self.allocate(ScalarType::I64, self.model().count(class));
        let mut ids = self.about(Item::IdMap(class), count)?.into_vec()?;
        ids.iter_mut().zip(1..).for_each(|(id, position)| *id = position);
        Ok(ids)
    }

    /// Reads a variable in one step on every entity that has it, one after another.
    pub fn read_variable<T: Scalar>(&self, variable: VariableRef, step: usize) -> Result<Vec<T>> {
        let values = self.allocate(T::TYPE, self.entries(variable));
        let mut values = self.about_variable(variable, None, values)?;
        self.read_variable_into(variable, step, values.to_mut())?;
        values.into_vec()
    }

    /// [`read_variable`](Self::read_variable) into a buffer of just the right length. With many
    /// small blocks this is much faster than reading them one by one.
    pub fn read_variable_into<'a>(
        &self,
        variable: VariableRef,
        step: usize,
        out: impl Into<ArrayMut<'a>>,
    ) -> Result<()> {
        self.read_column(variable, step, out.into())
    }

    fn read_column(&self, variable: VariableRef, step: usize, mut out: ArrayMut<'_>) -> Result<()> {
        let fits = self.check_request(variable, &(step..step.saturating_add(1))).and_then(|()| {
            let (entries, room) = (self.entries(variable), out.len());
            let wrong = || {
                Error::invalid(format_args!("has {entries} values, but the buffer holds {room}"))
            };
            if entries == room as u64 { Ok(()) } else { Err(wrong()) }
        });
        self.about_variable(variable, None, fits)?;
        if let Some(stored) = self.stored().filter(|_| !variable.kind.is_single()) {
            return self.about_variable(
                variable,
                None,
                stored.read_column(variable, step as u64, out),
            );
        }
        let mut done = 0;
        for (place, entity) in self.model().holders(variable) {
            let part = done..done + entity.len as usize;
            done = part.end;
            self.read_variable_on(variable, place, step, 0, out.slice(part))?;
        }
        Ok(())
    }

    /// Fills `out` with a variable's values on one entity in one step, from entry `first` on.
    pub fn read_variable_on<'a>(
        &self,
        variable: VariableRef,
        entity: EntityRef,
        step: usize,
        first: u64,
        out: impl Into<ArrayMut<'a>>,
    ) -> Result<()> {
        let out = out.into();
        let entries = (first, out.len() as u64);
        self.read_values(variable, entity, step..step.saturating_add(1), entries, out)
    }

    /// One entry's value in each of `steps`, without reading the other entries.
    pub fn history(
        &self,
        variable: VariableRef,
        entity: EntityRef,
        entry: u64,
        steps: Range<usize>,
    ) -> Result<Vec<f64>> {
        let mut values = alloc::vec![0.0; steps.len().min(self.times().len())];
        self.read_values(variable, entity, steps, (entry, 1), (&mut values).into())?;
        Ok(values)
    }

    /// Reads a run of entries in one step, or one entry in a run of steps.
    fn read_values(
        &self,
        variable: VariableRef,
        place: EntityRef,
        steps: Range<usize>,
        (first, count): (u64, u64),
        out: ArrayMut<'_>,
    ) -> Result<()> {
        let read = self.check_request(variable, &steps).and_then(|()| {
            self.model().require_values(variable, place)?.rows_of(first, count)?;
            match &self.0.store {
                _ if out.is_empty() => Ok(()),
                Store::File(stored) => {
                    let steps = Span::new(steps.start as u64, steps.len() as u64);
                    stored.read_values(variable, place.index, steps, (first, count), out)
                }
                Store::View(view) => view.read_values(variable, place, steps, (first, count), out),
            }
        });
        self.about_variable(variable, self.model().get(place), read)
    }

    /// All reduction variables of an entity in one step, or `None` if it never had any written.
    pub fn read_reductions(&self, entity: EntityRef, step: usize) -> Result<Option<Vec<f64>>> {
        let read = || {
            self.check_steps(&(step..step.saturating_add(1)))?;
            let described = self.model().require_entity(entity)?;
            match &self.0.store {
                Store::File(stored) => {
                    let mut values = alloc::vec![0.0; self.model().reductions(entity.kind).len()];
                    let found =
                        stored.read_reductions((entity, described), step as u64, &mut values);
                    Ok(found.in_object(described)?.then_some(values))
                }
                Store::View(view) => view.read_reductions(entity, step),
            }
        };
        read().in_file(self.location())
    }

    fn entries(&self, variable: VariableRef) -> u64 {
        self.model().holders(variable).fold(0, |sum, (_, entity)| sum.saturating_add(entity.len))
    }

    /// Zeros for `count` values that the files declare, if they are large enough to hold them.
    fn allocate(&self, scalar_type: ScalarType, count: u64) -> Result<Array<'static>> {
        Array::zeros(scalar_type, self.check_array(count, scalar_type.size())?)
    }

    fn check_array(&self, count: u64, size: usize) -> Result<usize> {
        let (limits, bytes) = (self.source().limits(), count.saturating_mul(size as u64));
        limits.check_expansion(self.stored_bytes(), bytes)?;
        limits.check_allocation(bytes).map(|_| count as usize)
    }

    /// The length of the files that the model comes from, together.
    #[doc(hidden)]
    pub fn stored_bytes(&self) -> u64 {
        match &self.0.store {
            Store::File(_) => self.source().len(),
            Store::View(view) => view.stored_bytes,
        }
    }

    fn check_request(&self, variable: VariableRef, steps: &Range<usize>) -> Result<()> {
        self.model().require_variable(variable)?;
        self.check_steps(steps)
    }

    fn check_steps(&self, steps: &Range<usize>) -> Result<()> {
        let count = self.times().len();
        if steps.end <= count {
            return Ok(());
        }
        let step = steps.end - 1;
        Err(Error::invalid(format_args!("there is no step {step}: the {count} steps count from 0")))
    }

    fn about<T>(&self, item: Item, result: Result<T>) -> Result<T> {
        result.map_err(|error| self.model().about(item, error).in_file(self.location()))
    }

    fn about_variable<T>(
        &self,
        variable: VariableRef,
        entity: Option<&Entity>,
        result: Result<T>,
    ) -> Result<T> {
        result.map_err(|error| {
            self.model().about_variable(variable, entity, error).in_file(self.location())
        })
    }
}

impl core::fmt::Debug for Reader {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_tuple("Reader").field(self.location()).finish()
    }
}

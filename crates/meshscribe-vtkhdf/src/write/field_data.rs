//! One array of field data, whose shape may change from step to step.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use meshscribe_hdf5::{DatasetId, GroupId};
use meshscribe_io::{Component, Error, Interleaved, Result, ScalarType, Values};

use super::store::{Content, Store, with_components};
use super::table::Table;
use crate::schema::{FIELD_DATA, FIELD_OFFSETS, FIELD_SIZES, ROOT, STATIC};
use crate::stored::Stored;

/// How the values of field data divide into tuples.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tuples {
    /// Each value is a tuple of one component.
    #[default]
    Scalars,
    /// All the values are the components of one tuple.
    AsVector,
    /// Each tuple has this many components.
    Of(usize),
}

impl Tuples {
    /// The tuples and components of `len` values.
    pub(super) fn shape(self, len: usize) -> Result<[u64; 2]> {
        let components = match self {
            Self::Scalars => 1,
            Self::AsVector => len.max(1),
            Self::Of(components) => components,
        };
        if components == 0 || !len.is_multiple_of(components) {
            let cause = format_args!("{len} values do not divide into tuples of {components}");
            return Err(Error::invalid(cause));
        }
        Ok([(len / components) as u64, components as u64])
    }
}

#[derive(Clone)]
pub(super) struct FieldSeries {
    pub(super) name: Arc<str>,
    pub(super) stored_name: Arc<str>,
    pub(super) scalar_type: ScalarType,
    pub(super) is_static: bool,
    pub(super) dataset: Option<DatasetId>,
    pub(super) offsets: Table,
    /// Components, then tuples.
    pub(super) sizes: Table,
    pub(super) written_in: Option<u64>,
}

/// `values` in tuples of `width`: cut short, or padded with zeros.
fn with_width<'a>(values: &'a dyn Values, components: u64, width: u64) -> Box<dyn Values + 'a> {
    if components == width {
        return Box::new(values);
    }
    let components = components as usize;
    let columns: Vec<_> =
        (0..components).map(|at| Component::new(values, at, components)).collect();
    Box::new(Interleaved::new(columns, width as usize))
}

impl FieldSeries {
    pub(super) fn new(
        name: &str,
        stored_name: &str,
        scalar_type: ScalarType,
        is_static: bool,
    ) -> Self {
        let (name, stored_name) = (name.into(), stored_name.into());
        let (offsets, sizes) = (Table::new(&[0]), Table::new(&[1, 0]));
        Self {
            name,
            stored_name,
            scalar_type,
            is_static,
            dataset: None,
            offsets,
            sizes,
            written_in: None,
        }
    }

    pub(super) fn path(&self) -> String {
        format!("/{ROOT}/{FIELD_DATA}/{}", self.stored_name)
    }

    fn create(
        &mut self,
        store: &mut Store<'_>,
        root: GroupId,
        rows: u64,
        width: u64,
    ) -> Result<DatasetId> {
        let group = store.group(root, FIELD_DATA)?;
        let shape = with_components(&[rows], width);
        let dataset = store.create(group, &self.stored_name, self.scalar_type, &shape)?;
        store.set_name(dataset, &self.name)?;
        if self.is_static {
            store.set_flag(dataset, STATIC)?;
        }
        Ok(*self.dataset.insert(dataset))
    }

    pub(super) fn width(&self, store: &Store<'_>) -> u64 {
        self.dataset.map_or(0, |dataset| store.file.shape(dataset).get(1).copied().unwrap_or(1))
    }

    /// Collective: copies the first `rows` committed rows into a dataset of another width.
    pub(super) fn rebuild(
        &mut self,
        store: &mut Store<'_>,
        root: GroupId,
        rows: u64,
        width: u64,
    ) -> Result<DatasetId> {
        let old_width = self.width(store);
        let old = (rows > 0).then(|| store.read_back(&self.path())).transpose()?;
        let tuples = self.sizes.row()[1] as u64;
        let dataset = self.create(store, root, tuples, width)?;
        if let Some(old) = old {
            let old = Stored::new(&old, 0, rows, old_width as usize)?;
            let content =
                Content::from_root(store.team, rows, width, with_width(&old, old_width, width));
            store.append(dataset, &content)?;
        }
        Ok(dataset)
    }

    /// Collective: adds rank 0's values.
    pub(super) fn write(
        &mut self,
        store: &mut Store<'_>,
        root: GroupId,
        values: &dyn Values,
        [tuples, components]: [u64; 2],
    ) -> Result<()> {
        self.sizes.set(&[components, tuples]);
        self.offsets.stride = if self.is_static { 0 } else { tuples };
        let width = self.width(store);
        let dataset = match self.dataset.map(|dataset| (dataset, store.file.rows(dataset))) {
            Some((dataset, _)) if components <= width => dataset,
            // Doubling keeps the copying in proportion to what is written.
            Some((_, rows)) if rows > 0 => {
                self.rebuild(store, root, rows, components.max(2 * width))?
            }
            _ => self.create(store, root, tuples, components)?,
        };
        let width = self.width(store);
        let content =
            Content::from_root(store.team, tuples, width, with_width(values, components, width));
        self.offsets.set(&[store.append(dataset, &content)?]);
        Ok(())
    }

    /// Collective: whether the latest committed values are these.
    pub(super) fn holds(
        &self,
        store: &mut Store<'_>,
        values: &dyn Values,
        [tuples, components]: [u64; 2],
    ) -> Result<bool> {
        if self.sizes.row() != [components as i64, tuples as i64] {
            return Ok(false);
        }
        let width = self.width(store);
        let content =
            Content::from_root(store.team, tuples, width, with_width(values, components, width));
        store.ends_with(&self.path(), &content)
    }

    pub(super) fn resize_tables(
        &mut self,
        store: &mut Store<'_>,
        root: GroupId,
        steps: u64,
    ) -> Result<()> {
        if self.dataset.is_none() {
            self.create(store, root, 1, 1)?;
        }
        self.offsets.resize(store, root, (Some(FIELD_OFFSETS), &self.stored_name), steps)?;
        self.sizes.resize(store, root, (Some(FIELD_SIZES), &self.stored_name), steps)
    }
}

impl fmt::Display for FieldSeries {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "field data {:?}", self.name)
    }
}

//! Arrays that are tied to neither points nor cells.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::fmt;

use meshscribe_hdf5::{Dataset, Group, ObjectKind};
use meshscribe_io::{Array, Context, Error, Result, ScalarType, Source};

use super::arrays::row_width;
use super::steps::{Steps, Table};
use super::{find_group, text_attribute};
use crate::schema::{FIELD_DATA, FIELD_OFFSETS, FIELD_SIZES, NAME, STATIC};
use crate::stored::number_type;

/// An array of field data, whose shape may differ from step to step.
#[derive(Clone)]
pub struct FieldArray {
    name: String,
    stored_name: String,
    is_static: bool,
    /// `None` in a grid that has no steps.
    steps: Option<u64>,
    source: Source,
    pub(crate) dataset: Dataset,
    offsets: Option<Table>,
    sizes: Option<Table>,
}

/// One step's numbers of a [`FieldArray`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FieldValues {
    /// The values in each tuple.
    pub components: usize,
    /// The tuples, one after another.
    pub values: Array<'static>,
}

/// The rows and columns of a dataset that one step has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Window {
    pub(crate) first: u64,
    pub(crate) tuples: u64,
    pub(crate) components: u64,
}

impl FieldArray {
    /// The name that its writer was given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name that VTK shows.
    pub fn stored_name(&self) -> &str {
        &self.stored_name
    }

    /// The type of its values, or `None` if it holds text.
    pub fn scalar_type(&self) -> Option<ScalarType> {
        self.dataset.datatype().scalar_type()
    }

    /// Whether it was written apart from any step.
    pub fn is_static(&self) -> bool {
        self.is_static
    }

    /// The tuples and components that it has at a step.
    pub fn shape(&self, step: usize) -> Result<[u64; 2]> {
        let window = self.window(step as u64).in_file(self.source.location())?;
        Ok([window.tuples, window.components])
    }

    /// Its numbers at a step.
    pub fn read(&self, step: usize) -> Result<FieldValues> {
        self.values(step as u64)
    }

    pub(super) fn values(&self, step: u64) -> Result<FieldValues> {
        let read = || {
            let window = self.window(step)?;
            let count = window.tuples * window.components;
            let mut values = self.source.allocate(number_type(&self.dataset)?, count)?;
            let rank = self.dataset.shape().len();
            let (start, shape) = ([window.first, 0], [window.tuples, window.components]);
            if count > 0 {
                self.dataset.read_slab_into(&start[..rank], &shape[..rank], values.to_mut())?;
            }
            Ok(FieldValues { components: window.components as usize, values })
        };
        read().in_object(self.dataset.path()).in_file(self.source.location())
    }

    /// Its texts at a step.
    pub fn read_text(&self, step: usize) -> Result<Vec<String>> {
        let window = self.window(step as u64).in_file(self.source.location())?;
        let rank = self.dataset.shape().len();
        let (start, shape) = ([window.first, 0], [window.tuples, window.components]);
        self.dataset.read_slab_data(&start[..rank], &shape[..rank])?.strings()
    }

    pub(crate) fn window(&self, step: u64) -> Result<Window> {
        let rows = self.dataset.shape().first().copied().unwrap_or(self.dataset.len());
        let width = row_width(&self.dataset)? as u64;
        let (Some(steps), Some(offsets)) = (self.steps, &self.offsets) else {
            return Ok(Window { first: 0, tuples: rows, components: width });
        };
        let step = if steps == 1 { 0 } else { step };
        if step >= steps {
            return Err(Error::invalid(format_args!("there is no step {step} among {steps}")));
        }
        let first = offsets.get(step, 0)?;
        let (components, tuples) = match &self.sizes {
            Some(sizes) => (sizes.get(step, 0)?, sizes.get(step, 1)?),
            None => (width, 1),
        };
        let components = if components == 0 { width } else { components.min(width) };
        if tuples > 0 && (first > rows || tuples > rows - first) {
            let cause = format_args!("step {step} has {tuples} tuples from {first} of its {rows}");
            return Err(Error::corrupt(cause).in_object(self.dataset.path()));
        }
        Ok(Window { first, tuples, components })
    }
}

pub(super) fn list(
    owner: &Group,
    steps: Option<&Steps>,
    source: &Source,
) -> Result<Vec<FieldArray>> {
    let Some(group) = find_group(owner, FIELD_DATA)? else { return Ok(Vec::new()) };
    let mut arrays = Vec::new();
    for link in group.links()? {
        let object = group.follow(&link)?;
        if object.kind() != ObjectKind::Dataset {
            continue;
        }
        let (dataset, stored_name) = (object.into_dataset()?, String::from(link.name()));
        let table = |group: &str| match steps {
            Some(steps) => steps.table(&format!("{group}/{stored_name}")),
            None => Ok(None),
        };
        let (offsets, sizes) = (table(FIELD_OFFSETS)?, table(FIELD_SIZES)?);
        arrays.push(FieldArray {
            name: text_attribute(&dataset, NAME)?.unwrap_or_else(|| stored_name.clone()),
            is_static: offsets.is_none() || dataset.attribute(STATIC)?.is_some(),
            steps: steps.map(|steps| steps.count),
            source: source.clone(),
            stored_name,
            dataset,
            offsets,
            sizes,
        });
    }
    Ok(arrays)
}

impl fmt::Debug for FieldArray {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FieldArray")
            .field("name", &self.name)
            .field("scalar_type", &self.scalar_type())
            .finish_non_exhaustive()
    }
}

//! Point and cell arrays.

use alloc::format;
use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;
use core::fmt;

use meshscribe_hdf5::{Dataset, Group, ObjectKind};
use meshscribe_io::{Error, Result, ScalarType};

use super::lattice::Lattice;
use super::steps::{Steps, Table};
use super::{find_group, text_attribute};
use crate::schema::{Association, NAME, ROLE, Role, STATIC, Shelf};

/// A point or cell array of a [`Block`](super::Block). [`Partition::read`](super::Partition::read)
/// gives its values.
#[derive(Clone)]
pub struct DataArray {
    name: String,
    stored_name: String,
    pub(crate) shelf: Shelf,
    scalar_type: ScalarType,
    components: usize,
    role: Option<Role>,
    is_static: bool,
    /// The path of its block, in an allocation that only that block's arrays share.
    pub(super) block: Arc<str>,
    pub(crate) dataset: Dataset,
    pub(super) offsets: Option<Table>,
    /// Whether a lattice's array has time as its first axis.
    pub(crate) has_time_axis: bool,
}

impl DataArray {
    /// The name that its writer was given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The name that VTK shows, which is unique among the block's point or cell arrays.
    pub fn stored_name(&self) -> &str {
        &self.stored_name
    }

    /// Whether it has a tuple for each point or for each cell.
    pub fn association(&self) -> Association {
        self.shelf.association
    }

    /// Whether it is stored where VTK does not look.
    #[doc(hidden)]
    pub fn is_hidden(&self) -> bool {
        self.shelf.hidden
    }

    /// The type of its values.
    pub fn scalar_type(&self) -> ScalarType {
        self.scalar_type
    }

    /// The values in each tuple.
    pub fn components(&self) -> usize {
        self.components
    }

    /// The active attribute that it is, if any.
    pub fn role(&self) -> Option<Role> {
        self.role
    }

    /// Whether it was written apart from any step.
    pub fn is_static(&self) -> bool {
        self.is_static
    }
}

/// The numeric arrays of a grid, and the names of those that hold anything else.
pub(super) fn list(
    grid: &Group,
    steps: Option<&Steps>,
    lattice: Option<&Lattice>,
) -> Result<(Vec<DataArray>, Vec<String>)> {
    let (mut arrays, mut unread) = (Vec::new(), Vec::new());
    let block: Arc<str> = grid.path().into();
    for shelf in Shelf::all() {
        let Some(group) = find_group(grid, shelf.group())? else { continue };
        // Early files name the active attributes on the group.
        let mut active = Vec::new();
        for role in Role::all() {
            active.extend(text_attribute(&group, role.name())?.map(|name| (name, role)));
        }
        for link in group.links()? {
            let object = group.follow(&link)?;
            if object.kind() != ObjectKind::Dataset {
                continue;
            }
            let (dataset, stored_name) = (object.into_dataset()?, String::from(link.name()));
            let Some(scalar_type) = dataset.datatype().scalar_type() else {
                unread.push(stored_name);
                continue;
            };
            let (components, has_time_axis) = match lattice {
                Some(lattice) => lattice.classify(&dataset, shelf.association, steps)?,
                None => (row_width(&dataset)?, false),
            };
            let named_role = active.iter().find(|(name, _)| *name == stored_name);
            let role = text_attribute(&dataset, ROLE)?.and_then(|role| Role::of_name(&role));
            let offsets = match steps {
                Some(steps) => steps.table(&format!("{}/{stored_name}", shelf.offsets_group()))?,
                None => None,
            };
            arrays.push(DataArray {
                name: text_attribute(&dataset, NAME)?.unwrap_or_else(|| stored_name.clone()),
                role: role.or(named_role.map(|(_, role)| *role)),
                is_static: steps.is_none() || dataset.attribute(STATIC)?.is_some(),
                block: block.clone(),
                stored_name,
                shelf,
                scalar_type,
                components,
                dataset,
                offsets,
                has_time_axis,
            });
        }
    }
    Ok((arrays, unread))
}

/// The components of a dataset that has a row for each tuple.
pub(super) fn row_width(dataset: &Dataset) -> Result<usize> {
    let width = match dataset.shape() {
        [] | [_] => Some(1),
        [_, width] => usize::try_from(*width).ok().filter(|&width| width > 0),
        _ => None,
    };
    width.ok_or_else(|| {
        let shape = dataset.shape();
        let cause = format_args!("its shape {shape:?} is not (tuples) or (tuples, components)");
        Error::corrupt(cause).in_object(dataset.path())
    })
}

impl fmt::Debug for DataArray {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DataArray")
            .field("name", &self.name)
            .field("association", &self.association())
            .field("scalar_type", &self.scalar_type)
            .field("components", &self.components)
            .finish_non_exhaustive()
    }
}

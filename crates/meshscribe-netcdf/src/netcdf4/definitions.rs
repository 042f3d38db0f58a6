//! Turns definitions into datasets, dimension scales and the attributes that tie them together.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_hdf5::{self as hdf5, DatasetId, Dataspace, Datatype, NewDataset, ObjectId};
use meshscribe_io::{Endian, Error, Result, ScalarType};

use super::types::{datatype, stored};
use super::{
    CLASS, DIMENSION_ID, DIMENSION_IDS, DIMENSION_LIST, NAME, NOT_A_COORDINATE, ONLY_A_DIMENSION,
    REFERENCE_LIST, RESERVED, SCALE,
};
use crate::error::About;
use crate::{Attributes, DimId, Schema, Type, Value, VarId};

/// The most that an attribute holds, since with its name and type it is one 64 KiB message.
const MAX_ATTRIBUTE_BYTES: usize = 65_000;

/// An entry of `REFERENCE_LIST`: a dataset and one of its axes.
const BACK_REFERENCE_BYTES: usize = 16;

/// The datasets behind a schema.
#[derive(Default)]
pub(super) struct Datasets {
    pub(super) variables: Vec<DatasetId>,
    /// For each dimension its coordinate variable's dataset, or else an empty one.
    pub(super) scales: Vec<DatasetId>,
}

/// Checks what netCDF-4 forbids and the other containers allow.
pub(crate) fn check(schema: &Schema) -> Result<()> {
    check_attributes(&schema.attributes)?;
    schema.variables.iter().try_for_each(|variable| {
        let rank = variable.dimensions.len();
        let checked = match variable.name() {
            _ if rank > Dataspace::MAX_RANK => Err(Error::unsupported(format_args!(
                "it has {rank} dimensions, past the netCDF-4 limit of {}; write CDF-5 instead",
                Dataspace::MAX_RANK
            ))),
            name if name.starts_with(NOT_A_COORDINATE) => {
                Err(Error::invalid("netCDF-4 reserves this name"))
            }
            _ => check_attributes(&variable.attributes),
        };
        checked.about("variable", variable.name())
    })
}

fn check_attributes(attributes: &Attributes) -> Result<()> {
    attributes.iter().try_for_each(|(name, value)| {
        let bytes = match value {
            Value::Strings(strings) => strings.len() * datatype(Type::String).size(),
            _ => value.as_array().map_or(0, |array| array.as_bytes().len()),
        };
        let error = match bytes {
            _ if RESERVED.contains(&name) => Error::invalid("netCDF-4 reserves this name"),
            ..=MAX_ATTRIBUTE_BYTES => return Ok(()),
            _ => Error::unsupported(format_args!(
                "it takes {bytes} bytes, past the limit of {MAX_ATTRIBUTE_BYTES}; store it in a variable, or write CDF-5"
            )),
        };
        Err(error.about("attribute", name))
    })
}

/// The dimension that a variable is the coordinate variable of.
fn own_dimension(schema: &Schema, id: VarId) -> Option<DimId> {
    let variable = schema.variable(id);
    variable
        .dimensions
        .first()
        .copied()
        .filter(|&first| schema.dimension(first).name() == variable.name())
}

fn link_name(schema: &Schema, id: VarId) -> String {
    let name = schema.variable(id).name();
    let is_taken = schema.dimension_id(name).is_some() && own_dimension(schema, id).is_none();
    if is_taken { format!("{NOT_A_COORDINATE}{name}") } else { name.into() }
}

impl Datasets {
    pub(super) fn find(file: &hdf5::Writer<'_>, schema: &Schema) -> Result<Self> {
        let find = |name: &str| file.find_dataset(file.root(), name);
        let variables = schema
            .variables()
            .map(|(id, _)| find(&link_name(schema, id)))
            .collect::<Result<_>>()?;
        Ok(Self {
            variables,
            scales: schema.dimensions.iter().map(|it| find(it.name())).collect::<Result<_>>()?,
        })
    }

    /// Adds to the file what `new` has and `old` has not.
    pub(super) fn extend(
        &mut self,
        file: &mut hdf5::Writer<'_>,
        old: &Schema,
        new: &Schema,
        records: u64,
        fills: bool,
    ) -> Result<()> {
        let root = file.root();
        set_changed(file, root.into(), &old.attributes, &new.attributes)?;
        let added = || new.variables().skip(old.variables.len());
        let mut is_new_scale: Vec<_> =
            new.dimensions().map(|(id, _)| id.0 >= old.dimensions.len()).collect();
        for (id, _) in old.variables().filter(|(id, _)| link_name(old, *id) != link_name(new, *id))
        {
            file.hard_link(root, &link_name(new, id), self.variables[id.0])?;
            file.unlink(root, &link_name(old, id))?;
        }
        for id in added().filter_map(|(id, _)| own_dimension(new, id)) {
            if !core::mem::replace(&mut is_new_scale[id.0], true) {
                file.unlink(root, new.dimension(id).name())?;
            }
        }
        let coordinate = |id: DimId| {
            new.variable_id(new.dimension(id).name())
                .filter(|&it| own_dimension(new, it) == Some(id))
        };
        for (_, dimension) in
            new.dimensions().skip(old.dimensions.len()).filter(|(id, _)| coordinate(*id).is_none())
        {
            let len = if dimension.unlimited { 0 } else { dimension.len };
            let empty = NewDataset::new(Datatype::number(ScalarType::F32, Endian::Big), &[len])
                .with_ordered_attributes();
            let empty =
                if dimension.unlimited { empty.growing(1) } else { empty.without_storage() };
            file.create_dataset(root, dimension.name(), &empty)
                .about("dimension", dimension.name())?;
        }
        for (id, variable) in added() {
            let dataset =
                file.create_dataset(root, &link_name(new, id), &describe(new, id, records, fills));
            self.variables.push(dataset.about("variable", variable.name())?);
        }
        self.scales = new
            .dimensions
            .iter()
            .map(|it| file.find_dataset(root, it.name()))
            .collect::<Result<_>>()?;
        for (id, dimension) in new.dimensions().filter(|(id, _)| is_new_scale[id.0]) {
            let name = coordinate(id).map_or_else(
                || format!("{ONLY_A_DIMENSION}{:10}", dimension.len),
                |_| dimension.name().into(),
            );
            file.set_attribute(self.scales[id.0], CLASS, hdf5::Value::c_text(SCALE))?;
            file.set_attribute(self.scales[id.0], NAME, hdf5::Value::c_text(name))?;
            file.set_attribute(self.scales[id.0], DIMENSION_ID, hdf5::Value::scalar(id.0 as i32))?;
        }
        self.attach_scales(file, old, new, &is_new_scale)?;
        let none = Attributes::default();
        new.variables().try_for_each(|(id, variable)| {
            let before = old.variables.get(id.0).map_or(&none, |it| &it.attributes);
            set_changed(file, self.variables[id.0].into(), before, &variable.attributes)
                .about("variable", variable.name())
        })
    }

    fn attach_scales(
        &self,
        file: &mut hdf5::Writer<'_>,
        old: &Schema,
        new: &Schema,
        is_new_scale: &[bool],
    ) -> Result<()> {
        let mut users = alloc::vec![(false, Vec::new()); self.scales.len()];
        for (id, variable) in
            new.variables().filter(|(_, variable)| !variable.dimensions.is_empty())
        {
            let (dataset, dimensions) = (self.variables[id.0], &variable.dimensions);
            let has_changed =
                id.0 >= old.variables.len() || dimensions.iter().any(|id| is_new_scale[id.0]);
            if has_changed {
                let ids: Vec<_> = dimensions.iter().map(|id| id.0 as i32).collect();
                file.set_attribute(dataset, DIMENSION_IDS, hdf5::Value::array(ids))?;
            }
            // A scale cannot have scales.
            if own_dimension(new, id).is_some() {
                continue;
            }
            if has_changed {
                let lists: Vec<_> =
                    dimensions.iter().map(|id| [ObjectId::from(self.scales[id.0])]).collect();
                file.set_attribute(dataset, DIMENSION_LIST, hdf5::Value::reference_lists(&lists))?;
            }
            for (axis, id) in dimensions.iter().enumerate() {
                // Readers go from variable to scale, so the way back may be cut to what fits.
                let (needs_writing, list) = &mut users[id.0];
                if (list.len() + 1) * BACK_REFERENCE_BYTES <= MAX_ATTRIBUTE_BYTES {
                    *needs_writing |= has_changed;
                    list.push((dataset, axis as i32));
                }
            }
        }
        let mut changed = self.scales.iter().zip(users).filter(|(_, users)| users.0);
        changed.try_for_each(|(&scale, users)| {
            file.set_attribute(scale, REFERENCE_LIST, back_references(&users.1))
        })
    }
}

fn back_references(users: &[(DatasetId, i32)]) -> hdf5::Value {
    let members =
        [("dataset", 0, Datatype::object_reference()), ("dimension", 8, Datatype::of::<i32>())];
    let mut bytes = alloc::vec![0; users.len() * BACK_REFERENCE_BYTES];
    for (entry, (_, axis)) in bytes.chunks_mut(BACK_REFERENCE_BYTES).zip(users) {
        entry[8..12].copy_from_slice(&axis.to_le_bytes());
    }
    let value = hdf5::Value::raw(
        Datatype::compound_at(BACK_REFERENCE_BYTES as u32, members),
        &[users.len() as u64],
        bytes,
    );
    users.iter().enumerate().fold(value, |value, (index, user)| {
        value.with_reference(index * BACK_REFERENCE_BYTES, user.0)
    })
}

fn describe(schema: &Schema, id: VarId, records: u64, fills: bool) -> NewDataset {
    let (variable, mut shape) = (schema.variable(id), schema.shape(id));
    let grows = schema.is_record_variable(id);
    if grows {
        shape[0] = records;
    }
    let mut dataset = NewDataset::new(datatype(variable.ty), &shape).with_ordered_attributes();
    if grows {
        dataset = dataset.growing(1);
    }
    if let Some(value) = variable.fill_value().filter(|_| fills) {
        let mut bytes = value.as_bytes().to_vec();
        meshscribe_io::Encoding::little(value.scalar_type()).reorder_in_place(&mut bytes);
        dataset = dataset.with_fill(hdf5::Value::raw(datatype(variable.ty), &[], bytes));
    }
    dataset
}

fn set_changed(
    file: &mut hdf5::Writer<'_>,
    object: ObjectId,
    old: &Attributes,
    new: &Attributes,
) -> Result<()> {
    let mut changed = new.iter().filter(|(name, value)| old.get(name) != Some(value));
    changed.try_for_each(|(name, value)| file.set_attribute(object, name, stored(value)))
}

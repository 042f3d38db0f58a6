//! Finds the groups, dimensions and variables of an HDF5 file, as the netCDF library does.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;

use hashbrown::{HashMap, HashSet};
use meshscribe_hdf5::{
    self as hdf5, Dataset, Dataspace, LinkTarget, Object, ObjectAddress, ObjectKind,
};
use meshscribe_io::{Error, ErrorKind, Result};

use super::types::{Decoder, Types};
use super::{
    CLASS, DIMENSION_ID, DIMENSION_IDS, DIMENSION_LIST, NAME, NOT_A_COORDINATE, ONLY_A_DIMENSION,
    RESERVED, SCALE,
};
use crate::error::About;
use crate::{Attributes, DimId, Dimension, Group, Schema, Value, Variable};

/// A dataset, and where it was found.
struct Found {
    dataset: Dataset,
    /// Its group's place in `Catalog::prefixes`.
    group: usize,
    link: String,
}

struct Scale {
    found: usize,
    stated_id: Option<i64>,
    is_variable: bool,
}

pub(super) struct Catalog<'a> {
    file: &'a hdf5::Reader,
    schema: Schema,
    types: Types,
    /// What starts the names in each group, and the group's rank when members come before parents.
    prefixes: Vec<(String, usize)>,
    finished_groups: usize,
    visited: HashSet<ObjectAddress>,
    found: Vec<Found>,
    decoder: Decoder<'a>,
    by_object: HashMap<ObjectAddress, DimId>,
    by_stated_id: HashMap<i64, DimId>,
    /// The dimensions of each group, length and growth, for datasets that name none.
    by_extent: HashMap<(usize, u64, bool), Vec<DimId>>,
}

impl<'a> Catalog<'a> {
    /// The definitions, and the dataset of each variable.
    pub(super) fn read(file: &'a hdf5::Reader) -> Result<(Schema, Vec<Dataset>)> {
        let mut catalog = Self {
            file,
            schema: Schema::new(),
            types: Types::default(),
            prefixes: Vec::new(),
            finished_groups: 0,
            visited: [file.root().address()].into_iter().collect(),
            found: Vec::new(),
            decoder: Decoder::new(file.source()),
            by_object: HashMap::new(),
            by_stated_id: HashMap::new(),
            by_extent: HashMap::new(),
        };
        catalog.schema.attributes = attributes(&mut catalog.decoder, &file.root(), false)?;
        catalog.walk(&file.root(), String::new(), 0)?;
        let mut is_variable = alloc::vec![true; catalog.found.len()];
        for scale in catalog.add_scales()? {
            is_variable[scale.found] = scale.is_variable;
        }
        let found = core::mem::take(&mut catalog.found).into_iter().zip(is_variable);
        let variables: Vec<_> =
            found.filter_map(|(found, is_variable)| is_variable.then_some(found)).collect();
        catalog.add_variables(&variables)?;
        catalog.schema.user_types = catalog.types.defined;
        Ok((catalog.schema, variables.into_iter().map(|found| found.dataset).collect()))
    }

    fn path(&mut self, group: usize, name: &str) -> Result<String> {
        let path = format!("{}{name}", self.prefixes[group].0);
        self.decoder.charge(path.len()).map(|()| path)
    }

    fn walk(&mut self, group: &hdf5::Group, prefix: String, depth: u32) -> Result<()> {
        let limits = *self.file.source().limits();
        limits.check_depth(depth)?;
        let (index, mut subgroups) = (self.prefixes.len(), Vec::new());
        self.prefixes.push((prefix, 0));
        for link in group.links()? {
            let object = match group.follow(&link) {
                Ok(object) => object,
                // netCDF has no links, so one that leads nowhere stands for nothing.
                Err(error)
                    if !matches!(link.target(), LinkTarget::Hard(_))
                        && error.kind() != ErrorKind::LimitExceeded =>
                {
                    continue;
                }
                Err(error) => return Err(error),
            };
            match object.kind() {
                ObjectKind::Group if self.visited.insert(object.address()) => {
                    subgroups.push((self.path(index, link.name())?, object.into_group()?));
                }
                ObjectKind::Dataset => {
                    self.found.push(Found {
                        dataset: object.into_dataset()?,
                        group: index,
                        link: link.name().into(),
                    });
                    limits.check_objects(self.found.len() as u64, "variables")?;
                }
                ObjectKind::Datatype => {
                    let name = self.path(index, link.name())?;
                    self.types.add_named(name, &object.committed_datatype()?);
                }
                _ => {}
            }
        }
        for (path, subgroup) in subgroups {
            let prefix = format!("{path}/");
            self.schema
                .groups
                .push(Group { path, attributes: attributes(&mut self.decoder, &subgroup, false)? });
            self.walk(&subgroup, prefix, depth + 1)?;
        }
        self.prefixes[index].1 = self.finished_groups;
        self.finished_groups += 1;
        Ok(())
    }

    fn add_scales(&mut self) -> Result<Vec<Scale>> {
        let mut scales = Vec::new();
        for (found, Found { dataset, .. }) in self.found.iter().enumerate() {
            let text = |name| {
                Ok::<_, Error>(
                    dataset
                        .attribute(name)?
                        .and_then(|data| data.string().ok())
                        .unwrap_or_default(),
                )
            };
            if !dataset.shape().is_empty() && text(CLASS)? == SCALE {
                let stated_id =
                    dataset.attribute(DIMENSION_ID)?.and_then(|data| data.scalar().ok());
                scales.push(Scale {
                    found,
                    stated_id,
                    is_variable: !text(NAME)?.starts_with(ONLY_A_DIMENSION),
                });
            }
        }
        scales.sort_by_key(|scale| scale.stated_id.unwrap_or(i64::MAX));
        for scale in &scales {
            let Found { dataset, group, link } = &self.found[scale.found];
            let (object, group, link, (len, unlimited)) =
                (dataset.address(), *group, link.clone(), extent(dataset, 0));
            let id = self.add_dimension(group, &link, len, unlimited)?;
            self.by_object.entry(object).or_insert(id);
            self.by_stated_id.entry(scale.stated_id.unwrap_or(id.0 as i64)).or_insert(id);
        }
        Ok(scales)
    }

    fn add_dimension(
        &mut self,
        group: usize,
        name: &str,
        len: u64,
        unlimited: bool,
    ) -> Result<DimId> {
        let dimension = Dimension { name: self.path(group, name)?.into(), len, unlimited };
        let id = self
            .schema
            .push_dimension(dimension)
            .map_err(|error| error.with_kind(ErrorKind::Corrupt))?;
        self.by_extent.entry((group, len, unlimited)).or_default().push(id);
        Ok(id)
    }

    fn add_variables(&mut self, variables: &[Found]) -> Result<()> {
        // The library numbers the dimensions that it invents from the innermost groups outwards.
        let mut order: Vec<_> = (0..variables.len()).collect();
        order.sort_by_key(|&index| self.prefixes[variables[index].group].1);
        let mut dimensions = alloc::vec![Vec::new(); variables.len()];
        for index in order {
            dimensions[index] =
                self.dimensions_of(&variables[index]).about("variable", &variables[index].link)?;
        }
        let mut longest = alloc::vec![None; self.schema.dimensions.len()];
        for (found, dimensions) in variables.iter().zip(dimensions) {
            for (axis, id) in dimensions.iter().enumerate() {
                longest[id.0] = longest[id.0].max(Some(extent(&found.dataset, axis).0));
            }
            let mut name = self.path(
                found.group,
                found.link.strip_prefix(NOT_A_COORDINATE).unwrap_or(&found.link),
            )?;
            if self.schema.variable_id(&name).is_some() {
                name = self.path(found.group, &found.link)?;
            }
            let (ty, attributes) = (
                self.types.type_of(found.dataset.datatype()),
                attributes(&mut self.decoder, &found.dataset, true)?,
            );
            let variable =
                Variable { name: name.into(), ty, dimensions: dimensions.into(), attributes };
            self.schema
                .push_variable(variable)
                .map_err(|error| error.with_kind(ErrorKind::Corrupt))?;
        }
        for (index, longest) in longest.into_iter().enumerate() {
            if let Some(dimension) =
                self.schema.dimensions.get_mut(index).filter(|dimension| dimension.unlimited)
            {
                dimension.len = longest.unwrap_or(dimension.len);
            }
        }
        Ok(())
    }

    fn dimensions_of(&mut self, found: &Found) -> Result<Vec<DimId>> {
        let dataset = &found.dataset;
        let stated = dataset
            .attribute(DIMENSION_IDS)?
            .and_then(|data| data.to_vec::<i64>().ok())
            .unwrap_or_default();
        let attached = dataset.attribute(DIMENSION_LIST)?;
        let mut dimensions = Vec::new();
        for axis in 0..if dataset.dataspace().is_null() { 1 } else { dataset.shape().len() } {
            let (len, unlimited) = extent(dataset, axis);
            let itself = || self.by_object.get(&dataset.address()).filter(|_| axis == 0);
            let by_scale = || {
                self.by_object
                    .get(&(*attached.as_ref()?.sequence(axis).ok()?.references().ok()?.last()?)?)
            };
            let by_id = || self.by_stated_id.get(stated.get(axis)?);
            let fits = |id: &&DimId| {
                self.schema.dimension(**id).unlimited || self.schema.dimension(**id).len == len
            };
            let alike = || {
                self.by_extent
                    .get(&(found.group, len, unlimited))?
                    .iter()
                    .find(|id| !dimensions.contains(*id))
            };
            let known =
                itself().or_else(by_scale).or_else(by_id).filter(fits).or_else(alike).copied();
            dimensions.push(match known {
                Some(id) => id,
                None => self.invent_dimension(found.group, len, unlimited)?,
            });
        }
        Ok(dimensions)
    }

    fn invent_dimension(&mut self, group: usize, len: u64, unlimited: bool) -> Result<DimId> {
        let mut name = format!("phony_dim_{}", self.schema.dimensions.len());
        while let path = self.path(group, &name)?
            && self.schema.dimension_id(&path).is_some()
        {
            name.push('_');
        }
        self.add_dimension(group, &name, len, unlimited)
    }
}

/// The length along an axis, and whether it can grow. A null dataspace has one empty axis.
fn extent(dataset: &Dataset, axis: usize) -> (u64, bool) {
    let unlimited = dataset.dataspace().max_shape().get(axis) == Some(&Dataspace::UNLIMITED);
    (dataset.shape().get(axis).copied().unwrap_or(0), unlimited)
}

fn attributes(decoder: &mut Decoder<'_>, object: &Object, of_variable: bool) -> Result<Attributes> {
    let mut attributes = Attributes::default();
    for attribute in object.attributes()? {
        let name = attribute.name();
        decoder.charge(name.len() + size_of::<Value>())?;
        if !(RESERVED.contains(&name) && (of_variable || name.starts_with('_'))) {
            let value = attribute.data().and_then(|data| decoder.attribute(&data));
            attributes.push(
                name.to_string().into(),
                value.unwrap_or_else(|error| Value::Unreadable(error.cause().into())),
            );
        }
    }
    Ok(attributes)
}

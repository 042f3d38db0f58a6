//! Works out the [`Model`] from a file's netCDF definitions and its small arrays.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Context, Error, Result};
use meshscribe_netcdf::{self as netcdf, Attributes, Schema, Value, VarId};

use crate::directory::Directory;
use crate::item::entity_name;
use crate::profile::is_reserved;
use crate::{Class, Entity, EntityRef, Frame, Item, Kind, Model, Variable, VariableRef};

/// Whether a netCDF file is meant to be Exodus.
fn is_exodus(schema: &Schema) -> bool {
    let has = |name| schema.attributes().get(name).is_some();
    let has_dimension = |name| schema.dimension_id(name).is_some();
    has("floating_point_word_size")
        || has("floating point word size")
        || (has_dimension("num_dim") && has_dimension("num_nodes") && has_dimension("num_el_blk"))
}

pub(crate) fn describe(file: &netcdf::Reader) -> Result<(Model, Directory)> {
    let file = Lookup(file);
    if !is_exodus(file.schema()) {
        return Err(Error::unknown_format(
            "this is netCDF, but not Exodus: it has no floating_point_word_size attribute",
        ));
    }
    let mut model = file.outline()?;
    for &kind in Kind::ALL {
        if kind.is_named_by_id() {
            file.add_named_by_id(&mut model, kind)?;
        } else if !kind.is_single() {
            file.add_listed(&mut model, kind)?;
        }
    }
    let directory = file.add_variables(&mut model)?;
    Ok((model, directory))
}

/// Look-ups by name, for which an absent object is an empty one.
#[derive(Clone, Copy)]
pub(crate) struct Lookup<'a>(pub &'a netcdf::Reader);

impl<'a> Lookup<'a> {
    fn schema(self) -> &'a Schema {
        self.0.schema()
    }

    pub(crate) fn dimension(self, name: &str) -> u64 {
        self.schema().dimension_id(name).map_or(0, |id| self.schema().dimension(id).len())
    }

    fn variable(self, name: &str) -> Option<VarId> {
        self.schema().variable_id(name)
    }

    pub(crate) fn numbers<T: meshscribe_io::Scalar>(self, name: &str) -> Result<Vec<T>> {
        self.variable(name).map_or(Ok(Vec::new()), |id| self.0.read(id, &[]))
    }

    /// Rows of text without the blanks that Fortran programs pad them with.
    fn texts(self, name: &str) -> Result<Vec<String>> {
        let mut rows =
            self.variable(name).map_or(Ok(Vec::new()), |id| self.0.read_strings(id, &[]))?;
        rows.iter_mut().for_each(|row| row.truncate(row.trim_end_matches(' ').len()));
        Ok(rows)
    }

    /// A dimension that counts things which each take `size` bytes of memory.
    fn count(self, dimension: &str, size: usize) -> Result<usize> {
        let (count, source) = (self.dimension(dimension), self.0.source());
        let checked = source.limits().check_objects(count, "entries");
        checked.and_then(|()| source.check_array(count, size)).in_object(dimension)
    }

    /// As many names as a dimension counts, empty where the file has none.
    fn names(self, dimension: &str, variable: &str) -> Result<Vec<String>> {
        let mut names =
            if self.dimension(dimension) > 0 { self.texts(variable)? } else { Vec::new() };
        // A count that no names bear out needs a few bytes of the file for each all the same.
        let is_backed = names.len() as u64 >= self.dimension(dimension);
        let count = self.count(dimension, if is_backed { 256 } else { 8192 })?;
        names.resize(count, String::new());
        Ok(names)
    }

    fn attributes_of(self, variable: &str) -> Option<&'a Attributes> {
        self.variable(variable).map(|id| self.schema().variable(id).attributes())
    }

    /// The model before its blocks, sets and variables.
    fn outline(self) -> Result<Model> {
        let (dimension, nodes) = (self.dimension("num_dim"), self.dimension("num_nodes"));
        if dimension > 3 || (dimension == 0 && nodes > 0) {
            let cause =
                format_args!("nodes have {dimension} coordinates, but Exodus has 1, 2 or 3");
            return Err(Error::corrupt(cause).in_object("num_dim"));
        }
        let mut model = Model::new(if dimension == 0 { 3 } else { dimension as usize }, nodes);
        let global = self.schema().attributes();
        model.title = text(global, "title").trim_end_matches(' ').into();
        model.coordinate_names = self.names("num_dim", "coor_names")?;
        if model.coordinate_names.iter().all(String::is_empty) {
            model.coordinate_names.clear();
        }
        model.qa_records = self.texts("qa_records")?.as_chunks::<4>().0.to_vec();
        model.info_records = self.texts("info_records")?;
        model.frames = self.frames()?;
        model.has_order_map = self.variable("elem_map").is_some();
        model.id_maps = Class::ALL.map(|class| self.variable(class.id_map()).is_some());
        for class in [Class::Edge, Class::Face] {
            if self.dimension(class.block_kind().names().count) == 0 {
                model.blockless[class as usize] = self.dimension(class.count_dimension());
            }
        }
        model[EntityRef::GLOBAL].metadata = metadata(Some(global), true);
        model[EntityRef::NODES].metadata = metadata(self.attributes_of("coor_names"), false);
        model[EntityRef::NODES].attributes = self.attribute_names(EntityRef::NODES)?;
        Ok(model)
    }

    fn frames(self) -> Result<Vec<Frame>> {
        let ids: Vec<i64> = self.numbers("frame_ids")?;
        let (tags, points) = (self.numbers("frame_tags")?, self.numbers("frame_coordinates")?);
        if tags.len() != ids.len() || points.len() / 9 != ids.len() {
            let cause = "the coordinate frames' ids, tags and points differ in number";
            return Err(Error::corrupt(cause).in_object("frame_ids"));
        }
        let frames = ids.into_iter().zip(tags).zip(points.as_chunks::<9>().0);
        Ok(frames.map(|((id, tag), &points)| Frame { id, tag, points }).collect())
    }

    fn attribute_names(self, place: EntityRef) -> Result<Vec<String>> {
        let [count, values, names] = place.kind.names().attributes;
        if count.is_empty() || self.variable(&entity_name(values, place)).is_none() {
            return Ok(Vec::new());
        }
        self.names(&entity_name(count, place), &entity_name(names, place))
    }

    /// Adds blocks, sets or maps, which the file lists in arrays of ids and names.
    fn add_listed(self, model: &mut Model, kind: Kind) -> Result<()> {
        let table = kind.names();
        let count = self.count(table.count, 2048)?;
        if count == 0 {
            return Ok(());
        }
        let ids = self.per_entity(&format!("{}_prop1", table.prefix), count)?;
        for (index, name) in self.names(table.count, table.names)?.into_iter().enumerate() {
            let id = ids.as_ref().map_or(index as i64 + 1, |ids| ids[index]);
            let entity = self.entity(EntityRef { kind, index }, id)?;
            model.add(entity.with_name(name));
        }
        let mut bytes = 0u64;
        for number in 2.. {
            let variable = format!("{}_prop{number}", table.prefix);
            let Some(values) = self.per_entity(&variable, count)? else { break };
            let name = self.attributes_of(&variable).map(|a| text(a, "name")).unwrap_or_default();
            bytes = bytes.saturating_add((count as u64).saturating_mul(name.len() as u64 + 64));
            self.0.source().check_array(bytes, 1).in_object(&variable)?;
            for (entity, value) in model.entities[kind as usize].iter_mut().zip(values) {
                entity.properties.push((name.clone(), value));
            }
        }
        Ok(())
    }

    /// An array with a value for each entity, if the file has it.
    fn per_entity(self, variable: &str, count: usize) -> Result<Option<Vec<i64>>> {
        let Some(id) = self.variable(variable) else { return Ok(None) };
        let values: Vec<i64> = self.0.read(id, &[])?;
        if values.len() != count {
            let cause = format_args!("has {} values for {count} entities", values.len());
            return Err(Error::corrupt(cause).in_object(variable));
        }
        Ok(Some(values))
    }

    fn entity(self, place: EntityRef, id: i64) -> Result<Entity> {
        let (kind, table) = (place.kind, place.kind.names());
        let size = |stem: &str| {
            if stem.is_empty() { 0 } else { self.dimension(&entity_name(stem, place)) }
        };
        let mut entity = Entity::new(kind, id, size(table.len));
        if entity.len == 0 {
            return Ok(entity);
        }
        let has = |item: Item| self.variable(&item.variable_name()).is_some();
        let mut anchor = self.attributes_of(&entity_name(table.list, place));
        if kind.is_block() {
            entity.nodes = size(table.nodes);
        }
        if kind == Kind::ElementBlock {
            entity.edges = if has(Item::Edges(place)) { size("num_edg_per_el") } else { 0 };
            entity.faces = if has(Item::Faces(place)) { size("num_fac_per_el") } else { 0 };
            anchor = anchor.or_else(|| self.attributes_of(&Item::Faces(place).variable_name()));
        }
        if kind.is_set() && has(Item::Factors(place)) {
            let counted = size(&format!("num_df_{}", table.factors));
            entity.factors = if kind == Kind::NodeSet { entity.len } else { counted };
        }
        entity.type_name = anchor.map(|a| text(a, "elem_type").trim().into()).unwrap_or_default();
        entity.metadata = metadata(anchor, false);
        entity.attributes = self.attribute_names(place)?;
        Ok(entity)
    }

    /// Adds assemblies or blobs, each of which is one netCDF variable with attributes.
    fn add_named_by_id(self, model: &mut Model, kind: Kind) -> Result<()> {
        let table = kind.names();
        for (stored, variable) in self.schema().variables() {
            let suffix = variable.name().strip_prefix(table.list);
            let Some(number) = suffix.and_then(|suffix| suffix.parse::<i64>().ok()) else {
                continue;
            };
            let attributes = variable.attributes();
            let integer = |name| attributes.get(name).and_then(Value::integer);
            let id = integer("_id").unwrap_or(number);
            let mut entity = if kind == Kind::Assembly {
                let of = integer("_type").and_then(Kind::from_code).ok_or_else(|| {
                    Error::corrupt("its _type names no kind of entity").in_object(variable.name())
                })?;
                Entity::assembly(id, of, self.0.read(stored, &[])?)
            } else {
                Entity::new(kind, id, self.dimension(&format!("{}{number}", table.len)))
            };
            entity.metadata = metadata(Some(attributes), false);
            model.add(entity.with_name(text(attributes, "_name")));
        }
        Ok(())
    }

    /// Adds the variables. An entity has one where the file stores values for it, whatever the
    /// truth table says; the table decides only for empty entities.
    fn add_variables(self, model: &mut Model) -> Result<Directory> {
        let mut names: [Vec<String>; Kind::COUNT] = Default::default();
        for &kind in Kind::ALL.iter().filter(|kind| !kind.is_map()) {
            let stem = kind.names().stem;
            let list =
                |tail| self.names(&format!("num_{stem}_{tail}"), &format!("name_{stem}_{tail}"));
            names[kind as usize] = list("var")?;
            model.reductions[kind as usize] = list("red_var")?;
        }
        let mut directory =
            Directory::new(self.schema(), &model.entities, names.each_ref().map(Vec::len));
        let nodal = &mut names[Kind::Nodes as usize];
        *nodal = directory.split_nodal_vectors(self.schema(), core::mem::take(nodal));
        for (&kind, names) in Kind::ALL.iter().zip(names).filter(|(_, names)| !names.is_empty()) {
            let (entities, variables) = (model.entities(kind).len(), names.len());
            let cells = (entities as u64).saturating_mul(variables as u64);
            self.0.source().limits().check_objects(cells, "entries in a truth table")?;
            let empty: Vec<usize> =
                model.iter(kind).filter(|(_, e)| e.len == 0).map(|(p, _)| p.index).collect();
            let table_name = format!("{}_var_tab", kind.names().stem);
            let table: Vec<i64> =
                if empty.is_empty() { Vec::new() } else { self.numbers(&table_name)? };
            let has_table =
                !table.is_empty() && Some(table.len()) == entities.checked_mul(variables);
            for (index, name) in names.into_iter().enumerate() {
                let column = directory.column(VariableRef { kind, index });
                let mut on = column.map(|column| column.entities.clone()).unwrap_or_default();
                let variable = if !has_table && on.len() + empty.len() == entities {
                    Variable { name, entities: None }
                } else {
                    if has_table {
                        on.extend(empty.iter().filter(|&&at| table[at * variables + index] != 0));
                    }
                    Variable::on(name, on, entities)
                };
                model.push_variable(kind, variable);
            }
        }
        Ok(directory)
    }
}

fn text(attributes: &Attributes, name: &str) -> String {
    attributes.get(name).and_then(Value::text).unwrap_or_default().into_owned()
}

fn metadata(attributes: Option<&Attributes>, global: bool) -> Vec<(String, Value)> {
    let all = attributes.into_iter().flat_map(Attributes::iter);
    all.filter(|(name, _)| !is_reserved(name, global))
        .map(|(name, value)| (name.into(), value.clone()))
        .collect()
}

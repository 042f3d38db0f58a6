//! Turns a [`Model`] into netCDF dimensions, variables and attributes.

mod variables;

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Array, Context, Result, Scalar};
use meshscribe_netcdf::{self as netcdf, DimId, Schema, Span, Type, Value, VarId};

use crate::directory::{self, COMBINED_COORDINATES, TIME};
use crate::item::entity_name;
use crate::profile::integer_type;
use crate::{Class, Entity, EntityRef, Int64, Item, Kind, Model, NodalStorage, Precision};

pub(crate) const API_VERSION: f32 = 9.06;
pub(crate) const LONGEST_NAME: usize = 255;
/// The name length that readers assume unless the file says otherwise.
const USUAL_NAME: usize = 32;
const USUAL_LINE: usize = 80;

/// The values of a small array, which rank 0 writes once it is defined.
enum Table {
    Numbers(Array<'static>),
    Texts(Vec<String>),
}

/// Definitions on their way into a schema, with the small arrays that follow from the model.
pub(crate) struct Definitions<'a> {
    pub schema: &'a mut Schema,
    pub int64: Int64,
    reals: Type,
    nodal_storage: NodalStorage,
    tables: Vec<(VarId, Table)>,
}

/// Adds what `add` defines to the file, and writes the small arrays among it. This is collective.
pub(crate) fn define(
    file: &mut netcdf::Writer<'_>,
    (nodal_storage, precision, int64): (NodalStorage, Precision, Int64),
    add: &dyn Fn(&mut Definitions<'_>) -> Result<()>,
) -> Result<()> {
    let tables = file.define(|schema| {
        let reals = precision.scalar_type().into();
        let mut out = Definitions { schema, int64, reals, nodal_storage, tables: Vec::new() };
        add(&mut out).map(|()| out.tables)
    })?;
    let is_root = file.team().is_root();
    for (variable, table) in &tables {
        match table {
            Table::Texts(rows) => file.write_strings(*variable, &[], rows)?,
            Table::Numbers(values) if is_root => file.write(*variable, &[], values)?,
            Table::Numbers(values) => {
                file.write(*variable, &[Span::new(0, 0)], &values.slice(0..0))?
            }
        }
    }
    file.agree()
}

impl Definitions<'_> {
    /// A dimension, defined unless it has been. netCDF has none of length 0.
    pub(crate) fn dimension(&mut self, name: &str, len: u64) -> Result<Option<DimId>> {
        match self.schema.dimension_id(name) {
            None if len > 0 => self.schema.add_dimension(name, len).map(Some),
            known => Ok(known),
        }
    }

    /// A variable, defined unless it has been or one of its dimensions is empty.
    fn variable(
        &mut self,
        name: &str,
        ty: Type,
        dimensions: &[Option<DimId>],
    ) -> Result<Option<VarId>> {
        match dimensions.iter().copied().collect::<Option<Vec<_>>>() {
            Some(dimensions) if self.schema.variable_id(name).is_none() => {
                self.schema.add_variable(name, ty, &dimensions).map(Some)
            }
            _ => Ok(None),
        }
    }

    pub(crate) fn table<T: Scalar>(
        &mut self,
        name: &str,
        ty: Type,
        dimensions: &[Option<DimId>],
        values: Vec<T>,
    ) -> Result<Option<VarId>> {
        let variable = self.variable(name, ty, dimensions)?;
        self.tables.extend(variable.map(|variable| (variable, Table::Numbers(values.into()))));
        Ok(variable)
    }

    /// A table of one dimension, left out if it is empty.
    pub(crate) fn list<T: Scalar>(
        &mut self,
        dimension: &str,
        name: &str,
        ty: Type,
        values: impl IntoIterator<Item = T>,
    ) -> Result<Option<VarId>> {
        let values: Vec<T> = values.into_iter().collect();
        let dimension =
            self.dimension(dimension, values.len() as u64)?.filter(|_| !values.is_empty());
        self.table(name, ty, &[dimension], values)
    }

    fn texts(
        &mut self,
        name: &str,
        dimensions: &[Option<DimId>],
        rows: Vec<String>,
    ) -> Result<Option<VarId>> {
        let variable = self.variable(name, Type::Char, dimensions)?;
        self.tables.extend(variable.map(|variable| (variable, Table::Texts(rows))));
        Ok(variable)
    }

    /// A list of names, with `maximum_name_length` kept true.
    fn names(&mut self, dimension: &str, name: &str, names: Vec<String>) -> Result<Option<VarId>> {
        names.iter().try_for_each(|name| self.note_name(name))?;
        // Old libraries gave names the length of other strings, and readers go by that.
        let is_old = self.schema.dimension_id("len_name").is_none()
            && self.schema.variable_id("coor_names").is_some();
        let width = self
            .dimension(if is_old { "len_string" } else { "len_name" }, LONGEST_NAME as u64 + 1)?;
        let count = self.dimension(dimension, names.len() as u64)?;
        self.texts(name, &[count, width], names)
    }

    fn note_name(&mut self, name: &str) -> Result<()> {
        const LENGTH: &str = "maximum_name_length";
        let noted = || self.schema.attributes().get(LENGTH).and_then(Value::integer).unwrap_or(0);
        if name.len() > USUAL_NAME && name.len() as i64 > noted() {
            self.schema.set_global_attribute(LENGTH, name.len() as i32)?;
        }
        Ok(())
    }

    /// Text as the C library stores it in attributes: with its NUL.
    fn text(&mut self, variable: Option<VarId>, name: &str, text: &str) -> Result<()> {
        variable
            .map_or(Ok(()), |variable| self.schema.set_attribute(variable, name, terminated(text)))
    }

    fn metadata(&mut self, variable: Option<VarId>, entity: &Entity) -> Result<()> {
        let Some(variable) = variable else { return Ok(()) };
        entity
            .metadata
            .iter()
            .try_for_each(|(name, value)| self.schema.set_attribute(variable, name, value.clone()))
    }

    /// Everything but the variables.
    pub(crate) fn mesh(&mut self, model: &Model) -> Result<()> {
        self.header(model)?;
        self.records(model)?;
        for &kind in Kind::ALL.iter().filter(|kind| !kind.names().count.is_empty()) {
            self.roster(model, kind)?;
        }
        for (place, entity) in model.all().filter(|(_, entity)| entity.len > 0) {
            if place.kind.is_named_by_id() {
                self.named_by_id(entity).in_object(entity)?;
            } else if !entity.attributes.is_empty() {
                self.attribute_names(place, entity)?;
            }
        }
        model
            .items()
            .into_iter()
            .try_for_each(|item| self.item(model, item).map_err(|error| model.about(item, error)))
    }

    fn attribute_names(&mut self, place: EntityRef, entity: &Entity) -> Result<()> {
        let [count, _, names] = place.kind.names().attributes.map(|stem| entity_name(stem, place));
        self.names(&count, &names, entity.attributes.clone()).map(drop)
    }

    /// The attributes of an entity that had none when the mesh was defined.
    pub(crate) fn attributes(&mut self, model: &Model, place: EntityRef) -> Result<()> {
        if model[place].len == 0 {
            return Ok(());
        }
        self.attribute_names(place, &model[place])?;
        self.item(model, Item::Attributes(place))
    }

    pub(crate) fn global_metadata(&mut self, model: &Model) -> Result<()> {
        let mut metadata = model[EntityRef::GLOBAL].metadata.iter();
        metadata.try_for_each(|(name, value)| self.schema.set_global_attribute(name, value.clone()))
    }

    fn header(&mut self, model: &Model) -> Result<()> {
        let fixed: [(&str, Value); 7] = [
            ("api_version", API_VERSION.into()),
            ("version", API_VERSION.into()),
            ("floating_point_word_size", if self.reals == Type::F32 { 4i32 } else { 8 }.into()),
            ("file_size", i32::from(self.nodal_storage == NodalStorage::LargeModel).into()),
            ("maximum_name_length", (USUAL_NAME as i32).into()),
            ("int64_status", self.int64.status().into()),
            ("title", terminated(&model.title)),
        ];
        fixed
            .into_iter()
            .try_for_each(|(name, value)| self.schema.set_global_attribute(name, value))?;
        self.global_metadata(model)?;
        let width = |usual: usize, texts: &[String]| {
            texts.iter().map(String::len).fold(usual, usize::max) as u64 + 1
        };
        self.dimension("len_string", width(USUAL_NAME, model.qa_records.as_flattened()))?;
        self.dimension("len_line", width(USUAL_LINE, &model.info_records))?;
        self.dimension("four", 4)?;
        let steps = self.schema.add_record_dimension("time_step")?;
        self.variable(TIME, self.reals, &[Some(steps)])?;
        let mut axes = model.coordinate_names.clone();
        axes.resize(model.dimension, String::new());
        let names = self.names("num_dim", "coor_names", axes)?;
        self.metadata(names, &model[EntityRef::NODES])?;
        Class::ALL.into_iter().try_for_each(|class| {
            self.dimension(class.count_dimension(), model.count(class)).map(drop)
        })
    }

    fn records(&mut self, model: &Model) -> Result<()> {
        let [four, string, line] =
            ["four", "len_string", "len_line"].map(|name| self.schema.dimension_id(name));
        let count = self.dimension("num_qa_rec", model.qa_records.len() as u64)?;
        self.texts("qa_records", &[count, four, string], model.qa_records.concat())?;
        let count = self.dimension("num_info", model.info_records.len() as u64)?;
        self.texts("info_records", &[count, line], model.info_records.clone())?;
        let frames = || model.frames.iter();
        self.list(
            "num_cframes",
            "frame_ids",
            integer_type(self.int64.ids),
            frames().map(|frame| frame.id),
        )?;
        self.list("num_cframes", "frame_tags", Type::Char, frames().map(|frame| frame.tag))?;
        self.list(
            "num_cframes_9",
            "frame_coordinates",
            self.reals,
            frames().flat_map(|frame| frame.points),
        )?;
        Ok(())
    }

    /// The status, ids, properties and names of the blocks, sets or maps of one kind.
    fn roster(&mut self, model: &Model, kind: Kind) -> Result<()> {
        let (table, entities, ids) =
            (kind.names(), model.entities(kind), integer_type(self.int64.ids));
        if !kind.is_map() {
            let status = entities.iter().map(|entity| i32::from(entity.len > 0));
            self.list(table.count, &format!("{}_status", table.prefix), Type::I32, status)?;
        }
        let mut columns =
            alloc::vec![("ID", entities.iter().map(|entity| entity.id).collect::<Vec<_>>())];
        for (row, entity) in entities.iter().enumerate() {
            for (name, value) in &entity.properties {
                let column = columns[1..]
                    .iter()
                    .position(|(known, _)| known == name)
                    .map_or(columns.len(), |at| at + 1);
                if column == columns.len() {
                    columns.push((name, alloc::vec![0; entities.len()]));
                }
                columns[column].1[row] = *value;
            }
        }
        for (number, (name, values)) in (1..).zip(columns) {
            let variable =
                self.list(table.count, &format!("{}_prop{number}", table.prefix), ids, values)?;
            self.text(variable, "name", name)?;
            self.note_name(name)?;
        }
        self.names(
            table.count,
            table.names,
            entities.iter().map(|entity| entity.name.clone()).collect(),
        )
        .map(drop)
    }

    fn named_by_id(&mut self, entity: &Entity) -> Result<()> {
        let table = entity.kind().names();
        let (len, name) =
            (format!("{}{}", table.len, entity.id), format!("{}{}", table.list, entity.id));
        self.dimension(&len, entity.len)?;
        let variable = match &entity.members {
            Some((_, members)) => {
                self.list(&len, &name, integer_type(self.int64.ids), members.iter().copied())?
            }
            None => self.list("blob_entity", &name, Type::I32, [0])?,
        };
        let Some(id) = variable else { return Ok(()) };
        let narrow = i32::try_from(entity.id).ok().filter(|_| !self.int64.ids);
        self.schema.set_attribute(id, "_id", narrow.map_or(Value::from(entity.id), Value::from))?;
        self.text(variable, "_name", &entity.name)?;
        self.note_name(&entity.name)?;
        if let Some((of, _)) = &entity.members {
            self.schema.set_attribute(id, "_type", of.names().code)?;
            self.text(variable, "_typename", of.names().label)?;
        }
        self.metadata(variable, entity)
    }

    /// The dimension that counts an entity's entries.
    fn entries(&mut self, place: EntityRef, entity: &Entity) -> Result<Option<DimId>> {
        let stem = place.kind.names().len;
        let name = if place.kind.is_single() {
            stem.into()
        } else {
            format!("{stem}{}", directory::number_of(place, entity))
        };
        self.dimension(&name, entity.len)
    }

    fn item(&mut self, model: &Model, item: Item) -> Result<()> {
        let name = item.variable_name();
        if let Some(class) = item.numbers() {
            let count = self.schema.dimension_id(class.count_dimension());
            return self.variable(&name, integer_type(self.int64.maps), &[count]).map(drop);
        }
        let place = item.entity().unwrap_or(EntityRef::NODES);
        let (entity, table) = (&model[place], place.kind.names());
        let (entries, bulk) = (self.entries(place, entity)?, integer_type(self.int64.bulk));
        let (ty, stem, len) = match item {
            Item::Coordinate(_) if self.nodal_storage == NodalStorage::Combined => {
                let axes = self.schema.dimension_id("num_dim");
                return self.variable(COMBINED_COORDINATES, self.reals, &[axes, entries]).map(drop);
            }
            Item::Connectivity(_) => (bulk, table.nodes, entity.nodes),
            Item::Edges(_) => (bulk, "num_edg_per_el", entity.edges),
            Item::Faces(_) => (bulk, "num_fac_per_el", entity.faces),
            Item::Attributes(_) => {
                (self.reals, table.attributes[0], entity.attributes.len() as u64)
            }
            Item::Factors(_) if place.kind != Kind::NodeSet => {
                (self.reals, &*format!("num_df_{}", table.factors), entity.factors)
            }
            _ => (if item.is_real() { self.reals } else { bulk }, "", 0),
        };
        let second = if len > 0 { self.dimension(&entity_name(stem, place), len)? } else { None };
        let is_anchor = match item {
            Item::Connectivity(_) | Item::Members(_) => true,
            Item::Faces(_) => entity.has_polyhedra(),
            _ => false,
        };
        let is_flat = matches!(item, Item::Factors(_))
            || (is_anchor && (entity.has_polygons() || entity.has_polyhedra()));
        let variable = match second {
            None => self.variable(&name, ty, &[entries])?,
            Some(_) if is_flat => self.variable(&name, ty, &[second])?,
            Some(_) => self.variable(&name, ty, &[entries, second])?,
        };
        if is_anchor && place.kind.is_block() {
            self.text(variable, "elem_type", &entity.type_name)?;
        }
        if matches!(item, Item::EntrySizes(_)) {
            self.text(
                variable,
                "entity_type1",
                if entity.has_polygons() { "NODE" } else { "FACE" },
            )?;
            self.text(
                variable,
                "entity_type2",
                if place.kind == Kind::FaceBlock { "FACE" } else { "ELEM" },
            )?;
        }
        self.metadata(variable.filter(|_| is_anchor), entity)
    }
}

fn terminated(text: &str) -> Value {
    Value::Text(text.bytes().chain([0]).collect())
}

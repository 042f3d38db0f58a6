//! Copies a file's netCDF variables as they are, which loses nothing and decodes nothing.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_comm::Team;
use meshscribe_io::{Array, Context, Location, Result};
use meshscribe_netcdf::{
    self as netcdf, DimId, Format, Schema, Span, Type, Value, VarId, Variable, is_checksum_name,
};

use crate::directory::{COMBINED_COORDINATES, COMBINED_NODAL_VALUES, TIME, nodal_values_name};
use crate::profile::is_reserved;
use crate::reader::stored::Stored;
use crate::reader::unread::{is_content, listed};
use crate::{Int64, Item, Kind, NodalStorage, Options, Reader};

/// One variable of the copy, and where its values are.
struct Transfer {
    to: VarId,
    from: VarId,
    /// Its index along the dimension that the combined layout adds.
    layer: Option<u64>,
    has_steps: bool,
}

/// Returns a sentence for each thing that changes unasked.
pub(super) fn copy(
    reader: &Reader,
    stored: &Stored,
    target: Location,
    team: Team<'_>,
    options: &Options,
    progress: &dyn Fn(usize),
) -> Result<Vec<String>> {
    let source = &stored.file;
    let mut own = reader.model().items().into_iter().skip(team.rank()).step_by(team.size());
    team.all_ok(own.try_for_each(|item| reader.check_array_of(stored, item)))?;
    let mut options = options.clone();
    if options.container.is_none() && !holds_in_classic(source.schema()) {
        options.container = Some(Format::Netcdf4);
    }
    let narrows = match options.container {
        Some(container) => !container.has_int64(),
        // Python's writers store 64 bits without saying so, and without need.
        None => reader.profile().int64 == Int64::default() && !team.any(!fits_32_bits(source))?,
    };
    let mut file = netcdf::Writer::create(&target, team.communicator(), &options.for_container())?;
    let (transfers, statuses) = file.define(|schema| {
        let transfers =
            Copier { reader, from: source.schema(), schema, options: &options, narrows }.define();
        Ok((transfers.in_file(reader.location())?, complete(reader, schema)?))
    })?;
    let on_root = |count: usize| if team.is_root() { count } else { 0 };
    for (variable, status) in statuses {
        let own = &status[..on_root(status.len())];
        file.write(variable, &[Span::new(0, own.len() as u64)], &Array::from(own))?;
    }
    let steps = reader.times().len();
    for transfer in transfers.iter().filter(|transfer| !transfer.has_steps) {
        transfer.run(&mut file, source, None)?;
    }
    file.add_records(steps as u64)?;
    let made_times =
        file.schema().variable_id(TIME).filter(|_| source.schema().variable_id(TIME).is_none());
    for step in 0..steps {
        let at = Span::at(step as u64);
        made_times.map_or(Ok(()), |time| {
            let own = &reader.times()[step..][..on_root(1)];
            file.write(time, &[Span::new(step as u64, own.len() as u64)], &Array::from(own))
        })?;
        transfers
            .iter()
            .filter(|transfer| transfer.has_steps)
            .try_for_each(|transfer| transfer.run(&mut file, source, Some(at)))?;
        progress(step + 1);
    }
    let changes = changes(source.schema(), file.schema(), options.container.is_none());
    file.close().map(|()| changes)
}

/// Says which variables the copy lacks, and unless the caller chose the container, what it narrows.
fn changes(from: &Schema, to: &Schema, is_unasked: bool) -> Vec<String> {
    let variables = || from.variables().map(|(_, it)| it).filter(|it| is_content(it.name()));
    let is_empty = |id: &DimId| {
        let dimension = from.dimension(*id);
        dimension.is_empty() && dimension.name() != "time_step"
    };
    let empty = variables().filter(|it| it.dimensions().iter().any(is_empty)).map(Variable::name);
    let copied_type = |name| to.variable_id(name).map(|id| to.variable(id).ty());
    let arrays = variables()
        .filter(|it| it.ty() == Type::I64 && copied_type(it.name()) == Some(Type::I32))
        .map(Variable::name);
    let attributes = from.attributes().iter().filter(|&(name, value)| {
        let copied = to.attributes().get(name).and_then(Value::ty);
        !is_reserved(name, true) && (value.ty(), copied) == (Some(Type::I64), Some(Type::I32))
    });
    let narrowed = arrays.chain(attributes.map(|(name, _)| name)).filter(|_| is_unasked);
    let sentences = [
        listed("netCDF variables of length 0 are left out", empty),
        listed("64-bit integers that all fit in 32 bits are stored so", narrowed),
    ];
    sentences.into_iter().flatten().collect()
}

impl Transfer {
    fn run(
        &self,
        file: &mut netcdf::Writer<'_>,
        source: &netcdf::Reader,
        step: Option<Span>,
    ) -> Result<()> {
        let from: Vec<Span> = step.into_iter().chain(self.layer.map(Span::at)).collect();
        if source.schema().variable(self.from).ty() == Type::String {
            let texts = file.team().all_ok(source.read_strings(self.from, &from))?;
            return file.write_strings(self.to, step.as_slice(), &texts);
        }
        file.copy_from(self.to, step.as_slice(), source, self.from, &from)
    }
}

/// Whether a schema has nothing that only netCDF-4 can hold.
fn holds_in_classic(schema: &Schema) -> bool {
    let has_lists = |attributes: &netcdf::Attributes| {
        attributes.iter().any(|(_, value)| matches!(value, Value::Strings(list) if list.len() != 1))
    };
    let mut variables = schema.variables().filter(|(_, variable)| is_content(variable.name()));
    !has_lists(schema.attributes())
        && variables.all(|(_, v)| v.ty() != Type::String && !has_lists(v.attributes()))
}

fn fits_32_bits(source: &netcdf::Reader) -> bool {
    let all = source.schema().variables().filter(|(_, variable)| is_content(variable.name()));
    all.filter(|(_, variable)| variable.ty() == Type::I64)
        .all(|(id, _)| source.read::<i32>(id, &[]).is_ok())
}

struct Copier<'a> {
    reader: &'a Reader,
    from: &'a Schema,
    schema: &'a mut Schema,
    options: &'a Options,
    /// Whether 64-bit integers become 32-bit ones.
    narrows: bool,
}

impl Copier<'_> {
    fn define(&mut self) -> Result<Vec<Transfer>> {
        let from = self.from;
        for (name, value) in from.attributes().iter().filter(|(name, _)| !is_checksum_name(name)) {
            self.schema
                .set_global_attribute(name, self.portable(value, is_reserved(name, true)))?;
        }
        self.schema.set_global_attribute(
            "file_size",
            i32::from(self.options.nodal_storage == NodalStorage::LargeModel),
        )?;
        if self.narrows && from.attributes().get("int64_status").is_some() {
            self.schema.set_global_attribute("int64_status", 0)?;
        }
        let mut dimensions = Vec::new();
        for (_, dimension) in from.dimensions() {
            dimensions.push(match dimension.name() {
                "time_step" => Some(self.schema.add_record_dimension("time_step")?),
                // netCDF-4 files count nothing with a second unlimited dimension.
                name if dimension.is_empty() || !is_content(name) => None,
                name => Some(self.schema.add_dimension(name, dimension.len())?),
            });
        }
        let mut transfers = Vec::new();
        for (id, variable) in from.variables().filter(|(_, variable)| is_content(variable.name())) {
            let Some(mut shape) = variable
                .dimensions()
                .iter()
                .map(|id| dimensions[id.index()])
                .collect::<Option<Vec<DimId>>>()
            else {
                continue;
            };
            let has_steps = shape
                .first()
                .is_some_and(|&first| Some(first) == self.schema.dimension_id("time_step"));
            let steps = if has_steps { self.reader.times().len() as u64 } else { 1 };
            let values =
                from.shape(id).into_iter().skip(has_steps.into()).fold(steps, u64::saturating_mul);
            self.reader
                .source()
                .limits()
                .check_expansion(self.reader.stored_bytes(), values)
                .in_object(variable.name())?;
            let layers =
                self.layers(variable.name()).filter(|_| shape.len() == 2 + usize::from(has_steps));
            let copies = match layers {
                Some(names) => {
                    shape.remove(usize::from(has_steps));
                    names.into_iter().zip((0..).map(Some)).collect()
                }
                None => alloc::vec![(variable.name().into(), None)],
            };
            let ty =
                if self.narrows && variable.ty() == Type::I64 { Type::I32 } else { variable.ty() };
            for (name, layer) in copies {
                let to = self.schema.add_variable(name, ty, &shape)?;
                for (name, value) in
                    variable.attributes().iter().filter(|(name, _)| !is_checksum_name(name))
                {
                    self.schema.set_attribute(to, name, self.portable(value, false))?;
                }
                transfers.push(Transfer { to, from: id, layer, has_steps });
            }
        }
        Ok(transfers)
    }

    /// The variables that one of the combined layout's is taken apart into.
    fn layers(&self, name: &str) -> Option<Vec<String>> {
        let model = self.reader.model();
        let names: Vec<String> = match name {
            _ if self.options.nodal_storage == NodalStorage::Combined => return None,
            COMBINED_COORDINATES => {
                (0..model.dimension).map(|axis| Item::Coordinate(axis).variable_name()).collect()
            }
            COMBINED_NODAL_VALUES => {
                (0..model.variables(Kind::Nodes).len()).map(nodal_values_name).collect()
            }
            _ => return None,
        };
        Some(names).filter(|names| {
            names.first().is_some_and(|first| self.from.variable_id(first).is_none())
        })
    }

    /// An attribute in a type that every container holds, if that keeps its value. The format's
    /// own integers always have 32 bits.
    fn portable(&self, value: &Value, is_own: bool) -> Value {
        match value {
            Value::Strings(list) if list.len() == 1 => list[0].as_str().into(),
            Value::Numbers(numbers)
                if numbers.as_slice::<i64>().is_some() && (is_own || self.narrows) =>
            {
                numbers.clone().into_vec::<i32>().map_or_else(|_| value.clone(), Value::from)
            }
            _ => value.clone(),
        }
    }
}

/// Adds what readers need and some writers leave out. Returns the status arrays to write.
fn complete(reader: &Reader, schema: &mut Schema) -> Result<Vec<(VarId, Vec<i32>)>> {
    let precision = reader.profile().precision.scalar_type();
    let required: [(&str, Value); 4] = [
        ("api_version", reader.profile().version.max(2.0).into()),
        ("version", reader.profile().version.max(2.0).into()),
        ("floating_point_word_size", (precision.size() as i32).into()),
        ("title", "".into()),
    ];
    for (name, value) in required {
        if schema.attributes().get(name).is_none() {
            schema.set_global_attribute(name, value)?;
        }
    }
    if schema.dimension_id("len_string").is_none() {
        schema.add_dimension("len_string", 33)?;
    }
    let steps = schema
        .dimension_id("time_step")
        .map_or_else(|| schema.add_record_dimension("time_step"), Ok)?;
    if schema.variable_id(TIME).is_none() {
        schema.add_variable(TIME, precision.into(), &[steps])?;
    }
    let mut statuses = Vec::new();
    for &kind in Kind::ALL.iter().filter(|kind| kind.is_block() || kind.is_set()) {
        let name = format!("{}_status", kind.names().prefix);
        if let (Some(count), None) =
            (schema.dimension_id(kind.names().count), schema.variable_id(&name))
        {
            let status =
                reader.model().entities(kind).iter().map(|entity| i32::from(entity.len > 0));
            statuses.push((schema.add_variable(name, Type::I32, &[count])?, status.collect()));
        }
    }
    Ok(statuses)
}

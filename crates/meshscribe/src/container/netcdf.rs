//! netCDF, classic or not, as a container.

use std::collections::HashMap;

use meshscribe_io::Context;

use super::variable::PIECE_BYTES;
use super::{
    ArrayInfo, Attribute, Backend, Content, Dimension, Elements, Entry, Member, Variable, Visit,
};
use crate::netcdf::{Attributes, Reader, Schema, Span, Type, UserKind, Value};
use crate::{Error, Result};

/// Splits `group/name`. The root's path is empty.
fn split(path: &str) -> (&str, &str) {
    path.rsplit_once('/').unwrap_or(("", path))
}

impl Backend for Reader {
    fn format(&self) -> String {
        let format = Reader::format(self);
        if format.is_classic() { format!("netCDF classic ({format})") } else { format.to_string() }
    }

    fn walk(&self, visit: &mut Visit) -> Result<()> {
        let schema = self.schema();
        let mut groups: HashMap<&str, (Vec<Dimension>, Vec<Entry>)> = HashMap::new();
        for (_, dimension) in schema.dimensions() {
            let ((group, name), unlimited) = (split(dimension.name()), dimension.is_unlimited());
            groups.entry(group).or_default().0.push(Dimension {
                name: name.into(),
                len: dimension.len(),
                unlimited,
            });
        }
        for defined in schema.user_types() {
            if let Some(path) = &defined.name {
                let entry = Entry::new(
                    format!("/{path}"),
                    Content::Type(describe_kind(schema, &defined.kind)),
                );
                groups.entry(split(path).0).or_default().1.push(entry);
            }
        }
        for (id, variable) in schema.variables() {
            let names =
                variable.dimensions().iter().map(|&id| split(schema.dimension(id).name()).1.into());
            let content = Content::Array(ArrayInfo {
                datatype: describe(schema, variable.ty()),
                shape: schema.shape(id),
                dimensions: names.collect(),
                ..ArrayInfo::default()
            });
            let entry = Entry {
                path: format!("/{}", variable.name()),
                content,
                attributes: attributes(variable.attributes()),
            };
            // A classic file has no groups, whatever its names hold.
            let group = if schema.groups().is_empty() { "" } else { split(variable.name()).0 };
            groups.entry(group).or_default().1.push(entry);
        }
        let below = schema.groups().iter().map(|group| (group.path(), group.attributes()));
        for (path, own) in [("", schema.attributes())].into_iter().chain(below) {
            let (dimensions, members) = groups.remove(path).unwrap_or_default();
            visit(Entry {
                path: format!("/{path}"),
                content: Content::Group(dimensions),
                attributes: attributes(own),
            })?;
            members.into_iter().try_for_each(&mut *visit)?;
        }
        if self.source().options().salvage { Ok(()) } else { self.check_length() }
    }

    fn variable(&self, path: &str) -> Result<Variable> {
        let (schema, source) = (self.schema(), self.source());
        let id = schema.variable_id(path.trim_start_matches('/')).ok_or_else(|| missing(schema));
        let id = id.in_object(path).in_file(source.location())?;
        let (ty, stored_shape) = (schema.variable(id).ty(), schema.shape(id));
        let size = ty.scalar().map_or(16, |scalar| scalar.size() as u64);
        let bytes = stored_shape.iter().fold(size, |bytes, &len| bytes.saturating_mul(len));
        if !Reader::format(self).is_classic() {
            source
                .limits()
                .check_expansion(source.len(), bytes)
                .in_object(path)
                .in_file(source.location())?;
        }
        let row = stored_shape.last().filter(|_| ty == Type::Char).copied().unwrap_or(1);
        let (reader, name) = (self.clone(), path.to_owned());
        Ok(Variable {
            rank: stored_shape.len(),
            shape: [stored_shape, unwrap_arrays(schema, ty).1].concat(),
            piece_len: row.max(PIECE_BYTES / size),
            read: Box::new(move |start, count| {
                let spans: Vec<_> = start
                    .iter()
                    .zip(count)
                    .map(|(&start, &count)| Span::new(start, count))
                    .collect();
                let value = reader.read_value(id, &spans)?;
                elements(value, Some((reader.schema(), ty)))
                    .in_object(&name)
                    .in_file(reader.source().location())
            }),
        })
    }

    fn check(&self) -> Vec<Error> {
        Reader::check(self)
    }
}

fn missing(schema: &Schema) -> Error {
    const SHOWN: usize = 40;
    let names: Vec<_> =
        schema.variables().take(SHOWN).map(|(_, variable)| variable.name()).collect();
    let (names, more) = (names.join(", "), schema.variables().len() - names.len());
    Error::not_found(match more {
        _ if names.is_empty() => "no such variable; the file has none".into(),
        0 => format!("no such variable; the file has {names}"),
        _ => format!("no such variable; the file has {names} and {more} more"),
    })
}

fn attributes(all: &Attributes) -> Vec<Attribute> {
    let shaped = |elements: Elements| (vec![elements.len() as u64], elements);
    all.iter()
        .map(|(name, value)| Attribute {
            name: name.into(),
            value: elements(value.clone(), None).map(shaped),
        })
        .collect()
}

fn kind_of(schema: &Schema, ty: Type) -> Option<&UserKind> {
    if let Type::User(id) = ty { Some(&schema.user_type(id).kind) } else { None }
}

/// What an array type is made of, and its shape.
fn unwrap_arrays(schema: &Schema, mut ty: Type) -> (Type, Vec<u64>) {
    let mut shape = Vec::new();
    while let Some(UserKind::Array(element, dimensions)) = kind_of(schema, ty) {
        shape.extend(dimensions.iter().copied().map(u64::from));
        ty = *element;
    }
    (ty, shape)
}

/// An attribute comes without its type, so it is taken as one element where that matters.
fn elements(value: Value, ty: Option<(&Schema, Type)>) -> Result<Elements> {
    let kind = ty.and_then(|(schema, ty)| kind_of(schema, unwrap_arrays(schema, ty).0));
    let typed = |inner: Option<Type>| ty.map(|(schema, _)| schema).zip(inner);
    Ok(match (value, kind) {
        (Value::Text(bytes), _) => Elements::Characters(bytes),
        (Value::Strings(strings), _) => Elements::Strings(strings),
        (Value::Numbers(numbers), Some(UserKind::Enum(_, names))) => {
            Elements::Enums(numbers, names.clone())
        }
        (Value::Numbers(numbers), _) => Elements::Numbers(numbers),
        (Value::Opaque(bytes), Some(UserKind::Opaque(size))) => {
            Elements::Opaque(*size as usize, bytes)
        }
        (Value::Opaque(bytes), _) => Elements::Opaque(bytes.len(), bytes),
        (Value::Sequences(sequences), kind) => {
            let item = if let Some(UserKind::Sequence(item)) = kind { Some(*item) } else { None };
            Elements::Sequences(
                sequences
                    .into_iter()
                    .map(|items| elements(items, typed(item)))
                    .collect::<Result<_>>()?,
            )
        }
        (Value::Compound(fields), kind) => {
            let types = if let Some(UserKind::Compound(types)) = kind { &types[..] } else { &[] };
            let members = fields.into_iter().enumerate().map(|(index, (name, value))| {
                let ty = typed(types.get(index).map(|member| member.1));
                let values = elements(value, ty)?;
                let untyped = || Vec::from_iter(Some(values.len() as u64).filter(|&len| len != 1));
                let shape = ty.map_or_else(untyped, |(schema, ty)| unwrap_arrays(schema, ty).1);
                Ok(Member { name, shape, values })
            });
            let members = members.collect::<Result<Vec<_>>>()?;
            let len =
                members.first().map_or(0, |first| first.values.len() / first.values_each().max(1));
            Elements::Compounds(len, members)
        }
        (Value::Unreadable(cause), _) => return Err(Error::unsupported(cause)),
        _ => return Err(Error::unsupported("its type cannot be shown")),
    })
}

fn describe(schema: &Schema, ty: Type) -> String {
    match (ty, ty.scalar()) {
        (Type::User(id), _) => {
            let defined = schema.user_type(id);
            defined.name.clone().unwrap_or_else(|| describe_kind(schema, &defined.kind))
        }
        (Type::Char, _) | (_, None) => ty.to_string(),
        (_, Some(scalar)) => scalar.to_string(),
    }
}

fn describe_kind(schema: &Schema, kind: &UserKind) -> String {
    let braced = |items: Vec<String>| format!("{{{}}}", items.join(", "));
    match kind {
        UserKind::Enum(base, names) => {
            let names = names.iter().map(|(name, value)| format!("{name} = {value}"));
            format!("enum {} {}", describe(schema, *base), braced(names.collect()))
        }
        UserKind::Compound(members) => braced(
            members.iter().map(|(name, ty)| format!("{name}: {}", describe(schema, *ty))).collect(),
        ),
        UserKind::Opaque(size) => format!("opaque({size})"),
        UserKind::Sequence(item) => format!("sequence of {}", describe(schema, *item)),
        UserKind::Array(element, shape) => format!("{}{shape:?}", describe(schema, *element)),
        UserKind::Unsupported(what) => what.clone(),
        _ => "user-defined".into(),
    }
}

//! HDF5 types and values as netCDF sees them.

use alloc::string::{String, ToString};
use alloc::vec::Vec;

use hashbrown::HashMap;
use meshscribe_hdf5::{self as hdf5, Charset, Class, Data, Datatype, Padding};
use meshscribe_io::{Array, Error, Result, ScalarType, Source};

use crate::{Type, TypeId, UserKind, UserType, Value};

/// The user-defined types of a file. As in the C library, equal types are the same type.
#[derive(Default)]
pub(super) struct Types {
    pub(super) defined: Vec<UserType>,
    ids: HashMap<Datatype, TypeId>,
}

impl Types {
    pub(super) fn add_named(&mut self, name: String, datatype: &Datatype) {
        if let Type::User(id) = self.type_of(datatype) {
            match &mut self.defined[id.0] {
                UserType { name: unnamed @ None, .. } => *unnamed = Some(name),
                UserType { kind, .. } => {
                    let kind = kind.clone();
                    self.defined.push(UserType { name: Some(name), kind });
                }
            }
        }
    }

    pub(super) fn type_of(&mut self, datatype: &Datatype) -> Type {
        if let Some(&id) = self.ids.get(datatype) {
            return Type::User(id);
        }
        let kind = match datatype.class() {
            _ if is_char(datatype) => return Type::Char,
            Class::FixedString(..) | Class::VariableString(_) => return Type::String,
            Class::Enum(base, values) => UserKind::Enum(self.type_of(base), values.clone()),
            Class::Opaque(_) => UserKind::Opaque(datatype.size() as u32),
            Class::Sequence(element) => UserKind::Sequence(self.type_of(element)),
            Class::Array(element, shape) => UserKind::Array(self.type_of(element), shape.clone()),
            Class::Compound(members) => UserKind::Compound(
                members.iter().map(|it| (it.name.clone(), self.type_of(&it.datatype))).collect(),
            ),
            _ => match datatype.scalar_type() {
                Some(scalar) => return scalar.into(),
                None => UserKind::Unsupported(datatype.to_string()),
            },
        };
        let id = TypeId(self.defined.len());
        self.defined.push(UserType { name: None, kind });
        self.ids.insert(datatype.clone(), id);
        Type::User(id)
    }
}

fn is_char(datatype: &Datatype) -> bool {
    matches!(datatype.class(), Class::FixedString(..)) && datatype.size() == 1
}

/// What arrays, and arrays of arrays, are made of, and how many of those make one.
fn innermost(mut datatype: &Datatype) -> (&Datatype, usize) {
    let size = datatype.size();
    while let Class::Array(element, _) = datatype.class() {
        datatype = element;
    }
    (datatype, size / datatype.size().max(1))
}

/// Turns stored elements into values, within the limits of a file.
pub(super) struct Decoder<'a> {
    source: &'a Source,
    /// Any number of sequences may point to the same items, so their bytes are counted.
    bytes: u64,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(source: &'a Source) -> Self {
        Self { source, bytes: 0 }
    }

    pub(super) fn value(&mut self, data: &Data) -> Result<Value> {
        self.charge(data.bytes().len() + size_of::<Value>())?;
        Ok(match data.datatype().class() {
            _ if is_char(data.datatype()) => Value::Text(data.bytes().into()),
            Class::FixedString(..) | Class::VariableString(_) => {
                let strings = data.strings()?;
                self.charge(strings.iter().map(String::len).sum())?;
                Value::Strings(strings)
            }
            Class::Opaque(_) => Value::Opaque(data.bytes().into()),
            Class::Sequence(_) => Value::Sequences(
                (0..data.len())
                    .map(|index| self.value(&data.sequence(index)?))
                    .collect::<Result<_>>()?,
            ),
            Class::Compound(members) => {
                let fields = members.iter().zip(data.members());
                Value::Compound(
                    fields
                        .map(|(member, field)| Ok((member.name.clone(), self.value(&field)?)))
                        .collect::<Result<_>>()?,
                )
            }
            _ => Value::Numbers(data.to_array()?),
        })
    }

    /// An attribute that is one fixed string is characters, which is how netCDF stores text.
    pub(super) fn attribute(&mut self, data: &Data) -> Result<Value> {
        match data.datatype().class() {
            Class::FixedString(..) if data.shape().is_empty() => {
                self.charge(data.bytes().len()).map(|()| Value::Text(data.bytes().into()))
            }
            _ => self.value(data),
        }
    }

    pub(super) fn charge(&mut self, bytes: usize) -> Result<()> {
        self.bytes = self.bytes.saturating_add(bytes as u64);
        self.source.check_array(self.bytes, 1).map(drop)
    }
}

/// `len` elements that are zero or empty.
pub(super) fn blank(datatype: &Datatype, len: usize) -> Result<Value> {
    let (datatype, each) = innermost(datatype);
    let len = len * each;
    Ok(match datatype.class() {
        _ if is_char(datatype) => Value::Text(alloc::vec![0; len]),
        Class::FixedString(..) | Class::VariableString(_) => {
            Value::Strings(alloc::vec![String::new(); len])
        }
        Class::Opaque(_) => Value::Opaque(alloc::vec![0; len * datatype.size()]),
        Class::Sequence(element) => Value::Sequences(alloc::vec![blank(element, 0)?; len]),
        Class::Compound(members) => Value::Compound(
            members
                .iter()
                .map(|it| Ok((it.name.clone(), blank(&it.datatype, len)?)))
                .collect::<Result<_>>()?,
        ),
        _ => match datatype.scalar_type() {
            Some(scalar) => Value::Numbers(Array::zeros(scalar, len)?),
            None => {
                return Err(Error::unsupported(format_args!("netCDF has no type like {datatype}")));
            }
        },
    })
}

/// Appends elements of the same type.
pub(super) fn append(value: &mut Value, more: &Value) {
    match (value, more) {
        (Value::Text(bytes), Value::Text(more)) | (Value::Opaque(bytes), Value::Opaque(more)) => {
            bytes.extend(more)
        }
        (Value::Strings(strings), Value::Strings(more)) => strings.extend_from_slice(more),
        (Value::Sequences(elements), Value::Sequences(more)) => elements.extend_from_slice(more),
        (Value::Compound(members), Value::Compound(more)) => {
            members.iter_mut().zip(more).for_each(|(member, more)| append(&mut member.1, &more.1));
        }
        (Value::Numbers(array), Value::Numbers(more)) => {
            meshscribe_io::with_values!(Array, array, numbers => numbers.to_mut().extend_from_slice(more.as_slice().unwrap_or_default()));
        }
        _ => {}
    }
}

pub(super) fn datatype(ty: Type) -> Datatype {
    match ty {
        Type::Char => text_type(1),
        Type::String => Datatype::variable_string(Charset::Utf8),
        _ => ty.scalar().unwrap_or(ScalarType::U8).into(),
    }
}

fn text_type(len: usize) -> Datatype {
    Datatype::fixed_string(len as u32, Padding::NulTerminated, Charset::Ascii)
}

/// A value of a type that can be written, as an attribute.
pub(super) fn stored(value: &Value) -> hdf5::Value {
    match value {
        Value::Text(bytes) if !bytes.is_empty() => {
            hdf5::Value::raw(text_type(bytes.len()), &[], bytes.clone())
        }
        Value::Numbers(array) if !array.is_empty() => hdf5::Value::array(array),
        Value::Strings(strings) if !strings.is_empty() => hdf5::Value::strings(strings),
        empty => hdf5::Value::empty(datatype(empty.ty().unwrap_or(Type::Char))),
    }
}

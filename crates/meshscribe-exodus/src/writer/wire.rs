//! A [`Model`] as bytes, for passing between the ranks of one program.

use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Array, Encoding, Error, Parser, Result, ScalarType};
use meshscribe_netcdf::Value;

use crate::{Entity, Frame, Kind, Model, Variable};

pub(super) fn encode<T: Wire>(value: &T) -> Vec<u8> {
    let mut bytes = Vec::new();
    value.put(&mut bytes);
    bytes
}

pub(super) fn decode<T: Wire>(bytes: &[u8]) -> Result<T> {
    T::take(&mut Parser::little(bytes))
}

pub(super) trait Wire: Sized {
    fn put(&self, out: &mut Vec<u8>);
    fn take(from: &mut Parser<'_>) -> Result<Self>;
}

fn garbled() -> Error {
    Error::new(meshscribe_io::ErrorKind::Communication, "another rank's model arrived garbled")
}

/// Values that fit one word, given how to turn them into one and back.
macro_rules! words {
    ($($Type:ty: $to:expr, $back:expr;)*) => {$(
        impl Wire for $Type {
            fn put(&self, out: &mut Vec<u8>) {
                let to: fn(Self) -> u64 = $to;
                out.extend(to(*self).to_le_bytes());
            }

            fn take(from: &mut Parser<'_>) -> Result<Self> {
                let back: fn(u64) -> Option<Self> = $back;
                back(from.u64()?).ok_or_else(garbled)
            }
        }
    )*};
}

const SCALAR_TYPES: [ScalarType; 10] = {
    use ScalarType::*;
    [I8, U8, I16, U16, I32, U32, I64, U64, F32, F64]
};

words! {
    u64: |value| value, Some;
    u8: u64::from, |word| word.try_into().ok();
    usize: |value| value as u64, |word| word.try_into().ok();
    i64: i64::cast_unsigned, |word| Some(word.cast_signed());
    f64: f64::to_bits, |word| Some(f64::from_bits(word));
    bool: u64::from, |word| Some(word != 0);
    Kind: |kind| kind as u64, |word| Kind::ALL.get(word as usize).copied();
    ScalarType: |ty| SCALAR_TYPES.iter().take_while(|&&other| other != ty).count() as u64,
        |word| SCALAR_TYPES.get(word as usize).copied();
}

/// Structures, given an expression for a blank one and the fields that are passed.
macro_rules! fields {
    ($($Type:ty: $blank:expr, [$($field:tt),*];)*) => {$(
        impl Wire for $Type {
            fn put(&self, out: &mut Vec<u8>) {
                $(self.$field.put(out);)*
            }

            fn take(from: &mut Parser<'_>) -> Result<Self> {
                let mut value: Self = $blank;
                $(value.$field = Wire::take(from)?;)*
                Ok(value)
            }
        }
    )*};
}

fields! {
    Frame: Frame { id: 0, tag: 0, points: [0.0; 9] }, [id, tag, points];
    Variable: Variable { name: String::new(), entities: None }, [name, entities];
    Entity: Entity::new(Kind::Blob, 0, 0), [
        kind, id, name, len, type_name, nodes, edges, faces, factors, attributes, properties,
        metadata, members
    ];
    Model: Model::new(0, 0), [
        title, dimension, coordinate_names, qa_records, info_records, frames, has_order_map,
        id_maps, blockless, entities, variables, reductions
    ];
}

impl Wire for String {
    fn put(&self, out: &mut Vec<u8>) {
        self.len().put(out);
        out.extend(self.as_bytes());
    }

    fn take(from: &mut Parser<'_>) -> Result<Self> {
        let len = from.u64()?;
        Ok(String::from_utf8_lossy(from.take(len)?).into_owned())
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn put(&self, out: &mut Vec<u8>) {
        self.len().put(out);
        self.iter().for_each(|value| value.put(out));
    }

    fn take(from: &mut Parser<'_>) -> Result<Self> {
        (0..from.u64()?).map(|_| T::take(from)).collect()
    }
}

impl<T: Wire, const N: usize> Wire for [T; N] {
    fn put(&self, out: &mut Vec<u8>) {
        self.iter().for_each(|value| value.put(out));
    }

    fn take(from: &mut Parser<'_>) -> Result<Self> {
        (0..N).map(|_| T::take(from)).collect::<Result<Vec<_>>>()?.try_into().map_err(|_| garbled())
    }
}

impl<T: Wire> Wire for Option<T> {
    fn put(&self, out: &mut Vec<u8>) {
        self.is_some().put(out);
        self.iter().for_each(|value| value.put(out));
    }

    fn take(from: &mut Parser<'_>) -> Result<Self> {
        bool::take(from)?.then(|| T::take(from)).transpose()
    }
}

impl<A: Wire, B: Wire> Wire for (A, B) {
    fn put(&self, out: &mut Vec<u8>) {
        self.0.put(out);
        self.1.put(out);
    }

    fn take(from: &mut Parser<'_>) -> Result<Self> {
        Ok((A::take(from)?, B::take(from)?))
    }
}

impl Wire for Value {
    fn put(&self, out: &mut Vec<u8>) {
        match self {
            Value::Text(bytes) => (0u8, bytes.clone()).put(out),
            Value::Numbers(numbers) => {
                let mut bytes = numbers.as_bytes().to_vec();
                Encoding::little(numbers.scalar_type()).reorder_in_place(&mut bytes);
                (1u8, (numbers.scalar_type(), bytes)).put(out);
            }
            Value::Strings(strings) => (2u8, strings.clone()).put(out),
            _ => 3u8.put(out),
        }
    }

    fn take(from: &mut Parser<'_>) -> Result<Self> {
        Ok(match u8::take(from)? {
            0 => Value::Text(Wire::take(from)?),
            1 => {
                let (scalar_type, bytes): (ScalarType, Vec<u8>) = Wire::take(from)?;
                let numbers: Array<'static> = Encoding::little(scalar_type).decode_array(&bytes)?;
                Value::Numbers(numbers)
            }
            2 => Value::Strings(Wire::take(from)?),
            _ => return Err(Error::invalid("metadata must be text or numbers")),
        })
    }
}

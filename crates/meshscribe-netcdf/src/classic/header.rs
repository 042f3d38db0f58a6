//! The header of a classic file: its encoder and its decoder.

use alloc::vec::Vec;

use byteorder::{BigEndian, ByteOrder};
use meshscribe_io::{Array, Context, Encoding, Error, ErrorKind, Result, ScalarType, Source};

use super::layout::{Layout, Slot};
use crate::error::About;
use crate::schema::Name;
use crate::{Attributes, DimId, Dimension, Format, Schema, Type, Value, Variable};

const DIMENSIONS: u64 = 0x0a;
const VARIABLES: u64 = 0x0b;
const ATTRIBUTES: u64 = 0x0c;

/// The types in the order of their codes, which start at 1.
const TYPES: [Type; 11] = {
    use Type::*;
    [I8, Char, I16, I32, F32, F64, U8, U16, U32, I64, U64]
};

/// The record count follows the magic number.
pub(super) const RECORDS_OFFSET: u64 = 4;

/// What differs between the three formats.
#[derive(Clone, Copy)]
struct Widths {
    version: u8,
    count: usize,
    offset: usize,
}

impl Widths {
    fn of(format: Format) -> Self {
        match format {
            Format::Cdf1 => Self { version: 1, count: 4, offset: 4 },
            Format::Cdf2 => Self { version: 2, count: 4, offset: 8 },
            _ => Self { version: 5, count: 8, offset: 8 },
        }
    }

    fn all_ones(self) -> u64 {
        u64::MAX >> (64 - 8 * self.count)
    }
}

/// Builds a header, or only measures it.
struct Encoder {
    widths: Widths,
    len: u64,
    bytes: Option<Vec<u8>>,
}

impl Encoder {
    fn new(format: Format, bytes: Option<Vec<u8>>) -> Self {
        Self { widths: Widths::of(format), len: 0, bytes }
    }

    #[inline]
    fn raw(&mut self, part: &[u8]) {
        self.len += part.len() as u64;
        if let Some(bytes) = &mut self.bytes {
            bytes.extend_from_slice(part);
        }
    }

    #[inline]
    fn number(&mut self, number: u64, width: usize) {
        if width == 4 {
            self.raw(&(number as u32).to_be_bytes())
        } else {
            self.raw(&number.to_be_bytes())
        }
    }

    #[inline]
    fn count(&mut self, count: u64) {
        self.number(count, self.widths.count);
    }

    fn pad(&mut self) {
        self.raw(&[0; 3][..(self.len.wrapping_neg() % 4) as usize]);
    }

    fn name(&mut self, name: &Name) {
        let name = name.to_bytes();
        self.count(name.len() as u64);
        self.raw(&name);
        self.pad();
    }

    fn list(&mut self, tag: u64, len: usize) {
        self.number(if len == 0 { 0 } else { tag }, 4);
        self.count(len as u64);
    }

    fn ty(&mut self, ty: Option<Type>) {
        self.number(
            TYPES.iter().position(|&known| Some(known) == ty).map_or(0, |index| index as u64 + 1),
            4,
        );
    }

    /// Returns the offset of the values.
    fn attribute(&mut self, (name, value): &(Name, Value)) -> u64 {
        self.name(name);
        self.ty(value.ty());
        self.count(value.as_array().map_or(0, |array| array.len() as u64));
        let offset = self.len;
        self.raw(&encode_value(value));
        self.pad();
        offset
    }

    fn attributes(&mut self, attributes: &Attributes) {
        self.list(ATTRIBUTES, attributes.entries().len());
        attributes.entries().iter().for_each(|entry| _ = self.attribute(entry));
    }

    fn up_to_attributes(&mut self, schema: &Schema, records: u64) {
        self.raw(&[b'C', b'D', b'F', self.widths.version]);
        self.count(records);
        self.list(DIMENSIONS, schema.dimensions.len());
        for dimension in schema.dimensions.iter() {
            self.name(&dimension.name);
            self.count(if dimension.unlimited { 0 } else { dimension.len });
        }
    }

    fn header(&mut self, schema: &Schema, slots: &[Slot], records: u64) {
        self.up_to_attributes(schema, records);
        self.attributes(&schema.attributes);
        self.list(VARIABLES, schema.variables.len());
        for (index, variable) in schema.variables.iter().enumerate() {
            self.name(&variable.name);
            self.count(variable.dimensions.len() as u64);
            variable.dimensions.iter().for_each(|id| self.count(id.0 as u64));
            self.attributes(&variable.attributes);
            self.ty(Some(variable.ty));
            let (size, begin) = slots.get(index).map_or((0, 0), |slot| (slot.padded(), slot.begin));
            self.count(size.min(self.widths.all_ones()));
            self.number(begin, self.widths.offset);
        }
    }
}

pub(super) fn len(schema: &Schema, format: Format) -> u64 {
    let mut encoder = Encoder::new(format, None);
    encoder.header(schema, &[], 0);
    encoder.len
}

pub(super) fn encode(schema: &Schema, format: Format, layout: &Layout, records: u64) -> Vec<u8> {
    let mut encoder = Encoder::new(format, Some(Vec::with_capacity(layout.header_len as usize)));
    encoder.header(schema, &layout.slots, records);
    encoder.bytes.unwrap_or_default()
}

pub(super) fn encode_records(format: Format, records: u64) -> Vec<u8> {
    records.to_be_bytes()[8 - Widths::of(format).count..].to_vec()
}

pub(super) fn encode_value(value: &Value) -> Vec<u8> {
    value.as_array().map(|array| big_endian(&array)).unwrap_or_default()
}

pub(super) fn big_endian(array: &Array<'_>) -> Vec<u8> {
    let mut bytes = array.as_bytes().to_vec();
    Encoding::big(array.scalar_type()).reorder_in_place(&mut bytes);
    bytes
}

/// Where the values of a global attribute lie.
pub(super) fn attribute_offset(schema: &Schema, format: Format, name: &str) -> Option<u64> {
    let mut encoder = Encoder::new(format, None);
    encoder.up_to_attributes(schema, 0);
    encoder.list(ATTRIBUTES, 0);
    let mut offsets = schema
        .attributes
        .entries()
        .iter()
        .map(|entry| (entry.0.as_str(), encoder.attribute(entry)));
    offsets.find(|entry| entry.0 == name).map(|entry| entry.1)
}

/// Reads a header, whose length is not stated anywhere, through a window.
struct Decoder<'a> {
    source: &'a Source,
    widths: Widths,
    window: alloc::borrow::Cow<'a, [u8]>,
    window_start: u64,
    used: usize,
}

impl Decoder<'_> {
    fn position(&self) -> u64 {
        self.window_start + self.used as u64
    }

    #[inline]
    fn take(&mut self, len: u64) -> Result<&[u8]> {
        if len > (self.window.len() - self.used) as u64 {
            self.refill(len)?;
        }
        self.used += len as usize;
        Ok(&self.window[self.used - len as usize..self.used])
    }

    #[cold]
    fn refill(&mut self, len: u64) -> Result<()> {
        let start = self.position();
        let ahead = start.clamp(8 << 10, 64 << 10).min(self.source.len() - start);
        self.window = self.source.read_bytes(start, len.max(ahead))?;
        (self.window_start, self.used) = (start, 0);
        Ok(())
    }

    /// The padding may hold anything, as it does in files of some old writers.
    fn padded(&mut self, len: u64) -> Result<&[u8]> {
        Ok(&self.take(len.saturating_add(len.wrapping_neg() % 4))?[..len as usize])
    }

    #[inline]
    fn number(&mut self, width: usize) -> Result<u64> {
        let bytes = self.take(width as u64)?;
        Ok(if width == 4 { BigEndian::read_u32(bytes).into() } else { BigEndian::read_u64(bytes) })
    }

    fn count(&mut self) -> Result<u64> {
        self.number(self.widths.count)
    }

    fn name(&mut self) -> Result<Name> {
        let len = self.count()?;
        Ok(Name::from_bytes(self.padded(len)?))
    }

    fn list(&mut self, tag: u64, what: &str) -> Result<u64> {
        let (at, found, len) = (self.position(), self.number(4)?, self.count()?);
        if found != tag && (found, len) != (0, 0) {
            return Err(Error::corrupt(format_args!(
                "the list of {what} is missing at offset {at}"
            )));
        }
        self.source.check_range(self.position(), len.saturating_mul(8))?;
        self.source.limits().check_objects(len, what)?;
        Ok(len)
    }

    fn ty(&mut self) -> Result<Type> {
        let code = self.number(4)?;
        let ty = (code as usize).checked_sub(1).and_then(|index| TYPES.get(index));
        ty.copied().ok_or_else(|| Error::corrupt(format_args!("{code} is not the code of a type")))
    }

    fn value(&mut self) -> Result<Value> {
        let (ty, len) = (self.ty()?, self.count()?);
        let encoding = Encoding::big(ty.scalar().unwrap_or(ScalarType::U8));
        let bytes = self.padded(len.saturating_mul(encoding.size() as u64))?;
        Ok(if ty == Type::Char {
            Value::Text(bytes.into())
        } else {
            Value::Numbers(encoding.decode_array(bytes)?)
        })
    }

    fn attributes(&mut self) -> Result<Attributes> {
        let mut attributes = Attributes::default();
        for _ in 0..self.list(ATTRIBUTES, "attributes")? {
            let name = self.name()?;
            let value = self.value().about("attribute", name.as_str())?;
            attributes.push(name, value);
        }
        Ok(attributes)
    }

    fn dimension(&mut self, schema: &mut Schema) -> Result<()> {
        let (name, len) = (self.name()?, self.count()?);
        if len == 0 && schema.record_dimension().is_some() {
            return Err(
                Error::corrupt("it is a second record dimension").about("dimension", name.as_str())
            );
        }
        schema.push_dimension(Dimension { name, len, unlimited: len == 0 }).map(drop)
    }

    fn variable(&mut self, schema: &mut Schema) -> Result<Slot> {
        let name = self.name()?;
        let mut rest = || {
            let (rank, width) = (self.count()?, self.widths.count);
            let ids = self.take(rank.saturating_mul(width as u64))?.chunks_exact(width);
            let id = |bytes| {
                DimId(usize::try_from(BigEndian::read_uint(bytes, width)).unwrap_or(usize::MAX))
            };
            let dimensions: alloc::boxed::Box<[_]> = ids.map(id).collect();
            schema.check_dimensions(&dimensions).map_err(Error::corrupt)?;
            let (attributes, ty) = (self.attributes()?, self.ty()?);
            // The stated size saturates, so it is computed instead.
            self.count()?;
            Ok((dimensions, attributes, ty, self.number(self.widths.offset)?))
        };
        let (dimensions, attributes, ty, begin) = rest().about("variable", name.as_str())?;
        let id = schema.push_variable(Variable { name, ty, dimensions, attributes })?;
        Slot::new(schema, id, begin)
    }

    fn header(&mut self) -> Result<(Schema, Layout)> {
        let mut schema = Schema::new();
        let stated_records = self.count()?;
        for _ in 0..self.list(DIMENSIONS, "dimensions")? {
            self.dimension(&mut schema)?;
        }
        schema.attributes = self.attributes()?;
        let variables = 0..self.list(VARIABLES, "variables")?;
        let slots = variables.map(|_| self.variable(&mut schema)).collect::<Result<_>>()?;
        let layout = Layout::new(slots, self.position())?;
        // All ones marks a stream, whose records are as many as arrived.
        let arrived = || {
            self.source.len().saturating_sub(layout.record_begin).checked_div(layout.record_size)
        };
        let records = if stated_records == self.widths.all_ones() {
            arrived().unwrap_or(0)
        } else {
            stated_records
        };
        layout.checked_end(records)?;
        schema.set_records(records);
        Ok((schema, layout))
    }
}

/// The format that a file's first bytes announce.
pub(super) fn recognize(source: &Source) -> Result<Option<Format>> {
    let magic = source.read_bytes(0, source.len().min(4))?;
    let formats = [Format::Cdf1, Format::Cdf2, Format::Cdf5];
    Ok(formats.into_iter().find(|&format| *magic == [b'C', b'D', b'F', Widths::of(format).version]))
}

pub(super) fn decode(source: &Source, format: Format) -> Result<(Schema, Layout)> {
    let widths = Widths::of(format);
    let mut decoder = Decoder {
        source,
        widths,
        window: Vec::new().into(),
        window_start: RECORDS_OFFSET,
        used: 0,
    };
    let blame_file = |error: Error| match error.kind() {
        ErrorKind::InvalidInput | ErrorKind::Unsupported => error.with_kind(ErrorKind::Corrupt),
        _ => error,
    };
    decoder.header().map_err(blame_file).in_object("netCDF header")
}

//! The datatype message.

mod encode;

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Endian, Result, ScalarType};

use super::address_space::AddressSpace;
use super::cursor::{Cursor, bytes_for, text, until_nul};
use crate::datatype::{BitMeaning, FloatFields};
use crate::{BitLayout, Charset, Class, Dataspace, Datatype, Member, Padding, ReferenceKind};

pub(crate) use encode::encode;

pub(crate) const IEEE_SINGLE: FloatFields = ieee(8, 23);
pub(crate) const IEEE_DOUBLE: FloatFields = ieee(11, 52);

const fn ieee(exponent_bits: u8, mantissa_bits: u8) -> FloatFields {
    FloatFields {
        sign_at: exponent_bits + mantissa_bits,
        exponent_at: mantissa_bits,
        exponent_bits,
        mantissa_at: 0,
        mantissa_bits,
        bias: (1 << (exponent_bits - 1)) - 1,
        implied_one: true,
    }
}

pub(crate) fn decode(space: &AddressSpace, body: &[u8]) -> Result<Datatype> {
    let mut decoder = Decoder { space, c: space.cursor(body, "datatype"), depth: 0, lost: None };
    decoder.datatype()
}

struct Decoder<'a> {
    space: &'a AddressSpace,
    c: Cursor<'a>,
    depth: u32,
    /// Names a type of unknown length, past which nothing can be decoded.
    lost: Option<String>,
}

impl Decoder<'_> {
    fn datatype(&mut self) -> Result<Datatype> {
        self.depth += 1;
        self.space.limits().check_depth(self.depth)?;
        let (head, size) = (self.c.u32()?, self.c.u32()?);
        let (class, version, bits) = (head & 0xf, head >> 4 & 0xf, head >> 8);
        self.c.require(size > 0, "has no size")?;
        let class = match class {
            _ if !(1..=5).contains(&version) => self.lose(format!("datatype of version {version}")),
            0 => self.number(
                bits,
                size,
                if bits & 8 != 0 { BitMeaning::Signed } else { BitMeaning::Unsigned },
            )?,
            1 => self.float(bits, size)?,
            2 => self.c.skip(2).map(|()| Class::Unsupported("time datatype".into()))?,
            3 => Class::FixedString(padding(bits), charset(bits >> 4)),
            4 => self
                .bit_layout(bits, size, BitMeaning::Unsigned)?
                .map_or_else(|| too_wide(size), Class::Bitfield),
            5 => Class::Opaque(text(until_nul(self.c.take(bits as usize & 0xff)?))),
            6 => self.compound(version, bits & 0xffff, size)?,
            7 => Class::Reference(match bits & 0xf {
                0 => ReferenceKind::Object,
                1 => ReferenceKind::Region,
                _ => ReferenceKind::Generic,
            }),
            8 => self.enumeration(version, bits as usize & 0xffff, size)?,
            9 => self.variable_length(bits, size)?,
            10 => self.array(version, size)?,
            11 => self.complex(bits, size)?,
            _ => self.lose(format!("datatype of class {class}")),
        };
        self.depth -= 1;
        Ok(Datatype { class: self.lost.clone().map_or(class, Class::Unsupported), size })
    }

    fn lose(&mut self, what: String) -> Class {
        Class::Unsupported(self.lost.insert(what).clone())
    }

    /// `None` for numbers wider than 128 bits.
    fn bit_layout(
        &mut self,
        bits: u32,
        size: u32,
        meaning: BitMeaning,
    ) -> Result<Option<BitLayout>> {
        let (offset, precision) = (self.c.u16()?, self.c.u16()?);
        let fits = precision > 0 && u64::from(offset) + u64::from(precision) <= 8 * u64::from(size);
        self.c.require(fits, "has more bits than its size holds")?;
        let endian = if bits & 1 != 0 { Endian::Big } else { Endian::Little };
        Ok((size <= 16).then_some(BitLayout { endian, offset, precision, meaning }))
    }

    fn number(&mut self, bits: u32, size: u32, meaning: BitMeaning) -> Result<Class> {
        Ok(self
            .bit_layout(bits, size, meaning)?
            .map_or_else(|| too_wide(size), |layout| classify(layout, size)))
    }

    fn float(&mut self, bits: u32, size: u32) -> Result<Class> {
        let layout = self.bit_layout(bits, size, BitMeaning::Unsigned)?;
        let fields = FloatFields {
            sign_at: (bits >> 8) as u8,
            exponent_at: self.c.u8()?,
            exponent_bits: self.c.u8()?,
            mantissa_at: self.c.u8()?,
            mantissa_bits: self.c.u8()?,
            bias: self.c.u32()?,
            implied_one: bits >> 4 & 3 == 2,
        };
        let inside =
            |at: u8, len: u8| len > 0 && u64::from(at) + u64::from(len) <= 8 * u64::from(size);
        let fits = inside(fields.sign_at, 1)
            && inside(fields.exponent_at, fields.exponent_bits)
            && inside(fields.mantissa_at, fields.mantissa_bits);
        self.c.require(fits, "has float fields outside its size")?;
        Ok(match layout {
            _ if bits & 0x40 != 0 => Class::Unsupported("VAX float".into()),
            Some(layout) if fields.exponent_bits <= 32 && fields.mantissa_bits < 127 => {
                classify(BitLayout { meaning: BitMeaning::Float(fields), ..layout }, size)
            }
            _ => too_wide(size),
        })
    }

    fn compound(&mut self, version: u32, count: u32, size: u32) -> Result<Class> {
        let mut members = Vec::new();
        for _ in 0..count {
            let name = self.c.name(name_alignment(version))?;
            let offset = self.c.uint(if version < 3 { 4 } else { bytes_for(size.into()) })? as u32;
            // Before array types existed, a member had up to four dimensions of its own.
            let mut shape = Vec::new();
            if version == 1 {
                let rank = self.c.take(12)?[0];
                shape = self.dimensions(4)?;
                shape.truncate(rank.into());
            }
            let mut datatype = self.datatype()?;
            if self.lost.is_some() {
                break;
            }
            if !shape.is_empty() {
                datatype = self.array_of(datatype, &shape)?;
            }
            let fits = offset.checked_add(datatype.size).is_some_and(|end| end <= size);
            self.c.require(fits, "has a member outside its size")?;
            members.push(Member { name, offset, datatype });
        }
        let total: u64 = members.iter().map(|member| u64::from(member.datatype.size)).sum();
        self.c.require(total <= size.into(), "has members that overlap")?;
        Ok(Class::Compound(members))
    }

    fn enumeration(&mut self, version: u32, count: usize, size: u32) -> Result<Class> {
        let base = self.datatype()?;
        let Some(layout) =
            base.bit_layout().filter(|layout| !matches!(layout.meaning, BitMeaning::Float(_)))
        else {
            return Ok(self.lose(format!("enum of {base}")));
        };
        self.c.require(base.size == size, "differs in size from its base type")?;
        let names =
            (0..count).map(|_| self.c.name(name_alignment(version))).collect::<Result<Vec<_>>>()?;
        let values = self
            .c
            .take(count * base.size())?
            .chunks_exact(base.size())
            .map(|bytes| layout.integer(bytes));
        Ok(Class::Enum(Box::new(base), names.into_iter().zip(values).collect()))
    }

    fn variable_length(&mut self, bits: u32, size: u32) -> Result<Class> {
        self.c.require(
            size as usize >= 8 + self.c.widths.address,
            "is too small to point into a heap",
        )?;
        let element = self.datatype()?;
        Ok(if bits & 0xf == 1 {
            Class::VariableString(charset(bits >> 8))
        } else {
            Class::Sequence(Box::new(element))
        })
    }

    fn array(&mut self, version: u32, size: u32) -> Result<Class> {
        let rank = usize::from(self.c.u8()?);
        self.c.require(rank <= Dataspace::MAX_RANK, "has more than 32 dimensions")?;
        self.c.skip(if version < 3 { 3 } else { 0 })?;
        let shape = self.dimensions(rank)?;
        self.c.skip(if version < 3 { 4 * rank } else { 0 })?;
        let element = self.datatype()?;
        let array = self.array_of(element, &shape)?;
        self.c.require(array.size == size, "differs in size from its elements")?;
        Ok(array.class)
    }

    fn array_of(&self, element: Datatype, shape: &[u32]) -> Result<Datatype> {
        let array = Datatype::array(element, shape);
        self.c.require((1..u32::MAX).contains(&array.size), "is an array of impossible size")?;
        Ok(array)
    }

    fn dimensions(&mut self, rank: usize) -> Result<Vec<u32>> {
        (0..rank).map(|_| self.c.u32()).collect()
    }

    /// Complex numbers appear as the compound that stood for them before HDF5 2.0.
    fn complex(&mut self, bits: u32, size: u32) -> Result<Class> {
        if bits & 7 != 1 {
            return Ok(self.lose("complex number in polar or mixed form".into()));
        }
        let part = self.datatype()?;
        self.c.require(
            part.size.checked_mul(2) == Some(size),
            "differs in size from its two parts",
        )?;
        Ok(Datatype::compound([("r", part.clone()), ("i", part)]).class)
    }
}

/// Recognises the layouts that are a machine's own.
fn classify(layout: BitLayout, size: u32) -> Class {
    let scalar = layout.scalar_type();
    let ordinary = Datatype::number(scalar, layout.endian);
    if ordinary.size == size && ordinary.bit_layout() == Some(layout) {
        ordinary.class
    } else {
        Class::Unusual(layout)
    }
}

impl Datatype {
    /// Where the bits lie, for every type that reads as a number.
    pub(crate) fn bit_layout(&self) -> Option<BitLayout> {
        use ScalarType::*;
        match &self.class {
            Class::Number(scalar, endian) => {
                let meaning = match scalar {
                    F32 => BitMeaning::Float(IEEE_SINGLE),
                    F64 => BitMeaning::Float(IEEE_DOUBLE),
                    I8 | I16 | I32 | I64 => BitMeaning::Signed,
                    _ => BitMeaning::Unsigned,
                };
                Some(BitLayout {
                    endian: *endian,
                    offset: 0,
                    precision: 8 * self.size as u16,
                    meaning,
                })
            }
            Class::Unusual(layout) | Class::Bitfield(layout) => Some(*layout),
            Class::Enum(base, _) => base.bit_layout(),
            _ => None,
        }
    }
}

fn too_wide(size: u32) -> Class {
    Class::Unsupported(format!("number of {size} bytes"))
}

fn name_alignment(version: u32) -> usize {
    if version < 3 { 8 } else { 1 }
}

fn padding(bits: u32) -> Padding {
    match bits & 0xf {
        0 => Padding::NulTerminated,
        2 => Padding::SpacePadded,
        _ => Padding::NulPadded,
    }
}

fn charset(bits: u32) -> Charset {
    if bits & 0xf == 1 { Charset::Utf8 } else { Charset::Ascii }
}

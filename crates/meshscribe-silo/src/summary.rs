//! What a multi-block object needs to know of each piece, and its passage between ranks.

use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Error, Parser, Result};

use crate::codes::Code;
use crate::extents::Extent;
use crate::series::Report;
use crate::{Centering, Disjoint, ObjectKind, Stamp, VariableOptions};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct MeshSize {
    pub(crate) axes: u32,
    pub(crate) topological_dimension: Option<u32>,
    pub(crate) nodes: u32,
    pub(crate) zones: u32,
}

/// One piece. Fields that its kind does not have keep their defaults.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    pub(crate) kind: ObjectKind,
    /// The mesh of a variable or material, or the material of species.
    pub(crate) parent: String,
    pub(crate) extents: Vec<Extent>,
    pub(crate) hidden: bool,

    pub(crate) size: MeshSize,
    pub(crate) varying_connectivity: bool,
    pub(crate) disjoint: Disjoint,

    pub(crate) variable: VariableOptions,
    pub(crate) is_text: bool,

    /// The numbers of all materials, or each material's number of species.
    pub(crate) numbers: Vec<i32>,
    pub(crate) names: Vec<String>,
    pub(crate) colors: Vec<String>,
    /// The materials that some zone holds.
    pub(crate) present: Vec<i32>,
    pub(crate) mixed_len: u32,
    pub(crate) allows_zero: bool,

    // These two stay on their rank.
    pub(crate) stamp: Stamp,
    /// What the piece has a value for each of, and how many values it has.
    pub(crate) values: Option<(Centering, u64)>,
}

impl Summary {
    /// Checks that a variable or material has as many values as its mesh needs.
    pub(crate) fn check_fits(&self, mesh: MeshSize) -> Result<()> {
        let (len, needed, what) = match self.values {
            Some((Centering::Node, len)) => (len, mesh.nodes, "nodes"),
            Some((Centering::Zone, len)) => (len, mesh.zones, "zones"),
            _ => return Ok(()),
        };
        if len == u64::from(needed) {
            return Ok(());
        }
        let mesh = &self.parent;
        Err(Error::invalid(format_args!("it has {len} values, but {mesh:?} has {needed} {what}")))
    }
}

/// Something that passes between ranks as bytes.
pub(crate) trait Wire: Sized {
    fn send(&self, bytes: &mut Vec<u8>);
    fn receive(bytes: &mut Parser<'_>) -> Result<Self>;
}

macro_rules! wire_as_word {
    ($($Type:ty: $Word:ident, $to:expr, $from:expr;)*) => {$(
        impl Wire for $Type {
            fn send(&self, bytes: &mut Vec<u8>) {
                bytes.extend($Word::to_le_bytes($to(*self)));
            }

            fn receive(bytes: &mut Parser<'_>) -> Result<Self> {
                bytes.$Word().map($from)
            }
        }
    )*};
}

fn decode<T: Code + Default>(word: u32) -> T {
    T::from_code(word.cast_signed()).unwrap_or_default()
}

fn encode(value: impl Code) -> u32 {
    value.code().cast_unsigned()
}

wire_as_word! {
    bool: u8, u8::from, |byte| byte != 0;
    u32: u32, u32::from, u32::from;
    i32: u32, i32::cast_unsigned, u32::cast_signed;
    f64: u64, f64::to_bits, f64::from_bits;
    ObjectKind: u32, encode, decode;
    Disjoint: u32, encode, decode;
}

impl Wire for String {
    fn send(&self, bytes: &mut Vec<u8>) {
        (self.len() as u32).send(bytes);
        bytes.extend(self.as_bytes());
    }

    fn receive(bytes: &mut Parser<'_>) -> Result<Self> {
        let len = bytes.u32()?;
        Ok(Self::from_utf8_lossy(bytes.take(len.into())?).into_owned())
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn send(&self, bytes: &mut Vec<u8>) {
        (self.len() as u32).send(bytes);
        self.iter().for_each(|entry| entry.send(bytes));
    }

    fn receive(bytes: &mut Parser<'_>) -> Result<Self> {
        (0..bytes.u32()?).map(|_| T::receive(bytes)).collect()
    }
}

impl<T: Wire> Wire for Option<T> {
    fn send(&self, bytes: &mut Vec<u8>) {
        self.is_some().send(bytes);
        self.iter().for_each(|value| value.send(bytes));
    }

    fn receive(bytes: &mut Parser<'_>) -> Result<Self> {
        bool::receive(bytes)?.then(|| T::receive(bytes)).transpose()
    }
}

macro_rules! wire_as_fields {
    ($($Type:ident { $($field:ident)* $(.. $rest:expr)? })*) => {$(
        impl Wire for $Type {
            fn send(&self, bytes: &mut Vec<u8>) {
                $(self.$field.send(bytes);)*
            }

            fn receive(bytes: &mut Parser<'_>) -> Result<Self> {
                Ok(Self { $($field: Wire::receive(bytes)?,)* $(..$rest)? })
            }
        }
    )*};
}

wire_as_fields! {
    Extent { min max }
    Report { name block summary }
    MeshSize { axes topological_dimension nodes zones }
    VariableOptions { conserved extensive missing_value regions }
    Summary {
        kind parent extents hidden size varying_connectivity disjoint variable is_text
        numbers names colors present mixed_len allows_zero
        ..Self::default()
    }
}

//! The data layout message: where a dataset's elements are.

use alloc::vec::Vec;

use meshscribe_io::Result;

use super::cursor::{Cursor, Widths};
use super::global_heap::HeapId;
use super::put::Put;
use crate::fault;

#[derive(Clone, Debug)]
pub(crate) enum Layout {
    Compact(Vec<u8>),
    /// No address until something is written; no length in the oldest files.
    Contiguous {
        address: Option<u64>,
        len: Option<u64>,
    },
    Chunked(Chunking),
    /// Points to the list of mappings, unless there are none.
    Virtual(Option<HeapId>),
}

#[derive(Clone, Debug)]
pub(crate) struct Chunking {
    /// Elements along each dimension; never zero.
    pub(crate) shape: Vec<u64>,
    pub(crate) element_size: u64,
    /// The bytes in a chunk before it is filtered.
    pub(crate) bytes: u64,
    pub(crate) index: IndexKind,
    /// The index, unless no chunk has been written.
    pub(crate) address: Option<u64>,
    /// In a truncated file of ours, the way to the chunks whose index has lost its upper levels.
    pub(crate) first_leaf: Option<u64>,
    /// Whether chunks that overhang the dataset's edge skip the filters.
    pub(crate) plain_edges: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum IndexKind {
    BTree1,
    /// The only chunk, with its stored size and the filters that it skipped if there are filters.
    Single(Option<(u64, u32)>),
    Implicit,
    FixedArray,
    ExtensibleArray,
    BTree2,
}

impl Layout {
    pub(crate) fn decode(body: &[u8], widths: Widths) -> Result<Self> {
        let mut c = Cursor::new(body, widths, "data layout");
        let version = c.version(1..=5)?;
        if version < 3 {
            return Self::decode_old(c);
        }
        match c.u8()? {
            0 => Ok(Self::Compact(c.take_counted(2)?.to_vec())),
            1 => Ok(Self::Contiguous { address: c.optional_address()?, len: Some(c.length()?) }),
            2 if version == 3 => {
                let (dimensions, address) = (c.u8()?, c.optional_address()?);
                Ok(Self::Chunked(Chunking {
                    address,
                    ..Chunking::decode_shape(&mut c, dimensions, 4)?
                }))
            }
            2 => Chunking::decode(c).map(Self::Chunked),
            3 => HeapId::decode(&mut c).map(Self::Virtual),
            class => Err(fault::unsupported(format_args!("data layout {class}"))),
        }
    }

    fn decode_old(mut c: Cursor) -> Result<Self> {
        let (dimensions, class) = (c.u8()?, c.take(6)?[0]);
        if class == 0 {
            c.skip(4 * usize::from(dimensions))?;
            return Ok(Self::Compact(c.take_counted(4)?.to_vec()));
        }
        let address = c.optional_address()?;
        match class {
            1 => Ok(Self::Contiguous { address, len: None }),
            2 => Ok(Self::Chunked(Chunking {
                address,
                ..Chunking::decode_shape(&mut c, dimensions, 4)?
            })),
            _ => Err(c.damaged("is of no known class")),
        }
    }
}

impl Chunking {
    fn decode(mut c: Cursor) -> Result<Self> {
        let (flags, dimensions, width) = (c.u8()?, c.u8()?, c.u8()?);
        let shaped = Self::decode_shape(&mut c, dimensions, width.into())?;
        // The parameters of arrays and trees are repeated in their own headers.
        let (index, parameters) = match c.u8()? {
            1 if flags & 2 != 0 => (IndexKind::Single(Some((c.length()?, c.u32()?))), 0),
            1 => (IndexKind::Single(None), 0),
            2 => (IndexKind::Implicit, 0),
            3 => (IndexKind::FixedArray, 1),
            4 => (IndexKind::ExtensibleArray, 5),
            5 => (IndexKind::BTree2, 6),
            other => return Err(fault::unsupported(format_args!("chunk index {other}"))),
        };
        c.skip(parameters)?;
        Ok(Self { index, address: c.optional_address()?, plain_edges: flags & 1 != 0, ..shaped })
    }

    /// The size of an element is stored as one more dimension.
    fn decode_shape(c: &mut Cursor, dimensions: u8, width: usize) -> Result<Self> {
        let mut shape = (0..dimensions).map(|_| c.uint(width)).collect::<Result<Vec<_>>>()?;
        let bytes = shape.iter().try_fold(1u64, |bytes, &len| bytes.checked_mul(len));
        match (shape.pop(), bytes) {
            (Some(element_size), Some(bytes @ 1..)) if !shape.is_empty() => Ok(Self {
                shape,
                element_size,
                bytes,
                index: IndexKind::BTree1,
                address: None,
                first_leaf: None,
                plain_edges: false,
            }),
            _ => Err(c.damaged("has chunks of impossible size")),
        }
    }
}

pub(crate) fn encode_compact(out: &mut Vec<u8>, data: &[u8]) {
    out.u8(3).u8(0).u16(data.len() as u16).bytes(data);
}

pub(crate) fn encode_contiguous(out: &mut Vec<u8>, address: u64, size: u64) {
    out.u8(3).u8(1).u64(address).u64(size);
}

pub(crate) fn encode_chunked(out: &mut Vec<u8>, tree: u64, chunk: &[u64], element_size: u32) {
    out.u8(3).u8(2).u8(chunk.len() as u8 + 1).u64(tree);
    chunk.iter().for_each(|&length| _ = out.u32(length as u32));
    out.u32(element_size);
}

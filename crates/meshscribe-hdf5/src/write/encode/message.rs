//! The bodies of header messages, other than the datatype.

use alloc::vec::Vec;

use meshscribe_io::Result;

use super::{NOWHERE, Put, datatype};
use crate::{Dataspace, Datatype};

pub(crate) fn dataspace(out: &mut Vec<u8>, shape: &[u64], growing: bool) {
    out.u8(2).u8(shape.len() as u8).u8(growing.into()).u8((!shape.is_empty()).into());
    shape.iter().for_each(|&length| _ = out.u64(length));
    if growing {
        out.u64(Dataspace::UNLIMITED);
        shape[1..].iter().for_each(|&length| _ = out.u64(length));
    }
}

/// When the C library is to allocate a dataset's storage. Each layout has its own default.
#[derive(Clone, Copy)]
pub(crate) enum Allocation {
    Early = 1,
    Late = 2,
    Incremental = 3,
}

pub(crate) fn fill_value(out: &mut Vec<u8>, allocation: Allocation, value: Option<&[u8]>) {
    const WRITE_IF_SET: u8 = 2 << 2;
    out.u8(3).u8(allocation as u8 | WRITE_IF_SET | u8::from(value.is_some()) << 5);
    if let Some(value) = value {
        out.u32(value.len() as u32).bytes(value);
    }
}

pub(crate) fn compact_layout(out: &mut Vec<u8>, data: &[u8]) {
    out.u8(3).u8(0).u16(data.len() as u16).bytes(data);
}

pub(crate) fn contiguous_layout(out: &mut Vec<u8>, address: u64, size: u64) {
    out.u8(3).u8(1).u64(address).u64(size);
}

pub(crate) fn chunked_layout(out: &mut Vec<u8>, tree: u64, chunk: &[u64], element_size: u32) {
    out.u8(3).u8(2).u8(chunk.len() as u8 + 1).u64(tree);
    chunk.iter().for_each(|&length| _ = out.u32(length as u32));
    out.u32(element_size);
}

/// Deflate at `level`, after shuffling elements of the given size.
pub(crate) fn filters(out: &mut Vec<u8>, shuffle: Option<u32>, level: u8) {
    const OPTIONAL: u16 = 1;
    out.u8(2).u8(1 + u8::from(shuffle.is_some()));
    if let Some(size) = shuffle {
        out.u16(2).u16(OPTIONAL).u16(1).u32(size);
    }
    out.u16(1).u16(OPTIONAL).u16(1).u32(level.into());
}

/// A soft link to `path`, or a hard link whose address, the last 8 bytes, is left zero.
pub(crate) fn link(out: &mut Vec<u8>, name: &str, order: Option<u64>, path: Option<&str>) {
    let (long, utf8) = (name.len() > 0xff, !name.is_ascii());
    let flag = |set: bool, bit: u8| u8::from(set) << bit;
    out.u8(1)
        .u8(flag(long, 0) | flag(order.is_some(), 2) | flag(path.is_some(), 3) | flag(utf8, 4));
    if path.is_some() {
        out.u8(1);
    }
    if let Some(order) = order {
        out.u64(order);
    }
    if utf8 {
        out.u8(1);
    }
    out.uint(name.len() as u64, 1 + usize::from(long)).bytes(name.as_bytes());
    match path {
        Some(path) => out.u16(path.len() as u16).bytes(path.as_bytes()),
        None => out.u64(0),
    };
}

/// Where links or attributes are when they are too many for the header.
#[derive(Clone, Copy)]
pub(crate) struct DenseAddresses {
    pub(crate) heap: u64,
    pub(crate) by_name: u64,
    pub(crate) by_order: u64,
}

impl DenseAddresses {
    pub(crate) const NONE: Self = Self { heap: NOWHERE, by_name: NOWHERE, by_order: NOWHERE };
}

/// Link info and attribute info differ only in the `width` of the next creation order.
pub(crate) fn member_info(
    out: &mut Vec<u8>,
    next_order: Option<u64>,
    width: usize,
    dense: DenseAddresses,
) {
    match next_order {
        Some(next) => {
            out.u8(0).u8(3).uint(next, width).u64(dense.heap).u64(dense.by_name).u64(dense.by_order)
        }
        None => out.u8(0).u8(0).u64(dense.heap).u64(dense.by_name),
    };
}

pub(crate) fn group_info(out: &mut Vec<u8>) {
    out.u8(0).u8(0);
}

pub(crate) fn reference_count(out: &mut Vec<u8>, count: u32) {
    out.u8(0).u32(count);
}

/// An attribute message up to its data. The result is right if it is shorter than 64 KiB.
pub(crate) fn attribute_head(
    name: &str,
    datatype: &Datatype,
    space: &Dataspace,
) -> Result<Vec<u8>> {
    let mut out = Vec::with_capacity(64 + name.len() + 32 * datatype.members().len());
    out.u8(3).u8(0).u16((name.len() + 1) as u16).u32(0).u8((!name.is_ascii()).into());
    out.bytes(name.as_bytes()).u8(0);
    let type_at = out.len();
    datatype::encode(datatype, &mut out)?;
    let space_at = out.len();
    if space.is_null() {
        out.bytes(&[2, 0, 0, 2]);
    } else {
        dataspace(&mut out, space.shape(), false);
    }
    let sizes = [space_at - type_at, out.len() - space_at].map(|size| (size as u16).to_le_bytes());
    out[4..8].copy_from_slice(sizes.as_flattened());
    Ok(out)
}

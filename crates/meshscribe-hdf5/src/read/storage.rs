//! A dataset as it is stored: its messages held against one another, and its bytes in the file's own encoding.

use alloc::vec::Vec;

use meshscribe_io::{Array, Result, ScalarType};

use super::dataset::PIECE;
use super::virtual_dataset::{Nesting, VirtualLayout};
use super::{Object, chunked, contiguous};
use crate::slab::{Slab, Transfer};
use crate::structure::external_files::{self, Segment};
use crate::structure::layout::{Chunking, Layout};
use crate::structure::object_header::kind;
use crate::structure::{fill_value, pipeline};
use crate::write::first_index_node;
use crate::{Dataspace, Datatype, Filter, fault};

pub(super) enum Storage {
    Unwritten,
    Compact(Vec<u8>),
    Contiguous(u64),
    External(Vec<Segment>),
    Chunked(Chunking),
    Virtual(VirtualLayout),
}

pub(super) struct Stored {
    pub(super) object: Object,
    pub(super) datatype: Datatype,
    pub(super) dataspace: Dataspace,
    pub(super) storage: Storage,
    pub(super) filters: Vec<Filter>,
    /// One element, or nothing for zeros.
    pub(super) fill: Vec<u8>,
}

impl Stored {
    pub(super) fn open(object: &Object, nesting: Nesting) -> Result<Self> {
        let (file, header) = (object.file(), object.header());
        let widths = file.space.widths;
        let datatype = file.datatype(header.message(kind::DATATYPE))?;
        let mut dataspace = file.dataspace(header.message(kind::DATASPACE))?;
        let needed = dataspace.len().saturating_mul(datatype.size.into());

        let layout =
            header.message(kind::LAYOUT).ok_or_else(|| fault::damaged("it has no data layout"))?;
        let too_small = || {
            fault::damaged(format_args!(
                "its storage is smaller than the {needed} bytes of its shape"
            ))
        };
        let storage =
            match (Layout::decode(layout.body, widths)?, header.message(kind::EXTERNAL_FILES)) {
                (Layout::Contiguous { .. }, Some(list)) => {
                    Storage::External(external_files::read(&file.space, list.body)?)
                }
                (Layout::Contiguous { address: None, .. } | Layout::Virtual(None), _) => {
                    Storage::Unwritten
                }
                (Layout::Contiguous { len: Some(len), .. }, _) if len < needed => {
                    return Err(too_small());
                }
                (Layout::Contiguous { address: Some(address), .. }, _) => {
                    Storage::Contiguous(address)
                }
                (Layout::Compact(bytes), _) if (bytes.len() as u64) < needed => {
                    return Err(too_small());
                }
                (Layout::Compact(bytes), _) => Storage::Compact(bytes),
                (Layout::Virtual(Some(id)), _) => {
                    Storage::Virtual(VirtualLayout::open(file, id, &mut dataspace, nesting)?)
                }
                (Layout::Chunked(mut chunking), _) => {
                    if chunking.shape.len() != dataspace.shape.len()
                        || chunking.element_size != datatype.size.into()
                    {
                        return Err(fault::damaged(
                            "its chunks do not match its shape or its type",
                        ));
                    }
                    if file.is_truncated() {
                        chunking.first_leaf = first_index_node(&file.space, object.address().0);
                    }
                    Storage::Chunked(chunking)
                }
            };

        let mut filters = Vec::new();
        if let Some(message) = header.message(kind::PIPELINE) {
            filters = pipeline::decode(&file.body(message)?, widths)?;
        }
        let mut fill = Vec::new();
        if let Some(message) =
            header.message(kind::FILL_VALUE).or(header.message(kind::OLD_FILL_VALUE))
        {
            fill = fill_value::decode(message.kind, &file.body(message)?, widths)?.to_vec();
        }
        if !fill.is_empty() && fill.len() != datatype.size() {
            return Err(fault::damaged("its fill value is not the size of an element"));
        }
        Ok(Self { object: object.clone(), datatype, dataspace, storage, filters, fill })
    }

    /// The number of elements in `slab`.
    pub(super) fn count(&self, slab: &Slab) -> u64 {
        if self.dataspace.null { 0 } else { slab.len() }
    }

    /// How many bytes to read at a time where they are then converted.
    pub(super) fn piece_size(&self) -> usize {
        match self.storage {
            // Enough to keep several threads busy, or to be worth opening the sources for.
            Storage::Virtual(_) => 16 * PIECE,
            _ if !self.filters.is_empty() => 16 * PIECE,
            _ => PIECE,
        }
    }

    /// The total length of the files that hold the dataset.
    pub(super) fn source_bytes(&self) -> Result<u64> {
        let file = self.object.file();
        let elsewhere = match &self.storage {
            Storage::Virtual(layout) => layout.source_bytes(file)?,
            Storage::External(segments) => contiguous::external_bytes(file, segments)?,
            _ => 0,
        };
        Ok(file.source().len() + elsewhere)
    }

    /// Checks that those files can justify as many bytes as `slab` has.
    pub(super) fn check_expansion(&self, slab: &Slab) -> Result<()> {
        let space = &self.object.file().space;
        let (limits, own) = (space.limits(), space.source.len());
        let bytes = self.count(slab).saturating_mul(self.datatype.size.into());
        match self.storage {
            Storage::Contiguous(address) if bytes > own => {
                space.require_inside(address, bytes, "data")
            }
            _ if limits.check_expansion(own, bytes).is_ok() => Ok(()),
            _ => limits.check_expansion(self.source_bytes()?, bytes),
        }
    }

    /// Room for `per_element` numbers for each element of `slab`, within the limits.
    pub(super) fn allocate(
        &self,
        slab: &Slab,
        scalar_type: ScalarType,
        per_element: usize,
    ) -> Result<Array<'static>> {
        self.check_expansion(slab)?;
        let count = self.count(slab).saturating_mul(per_element as u64);
        self.object
            .source()
            .limits()
            .check_allocation(count.saturating_mul(scalar_type.size() as u64))?;
        Array::zeros(scalar_type, count as usize)
    }

    /// Fails for a shape whose size in bytes is beyond counting. Past this, no offset in it overflows.
    pub(super) fn require_countable(&self) -> Result<u64> {
        match self.dataspace.len().saturating_mul(self.datatype.size.into()) {
            u64::MAX => Err(fault::unsupported("a shape of more than 2^64 bytes")),
            bytes => Ok(bytes),
        }
    }

    /// Fills `out` with the elements of `slab`.
    pub(super) fn read(&self, slab: &Slab, out: &mut [u8], nesting: Nesting) -> Result<()> {
        if out.is_empty() {
            return Ok(());
        }
        self.require_countable()?;
        let file = self.object.file();
        let transfer = || Transfer::gather(self.datatype.size(), self.dataspace.shape(), slab);
        match &self.storage {
            Storage::Unwritten => self.prefill(out),
            Storage::Compact(bytes) => transfer().copy(bytes, 0, out),
            Storage::Contiguous(address) => {
                contiguous::read(&file.space, *address, &transfer(), out)?
            }
            Storage::External(segments) => {
                contiguous::read_external(file, segments, &transfer(), out)?
            }
            Storage::Chunked(chunking) => chunked::read(self, chunking, slab, out)?,
            Storage::Virtual(layout) => layout.read(self, slab, out, nesting)?,
        }
        Ok(())
    }

    /// Sets every element of `out` to the fill value.
    pub(super) fn prefill(&self, out: &mut [u8]) {
        if self.fill.iter().all(|&byte| byte == 0) {
            return out.fill(0);
        }
        out[..self.fill.len()].copy_from_slice(&self.fill);
        let mut done = self.fill.len();
        while done < out.len() {
            let more = done.min(out.len() - done);
            out.copy_within(..more, done);
            done += more;
        }
    }
}

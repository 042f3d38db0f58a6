//! Links or attributes that are too many for a header: a heap of messages, indexed by the hash of
//! their names and, where asked, by creation order.

use alloc::vec::Vec;

use meshscribe_io::Result;

use crate::canvas::{Canvas, Pool};
use crate::structure::btree2::{RecordKind, RecordTree};
use crate::structure::checksum::lookup3;
use crate::structure::fractal_heap::{HeapWriter, StoredId};
use crate::structure::put::{NOWHERE, Put};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Members {
    Links,
    Attributes,
}

pub(crate) struct Dense {
    members: Members,
    pub(crate) pool: Pool,
    pub(crate) addresses: DenseAddresses,
    heap: HeapWriter,
    by_name: RecordTree,
    by_order: Option<RecordTree>,
    /// By creation order.
    stored: Vec<Stored>,
}

#[derive(Clone, Copy, Default)]
struct Stored {
    id: StoredId,
    hash: u32,
    /// The address at which the message ends.
    end: u64,
}

impl Dense {
    pub(crate) fn new(members: Members, ordered: bool, canvas: &mut Canvas) -> Self {
        // The sizes of an identifier and of each kind of record.
        let (id_bytes, names, order) = match members {
            Members::Links => (7, (RecordKind::LinkName, 11), (RecordKind::LinkOrder, 15)),
            Members::Attributes => {
                (8, (RecordKind::AttributeName, 17), (RecordKind::AttributeOrder, 13))
            }
        };
        let mut pool = Pool::default();
        pool.reserve(if ordered { 3072 } else { 2048 }, canvas.space);
        Self {
            members,
            heap: HeapWriter::new(id_bytes, &mut pool, canvas),
            pool,
            addresses: DenseAddresses::NONE,
            by_name: RecordTree::new(names.0, names.1),
            by_order: ordered.then(|| RecordTree::new(order.0, order.1)),
            stored: Vec::new(),
        }
    }

    /// The position of the next member to add.
    pub(crate) fn len(&self) -> usize {
        self.stored.len()
    }

    /// The address at which a member's message ends.
    pub(crate) fn end_of(&self, position: usize) -> Option<u64> {
        self.stored.get(position).map(|stored| stored.end)
    }

    /// Adds the member at `position`, whose message `encode` appends to the patches.
    pub(crate) fn add<'n>(
        &mut self,
        position: usize,
        name_at: impl Fn(usize) -> &'n str,
        canvas: &mut Canvas,
        encode: impl FnOnce(&mut Vec<u8>),
    ) -> Result<u64> {
        let start = canvas.patches.bytes.len();
        encode(&mut canvas.patches.bytes);
        let message = start..canvas.patches.bytes.len();
        let size = message.len() as u64;
        let (id, address) = self.heap.allocate(size, &mut self.pool, canvas)?;
        canvas.patches.place(address, message);
        let name = name_at(position);
        let hash = lookup3(name.as_bytes());
        self.stored.resize(position, Stored::default());
        self.stored.push(Stored { id, hash, end: address + size });
        self.by_name.insert(position as u32, |other| {
            let other_hash = self.stored[other as usize].hash;
            other_hash < hash || (other_hash == hash && name_at(other as usize) < name)
        });
        if let Some(tree) = &mut self.by_order {
            tree.insert(position as u32, |_| true);
        }
        Ok(address)
    }

    /// Writes the indexes after members were added.
    pub(crate) fn flush(&mut self, canvas: &mut Canvas) {
        let (members, stored, id_bytes) = (self.members, &self.stored, self.heap.id_bytes());
        let heap = self.heap.flush(&mut self.pool, canvas);
        let by_name = self.by_name.flush(&mut self.pool, canvas, &|item, out| {
            let Stored { id, hash, .. } = stored[item as usize];
            match members {
                Members::Links => out.u32(hash).bytes(&id[..id_bytes]),
                Members::Attributes => out.bytes(&id).u8(0).u32(item).u32(hash),
            };
        });
        let by_order = self.by_order.as_mut().map_or(NOWHERE, |tree| {
            tree.flush(&mut self.pool, canvas, &|item, out| {
                let id = stored[item as usize].id;
                match members {
                    Members::Links => out.u64(item.into()).bytes(&id[..id_bytes]),
                    Members::Attributes => out.bytes(&id).u8(0).u32(item),
                };
            })
        });
        self.addresses = DenseAddresses { heap, by_name, by_order };
    }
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
pub(crate) fn encode_info(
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

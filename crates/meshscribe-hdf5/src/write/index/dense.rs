//! Links or attributes that are too many for a header: a heap of messages, indexed by the hash of
//! their names and, where asked, by creation order.

use alloc::vec::Vec;

use meshscribe_io::Result;

use super::Canvas;
use super::fractal_heap::{FractalHeap, HeapId};
use super::record_tree::{RecordTree, Records};
use crate::write::encode::message::DenseAddresses;
use crate::write::encode::{NOWHERE, Put};
use crate::write::named::Named;
use crate::write::space::Pool;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Members {
    Links,
    Attributes,
}

pub(crate) struct Dense {
    members: Members,
    pub(crate) pool: Pool,
    pub(crate) addresses: DenseAddresses,
    heap: FractalHeap,
    by_name: RecordTree,
    by_order: Option<RecordTree>,
    /// By creation order.
    stored: Vec<Stored>,
}

#[derive(Clone, Copy, Default)]
struct Stored {
    id: HeapId,
    hash: u32,
    /// The address at which the message ends.
    end: u64,
}

impl Dense {
    pub(crate) fn new(members: Members, ordered: bool, canvas: &mut Canvas) -> Self {
        let (id_bytes, names, order) = match members {
            Members::Links => (7, Records::LinkNames, Records::LinkOrder),
            Members::Attributes => (8, Records::AttributeNames, Records::AttributeOrder),
        };
        let mut pool = Pool::default();
        pool.reserve(if ordered { 3072 } else { 2048 }, canvas.space);
        Self {
            members,
            heap: FractalHeap::new(id_bytes, &mut pool, canvas),
            pool,
            addresses: DenseAddresses::NONE,
            by_name: RecordTree::new(names),
            by_order: ordered.then(|| RecordTree::new(order)),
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
    pub(crate) fn add<T>(
        &mut self,
        all: &Named<T>,
        position: usize,
        canvas: &mut Canvas,
        encode: impl FnOnce(&mut Vec<u8>),
    ) -> Result<u64> {
        let start = canvas.patches.bytes.len();
        encode(&mut canvas.patches.bytes);
        let message = start..canvas.patches.bytes.len();
        let size = message.len() as u64;
        let (id, address) = self.heap.allocate(size, &mut self.pool, canvas)?;
        canvas.patches.place(address, message);
        let (name, hash) = (all.name(position), all.hash(position));
        self.stored.resize(position, Stored::default());
        self.stored.push(Stored { id, hash, end: address + size });
        self.by_name.insert(position as u32, |other| {
            let other_hash = self.stored[other as usize].hash;
            other_hash < hash || (other_hash == hash && all.name(other as usize) < name)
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

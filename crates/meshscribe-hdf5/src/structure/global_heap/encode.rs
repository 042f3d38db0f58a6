//! The global heap, which holds strings and sequences of any length.
//!
//! A collection is closed at the commit that makes it visible, and never added to again.

use crate::canvas::Canvas;
use crate::structure::put::Put;

const MIN_COLLECTION_BYTES: u64 = 4096;
/// Small enough that a collection cannot run out of its 16-bit indices.
const MAX_SHARED_BYTES: u64 = 256 << 10;
/// Of a collection, and equally of an object.
const HEAD_BYTES: u64 = 16;

/// What a dataset or attribute stores in place of a string or sequence.
pub(crate) type HeapPointer = [u8; 16];

/// The collection that is being filled.
#[derive(Default)]
pub(crate) struct GlobalHeap {
    address: u64,
    size: u64,
    used: u64,
    objects: u16,
}

impl GlobalHeap {
    /// Stores `bytes`, which are `count` elements. Also returns their address; their copy is the
    /// last among the patches.
    pub(crate) fn add(
        &mut self,
        count: u32,
        bytes: &[u8],
        canvas: &mut Canvas,
    ) -> (HeapPointer, u64) {
        let needed = HEAD_BYTES + (bytes.len() as u64).next_multiple_of(8);
        if needed > self.size - self.used {
            let usual = (2 * self.size).clamp(MIN_COLLECTION_BYTES, MAX_SHARED_BYTES);
            self.close(canvas);
            let extent = canvas.space.allocate(usual.max(HEAD_BYTES + needed));
            canvas
                .patches
                .put(extent.address, |out| _ = out.bytes(b"GCOL").u32(1).u64(extent.size));
            *self =
                Self { address: extent.address, size: extent.size, used: HEAD_BYTES, objects: 0 };
        }
        let address = self.address + self.used;
        self.used += needed;
        self.objects += 1;
        canvas.patches.put(address, |out| {
            out.u16(self.objects).u16(0).u32(0).u64(bytes.len() as u64).bytes(bytes);
            out.uint(0, bytes.len().next_multiple_of(8) - bytes.len());
        });
        let pointer =
            u128::from(count) | u128::from(self.address) << 32 | u128::from(self.objects) << 96;
        (pointer.to_le_bytes(), address + HEAD_BYTES)
    }

    /// Marks the rest of the collection as free, where there is room to say so.
    pub(crate) fn close(&mut self, canvas: &mut Canvas) {
        let free = self.size - self.used;
        if free >= HEAD_BYTES {
            canvas.patches.put(self.address + self.used, |out| _ = out.u64(0).u64(free));
        }
        *self = Self::default();
    }
}

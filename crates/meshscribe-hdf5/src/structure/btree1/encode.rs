//! The version 1 B-tree of a dataset's chunks.
//!
//! Nodes are filled from the left, so the tree's shape follows from the number of chunks. The last
//! key lies beyond any chunk, so adding one changes no node above its leaf.

use alloc::vec::Vec;

use crate::canvas::{Canvas, Pool};
use crate::structure::put::{NOWHERE, Put};

/// Twice the default K, which a version 2 superblock implies.
const FAN_OUT: usize = 64;
const NODE_HEAD_BYTES: usize = 24;
/// Rewriting this many unchanged bytes, or as many as a chunk has, is better than a second write.
const BRIDGED_BYTES: u64 = 1024;

/// A dataset's stored chunks, in row-major order.
pub(crate) trait ChunkList {
    /// The shape of each.
    fn shape(&self) -> &[u64];
    /// The size of each before it is filtered.
    fn bytes(&self) -> u64;
    fn count(&self) -> usize;
    /// A chunk's address and stored size.
    fn place(&self, position: usize) -> (u64, u32);
    /// Gives `visit` each dimension, and a chunk's first element in it.
    fn visit_origin(&self, position: usize, visit: impl FnMut(usize, u64));
}

#[derive(Default)]
pub(crate) struct ChunkTree {
    pub(crate) pool: Pool,
    /// Leaves first.
    levels: Vec<Level>,
    /// How many chunks, from the first, are in the file as they are in memory.
    clean: usize,
}

#[derive(Default)]
struct Level {
    /// May hold spare nodes, left from before a truncation.
    nodes: Vec<u64>,
    entries: usize,
}

impl ChunkTree {
    /// Notes that the chunks from `position` on have changed.
    pub(crate) fn invalidate_from(&mut self, position: usize) {
        self.clean = self.clean.min(position);
    }

    /// Brings the file up to date with `chunks`, and returns the address of the root.
    pub(crate) fn update(&mut self, chunks: &impl ChunkList, canvas: &mut Canvas) -> u64 {
        let key_bytes = 8 + 8 * (chunks.shape().len() + 1);
        let node_bytes = (NODE_HEAD_BYTES + FAN_OUT * (key_bytes + 8) + key_bytes) as u64;
        let bridged = chunks.bytes().clamp(BRIDGED_BYTES, node_bytes.max(BRIDGED_BYTES)) as usize;
        let (mut root, mut height) = (NOWHERE, 0);
        // The chunks under one entry of the level.
        let mut span = 1usize;
        while chunks.count() > 0 && root == NOWHERE {
            if height == self.levels.len() {
                self.levels.push(Level::default());
            }
            let (below, level) = self.levels.split_at_mut(height);
            let level = &mut level[0];
            let entries = chunks.count().div_ceil(span);
            let nodes = entries.div_ceil(FAN_OUT);
            self.pool
                .reserve(nodes.saturating_sub(level.nodes.len()) as u64 * node_bytes, canvas.space);
            while level.nodes.len() < nodes {
                level.nodes.push(self.pool.allocate(node_bytes, canvas.space));
            }
            let clean = self.clean.div_ceil(span).min(level.entries);
            let changed = clean < entries || entries != level.entries;
            let first = if changed { clean.saturating_sub(1) / FAN_OUT } else { nodes };
            let addresses = &level.nodes[..nodes];
            for (node, &address) in addresses.iter().enumerate().skip(first) {
                let (start, end) = (node * FAN_OUT, entries.min((node + 1) * FAN_OUT));
                let sibling = |node: usize| addresses.get(node).copied().unwrap_or(NOWHERE);
                canvas.patches.put(address, |out| {
                    out.bytes(b"TREE").u8(1).u8(height as u8).u16((end - start) as u16);
                    out.u64(sibling(node.wrapping_sub(1))).u64(sibling(node + 1));
                });
                let kept = clean.saturating_sub(start);
                let kept = if kept * (key_bytes + 8) > bridged { kept } else { 0 };
                canvas.patches.put(
                    address + (NODE_HEAD_BYTES + kept * (key_bytes + 8)) as u64,
                    |out| {
                        for entry in start + kept..end {
                            key(out, chunks, entry * span);
                            out.u64(
                                below
                                    .last()
                                    .map_or(chunks.place(entry).0, |level| level.nodes[entry]),
                            );
                        }
                        key(out, chunks, end.saturating_mul(span));
                    },
                );
            }
            level.entries = entries;
            if nodes == 1 {
                root = level.nodes[0];
            }
            height += 1;
            span = span.saturating_mul(FAN_OUT);
        }
        self.levels[height..].iter_mut().for_each(|level| level.entries = 0);
        self.clean = chunks.count();
        root
    }
}

/// The key of the chunk at `position` or, past the last, one that is greater than all.
fn key(out: &mut Vec<u8>, chunks: &impl ChunkList, position: usize) {
    let exists = position < chunks.count();
    out.u32(if exists { chunks.place(position).1 } else { 0 }).u32(0);
    let at = out.len();
    out.resize(at + 8 * (chunks.shape().len() + 1), 0);
    let mut set =
        |axis: usize, offset: u64| out[at + 8 * axis..][..8].copy_from_slice(&offset.to_le_bytes());
    if exists {
        chunks.visit_origin(position, set);
    } else {
        set(0, (1u64 << 62).next_multiple_of(chunks.shape()[0]));
    }
}

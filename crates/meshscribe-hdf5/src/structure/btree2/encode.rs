//! The version 2 B-tree. It holds item numbers; its owner orders and encodes them.

use alloc::{vec, vec::Vec};

use super::RecordKind;
use crate::canvas::{Canvas, Pool};
use crate::structure::cursor::bytes_for;
use crate::structure::put::{NOWHERE, Put};

const NODE_BYTES: usize = 512;
const NODE_OVERHEAD: usize = super::NODE_OVERHEAD as usize;
const HEADER_BYTES: u64 = 38;

pub(crate) struct RecordTree {
    kind: RecordKind,
    record_size: usize,
    address: Option<u64>,
    nodes: Vec<Node>,
    root: usize,
    /// Leaves first.
    levels: Vec<Level>,
}

#[derive(Default)]
struct Node {
    items: Vec<u32>,
    children: Vec<usize>,
    /// The items here and below.
    total: u64,
    address: Option<u64>,
    clean: bool,
}

/// Capacities that the format derives from the sizes of nodes and records.
struct Level {
    capacity: usize,
    total_capacity: u64,
}

impl RecordTree {
    pub(crate) fn new(kind: RecordKind, record_size: usize) -> Self {
        let capacity = (NODE_BYTES - NODE_OVERHEAD) / record_size;
        let levels = vec![Level { capacity, total_capacity: capacity as u64 }];
        Self { kind, record_size, address: None, nodes: vec![Node::default()], root: 0, levels }
    }

    /// Adds `item` after all those for which `precedes` holds.
    pub(crate) fn insert(&mut self, item: u32, precedes: impl Fn(u32) -> bool) {
        let depth = self.levels.len() - 1;
        if let Some((middle, right)) = self.insert_under(self.root, depth, item, &precedes) {
            let pointer = 8 + self.count_widths(depth + 1).iter().sum::<usize>();
            let capacity = (NODE_BYTES - NODE_OVERHEAD - pointer) / (self.record_size + pointer);
            let total_capacity =
                (capacity as u64 + 1) * self.levels[depth].total_capacity + capacity as u64;
            self.levels.push(Level { capacity, total_capacity });
            self.root = self.add_node(vec![middle], vec![self.root, right]);
        }
    }

    /// If the node splits, returns the middle item and the new node to its right.
    fn insert_under(
        &mut self,
        at: usize,
        depth: usize,
        item: u32,
        precedes: &impl Fn(u32) -> bool,
    ) -> Option<(u32, usize)> {
        let node = &mut self.nodes[at];
        node.clean = false;
        node.total += 1;
        let slot = node.items.partition_point(|&other| precedes(other));
        if let Some(&child) = node.children.get(slot) {
            let (middle, right) = self.insert_under(child, depth - 1, item, precedes)?;
            self.nodes[at].items.insert(slot, middle);
            self.nodes[at].children.insert(slot + 1, right);
        } else {
            node.items.insert(slot, item);
        }
        let node = &mut self.nodes[at];
        if node.items.len() <= self.levels[depth].capacity {
            return None;
        }
        let keep = node.items.len() / 2 + 1;
        let items = node.items.split_off(keep);
        let children = node.children.split_off(keep.min(node.children.len()));
        let middle = node.items.pop()?;
        let right = self.add_node(items, children);
        self.nodes[at].total -= self.nodes[right].total + 1;
        Some((middle, right))
    }

    fn add_node(&mut self, items: Vec<u32>, children: Vec<usize>) -> usize {
        let total =
            items.len() as u64 + children.iter().map(|&child| self.nodes[child].total).sum::<u64>();
        self.nodes.push(Node { items, children, total, address: None, clean: false });
        self.nodes.len() - 1
    }

    /// The widths of a child's own count and of its total, in a node at `depth`.
    fn count_widths(&self, depth: usize) -> [usize; 2] {
        let total = if depth > 1 { bytes_for(self.levels[depth - 1].total_capacity) } else { 0 };
        [bytes_for(self.levels[0].total_capacity), total]
    }

    /// Writes what changed, and returns the address of the tree's header.
    pub(crate) fn flush(
        &mut self,
        pool: &mut Pool,
        canvas: &mut Canvas,
        record: &dyn Fn(u32, &mut Vec<u8>),
    ) -> u64 {
        let address =
            *self.address.get_or_insert_with(|| pool.allocate(HEADER_BYTES, canvas.space));
        if !self.nodes[self.root].clean {
            let depth = self.levels.len() - 1;
            if self.nodes[self.root].total > 0 {
                self.flush_node(self.root, depth, pool, canvas, record);
            }
            let root = &self.nodes[self.root];
            canvas.patches.put(address, |out| {
                let start = out.len();
                out.bytes(b"BTHD").u8(0).u8(self.kind as u8).u32(NODE_BYTES as u32);
                out.u16(self.record_size as u16).u16(depth as u16).u8(100).u8(40);
                out.u64(root.address.unwrap_or(NOWHERE))
                    .u16(root.items.len() as u16)
                    .u64(root.total);
                out.checksum_from(start);
            });
        }
        address
    }

    fn flush_node(
        &mut self,
        at: usize,
        depth: usize,
        pool: &mut Pool,
        canvas: &mut Canvas,
        record: &dyn Fn(u32, &mut Vec<u8>),
    ) {
        for slot in 0..self.nodes[at].children.len() {
            let child = self.nodes[at].children[slot];
            if !self.nodes[child].clean {
                self.flush_node(child, depth - 1, pool, canvas, record);
            }
        }
        let node = &mut self.nodes[at];
        node.clean = true;
        let address =
            *node.address.get_or_insert_with(|| pool.allocate(NODE_BYTES as u64, canvas.space));
        let (node, [own, total]) = (&self.nodes[at], self.count_widths(depth));
        canvas.patches.put(address, |out| {
            let start = out.len();
            out.bytes(if depth == 0 { b"BTLF" } else { b"BTIN" }).u8(0).u8(self.kind as u8);
            node.items.iter().for_each(|&item| record(item, out));
            for child in node.children.iter().map(|&child| &self.nodes[child]) {
                out.u64(child.address.unwrap_or(NOWHERE));
                out.uint(child.items.len() as u64, own).uint(child.total, total);
            }
            out.checksum_from(start);
            // Whole nodes join their neighbours in one write.
            out.resize(start + NODE_BYTES, 0);
        });
    }
}

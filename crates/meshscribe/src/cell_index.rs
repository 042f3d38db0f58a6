//! Between a cell's position in a mesh and its place in a block.

use meshscribe_mesh::BlockKind;

use crate::Outline;

/// Where each block of one kind starts in the numbering of that kind's cells.
pub(crate) struct CellIndex {
    /// A block's position in the mesh, and its first cell.
    starts: Vec<(usize, u64)>,
    total: u64,
}

impl CellIndex {
    pub(crate) fn new(outline: &Outline, kind: BlockKind) -> Self {
        let mut index = Self { starts: Vec::new(), total: 0 };
        for (position, block) in outline.blocks.iter().enumerate() {
            if block.kind == kind {
                index.starts.push((position, index.total));
                index.total = index.total.saturating_add(block.cells);
            }
        }
        index
    }

    pub(crate) fn total(&self) -> u64 {
        self.total
    }

    /// Each block's position in the mesh, and its first cell.
    pub(crate) fn starts(&self) -> &[(usize, u64)] {
        &self.starts
    }

    /// The first cell of the block at position `block`, if it is of this kind.
    pub(crate) fn start_of(&self, block: usize) -> Option<u64> {
        let found = self.starts.binary_search_by_key(&block, |&(position, _)| position);
        found.ok().map(|at| self.starts[at].1)
    }

    /// The block that holds `cell`, and the cell's position there.
    pub(crate) fn locate(&self, cell: u64) -> Option<(usize, u64)> {
        let after = self.starts.partition_point(|&(_, start)| start <= cell);
        let (block, start) = self.starts[after.checked_sub(1)?];
        (cell < self.total).then_some((block, cell - start))
    }
}

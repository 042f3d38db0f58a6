//! Which bytes of the file are in use. Every rank keeps the same books.

use alloc::collections::{BTreeMap, BTreeSet, VecDeque};
use alloc::vec::Vec;
use core::mem;

/// Every extent starts at a multiple of this, so that readers can borrow arrays from a map.
pub(crate) const ALIGNMENT: u64 = 8;
/// Large arrays start on a page.
const PAGE: u64 = 4096;
const PAGE_ALIGNED_FROM: u64 = 1 << 20;
/// Smaller holes would scatter what is written together.
const SMALLEST_USEFUL_HOLE: u64 = 512;
/// Freed space rests until more than this, and a 64th of the file, has been freed after it. A viewer
/// that opened an earlier commit then still finds what that pointed to.
const RESTING_BYTES: u64 = 1 << 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Extent {
    pub(crate) address: u64,
    pub(crate) size: u64,
}

impl Extent {
    /// All that an allocation of `size` bytes at `address` took.
    pub(crate) fn allocated(address: u64, size: u64) -> Self {
        Self { address, size: size.next_multiple_of(ALIGNMENT) }
    }

    pub(crate) fn end(self) -> u64 {
        self.address + self.size
    }
}

#[derive(Default)]
pub(crate) struct Space {
    end: u64,
    /// From here on the file has never been written, so it reads as zeros.
    untouched: u64,
    holes: BTreeMap<u64, u64>,
    holes_by_size: BTreeSet<(u64, u64)>,
    /// Allocated since the last commit.
    taken: Vec<Extent>,
    /// No longer needed, but still part of the last commit.
    released: Vec<Extent>,
    /// Part of no commit any more, oldest first, and their total size.
    resting: VecDeque<Extent>,
    resting_bytes: u64,
}

impl Space {
    /// A file of `file_len` bytes in which all before `end` is in use.
    pub(crate) fn new(end: u64, file_len: u64) -> Self {
        Self { end, untouched: end.max(file_len), ..Self::default() }
    }

    pub(crate) fn end(&self) -> u64 {
        self.end
    }

    pub(crate) fn allocate(&mut self, size: u64) -> Extent {
        self.allocate_noting_zeros(size).0
    }

    /// Also tells whether the extent is sure to read as zeros.
    pub(crate) fn allocate_noting_zeros(&mut self, size: u64) -> (Extent, bool) {
        let size = size.next_multiple_of(ALIGNMENT);
        let (start, address) = match self.hole_for(size) {
            Some(hole) => {
                self.remove_hole(hole);
                self.insert_hole(Extent { address: hole.address + size, size: hole.size - size });
                (hole.address, hole.address)
            }
            None => {
                let alignment = if size >= PAGE_ALIGNED_FROM { PAGE } else { ALIGNMENT };
                let address = self.end.next_multiple_of(alignment);
                (mem::replace(&mut self.end, address + size), address)
            }
        };
        push_joined(&mut self.taken, Extent { address: start, size: address + size - start });
        let zeros = address >= self.untouched;
        self.untouched = self.untouched.max(self.end);
        (Extent { address, size }, zeros)
    }

    /// Frees `extent`, at the earliest once the next commit has taken place.
    pub(crate) fn release(&mut self, extent: Extent) {
        push_joined(&mut self.released, extent);
    }

    pub(crate) fn commit(&mut self) {
        self.taken.clear();
        self.resting_bytes += self.released.iter().map(|extent| extent.size).sum::<u64>();
        self.resting.extend(self.released.drain(..));
        while self.resting_bytes > RESTING_BYTES + self.end / 64
            && let Some(oldest) = self.resting.pop_front()
        {
            self.resting_bytes -= oldest.size;
            self.free(oldest);
        }
    }

    pub(crate) fn roll_back(&mut self) {
        self.released.clear();
        mem::take(&mut self.taken).into_iter().for_each(|extent| self.free(extent));
    }

    /// Frees `extent` now, joining it to its neighbours.
    pub(crate) fn free(&mut self, mut extent: Extent) {
        let before = self.holes.range(..extent.address).next_back();
        let before = before.map(|(&address, &size)| Extent { address, size });
        for hole in [before.filter(|hole| hole.end() == extent.address), self.hole_at(extent.end())]
            .into_iter()
            .flatten()
        {
            self.remove_hole(hole);
            extent =
                Extent { address: extent.address.min(hole.address), size: extent.size + hole.size };
        }
        if extent.end() == self.end {
            self.end = extent.address;
        } else {
            self.insert_hole(extent);
        }
    }

    /// The hole that continues the last allocation, or else the best fit.
    fn hole_for(&self, size: u64) -> Option<Extent> {
        let next = self.taken.last().and_then(|last| self.hole_at(last.end()));
        next.filter(|hole| hole.size >= size).or_else(|| {
            let &(size, address) =
                self.holes_by_size.range((size.max(SMALLEST_USEFUL_HOLE), 0)..).next()?;
            Some(Extent { address, size })
        })
    }

    fn hole_at(&self, address: u64) -> Option<Extent> {
        self.holes.get(&address).map(|&size| Extent { address, size })
    }

    fn insert_hole(&mut self, hole: Extent) {
        if hole.size > 0 {
            self.holes.insert(hole.address, hole.size);
            self.holes_by_size.insert((hole.size, hole.address));
        }
    }

    fn remove_hole(&mut self, hole: Extent) {
        self.holes.remove(&hole.address);
        self.holes_by_size.remove(&(hole.size, hole.address));
    }
}

fn push_joined(extents: &mut Vec<Extent>, extent: Extent) {
    match extents.last_mut() {
        _ if extent.size == 0 => {}
        Some(last) if last.end() == extent.address => last.size += extent.size,
        _ => extents.push(extent),
    }
}

/// The space of one index. It doubles as it grows, so its extents are few enough to list
/// beside the object's header.
#[derive(Default)]
pub(crate) struct Pool {
    pub(crate) slabs: Vec<Extent>,
    spare: u64,
}

impl Pool {
    /// Makes room for `size` more bytes in one piece.
    pub(crate) fn reserve(&mut self, size: u64, space: &mut Space) {
        if size > self.spare {
            let held: u64 = self.slabs.iter().map(|slab| slab.size).sum();
            let slab = space.allocate(size.max(held));
            self.spare = slab.size;
            self.slabs.push(slab);
        }
    }

    /// The address of `size` bytes, which is not zero.
    pub(crate) fn allocate(&mut self, size: u64, space: &mut Space) -> u64 {
        self.reserve(size, space);
        let address = self.slabs.last().map_or(0, |slab| slab.end()) - self.spare;
        self.spare -= size;
        address
    }

    pub(crate) fn release(&self, space: &mut Space) {
        self.slabs.iter().for_each(|&slab| space.release(slab));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn released_space_rests_before_it_is_reused() {
        let mut space = Space::new(64, 0);
        let [small, large, _] = [1000, 4 << 20, 8].map(|size| space.allocate(size));
        space.commit();
        space.release(small);
        space.commit();
        assert!(space.allocate_noting_zeros(1000).1);
        space.release(large);
        assert!(space.allocate_noting_zeros(1000).1);
        space.commit();
        assert_eq!(space.allocate_noting_zeros(1000), (small, false));
    }

    #[test]
    fn rolling_back_returns_space_that_is_no_longer_zero() {
        let mut space = Space::new(64, 0);
        assert_eq!(space.allocate(2 << 20).address, PAGE);
        space.roll_back();
        assert_eq!(space.end(), 64);
        assert!(!space.allocate_noting_zeros(8).1);
    }
}

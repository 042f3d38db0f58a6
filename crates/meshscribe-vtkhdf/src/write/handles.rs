//! What a writer hands out to name its blocks and arrays.

use core::marker::PhantomData;
use core::sync::atomic::{AtomicUsize, Ordering};

use meshscribe_io::{Error, Result};

/// Tells one writer's handles from another's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Owner(usize);

impl Owner {
    pub(super) fn new() -> Self {
        static NEXT: AtomicUsize = AtomicUsize::new(0);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }

    pub(super) fn check(self, handle: Self) -> Result<()> {
        if self == handle {
            return Ok(());
        }
        Err(Error::invalid("the handle belongs to another file; use one that this writer gave"))
    }
}

/// A grid of a [`Writer`](super::Writer).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BlockId {
    pub(super) owner: Owner,
    pub(super) index: usize,
}

/// Stands for a number type that is known only at run time.
#[derive(Clone, Copy, Debug)]
pub enum Untyped {}

/// A point or cell array of a [`Writer`](super::Writer), with values of type `T`.
#[derive(Clone, Copy, Debug)]
pub struct Field<T = Untyped> {
    pub(super) block: BlockId,
    pub(super) index: usize,
    pub(super) scalar: PhantomData<T>,
}

impl<T> Field<T> {
    pub(super) fn cast<U>(&self) -> Field<U> {
        Field { block: self.block, index: self.index, scalar: PhantomData }
    }
}

/// A temporal array of a [`Writer`](super::Writer)'s field data, with values of type `T`.
#[derive(Clone, Copy, Debug)]
pub struct FieldData<T = Untyped> {
    pub(super) owner: Owner,
    pub(super) index: usize,
    pub(super) scalar: PhantomData<T>,
}

impl<T> FieldData<T> {
    pub(super) fn cast<U>(&self) -> FieldData<U> {
        FieldData { owner: self.owner, index: self.index, scalar: PhantomData }
    }
}

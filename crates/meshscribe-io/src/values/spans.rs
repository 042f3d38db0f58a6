//! Parts of a sequence, and sequences end to end.

use alloc::vec::Vec;
use core::ops::Range;

use super::Values;
use crate::{Array, ArrayMut, Result, ScalarType};

/// A range of other values. Reading where it passes their end is an error.
pub struct Part<V> {
    values: V,
    range: Range<usize>,
}

impl<V: Values> Part<V> {
    /// The values at the positions of `range`.
    pub fn new(values: V, range: Range<usize>) -> Self {
        Self { values, range }
    }
}

impl<V: Values> Values for Part<V> {
    fn scalar_type(&self) -> ScalarType {
        self.values.scalar_type()
    }

    fn len(&self) -> usize {
        self.range.len()
    }

    fn fill(&self, first: usize, out: ArrayMut<'_>) -> Result<()> {
        self.values.copy_to(self.range.start + first, out)
    }

    fn as_array(&self, range: Range<usize>) -> Option<Array<'_>> {
        let range = self.range.start + range.start..self.range.start + range.end;
        (range.end <= self.values.len()).then(|| self.values.as_array(range))?
    }
}

/// Several sequences, one after another.
pub struct Chain<V> {
    scalar_type: ScalarType,
    links: Vec<V>,
    /// Where each link starts, and then the total.
    starts: Vec<usize>,
}

impl<V: Values> Chain<V> {
    /// All of `links` in order, converted to `scalar_type`.
    pub fn new(scalar_type: ScalarType, links: impl IntoIterator<Item = V>) -> Self {
        let links: Vec<V> = links.into_iter().filter(|link| !link.is_empty()).collect();
        let mut starts = alloc::vec![0];
        for link in &links {
            starts.push(starts[starts.len() - 1] + link.len());
        }
        Self { scalar_type, links, starts }
    }

    fn link_at(&self, position: usize) -> usize {
        self.starts.partition_point(|&start| start <= position) - 1
    }
}

impl<V: Values> Values for Chain<V> {
    fn scalar_type(&self) -> ScalarType {
        self.scalar_type
    }

    fn len(&self) -> usize {
        self.starts[self.links.len()]
    }

    fn fill(&self, first: usize, mut out: ArrayMut<'_>) -> Result<()> {
        let (mut link, mut done) = (self.link_at(first), 0);
        while done < out.len() {
            let end = out.len().min(self.starts[link + 1] - first);
            self.links[link].copy_to(first + done - self.starts[link], out.slice(done..end))?;
            (link, done) = (link + 1, end);
        }
        Ok(())
    }

    fn as_array(&self, range: Range<usize>) -> Option<Array<'_>> {
        let index = self.link_at(range.start);
        let (link, start) = (self.links.get(index)?, self.starts[index]);
        let whole = range.end - start <= link.len() && link.scalar_type() == self.scalar_type;
        whole.then(|| link.as_array(range.start - start..range.end - start))?
    }
}

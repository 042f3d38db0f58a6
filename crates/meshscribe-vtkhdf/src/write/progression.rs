//! Tables whose columns change by the same amount at every step, each stored once in a file.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;
use core::ops::{Deref, Range};

use meshscribe_hdf5::{self as hdf5, DatasetId};
use meshscribe_io::{Generated, Result, ScalarType};

use super::store::{Store, with_components};
use crate::schema::{NOTES, TABLES};

/// One step's entries of a table. PolyData's are the widest, with a column per category.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Row {
    entries: [i64; 4],
    width: usize,
}

impl Row {
    pub(super) fn from_fn(width: usize, entry: impl Fn(usize) -> i64) -> Self {
        let entries = core::array::from_fn(|column| if column < width { entry(column) } else { 0 });
        Self { entries, width: width.min(entries.len()) }
    }
}

impl Deref for Row {
    type Target = [i64];

    fn deref(&self) -> &[i64] {
        &self.entries[..self.width]
    }
}

#[derive(Clone, Copy)]
pub(super) struct Progression {
    first: Row,
    stride: Row,
}

impl Progression {
    pub(super) fn constant(row: Row) -> Self {
        Self::through(row, row)
    }

    pub(super) fn through(first: Row, second: Row) -> Self {
        let stride = |column: usize| second.entries[column].wrapping_sub(first[column]);
        Self { first, stride: Row::from_fn(first.width, stride) }
    }

    /// With this stride in its first column.
    pub(super) fn with_stride(mut self, stride: u64) -> Self {
        self.stride.entries[0] = stride as i64;
        self
    }

    pub(super) fn at(&self, step: u64) -> Row {
        Row::from_fn(self.first.width, |column| self.entry(step, column))
    }

    fn entry(&self, step: u64, column: usize) -> i64 {
        self.first[column].wrapping_add(self.stride[column].wrapping_mul(step as i64))
    }

    /// Each column's first entry and stride, as in `3+0,0+27`.
    fn name(&self) -> String {
        let columns = self.first.iter().zip(&*self.stride);
        columns.map(|(first, stride)| format!("{first}+{stride}")).collect::<Vec<_>>().join(",")
    }

    fn of_name(name: &str) -> Option<Self> {
        let column = |text: &str| {
            let (first, stride) = text.split_once('+')?;
            Some([first.parse().ok()?, stride.parse().ok()?])
        };
        let columns: Vec<[i64; 2]> = name.split(',').map(column).collect::<Option<_>>()?;
        let [first, stride] =
            [0, 1].map(|part| Row::from_fn(columns.len(), |at| columns[at][part]));
        Some(Self { first, stride })
    }

    /// Those that a resumed file has.
    pub(super) fn all_in(file: &hdf5::Writer<'_>) -> BTreeMap<DatasetId, Self> {
        let Ok(group) = file.find_group(file.root(), &format!("{NOTES}/{TABLES}")) else {
            return BTreeMap::new();
        };
        let entry = |name| Some((file.find_dataset(group, name).ok()?, Self::of_name(name)?));
        file.members(group).filter_map(entry).collect()
    }

    /// Finds or creates its dataset, which may have any number of rows.
    pub(super) fn dataset(&self, store: &mut Store<'_>) -> Result<DatasetId> {
        let notes = store.group(store.file.root(), NOTES)?;
        let (group, name) = (store.group(notes, TABLES)?, self.name());
        let shape = with_components(&[1], self.first.width as u64);
        let found = store.dataset(group, &name);
        found.map_or_else(|| store.create(group, &name, ScalarType::I64, &shape), Ok)
    }

    pub(super) fn append_to(
        &self,
        store: &mut Store<'_>,
        dataset: DatasetId,
        steps: Range<u64>,
    ) -> Result<()> {
        let width = self.first.width;
        let entry = |at: usize| self.entry(steps.start + (at / width) as u64, at % width);
        let rows = Generated::new((steps.end - steps.start) as usize * width, entry);
        store.file.append(dataset, &rows).map(drop)
    }
}

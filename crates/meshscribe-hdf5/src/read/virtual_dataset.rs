//! Virtual datasets, whose elements are parts of other datasets.

use alloc::collections::BTreeSet;
use alloc::string::{String, ToString};
use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;
use core::cell::Cell;
use core::ops::Range;

use meshscribe_io::{Array, Encoding, Error, ErrorKind, Result};

use super::file::File;
use super::region::{Lane, Region};
use super::storage::Stored;
use super::{Dataset, Object};
use crate::slab::{Axis, Move, Slab, Transfer, flatten, unflatten};
use crate::structure::global_heap::HeapId;
use crate::structure::selection::Selection;
use crate::structure::virtual_mapping::{self, Mapping, SAME_FILE};
use crate::{Class, Dataspace, fault};

/// Sources may be virtual in turn. This bounds how deep that goes, and how wide.
#[derive(Clone, Copy)]
pub(super) struct Nesting<'a> {
    depth: u32,
    inner_visits: &'a Cell<u32>,
}

impl<'a> Nesting<'a> {
    /// Each level may hold a copy of what is being read.
    const MOST_LEVELS: u32 = 8;
    const MOST_INNER_VISITS: u32 = 1 << 16;

    pub(super) fn outermost(inner_visits: &'a Cell<u32>) -> Self {
        Self { depth: 0, inner_visits }
    }

    /// Goes from a virtual dataset to one of its sources.
    fn deeper(self, file: &File) -> Result<Self> {
        self.inner_visits.set(self.inner_visits.get() + u32::from(self.depth > 0));
        if self.depth >= Self::MOST_LEVELS || self.inner_visits.get() > Self::MOST_INNER_VISITS {
            let cause = "its virtual sources form a cycle, or nest too deep or too wide";
            return Err(Error::new(ErrorKind::LimitExceeded, cause));
        }
        file.space.limits().check_depth(self.depth + 1)?;
        Ok(Self { depth: self.depth + 1, ..self })
    }
}

/// A generous measure of the memory that a [`Part`] takes.
const PART_BYTES: u64 = 512;

/// One mapping, with nothing unlimited left in it.
#[derive(Clone)]
struct Part {
    file: Arc<str>,
    dataset: Arc<str>,
    /// `None` for all of the source, whatever its shape.
    source: Option<Region>,
    target: Region,
    bounds: Vec<Range<u64>>,
}

pub(super) struct VirtualLayout {
    parts: Vec<Part>,
}

impl VirtualLayout {
    /// Reads the mappings. Unlimited ones are settled against the sources as they are now, which sets the shape.
    pub(super) fn open(
        file: &Arc<File>,
        id: HeapId,
        dataspace: &mut Dataspace,
        nesting: Nesting,
    ) -> Result<Self> {
        let mappings =
            file.with_heap_object(id, |bytes| virtual_mapping::decode(bytes, file.space.widths))?;
        let (mut parts, mut growing, mut spent) = (Vec::new(), BTreeSet::new(), 0);
        for Mapping { file: name, dataset, source, target } in mappings {
            let mut region = |selection: &Selection| match selection {
                Selection::All => Ok(None),
                Selection::Hyperslabs(boxes) => match &boxes[..] {
                    [] => Ok(Some(Region::whole(&vec![0; dataspace.shape.len().max(1)]))),
                    [one] => one
                        .iter()
                        .map(Lane::new)
                        .collect::<Result<_>>()
                        .map(Region::Regular)
                        .map(Some),
                    _ => Region::union(&file.space, boxes, &mut spent).map(Some),
                },
            };
            let (source, target) =
                (region(&source)?, region(&target)?.unwrap_or(Region::whole(dataspace.shape())));
            let part = Part { file: name, dataset, source, bounds: target.bounds(), target };
            if part.bounds.len() != dataspace.shape.len() {
                return Err(fault::damaged("a mapping has the wrong number of dimensions"));
            }
            match unlimited_lane(&part.target) {
                None => parts.push(part.numbered(0)),
                Some((dimension, lane)) => {
                    growing.insert(dimension);
                    part.settle(file, dimension, lane, &mut parts, nesting)?;
                }
            }
        }
        parts.retain(|part| part.target.len() > 0);
        for dimension in growing {
            dataspace.shape[dimension] =
                parts.iter().map(|part| part.bounds[dimension].end).max().unwrap_or(0);
        }
        Ok(Self { parts })
    }

    /// The total length of the other files that hold the sources.
    pub(super) fn source_bytes(&self, file: &File) -> Result<u64> {
        let names: BTreeSet<&str> = self.parts.iter().map(|part| &*part.file).collect();
        names
            .into_iter()
            .filter(|name| *name != SAME_FILE)
            .map(|name| Ok(file.related_source(name)?.len()))
            .sum()
    }

    /// Checks that every source fits its mapping, and reads the last element of each.
    pub(super) fn check(&self, stored: &Stored) -> Vec<Error> {
        let check = |part: &Part| {
            let inner_visits = Cell::new(0);
            let connection = part.connect(stored, Nesting::outermost(&inner_visits))?;
            let corner = connection.bounds.iter().map(|range| Axis::range(range.end - 1, 1));
            let mut element =
                vec![0; stored.object.file().space.allow(stored.datatype.size.into())?];
            connection.read_source(&Slab { axes: corner.collect() }, &mut element)
        };
        self.parts.iter().filter_map(|part| check(part).err()).collect()
    }

    pub(super) fn read(
        &self,
        stored: &Stored,
        slab: &Slab,
        out: &mut [u8],
        nesting: Nesting,
    ) -> Result<()> {
        stored.prefill(out);
        for part in &self.parts {
            let overlap =
                || slab.axes.iter().zip(&part.bounds).map(|(axis, range)| axis.clip(range.clone()));
            if overlap().all(|(axis, _)| axis.count > 0) {
                let (connection, overlap) =
                    (part.connect(stored, nesting)?, overlap().collect::<Vec<_>>());
                match connection.matching_dimensions() {
                    Some(dimensions) => connection.read_box(&dimensions, slab, &overlap, out)?,
                    None => connection.read_runs(slab, &overlap, out)?,
                }
            }
        }
        Ok(())
    }
}

fn unlimited_lane(region: &Region) -> Option<(usize, Lane)> {
    let Region::Regular(lanes) = region else { return None };
    lanes.iter().copied().enumerate().find(|(_, lane)| lane.is_unlimited())
}

fn with_lane(mut region: Region, dimension: usize, lane: Lane) -> Region {
    if let Region::Regular(lanes) = &mut region {
        lanes[dimension] = lane;
    }
    region
}

/// In a source's name, `%b` stands for the number of the block and `%%` for a percent sign.
fn substitute(name: &Arc<str>, number: u64) -> Arc<str> {
    if !name.contains('%') {
        return name.clone();
    }
    name.split("%%")
        .map(|text| text.replace("%b", &number.to_string()))
        .collect::<Vec<String>>()
        .join("%")
        .into()
}

impl Part {
    fn numbered(self, number: u64) -> Self {
        Self {
            file: substitute(&self.file, number),
            dataset: substitute(&self.dataset, number),
            ..self
        }
    }

    fn with_target_lane(self, dimension: usize, lane: Lane) -> Self {
        let target = with_lane(self.target, dimension, lane);
        Self { bounds: target.bounds(), target, ..self }
    }

    /// Adds the finite parts that this one stands for, given that its target is unlimited along `dimension`.
    fn settle(
        self,
        file: &Arc<File>,
        dimension: usize,
        lane: Lane,
        parts: &mut Vec<Part>,
        nesting: Nesting,
    ) -> Result<()> {
        // A source that does not exist yet is where the data end.
        let existing = |part: &Part| match part.open_source(file, nesting.deeper(file)?) {
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
            source => source.map(Some),
        };
        if let Some((source_dimension, source_lane)) = self.source.as_ref().and_then(unlimited_lane)
        {
            let mut part = self.numbered(0);
            let extent =
                existing(&part)?.and_then(|source| source.shape().get(source_dimension).copied());
            let len = source_lane.count_below(extent.unwrap_or(0));
            part.source = part
                .source
                .map(|source| with_lane(source, source_dimension, Lane { len, ..source_lane }));
            parts.push(part.with_target_lane(dimension, Lane { len, ..lane }));
            return Ok(());
        }
        if [&self.file, &self.dataset].iter().all(|name| substitute(name, 0) == substitute(name, 1))
        {
            return Err(fault::damaged(
                "an unlimited mapping has a source that is neither unlimited nor numbered",
            ));
        }
        let mut previous = None;
        for number in 0u64.. {
            let block = Lane::range(
                lane.start.saturating_add(number.saturating_mul(lane.stride)),
                lane.block,
            );
            let part = self.clone().numbered(number).with_target_lane(dimension, block);
            let Some(source) = existing(&part)? else { break };
            // Names that differ only in a folder that does not exist all lead to one file.
            let found = (source.source().location().to_string(), part.dataset.clone());
            if previous.replace(found.clone()) == Some(found) {
                let cause = "its numbered sources are all the same dataset, without end";
                return Err(Error::new(ErrorKind::LimitExceeded, cause));
            }
            file.space.limits().check_objects(parts.len() as u64 + 1, "sources")?;
            file.space.allow(parts.len() as u64 * PART_BYTES)?;
            parts.push(part);
        }
        Ok(())
    }

    fn open_source(&self, own: &Arc<File>, nesting: Nesting) -> Result<Dataset> {
        let file = if *self.file == *SAME_FILE { own.clone() } else { own.related(&self.file)? };
        Dataset::open(Object::root(&file)?.into_group()?.object(&self.dataset)?, nesting)
    }

    fn connect<'a>(&'a self, stored: &'a Stored, nesting: Nesting<'a>) -> Result<Connection<'a>> {
        let nesting = nesting.deeper(stored.object.file())?;
        let source = self.open_source(stored.object.file(), nesting)?;
        let region = self.source.clone().unwrap_or_else(|| Region::whole(source.shape()));
        let bounds = region.bounds();
        let fits = bounds.len() == source.shape().len()
            && bounds.iter().zip(source.shape()).all(|(range, len)| range.end <= *len)
            && region.len() == self.target.len()
            && region.len() < u64::MAX
            && !source.is_empty();
        if !fits {
            let cause = format_args!(
                "its shape {:?} does not fit the virtual dataset's mapping",
                source.shape()
            );
            return source.blame(Err(Error::corrupt(cause)));
        }
        Ok(Connection { stored, part: self, source, region, bounds, nesting })
    }
}

/// A part with its source open.
struct Connection<'a> {
    stored: &'a Stored,
    part: &'a Part,
    source: Dataset,
    region: Region,
    bounds: Vec<Range<u64>>,
    nesting: Nesting<'a>,
}

impl Connection<'_> {
    /// For boxes of one shape, dimensions of length 1 aside: each other dimension of the target, with the source's.
    fn matching_dimensions(&self) -> Option<Vec<(usize, usize)>> {
        let long = |bounds: &[Range<u64>]| -> (Vec<usize>, Vec<u64>) {
            bounds
                .iter()
                .map(|range| range.end - range.start)
                .enumerate()
                .filter(|(_, len)| *len > 1)
                .unzip()
        };
        let (target, source) = (long(&self.part.bounds), long(&self.bounds));
        let alike = self.part.target.is_box() && self.region.is_box() && target.1 == source.1;
        alike.then(|| target.0.into_iter().zip(source.0).collect())
    }

    fn read_box(
        &self,
        dimensions: &[(usize, usize)],
        slab: &Slab,
        overlap: &[(Axis, u64)],
        out: &mut [u8],
    ) -> Result<()> {
        let mut wanted =
            Slab { axes: self.bounds.iter().map(|range| Axis::range(range.start, 1)).collect() };
        for &(target, source) in dimensions {
            let axis = overlap[target].0;
            wanted.axes[source] = Axis { start: self.bounds[source].start + axis.start, ..axis };
        }
        let moves = overlap.iter().zip(&slab.axes).map(|(&(axis, to_start), whole)| Move {
            axis: Axis::range(0, axis.count),
            from_len: axis.count,
            to_start,
            to_len: whole.count,
        });
        let transfer = Transfer::new(self.stored.datatype.size(), moves);
        if let Some(range) = transfer.single_run() {
            return self.read_source(&wanted, &mut out[range]);
        }
        let mut staged = vec![0; transfer.source_range().end as usize];
        self.read_source(&wanted, &mut staged)?;
        transfer.copy(&staged, 0, out);
        Ok(())
    }

    /// The general case: goes through the overlap in row-major order, a run at a time.
    fn read_runs(&self, slab: &Slab, overlap: &[(Axis, u64)], out: &mut [u8]) -> Result<()> {
        let (size, out_shape) = (self.stored.datatype.size(), slab.counts());
        let shape: Vec<u64> = overlap.iter().map(|(axis, _)| axis.count).collect();
        let (mut index, mut position, mut first) =
            (shape.clone(), shape.clone(), vec![0; self.bounds.len()]);
        let mut next = 0;
        while next < shape.iter().product() {
            unflatten(next, &shape, &mut index);
            let mut left_in_line = 1;
            for (d, &(axis, before)) in overlap.iter().enumerate() {
                left_in_line = if axis.stride == 1 { axis.count - index[d] } else { 1 };
                index[d] += before;
                position[d] = slab.axes[d].nth(index[d]);
            }
            let Some((place, run)) = self.part.target.place_of(&position) else {
                next += 1;
                continue;
            };
            let len = self.region.position_of(place, &mut first).min(run).min(left_in_line);
            let mut wanted =
                Slab { axes: first.iter().map(|&start| Axis::range(start, 1)).collect() };
            if let Some(last) = wanted.axes.last_mut() {
                last.count = len;
            }
            self.read_source(
                &wanted,
                &mut out[flatten(&index, &out_shape) as usize * size..][..len as usize * size],
            )?;
            next += len;
        }
        Ok(())
    }

    /// Reads from the source, in the virtual dataset's type.
    fn read_source(&self, slab: &Slab, out: &mut [u8]) -> Result<()> {
        let (source, datatype) = (&self.source, &self.stored.datatype);
        let same_file = Arc::ptr_eq(source.file(), self.stored.object.file());
        source.blame(match *datatype.class() {
            _ if source.datatype() == datatype && (same_file || !datatype.has_pointers()) => {
                source.0.read(slab, out, self.nesting)
            }
            Class::Number(scalar_type, endian) => {
                Array::zeros(scalar_type, out.len() / datatype.size()).and_then(|mut numbers| {
                    source.read_numbers(slab, numbers.to_mut(), self.nesting)?;
                    Encoding { scalar_type, endian }.encode(&numbers, 0, out)
                })
            }
            _ => Err(fault::unsupported(format_args!(
                "{} as the source of a virtual {datatype}",
                source.datatype()
            ))),
        })
    }
}

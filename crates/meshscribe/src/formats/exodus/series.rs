//! A mesh that changes is a file for each mesh: `run.e`, `run.e-s0002`, `run.e-s0003` and so on.

use std::ops::Range;

use meshscribe_exodus::{EntityRef, Reader};
use meshscribe_io::{Array, ArrayMut, Error, Location, Result, Values};
use meshscribe_mesh::{Block, Center, Motion, Points, Set};

use super::reader::ExodusReader;
use crate::Outline;
use crate::formats::{ModelReader, Summary};

/// The metadata that marks a series as one model, and names its displacements. Other programs'
/// series can overlap in time, so their files are opened one at a time.
pub(super) const MARK: &str = "changing_mesh";

/// File `index`, from 0, of the series that starts with `first`, which may end in `.N.r`.
pub(super) fn file_of(first: &Location, index: usize, is_member: bool) -> Location {
    let name = first.file_name();
    let end =
        name.rmatch_indices('.').nth(1).filter(|_| is_member).map_or(name.len(), |(at, _)| at);
    match index {
        0 => first.clone(),
        _ => first.with_name(&format!("{}-s{:04}{}", &name[..end], index + 1, &name[end..])),
    }
}

fn displacement_name(file: &Reader) -> Option<String> {
    let mark = file.model()[EntityRef::GLOBAL].metadata.iter().find(|(name, _)| name == MARK);
    Some(mark?.1.text()?.into_owned())
}

pub(super) fn is_marked(file: &Reader) -> bool {
    displacement_name(file).is_some()
}

/// `first`, and if it starts a series, the files that follow it.
pub(super) fn open_all(first: Reader) -> Result<Vec<Reader>> {
    let (source, is_member) =
        (first.source().clone(), first.files() > 1 || first.decomposition()?.is_some());
    let mut files = vec![first];
    while files.last().is_some_and(|last| is_marked(last) && !last.times().is_empty()) {
        let mut next = file_of(source.location(), files.len(), is_member);
        // The first member of a set is the last to take its name.
        if let Some((stem, rank)) =
            next.file_name().rsplit_once('.').filter(|_| files[0].files() > 1)
        {
            next = next.with_name(&format!("{stem}.{}", "0".repeat(rank.len())));
        }
        if !next.exists() {
            break;
        }
        files.push(Reader::from_source(source.open_related(next.file_name())?)?);
    }
    Ok(files)
}

/// The files as one model. A file that is no part of a series is itself.
pub(super) fn joined(files: Vec<Reader>) -> Box<dyn ModelReader> {
    let name = displacement_name(&files[0]);
    let mut files: Vec<_> = files.into_iter().map(ExodusReader::new).collect();
    let mut summary = files[0].summary().clone();
    let displacement = summary.fields.iter().position(|field| {
        (field.center, Some(&field.name), field.components)
            == (Center::Point, name.as_ref(), summary.dimension)
    });
    let Some(displacement) = displacement else { return Box::new(files.swap_remove(0)) };
    if let Some(other) = files.iter().position(|file| !file.is_like(&files[0])) {
        let lost: usize = files.drain(other..).map(|file| file.summary().times.len()).sum();
        summary.omissions.push(format!("the last {lost} steps are left out, since file {} of the series has other blocks or fields", other + 1));
    }
    let mut starts = vec![0];
    for file in files[1..].iter().map(ModelReader::summary) {
        starts.push(summary.times.len());
        summary.times.extend(&file.times);
        summary.stored_bytes = summary.stored_bytes.max(file.stored_bytes);
        summary.omissions.extend(file.omissions.iter().cloned());
    }
    summary.fields.remove(displacement);
    summary.motion = Motion::Changing;
    summary.details.push(("files in the series".into(), files.len().to_string()));
    Box::new(Series { files, starts, summary, displacement })
}

struct Series {
    files: Vec<ExodusReader>,
    /// The first step of each file.
    starts: Vec<usize>,
    summary: Summary,
    /// The position, among each file's fields, of the one that is added to the points.
    displacement: usize,
}

impl Series {
    fn at(&self, step: usize) -> (&ExodusReader, usize) {
        let file = self.starts.partition_point(|&start| start <= step) - 1;
        (&self.files[file], step - self.starts[file])
    }
}

impl ModelReader for Series {
    fn summary(&self) -> &Summary {
        &self.summary
    }

    fn outline(&self, step: usize) -> Result<Outline> {
        self.at(step).0.outline(0)
    }

    fn points(&self, step: usize, range: Range<u64>) -> Result<Points<'static>> {
        let ((file, step), dimension) = (self.at(step), self.summary.dimension);
        let mut points: Vec<f64> =
            file.points(step, range.clone())?.tuples(dimension).to_array()?.into_vec()?;
        let mut moves = vec![0.0; points.len()];
        file.field(step, self.displacement, range.start, (&mut moves).into())?;
        points.iter_mut().zip(moves).for_each(|(coordinate, by)| *coordinate += by);
        Ok(Points::interleaved(dimension, points))
    }

    fn point_ids(&self, step: usize, range: Range<u64>) -> Result<Option<Array<'static>>> {
        self.at(step).0.point_ids(0, range)
    }

    fn block(&self, step: usize, block: usize, cells: Range<u64>) -> Result<Block<'static>> {
        self.at(step).0.block(0, block, cells)
    }

    fn set(&self, step: usize, set: usize) -> Result<Set<'static>> {
        self.at(step).0.set(0, set)
    }

    fn field(&self, step: usize, field: usize, first: u64, out: ArrayMut<'_>) -> Result<()> {
        let (file, step) = self.at(step);
        file.field(step, field + usize::from(field >= self.displacement), first, out)
    }

    fn check(&self) -> Vec<Error> {
        let files = self.files.iter().zip(&self.starts);
        files
            .flat_map(|(file, &start)| file.check().into_iter().map(move |it| placed(it, start)))
            .collect()
    }
}

/// Adds the series' step to a fault in a step of a file whose first is `start`.
fn placed(fault: Error, start: usize) -> Error {
    let step =
        fault.object().and_then(|object| object.rsplit_once("step ")?.1.parse::<usize>().ok());
    match step.filter(|_| start > 0) {
        Some(step) => {
            fault.in_object(format_args!("step {} of the series", start.saturating_add(step)))
        }
        None => fault,
    }
}

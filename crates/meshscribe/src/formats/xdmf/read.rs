//! An XDMF file as a model.

use std::ops::Range;

use meshscribe_io::{Array, ArrayMut, Error, Result, Source};
use meshscribe_mesh::{Block, Outline, Points, Set};
use meshscribe_xdmf::Reader;

use crate::formats::{BoxedReader, ModelReader, Summary};

/// `info` names no more files of heavy data than this.
const MOST_FILES_NAMED: usize = 3;

struct XdmfModel {
    reader: Reader,
    summary: Summary,
}

pub(super) fn open(source: &Source) -> Result<Option<BoxedReader>> {
    if !Reader::recognizes(source)? {
        return Ok(None);
    }
    let reader = Reader::from_source(source.clone())?;
    let files = reader.heavy_files(0)?;
    let mut names: Vec<_> = files.iter().take(MOST_FILES_NAMED).map(|file| &*file.0).collect();
    names.extend((files.len() > MOST_FILES_NAMED).then_some("…"));
    let details = [
        ("version", reader.version().map(String::from)),
        ("layout", reader.layout().map(|layout| layout.to_string())),
        ("heavy data", (!names.is_empty()).then(|| names.join(", "))),
    ];
    let details = details.into_iter().filter_map(|(label, text)| Some((label.into(), text?)));
    let summary = Summary {
        title: reader.title().into(),
        dimension: reader.dimension(),
        times: reader.times().to_vec(),
        motion: reader.motion(),
        fields: reader.fields().to_vec(),
        stored_bytes: files.iter().fold(source.len(), |sum, file| sum.saturating_add(file.1)),
        omissions: reader.omissions().to_vec(),
        details: details.collect(),
    };
    Ok(Some(Box::new(XdmfModel { reader, summary })))
}

impl ModelReader for XdmfModel {
    fn summary(&self) -> &Summary {
        &self.summary
    }

    fn outline(&self, step: usize) -> Result<Outline> {
        self.reader.outline(step)
    }

    fn points(&self, step: usize, range: Range<u64>) -> Result<Points<'static>> {
        self.reader.points(step, range)
    }

    fn point_ids(&self, step: usize, range: Range<u64>) -> Result<Option<Array<'static>>> {
        self.reader.point_ids(step, range)
    }

    fn block(&self, step: usize, block: usize, cells: Range<u64>) -> Result<Block<'static>> {
        self.reader.block(step, block, cells)
    }

    fn set(&self, step: usize, set: usize) -> Result<Set<'static>> {
        self.reader.set(step, set)
    }

    fn field(&self, step: usize, field: usize, first: u64, out: ArrayMut<'_>) -> Result<()> {
        self.reader.read_field_into(step, field, first, out)
    }

    fn check(&self) -> Vec<Error> {
        self.reader.check()
    }
}

//! Reading the data of a netCDF-4 file.

use alloc::vec::Vec;

use meshscribe_hdf5::{self as hdf5, Dataset};
use meshscribe_io::{ArrayMut, Error, ErrorKind, Result, Source};

use super::CLASSIC_MODEL;
use super::boxes::{columns, each_index, strided_axes};
use super::catalog::Catalog;
use super::types::{Decoder, append, blank};
use crate::schema::FILL_VALUE;
use crate::selection::{Blocks, Selection};
use crate::{Format, Schema, Span, Type, Value, VarId};

pub(crate) struct Reader {
    file: hdf5::Reader,
    datasets: Vec<Dataset>,
    truncation: Option<Error>,
}

/// The next elements of a selection.
enum Piece<'a> {
    Stored(&'a [Span]),
    /// This many past the end of a variable that is shorter than its unlimited dimension.
    Missing(usize),
}

impl Reader {
    pub(crate) fn recognizes(source: &Source) -> Result<bool> {
        hdf5::Reader::recognizes(source)
    }

    pub(crate) fn open(source: &Source) -> Result<(Format, Schema, Self)> {
        let file = hdf5::Reader::from_source(source.clone())?;
        let strictly = || {
            Source::open(source.location(), &source.options().with_salvage(false))
                .and_then(hdf5::Reader::from_source)
        };
        let truncation = source.options().salvage.then(strictly).and_then(Result::err);
        let (schema, datasets) =
            Catalog::read(&file).map_err(|error| truncation.clone().unwrap_or(error))?;
        let is_classic_model = file.root().attribute(CLASSIC_MODEL)?.is_some();
        let format = if is_classic_model { Format::Netcdf4Classic } else { Format::Netcdf4 };
        Ok((format, schema, Self { file, datasets, truncation }))
    }

    pub(crate) fn check_length(&self) -> Result<()> {
        self.truncation.clone().map_or(Ok(()), Err)
    }

    pub(crate) fn check(&self) -> Vec<Error> {
        let mut errors = self.file.check();
        if errors.iter().all(|error| error.kind() != ErrorKind::Truncated) {
            errors.extend(self.truncation.clone());
        }
        errors
    }

    /// Chunks lie in any order, so in a truncated file only reading them tells.
    pub(crate) fn whole_records(&self, schema: &Schema) -> Option<u64> {
        if self.truncation.is_none() {
            return Some(schema.records());
        }
        let mut budget =
            self.file.source().len().saturating_mul(self.file.source().limits().max_expansion);
        let mut is_whole = |id: VarId, spans: &[Span]| {
            let variable = schema.variable(id);
            let Ok(selection) = Selection::new(schema, variable, spans, schema.records()) else {
                return false;
            };
            budget = budget.saturating_sub(selection.len.saturating_add(1024));
            let is_lost = |block: Vec<Span>| {
                let read = Selection::new(schema, variable, &block, schema.records())
                    .and_then(|it| self.read_value(schema, id, it));
                read.is_err_and(|error| error.kind() == ErrorKind::Truncated)
            };
            let blocks = Blocks::new(selection);
            budget > 0 && !(0..blocks.count).map(|index| blocks.block(index)).any(is_lost)
        };
        let is_in_records = |id: &VarId| {
            schema
                .variable(*id)
                .dimensions
                .first()
                .is_some_and(|&first| Some(first) == schema.record_dimension())
        };
        let (in_records, fixed): (Vec<_>, Vec<_>) =
            schema.variables().map(|(id, _)| id).partition(is_in_records);
        if !fixed.into_iter().all(|id| is_whole(id, &[])) {
            return None;
        }
        let mut records = 0..if in_records.is_empty() { 0 } else { schema.records() };
        Some(
            records
                .find(|&record| !in_records.iter().all(|&id| is_whole(id, &[Span::at(record)])))
                .unwrap_or(schema.records()),
        )
    }

    pub(crate) fn read(
        &self,
        schema: &Schema,
        id: VarId,
        selection: Selection<'_>,
        mut out: ArrayMut<'_>,
    ) -> Result<()> {
        let (dataset, variable) = (&self.datasets[id.0], schema.variable(id));
        if variable.ty == Type::Char {
            let text = self.read_value(schema, id, selection)?;
            return text.as_array().map_or(Ok(()), |bytes| out.copy_from(&bytes));
        }
        let mut done = 0;
        pieces(selection, dataset.shape(), true, &mut |piece| {
            let len = match piece {
                Piece::Stored(spans) => spans.iter().map(|span| span.count as usize).product(),
                Piece::Missing(len) => len,
            };
            let mut part = out.slice(done..done + len);
            done += len;
            let Piece::Stored(spans) = piece else {
                let own = variable
                    .attributes
                    .get(FILL_VALUE)
                    .and_then(Value::as_array)
                    .filter(|own| own.len() == 1);
                let fill = variable.fill_value().or(own).unwrap_or((&[0]).into());
                return (0..len)
                    .try_for_each(|index| part.slice(index..index + 1).copy_from(&fill));
            };
            let [start, count, step] = columns(spans);
            dataset.read_strided_into(&start, &count, &step, part)
        })
    }

    pub(crate) fn read_value(
        &self,
        schema: &Schema,
        id: VarId,
        selection: Selection<'_>,
    ) -> Result<Value> {
        let dataset = &self.datasets[id.0];
        let is_char = schema.variable(id).ty == Type::Char;
        let held =
            if is_char { 1 } else { dataset.datatype().size().saturating_add(size_of::<Value>()) };
        self.file.source().check_array(selection.len, held)?;
        let (mut value, mut decoder) = (None, Decoder::new(self.file.source()));
        pieces(selection, dataset.shape(), false, &mut |piece| {
            let (more, times) = match piece {
                Piece::Stored(spans) => {
                    let [start, count, _] = columns(spans);
                    (decoder.value(&dataset.read_slab_data(&start, &count)?)?, 1)
                }
                Piece::Missing(len) => match dataset.fill_value()? {
                    Some(fill) => (decoder.value(&fill)?, len),
                    None => (blank(dataset.datatype(), len)?, 1),
                },
            };
            match &mut value {
                None if times == 1 => value = Some(more),
                value => {
                    let value = value.get_or_insert(blank(dataset.datatype(), 0)?);
                    (0..times).for_each(|_| append(value, &more));
                }
            }
            Ok(())
        })?;
        value.map_or_else(|| blank(dataset.datatype(), 0), Ok)
    }
}

/// Visits a selection in order, in as few pieces as the dataset's shape allows. Without `strides`,
/// no piece has any.
fn pieces(
    selection: Selection<'_>,
    shape: &[u64],
    strides: bool,
    visit: &mut dyn FnMut(Piece<'_>) -> Result<()>,
) -> Result<()> {
    if selection.len == 0 {
        return Ok(());
    }
    let spans = selection.spans();
    let stored = |span: Span, axis: usize| {
        shape[axis].saturating_sub(span.start).div_ceil(span.step).min(span.count)
    };
    let last_short = (0..spans.len()).rfind(|&axis| stored(spans[axis], axis) < spans[axis].count);
    let single = last_short.unwrap_or(0).max(if strides { 0 } else { strided_axes(&spans) });
    each_index(&spans, single, &mut |piece| {
        let len = piece.iter().map(|span| span.count).product::<u64>();
        let clipped: Vec<_> = piece
            .iter()
            .enumerate()
            .map(|(axis, &span)| Span { count: stored(span, axis), ..span })
            .collect();
        let present = clipped.iter().map(|span| span.count).product::<u64>();
        if present > 0 {
            visit(Piece::Stored(&clipped))?;
        }
        if present < len { visit(Piece::Missing((len - present) as usize)) } else { Ok(()) }
    })
}

#[cfg(test)]
mod tests {
    use alloc::format;

    use super::*;

    #[test]
    fn a_dataset_short_along_two_axes_is_read_row_by_row() {
        let mut schema = Schema::new();
        let dimensions =
            [schema.add_dimension("rows", 3).unwrap(), schema.add_dimension("columns", 5).unwrap()];
        let id = schema.add_variable("v", Type::I8, &dimensions).unwrap();
        let (selection, mut found) =
            (Selection::new(&schema, schema.variable(id), &[], 0).unwrap(), Vec::new());
        let mut note = |piece: Piece<'_>| {
            found.push(match piece {
                Piece::Stored(spans) => format!("row {}: {}", spans[0].start, spans[1].count),
                Piece::Missing(len) => format!("{len} missing"),
            });
            Ok(())
        };
        pieces(selection, &[2, 4], true, &mut note).unwrap();
        assert_eq!(found, ["row 0: 4", "1 missing", "row 1: 4", "1 missing", "5 missing"]);
    }
}

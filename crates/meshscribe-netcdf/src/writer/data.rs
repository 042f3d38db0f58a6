//! The calls that write values.

use alloc::vec::Vec;

use meshscribe_io::{Array, Context, Error, ErrorKind, Result, Values};

use super::{Container, Writer, in_container};
use crate::error::About;
use crate::selection::Selection;
use crate::{Span, Type, VarId};

impl Writer<'_> {
    /// Writes this rank's selection, converting and checking each number.
    ///
    /// Between two commits, no two ranks may write different values to one element.
    /// All ranks write the same variables in the same order, with a count of 0 where they hold
    /// nothing. Only compressed netCDF-4 communicates here. So a lone rank gets its error at once,
    /// but with several this returns `Ok`, and the next [`agree`](Self::agree) or
    /// [`commit`](Self::commit) gives the error to all.
    pub fn write(
        &mut self,
        variable: VarId,
        selection: &[Span],
        values: &dyn Values,
    ) -> Result<()> {
        if let Container::Classic(writer) = &mut self.container
            && let Some(written) =
                writer.write_rows(&self.schema, variable, selection, self.records, values)
        {
            return self.report(variable, written);
        }
        let selected = self.schema.try_variable(variable).and_then(|found| {
            let selection = Selection::new(&self.schema, found, selection, self.records.total)?;
            selection.expect_len(values.len() as u64)?;
            if found.ty == Type::String && selection.len > 0 {
                return Err(Error::invalid("it holds strings, not numbers; use write_strings"));
            }
            Ok(selection)
        });
        let written = match (&mut self.container, selected) {
            (container, Ok(selection)) => {
                in_container!(container, writer => writer.write(&self.schema, variable, selection, self.records, values))
            }
            #[cfg(feature = "netcdf4")]
            (Container::Netcdf4(writer), Err(error)) => Err(error)
                .or_else(|error| writer.write_nothing(&self.schema, variable).and(Err(error))),
            (_, Err(error)) => Err(error),
        };
        self.report(variable, written)
    }

    /// Writes one whole record of each variable, from their values end to end, if that takes a
    /// single transfer by a lone rank. After `false` the caller writes them one by one, which also
    /// finds the variable to blame for a bad value.
    #[doc(hidden)]
    pub fn try_write_joined(
        &mut self,
        variables: &[VarId],
        record: u64,
        values: &dyn Values,
    ) -> Result<bool> {
        let (Container::Classic(writer), 1) = (&mut self.container, self.team.size()) else {
            return Ok(false);
        };
        match writer.write_joined(&self.schema, variables, record, self.records, values) {
            Some(Err(error)) if matches!(error.kind(), ErrorKind::Io | ErrorKind::StorageFull) => {
                Err(error).in_file(&self.location)
            }
            written => Ok(matches!(written, Some(Ok(())))),
        }
    }

    /// Writes one text for each row of a character variable, padded with NULs, or for each element
    /// of a string variable. All ranks pass the same selection, and rank 0's texts are written;
    /// string variables need the same texts from all. Errors arrive as for [`write`](Self::write).
    pub fn write_strings(
        &mut self,
        variable: VarId,
        selection: &[Span],
        texts: &[impl AsRef<[u8]>],
    ) -> Result<()> {
        self.write_texts(variable, selection, &texts.iter().map(AsRef::as_ref).collect::<Vec<_>>())
    }

    fn write_texts(&mut self, id: VarId, spans: &[Span], texts: &[&[u8]]) -> Result<()> {
        let selected = self.schema.try_variable(id).and_then(|variable| {
            Ok((variable.ty, Selection::new(&self.schema, variable, spans, self.records.total)?))
        });
        let padded = match (selected, &mut self.container) {
            (Ok((Type::Char, _)), _) if !self.team.is_root() => return self.write_nothing(id),
            (Ok((Type::Char, selection)), _) => pad_rows(selection, texts),
            #[cfg(feature = "netcdf4")]
            (Ok((Type::String, selection)), Container::Netcdf4(writer)) => {
                let written = selection
                    .expect_len(texts.len() as u64)
                    .and_then(|()| writer.write_strings(&self.schema, id, selection, texts));
                return self.report(id, written);
            }
            (Ok((ty, _)), _) => Err(Error::invalid(format_args!("it holds {ty} values, not text"))),
            (Err(error), _) => Err(error),
        };
        match padded {
            Ok(bytes) => self.write(id, spans, &Array::from(bytes)),
            Err(error) => self.report(id, Err(error)).and(self.write_nothing(id)),
        }
    }

    /// Takes part in a write without values.
    pub(super) fn write_nothing(&mut self, id: VarId) -> Result<()> {
        let written = match &mut self.container {
            Container::Classic(_) => Ok(()),
            #[cfg(feature = "netcdf4")]
            Container::Netcdf4(writer) => writer.write_nothing(&self.schema, id),
        };
        self.report(id, written)
    }

    /// Returns a lone rank's error, and keeps that of one rank among several for the next agreement.
    #[inline]
    pub(super) fn report(&mut self, id: VarId, written: Result<()>) -> Result<()> {
        let Err(mut error) = written else { return Ok(()) };
        if let Ok(variable) = self.schema.try_variable(id) {
            error = error.about("variable", variable.name());
        }
        if self.team.size() == 1 {
            return Err(error).in_file(&self.location);
        }
        self.untold.get_or_insert(error.in_file(&self.location));
        Ok(())
    }
}

fn pad_rows(selection: Selection<'_>, texts: &[&[u8]]) -> Result<Vec<u8>> {
    let row_len = selection.row_len();
    if (texts.len() as u64).saturating_mul(row_len) != selection.len {
        let (rows, given) = (selection.len / row_len.max(1), texts.len());
        return Err(Error::invalid(format_args!(
            "the selection has {rows} rows, but there are {given} texts"
        )));
    }
    let mut bytes = Array::zeros(
        meshscribe_io::ScalarType::U8,
        usize::try_from(selection.len).unwrap_or(usize::MAX),
    )?
    .into_vec()?;
    for (index, text) in texts.iter().enumerate() {
        if text.len() as u64 > row_len {
            let (len, text) = (text.len(), crate::decode_text(text));
            return Err(Error::invalid(format_args!(
                "the text {text:?} has {len} bytes, but a row holds only {row_len}"
            )));
        }
        bytes[index * row_len as usize..][..text.len()].copy_from_slice(text);
    }
    Ok(bytes)
}

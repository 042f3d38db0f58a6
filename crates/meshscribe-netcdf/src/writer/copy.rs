//! Copying values between records and between files. The ranks share the work.

use meshscribe_io::{Array, Error, Result};

use super::{Container, Writer};
use crate::selection::{Blocks, Selection};
use crate::{Reader, Span, VarId};

/// Fewer elements are decoded after all, since small reads are then gathered.
const UNDECODED: u64 = 1 << 13;

impl Writer<'_> {
    /// Copies a committed record of a variable to another. All ranks pass the same arguments, and
    /// errors arrive as for [`write`](Self::write).
    pub fn copy_record(&mut self, variable: VarId, from: u64, to: u64) -> Result<()> {
        let records = self.records;
        let checked = self.schema.try_variable(variable).and_then(|found| {
            if !self.schema.is_record_variable(variable) {
                return Err(Error::invalid("it has no records"));
            }
            Selection::new(&self.schema, found, &[Span::at(from)], records.committed)?;
            Selection::new(&self.schema, found, &[Span::at(to)], records.total).map(drop)
        });
        let copied = match &mut self.container {
            Container::Classic(writer) => {
                checked.and_then(|()| writer.copy_record(&self.schema, variable, from, to, records))
            }
            #[cfg(feature = "netcdf4")]
            Container::Netcdf4(writer) => {
                checked.and_then(|()| writer.committed()).and_then(|reader| {
                    let name = self.schema.variable(variable).name();
                    let source = reader
                        .schema()
                        .variable_id(name)
                        .ok_or_else(|| Error::invalid("it has not been committed"))?;
                    self.copy_from(variable, &[Span::at(to)], &reader, source, &[Span::at(from)])
                })
            }
        };
        self.report(variable, copied)
    }

    /// Copies a selection of another file's variable to a selection of the same shape, dimensions
    /// with one index aside. Between classic files and equal types the bytes are not decoded.
    ///
    /// All ranks pass the same arguments, and errors arrive as for [`write`](Self::write).
    pub fn copy_from(
        &mut self,
        variable: VarId,
        selection: &[Span],
        reader: &Reader,
        source: VarId,
        source_selection: &[Span],
    ) -> Result<()> {
        let planned = self.schema.try_variable(variable).and_then(|found| {
            let to =
                Blocks::new(Selection::new(&self.schema, found, selection, self.records.total)?);
            let from =
                reader.with(source, source_selection, |selection, _| Ok(Blocks::new(selection)))?;
            let (to_shape, from_shape) = (to.shape(), from.shape());
            if to_shape != from_shape && to.count + from.count > 0 {
                return Err(Error::invalid(format_args!(
                    "cannot copy shape {from_shape:?} to shape {to_shape:?}"
                )));
            }
            Ok((to, from))
        });
        let (to, from) = match planned {
            Ok(blocks) => blocks,
            Err(error) => return self.report(variable, Err(error)),
        };
        let mut buffer = Array::from(&[0_u8; 0]);
        for round in (0..to.count).step_by(self.team.size()) {
            let index = round + self.team.rank() as u64;
            let copied = (index < to.count).then(|| {
                self.copy_block(
                    variable,
                    &to.block(index),
                    reader,
                    source,
                    &from.block(index),
                    &mut buffer,
                )
            });
            match copied {
                Some(Ok(written)) => written?,
                Some(Err(unread)) => {
                    self.report(variable, Err(unread)).and(self.write_nothing(variable))?
                }
                None => self.write_nothing(variable)?,
            }
        }
        Ok(())
    }

    /// The outer error is the read's, after which nothing has been written.
    fn copy_block(
        &mut self,
        id: VarId,
        to: &[Span],
        reader: &Reader,
        source: VarId,
        from: &[Span],
        buffer: &mut Array<'static>,
    ) -> Result<Result<()>> {
        let (len, scalar, place) = reader.with(source, from, |selection, ty| {
            Ok((selection.len, reader.number_type(ty)?, reader.contiguous(source, selection)))
        })?;
        let variable = self.schema.variable(id);
        if let (Container::Classic(writer), Some((offset, _))) = (&mut self.container, place)
            && len >= UNDECODED
            && variable.ty.scalar() == Some(scalar)
            && let selection = Selection::new(&self.schema, variable, to, self.records.total)?
            && let Some(copied) = writer.copy_bytes(
                &self.schema,
                id,
                selection,
                self.records,
                reader.source(),
                offset,
            )
        {
            return Ok(self.report(id, copied));
        }
        if (buffer.scalar_type(), buffer.len()) != (scalar, len as usize) {
            *buffer = Array::zeros(scalar, len as usize)?;
        }
        reader.read_into(source, from, buffer.to_mut())?;
        Ok(self.write(id, to, buffer))
    }
}

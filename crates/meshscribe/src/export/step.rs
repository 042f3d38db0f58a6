//! One step of output.

use meshscribe_comm::Signature;
use meshscribe_io::{Array, Context, Error, Result, Scalar};
use meshscribe_mesh::{Mesh, Points};

use super::rules::mesh_signature;
use super::{Exporter, FieldHandle};
use crate::formats::BoxedWriter;

/// A step being written. Nothing of it is in the file until [`commit`](Self::commit), and a step
/// that is dropped, or whose writing failed, is forgotten.
#[derive(Debug)]
#[must_use = "a step is not in the file until it is committed"]
pub struct Step<'e, 'c> {
    exporter: &'e mut Exporter<'c>,
    time: f64,
    failed: Option<Error>,
}

impl<'e, 'c> Step<'e, 'c> {
    pub(super) fn new(exporter: &'e mut Exporter<'c>, time: f64) -> Self {
        Self { exporter, time, failed: None }
    }

    /// Gives the same points new coordinates, before any field. The options must not say that the
    /// mesh is [`Fixed`](crate::Motion::Fixed).
    pub fn move_points(&mut self, points: &Points<'_>) -> Result<()> {
        self.agree(Signature::new("move_points"), self.exporter.rules.check_points(points))?;
        self.or_fail(|writer| writer.move_points(points))?;
        self.exporter.rules.move_points();
        Ok(())
    }

    /// Replaces the mesh, before any field. The options must say that it is
    /// [`Changing`](crate::Motion::Changing), and every field on it must then be written.
    pub fn replace_mesh(&mut self, mesh: &Mesh<'_>) -> Result<()> {
        self.agree(
            mesh_signature("replace_mesh", mesh),
            self.exporter.rules.check_next_mesh(mesh),
        )?;
        self.or_fail(|writer| writer.replace_mesh(mesh))?;
        self.exporter.rules.replace_mesh(mesh);
        Ok(())
    }

    /// Writes this rank's values of a field, components interleaved.
    ///
    /// The first step needs every field. A field that a later step omits keeps its last values.
    pub fn write<T: Scalar>(&mut self, field: &FieldHandle<T>, values: &[T]) -> Result<()> {
        let own = field.exporter == self.exporter.identity;
        self.write_array(own.then_some(field.index), &values.into())
    }

    pub(crate) fn write_array(&mut self, field: Option<usize>, values: &Array<'_>) -> Result<()> {
        let rules = &self.exporter.rules;
        let signature =
            Signature::new("write").text(field.map_or("", |index| rules.field_name(index)));
        let local = field.ok_or_else(|| Error::invalid("the field was declared for another file"));
        let local = local.and_then(|index| rules.check_write(index, values).map(|()| index));
        let index = self.agree(signature.number(field.unwrap_or(0) as u64), local)?;
        self.or_fail(|writer| writer.write(index, values))?;
        self.exporter.rules.mark_written(index);
        Ok(())
    }

    /// Makes the step part of the file, all at once.
    pub fn commit(mut self) -> Result<()> {
        self.agree(Signature::new("commit"), self.exporter.rules.check_commit())?;
        self.or_fail(|writer| writer.commit())?;
        self.exporter.rules.commit(self.time);
        self.exporter.in_step = false;
        Ok(())
    }

    fn agree<T>(&self, signature: Signature, local: Result<T>) -> Result<T> {
        self.failed.clone().map_or(Ok(()), Err)?;
        self.exporter.agree(signature, local)
    }

    fn or_fail(&mut self, call: impl FnOnce(&mut BoxedWriter<'c>) -> Result<()>) -> Result<()> {
        let result = call(&mut self.exporter.writer).in_file(&self.exporter.location);
        self.failed = result.clone().err();
        result
    }
}

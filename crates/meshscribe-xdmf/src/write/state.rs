//! What a grid refers to, and the writes that make it up, within a step or outside one.

use alloc::string::String;
use alloc::sync::Arc;
use alloc::vec::Vec;

use meshscribe_comm::Signature;
use meshscribe_io::{Array, Context, Error, Result};
use meshscribe_mesh::{FieldInfo, Mesh, Motion};

use super::census::Census;
use super::document::Draft;
use super::grid::Grid;
use super::mesh::StoredMesh;
use super::placement::Placement;
use super::store::Stored;
use super::{Field, Writer, by_id};
use crate::layout::FileLayout;

/// All that a grid refers to.
#[derive(Clone)]
pub(super) struct State {
    pub(super) mesh: Arc<StoredMesh>,
    pub(super) points: Stored,
    /// The latest values of each field that has any.
    pub(super) values: Vec<Option<Stored>>,
    /// Whether a committed step lists the blocks and sets of this mesh.
    pub(super) is_described: bool,
}

impl Writer<'_> {
    /// Commits the mesh and, unless there are steps, shows it as a file that has none.
    pub(super) fn publish(&mut self) -> Result<()> {
        if !self.times.is_empty() {
            return self.store.commit();
        }
        let drafts = self.light.draft_static(self.render(self.state()?, None))?;
        if !self.owns_files {
            self.light.retire()?;
        }
        self.store.commit()?;
        self.owns_files = true;
        self.world.all_ok(drafts.into_iter().try_for_each(Draft::publish))
    }

    pub(super) fn put_mesh(&mut self, mesh: &Mesh) -> Result<State> {
        let renumbered =
            self.options.cells_by_id.then(|| self.world.all_ok(by_id::to_positions(mesh)));
        let renumbered = renumbered.transpose()?;
        let mesh = renumbered.as_ref().unwrap_or(mesh);
        let census = Census::take(self.world, mesh)?;
        let placement = Placement::new(self.store.grid_team(), mesh, census.point_ids.is_some());
        let placement = self.world.all_ok(placement)?;
        if let Some(state) = &self.state {
            placement.check_same_parts(&state.mesh.placement)?;
        } else if let Some(earlier) = &self.store.earlier {
            let mut cells: Vec<_> =
                mesh.blocks.iter().map(|block| block.cells.len() as u64).collect();
            self.world.sums(&mut cells)?;
            earlier.check_mesh(
                &placement,
                (self.options.motion != Motion::Changing).then_some(&cells),
            )?;
        }
        self.store.forget_sizes();
        let stored = StoredMesh::write(&mut self.store, mesh, census, placement)?;
        let points = stored.write_points(&mut self.store, &mesh.points)?;
        let values = alloc::vec![None; self.fields.len()];
        Ok(State { mesh: Arc::new(stored), points, values, is_described: false })
    }

    /// Agrees that every rank may write its `values`.
    pub(super) fn check_write(
        &self,
        state: &State,
        field: &Field,
        values: &Array,
        check: &dyn Fn(&FieldInfo, &State) -> Result<()>,
    ) -> Result<()> {
        let declared = self.fields.get(field.index).filter(|_| field.writer == self.identity);
        let checked = match declared {
            None => Err(Error::invalid("the field belongs to another writer")),
            Some(declared) => check(&declared.info, state)
                .and_then(|()| {
                    declared.check_values(&state.mesh.placement, self.world.is_root(), values)
                })
                .in_object(&declared.info),
        };
        let name = declared.map_or("", |declared| &declared.info.name);
        self.world.agree(Signature::new("write").text(name).number(field.index as u64), checked)
    }

    pub(super) fn put_field(
        &mut self,
        mesh: &StoredMesh,
        field: usize,
        values: &Array,
    ) -> Result<Stored> {
        let (declared, is_root) = (&self.fields[field], self.world.is_root());
        let has_globals = is_root || self.options.layout == FileLayout::Shared;
        let (form, runs) = declared.lay_out(&mesh.placement, values, is_root, has_globals.into());
        let stored = match declared.info.temporal {
            true => self.store.put(&declared.dataset, form, runs),
            false => self.store.put_or_keep(&declared.dataset, form, runs),
        };
        stored.in_object(&declared.info)
    }

    /// This rank's grid, at `time` or in a file with no steps.
    pub(super) fn render(&self, state: &State, time: Option<f64>) -> String {
        if !self.light.has_grid() {
            return String::new();
        }
        let fields = self.fields.iter().zip(&state.values);
        let grid = Grid {
            names: &self.store.names,
            mesh: &state.mesh,
            points: &state.points,
            fields: fields.filter_map(|(field, values)| Some((field, values.as_ref()?))).collect(),
            step: time.map(|time| (self.times.len(), time)),
            with_manifest: !state.is_described,
            with_sets: time.is_some()
                || self.options.static_sets
                || self.options.layout != FileLayout::Shared,
        };
        grid.render()
    }
}

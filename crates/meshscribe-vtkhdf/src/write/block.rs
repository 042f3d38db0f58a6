//! What a writer knows of one grid.

use alloc::format;
use alloc::sync::Arc;
use alloc::vec::Vec;

use meshscribe_hdf5::GroupId;
use meshscribe_io::{Context, Error, Result, ScalarType, Values};
use meshscribe_mesh::Points;

use super::grid::{Form, Grid};
use super::lattice;
use super::partitions::{self, Arrangement};
use super::series::Series;
use super::shares::Shares;
use super::store::Store;
use super::table::Table;
use crate::read::Placement;
use crate::schema::{
    AXES, Association, CATEGORIES, CELL_FACES, CELL_POINTS, FACE_POINTS, GridKind,
};

#[derive(Clone)]
pub(super) struct BlockState {
    pub(super) group: GroupId,
    /// The absolute path of `group`.
    pub(super) path: Arc<str>,
    pub(super) kind: GridKind,
    pub(super) arrangement: Arrangement,
    /// `None` after a restart, until the mesh is given again.
    pub(super) shares: Option<Shares>,
    pub(super) point_type: Option<ScalarType>,
    pub(super) dimensions: Option<[u64; 3]>,
    pub(super) placement: Option<Placement>,
    /// Whether a lattice's arrays have a time axis.
    pub(super) timed: bool,
    /// Whether steps differ in their cells, so that no one array fits them all.
    pub(super) cells_changed: bool,
    /// The last step in which the mesh, or its points, were written.
    pub(super) written_in: Option<u64>,
    /// The geometry's tables under `Steps`.
    pub(super) tables: Vec<(&'static str, Table)>,
    pub(super) series: Vec<Series>,
}

/// Checks a rank's grid by itself.
pub(super) fn validate(grid: &Grid<'_>) -> Result<()> {
    grid.check_settings()?;
    match &grid.form {
        Form::Unstructured(points, cells) | Form::PolyData(points, cells) => {
            partitions::validate(grid.kind(), points, cells, grid.base)
        }
        _ => lattice::validate(grid, grid.dimensions().unwrap_or_default()),
    }
}

impl BlockState {
    pub(super) fn new(
        group: GroupId,
        path: &str,
        kind: GridKind,
        arrangement: Arrangement,
    ) -> Self {
        Self {
            group,
            path: path.into(),
            kind,
            arrangement,
            shares: None,
            point_type: None,
            dimensions: None,
            placement: None,
            timed: false,
            cells_changed: false,
            written_in: None,
            tables: Vec::new(),
            series: Vec::new(),
        }
    }

    pub(super) fn shares(&self) -> Result<&Shares> {
        let missing = || Error::invalid("after a restart, give the mesh again before any values");
        self.shares.as_ref().ok_or_else(missing)
    }

    pub(super) fn table_row(&self, name: &str) -> Option<&[i64]> {
        self.tables.iter().find(|(its, _)| *its == name).map(|(_, table)| table.row())
    }

    pub(super) fn set_table(&mut self, name: &'static str, row: &[u64]) {
        match self.tables.iter_mut().find(|(its, _)| *its == name) {
            Some((_, table)) => table.set(row),
            None => self.tables.push((name, Table::new(row))),
        }
    }

    /// Gives every table of the geometry and of the arrays `steps` rows.
    pub(super) fn resize_tables(&mut self, store: &mut Store<'_>, steps: u64) -> Result<()> {
        for (name, table) in &mut self.tables {
            table.resize(store, self.group, (None, name), steps)?;
        }
        self.series.iter_mut().try_for_each(|series| series.resize_table(store, self.group, steps))
    }

    pub(super) fn mark_new_cells(&mut self, replaces_others: bool) {
        self.cells_changed |= replaces_others;
        self.series.iter_mut().for_each(|series| series.fits = false);
    }

    /// Checks that `grid` can follow the block's earlier meshes.
    pub(super) fn check_successor(&self, grid: &Grid<'_>) -> Result<()> {
        validate(grid)?;
        let fixed = |what| Err(Error::invalid(format_args!("a block's {what} cannot change")));
        match &grid.form {
            _ if grid.kind() != self.kind => fixed(format!("class, {},", self.kind)),
            _ if grid.dimensions() != self.dimensions => {
                fixed(format!("dimensions, {:?},", self.dimensions.unwrap_or_default()))
            }
            _ if grid.placement() != self.placement => {
                fixed("origin, spacing and direction".into())
            }
            Form::Unstructured(points, _)
            | Form::PolyData(points, _)
            | Form::Structured(_, points) => self.check_precision(points),
            _ => Ok(()),
        }
    }

    fn check_precision(&self, points: &Points<'_>) -> Result<()> {
        let narrows =
            self.point_type == Some(ScalarType::F32) && points.scalar_type() == ScalarType::F64;
        if narrows && !points.is_empty() {
            return Err(Error::invalid("its points are stored as f32, and cannot become f64"));
        }
        Ok(())
    }

    /// Checks that `points` can replace the current ones.
    pub(super) fn check_points(&self, points: &Points<'_>) -> Result<()> {
        if matches!(self.kind, GridKind::Image | GridKind::Rectilinear) {
            return Err(Error::invalid(format_args!("{} has no points to move", self.kind)));
        }
        points.validate().in_object("points")?;
        self.check_precision(points)?;
        self.shares()?.check_len(Association::Point, 3, 3 * points.len()).in_object("points")
    }

    /// Collective: stores a valid grid, and returns whether that added anything to the file.
    pub(super) fn write_grid(
        &mut self,
        store: &mut Store<'_>,
        grid: &Grid<'_>,
        reuse: bool,
    ) -> Result<bool> {
        match &grid.form {
            Form::Unstructured(points, cells) | Form::PolyData(points, cells) => {
                self.write_partitions(store, (points, cells, grid.base), reuse)
            }
            _ => self.write_lattice(store, grid, grid.dimensions().unwrap_or_default(), reuse),
        }
    }

    /// Removes the mesh. VTK reads a file of one step from the start of each dataset, so whatever
    /// step 0 replaces has to go.
    pub(super) fn clear_mesh(&mut self, store: &mut Store<'_>) -> Result<()> {
        let of_lists = [&CELL_POINTS, &CELL_FACES, &FACE_POINTS].into_iter().flat_map(|names| {
            [names.offsets, names.entries, names.list_counts, names.entry_counts]
        });
        let others =
            ["NumberOfPoints", "Points", "Types"].into_iter().chain(CATEGORIES).chain(AXES);
        self.tables.clear();
        of_lists.chain(others).try_for_each(|name| store.remove(self.group, name))
    }

    /// Collective: stores checked values of an array, in place of those it had if `replace`.
    pub(super) fn write_series(
        &mut self,
        store: &mut Store<'_>,
        index: usize,
        values: &dyn Values,
        replace: bool,
    ) -> Result<()> {
        let (association, components) =
            (self.series[index].shelf.association, self.series[index].components);
        let content = self.shares()?.content(association, components, values, self.timed);
        let series = &mut self.series[index];
        if !series.is_static {
            series.table.stride = if self.kind.is_lattice() { 1 } else { content.shape[0] };
        }
        let dataset = match series.dataset {
            Some(dataset) if !replace => dataset,
            _ => series.create(store, self.group, &content.shape)?,
        };
        series.table.set(&[store.append(dataset, &content)?]);
        series.fits = true;
        Ok(())
    }

    /// Collective: whether an array's committed values are these.
    pub(super) fn series_holds(
        &self,
        store: &mut Store<'_>,
        index: usize,
        values: &dyn Values,
    ) -> Result<bool> {
        let series = &self.series[index];
        let content =
            self.shares()?.content(series.shelf.association, series.components, values, self.timed);
        let path = format!("{}/{}/{}", self.path, series.shelf.group(), series.stored_name);
        Ok(series.fits && store.ends_with(&path, &content)?)
    }
}

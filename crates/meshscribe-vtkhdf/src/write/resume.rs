//! Restart: cutting a file back to a step, and learning from it what a writer knows.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_comm::{Communicator, Signature, Team};
use meshscribe_io::{Context, Error, Location, Result};

use super::block::BlockState;
use super::field_data::FieldSeries;
use super::partitions::Arrangement;
use super::series::Series;
use super::store::Store;
use super::table::Table;
use super::{Key, Options, Writer};
use crate::read::{Block, FieldArray, Node, Reader};
use crate::schema::{AXES, AXIS_OFFSETS, CELL_FACES, CELL_POINTS, FACE_POINTS};
use crate::schema::{GridKind, STEPS, Structure};
use crate::stored::number_type;

/// The rows to keep of each dataset, by absolute path.
type Cuts = Vec<(String, u64)>;

impl<'c> Writer<'c> {
    /// Reopens a file that a `Writer` wrote, with any number of ranks, to carry on after at most
    /// its first `keep` steps, or with `None` all. Later steps are removed at once.
    ///
    /// Then repeat the calls that set the file up: write the meshes and static arrays, and
    /// register the temporal ones. They are matched by name, and what has not changed is not stored
    /// again. What has changed belongs to the next step: if that is discarded, repeat the set-up.
    /// If no step is kept, this is [`create`](Self::create).
    pub fn resume(
        location: impl Into<Location>,
        world: &'c dyn Communicator,
        options: &Options,
        keep: Option<usize>,
    ) -> Result<Self> {
        let (location, team) = (location.into(), Team::new(world));
        let opened = Reader::open(&location).and_then(|reader| {
            let keep = reader.times().len().min(keep.unwrap_or(usize::MAX)) as u64;
            if keep > 0 && reader.structure() != options.structure {
                let cause = format_args!(
                    "its structure is {:?}, not {:?}",
                    reader.structure(),
                    options.structure
                );
                return Err(Error::invalid(cause));
            }
            Ok((reader, keep))
        });
        let signature = Signature::new("resume").debug(&(options, keep));
        let (reader, keep) = team.agree(signature, opened).in_file(&location)?;
        if keep == 0 {
            return Self::create(location, world, options);
        }
        let file = meshscribe_hdf5::Writer::resume(&location, world, &options.write.into())?;
        let mut writer = Self::new(Store::new(file, team, location, options), options)?;
        let cuts = team.all_ok(writer.recover(&reader, keep));
        cuts.and_then(|cuts| writer.cut_back(&cuts)).in_file(&writer.store.location)?;
        Ok(writer)
    }

    fn recover(&mut self, reader: &Reader, keep: u64) -> Result<Cuts> {
        let (mut cuts, step) = (Cuts::new(), keep - 1);
        self.state.steps = keep;
        self.times = reader.times()[..keep as usize].to_vec();
        for block in reader.blocks() {
            let state = self.recover_block(block, step, &mut cuts)?;
            self.state.blocks.push(state);
        }
        for array in reader.field_data() {
            self.recover_field_data(array, step, &mut cuts)?;
        }
        if self.options.structure == Structure::Single {
            self.offer(Key::Block(Vec::new()), 0);
        }
        self.offer_blocks(reader.assembly(), &mut Vec::new());
        let times = format!("{}/{STEPS}/Values", Self::root_path());
        self.state.times = Some(self.store.file.find_dataset(self.root, &times)?);
        cuts.push((times, keep));
        Ok(cuts)
    }

    fn offer(&mut self, key: Key, index: usize) {
        self.state.unclaimed.entry(key).or_default().push_back(index);
    }

    fn offer_blocks(&mut self, nodes: &[Node], path: &mut Vec<String>) {
        for node in nodes {
            path.push(node.name().into());
            if let Some(index) = node.block() {
                self.offer(Key::Block(path.clone()), index);
            }
            self.offer_blocks(node.children(), path);
            path.pop();
        }
    }

    fn recover_block(&mut self, block: &Block, step: u64, cuts: &mut Cuts) -> Result<BlockState> {
        let (path, kind) = (block.group.path(), block.kind());
        let group = self.store.file.find_group(self.root, path)?;
        let partitions = block.split(step)?;
        let last = partitions.last().ok_or_else(|| Error::corrupt("a step has no partitions"))?;
        let arrangement =
            if partitions.len() > 1 { Arrangement::PerRank } else { Arrangement::Joined };
        let mut state = BlockState::new(group, path, kind, arrangement);
        (state.dimensions, state.placement) = (block.dimensions(), block.placement());
        state.timed = kind.is_lattice() && block.step_count() > 1;
        state.cells_changed = !block.version(0)?.has_cells_of(&block.version(step)?);
        if block.group.find("Points")?.is_some() {
            state.point_type = Some(number_type(&block.group.dataset("Points")?)?);
        }

        let of_lists = [&CELL_POINTS, &CELL_FACES, &FACE_POINTS]
            .map(|names| [names.first_list, names.first_entry]);
        let others =
            ["PartOffsets", "NumberOfParts", "PointOffsets"].into_iter().chain(AXIS_OFFSETS);
        for name in others.chain(of_lists.into_iter().flatten()) {
            let per_category = [CELL_POINTS.first_list, CELL_POINTS.first_entry].contains(&name);
            let width = if per_category && kind == GridKind::PolyData { 4 } else { 1 };
            let row: Result<Option<Vec<u64>>> =
                (0..width).map(|column| block.step_entry(name, step, column)).collect();
            if let Some(row) = row? {
                state.set_table(name, &row);
            }
        }

        let entry = |name| state.table_row(name).map_or(0, |row| row[0] as u64);
        let mut cut = |name: &str, rows| cuts.push((format!("{path}/{name}"), rows));
        match (kind, state.dimensions) {
            (GridKind::Rectilinear, Some(dimensions)) => {
                (0..3)
                    .for_each(|axis| cut(AXES[axis], entry(AXIS_OFFSETS[axis]) + dimensions[axis]));
            }
            (GridKind::Structured, _) if state.timed => cut("Points", entry("PointOffsets") + 1),
            (_, Some(_)) => {}
            (_, None) => {
                let parts = entry("PartOffsets") + entry("NumberOfParts");
                cut("NumberOfPoints", parts);
                cut("Points", last.points.end);
                if kind == GridKind::Unstructured {
                    cut("Types", last.cells.end);
                }
                last.lists
                    .iter()
                    .flat_map(|span| span.ends(parts))
                    .for_each(|(name, rows)| cut(&name, rows));
            }
        }

        let block_index = self.state.blocks.len();
        for array in block.arrays() {
            let (association, first) = (array.association(), partitions[0].first_tuple(array)?);
            let mut series =
                Series::new(array.shelf, array.name(), array.scalar_type(), array.components());
            let dataset = format!("{path}/{}/{}", array.shelf.group(), array.stored_name());
            series.dataset = Some(self.store.file.find_dataset(self.root, &dataset)?);
            series.stored_name = array.stored_name().into();
            (series.role, series.is_static, series.fits) = (array.role(), array.is_static(), true);
            let first =
                if kind.is_lattice() { first / last.count(association).max(1) } else { first };
            series.table = Table::new(&[first]);
            if state.timed {
                cuts.push((dataset, first + 1));
            } else if !kind.is_lattice() {
                cuts.push((dataset, last.first_tuple(array)? + last.count(association)));
            }
            let key = |name: &str| Key::Array(block_index, array.shelf, name.into());
            self.taken.insert(key(array.stored_name()));
            self.offer(key(array.name()), state.series.len());
            state.series.push(series);
        }
        Ok(state)
    }

    fn recover_field_data(&mut self, array: &FieldArray, step: u64, cuts: &mut Cuts) -> Result<()> {
        let (window, scalar_type) = (array.window(step)?, number_type(&array.dataset)?);
        let mut series =
            FieldSeries::new(array.name(), array.stored_name(), scalar_type, array.is_static());
        let path = series.path();
        series.dataset = Some(self.store.file.find_dataset(self.root, &path)?);
        series.offsets.set(&[window.first]);
        series.sizes.set(&[window.components, window.tuples]);
        cuts.push((path, window.first + window.tuples));
        self.taken.insert(Key::FieldData(array.stored_name().into()));
        self.offer(Key::FieldData(array.name().into()), self.state.field_data.len());
        self.state.field_data.push(series);
        Ok(())
    }

    fn cut_back(&mut self, cuts: &Cuts) -> Result<()> {
        for (path, rows) in cuts {
            let dataset = self.store.file.find_dataset(self.root, path)?;
            if *rows != self.store.file.rows(dataset) {
                self.store.file.truncate(dataset, *rows).in_object(path)?;
            }
        }
        self.resize_steps()?;
        // VTK reads a file of one step as static, with no regard for its tables.
        if self.state.steps == 1 {
            for block in &mut self.state.blocks {
                block.set_time_axis(&mut self.store, false)?;
            }
            for series in &mut self.state.field_data {
                let [components, tuples] = [0, 1].map(|at| series.sizes.row()[at] as u64);
                if components != series.width(&self.store) {
                    series.rebuild(&mut self.store, self.root, tuples, components)?;
                }
            }
        }
        self.commit(None)
    }
}

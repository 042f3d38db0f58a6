//! A file as one model.

use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use meshscribe_io::{Array, ArrayMut, Component, Error, ErrorKind, Result, Source, Values};
use meshscribe_mesh::{Block, Cells, Center, Motion, Points, Set, SetInfo};
use meshscribe_vtkhdf::{MeshVersion, Reader, Structure};

use super::catalog::{Catalog, Origin};
use super::description::Description;
use super::merge::{Merged, Pieces, merge};
use crate::Outline;
use crate::formats::{BoxedReader, ModelReader, Summary};

pub(super) fn open(source: &Source) -> Result<Option<BoxedReader>> {
    match Reader::from_source(source.clone()) {
        Err(error) if error.kind() == ErrorKind::UnknownFormat => Ok(None),
        file => Ok(Some(Box::new(Input::new(file?)?))),
    }
}

/// Keeps the value that was last asked for.
struct Latest<K, V>(Mutex<Option<(K, Arc<V>)>>);

impl<K, V> Latest<K, V> {
    fn new() -> Self {
        Self(Mutex::new(None))
    }

    fn get(
        &self,
        key: K,
        serves: impl Fn(&K, &K) -> bool,
        make: impl FnOnce() -> Result<V>,
    ) -> Result<Arc<V>> {
        let mut latest = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, value)) = latest.as_ref().filter(|(known, _)| serves(known, &key)) {
            return Ok(value.clone());
        }
        *latest = None;
        Ok(latest.insert((key, Arc::new(make()?))).1.clone())
    }
}

type Versions = Arc<Vec<MeshVersion>>;

fn same_cells(a: &Versions, b: &Versions) -> bool {
    Arc::ptr_eq(a, b) || a.iter().zip(b.iter()).all(|(a, b)| a.has_cells_of(b))
}

struct Input {
    file: Reader,
    catalog: Catalog,
    summary: Summary,
    versions: Latest<usize, Vec<MeshVersion>>,
    pieces: Latest<usize, Pieces>,
    merged: Latest<Versions, Merged>,
    coordinates: Latest<Versions, Array<'static>>,
}

impl Input {
    fn new(file: Reader) -> Result<Self> {
        let catalog = match Description::read(&file)? {
            Some(description) => Catalog::described(&file, description)?,
            None => Catalog::foreign(&file, true),
        };
        let (versions, pieces, merged, coordinates) =
            (Latest::new(), Latest::new(), Latest::new(), Latest::new());
        let mut input = Self {
            file,
            catalog,
            summary: Summary::default(),
            versions,
            pieces,
            merged,
            coordinates,
        };
        if !input.catalog.is_described {
            if input.catalog.merges_by_id
                && !input.merged(0)?.ids_are_global(&input.catalog, &*input.pieces(0)?)?
            {
                input.catalog = Catalog::foreign(&input.file, false);
                (input.versions, input.pieces, input.merged) =
                    (Latest::new(), Latest::new(), Latest::new());
            }
            input.catalog.add_foreign_fields(&input.file)?;
        }
        input.summary = input.summarize()?;
        (input.merged, input.coordinates) = (Latest::new(), Latest::new());
        Ok(input)
    }

    fn summarize(&self) -> Result<Summary> {
        let (catalog, motion) = (&self.catalog, self.motion()?);
        let fields = catalog.fields.iter().map(|(field, _)| {
            let follows_mesh = motion == Motion::Changing && field.center != Center::Global;
            field.clone().with_temporal(field.temporal || follows_mesh)
        });
        let class = match (self.file.structure(), self.file.blocks()) {
            (Structure::Single, [grid]) => grid.kind().to_string(),
            (Structure::Collection, _) => "PartitionedDataSetCollection".into(),
            _ => "MultiBlockDataSet".into(),
        };
        let partitions = self.pieces(0)?.iter().map(Vec::len).max().unwrap_or(0);
        let (kept, lost) = (self.file.times().len(), self.file.lost_steps());
        let truncation = (lost > 0)
            .then(|| format!("the file is truncated: {kept} steps remain, and {lost} were lost"));
        Ok(Summary {
            title: catalog.title.clone(),
            dimension: catalog.dimension,
            times: self.file.times().to_vec(),
            motion,
            fields: fields.collect(),
            omissions: catalog.omissions.iter().cloned().chain(truncation).collect(),
            details: vec![("class".into(), class), ("partitions".into(), partitions.to_string())],
            stored_bytes: self.file.stored_bytes()?,
        })
    }

    /// A mesh that is stored again, by a restart with other ranks or by a writer that repeats it
    /// at each step, has not thereby changed. So the meshes themselves are compared.
    fn motion(&self) -> Result<Motion> {
        let steps = self.file.times().len();
        let mut previous = self.versions(0)?;
        // Our own offsets only grow, so the last step tells whether any differs.
        if steps < 2 || self.catalog.is_described && previous == self.versions(steps - 1)? {
            return Ok(Motion::Fixed);
        }
        let mut motion = Motion::Fixed;
        for step in 1..steps {
            let current = self.versions(step)?;
            let new_cells = !same_cells(&previous, &current);
            if new_cells || (motion == Motion::Fixed && previous != current) {
                let (mesh, points) = (self.merged(step - 1)?, self.coordinates(step - 1)?);
                if new_cells && !mesh.has_topology_of(&*self.merged(step)?)? {
                    return Ok(Motion::Changing);
                }
                if motion == Motion::Fixed
                    && points.as_bytes() != self.coordinates(step)?.as_bytes()
                {
                    motion = Motion::Moving;
                }
            }
            previous = current;
        }
        Ok(motion)
    }

    fn versions(&self, step: usize) -> Result<Versions> {
        let read =
            || self.catalog.leaves.iter().map(|leaf| leaf.block.mesh_version(step)).collect();
        self.versions.get(step, usize::eq, read)
    }

    fn pieces(&self, step: usize) -> Result<Arc<Pieces>> {
        let read = || self.catalog.leaves.iter().map(|leaf| leaf.block.partitions(step)).collect();
        self.pieces.get(step, usize::eq, read)
    }

    fn merged(&self, step: usize) -> Result<Arc<Merged>> {
        let make = || merge(&self.catalog, &*self.pieces(step)?, &self.file);
        self.merged.get(self.versions(step)?, same_cells, make)
    }

    fn coordinates(&self, step: usize) -> Result<Arc<Array<'static>>> {
        let make = || self.merged(step)?.coordinates(&*self.pieces(step)?);
        self.coordinates.get(self.versions(step)?, Versions::eq, make)
    }
}

fn span(range: &Range<u64>, each: usize) -> Range<usize> {
    range.start as usize * each..range.end as usize * each
}

/// Some cells, uniform or mixed as the whole is.
fn some_cells(whole: &Cells<'_>, range: Range<usize>) -> Result<Cells<'static>> {
    if let &Cells::Uniform { shape, nodes_per_cell, ref connectivity } = whole {
        let connectivity = connectivity
            .slice(range.start * nodes_per_cell..range.end * nodes_per_cell)
            .into_owned();
        return Ok(Cells::Uniform { shape, nodes_per_cell, connectivity });
    }
    let chosen = whole.select(range).ok_or_else(|| Error::corrupt("its cells are invalid"))?;
    let (count, offsets) = (chosen.len(), chosen.offsets().to_array()?);
    Ok(match chosen {
        Cells::Uniform { shape, connectivity, .. } => {
            Cells::mixed(vec![shape; count], offsets, connectivity)
        }
        mixed => mixed,
    })
}

impl ModelReader for Input {
    fn summary(&self) -> &Summary {
        &self.summary
    }

    fn outline(&self, step: usize) -> Result<Outline> {
        let merged = self.merged(step)?;
        let blocks = merged.blocks.iter().map(|block| block.info.clone());
        let sets = merged.sets.iter();
        let sets = sets
            .map(|set| SetInfo::new(set.kind, set.id, set.name.clone(), set.members.len() as u64));
        Ok(Outline::new(merged.points.len(), blocks.collect(), sets.collect()))
    }

    fn points(&self, step: usize, range: Range<u64>) -> Result<Points<'static>> {
        let all = self.coordinates(step)?;
        let xyz = all.slice(span(&range, 3));
        if self.summary.dimension == 3 {
            return Ok(Points::interleaved(3, xyz.into_owned()));
        }
        let axes = (0..self.summary.dimension).map(|axis| Component::new(&xyz, axis, 3).to_array());
        Ok(Points::Split(axes.collect::<Result<_>>()?))
    }

    fn point_ids(&self, step: usize, range: Range<u64>) -> Result<Option<Array<'static>>> {
        Ok(self.merged(step)?.point_ids.as_ref().map(|ids| ids.slice(span(&range, 1)).into_owned()))
    }

    fn block(&self, step: usize, block: usize, cells: Range<u64>) -> Result<Block<'static>> {
        let (whole, range) = (&self.merged(step)?.blocks[block], span(&cells, 1));
        let mut block =
            Block::new(whole.info.id, &whole.info.name, some_cells(whole.cells()?, range.clone())?);
        block.cell_ids = whole.cell_ids.as_ref().map(|ids| ids.slice(range).into_owned());
        Ok(block.with_kind(whole.info.kind).with_type_name(&whole.info.type_name))
    }

    fn set(&self, step: usize, set: usize) -> Result<Set<'static>> {
        Ok(self.merged(step)?.sets[set].clone())
    }

    fn field(&self, step: usize, field: usize, first: u64, mut out: ArrayMut<'_>) -> Result<()> {
        let (field, arrays) = match &self.catalog.fields[field] {
            (_, Origin::FieldData(array)) => {
                let stored = array.read(step)?.values;
                if stored.len() != out.len() {
                    return Err(Error::corrupt(format_args!(
                        "it has {} values, not {}",
                        stored.len(),
                        out.len()
                    )));
                }
                return out.copy_from(&stored);
            }
            (field, Origin::Leaves(arrays)) => (field, arrays),
        };
        let (merged, pieces, components) =
            (self.merged(step)?, self.pieces(step)?, field.components);
        let read = |(leaf, number): (usize, usize), first, mut out: ArrayMut<'_>| match arrays
            .get(&leaf)
        {
            Some(array) => pieces[leaf][number].read_into(array, first, out),
            None => {
                out.as_bytes_mut().fill(0);
                Ok(())
            }
        };
        if field.center == Center::Point {
            return merged.points.read(first, components, out, read);
        }
        let (end, mut start) = (first + (out.len() / components) as u64, 0);
        for cells in arrays.keys().map(|&leaf| &merged.cells[leaf]) {
            let (low, high) = (first.max(start), end.min(start + cells.len()));
            if low < high {
                cells.read(
                    low - start,
                    components,
                    out.slice(span(&(low - first..high - first), components)),
                    read,
                )?;
            }
            start += cells.len();
        }
        Ok(())
    }

    fn check(&self) -> Vec<Error> {
        self.file.check()
    }
}

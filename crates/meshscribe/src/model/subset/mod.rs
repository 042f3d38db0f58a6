//! Part of a model as a mesh of its own: a rank's share, or chosen blocks.

mod points;
mod sets;

use std::ops::Range;
use std::sync::Arc;

use meshscribe_comm::{Communicator, Signature, Team};
use meshscribe_io::{Array, ArrayMut, Context, Error, Result, Scalar};
use meshscribe_mesh::{Block, BlockKind, Cells, Center, FieldInfo, Mesh, Motion, Points};

use super::runs::Runs;
use super::{Field, Model};
use crate::Outline;
use crate::cell_index::CellIndex;

/// One rank's share of a [`Model`], as a mesh of its own with the fields on it.
///
/// ```
/// # use meshscribe::{Cube, Exporter, Memory, Serial};
/// # let file = Memory::new().location("cube.vtkhdf");
/// # Cube::new(3, &Serial)?.export(Exporter::create(&file, &Serial)?, 1, |_| Ok(()))?;
/// let cells = meshscribe::run_threads(2, |world| {
///     let model = meshscribe::open(&file)?;
///     let share = model.share(0, world)?;
///     Ok(share.read::<f64>(&model.field("pressure")?, 0)?.len())
/// })?;
/// assert_eq!(cells, [13, 14]);
/// # Ok::<(), meshscribe::Error>(())
/// ```
#[derive(Debug)]
pub struct Subset<'m> {
    model: &'m Model,
    mesh: Mesh<'static>,
    /// The step that this was cut from, and the model's outline there.
    step: usize,
    whole: Arc<Outline>,
    /// The model's points that are here. `None` if the subset is the whole model.
    points: Option<Runs>,
    /// For each block of the model, its cells that are here, or `None` if it is left out.
    cells: Vec<Option<Range<u64>>>,
    /// The position in the model of each block that is not left out.
    blocks: Vec<usize>,
    /// For each set of the model, its members that are here.
    members: Vec<Runs>,
}

impl Model {
    /// This rank's share of the mesh at a step, whatever the number of ranks that wrote it.
    ///
    /// Collective. Each rank gets an even, consecutive part of the cells, the points that they use,
    /// and the members of sets among both. A point that no cell uses goes to one rank. Shared points
    /// are told by their ids, which count from 1 where the file has none.
    ///
    /// The share serves for every step, unless the mesh is [`Changing`](Motion::Changing).
    pub fn share(&self, step: usize, world: &dyn Communicator) -> Result<Subset<'_>> {
        let mut share = self.subset(step, world, None)?;
        let points = share.mesh.points.len() as i64;
        share.mesh.point_ids.get_or_insert_with(|| Vec::from_iter(1..=points).into());
        Ok(share)
    }

    /// A share of the blocks for which `kept` is true, or of everything.
    pub(crate) fn subset(
        &self,
        step: usize,
        world: &dyn Communicator,
        kept: Option<&[bool]>,
    ) -> Result<Subset<'_>> {
        let team = Team::new(world);
        let whole = team.agree(Signature::new("share").number(step as u64), self.outline(step))?;
        let cells = divide(&whole, kept, team);
        let blocks = (0..cells.len()).filter(|&block| cells[block].is_some()).collect();
        let (mesh, members) = (no_mesh().with_title(self.title()), Vec::new());
        let mut subset =
            Subset { model: self, mesh, step, whole, points: None, cells, blocks, members };
        if team.size() == 1 && kept.is_none() {
            subset.mesh = self.mesh(step)?;
            return Ok(subset);
        }
        let (blocks, mut points) =
            team.all_ok(self.read_blocks(step, &subset.whole, &subset.cells))?;
        if kept.is_none() {
            points = points::with_unused(&points, subset.whole.points, team)?;
        }
        subset.mesh.blocks = blocks;
        team.all_ok(subset.fill(step, points).in_file(self.location()))?;
        Ok(subset)
    }

    fn read_blocks(
        &self,
        step: usize,
        whole: &Outline,
        cells: &[Option<Range<u64>>],
    ) -> Result<(Vec<Block<'static>>, Runs)> {
        let points = usize::try_from(whole.points).unwrap_or(usize::MAX);
        self.source.limits().check_allocation(whole.points / 8).in_file(self.location())?;
        let mut blocks = Vec::new();
        for (index, range) in cells.iter().enumerate() {
            let Some(range) = range else { continue };
            let block = self.block_range(step, index, range.clone())?;
            self.blame_file(block.cells.validate(points).in_object(&block))?;
            blocks.push(block);
        }
        let faces = blocks.iter().filter_map(|block| Some(&block.cells.faces()?.face_nodes));
        let indices: Vec<_> =
            blocks.iter().map(|block| block.cells.connectivity()).chain(faces).collect();
        let used = Runs::used_by(&indices)?;
        Ok((blocks, used))
    }
}

fn no_mesh() -> Mesh<'static> {
    Mesh::new(Points::Split(Vec::new()))
}

/// Part number `rank` of `size` even parts of `0..total`.
fn even_part(total: u64, rank: usize, size: usize) -> Range<u64> {
    let bound = |rank| (u128::from(total) * rank as u128 / size as u128) as u64;
    bound(rank)..bound(rank + 1)
}

/// This rank's cells of each kept block. Each kind of block is divided by itself.
fn divide(whole: &Outline, kept: Option<&[bool]>, team: Team<'_>) -> Vec<Option<Range<u64>>> {
    let is_kept = |block: usize| kept.is_none_or(|kept| kept[block]);
    let mut chosen = whole.clone();
    for (index, block) in chosen.blocks.iter_mut().enumerate() {
        block.cells *= u64::from(is_kept(index));
    }
    let mut cells = vec![None; whole.blocks.len()];
    for kind in [BlockKind::Element, BlockKind::Edge, BlockKind::Face] {
        let index = CellIndex::new(&chosen, kind);
        let own = even_part(index.total(), team.rank(), team.size());
        for &(block, start) in index.starts().iter().filter(|(block, _)| is_kept(*block)) {
            let clamp = |cell: u64| cell.saturating_sub(start).min(chosen.blocks[block].cells);
            cells[block] = Some(clamp(own.start)..clamp(own.end));
        }
    }
    cells
}

impl Subset<'_> {
    /// Completes a mesh that has only its blocks, still in the model's numbering of points.
    fn fill(&mut self, step: usize, points: Runs) -> Result<()> {
        for block in &mut self.mesh.blocks {
            let (Cells::Uniform { connectivity, .. } | Cells::Mixed { connectivity, .. }) =
                &mut block.cells;
            points::renumber(connectivity, &points)?;
            if let Cells::Mixed { faces: Some(faces), .. } = &mut block.cells {
                points::renumber(&mut faces.face_nodes, &points)?;
            }
        }
        self.mesh.points = points::read(self.model, step, &points)?;
        self.mesh.point_ids = Some(points::read_ids(self.model, step, &points)?);
        let mut cutter = sets::Cutter::new(self.model, step, &self.whole, &points, &self.cells);
        for index in 0..self.whole.sets.len() {
            let (set, members) = cutter.cut(index)?;
            self.mesh.sets.push(set);
            self.members.push(members);
        }
        self.points = Some(points);
        self.model.blame_file(self.mesh.validate())
    }

    /// The mesh, numbered from 0 like any other.
    pub fn mesh(&self) -> &Mesh<'static> {
        &self.mesh
    }

    /// The mesh, without a copy, once no more fields are to be read.
    pub fn into_mesh(self) -> Mesh<'static> {
        self.mesh
    }

    /// Frees the mesh's arrays. Points and fields can still be read.
    pub(crate) fn release_mesh(&mut self) {
        self.mesh = no_mesh();
    }

    /// The same points at another step, for a mesh that moves.
    pub fn points(&self, step: usize) -> Result<Points<'static>> {
        self.check_step(step)?;
        match &self.points {
            None => self.model.points(step),
            Some(points) => points::read(self.model, step, points),
        }
    }

    /// A field's values on this mesh at a step.
    pub fn read<T: Scalar>(&self, field: &Field<'_>, step: usize) -> Result<Vec<T>> {
        let mut values = Array::from(Vec::<T>::new());
        self.read_reusing(field, step, &mut values)?;
        values.into_vec()
    }

    /// Reads into the start of `values`, which grow if need be, and returns how many were read.
    pub(crate) fn read_reusing(
        &self,
        field: &Field<'_>,
        step: usize,
        values: &mut Array<'static>,
    ) -> Result<usize> {
        self.check_step(step)?;
        if !std::ptr::eq(field.model, self.model) {
            return Err(Error::invalid("is of another model")
                .in_object(field)
                .in_file(self.model.location()));
        }
        let tuples = self.tuples(field);
        let len = tuples.len().saturating_mul(field.components as u64);
        if (values.len() as u64) < len {
            *values = self.model.allocate(values.scalar_type(), len).in_object(field)?;
        }
        let read = |first, out: ArrayMut<'_>| field.read_within(step, first, out);
        tuples.gather(field.components, values.to_mut().slice(0..len as usize), read)?;
        Ok(len as usize)
    }

    fn check_step(&self, step: usize) -> Result<()> {
        self.model.outline(step)?;
        // Equal counts would not make it the same mesh.
        if step == self.step || self.model.motion() != Motion::Changing {
            return Ok(());
        }
        let cause = format_args!("the mesh changes; take a new share at step {step}");
        Err(Error::invalid(cause).in_file(self.model.location()))
    }

    /// Which of a field's tuples are here.
    fn tuples(&self, field: &FieldInfo) -> Runs {
        let (mut tuples, mut start) = (Runs::default(), 0_u64);
        match (&self.points, field.center) {
            (None, _) | (_, Center::Global) => tuples.push(0..self.whole.tuples(field)),
            (Some(points), Center::Point) => return points.clone(),
            (_, center) => {
                for (part, len) in self.whole.parts(field) {
                    let shift = |range: Range<u64>| {
                        start.saturating_add(range.start)..start.saturating_add(range.end)
                    };
                    match center {
                        Center::Set(_) => {
                            self.members[part].ranges().for_each(|range| tuples.push(shift(range)))
                        }
                        _ => tuples.push(shift(self.cells[part].clone().unwrap_or_default())),
                    }
                    start = start.saturating_add(len);
                }
            }
        }
        tuples
    }

    /// The field as this mesh has it, or `None` if it is only on blocks that were left out.
    pub(crate) fn describe(&self, field: &FieldInfo) -> Option<FieldInfo> {
        let Some(parts) = field.parts.as_ref().filter(|_| field.center.block_kind().is_some())
        else {
            return Some(field.clone());
        };
        let here: Vec<_> =
            parts.iter().filter_map(|part| self.blocks.binary_search(part).ok()).collect();
        (here.len() == parts.len() || !here.is_empty()).then(|| field.clone().with_parts(here))
    }
}

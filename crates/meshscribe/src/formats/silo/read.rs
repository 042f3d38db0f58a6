//! A Silo file or series as a model.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use meshscribe_io::{Array, ArrayMut, Chain, Error, Result, ScalarType, Source, Values};
use meshscribe_mesh::{Block, BlockKind, Cell, CellList, Cells, Center, Points, Set, Shape};
use meshscribe_silo::{Column, Grid, Mesh, Support, Variable, path};

use super::all_nodes_array;
use super::catalog::Catalog;
use super::join::{Joined, read_axis, read_range, zone_ids};
use super::spans::{Span, cover};
use super::step_files::{Located, StepFiles};
use super::timeline::{Steps, summarize};
use crate::formats::{BoxedReader, ModelReader, Summary};
use crate::{BlockInfo, Motion, Outline};

/// How many node indices of pieces' cells are kept, as blocks go over the same pieces in turn.
const MOST_CACHED_NODES: usize = 32 << 20;

pub(super) fn open(source: &Source) -> Result<Option<BoxedReader>> {
    let Some(steps) = Steps::open(source)? else { return Ok(None) };
    let first = steps.files(0)?;
    let mut catalog = Catalog::new(&first)?;
    let summary = summarize(&steps, &mut catalog)?;
    let cache = Mutex::new(Cache { files: vec![(0, Arc::new(first))], ..Cache::default() });
    Ok(Some(Box::new(SiloReader { steps, catalog, summary, cache })))
}

struct SiloReader {
    steps: Steps,
    catalog: Catalog,
    summary: Summary,
    cache: Mutex<Cache>,
}

#[derive(Default)]
struct Cache {
    /// The two steps that were used last, the latest first.
    files: Vec<(usize, Arc<StepFiles>)>,
    joined: Option<(usize, Arc<Joined>)>,
    /// The cells of pieces of `joined`.
    cells: HashMap<usize, Arc<Cells<'static>>>,
    cached_nodes: usize,
}

/// One step, ready to be read.
struct View<'r> {
    reader: &'r SiloReader,
    files: Arc<StepFiles>,
    joined: Arc<Joined>,
}

impl Cache {
    fn files(&mut self, steps: &Steps, step: usize) -> Result<Arc<StepFiles>> {
        if let Some((_, files)) = self.files.iter().find(|(open, _)| *open == step) {
            return Ok(files.clone());
        }
        let files = Arc::new(steps.files(step)?);
        self.files.truncate(1);
        self.files.insert(0, (step, files.clone()));
        Ok(files)
    }
}

impl SiloReader {
    fn cache(&self) -> MutexGuard<'_, Cache> {
        self.cache.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn view(&self, step: usize) -> Result<View<'_>> {
        let joined_step = if self.summary.motion == Motion::Changing { step } else { 0 };
        let mut cache = self.cache();
        let joined = match cache.joined.clone().filter(|(known, _)| *known == joined_step) {
            Some((_, joined)) => joined,
            None => {
                let joined =
                    Arc::new(Joined::new(&self.catalog, &*cache.files(&self.steps, joined_step)?)?);
                (cache.joined, cache.cells, cache.cached_nodes) =
                    (Some((joined_step, joined.clone())), HashMap::new(), 0);
                joined
            }
        };
        Ok(View { reader: self, files: cache.files(&self.steps, step)?, joined })
    }
}

/// Shows `visit` the spans of each piece together, so that a piece is opened and read once.
fn by_piece(
    spans: impl Iterator<Item = Span>,
    mut visit: impl FnMut(usize, &[Span]) -> Result<()>,
) -> Result<()> {
    let mut spans: Vec<_> = spans.collect();
    spans.sort_by_key(|span| span.piece);
    spans.chunk_by(|a, b| a.piece == b.piece).try_for_each(|spans| visit(spans[0].piece, spans))
}

/// Copies `spans` of `values`, which cover them, to one component of their tuples in `out`.
fn scatter(
    values: &Array<'_>,
    spans: &[Span],
    out: &mut ArrayMut<'_>,
    component: usize,
    components: usize,
) -> Result<()> {
    if values.scalar_type() != out.scalar_type() {
        let mut converted = Array::zeros(out.scalar_type(), values.len())?;
        values.copy_to(0, converted.to_mut())?;
        return scatter(&converted, spans, out, component, components);
    }
    let first = cover(spans).start;
    spans.iter().try_for_each(|span| {
        let start = span.before as usize * components + component;
        let mut to = out.slice(start..start + (span.len - 1) * components + 1);
        to.spread(&values.slice(span.start - first..span.start - first + span.len), components)
    })
}

impl View<'_> {
    fn mesh(&self, piece: usize) -> Result<(Located, Mesh<'static>)> {
        let joined = &self.joined.pieces[piece];
        let changed = || {
            Error::corrupt(format_args!(
                "block {} is not as in the first step",
                joined.domain.block
            ))
        };
        let located =
            self.files.locate(&self.reader.catalog.mesh, joined.domain)?.ok_or_else(changed)?;
        let mesh: Mesh = located.get()?;
        if (mesh.node_count() as usize, mesh.zone_count() as usize) != (joined.nodes, joined.zones)
        {
            return located.blame(Err(changed()));
        }
        Ok((located, mesh))
    }

    fn piece_cells(&self, piece: usize) -> Result<Arc<Cells<'static>>> {
        let mut cache = self.reader.cache();
        let is_current =
            cache.joined.as_ref().is_some_and(|(_, joined)| Arc::ptr_eq(joined, &self.joined));
        if let Some(cells) = cache.cells.get(&piece).filter(|_| is_current) {
            return Ok(cells.clone());
        }
        let (located, mesh) = self.mesh(piece)?;
        let cells = Arc::new(located.blame(mesh.cells())?);
        if cache.cached_nodes > MOST_CACHED_NODES {
            (cache.cells, cache.cached_nodes) = (HashMap::new(), 0);
        }
        if is_current {
            cache.cached_nodes += cells.connectivity().len();
            cache.cells.insert(piece, cells.clone());
        }
        Ok(cells)
    }

    fn cells(&self, block: usize, range: Range<u64>) -> Result<Cells<'static>> {
        let (described, joined) =
            (&self.reader.catalog.description.blocks[block], &self.joined.blocks[block]);
        if let Some((shape, size)) = described.uniform.filter(|_| described.is_of_higher_order()) {
            return self.whole_cells(block, shape, size, range);
        }
        let is_ours = self.reader.catalog.is_ours;
        let uniform =
            if is_ours { described.uniform } else { joined.form.filter(|_| !joined.is_mixed) };
        let (mut nodes, mut list, mut cell) = (Vec::<i64>::new(), CellList::new(), Cell::default());
        for span in joined.cells.within(range) {
            let (piece, cells) = (&self.joined.pieces[span.piece], self.piece_cells(span.piece)?);
            if let Cells::Uniform { shape, nodes_per_cell: size, connectivity } = &*cells
                && uniform == Some((*shape, *size))
            {
                let local = connectivity.slice(span.start * size..(span.start + span.len) * size);
                nodes.extend(local.to_slice::<i32>()?.iter().map(|&node| piece.point(node.into())));
                continue;
            }
            for zone in span.start..span.start + span.len {
                cells
                    .copy_cell(zone, &mut cell)
                    .ok_or_else(|| Error::corrupt("a zone cannot be read"))?;
                cell.nodes
                    .iter_mut()
                    .chain(cell.faces.iter_mut().flatten())
                    .for_each(|node| *node = piece.point(*node));
                let may_be_vertex =
                    is_ours && uniform.is_none_or(|(shape, _)| shape == Shape::VERTEX);
                if may_be_vertex && cell.shape == Shape::LINE && cell.nodes[0] == cell.nodes[1] {
                    cell = Cell::new(Shape::VERTEX, vec![cell.nodes[0]]);
                }
                if uniform.is_some() { nodes.extend(&cell.nodes) } else { list.push(&cell) }
            }
        }
        Ok(match (uniform, list.finish()) {
            (Some((shape, nodes_per_cell)), _) => {
                Cells::Uniform { shape, nodes_per_cell, connectivity: nodes.into() }
            }
            (None, alike @ Cells::Uniform { shape, .. }) => Cells::mixed(
                vec![shape; alike.len()],
                alike.offsets().to_array()?,
                alike.connectivity().clone(),
            ),
            (None, mixed) => mixed,
        })
    }

    /// Cells of higher order, whose zones in each piece are one span.
    fn whole_cells(
        &self,
        block: usize,
        shape: Shape,
        size: usize,
        range: Range<u64>,
    ) -> Result<Cells<'static>> {
        let (all, mut nodes) = (&self.joined.blocks[block].cells, Vec::new());
        let firsts: HashMap<_, _> =
            all.within(0..all.len()).map(|span| (span.piece, span.start)).collect();
        for span in all.within(range) {
            let (piece, (located, _)) = (&self.joined.pieces[span.piece], self.mesh(span.piece)?);
            let (array, _) = located
                .file
                .array(&path::join(path::split(&located.path).0, &all_nodes_array(block)))?;
            let start = span.start.saturating_sub(firsts[&span.piece]).saturating_mul(size);
            let wanted = start..start.saturating_add(span.len.saturating_mul(size));
            let local = (wanted.end <= array.len())
                .then(|| read_range(&array, None, wanted)?.into_vec::<i64>());
            let local = local
                .transpose()?
                .filter(|local| local.iter().all(|&node| (0..piece.nodes as i64).contains(&node)));
            let local = located.blame(
                local.ok_or_else(|| Error::corrupt("its cells' further nodes are damaged")),
            )?;
            nodes.extend(local.into_iter().map(|node| piece.point(node)));
        }
        Ok(Cells::Uniform { shape, nodes_per_cell: size, connectivity: nodes.into() })
    }

    fn cell_ids(&self, block: usize, range: Range<u64>) -> Result<Array<'static>> {
        let mut ids = Array::zeros(ScalarType::I64, (range.end - range.start) as usize)?;
        by_piece(self.joined.blocks[block].cells.within(range), |piece, spans| {
            let (located, mesh) = self.mesh(piece)?;
            let lists = zone_ids(&mesh).unwrap_or_default().into_iter().cloned();
            let values =
                read_range(&Column::view(Chain::new(ScalarType::I64, lists)), None, cover(spans));
            scatter(&located.blame(values)?, spans, &mut ids.to_mut(), 0, 1)
        })?;
        Ok(ids)
    }

    /// Reads one piece's part of a field. Where the piece lacks it, that is NaN, or 0 for integers.
    fn read_piece(
        &self,
        field: usize,
        piece: usize,
        spans: &[Span],
        out: &mut ArrayMut<'_>,
    ) -> Result<()> {
        let (field, piece) =
            (&self.reader.catalog.description.fields[field], &self.joined.pieces[piece]);
        let needed = if field.info.center == Center::Point { piece.nodes } else { piece.zones };
        let (total, mut done) = (field.info.components, 0);
        for object in &field.objects {
            let Some(located) = self.files.locate(object, piece.domain)? else { continue };
            let variable: Variable = located.get()?;
            let grid: Option<&Grid> =
                if let Support::Quad(grid) = &variable.support { Some(grid) } else { None };
            for column in variable.components.iter().filter(|column| !column.is_empty()) {
                located.blame(match column.len() {
                    _ if done == total => {
                        Err(Error::corrupt(format_args!("it has more than {total} components")))
                    }
                    len if len != needed => Err(Error::corrupt(format_args!(
                        "it has {len} values, but its mesh needs {needed}"
                    ))),
                    _ if total == 1 && grid.is_none() && spans.len() == 1 => {
                        let start = spans[0].before as usize;
                        column.read_into(spans[0].start, out.slice(start..start + spans[0].len))
                    }
                    _ => read_range(column, grid, cover(spans))
                        .and_then(|values| scatter(&values, spans, out, done, total)),
                })?;
                done += 1;
            }
        }
        if done > 0 && done < total || done == 0 && self.reader.catalog.is_ours {
            let block = piece.domain.block;
            return Err(Error::corrupt(format_args!(
                "block {block} has {done} of its {total} components"
            )));
        }
        if done == 0 {
            let is_real = field.info.scalar_type.is_float() && out.scalar_type().is_float();
            let filler =
                Array::from(vec![if is_real { f32::NAN } else { 0.0 }; cover(spans).len()]);
            (0..total).try_for_each(|component| scatter(&filler, spans, out, component, total))?;
        }
        Ok(())
    }
}

impl ModelReader for SiloReader {
    fn summary(&self) -> &Summary {
        &self.summary
    }

    fn outline(&self, step: usize) -> Result<Outline> {
        let joined = self.view(step)?.joined;
        let blocks =
            self.catalog.description.blocks.iter().zip(&joined.blocks).map(|(block, joined)| {
                let (name, type_name) = (block.name.clone(), block.type_name.clone());
                BlockInfo::new(BlockKind::Element, block.id, name, type_name, joined.cells.len())
            });
        Ok(Outline::new(joined.points.len(), blocks.collect(), Vec::new()))
    }

    fn points(&self, step: usize, range: Range<u64>) -> Result<Points<'static>> {
        let view = self.view(step)?;
        let scalar_type =
            if view.joined.is_single_precision { ScalarType::F32 } else { ScalarType::F64 };
        let axes = (0..self.summary.dimension)
            .map(|_| Array::zeros(scalar_type, (range.end - range.start) as usize));
        let mut axes = axes.collect::<Result<Vec<_>>>()?;
        by_piece(view.joined.points.within(range), |piece, spans| {
            let (located, mesh) = view.mesh(piece)?;
            axes.iter_mut().enumerate().try_for_each(|(axis, out)| {
                scatter(
                    &located.blame(read_axis(&mesh, axis, cover(spans)))?,
                    spans,
                    &mut out.to_mut(),
                    0,
                    1,
                )
            })
        })?;
        Ok(Points::split(axes))
    }

    fn point_ids(&self, step: usize, range: Range<u64>) -> Result<Option<Array<'static>>> {
        let joined = self.view(step)?.joined;
        Ok(joined
            .point_ids
            .as_ref()
            .map(|ids| ids[range.start as usize..range.end as usize].to_vec().into()))
    }

    fn block(&self, step: usize, block: usize, cells: Range<u64>) -> Result<Block<'static>> {
        let (view, described) = (self.view(step)?, &self.catalog.description.blocks[block]);
        let has_ids =
            if self.catalog.is_ours { described.has_ids } else { view.joined.has_cell_ids };
        let mut result =
            Block::new(described.id, &described.name, view.cells(block, cells.clone())?);
        result.cell_ids = has_ids.then(|| view.cell_ids(block, cells)).transpose()?;
        Ok(result.with_type_name(&described.type_name))
    }

    fn set(&self, _step: usize, set: usize) -> Result<Set<'static>> {
        Err(Error::not_found(format_args!("Silo has no sets, so none at position {set}")))
    }

    fn field(&self, step: usize, field: usize, first: u64, mut out: ArrayMut<'_>) -> Result<()> {
        let described = &self.catalog.description.fields[field];
        let (info, view) = (&described.info, self.view(step)?);
        if info.center == Center::Global {
            let (values, _) = view.files.roots[0].array(&described.objects[0])?;
            return values.read_into(0, out);
        }
        let end = first + (out.len() / info.components) as u64;
        let lists: Vec<_> = match (info.center, &info.parts) {
            (Center::Point, _) => vec![&view.joined.points],
            (_, None) => view.joined.blocks.iter().map(|block| &block.cells).collect(),
            (_, Some(parts)) => parts.iter().map(|&part| &view.joined.blocks[part].cells).collect(),
        };
        let mut next = 0;
        let spans = lists.into_iter().flat_map(|list| {
            let start = next;
            next += list.len();
            let shift = start.saturating_sub(first);
            list.within(first.saturating_sub(start)..end.saturating_sub(start))
                .map(move |span| Span { before: span.before + shift, ..span })
        });
        by_piece(spans, |piece, spans| view.read_piece(field, piece, spans, &mut out))
    }

    fn check(&self) -> Vec<Error> {
        self.steps.check()
    }
}

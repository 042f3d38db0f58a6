//! The grids of each step, parsed on request.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::sync::Arc;
use alloc::vec::Vec;

use meshscribe_io::{Error, Result};
use spin::Mutex;

use super::grid::Grid;
use super::heavy::Heavy;
use super::item::ItemParser;
use super::parts::Manifest;
use super::timeline::Timeline;
use crate::manifest;

type Manifests = Arc<[Arc<Manifest>]>;

pub(super) struct Steps {
    pub(super) timeline: Timeline,
    /// The steps whose grids have manifests. Empty unless the file is ours.
    described: Vec<usize>,
    /// The manifests that were last asked for, and their step.
    recent: Mutex<Option<(usize, Manifests)>>,
}

impl Steps {
    pub(super) fn new(heavy: &Heavy) -> Result<Self> {
        let timeline = Timeline::new(heavy)?;
        let is_described = |&step: &usize| {
            let mut grids = timeline.grids(step).peekable();
            grids.peek().is_some()
                && grids.all(|grid| manifest::of(heavy.tree.element(grid)).is_some())
        };
        // A file that has lost its first step, or is included in another, reads like any other.
        let is_ours = heavy.tree.top().attribute("ms:layout").is_some() && is_described(&0);
        let steps = if is_ours { timeline.times.len().max(1) } else { 0 };
        let described = (0..steps).filter(is_described).collect();
        Ok(Self { timeline, described, recent: Mutex::new(None) })
    }

    /// How many steps there are to read. A file with no times has one.
    pub(super) fn count(&self) -> usize {
        self.timeline.times.len().max(1)
    }

    /// How many steps, from the first, have all their heavy data.
    pub(super) fn count_whole(&self, heavy: &Heavy) -> usize {
        let (mut parser, mut earlier) = (ItemParser::new(&heavy.tree), BTreeSet::new());
        let is_whole = |&step: &usize| {
            let Ok(grids) = self.grids(heavy, step, &mut parser) else { return false };
            let attributes = grids.iter().flat_map(|grid| grid.attributes.values());
            let items = grids.iter().flat_map(Grid::mesh_items);
            let items: BTreeSet<_> =
                items.chain(attributes.map(|a| a.main_item())).cloned().collect();
            let is_whole = items.difference(&earlier).all(|item| heavy.read(item).is_ok());
            earlier = items;
            is_whole
        };
        (0..self.timeline.times.len()).take_while(is_whole).count()
    }

    pub(super) fn grids(
        &self,
        heavy: &Heavy,
        step: usize,
        items: &mut ItemParser,
    ) -> Result<Vec<Grid>> {
        let elements: Vec<_> = self.timeline.grids(step).map(|id| heavy.tree.element(id)).collect();
        let Some(manifests) = self.manifests(heavy, step, items)? else {
            let grids = elements.into_iter().map(|grid| Grid::parse(grid, None, items));
            return Ok(merge_same_meshes(grids.collect::<Result<_>>()?));
        };
        if manifests.len() != elements.len() {
            let (now, before) = (elements.len(), manifests.len());
            return Err(Error::corrupt(format_args!("has {now} grids, but its mesh has {before}")));
        }
        let grids = elements.into_iter().zip(manifests.iter());
        grids.map(|(grid, manifest)| Grid::parse(grid, Some(manifest.clone()), items)).collect()
    }

    fn manifests(
        &self,
        heavy: &Heavy,
        step: usize,
        items: &mut ItemParser,
    ) -> Result<Option<Manifests>> {
        let earlier = &self.described[..self.described.partition_point(|&other| other <= step)];
        let Some(&step) = earlier.last() else {
            return Ok(None);
        };
        if let Some((_, manifests)) = self.recent.lock().as_ref().filter(|recent| recent.0 == step)
        {
            return Ok(Some(manifests.clone()));
        }
        let elements =
            self.timeline.grids(step).filter_map(|id| manifest::of(heavy.tree.element(id)));
        let parse =
            |element| Manifest::parse(element, items).map(Arc::new).map_err(|e| element.blame(e));
        let manifests: Manifests = elements.map(parse).collect::<Result<_>>()?;
        *self.recent.lock() = Some((step, manifests.clone()));
        Ok(Some(manifests))
    }
}

fn merge_same_meshes(grids: Vec<Grid>) -> Vec<Grid> {
    let (mut merged, mut first_with) = (Vec::<Grid>::new(), BTreeMap::new());
    for mut grid in grids {
        let first = *first_with
            .entry((grid.topology.clone(), grid.geometry.clone()))
            .or_insert(merged.len());
        if !merged.get_mut(first).is_some_and(|first| first.absorb(&mut grid)) {
            merged.push(grid);
        }
    }
    merged
}

//! The members of sets that lie in a subset.

use std::collections::BTreeMap;
use std::ops::Range;

use meshscribe_io::{Array, Context, Error, Gathered, Result, Values};
use meshscribe_mesh::{Block, BlockKind, Cells, Set, SetKind};

use crate::cell_index::CellIndex;
use crate::model::runs::Runs;
use crate::{Model, Outline};

pub(super) struct Cutter<'a> {
    model: &'a Model,
    step: usize,
    points: &'a Runs,
    /// For each kind, the cells that are in the subset, and how many the model has.
    cells: BTreeMap<BlockKind, (Runs, u64)>,
    all_points: u64,
    elements: CellIndex,
    /// A cell of each uniform block met so far, which stands for all its cells' sides.
    samples: BTreeMap<usize, Block<'static>>,
}

impl<'a> Cutter<'a> {
    pub(super) fn new(
        model: &'a Model,
        step: usize,
        whole: &Outline,
        points: &'a Runs,
        ranges: &[Option<Range<u64>>],
    ) -> Self {
        let mut cells = BTreeMap::<_, (Runs, u64)>::new();
        for (block, range) in whole.blocks.iter().zip(ranges) {
            let (held, total) = cells.entry(block.kind).or_default();
            let range = range.clone().unwrap_or_default();
            held.push(total.saturating_add(range.start)..total.saturating_add(range.end));
            *total = total.saturating_add(block.cells);
        }
        let elements = CellIndex::new(whole, BlockKind::Element);
        Self {
            model,
            step,
            points,
            cells,
            all_points: whole.points,
            elements,
            samples: BTreeMap::new(),
        }
    }

    /// A set with only the members that are here, and their positions in the whole set.
    pub(super) fn cut(&mut self, index: usize) -> Result<(Set<'static>, Runs)> {
        let set = self.model.set(self.step, index)?;
        self.cut_set(&set).in_object(&set)
    }

    fn cut_set(&mut self, set: &Set<'static>) -> Result<(Set<'static>, Runs)> {
        let (held, total) = match set.kind.block_kind() {
            None => (Some(self.points), self.all_points),
            Some(kind) => {
                self.cells.get(&kind).map_or((None, 0), |(held, total)| (Some(held), *total))
            }
        };
        let members = self.model.blame_file(set.members.to_slice::<u64>())?;
        if let Some(member) = members.iter().find(|&&member| member >= total) {
            return Err(Error::corrupt(format_args!("member {member} is not one of {total}")));
        }
        let (mut kept, mut numbers) = (Runs::default(), Vec::new());
        for (at, &member) in (0..).zip(&*members) {
            if let Some(number) = held.and_then(|held| held.number(member)) {
                kept.push(at..at + 1);
                numbers.push(number as i64);
            }
        }
        let mut cut = Set::new(set.kind, set.id, set.name.clone(), numbers);
        cut.sides = set.sides.as_ref().map(|sides| self.pick(sides, &kept)).transpose()?;
        if let Some(factors) = &set.factors {
            let per_member = set.kind != SetKind::Side || factors.len() == members.len();
            let positions =
                if per_member { kept.clone() } else { self.side_nodes(set, &members, &kept)? };
            cut.factors = Some(self.pick(factors, &positions)?);
        }
        Ok((cut, kept))
    }

    fn pick(&self, values: &Array<'_>, positions: &Runs) -> Result<Array<'static>> {
        let positions: Vec<u64> = positions.ranges().flatten().collect();
        self.model.blame_file(Gathered::new(values, 1, Array::from(positions)).to_array())
    }

    /// The positions, among the nodes of all a set's sides, of those of the `kept` members.
    fn side_nodes(&mut self, set: &Set<'_>, members: &[u64], kept: &Runs) -> Result<Runs> {
        let (mut positions, mut start) = (Runs::default(), 0);
        for (at, &member) in members.iter().enumerate() {
            let side = set.sides.as_ref().and_then(|sides| sides.get::<u32>(at)).unwrap_or(0);
            let count = self.side_node_count(member, side as usize)?;
            if kept.number(at as u64).is_some() {
                positions.push(start..start + count);
            }
            start += count;
        }
        Ok(positions)
    }

    fn side_node_count(&mut self, element: u64, side: usize) -> Result<u64> {
        let missing = || Error::corrupt(format_args!("element {element} has no side {side}"));
        let (index, cell) = self.elements.locate(element).ok_or_else(missing)?;
        let sample = match self.samples.remove(&index) {
            Some(sample) => sample,
            None => self.model.block_range(self.step, index, cell..cell + 1)?,
        };
        let count = sample.side(0, side, self.model.dimension()).ok_or_else(missing)?.nodes.len();
        if matches!(sample.cells, Cells::Uniform { .. }) {
            self.samples.insert(index, sample);
        }
        Ok(count as u64)
    }
}

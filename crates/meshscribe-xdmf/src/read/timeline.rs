//! Sorts the grids of nested collections into steps.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Error, Result};

use super::heavy::Heavy;
use super::item::ItemParser;
use super::number::{self, list_in};
use crate::xml::Element;

/// A grid that has a mesh: its place among all such, and its element.
type Leaf = (u64, u32);

#[derive(Default)]
pub(super) struct Timeline {
    pub(super) times: Vec<f64>,
    steps: Vec<Vec<Leaf>>,
    /// Grids with no time, which belong to every step.
    timeless: Vec<Leaf>,
    pub(super) omissions: BTreeSet<String>,
}

impl Timeline {
    pub(super) fn new(heavy: &Heavy) -> Result<Self> {
        let mut walk = Walk {
            heavy,
            items: ItemParser::new(&heavy.tree),
            timeline: Self::default(),
            step_of: BTreeMap::new(),
            leaves: 0,
            series: 0,
            first_series: None,
            in_file_order: true,
        };
        let top = heavy.tree.top();
        for domain in top.children_named("Domain").chain([top]) {
            walk.children(domain.resolved()?, None, 0)?;
        }
        let Walk { mut timeline, in_file_order, .. } = walk;
        if !in_file_order {
            let mut steps: Vec<_> =
                timeline.times.drain(..).zip(timeline.steps.drain(..)).collect();
            steps.sort_by(|a, b| a.0.total_cmp(&b.0));
            (timeline.times, timeline.steps) = steps.into_iter().unzip();
        }
        Ok(timeline)
    }

    /// The elements of a step's grids, in the file's order.
    pub(super) fn grids(&self, step: usize) -> impl Iterator<Item = u32> {
        let mut leaves = self.timeless.clone();
        leaves.extend(self.steps.get(step).into_iter().flatten());
        leaves.sort_unstable();
        leaves.into_iter().map(|(_, id)| id)
    }

    pub(super) fn truncate(&mut self, steps: usize) {
        self.times.truncate(steps);
        self.steps.truncate(steps);
    }
}

/// When a grid is. A restart may repeat a time, and each repeat is a step of its own.
#[derive(Clone, Copy)]
struct Stamp {
    time: f64,
    repeat: u32,
    series: u64,
}

struct Walk<'a> {
    heavy: &'a Heavy,
    items: ItemParser,
    timeline: Timeline,
    step_of: BTreeMap<(u64, u32), usize>,
    leaves: u64,
    series: u64,
    first_series: Option<u64>,
    /// While one series names all the times, its order is kept, even where it goes backwards.
    in_file_order: bool,
}

impl Walk<'_> {
    fn children(&mut self, parent: Element, stamp: Option<Stamp>, depth: u32) -> Result<()> {
        self.items.visit(parent)?;
        self.note_strays(parent);
        for grid in parent.children_named("Grid") {
            let grid = grid.resolved()?;
            let own = if stamp.is_none() { self.time_of(grid)? } else { None };
            let stamp =
                stamp.or(own.map(|time| Stamp { time, repeat: 0, series: self.new_series() }));
            self.grid(grid, stamp, depth + 1)?;
        }
        Ok(())
    }

    fn grid(&mut self, grid: Element, stamp: Option<Stamp>, depth: u32) -> Result<()> {
        self.heavy.limits().check_depth(depth).map_err(|error| grid.blame(error))?;
        self.items.visit(grid)?;
        if is_temporal(grid) {
            return self.series(grid, depth);
        }
        let kind = grid.keyword(&["GridType", "Type"]);
        let is_parent = match kind.as_deref() {
            _ if grid.attribute("ms:empty").is_some() => false,
            Some("subset") => false,
            Some("collection" | "tree") => true,
            _ => grid.child("Grid").is_some(),
        };
        if is_parent { self.children(grid, stamp, depth) } else { self.leaf(grid, stamp) }
    }

    fn series(&mut self, collection: Element, depth: u32) -> Result<()> {
        self.note_strays(collection);
        let series = self.new_series();
        let grids: Vec<_> = collection.children_named("Grid").collect();
        let listed = self.listed_times(collection, grids.len()).map_err(|e| collection.blame(e))?;
        let mut repeats = BTreeMap::new();
        let mut previous: Option<(Element, Stamp)> = None;
        for (index, grid) in grids.into_iter().enumerate() {
            let grid = grid.resolved()?;
            let time = match self.time_of(grid)?.or(listed.get(index).copied()) {
                Some(time) => time,
                None => self.time_within(grid)?.unwrap_or(index as f64),
            };
            let stamp = match previous {
                Some((other, stamp)) if stamp.time == time && are_pieces(other, grid) => stamp,
                _ => {
                    let repeat = repeats.entry(key(time)).and_modify(|n| *n += 1).or_insert(0);
                    Stamp { time, repeat: *repeat, series }
                }
            };
            previous = Some((grid, stamp));
            self.grid(grid, Some(stamp), depth + 1)?;
        }
        Ok(())
    }

    fn leaf(&mut self, grid: Element, stamp: Option<Stamp>) -> Result<()> {
        self.leaves += 1;
        self.heavy.limits().check_objects(self.leaves, "grids")?;
        let (leaf, timeline) = ((self.leaves, grid.id()), &mut self.timeline);
        let Some(Stamp { time, repeat, series }) = stamp else {
            timeline.timeless.push(leaf);
            return Ok(());
        };
        let step = *self.step_of.entry((key(time), repeat)).or_insert(timeline.steps.len());
        if step == timeline.steps.len() {
            self.in_file_order &= *self.first_series.get_or_insert(series) == series;
            timeline.times.push(time);
            timeline.steps.push(Vec::new());
        }
        timeline.steps[step].push(leaf);
        Ok(())
    }

    /// Notes what a collection or a domain holds beside its grids.
    fn note_strays(&mut self, parent: Element) {
        // A domain's attributes are there to be referred to.
        let tags = ["Graph", "Template", "Attribute", "Set"];
        let tags = &tags[..if parent.is("Grid") { 4 } else { 2 }];
        for stray in parent.children().filter(|child| tags.iter().any(|tag| child.is(tag))) {
            let (tag, name) = (stray.name(), stray.attribute("Name").unwrap_or(""));
            self.timeline
                .omissions
                .insert(format!("the {tag} {name:?} is on no mesh, and is not read"));
        }
    }

    fn new_series(&mut self) -> u64 {
        self.series += 1;
        self.series
    }

    /// A grid's own time. One that spans a range or a list is placed at its start.
    fn time_of(&mut self, grid: Element) -> Result<Option<f64>> {
        self.items.visit(grid)?;
        match grid.child("Time") {
            Some(time) if !is_temporal(grid) => Ok(self.values(time)?.first().copied()),
            _ => Ok(None),
        }
    }

    /// The time that a spatial collection leaves to its members.
    fn time_within(&mut self, mut grid: Element) -> Result<Option<f64>> {
        for _ in 0..self.heavy.limits().max_depth {
            let Some(member) = grid.child("Grid") else { break };
            if let Some(time) = self.time_of(member)? {
                return Ok(Some(time));
            }
            grid = member;
        }
        Ok(None)
    }

    /// The times that a temporal collection lists for its `count` members.
    fn listed_times(&mut self, collection: Element, count: usize) -> Result<Vec<f64>> {
        let Some(time) = collection.child("Time") else {
            return Ok(Vec::new());
        };
        let values = self.values(time)?;
        match (time.keyword(&["TimeType", "Type"]).as_deref(), values.as_slice()) {
            (Some("hyperslab"), &[start, stride, ..]) => {
                Ok((0..count).map(|step| start + step as f64 * stride).collect())
            }
            (Some("hyperslab"), _) => Err(Error::corrupt("its Time needs a start and a stride")),
            (Some("range"), _) => Ok(Vec::new()),
            (Some("list"), _) if values.len() < count => Err(Error::corrupt(format!(
                "has {count} grids, but its Time lists only {}",
                values.len()
            ))),
            _ => Ok(if values.len() < count { Vec::new() } else { values }),
        }
    }

    fn values(&mut self, time: Element) -> Result<Vec<f64>> {
        let time = time.resolved()?;
        let mut read = || match (list_in(time, &["Value"])?, self.items.items(time)?.first()) {
            (Some(values), _) => Ok(values),
            (None, Some(item)) => self.heavy.read(item)?.into_vec(),
            (None, None) => number::parse_list(&time.text()),
        };
        read().map_err(|error| time.blame(error))
    }
}

fn is_temporal(grid: Element) -> bool {
    grid.keyword(&["CollectionType"]).is_some_and(|kind| kind == "temporal")
        && grid.child("Topology").is_none()
}

/// Zero and minus zero are one time.
fn key(time: f64) -> u64 {
    (time + 0.0).to_bits()
}

/// Whether neighbours at one time are parts of one step, as opposed to a step written again.
fn are_pieces(a: Element, b: Element) -> bool {
    let mesh = |grid: Element| {
        ["Topology", "Geometry"].map(|tag| Some(grid.child(tag)?.child("DataItem")?.text()))
    };
    a.attribute("Name") != b.attribute("Name") && mesh(a) != mesh(b)
}

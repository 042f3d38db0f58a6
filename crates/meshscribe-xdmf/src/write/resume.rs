//! Finds out what an earlier run left, so that a writer can carry on from it.

use alloc::collections::BTreeMap;
use alloc::format;
use alloc::string::{String, ToString};
use alloc::sync::Arc;
use alloc::vec;
use alloc::vec::Vec;

use meshscribe_hdf5 as hdf5;
use meshscribe_io::{Array, Context, Error, Location, Result, Source};

use super::placement::Placement;
use super::store::{Form, Place, Run, Stored};
use crate::layout::{FileLayout, Names};
use crate::manifest::{self, BLOCK_KINDS, SET_KINDS, word};
use crate::xml::{Element, Markup, Tree};

/// An XML file of ours, as written: its includes are left alone.
pub(super) struct Series {
    tree: Tree,
    pub(super) layout: FileLayout,
    pub(super) prefix: String,
}

impl Series {
    pub(super) fn parse(source: &Source) -> Result<Self> {
        let tree = Tree::parse_only(source)?;
        let layout = FileLayout::of(tree.top()).ok_or_else(|| {
            Error::unsupported(
                "meshscribe did not write this file, and cannot add to it; convert it first",
            )
        })?;
        let prefix = tree.top().attribute("ms:prefix").unwrap_or("").to_string();
        Ok(Self { tree, layout, prefix })
    }

    /// Checks that the heavy data is this file's own, and not that of a file it was copied from.
    pub(super) fn check_prefix(&self, main: &Location) -> Result<()> {
        if Names::prefixes(main).contains(&self.prefix) {
            return Ok(());
        }
        Err(Error::invalid(format!(
            "its heavy data is named after {:?}; give the file that name again to add to it",
            self.prefix
        )))
    }

    /// The grid of each step, and its time.
    pub(super) fn steps(&self) -> Result<Vec<(Element<'_>, f64)>> {
        let series = self.tree.top().child("Domain").and_then(|domain| domain.child("Grid"));
        let series = series.filter(|grid| grid.attribute("CollectionType") == Some("Temporal"));
        let grids = series.into_iter().flat_map(|series| series.children_named("Grid"));
        let timed = grids.map(|grid| {
            let time = grid.child("Time").and_then(|time| time.attribute("Value")?.parse().ok());
            Ok((grid, time.ok_or_else(|| grid.blame(Error::corrupt("has no Time")))?))
        });
        timed.collect()
    }
}

/// The text of `steps`, as the writer first made it.
pub(super) fn render<'t>(steps: impl Iterator<Item = Element<'t>>, depth: usize) -> String {
    let mut xml = Markup::new(depth);
    steps.for_each(|step| xml.copy(step));
    xml.finish()
}

/// The grids of the ranks within a step.
pub(super) fn pieces(step: Element<'_>, layout: FileLayout) -> Vec<Element<'_>> {
    if layout == FileLayout::Shared { vec![step] } else { step.children_named("Grid").collect() }
}

/// The last step that a restart keeps.
pub(super) struct Earlier {
    /// Each block's and set's kind and id, and a block's cells over all ranks.
    parts: Vec<(String, String, u64)>,
    /// This rank's arrays by name.
    arrays: BTreeMap<String, Arc<Place>>,
}

impl Earlier {
    pub(super) fn new(steps: &[(Element, f64)], names: &Names) -> Self {
        let steps = steps.iter().map(|&(step, _)| pieces(step, names.layout));
        let last = steps.clone().next_back().unwrap_or_default();
        let described =
            steps.rev().find(|grids| grids.first().copied().and_then(manifest::of).is_some());
        let manifests = described.iter().flatten();
        let manifests: Vec<_> = manifests.copied().filter_map(manifest::of).collect();

        let mut parts: Vec<(String, String, u64)> = Vec::new();
        for manifest in &manifests {
            for (index, part) in manifest.children_named("Information").enumerate() {
                let text = |name| part.attribute(name).unwrap_or("");
                if index == parts.len() {
                    parts.push((
                        format!("{} {}", text("ms:kind"), text("Name")),
                        text("Value").into(),
                        0,
                    ));
                }
                parts[index].2 =
                    parts[index].2.saturating_add(text("ms:cells").parse().unwrap_or(0));
            }
        }
        // With another number of ranks, the ranks' own grids have nothing in common with the old.
        let own = match names.layout {
            FileLayout::Shared => Some(0),
            _ => (last.len() == names.ranks).then_some(names.rank),
        };
        let own =
            own.into_iter().flat_map(|own| manifests.get(own).into_iter().chain(last.get(own)));
        let mut arrays = BTreeMap::new();
        for item in own.flat_map(|element| element.descendants()) {
            if names.is_own(&item.text()) {
                let header = item.attribute(manifest::HEADER).and_then(|text| text.parse().ok());
                let place = Place::new(item.text().to_string(), header);
                arrays.insert(place.name().to_string(), place);
            }
        }
        Self { parts, arrays }
    }

    /// Checks that a mesh has the blocks and sets of the series and, if given, its `cells`.
    pub(super) fn check_mesh(&self, placement: &Placement, cells: Option<&[u64]>) -> Result<()> {
        let blocks = placement.blocks.iter().map(|b| (word(&BLOCK_KINDS, b.kind), "block", b.id));
        let sets = placement.sets.iter().map(|set| (word(&SET_KINDS, set.kind), "set", set.id));
        let given =
            blocks.chain(sets).map(|(kind, what, id)| (format!("{kind} {what}"), id.to_string()));
        if !given.eq(self.parts.iter().map(|(kind, id, _)| (kind.clone(), id.clone()))) {
            return Err(Error::invalid(
                "the mesh has other blocks or sets than the file that is resumed",
            ));
        }
        for ((kind, id, stored), given) in self.parts.iter().zip(cells.unwrap_or_default()) {
            if stored != given {
                let cause = format!("has {given} cells, but {stored} in the file that is resumed");
                return Err(Error::invalid(cause)).in_object(format_args!("{kind} {id}"));
            }
        }
        Ok(())
    }

    /// The stored array called `name`, if it has `form` and this rank's `runs` are already in it.
    pub(super) fn find_equal(
        &self,
        names: &Names,
        name: &str,
        form: Form,
        runs: &[Run],
    ) -> Option<Stored> {
        if form.rows == 0 {
            return Some(Stored { place: Place::new(name.into(), None), form });
        }
        let stored = Stored { place: self.arrays.get(name)?.clone(), form };
        // An array that cannot be read is simply written again.
        is_equal(names, &stored, runs).unwrap_or(false).then_some(stored)
    }
}

fn is_equal(names: &Names, stored: &Stored, runs: &[Run]) -> Result<bool> {
    const PIECE: usize = 1 << 16;
    let (form, width) = (stored.form, stored.form.width());
    let Some((file, path)) = stored.place.reference.rsplit_once(':') else { return Ok(false) };
    let dataset = hdf5::Reader::open(names.main.with_name(file))?.dataset(path)?;
    if dataset.shape() != form.shape() || dataset.datatype().scalar_type() != Some(form.scalar_type)
    {
        return Ok(false);
    }
    for (first_row, values) in runs {
        let piece = PIECE.next_multiple_of(width);
        for first in (0..values.len()).step_by(piece) {
            let len = piece.min(values.len() - first);
            let mut given = Array::zeros(form.scalar_type, len)?;
            let mut found = given.clone();
            values.copy_to(first, given.to_mut())?;
            let count = Form { rows: (len / width) as u64, ..form }.shape();
            let start = [first_row + (first / width) as u64, 0];
            dataset.read_slab_into(&start[..count.len()], &count, found.to_mut())?;
            if given.as_bytes() != found.as_bytes() {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

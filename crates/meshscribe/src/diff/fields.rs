//! Comparing fields.

use std::collections::{BTreeMap, VecDeque};

use super::Report;
use super::matching::{Matching, Pairs};
use super::worst::{Search, Tolerance};
use crate::{Array, Center, Field, Model, Motion, Outline, Result};

/// A field that both models have.
pub(super) struct FieldPair<'m> {
    first: Field<'m>,
    second: Field<'m>,
    every_step: bool,
    search: Search,
}

/// Pairs the fields, and notes those that have no partner to compare with.
pub(super) fn pair<'m>(
    first: &'m Model,
    second: &'m Model,
    tolerance: Tolerance,
    report: &mut Report,
) -> Vec<FieldPair<'m>> {
    let mut others = BTreeMap::<_, VecDeque<_>>::new();
    for field in second.fields() {
        others.entry((field.center, field.name.clone())).or_default().push_back(field);
    }
    let changing = first.motion() == Motion::Changing || second.motion() == Motion::Changing;
    let mut pairs = Vec::new();
    for field in first.fields() {
        match others.get_mut(&(field.center, field.name.clone())).and_then(VecDeque::pop_front) {
            None => report.only_in(field, true),
            Some(other)
                if report.counts(
                    format_args!("{field}: components"),
                    field.components,
                    other.components,
                ) =>
            {
                let every_step = field.temporal || other.temporal || changing;
                pairs.push(FieldPair {
                    first: field,
                    second: other,
                    every_step,
                    search: Search::new(tolerance),
                });
            }
            Some(_) => {}
        }
    }
    others.into_values().flatten().for_each(|field| report.only_in(field, false));
    pairs
}

/// Where each block or set that has a field starts among its tuples.
fn part_starts(outline: &Outline, field: &Field<'_>) -> BTreeMap<usize, usize> {
    let mut next = 0;
    let start = |(part, len)| {
        next += len as usize;
        (part, next - len as usize)
    };
    outline.parts(field).map(start).collect()
}

impl FieldPair<'_> {
    pub(super) fn compare(
        &mut self,
        step: usize,
        matching: &Matching,
        report: &mut Report,
    ) -> Result<()> {
        if step > 0 && !self.every_step {
            return Ok(());
        }
        let (first, second) = (self.first.read_array(step)?, self.second.read_array(step)?);
        let (a, b) = (first.to_slice::<f64>()?, second.to_slice::<f64>()?);
        let (field, components) = (self.first, self.first.components);
        let integers = !field.scalar_type.is_float() && !self.second.scalar_type.is_float();
        let label = self.every_step.then_some(step);
        let search = &mut self.search;
        let mut compare = |ours: usize, theirs: usize, entity: Option<(&Pairs, usize)>| {
            for component in 0..components {
                let (i, j) = (ours * components + component, theirs * components + component);
                let name = || entity.map(|(pairs, at)| pairs.name(at)).unwrap_or_default();
                let place = || (label, name(), (components > 1).then_some(component));
                if integers {
                    search.compare_apart(
                        a[i],
                        b[j],
                        exact(&first, i).abs_diff(exact(&second, j)) as f64,
                        place,
                    );
                } else {
                    search.compare(a[i], b[j], place);
                }
            }
        };
        if !for_each_pair([&field, &self.second], matching, &mut compare) {
            report.note(field, "is not on the same blocks or sets");
        }
        Ok(())
    }

    pub(super) fn finish(self, report: &mut Report) {
        report.values(self.first, self.search);
    }
}

fn exact(integers: &Array<'_>, index: usize) -> i128 {
    integers
        .get::<i64>(index)
        .map(i128::from)
        .or_else(|| integers.get::<u64>(index).map(i128::from))
        .unwrap_or(0)
}

type Visit<'a> = dyn FnMut(usize, usize, Option<(&Pairs, usize)>) + 'a;

/// Visits the tuples that stand for the same entity. Returns whether every tuple had a partner,
/// leaving aside entities that have none themselves, which the meshes' comparison reports.
fn for_each_pair(
    [first, second]: [&Field<'_>; 2],
    matching: &Matching,
    visit: &mut Visit<'_>,
) -> bool {
    let [our_outline, their_outline] = &matching.outlines;
    let (ours, theirs) = (part_starts(our_outline, first), part_starts(their_outline, second));
    let mut all_paired = true;
    match (first.center, first.center.block_kind()) {
        (Center::Global, _) => visit(0, 0, None),
        (Center::Point, _) => {
            let Some(points) = &matching.points else { return true };
            points
                .partners
                .iter()
                .enumerate()
                .for_each(|(at, &partner)| visit(at, partner, Some((points, at))));
        }
        (_, Some(kind)) => {
            let Some(cells) = matching.cells.get(&kind) else { return true };
            let [our_index, their_index] = &matching.indices[&kind];
            let mut paired = 0;
            for (&block, tuple) in &ours {
                let Some(start) = our_index.start_of(block) else { continue };
                for local in 0..our_outline.blocks[block].cells as usize {
                    let at = start as usize + local;
                    let partner = their_index.locate(cells.partners[at] as u64);
                    let partner = partner
                        .and_then(|(block, local)| Some(theirs.get(&block)? + local as usize));
                    if let Some(partner) = partner {
                        visit(tuple + local, partner, Some((cells, at)));
                        paired += 1;
                    }
                }
            }
            all_paired =
                our_outline.tuples(first) == paired && their_outline.tuples(second) == paired;
        }
        (_, None) => {
            for (set, (other, members)) in
                matching.sets.iter().filter(|(_, (_, members))| !members.ids.is_empty())
            {
                let (Some(tuple), Some(start)) = (ours.get(set), theirs.get(other)) else {
                    all_paired &= !ours.contains_key(set) && !theirs.contains_key(other);
                    continue;
                };
                for (at, partner) in members.partners.iter().enumerate() {
                    visit(tuple + at, start + partner, Some((members, at)));
                }
            }
        }
    }
    all_paired
}

//! Comparing coordinates, blocks, connectivity and distribution factors.

use std::collections::BTreeMap;

use super::Report;
use super::matching::{Matching, Pairs};
use super::worst::{Search, Tolerance};
use crate::{BlockKind, Cell, Mesh, Points, Result, Set, Shape};

pub(super) fn compare_points(
    first: &Points<'_>,
    second: &Points<'_>,
    matching: &Matching,
    step: Option<usize>,
    search: &mut Search,
) {
    let Some(points) = &matching.points else { return };
    for (index, &partner) in points.partners.iter().enumerate() {
        let (a, b) =
            (first.get(index).unwrap_or_default(), second.get(partner).unwrap_or_default());
        for axis in 0..first.dimension().max(second.dimension()) {
            search.compare(a[axis], b[axis], || (step, points.name(index), Some(axis)));
        }
    }
}

pub(super) fn compare(
    first: &Mesh<'_>,
    second: &Mesh<'_>,
    matching: &Matching,
    tolerance: Tolerance,
    report: &mut Report,
) -> Result<()> {
    let mut others: BTreeMap<_, _> =
        second.blocks.iter().map(|block| ((block.kind, block.id), block)).collect();
    for block in &first.blocks {
        let Some(other) = others.remove(&(block.kind, block.id)) else {
            report.only_in(block, true);
            continue;
        };
        if block.name != other.name {
            report.note(block, format_args!("is named {:?} in the second", other.name));
        }
        report.counts(format_args!("{block}: cells"), block.cells.len(), other.cells.len());
    }
    others.into_values().for_each(|block| report.only_in(block, false));
    for &kind in matching.cells.keys() {
        compare_cells([first, second], kind, matching, report);
    }
    for (&index, (other, members)) in &matching.sets {
        compare_factors(&first.sets[index], &second.sets[*other], members, tolerance, report)?;
    }
    Ok(())
}

fn compare_cells(
    [first, second]: [&Mesh<'_>; 2],
    kind: BlockKind,
    matching: &Matching,
    report: &mut Report,
) {
    let Some(points) = &matching.points else { return };
    let cells = &matching.cells[&kind];
    let [ours, theirs] = &matching.indices[&kind];
    let mut ids_of_second = vec![0; points.ids.len()];
    points.partners.iter().zip(&points.ids).for_each(|(&partner, &id)| ids_of_second[partner] = id);
    let (mut a, mut b) = (Cell::default(), Cell::default());
    for &(index, start) in ours.starts() {
        let block = &first.blocks[index];
        let (mut differing, mut example) = (0, None);
        for (local, position) in (start as usize..).take(block.cells.len()).enumerate() {
            let Some((other, at)) = theirs.locate(cells.partners[position] as u64) else {
                continue;
            };
            let other = &second.blocks[other];
            block.cells.copy_cell(local, &mut a);
            other.cells.copy_cell(at as usize, &mut b);
            to_ids(&mut a, &points.ids);
            to_ids(&mut b, &ids_of_second);
            if a != b || block.id != other.id {
                differing += 1;
                example.get_or_insert_with(|| match cells.name(position) {
                    name if a == b => format!("{name} is in {other} in the second"),
                    name if (a.shape, &a.nodes) == (b.shape, &b.nodes) => format!("{name} has other faces"),
                    name => format!("{name} is a {} on points {:?} in the first, and a {} on {:?} in the second", a.shape, a.nodes, b.shape, b.nodes),
                });
            }
        }
        if let Some(example) = example {
            let verb = if differing == 1 { "differs" } else { "differ" };
            report.note(
                block,
                format_args!("{differing} of {} cells {verb}; {example}", block.cells.len()),
            );
        }
    }
}

/// Puts a validated cell in terms that both meshes share.
fn to_ids(cell: &mut Cell, ids: &[i64]) {
    for node in cell.nodes.iter_mut().chain(cell.faces.iter_mut().flatten()) {
        *node = ids[*node as usize];
    }
    // A polyhedron is its faces: formats differ on the order of its nodes.
    if cell.shape == Shape::POLYHEDRON {
        cell.nodes.sort_unstable();
    }
}

fn compare_factors(
    first: &Set<'_>,
    second: &Set<'_>,
    members: &Pairs,
    tolerance: Tolerance,
    report: &mut Report,
) -> Result<()> {
    let object = format!("{first}: distribution factors");
    let factors = |set: &Set<'_>| {
        set.factors.as_ref().map_or(Ok(Vec::new()), |factors| factors.view().into_vec::<f64>())
    };
    let (mut a, mut b) = (factors(first)?, factors(second)?);
    // Absent factors mean ones.
    if a.is_empty() || b.is_empty() {
        let len = a.len().max(b.len());
        a.resize(len, 1.0);
        b.resize(len, 1.0);
    }
    if !report.counts(&object, a.len(), b.len()) {
        return Ok(());
    }
    let per_member = a.len() == members.partners.len();
    // Factors per node of a side cannot be followed when members change places, but their values can.
    if !per_member && !members.partners.is_sorted() {
        a.sort_by(f64::total_cmp);
        b.sort_by(f64::total_cmp);
    }
    let mut search = Search::new(tolerance);
    for (at, &value) in a.iter().enumerate() {
        let entity = || if per_member { members.name(at) } else { String::new() };
        search.compare(value, b[if per_member { members.partners[at] } else { at }], || {
            (None, entity(), None)
        });
    }
    report.values(object, search);
    Ok(())
}

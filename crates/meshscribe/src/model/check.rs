//! Reading all of a model, to find what is wrong with it.

use std::collections::HashSet;

use meshscribe_io::{Context, Error, Result};
use meshscribe_mesh::{BlockKind, Mesh, Motion, SetKind};

use super::Model;
use crate::Outline;
use crate::cell_index::CellIndex;

/// After this many, more findings tell the reader nothing.
const MOST_FINDINGS: usize = 100;

impl Model {
    /// Reads everything, and returns what is wrong: structure, truncation, counts that disagree,
    /// indices out of range, and checksums where the file has them.
    pub fn check(&self) -> Vec<Error> {
        let mut findings = self.reader.check();
        let mut seen: HashSet<String> = findings.iter().map(|error| error.cause().into()).collect();
        for step in 0..self.times().len().max(1) {
            let mesh = match self.motion() {
                Motion::Fixed if step > 0 => Ok(()),
                Motion::Moving if step > 0 => self.points(step).map(drop),
                _ => self.mesh(step).and_then(|mesh| self.blame_file(check_sides(&mesh))),
            };
            let fields = self.fields().filter(|field| field.temporal || step == 0);
            for error in fields
                .map(|field| field.read_array(step).map(drop))
                .chain([mesh])
                .filter_map(Result::err)
            {
                if findings.len() >= MOST_FINDINGS {
                    return findings;
                }
                if seen.insert(error.cause().into()) {
                    let temporal = !self.times().is_empty();
                    findings.push(if temporal {
                        error.in_object(format_args!("step {step}"))
                    } else {
                        error
                    });
                }
            }
        }
        findings
    }
}

fn check_sides(mesh: &Mesh<'_>) -> Result<()> {
    let index = CellIndex::new(&Outline::of(mesh), BlockKind::Element);
    for set in mesh.sets.iter().filter(|set| set.kind == SetKind::Side) {
        let Some(sides) = &set.sides else { continue };
        for (&cell, &side) in set.members.to_slice::<u64>()?.iter().zip(&*sides.to_slice::<u32>()?)
        {
            let Some((block, local)) = index.locate(cell) else { continue };
            let has_side = |side| {
                mesh.blocks[block].side(local as usize, side, mesh.points.dimension()).is_some()
            };
            // A type without a known first side has sides that only its own program knows.
            if has_side(1) && !has_side(side as usize) {
                return Err(Error::corrupt(format_args!("element {cell} has no side {side}")))
                    .in_object(set);
            }
        }
    }
    Ok(())
}

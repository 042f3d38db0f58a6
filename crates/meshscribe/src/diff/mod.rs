//! Comparing two models, whatever their formats and numberings.

mod fields;
mod matching;
mod meshes;
mod worst;

use std::collections::HashSet;
use std::fmt::{self, Display};

use matching::Matching;
use worst::Search;
pub use worst::{Tolerance, Worst};

use crate::{Model, Motion, Result};

/// One way in which two models differ.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// What differs, such as `point field "temperature"`.
    pub object: String,
    /// How it differs.
    pub description: String,
    /// For values, the pair that differs most.
    pub worst: Option<Worst>,
}

impl Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.object, self.description)?;
        self.worst.iter().try_for_each(|worst| write!(f, "; {worst}"))
    }
}

/// Compares times, points, cells, blocks, sets and fields. An empty result means "the same".
///
/// Points and cells are paired by their ids, which count from 1 where a file has none, so the
/// order and partitioning in the files do not matter. Blocks and sets are paired by id, and fields
/// by center and name. Number types and titles are not compared, nor are
/// [omissions](Model::omissions).
///
/// ```
/// use meshscribe::{Cube, Exporter, Memory, Serial, Tolerance, diff, open};
///
/// let memory = Memory::new();
/// let (a, b) = (memory.location("a.exo"), memory.location("b.xdmf"));
/// Cube::new(2, &Serial)?.export(Exporter::create(&a, &Serial)?, 2, |_| Ok(()))?;
/// Cube::new(2, &Serial)?.export(Exporter::create(&b, &Serial)?, 3, |_| Ok(()))?;
/// let differences = diff(&open(a)?, &open(b)?, Tolerance::default())?;
/// assert_eq!(differences[0].to_string(), "steps: 2 in the first, 3 in the second");
/// # Ok::<(), meshscribe::Error>(())
/// ```
pub fn diff(first: &Model, second: &Model, tolerance: Tolerance) -> Result<Vec<Difference>> {
    let mut report = Report::default();
    let steps = first.times().len().min(second.times().len());
    report.counts("steps", first.times().len(), second.times().len());
    let (mut times, mut coordinates) = (Search::new(tolerance), Search::new(tolerance));
    for (step, (&a, &b)) in first.times().iter().zip(second.times()).enumerate() {
        times.compare(a, b, || (Some(step), String::new(), None));
    }
    let mut fields = fields::pair(first, second, tolerance, &mut report);

    let either = |motion| first.motion() == motion || second.motion() == motion;
    let mut known = None;
    for step in 0..steps.max(1) {
        let label = (steps > 0).then_some(step);
        let matching = match known.take().filter(|_| !either(Motion::Changing)) {
            Some(matching) => matching,
            None => {
                let (a, b) = (first.mesh(step)?, second.mesh(step)?);
                let matching = Matching::new(&a, &b, &mut report)?;
                meshes::compare(&a, &b, &matching, tolerance, &mut report)?;
                matching
            }
        };
        if step == 0 || either(Motion::Moving) || either(Motion::Changing) {
            let label = label.filter(|_| either(Motion::Moving) || either(Motion::Changing));
            meshes::compare_points(
                &first.points(step)?,
                &second.points(step)?,
                &matching,
                label,
                &mut coordinates,
            );
        }
        for field in &mut fields {
            field.compare(step, &matching, &mut report)?;
        }
        known = Some(matching);
    }
    report.values("times", times);
    report.values("coordinates", coordinates);
    fields.into_iter().for_each(|field| field.finish(&mut report));
    Ok(report.differences)
}

/// The differences so far, each said once.
#[derive(Default)]
struct Report {
    differences: Vec<Difference>,
    said: HashSet<(String, String)>,
}

impl Report {
    fn note(&mut self, object: impl Display, description: impl Display) {
        let (object, description) = (object.to_string(), description.to_string());
        if self.said.insert((object.clone(), description.clone())) {
            self.differences.push(Difference { object, description, worst: None });
        }
    }

    fn only_in(&mut self, object: impl Display, first: bool) {
        self.note(object, if first { "only in the first" } else { "only in the second" });
    }

    /// Notes counts that differ, and returns whether they are equal.
    fn counts(&mut self, object: impl Display, first: usize, second: usize) -> bool {
        if first != second {
            self.note(object, format_args!("{first} in the first, {second} in the second"));
        }
        first == second
    }

    fn values(&mut self, object: impl Display, search: Search) {
        if let Some((description, worst)) = search.finish() {
            self.differences.push(Difference {
                object: object.to_string(),
                description,
                worst: Some(worst),
            });
        }
    }
}

//! The search for the pair of values that differs most.

use std::fmt;

/// How far apart two values may be and count as the same. Within either bound is enough. The
/// default is exact equality, under which NaN equals NaN.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Tolerance {
    /// A bound on the difference.
    pub absolute: f64,
    /// A bound on the difference as a part of the larger magnitude.
    pub relative: f64,
}

impl Tolerance {
    /// A tolerance with both bounds.
    pub fn new(absolute: f64, relative: f64) -> Self {
        Self { absolute, relative }
    }
}

/// Of the pairs of values outside the tolerance, the one farthest apart.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Worst {
    /// Its step, unless the values are static.
    pub step: Option<usize>,
    /// Its entity by id, such as `point 17`. Empty for times and global fields.
    pub entity: String,
    /// Its component, where there are several.
    pub component: Option<usize>,
    /// The first model's value.
    pub first: f64,
    /// The second model's value.
    pub second: f64,
}

impl fmt::Display for Worst {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { first, second, .. } = self;
        write!(
            f,
            "the worst is {first:?} against {second:?}, {:.3e} apart",
            (first - second).abs()
        )?;
        let step = self.step.map(|step| format!("step {step}"));
        let entity = Some(self.entity.clone()).filter(|entity| !entity.is_empty());
        let component = self.component.map(|component| format!("component {component}"));
        let place: Vec<_> = [step, entity, component].into_iter().flatten().collect();
        if place.is_empty() { Ok(()) } else { write!(f, ", at {}", place.join(", ")) }
    }
}

/// A step, an entity and a component.
pub(super) type Place = (Option<usize>, String, Option<usize>);

pub(super) struct Search {
    tolerance: Tolerance,
    compared: u64,
    outside: u64,
    worst: Option<(f64, Worst)>,
}

impl Search {
    pub(super) fn new(tolerance: Tolerance) -> Self {
        Self { tolerance, compared: 0, outside: 0, worst: None }
    }

    pub(super) fn compare(&mut self, first: f64, second: f64, place: impl FnOnce() -> Place) {
        let same = first == second || first.is_nan() && second.is_nan();
        self.compare_apart(first, second, if same { 0.0 } else { (first - second).abs() }, place);
    }

    /// For integers, whose distance is known more exactly than they are as `f64`.
    pub(super) fn compare_apart(
        &mut self,
        first: f64,
        second: f64,
        distance: f64,
        place: impl FnOnce() -> Place,
    ) {
        self.compared += 1;
        let Tolerance { absolute, relative } = self.tolerance;
        if distance.is_finite()
            && distance <= absolute.max(relative * first.abs().max(second.abs()))
            || distance == 0.0
        {
            return;
        }
        self.outside += 1;
        let distance = if distance.is_nan() { f64::INFINITY } else { distance };
        if self.worst.as_ref().is_none_or(|(farthest, _)| distance > *farthest) {
            let (step, entity, component) = place();
            self.worst = Some((distance, Worst { step, entity, component, first, second }));
        }
    }

    pub(super) fn finish(self) -> Option<(String, Worst)> {
        let verb = if self.outside == 1 { "differs" } else { "differ" };
        Some((format!("{} of {} values {verb}", self.outside, self.compared), self.worst?.1))
    }
}

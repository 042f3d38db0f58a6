//! Times that ascend, as viewers need, from those of restarts and eigenmodes.

/// A repeated time moves by this part of itself: nothing to a plot, but many bits of an `f64`.
const NUDGE: f64 = 1e-9;

/// `None` if `times` ascend. Otherwise times that do, and a phrase that says how they were made.
pub(super) fn make_ascending(times: &[f64]) -> Option<(Vec<f64>, &'static str)> {
    let usable = |times: &[f64]| {
        times.iter().all(|time| time.is_finite()) && times.is_sorted_by(|a, b| a < b)
    };
    if usable(times) {
        return None;
    }
    let mut nudged = times.to_vec();
    for step in 1..nudged.len() {
        if times[step] == times[step - 1] {
            let last = nudged[step - 1];
            nudged[step] = last + last.abs() * NUDGE;
        }
    }
    if usable(&nudged) {
        return Some((nudged, "some times repeat, so each repeat is moved later by a part in 10⁹"));
    }
    let numbers = (0..times.len()).map(|step| step as f64).collect();
    Some((numbers, "the times do not ascend, so the steps are timed 0, 1, 2 and so on"))
}

#[cfg(test)]
mod tests {
    use super::make_ascending;

    #[test]
    fn ascending_times_are_left_alone() {
        assert_eq!(make_ascending(&[-1.0, 0.0, 2.0]), None);
    }

    #[test]
    fn repeats_are_nudged_and_reversals_numbered() {
        let times = |times| make_ascending(times).unwrap().0;
        assert_eq!(times(&[1.0, 2.0, 2.0, 3.0]), [1.0, 2.0, 2.000000002, 3.0]);
        assert_eq!(times(&[1.0, 3.0, 2.0]), [0.0, 1.0, 2.0]);
        assert_eq!(times(&[0.0, 0.0, 0.0]), [0.0, 1.0, 2.0]);
        assert_eq!(times(&[f64::NAN]), [0.0]);
    }
}

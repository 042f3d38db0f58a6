//! The results, as Markdown tables.

use crate::rows::{Bound, Goal, Row};
use crate::runner::Outcome;

pub const RUNS_HEADER: &str = "| Row | Program | Median, ms | Range, ms | File, MB | GB/s | Heap, MiB | Resident, MiB |\n|---|---|--:|--:|--:|--:|--:|--:|";

pub const GOALS_HEADER: &str =
    "| Work | Ours | Against | Result | Target | Met |\n|---|---|---|--:|--:|---|";

/// A line for each contender.
pub fn runs(row: &Row, outcomes: &[Outcome]) -> impl Iterator<Item = String> {
    row.contenders.iter().zip(outcomes).map(|(contender, outcome)| {
        let [median, least, most] = [outcome.median(), outcome.seconds[0], outcome.seconds[outcome.seconds.len() - 1]].map(|seconds| 1e3 * seconds);
        let (size, rate) = (outcome.file_bytes as f64 / 1e6, outcome.rate() / 1e9);
        let [heap, resident] = outcome.memory.map(|peaks| peaks.map(|bytes| format!("{:.1}", bytes as f64 / f64::from(1 << 20)))).unwrap_or_default();
        format!("| {} | {} | {median:.1} | {least:.0}–{most:.0} | {size:.1} | {rate:.2} | {heap} | {resident} |", row.name, contender.name)
    })
}

/// A line for each target.
pub fn goals(row: &Row, outcomes: &[Outcome]) -> impl Iterator<Item = String> {
    row.goals.iter().map(move |Goal { ours, theirs, bound }| {
        let results = || row.contenders.iter().map(|contender| &contender.name).zip(outcomes);
        let own = results().find(|result| result.0 == ours).expect("a goal names a contender").1;
        let rivals = results().filter(|result| result.0.starts_with(theirs));
        let (rival_name, rival) = rivals
            .min_by(|a, b| a.1.median().total_cmp(&b.1.median()))
            .expect("a goal names a rival");
        let (time, ratio) = (own.median() / rival.median(), |a: u64, b: u64| a as f64 / b as f64);
        let (result, target, at_least, unit) = match *bound {
            Bound::Faster(target) => (1.0 / time, target, true, "as fast"),
            Bound::Rate(target) => (own.rate() / rival.rate(), target, true, "the rate"),
            Bound::Time(target) => (time, target, false, "the time"),
            Bound::TimePerByte(target) => (
                time / ratio(own.model_bytes, rival.model_bytes),
                target,
                false,
                "the time per byte",
            ),
            Bound::Size(target) => {
                (ratio(own.file_bytes, rival.file_bytes), target, false, "the size")
            }
        };
        let (sign, is_met) =
            if at_least { ('≥', result >= target) } else { ('≤', result <= target) };
        let verdict = if is_met { "yes" } else { "**no**" };
        format!(
            "| {} | {ours} | {rival_name} | {result:.2}× {unit} | {sign} {target} | {verdict} |",
            row.title
        )
    })
}

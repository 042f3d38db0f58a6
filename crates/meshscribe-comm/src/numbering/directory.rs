//! Finds the owner of each id that several ranks hold.
//!
//! The ids are cut into blocks, and each block is looked after by one rank. Holders tell that rank
//! which ids they have, and hear back only about those that a lower rank has too.

use alloc::{collections::BTreeMap, vec::Vec};

use meshscribe_io::Result;

use super::{Mail, Span};
use crate::{Team, team::scatter, words};

/// Blocks per rank where ids are dense: enough to even out the load, few enough to keep runs long.
const BLOCKS_PER_RANK: u64 = 8;

/// The ids in `held` that a lower rank holds too, in ascending order, each with that rank as `at`.
pub(super) fn foreign_ids(team: Team<'_>, held: &[Span], most_held: u64) -> Result<Vec<Span>> {
    let block_bits = (most_held / BLOCKS_PER_RANK).max(1).ilog2();
    let mut claims = Mail::default();
    for span in held {
        let mut id = span.id;
        while id < span.end() {
            let block = id >> block_bits;
            let end = span.end().min((block + 1).saturating_mul(1 << block_bits));
            claims.post(scatter(block, team.size()), [id, end - id]);
            id = end;
        }
    }

    let mut claimed = Vec::new();
    for (rank, bytes) in claims.deliver(team)? {
        claimed.extend(words::records(&bytes).map(|[id, len]| Span { id, len, at: rank as u64 }));
    }
    let verdicts = judge(claimed).deliver(team)?;
    let records = verdicts.iter().flat_map(|(_, bytes)| words::records(bytes));
    let mut foreign: Vec<_> = records.map(|[id, len, at]| Span { id, len, at }).collect();
    foreign.sort_unstable_by_key(|span| span.id);
    Ok(foreign)
}

/// Tells each claimant which of its ids belong to a lower rank.
fn judge(mut claims: Vec<Span>) -> Mail {
    claims.sort_unstable_by_key(|claim| claim.id);
    let mut verdicts = Mail::default();
    let mut rest = &mut claims[..];
    while let Some(first) = rest.first() {
        let (mut count, mut end) = (1, first.end());
        while let Some(next) = rest.get(count).filter(|next| next.id < end) {
            (count, end) = (count + 1, end.max(next.end()));
        }
        let (overlapping, later) = rest.split_at_mut(count);
        if count > 1 {
            judge_overlapping(overlapping, &mut verdicts);
        }
        rest = later;
    }
    verdicts
}

fn judge_overlapping(claims: &mut [Span], verdicts: &mut Mail) {
    claims.sort_unstable_by_key(|claim| claim.at);
    // Keyed by end, so that the first span to reach past an id is one look-up away.
    let mut granted = BTreeMap::<u64, Span>::new();
    for claim in claims {
        let mut id = claim.id;
        while id < claim.end() {
            let next = granted.range(id + 1..).next().map(|(_, &span)| span);
            let end;
            if let Some(taken) = next.filter(|span| span.id <= id) {
                end = taken.end().min(claim.end());
                verdicts.post(claim.at as usize, [id, end - id, taken.at]);
            } else {
                end = next.map_or(u64::MAX, |span| span.id).min(claim.end());
                granted.insert(end, Span { id, len: end - id, at: claim.at });
            }
            id = end;
        }
    }
}

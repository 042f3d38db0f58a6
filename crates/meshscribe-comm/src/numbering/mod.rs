//! From the global ids that ranks hold and share to positions in one file.

mod directory;
mod views;

use alloc::{collections::BTreeMap, format, vec::Vec};
use core::ops::Range;

use meshscribe_io::{Error, Result};

use crate::{Message, Share, Signature, Team, words};

/// Gives each global id one owner and one position, however many ranks hold it.
///
/// The lowest rank that holds an id owns it. The file's order is rank 0's owned entries in local
/// order, then rank 1's, and so on, so each rank writes one contiguous range. Ids may be unsorted
/// and sparse. The work is done on runs of consecutive ids: a slab costs almost nothing, and
/// scattered ids cost O(n log n).
///
/// ```
/// use meshscribe_comm::{Numbering, Team, run_threads};
///
/// let ids = [[70, 10, 20], [20, 30, 70]];
/// let positions = run_threads(2, |world| {
///     let numbering = Numbering::new(Team::new(world), ids[world.rank()])?;
///     assert_eq!(numbering.share().total, 4);
///     Ok(numbering.positions().collect::<Vec<_>>())
/// })?;
/// assert_eq!(positions, [[0, 1, 2], [2, 3, 0]]);
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Numbering {
    share: Share,
    /// Local indices to positions, in local order and without gaps.
    runs: Vec<Span>,
    /// Owned entries, counted from 0, to local indices.
    owned: Vec<Span>,
}

/// The keys `id..id + len`, which map to `at..at + len` or, in the directory, all to rank `at`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Span {
    id: u64,
    len: u64,
    at: u64,
}

impl Span {
    fn end(&self) -> u64 {
        self.id + self.len
    }

    fn targets(&self) -> Range<u64> {
        self.at..self.at + self.len
    }

    /// The part whose keys lie in `keys`, which must meet it.
    fn clip(&self, keys: &Range<u64>) -> Self {
        let id = self.id.max(keys.start);
        Self { id, len: self.end().min(keys.end) - id, at: self.at + (id - self.id) }
    }
}

/// Appends `span`, as part of the last one if it continues that.
fn extend(spans: &mut Vec<Span>, span: Span) {
    match spans.last_mut() {
        Some(last) if last.end() == span.id && last.targets().end == span.at => {
            last.len += span.len;
        }
        _ => spans.push(span),
    }
}

/// The parts of sorted, disjoint `spans` whose keys lie in `keys`.
fn within(spans: &[Span], keys: Range<u64>) -> impl Iterator<Item = Span> {
    let first = spans.partition_point(|span| span.end() <= keys.start);
    let end = keys.end;
    spans[first..].iter().take_while(move |span| span.id < end).map(move |span| span.clip(&keys))
}

impl Numbering {
    /// Numbers the entries whose global ids this rank lists in local order. This is collective.
    ///
    /// An id that one rank lists twice is an error, and so is `u64::MAX`.
    pub fn new(team: Team<'_>, ids: impl IntoIterator<Item = u64>) -> Result<Self> {
        let mut held = Vec::new();
        let listed = ids.into_iter().zip(0..).try_fold(0, |_, (id, at)| {
            if id == u64::MAX {
                let cause = format!("entry {at} has the global id {id}, which is out of range");
                return Err(Error::invalid(cause));
            }
            extend(&mut held, Span { id, len: 1, at });
            Ok(at + 1)
        });
        Self::from_spans(team, held, listed)
    }

    /// Numbers `count` entries that no other rank holds. This is collective.
    pub fn unshared(team: Team<'_>, count: u64) -> Result<Self> {
        let share = team.prefix_sum(count)?;
        let whole = |at| Vec::from_iter((count > 0).then_some(Span { id: 0, len: count, at }));
        Ok(Self { share, runs: whole(share.offset), owned: whole(0) })
    }

    fn from_spans(team: Team<'_>, mut held: Vec<Span>, listed: Result<u64>) -> Result<Self> {
        held.sort_unstable_by_key(|span| span.id);
        let count = *listed.as_ref().unwrap_or(&0);
        let checked = listed.and_then(|count| refuse_repeats(&held).map(|()| count));
        let most_held = team.agree_on_max(Signature::new("global ids"), checked)?;
        if team.size() == 1 {
            return Self::unshared(team, count);
        }
        let foreign = directory::foreign_ids(team, &held, most_held)?;

        let mut lost: Vec<Span> =
            foreign.iter().flat_map(|s| within(&held, s.id..s.end())).collect();
        lost.sort_unstable_by_key(|span| span.at);
        let (mut owned, mut owned_count, mut local) = (Vec::new(), 0, 0);
        for gap in lost.iter().map(Span::targets).chain(core::iter::once(count..count)) {
            if gap.start > local {
                owned.push(Span { id: owned_count, len: gap.start - local, at: local });
                owned_count += gap.start - local;
            }
            local = gap.end;
        }
        let share = team.prefix_sum(owned_count)?;

        let place = |span: &Span| Span { id: span.at, len: span.len, at: share.offset + span.id };
        let mut placed: Vec<Span> = owned.iter().map(place).collect();
        placed.extend(ask_owners(team, &foreign, &held, &placed)?);
        placed.sort_unstable_by_key(|span| span.id);
        let mut runs = Vec::new();
        placed.into_iter().for_each(|span| extend(&mut runs, span));
        Ok(Self { share, runs, owned })
    }

    /// Where this rank's owned entries lie in the file, and how many entries the file has.
    pub fn share(&self) -> Share {
        self.share
    }

    /// How many entries this rank holds, owned or not.
    pub fn held(&self) -> u64 {
        self.runs.last().map_or(0, Span::end)
    }

    /// The runs of local indices that this rank owns, in the order in which the file has them.
    pub fn owned(&self) -> impl ExactSizeIterator<Item = Range<u64>> {
        self.owned.iter().map(Span::targets)
    }

    /// The file position of a local entry, or `None` if there is no such entry.
    pub fn position(&self, local: u64) -> Option<u64> {
        let run = self.runs.get(self.runs.partition_point(|run| run.end() <= local))?;
        Some(run.at + (local - run.id))
    }

    /// Whether this rank owns a local entry.
    pub fn owns(&self, local: u64) -> bool {
        let Share { offset, count, .. } = self.share;
        self.position(local).is_some_and(|position| (offset..offset + count).contains(&position))
    }

    /// The file position of every local entry, in local order.
    pub fn positions(&self) -> impl Iterator<Item = u64> {
        self.runs.iter().flat_map(Span::targets)
    }

    /// The number to add to every local index to get its position, if one number does for all.
    pub fn shift(&self) -> Option<u64> {
        match self.runs[..] {
            [] => Some(self.share.offset),
            [only] => Some(only.at),
            _ => None,
        }
    }
}

fn refuse_repeats(held: &[Span]) -> Result<()> {
    let Some([a, b]) = held.array_windows().find(|[a, b]| b.id < a.end()) else { return Ok(()) };
    let other = a.at + (b.id - a.id);
    let (id, first, second) = (b.id, other.min(b.at), other.max(b.at));
    let cause = format!(
        "entries {first} and {second} both have the global id {id}; a rank may list an id once"
    );
    Err(Error::invalid(cause))
}

/// Learns the positions of `foreign` ids from their owners, and answers the other ranks in turn.
///
/// `held` maps ids to local indices. `placed`, like the result, maps local indices to positions.
fn ask_owners(
    team: Team<'_>,
    foreign: &[Span],
    held: &[Span],
    placed: &[Span],
) -> Result<Vec<Span>> {
    let mut questions = Mail::default();
    foreign.iter().for_each(|span| questions.post(span.at as usize, [span.id, span.len]));
    let mut answers = Mail::default();
    for (asker, bytes) in questions.deliver(team)? {
        for ids in words::records(&bytes).flat_map(|[id, len]| within(held, id..id + len)) {
            for run in within(placed, ids.targets()) {
                answers.post(asker, [ids.id + (run.id - ids.at), run.len, run.at]);
            }
        }
    }
    let mut learned = Vec::new();
    for (_, bytes) in answers.deliver(team)? {
        for [id, len, position] in words::records(&bytes) {
            let place = |ids: Span| Span { id: ids.at, len: ids.len, at: position + (ids.id - id) };
            learned.extend(within(held, id..id + len).map(place));
        }
    }
    Ok(learned)
}

/// Records for other ranks, joined into one message per rank.
#[derive(Default)]
struct Mail(BTreeMap<usize, Vec<u8>>);

impl Mail {
    fn post<const N: usize>(&mut self, to: usize, record: [u64; N]) {
        words::push(self.0.entry(to).or_default(), record);
    }

    fn deliver(self, team: Team<'_>) -> Result<Vec<Message>> {
        team.exchange(self.0.into_iter().collect())
    }
}

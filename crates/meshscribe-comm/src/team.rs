//! Collective operations that cannot hang and that fail alike on every rank.

use alloc::{format, string::String, string::ToString, vec, vec::Vec};
use core::fmt;

use meshscribe_io::{Error, ErrorKind, Result};

use crate::communicator::no_such_rank;
use crate::{Communicator, Message, Reduction, Signature, words};

/// The ranks of a [`Communicator`], as a writer uses them.
///
/// Every method that returns a `Result` is collective and gives the same error on every rank. Each
/// begins with one collective of a fixed shape that compares the calls that the ranks are in, so
/// ranks out of step get an error where MPI would hang. With one rank nothing is exchanged.
///
/// ```
/// use meshscribe_comm::{Signature, Team, run_threads};
///
/// let offsets = run_threads(3, |world| {
///     let team = Team::new(world);
///     let cells = team.agree(Signature::new("write_mesh"), Ok(10 + team.rank() as u64))?;
///     Ok(team.prefix_sum(cells)?.offset)
/// })?;
/// assert_eq!(offsets, [0, 10, 21]);
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Team<'c> {
    communicator: &'c dyn Communicator,
    rank: usize,
    size: usize,
}

/// A rank's part of something that the ranks hold one after another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Share {
    /// How much the lower ranks hold.
    pub offset: u64,
    /// How much this rank holds.
    pub count: u64,
    /// How much all ranks hold.
    pub total: u64,
}

impl<'c> Team<'c> {
    /// All ranks of `communicator`. This is not collective.
    pub fn new(communicator: &'c dyn Communicator) -> Self {
        Self { communicator, rank: communicator.rank(), size: communicator.size() }
    }

    /// The communicator underneath.
    pub fn communicator(self) -> &'c dyn Communicator {
        self.communicator
    }

    /// This rank's number.
    pub fn rank(self) -> usize {
        self.rank
    }

    /// The number of ranks.
    pub fn size(self) -> usize {
        self.size
    }

    /// Whether this is rank 0, which writes metadata.
    pub fn is_root(self) -> bool {
        self.rank == 0
    }

    /// Returns `local` if every rank succeeded and all gave the same signature.
    ///
    /// Otherwise every rank gets the error of the lowest rank that failed, marked with that rank,
    /// or failing that an error that says which ranks disagree. Success costs one collective.
    pub fn agree<T>(self, signature: Signature, local: Result<T>) -> Result<T> {
        self.meet(&signature, local.as_ref().err(), 0)?;
        local
    }

    /// [`agree`](Self::agree) within a call whose arguments have been compared already.
    pub fn all_ok<T>(self, local: Result<T>) -> Result<T> {
        self.agree(Signature::new("all_ok"), local)
    }

    /// [`agree`](Self::agree) that also finds the greatest of the ranks' values, at no more cost.
    pub fn agree_on_max(self, signature: Signature, local: Result<u64>) -> Result<u64> {
        let max = self.meet(&signature, local.as_ref().err(), *local.as_ref().unwrap_or(&0))?;
        local.map(|_| max)
    }

    /// The greatest of the ranks' values.
    pub fn max(self, value: u64) -> Result<u64> {
        self.meet(&Signature::new("max"), None, value)
    }

    /// The least of the ranks' values.
    pub fn min(self, value: u64) -> Result<u64> {
        Ok(!self.meet(&Signature::new("min"), None, !value)?)
    }

    /// Whether any rank says so.
    pub fn any(self, flag: bool) -> Result<bool> {
        Ok(self.meet(&Signature::new("any"), None, flag.into())? != 0)
    }

    /// Replaces each value with the greatest that any rank has in its place.
    pub fn maxima(self, values: &mut [u64]) -> Result<()> {
        self.meet(&Signature::new("maxima").number(values.len() as u64), None, 0)?;
        self.communicator.all_reduce(Reduction::Max, values)
    }

    pub(crate) fn xors(self, values: &mut [u64]) -> Result<()> {
        self.meet(&Signature::new("checksums").number(values.len() as u64), None, 0)?;
        self.communicator.all_reduce(Reduction::Xor, values)
    }

    /// Replaces each count with its sum over the ranks.
    pub fn sums(self, counts: &mut [u64]) -> Result<()> {
        self.meet_to_add("sums", counts)?;
        self.communicator.all_reduce(Reduction::Sum, counts)
    }

    /// This rank's share of one array to which each rank adds `count` entries.
    pub fn prefix_sum(self, count: u64) -> Result<Share> {
        Ok(self.prefix_sums(&[count])?[0])
    }

    /// This rank's share of several arrays at once. Its cost per rank is independent of the ranks.
    pub fn prefix_sums(self, counts: &[u64]) -> Result<Vec<Share>> {
        self.meet_to_add("prefix_sums", counts)?;
        let (mut offsets, mut totals) = (counts.to_vec(), counts.to_vec());
        self.communicator.exclusive_sum(&mut offsets)?;
        self.communicator.all_reduce(Reduction::Sum, &mut totals)?;
        let share = |i| Share { offset: offsets[i], count: counts[i], total: totals[i] };
        Ok((0..counts.len()).map(share).collect())
    }

    /// Gives rank 0 every rank's values, rank after rank, and the others nothing.
    /// All ranks pass equally many.
    pub fn gather(self, values: &[u64]) -> Result<Vec<u64>> {
        self.meet(&Signature::new("gather").number(values.len() as u64), None, 0)?;
        Ok(words::decode(&self.communicator.gather(0, &words::encode(values))?.concat()))
    }

    /// Gives every rank every rank's values, rank after rank. All ranks pass equally many.
    ///
    /// Each rank's cost grows with the ranks: prefer [`prefix_sums`](Self::prefix_sums) and
    /// [`gather`](Self::gather).
    pub fn all_gather(self, values: &[u64]) -> Result<Vec<u64>> {
        let mut all = words::encode(&self.gather(values)?);
        self.communicator.broadcast(0, &mut all)?;
        Ok(words::decode(&all))
    }

    /// Gives rank 0 every rank's bytes, of any lengths, and the others nothing.
    pub fn gather_bytes(self, bytes: &[u8]) -> Result<Vec<Vec<u8>>> {
        self.meet(&Signature::new("gather_bytes"), None, 0)?;
        self.communicator.gather(0, bytes)
    }

    /// Gives every rank every rank's bytes, of any lengths.
    pub fn all_gather_bytes(self, bytes: &[u8]) -> Result<Vec<Vec<u8>>> {
        let mut joined = Vec::new();
        for part in self.gather_bytes(bytes)? {
            words::push_bytes(&mut joined, &part);
        }
        self.communicator.broadcast(0, &mut joined)?;
        let mut rest = &joined[..];
        Ok(core::iter::from_fn(|| words::take_bytes(&mut rest).map(<[u8]>::to_vec)).collect())
    }

    /// Replaces `bytes` with those of rank `root`.
    pub fn broadcast(self, root: usize, bytes: &mut Vec<u8>) -> Result<()> {
        self.agree(Signature::new("broadcast").number(root as u64), self.check_rank(root))?;
        self.communicator.broadcast(root, bytes)
    }

    /// Delivers at most one message from each rank to each rank, itself included, and returns those
    /// for this rank in the order of their senders.
    pub fn exchange(self, mut outgoing: Vec<Message>) -> Result<Vec<Message>> {
        outgoing.sort_by_key(|message| message.0);
        let addressed = match outgoing.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            Some(pair) => Err(Error::new(
                ErrorKind::InvalidInput,
                format!("two messages are addressed to rank {}; join them", pair[0].0),
            )),
            None => outgoing.last().map_or(Ok(()), |last| self.check_rank(last.0)),
        };
        self.agree(Signature::new("exchange"), addressed)?;
        self.communicator.exchange(outgoing)
    }

    /// Runs `work` on rank 0 alone, which gets its value. All ranks wait for it and share its error.
    pub fn on_root<T>(self, work: impl FnOnce() -> Result<T>) -> Result<Option<T>> {
        self.agree(Signature::new("on_root"), self.is_root().then(work).transpose())
    }

    /// Runs `work` on rank 0 alone, and gives every rank its bytes or its error.
    pub fn share_from_root(self, work: impl FnOnce() -> Result<Vec<u8>>) -> Result<Vec<u8>> {
        let local = if self.is_root() { work() } else { Ok(vec![]) };
        let mut bytes = self.agree(Signature::new("share_from_root"), local)?;
        self.communicator.broadcast(0, &mut bytes)?;
        Ok(bytes)
    }

    fn check_rank(self, rank: usize) -> Result<()> {
        if rank < self.size { Ok(()) } else { Err(no_such_rank(rank, self.size)) }
    }

    fn meet_to_add(self, call: &'static str, counts: &[u64]) -> Result<()> {
        let largest = counts.iter().copied().max().unwrap_or(0);
        let fits = largest.checked_mul(self.size as u64).map(drop).ok_or_else(|| {
            let ranks = self.size;
            let cause = format!("a count of {largest} is too large to add up over {ranks} ranks");
            Error::invalid(cause)
        });
        self.agree(Signature::new(call).number(counts.len() as u64), fits)
    }

    /// The handshake: returns the greatest `value`. With one rank, `failure` is left to the caller.
    fn meet(self, signature: &Signature, failure: Option<&Error>, value: u64) -> Result<u64> {
        if self.size == 1 {
            return Ok(value);
        }
        // The maximum of a complement is the complement of the minimum.
        let word = signature.word();
        let mut words = [word, !word, failure.map_or(0, |_| !(self.rank as u64)), value];
        self.communicator.handshake(&mut words)?;
        let [greatest, not_least, not_failed, value] = words;
        if not_failed != 0 {
            let failed = !not_failed as usize;
            let mut bytes = failure.map(Error::to_bytes).unwrap_or_default();
            self.communicator.broadcast(failed, &mut bytes)?;
            Err(Error::from_bytes(&bytes).on_rank(failed))
        } else if greatest != !not_least {
            Err(self.disagreement(signature).unwrap_or_else(|broken| broken))
        } else {
            Ok(value)
        }
    }

    /// Names the lowest rank that differs from rank 0, and what each of the two called.
    #[cold]
    fn disagreement(self, signature: &Signature) -> Result<Error> {
        let call_of = |rank| -> Result<(u64, String)> {
            let mut bytes = words::encode(&[signature.word()]);
            bytes.extend_from_slice(signature.to_string().as_bytes());
            self.communicator.broadcast(rank, &mut bytes)?;
            let mut rest = &bytes[..];
            Ok((words::take(&mut rest).unwrap_or(0), String::from_utf8_lossy(rest).into_owned()))
        };
        let (root_word, expected) = call_of(0)?;
        let mut not_odd = [if signature.word() == root_word { 0 } else { !(self.rank as u64) }];
        self.communicator.all_reduce(Reduction::Max, &mut not_odd)?;
        let odd = !not_odd[0] as usize;
        let (_, found) = call_of(odd)?;
        let what = if found == expected {
            format!("ranks 0 and {odd} called {expected} with different arguments")
        } else {
            format!("rank 0 called {expected} but rank {odd} called {found}")
        };
        let remedy = "all ranks must make the same calls in the same order, with the same names, \
                      types and options";
        Ok(Error::new(ErrorKind::Communication, format!("{what}; {remedy}")).on_rank(odd))
    }
}

/// The rank that looks after `key`. Clustered or strided keys burden no one rank.
pub(crate) fn scatter(key: u64, ranks: usize) -> usize {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    ((u128::from(key.wrapping_mul(GOLDEN_RATIO)) * ranks as u128) >> 64) as usize
}

impl fmt::Debug for Team<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Team").field("rank", &self.rank).field("size", &self.size).finish()
    }
}

//! Exodus to Exodus, past the common model.

use meshscribe_exodus::{self as exodus, Options, Reader, Selection, member_name};

use super::{native_options, series};
use crate::{Communicator, ExportOptions, Location, Result, Serial, Source, run_threads};

/// A conversion from Exodus to Exodus, which keeps all that the file holds.
pub(crate) struct Copy<'a> {
    pub(crate) source: &'a Source,
    pub(crate) target: &'a Location,
    pub(crate) options: &'a ExportOptions,
    /// The steps to keep, ascending.
    pub(crate) steps: &'a [usize],
    /// Write this many files, `target.N.r`, by a geometric partition.
    pub(crate) split: Option<usize>,
    /// The number of threads that share the work.
    pub(crate) ranks: usize,
    /// Called with the number of steps done.
    pub(crate) progress: &'a (dyn Fn(usize) + Sync),
}

/// Returns a sentence for each thing that the copy lost.
pub(crate) fn copy(job: &Copy<'_>) -> Result<Vec<String>> {
    let options = native_options(job.options)?;
    let (mut lost, mut start, mut done, mut written) = (Vec::new(), 0, 0, 0);
    for mut file in series::open_all(Reader::from_source(job.source.clone())?)? {
        lost.extend(file.unreadable());
        let own = start..start + file.times().len();
        let steps: Vec<usize> =
            job.steps.iter().filter(|step| own.contains(step)).map(|step| step - start).collect();
        start = own.end;
        if steps.is_empty() && (written > 0 || !job.steps.is_empty()) {
            continue;
        }
        if steps.len() < own.len() {
            if job.split.is_none() && file.decomposition()?.is_some() {
                lost.push("the Nemesis data of the member are left out".into());
            }
            file = file.select(&Selection::new().with_steps(steps.iter().copied()))?;
        }
        let target = series::file_of(job.target, written, false);
        let members =
            job.split.map_or_else(|| Ok(vec![file.clone()]), |count| file.split(count))?;
        for (index, member) in members.iter().enumerate() {
            let name = |count| target.with_name(&member_name(target.file_name(), count, index));
            let own = job.split.map_or_else(|| target.clone(), name);
            let progress =
                |step| (job.progress)(done + (index * steps.len() + step) / members.len());
            lost.extend(copy_file(member, &own, &options, job.ranks, &progress)?);
        }
        (done, written) = (done + steps.len(), written + 1);
        if series::is_marked(&file) && done == job.steps.len() {
            // An older series must not seem to go on from this one.
            let next = series::file_of(job.target, written, false);
            let first_member =
                job.split.map(|ranks| next.with_name(&member_name(next.file_name(), ranks, 0)));
            first_member.unwrap_or(next).remove()?;
        }
    }
    Ok(lost)
}

/// Copies one file on `ranks` threads, of which the first tells `progress`.
fn copy_file(
    file: &Reader,
    target: &Location,
    options: &Options,
    ranks: usize,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Vec<String>> {
    let on_rank = |world: &dyn Communicator| {
        let progress: &dyn Fn(usize) = if world.rank() == 0 { progress } else { &|_| {} };
        exodus::copy(file, target, world, options, progress)
    };
    // Without a thread, which some targets lack.
    if ranks == 1 { on_rank(&Serial) } else { Ok(run_threads(ranks, on_rank)?.swap_remove(0)) }
}

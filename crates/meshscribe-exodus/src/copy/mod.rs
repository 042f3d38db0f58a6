//! Exodus to Exodus.

mod verbatim;

use alloc::string::String;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_comm::{Communicator, Team};
use meshscribe_io::{Array, Error, Location, Result, ScalarType};

use crate::{Int64, Item, Kind, NodalStorage, Options, Reader, Writer};

/// The most values that are held at a time.
const PIECE: u64 = 1 << 17;

/// Writes all that `reader` has to a new file, which replaces any older one only on success.
/// Returns a sentence for each thing that the copy lacks, or holds in another form.
///
/// A whole file keeps every netCDF variable and attribute, even those that Exodus does not define,
/// and changes only in what `options` ask for; by default that is the large-model layout. A joined
/// set, a [selection](Reader::select), a [member of a split](Reader::split) and a copy with other
/// number sizes keep their [`Model`](crate::Model).
///
/// The ranks share the work. Each passes a reader of the same model, and its `progress` is told
/// how many steps are done.
///
/// ```
/// # use meshscribe_comm::Serial;
/// # use meshscribe_exodus::*;
/// # let memory = meshscribe_io::Memory::new();
/// # let (old, new) = (memory.location("old.exo"), memory.location("new.exo"));
/// # let mut writer = Writer::create(&old, &Serial, &Options::new())?;
/// # writer.define(&Model::new(3, 0))?;
/// # writer.close()?;
/// let options = Options::new().with_container(Container::Cdf5);
/// let omissions = copy(&Reader::open(old)?, &new, &Serial, &options, &|_| {})?;
/// assert!(omissions.is_empty());
/// assert_eq!(Reader::open(new)?.profile().container, Container::Cdf5);
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
pub fn copy(
    reader: &Reader,
    target: impl Into<Location>,
    comm: &dyn Communicator,
    options: &Options,
    progress: &dyn Fn(usize),
) -> Result<Vec<String>> {
    let (profile, target, team) = (reader.profile(), target.into(), Team::new(comm));
    if team.any(options.file_per_rank)? {
        let cause = "a copy is one file; for a set, copy each member that Reader::split gives";
        return Err(Error::invalid(cause).in_file(&target));
    }
    let (mut options, mut omissions) = (options.in_environment(team)?, reader.unreadable());
    let same_numbers = options.precision.is_none_or(|precision| precision == profile.precision)
        && options.int64.is_none_or(|int64| int64 == profile.int64);
    let same_or_large = options.nodal_storage == NodalStorage::LargeModel
        || options.nodal_storage == profile.nodal_storage;
    if let Some(stored) = reader.stored().filter(|_| same_numbers && same_or_large) {
        omissions.extend(verbatim::copy(reader, stored, target, team, &options, progress)?);
        return Ok(omissions);
    }
    options.precision.get_or_insert(profile.precision);
    if options.int64.is_none() && options.container.is_none_or(|container| container.has_int64()) {
        options.int64 = Some(profile.int64).filter(|&int64| int64 != Int64::default());
    }
    by_model(reader, Writer::create(target, comm, &options)?, team, progress)?;
    omissions.extend(reader.foreign_variables());
    Ok(omissions)
}

/// This rank's rows, which may be none, in each of the rounds that `len` rows take.
fn turns(team: Team<'_>, len: u64, most: u64) -> impl Iterator<Item = Range<u64>> {
    let (rank, ranks) = (team.rank() as u64, team.size() as u64);
    let start = move |piece: u64| len.min(piece.saturating_mul(most));
    let own = (0..len.div_ceil(most).div_ceil(ranks)).map(move |round| round * ranks + rank);
    own.map(move |piece| start(piece)..start(piece + 1))
}

/// Some rows of an array. A position or entry size that is out of range is blamed on the source.
fn read_checked(reader: &Reader, item: Item, rows: Range<u64>) -> Result<Array<'static>> {
    if item.points_to().is_some() {
        return reader.read_indices_of(item, rows).map(from_one);
    }
    if let (Item::EntrySizes(block), 0) = (item, rows.start) {
        let has_nodes = reader.model()[block].has_polygons();
        reader.entry_starts(if has_nodes {
            Item::Connectivity(block)
        } else {
            Item::Faces(block)
        })?;
    }
    reader.read_range(item, rows, if item.is_real() { ScalarType::F64 } else { ScalarType::I64 })
}

fn by_model(
    reader: &Reader,
    mut writer: Writer<'_>,
    team: Team<'_>,
    progress: &dyn Fn(usize),
) -> Result<()> {
    let model = reader.model();
    writer.define_member(model, team.all_ok(reader.decomposition())?.as_ref())?;
    for item in model.items() {
        let extent = model.require(item)?;
        for rows in turns(team, extent.rows, PIECE.div_ceil(extent.width)) {
            let values = team.all_ok(read_checked(reader, item, rows.clone()))?;
            writer.write_range(item, rows.start, &values)?;
        }
    }
    let mut buffer = alloc::vec![0.0; PIECE as usize];
    for (number, &time) in reader.times().iter().enumerate() {
        let mut step = writer.step(time)?;
        for (variable, _) in model.all_variables() {
            for (place, entity) in model.holders(variable) {
                for rows in turns(team, entity.len, PIECE) {
                    let rows = if variable.kind == Kind::Global { 0..1 } else { rows };
                    let values = &mut buffer[..(rows.end - rows.start) as usize];
                    let read =
                        reader.read_variable_on(variable, place, number, rows.start, &mut *values);
                    team.all_ok(read)?;
                    step.write_range(&variable, place, rows.start, &Array::from(&*values))?;
                }
            }
        }
        for &kind in Kind::ALL.iter().filter(|&&kind| !model.reductions(kind).is_empty()) {
            for (place, _) in model.iter(kind) {
                team.all_ok(reader.read_reductions(place, number))?
                    .map_or(Ok(()), |values| step.write_reductions(place, &values))?;
            }
        }
        step.commit_later()?;
        progress(number + 1);
    }
    writer.close()
}

fn from_one(mut positions: Array<'static>) -> Array<'static> {
    positions
        .to_mut()
        .into_slice::<i32>()
        .into_iter()
        .flatten()
        .for_each(|position| *position += 1);
    positions
        .to_mut()
        .into_slice::<i64>()
        .into_iter()
        .flatten()
        .for_each(|position| *position += 1);
    positions
}

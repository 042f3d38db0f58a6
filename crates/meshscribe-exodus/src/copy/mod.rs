//! Exodus to Exodus.

mod verbatim;

use meshscribe_comm::Serial;
use meshscribe_io::{Array, Location, Result, ScalarType};

use crate::item::pieces;
use crate::{Int64, Item, Kind, Layout, Options, Reader, Writer};

/// The most values that are held at a time.
const PIECE: u64 = 1 << 17;

/// Writes all that `reader` has to a new file, which replaces any older one only on success.
/// `progress` is told how many steps are done.
///
/// A whole file keeps every netCDF variable and attribute, even those that Exodus does not define,
/// and changes only in what `options` ask for; by default that is the large-model layout. A joined
/// set, a [selection](Reader::select) or a [member of a split](Reader::split) keeps its [`Model`](crate::Model).
pub fn copy(
    reader: &Reader,
    target: impl Into<Location>,
    options: &Options,
    progress: &dyn Fn(usize),
) -> Result<()> {
    let (profile, target) = (reader.profile(), target.into());
    let mut options =
        options.in_environment(meshscribe_comm::Team::new(&Serial))?.file_per_rank(false);
    let same_numbers = options.precision.is_none_or(|precision| precision == profile.precision)
        && options.int64.is_none_or(|int64| int64 == profile.int64);
    let same_or_large = options.layout == Layout::LargeModel || options.layout == profile.layout;
    if let Some(stored) = reader.stored().filter(|_| same_numbers && same_or_large) {
        return verbatim::copy(reader, stored, target, &options, progress);
    }
    options.precision.get_or_insert(profile.precision);
    if options.int64.is_none() && options.container.is_none_or(|container| container.has_int64()) {
        options.int64 = Some(profile.int64).filter(|&int64| int64 != Int64::default());
    }
    by_model(reader, Writer::create(target, &Serial, &options)?, progress)
}

fn by_model(reader: &Reader, mut writer: Writer<'_>, progress: &dyn Fn(usize)) -> Result<()> {
    let model = reader.model();
    writer.define_member(model, reader.decomposition()?.as_ref())?;
    for item in model.items() {
        let extent = model.require(item)?;
        let scalar_type = if item.is_real() { ScalarType::F64 } else { ScalarType::I64 };
        for rows in pieces(extent.rows, PIECE.div_ceil(extent.width)) {
            let values = match item {
                // This blames the source for a position that is out of range.
                _ if item.points_to().is_some() => {
                    reader.read_indices_of(item, rows.clone()).map(from_one)?
                }
                Item::EntrySizes(block) if rows.start == 0 => {
                    let listed =
                        if model[block].has_polygons() { Item::Connectivity } else { Item::Faces };
                    reader.entry_starts(listed(block))?;
                    reader.read_range(item, rows.clone(), scalar_type)?
                }
                _ => reader.read_range(item, rows.clone(), scalar_type)?,
            };
            writer.write_range(item, rows.start, &values)?;
        }
    }
    let mut buffer = alloc::vec![0.0; PIECE as usize];
    for (number, &time) in reader.times().iter().enumerate() {
        let mut step = writer.step(time)?;
        for (variable, _) in model.all_variables() {
            for (place, entity) in model.holders(variable) {
                for rows in pieces(entity.len, PIECE) {
                    let values = &mut buffer[..(rows.end - rows.start) as usize];
                    reader.read_variable_on(variable, place, number, rows.start, &mut *values)?;
                    step.write_range(&variable, place, rows.start, &Array::from(&*values))?;
                }
            }
        }
        for &kind in Kind::ALL.iter().filter(|&&kind| !model.reductions(kind).is_empty()) {
            for (place, _) in model.iter(kind) {
                reader
                    .read_reductions(place, number)?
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

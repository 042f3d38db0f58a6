//! Carrying on with a file that an earlier run wrote.

use alloc::format;
use alloc::vec::Vec;

use meshscribe_comm::{Communicator, Signature, Team};
use meshscribe_io::{Context, Error, Location, ReadOptions, Result, Source, Values};
use meshscribe_netcdf as netcdf;

use super::placement::Placement;
use super::{Options, Writer, own_file};
use crate::directory::TIME;
use crate::{EntityRef, Item, Kind, Model, Reader, VariableRef};

impl<'c> Writer<'c> {
    /// Reopens a file, keeping at most its first `steps` steps, or all that are whole, and dropping
    /// what follows. Any classic file will do, and a netCDF-4 file that this library wrote.
    ///
    /// The writer knows the file's [`model`](Self::model), so steps can follow at once. A program
    /// may instead repeat the calls of its first run, which then check the file and write nothing.
    /// Ranks that hold shares of the mesh must do so, with [`write_mesh`](Self::write_mesh); their
    /// number may differ, as long as their entries come in the same order.
    pub fn resume(
        location: impl Into<Location>,
        comm: &'c dyn Communicator,
        options: &Options,
        steps: Option<usize>,
    ) -> Result<Writer<'c>> {
        let (location, team) = (location.into(), Team::new(comm));
        let (own, ranks) = own_file(&location, team, options);
        let opened =
            Source::open(&own, &ReadOptions::new().with_salvage(true)).and_then(Reader::alone);
        let before = team
            .agree(Signature::new("resume").debug(&(options, steps)), opened.and_then(has_times))?;
        // After a crash, the members of a set can hold different numbers of steps.
        let steps =
            team.min(before.times().len().min(steps.unwrap_or(usize::MAX)) as u64)? as usize;
        let variables = (0..before.model().variables(Kind::Global).len())
            .map(|index| VariableRef { kind: Kind::Global, index });
        let last_value = |variable: VariableRef| match steps.checked_sub(1) {
            Some(last) if before.model()[variable].is_on(0) => {
                Ok(before.history(variable, EntityRef::GLOBAL, 0, last..steps)?[0])
            }
            _ => Ok(0.0),
        };
        let globals = team.all_ok(variables.map(last_value).collect::<Result<Vec<f64>>>())?;
        let cut_back =
            || netcdf::Writer::resume(&own, ranks, &options.for_container(), Some(steps as u64));
        let file = if options.file_per_rank {
            // The first member must never hold more steps than the others.
            team.all_ok(team.on_root(cut_back)?.map_or_else(cut_back, Ok))?
        } else {
            cut_back()?
        };

        let mut writer = Writer::new(team, file, location, options.clone());
        let profile = before.profile();
        writer.storage = (profile.nodal_storage, profile.precision, profile.int64);
        writer.model = before.model().clone();
        writer.times = before.times()[..steps].to_vec();
        writer.globals = globals;
        writer.placement = Some(Placement::whole(&writer.model, writer.file.team().is_root()));
        writer.resumed = Some(before);
        writer.is_published = true;
        if !options.file_per_rank {
            writer.open_unstored_variables();
        }
        writer.find_variables();
        Ok(writer)
    }

    /// Without a truth table, the C library makes room for a variable only when it is first written.
    fn open_unstored_variables(&mut self) {
        for &kind in Kind::ALL {
            if self.file.schema().variable_id(&format!("{}_var_tab", kind.names().stem)).is_some() {
                continue;
            }
            for variable in &mut self.model.variables[kind as usize] {
                if variable.entities.take_if(|on| on.is_empty()).is_some() {
                    self.undefined.variables.insert(kind);
                }
            }
        }
    }
}

fn has_times(reader: Reader) -> Result<Reader> {
    let schema = reader.stored().map(|stored| stored.file.schema());
    if schema.is_some_and(|schema| {
        schema.variable_id(TIME).is_some_and(|time| schema.is_record_variable(time))
    }) {
        return Ok(reader);
    }
    Err(Error::unsupported("it has no time_whole that can grow; convert it first"))
        .in_file(reader.location())
}

const REMEDY: &str = "a restart needs the same mesh, with its entries in the same order";

/// Compares the counts of the nodes, blocks and sets.
pub(super) fn check_same_mesh(file: &Model, given: &Model) -> Result<()> {
    let differs = |what: &dyn core::fmt::Display, file: u64, given: u64| match file == given {
        true => Ok(()),
        false => {
            Err(Error::invalid(format_args!("the file has {file} {what}, not {given}; {REMEDY}")))
        }
    };
    differs(&"coordinates per node", file.dimension as u64, given.dimension as u64)?;
    for &kind in Kind::ALL {
        let (ours, theirs) = (file.entities(kind), given.entities(kind));
        if theirs.is_empty() && (kind.is_map() || kind.is_named_by_id()) {
            continue;
        }
        differs(&format_args!("{kind}s"), ours.len() as u64, theirs.len() as u64)?;
        for (ours, theirs) in ours.iter().zip(theirs) {
            if ours.id != theirs.id {
                return Err(Error::invalid(format_args!(
                    "the file has {ours} in its place; {REMEDY}"
                ))
                .in_object(theirs));
            }
            differs(&"entries", ours.len, theirs.len).in_object(theirs)?;
            if ours.len > 0 {
                let sizes = |entity: &crate::Entity| {
                    [
                        entity.nodes,
                        entity.edges,
                        entity.faces,
                        entity.factors,
                        entity.attributes.len() as u64,
                    ]
                };
                let what = [
                    "nodes per entry",
                    "edges per entry",
                    "faces per entry",
                    "distribution factors",
                    "attributes",
                ];
                // Attributes may yet be added, as they were in the first run.
                let compared = if theirs.attributes.is_empty() { 4 } else { 5 };
                (0..compared)
                    .try_for_each(|at| differs(&what[at], sizes(ours)[at], sizes(theirs)[at]))
                    .in_object(theirs)?;
            }
        }
    }
    Ok(())
}

/// Compares rows with the file's. Real numbers may differ by rounding to single precision.
pub(super) fn check_same_rows(
    file: &Reader,
    item: Item,
    first: u64,
    values: &dyn Values,
) -> Result<()> {
    let width = file.model().require(item)?.width as usize;
    let piece = 8192usize.next_multiple_of(width);
    for start in (0..values.len()).step_by(piece) {
        let (row, len) = (first + (start / width) as u64, piece.min(values.len() - start));
        let differing = if item.is_real() {
            let (stored, given) = both::<f64>(file, item, row, values, start, len)?;
            let tolerance = 1e-6 * stored.iter().fold(0.0, |most, value| value.abs().max(most));
            stored.iter().zip(given).position(|(a, b)| (a - b).abs() > tolerance)
        } else {
            let (stored, given) = both::<i64>(file, item, row, values, start, len)?;
            stored.iter().zip(given).position(|(&a, b)| a != b)
        };
        if let Some(at) = differing {
            return Err(Error::invalid(format_args!(
                "row {} differs from the file's; {REMEDY}",
                row + (at / width) as u64
            )));
        }
    }
    Ok(())
}

fn both<T: meshscribe_io::Scalar>(
    file: &Reader,
    item: Item,
    row: u64,
    values: &dyn Values,
    start: usize,
    len: usize,
) -> Result<(Vec<T>, Vec<T>)> {
    let (mut stored, mut given) = (alloc::vec![T::default(); len], alloc::vec![T::default(); len]);
    file.read_into(item, row, &mut stored)?;
    values.copy_to(start, (&mut given).into())?;
    Ok((stored, given))
}

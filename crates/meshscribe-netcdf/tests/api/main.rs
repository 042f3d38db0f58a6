//! The crate through its public interface.

mod checksums;
mod copies;
mod crashes;
mod damage;
mod definitions;
mod ranks;
mod round_trips;
mod script;

use meshscribe_comm::Communicator;
use meshscribe_io::{Array, Location, Memory, Result};
use meshscribe_netcdf::{Format, Options, Reader, Span, Type, VarId, Writer};

const CLASSIC: [Format; 3] = [Format::Cdf1, Format::Cdf2, Format::Cdf5];

/// One container of each kind.
const KINDS: &[Format] = &[
    Format::Cdf2,
    #[cfg(feature = "netcdf4")]
    Format::Netcdf4,
];

const NODES: u64 = 600;

/// Defines and writes `x(nodes)`, and defines `heat(time, nodes)`, which it returns.
fn start_rod(writer: &mut Writer<'_>) -> Result<VarId> {
    let (x, heat) = writer.define(|schema| {
        let (time, nodes) =
            (schema.add_record_dimension("time")?, schema.add_dimension("nodes", NODES)?);
        schema.set_global_attribute("last_written_time", -1.0)?;
        Ok((
            schema.add_variable("x", Type::I32, &[nodes])?,
            schema.add_variable("heat", Type::F64, &[time, nodes])?,
        ))
    })?;
    let (share, values) = share_of(writer, &heat_at(0));
    writer.write(x, &[share], &values).map(|()| heat)
}

fn heat_at(record: u64) -> Vec<f64> {
    (0..NODES).map(|node| (1000 * record + node) as f64).collect()
}

fn share_of(writer: &Writer<'_>, values: &[f64]) -> (Span, Array<'static>) {
    let (rank, ranks) = (writer.team().rank(), writer.team().size());
    let share = values.len() * rank / ranks..values.len() * (rank + 1) / ranks;
    (Span::from(share.start as u64..share.end as u64), values[share].to_vec().into())
}

fn add_step(writer: &mut Writer<'_>, heat: VarId) -> Result<()> {
    let record = writer.add_records(1)?;
    let (share, values) = share_of(writer, &heat_at(record));
    writer.write(heat, &[Span::at(record), share], &values)?;
    writer.update_attribute("last_written_time", record as f64)?;
    writer.commit()
}

fn write_rod(
    location: &Location,
    world: &dyn Communicator,
    options: &Options,
    records: u64,
) -> Result<()> {
    let mut writer = Writer::create(location, world, options)?;
    let heat = start_rod(&mut writer)?;
    (0..records).try_for_each(|_| add_step(&mut writer, heat))?;
    writer.close()
}

fn rod_bytes(options: &Options, records: u64) -> Vec<u8> {
    let memory = Memory::new();
    write_rod(&memory.location("rod.nc"), &meshscribe_comm::Serial, options, records).unwrap();
    memory.get("rod.nc").unwrap()
}

fn id(reader: &Reader, name: &str) -> VarId {
    reader.schema().variable_id(name).unwrap()
}

/// Checks the rod's values, and returns its number of records.
fn check_rod(location: impl Into<Location>) -> u64 {
    let reader = Reader::open(location).unwrap();
    assert_eq!(reader.check(), []);
    assert_eq!(reader.read::<f64>(id(&reader, "x"), &[]).unwrap(), heat_at(0));
    let expected: Vec<_> = (0..reader.records()).flat_map(heat_at).collect();
    assert_eq!(reader.read::<f64>(id(&reader, "heat"), &[]).unwrap(), expected);
    let last_time = reader.schema().attributes().get("last_written_time").unwrap().float().unwrap();
    assert!(last_time >= reader.records() as f64 - 1.0, "the attribute lags the records");
    reader.records()
}

#[track_caller]
fn assert_mentions<T>(result: Result<T>, parts: &[&str]) {
    let message = result.map(drop).expect_err("an error").to_string();
    assert!(parts.iter().all(|part| message.contains(part)), "{message:?} lacks one of {parts:?}");
}

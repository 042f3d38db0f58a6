//! What may be defined and written, and how the rest is refused.

use meshscribe_comm::Serial;
use meshscribe_io::{Array, Location, Memory, WriteOptions};
use meshscribe_netcdf::{Format, Options, Reader, Schema, Span, Type, Writer};

use crate::{KINDS, add_step, assert_mentions, check_rod, id, rod_bytes, start_rod};

fn schema_of_bytes(lengths: &[u64]) -> Schema {
    let mut schema = Schema::new();
    for (index, &len) in lengths.iter().enumerate() {
        let dimension = schema.add_dimension(format!("n{index}"), len / 4).unwrap();
        schema.add_variable(format!("v{index}"), Type::I32, &[dimension]).unwrap();
    }
    schema
}

#[test]
fn sizes_are_held_against_each_format() {
    const GIB: u64 = 1 << 30;
    schema_of_bytes(&[4 * GIB - 4, 4]).fits(Format::Cdf2).unwrap();
    let large_first = schema_of_bytes(&[4 * GIB, 4]);
    assert_mentions(
        large_first.fits(Format::Cdf2),
        &["\"v0\"", "4294967296 bytes", "4294967292", "CDF-5"],
    );
    large_first.fits(Format::Cdf5).unwrap();
    assert_mentions(
        schema_of_bytes(&[GIB, GIB, 4]).fits(Format::Cdf1),
        &["\"v2\"", "start", "2147483647", "CDF-2"],
    );
    assert_mentions(
        schema_of_bytes(&[1 << 62, 1 << 62]).fits(Format::Cdf5),
        &["\"v1\"", "no file"],
    );

    let mut large_last = schema_of_bytes(&[4, 5 * GIB]);
    large_last.fits(Format::Cdf1).unwrap();
    let time = large_last.add_record_dimension("time").unwrap();
    large_last.add_variable("t", Type::F64, &[time]).unwrap();
    assert_mentions(large_last.fits(Format::Cdf2), &["\"v1\""]);
}

#[test]
fn bad_definitions_are_named() {
    let mut schema = Schema::new();
    let (time, x) =
        (schema.add_record_dimension("time").unwrap(), schema.add_dimension("x", 2).unwrap());
    for name in ["", "a/b", "-a", "a ", "a\n", &"n".repeat(257), "x"] {
        assert_mentions(schema.add_dimension(name, 1), &[&format!("dimension {name:?}")]);
    }
    assert_mentions(schema.add_dimension("none", 0), &["length 0"]);
    assert_mentions(schema.add_record_dimension("again"), &["\"time\""]);
    assert_mentions(schema.add_variable("v", Type::I8, &[x, time]), &["must come first"]);
    let wide = schema.add_variable("wide", Type::I64, &[x]).unwrap();
    assert_mentions(schema.set_attribute(wide, "_FillValue", 1.0), &["\"wide\"", "int64"]);
    for format in [Format::Cdf2, Format::Netcdf4Classic] {
        assert_mentions(schema.fits(format), &["\"wide\"", "int64", "CDF-5 or netCDF-4"]);
    }
    let compressed = Options::new()
        .with_format(Format::Cdf2)
        .with_write_options(WriteOptions::new().with_compression(1));
    assert_mentions(
        Writer::create(Memory::new().location("a.nc"), &Serial, &compressed),
        &["a.nc", "netCDF-4"],
    );
}

#[test]
fn an_unnamed_format_widens_and_a_named_one_refuses() {
    for (options, expected) in
        [(Options::new(), Format::Cdf5), (Options::new().with_format(Format::Cdf2), Format::Cdf2)]
    {
        let location = Memory::new().location("rod.nc");
        let mut writer = Writer::create(&location, &Serial, &options).unwrap();
        let heat = start_rod(&mut writer).unwrap();
        add_step(&mut writer, heat).unwrap();
        let widened = writer.define(|schema| schema.set_global_attribute("wide", 1_i64 << 40));
        assert_eq!(widened.is_ok(), expected == Format::Cdf5);
        add_step(&mut writer, heat).unwrap();
        writer.close().unwrap();
        assert_eq!(check_rod(&location), 2);
        let reader = Reader::open(location).unwrap();
        assert_eq!(
            (reader.format(), reader.schema().attributes().get("wide").is_some()),
            (expected, widened.is_ok())
        );
    }
}

#[test]
fn a_refused_call_leaves_the_writer_usable() {
    for &format in KINDS {
        let location = Memory::new().location("rod.nc");
        let mut writer =
            Writer::create(&location, &Serial, &Options::new().with_format(format)).unwrap();
        assert_mentions(writer.add_records(1), &["no record dimension"]);
        let heat = start_rod(&mut writer).unwrap();
        let (x, one) = (writer.schema().variable_id("x").unwrap(), Array::from(&[0.0]));
        assert_mentions(
            writer.write(heat, &[Span::at(0), Span::at(0)], &one),
            &["rod.nc", "\"heat\"", "index 0", "\"time\""],
        );
        assert_mentions(writer.write(x, &[], &one), &["\"x\"", "600 values", "has 1"]);
        assert_mentions(writer.write(x, &[Span::new(1, u64::MAX)], &one), &["outside"]);
        assert_mentions(writer.write(x, &[Span::at(0).with_step(0)], &one), &["step"]);
        assert_mentions(writer.write(x, &[Span::at(0); 2], &one), &["2 dimensions"]);
        assert_mentions(
            writer.write(x, &[Span::at(0)], &Array::from(&[1e10])),
            &["\"x\"", "does not fit"],
        );
        writer.write(x, &[Span::at(0)], &one).unwrap();
        assert_mentions(
            writer.define(|schema| schema.set_attribute(x, "_FillValue", 1)),
            &["\"x\"", "_FillValue"],
        );
        assert_mentions(writer.define(|schema| Ok(std::mem::take(schema))), &["not replaced"]);
        add_step(&mut writer, heat).unwrap();
        writer.close().unwrap();
        assert_eq!(check_rod(&location), 1);
        let reader = Reader::open(location).unwrap();
        assert_mentions(reader.read::<i8>(x, &[]), &["rod.nc", "\"x\"", "128"]);
    }
}

#[test]
fn reserved_header_space_spares_the_data_a_move() {
    let calls_of_define = |space| {
        let recorder = meshscribe_faults::Recorder::new();
        let mut writer = Writer::create(
            recorder.location("rod.nc"),
            &Serial,
            &Options::new().with_header_space(space),
        )
        .unwrap();
        start_rod(&mut writer).unwrap();
        let before = recorder.calls();
        writer.define(|schema| schema.set_global_attribute("history", "x".repeat(9000))).unwrap();
        let calls = recorder.calls() - before;
        writer.close().unwrap();
        check_rod(recorder.location("rod.nc"));
        calls
    };
    assert_eq!(calls_of_define(10_000), 1, "only the gathered write of x");
    assert!(calls_of_define(0) > 1);
}

#[test]
fn a_latin1_name_survives_a_rewritten_header() {
    let mut bytes = rod_bytes(&Options::new(), 1);
    let at = bytes.windows(5).position(|window| window == b"nodes").unwrap();
    bytes[at + 1] = 0xf6;
    let memory = Memory::new();
    memory.insert("rod.nc", bytes);
    let mut writer =
        Writer::resume(memory.location("rod.nc"), &Serial, &Options::new(), None).unwrap();
    assert!(writer.schema().dimension_id("nödes").is_some());
    writer.update_attribute("title", "new").unwrap();
    writer.close().unwrap();
    let bytes = memory.get("rod.nc").unwrap();
    assert_eq!(&bytes[at..at + 5], b"n\xf6des");
    let reader = Reader::open(Location::from_bytes("rod.nc", bytes)).unwrap();
    assert_eq!(reader.schema().attributes().get("title"), Some(&"new".into()));
    assert_eq!(reader.read::<i32>(id(&reader, "x"), &[Span::at(7)]).unwrap(), [7]);
}

//! What is written is what is read.

use meshscribe_comm::Serial;
use meshscribe_io::{Array, Memory};
use meshscribe_netcdf::{Format, Options, Reader, Span, Type, Writer};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::script::scripts;
use crate::{CLASSIC, KINDS, assert_mentions, id};

fn config() -> ProptestConfig {
    let cases = if std::env::var_os("PROPTEST_CASES").is_some() {
        ProptestConfig::default().cases
    } else {
        60
    };
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

proptest! {
    #![proptest_config(config())]

    #[test]
    fn classic_files_hold_the_model_in_the_same_bytes_from_any_ranks(script in scripts(&CLASSIC)) {
        let memory = Memory::new();
        script.run(&memory.location("one"), 1).compare(&memory.location("one"));
        script.run(&memory.location("three"), 3);
        prop_assert!(memory.get("one") == memory.get("three"));
        prop_assert_eq!(memory.names(), ["one", "three"]);
    }

    #[cfg(feature = "netcdf4")]
    #[test]
    fn netcdf4_files_hold_the_model(script in scripts(&[Format::Netcdf4, Format::Netcdf4Classic]), ranks in 1..4_usize) {
        let location = Memory::new().location("file");
        script.run(&location, ranks).compare(&location);
        prop_assert_eq!(Reader::open(location).unwrap().format(), script.format);
    }
}

#[test]
fn the_smallest_files_are_those_of_the_specification() {
    let memory = Memory::new();
    let create = |name| {
        Writer::create(memory.location(name), &Serial, &Options::new().with_format(Format::Cdf1))
            .unwrap()
    };
    create("empty").close().unwrap();
    assert_eq!(memory.get("empty").unwrap(), [b"CDF\x01".as_slice(), &[0; 28]].concat());

    let mut writer = create("tiny");
    let vx = writer
        .define(|schema| {
            schema
                .add_dimension("dim", 5)
                .and_then(|dim| schema.add_variable("vx", Type::I16, &[dim]))
        })
        .unwrap();
    writer.write(vx, &[], &Array::from(&[3, 1, 4, 1, 5])).unwrap();
    writer.close().unwrap();
    assert!(memory.get("tiny").unwrap().ends_with(&[0, 3, 0, 1, 0, 4, 0, 1, 0, 5, 0x80, 1]));
}

#[test]
fn rows_of_text_are_padded_and_need_not_be_utf8() {
    for &format in KINDS {
        let location = Memory::new().location("names.nc");
        let mut writer =
            Writer::create(&location, &Serial, &Options::new().with_format(format)).unwrap();
        let names = writer
            .define(|schema| {
                let dimensions =
                    [schema.add_dimension("names", 3)?, schema.add_dimension("len", 6)?];
                schema.add_variable("größe", Type::Char, &dimensions)
            })
            .unwrap();
        assert_mentions(
            writer.write_strings(names, &[Span::at(0)], &["seventh"]),
            &["größe", "7 bytes", "only 6"],
        );
        writer.write_strings(names, &[], &["Köln".as_bytes(), b"K\xf6ln\0?", b"sixsix"]).unwrap();
        writer.close().unwrap();
        let reader = Reader::open(location).unwrap();
        assert_eq!(
            reader.read_strings(id(&reader, "größe"), &[]).unwrap(),
            ["Köln", "Köln", "sixsix"]
        );
    }
}

#[cfg(feature = "netcdf4")]
#[test]
fn netcdf4_has_strings() {
    use meshscribe_netcdf::Value;
    let location = Memory::new().location("strings.nc");
    let mut writer =
        Writer::create(&location, &Serial, &Options::new().with_format(Format::Netcdf4)).unwrap();
    let tags = Value::Strings(vec!["a".into(), String::new()]);
    let log = writer
        .define(|schema| {
            schema.set_global_attribute("tags", tags.clone())?;
            schema
                .add_record_dimension("time")
                .and_then(|time| schema.add_variable("log", Type::String, &[time]))
        })
        .unwrap();
    writer.add_records(4).unwrap();
    writer.write_strings(log, &[Span::new(0, 3)], &["start", "on", "Ω"]).unwrap();
    writer.close().unwrap();
    let reader = Reader::open(location).unwrap();
    assert_eq!(reader.schema().attributes().get("tags"), Some(&tags));
    assert_eq!(reader.read_strings(log, &[]).unwrap(), ["start", "on", "Ω", ""]);
    assert_eq!(reader.read_strings(log, &[Span::new(0, 2).with_step(2)]).unwrap(), ["start", "Ω"]);
    assert_mentions(reader.read::<f64>(log, &[]), &["\"log\"", "not numbers"]);
}

#[test]
fn many_small_variables_take_few_system_calls() {
    let recorder = meshscribe_faults::Recorder::new();
    let mut writer =
        Writer::create(recorder.location("blocks.nc"), &Serial, &Options::new().with_fill(false))
            .unwrap();
    let variables: Vec<_> = writer
        .define(|schema| {
            let dimensions =
                [schema.add_record_dimension("time")?, schema.add_dimension("cells", 7)?];
            (0..20_000)
                .map(|block| schema.add_variable(format!("v{block}"), Type::I16, &dimensions))
                .collect()
        })
        .unwrap();
    writer.add_records(1).unwrap();
    for (block, &variable) in variables.iter().enumerate() {
        writer.write(variable, &[Span::at(0)], &Array::from(&[block as i16; 7])).unwrap();
    }
    writer.close().unwrap();

    let reader = Reader::open(recorder.location("blocks.nc")).unwrap();
    let mut joined = vec![0_i32; 7 * variables.len()];
    reader.read_joined(&variables, &[Span::at(0)], &mut joined).unwrap();
    assert!(joined.iter().enumerate().all(|(index, &value)| value as usize == index / 7));
    assert_eq!(reader.schema().variable_id("v19999"), variables.last().copied());
    assert!(recorder.calls() < 80, "{} calls", recorder.calls());
    assert_mentions(reader.read_joined(&variables, &[], &mut joined[1..]), &["140000", "139999"]);
}

#[test]
fn variables_that_lie_block_by_block_take_few_reads() {
    const BLOCKS: usize = 200;
    const FIELDS: usize = 6;
    // Some blocks are too large to read ahead for, and some lack a field.
    let len = |block: usize| if block % 97 == 3 { 1100 } else { 150 + block % 7 };
    let has = |field: usize, block: usize| (field, block % 5) != (2, 1);
    let values = |record: u64, field: usize, block: usize| {
        let first = ((record as usize * FIELDS + field) * BLOCKS + block) * 2000;
        (first..first + len(block)).map(|value| value as f64)
    };
    let pairs = || (0..BLOCKS).flat_map(|block| (0..FIELDS).map(move |field| (field, block)));
    let pairs = || pairs().filter(|&(field, block)| has(field, block));

    let recorder = meshscribe_faults::Recorder::new();
    let location = recorder.location("blocks.nc");
    let mut writer = Writer::create(&location, &Serial, &Options::new()).unwrap();
    let ids: Vec<_> = writer
        .define(|schema| {
            let time = schema.add_record_dimension("time")?;
            let add = |(field, block)| {
                let cells = schema.add_dimension(format!("n{field}_{block}"), len(block) as u64)?;
                schema.add_variable(format!("v{field}_{block}"), Type::F64, &[time, cells])
            };
            pairs().map(add).collect()
        })
        .unwrap();
    for record in writer.add_records(2).unwrap()..2 {
        for ((field, block), &id) in pairs().zip(&ids) {
            let array = Array::from(Vec::from_iter(values(record, field, block)));
            writer.write(id, &[Span::at(record)], &array).unwrap();
        }
    }
    writer.close().unwrap();

    let reader = Reader::open(location).unwrap();
    let calls_to_read = |record, field| {
        let own = || pairs().zip(&ids).filter(|(pair, _)| pair.0 == field);
        let expected = Vec::from_iter(own().flat_map(|(pair, _)| values(record, field, pair.1)));
        let (mut found, before) = (vec![0.0; expected.len()], recorder.calls());
        let own = Vec::from_iter(own().map(|(_, &id)| id));
        reader.read_joined(&own, &[Span::at(record)], &mut found).unwrap();
        assert!(found == expected, "field {field} in record {record}");
        recorder.calls() - before
    };
    assert!(calls_to_read(0, 0) >= BLOCKS - 1, "one field alone gives no reason to read ahead");
    let later = (1..2 * FIELDS).map(|at| calls_to_read((at / FIELDS) as u64, at % FIELDS));
    let later: Vec<_> = later.collect();
    assert!(later.iter().all(|&calls| calls < 12), "{later:?}");
    for (record, field) in [(1, 5), (0, 3), (0, 2), (1, 0), (0, 4)] {
        calls_to_read(record, field);
    }
    // A failure while reading ahead must not leave stale bytes behind.
    calls_to_read(0, 0);
    recorder.fail_call(recorder.calls(), meshscribe_faults::Outage::Once);
    calls_to_read(0, 1);
}

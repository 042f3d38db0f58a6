//! meshscribe-netcdf against the netCDF C library (through netCDF4 and `ncdump`) and PnetCDF's validator.

mod describe;
#[path = "../../../../crates/meshscribe-netcdf/tests/api/script.rs"]
mod script;

use std::path::{Path, PathBuf};
use std::process::Command;

use describe::assert_read_alike;
use meshscribe_comm::Serial;
use meshscribe_interop::{python, run};
use meshscribe_io::{Array, Generated, Location, WriteOptions};
use meshscribe_netcdf::{Format, Options, Reader, Span, Type, Value, Writer};
use proptest::strategy::{Strategy, ValueTree};
use proptest::test_runner::TestRunner;

const FORMATS: [Format; 5] =
    [Format::Cdf1, Format::Cdf2, Format::Cdf5, Format::Netcdf4, Format::Netcdf4Classic];

fn files_in(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files
}

/// Debian's tools are older than the Python wheels, so they are a second opinion.
fn validate(file: &Path) -> String {
    let reader = Reader::open(file).unwrap();
    // The validator takes the data of a file without variables to start at offset 0.
    if reader.format().is_classic() && reader.schema().variables().len() > 0 {
        let report = run(Command::new("ncvalidator").arg(file));
        assert!(report.contains("is a valid NetCDF"), "{report}");
    }
    run(Command::new("ncdump").arg(file))
}

#[test]
fn the_c_library_reads_random_files_as_we_do() {
    let (folder, mut runner) = (tempfile::tempdir().unwrap(), TestRunner::deterministic());
    for index in 0..60 {
        let mut script = script::scripts(&FORMATS).new_tree(&mut runner).unwrap().current();
        if !script.format.is_classic() {
            // The library counts the records of a netCDF-4 file by its variables alone.
            script.calls.push(script::Call::Define {
                ty: index,
                in_records: true,
                dimensions: vec![],
                own_fill: false,
            });
        }
        let path = folder.path().join(format!("{index}.nc"));
        let location = Location::from(&path);
        script.run(&location, 1 + index % 3).compare(&location);
        validate(&path);
    }
    assert_read_alike(&files_in(folder.path()));
}

#[test]
fn we_read_the_c_librarys_files_as_it_does() {
    let folder = tempfile::tempdir().unwrap();
    python("netcdf/write_samples.py", &[&folder.path()]);
    let files = files_in(folder.path());
    assert_eq!(files.len(), 44);
    assert_read_alike(&files);
}

#[test]
fn we_read_user_defined_types() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("types.nc");
    run(Command::new("ncgen")
        .arg("-4")
        .arg("-o")
        .arg(&path)
        .arg(meshscribe_interop::test_file("netcdf/types.cdl")));
    let reader = Reader::open(&path).unwrap();
    let schema = reader.schema();
    let read =
        |name, spans: &[Span]| reader.read_value(schema.variable_id(name).unwrap(), spans).unwrap();
    let names: Vec<_> = schema.user_types().iter().filter_map(|ty| ty.name.as_deref()).collect();
    assert_eq!(names, ["phase", "blob", "ragged", "probe"]);
    assert_eq!(read("phases", &[]), vec![2_u8, 0, 1].into());
    assert_eq!(read("blobs", &[Span::new(0, 2).with_step(2)]), Value::Opaque(vec![1, 2, 5, 6]));
    assert_eq!(
        read("lists", &[]),
        Value::Sequences(vec![vec![1, 2].into(), Vec::<i32>::new().into(), 3.into()])
    );
    let probes = |ids: Vec<i16>, at: Vec<f64>, labels: &[&str]| {
        let labels = Value::Strings(labels.iter().map(|&label| label.into()).collect());
        Value::Compound(vec![
            ("id".into(), ids.into()),
            ("at".into(), at.into()),
            ("label".into(), labels),
        ])
    };
    assert_eq!(
        read("inner/probes", &[Span::new(1, 2)]),
        probes(vec![8, 9], vec![2.0, 3.0, 4.0, 5.0], &["b", "c"])
    );
    assert_eq!(
        schema.attributes().get("origin"),
        Some(&probes(vec![1], vec![0.5, 1.5], &["here"]))
    );
}

/// Coordinate variables, and a variable that only shares a dimension's name, each defined late.
fn write_grid(path: &Path, options: &Options) -> meshscribe_io::Result<()> {
    let mut writer = Writer::create(path, &Serial, options)?;
    let (time, x, heat, y) = writer.define(|schema| {
        let (time, x) = (schema.add_record_dimension("time")?, schema.add_dimension("x", 1000)?);
        schema.set_global_attribute("empty", "")?;
        Ok((
            time,
            x,
            schema.add_variable("heat", Type::F32, &[time, x])?,
            schema.add_variable("y", Type::I16, &[])?,
        ))
    })?;
    writer.write(y, &[], &Array::from(&[7]))?;
    writer.commit()?;
    let (times, xs) = writer.define(|schema| {
        let y = schema.add_dimension("y", 2)?;
        Ok((
            schema.add_variable("time", Type::F64, &[time])?,
            schema.add_variable("x", Type::I32, &[x, y])?,
        ))
    })?;
    writer.write(xs, &[], &Generated::new(2000, |index| index as i32))?;
    for record in 0..2 {
        writer.add_records(1)?;
        writer.write(times, &[Span::at(record)], &Array::from(&[record as f64 / 2.0]))?;
        writer.write(heat, &[Span::at(record)], &Generated::new(1000, |_| record as f32))?;
        writer.commit()?;
    }
    writer.close()
}

#[test]
fn the_c_library_appends_to_our_files_and_we_to_its_classic_ones() {
    let folder = tempfile::tempdir().unwrap();
    for (format, extras) in FORMATS.into_iter().flat_map(|format| [(format, false), (format, true)])
    {
        let write = WriteOptions::new()
            .with_checksums(extras)
            .with_compression(u8::from(extras && !format.is_classic()));
        let path = folder.path().join(format!("{format:?}-{extras}.nc"));
        write_grid(&path, &Options::new().with_format(format).with_write_options(write)).unwrap();
        let dump = validate(&path);
        for line in
            ["float heat(time, x) ;", "int x(x, y) ;", "short y ;", "time = 0, 0.5 ;", "y = 7 ;"]
        {
            assert!(dump.contains(line), "{format} lacks {line}");
        }
    }
    python("netcdf/append.py", &[&folder.path()]);
    let files = files_in(folder.path());
    for path in &files {
        let mut expected = vec![0.0, 1.0, 2.0];
        let before = std::fs::read(path).unwrap();
        match Writer::resume(path, &Serial, &Options::new(), None) {
            Ok(mut writer) => {
                let (heat, record) =
                    (writer.schema().variable_id("heat").unwrap(), writer.add_records(1).unwrap());
                writer.copy_record(heat, 1, record).unwrap();
                writer.close().unwrap();
                expected.push(1.0);
            }
            Err(error) => assert!(
                before.starts_with(b"\x89HDF") && std::fs::read(path).unwrap() == before,
                "{error}"
            ),
        }
        validate(path);
        let reader = Reader::open(path).unwrap();
        let read = |name, spans: &[Span]| {
            reader.read::<f64>(reader.schema().variable_id(name).unwrap(), spans).unwrap()
        };
        assert_eq!(
            read("heat", &[Span::new(0, reader.records()), Span::at(999)]),
            expected,
            "{path:?}"
        );
        assert_eq!(read("added", &[]), [5.0, 6.0]);
    }
    assert_read_alike(&files);
}

#[cfg(feature = "corpus")]
#[test]
fn we_read_the_corpus_as_the_c_library_does() {
    assert_read_alike(
        &[meshscribe_interop::corpus("netcdf"), meshscribe_interop::corpus("exodus")].concat(),
    );
}

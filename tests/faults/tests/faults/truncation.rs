//! Output that was cut short, as by a copy that did not finish.

use meshscribe::{
    Container, ConvertOptions, Cube, CubeFields, Error, ErrorKind, ExportOptions, Exporter, Memory,
    ReadOptions, Serial, convert, open, open_with,
};
use meshscribe_faults::runs::Run;

use crate::{TICKS, finished, only_place, succeed};

crate::for_every_format!(a_cut_is_reported_and_the_whole_steps_can_be_saved);

fn a_cut_is_reported_and_the_whole_steps_can_be_saved(mut run: Run) {
    // Compressed values cannot be found by searching.
    run.options.write = run.options.write.with_compression(0);
    run.cells = 7;
    let (files, last) = (finished(run), TICKS.len() - 1);
    let mut values = CubeFields::default();
    Cube::new(run.side(last), &Serial).unwrap().evaluate(last, &mut values);
    let (file, bytes, at) =
        values.temperature.iter().rev().find_map(|&value| only_place(&files, value)).unwrap();
    files.insert(&file, bytes[..at].to_vec());

    let entry = run.entry(&files.location(run.file)).unwrap();
    let findings = open(&entry).map_or_else(|error| vec![error], |model| model.check());
    let is_cut = |error: &Error| error.kind() == ErrorKind::Truncated;
    assert!(findings.iter().any(is_cut), "{run}: {findings:?}");

    let (mut options, saved) = (ConvertOptions::new(), Memory::new().location(run.file));
    options.read = options.read.with_salvage(true);
    let omissions = succeed(convert(&entry, &saved, &options), run, "saving");
    assert!(!omissions.is_empty(), "{run}: the lost step goes unmentioned");
    let plain = Run { options: options.export.with_motion(run.options.motion), ..run };
    assert_eq!(succeed(plain.read(&saved), run, "the saved steps"), TICKS[..last], "{run}");
}

/// The upper levels of a chunk index are written late, and so are the first to be lost.
#[test]
fn a_long_series_keeps_the_steps_before_a_cut_anywhere() -> Result<(), Error> {
    const STEPS: usize = 400;
    let cube = Cube::new(4, &Serial)?;
    let netcdf4 = ExportOptions::new().with_container(Container::Netcdf4);
    for (name, options) in [("long.vtkhdf", ExportOptions::new()), ("long.exo", netcdf4)] {
        let files = Memory::new();
        let file = files.location(name);
        cube.export(Exporter::create_with(&file, &Serial, &options)?, STEPS, |_| Ok(()))?;
        let bytes = files.get(name).unwrap();
        for tenths in [1, 5, 9] {
            files.insert(name, &bytes[..bytes.len() * tenths / 10]);
            let model = open_with(&file, &ReadOptions::new().with_salvage(true))?;
            let (saved, expected) = (model.times().len(), STEPS * tenths / 10);
            assert!(saved.abs_diff(expected) < STEPS / 10, "{name}: {saved} of {expected}");
            let mut values = CubeFields::default();
            cube.evaluate(saved - 1, &mut values);
            assert_eq!(model.field("pressure")?.read::<f64>(saved - 1)?, values.pressure);
        }
    }
    Ok(())
}

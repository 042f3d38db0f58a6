//! Output that was cut short, as by a copy that did not finish.

use meshscribe::{
    ConvertOptions, Cube, CubeFields, Error, ErrorKind, Memory, Serial, convert, open,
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

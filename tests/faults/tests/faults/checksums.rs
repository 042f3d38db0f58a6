//! Flipped bits.

use meshscribe::{Cube, CubeFields, Serial};
use meshscribe_faults::runs::Run;

use crate::{finished, only_place, succeed};

crate::for_every_format!(a_flipped_bit_is_traced_to_its_array_and_step);

fn a_flipped_bit_is_traced_to_its_array_and_step(mut run: Run) {
    // Compressed values cannot be found by searching.
    run.options.write = run.options.write.with_checksums(true).with_compression(0);
    run.cells = 7;
    let files = finished(run);
    let (cube, mut values) = (Cube::new(run.cells, &Serial).unwrap(), CubeFields::default());
    for step in [0, 2] {
        cube.evaluate(step, &mut values);
        for (name, array) in [("temperature", &values.temperature), ("pressure", &values.pressure)]
        {
            let (file, mut bytes, at) =
                array.iter().rev().find_map(|&value| only_place(&files, value)).expect(name);
            bytes[at + 3] ^= 0x10;
            files.insert(&file, bytes.clone());
            let model = meshscribe::open(run.entry(&files.location(run.file)).unwrap());
            let findings = format!("{:?}", succeed(model, run, "opening").check());
            let traced = findings.contains(name) && findings.contains(&format!("step {step}"));
            assert!(traced, "{run}: {name} at step {step}: {findings}");
            bytes[at + 3] ^= 0x10;
            files.insert(&file, bytes);
        }
    }
}

#[test]
fn checksums_do_not_depend_on_the_ranks() {
    let summed = |ranks| {
        let mut run = Run::new("out.exo", ranks);
        run.options.write = run.options.write.with_checksums(true);
        finished(run).get(run.file)
    };
    assert!(summed(1) == summed(2) && summed(1) == summed(7));
    assert!(summed(1) != finished(Run::new("out.exo", 1)).get("out.exo"));
}

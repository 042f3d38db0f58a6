//! `diff` finds each kind of change, across formats.

use meshscribe::{Cells, Memory, Set, SetKind, Shape, Tolerance, diff, open};

use crate::sample::{Sample, differences};

fn after(change: impl FnOnce(&mut Sample)) -> Vec<String> {
    let memory = Memory::new();
    let (original, changed) = (memory.location("original.exo"), memory.location("changed.vtkhdf"));
    let mut sample = Sample::new();
    sample.write(&original).unwrap();
    change(&mut sample);
    sample.write(&changed).unwrap();
    differences(&original, &changed)
}

#[test]
fn one_changed_value_is_found_with_its_step_and_point() {
    assert_eq!(after(|_| {}), [""; 0]);
    let expected = "point field \"temperature\": 1 of 63 values differs; \
                    the worst is 105.0 against 105.25, 2.500e-1 apart, at step 1, point 965";
    assert_eq!(after(|sample| sample.error = 0.25), [expected]);
    assert_eq!(after(|sample| sample.error = f64::NAN).len(), 1);
}

#[test]
fn one_swapped_node_is_found() {
    let swapped = vec![8, 9, 12, 16, 17, 18, 13, 9, 12, 17, 19, 18];
    let found = after(|sample| sample.mesh.blocks[1].cells = Cells::uniform(Shape::WEDGE, swapped));
    assert_eq!(found.len(), 1);
    assert!(
        found[0].starts_with("element block 10 \"roof\": 1 of 2 cells differs; element 4 is"),
        "{found:?}"
    );
}

#[test]
fn a_missing_set_and_a_changed_one_are_found() {
    assert_eq!(
        after(|sample| drop(sample.mesh.sets.remove(0))),
        ["node set 3 \"left\": only in the first"]
    );
    let other_side = Set::new(SetKind::Side, 4, "skin", vec![2, 0, 4]).with_sides(vec![2, 1, 5]);
    assert_eq!(
        after(|sample| sample.mesh.sets[1] = other_side),
        ["side set 4 \"skin\": has other members; side 4 of element 31 is only in the first"]
    );
}

#[test]
fn a_moved_point_and_a_lost_step_are_found() {
    let moved = after(|sample| {
        let mut xyz = sample.mesh.points.tuples(3).to_array().unwrap().into_vec::<f64>().unwrap();
        xyz[4] = 0.125;
        sample.mesh.points = meshscribe::Points::interleaved(3, xyz);
    });
    assert!(
        moved[0].starts_with("coordinates:") && moved[0].ends_with("point 993, component 1"),
        "{moved:?}"
    );
    assert_eq!(
        after(|sample| sample.times.truncate(2)),
        ["steps: 3 in the first, 2 in the second"]
    );
}

#[test]
fn a_field_on_other_blocks_is_found_in_either_order() {
    let expected = ["cell field \"density\": is not on the same blocks or sets"];
    assert_eq!(after(|sample| sample.dense = vec![1]), expected);
    let memory = Memory::new();
    let (fewer, more) = (memory.location("fewer.exo"), memory.location("more.exo"));
    Sample::new().write(&fewer).unwrap();
    Sample { dense: vec![0, 1], ..Sample::new() }.write(&more).unwrap();
    assert_eq!([differences(&fewer, &more), differences(&more, &fewer)], [expected; 2]);
}

#[test]
fn either_tolerance_is_enough() {
    let memory = Memory::new();
    let (original, changed) = (memory.location("original.exo"), memory.location("changed.xdmf"));
    Sample::new().write(&original).unwrap();
    Sample { error: 0.25, ..Sample::new() }.write(&changed).unwrap();
    let (original, changed) = (open(original).unwrap(), open(changed).unwrap());
    let count = |absolute, relative| {
        diff(&original, &changed, Tolerance::new(absolute, relative)).unwrap().len()
    };
    assert_eq!([count(0.25, 0.0), count(0.0, 0.01), count(0.2, 0.001)], [0, 0, 1]);
}

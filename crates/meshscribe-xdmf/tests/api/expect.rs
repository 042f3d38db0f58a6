//! Comparisons that do not mind how numbers are typed.

use std::ops::Range;

use meshscribe_comm::{Serial, run_threads};
use meshscribe_io::{Array, Location, ScalarType};
use meshscribe_mesh::{Block, Cell, Cells, Center, FieldInfo, Mesh, Motion, Points, Shape};
use meshscribe_xdmf::{Options, Reader, Writer};

use crate::sample::{self, Row};

pub(crate) fn numbers(array: &Array) -> Vec<f64> {
    array.to_slice().unwrap().to_vec()
}

pub(crate) fn cells(cells: &Cells) -> Vec<Cell> {
    let copy = |index| {
        let mut cell = Cell::default();
        cells.copy_cell(index, &mut cell).unwrap();
        cell
    };
    (0..cells.len()).map(copy).collect()
}

pub(crate) fn points(mesh: &Mesh) -> Vec<[f64; 3]> {
    (0..mesh.points.len()).map(|point| mesh.points.get(point).unwrap()).collect()
}

fn describe(mesh: &Mesh) -> Vec<String> {
    let optional = |array: &Option<Array>| array.as_ref().map(numbers);
    let head = (&mesh.title, mesh.points.dimension(), points(mesh), optional(&mesh.point_ids));
    let blocks = mesh.blocks.iter().map(|block| {
        format!(
            "{block} {} {:?} {:?}",
            block.type_name,
            cells(&block.cells),
            optional(&block.cell_ids)
        )
    });
    let sets = mesh.sets.iter().map(|set| {
        format!(
            "{set} {:?} {:?} {:?}",
            numbers(&set.members),
            optional(&set.sides),
            optional(&set.factors)
        )
    });
    [format!("{head:?}")].into_iter().chain(blocks).chain(sets).collect()
}

#[track_caller]
pub(crate) fn assert_same_mesh(found: &Mesh, expected: &Mesh) {
    assert_eq!(describe(found), describe(expected));
}

/// Holds a file against the first `steps` steps of the sample.
#[track_caller]
pub(crate) fn assert_sample(file: &Location, motion: Motion, steps: usize) {
    let reader = Reader::open(file).unwrap();
    assert_eq!(reader.times(), (0..steps).map(sample::time).collect::<Vec<_>>());
    assert_eq!(reader.fields(), sample::fields(motion));
    assert_eq!(reader.omissions(), [""; 0]);
    for step in 0..steps {
        let row = Row::whole(motion, step);
        assert_same_mesh(&reader.mesh(step).unwrap(), &row.mesh());
        for (field, info) in reader.fields().iter().enumerate() {
            let values = reader.read_field(step, field).unwrap();
            assert_eq!(numbers(&values), row.values(field), "{info} at step {step}");
        }
    }
}

pub(crate) fn write_sample(
    file: &Location,
    ranks: usize,
    options: &Options,
    motion: Motion,
    steps: Range<usize>,
) {
    run_threads(ranks, |world| sample::write(file, world, options, motion, steps.clone(), &|_| ()))
        .unwrap();
}

/// Enough for the field of [`write_heat`] to be compressed.
const HEAT_POINTS: usize = 300;

/// Writes a light series, whose one field has the step's number at every point.
pub(crate) fn write_heat(file: &Location, options: &Options, steps: Range<usize>) {
    let mut writer = match steps.start {
        0 => Writer::create(file, &Serial, options).unwrap(),
        keep => Writer::resume(file, &Serial, options, Some(keep)).unwrap(),
    };
    let line = Block::new(1, "rod", Cells::uniform(Shape::LINE, &[0, 1]));
    writer.write_mesh(&Mesh::new(Points::split([&[0.0; HEAT_POINTS]])).with_block(line)).unwrap();
    let heat =
        writer.add_field(&FieldInfo::new("heat", Center::Point, ScalarType::F64, 1)).unwrap();
    for time in steps.map(|step| step as f64) {
        let mut step = writer.step(time).unwrap();
        step.write(&heat, &[time; HEAT_POINTS]).unwrap();
        step.commit().unwrap();
    }
    writer.close().unwrap();
}

#[track_caller]
pub(crate) fn assert_heat(reader: &Reader, steps: usize) {
    assert_eq!(reader.times().len(), steps);
    assert_eq!(reader.mesh(0).unwrap().points.len(), HEAT_POINTS);
    for step in 0..steps {
        assert_eq!(numbers(&reader.read_field(step, 0).unwrap()), [step as f64; HEAT_POINTS]);
    }
}

#[track_caller]
pub(crate) fn assert_mentions(error: &meshscribe_io::Error, words: &[&str]) {
    let message = error.to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} lacks one of {words:?}");
}

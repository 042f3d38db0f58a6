//! Bad calls get errors, and leave the committed steps as they were.

use meshscribe_comm::{Serial, run_threads_each};
use meshscribe_io::{Memory, ScalarType};
use meshscribe_mesh::{Block, Cells, Center, FieldInfo, Mesh, Motion, Points, Shape};
use meshscribe_xdmf::{Options, Reader, Writer};

use crate::expect::{assert_mentions, assert_sample, numbers, write_sample};
use crate::sample::LAYOUTS;

fn line(second_node: i32) -> Mesh<'static> {
    Mesh::new(Points::interleaved(1, vec![0.0, 1.0])).with_block(Block::new(
        1,
        "wire",
        Cells::uniform(Shape::LINE, vec![0, second_node]),
    ))
}

fn count() -> FieldInfo {
    FieldInfo::new("count", Center::Point, ScalarType::U8, 1)
}

#[test]
fn bad_calls_are_named_and_the_writer_carries_on() {
    for layout in LAYOUTS {
        let memory = Memory::new();
        let options = Options::new().with_layout(layout);
        let mut writer = Writer::create(memory.location("a.xdmf"), &Serial, &options).unwrap();
        assert_mentions(&writer.step(0.0).unwrap_err(), &["a.xdmf", "write_mesh first"]);
        assert_mentions(&writer.write_mesh(&line(2)).unwrap_err(), &["wire", "2"]);
        assert_mentions(
            &writer.write_mesh(&line(1).with_title("\u{1}")).unwrap_err(),
            &["XML cannot"],
        );
        writer.write_mesh(&line(1)).unwrap();
        assert_mentions(&writer.write_mesh(&line(1)).unwrap_err(), &["written already"]);
        let field = writer.add_field(&count()).unwrap();
        assert_mentions(
            &writer.add_field(&count()).unwrap_err(),
            &["\"count\"", "declared already"],
        );
        assert_mentions(
            &writer.add_field(&count().with_parts([0])).unwrap_err(),
            &["lists a part"],
        );
        assert_mentions(&writer.write_static(&field, &[1, 2]).unwrap_err(), &["temporal"]);

        let mut other = Writer::create(memory.location("b.xdmf"), &Serial, &options).unwrap();
        other.write_mesh(&line(1)).unwrap();
        let foreign = other.add_field(&count()).unwrap();

        for time in [0.0, 1.0] {
            let mut step = writer.step(time).unwrap();
            assert_mentions(&step.write(&field, &[1, 256]).unwrap_err(), &["\"count\"", "256"]);
            assert_mentions(&step.commit().unwrap_err(), &["begin it again"]);
            writer.step(time).unwrap().write(&field, &[8, 9]).unwrap();

            let mut step = writer.step(time).unwrap();
            assert_mentions(&step.write(&foreign, &[1, 2]).unwrap_err(), &["another writer"]);
            assert_mentions(&step.write(&field, &[1]).unwrap_err(), &["1 values", "2 tuples"]);
            assert_mentions(&step.move_points(&line(1).points).unwrap_err(), &["Motion::Moving"]);
            assert_mentions(&step.replace_mesh(&line(1)).unwrap_err(), &["Motion::Changing"]);
            step.write(&field, &[time, 2.0]).unwrap();
            assert_mentions(&step.write(&field, &[1, 2]).unwrap_err(), &["twice"]);
            step.commit().unwrap();
        }
        assert_mentions(&writer.step(1.0).unwrap_err(), &["1 does not follow 1"]);
        assert_mentions(&writer.step(f64::NAN).unwrap_err(), &["not finite"]);
        writer.step(2.0).unwrap().write(&field, &[8, 9]).unwrap();
        writer.close().unwrap();

        let reader = Reader::open(memory.location("a.xdmf")).unwrap();
        assert_eq!(reader.times(), [0.0, 1.0]);
        assert_eq!(numbers(&reader.read_field(1, 0).unwrap()), [1.0, 2.0]);
        assert!(!memory.names().iter().any(|name| name.starts_with('.')), "{:?}", memory.names());
    }
}

#[test]
fn one_ranks_error_reaches_all() {
    for layout in LAYOUTS {
        for bad_values in [vec![1], vec![1, 256]] {
            let file = Memory::new().location("a.xdmf");
            let outcomes = run_threads_each(3, |world| {
                let mut writer = Writer::create(&file, world, &Options::new().with_layout(layout))?;
                writer.write_mesh(&line(1))?;
                let field = writer.add_field(&count())?;
                let values = if world.rank() == 2 { bad_values.clone() } else { vec![1, 2] };
                writer.step(0.0)?.write(&field, values)
            });
            let errors: Vec<_> = outcomes.into_iter().map(Result::unwrap_err).collect();
            assert!(errors.iter().all(|error| error.to_string() == errors[0].to_string()));
            assert_mentions(&errors[0], &["rank 2", "\"count\""]);
        }
    }
}

#[test]
fn older_output_survives_a_mesh_that_is_refused() {
    let file = Memory::new().location("row.xdmf");
    write_sample(&file, 1, &Options::new(), Motion::Fixed, 0..1);
    Writer::create(&file, &Serial, &Options::new()).unwrap().write_mesh(&line(7)).unwrap_err();
    assert_sample(&file, Motion::Fixed, 1);
}

//! `Exporter` keeps the same rules in every format.

use meshscribe::{
    Block, Cells, Cube, CubeFields, ErrorKind, ExportOptions, Exporter, Layout, Memory, Mesh,
    Motion, Points, Result, Serial, Shape, open, run_threads,
};

use crate::sample::{EXTENSIONS, differences};

const XYZ: [f64; 12] = [0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 1.0, 0.0];

fn triangles(nodes: &[i32]) -> Mesh<'_> {
    Mesh::new(Points::interleaved(3, &XYZ)).with_block(Block::new(
        1,
        "plate",
        Cells::uniform(Shape::TRIANGLE, nodes),
    ))
}

fn refusal<T>(result: Result<T>) -> String {
    let error = result.err().expect("the call is refused");
    assert_eq!(error.kind(), ErrorKind::InvalidInput, "{error}");
    error.to_string()
}

#[test]
fn every_format_and_rank_count_holds_the_same_cube() -> Result<()> {
    let memory = Memory::new();
    let serial = memory.location("serial.exo");
    let cube = Cube::new(3, &Serial)?;
    cube.export(Exporter::create(&serial, &Serial)?, 2, |_| Ok(()))?;
    let mut fields = CubeFields::default();
    cube.evaluate(1, &mut fields);
    assert_eq!(fields.velocity[3..6], [0.125, -1.0 / 24.0, 0.0]);
    assert_eq!(open(&serial)?.field("velocity")?.read::<f64>(1)?, fields.velocity);
    for extension in EXTENSIONS {
        for ranks in [1, 2, 5] {
            let file = memory.location(&format!("by{ranks}.{extension}"));
            run_threads(ranks, |world| {
                Cube::new(3, world)?.export(Exporter::create(&file, world)?, 2, |_| Ok(()))
            })?;
            assert_eq!(differences(&serial, &file), [""; 0], "{file}");
        }
    }
    assert!(
        memory.get("by1.exo") == memory.get("by2.exo")
            && memory.get("by1.exo") == memory.get("by5.exo")
    );
    Ok(())
}

#[test]
fn refused_calls_change_nothing() -> Result<()> {
    for extension in EXTENSIONS {
        let memory = Memory::new();
        let file = memory.location(&format!("out.{extension}"));
        let mut other = Exporter::create(memory.location(&format!("other.{extension}")), &Serial)?;
        other.write_mesh(&triangles(&[0, 1, 2]))?;
        let foreign = other.point_field::<f64>("u", 1)?;

        let mut out = Exporter::create(&file, &Serial)?;
        assert!(refusal(out.step(0.0)).contains("write_mesh first"));
        assert_eq!(
            refusal(out.write_mesh(&triangles(&[0, 1, 4]))),
            format!(
                "{file}: element block 1 \"plate\": connectivity: index 4 at position 2 is out of range 0 to 3"
            )
        );
        out.write_mesh(&triangles(&[0, 1, 2, 0, 2, 3]))?;
        let u = out.point_field::<f64>("u", 1)?;
        assert!(refusal(out.point_field::<f64>("u", 3)).contains("already declared"));
        assert!(refusal(out.step(0.0)?.commit()).contains("must be written in the first step"));

        let mut step = out.step(1.0)?;
        assert_eq!(
            refusal(step.write(&u, &[1.0; 3])),
            format!("{file}: point field \"u\": 3 values were given, but 4 × 1 are needed")
        );
        assert!(refusal(step.write(&foreign, &[1.0; 4])).contains("another file"));
        assert!(
            refusal(step.move_points(&Points::interleaved(3, &XYZ))).contains("the mesh is fixed")
        );
        step.write(&u, &[1.0, 2.0, 3.0, 4.0])?;
        assert!(refusal(step.write(&u, &[0.0; 4])).contains("already written"));
        step.commit()?;
        assert!(refusal(out.step(1.0)).contains("not later"));
        assert!(refusal(out.step(f64::NAN)).contains("not finite"));
        assert!(refusal(out.cell_field::<f64>("late", 1)).contains("before the first step"));

        out.step(1.5)?.write(&u, &[9.0; 4])?;
        out.step(2.0)?.commit()?;
        out.step(3.0)?.write(&u, &[9.0; 4])?;
        out.close()?;
        let model = open(&file)?;
        assert_eq!(model.times(), [1.0, 2.0], "{file}: dropped steps are forgotten");
        assert_eq!(
            model.field("u")?.read::<f64>(1)?,
            [1.0, 2.0, 3.0, 4.0],
            "{file}: omitted fields repeat"
        );
    }
    Ok(())
}

#[test]
fn a_run_resumes_after_any_step_with_other_ranks() -> Result<()> {
    for extension in EXTENSIONS {
        let memory = Memory::new();
        let [whole, resumed] =
            ["whole", "resumed"].map(|name| memory.location(&format!("{name}.{extension}")));
        Cube::new(3, &Serial)?.export(Exporter::create(&whole, &Serial)?, 4, |_| Ok(()))?;
        run_threads(2, |world| {
            Cube::new(3, world)?.export(Exporter::create(&resumed, world)?, 3, |_| Ok(()))
        })?;
        run_threads(3, |world| {
            let out = Exporter::resume(&resumed, world, &ExportOptions::new(), Some(2))?;
            assert_eq!(out.times(), [0.0, 0.125]);
            Cube::new(3, world)?.export(out, 4, |_| Ok(()))
        })?;
        assert_eq!(differences(&whole, &resumed), [""; 0], "{resumed}");

        let out = Exporter::resume(&resumed, &Serial, &ExportOptions::new(), None)?;
        assert!(
            Cube::new(2, &Serial)?.export(out, 5, |_| Ok(())).is_err(),
            "{resumed} took another mesh"
        );
        assert_eq!(differences(&whole, &resumed), [""; 0], "{resumed}");
    }
    Ok(())
}

#[test]
fn resuming_or_creating_never_replaces_earlier_output() -> Result<()> {
    let shared = EXTENSIONS.map(|extension| (extension, Layout::Shared));
    let others = [("visit", Layout::Shared), ("exo", Layout::PerRank), ("xdmf", Layout::PerStep)];
    for (extension, layout) in shared.into_iter().chain(others) {
        let memory = Memory::new();
        let file = memory.location(&format!("run.{extension}"));
        let start = |steps| {
            run_threads(2, |world| {
                let options = ExportOptions::new().with_layout(layout);
                let out = Exporter::resume_or_create(&file, world, &options)?;
                let done = out.times().len();
                Cube::new(2, world)?.export(out, steps, |_| Ok(())).map(|()| done)
            })
        };
        assert_eq!([start(1)?, start(2)?, start(3)?], [[0; 2], [1; 2], [2; 2]], "{file}");

        let lacks =
            |name: &String| [".h5", ".0000.silo", ".2.1"].iter().any(|end| name.ends_with(end));
        let lost: Vec<_> = memory.names().into_iter().filter(lacks).collect();
        assert_eq!(lost.is_empty(), memory.names().len() == 1, "{file}");
        if !lost.is_empty() {
            lost.iter().try_for_each(|name| memory.location(name).remove())?;
            let contents =
                || memory.names().iter().map(|name| memory.get(name)).collect::<Vec<_>>();
            let before = contents();
            if layout == Layout::PerStep {
                // A new step needs none of the older steps' files.
                assert_eq!(start(4)?, [3; 2]);
            } else {
                assert!(start(4).is_err() && contents() == before, "{file}");
            }
        }
    }
    Ok(())
}

#[test]
fn meshes_move_and_change_and_convert_so() -> Result<()> {
    for extension in ["vtkhdf", "xdmf", "silo"] {
        let memory = Memory::new();
        let file = memory.location(&format!("out.{extension}"));
        let mut out = Exporter::create_with(
            &file,
            &Serial,
            &ExportOptions::new().with_motion(Motion::Changing),
        )?;
        out.write_mesh(&triangles(&[0, 1, 2, 0, 2, 3]))?;
        let area = out.cell_field::<f32>("area", 1)?;
        let mut step = out.step(0.0)?;
        step.write(&area, &[0.5, 0.5])?;
        step.commit()?;
        let mut step = out.step(1.0)?;
        step.move_points(&Points::interleaved(3, &XYZ.map(|x| 2.0 * x)))?;
        step.commit()?;
        let mut step = out.step(2.0)?;
        step.replace_mesh(&triangles(&[0, 1, 3, 1, 2, 3, 0, 1, 2]))?;
        step.write(&area, &[1.0, 2.0, 3.0])?;
        step.commit()?;
        out.close()?;

        let model = open(&file)?;
        assert_eq!(model.motion(), Motion::Changing);
        assert_eq!(model.bounds(1)?, Some([[0.0; 3], [2.0, 2.0, 0.0]]), "{file}");
        assert_eq!(model.field("area")?.read::<f32>(2)?, [1.0, 2.0, 3.0], "{file}");
        for target in ["copy.vtkhdf", "copy.xdmf"].map(|name| memory.location(name)) {
            meshscribe::convert(
                &file,
                &target,
                &crate::sample::options(|options| options.ranks = 2),
            )?;
            assert_eq!(differences(&file, &target), [""; 0], "{file} to {target}");
        }
    }
    Ok(())
}

#[test]
fn the_format_is_chosen_by_extension_or_by_name() -> Result<()> {
    let memory = Memory::new();
    assert!(refusal(Exporter::create(memory.location("out.dat"), &Serial)).contains("--format"));
    let options = ExportOptions::new().with_format("VTKHDF".parse()?);
    let out = Exporter::create_with(memory.location("out.exo"), &Serial, &options)?;
    Cube::new(1, &Serial)?.export(out, 0, |_| Ok(()))?;
    assert_eq!(open(memory.location("out.exo"))?.format(), meshscribe::Format::Vtkhdf);
    Ok(())
}

//! Ranks read their own shares of a file.

use std::collections::BTreeMap;

use meshscribe::{
    Block, Cells, Cube, CubeFields, ExportOptions, Exporter, Memory, Mesh, Motion, Points, Result,
    Serial, Shape, open, run_threads,
};

use crate::sample::EXTENSIONS;

#[test]
fn any_number_of_ranks_reads_what_any_number_wrote() -> Result<()> {
    let mut expected = CubeFields::default();
    Cube::new(3, &Serial)?.evaluate(1, &mut expected);
    for extension in EXTENSIONS {
        let file = Memory::new().location(&format!("cube.{extension}"));
        run_threads(2, |world| {
            Cube::new(3, world)?.export(Exporter::create(&file, world)?, 2, |_| Ok(()))
        })?;
        for readers in [1, 4, 29] {
            let shares = run_threads(readers, |world| {
                let model = open(&file)?;
                let share = model.share(1, world)?;
                let ids = share.mesh().point_ids.clone().expect("ids").into_vec::<i64>()?;
                let read = |name| share.read::<f64>(&model.field(name)?, 1);
                Ok((ids.into_iter().zip(read("temperature")?).collect::<Vec<_>>(), read("flux")?))
            })?;
            let (points, cells): (Vec<_>, Vec<_>) = shares.into_iter().unzip();
            assert!(cells.iter().all(|flux| flux.len() / 3 <= 27_usize.div_ceil(readers)));
            assert_eq!(cells.concat(), expected.flux, "{file}");
            let by_id: BTreeMap<_, _> = points.concat().into_iter().collect();
            assert_eq!(by_id.into_values().collect::<Vec<_>>(), expected.temperature, "{file}");
        }
    }
    Ok(())
}

#[test]
fn a_share_has_ids_and_serves_no_other_step_of_a_changing_mesh() -> Result<()> {
    let line = |nodes: &'static [i32; 4]| {
        let block = Block::new(1, "rod", Cells::uniform(Shape::LINE, nodes));
        Mesh::new(Points::interleaved(1, &[0.0, 1.0, 2.0])).with_block(block)
    };
    let file = Memory::new().location("rod.vtkhdf");
    let options = ExportOptions::new().with_motion(Motion::Changing);
    let mut out = Exporter::create_with(&file, &Serial, &options)?;
    out.write_mesh(&line(&[0, 1, 1, 2]))?;
    let u = out.point_field::<f64>("u", 1)?;
    for time in [0.0, 1.0] {
        let mut step = out.step(time)?;
        if time > 0.0 {
            step.replace_mesh(&line(&[1, 2, 0, 1]))?;
        }
        step.write(&u, &[5.0, 6.0, 7.0])?;
        step.commit()?;
    }
    out.close()?;

    let model = open(&file)?;
    for (ranks, ids) in [(1, &[1, 2, 3][..]), (2, &[2, 3])] {
        let held = run_threads(ranks, |world| {
            let (share, u) = (model.share(1, world)?, model.field("u")?);
            assert!(share.read::<f64>(&u, 0).unwrap_err().cause().contains("new share"));
            assert_eq!(share.read::<f64>(&u, 1)?.len(), ids.len());
            share.into_mesh().point_ids.expect("ids").into_vec::<i64>()
        })?;
        assert_eq!(held[0], ids);
    }
    Ok(())
}

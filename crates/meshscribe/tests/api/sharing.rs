//! Ranks read their own shares of a file.

use std::collections::BTreeMap;

use meshscribe::{Cube, CubeFields, Exporter, Memory, Result, Serial, open, run_threads};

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

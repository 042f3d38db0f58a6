//! Many ranks into a few files, as libsilo sees the result.

use std::path::Path;

use meshscribe_comm::run_threads;
use meshscribe_interop::run;
use meshscribe_io::WriteOptions;
use meshscribe_silo::{Centering, Material, Options, Species, Support, UcdMesh, Variable, Writer};
use meshscribe_silo::{ZoneList, ZoneRun, ZoneShape};

/// Rank `r` has a strip of `r` quadrilaterals, from x = 10 r and between y = -r and y = 1.
fn write_strips(folder: &Path, options: &Options) {
    run_threads(7, |world| {
        let rank = world.rank() as i32;
        let x: Vec<_> = (0..2 * rank + 2).map(|node| f64::from(10 * rank + node / 2)).collect();
        let y: Vec<_> =
            (0..2 * rank + 2).map(|node| f64::from([-rank, 1][node as usize % 2])).collect();
        let nodes: Vec<_> =
            (0..rank).flat_map(|zone| [0, 2, 3, 1].map(|node| 2 * zone + node)).collect();
        let zones = ZoneList::new([ZoneRun::new(ZoneShape::Quad, rank as u32)], &nodes);
        let materials: Vec<_> = (0..rank).map(|zone| if zone < 4 { 5 } else { 9 }).collect();

        let mut writer = Writer::create(folder.join("strips.silo"), world, options)?;
        let mut step = writer.step(2.5)?;
        step.write(|blocks| {
            if rank == 0 { Ok(()) } else { blocks.put(0, "mesh", &UcdMesh::new([&x, &y], zones)) }
        })?;
        step.write(|blocks| {
            if rank > 0 {
                blocks.put(
                    0,
                    "position",
                    &Variable::new("mesh", Support::Ucd, Centering::Node, [&x, &y]),
                )?;
                blocks.put(0, "material", &Material::new("mesh", [5, 9], &materials))?;
                blocks.put(
                    0,
                    "species",
                    &Species::new("material", [2, 1], vec![1; rank as usize], &[0.5, 0.5]),
                )?;
            }
            Ok(())
        })?;
        step.commit()?;
        writer.close()
    })
    .unwrap();
}

#[test]
fn seven_ranks_into_three_files_with_an_empty_first_rank() {
    let careful = WriteOptions::new().with_checksums(true).with_compression(1).with_durable(true);
    for options in [Options::new(), Options::from(careful).with_nameschemes(true)] {
        let folder = tempfile::tempdir().unwrap();
        write_strips(folder.path(), &options.with_files(3));

        let mut expected = String::from("EMPTY\n");
        for (rank, file) in (1..7).zip([0, 0, 1, 1, 2, 2]) {
            let facts = format!("{rank} {} -{rank} {} 1", 10 * rank, 11 * rank);
            expected += &format!(
                "strips.0000.00{file}.silo:/block{rank}/mesh listed {facts} found {facts}\n"
            );
        }
        assert_eq!(run(crate::tools("blocks").arg("strips.silo").current_dir(&folder)), expected);

        let root = crate::dump(&folder.path().join("strips.silo"));
        for line in [
            "matcounts 0 1 1 1 1 2 2",
            "matlists 5 5 5 5 5 9 5 9",
            "matnos 5 9",
            "nmatspec 2 1",
            "mmesh_name mesh",
            "tensor_rank 201",
            "values 2.5",
        ] {
            assert!(root.contains(&format!("  {line}\n")), "{line} is not in\n{root}");
        }
        assert_eq!(root.matches(" 50 -5 55 1 60 -6 66 1\n").count(), 2, "{root}");

        let files: Vec<_> =
            std::fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path()).collect();
        assert_eq!(files.len(), 4, "{files:?}");
        files
            .iter()
            .for_each(|file| assert!(crate::browse(file, &["ls"]).contains("_silolibinfo")));
    }
}

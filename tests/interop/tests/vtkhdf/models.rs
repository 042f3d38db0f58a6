//! Models through the facade, against VTK.

use std::path::Path;

use meshscribe::{Array, Block, Cells, Exporter, Mesh, Points, Serial, Set, SetKind, Shape};
use meshscribe::{Center, ConvertOptions, Motion, Tolerance, convert, diff, open};
use serde_json::Value;

/// The model must have the cells and values that VTK finds, and keep them through a conversion.
pub(crate) fn check_conversion(file: &Path, view: &Value) {
    let model = open(file).unwrap();
    for (step, seen) in view["steps"].as_array().unwrap().iter().enumerate() {
        let pieces = seen["pieces"].as_array().unwrap();
        let cells: usize =
            pieces.iter().map(|piece| piece["cells"].as_array().unwrap().len()).sum();
        assert_eq!(model.mesh(step).unwrap().cell_count(), cells, "{file:?}");
        for (center, group) in [(Center::Point, "point_data"), (Center::Cell, "cell_data")] {
            for name in pieces[0][group].as_object().unwrap().keys() {
                let values =
                    pieces.iter().flat_map(|piece| piece[group][name][1].as_array().unwrap());
                let field = model
                    .fields()
                    .find(|field| (field.center, &field.name) == (center, name))
                    .unwrap();
                assert!(
                    field
                        .read::<f64>(step)
                        .unwrap()
                        .into_iter()
                        .eq(values.map(|value| value.as_f64().unwrap())),
                    "{file:?} {name}"
                );
            }
        }
    }
    let name = file.file_stem().unwrap().to_str().unwrap();
    let motion = match name.strip_prefix("temporal_") {
        Some("rectilinear" | "structured") => Motion::Moving,
        Some("fixed" | "repeated" | "image" | "flat_image") => Motion::Fixed,
        None if name != "external_steps" => Motion::Fixed,
        _ => Motion::Changing,
    };
    assert_eq!(model.motion(), motion, "{file:?}");

    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("copy.vtkhdf");
    convert(file, &copy, &ConvertOptions::new()).unwrap();
    assert_eq!(diff(&model, &open(&copy).unwrap(), Tolerance::default()).unwrap(), [], "{file:?}");
    // Exodus holds one mesh, and its blocks each have one shape, so cells may change places.
    if motion == Motion::Fixed {
        let exodus = folder.path().join("copy.exo");
        convert(file, &exodus, &ConvertOptions::new()).unwrap_or_else(|error| panic!("{error}"));
        let (exodus, last) = (open(&exodus).unwrap(), model.times().len().saturating_sub(1));
        assert_eq!(
            (exodus.points(0).unwrap().get(1), exodus.outline(0).unwrap().cells()),
            (model.points(0).unwrap().get(1), model.outline(0).unwrap().cells())
        );
        for field in model.fields().filter(|field| field.center == Center::Point) {
            assert_eq!(
                exodus.field(&field.name).unwrap().read::<f64>(last),
                field.read::<f64>(last),
                "{file:?} {field}"
            );
        }
    }
}

#[test]
fn blocks_and_sets_that_vtk_took_from_exodus_are_joined_again() -> meshscribe::Result<()> {
    let folder = tempfile::tempdir()?;
    let (exodus, vtkhdf) = (folder.path().join("strip.exo"), folder.path().join("strip.vtkhdf"));
    let xy = [0.0, 0.0, 1.0, 0.0, 2.0, 0.0, 0.0, 1.0, 1.0, 1.0, 2.0, 1.0];
    let mesh = Mesh::new(Points::interleaved(2, &xy))
        .with_point_ids(&[60, 50, 40, 30, 20, 10])
        .with_block(
            Block::new(1, "left", Cells::uniform(Shape::QUAD, &[0, 1, 4, 3])).with_cell_ids(&[7]),
        )
        .with_block(
            Block::new(2, "right", Cells::uniform(Shape::QUAD, &[1, 2, 5, 4])).with_cell_ids(&[3]),
        )
        .with_set(Set::new(SetKind::Node, 1, "corners", &[0, 5]))
        .with_set(Set::new(SetKind::Side, 1, "outlet", &[1]).with_sides(&[2]));
    let mut out = Exporter::create(&exodus, &Serial)?;
    out.write_mesh(&mesh)?;
    out.close()?;
    meshscribe_interop::python("vtkhdf/through_vtk.py", &[&exodus, &vtkhdf]);

    let read = open(&vtkhdf)?.mesh(0)?;
    let ids = read.point_ids.as_ref().unwrap().to_slice::<i64>()?;
    let by_id = |points: &Array<'_>| {
        points
            .to_slice::<u32>()
            .unwrap()
            .iter()
            .map(|&point| ids[point as usize])
            .collect::<Vec<_>>()
    };
    let blocks: Vec<_> = read
        .blocks
        .iter()
        .map(|block| (block.name.as_str(), by_id(block.cells.connectivity())))
        .collect();
    assert_eq!(
        (ids.len(), blocks),
        (6, vec![("left", vec![60, 50, 20, 30]), ("right", vec![50, 40, 10, 20])])
    );
    assert_eq!(by_id(&read.sets[0].members), [60, 10]);
    assert_eq!(read.sets[1], Set::new(SetKind::Side, 1, "outlet", &[1_i64]).with_sides(&[2_i64]));
    Ok(())
}

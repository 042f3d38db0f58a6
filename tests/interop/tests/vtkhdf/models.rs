//! Models through the facade, against VTK.

use std::path::Path;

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
}

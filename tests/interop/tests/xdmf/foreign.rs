//! We read what other programs write.

use std::path::{Path, PathBuf};

use meshscribe_interop::python;
use meshscribe_io::ScalarType;
use meshscribe_mesh::{Block, Cells, Center, FieldInfo, Mesh, Motion, Points, Shape};
use meshscribe_xdmf::Reader;
use serde_json::Value;

use crate::view::{View, list, seen_by, view_of_mesh, view_of_step};

fn our_view(reader: &Reader, step: usize) -> View {
    let values = |field| reader.read_field(step, field).unwrap().into_vec().unwrap();
    view_of_mesh(&reader.mesh(step).unwrap(), reader.fields(), values)
}

/// Holds our reading of a file against a reference reader's.
pub(crate) fn assert_read_alike(reader: &Reader, seen: &Value) {
    assert!(reader.check().is_empty(), "{:?}", reader.check());
    assert_eq!(list(seen).len(), reader.times().len().max(1), "{reader:?}");
    let shown =
        reader.fields().iter().filter(|field| matches!(field.center, Center::Point | Center::Cell));
    let arrays = ["point_data", "cell_data"]
        .map(|data| seen[0]["grids"][0][data].as_object().unwrap().len());
    assert_eq!(shown.count(), arrays[0] + arrays[1], "{reader:?}");
    for (number, step) in list(seen).iter().enumerate() {
        assert_eq!(step["time"].as_f64(), reader.times().get(number).copied(), "{reader:?}");
        assert_eq!(our_view(reader, number), view_of_step(step, reader.fields()), "{reader:?}");
    }
}

fn files_in(folder: &Path, prefix: &str) -> Vec<PathBuf> {
    let names = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap());
    names
        .filter(|name| name.starts_with(prefix) && name.ends_with("mf"))
        .map(|name| folder.join(name))
        .collect()
}

#[test]
fn files_of_other_programs_are_read() {
    let folder = tempfile::tempdir().unwrap();
    python("xdmf/write.py", &[&folder.path()]);

    let files = [files_in(folder.path(), "vtk-"), files_in(folder.path(), "meshio-")].concat();
    assert_eq!(files.len(), 18);
    // VTK looks for binary files in the working folder, so those are held against their HDF twins.
    let twins: Vec<_> =
        files.iter().map(|file| file.to_str().unwrap().replace("-Binary", "-HDF").into()).collect();
    for (file, seen) in files.iter().zip(seen_by("vtk", &twins)) {
        assert_read_alike(&Reader::open(file).unwrap(), &seen);
    }

    let squares = files_in(folder.path(), "square-");
    assert_eq!(squares.len(), 6);
    let square = Mesh::new(Points::interleaved(2, &[0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0]))
        .with_block(Block::new(1, "", Cells::uniform(Shape::TRIANGLE, &[0, 1, 2, 0, 2, 3])));
    let fields = [("u", Center::Point, 1), ("v", Center::Point, 2), ("c", Center::Cell, 1)].map(
        |(name, center, components)| FieldInfo::new(name, center, ScalarType::F64, components),
    );
    for file in squares {
        let reader = Reader::open(&file).unwrap();
        assert_eq!(
            (reader.times(), reader.motion()),
            (&[0.5, 1.5, 4.0][..], Motion::Fixed),
            "{file:?}"
        );
        assert!(reader.check().is_empty() && reader.omissions().is_empty(), "{:?}", reader.check());
        assert!(
            reader.fields().iter().all(|field| field.scalar_type == ScalarType::F64),
            "{file:?}"
        );
        for (step, time) in reader.times().iter().enumerate() {
            let u = [0.0, 1.0, 11.0, 10.0].map(|value| time + value);
            let values = [u.to_vec(), u.map(|u| [u, -u]).concat(), vec![time + 1.0, time + 2.0]];
            let expected = view_of_mesh(&square, &fields, |field| values[field].clone());
            assert_eq!(our_view(&reader, step), expected, "{file:?}");
        }
    }
}

#[cfg(feature = "corpus")]
#[test]
fn the_corpus_is_read_as_the_reference_readers_read_it() {
    let files = meshscribe_interop::corpus("xdmf");
    for file in files.iter().filter(|file| file.to_str().unwrap().ends_with("mf")) {
        // VTK shows the mesh of meshio's series twice, and rounds arrays that give no Precision.
        let text = std::fs::read_to_string(file).unwrap();
        let reference = if text.contains("Version=\"3") { "meshio" } else { "vtk" };
        let (reader, seen) =
            (Reader::open(file).unwrap(), seen_by(reference, std::slice::from_ref(file)).remove(0));
        if reference == "meshio" {
            assert_read_alike(&reader, &seen);
            continue;
        }
        let mut mesh = reader.mesh(0).unwrap();
        let rounded =
            meshscribe_io::Values::to_array(&mesh.points.tuples(3)).unwrap().into_vec::<f32>();
        mesh.points = Points::interleaved(3, rounded.unwrap());
        assert_eq!(
            view_of_mesh(&mesh, &[], |_| Vec::new()),
            view_of_step(&seen[0], &[]),
            "{file:?}"
        );
    }
}

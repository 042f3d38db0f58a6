//! Files of vtkHDFWriter, in our reader.

use std::path::{Path, PathBuf};

use meshscribe_interop::python;
use meshscribe_io::ErrorKind;
use meshscribe_vtkhdf::{Association, Reader, Role};

use crate::{scene, vtk};

/// Has VTK write its files. Returns those of the types that we read, and then the others.
fn make(folder: &Path) -> (Vec<PathBuf>, Vec<PathBuf>) {
    let names = python("vtkhdf/make.py", &[&folder]);
    let path = |name: &str| folder.join(format!("{name}.vtkhdf"));
    let (refused, read): (Vec<&str>, Vec<&str>) =
        names.lines().partition(|name| name.starts_with("refused"));
    assert_eq!((read.len(), refused.len()), (28, 2));
    (read.into_iter().map(path).collect(), refused.into_iter().map(path).collect())
}

#[test]
fn we_find_what_vtk_finds_in_its_own_files() {
    let folder = tempfile::tempdir().unwrap();
    let (files, refused) = make(folder.path());
    for (file, view) in files.iter().zip(vtk::view_foreign(&files)) {
        let reader = Reader::open(file).unwrap();
        assert_eq!(reader.check(), []);
        assert_eq!(view["times"], serde_json::json!(reader.times()), "{file:?}");
        assert_eq!(
            reader.blocks()[0].array(Association::Point, "flow").unwrap().role(),
            Some(Role::Vectors)
        );
        scene::assert_same(&scene::read(file), &vtk::scenes(&view), file);
        #[cfg(feature = "model")]
        crate::models::check_conversion(file, &view);
    }
    for file in refused {
        let name = file.file_stem().unwrap().to_str().unwrap().trim_start_matches("refused_");
        let error = Reader::open(&file).err().unwrap();
        assert!(error.kind() == ErrorKind::Unsupported && error.cause().contains(name), "{error}");
    }
}

#[cfg(feature = "corpus")]
#[test]
fn we_find_what_vtk_finds_in_the_corpus() {
    let files = meshscribe_interop::corpus("vtkhdf");
    for (file, view) in files.iter().zip(vtk::view_foreign(&files)) {
        assert_eq!(Reader::open(file).unwrap().check(), []);
        scene::assert_same(&scene::read(file), &vtk::scenes(&view), file);
        #[cfg(feature = "model")]
        crate::models::check_conversion(file, &view);
    }
}

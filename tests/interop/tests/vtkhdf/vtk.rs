//! Files as vtkHDFReader sees them.

use std::ffi::OsStr;
use std::path::PathBuf;

use meshscribe_interop::python;
use meshscribe_mesh::{Cell, Shape};
use serde_json::{Value, from_value};

use crate::scene::{Piece, Scene};

fn run_view(flags: &[&str], files: &[PathBuf]) -> Vec<Value> {
    let flags = flags.iter().map(|flag| flag as &dyn AsRef<OsStr>);
    let arguments: Vec<_> = flags.chain(files.iter().map(|file| file as _)).collect();
    let output = python("vtkhdf/view.py", &arguments);
    let views: Vec<Value> =
        output.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(views.len(), files.len());
    views
}

/// What `view.py` says of each file.
pub(crate) fn view(files: &[PathBuf]) -> Vec<Value> {
    run_view(&[], files)
}

/// The same for VTK's own files, which need a nudge to leave step 0 if they are composite.
pub(crate) fn view_foreign(files: &[PathBuf]) -> Vec<Value> {
    run_view(&["--refresh"], files)
}

pub(crate) fn scenes(view: &Value) -> Vec<Scene> {
    let at_step = |step: &Value| {
        let mut scene = Scene {
            cells: Vec::new(),
            field_data: from_value(step["field_data"].clone()).unwrap(),
        };
        for piece in step["pieces"].as_array().unwrap() {
            let part = |name: &str| piece[name].clone();
            let cells: Vec<(u8, Vec<i64>, Vec<Vec<i64>>)> = from_value(part("cells")).unwrap();
            let cells = cells.into_iter().map(|(code, nodes, faces)| {
                let mut cell = Cell::new(Shape::from_code(code).unwrap(), nodes);
                cell.faces = faces;
                cell
            });
            let path: Vec<String> = from_value(part("path")).unwrap();
            let piece = Piece {
                points: from_value(part("points")).unwrap(),
                cells: cells.collect(),
                point_data: from_value(part("point_data")).unwrap(),
                cell_data: from_value(part("cell_data")).unwrap(),
            };
            scene.add(path.last().map_or("", String::as_str), &piece);
        }
        scene
    };
    view["steps"].as_array().unwrap().iter().map(at_step).collect()
}

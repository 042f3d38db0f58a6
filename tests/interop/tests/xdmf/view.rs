//! A step as a list of cells with their coordinates and values, free of numbering and partitions.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::path::PathBuf;

use meshscribe_interop::python;
use meshscribe_mesh::{BlockKind, Cell, Center, FieldInfo, Mesh, Shape};
use serde_json::Value;

/// A cell's nodes' coordinates.
pub(crate) type Corners = Vec<[f64; 3]>;

/// Each cell's type, corners, and values by field, as text that compares NaN with itself.
pub(crate) type View = Vec<String>;

/// What `reader`, which is `vtk` or `meshio`, sees in each file: a list of steps.
pub(crate) fn seen_by(reader: &str, files: &[PathBuf]) -> Vec<Value> {
    let mut arguments: Vec<&dyn AsRef<OsStr>> = vec![&reader];
    arguments.extend(files.iter().map(|file| file as &dyn AsRef<OsStr>));
    lines_of(&python("xdmf/read.py", &arguments), files.len())
}

pub(crate) fn lines_of(output: &str, count: usize) -> Vec<Value> {
    let parsed: Vec<_> =
        output.lines().map(|line| serde_json::from_str(line).expect(line)).collect();
    assert_eq!(parsed.len(), count);
    parsed
}

pub(crate) fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is not a list"))
}

pub(crate) fn numbers(value: &Value) -> Vec<f64> {
    list(value).iter().map(|number| number.as_f64().unwrap_or(f64::NAN)).collect()
}

/// The cells of a grid that a reference reader printed, with their types.
pub(crate) fn cells_of(grid: &Value) -> Vec<(u8, Vec<usize>, Corners)> {
    let points = numbers(&grid["points"]);
    let cell = |cell: &Value| {
        let cell = numbers(cell);
        let nodes: Vec<_> = cell[1..].iter().map(|&node| node as usize).collect();
        let corners =
            nodes.iter().map(|node| points[3 * node..][..3].try_into().unwrap()).collect();
        (cell[0] as u8, nodes, corners)
    };
    list(&grid["cells"]).iter().map(cell).collect()
}

fn line(code: u8, corners: &Corners, values: &BTreeMap<&str, Vec<f64>>) -> String {
    // XDMF has only poly-vertices and poly-lines.
    let code = match (Shape::from_code(code).unwrap(), corners.len()) {
        (Shape::POLY_VERTEX, 1) | (Shape::POLY_LINE, 2) => code - 1,
        _ => code,
    };
    format!("{code} {corners:?} {values:?}")
}

fn is_shown(field: &&FieldInfo) -> bool {
    matches!(field.center, Center::Point | Center::Cell)
}

/// What a reference reader saw of `fields` in a step.
pub(crate) fn view_of_step(step: &Value, fields: &[FieldInfo]) -> View {
    let mut view = Vec::new();
    for grid in list(&step["grids"]) {
        let cells = cells_of(grid);
        for (index, (code, nodes, corners)) in cells.iter().enumerate() {
            let values = fields.iter().filter(is_shown).map(|field| {
                let (data, tuples, at) = match field.center {
                    Center::Point => ("point_data", list(&grid["points"]).len() / 3, &nodes[..]),
                    _ => ("cell_data", cells.len(), &[index][..]),
                };
                let values =
                    numbers(grid[data].get(&field.name).unwrap_or_else(|| panic!("no {field}")));
                let width = values.len() / tuples;
                (
                    &*field.name,
                    at.iter().flat_map(|at| widen(&values[at * width..][..width])).collect(),
                )
            });
            view.push(line(*code, corners, &values.collect()));
        }
    }
    view.sort();
    view
}

/// What a reader should see of a mesh, given the `values` of each of `fields`.
pub(crate) fn view_of_mesh(
    mesh: &Mesh,
    fields: &[FieldInfo],
    values: impl Fn(usize) -> Vec<f64>,
) -> View {
    let values: Vec<_> = (0..fields.len()).map(values).collect();
    let (mut view, mut cell, mut taken) = (Vec::new(), Cell::default(), vec![0; fields.len()]);
    for (index, block) in mesh.blocks.iter().enumerate().filter(|x| x.1.kind == BlockKind::Element)
    {
        for at in 0..block.cells.len() {
            block.cells.copy_cell(at, &mut cell).unwrap();
            let mut on_cell = BTreeMap::new();
            for (number, field) in fields.iter().enumerate().filter(|x| is_shown(&x.1)) {
                let tuple =
                    |at: usize| widen(&values[number][at * field.components..][..field.components]);
                let found = if field.center == Center::Point {
                    cell.nodes.iter().flat_map(|&node| tuple(node as usize)).collect()
                } else if field.is_on_block(index, block.kind) {
                    taken[number] += 1;
                    tuple(taken[number] - 1)
                } else {
                    vec![f64::NAN; field.components]
                };
                on_cell.insert(&*field.name, found);
            }
            view.push(line(cell.shape.code(), &corners(mesh, &cell), &on_cell));
        }
    }
    view.sort();
    view
}

pub(crate) fn corners(mesh: &Mesh, cell: &Cell) -> Corners {
    cell.nodes.iter().map(|&node| mesh.points.get(node as usize).unwrap()).collect()
}

/// A vector as three components, and a symmetric tensor as nine.
fn widen(tuple: &[f64]) -> Vec<f64> {
    match *tuple {
        [x, y] => vec![x, y, 0.0],
        [xx, yy, zz, xy, yz, zx] => vec![xx, xy, zx, xy, yy, yz, zx, yz, zz],
        _ => tuple.to_vec(),
    }
}

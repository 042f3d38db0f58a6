//! What a reader sees in a file, in a form that does not depend on how it is partitioned.

use std::collections::BTreeMap;

use meshscribe_io::Location;
use meshscribe_mesh::{Cell, Cells};
use meshscribe_vtkhdf::{Association, Reader};

/// Arrays by name, each with its components and values.
pub(crate) type Arrays = BTreeMap<String, (usize, Vec<f64>)>;

/// A partition, or a rank's share.
#[derive(Clone, Default)]
pub(crate) struct Piece {
    pub(crate) points: Vec<f64>,
    pub(crate) cells: Vec<Cell>,
    pub(crate) point_data: Arrays,
    pub(crate) cell_data: Arrays,
}

/// One step: a line for each cell of each block, with all values on it, and the field data.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Scene {
    pub(crate) cells: Vec<String>,
    pub(crate) field_data: Arrays,
}

fn tuples_at(arrays: &Arrays, index: usize) -> Vec<(&str, &[f64])> {
    arrays.iter().map(|(name, (n, values))| (name.as_str(), &values[index * n..][..*n])).collect()
}

impl Scene {
    pub(crate) fn add(&mut self, block: &str, piece: &Piece) {
        let position = |&node: &i64| &piece.points[3 * node as usize..][..3];
        for (index, cell) in piece.cells.iter().enumerate() {
            let node = |node: &i64| (position(node), tuples_at(&piece.point_data, *node as usize));
            let nodes: Vec<_> = cell.nodes.iter().map(node).collect();
            let faces: Vec<Vec<_>> =
                cell.faces.iter().map(|face| face.iter().map(position).collect()).collect();
            let values = tuples_at(&piece.cell_data, index);
            self.cells.push(format!("{block:?} {} {values:?} {nodes:?} {faces:?}", cell.shape));
        }
        self.cells.sort();
    }
}

pub(crate) fn cell_list(cells: &Cells<'_>) -> Vec<Cell> {
    let copy = |index| {
        let mut cell = Cell::default();
        cells.copy_cell(index, &mut cell).unwrap();
        cell
    };
    (0..cells.len()).map(copy).collect()
}

/// Every step of a file, as our own reader sees it.
pub(crate) fn read(file: impl Into<Location>) -> Vec<Scene> {
    let reader = Reader::open(file).unwrap();
    let at_step = |step: usize| {
        let mut scene = Scene::default();
        for block in reader.blocks() {
            for partition in block.partitions(step).unwrap() {
                let points = partition.points().unwrap().into_vec().unwrap();
                let mut piece = Piece {
                    points,
                    cells: cell_list(&partition.cells().unwrap()),
                    ..Piece::default()
                };
                for array in block.arrays().iter().filter(|array| !array.is_hidden()) {
                    let values = partition.read(array).unwrap().into_vec().unwrap();
                    let is_point = array.association() == Association::Point;
                    let arrays =
                        if is_point { &mut piece.point_data } else { &mut piece.cell_data };
                    arrays.insert(array.stored_name().into(), (array.components(), values));
                }
                scene.add(block.name(), &piece);
            }
        }
        let of_blocks = reader.blocks().iter().flat_map(|block| block.field_data());
        for array in reader
            .field_data()
            .iter()
            .chain(of_blocks)
            .filter(|array| array.scalar_type().is_some())
        {
            let read = array.read(step).unwrap();
            scene.field_data.insert(
                array.stored_name().into(),
                (read.components, read.values.into_vec().unwrap()),
            );
        }
        scene
    };
    (0..reader.times().len().max(1)).map(at_step).collect()
}

/// Panics at the first difference, and shows only that.
pub(crate) fn assert_same(found: &[Scene], expected: &[Scene], context: &dyn std::fmt::Debug) {
    assert_eq!(found.len(), expected.len(), "steps of {context:?}");
    for (step, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert_eq!(found.cells.len(), expected.cells.len(), "cells at step {step} of {context:?}");
        for (found, expected) in found.cells.iter().zip(&expected.cells) {
            assert_eq!(found, expected, "step {step} of {context:?}");
        }
        assert_eq!(found.field_data, expected.field_data, "step {step} of {context:?}");
    }
}

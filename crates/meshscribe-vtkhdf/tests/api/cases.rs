//! Closed-form runs of every grid class and mode, and what a reader must find in their files.

use std::ops::Range;

use meshscribe_comm::{Communicator, run_threads};
use meshscribe_io::{Location, Result, WriteOptions};
use meshscribe_mesh::{Cell, CellList, Points, Shape};
use meshscribe_vtkhdf::{Grid, Options, Structure, Tuples, Writer};

use crate::scene::{Piece, Scene};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Class {
    Mixed,
    /// Has polyhedra in every other mesh, starting with the second if there is one.
    Polyhedra,
    PolyData,
    Image([u64; 3]),
    Rectilinear([u64; 3]),
    Structured([u64; 3]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mode {
    Fixed,
    Moving,
    Changing,
    /// Changes, with 0, 1, 0, 1 cells.
    Flickering,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Case {
    pub(crate) class: Class,
    pub(crate) mode: Mode,
    pub(crate) structure: Structure,
    pub(crate) ranks: usize,
    pub(crate) steps: u64,
    pub(crate) cells: u64,
    pub(crate) compressed: bool,
    pub(crate) joined: bool,
    /// The steps to keep, the ranks that carry on, and the steps that the file then gets in all.
    pub(crate) restart: Option<(u64, usize, u64)>,
}

const CLASSES: [Class; 10] = [
    Class::Mixed,
    Class::Polyhedra,
    Class::PolyData,
    Class::Image([5, 4, 3]),
    Class::Image([4, 1, 3]),
    Class::Image([1, 6, 1]),
    Class::Image([4, 3, 1]),
    Class::Rectilinear([3, 3, 3]),
    Class::Structured([5, 3, 2]),
    Class::Structured([1, 3, 4]),
];

impl Class {
    fn dimensions(self) -> Option<[u64; 3]> {
        match self {
            Self::Image(size) | Self::Rectilinear(size) | Self::Structured(size) => Some(size),
            _ => None,
        }
    }

    fn modes(self) -> &'static [Mode] {
        match self {
            Self::Image(_) => &[Mode::Fixed],
            Self::Rectilinear(_) | Self::Structured(_) => &[Mode::Fixed, Mode::Moving],
            _ => &[Mode::Fixed, Mode::Moving, Mode::Changing, Mode::Flickering],
        }
    }

    /// The same class with arrays large enough to be compressed.
    fn enlarged(self) -> Self {
        let grow = |size: [u64; 3]| size.map(|length| if length > 1 { length + 4 } else { 1 });
        match self {
            Self::Image(size) => Self::Image(grow(size)),
            Self::Rectilinear(size) => Self::Rectilinear(grow(size)),
            Self::Structured(size) => Self::Structured(grow(size)),
            other => other,
        }
    }
}

/// Every class and mode with 1, 2 and 5 ranks, then in composites, compressed and restarted.
pub(crate) fn all() -> Vec<Case> {
    let mut cases = Vec::new();
    for class in CLASSES {
        for &mode in class.modes() {
            let (structure, restart) = (Structure::Single, None);
            let case = Case {
                class,
                mode,
                structure,
                ranks: 2,
                steps: 4,
                cells: 7,
                compressed: false,
                joined: false,
                restart,
            };
            for ranks in [1, 2, 5] {
                let steps: &[u64] = if mode == Mode::Fixed { &[0, 1, 4] } else { &[1, 4] };
                cases.extend(steps.iter().map(|&steps| Case { ranks, steps, ..case }));
            }
            cases.push(Case { ranks: 5, joined: true, ..case });
            for structure in [Structure::MultiBlock, Structure::Collection] {
                cases.extend([(1, 1), (1, 4), (5, 4)].map(|(ranks, steps)| Case {
                    structure,
                    ranks,
                    steps,
                    ..case
                }));
                cases.push(Case { structure, restart: Some((2, 1, 4)), ..case });
            }
            for (ranks, restart) in [(1, (2, 5, 5)), (2, (1, 1, 3)), (2, (3, 2, 5)), (5, (1, 2, 1))]
            {
                cases.push(Case { ranks, restart: Some(restart), ..case });
            }
            if matches!(mode, Mode::Fixed | Mode::Changing) {
                let large = Case {
                    class: class.enlarged(),
                    cells: 150,
                    steps: 3,
                    compressed: true,
                    ..case
                };
                cases.extend([
                    Case { ranks: 5, ..large },
                    Case { ranks: 1, restart: Some((1, 2, 3)), ..large },
                ]);
            }
        }
    }
    cases
}

fn time(step: u64) -> f64 {
    0.25 * step as f64 - 0.5
}

/// Uneven shares, of which every other one is empty when there are many.
fn share(count: u64, rank: usize, ranks: usize) -> Range<u64> {
    let weights: Vec<u64> =
        (0..ranks as u64).map(|rank| if ranks > 2 { rank % 2 * rank } else { rank + 1 }).collect();
    let bound =
        |rank: usize| count * weights[..rank].iter().sum::<u64>() / weights.iter().sum::<u64>();
    bound(rank)..bound(rank + 1)
}

/// Field data of another shape at each step. It is written from step 1 on, but not in step 3.
fn probes(step: u64) -> Option<(usize, Vec<f64>)> {
    let (components, tuples) =
        [None, Some((2, 3)), Some((5, 1)), None, Some((1, 2))][step as usize]?;
    Some((
        components,
        (0..components * tuples).map(|index| (10 * step) as f64 + index as f64).collect(),
    ))
}

impl Case {
    pub(crate) fn times(&self) -> Vec<f64> {
        (0..self.restart.map_or(self.steps, |(.., steps)| steps)).map(time).collect()
    }

    fn changes(&self) -> bool {
        matches!(self.mode, Mode::Changing | Mode::Flickering)
    }

    fn coordinate(&self, axis: usize, index: u64, step: u64) -> f64 {
        let (index, lift) =
            (index as f64, if self.mode == Mode::Moving { step as f64 } else { 0.0 });
        match self.class {
            Class::Image(_) => [1.0, 2.0, 3.0][axis] + [0.5, 0.25, 2.0][axis] * index,
            _ => index * index + if axis == 1 { lift } else { 0.0 },
        }
    }

    fn extent(size: [u64; 3], rank: usize, ranks: usize) -> [Range<u64>; 3] {
        let mut extent = size.map(|length| 0..length);
        let halve = |range: &mut Range<u64>, upper: bool| {
            *range = if upper { range.end / 2..range.end } else { 0..range.end / 2 + 1 };
        };
        let spanned: Vec<usize> = (0..3).filter(|&axis| size[axis] > 1).collect();
        if ranks > 1 {
            halve(&mut extent[spanned[0]], rank % 2 == 1);
        }
        match (ranks, rank) {
            (5, 0..4) if spanned.len() > 1 => halve(&mut extent[spanned[1]], rank >= 2),
            (5, 2..) => extent[2] = 0..0,
            _ => {}
        }
        extent
    }

    fn lattice_piece(&self, extent: [Range<u64>; 3], size: [u64; 3], step: u64) -> Piece {
        let mut piece = Piece::default();
        let [x, y, _] = extent.clone().map(|range| (range.end - range.start) as i64);
        let is_even = !matches!(self.class, Class::Structured(_));
        let spanned = [1, x, x * y].into_iter().zip(size).filter(|&(_, length)| length > 1);
        let strides: Vec<i64> = spanned.map(|(stride, _)| stride).collect();
        let (shape, order): (Shape, &[usize]) = match (strides.len(), is_even) {
            (1, _) => (Shape::LINE, &[0, 1]),
            (2, true) => (Shape::PIXEL, &[0, 1, 2, 3]),
            (2, false) => (Shape::QUAD, &[0, 1, 3, 2]),
            (_, true) => (Shape::VOXEL, &[0, 1, 2, 3, 4, 5, 6, 7]),
            (_, false) => (Shape::HEXAHEDRON, &[0, 1, 3, 2, 4, 5, 7, 6]),
        };
        let corner = |bits: &usize| {
            (0..strides.len()).map(|axis| (bits >> axis & 1) as i64 * strides[axis]).sum()
        };
        let corners: Vec<i64> = order.iter().map(corner).collect();
        for k in extent[2].clone() {
            for (i, j) in extent[1].clone().flat_map(|j| extent[0].clone().map(move |i| (i, j))) {
                let (index, first) = ([i, j, k], piece.points.len() as i64 / 3);
                piece.points.extend((0..3).map(|axis| self.coordinate(axis, index[axis], step)));
                if (0..3).all(|axis| size[axis] == 1 || index[axis] + 1 < extent[axis].end) {
                    piece.cells.push(Cell::new(
                        shape,
                        corners.iter().map(|corner| first + corner).collect(),
                    ));
                }
            }
        }
        piece
    }

    fn cell_piece(&self, rank: usize, ranks: usize, step: u64) -> Piece {
        let (version, count) = match self.mode {
            Mode::Fixed | Mode::Moving => (1, self.cells),
            Mode::Changing => (step, self.cells + 2 * step % 5),
            Mode::Flickering => (step, step % 2),
        };
        let shapes: &[(Shape, i64)] = match self.class {
            // Each category is empty at some steps, and on some ranks.
            Class::PolyData if version % 2 == 0 => {
                &[(Shape::TRIANGLE, 3), (Shape::POLYGON, 5), (Shape::POLY_VERTEX, 2)]
            }
            Class::PolyData => &[
                (Shape::TRIANGLE_STRIP, 5),
                (Shape::LINE, 2),
                (Shape::QUAD, 4),
                (Shape::VERTEX, 1),
                (Shape::POLY_LINE, 3),
            ],
            Class::Polyhedra if version % 2 == 1 => {
                &[(Shape::POLYHEDRON, 4), (Shape::TETRA, 4), (Shape::WEDGE, 6)]
            }
            _ => &[
                (Shape::HEXAHEDRON, 8),
                (Shape::LAGRANGE_TRIANGLE, 10),
                (Shape::QUADRATIC_TETRA, 10),
            ],
        };
        let mut piece = Piece::default();
        for index in share(count, rank, ranks) {
            let ((shape, nodes), first) =
                (shapes[index as usize % shapes.len()], piece.points.len() as i64 / 3);
            let point =
                |node: i64| [index as f64, self.coordinate(1, node as u64, step), version as f64];
            piece.points.extend((0..nodes).flat_map(point));
            let mut cell = Cell::new(shape, (first..first + nodes).rev().collect());
            if shape == Shape::POLYHEDRON {
                let faces = [[0, 1, 3], [1, 2, 3], [0, 3, 2], [0, 2, 1]];
                cell.faces = faces.map(|face| face.map(|node| first + node).to_vec()).to_vec();
            }
            piece.cells.push(cell);
        }
        if self.class == Class::PolyData {
            let category = |cell: &Cell| {
                cell.shape.dimension() + u8::from(cell.shape == Shape::TRIANGLE_STRIP)
            };
            piece.cells.sort_by_key(category);
        }
        piece
    }

    /// A rank's share at a step, with the values that a reader must find there.
    fn piece(&self, rank: usize, ranks: usize, step: u64) -> Piece {
        let mut piece = match self.class.dimensions() {
            Some(size) => self.lattice_piece(Self::extent(size, rank, ranks), size, step),
            None => self.cell_piece(rank, ranks, step),
        };
        let label = |point: &[f64]| point[0] + 100.0 * point[2];
        let cell_label = |cell: &Cell| label(&piece.points[3 * cell.nodes[0] as usize..]);
        let written = if self.changes() { step } else { step / 2 * 2 };
        let pressure = piece.cells.iter().map(|cell| cell_label(cell) + written as f64).collect();
        let tags = piece.cells.iter().flat_map(|cell| [cell_label(cell).floor(), 7.0]).collect();
        piece.cell_data.insert("tags".into(), (2, tags));
        piece.point_data.insert("mass".into(), (1, piece.points.chunks(3).map(label).collect()));
        if self.steps > 0 {
            piece.cell_data.insert("pressure".into(), (1, pressure));
            let velocity = piece.points.iter().map(|x| x * (step + 2) as f64).collect();
            piece.point_data.insert("velocity".into(), (3, velocity));
        }
        piece
    }

    fn grid<'a>(&self, piece: &'a Piece, world: &dyn Communicator, step: u64) -> Grid<'a> {
        let (points, mut cells) = (Points::interleaved(3, &piece.points), CellList::new());
        piece.cells.iter().for_each(|cell| cells.push(cell));
        let axis = |axis: usize, len| {
            (0..len).map(|index| self.coordinate(axis, index, step)).collect::<Vec<_>>()
        };
        let (grid, size) = match self.class {
            Class::Mixed | Class::Polyhedra => return Grid::unstructured(points, cells.finish()),
            Class::PolyData => return Grid::poly_data(points, cells.finish()),
            Class::Image(size) => (Grid::image(size, [1.0, 2.0, 3.0], [0.5, 0.25, 2.0]), size),
            Class::Rectilinear(size) => {
                (Grid::rectilinear([0, 1, 2].map(|i| axis(i, size[i]))), size)
            }
            Class::Structured(size) => (Grid::structured(size, points), size),
        };
        grid.with_extent(Self::extent(size, world.rank(), world.size()))
    }

    /// The block without temporal arrays that a composite file also has.
    fn still(&self) -> Self {
        Self { class: Class::Mixed, mode: Mode::Fixed, steps: 0, cells: 3, ..*self }
    }

    fn run(
        &self,
        mut writer: Writer<'_>,
        world: &dyn Communicator,
        steps: Range<u64>,
    ) -> Result<()> {
        let (rank, ranks) = (world.rank(), world.size());
        // A restart begins from the state of the last step that it keeps.
        let start = steps.start.saturating_sub(1);
        let first = self.piece(rank, ranks, start);
        let block = match self.structure {
            Structure::Single => writer.write_mesh(&self.grid(&first, world, start))?,
            _ => writer.add_block(&["outer", "inner", "live"], &self.grid(&first, world, start))?,
        };
        let tags_of = |piece: &Piece| {
            piece.cell_data["tags"].1.iter().map(|&tag| tag as i32).collect::<Vec<_>>()
        };
        let mass = writer.write_point_data(block, "mass", 1, &first.point_data["mass"].1)?;
        let tags = writer.write_cell_data(block, "tags", 2, tags_of(&first))?;
        if self.structure != Structure::Single {
            let piece = self.still().piece(rank, ranks, 0);
            let block = writer.add_block(&["still"], &self.still().grid(&piece, world, 0))?;
            writer.write_point_data(block, "mass", 1, &piece.point_data["mass"].1)?;
            writer.write_cell_data(block, "tags", 2, tags_of(&piece))?;
        }
        writer.write_field_data("gravity", &[0.0, -9.5, rank as f64], Tuples::AsVector)?;
        if self.steps == 0 {
            return writer.close();
        }
        let velocity = writer.point_field::<f64>(block, "velocity", 3)?;
        let pressure = writer.cell_field::<f32>(block, "pressure", 1)?;
        let probe_data = writer.field_data::<f64>("probes")?;
        for index in steps.clone() {
            let (piece, mut step) = (self.piece(rank, ranks, index), writer.step(time(index))?);
            match (self.mode, self.class) {
                (Mode::Fixed, _) => {}
                (Mode::Moving, Class::Rectilinear(_)) => {
                    step.replace_mesh(block, &self.grid(&piece, world, index))?
                }
                (Mode::Moving, _) => {
                    step.move_points(block, &Points::interleaved(3, &piece.points))?
                }
                _ => {
                    step.replace_mesh(block, &self.grid(&piece, world, index))?;
                    step.write_values(
                        &mass,
                        &meshscribe_io::Array::from(&piece.point_data["mass"].1),
                    )?;
                    step.write_values(&tags, &meshscribe_io::Array::from(tags_of(&piece)))?;
                }
            }
            step.write(&velocity, &piece.point_data["velocity"].1)?;
            if self.changes() || index % 2 == 0 || index == steps.start {
                step.write_values(
                    &pressure,
                    &meshscribe_io::Array::from(&piece.cell_data["pressure"].1),
                )?;
            }
            if let Some((components, values)) = probes(index) {
                step.write_field_data(&probe_data, &values, Tuples::Of(components))?;
            }
            step.commit()?;
        }
        writer.close()
    }

    pub(crate) fn write(&self, file: &Location) -> Result<()> {
        let mut write = WriteOptions::new().with_checksums(true);
        write.compression = self.compressed.then_some(1);
        let options =
            Options::from(write).with_structure(self.structure).with_single_partition(self.joined);
        run_threads(self.ranks, |world| {
            self.run(Writer::create(file, world, &options)?, world, 0..self.steps)
        })?;
        if let Some((keep, ranks, steps)) = self.restart {
            run_threads(ranks, |world| {
                self.run(
                    Writer::resume(file, world, &options, Some(keep as usize))?,
                    world,
                    keep..steps,
                )
            })?;
        }
        Ok(())
    }

    pub(crate) fn expected(&self) -> Vec<Scene> {
        let at_step = |step: u64| {
            let mut scene = Scene::default();
            scene.add(
                if self.structure == Structure::Single { "" } else { "live" },
                &self.piece(0, 1, step),
            );
            if self.structure != Structure::Single {
                scene.add("still", &self.still().piece(0, 1, 0));
            }
            scene.field_data.insert("gravity".into(), (3, vec![0.0, -9.5, 0.0]));
            if self.steps > 0 {
                let latest = (0..=step).rev().find_map(probes);
                scene.field_data.insert("probes".into(), latest.unwrap_or((1, Vec::new())));
            }
            scene
        };
        (0..self.times().len().max(1) as u64).map(at_step).collect()
    }
}

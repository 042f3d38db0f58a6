//! The data that every contender is given, saved once so that all load the same arrays.

use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

use bytemuck::{Pod, cast_slice, cast_slice_mut};
use meshscribe::{
    Block, Cells, Communicator, Cube, CubeFields, Mesh, Points, Result, Shape, run_threads,
};

/// How the values are held.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Fields {
    /// As `meshscribe generate` has them: a scalar and a vector on points and on cells, interleaved.
    Vectors,
    /// The same values as eight scalars, and the coordinates axis by axis.
    Scalars,
    /// Twenty scalars on cells.
    CellScalars,
}

/// Some copies of the cube of `meshscribe generate`, each a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Spec {
    pub side: usize,
    pub blocks: usize,
    pub steps: usize,
    pub fields: Fields,
    /// Each rank has a slab, with points of its own.
    pub ranks: usize,
}

#[derive(Clone, PartialEq)]
pub struct Field {
    pub name: String,
    pub on_cells: bool,
    pub components: usize,
    pub values: Vec<f64>,
}

/// One rank's arrays. Every step has the same values, except for the [stamp](Self::stamp).
#[derive(Clone, PartialEq)]
pub struct Model {
    pub rank: usize,
    pub blocks: usize,
    pub steps: usize,
    pub coordinates: Vec<f64>,
    pub connectivity: Vec<i32>,
    pub fields: Vec<Field>,
}

fn field(index: usize, on_cells: bool, components: usize, values: Vec<f64>) -> Field {
    Field { name: format!("q{}", char::from(b'a' + index as u8)), on_cells, components, values }
}

fn component(vectors: &[f64], axis: usize) -> Vec<f64> {
    vectors.iter().skip(axis).step_by(3).copied().collect()
}

impl Spec {
    /// Each rank's model.
    pub fn build(self) -> Result<Vec<Model>> {
        run_threads(self.ranks, |world| self.build_on(world))
    }

    fn build_on(self, world: &dyn Communicator) -> Result<Model> {
        let (cube, mut values) = (Cube::new(self.side, world)?, CubeFields::default());
        cube.evaluate(3, &mut values);
        let mesh = cube.mesh();
        let (points, corners) = (
            mesh.points.tuples(3).to_array()?.into_vec::<f64>()?,
            mesh.blocks[0].cells.connectivity().to_slice::<i32>()?,
        );
        let copies = |values: &[f64]| -> Vec<f64> {
            (0..self.blocks)
                .flat_map(|block| values.iter().map(move |value| value + block as f64))
                .collect()
        };
        let split = |vectors: &[f64]| [0, 1, 2].map(|axis| copies(&component(vectors, axis)));
        let pairs = [
            (false, &values.temperature, &values.velocity),
            (true, &values.pressure, &values.flux),
        ];
        let arrays: Vec<_> = match self.fields {
            Fields::Vectors => pairs
                .iter()
                .flat_map(|&(on_cells, scalar, vector)| {
                    [(on_cells, 1, copies(scalar)), (on_cells, 3, copies(vector))]
                })
                .collect(),
            Fields::Scalars => pairs
                .iter()
                .flat_map(|&(on_cells, scalar, vector)| {
                    [copies(scalar)]
                        .into_iter()
                        .chain(split(vector))
                        .map(move |values| (on_cells, 1, values))
                })
                .collect(),
            Fields::CellScalars => (1..=20)
                .map(|factor| {
                    (
                        true,
                        1,
                        copies(&values.pressure)
                            .iter()
                            .map(|value| value * f64::from(factor))
                            .collect(),
                    )
                })
                .collect(),
        };
        let shift = mesh.points.len() as i32;
        Ok(Model {
            rank: world.rank(),
            blocks: self.blocks,
            steps: self.steps,
            coordinates: if self.fields == Fields::Vectors {
                copies(&points)
            } else {
                split(&points).concat()
            },
            connectivity: (0..self.blocks as i32)
                .flat_map(|block| corners.iter().map(move |corner| corner + block * shift))
                .collect(),
            fields: arrays
                .into_iter()
                .enumerate()
                .map(|(index, (on_cells, components, values))| {
                    field(index, on_cells, components, values)
                })
                .collect(),
        })
    }
}

impl Model {
    pub fn points(&self) -> usize {
        self.coordinates.len() / 3
    }

    pub fn cells(&self) -> usize {
        self.connectivity.len() / 8
    }

    /// The size of the mesh and all steps.
    pub fn bytes(&self) -> u64 {
        let step: usize = self.fields.iter().map(|field| 8 * field.values.len()).sum();
        (24 * self.points() + 32 * self.cells() + self.steps * step) as u64
    }

    /// Makes the steps differ, so that a check can tell them apart.
    pub fn stamp(&mut self, step: usize) {
        if self.rank == 0 {
            self.fields.iter_mut().for_each(|field| field.values[0] = step as f64);
        }
    }

    pub fn mesh(&self) -> Mesh<'_> {
        let points = if self.fields.iter().any(|field| field.components > 1) {
            Points::interleaved(3, &self.coordinates)
        } else {
            Points::split(self.coordinates.chunks(self.points()))
        };
        let blocks = self.connectivity.chunks(self.connectivity.len() / self.blocks).zip(1..);
        blocks.fold(Mesh::new(points), |mesh, (corners, id)| {
            mesh.with_block(Block::new(id, "", Cells::uniform(Shape::HEXAHEDRON, corners)))
        })
    }

    /// Writes `BASE.RANK` in this machine's byte order, for `load` and for `peers/model.h`.
    pub fn save(&self, base: &Path) -> Result<()> {
        let mut file = File::create(base.with_added_extension(self.rank.to_string()))?;
        let counts = [self.points(), self.cells(), self.blocks, self.steps, self.fields.len()]
            .map(|count| count as u64);
        file.write_all(cast_slice(&counts))?;
        file.write_all(cast_slice(&self.coordinates))?;
        file.write_all(cast_slice(&self.connectivity))?;
        for field in &self.fields {
            file.write_all(cast_slice(&[field.on_cells.into(), field.components as u64]))?;
            file.write_all(cast_slice(&field.values))?;
        }
        // Otherwise the kernel would write it out during a timed run.
        Ok(file.sync_all()?)
    }

    pub fn load(base: &Path, rank: usize) -> Result<Self> {
        let file = &mut File::open(base.with_added_extension(rank.to_string()))?;
        let [points, cells, blocks, steps, fields] = read_counts(file)?;
        let (coordinates, connectivity) = (read(file, 3 * points)?, read(file, 8 * cells)?);
        let fields = (0..fields).map(|index| {
            let [on_cells, components] = read_counts(file)?;
            Ok(field(
                index,
                on_cells == 1,
                components,
                read(file, components * [points, cells][on_cells])?,
            ))
        });
        Ok(Self {
            rank,
            blocks,
            steps,
            coordinates,
            connectivity,
            fields: fields.collect::<Result<_>>()?,
        })
    }
}

fn read<T: Pod>(file: &mut File, len: usize) -> Result<Vec<T>> {
    let mut values = vec![T::zeroed(); len];
    file.read_exact(cast_slice_mut(&mut values))?;
    Ok(values)
}

fn read_counts<const N: usize>(file: &mut File) -> Result<[usize; N]> {
    read::<u64>(file, N).map(|counts| std::array::from_fn(|index| counts[index] as usize))
}

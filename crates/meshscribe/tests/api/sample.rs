//! A small model with something of everything, and ways to spoil it.

use meshscribe::{
    Block, Cells, Center, ConvertOptions, Exporter, FieldInfo, Location, Mesh, Points, Result,
    ScalarType, Serial, Set, SetKind, Shape, Tolerance, diff, open,
};

pub(crate) const EXTENSIONS: [&str; 4] = ["exo", "vtkhdf", "xdmf", "silo"];

/// Three hexahedra in a row under a pair of wedges, and one point that no cell uses.
#[derive(Clone)]
pub(crate) struct Sample {
    pub(crate) mesh: Mesh<'static>,
    pub(crate) times: Vec<f64>,
    /// Added to the temperature of point 5 at step 1.
    pub(crate) error: f64,
    /// The blocks that have a density.
    pub(crate) dense: Vec<usize>,
}

impl Sample {
    pub(crate) fn new() -> Self {
        let mut xyz: Vec<f64> =
            (0..16).flat_map(|i| [i % 4, i / 4 % 2, i / 8].map(f64::from)).collect();
        xyz.extend(
            [[0.0, 0.0, 2.0], [1.0, 0.0, 2.0], [0.0, 1.0, 2.0], [1.0, 1.0, 2.0], [9.0; 3]].concat(),
        );
        let hexes: Vec<i32> =
            (0..3).flat_map(|i| [0, 1, 5, 4, 8, 9, 13, 12].map(|node| node + i)).collect();
        let wedges = vec![8, 9, 12, 16, 17, 18, 9, 13, 12, 17, 19, 18];
        let mesh = Mesh::new(Points::interleaved(3, xyz))
            .with_title("sample")
            .with_point_ids((0..21).map(|i| 1000 - 7 * i).collect::<Vec<i64>>())
            .with_block(
                Block::new(20, "steel <&> \"hot\"", Cells::uniform(Shape::HEXAHEDRON, hexes))
                    .with_cell_ids(vec![31, 11, 21]),
            )
            .with_block(
                Block::new(10, "roof", Cells::uniform(Shape::WEDGE, wedges))
                    .with_cell_ids(vec![5, 4]),
            )
            .with_set(
                Set::new(SetKind::Node, 3, "left", vec![12, 0, 4, 8, 20])
                    .with_factors(vec![0.5, 1.0, 1.5, 2.0, 2.5]),
            )
            .with_set(Set::new(SetKind::Side, 4, "skin", vec![2, 0, 4]).with_sides(vec![2, 4, 5]));
        Self { mesh, times: vec![0.0, 0.5, 2.0], error: 0.0, dense: vec![0] }
    }

    pub(crate) fn temperature(step: usize) -> Vec<f64> {
        (0..21).map(|point| f64::from(point) + 100.0 * step as f64).collect()
    }

    pub(crate) fn write(&self, location: &Location) -> Result<Vec<String>> {
        let mut out = Exporter::create(location, &Serial)?;
        out.write_mesh(&self.mesh)?;
        let density = FieldInfo::new("density", Center::Cell, ScalarType::F64, 1);
        let of_blocks = [&[7.1, 7.2, 7.3][..], &[2.1, 2.2]];
        let values: Vec<f64> =
            self.dense.iter().flat_map(|&block| of_blocks[block]).copied().collect();
        out.write_static(&density.with_parts(&self.dense[..]), values)?;
        let temperature = out.point_field::<f64>("temperature", 1)?;
        let flux = out.cell_field::<f64>("flux", 3)?;
        let load = out.field::<f64>(
            &FieldInfo::new("load", Center::Cell, ScalarType::F64, 1).with_parts([1]),
        )?;
        let energy = out.global_field::<f64>("energy", 1)?;
        for (index, &time) in self.times.iter().enumerate() {
            let mut values = Self::temperature(index);
            values[5] += if index == 1 { self.error } else { 0.0 };
            let mut step = out.step(time)?;
            step.write(&temperature, &values)?;
            step.write(&flux, &Self::temperature(index)[..15])?;
            step.write(&load, &[time, -time])?;
            step.write(&energy, &[2.0 * time])?;
            step.commit()?;
        }
        out.close()
    }
}

pub(crate) fn differences(first: &Location, second: &Location) -> Vec<String> {
    let (first, second) = (open(first).unwrap(), open(second).unwrap());
    diff(&first, &second, Tolerance::default()).unwrap().iter().map(ToString::to_string).collect()
}

pub(crate) fn options(change: impl FnOnce(&mut ConvertOptions)) -> ConvertOptions {
    let mut options = ConvertOptions::new();
    change(&mut options);
    options
}

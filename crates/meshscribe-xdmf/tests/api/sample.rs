//! A model with one of everything, which any number of ranks can share.

use std::ops::Range;

use meshscribe_comm::Communicator;
use meshscribe_io::{Location, Result, ScalarType};
use meshscribe_mesh::{
    Block, BlockKind, Cell, CellList, Cells, Center, FieldInfo, Mesh, Motion, Points, Set, SetKind,
    Shape,
};
use meshscribe_xdmf::{FileLayout, Options, Writer};

pub(crate) const LAYOUTS: [FileLayout; 3] =
    [FileLayout::Shared, FileLayout::PerStep, FileLayout::PerRank];
pub(crate) const ODD_NAME: &str = "<a & \"b\">: c/d 'é' ?>|%";

/// A row of unit cubes, or one rank's part of it, at one step.
#[derive(Clone)]
pub(crate) struct Row {
    cubes: Range<usize>,
    motion: Motion,
    step: usize,
}

pub(crate) fn time(step: usize) -> f64 {
    step as f64 * 0.25
}

impl Row {
    pub(crate) fn whole(motion: Motion, step: usize) -> Self {
        Self::share(0, 1, motion, step)
    }

    /// With more than two ranks the first has nothing. A changing row grows at every other step.
    fn share(rank: usize, ranks: usize, motion: Motion, step: usize) -> Self {
        let cubes = 5 + if motion == Motion::Changing { step / 2 } else { 0 };
        let idle = usize::from(ranks > 2);
        let end = |rank: usize| rank.saturating_sub(idle) * cubes / (ranks - idle);
        Self { cubes: end(rank)..end(rank + 1), motion, step }
    }

    /// The points' numbers in the whole row.
    fn points(&self) -> Range<usize> {
        if self.cubes.is_empty() { 0..0 } else { 4 * self.cubes.start..4 * self.cubes.end + 4 }
    }

    pub(crate) fn mesh(&self) -> Mesh<'static> {
        let lift = if self.motion == Motion::Moving { time(self.step) } else { 0.0 };
        let place =
            |p: usize| [(p / 4) as f64, [0.0, 1.0, 1.0, 0.0][p % 4], (p % 4 / 2) as f64 + lift];
        let count = self.cubes.len() as i64;
        let each = |nodes: &[i64]| {
            (0..count).flat_map(|c| nodes.iter().map(move |n| 4 * c + n)).collect::<Vec<_>>()
        };
        let ids =
            |first: i64| self.cubes.clone().map(|cube| first - 7 * cube as i64).collect::<Vec<_>>();
        let mut mixed = CellList::new();
        for (local, cube) in (0..).zip(self.cubes.clone()) {
            let (shape, nodes): (_, &[i64]) = match cube % 3 {
                0 => (Shape::TETRA, &[0, 1, 3, 4]),
                1 => (Shape::WEDGE, &[0, 1, 3, 4, 5, 7]),
                _ => (Shape::PYRAMID, &[0, 1, 2, 3, 4]),
            };
            mixed.push(&Cell::new(shape, nodes.iter().map(|node| 4 * local + node).collect()));
        }
        let bottom: Vec<_> =
            (0..self.points().len() as i64).filter(|point| point % 4 < 2).collect();
        let factors: Vec<_> =
            self.points().filter(|point| point % 4 < 2).map(|point| point as f64).collect();
        let (cubes, lids): (Vec<_>, Vec<_>) = (0..count).map(|cube| (cube, count + cube)).unzip();
        let sides =
            |sides| self.cubes.clone().map(|cube| 1 + cube as i32 % sides).collect::<Vec<_>>();
        Mesh::new(Points::interleaved(3, self.points().flat_map(place).collect::<Vec<_>>()))
            .with_title("a row\nof cubes")
            .with_point_ids(
                self.points().map(|point| (point as i64 * 37) % 101 - 20).collect::<Vec<_>>(),
            )
            .with_block(
                Block::new(
                    10,
                    ODD_NAME,
                    Cells::uniform(Shape::HEXAHEDRON, each(&[0, 1, 2, 3, 4, 5, 6, 7])),
                )
                .with_cell_ids(ids(900)),
            )
            .with_block(Block::new(3, "", Cells::uniform(Shape::TETRA, Vec::<i32>::new())))
            .with_block(
                Block::new(1, "rails", Cells::uniform(Shape::LINE, each(&[0, 4])))
                    .with_kind(BlockKind::Edge),
            )
            .with_block(
                Block::new(20, "lids", Cells::uniform(Shape::QUAD, each(&[3, 7, 6, 2])))
                    .with_type_name("SHELL4")
                    .with_cell_ids(ids(500)),
            )
            .with_block(Block::new(-4, "fill", mixed.finish()))
            .with_set(Set::new(SetKind::Node, 1, "bottom", bottom).with_factors(factors))
            .with_set(Set::new(SetKind::Side, 1, "walls", cubes.clone()).with_sides(sides(6)))
            .with_set(Set::new(SetKind::Side, 2, "rims", lids.clone()).with_sides(sides(4)))
            .with_set(Set::new(SetKind::Element, 5, "", lids))
            .with_set(Set::new(SetKind::Edge, 5, "rails", cubes))
            .with_set(Set::new(SetKind::Node, 9, "nowhere", Vec::<i32>::new()))
    }

    /// The values of field number `field`, which depend only on where in the whole row they are.
    pub(crate) fn values(&self, field: usize) -> Vec<f64> {
        let info = &fields(self.motion)[field];
        let blocks = |blocks: &[usize]| {
            blocks
                .iter()
                .flat_map(|block| self.cubes.clone().map(move |cube| 10 * block + cube))
                .collect()
        };
        let entities: Vec<usize> = match (info.center, info.parts.is_some()) {
            (Center::Global, _) => vec![0],
            (Center::Point, _) => self.points().collect(),
            (Center::Cell, false) => blocks(&[0, 1, 2]),
            (Center::Set(SetKind::Node), _) => {
                self.points().filter(|point| point % 4 < 2).collect()
            }
            _ => blocks(&[1]),
        };
        let step = if info.temporal { self.step } else { 0 };
        let value = |entity, component| (entity + 100 * component + 1000 * step + field) as f64;
        entities
            .iter()
            .flat_map(|&entity| (0..info.components).map(move |c| value(entity, c)))
            .collect()
    }
}

pub(crate) fn fields(motion: Motion) -> Vec<FieldInfo> {
    use ScalarType::{F32, F64, I32};
    vec![
        FieldInfo::new(ODD_NAME, Center::Point, F64, 1),
        FieldInfo::new("velocity", Center::Point, F32, 3).with_component_names(["u", "v|", "w%7C"]),
        FieldInfo::new("drift", Center::Point, F64, 2),
        FieldInfo::new("stress", Center::Cell, F64, 6),
        FieldInfo::new("gradient", Center::Cell, F64, 9),
        FieldInfo::new("modes", Center::Cell, I32, 4),
        FieldInfo::new("thickness", Center::Cell, F64, 1)
            .with_parts([3])
            .with_temporal(motion == Motion::Changing),
        FieldInfo::new("energy", Center::Global, F64, 2),
        FieldInfo::new("flux", Center::Set(SetKind::Side), F64, 1).with_parts([2]),
        FieldInfo::new("reaction", Center::Set(SetKind::Node), F64, 3),
        FieldInfo::new("tension", Center::Edge, F64, 1),
    ]
}

/// Writes `steps`, resuming unless the first is 0, and reports the count after each commit.
pub(crate) fn write(
    file: &Location,
    world: &dyn Communicator,
    options: &Options,
    motion: Motion,
    steps: Range<usize>,
    committed: &dyn Fn(usize),
) -> Result<()> {
    let row = |step| Row::share(world.rank(), world.size(), motion, step);
    let options = options.clone().with_motion(motion);
    let mut writer = match steps.start {
        0 => Writer::create(file, world, &options)?,
        kept => Writer::resume(file, world, &options, Some(kept))?,
    };
    writer.write_mesh(&row(steps.start).mesh())?;
    let mut temporal = Vec::new();
    for (index, info) in fields(motion).iter().enumerate() {
        let field = writer.add_field(info)?;
        if info.temporal {
            temporal.push((index, field));
        } else {
            writer.write_static(&field, row(0).values(index))?;
        }
    }
    for number in steps.clone() {
        let mut step = writer.step(time(number))?;
        match motion {
            _ if number == steps.start => {}
            Motion::Moving => step.move_points(&row(number).mesh().points)?,
            Motion::Changing if number % 2 == 0 => step.replace_mesh(&row(number).mesh())?,
            _ => {}
        }
        for (index, field) in &temporal {
            step.write(field, row(number).values(*index))?;
        }
        step.commit()?;
        committed(number + 1);
    }
    writer.close()
}

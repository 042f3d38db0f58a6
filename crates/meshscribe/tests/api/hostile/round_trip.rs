//! Any bytes describe a valid model and a way to write it. What is written must read back.

use meshscribe::{
    Block, Cells, Container, ExportOptions, Exporter, Layout, Location, Memory, Mesh, Points,
    Result, Serial, Set, SetKind, Shape, Tolerance, WriteOptions, diff, open,
};

/// Bytes taken as choices. When they run out, every choice is the first.
struct Choices<'a>(&'a [u8]);

impl Choices<'_> {
    fn below(&mut self, limit: usize) -> usize {
        self.0.split_off_first().map_or(0, |&byte| usize::from(byte) % limit)
    }

    fn one_of<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.below(options.len())]
    }

    /// A name that `number` makes unique.
    fn name(&mut self, number: usize) -> String {
        let parts = [
            "a",
            "Q",
            "_",
            " ",
            "é",
            "温",
            "<&\"",
            "'",
            "%s",
            ".",
            "-",
            "#",
            "a long part of a name ",
        ];
        let middle: String = (0..self.below(5)).map(|_| self.one_of(&parts)).collect();
        format!("n{middle}{}", char::from(b'a' + number as u8))
    }

    fn numbers(&mut self, len: usize) -> Vec<f64> {
        let (first, scale) =
            (self.below(256) as f64, self.one_of(&[1.0, -0.1, 1e-310, 1e300, 0.0]));
        (0..len).map(|index| (first + (index * index % 97) as f64) * scale).collect()
    }
}

/// A model with a point field and a cell field.
pub(crate) struct Sketch {
    mesh: Mesh<'static>,
    names: [String; 2],
    components: usize,
    /// The time and the two fields.
    steps: Vec<(f64, [Vec<f64>; 2])>,
}

impl Sketch {
    /// The model that `input` describes.
    pub(crate) fn new(input: &[u8]) -> Self {
        let c = &mut Choices(input);
        let points = 8 + c.below(40);
        let mut mesh = Mesh::new(Points::interleaved(3, c.numbers(3 * points)));
        let mut cells = 0;
        for number in 0..=c.below(3) {
            let shape = c.one_of(&[Shape::HEXAHEDRON, Shape::TETRA, Shape::WEDGE, Shape::PYRAMID]);
            let (count, nodes) = (1 + c.below(6), shape.node_count().unwrap());
            let firsts: Vec<_> = (0..count).map(|_| c.below(points)).collect();
            let connectivity = firsts
                .iter()
                .flat_map(|first| (0..nodes).map(move |n| ((first + n) % points) as i64));
            let block = Cells::uniform(shape, connectivity.collect::<Vec<_>>());
            mesh = mesh.with_block(Block::new(10 * number as i64 + 1, c.name(number), block));
            cells += count;
        }
        for number in 0..c.below(3) {
            let members: Vec<i64> =
                (c.below(4) as i64..points as i64).step_by(1 + c.below(9)).collect();
            mesh = mesh.with_set(Set::new(
                SetKind::Node,
                5 + number as i64,
                c.name(5 + number),
                members,
            ));
        }
        let (names, components) = ([c.name(10), c.name(11)], c.one_of(&[1, 3]));
        let steps = (0..1 + c.below(4))
            .map(|step| (step as f64 / 3.0, [c.numbers(points * components), c.numbers(cells)]));
        Self { steps: steps.collect(), mesh, names, components }
    }

    /// Writes the model, and returns what the format could not hold.
    pub(crate) fn write(
        &self,
        location: &Location,
        options: &ExportOptions,
    ) -> Result<Vec<String>> {
        let mut out = Exporter::create_with(location, &Serial, options)?;
        out.write_mesh(&self.mesh)?;
        let fields = [
            out.point_field::<f64>(&self.names[0], self.components)?,
            out.cell_field(&self.names[1], 1)?,
        ];
        for (time, values) in &self.steps {
            let mut step = out.step(*time)?;
            fields.iter().zip(values).try_for_each(|(field, values)| step.write(field, values))?;
            step.commit()?;
        }
        out.close()
    }
}

fn way_to_write(c: &mut Choices) -> (&'static str, ExportOptions) {
    let mut write = WriteOptions::new().with_checksums(c.below(2) == 1);
    let (name, container, layout) = c.one_of(&[
        ("run.exo", Some(Container::Cdf1), Layout::Shared),
        ("run.exo", Some(Container::Cdf5), Layout::Shared),
        ("run.exo", Some(Container::Netcdf4), Layout::Shared),
        ("run.vtkhdf", None, Layout::Shared),
        ("run.xdmf", None, Layout::Shared),
        ("run.xdmf", None, Layout::PerStep),
        ("run.silo", None, Layout::Shared),
        ("run.silo", None, Layout::PerRank),
    ]);
    if c.below(2) == 1 && matches!(container, None | Some(Container::Netcdf4)) {
        write = write.with_compression(1);
    }
    let mut options = ExportOptions::new().with_write_options(write).with_layout(layout);
    options.container = container;
    (name, options)
}

/// Writes a model in two ways, and holds each against what was written and against the other.
pub(crate) fn run(input: &[u8]) -> bool {
    let (ways, model) = input.split_at(input.len().min(6));
    let (mut ways, sketch) = (Choices(ways), Sketch::new(model));
    let [first, second] = [(); 2].map(|()| {
        let (name, options) = way_to_write(&mut ways);
        let location = Memory::new().location(name);
        let omissions = sketch.write(&location, &options).unwrap();
        let model = open(location).unwrap();
        assert_eq!(model.check(), []);
        assert!(model.times().iter().eq(sketch.steps.iter().map(|step| &step.0)));
        if omissions.is_empty() {
            for (step, (_, values)) in sketch.steps.iter().enumerate() {
                for (name, values) in sketch.names.iter().zip(values) {
                    assert_eq!(
                        &model.field(name).unwrap().read::<f64>(step).unwrap(),
                        values,
                        "{name}"
                    );
                }
            }
        }
        omissions.is_empty().then_some(model)
    });
    if let (Some(first), Some(second)) = (first, second) {
        let differences = diff(&first, &second, Tolerance::default()).unwrap();
        assert!(
            differences.is_empty(),
            "{} and {}: {}",
            first.location(),
            second.location(),
            differences[0]
        );
    }
    true
}

//! A model with one of everything, and a way to hold all that a file has.

use std::collections::BTreeMap;

use meshscribe_comm::Serial;
use meshscribe_exodus::{
    Class, Entity, EntityRef, Frame, Item, Kind, Model, Options, Reader, VariableRef, Writer,
};
use meshscribe_io::{Location, Result};

type ItemOf = fn(EntityRef) -> Item;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Contents {
    pub model: Model,
    pub arrays: BTreeMap<Item, Vec<f64>>,
    pub steps: Vec<StepContents>,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct StepContents {
    pub time: f64,
    pub variables: BTreeMap<VariableRef, Vec<f64>>,
    pub reductions: BTreeMap<EntityRef, Vec<f64>>,
}

impl Contents {
    pub(crate) fn read(reader: &Reader) -> Result<Contents> {
        let model = reader.model().clone();
        let arrays = model
            .items()
            .into_iter()
            .map(|item| Ok((item, reader.read(item)?)))
            .collect::<Result<_>>()?;
        let mut steps = Vec::new();
        for (number, &time) in reader.times().iter().enumerate() {
            let mut step = StepContents { time, ..StepContents::default() };
            for (variable, _) in model.all_variables() {
                step.variables.insert(variable, reader.read_variable(variable, number)?);
            }
            for (place, _) in Kind::ALL.iter().flat_map(|&kind| model.iter(kind)) {
                step.reductions
                    .extend(reader.read_reductions(place, number)?.map(|values| (place, values)));
            }
            steps.push(step);
        }
        Ok(Contents { model, arrays, steps })
    }

    pub(crate) fn of(file: impl Into<Location>) -> Contents {
        Contents::read(&Reader::open(file).unwrap()).unwrap()
    }

    pub(crate) fn write(&self, file: impl Into<Location>, options: &Options) -> Result<()> {
        let mut writer = Writer::create(file, &Serial, options)?;
        writer.define(&self.model)?;
        self.arrays.iter().try_for_each(|(&item, values)| writer.write(item, values))?;
        self.steps.iter().try_for_each(|step| step.write(&mut writer))?;
        writer.close()
    }

    /// Adds steps whose values all differ, and survive single precision.
    pub(crate) fn with_steps(mut self, count: usize) -> Contents {
        for _ in 0..count {
            let mut next = self.steps.len() as f64 * 1000.0;
            let mut step = StepContents { time: next / 4000.0, ..StepContents::default() };
            let mut values = |len: u64| {
                (0..len)
                    .map(|_| {
                        next += 0.5;
                        next
                    })
                    .collect::<Vec<f64>>()
            };
            for (variable, _) in self.model.all_variables() {
                step.variables.insert(
                    variable,
                    values(self.model.holders(variable).map(|(_, e)| e.len).sum()),
                );
            }
            for (place, _) in Kind::ALL.iter().flat_map(|&kind| self.model.iter(kind)) {
                let count = self.model.reductions(place.kind).len() as u64;
                step.reductions.extend((count > 0).then(|| (place, values(count))));
            }
            self.steps.push(step);
        }
        self
    }

    fn add(&mut self, entity: Entity, arrays: &[(ItemOf, &[i32])]) -> EntityRef {
        let place = self.model.add(entity);
        for (item, values) in arrays {
            let scale = if item(place).is_real() { 0.25 } else { 1.0 };
            self.arrays.insert(
                item(place),
                values.iter().map(|&value| f64::from(value) * scale).collect(),
            );
        }
        place
    }

    fn set(&mut self, item: Item, values: impl IntoIterator<Item = i32>) {
        self.arrays.insert(item, values.into_iter().map(f64::from).collect());
    }
}

impl StepContents {
    pub(crate) fn write(&self, writer: &mut Writer<'_>) -> Result<()> {
        let mut step = writer.step(self.time)?;
        self.variables.iter().try_for_each(|(variable, values)| step.write(variable, values))?;
        self.reductions
            .iter()
            .try_for_each(|(&entity, values)| step.write_reductions(entity, values))?;
        step.commit()
    }
}

/// Three cubes in a row, of which the last is a polyhedron, with a shell and polygons on them.
pub(crate) fn everything() -> Contents {
    use Item::*;
    let mut all = Contents { model: Model::new(3, 16), arrays: BTreeMap::new(), steps: Vec::new() };
    all.model.title = "one of everything".into();
    all.model.coordinate_names = ["east", "north", "up"].map(String::from).into();
    all.model.qa_records = vec![["mesher", "1.0", "01/02/03", "04:05:06"].map(String::from)];
    all.model.info_records = vec!["first line".into(), String::new(), "third line".into()];
    all.model.frames =
        vec![Frame { id: 7, tag: b'C', points: [0., 0., 0., 0., 0., 1., 1., 0., 0.5] }];
    all.model.has_order_map = true;
    Class::ALL.into_iter().for_each(|class| all.model.add_id_map(class));
    all.set(Coordinate(0), (0..16).map(|node| node / 4));
    all.set(Coordinate(1), (0..16).map(|node| [0, 1, 1, 0][node % 4]));
    all.set(Coordinate(2), (0..16).map(|node| [0, 0, 1, 1][node % 4]));
    all.set(IdMap(Class::Node), (0..16).map(|node| 500 - 7 * node));
    all.set(IdMap(Class::Edge), [31, 32]);
    all.set(IdMap(Class::Face), 41..=47);
    all.set(IdMap(Class::Element), [60, 10, 50, 20, 40, 30]);
    all.set(OrderMap, [6, 5, 4, 3, 2, 1]);
    all.add(Entity::new(Kind::Nodes, 0, 16).with_attribute("mass"), &[(Attributes, &[3; 16])]);

    let block = Entity::block;
    all.add(
        block(Kind::EdgeBlock, 1, 2, "EDGE2", 2).with_name("wires").with_attribute("gauge"),
        &[(Connectivity, &[1, 5, 5, 9]), (Attributes, &[1, 2])],
    );
    all.add(
        block(Kind::FaceBlock, 2, 1, "QUAD4", 4).with_name("lid"),
        &[(Connectivity, &[5, 6, 7, 8])],
    );
    let faces = [
        9, 12, 11, 10, 13, 14, 15, 16, 9, 10, 14, 13, 10, 11, 15, 14, 11, 12, 16, 15, 12, 9, 13, 16,
    ];
    all.add(
        block(Kind::FaceBlock, 3, 6, "NSIDED", 24),
        &[(Connectivity, &faces), (EntrySizes, &[4; 6])],
    );
    let hexes = block(Kind::ElementBlock, 10, 2, "HEX8", 8)
        .with_name("a block whose name is much longer than thirty-two bytes");
    let hexes = hexes.with_edges_and_faces(1, 1).with_attribute("density").with_attribute("");
    let nodes = [1, 2, 3, 4, 5, 6, 7, 8, 5, 6, 7, 8, 9, 10, 11, 12];
    all.add(
        hexes.with_metadata("units", "kg"),
        &[(Connectivity, &nodes), (Edges, &[1, 2]), (Faces, &[1, 1]), (Attributes, &[1, 2, 3, 4])],
    );
    all.add(Entity::new(Kind::ElementBlock, 15, 0).with_name("empty"), &[]);
    all.add(
        block(Kind::ElementBlock, 20, 1, "NFACED", 0).with_edges_and_faces(0, 6),
        &[(Faces, &[2, 3, 4, 5, 6, 7]), (EntrySizes, &[6])],
    );
    all.add(block(Kind::ElementBlock, 30, 1, "SHELL4", 4), &[(Connectivity, &[1, 2, 3, 4])]);
    all.add(
        block(Kind::ElementBlock, 5, 2, "NSIDED", 7),
        &[(Connectivity, &[1, 5, 8, 9, 13, 16, 12]), (EntrySizes, &[3, 4])],
    );
    for index in 0..5 {
        all.model[EntityRef { kind: Kind::ElementBlock, index }]
            .properties
            .push(("material".into(), index as i64 * 3));
    }

    let set = Entity::new;
    all.add(
        set(Kind::NodeSet, 1, 3).with_name("held").with_factors(3).with_attribute("k"),
        &[(Members, &[1, 5, 16]), (Factors, &[1, 2, 3]), (Attributes, &[7, 8, 9])],
    );
    all.add(set(Kind::NodeSet, 2, 0), &[]);
    all.add(
        set(Kind::EdgeSet, 3, 2).with_factors(4),
        &[(Members, &[1, 2]), (Sides, &[1, -1]), (Factors, &[1, 2, 3, 4])],
    );
    all.add(set(Kind::FaceSet, 4, 2), &[(Members, &[1, 3]), (Sides, &[-1, 1])]);
    let factors = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10];
    all.add(
        set(Kind::SideSet, 5, 3).with_name("skin").with_factors(10),
        &[(Members, &[1, 2, 4]), (Sides, &[5, 2, 3]), (Factors, &factors)],
    );
    all.add(
        set(Kind::ElementSet, 6, 2).with_metadata("scale", vec![1.5, 2.5]),
        &[(Members, &[2, 3])],
    );
    all.add(set(Kind::NodeMap, 7, 0).with_name("owner"), &[(Map, &[2; 16])]);
    all.add(set(Kind::EdgeMap, 8, 0), &[(Map, &[5, 6])]);
    all.add(set(Kind::FaceMap, 9, 0), &[(Map, &[7, 6, 5, 4, 3, 2, 1])]);
    all.add(set(Kind::ElementMap, 10, 0).with_name("colour"), &[(Map, &[1, 1, 2, 3, 5, 8])]);
    all.add(
        Entity::assembly(100, Kind::ElementBlock, vec![10, 30])
            .with_name("hull")
            .with_metadata("mass", 2.5),
        &[],
    );
    all.add(Entity::assembly(200, Kind::Assembly, vec![100]).with_name("ship"), &[]);
    all.add(set(Kind::Blob, 300, 3).with_name("solver").with_metadata("order", 2), &[]);
    all.model[EntityRef::GLOBAL].metadata.push(("source".into(), "tests".into()));

    for &kind in Kind::ALL.iter().filter(|kind| !kind.is_map()) {
        all.model.add_variable(kind, format!("first on {kind}"));
        match kind {
            Kind::ElementBlock => all.model.add_variable_on(kind, "sparse", [0, 4]),
            _ => all.model.add_variable(kind, "second"),
        };
        if kind > Kind::Nodes {
            all.model.add_reduction(kind, "total");
            all.model.add_reduction(kind, "peak");
        }
    }
    all.with_steps(3)
}

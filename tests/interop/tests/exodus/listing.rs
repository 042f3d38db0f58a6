//! What our reader finds in a file, under the keys that `dump.c` prints.

use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

use meshscribe_exodus::{Class, Decomposition, Item, Kind, Reader};
use meshscribe_io::{ReadOptions, Source};

#[derive(Default)]
struct Listing(BTreeMap<String, String>);

impl Listing {
    fn numbers(&mut self, key: impl Into<String>, values: impl IntoIterator<Item = f64>) {
        self.0.insert(key.into(), format!("{:?}", values.into_iter().collect::<Vec<_>>()));
    }

    fn integers(&mut self, key: impl Into<String>, values: impl IntoIterator<Item = i64>) {
        self.numbers(key, values.into_iter().map(|value| value as f64));
    }

    fn texts(&mut self, key: impl Into<String>, texts: impl IntoIterator<Item = impl AsRef<str>>) {
        self.0.insert(
            key.into(),
            texts
                .into_iter()
                .map(|text| {
                    format!(
                        "{}|",
                        text.as_ref().split('|').map(str::trim).collect::<Vec<_>>().join("|")
                    )
                })
                .collect(),
        );
    }

    fn parse(printed: &str) -> Listing {
        let mut listing = Listing::default();
        // Text may hold line breaks, and always ends in a bar unless the list is empty.
        let mut lines = printed.lines();
        while let Some(line) = lines.next() {
            let (key, rest) = line.split_at(line.find([':', '=']).expect(line));
            if let Some(numbers) = rest.strip_prefix(':') {
                listing
                    .numbers(key, numbers.split_whitespace().map(|number| number.parse().unwrap()));
                continue;
            }
            let mut text = rest[1..].to_string();
            while !text.is_empty() && !text.ends_with('|') {
                text = text + "\n" + lines.next().unwrap();
            }
            listing.texts(key, text.split_terminator('|'));
        }
        listing
    }

    fn of(reader: &Reader) -> Listing {
        let (mut out, model) = (Listing::default(), reader.model());
        out.texts("title", [&model.title]);
        out.texts("qa", model.qa_records.as_flattened());
        out.texts("info", &model.info_records);
        out.numbers("times", reader.times().iter().copied());
        for frame in &model.frames {
            out.numbers(format!("frame {} {}", frame.id, char::from(frame.tag)), frame.points);
        }
        for class in Class::ALL {
            let in_blocks = !model.entities(class.block_kind()).is_empty();
            out.integers(
                format!("ids of class {}", class as u8),
                reader.ids(class).unwrap().into_iter().filter(|_| in_blocks),
            );
        }
        out.integers("order", 1..=model.count(Class::Element) as i64);
        for item in model.items() {
            let of_entity = |what| {
                item.entity()
                    .map(|place| format!("{} {} {what}", place.kind, model[place].id))
                    .unwrap()
            };
            let key = match item {
                Item::Coordinate(axis) => format!("coordinate {axis}"),
                Item::OrderMap => "order".into(),
                Item::Connectivity(_) => of_entity("nodes"),
                Item::Edges(_) => of_entity("edges"),
                Item::Faces(_) => of_entity("faces"),
                Item::EntrySizes(_) => of_entity("sizes"),
                Item::Members(_) => of_entity("members"),
                Item::Sides(_) => of_entity("sides"),
                Item::Factors(_) => of_entity("factors"),
                Item::Attributes(_) => of_entity("attributes"),
                Item::Map(_) => of_entity("values"),
                _ => continue,
            };
            out.numbers(key, reader.read(item).unwrap());
        }
        Kind::ALL
            .iter()
            .filter(|&&kind| kind < Kind::Assembly)
            .for_each(|&kind| out.kind(reader, kind));
        out
    }

    fn kind(&mut self, reader: &Reader, kind: Kind) {
        let (model, entities) = (reader.model(), reader.model().entities(kind));
        if kind > Kind::Nodes && !entities.is_empty() {
            self.integers(format!("{kind} ids"), entities.iter().map(|entity| entity.id));
            self.texts(format!("{kind} names"), entities.iter().map(|entity| &entity.name));
            for (at, (name, _)) in entities[0].properties.iter().enumerate() {
                self.integers(
                    format!("{kind} property {name}"),
                    entities.iter().map(|entity| entity.properties[at].1),
                );
            }
        }
        for entity in entities.iter().filter(|entity| entity.len > 0) {
            if kind.is_block() {
                self.texts(format!("{kind} {} type", entity.id), [&entity.type_name]);
            }
            if !entity.attributes.is_empty() {
                self.texts(format!("{kind} {} attribute names", entity.id), &entity.attributes);
            }
        }
        for (variable, _) in model.all_variables().filter(|(variable, _)| variable.kind == kind) {
            self.texts(
                format!("{kind} variables"),
                model.variables(kind).iter().map(|variable| variable.name()),
            );
            for (place, entity) in model.holders(variable).filter(|(_, entity)| entity.len > 0) {
                for step in 0..reader.times().len() {
                    let mut values = vec![0.0; entity.len as usize];
                    reader.read_variable_on(variable, place, step, 0, &mut values).unwrap();
                    self.numbers(
                        format!("{kind} {} variable {} step {step}", entity.id, variable.index),
                        values,
                    );
                }
            }
        }
    }

    fn nemesis(&mut self, own: Decomposition) {
        let counts =
            [&own.blocks, &own.node_sets, &own.side_sets].map(|totals| totals.len() as u64);
        self.integers(
            "totals",
            [own.total_nodes, own.total_elements].into_iter().chain(counts).map(u64::cast_signed),
        );
        self.integers("block totals", own.blocks.iter().map(|total| total.len as i64));
        let lists = [
            own.internal_nodes,
            own.border_nodes,
            own.external_nodes,
            own.internal_elements,
            own.border_elements,
        ];
        lists
            .into_iter()
            .enumerate()
            .for_each(|(number, list)| self.integers(format!("list {number}"), list));
        for (elements, maps) in [own.node_maps, own.element_maps].into_iter().enumerate() {
            for map in maps {
                self.integers(
                    format!("communication map {elements} {}", map.id),
                    [map.entries, map.ranks, map.sides].concat(),
                );
            }
        }
    }
}

/// Checks that we and the C library read the same from one file, which may be the member `rank` of a set.
pub(crate) fn assert_agree(dump: &Path, file: &Path, rank: Option<usize>) {
    let printed = meshscribe_interop::run(
        Command::new(dump).arg(file).args(rank.map(|rank| rank.to_string())),
    );
    let source = Source::open(file, &ReadOptions::new().with_single_member(true)).unwrap();
    let reader = Reader::from_source(source).unwrap();
    let (theirs, mut ours) = (Listing::parse(&printed), Listing::of(&reader));
    if rank.is_some() {
        ours.nemesis(reader.decomposition().unwrap().unwrap());
    }
    for key in ours.0.keys().chain(theirs.0.keys()) {
        assert_eq!(ours.0.get(key), theirs.0.get(key), "{key} of {}", file.display());
    }
}

//! The note that says which model a file holds: lines of tab-separated words.

use std::fmt::Write;
use std::str::FromStr;

use meshscribe_io::{Error, Result, ScalarType};
use meshscribe_mesh::{BlockKind, Cells, Center, FieldInfo, Mesh, Shape};
use meshscribe_vtkhdf::Reader;

use super::Kind;

pub(super) const NOTE: &str = "model";
const HEADER: &str = "meshscribe model 1";

/// All that is known of a model without its arrays.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Description {
    pub(super) title: String,
    pub(super) dimension: usize,
    /// The blocks, and then the sets.
    pub(super) parts: Vec<Part>,
    pub(super) fields: Vec<FieldInfo>,
}

/// A block or set.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Part {
    pub(super) kind: Kind,
    pub(super) id: i64,
    pub(super) name: String,
    pub(super) type_name: String,
    /// The shape and size of a uniform block's cells, which an empty block could not show.
    pub(super) uniform: Option<(Shape, usize)>,
}

impl Part {
    pub(super) fn new(kind: Kind, id: i64, name: &str) -> Self {
        Self { kind, id, name: name.into(), type_name: String::new(), uniform: None }
    }
}

impl Description {
    pub(super) fn of(mesh: &Mesh<'_>) -> Self {
        let blocks = mesh.blocks.iter().map(|block| Part {
            type_name: block.type_name.clone(),
            uniform: match block.cells {
                Cells::Uniform { shape, nodes_per_cell, .. } => Some((shape, nodes_per_cell)),
                Cells::Mixed { .. } => None,
            },
            ..Part::new(Kind::Block(block.kind), block.id, &block.name)
        });
        let sets = mesh.sets.iter().map(|set| Part::new(Kind::Set(set.kind), set.id, &set.name));
        let (title, dimension) = (mesh.title.clone(), mesh.points.dimension());
        Self { title, dimension, parts: blocks.chain(sets).collect(), fields: Vec::new() }
    }

    /// Whether the model is stored as one grid.
    pub(super) fn is_plain(&self) -> bool {
        matches!(self.parts[..], [] | [Part { kind: Kind::Block(BlockKind::Element), .. }])
    }

    pub(super) fn block_count(&self) -> usize {
        self.parts.partition_point(|part| matches!(part.kind, Kind::Block(_)))
    }

    pub(super) fn to_text(&self) -> String {
        let mut text = format!("{HEADER}\n");
        let mut line = |words: &[&dyn std::fmt::Display]| {
            let words: Vec<_> = words.iter().map(|word| escape(&word.to_string())).collect();
            let _ = writeln!(text, "{}", words.join("\t"));
        };
        line(&[&"mesh", &self.dimension, &self.title]);
        for Part { kind, id, name, type_name, uniform } in &self.parts {
            let cells = uniform.map(|(shape, nodes)| format!("{}x{nodes}", shape.code()));
            line(&[&kind.folder(), id, name, type_name, &cells.unwrap_or_default()]);
        }
        for field in &self.fields {
            let parts = field.parts.as_ref().map_or("all".into(), |parts| {
                parts.iter().map(usize::to_string).collect::<Vec<_>>().join(",")
            });
            let FieldInfo { name, center, scalar_type, components, temporal, .. } = field;
            let mut words: Vec<&dyn std::fmt::Display> =
                vec![&"field", name, center, scalar_type, components, temporal, &parts];
            words.extend(field.component_names.iter().map(|name| name as &dyn std::fmt::Display));
            line(&words);
        }
        text
    }

    /// The description that a file has, if it has one.
    pub(super) fn read(file: &Reader) -> Result<Option<Self>> {
        let Some(note) = file.note(NOTE)? else { return Ok(None) };
        let text = note.as_slice::<u8>().and_then(|bytes| str::from_utf8(bytes).ok());
        let damaged =
            || Error::corrupt("the description of the model is damaged, or from a later version");
        text.and_then(Self::parse).map(Some).ok_or_else(|| damaged().in_object("/meshscribe/model"))
    }

    fn parse(text: &str) -> Option<Self> {
        let mut lines = text.split_terminator('\n');
        (lines.next()? == HEADER).then_some(())?;
        let mut description = Self::default();
        for line in lines {
            let words: Vec<String> = line.split('\t').map(unescape).collect();
            match &words[..] {
                [tag, dimension, title] if tag == "mesh" => {
                    (description.dimension, description.title) =
                        (number(dimension)?, title.clone());
                }
                [tag, field @ ..] if tag == "field" => description.fields.push(parse_field(field)?),
                [folder, id, name, type_name, cells] => {
                    let uniform = match cells.split_once('x') {
                        Some((code, nodes)) => {
                            Some((Shape::from_code(number(code)?)?, number(nodes)?))
                        }
                        None => None,
                    };
                    let part = Part::new(Kind::of_folder(folder)?, number(id)?, name);
                    description.parts.push(Part { type_name: type_name.clone(), uniform, ..part });
                }
                _ => return None,
            }
        }
        let blocks_first =
            description.parts.is_sorted_by_key(|part| matches!(part.kind, Kind::Set(_)));
        (blocks_first && (1..=3).contains(&description.dimension)).then_some(description)
    }
}

fn number<T: FromStr>(word: &str) -> Option<T> {
    word.parse().ok()
}

fn parse_field(words: &[String]) -> Option<FieldInfo> {
    use ScalarType::{F32, F64, I8, I16, I32, I64, U8, U16, U32, U64};
    let [name, center, scalar_type, components, temporal, parts, names @ ..] = words else {
        return None;
    };
    let on_sets = Kind::TABLE.into_iter().filter_map(|(kind, ..)| match kind {
        Kind::Set(kind) => Some(Center::Set(kind)),
        Kind::Block(_) => None,
    });
    let mut centers = [Center::Global, Center::Point, Center::Cell, Center::Edge, Center::Face]
        .into_iter()
        .chain(on_sets);
    let center = centers.find(|known| known.to_string() == *center)?;
    let types = [I8, U8, I16, U16, I32, U32, I64, U64, F32, F64];
    let scalar_type = types.into_iter().find(|known| known.to_string() == *scalar_type)?;
    let components = number(components)
        .filter(|&count| count > 0 && (names.is_empty() || names.len() == count))?;
    let field = FieldInfo::new(name, center, scalar_type, components)
        .with_temporal(number(temporal)?)
        .with_component_names(names);
    if parts == "all" {
        return Some(field);
    }
    let parts: Vec<usize> = parts.split_terminator(',').map(number).collect::<Option<_>>()?;
    parts.is_sorted_by(|a, b| a < b).then(|| field.with_parts(parts))
}

fn escape(word: &str) -> String {
    word.replace('%', "%25").replace('\t', "%09").replace('\n', "%0A")
}

fn unescape(word: &str) -> String {
    word.replace("%0A", "\n").replace("%09", "\t").replace("%25", "%")
}

//! Everything in a file as JSON, in the form that `describe.py` gives.

use std::ffi::OsStr;
use std::path::PathBuf;

use meshscribe_interop::python;
use meshscribe_io::with_values;
use meshscribe_netcdf::{Attributes, Reader, Value};
use serde_json::{Map, Value as Json, json};

fn value(value: &Value) -> Json {
    match value {
        Value::Text(bytes) => json!({ "char": bytes }),
        Value::Numbers(array) if array.scalar_type().is_float() => {
            let bits = |number: &f64| if number.is_nan() { u64::MAX } else { number.to_bits() };
            json!({ array.scalar_type().to_string(): array.to_slice().unwrap().iter().map(bits).collect::<Vec<_>>() })
        }
        Value::Numbers(array) => {
            json!({ array.scalar_type().to_string(): with_values!(Array, array, numbers => json!(numbers)) })
        }
        Value::Strings(strings) => json!({ "string": strings }),
        Value::Sequences(items) => items.iter().map(self::value).collect(),
        Value::Compound(members) => {
            members.iter().map(|(name, member)| (name.clone(), self::value(member))).collect()
        }
        other => panic!("netCDF4 has nothing like {other:?}"),
    }
}

/// netCDF4 drops the NULs from text, and gives a lone string as text.
fn attributes(attributes: &Attributes) -> Json {
    let attribute = |attribute: &Value| match attribute {
        Value::Text(bytes) => json!(
            bytes
                .iter()
                .filter(|&&byte| byte != 0)
                .map(|&byte| char::from(byte))
                .collect::<String>()
        ),
        Value::Strings(strings) if strings.len() == 1 => {
            json!(strings[0].bytes().map(char::from).collect::<String>())
        }
        other => value(other),
    };
    attributes.iter().map(|(name, it)| json!([name, attribute(it)])).collect()
}

fn describe(reader: &Reader) -> Map<String, Json> {
    let schema = reader.schema();
    let mut parts = Map::new();
    parts.insert("format".into(), reader.format().to_string().into());
    parts.insert("group ".into(), attributes(schema.attributes()));
    parts.extend(
        schema
            .groups()
            .iter()
            .map(|group| (format!("group {}/", group.path()), attributes(group.attributes()))),
    );
    parts.extend(
        schema.dimensions().map(|(_, it)| {
            (format!("dimension {}", it.name()), json!([it.len(), it.is_unlimited()]))
        }),
    );
    parts.insert("order".into(), schema.variables().map(|(_, variable)| variable.name()).collect());
    for (id, variable) in schema.variables() {
        let dimensions: Vec<_> =
            variable.dimensions().iter().map(|&id| schema.dimension(id).name()).collect();
        parts.insert(
            format!("variable {}", variable.name()),
            json!([dimensions, attributes(variable.attributes())]),
        );
        parts.insert(
            format!("values {}", variable.name()),
            value(&reader.read_value(id, &[]).unwrap()),
        );
    }
    parts
}

/// Panics unless we and netCDF4 find the same definitions and values in each file.
pub(crate) fn assert_read_alike(files: &[PathBuf]) {
    let described = python(
        "netcdf/describe.py",
        &files.iter().map(|file| file as &dyn AsRef<OsStr>).collect::<Vec<_>>(),
    );
    assert_eq!(described.lines().count(), files.len());
    let mut differences = Vec::new();
    for (file, line) in files.iter().zip(described.lines()) {
        let reader = Reader::open(file).unwrap();
        assert_eq!(reader.check(), []);
        let (ours, theirs) =
            (describe(&reader), serde_json::from_str::<Map<String, Json>>(line).unwrap());
        for part in theirs.keys().chain(ours.keys().filter(|part| !theirs.contains_key(*part))) {
            let (ours, theirs) =
                (ours.get(part).unwrap_or(&Json::Null), theirs.get(part).unwrap_or(&Json::Null));
            if ours != theirs {
                differences.push(format!(
                    "{file:?}, {part}:\n  we read {:.300}\n  netCDF4 {:.300}",
                    ours.to_string(),
                    theirs.to_string()
                ));
            }
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

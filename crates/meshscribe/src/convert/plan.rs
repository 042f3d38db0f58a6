//! What of a model a conversion writes, and under which names and times.

use std::collections::HashMap;

use super::ConvertOptions;
use super::times::make_ascending;
use crate::model::no_such;
use crate::{BlockKind, Center, Field, FieldInfo, Model, Motion, Result, ScalarType};

pub(super) struct Plan<'m> {
    pub(super) model: &'m Model,
    /// The model's steps to write, and the time that each gets.
    pub(super) steps: Vec<(usize, f64)>,
    /// The model's fields to write, and what each becomes.
    pub(super) fields: Vec<(Field<'m>, FieldInfo)>,
    /// Whether each block is written, if any is not.
    pub(super) blocks: Option<Vec<bool>>,
    /// The field that keeps the model's own times, if they are changed.
    pub(super) source_time: Option<FieldInfo>,
    pub(super) omissions: Vec<String>,
}

impl<'m> Plan<'m> {
    pub(super) fn new(model: &'m Model, steps: &[usize], options: &ConvertOptions) -> Result<Self> {
        let mut omissions = model.omissions().to_vec();
        let mut names = HashMap::new();
        let mut fields = Vec::new();
        for field in choose_fields(model, options.fields.as_deref())? {
            let mut info = FieldInfo::clone(&field);
            // A mesh that is replaced takes its static fields with it.
            info.temporal |= model.motion() == Motion::Changing
                && info.center != Center::Global
                && !steps.is_empty();
            info.name = distinct_name(&info.name, info.center, &mut names);
            if info.name != field.name {
                omissions.push(format!(
                    "{field} is renamed {:?}, since names must be distinct and not empty",
                    info.name
                ));
            }
            fields.push((field, info));
        }

        let mut times: Vec<_> = steps.iter().map(|&step| model.times()[step]).collect();
        let source_time = make_ascending(&times).map(|(ascending, how)| {
            let name = distinct_name("source_time", Center::Global, &mut names);
            omissions.push(format!("{how}; the global field {name:?} has the original times"));
            times = ascending;
            FieldInfo::new(name, Center::Global, ScalarType::F64, 1)
        });
        let blocks =
            options.blocks.as_ref().map(|names| choose_blocks(model, names)).transpose()?;
        Ok(Self {
            model,
            steps: steps.iter().copied().zip(times).collect(),
            fields,
            blocks,
            source_time,
            omissions,
        })
    }
}

/// `taken` has each name so far, with the last suffix that was tried on it.
fn distinct_name(
    wanted: &str,
    center: Center,
    taken: &mut HashMap<(Center, String), u64>,
) -> String {
    let stem = (center, if wanted.is_empty() { "unnamed" } else { wanted }.to_owned());
    let (mut key, mut suffix) = (stem.clone(), taken.get(&stem).copied().unwrap_or(0));
    while taken.contains_key(&key) {
        suffix += 1;
        key.1 = format!("{}_{suffix}", stem.1);
    }
    taken.insert(key.clone(), 0);
    taken.insert(stem, suffix);
    key.1
}

fn choose_fields<'m>(model: &'m Model, names: Option<&[String]>) -> Result<Vec<Field<'m>>> {
    let Some(names) = names else { return Ok(model.fields().collect()) };
    // Users know an Exodus vector by its components' names too.
    let answers_to = |field: &Field<'_>, name: &String| {
        field.name == *name || field.component_names.contains(name)
    };
    if let Some(name) =
        names.iter().find(|name| !model.fields().any(|field| answers_to(&field, name)))
    {
        return Err(no_such("field", name, model.fields().map(|field| field.name.clone())));
    }
    Ok(model.fields().filter(|field| names.iter().any(|name| answers_to(field, name))).collect())
}

fn choose_blocks(model: &Model, names: &[String]) -> Result<Vec<bool>> {
    let outline = model.outline(0)?;
    let mut kept = vec![false; outline.blocks.len()];
    for name in names {
        let blocks = || outline.blocks.iter().enumerate();
        let mut found: Vec<_> = blocks().filter(|(_, block)| block.name == *name).collect();
        if found.is_empty() {
            found.extend(blocks().filter(|(_, block)| {
                block.kind == BlockKind::Element && name.parse() == Ok(block.id)
            }));
        }
        if found.is_empty() {
            let real = blocks().map(|(_, block)| match block.name.as_str() {
                "" => block.id.to_string(),
                name => format!("{} ({name})", block.id),
            });
            return Err(no_such("block", name, real));
        }
        found.into_iter().for_each(|(index, _)| kept[index] = true);
    }
    Ok(kept)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeated_and_empty_names_get_the_next_free_suffix() {
        let mut taken = HashMap::new();
        let names = ["u", "u_2", "u", "u", "u_1", "", ""]
            .map(|name| distinct_name(name, Center::Point, &mut taken));
        assert_eq!(names, ["u", "u_2", "u_1", "u_3", "u_1_1", "unnamed", "unnamed_1"]);
        assert_eq!(distinct_name("u", Center::Cell, &mut taken), "u");
    }
}

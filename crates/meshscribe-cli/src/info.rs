//! A model's description, as text and as JSON.

use std::io::Write;

use meshscribe::{BlockInfo, Field, Model, Motion, Outline, Result, SetInfo};
use serde_json::{Value, json};

use crate::console::{Console, printable};

/// The text shows this many times in full, and otherwise the first and last few.
const MOST_TIMES: usize = 8;

pub(crate) fn print(model: &Model, json: bool, console: &mut Console) -> Result<()> {
    let (outline, bounds) = (model.outline(0)?, model.bounds(0)?);
    if json {
        return Ok(writeln!(console, "{:#}", to_json(model, &outline, bounds))?);
    }
    let mut facts = vec![row(["format", &model.format().to_string()])];
    facts.extend(model.details().iter().map(|(label, text)| row([label, text])));
    if !model.title().is_empty() {
        facts.push(row(["title", model.title()]));
    }
    facts.push(row(["points", &format!("{} in {}-D", outline.points, model.dimension())]));
    facts.push(row(["cells", &outline.cells().to_string()]));
    if let Some([low, high]) = bounds {
        let axes = (0..model.dimension().min(3))
            .map(|i| format!("{} {:?} to {:?}", ["x", "y", "z"][i], low[i], high[i]));
        facts.push(row(["bounds", &axes.collect::<Vec<_>>().join(", ")]));
    }
    if model.motion() != Motion::Fixed {
        facts.push(row([
            "mesh",
            &format!("{}; counts and bounds are those of step 0", motion(model)),
        ]));
    }
    facts.push(row(["steps", &steps(model.times())]));
    print_table(console, "", facts)?;

    let blocks = outline.blocks.iter().map(|block| {
        let BlockInfo { kind, id, name, type_name, cells, .. } = block;
        row([&format!("{kind} {id}"), name, type_name, &counted(*cells, "cell")])
    });
    print_table(console, "blocks", blocks.collect())?;
    let sets = outline.sets.iter().map(|set| {
        row([&format!("{} {}", set.kind, set.id), &set.name, &counted(set.members, "member")])
    });
    print_table(console, "sets", sets.collect())?;
    let fields = model.fields().map(|field| {
        let shape = format!("{} × {}", field.components, field.scalar_type);
        row([&field.center.to_string(), &field.name, &shape, &remarks(&field, &outline)])
    });
    print_table(console, "fields", fields.collect())?;
    print_table(console, "not shown", model.omissions().iter().map(|text| row([text])).collect())
}

fn row<const N: usize>(cells: [&str; N]) -> Vec<String> {
    cells.map(printable).into()
}

fn print_table(console: &mut Console, heading: &str, rows: Vec<Vec<String>>) -> Result<()> {
    let Some(first) = rows.first() else { return Ok(()) };
    if !heading.is_empty() {
        console.line("")?;
        console.line(heading)?;
    }
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
    let widths: Vec<_> = (0..first.len()).map(width).collect();
    for row in &rows {
        let mut line = String::from(if heading.is_empty() { "" } else { "  " });
        for (cell, &width) in row.iter().zip(&widths).filter(|(_, width)| **width > 0) {
            line += cell;
            line.extend(std::iter::repeat_n(' ', width - cell.chars().count() + 2));
        }
        console.line(line.trim_end())?;
    }
    Ok(())
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn steps(times: &[f64]) -> String {
    let list =
        |times: &[f64]| times.iter().map(|time| format!("{time:?}")).collect::<Vec<_>>().join(", ");
    match times.len() {
        0 => "0".into(),
        1 => format!("1, at time {}", list(times)),
        count @ ..=MOST_TIMES => format!("{count}, at times {}", list(times)),
        count => {
            format!("{count}, at times {}, …, {}", list(&times[..3]), list(&times[count - 2..]))
        }
    }
}

fn motion(model: &Model) -> String {
    format!("{:?}", model.motion()).to_lowercase()
}

/// The ids of the blocks or sets that have a field, if not all do.
fn part_ids(field: &Field<'_>, outline: &Outline) -> Option<Vec<i64>> {
    let id = |&part: &usize| match field.center.block_kind() {
        Some(_) => outline.blocks.get(part).map(|block| block.id),
        None => outline.sets.get(part).map(|set| set.id),
    };
    Some(field.parts.as_ref()?.iter().filter_map(id).collect())
}

fn remarks(field: &Field<'_>, outline: &Outline) -> String {
    let still = (!field.temporal).then(|| "static".to_owned());
    let names = (field.component_names.len() > 1).then(|| field.component_names.join(", "));
    let parts = part_ids(field, outline).map(|ids| format!("only on {ids:?}"));
    [still, names, parts].into_iter().flatten().collect::<Vec<_>>().join("; ")
}

/// JSON has no NaN or infinity, so those become text.
fn numbers(values: &[f64]) -> Value {
    let number =
        |&value: &f64| if value.is_finite() { json!(value) } else { json!(value.to_string()) };
    values.iter().map(number).collect()
}

fn to_json(model: &Model, outline: &Outline, bounds: Option<[[f64; 3]; 2]>) -> Value {
    let blocks = outline.blocks.iter().map(|block| {
        let BlockInfo { kind, id, name, type_name, cells, .. } = block;
        json!({ "kind": kind.to_string(), "id": id, "name": name, "type": type_name, "cells": cells })
    });
    let sets = outline.sets.iter().map(|set| {
        let SetInfo { kind, id, name, members, .. } = set;
        json!({ "kind": kind.to_string(), "id": id, "name": name, "members": members })
    });
    let fields = model.fields().map(|field| {
        json!({
            "name": field.name,
            "center": field.center.to_string(),
            "type": field.scalar_type.to_string(),
            "components": field.components,
            "component_names": field.component_names,
            "temporal": field.temporal,
            "only_on": part_ids(&field, outline),
        })
    });
    json!({
        "format": model.format().name(),
        "title": model.title(),
        "dimension": model.dimension(),
        "points": outline.points,
        "cells": outline.cells(),
        "bounds": bounds.map(|[min, max]| json!({ "min": numbers(&min), "max": numbers(&max) })),
        "motion": motion(model),
        "steps": model.times().len(),
        "times": numbers(model.times()),
        "blocks": blocks.collect::<Value>(),
        "sets": sets.collect::<Value>(),
        "fields": fields.collect::<Value>(),
        "details": model.details().iter().cloned().collect::<Value>(),
        "omissions": model.omissions(),
    })
}

//! Declared fields, and how their values are laid out.

use alloc::boxed::Box;
use alloc::format;
use alloc::string::String;
use alloc::vec;
use alloc::vec::Vec;

use meshscribe_io::{Array, Error, Repeated, Result, Values};
use meshscribe_mesh::{Center, FieldInfo};

use super::mesh::nothing;
use super::placement::Placement;
use super::sets::kept_tuples;
use super::store::{Form, Run};
use crate::components::{stored_width, widen};
use crate::manifest::{CENTERS, word};
use crate::xml::check_text;

/// A field of one [`Writer`](crate::Writer), which [`add_field`](crate::Writer::add_field) returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    pub(super) writer: usize,
    pub(super) index: usize,
}

pub(super) struct Declared {
    pub(super) info: FieldInfo,
    /// The name of its datasets.
    pub(super) dataset: String,
}

/// Checks all that does not depend on the other fields.
pub(super) fn check(info: &FieldInfo, placement: &Placement) -> Result<()> {
    [&info.name].into_iter().chain(&info.component_names).try_for_each(|name| check_text(name))?;
    let parts = info.parts.as_deref().unwrap_or_default();
    let is_a_part = |&index: &usize| match info.center {
        Center::Set(kind) => placement.sets.get(index).is_some_and(|set| set.kind == kind),
        center => placement.blocks.get(index).is_some_and(|b| Some(b.kind) == center.block_kind()),
    };
    let cause = match info.component_names.len() {
        _ if info.name.is_empty() => "has no name",
        _ if info.components == 0 => "has no components",
        names if names != 0 && names != info.components => {
            "needs a name for each component, or none"
        }
        _ if !parts.is_sorted_by(|a, b| a < b) => "must list its parts in ascending order",
        _ if !parts.iter().all(is_a_part) => "lists a part that is not a block or set of its kind",
        _ => return Ok(()),
    };
    Err(Error::invalid(cause))
}

/// A name such as `pressure.scl.node`, of characters that no reader takes for syntax.
pub(super) fn dataset_name(info: &FieldInfo, repeat: usize) -> String {
    let plain = |c: char| if c.is_ascii_alphanumeric() || "-+.".contains(c) { c } else { '_' };
    let name: String = info.name.chars().take(64).map(plain).collect();
    let kind = match stored_width(info.components) {
        1 => "scl",
        3 => "vec",
        9 => "tsr",
        _ => "mat",
    };
    let center = word(&CENTERS, info.center);
    match repeat {
        0 => format!("{name}.{kind}.{center}"),
        _ => format!("{name}_{repeat}.{kind}.{center}"),
    }
}

impl Declared {
    /// Checks that `values` are what this rank must give.
    pub(super) fn check_values(
        &self,
        placement: &Placement,
        is_root: bool,
        values: &Array,
    ) -> Result<()> {
        let info = &self.info;
        let tuples = match info.center {
            Center::Global if !is_root => return Ok(()),
            Center::Global => 1,
            Center::Point => placement.points.held() as usize,
            Center::Set(_) => {
                let sets = placement.sets.iter().enumerate();
                sets.filter(|(index, set)| info.is_on_set(*index, set.kind)).map(|x| x.1.held).sum()
            }
            _ => {
                let blocks = placement.blocks.iter().enumerate();
                let blocks = blocks.filter(|(index, block)| info.is_on_block(*index, block.kind));
                blocks.map(|(_, block)| block.share.count as usize).sum()
            }
        };
        if tuples.checked_mul(info.components) != Some(values.len()) {
            let (len, components) = (values.len(), info.components);
            return Err(Error::invalid(format!(
                "{len} values were given for {tuples} tuples of {components}"
            )));
        }
        Ok(())
    }

    /// Where checked `values` go. `global_rows` says whether this rank's grid has the global fields.
    pub(super) fn lay_out<'a>(
        &self,
        placement: &'a Placement,
        values: &'a Array,
        is_root: bool,
        global_rows: u64,
    ) -> (Form, Vec<Run<'a>>) {
        let (info, components) = (&self.info, self.info.components);
        let is_shown = matches!(info.center, Center::Point | Center::Cell);
        let width = if is_shown { stored_width(components) } else { components };
        let (mut runs, mut rows, mut taken): (Vec<Run>, u64, usize) = (Vec::new(), 0, 0);
        let mut take = |tuples: usize| {
            taken += tuples * components;
            values.slice(taken - tuples * components..taken)
        };
        match info.center {
            Center::Global => {
                rows = global_rows;
                runs = vec![(0, if is_root { Box::new(values) } else { nothing() })];
            }
            Center::Point => {
                let points = &placement.points;
                rows = points.share().total;
                let owned = points.select(widen(values.view(), components), width);
                runs = vec![(points.share().offset, Box::new(owned))];
            }
            Center::Set(_) => {
                for (index, set) in placement.sets.iter().enumerate() {
                    if info.is_on_set(index, set.kind) {
                        runs.push((
                            rows + set.share.offset,
                            kept_tuples(set, take(set.held), components),
                        ));
                        rows += set.share.total;
                    }
                }
            }
            center => {
                let blocks =
                    center.block_kind().into_iter().flat_map(|kind| placement.blocks_of(kind));
                for (index, block) in blocks {
                    let cells = block.share.count as usize;
                    let run: Box<dyn Values> = match (info.is_on_block(index, block.kind), is_shown)
                    {
                        (true, true) => widen(take(cells), components),
                        (true, false) => Box::new(take(cells)),
                        (false, true) => absent(info, cells * width),
                        (false, false) => continue,
                    };
                    runs.push((rows + block.share.offset, run));
                    rows += block.share.total;
                }
            }
        }
        (Form { scalar_type: info.scalar_type, rows, columns: (width > 1).then_some(width) }, runs)
    }
}

/// An attribute covers every cell of its grid, so the blocks that lack it need a filler.
fn absent<'a>(info: &FieldInfo, len: usize) -> Box<dyn Values + 'a> {
    match info.scalar_type {
        meshscribe_io::ScalarType::F32 => Box::new(Repeated::new(f32::from_bits(0x7FC0_0000), len)),
        meshscribe_io::ScalarType::F64 => {
            Box::new(Repeated::new(f64::from_bits(0x7FF8 << 48), len))
        }
        _ => Box::new(Repeated::new(0_u8, len)),
    }
}

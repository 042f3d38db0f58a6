//! The blocks, sets and fields of all steps, found by one pass over the XML.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Context, Result, ScalarType};
use meshscribe_mesh::{BlockInfo, BlockKind, Center, FieldInfo, Outline, SetInfo, SetKind};

use super::attribute::Attribute;
use super::function::common_type;
use super::grid::{AttributeKey, Grid};
use super::heavy::Heavy;
use super::item::ItemParser;
use super::steps::Steps;

#[derive(Default)]
pub(super) struct Catalog {
    pub(super) title: String,
    pub(super) dimension: usize,
    /// With no counts.
    pub(super) outline: Outline,
    pub(super) fields: Vec<FieldInfo>,
    pub(super) omissions: Vec<String>,
    /// The steps whose XML describes the mesh otherwise than the one before, and whether only the
    /// coordinates differ.
    pub(super) changes: Vec<(usize, bool)>,
    set_by_name: BTreeMap<(SetKind, String), usize>,
}

/// A field while the steps are passed.
struct Found {
    info: FieldInfo,
    /// Its first step, and its place there.
    order: (usize, u32),
    /// In a file that is not ours, the blocks or sets that have it at some step.
    parts: Option<BTreeSet<usize>>,
    steps: usize,
    last_step: usize,
}

impl Catalog {
    pub(super) fn new(heavy: &Heavy, steps: &Steps) -> Result<Self> {
        let mut catalog = Self::default();
        let mut found = BTreeMap::<(Center, String), Found>::new();
        let mut omissions = BTreeSet::from_iter(steps.timeline.omissions.iter().cloned());
        let (mut items, mut previous) = (ItemParser::new(&heavy.tree), Vec::new());
        for step in 0..steps.count() {
            let mut grids =
                steps.grids(heavy, step, &mut items).in_object(format_args!("step {step}"))?;
            let is_new_mesh = step == 0 || !same_cells(&previous, &grids);
            if step > 0
                && (is_new_mesh
                    || previous.iter().zip(&grids).any(|(a, b)| a.geometry != b.geometry))
            {
                catalog.changes.push((step, !is_new_mesh));
            }
            for (index, grid) in grids.iter_mut().enumerate() {
                omissions.extend(grid.omissions.drain(..));
                if is_new_mesh {
                    catalog.add_parts(heavy, index, grid);
                }
                for (key, attribute) in &grid.attributes {
                    let field = found.entry((key.0, key.1.clone())).or_insert_with(|| Found {
                        info: describe(
                            heavy,
                            grid,
                            key,
                            attribute,
                            !steps.timeline.times.is_empty(),
                        ),
                        order: (step, attribute.order),
                        parts: (grid.manifest.is_none()
                            && !matches!(key.0, Center::Point | Center::Global))
                        .then(BTreeSet::new),
                        steps: 1,
                        last_step: step,
                    });
                    if let (true, Ok(other)) =
                        (field.order.0 == step, heavy.scalar_type(attribute.main_item()))
                    {
                        field.info.scalar_type = common_type([field.info.scalar_type, other]);
                    }
                    let part = if key.0 == Center::Cell {
                        Some(index)
                    } else {
                        catalog.set_of(grid, key.2)
                    };
                    field.parts.iter_mut().for_each(|parts| parts.extend(part));
                    field.steps +=
                        usize::from(core::mem::replace(&mut field.last_step, step) != step);
                }
            }
            previous = grids;
        }
        let mut found: Vec<_> = found.into_values().collect();
        found.sort_by_key(|field| field.order);
        for Found { mut info, parts, steps: present, .. } in found {
            if present < steps.count() {
                let filler = if info.scalar_type.is_float() { "NaN" } else { "0" };
                omissions.insert(format!("{info} has values at {present} of {} steps, and reads as {filler} at the others", steps.count()));
            }
            let all = match info.center {
                Center::Set(kind) => {
                    catalog.outline.sets.iter().filter(|set| set.kind == kind).count()
                }
                _ => catalog.outline.blocks.len(),
            };
            if let Some(parts) = parts.filter(|parts| parts.len() < all) {
                info.parts = Some(parts.into_iter().collect());
            }
            catalog.fields.push(info);
        }
        catalog.omissions = omissions.into_iter().collect();
        if catalog.dimension == 0 {
            catalog.dimension = 3;
        }
        Ok(catalog)
    }

    /// The place among all sets of a grid's set.
    pub(super) fn set_of(&self, grid: &Grid, local: usize) -> Option<usize> {
        let set = grid.sets().get(local)?;
        match grid.manifest {
            Some(_) => (local < self.outline.sets.len()).then_some(local),
            None => self.set_by_name.get(&(set.kind, set_name(set, local))).copied(),
        }
    }

    fn add_parts(&mut self, heavy: &Heavy, index: usize, grid: &Grid) {
        let Outline { blocks, sets, .. } = &mut self.outline;
        if let Some(manifest) = &grid.manifest {
            if self.dimension == 0 {
                self.title.clone_from(&manifest.title);
                blocks.extend(manifest.blocks.iter().map(|block| {
                    let (name, type_name) = (block.name.clone(), block.type_name.clone());
                    BlockInfo::new(block.kind, block.id, name, type_name, 0)
                }));
                sets.extend(
                    manifest
                        .sets
                        .iter()
                        .map(|set| SetInfo::new(set.kind, set.id, set.name.clone(), 0)),
                );
            }
            self.dimension = self.dimension.max(manifest.dimension);
            return;
        }
        // A grid whose points cannot be counted fails when it is read.
        self.dimension = self.dimension.max(grid.point_shape(heavy).map_or(3, |shape| shape.1));
        if index == blocks.len() {
            let (id, name, type_name) = (index as i64 + 1, grid.name.clone(), String::new());
            blocks.push(BlockInfo::new(BlockKind::Element, id, name, type_name, 0));
        }
        for (local, set) in grid.sets.iter().enumerate() {
            self.set_by_name.entry((set.kind, set_name(set, local))).or_insert_with(|| {
                sets.push(SetInfo::new(set.kind, sets.len() as i64 + 1, set.name.clone(), 0));
                sets.len() - 1
            });
        }
    }
}

/// Sets of one name on several grids are one set. Those with no name go by their place.
fn set_name(set: &super::parts::StoredSet, local: usize) -> String {
    if set.name.is_empty() { format!("\0{local}") } else { set.name.clone() }
}

/// Whether the XML of two steps describes the same cells, sets and sharing of points.
pub(super) fn same_cells(a: &[Grid], b: &[Grid]) -> bool {
    let same_manifest = |a: &Grid, b: &Grid| match (&a.manifest, &b.manifest) {
        (Some(a), Some(b)) => alloc::sync::Arc::ptr_eq(a, b) || a == b,
        (a, b) => a.is_none() && b.is_none(),
    };
    let same = |(a, b): (&Grid, &Grid)| {
        a.topology == b.topology
            && a.sets == b.sets
            && same_manifest(a, b)
            && a.geometry.has_size_of(&b.geometry)
    };
    a.len() == b.len()
        && a.iter().zip(b).all(same)
        && super::joint::holders(a) == super::joint::holders(b)
}

/// A fault in the attribute is left for whoever reads the field to meet.
fn describe(
    heavy: &Heavy,
    grid: &Grid,
    key: &AttributeKey,
    attribute: &Attribute,
    temporal: bool,
) -> FieldInfo {
    let (center, name, part) = key;
    let scalar_type = heavy.scalar_type(attribute.main_item()).unwrap_or(ScalarType::F64);
    let info = FieldInfo::new(name, *center, scalar_type, 1).with_temporal(temporal);
    if let Some(declared) = &attribute.declared {
        let mut info = info
            .with_temporal(temporal && !declared.is_static)
            .with_component_names(&declared.names);
        (info.components, info.parts) = (declared.components, declared.parts.clone());
        return info;
    }
    let tuples = match center {
        Center::Point => grid.point_shape(heavy).map(|shape| shape.0),
        Center::Cell => grid.cell_count(heavy),
        Center::Set(_) => grid
            .sets()
            .get(*part)
            .and_then(|set| set.members.as_ref())
            .map_or(Ok(0), |members| heavy.len(members)),
        _ => Ok(1),
    };
    let width = tuples
        .and_then(|tuples| grid.with_host(heavy, tuples, |host| attribute.width(heavy, host)));
    // A grid with no cells still shows the width in its dimensions.
    let columns =
        attribute.main_item().shape.as_deref().and_then(|shape| shape.get(1..)?.last().copied());
    let width = width.ok().or(columns).and_then(|width| u32::try_from(width).ok());
    let mut info = info;
    info.components = attribute.components(width.unwrap_or(1).max(1) as usize);
    info
}

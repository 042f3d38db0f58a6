//! Part of a model as a model of its own: chosen steps, variables and element blocks.

use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_io::{Context, Result};

use super::view::{Origin, Pick, Renumbering, Rows, View, rows_by_block};
use super::{Lists, Reader};
use crate::merge::Matches;
use crate::{Class, Entity, EntityRef, Item, Kind, Model, Variable};

/// What [`Reader::select`] keeps. By default, everything.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    steps: Option<Vec<usize>>,
    variables: Option<Vec<(Kind, String)>>,
    blocks: Option<Vec<usize>>,
}

impl Selection {
    /// Everything.
    pub fn new() -> Selection {
        Selection::default()
    }

    /// Keeps these steps, in this order.
    #[must_use]
    pub fn with_steps(mut self, steps: impl IntoIterator<Item = usize>) -> Selection {
        self.steps = Some(steps.into_iter().collect());
        self
    }

    /// Keeps the variables and reduction variables of these kinds and names.
    #[must_use]
    pub fn with_variables(
        mut self,
        variables: impl IntoIterator<Item = (Kind, String)>,
    ) -> Selection {
        self.variables = Some(variables.into_iter().collect());
        self
    }

    /// Keeps the element blocks at these positions, with their nodes and their share of each set.
    #[must_use]
    pub fn with_blocks(mut self, positions: impl IntoIterator<Item = usize>) -> Selection {
        self.blocks = Some(positions.into_iter().collect());
        self
    }
}

/// The nodes, edges, faces and elements of a subset, as ascending positions from 0.
pub(super) type Objects = [Vec<u64>; 4];

/// What each edge, face and element refers to.
pub(super) struct Incidence {
    /// `lists[class][lower]` has the objects of class `lower` that each one of `class` lists.
    lists: [[Lists; 3]; 4],
}

impl Incidence {
    pub(super) fn read(reader: &Reader) -> Result<Incidence> {
        let mut lists: [[Lists; 3]; 4] = Default::default();
        for class in [Class::Edge, Class::Face, Class::Element] {
            lists[class as usize][0] = reader.class_lists(class, Item::Connectivity)?;
        }
        for (lower, item) in [(Class::Edge, Item::Edges as fn(_) -> _), (Class::Face, Item::Faces)]
        {
            if !reader.model().entities(lower.block_kind()).is_empty() {
                lists[Class::Element as usize][lower as usize] =
                    reader.class_lists(Class::Element, item)?;
            }
        }
        Ok(Incidence { lists })
    }

    /// The number of edges, faces or elements in blocks.
    pub(super) fn count(&self, class: Class) -> u64 {
        self.lists[class as usize][0].len() as u64
    }

    pub(super) fn listed(
        &self,
        class: Class,
        position: u64,
        lower: Class,
    ) -> impl Iterator<Item = u64> {
        let lists = &self.lists[class as usize][lower as usize];
        let list = if lists.is_empty() { &[] } else { lists.get(position as usize) };
        list.iter().map(|&listed| listed as u64)
    }

    /// Adds everything that the objects refer to, and sorts them.
    pub(super) fn complete(&self, objects: &mut Objects) {
        for class in Class::ALL.into_iter().rev() {
            let (lower_objects, own) = objects.split_at_mut(class as usize);
            own[0].sort_unstable();
            own[0].dedup();
            for (lower, list) in Class::ALL.into_iter().zip(lower_objects) {
                list.extend(
                    own[0].iter().flat_map(|&position| self.listed(class, position, lower)),
                );
            }
        }
    }
}

/// A view of one model that is still being put together.
pub(super) struct Subset {
    pub model: Model,
    pub view: View,
}

impl Subset {
    pub(super) fn set_ids(&mut self, class: Class, ids: Vec<i64>) {
        self.model.add_id_map(class);
        self.view.computed.insert(Item::IdMap(class), ids);
    }

    /// Puts a map before the others of its kind.
    pub(super) fn insert_map(&mut self, map: Entity, values: Vec<i64>) {
        let kind = map.kind();
        self.model.entities[kind as usize].insert(0, map);
        self.view.entries[kind as usize].insert(0, Rows::Whole(0));
        self.view.origins[0].matches.entities[kind as usize].insert(0, None);
        self.view.computed.insert(Item::Map(EntityRef { kind, index: 0 }), values);
    }

    pub(super) fn settle(&mut self) -> Result<()> {
        self.view.settle(&mut self.model)
    }

    pub(super) fn finish(mut self, steps: Vec<usize>) -> Result<Reader> {
        self.settle()?;
        Ok(self.into_reader(steps))
    }

    pub(super) fn into_reader(mut self, steps: Vec<usize>) -> Reader {
        let origin = self.view.origins[0].reader.clone();
        let times = steps.iter().map(|&step| origin.times()[step]).collect();
        self.view.steps = steps;
        origin.viewing(self.model, times, self.view)
    }
}

impl Reader {
    /// Part of the model, to read or [`copy`](crate::copy) as if it were a file.
    pub fn select(&self, selection: &Selection) -> Result<Reader> {
        self.selected(selection).in_file(self.location())
    }

    fn selected(&self, selection: &Selection) -> Result<Reader> {
        let steps = selection.steps.clone().unwrap_or_else(|| (0..self.times().len()).collect());
        steps.iter().try_for_each(|&step| self.check_steps(&(step..step.saturating_add(1))))?;
        let mut kept = alloc::vec![selection.blocks.is_none(); self.model().entities(Kind::ElementBlock).len()];
        for &index in selection.blocks.iter().flatten() {
            self.model().require_entity(EntityRef { kind: Kind::ElementBlock, index })?;
            kept[index] = true;
        }
        let objects = kept.contains(&false).then(|| self.objects_of_blocks(&kept)).transpose()?;
        let has_entity = |place: EntityRef| place.kind != Kind::ElementBlock || kept[place.index];
        let has_variable = |kind, name: &str| {
            selection
                .variables
                .as_ref()
                .is_none_or(|list| list.iter().any(|(k, n)| *k == kind && n == name))
        };
        let mut subset = self.subset(objects.as_ref(), &has_entity, &has_variable)?;
        for class in [Class::Node, Class::Element] {
            if let Some(objects) =
                objects.as_ref().filter(|_| !subset.model.id_maps[class as usize])
            {
                subset.set_ids(
                    class,
                    objects[class as usize].iter().map(|&at| at as i64 + 1).collect(),
                );
            }
        }
        subset.finish(steps)
    }

    /// The elements of some blocks, their nodes, and the edges and faces that lie on those nodes.
    fn objects_of_blocks(&self, kept: &[bool]) -> Result<Objects> {
        let (incidence, starts) =
            (Incidence::read(self)?, self.model().block_starts(Class::Element));
        let mut objects = Objects::default();
        let blocks = starts.windows(2).zip(kept).filter(|(_, kept)| **kept);
        objects[Class::Element as usize] = blocks.flat_map(|(ends, _)| ends[0]..ends[1]).collect();
        incidence.complete(&mut objects);
        for class in [Class::Edge, Class::Face] {
            let is_kept = |node| objects[0].binary_search(&node).is_ok();
            let inside = |&at: &u64| incidence.listed(class, at, Class::Node).all(is_kept);
            let more: Vec<u64> = (0..incidence.count(class)).filter(inside).collect();
            objects[class as usize].extend(more);
        }
        incidence.complete(&mut objects);
        Ok(objects)
    }

    /// The given objects, or all, in the entities and with the variables that pass the tests.
    pub(super) fn subset(
        &self,
        objects: Option<&Objects>,
        has_entity: &dyn Fn(EntityRef) -> bool,
        has_variable: &dyn Fn(Kind, &str) -> bool,
    ) -> Result<Subset> {
        let whole = self.model();
        let renumbering = Class::ALL.map(|class| match objects {
            // Edges and faces outside any block have only their number, which stays.
            Some(objects) if whole.blockless[class as usize] == 0 => {
                Renumbering::Kept(objects[class as usize].clone())
            }
            _ => Renumbering::Same,
        });
        let (mut model, mut view, mut matches) =
            (whole.clone(), View::default(), Matches::default());
        for &kind in Kind::ALL {
            let mut entries = self.subset_entries(kind, &renumbering)?;
            let kept: Vec<usize> =
                whole.iter(kind).filter(|(p, _)| has_entity(*p)).map(|(p, _)| p.index).collect();
            let at = kind as usize;
            model.entities[at] =
                kept.iter().map(|&index| whole.entities(kind)[index].clone()).collect();
            view.entries[at] = kept
                .iter()
                .map(|&index| core::mem::replace(&mut entries[index], Rows::Whole(0)))
                .collect();
            matches.entities[at] = kept.iter().copied().map(Some).collect();
            model.variables[at].clear();
            for (index, variable) in whole.variables(kind).iter().enumerate() {
                if has_variable(kind, variable.name()) {
                    let on = (0..kept.len()).filter(|&new| variable.is_on(kept[new])).collect();
                    model.variables[at].push(Variable::on(variable.name.clone(), on, kept.len()));
                    matches.variables[at].push(Some(index));
                }
            }
            let reductions = whole
                .reductions(kind)
                .iter()
                .enumerate()
                .filter(|(_, name)| has_variable(kind, name));
            (matches.reductions[at], model.reductions[at]) =
                reductions.map(|(index, name)| (Some(index), name.clone())).unzip();
        }
        if model.entities(Kind::ElementBlock).len() < whole.entities(Kind::ElementBlock).len() {
            drop_lost_members(&mut model, &mut view, &mut matches);
        }
        view.origins.push(Origin { reader: self.clone(), matches, renumbering });
        Ok(Subset { model, view })
    }

    fn subset_entries(&self, kind: Kind, renumbering: &[Renumbering; 4]) -> Result<Vec<Rows>> {
        let model = self.model();
        let Some((class, Renumbering::Kept(kept))) = kind
            .class()
            .filter(|_| !kind.is_map())
            .map(|class| (class, &renumbering[class as usize]))
        else {
            return Ok(alloc::vec![Rows::Whole(0); model.entities(kind).len()]);
        };
        if !kind.is_set() {
            return Ok(rows_by_block(&model.block_starts(class), kept)
                .into_iter()
                .map(Rows::Picked)
                .collect());
        }
        let of_set = |(set, _)| {
            let members: Vec<u64> = self.read_indices(Item::Members(set))?.into_vec()?;
            let rows =
                members.iter().zip(0..).filter(|(member, _)| kept.binary_search(member).is_ok());
            Ok(Rows::Picked(rows.map(|(_, row)| Pick { origin: 0, row }).collect()))
        };
        model.iter(kind).map(of_set).collect()
    }
}

/// Takes the element blocks that were left out from their assemblies, and drops the assemblies
/// that this leaves empty, which the format cannot store.
fn drop_lost_members(model: &mut Model, view: &mut View, matches: &mut Matches) {
    const AT: usize = Kind::Assembly as usize;
    let mut lost = Kind::ElementBlock;
    loop {
        let present: alloc::collections::BTreeSet<i64> =
            model.entities(lost).iter().map(|e| e.id).collect();
        for (assembly, rows) in model.entities[AT].iter_mut().zip(&mut view.entries[AT]) {
            let Some((_, members)) = assembly.members.as_mut().filter(|(of, _)| *of == lost) else {
                continue;
            };
            let picks = match rows {
                Rows::Whole(_) => {
                    (0..members.len() as u64).map(|row| Pick { origin: 0, row }).collect()
                }
                Rows::Picked(picks) => core::mem::take(picks),
            };
            let kept = picks.into_iter().zip(&*members).filter(|(_, id)| present.contains(id));
            *rows = Rows::Picked(kept.map(|(pick, _)| pick).collect());
            members.retain(|id| present.contains(id));
        }
        let is_empty =
            |assembly: &Entity| assembly.members.as_ref().is_none_or(|(_, ids)| ids.is_empty());
        let Some(index) = model.entities[AT].iter().position(is_empty) else { return };
        model.entities[AT].remove(index);
        view.entries[AT].remove(index);
        matches.entities[AT].remove(index);
        for on in model.variables[AT].iter_mut().filter_map(|variable| variable.entities.as_mut()) {
            on.retain(|&at| at != index);
            on.iter_mut().filter(|at| **at > index).for_each(|at| *at -= 1);
        }
        lost = Kind::Assembly;
    }
}

//! Variables, attributes and named maps as the fields of the common model.

use std::collections::{HashMap, HashSet};

use meshscribe_exodus::{EntityRef, Item, Kind, Reader, VariableRef};
use meshscribe_io::{Array, ArrayMut, Result, ScalarType, Values};
use meshscribe_mesh::{Center, FieldInfo};

use super::components::group;
use super::{CENTERS, kind_of};

/// Tuples are put together from this many values of a component at a time.
const PIECE: usize = 1 << 15;

/// The name under which the attribute at this position goes if the file gives it none.
pub(super) fn unnamed_attribute(index: usize) -> String {
    format!("attribute_{}", index + 1)
}

/// Where a field's values are.
pub(super) struct Field {
    origin: Origin,
    /// The entities with entries that have it, each with the tuples before it.
    runs: Vec<(EntityRef, u64)>,
    tuples: u64,
}

enum Origin {
    /// A variable for each component.
    Variables(Vec<VariableRef>),
    /// For each run, the attribute that is each component.
    Attributes(Vec<Vec<usize>>),
    Map(EntityRef),
    Metadata(Array<'static>),
}

/// The fields of a model in which `shown` has the position, among blocks or sets, of each entity.
pub(super) fn find(
    file: &Reader,
    shown: &HashMap<EntityRef, usize>,
) -> (Vec<FieldInfo>, Vec<Field>) {
    let mut found =
        Found { file, shown, names: HashSet::new(), infos: Vec::new(), fields: Vec::new() };
    if !file.times().is_empty() {
        CENTERS.into_iter().for_each(|(kind, center)| found.variables(kind, center));
    }
    CENTERS.into_iter().for_each(|(kind, center)| found.attributes(kind, center));
    found.maps();
    for (name, value) in &file.model()[EntityRef::GLOBAL].metadata {
        if let Some(numbers) = value.numbers().filter(|numbers| !numbers.is_empty()) {
            let info = FieldInfo::new(name, Center::Global, numbers.scalar_type(), numbers.len());
            found.add(
                info.with_temporal(false),
                &[EntityRef::GLOBAL],
                Origin::Metadata(numbers.clone()),
            );
        }
    }
    (found.infos, found.fields)
}

struct Found<'a> {
    file: &'a Reader,
    shown: &'a HashMap<EntityRef, usize>,
    names: HashSet<(Center, String)>,
    infos: Vec<FieldInfo>,
    fields: Vec<Field>,
}

impl Found<'_> {
    fn real_field(&self, name: &str, center: Center, components: Vec<&str>) -> FieldInfo {
        let info = FieldInfo::new(
            name,
            center,
            self.file.profile().precision.scalar_type(),
            components.len(),
        );
        if components.len() > 1 { info.with_component_names(components) } else { info }
    }

    fn variables(&mut self, kind: Kind, center: Center) {
        let model = self.file.model();
        let names: Vec<&str> =
            model.variables(kind).iter().map(|variable| variable.name()).collect();
        let holders = |index| model.holders(VariableRef { kind, index }).map(|(place, _)| place);
        for group in group(&names, &|a, b| holders(a).eq(holders(b))) {
            let first = group.members[0];
            let name =
                if group.name.is_empty() { format!("variable_{}", first + 1) } else { group.name };
            let info =
                self.real_field(&name, center, group.members.iter().map(|&at| names[at]).collect());
            let variables =
                group.members.iter().map(|&index| VariableRef { kind, index }).collect();
            self.add(info, &holders(first).collect::<Vec<_>>(), Origin::Variables(variables));
        }
    }

    /// Attributes of different entities are one field where their names agree.
    fn attributes(&mut self, kind: Kind, center: Center) {
        let (mut known, mut fields) = (HashMap::new(), Vec::<(FieldInfo, Vec<_>, Vec<_>)>::new());
        for (place, entity) in self.file.model().iter(kind).filter(|(_, entity)| entity.len > 0) {
            let names: Vec<&str> = entity.attributes.iter().map(String::as_str).collect();
            let mut seen = HashMap::new();
            for group in group(&names, &|_, _| true) {
                let name = if group.name.is_empty() {
                    unnamed_attribute(group.members[0])
                } else {
                    group.name
                };
                let info = self.real_field(
                    &name,
                    center,
                    group.members.iter().map(|&at| names[at]).collect(),
                );
                let repeat = *seen.entry(name.clone()).and_modify(|count| *count += 1).or_insert(0);
                let at = *known
                    .entry((name, info.component_names.clone(), repeat))
                    .or_insert(fields.len());
                if at == fields.len() {
                    fields.push((info.with_temporal(false), Vec::new(), Vec::new()));
                }
                fields[at].1.push(place);
                fields[at].2.push(group.members);
            }
        }
        for (info, places, columns) in fields {
            self.add(info, &places, Origin::Attributes(columns));
        }
    }

    fn maps(&mut self) {
        let maps = [
            (Kind::NodeMap, Center::Point),
            (Kind::ElementMap, Center::Cell),
            (Kind::EdgeMap, Center::Edge),
            (Kind::FaceMap, Center::Face),
        ];
        for (kind, center) in maps {
            let blocks: Vec<_> =
                self.file.model().iter(kind_of(center)).map(|(place, _)| place).collect();
            for (place, map) in self.file.model().iter(kind) {
                let name =
                    if map.name.is_empty() { format!("map_{}", map.id) } else { map.name.clone() };
                self.add(
                    FieldInfo::new(name, center, ScalarType::I64, 1).with_temporal(false),
                    &blocks,
                    Origin::Map(place),
                );
            }
        }
    }

    fn add(&mut self, mut info: FieldInfo, places: &[EntityRef], origin: Origin) {
        let (model, kind) = (self.file.model(), kind_of(info.center));
        let places: Vec<_> =
            places.iter().copied().filter(|place| self.shown.contains_key(place)).collect();
        if places.is_empty() {
            return;
        }
        // The entities that are shown are the first of their kind, so one more decides.
        let everywhere = places[places.len() - 1].index + 1 == places.len()
            && !self.shown.contains_key(&EntityRef { kind, index: places.len() });
        info.parts = (!everywhere).then(|| places.iter().map(|place| self.shown[place]).collect());
        if self.names.contains(&(info.center, info.name.clone())) {
            info.name = format!("{} ({})", info.name, self.infos.len() + 1);
            info.component_names.clear();
        }
        self.names.insert((info.center, info.name.clone()));
        let (mut runs, mut tuples) = (Vec::new(), 0u64);
        for place in places.into_iter().filter(|&place| model[place].len > 0) {
            runs.push((place, tuples));
            tuples = tuples.saturating_add(model[place].len);
        }
        self.infos.push(info);
        self.fields.push(Field { origin, runs, tuples });
    }
}

impl Field {
    /// Fills `out` with whole tuples from number `first` on.
    pub(super) fn read(
        &self,
        file: &Reader,
        step: usize,
        first: u64,
        mut out: ArrayMut<'_>,
    ) -> Result<()> {
        match &self.origin {
            Origin::Metadata(values) => values.copy_to(0, out),
            Origin::Map(map) => file.read_into(Item::Map(*map), first, out),
            Origin::Variables(variables) if variables.len() == 1 => {
                self.read_scalar(file, variables[0], step, first, out)
            }
            Origin::Variables(variables) => {
                let (width, tuples) = (variables.len(), out.len() / variables.len());
                let mut scalars = Array::zeros(out.scalar_type(), PIECE.min(tuples))?;
                for done in (0..tuples).step_by(PIECE) {
                    let (mut buffer, count) = (scalars.to_mut(), PIECE.min(tuples - done));
                    for (component, &variable) in variables.iter().enumerate() {
                        let mut piece = buffer.slice(0..count);
                        self.read_scalar(
                            file,
                            variable,
                            step,
                            first + done as u64,
                            piece.reborrow(),
                        )?;
                        out.slice(done * width + component..(done + count) * width)
                            .spread(&piece.view(), width)?;
                    }
                }
                Ok(())
            }
            Origin::Attributes(columns) => {
                let width = columns[0].len();
                self.for_each_run(file, first, out.len() / width, |run, row, tuples| {
                    let place = self.runs[run].0;
                    let rows = row..row + tuples.len() as u64;
                    let all: Vec<f64> = file
                        .read_range(Item::Attributes(place), rows, ScalarType::F64)?
                        .into_vec()?;
                    let entries = all.chunks(file.model()[place].attributes.len());
                    let picked: Vec<f64> = entries
                        .flat_map(|entry| columns[run].iter().map(|&at| entry[at]))
                        .collect();
                    out.slice(tuples.start * width..tuples.end * width).copy_from(&picked.into())
                })
            }
        }
    }

    fn read_scalar(
        &self,
        file: &Reader,
        variable: VariableRef,
        step: usize,
        first: u64,
        mut out: ArrayMut<'_>,
    ) -> Result<()> {
        if out.len() as u64 == self.tuples {
            return file.read_variable_into(variable, step, out);
        }
        self.for_each_run(file, first, out.len(), |run, row, tuples| {
            file.read_variable_on(variable, self.runs[run].0, step, row, out.slice(tuples))
        })
    }

    /// Divides `count` tuples from `first` on among the runs: each one's number, its first row,
    /// and the tuples that it has, counted from `first`.
    fn for_each_run(
        &self,
        file: &Reader,
        first: u64,
        count: usize,
        mut take: impl FnMut(usize, u64, std::ops::Range<usize>) -> Result<()>,
    ) -> Result<()> {
        let (mut run, mut done) =
            (self.runs.partition_point(|&(_, start)| start <= first).saturating_sub(1), 0);
        while let Some(&(place, start)) = self.runs.get(run).filter(|_| done < count) {
            let row = first + done as u64 - start;
            let end = done + (file.model()[place].len - row).min((count - done) as u64) as usize;
            take(run, row, done..end)?;
            (run, done) = (run + 1, end);
        }
        Ok(())
    }
}

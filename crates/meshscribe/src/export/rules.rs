//! What callers of an exporter must keep to, checked once for all formats.

use std::collections::HashSet;

use meshscribe_comm::Signature;
use meshscribe_io::{Array, Context, Error, Result, ScalarType};
use meshscribe_mesh::{Block, Cells, Center, FieldInfo, Mesh, Motion, Points};

use crate::Outline;

/// One rank's record of the calls so far. It does no I/O.
pub(super) struct Rules {
    motion: Motion,
    times: Vec<f64>,
    mesh: Option<MeshFacts>,
    fields: Vec<FieldInfo>,
    names: HashSet<(Center, String)>,
    /// `None` until the first step begins.
    step: Option<StepFacts>,
}

struct MeshFacts {
    outline: Outline,
    coordinates: (usize, ScalarType),
}

#[derive(Default)]
struct StepFacts {
    written: Vec<bool>,
    moved: bool,
    new_mesh: Option<MeshFacts>,
}

impl MeshFacts {
    fn of(mesh: &Mesh<'_>) -> Self {
        Self { outline: Outline::of(mesh), coordinates: coordinates(&mesh.points) }
    }

    fn check_coordinates(&self, points: &Points<'_>) -> Result<()> {
        let ((dimension, scalar), (first_dimension, first_scalar)) =
            (coordinates(points), self.coordinates);
        require((dimension, scalar) == self.coordinates, || {
            format!(
                "points are {dimension} × {scalar}, but the mesh's were {first_dimension} × {first_scalar}"
            )
        })
    }
}

fn coordinates(points: &Points<'_>) -> (usize, ScalarType) {
    (points.dimension(), points.scalar_type())
}

fn require<S: std::fmt::Display>(holds: bool, cause: impl FnOnce() -> S) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::invalid(cause())) }
}

/// All of a mesh on which ranks must agree.
pub(super) fn mesh_signature(call: &'static str, mesh: &Mesh<'_>) -> Signature {
    let mut signature = Signature::new(call).bytes(mesh.title.as_bytes());
    signature = signature.debug(&(coordinates(&mesh.points), mesh.point_ids.is_some()));
    for block in &mesh.blocks {
        let uniform = match block.cells {
            Cells::Uniform { shape, nodes_per_cell, .. } => Some((shape.code(), nodes_per_cell)),
            Cells::Mixed { .. } => None,
        };
        let Block { kind, id, name, type_name, cell_ids, .. } = block;
        signature = signature.debug(&(kind, id, name, type_name, uniform, cell_ids.is_some()));
    }
    for set in &mesh.sets {
        let given = (set.sides.is_some(), set.factors.is_some());
        signature = signature.debug(&(set.kind, set.id, &set.name, given));
    }
    signature
}

impl Rules {
    pub(super) fn new(motion: Motion, times: Vec<f64>) -> Self {
        Self { motion, times, mesh: None, fields: Vec::new(), names: HashSet::new(), step: None }
    }

    pub(super) fn times(&self) -> &[f64] {
        &self.times
    }

    pub(super) fn field_name(&self, index: usize) -> &str {
        &self.fields[index].name
    }

    fn mesh(&self) -> Result<&MeshFacts> {
        let replaced = self.step.as_ref().and_then(|step| step.new_mesh.as_ref());
        let mesh = replaced.or(self.mesh.as_ref());
        mesh.ok_or_else(|| Error::invalid("there is no mesh yet; call write_mesh first"))
    }

    pub(super) fn outline(&self) -> Result<&Outline> {
        Ok(&self.mesh()?.outline)
    }

    pub(super) fn check_first_mesh(&self, mesh: &Mesh<'_>) -> Result<()> {
        require(self.mesh.is_none(), || "the mesh is already written; a step can replace it")?;
        mesh.validate()
    }

    pub(super) fn set_first_mesh(&mut self, mesh: &Mesh<'_>) {
        self.mesh = Some(MeshFacts::of(mesh));
    }

    pub(super) fn check_field(&self, field: &FieldInfo) -> Result<()> {
        let outline = self.outline()?;
        require(self.step.is_none(), || "fields must be declared before the first step")?;
        require(!field.name.is_empty(), || "a field needs a name")?;
        require(
            !self.names.contains(&(field.center, field.name.clone())),
            || "is already declared",
        )?;
        require(field.components > 0, || "has no components")?;
        let (names, components) = (field.component_names.len(), field.components);
        require(names == 0 || names == components, || {
            format!("has {names} names for {components} components")
        })?;
        let parts = field.parts.as_deref().unwrap_or_default();
        let fitting = field.parts.is_none()
            || parts.is_sorted_by(|a, b| a < b) && outline.parts(field).count() == parts.len();
        require(fitting, || {
            format!("parts {parts:?} are not ascending positions of blocks or sets of its kind")
        })
    }

    pub(super) fn add_field(&mut self, field: &FieldInfo) -> usize {
        self.names.insert((field.center, field.name.clone()));
        self.fields.push(field.clone());
        self.fields.len() - 1
    }

    pub(super) fn check_static(&self, field: &FieldInfo, values: &Array<'_>) -> Result<()> {
        let keeps_its_entities = self.motion != Motion::Changing || field.center == Center::Global;
        require(
            keeps_its_entities,
            || "cannot be static on a changing mesh; write it at each step",
        )?;
        self.check_values(field, values)
    }

    fn check_values(&self, field: &FieldInfo, values: &Array<'_>) -> Result<()> {
        let (given, declared) = (values.scalar_type(), field.scalar_type);
        require(given == declared, || format!("the values are {given}, not {declared}"))?;
        let (len, tuples, components) =
            (values.len(), self.outline()?.tuples(field), field.components);
        require(tuples.checked_mul(components as u64) == Some(len as u64), || {
            format!("{len} values were given, but {tuples} × {components} are needed")
        })
    }

    pub(super) fn check_time(&self, time: f64) -> Result<()> {
        self.mesh()?;
        require(time.is_finite(), || format!("the time {time} is not finite"))?;
        let last = self.times.last().copied().unwrap_or(f64::NEG_INFINITY);
        require(time > last, || {
            format!("the time {time} is not later than the last step's, {last}")
        })
    }

    pub(super) fn begin_step(&mut self) {
        self.step =
            Some(StepFacts { written: vec![false; self.fields.len()], ..StepFacts::default() });
    }

    fn step(&mut self) -> &mut StepFacts {
        self.step.get_or_insert_default()
    }

    fn check_mesh_comes_first(&self) -> Result<()> {
        let untouched = |step: &StepFacts| !step.moved && !step.written.contains(&true);
        require(
            self.step.iter().all(untouched),
            || "a step changes its mesh once, before any field",
        )
    }

    pub(super) fn check_points(&self, points: &Points<'_>) -> Result<()> {
        require(
            self.motion != Motion::Fixed,
            || "the mesh is fixed; set ExportOptions::motion to Moving",
        )?;
        self.check_mesh_comes_first()?;
        points.validate().in_object("points")?;
        let mesh = self.mesh()?;
        mesh.check_coordinates(points)?;
        let (given, count) = (points.len(), mesh.outline.points);
        require(given as u64 == count, || {
            format!("{given} points were given, but the mesh has {count}")
        })
    }

    pub(super) fn move_points(&mut self) {
        self.step().moved = true;
    }

    pub(super) fn check_next_mesh(&self, mesh: &Mesh<'_>) -> Result<()> {
        require(
            self.motion == Motion::Changing,
            || "to replace the mesh, set ExportOptions::motion to Changing",
        )?;
        self.check_mesh_comes_first()?;
        mesh.validate()?;
        let old = self.mesh()?;
        old.check_coordinates(&mesh.points)?;
        let blocks = old.outline.blocks.iter().map(|block| (block.kind, block.id));
        let sets = old.outline.sets.iter().map(|set| (set.kind, set.id));
        let same = blocks.eq(mesh.blocks.iter().map(|block| (block.kind, block.id)))
            && sets.eq(mesh.sets.iter().map(|set| (set.kind, set.id)));
        require(same, || "a new mesh must list the same blocks and sets, though they may be empty")
    }

    pub(super) fn replace_mesh(&mut self, mesh: &Mesh<'_>) {
        self.move_points();
        self.step().new_mesh = Some(MeshFacts::of(mesh));
    }

    pub(super) fn check_write(&self, index: usize, values: &Array<'_>) -> Result<()> {
        let field = &self.fields[index];
        let fresh = self.step.iter().all(|step| !step.written[index]);
        require(fresh, || "is already written in this step")
            .and_then(|()| self.check_values(field, values))
            .in_object(field)
    }

    pub(super) fn mark_written(&mut self, index: usize) {
        self.step().written[index] = true;
    }

    pub(super) fn check_commit(&self) -> Result<()> {
        let Some(step) = &self.step else { return Ok(()) };
        let omitted =
            self.fields.iter().zip(&step.written).filter(|(field, done)| field.temporal && !**done);
        for (field, _) in omitted {
            require(!self.times.is_empty(), || "must be written in the first step")
                .in_object(field)?;
            let repeatable = step.new_mesh.is_none() || field.center == Center::Global;
            require(repeatable, || "must be written in a step that replaces the mesh")
                .in_object(field)?;
        }
        Ok(())
    }

    pub(super) fn commit(&mut self, time: f64) {
        self.times.push(time);
        if let Some(mesh) = self.step().new_mesh.take() {
            self.mesh = Some(mesh);
        }
    }
}

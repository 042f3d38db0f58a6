//! One Exodus file that holds one mesh of the common model, and its fields.

use std::collections::BTreeMap;

use meshscribe_comm::Team;
use meshscribe_exodus::{EntityRef, Item, VariableRef, Writer};
use meshscribe_io::{
    Array, ArrayMut, Chain, Component, Context, Interleaved, Result, ScalarType, Values,
};
use meshscribe_mesh::{Center, FieldInfo, Mesh, Points};

use super::blocks::{Division, divide};
use super::components::scalar_names;
use super::fields::unnamed_attribute;
use super::kind_of;

pub(super) struct Output<'c> {
    pub(super) file: Writer<'c>,
    /// Its position in the series, from 0.
    pub(super) index: usize,
    /// Whether the file has been told of the fields.
    pub(super) is_declared: bool,
    division: Division,
    points: usize,
    /// The first coordinates of a mesh that moves, axis by axis.
    origin: Vec<Vec<f64>>,
    /// An entity's attributes are stored side by side, so they wait here until all are known.
    attributes: BTreeMap<EntityRef, Vec<(String, Array<'static>)>>,
}

/// A field's variables, one for each component.
pub(super) type Variables = Vec<VariableRef>;

impl<'c> Output<'c> {
    pub(super) fn new(file: Writer<'c>, index: usize) -> Self {
        let (division, origin, attributes) = Default::default();
        Self { file, index, is_declared: false, division, points: 0, origin, attributes }
    }

    /// Returns a sentence for each thing that the file holds in a lesser form.
    pub(super) fn write_mesh(
        &mut self,
        team: Team<'_>,
        mesh: &Mesh<'_>,
        moves: bool,
    ) -> Result<Vec<String>> {
        let (local, division) = divide(team, mesh)?;
        (self.division, self.points) = (division, mesh.points.len());
        self.file.write_mesh(&local)?;
        if moves {
            let axes = (0..mesh.points.dimension())
                .map(|axis| mesh.points.axis(axis).to_array()?.into_vec());
            self.origin = team.all_ok(axes.collect())?;
        }
        Ok(std::mem::take(&mut self.division.omissions))
    }

    pub(super) fn write_displacements(
        &mut self,
        variables: &[VariableRef],
        points: &Points<'_>,
    ) -> Result<()> {
        let mut step = self.file.current_step()?;
        for (axis, (origin, variable)) in self.origin.iter().zip(variables).enumerate() {
            step.write_values(variable, &Difference { moved: points.axis(axis), origin })?;
        }
        Ok(())
    }

    /// Each entity that has a field, with its tuples among `values`.
    fn parts<'a>(
        &self,
        field: &FieldInfo,
        values: &'a Array<'_>,
    ) -> Vec<(EntityRef, Box<dyn Values + 'a>)> {
        let (kind, mut done, mut parts) = (kind_of(field.center), 0, Vec::new());
        let mut take = |tuples: usize| {
            let end = values.len().min(done + tuples * field.components);
            values.slice(std::mem::replace(&mut done, end)..end)
        };
        let listed = |all: usize| field.parts.clone().unwrap_or_else(|| (0..all).collect());
        match field.center {
            Center::Global => parts.push((EntityRef::GLOBAL, Box::new(take(1)) as Box<dyn Values>)),
            Center::Point => parts.push((EntityRef::NODES, Box::new(take(self.points)))),
            Center::Set(_) => {
                let sets = listed(self.division.sets.len())
                    .into_iter()
                    .map(|index| self.division.sets[index]);
                sets.filter(|set| set.1.kind == kind)
                    .for_each(|(members, place)| parts.push((place, Box::new(take(members)))));
            }
            _ => {
                let blocks = listed(self.division.blocks.len())
                    .into_iter()
                    .map(|index| &self.division.blocks[index]);
                for (cells, pieces) in blocks.filter(|block| block.1[0].place.kind == kind) {
                    let tuples = take(*cells);
                    parts.extend(pieces.iter().map(|piece| {
                        (piece.place, piece.select(tuples.clone(), field.components))
                    }));
                }
            }
        }
        parts
    }

    pub(super) fn add_variables(&mut self, field: &FieldInfo) -> Result<Variables> {
        let nothing = Array::from(&[0u8; 0]);
        let positions: Vec<usize> =
            self.parts(field, &nothing).iter().map(|(place, _)| place.index).collect();
        let add =
            |name: &String| self.file.add_variable_on(kind_of(field.center), name, &positions);
        scalar_names(field).iter().map(add).collect()
    }

    /// Keeps a static field for [`write_attributes`](Self::write_attributes).
    pub(super) fn add_attributes(&mut self, field: &FieldInfo, values: &Array<'_>) -> Result<()> {
        let names = scalar_names(field);
        for (place, tuples) in self.parts(field, values) {
            for (component, name) in names.iter().enumerate() {
                let column = Chain::new(
                    ScalarType::F64,
                    [Component::new(&tuples, component, field.components)],
                );
                self.attributes
                    .entry(place)
                    .or_default()
                    .push((name.clone(), column.to_array().in_object(field)?));
            }
        }
        Ok(())
    }

    pub(super) fn write_attributes(&mut self) -> Result<()> {
        let mut attributes = std::mem::take(&mut self.attributes);
        for (&place, columns) in &mut attributes {
            // Attributes that had no names mean something by their position, so they return to it.
            for at in 0..columns.len() {
                if let Some(found) =
                    columns.iter().position(|(name, _)| *name == unnamed_attribute(at))
                {
                    let column = columns.remove(found);
                    columns.insert(at, column);
                    columns[at].0.clear();
                }
            }
            self.file.add_attributes(
                place,
                &columns.iter().map(|(name, _)| &**name).collect::<Vec<_>>(),
            )?;
        }
        attributes.iter().try_for_each(|(&place, columns)| {
            let entries = Interleaved::new(columns.iter().map(|(_, column)| column), columns.len());
            self.file.write_values(Item::Attributes(place), &entries)
        })
    }

    pub(super) fn write(
        &mut self,
        field: &FieldInfo,
        variables: &[VariableRef],
        values: &Array<'_>,
    ) -> Result<()> {
        let is_divided = kind_of(field.center).is_block()
            && self.division.blocks.iter().any(|block| block.1.len() > 1);
        let in_file_order = is_divided.then(|| {
            Chain::new(
                values.scalar_type(),
                self.parts(field, values).into_iter().map(|part| part.1),
            )
        });
        let tuples = in_file_order.as_ref().map_or(values as &dyn Values, |chain| chain);
        self.file.current_step()?.write_tuples(variables, tuples)
    }
}

/// One coordinate of the points, less what it was at first.
struct Difference<'a> {
    moved: Box<dyn Values + 'a>,
    origin: &'a [f64],
}

impl Values for Difference<'_> {
    fn scalar_type(&self) -> ScalarType {
        ScalarType::F64
    }

    fn len(&self) -> usize {
        self.origin.len()
    }

    fn fill(&self, first: usize, mut out: ArrayMut<'_>) -> Result<()> {
        self.moved.copy_to(first, out.reborrow())?;
        let moved = out.into_slice::<f64>().into_iter().flatten();
        moved.zip(&self.origin[first..]).for_each(|(moved, origin)| *moved -= origin);
        Ok(())
    }
}

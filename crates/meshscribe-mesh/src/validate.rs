//! Checks that a mesh's arrays agree with each other.

use alloc::collections::{BTreeMap, BTreeSet};

use meshscribe_io::{Array, Context, Error, Indices, Result, Values};

use crate::{Cells, Faces, Mesh, Points, Set, SetKind, Shape};

impl Mesh<'_> {
    /// Checks lengths, index ranges, node counts, and that blocks and sets have distinct ids.
    pub fn validate(&self) -> Result<()> {
        self.points.validate().in_object("points")?;
        let points = self.points.len();
        check_integers(self.point_ids.as_ref(), points, "points").in_object("point ids")?;

        let (mut counts, mut block_ids) = (BTreeMap::new(), BTreeSet::new());
        for block in &self.blocks {
            check_distinct(block_ids.insert((block.kind, block.id))).in_object(block)?;
            block.cells.validate(points).in_object(block)?;
            let ids = check_integers(block.cell_ids.as_ref(), block.cells.len(), "cells");
            ids.in_object("cell ids").in_object(block)?;
            *counts.entry(block.kind).or_default() += block.cells.len();
        }

        let mut set_ids = BTreeSet::new();
        for set in &self.sets {
            check_distinct(set_ids.insert((set.kind, set.id))).in_object(set)?;
            let count = |kind| counts.get(&kind).copied().unwrap_or(0);
            set.validate(set.kind.block_kind().map_or(points, count)).in_object(set)?;
        }
        Ok(())
    }
}

impl Points<'_> {
    /// Checks the dimension, the number type and the lengths.
    pub fn validate(&self) -> Result<()> {
        let (dimension, scalar_type) = (self.dimension(), self.scalar_type());
        if !(1..=3).contains(&dimension) {
            return Err(Error::invalid(format_args!(
                "have {dimension} coordinates each, not 1 to 3"
            )));
        }
        if !scalar_type.is_float() {
            return Err(Error::invalid(format_args!("are {scalar_type}, not f32 or f64")));
        }
        match self {
            Self::Interleaved { values, .. } => {
                check_multiple(values.len(), dimension, "coordinates")
            }
            Self::Split(axes) => axes.iter().zip(["x", "y", "z"]).try_for_each(|(axis, name)| {
                if axis.scalar_type() != scalar_type {
                    return Err(Error::invalid("its number type is not that of x").in_object(name));
                }
                check_len(axis, self.len(), "points").in_object(name)
            }),
        }
    }
}

impl Cells<'_> {
    /// Checks offsets, node counts, and that every index is one of `points` points.
    pub fn validate(&self, points: usize) -> Result<()> {
        self.validate_layout(0)?;
        if let Some(faces) = self.faces() {
            let count = faces.face_offsets.len().saturating_sub(1);
            check_indices(&faces.cell_faces, count).in_object("cell faces")?;
            check_indices(&faces.face_nodes, points).in_object("face nodes")?;
        }
        check_indices(self.connectivity(), points).in_object("connectivity")
    }

    /// Checks all but the range of indices, with offsets that start at `base`. It is for a writer
    /// that checks indices as it writes them.
    #[doc(hidden)]
    pub fn validate_layout(&self, base: i64) -> Result<()> {
        let indices = self.connectivity();
        check_integers(Some(indices), indices.len(), "indices").in_object("connectivity")?;
        match self {
            Self::Uniform { .. } if indices.is_empty() => Ok(()),
            Self::Uniform { shape, nodes_per_cell, .. } => {
                check_node_count(*shape, *nodes_per_cell as i64)?;
                check_multiple(indices.len(), *nodes_per_cell, "indices")
                    .in_object("connectivity")?;
                check_faces_given(*shape, 0)
            }
            Self::Mixed { shapes, offsets, faces, .. } => {
                walk_offsets(offsets, base, shapes.len(), indices.len(), |cell, nodes| {
                    check_node_count(shapes[cell], nodes)
                        .and_then(|()| {
                            if faces.is_none() {
                                check_faces_given(shapes[cell], 0)
                            } else {
                                Ok(())
                            }
                        })
                        .in_object(format_args!("cell {cell}"))
                })?;
                faces
                    .iter()
                    .try_for_each(|faces| faces.validate_layout(shapes, base))
                    .in_object("faces")
            }
        }
    }
}

impl Faces<'_> {
    fn validate_layout(&self, shapes: &[Shape], base: i64) -> Result<()> {
        walk_offsets(
            &self.cell_offsets,
            base,
            shapes.len(),
            self.cell_faces.len(),
            |cell, faces| {
                check_faces_given(shapes[cell], faces).in_object(format_args!("cell {cell}"))
            },
        )?;
        let count = self.face_offsets.len().saturating_sub(1);
        walk_offsets(&self.face_offsets, base, count, self.face_nodes.len(), |face, nodes| {
            check_node_count(Shape::POLYGON, nodes).in_object(format_args!("face {face}"))
        })
    }
}

impl Set<'_> {
    fn validate(&self, entities: usize) -> Result<()> {
        check_indices(&self.members, entities).in_object("members")?;
        let len = self.members.len();
        check_integers(self.sides.as_ref(), len, "members").in_object("sides")?;
        match (self.kind, &self.sides, &self.factors) {
            (SetKind::Side, None, _) if len > 0 => Err(Error::invalid("has no side numbers")),
            (SetKind::Side, Some(sides), _) => {
                Indices::new(sides, 1..i32::MAX.into(), 0).verify().in_object("sides")
            }
            (SetKind::Node, _, Some(factors)) => {
                check_len(factors, len, "members").in_object("factors")
            }
            _ => Ok(()),
        }
    }
}

/// Calls `check` with the position and length of each of `count` entries that cover `total` values.
fn walk_offsets(
    offsets: &Array<'_>,
    base: i64,
    count: usize,
    total: usize,
    mut check: impl FnMut(usize, i64) -> Result<()>,
) -> Result<()> {
    let invalid = |cause: core::fmt::Arguments<'_>| Err(Error::invalid(cause).in_object("offsets"));
    check_integers(Some(offsets), count + 1, "starts and the end").in_object("offsets")?;
    let (mut buffer, mut previous) = ([0_i64; 512], 0);
    for first in (0..=count).step_by(buffer.len()) {
        let piece = &mut buffer[..(count + 1 - first).min(512)];
        offsets.copy_to(first, piece.into()).in_object("offsets")?;
        for (at, &offset) in (first..).zip(&*piece) {
            match at.checked_sub(1) {
                None if offset != base => {
                    return invalid(format_args!("start at {offset}, not {base}"));
                }
                None => {}
                Some(_) if offset < previous => {
                    return invalid(format_args!(
                        "fall from {previous} to {offset} at position {at}"
                    ));
                }
                Some(entry) => check(entry, offset - previous)?,
            }
            previous = offset;
        }
    }
    if previous - base != total as i64 {
        return invalid(format_args!("end at {previous}, but there are {total} indices"));
    }
    Ok(())
}

#[inline]
fn check_node_count(shape: Shape, nodes: i64) -> Result<()> {
    if usize::try_from(nodes).is_ok_and(|nodes| shape.accepts(nodes)) {
        return Ok(());
    }
    Err(Error::invalid(format_args!("a {shape} cannot have {nodes} nodes")))
}

#[inline]
fn check_faces_given(shape: Shape, faces: i64) -> Result<()> {
    if (shape == Shape::POLYHEDRON) == (faces > 0) {
        return Ok(());
    }
    Err(Error::invalid(format_args!("a {shape} cannot list {faces} faces")))
}

fn check_distinct(is_new: bool) -> Result<()> {
    if is_new { Ok(()) } else { Err(Error::invalid("an earlier one has the same id")) }
}

fn check_indices(indices: &Array<'_>, count: usize) -> Result<()> {
    check_integers(Some(indices), indices.len(), "indices")?;
    Indices::new(indices, 0..count as i64, 0).verify()
}

fn check_integers(array: Option<&Array<'_>>, len: usize, what: &str) -> Result<()> {
    let Some(array) = array else { return Ok(()) };
    if array.scalar_type().is_float() && !array.is_empty() {
        return Err(Error::invalid(format_args!("must be integers, not {}", array.scalar_type())));
    }
    check_len(array, len, what)
}

fn check_len(array: &Array<'_>, len: usize, what: &str) -> Result<()> {
    if array.len() == len {
        return Ok(());
    }
    Err(Error::invalid(format_args!("{} values for {len} {what}", array.len())))
}

fn check_multiple(len: usize, each: usize, what: &str) -> Result<()> {
    if len.is_multiple_of(each) {
        return Ok(());
    }
    Err(Error::invalid(format_args!("{len} {what} do not divide into groups of {each}")))
}

//! The fields of a step, put together from the attributes of its grids.

use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{ArrayMut, Error, Repeated, Result, Values};
use meshscribe_mesh::{Cells, Center, FieldInfo};

use super::attribute::{Attribute, Host};
use super::frame::{Frame, overlaps, read_kept};
use super::grid::Grid;
use super::heavy::Heavy;

/// Consecutive tuples of a field, which one attribute supplies.
struct Segment<'a> {
    grid: usize,
    /// `None` where the grid lacks the field at this step.
    attribute: Option<&'a Attribute>,
    /// All the tuples that the attribute has.
    stored: u64,
    /// The first of those that belong to the segment.
    first: u64,
    /// Those of them that the mesh keeps, where it has others already.
    kept: Option<&'a [u64]>,
    len: u64,
}

impl Grid {
    /// Calls `then` with what an attribute of `tuples` tuples on this grid belongs to.
    pub(super) fn with_host<T>(
        &self,
        heavy: &Heavy,
        tuples: u64,
        then: impl FnOnce(&Host) -> T,
    ) -> T {
        let connectivity = || match self.read_cells(heavy, 0..self.cell_count(heavy)?)? {
            Cells::Uniform { nodes_per_cell, connectivity, .. } => {
                Ok((nodes_per_cell, connectivity.into_vec()?))
            }
            Cells::Mixed { .. } => {
                Err(Error::unsupported("a finite element function needs cells of one type"))
            }
        };
        then(&Host { tuples, connectivity: &connectivity })
    }
}

impl Frame {
    pub(super) fn tuples(&self, field: &FieldInfo) -> u64 {
        self.segments(field).iter().fold(0, |sum, segment| sum.saturating_add(segment.len))
    }

    /// Whether any grid has values of `field`.
    pub(super) fn has(&self, field: &FieldInfo) -> bool {
        self.segments(field).iter().any(|segment| segment.attribute.is_some())
    }

    /// Fills `out` with a range of tuples. Those that no grid has are NaN, or zero for integers.
    pub(super) fn read_field(
        &self,
        heavy: &Heavy,
        field: &FieldInfo,
        range: Range<u64>,
        mut out: ArrayMut,
    ) -> Result<()> {
        let (components, mut done) = (field.components, 0);
        let segments = self.segments(field);
        for (segment, range) in
            overlaps(segments.iter().map(|segment| (segment, segment.len)), range)
        {
            let len = (range.end - range.start) as usize * components;
            let mut out = out.slice(done..done + len);
            done += len;
            let Some(attribute) = segment.attribute else {
                let is_float = field.scalar_type.is_float() && out.scalar_type().is_float();
                Repeated::new(if is_float { f64::NAN } else { 0.0 }, len).copy_to(0, out)?;
                continue;
            };
            let read = |range: Range<u64>, out: ArrayMut| {
                let range = segment.first + range.start..segment.first + range.end;
                let grid = &self.grids[segment.grid];
                grid.with_host(heavy, segment.stored, |host| {
                    attribute.read(heavy, host, components, range, out)
                })
            };
            let filled = match segment.kept {
                None => read(range, out),
                Some(_) => read_kept(segment.kept, range, components, |range| {
                    let len = (range.end - range.start).saturating_mul(components as u64);
                    let stored = heavy.backing(attribute.main_item())?;
                    let mut values = heavy.allocate(stored, field.scalar_type, len)?;
                    read(range, values.to_mut()).map(|()| values)
                })
                .and_then(|values| out.copy_from(&values)),
            };
            filled.map_err(|error| self.blame(heavy, segment.grid, error))?;
        }
        Ok(())
    }

    fn segments(&self, field: &FieldInfo) -> Vec<Segment<'_>> {
        let joint = &self.joint;
        let mut key = (field.center, field.name.clone(), 0);
        let mut find = |grid: usize, part: usize| {
            key.2 = part;
            self.grids[grid].attributes.get(&key)
        };
        let whole = |grid, attribute, len| Segment {
            grid,
            attribute,
            stored: len,
            first: 0,
            kept: None,
            len,
        };
        let (is_set, parts) = match field.center {
            Center::Global => {
                let found = (0..self.grids.len()).find_map(|grid| Some((grid, find(grid, 0)?)));
                return [whole(found.map_or(0, |found| found.0), found.map(|found| found.1), 1)]
                    .into();
            }
            Center::Point => {
                let mut segments: Vec<_> = joint.pieces.iter().map(|_| None).collect();
                for (grid, piece) in joint.pieces.iter().enumerate() {
                    let (kept, attribute) = (piece.added(), find(grid, 0));
                    let len = kept.map_or(piece.points, |kept| kept.len() as u64);
                    let segment = &mut segments[piece.holder];
                    if segment.as_ref().is_none_or(|first: &Segment| first.attribute.is_none()) {
                        *segment =
                            Some(Segment { kept, len, ..whole(grid, attribute, piece.points) });
                    }
                }
                return segments.into_iter().flatten().collect();
            }
            Center::Set(_) => (true, &joint.sets),
            _ => (false, &joint.blocks),
        };
        // In a file of ours, one array per grid runs through the field's blocks or sets. That of a
        // cell field also has a filler for the other blocks.
        let (mut segments, mut ends) = (Vec::new(), alloc::vec![0_u64; self.grids.len()]);
        for (index, parts) in parts.iter().enumerate() {
            let (has_field, has_filler) = match is_set {
                true => (field.is_on_set(index, joint.outline.sets[index].kind), false),
                false => {
                    let kind = joint.outline.blocks[index].kind;
                    (
                        field.is_on_block(index, kind),
                        field.center == Center::Cell && field.center.block_kind() == Some(kind),
                    )
                }
            };
            for part in parts.iter().filter(|_| has_field || has_filler) {
                let is_own_array = is_set && self.grids[part.grid].manifest.is_none();
                let first = if is_own_array { 0 } else { ends[part.grid] };
                ends[part.grid] = ends[part.grid].saturating_add(part.len);
                let attribute = find(part.grid, if is_own_array { part.local } else { 0 });
                let segment = Segment {
                    first,
                    kept: part.kept.as_deref(),
                    len: part.kept_len(),
                    ..whole(part.grid, attribute, part.len)
                };
                segments.extend(has_field.then_some(segment));
            }
        }
        for segment in
            segments.iter_mut().filter(|segment| self.grids[segment.grid].manifest.is_some())
        {
            segment.stored = ends[segment.grid];
        }
        segments
    }
}

//! A block's cells as the integers of a topology array, produced piece by piece.

use alloc::vec;
use alloc::vec::Vec;

use meshscribe_comm::Numbering;
use meshscribe_io::{Array, ArrayMut, Error, Result, ScalarType, Values};
use meshscribe_mesh::{Cell, Cells, Shape};

use crate::topology::StandIn;

/// Cells between the marks from which encoding can start.
const MARK: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    /// Only the nodes of each stand-in, for a topology of one type.
    Nodes,
    /// XDMF's `Mixed`: a code, a count where the type has none, and the nodes of each stand-in.
    Mixed,
    /// Our own, for any shape: VTK's code, a count, and the nodes.
    Exact,
}

pub(super) struct CellStream<'a> {
    cells: &'a Cells<'a>,
    numbering: &'a Numbering,
    dialect: Dialect,
    /// Where every `MARK`th cell starts, and then the length.
    marks: Vec<usize>,
}

impl<'a> CellStream<'a> {
    /// The stream of valid `cells`, with their nodes at the positions that `numbering` gives.
    pub(super) fn new(cells: &'a Cells, numbering: &'a Numbering, dialect: Dialect) -> Self {
        let mut stream = Self { cells, numbering, dialect, marks: vec![0] };
        let (mut encoded, mut end) = (Vec::new(), 0);
        for mark in 0..cells.len().div_ceil(MARK) {
            let is_like_the_last = matches!(cells, Cells::Uniform { .. })
                && mark > 0
                && (mark + 1) * MARK <= cells.len();
            if !is_like_the_last {
                // Valid cells do not fail, and `fill` would report others.
                let _ = stream.encode_from(mark, &mut encoded);
            }
            end += encoded.len();
            stream.marks.push(end);
        }
        stream
    }

    /// Replaces `out` with the cells from one mark to the next.
    fn encode_from(&self, mark: usize, out: &mut Vec<i64>) -> Result<()> {
        out.clear();
        let range = mark * MARK..self.cells.len().min((mark + 1) * MARK);
        let invalid = || Error::invalid("the offsets of the cells are not valid");
        let span = |index| self.cells.span(index).ok_or_else(invalid);
        let (start, end) = (span(range.start)?.1.start, span(range.end - 1)?.1.end);
        let mut nodes = vec![0_i64; end - start];
        self.numbering
            .renumber(self.cells.connectivity(), 0)
            .copy_to(start, (&mut nodes).into())?;
        let mut last: Option<(Shape, usize, StandIn)> = None;
        for index in range {
            let (shape, span) = span(index)?;
            if shape == Shape::POLYHEDRON {
                self.encode_polyhedron(index, out).ok_or_else(invalid)?;
                continue;
            }
            let nodes = &nodes[span.start - start..span.end - start];
            if self.dialect == Dialect::Exact {
                out.extend([i64::from(shape.code()), nodes.len() as i64].iter().chain(nodes));
                continue;
            }
            last = last.filter(|&(other, count, _)| (other, count) == (shape, nodes.len()));
            let like = || (shape, nodes.len(), StandIn::of(shape, nodes.len()));
            let stand_in = last.get_or_insert_with(like).2;
            if self.dialect == Dialect::Mixed {
                out.push(stand_in.cell_type.code.into());
                out.extend(
                    stand_in.cell_type.node_count().is_none().then_some(stand_in.nodes as i64),
                );
            }
            stand_in.push_nodes(nodes, out);
        }
        Ok(())
    }

    /// A code, the number of faces, and each face's count and nodes.
    fn encode_polyhedron(&self, index: usize, out: &mut Vec<i64>) -> Option<()> {
        let mut cell = Cell::default();
        self.cells.copy_cell(index, &mut cell)?;
        let code = match self.dialect {
            Dialect::Exact => Shape::POLYHEDRON.code(),
            _ => crate::topology::POLYHEDRON.code,
        };
        out.extend([code.into(), cell.faces.len() as i64]);
        for face in &cell.faces {
            out.push(face.len() as i64);
            for &node in face {
                out.push(self.numbering.position(node as u64)? as i64);
            }
        }
        Some(())
    }
}

impl Values for CellStream<'_> {
    fn scalar_type(&self) -> ScalarType {
        ScalarType::I64
    }

    fn len(&self) -> usize {
        self.marks.last().copied().unwrap_or(0)
    }

    fn fill(&self, first: usize, mut out: ArrayMut<'_>) -> Result<()> {
        let mut mark = self.marks.partition_point(|&start| start <= first) - 1;
        let (mut encoded, mut done) = (Vec::new(), 0);
        while done < out.len() {
            self.encode_from(mark, &mut encoded)?;
            let wanted = &encoded[first + done - self.marks[mark]..];
            let wanted = &wanted[..wanted.len().min(out.len() - done)];
            out.slice(done..done + wanted.len()).copy_from(&Array::from(wanted))?;
            done += wanted.len();
            mark += 1;
        }
        Ok(())
    }
}

//! Cells and their connectivity.

use alloc::borrow::Cow;
use alloc::boxed::Box;
use alloc::vec::Vec;
use core::ops::Range;

use meshscribe_io::{Array, Generated, Repeated, Values};

use crate::Shape;

/// Cells, each a shape and a list of point positions. Index arrays may have any integer type.
///
/// `Mixed` can hold any cells, so there will be no third variant.
#[derive(Clone, Debug, PartialEq)]
pub enum Cells<'a> {
    /// Cells of one shape and size.
    Uniform {
        /// Their shape. [`Shape::EMPTY`] also stands for a file's own type that has no equivalent.
        shape: Shape,
        /// Nodes per cell.
        nodes_per_cell: usize,
        /// The nodes of each cell in turn.
        connectivity: Array<'a>,
    },
    /// Cells of any shapes and sizes.
    Mixed {
        /// The shape of each cell.
        shapes: Cow<'a, [Shape]>,
        /// Where each cell starts in `connectivity`, from 0, and then its length.
        offsets: Array<'a>,
        /// The nodes of each cell in turn. A polyhedron lists each of its nodes once.
        connectivity: Array<'a>,
        /// The faces of the polyhedra, if there are any.
        faces: Option<Box<Faces<'a>>>,
    },
}

/// The faces of polyhedra, which neighbours may share.
#[derive(Clone, Debug, PartialEq)]
pub struct Faces<'a> {
    /// Where each cell starts in `cell_faces`, and then its length. Other shapes have no faces.
    pub cell_offsets: Array<'a>,
    /// The faces of each cell in turn, as positions among the faces.
    pub cell_faces: Array<'a>,
    /// Where each face starts in `face_nodes`, and then its length.
    pub face_offsets: Array<'a>,
    /// The point positions of each face in turn.
    pub face_nodes: Array<'a>,
}

/// One cell, copied out of its [`Cells`]. Reusing one avoids an allocation per cell.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cell {
    /// Its shape.
    pub shape: Shape,
    /// Its point positions.
    pub nodes: Vec<i64>,
    /// For a polyhedron, the point positions of each face.
    pub faces: Vec<Vec<i64>>,
}

impl Cell {
    /// A cell that is not a polyhedron.
    pub fn new(shape: Shape, nodes: Vec<i64>) -> Self {
        Self { shape, nodes, faces: Vec::new() }
    }

    /// A polyhedron, with its nodes in the order in which its faces first use them.
    pub fn polyhedron(faces: Vec<Vec<i64>>) -> Self {
        let mut seen = alloc::collections::BTreeSet::new();
        let nodes = faces.iter().flatten().copied().filter(|&node| seen.insert(node)).collect();
        Self { shape: Shape::POLYHEDRON, nodes, faces }
    }
}

impl Default for Cell {
    fn default() -> Self {
        Self::new(Shape::EMPTY, Vec::new())
    }
}

impl<'a> Cells<'a> {
    /// Cells of a shape that fixes their number of nodes. For others, such as polygons or Lagrange
    /// cells, write out [`Cells::Uniform`].
    pub fn uniform(shape: Shape, connectivity: impl Into<Array<'a>>) -> Self {
        let nodes_per_cell = shape.node_count().unwrap_or(0);
        Self::Uniform { shape, nodes_per_cell, connectivity: connectivity.into() }
    }

    /// Cells of any shapes but polyhedra, for which see [`CellList`] or [`Cells::Mixed`].
    pub fn mixed(
        shapes: impl Into<Cow<'a, [Shape]>>,
        offsets: impl Into<Array<'a>>,
        connectivity: impl Into<Array<'a>>,
    ) -> Self {
        let (shapes, offsets, connectivity) = (shapes.into(), offsets.into(), connectivity.into());
        Self::Mixed { shapes, offsets, connectivity, faces: None }
    }

    /// The number of cells.
    pub fn len(&self) -> usize {
        match self {
            Self::Uniform { nodes_per_cell, connectivity, .. } => {
                connectivity.len().checked_div(*nodes_per_cell).unwrap_or(0)
            }
            Self::Mixed { shapes, .. } => shapes.len(),
        }
    }

    /// Whether there are no cells.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The nodes of each cell in turn.
    pub fn connectivity(&self) -> &Array<'a> {
        let (Self::Uniform { connectivity, .. } | Self::Mixed { connectivity, .. }) = self;
        connectivity
    }

    /// The faces of the polyhedra, if there are any.
    pub fn faces(&self) -> Option<&Faces<'a>> {
        match self {
            Self::Uniform { .. } => None,
            Self::Mixed { faces, .. } => faces.as_deref(),
        }
    }

    /// Where each cell starts in the connectivity, and then its length, without a copy.
    #[doc(hidden)]
    pub fn offsets(&self) -> Box<dyn Values + '_> {
        match *self {
            Self::Uniform { nodes_per_cell, .. } => {
                Box::new(Generated::new(self.len() + 1, move |cell| (cell * nodes_per_cell) as i64))
            }
            Self::Mixed { ref offsets, .. } => Box::new(offsets.view()),
        }
    }

    /// VTK's code for each cell, without a copy.
    #[doc(hidden)]
    pub fn shape_codes(&self) -> Box<dyn Values + '_> {
        match self {
            Self::Uniform { shape, .. } => Box::new(Repeated::new(shape.code(), self.len())),
            Self::Mixed { shapes, .. } => Box::new(Array::from(Shape::codes(shapes))),
        }
    }

    /// The shape of cell `index`, and where its nodes are in the connectivity.
    #[inline]
    #[doc(hidden)]
    pub fn span(&self, index: usize) -> Option<(Shape, Range<usize>)> {
        match self {
            Self::Uniform { shape, nodes_per_cell: size, .. } => {
                (index < self.len()).then(|| (*shape, index * size..(index + 1) * size))
            }
            Self::Mixed { shapes, offsets, .. } => {
                Some((*shapes.get(index)?, span(offsets, index)?))
            }
        }
    }

    /// A copy of cell `index`. `None` if there is none such, or the arrays are invalid.
    ///
    /// ```
    /// use meshscribe_mesh::{Cell, Cells, Shape};
    ///
    /// let cells = Cells::mixed(&[Shape::LINE, Shape::TRIANGLE], &[0, 2, 5], &[0, 1, 1, 2, 3]);
    /// assert_eq!(cells.get(1), Some(Cell::new(Shape::TRIANGLE, vec![1, 2, 3])));
    /// assert_eq!(cells.get(2), None);
    /// ```
    pub fn get(&self, index: usize) -> Option<Cell> {
        let mut cell = Cell::default();
        self.copy_cell(index, &mut cell).map(|()| cell)
    }

    /// Like [`get`](Self::get), but reuses the room in `cell`.
    pub fn copy_cell(&self, index: usize, cell: &mut Cell) -> Option<()> {
        let (shape, nodes) = self.span(index)?;
        cell.shape = shape;
        copy_indices(self.connectivity(), nodes, &mut cell.nodes)?;
        cell.faces.clear();
        if let Some(faces) = self.faces() {
            for at in span(&faces.cell_offsets, index)? {
                let face = usize::try_from(faces.cell_faces.get::<u64>(at)?).ok()?;
                let mut nodes = Vec::new();
                copy_indices(&faces.face_nodes, span(&faces.face_offsets, face)?, &mut nodes)?;
                cell.faces.push(nodes);
            }
        }
        Some(())
    }

    /// A copy of the cells at `indices`, in that order. `None` if one does not exist.
    pub fn select(&self, indices: impl IntoIterator<Item = usize>) -> Option<Cells<'static>> {
        let (mut list, mut cell) = (CellList::new(), Cell::default());
        for index in indices {
            self.copy_cell(index, &mut cell)?;
            list.push(&cell);
        }
        Some(match *self {
            Self::Uniform { shape, nodes_per_cell, .. } => {
                Cells::Uniform { shape, nodes_per_cell, connectivity: list.connectivity.into() }
            }
            Self::Mixed { .. } => list.finish(),
        })
    }
}

fn span(offsets: &Array<'_>, index: usize) -> Option<Range<usize>> {
    let at = |index| usize::try_from(offsets.get::<u64>(index)?).ok();
    Some(at(index)?..at(index.checked_add(1)?)?).filter(|span| span.start <= span.end)
}

fn copy_indices(from: &Array<'_>, span: Range<usize>, to: &mut Vec<i64>) -> Option<()> {
    (span.end <= from.len()).then_some(())?;
    to.resize(span.len(), 0);
    from.copy_to(span.start, to.into()).ok()
}

/// Builds [`Cells`] one cell at a time.
///
/// ```
/// use meshscribe_mesh::{Cell, CellList, Shape};
///
/// let mut list = CellList::new();
/// list.push(&Cell::new(Shape::TETRA, vec![0, 1, 2, 3]));
/// list.push(&Cell::polyhedron(vec![vec![1, 3, 2], vec![1, 2, 4], vec![2, 3, 4], vec![3, 1, 4]]));
/// list.finish().validate(5)?;
/// # Ok::<(), meshscribe_io::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct CellList {
    shapes: Vec<Shape>,
    // These three hold where each entry ends; `finish` puts the 0 in front.
    ends: Vec<i64>,
    cell_face_ends: Vec<i64>,
    face_ends: Vec<i64>,
    connectivity: Vec<i64>,
    face_nodes: Vec<i64>,
}

impl CellList {
    /// A list of no cells.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a cell.
    pub fn push(&mut self, cell: &Cell) {
        if !cell.faces.is_empty() {
            self.cell_face_ends.resize(self.shapes.len(), self.face_ends.len() as i64);
            for face in &cell.faces {
                self.face_nodes.extend(face);
                self.face_ends.push(self.face_nodes.len() as i64);
            }
            self.cell_face_ends.push(self.face_ends.len() as i64);
        }
        self.shapes.push(cell.shape);
        self.connectivity.extend(&cell.nodes);
        self.ends.push(self.connectivity.len() as i64);
    }

    /// The cells: uniform if they all have one shape and size and none is a polyhedron.
    pub fn finish(mut self) -> Cells<'static> {
        let connectivity = Array::from(self.connectivity);
        if let (Some(&shape), Some(&size)) = (self.shapes.first(), self.ends.first())
            && self.face_ends.is_empty()
            && size > 0
            && self.shapes.iter().all(|&other| other == shape)
            && self.ends.windows(2).all(|pair| pair[1] - pair[0] == size)
        {
            return Cells::Uniform { shape, nodes_per_cell: size as usize, connectivity };
        }
        let offsets = |mut ends: Vec<i64>| {
            ends.insert(0, 0);
            Array::from(ends)
        };
        let face_count = self.face_ends.len() as i64;
        let faces = (face_count > 0).then(|| {
            self.cell_face_ends.resize(self.shapes.len(), face_count);
            Box::new(Faces {
                cell_offsets: offsets(self.cell_face_ends),
                cell_faces: (0..face_count).collect::<Vec<_>>().into(),
                face_offsets: offsets(self.face_ends),
                face_nodes: self.face_nodes.into(),
            })
        });
        Cells::Mixed {
            shapes: self.shapes.into(),
            offsets: offsets(self.ends),
            connectivity,
            faces,
        }
    }
}

//! The vocabulary that meshscribe's formats share: cell shapes, meshes and fields. No I/O.
//!
//! Arrays are borrowed from the caller or owned, and may have any number type. Positions count
//! from 0. A cell's nodes are in VTK's order, as of VTK 9.7.
//!
//! ```
//! use meshscribe_mesh::{Block, Cells, Mesh, Points, Shape};
//!
//! let xy = [0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 0.0, 1.0];
//! let triangles = [0, 1, 2, 0, 2, 3];
//! let mesh = Mesh::new(Points::interleaved(2, &xy))
//!     .with_block(Block::new(1, "plate", Cells::uniform(Shape::TRIANGLE, &triangles)));
//! mesh.validate()?;
//! assert_eq!(mesh.cell_count(), 2);
//! # Ok::<(), meshscribe_io::Error>(())
//! ```

#![no_std]
#![forbid(unsafe_code)]

extern crate alloc;
#[cfg(test)]
extern crate std;

mod cells;
mod field;
mod mesh;
mod outline;
mod points;
mod shape;
mod side;
mod validate;

pub use cells::{Cell, CellList, Cells, Faces};
pub use field::{Center, FieldInfo};
pub use mesh::{Block, BlockKind, Mesh, Motion, Set, SetKind};
pub use outline::{BlockInfo, Outline, SetInfo};
pub use points::Points;
pub use shape::Shape;
pub use side::Side;

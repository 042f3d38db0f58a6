//! Writes XDMF with HDF5 heavy data.

mod by_id;
mod census;
mod document;
mod field;
mod grid;
mod light;
mod mesh;
mod options;
mod placement;
mod resume;
mod sets;
mod state;
mod step;
mod store;
mod stream;
mod writer;

pub use field::Field;
pub use options::Options;
pub use step::Step;
pub use writer::Writer;

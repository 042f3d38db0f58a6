//! XDMF against VTK's XDMF 2 reader and writer, meshio, and the XDMF 3 library.

mod foreign;
#[path = "../../../../crates/meshscribe-xdmf/tests/api/sample.rs"]
mod sample;
mod view;
mod written;

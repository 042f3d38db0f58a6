//! Our VTKHDF files in VTK's reader, and VTK's files in ours.

#[path = "../../../../crates/meshscribe-vtkhdf/tests/api/cases.rs"]
mod cases;
mod from_vtk;
#[cfg(feature = "model")]
mod models;
#[path = "../../../../crates/meshscribe-vtkhdf/tests/api/scene.rs"]
mod scene;
mod to_vtk;
mod vtk;

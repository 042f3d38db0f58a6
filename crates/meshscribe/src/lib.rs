//! Write and read simulation meshes and results.

//! What we write, through the C library: HDF5 2.x in h5py, and 1.10 in h5dump and a C program.

mod foreign;
mod large;
#[path = "../../../../crates/meshscribe-hdf5/tests/api/model.rs"]
mod model;
#[path = "../../../../crates/meshscribe-hdf5/tests/api/random.rs"]
mod random;
mod random_files;
#[path = "../../../../crates/meshscribe-hdf5/tests/api/scenario.rs"]
mod scenario;

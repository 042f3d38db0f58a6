//! `hdf5_read` against the reference libraries.

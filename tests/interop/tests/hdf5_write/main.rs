//! `hdf5_write` against the reference libraries.

//! `silo` against the reference libraries.

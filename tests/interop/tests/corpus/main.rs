//! `corpus` against the reference libraries.

//! `corpus` against the reference libraries.
mod conversions;
mod silo;

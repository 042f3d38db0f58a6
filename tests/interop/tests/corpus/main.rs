//! `corpus` against the reference libraries.
mod conversions;

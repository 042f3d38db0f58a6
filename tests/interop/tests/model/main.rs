//! `model` against the reference libraries.

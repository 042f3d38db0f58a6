//! `model` against the reference libraries.

mod crashes;

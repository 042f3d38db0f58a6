//! The crate through its public API.

mod sides;
mod validation;

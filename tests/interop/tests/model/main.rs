//! `model` against the reference libraries.

mod crashes;
mod meshio_exodus;

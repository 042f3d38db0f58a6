//! Reads XDMF 2 and 3.
//!
//! `timeline` sorts the XML's grids into steps, and `grid` parses one of them. `catalog` lists the
//! blocks, sets and fields of all steps, `joint` fits one step's grids together, and `frame` reads them as one mesh. `heavy`
//! fetches the values that an `item` describes.

mod attribute;
mod catalog;
mod cells;
mod check;
mod fields;
mod files;
mod frame;
mod function;
mod grid;
mod heavy;
mod item;
mod joint;
mod number;
mod parts;
mod points;
mod reader;
mod sets;
mod steps;
mod timeline;

pub use reader::Reader;

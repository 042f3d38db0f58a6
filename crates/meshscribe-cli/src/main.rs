//! The `meshscribe` command.

fn main() {}

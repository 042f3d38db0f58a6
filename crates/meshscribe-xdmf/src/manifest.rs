//! The words with which our files record what XDMF has no place for.
//!
//! They appear in `Information` elements and in attributes of our own namespace, both of which
//! other readers pass over. `spec-notes/xdmf.md` has the grammar.

use alloc::string::String;
use alloc::vec::Vec;

use meshscribe_mesh::{BlockKind, Center, SetKind};

use crate::xml::Element;

/// The `Information` that lists blocks and sets. It holds until a later step has another.
pub(crate) const MESH: &str = "meshscribe:mesh";
/// The `Information` that holds attributes which some reader would fail on.
pub(crate) const FIELDS: &str = "meshscribe:fields";
/// The `Information` that holds global attributes. In a series they are also included in the grid.
pub(crate) const GLOBALS: &str = "meshscribe:globals";
/// The attribute of a `DataItem` with the address of its dataset's header, which finds the dataset
/// when the groups that lead to it have been cut off the file.
pub(crate) const HEADER: &str = "ms:header";

pub(crate) const BLOCK_KINDS: [(BlockKind, &str); 3] =
    [(BlockKind::Element, "element"), (BlockKind::Edge, "edge"), (BlockKind::Face, "face")];

pub(crate) const SET_KINDS: [(SetKind, &str); 5] = [
    (SetKind::Node, "node"),
    (SetKind::Edge, "edge"),
    (SetKind::Face, "face"),
    (SetKind::Side, "side"),
    (SetKind::Element, "element"),
];

pub(crate) const CENTERS: [(Center, &str); 10] = [
    (Center::Global, "global"),
    (Center::Point, "node"),
    (Center::Cell, "element"),
    (Center::Edge, "edge"),
    (Center::Face, "face"),
    (Center::Set(SetKind::Node), "node_set"),
    (Center::Set(SetKind::Edge), "edge_set"),
    (Center::Set(SetKind::Face), "face_set"),
    (Center::Set(SetKind::Side), "side_set"),
    (Center::Set(SetKind::Element), "element_set"),
];

/// The [`MESH`] element of a grid.
pub(crate) fn of(grid: Element<'_>) -> Option<Element<'_>> {
    grid.children_named("Information").find(|child| child.attribute("Name") == Some(MESH))
}

pub(crate) fn word<T: PartialEq>(table: &[(T, &'static str)], value: T) -> &'static str {
    table.iter().find(|(known, _)| *known == value).map_or("other", |(_, word)| word)
}

pub(crate) fn meaning<T: Copy>(table: &[(T, &str)], word: &str) -> Option<T> {
    table.iter().find(|(_, known)| *known == word).map(|(value, _)| *value)
}

/// Each name followed by `|`, with `%` and `|` escaped as in a URI.
pub(crate) fn join_names(names: &[String]) -> String {
    names.iter().map(|name| name.replace('%', "%25").replace('|', "%7C") + "|").collect()
}

pub(crate) fn split_names(text: &str) -> Vec<String> {
    text.split_terminator('|').map(|name| name.replace("%7C", "|").replace("%25", "%")).collect()
}

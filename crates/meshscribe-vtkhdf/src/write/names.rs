//! From the names that users give to names that HDF5 and VTK accept.

use alloc::format;
use alloc::string::String;

const DEFAULT: &str = "unnamed";

fn replace(name: &str, is_allowed: impl Fn(char) -> bool) -> String {
    let allowed = |c: char| if is_allowed(c) && !c.is_control() { c } else { '_' };
    match name.trim() {
        "" => DEFAULT.into(),
        name => name.chars().map(allowed).collect(),
    }
}

pub(super) fn for_array(name: &str) -> String {
    replace(name, |c| !matches!(c, '/' | '.' | ' '))
}

/// ParaView shows a block's link name, so as much as possible stays.
pub(super) fn for_block(name: &str) -> String {
    let only_dots = name.trim().chars().all(|c| c == '.');
    replace(name, |c| c != '/' && !only_dots)
}

/// A collection's tree is held by VTK as XML elements.
pub(super) fn for_collection_node(name: &str) -> String {
    let name = replace(name, |c| c.is_ascii_alphanumeric() || matches!(c, '-' | '.'));
    let starts_well = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_');
    let reserved =
        name == "dataset" || name.get(..3).is_some_and(|s| s.eq_ignore_ascii_case("xml"));
    if starts_well && !reserved { name } else { format!("_{name}") }
}

/// `name`, or the first of `name_1`, `name_2` and so on that is free.
pub(super) fn unique(name: String, is_taken: impl Fn(&str) -> bool) -> String {
    let mut candidate = name.clone();
    let mut suffix = 0_u64;
    while is_taken(&candidate) {
        suffix += 1;
        candidate = format!("{name}_{suffix}");
    }
    candidate
}
